//! Outer boxes by interval constraint propagation.
//!
//! Intervals go forward through the expressions. Each comparison then sends back what it needs of
//! its operands, which gives a box outside which it cannot be true, and one outside which it
//! cannot be false. `and` intersects such boxes and `or` takes their hull.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Condition;
use super::interval::Interval;
use crate::model::{Binary, Id, Input, Node, Unary};

const ROUNDS: usize = 12;
/// Shaving costs hundreds of propagations, so it is kept for small conditions.
const MOST_SHAVED_AXES: usize = 4;
const MOST_SHAVED_NODES: usize = 400;
const FAR: f64 = 1e100;

pub fn enclose(condition: &Condition, dimension: usize) -> Option<Vec<Interval>> {
    let mut sides = contract(condition, vec![Interval::ALL; dimension])?;
    let is_open = |side: Interval| side.low.is_infinite() || side.high.is_infinite();
    let open_axis = |&id| match condition.graph.node(id) {
        Node::Input(Input::State(axis)) if is_open(sides[axis]) => Some(axis),
        _ => None,
    };
    let open: Vec<usize> = condition.live.iter().filter_map(open_axis).collect();
    if open.len() <= MOST_SHAVED_AXES && condition.live.len() <= MOST_SHAVED_NODES {
        for &axis in &open {
            let [low, high] =
                [-1.0, 1.0].map(|sign| sign * shave(condition, &sides, &open, axis, sign));
            sides[axis] = sides[axis].meet(Interval::new(low, high));
            sides = contract(condition, sides)?;
        }
    }
    Some(sides)
}

/// A bound on `sign * x[axis]`, found by refuting all that lies beyond it. This closes shapes
/// such as a diamond, where no single comparison bounds a coordinate.
fn shave(condition: &Condition, sides: &[Interval], open: &[usize], axis: usize, sign: f64) -> f64 {
    let refutes = |bound: f64| {
        let mut beyond = sides.to_vec();
        let ray = Interval::new(bound, f64::INFINITY);
        beyond[axis] = sides[axis].meet(if sign > 0.0 {
            ray
        } else {
            ray.unary(Unary::Neg)
        });
        is_refuted(condition, beyond, open)
    };
    if !refutes(FAR) {
        return f64::INFINITY;
    }
    let (mut inside, mut outside, mut bound) = (-libm::asinh(FAR), libm::asinh(FAR), FAR);
    for _ in 0..32 {
        let middle = 0.5 * (inside + outside);
        if refutes(libm::sinh(middle)) {
            (outside, bound) = (middle, libm::sinh(middle));
        } else {
            inside = middle;
        }
    }
    bound
}

/// Whether the condition is true nowhere in a box, taking each `open` axis one sign at a time.
fn is_refuted(condition: &Condition, sides: Vec<Interval>, open: &[usize]) -> bool {
    let mut pending = vec![sides];
    while let Some(sides) = pending.pop() {
        let Some(mut sides) = contract(condition, sides) else {
            continue;
        };
        let has_both_signs = |&&axis: &&usize| sides[axis].low < 0.0 && sides[axis].high > 0.0;
        let Some(&axis) = open.iter().find(has_both_signs) else {
            return false;
        };
        let mut positive = sides.clone();
        positive[axis].low = 0.0;
        sides[axis].high = 0.0;
        pending.push(positive);
        pending.push(sides);
    }
    true
}

fn contract(condition: &Condition, mut sides: Vec<Interval>) -> Option<Vec<Interval>> {
    for _ in 0..ROUNDS {
        if sides.iter().any(|side| side.is_empty()) {
            return None;
        }
        let narrowed = Pass::forward(condition, &sides).where_true()?;
        if narrowed.is_empty() {
            break;
        }
        for (axis, side) in narrowed {
            sides[axis] = side;
        }
    }
    Some(sides)
}

/// The sides that are narrower than those of the pass's box, or `None` for no state at all.
type Region = Option<BTreeMap<usize, Interval>>;

fn both(a: &Region, b: &Region) -> Region {
    let mut sides = a.clone()?;
    for (&axis, &side) in b.as_ref()? {
        let entry = sides.entry(axis).or_insert(side);
        *entry = entry.meet(side);
        if entry.is_empty() {
            return None;
        }
    }
    Some(sides)
}

fn either(a: &Region, b: &Region) -> Region {
    let (Some(left), Some(right)) = (a, b) else {
        return a.clone().or_else(|| b.clone());
    };
    let hull = |(&axis, side): (&usize, &Interval)| Some((axis, side.hull(*right.get(&axis)?)));
    Some(left.iter().filter_map(hull).collect())
}

struct Pass<'a> {
    condition: &'a Condition<'a>,
    ranges: FxHashMap<Id, Interval>,
}

