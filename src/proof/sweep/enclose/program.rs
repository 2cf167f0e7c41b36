//! Part of a graph, compiled for enclosing. Only what reads a changed input is evaluated again.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::form::{Form, SYMBOLS};
use super::operations::{self, Forks};
use crate::model::law::Family;
use crate::model::{Binary, Graph, Id, Node, Unary};

pub type Slot = usize;

pub struct Program {
    steps: Vec<Step>,
    slots: FxHashMap<Id, Slot>,
    /// By slot: the constants, and "undefined" for all else.
    start: Vec<Form>,
    /// By slot: a bit for each group of inputs that it reads.
    reads: Vec<u64>,
}

/// One thread's values for a program.
pub struct Frame {
    values: Vec<Form>,
    changed: u64,
}

struct Step {
    result: Slot,
    reads: u64,
    operation: Operation,
    /// A symbol that takes over the result's error, so that it cancels among the result's users.
    error_symbol: Option<usize>,
}

enum Operation {
    Unary(Unary, Slot),
    Square(Slot),
    Binary(Binary, Slot, Slot),
    Select(Slot, Slot, Slot),
    Lookup(Arc<[f64]>, Slot),
    Quantile(Family, [Slot; 3]),
    Distribution(Family, [Slot; 3]),
}

/// Read by every step, so that setting it evaluates them all.
const EVERYTHING: u64 = 1;

impl Program {
    /// `inputs` are any nodes, in groups that change together; nothing behind them is looked at.
    /// `fixed` nodes are constants. Any other input of the graph is undefined. The symbols from
    /// `spare_symbols` on are the program's own, and mean nothing outside one run of it.
    pub fn compile(
        graph: &Graph,
        roots: &[Id],
        inputs: &[Vec<Id>],
        fixed: &[(Id, f64)],
        spare_symbols: usize,
    ) -> Program {
        let mut program = Program {
            steps: Vec::new(),
            slots: FxHashMap::default(),
            start: Vec::new(),
            reads: Vec::new(),
        };
        for (group, ids) in inputs.iter().enumerate() {
            for &id in ids {
                program.add(id, Form::UNDEFINED, 2 << group.min(62));
            }
        }
        for &(id, value) in fixed {
            program.add(id, Form::point(value), 0);
        }
        let order = graph.reachable_until(roots, |id| program.slots.contains_key(&id));
        for id in order {
            if !program.slots.contains_key(&id) {
                program.add_node(graph, id);
            }
        }
        program.share_errors(spare_symbols);
        program
    }

    pub fn slot(&self, id: Id) -> Slot {
        self.slots[&id]
    }

    pub fn slots(&self, ids: &[Id]) -> Vec<Slot> {
        ids.iter().map(|&id| self.slot(id)).collect()
    }

    pub fn frame(&self) -> Frame {
        Frame {
            values: self.start.clone(),
            changed: EVERYTHING,
        }
    }

    #[inline]
    pub fn set(&self, frame: &mut Frame, input: Slot, value: Form) {
        frame.values[input] = value;
        frame.changed |= self.reads[input];
    }

    /// Sets an input whose form follows from its range, unless it has that range already.
    #[inline]
    pub fn update(&self, frame: &mut Frame, input: Slot, value: Form) {
        if frame.values[input].range != value.range {
            self.set(frame, input, value);
        }
    }

    pub fn run(&self, frame: &mut Frame, forks: &mut Forks) {
        forks.begin();
        for step in self
            .steps
            .iter()
            .filter(|step| step.reads & frame.changed != 0)
        {
            let mut result = step.operation.apply(&frame.values, forks);
            if let Some(symbol) = step.error_symbol.filter(|_| result.error.is_finite()) {
                result.slopes[symbol] = std::mem::take(&mut result.error);
            }
            frame.values[step.result] = result;
        }
        // What was found on one branch holds on no other.
        frame.changed = if forks.is_met { EVERYTHING } else { 0 };
    }

    fn add(&mut self, id: Id, start: Form, reads: u64) {
        self.slots.entry(id).or_insert_with(|| {
            self.start.push(start);
            self.reads.push(reads);
            self.start.len() - 1
        });
    }

