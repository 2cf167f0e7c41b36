//! A policy as constant tables and calls, in no language yet.
//!
//! A *point* is the state, then a task's stage, then the step. A diagram takes it to a leaf, which
//! is a row of the table of actions, or else a call that scores the actions.

use rustc_hash::FxHashMap;

use super::diagram::{Child, Diagram};
use crate::model::Model;
use crate::output::simulate::pilot;
use crate::policy::network::{INPUT_LIMIT, Network};
use crate::policy::rbf::Rbf;
use crate::policy::{ActionTable, Policy, Rule, StoredPolicy};

#[derive(Default)]
pub struct Program {
    /// They include `nodes` and `edges`, which are the diagram.
    pub tables: Vec<Table>,
    pub root: Child,
    /// The values of each action that a leaf can name.
    pub rows: Vec<Vec<f64>>,
    /// The index of each row's action, unless that is the row's own number.
    pub indices: Option<Vec<usize>>,
    /// The leaves after the rows.
    pub calls: Vec<Call>,
    /// The numbers that a routine may need to hold at once.
    pub scratch: usize,
    /// For each step, or for all, the network that gives the real coordinates of the action. There
    /// is then a table `ranges`.
    pub steering: Vec<Call>,
    /// The name of each table, by its literals.
    names: FxHashMap<String, String>,
}

pub struct Table {
    pub name: String,
    pub entries: Entries,
}

#[derive(Debug)]
pub enum Entries {
    Reals(Vec<f64>),
    Weights(Vec<f32>),
    Counts(Vec<usize>),
    /// Counts in as few bytes as hold them.
    Packed(Vec<usize>),
}

#[derive(PartialEq)]
pub struct Call {
    pub routine: Routine,
    arguments: Vec<Argument>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Routine {
    Rbf,
    Network,
}

#[derive(PartialEq)]
enum Argument {
    Number(String),
    Table(String),
}

use Entries::{Counts, Packed, Reals, Weights};

impl Program {
    pub fn of(model: &Model, stored: StoredPolicy) -> Program {
        let mut program = Program::default();
        let (mut diagram, steps) = match stored {
            StoredPolicy::Fitted(policy) => program.of_rules(model, policy),
            StoredPolicy::Table(table) => program.of_table(model, table),
        };
        let mut pieces: Vec<(f64, Child)> = (0..).map(f64::from).zip(steps).collect();
        if let Some(first) = pieces.first_mut() {
            first.0 = f64::NEG_INFINITY;
            program.root = diagram.cut(model.policy_dimension(), &pieces);
        }
        program.add("nodes", Packed(diagram.nodes));
        program.add("edges", Reals(diagram.edges));
        program
    }

    pub fn add(&mut self, name: &str, entries: Entries) {
        let name = name.into();
        self.tables.push(Table { name, entries });
    }

    pub fn uses(&self, routine: Routine) -> bool {
        let mut calls = self.calls.iter().chain(&self.steering);
        calls.any(|call| call.routine == routine)
    }

    /// What to do at each step. The last serves all later ones.
    fn of_table(&mut self, model: &Model, table: &ActionTable) -> (Diagram, Vec<Child>) {
        self.rows.clone_from(&table.actions);
        self.indices = pilot::indices(&model.actions, table);
        let mut diagram = Diagram::new(self.rows.len());
        let steps = table.steps.iter();
        let steps = steps.map(|runs| diagram.table(&table.axes, runs)).collect();
        (diagram, steps)
    }

    fn of_rules(&mut self, model: &Model, policy: &Policy) -> (Diagram, Vec<Child>) {
        self.rows = model.actions.listed().to_vec();
        for (step, network) in policy.steering.iter().enumerate() {
            let call = self.network(&format!("steering{step}"), network);
            self.steering.push(call);
        }
        if !self.steering.is_empty() {
            let ranges = model.actions.ranges().iter();
            let ranges = ranges.flat_map(|it| [it.coordinate as f64, it.low, it.high]);
            self.add("ranges", Reals(ranges.collect()));
        }
        let mut scored: Vec<Option<Child>> = Vec::new();
        for (step, rule) in policy.rules.iter().enumerate() {
            scored.push(match step.checked_sub(1) {
                Some(earlier) if policy.rules[earlier] == *rule => scored[earlier],
                _ => self.scored(step, rule),
            });
        }
        let mut diagram = Diagram::new(self.rows.len() + self.calls.len());
        let child = |(rule, scored): (&Rule, Option<Child>)| match rule {
            Rule::Constant(action) => *action as usize,
            Rule::Knots(grid, actions) => diagram.knots(grid, actions),
            Rule::Cells(partition, actions) => diagram.cells(partition, actions),
            Rule::Tree(tree) => diagram.tree(tree),
            Rule::Rbf(_) | Rule::Network(_) => scored.expect("it scores the actions"),
        };
        let mut steps: Vec<Child> = policy.rules.iter().zip(scored).map(child).collect();
        if let Some(&rule) = steps.first() {
            // A stationary rule goes on after the first actions.
            steps.resize(steps.len().max(2), rule);
            steps[0] = diagram.exceptions(&Vec::from_iter(&policy.first_actions), 0, rule);
        }
        (diagram, steps)
    }

