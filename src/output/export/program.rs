//! A policy as constant tables and calls, in no language yet.

use crate::policy::cells::Partition;
use crate::policy::network::{INPUT_LIMIT, Network};
use crate::policy::rbf::Rbf;
use crate::policy::spline::{Axis, Grid};
use crate::policy::tree::{Node, Tree};
use crate::policy::{Policy, Rule};

#[derive(Default)]
pub struct Program {
    /// Starts the name of every table and routine.
    prefix: &'static str,
    pub tables: Vec<Table>,
    /// Overrides step 0 wherever it finds an action.
    pub first: Option<Call>,
    pub steps: Vec<Choice>,
    /// The numbers that a routine may need to hold at once.
    pub scratch: usize,
}

pub struct Table {
    pub name: String,
    pub entries: Entries,
}

pub enum Entries {
    Reals(Vec<f64>),
    Weights(Vec<f32>),
    Counts(Vec<usize>),
    Actions(Vec<u32>),
}

pub enum Choice {
    Constant(u32),
    Call(Call),
}

pub struct Call {
    pub routine: Routine,
    /// The routine's name, the state, and then numbers and names of tables. Valid in each language.
    pub text: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Routine {
    First,
    Knots,
    Cells,
    Tree,
    Rbf,
    Network,
}

enum Argument {
    Number(String),
    Table(&'static str, Entries),
}

use Argument::{Number, Table as Named};
use Entries::{Actions, Counts, Reals, Weights};

impl Program {
    pub fn of(policy: &Policy, prefix: &'static str) -> Program {
        let mut program = Program {
            prefix,
            ..Program::default()
        };
        let firsts = &policy.first_actions;
        if !firsts.is_empty() && !policy.rules.is_empty() {
            let states = firsts.iter().flat_map(|first| first.state.clone());
            let actions = firsts.iter().map(|first| first.action);
            let arguments = vec![
                Number(firsts.len().to_string()),
                Named("states", Reals(states.collect())),
                Named("actions", Actions(actions.collect())),
            ];
            program.first = Some(program.call("first", Routine::First, arguments));
        }
        for (step, rule) in policy.rules.iter().enumerate() {
            let (routine, arguments) = match rule {
                Rule::Constant(action) => {
                    program.steps.push(Choice::Constant(*action));
                    continue;
                }
                Rule::Knots(grid, actions) => (Routine::Knots, knots(grid, actions)),
                Rule::Cells(partition, actions) => (Routine::Cells, cells(partition, actions)),
                Rule::Tree(nodes) => (Routine::Tree, tree(nodes)),
                Rule::Rbf(scores) => {
                    program.scratch = program.scratch.max(scores.basis.level_count());
                    (Routine::Rbf, rbf(scores))
                }
                Rule::Network(scores) => {
                    let widths = scores.layers.iter().map(|layer| layer.biases.len());
                    let hidden = widths.rev().skip(1).fold(scores.centre.len(), usize::max);
                    program.scratch = program.scratch.max(hidden);
                    (Routine::Network, network(scores))
                }
            };
            let call = program.call(&format!("step{step}"), routine, arguments);
            program.steps.push(Choice::Call(call));
        }
        program
    }

    /// Each routine that is called, once.
    pub fn routines(&self) -> Vec<Routine> {
        let calls = self.steps.iter().filter_map(|choice| match choice {
            Choice::Call(call) => Some(call),
            Choice::Constant(_) => None,
        });
        let mut routines: Vec<_> = calls.chain(&self.first).map(|call| call.routine).collect();
        routines.sort_unstable();
        routines.dedup();
        routines
    }