    fn add_node(&mut self, graph: &Graph, id: Id) {
        let (node, slot) = (graph.node(id), |id| self.slot(id));
        let operation = match node {
            Node::Constant(bits) => return self.add(id, Form::point(f64::from_bits(bits)), 0),
            Node::Input(_) | Node::Arguments(..) | Node::Call(..) => {
                return self.add(id, Form::UNDEFINED, 0);
            }
            Node::Unary(op, a) => Operation::Unary(op, slot(a)),
            Node::Binary(Binary::Mul, a, b) if a == b => Operation::Square(slot(a)),
            Node::Binary(op, a, b) => Operation::Binary(op, slot(a), slot(b)),
            Node::Select(a, b, c) => Operation::Select(slot(a), slot(b), slot(c)),
            Node::Lookup(table, a) => Operation::Lookup(graph.table(table).clone(), slot(a)),
            Node::Quantile(family, a, b, c) => Operation::Quantile(family, [a, b, c].map(slot)),
            Node::Cdf(family, a, b, c) => Operation::Distribution(family, [a, b, c].map(slot)),
        };
        let reads = node
            .operands()
            .fold(EVERYTHING, |all, id| all | self.reads[slot(id)]);
        self.add(id, Form::UNDEFINED, reads);
        let result = self.slot(id);
        self.steps.push(Step {
            result,
            reads,
            operation,
            error_symbol: None,
        });
    }

    /// Gives the spare symbols to the first results that have an error and several users. Without
    /// this, `p + (1 - p)` would not be seen to be 1.
    fn share_errors(&mut self, first_symbol: usize) {
        let mut users = vec![0; self.start.len()];
        for operand in self.steps.iter().flat_map(|step| step.operation.operands()) {
            users[operand] += 1;
        }
        let (mut has_error, mut symbols) = (vec![false; users.len()], first_symbol..SYMBOLS);
        for step in &mut self.steps {
            let varies = |slot: Slot| self.reads[slot] > EVERYTHING;
            let is_curved = match step.operation {
                Operation::Binary(Binary::Mul, a, b) => varies(a) && varies(b),
                Operation::Binary(Binary::Div, _, b) => varies(b),
                Operation::Binary(op, ..) => matches!(op, Binary::Pow | Binary::Min | Binary::Max),
                Operation::Unary(op, _) => !matches!(op, Unary::Neg | Unary::Not),
                Operation::Square(_) => true,
                _ => false,
            };
            let inherits = step.operation.operands().any(|slot| has_error[slot]);
            has_error[step.result] = varies(step.result) && (is_curved || inherits);
            if has_error[step.result] && users[step.result] > 1 {
                step.error_symbol = symbols.next();
                has_error[step.result] = false;
            }
        }
    }
}

impl Operation {
    #[inline(always)]
    fn apply(&self, values: &[Form], forks: &mut Forks) -> Form {
        match *self {
            Self::Binary(op, a, b) => operations::binary(op, &values[a], &values[b], forks),
            Self::Unary(op, a) => operations::unary(op, &values[a], forks),
            Self::Square(a) | Self::Select(a, ..) if values[a].range.is_undefined() => {
                Form::UNDEFINED
            }
            Self::Square(a) => values[a].square(),
            Self::Select(condition, yes, no) => {
                match forks.truth(condition, values[condition].range) {
                    Some(holds) => values[if holds { yes } else { no }],
                    None => operations::either(&values[yes], &values[no]),
                }
            }
            Self::Lookup(ref table, index) => operations::lookup(table, &values[index]),
            Self::Quantile(family, slots) => {
                operations::quantile(family, slots.map(|slot| values[slot].range), forks)
            }
            Self::Distribution(family, slots) => {
                operations::distribution(family, slots.map(|slot| values[slot].range))
            }
        }
    }

    fn operands(&self) -> impl Iterator<Item = Slot> {
        let (slots, count) = match *self {
            Self::Unary(_, a) | Self::Square(a) | Self::Lookup(_, a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
            Self::Quantile(_, slots) | Self::Distribution(_, slots) => (slots, 3),
        };
        slots.into_iter().take(count)
    }
}

impl std::ops::Index<Slot> for Frame {
    type Output = Form;

    #[inline]
    fn index(&self, slot: Slot) -> &Form {
        &self.values[slot]
    }
}