    /// The leaf of a rule that scores the actions.
    fn scored(&mut self, step: usize, rule: &Rule) -> Option<Child> {
        let call = match rule {
            Rule::Rbf(scores) => self.rbf(&format!("step{step}"), scores),
            Rule::Network(scores) => self.network(&format!("step{step}"), scores),
            _ => return None,
        };
        let known = self.calls.iter().position(|other| *other == call);
        let place = known.unwrap_or(self.calls.len());
        self.calls.extend(known.is_none().then_some(call));
        Some(self.rows.len() + place)
    }

    /// Steps share a table that they have in common.
    fn shared(&mut self, owner: &str, role: &str, entries: Entries) -> Argument {
        let name = self.names.entry(format!("{entries:?}")).or_insert_with(|| {
            let name = format!("{owner}_{role}");
            self.tables.push(Table {
                name: name.clone(),
                entries,
            });
            name
        });
        Argument::Table(name.clone())
    }

    fn rbf(&mut self, owner: &str, scores: &Rbf) -> Call {
        let (basis, axes) = (&scores.basis, || scores.basis.axes.iter());
        self.scratch = self.scratch.max(basis.level_count());
        let mut table = |role, entries| self.shared(owner, role, entries);
        let levels = axes().flat_map(|axis| axis.levels.clone());
        let rows = basis.rows.iter().map(|&level| level as usize);
        let arguments = vec![
            table("origin", Reals(axes().map(|axis| axis.origin).collect())),
            table("scale", Reals(axes().map(|axis| axis.scale).collect())),
            table("counts", Counts(axes().map(|it| it.levels.len()).collect())),
            table("levels", Weights(levels.collect())),
            Argument::Number((basis.rows.len() / basis.axes.len()).to_string()),
            table("rows", Counts(rows.collect())),
            Argument::Number(basis.run.to_string()),
            table("weights", Weights(scores.weights.clone())),
        ];
        let routine = Routine::Rbf;
        Call { routine, arguments }
    }

    fn network(&mut self, owner: &str, scores: &Network) -> Call {
        let widths = Vec::from_iter(scores.layers.iter().map(|layer| layer.biases.len()));
        let held = widths.iter().rev().skip(1).copied();
        self.scratch = held.fold(self.scratch.max(scores.centre.len()), usize::max);
        let mut weights = Vec::new();
        for layer in &scores.layers {
            for (unit, &bias) in layer.biases.iter().enumerate() {
                weights.push(bias);
                weights.extend(layer.weights.iter().skip(unit).step_by(layer.biases.len()));
            }
        }
        let mut table = |role, entries| self.shared(owner, role, entries);
        let arguments = vec![
            table("centre", Reals(scores.centre.clone())),
            table("scale", Reals(scores.scale.clone())),
            Argument::Number(format!("{INPUT_LIMIT:?}")),
            Argument::Number(scores.layers.len().to_string()),
            table("widths", Counts(widths)),
            table("weights", Weights(weights)),
        ];
        let routine = Routine::Network;
        Call { routine, arguments }
    }
}

impl Routine {
    /// The function that gives all its outputs, where a language has one.
    pub fn scores(self) -> &'static str {
        match self {
            Routine::Rbf => "rbf_scores",
            Routine::Network => "network_scores",
        }
    }
}

impl Call {
    /// What follows the point, with `prefix` before the name of each table.
    pub fn arguments(&self, prefix: &str) -> String {
        let spelled = self.arguments.iter().map(|argument| match argument {
            Argument::Number(number) => number.clone(),
            Argument::Table(name) => format!("{prefix}{name}"),
        });
        spelled.collect::<Vec<_>>().join(", ")
    }
}

impl Entries {
    /// Literals that read back exactly. `single` is the suffix of a 32-bit number.
    pub fn literals(&self, single: &str) -> Vec<String> {
        match self {
            Reals(entries) => entries.iter().map(|x| format!("{x:?}")).collect(),
            Weights(entries) => entries.iter().map(|x| format!("{x:?}{single}")).collect(),
            Counts(entries) | Packed(entries) => entries.iter().map(usize::to_string).collect(),
        }
    }

    /// The literals, as [`wrapped`] lays them out.
    pub fn lines(&self, single: &str, line_end: &str) -> String {
        let gap = if matches!(self, Packed(_)) { "" } else { " " };
        wrapped(self.literals(single), gap, line_end)
    }
}

/// Entries with commas and `gap` between them, in indented lines that fit a common editor.
pub fn wrapped(entries: impl IntoIterator<Item = String>, gap: &str, line_end: &str) -> String {
    const COLUMNS: usize = 100;
    const INDENT: &str = "    ";
    let (mut text, mut column) = (String::new(), COLUMNS);
    for entry in entries {
        text.extend((!text.is_empty()).then_some(','));
        column += 1 + gap.len() + entry.len();
        if column + line_end.len() > COLUMNS {
            text.extend([line_end, "\n", INDENT]);
            column = INDENT.len() + entry.len() + 1;
        } else {
            text += gap;
        }
        text += &entry;
    }
    text
}
