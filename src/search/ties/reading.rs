//! Evaluating a graph with a running estimate of how far each value is from the one written.

use rustc_hash::FxHashMap;

use crate::model::external::Output;
use crate::model::op;
use crate::model::{Binary, Graph, Id, Input, Node, Unary};

/// The relative error of a constant or of a library function: a few roundings.
const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// A constant this close to a decimal of [`DECIMAL_DIGITS`], as `1 - 0.99` is, stands for it.
const NEAR_DECIMAL: f64 = 1e-12;
const DECIMAL_DIGITS: f64 = 9.0;
/// A constant whose last bits are this many zeros, such as 3 or 0.25, was not rounded.
const SPARE_BITS: u32 = 16;
/// A state's error is at most this many times the most that one step has added to it. That
/// covers a sum over any horizon, and keeps an unstable plant's estimate from swallowing real gaps.
const MOST_GROWTH: f64 = 2e4;
/// The relative step of a difference quotient.
const NUDGE: f64 = 1e-8;
/// Calling an `extern` for one sample takes about as long as this many operations.
const CALL_COST: usize = 2_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ties {
    /// What lies within its error of a tie is one.
    AsWritten,
    /// As the kernel computes.
    AsRounded,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Reading {
    pub value: f64,
    /// In all, and from this step alone.
    error: [f64; 2],
    /// A node that the value depends on, and whose result rounding would have changed.
    pub cause: Option<Id>,
}

impl Reading {
    pub fn exact(value: f64) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }

    pub fn constant(value: f64) -> Self {
        if !value.is_normal()
            || value.fract() == 0.0
            || value.to_bits().trailing_zeros() >= SPARE_BITS
        {
            return Self::exact(value);
        }
        let unit = libm::exp10(DECIMAL_DIGITS - libm::log10(value.abs()).ceil());
        let missed = (value - (value * unit).round() / unit).abs();
        let missed = if missed <= NEAR_DECIMAL * value.abs() {
            missed
        } else {
            0.0
        };
        Self::exact(value).blurred(missed + ROUNDING * value.abs())
    }

    /// As a coordinate of the next state. `worst_step` follows the error that single steps add.
    pub fn stored(self, worst_step: &mut f64) -> Self {
        let own = self.error[0].min(ROUNDING * self.value.abs());
        *worst_step = worst_step.max(self.error[1]).max(own);
        let error = [self.error[0].min(MOST_GROWTH * *worst_step), own];
        Self { error, ..self }
    }

    fn blurred(self, error: f64) -> Self {
        let error = if error.is_finite() { error.abs() } else { 0.0 };
        Self {
            error: self.error.map(|own| own + error),
            ..self
        }
    }

    /// With the error and the cause that `operand` hands on, at this slope.
    fn after(self, operand: Self, slope: f64) -> Self {
        let slope = if slope.is_finite() { slope.abs() } else { 0.0 };
        Self {
            value: self.value,
            error: [0, 1].map(|part| self.error[part] + slope * operand.error[part]),
            cause: self.cause.or(operand.cause),
        }
    }

    /// The same, where the value is `f` of the operand's.
    fn through(self, operand: Self, f: impl Fn(f64) -> f64) -> Self {
        if operand.error[0] == 0.0 {
            return self.after(operand, 0.0);
        }
        let nudge = operand.error[0].max(NUDGE * operand.value.abs());
        self.after(operand, (f(operand.value + nudge) - self.value) / nudge)
    }

    fn rounded(value: f64) -> Self {
        Self::exact(value).blurred(ROUNDING * value)
    }

    fn is_near(self, level: f64) -> bool {
        (self.value - level).abs() <= self.error[0]
    }
}

/// Some roots of a graph, ready to be read many times.
pub struct Reader<'g> {
    graph: &'g Graph,
    /// Those that are not constant, operands first, with their places and their operands'.
    steps: Vec<(Id, usize, [usize; 3])>,
    readings: Vec<Reading>,
    /// The places of the scalars in each call's list.
    lists: FxHashMap<Id, Vec<usize>>,
    roots: Vec<usize>,
    results: Vec<Reading>,
}

impl<'g> Reader<'g> {
    pub fn new(graph: &'g Graph, roots: &[Id]) -> Self {
        let nodes = graph.reachable(roots);
        let places: FxHashMap<Id, usize> = nodes.iter().copied().zip(0..).collect();
        let step = |&id: &Id| {
            let mut operands = graph.node(id).operands().map(|operand| places[&operand]);
            (
                id,
                places[&id],
                [(); 3].map(|()| operands.next().unwrap_or(0)),
            )
        };
        let known = |&id: &Id| {
            graph
                .as_constant(id)
                .map(Reading::constant)
                .unwrap_or_default()
        };
        let list = |&id: &Id| match graph.node(id) {
            Node::Call(_, list) => {
                let scalars = graph.arguments(list);
                Some((list, scalars.iter().map(|id| places[id]).collect()))
            }
            _ => None,
        };
        Self {
            graph,
            lists: nodes.iter().filter_map(list).collect(),
            steps: nodes
                .iter()
                .filter(|&&id| graph.as_constant(id).is_none())
                .map(step)
                .collect(),
            readings: nodes.iter().map(known).collect(),
            roots: roots.iter().map(|root| places[root]).collect(),
            results: Vec::new(),
        }
    }

    /// The operations in one reading.
    pub fn cost(&self) -> usize {
        self.steps.len() + self.roots.len() + CALL_COST * self.lists.len()
    }

