//! Expressions compiled to a list of instructions over columns of samples.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::law::Family;
use crate::model::{Binary, Graph, Id, Node, Unary, op};
use crate::simd;
use crate::tile::{Column, TILE};

/// What depends on scalars alone (constants, time, one level's draws) is computed once a run;
/// the rest matches its opcode once and loops over the column.
#[derive(Debug, Clone, Default)]
pub struct Tape {
    scalars: Vec<f64>,
    scalar_steps: Vec<(usize, Operation)>,
    column_steps: Vec<(usize, Operation)>,
    registers: usize,
    outputs: usize,
}

/// The nodes whose values a run is given.
#[derive(Default)]
pub struct Inputs<'a> {
    pub columns: [&'a [Id]; 2],
    pub scalars: &'a [Id],
}

/// One thread's registers for one tape.
pub struct Frame {
    scalars: Vec<f64>,
    registers: Vec<Column>,
    outputs: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Slot {
    Scalar(usize),
    Given(usize, usize),
    Register(usize),
}

#[derive(Debug, Clone)]
enum Operation {
    Copy(Slot),
    Unary(Unary, Slot),
    Binary(Binary, Slot, Slot),
    Select(Slot, Slot, Slot),
    Lookup(Arc<[f64]>, Slot),
    Quantile(Family, Slot, Slot, Slot),
}

impl Tape {
    /// Every input node that `outputs` read must be among `inputs`, or behind one of them.
    pub fn compile(graph: &Graph, inputs: Inputs, outputs: &[Id]) -> Tape {
        let mut slots = FxHashMap::default();
        for (group, ids) in inputs.columns.iter().enumerate() {
            slots.extend((0..).zip(*ids).map(|(i, &id)| (id, Slot::Given(group, i))));
        }
        let scalars = (0..).zip(inputs.scalars);
        slots.extend(scalars.map(|(i, &id)| (id, Slot::Scalar(i))));
        let mut order = graph.reachable_until(outputs, |id| slots.contains_key(&id));
        order.retain(|id| !slots.contains_key(id));

        let mut last_user = FxHashMap::default();
        for &id in &order {
            last_user.extend(graph.node(id).operands().map(|operand| (operand, id)));
        }
        let homes: FxHashMap<Id, usize> = outputs.iter().copied().zip(0..).collect();
        let mut tape = Tape {
            scalars: vec![0.0; inputs.scalars.len()],
            registers: outputs.len(),
            outputs: outputs.len(),
            ..Tape::default()
        };
        let mut free = Vec::new();
        for id in order {
            let node = graph.node(id);
            let operation = Operation::of(graph, node, |operand| slots[&operand]);
            let is_scalar = |operand| matches!(slots[&operand], Slot::Scalar(_));
            if node.operands().all(is_scalar) {
                let index = tape.scalars.len();
                tape.scalars.push(graph.as_constant(id).unwrap_or(f64::NAN));
                tape.scalar_steps
                    .extend(operation.map(|step| (index, step)));
                slots.insert(id, Slot::Scalar(index));
                continue;
            }
            let reused = homes.get(&id).copied().or_else(|| free.pop());
            let register = reused.unwrap_or(tape.registers);
            tape.registers = tape.registers.max(register + 1);
            let step = operation.map(|step| (register, step));
            tape.column_steps.extend(step);
            slots.insert(id, Slot::Register(register));
            for operand in node.operands() {
                if let Slot::Register(spent) = slots[&operand]
                    && spent >= outputs.len()
                    && last_user.get(&operand) == Some(&id)
                {
                    last_user.remove(&operand);
                    free.push(spent);
                }
            }
        }
        for (register, id) in outputs.iter().enumerate() {
            if slots[id] != Slot::Register(register) {
                let copy = Operation::Copy(slots[id]);
                tape.column_steps.push((register, copy));
            }
        }
        tape
    }

    pub fn frame(&self) -> Frame {
        Frame {
            scalars: self.scalars.clone(),
            registers: Column::zeros(self.registers),
            outputs: self.outputs,
        }
    }

    /// Evaluates the first `count` samples, and returns the outputs.
    pub fn run<'f>(
        &self,
        frame: &'f mut Frame,
        columns: [&[Column]; 2],
        scalars: &[f64],
        count: usize,
    ) -> &'f [Column] {
        self.run_on(simd::arch(), frame, columns, scalars, count);
        frame.outputs()
    }

    pub(super) fn run_on(
        &self,
        arch: pulp::Arch,
        frame: &mut Frame,
        columns: [&[Column]; 2],
        scalars: &[f64],
        count: usize,
    ) {
        frame.scalars[..scalars.len()].copy_from_slice(scalars);
        for (index, operation) in &self.scalar_steps {
            frame.scalars[*index] = operation.on_scalars(&frame.scalars);
        }
        simd::vectorised_on(
            arch,
            #[inline(always)]
            || {
                for (register, operation) in &self.column_steps {
                    let (before, rest) = frame.registers.split_at_mut(*register);
                    let (out, after) = rest.split_at_mut(1);
                    let operands = Operands {
                        scalars: &frame.scalars,
                        columns,
                        before,
                        after,
                    };
                    operation.on_columns(&operands, &mut out[0], count);
                }
            },
        );
    }
}

impl Frame {
    pub fn outputs(&self) -> &[Column] {
        &self.registers[..self.outputs]
    }
}

/// Everything an instruction may read: all but the register it writes.
struct Operands<'a> {
    scalars: &'a [f64],
    columns: [&'a [Column]; 2],
    before: &'a [Column],
    after: &'a [Column],
}

