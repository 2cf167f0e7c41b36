//! The instructions of a tape.

use std::sync::Arc;

use crate::model::law::{CountTable, Family};
use crate::model::{Binary, Graph, Id, Node, Unary, op};
use crate::numeric::columns::{Column, TILE};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Slot {
    Scalar(usize),
    Given(usize, usize),
    Register(usize),
}

/// An instruction whose operands are nodes, or later slots.
#[derive(Debug, Clone)]
pub enum Operation<T> {
    Constant(f64),
    Copy(T),
    Unary(Unary, T),
    Binary(Binary, T, T),
    Select(T, T, T),
    Lookup(Arc<[f64]>, T),
    Quantile(Family, T, T, T),
    /// The quantile of a discrete law whose parameters are constant.
    Count(Arc<CountTable>, T),
    Cdf(Family, T, T, T),
    /// A value lies within constant bounds, and another condition holds. Sets are mostly this.
    Within(T, [f64; 2], Option<T>),
}

impl Operation<Id> {
    /// The instruction for a node. It never looks inside a node that `is_given`.
    pub fn of(graph: &Graph, id: Id, is_given: impl Fn(Id) -> bool) -> Self {
        match graph.node(id) {
            Node::Constant(bits) => Operation::Constant(f64::from_bits(bits)),
            Node::Input(_) | Node::Arguments(..) | Node::Call(..) => Operation::Constant(f64::NAN),
            Node::Unary(op, a) => Operation::Unary(op, a),
            Node::Binary(op, a, b) => {
                Self::range(graph, id, is_given).unwrap_or(Operation::Binary(op, a, b))
            }
            Node::Select(a, b, c) => Operation::Select(a, b, c),
            Node::Lookup(table, a) => Operation::Lookup(graph.table(table).clone(), a),
            Node::Quantile(law, a, b, c) => {
                let fixed = graph.as_constant(a).zip(graph.as_constant(b));
                match fixed.and_then(|(a, b)| CountTable::new(law, a, b)) {
                    Some(table) => Operation::Count(Arc::new(table), c),
                    None => Operation::Quantile(law, a, b, c),
                }
            }
            Node::Cdf(law, a, b, c) => Operation::Cdf(law, a, b, c),
        }
    }

    /// Matches `low <= x and x <= high`, with or without another condition before it.
    fn range(graph: &Graph, id: Id, is_given: impl Fn(Id) -> bool) -> Option<Self> {
        let sides = |id, wanted| match graph.node(id) {
            Node::Binary(op, a, b) if op == wanted && !is_given(id) => Some((a, b)),
            _ => None,
        };
        let bounded = |above, below, rest| {
            let ((low, x), (same, high)) = (
                sides(above, Binary::LessEqual)?,
                sides(below, Binary::LessEqual)?,
            );
            let bounds = [graph.as_constant(low)?, graph.as_constant(high)?];
            (x == same && bounds[0] <= bounds[1]).then_some(Operation::Within(x, bounds, rest))
        };
        let (left, right) = sides(id, Binary::And)?;
        let on_the_right = || {
            sides(right, Binary::And).and_then(|(above, below)| bounded(above, below, Some(left)))
        };
        let in_a_chain =
            || sides(left, Binary::And).and_then(|(rest, above)| bounded(above, right, Some(rest)));
        bounded(left, right, None)
            .or_else(on_the_right)
            .or_else(in_a_chain)
    }
}

impl<T: Copy> Operation<T> {
    pub fn operands(&self) -> impl Iterator<Item = T> {
        let slots = match *self {
            Operation::Constant(_) => [None; 3],
            Operation::Copy(a)
            | Operation::Unary(_, a)
            | Operation::Lookup(_, a)
            | Operation::Count(_, a) => [Some(a), None, None],
            Operation::Within(a, _, rest) => [Some(a), rest, None],
            Operation::Binary(_, a, b) => [Some(a), Some(b), None],
            Operation::Select(a, b, c)
            | Operation::Quantile(_, a, b, c)
            | Operation::Cdf(_, a, b, c) => [Some(a), Some(b), Some(c)],
        };
        slots.into_iter().flatten()
    }

    pub fn map<U>(&self, f: impl Fn(T) -> U) -> Operation<U> {
        match *self {
            Operation::Constant(value) => Operation::Constant(value),
            Operation::Copy(a) => Operation::Copy(f(a)),
            Operation::Unary(op, a) => Operation::Unary(op, f(a)),
            Operation::Binary(op, a, b) => Operation::Binary(op, f(a), f(b)),
            Operation::Select(a, b, c) => Operation::Select(f(a), f(b), f(c)),
            Operation::Lookup(ref table, a) => Operation::Lookup(table.clone(), f(a)),
            Operation::Quantile(law, a, b, c) => Operation::Quantile(law, f(a), f(b), f(c)),
            Operation::Count(ref table, a) => Operation::Count(table.clone(), f(a)),
            Operation::Cdf(law, a, b, c) => Operation::Cdf(law, f(a), f(b), f(c)),
            Operation::Within(a, bounds, rest) => Operation::Within(f(a), bounds, rest.map(f)),
        }
    }
}