impl<'a> Pass<'a> {
    fn forward(condition: &'a Condition, sides: &[Interval]) -> Self {
        let mut ranges: FxHashMap<Id, Interval> = FxHashMap::default();
        for &id in &condition.live {
            let node = condition.graph.node(id);
            let range = match (condition.constant(id), condition.branch(id), node) {
                (Some(value), ..) => Interval::new(value, value),
                (_, Some(taken), _) => ranges[&taken],
                (.., Node::Input(Input::State(axis))) => sides[axis],
                (.., Node::Unary(op, a)) => ranges[&a].unary(op),
                (.., Node::Binary(Binary::Mul, a, b)) if a == b => ranges[&a].square(),
                (.., Node::Binary(op, a, b)) => ranges[&a].binary(op, ranges[&b]),
                (.., Node::Select(_, yes, no)) => match condition.graph.as_rescued(id) {
                    Some((plain, ends)) => ranges[&plain]
                        .blurred_beyond(ends)
                        .meet(Interval::new(0.0, f64::INFINITY)),
                    None => ranges[&yes].hull(ranges[&no]),
                },
                _ => Interval::ALL,
            };
            ranges.insert(id, range);
        }
        Self { condition, ranges }
    }

    fn where_true(&self) -> Region {
        use Binary::*;
        let condition = self.condition;
        let anywhere = || Some(BTreeMap::new());
        let unknown = [anywhere(), anywhere()];
        // Where each condition can be true, and where it can be false.
        let mut regions: FxHashMap<Id, [Region; 2]> = FxHashMap::default();
        for &id in &condition.live {
            let of = |operand: Id| regions.get(&operand).unwrap_or(&unknown);
            let node = condition.graph.node(id);
            let found = match (condition.constant(id), condition.branch(id), node) {
                (Some(value), ..) => [1.0, 0.0].map(|truth| anywhere().filter(|_| value == truth)),
                (_, Some(taken), _) => of(taken).clone(),
                (.., Node::Unary(Unary::Not, a)) => [of(a)[1].clone(), of(a)[0].clone()],
                (.., Node::Binary(And, a, b)) => {
                    [both(&of(a)[0], &of(b)[0]), either(&of(a)[1], &of(b)[1])]
                }
                (.., Node::Binary(Or, a, b)) => {
                    [either(&of(a)[0], &of(b)[0]), both(&of(a)[1], &of(b)[1])]
                }
                (.., Node::Select(test, yes, no)) => [0, 1].map(|side| {
                    let [holds, fails] = of(test);
                    either(&both(holds, &of(yes)[side]), &both(fails, &of(no)[side]))
                }),
                (.., Node::Binary(op @ (Less | LessEqual), a, b)) => [
                    self.ordered(a, b, op == Less),
                    self.ordered(b, a, op != Less),
                ],
                (.., Node::Binary(Equal, a, b)) => {
                    let shared = self.ranges[&a].meet(self.ranges[&b]);
                    [self.backward([(a, shared), (b, shared)]), anywhere()]
                }
                _ => continue,
            };
            regions.insert(id, found);
        }
        regions.get(&condition.root).unwrap_or(&unknown)[0].clone()
    }

    /// Where `a <= b` can hold, or `a < b` if `strictly`.
    fn ordered(&self, a: Id, b: Id, strictly: bool) -> Region {
        let (least, most) = (self.ranges[&a].low, self.ranges[&b].high);
        if strictly && least >= most {
            return None;
        }
        let between = Interval::new(least, most);
        self.backward([(a, between), (b, between)])
    }

    /// Where two nodes can both be defined and within the given intervals.
    fn backward(&self, needs: [(Id, Interval); 2]) -> Region {
        let mut sides = BTreeMap::new();
        let mut pending: BTreeMap<Id, Interval> = needs.into_iter().collect();
        while let Some((id, needed)) = pending.pop_last() {
            let range = self.ranges[&id].meet(needed);
            if range.is_empty() {
                return None;
            }
            if range == self.ranges[&id] || self.condition.constant(id).is_some() {
                continue;
            }
            let mut need = |operand: Id, interval: Interval| {
                let entry = pending.entry(operand).or_insert(interval);
                *entry = entry.meet(interval);
            };
            match (self.condition.branch(id), self.condition.graph.node(id)) {
                (Some(taken), _) => need(taken, range),
                (_, Node::Input(Input::State(axis))) => sides.extend([(axis, range)]),
                (_, Node::Unary(op, a)) => need(a, range.undo_unary(op, self.ranges[&a])),
                (_, Node::Binary(Binary::Mul, a, b)) if a == b => {
                    need(a, range.undo_square(self.ranges[&a]));
                }
                (_, Node::Binary(op, a, b)) => {
                    let [left, right] = range.undo_binary(op, self.ranges[&a], self.ranges[&b]);
                    need(a, left);
                    need(b, right);
                }
                (_, Node::Select(..)) => {
                    if let Some((plain, ends)) = self.condition.graph.as_rescued(id) {
                        need(plain, range.blurred_beyond(ends));
                    }
                }
                _ => {}
            }
        }
        Some(sides)
    }
}