    fn call(&mut self, owner: &str, routine: Routine, arguments: Vec<Argument>) -> Call {
        let mut spelled = vec!["state".to_owned()];
        for argument in arguments {
            spelled.push(match argument {
                Number(number) => number,
                Named(role, entries) => {
                    let name = format!("{}{owner}_{role}", self.prefix);
                    self.tables.push(Table {
                        name: name.clone(),
                        entries,
                    });
                    name
                }
            });
        }
        let name = match routine {
            Routine::First => "first_action",
            Routine::Knots => "nearest_knot",
            Routine::Cells => "own_cell",
            Routine::Tree => "descend_tree",
            Routine::Rbf => "best_rbf",
            Routine::Network => "best_output",
        };
        let text = format!("{}{name}({})", self.prefix, spelled.join(", "));
        Call { routine, text }
    }
}

impl Choice {
    pub fn text(&self) -> String {
        match self {
            Choice::Constant(action) => action.to_string(),
            Choice::Call(call) => call.text.clone(),
        }
    }
}

impl Entries {
    /// Literals that read back exactly. `single` is the suffix of a 32-bit number.
    pub fn literals(&self, single: &str) -> Vec<String> {
        match self {
            Reals(entries) => entries.iter().map(|x| format!("{x:?}")).collect(),
            Weights(entries) => entries.iter().map(|x| format!("{x:?}{single}")).collect(),
            Counts(entries) => entries.iter().map(usize::to_string).collect(),
            Actions(entries) => entries.iter().map(u32::to_string).collect(),
        }
    }
}

fn knots(grid: &Grid, actions: &[u32]) -> Vec<Argument> {
    let (mut is_mode, mut places) = (Vec::new(), Vec::new());
    for axis in &grid.axes {
        is_mode.push(usize::from(matches!(axis, Axis::Mode(_))));
        match axis {
            Axis::Real { low, high, .. } => places.extend([low, high]),
            Axis::Mode(values) => places.extend(values),
        }
    }
    vec![
        Named("counts", Counts(grid.axes.iter().map(Axis::len).collect())),
        Named("is_mode", Counts(is_mode)),
        Named("places", Reals(places)),
        Named("actions", Actions(actions.to_vec())),
    ]
}

fn cells(partition: &Partition, actions: &[u32]) -> Vec<Argument> {
    vec![
        Named("counts", Counts(partition.counts.clone())),
        Named("low", Reals(partition.low.clone())),
        Named("high", Reals(partition.high.clone())),
        Named("actions", Actions(actions.to_vec())),
    ]
}

fn tree(tree: &Tree) -> Vec<Argument> {
    let (mut nodes, mut thresholds) = (Vec::new(), Vec::new());
    for node in &tree.nodes {
        let (entry, threshold) = match *node {
            Node::Leaf { action } => ([action as usize, 0, 0], 0.0),
            Node::Split {
                axis,
                threshold,
                below,
                above,
            } => ([axis, below, above], threshold),
        };
        nodes.extend(entry);
        thresholds.push(threshold);
    }
    vec![
        Named("nodes", Counts(nodes)),
        Named("thresholds", Reals(thresholds)),
    ]
}

fn rbf(scores: &Rbf) -> Vec<Argument> {
    let (basis, axes) = (&scores.basis, || scores.basis.axes.iter());
    vec![
        Named("origin", Reals(axes().map(|axis| axis.origin).collect())),
        Named("scale", Reals(axes().map(|axis| axis.scale).collect())),
        Named(
            "counts",
            Counts(axes().map(|axis| axis.levels.len()).collect()),
        ),
        Named(
            "levels",
            Weights(axes().flat_map(|axis| axis.levels.clone()).collect()),
        ),
        Number((basis.rows.len() / basis.axes.len()).to_string()),
        Named(
            "rows",
            Counts(basis.rows.iter().map(|&level| level as usize).collect()),
        ),
        Number(basis.run.to_string()),
        Named("weights", Weights(scores.weights.clone())),
    ]
}

fn network(scores: &Network) -> Vec<Argument> {
    let mut weights = Vec::new();
    for layer in &scores.layers {
        for (unit, &bias) in layer.biases.iter().enumerate() {
            weights.push(bias);
            weights.extend(layer.weights.iter().skip(unit).step_by(layer.biases.len()));
        }
    }
    let widths = scores.layers.iter().map(|layer| layer.biases.len());
    vec![
        Named("centre", Reals(scores.centre.clone())),
        Named("scale", Reals(scores.scale.clone())),
        Number(format!("{INPUT_LIMIT:?}")),
        Number(scores.layers.len().to_string()),
        Named("widths", Counts(widths.collect())),
        Named("weights", Weights(weights)),
    ]
}

/// Entries with a comma after each, in indented lines that fit a common editor.
pub fn wrapped(entries: impl IntoIterator<Item = String>) -> String {
    const COLUMNS: usize = 100;
    let (mut text, mut column) = (String::from("\n   "), 3);
    for entry in entries {
        if column > 3 && column + entry.len() + 2 > COLUMNS {
            text += "\n   ";
            column = 3;
        }
        text += &format!(" {entry},");
        column += entry.len() + 2;
    }
    text + "\n"
}
