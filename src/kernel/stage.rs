//! Splitting an expression by what its parts depend on, so that each part is computed once.

use rustc_hash::FxHashMap;

use super::tape::{Frame, Inputs, Tape};
use crate::model::{Actions, Graph, Id, Input, Model, Node};
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::simd::vectorised;

/// Past this many numbers, the table holds only the actions themselves.
const MOST_TABULATED: usize = 1 << 22;

/// A tape over edges, which are pairs of a state and an action. What depends on the action alone
/// is tabulated for the listed actions.
pub struct EdgeTape {
    tape: Tape,
    /// By feature, then by action.
    features: Vec<Vec<f64>>,
    /// The same features, from [`Edges::controls`].
    of_controls: Tape,
}

pub struct EdgeFrame {
    frame: Frame,
    features: Vec<Column>,
    of_controls: Option<Frame>,
}

/// A tile of edges.
pub struct Edges {
    pub states: Vec<Column>,
    /// Indices into the listed actions. Not read if there are `controls`.
    pub actions: Column<u32>,
    /// Empty, or the coordinates of each edge's action and then those of its disturbance.
    pub controls: Vec<Column>,
    pub count: usize,
}

impl Edges {
    pub fn new(dimension: usize) -> Edges {
        Edges {
            states: Column::zeros(dimension),
            actions: Column::default(),
            controls: Vec::new(),
            count: 0,
        }
    }

    /// Edges whose actions and disturbances are given outright.
    pub fn with_controls(model: &Model) -> Edges {
        let controls = model.actions.dimension() + model.disturbances.dimension();
        Edges {
            controls: vec![Column([f64::NAN; TILE]); controls],
            ..Edges::new(model.dimension())
        }
    }

    /// Edges that can hold any action of the model. Real ones need [`Edges::place`].
    pub fn for_actions(model: &Model) -> Edges {
        match model.actions.is_finite() {
            true => Edges::new(model.dimension()),
            false => Edges::with_controls(model),
        }
    }

    /// Completes each listed action with its real coordinates, from their `positions` between -1
    /// and 1. Whatever those are, the action is one that the spec allows.
    pub fn place(&mut self, actions: &Actions, positions: &[Column<f32>]) {
        let indices = &self.actions[..self.count];
        let own = self.controls.iter_mut().take(actions.dimension());
        for (axis, column) in own.enumerate() {
            for (entry, &index) in column.iter_mut().zip(indices) {
                *entry = actions.listed()[index as usize][axis];
            }
        }
        for (range, positions) in actions.ranges().iter().zip(positions) {
            let column = &mut self.controls[range.coordinate][..self.count];
            for (entry, &position) in column.iter_mut().zip(positions.iter()) {
                let position = if position.is_nan() { 0.0 } else { position };
                let share = 0.5 + 0.5 * f64::from(position);
                *entry =
                    (range.low + (range.high - range.low) * share).clamp(range.low, range.high);
            }
        }
    }

    /// The action of one edge, and then its disturbance if that is given.
    pub fn control(&self, model: &Model, edge: usize) -> Vec<f64> {
        match self.controls.is_empty() {
            true => model.actions.listed()[self.actions[edge] as usize].clone(),
            false => columns::row(&self.controls, edge).collect(),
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
        let mut controls = inputs(graph, Input::Action, model.actions.dimension());
        let disturbances = model.disturbances.dimension();
        controls.extend(inputs(graph, Input::Disturbance, disturbances));
        let is_control = |input| matches!(input, Input::Action(_) | Input::Disturbance(_));
        let mut tabulated = frontier(graph, outputs, is_control, |_| false);
        if tabulated.len() * model.action_count() > MOST_TABULATED {
            tabulated = controls.clone();
        }
        let given = Inputs {
            columns: [&controls, &[]],
            scalars: &[],
        };
        let of_controls = Tape::compile(graph, given, &tabulated);
        let states = inputs(graph, Input::State, model.dimension());
        let columns = [&states[..], &tabulated[..]];
        EdgeTape {
            tape: Tape::compile(graph, Inputs { columns, scalars }, outputs),
            features: tabulate(model, &of_controls),
            of_controls,
        }
    }

    pub fn frame(&self) -> EdgeFrame {
        EdgeFrame {
            frame: self.tape.frame(),
            features: Column::zeros(self.features.len()),
            of_controls: None,
        }
    }

    pub fn run<'f>(
        &self,
        frame: &'f mut EdgeFrame,
        edges: &Edges,
        scalars: &[f64],
    ) -> &'f [Column] {
        if !edges.controls.is_empty() {
            let (tape, count) = (&self.of_controls, edges.count);
            let registers = frame.of_controls.get_or_insert_with(|| tape.frame());
            let features = tape.run(registers, [&edges.controls, &[]], &[], count);
            let columns = [&edges.states[..], features];
            return self.tape.run(&mut frame.frame, columns, scalars, count);
        }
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
        match node {
            _ if mask & FOREIGN == 0 => {}
            // A list is no value, so its scalars stand in for it.
            Node::Arguments(..) => {}
            Node::Call(_, list) => found.extend(graph.arguments(list)),
            _ => found.extend(node.operands()),
        }
        reads.insert(id, mask);
    }
    found.retain(|id| reads[id] == OWN);
    found.sort_unstable();
    found.dedup();
    found
}

/// A disturbance is listed with no action, so what reads one is NaN here.
fn tabulate(model: &Model, of_controls: &Tape) -> Vec<Vec<f64>> {
    let mut frame = of_controls.frame();
    let mut table = vec![Vec::new(); frame.outputs().len()];
    if table.is_empty() {
        return table;
    }
    let dimension = model.actions.dimension();
    let mut controls = vec![Column([f64::NAN; TILE]); dimension + model.disturbances.dimension()];
    for chunk in model.actions.listed().chunks(TILE) {
        for (axis, column) in controls[..dimension].iter_mut().enumerate() {
            for (entry, action) in column.iter_mut().zip(chunk) {
                *entry = action[axis];
            }
        }
        let outputs = of_controls.run(&mut frame, [&controls, &[]], &[], chunk.len());
        for (by_action, column) in table.iter_mut().zip(outputs) {
            by_action.extend_from_slice(&column[..chunk.len()]);
        }
    }
    table
}
