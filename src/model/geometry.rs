//! What can be proved about the shape of the set where a condition holds.

mod contract;
mod interval;
#[cfg(test)]
mod tests;
mod thresholds;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Id, Input, Node};

/// A box that holds every state where `condition` is true at step `time`, or `None` if there is
/// provably no such state. Its ends may be infinite.
pub fn bounding_box(
    graph: &Graph,
    condition: Id,
    dimension: usize,
    time: usize,
) -> Option<Vec<(f64, f64)>> {
    let sides = contract::enclose(&Condition::at(graph, condition, time), dimension)?;
    Some(sides.iter().map(|side| (side.low, side.high)).collect())
}

/// Sorted, distinct, finite thresholds for each axis, such that `condition` is defined and
/// constant on every open cell of their grid. `None` if that cannot be proved.
///
/// Nothing is said about the thresholds themselves, where a discrete mode may well lie. One that
/// has to be solved for, as in `3 * x <= 1`, is right up to rounding.
pub fn cuts(graph: &Graph, condition: Id, dimension: usize, time: usize) -> Option<Vec<Vec<f64>>> {
    thresholds::find(&Condition::at(graph, condition, time), dimension)
}

/// A condition at one step, less the parts that the step alone decides.
struct Condition<'a> {
    graph: &'a Graph,
    root: Id,
    /// The nodes that still matter, operands first.
    live: Vec<Id>,
    /// Values with the state set to NaN. No operation loses a NaN that matters, so a number here
    /// is the node's value at every state.
    stateless: FxHashMap<Id, f64>,
}

impl<'a> Condition<'a> {
    fn at(graph: &'a Graph, root: Id, time: usize) -> Self {
        let stateless = graph.trace(&[root], |input| match input {
            Input::Time => time as f64,
            _ => f64::NAN,
        });
        let mut condition = Self {
            graph,
            root,
            live: Vec::new(),
            stateless,
        };
        let mut seen = FxHashSet::default();
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if seen.insert(id) && condition.constant(id).is_none() {
                let plain = graph.as_rescued(id).map(|(plain, _)| plain);
                match plain.or(condition.branch(id)) {
                    Some(taken) => pending.push(taken),
                    None => pending.extend(graph.node(id).operands()),
                }
            }
        }
        condition.live.extend(seen);
        condition.live.sort_unstable();
        condition
    }

    fn constant(&self, id: Id) -> Option<f64> {
        Some(self.stateless[&id]).filter(|value| !value.is_nan())
    }

    /// The operand that `id` always equals, if it is a choice that the step decides.
    fn branch(&self, id: Id) -> Option<Id> {
        match self.graph.node(id) {
            _ if self.graph.as_rescued(id).is_some() => None,
            Node::Select(test, yes, no) => Some(if self.constant(test)? == 1.0 { yes } else { no }),
            Node::Binary(super::Binary::Guard, test, value) => {
                (self.constant(test)? == 1.0).then_some(value)
            }
            _ => None,
        }
    }
}
