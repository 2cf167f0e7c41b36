//! Whether a model can tell that `x + 0` was shortened to `x`.
//!
//! The two differ only where `x` is a negative zero, and only `atan2`, a division and a power tell
//! that from a positive one. Most models cannot, and keep the shorter form.

use rustc_hash::FxHashSet;

use super::{Binary, Graph, Id, Input, Model, Node, Unary};

impl Model {
    /// Whether a node that lost its `+ 0` can hand the sign of a zero to an operation that reads it,
    /// in the same step or through the state.
    pub fn misses_an_added_zero(&self) -> bool {
        let graph = &self.graph;
        let mut roots = self.updates.clone();
        roots.extend(self.target.into_iter().chain([self.safe]));
        let (mut pending, mut nonzero) = (Vec::new(), FxHashSet::default());
        for id in graph.reachable(&roots) {
            match graph.node(id) {
                Node::Binary(Binary::Atan2, y, x) => pending.extend([y, x]),
                Node::Binary(Binary::Div, _, divisor) => pending.push(divisor),
                Node::Binary(Binary::Pow, base, power)
                    if graph.as_constant(power).is_none_or(|power| power < 0.0) =>
                {
                    pending.push(base)
                }
                _ => {}
            }
            if is_nonzero(graph, id, &nonzero) {
                nonzero.insert(id);
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if nonzero.contains(&id) || !seen.insert(id) {
                continue;
            }
            match graph.node(id) {
                Node::Unary(Unary::Abs | Unary::Exp | Unary::Cos, _) => {}
                Node::Binary(Binary::Mul, a, b) if a == b => {}
                Node::Binary(Binary::Add | Binary::Sub, a, b)
                    if nonzero.contains(&a) || nonzero.contains(&b) => {}
                _ if graph.lost_an_added_zero(id) => return true,
                Node::Input(Input::State(axis)) => {
                    pending.push(self.updates[axis]);
                    pending.extend(self.initials.iter().map(|initial| initial.state[axis]));
                }
                Node::Select(_, yes, no) => pending.extend([yes, no]),
                Node::Binary(Binary::Guard, _, value) => pending.push(value),
                node => pending.extend(node.operands()),
            }
        }
        false
    }
}

/// Whether a node is almost surely not zero, given the earlier ones that are not.
fn is_nonzero(graph: &Graph, id: Id, nonzero: &FxHashSet<Id>) -> bool {
    match graph.node(id) {
        Node::Constant(bits) => f64::from_bits(bits) != 0.0,
        Node::Input(Input::Source(_)) => true,
        Node::Binary(Binary::Mul, factor, source) => {
            nonzero.contains(&factor) && matches!(graph.node(source), Node::Input(Input::Source(_)))
        }
        _ => false,
    }
}
