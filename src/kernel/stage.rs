//! Splitting an expression by what its parts depend on, so that each part is computed once.

use rustc_hash::FxHashMap;

use super::tape::{Frame, Inputs, Tape};
use crate::model::{Graph, Id, Input, Model, Node};
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::simd::vectorised;

/// Past this many numbers, the table holds only the actions themselves.
const MOST_TABULATED: usize = 1 << 22;

/// A tape over edges, which are pairs of a state and an action. What depends on the action alone
/// is tabulated.
pub struct EdgeTape {
    tape: Tape,
    /// By feature, then by action.
    features: Vec<Vec<f64>>,
}

pub struct EdgeFrame {
    frame: Frame,
    features: Vec<Column>,
}

/// A tile of edges.
pub struct Edges {
    pub states: Vec<Column>,
    pub actions: Column<u32>,
    pub count: usize,
}

impl Edges {
    pub fn new(dimension: usize) -> Edges {
        Edges {
            states: Column::zeros(dimension),
            actions: Column::default(),
            count: 0,
        }
    }

    /// Loads part of the list of every action at every point, in which actions vary fastest.
    pub fn load(&mut self, points: &[f64], actions: usize, range: std::ops::Range<usize>) {
        let dimension = self.states.len();
        self.count = 0;
        let (mut point, mut action) = (range.start / actions, range.start % actions);
        while self.count < range.len() {
            let run = self.count..range.len().min(self.count + actions - action);
            for (column, &value) in self.states.iter_mut().zip(&points[point * dimension..]) {
                column[run.clone()].fill(value);
            }
            for (entry, index) in self.actions[run.clone()].iter_mut().zip(action as u32..) {
                *entry = index;
            }
            (self.count, point, action) = (run.end, point + 1, 0);
        }
    }
}

impl EdgeTape {
    pub fn compile(model: &Model, graph: &mut Graph, scalars: &[Id], outputs: &[Id]) -> EdgeTape {
        let is_action = |input| matches!(input, Input::Action(_));
        let mut tabulated = frontier(graph, outputs, is_action, |_| false);
        if tabulated.len() * model.action_count() > MOST_TABULATED {
            tabulated = inputs(graph, Input::Action, model.actions.dimension());
        }
        let states = inputs(graph, Input::State, model.dimension());
        let columns = [&states[..], &tabulated[..]];
        EdgeTape {
            tape: Tape::compile(graph, Inputs { columns, scalars }, outputs),
            features: tabulate(model, graph, &tabulated),
        }
    }

    pub fn frame(&self) -> EdgeFrame {
        EdgeFrame {
            frame: self.tape.frame(),
            features: Column::zeros(self.features.len()),
        }
    }

    pub fn run<'f>(
        &self,
        frame: &'f mut EdgeFrame,
        edges: &Edges,
        scalars: &[f64],
    ) -> &'f [Column] {
        vectorised(
            #[inline(always)]
            || {
                for (column, by_action) in frame.features.iter_mut().zip(&self.features) {
                    let Some(last) = by_action.len().checked_sub(1) else {
                        return;
                    };
                    for (entry, &action) in column.iter_mut().zip(&edges.actions[..edges.count]) {
                        // The `min` never bites, but it removes a bounds check.
                        *entry = by_action[last.min(action as usize)];
                    }
                }
            },
        );
        let columns = [&edges.states[..], &frame.features[..]];
        self.tape
            .run(&mut frame.frame, columns, scalars, edges.count)
    }
}

impl EdgeFrame {
    pub fn outputs(&self) -> &[Column] {
        self.frame.outputs()
    }
}

pub fn inputs(graph: &mut Graph, kind: fn(usize) -> Input, count: usize) -> Vec<Id> {
    (0..count).map(|index| graph.input(kind(index))).collect()
}

/// The largest subexpressions of `roots` that read some input that `own` picks, and otherwise
/// only inputs that `shared` picks.
pub fn frontier(
    graph: &Graph,
    roots: &[Id],
    own: impl Fn(Input) -> bool,
    shared: impl Fn(Input) -> bool,
) -> Vec<Id> {
    const OWN: u8 = 1;
    const FOREIGN: u8 = 2;
    let mut reads: FxHashMap<Id, u8> = FxHashMap::default();
    let mut found = roots.to_vec();
    for id in graph.reachable(roots) {
        let node = graph.node(id);
        let mask = match node {
            Node::Input(input) if own(input) => OWN,
            Node::Input(input) if !shared(input) => FOREIGN,
            _ => node
                .operands()
                .fold(0, |mask, operand| mask | reads[&operand]),
        };
        if mask & FOREIGN != 0 {
            found.extend(node.operands());
        }
        reads.insert(id, mask);
    }
    found.retain(|id| reads[id] == OWN);
    found.sort_unstable();
    found.dedup();
    found
}

fn tabulate(model: &Model, graph: &mut Graph, features: &[Id]) -> Vec<Vec<f64>> {
    let mut table = vec![Vec::new(); features.len()];
    if features.is_empty() {
        return table;
    }
    let coordinates = inputs(graph, Input::Action, model.actions.dimension());
    let given = Inputs {
        columns: [&coordinates, &[]],
        scalars: &[],
    };
    let tape = Tape::compile(graph, given, features);
    let (mut frame, mut actions) = (tape.frame(), Column::zeros(coordinates.len()));
    for chunk in model.actions.listed().chunks(TILE) {
        let count = columns::load(&mut actions, &chunk.concat());
        let outputs = tape.run(&mut frame, [&actions, &[]], &[], count);
        for (by_action, column) in table.iter_mut().zip(outputs) {
            by_action.extend_from_slice(&column[..count]);
        }
    }
    table
}