#[derive(Clone, Copy)]
enum Operand<'a> {
    Scalar(f64),
    Column(&'a Column),
}

impl Operands<'_> {
    #[inline(always)]
    fn get(&self, slot: Slot) -> Operand<'_> {
        match slot {
            Slot::Scalar(index) => Operand::Scalar(self.scalars[index]),
            Slot::Given(group, index) => Operand::Column(&self.columns[group][index]),
            Slot::Register(index) => Operand::Column(match self.before.get(index) {
                Some(column) => column,
                None => &self.after[index - self.before.len() - 1],
            }),
        }
    }
}

/// Runs `$body` with `$name` bound to a function from a sample to the operand's value. Each kind
/// of operand gets its own copy of the body, so that no loop has a match inside.
macro_rules! with {
    ([], $body:expr) => { $body };
    ([$name:ident = $operand:expr $(, $rest:ident = $more:expr)*], $body:expr) => {
        match $operand {
            Operand::Scalar(value) => {
                let $name = |_: usize| value;
                with!([$($rest = $more),*], $body)
            }
            Operand::Column(column) => {
                let $name = |sample: usize| column.0[sample];
                with!([$($rest = $more),*], $body)
            }
        }
    };
}

/// Sets each sample to `$value`, in whole vectors.
macro_rules! each {
    ($out:ident[$sample:ident < $count:ident] = $value:expr, $($name:ident = $operand:expr),*) => {
        with!([$($name = $operand),*], {
            for $sample in 0..$count.next_multiple_of(8).min(TILE) {
                $(let $name = $name($sample);)*
                $out.0[$sample] = $value;
            }
        })
    };
}

/// For operations that call a library: no work is spent past `count`.
#[inline(never)]
fn each_slowly<const N: usize>(
    out: &mut Column,
    count: usize,
    operands: [Operand; N],
    f: impl Fn([f64; N]) -> f64,
) {
    for (sample, out) in out[..count].iter_mut().enumerate() {
        *out = f(operands.map(|operand| match operand {
            Operand::Scalar(value) => value,
            Operand::Column(column) => column[sample],
        }));
    }
}

impl Operation {
    fn of(graph: &Graph, node: Node, slot: impl Fn(Id) -> Slot) -> Option<Operation> {
        Some(match node {
            Node::Constant(_) | Node::Input(_) => return None,
            Node::Unary(op, a) => Operation::Unary(op, slot(a)),
            Node::Binary(op, a, b) => Operation::Binary(op, slot(a), slot(b)),
            Node::Select(a, b, c) => Operation::Select(slot(a), slot(b), slot(c)),
            Node::Lookup(table, a) => Operation::Lookup(graph.table(table).clone(), slot(a)),
            Node::Quantile(law, a, b, c) => Operation::Quantile(law, slot(a), slot(b), slot(c)),
        })
    }

    fn on_scalars(&self, scalars: &[f64]) -> f64 {
        let get = |slot: &Slot| match slot {
            Slot::Scalar(index) => scalars[*index],
            _ => f64::NAN,
        };
        match self {
            Operation::Copy(a) => get(a),
            Operation::Unary(op, a) => op.apply(get(a)),
            Operation::Binary(op, a, b) => op.apply(get(a), get(b)),
            Operation::Select(a, b, c) => op::select(get(a), get(b), get(c)),
            Operation::Lookup(table, a) => op::lookup(table, get(a)),
            Operation::Quantile(law, a, b, c) => law.quantile(get(a), get(b), get(c)),
        }
    }

    #[inline(always)]
    fn on_columns(&self, from: &Operands, out: &mut Column, count: usize) {
        macro_rules! unary {
            ($op:expr, $a:expr, $($cheap:ident)*) => {
                match *$op {
                    $(Unary::$cheap => each!(out[i < count] = Unary::$cheap.apply(a), a = $a),)*
                    op => each_slowly(out, count, [$a], |[a]| op.apply(a)),
                }
            };
        }
        macro_rules! binary {
            ($op:expr, $a:expr, $b:expr, $($cheap:ident)*) => {
                match *$op {
                    $(Binary::$cheap => {
                        each!(out[i < count] = Binary::$cheap.apply(a, b), a = $a, b = $b)
                    })*
                    op => each_slowly(out, count, [$a, $b], |[a, b]| op.apply(a, b)),
                }
            };
        }
        match self {
            Operation::Copy(a) => each!(out[i < count] = a, a = from.get(*a)),
            Operation::Unary(op, a) => {
                let a = from.get(*a);
                unary!(op, a, Neg Not Abs Sqrt Floor Sign Holds PowerOfFour)
            }
            Operation::Binary(op, a, b) => {
                let (a, b) = (from.get(*a), from.get(*b));
                binary!(op, a, b, Add Sub Mul Div Min Max Less LessEqual Equal And Or Guard)
            }
            Operation::Select(a, b, c) => {
                let (a, b, c) = (from.get(*a), from.get(*b), from.get(*c));
                each!(out[i < count] = op::select(a, b, c), a = a, b = b, c = c)
            }
            Operation::Lookup(table, a) => {
                each_slowly(out, count, [from.get(*a)], |[a]| op::lookup(table, a))
            }
            Operation::Quantile(law, a, b, c) => {
                let operands = [from.get(*a), from.get(*b), from.get(*c)];
                each_slowly(out, count, operands, |[a, b, c]| law.quantile(a, b, c))
            }
        }
    }
}