#[inline(always)]
fn within(x: f64, [low, high]: [f64; 2], rest: f64) -> f64 {
    let unless_outside = if x.is_nan() & (rest != 0.0) { x } else { rest };
    if (x < low) | (x > high) {
        0.0
    } else {
        unless_outside
    }
}

/// `mod(a, b)` where `a` is less than one period outside `0..b`, as an angle is, and NaN elsewhere.
#[inline(always)]
fn wrapped_once(a: f64, b: f64) -> f64 {
    let (raised, lowered) = (a + b, a - b);
    let wrapped = if a < 0.0 { raised } else { a };
    let wrapped = if a >= b { lowered } else { wrapped };
    if (raised > 0.0) & (lowered < b) {
        wrapped
    } else {
        f64::NAN
    }
}

/// Everything an instruction may read: all but the register it writes.
pub struct Operands<'a> {
    pub scalars: &'a [f64],
    pub columns: [&'a [Column]; 2],
    pub before: &'a [Column],
    pub after: &'a [Column],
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

/// For operations that call a library: no work is spent past `count`, nor on a sample like the one
/// before. The edges of one state follow each other, and share all that does not read the action.
#[inline(never)]
fn each_slowly<const N: usize>(
    out: &mut Column,
    count: usize,
    operands: [Operand; N],
    f: impl Fn([f64; N]) -> f64,
) {
    let mut last = None;
    for (sample, out) in out[..count].iter_mut().enumerate() {
        let values = operands.map(|operand| match operand {
            Operand::Scalar(value) => value,
            Operand::Column(column) => column[sample],
        });
        let bits = values.map(f64::to_bits);
        *out = match last {
            Some((same, result)) if same == bits => result,
            _ => f(values),
        };
        last = Some((bits, *out));
    }
}

impl Operation<Slot> {
    pub fn on_scalars(&self, scalars: &[f64]) -> f64 {
        let get = |slot: &Slot| match slot {
            Slot::Scalar(index) => scalars[*index],
            _ => f64::NAN,
        };
        match self {
            Operation::Constant(value) => *value,
            Operation::Copy(a) => get(a),
            Operation::Within(a, bounds, rest) => {
                within(get(a), *bounds, rest.as_ref().map_or(1.0, get))
            }
            Operation::Unary(op, a) => op.apply(get(a)),
            Operation::Binary(op, a, b) => op.apply(get(a), get(b)),
            Operation::Select(a, b, c) => op::select(get(a), get(b), get(c)),
            Operation::Lookup(table, a) => op::lookup(table, get(a)),
            Operation::Quantile(law, a, b, c) => law.quantile(get(a), get(b), get(c)),
            Operation::Count(table, a) => table.quantile(get(a)),
            Operation::Cdf(law, a, b, c) => law.tails(get(a), get(b), get(c)).0,
        }
    }

    #[inline(always)]
    pub fn on_columns(&self, from: &Operands, out: &mut Column, count: usize) {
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
            Operation::Constant(value) => out.fill(*value),
            Operation::Within(a, bounds, rest) => {
                let rest = rest.map_or(Operand::Scalar(1.0), |rest| from.get(rest));
                let (a, bounds) = (from.get(*a), *bounds);
                each!(out[i < count] = within(a, bounds, rest), a = a, rest = rest)
            }
            Operation::Copy(a) => each!(out[i < count] = a, a = from.get(*a)),
            Operation::Unary(op, a) => {
                let a = from.get(*a);
                unary!(op, a, Neg Not Abs Sqrt Floor Ceil Round Sign Holds PowerOfFour)
            }
            Operation::Binary(op, a, b) => {
                let (a, b) = (from.get(*a), from.get(*b));
                if *op == Binary::Mod {
                    each!(out[i < count] = wrapped_once(a, b), a = a, b = b);
                    if !out[..count].iter().fold(false, |any, x| any | x.is_nan()) {
                        return;
                    }
                }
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
            Operation::Count(table, a) => {
                each_slowly(out, count, [from.get(*a)], |[a]| table.quantile(a))
            }
            Operation::Cdf(law, a, b, c) => {
                let operands = [from.get(*a), from.get(*b), from.get(*c)];
                each_slowly(out, count, operands, |[a, b, c]| law.tails(a, b, c).0)
            }
        }
    }
}