    pub fn read(&mut self, ties: Ties, input: impl Fn(Input) -> Reading) -> &[Reading] {
        let mut calls = FxHashMap::default();
        for &(id, place, operands) in &self.steps {
            let [a, b, c] = operands.map(|operand| self.readings[operand]);
            let (rounded, written) = match self.graph.node(id) {
                Node::Constant(_) | Node::Arguments(..) => continue,
                Node::Call(output, list) => {
                    let results = calls.entry((output.function, list));
                    let results = results.or_insert_with(|| self.call(output, list));
                    let result = results.get(output.coordinate as usize).copied();
                    (result.unwrap_or(Reading::exact(f64::NAN)), None)
                }
                Node::Input(which) => (input(which), None),
                Node::Unary(op, _) => (unary(op, a), unary_tie(op, a)),
                Node::Binary(op, ..) => (binary(op, a, b), binary_tie(op, a, b)),
                Node::Select(..) => {
                    let taken = if a.value == 1.0 { b } else { c };
                    let value = op::select(a.value, b.value, c.value);
                    (Reading::exact(value).after(a, 0.0).after(taken, 1.0), None)
                }
                Node::Lookup(table, _) => {
                    let entry = op::lookup(self.graph.table(table), a.value);
                    (Reading::constant(entry).after(a, 0.0), None)
                }
                Node::Quantile(family, ..) => (
                    drawn(family.quantile(a.value, b.value, c.value), [a, b, c]),
                    None,
                ),
                Node::Cdf(family, ..) => (
                    drawn(family.tails(a.value, b.value, c.value).0, [a, b, c]),
                    None,
                ),
            };
            self.readings[place] = match written {
                Some(value) if ties == Ties::AsWritten && value != rounded.value => Reading {
                    cause: Some(id),
                    ..Reading::exact(value)
                },
                _ => rounded,
            };
        }
        self.results.clear();
        self.results
            .extend(self.roots.iter().map(|&root| self.readings[root]));
        &self.results
    }

    /// Nothing is known of how a function rounds, so a result is read as a constant would be.
    fn call(&self, output: Output, list: Id) -> Vec<Reading> {
        let arguments = self.lists[&list].iter().map(|&place| self.readings[place]);
        let sample = Vec::from_iter(arguments.clone().map(|argument| argument.value));
        let results = self.graph.function(output).map(|it| it.evaluate(&sample));
        let after = |result: Reading, argument| result.after(argument, 0.0);
        let read = |value| arguments.clone().fold(Reading::constant(value), after);
        results.into_iter().flatten().map(read).collect()
    }
}

/// A draw is a whole number or has a density, so its own error makes no tie.
fn drawn(value: f64, operands: [Reading; 3]) -> Reading {
    (operands.into_iter()).fold(Reading::exact(value), |result, operand| {
        result.after(operand, 0.0)
    })
}

fn unary(op: Unary, a: Reading) -> Reading {
    use Unary::*;
    let value = op.apply(a.value);
    match op {
        Neg | Abs => Reading { value, ..a },
        Not | Floor | Ceil | Round | Sign | Holds | PowerOfFour => {
            Reading::exact(value).after(a, 0.0)
        }
        _ => Reading::rounded(value).through(a, |a| op.apply(a)),
    }
}

fn binary(op: Binary, a: Reading, b: Reading) -> Reading {
    use Binary::*;
    let (x, y, value) = (a.value, b.value, op.apply(a.value, b.value));
    let result = Reading::exact(value);
    // The error that the operation itself makes, exactly, and its slope in each operand.
    let (own, slopes) = match op {
        Add | Sub => {
            let (y, part) = (if op == Add { y } else { -y }, value - x);
            ((x - (value - part)) + (y - part), [1.0, 1.0])
        }
        Mul => (x.mul_add(y, -value), [y, x]),
        Div => (value.mul_add(-y, x) / y, [1.0 / y, value / y]),
        Mod => (0.0, [1.0, (x / y).floor()]),
        Less | LessEqual | Equal => (0.0, [0.0; 2]),
        Pow | Atan2 => {
            return Reading::rounded(value)
                .through(a, |x| op.apply(x, y))
                .through(b, |y| op.apply(x, y));
        }
        Guard => return result.after(b, 1.0),
        Min | Max => return result.after(if value == x { a } else { b }, 1.0),
        And | Or => {
            // One side may settle it, whatever rounding does to the other.
            let settles = |side: Reading| side.value == f64::from(op == Or) && side.cause.is_none();
            if settles(a) || settles(b) {
                return result;
            }
            (0.0, [0.0; 2])
        }
    };
    result.blurred(own).after(a, slopes[0]).after(b, slopes[1])
}

/// The result at the jump that `a` is within its error of, if there is one.
fn unary_tie(op: Unary, a: Reading) -> Option<f64> {
    let jump = match op {
        Unary::Floor | Unary::Ceil => a.value.round(),
        Unary::Round => a.value.floor() + 0.5,
        Unary::Sign => 0.0,
        _ => return None,
    };
    a.is_near(jump).then(|| op.apply(jump))
}

fn binary_tie(op: Binary, a: Reading, b: Reading) -> Option<f64> {
    match op {
        Binary::Less | Binary::LessEqual | Binary::Equal => {
            a.after(b, 1.0).is_near(b.value).then(|| op.apply(0.0, 0.0))
        }
        // A remainder that is just above 0 is as written, to within its error.
        Binary::Mod => binary(op, a, b)
            .after(b, 1.0)
            .is_near(b.value)
            .then_some(0.0),
        _ => None,
    }
}
