//! Which nodes take few values in one step, and so can be keys of tables. It only decides how the
//! work is laid out: a key that takes a range of values gets no bound.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::problem::Problem;
use crate::model::{Binary, Graph, Id, Node, Unary};

/// A value with more possibilities than this is an axis, not a key.
const KEY_VALUES: f64 = 64.0;

/// A node that is real has no entry.
pub struct Variety(FxHashMap<Id, Few>);

struct Few {
    /// At least the number of its values.
    count: f64,
    /// The first nodes with few values that it follows from.
    origins: BTreeSet<Id>,
}

impl Variety {
    pub fn of(problem: &Problem, graph: &Graph, fixed: &[(Id, f64)], roots: &[Id]) -> Variety {
        let (given, mut variety) = (given(problem, fixed), Variety(FxHashMap::default()));
        for id in graph.reachable(roots) {
            let (node, count) = (graph.node(id), |id| Some(variety.0.get(&id)?.count));
            let own = match node {
                _ if is_condition(node) => Some(2.0),
                Node::Unary(Unary::Sign, _) => Some(3.0),
                Node::Binary(Binary::Guard, _, value) => count(value),
                Node::Select(_, yes, no) => count(yes).zip(count(no)).map(|(yes, no)| yes + no),
                Node::Lookup(table, _) => Some(graph.table(table).len() as f64),
                _ => None,
            };
            let is_derived = !matches!(node, Node::Input(_));
            let derived = variety.together(node.operands()).filter(|_| is_derived);
            let origins = match derived {
                Some(_) => variety.origins(node.operands()),
                None => BTreeSet::from([id]),
            };
            let least = own.into_iter().chain(derived).reduce(f64::min);
            let count = given.get(&id).copied();
            if let Some(count) = count.or(least.filter(|&count| count <= KEY_VALUES)) {
                variety.0.insert(id, Few { count, origins });
            }
        }
        variety
    }

    pub fn is_few(&self, id: Id) -> bool {
        self.0.contains_key(&id)
    }

    /// At least the number of values that `ids` take together. `None` if one is real.
    pub fn together(&self, ids: impl Iterator<Item = Id>) -> Option<f64> {
        let ids: BTreeSet<Id> = ids.collect();
        let product = |ids: &BTreeSet<Id>| -> Option<f64> {
            ids.iter().map(|id| Some(self.0.get(id)?.count)).product()
        };
        Some(product(&ids)?.min(product(&self.origins(ids.iter().copied()))?))
    }

    fn origins(&self, ids: impl Iterator<Item = Id>) -> BTreeSet<Id> {
        let all = ids.flat_map(|id| &self.0[&id].origins);
        all.copied().filter(|id| self.0[id].count > 1.0).collect()
    }
}

pub fn is_condition(node: Node) -> bool {
    use Binary::{And, Equal, Less, LessEqual, Or};
    matches!(
        node,
        Node::Unary(Unary::Not | Unary::Holds, _)
            | Node::Binary(Less | LessEqual | Equal | And | Or, ..)
    )
}

/// The number of values of the time, the modes and the listed choices.
fn given(problem: &Problem, fixed: &[(Id, f64)]) -> FxHashMap<Id, f64> {
    let mut given: FxHashMap<Id, f64> = fixed.iter().map(|&(id, _)| (id, 1.0)).collect();
    given.insert(problem.time, 1.0);
    for &(axis, values) in &problem.modes {
        given.insert(problem.states[axis], values.len() as f64);
        given.insert(problem.model.updates[axis], values.len() as f64);
    }
    for player in [&problem.actions, &problem.disturbances] {
        for (at, &id) in player.inputs.iter().enumerate() {
            let is_listed = player.menu.ranges.iter().all(|range| range.0 != at);
            let values = player.menu.listed.iter().map(|entry| entry[at].to_bits());
            let count = FxHashSet::from_iter(values).len() as f64;
            if is_listed && count <= KEY_VALUES {
                given.insert(id, count);
            }
        }
    }
    given
}
