//! Steps that stop a path: those that take a mode out of its set, and those that break a condition.

use rustc_hash::FxHashMap;

use super::Checker;
use super::modes::Next;
use crate::language::diagnostic::catalogue;
use crate::model::span::Spanned;
use crate::model::{Binary, Graph, Hidden, Id, Input, Model, Node, Origin, Unary};

impl Checker<'_> {
    /// `word` is `safe` or `avoid`.
    pub(super) fn step_condition(&mut self, word: &str, Spanned { value, span }: Spanned<Id>) {
        self.build.at = span;
        let (joint, holds) = match word {
            "safe" => (Binary::And, value),
            _ => (Binary::Or, self.build.unary(Unary::Not, value)),
        };
        self.parts.step_conditions.push(holds);

        let graph = &self.build.graph;
        let is_part = |id| !matches!(graph.node(id), Node::Binary(op, ..) if op == joint);
        let nodes = graph.reachable(&[value]);
        let reads_state = readers(graph, &nodes, |input| matches!(input, Input::State(_)));
        let reads_step = readers(graph, &nodes, |input| {
            matches!(
                input,
                Input::Action(_) | Input::Disturbance(_) | Input::Source(_)
            )
        });
        let mut parts = graph.reachable_until(&[value], is_part).into_iter();
        if parts.any(|id| is_part(id) && reads_state[&id] && !reads_step[&id]) {
            self.diagnostics
                .push(catalogue::state_in_step_condition(span, word));
        }
        // Many lines may name one large expression.
        let _ = self.build.charge(nodes.len());
    }
}

/// Lets a mode's next value lie outside its set where the next state is unsafe or in the target.
pub fn let_modes_leave(model: &mut Model, next: &[Next]) {
    if next.iter().all(|next| next.exit.is_none()) {
        return;
    }
    let graph = &mut model.graph;
    let mut stops = graph.unary(Unary::Not, model.safe);
    if let Some(target) = model.target {
        stops = graph.binary(Binary::Or, target, stops);
    }
    let origins = &mut model.origins;
    let (time, one) = (graph.input(Input::Time), graph.constant(1.0));
    let later = graph.binary(Binary::Add, time, one);
    let stops = graph.rewrite(&[stops], |graph, old, new| match graph.node(old) {
        Node::Input(Input::State(axis)) => {
            (next[axis].exit.as_ref()).map_or(next[axis].confined, |exit| exit.value)
        }
        Node::Input(Input::Time) => later,
        _ => new,
    })[0];
    // Where the sets cannot tell, the fault to report is that the mode left its set.
    let stops = graph.unary(Unary::Holds, stops);
    for (update, next) in model.updates.iter_mut().zip(next) {
        let Some(exit) = &next.exit else { continue };
        let is_allowed = graph.binary(Binary::Or, exit.is_inside, stops);
        *update = graph.binary(Binary::Guard, is_allowed, exit.value);
        if let Some(&Origin { span, .. }) = origins.get(&next.confined) {
            let rule = Some((exit.rule.clone(), exit.value));
            origins.entry(*update).or_insert(Origin { span, rule });
        }
    }
}

/// Adds the mode [`Hidden::BrokenStep`], unless there are no `conditions`.
pub fn add_step_conditions(model: &mut Model, conditions: &[Id]) {
    let axis = model.dimension();
    let graph = &mut model.graph;
    let both = |a, b| graph.binary(Binary::And, a, b);
    let Some(holds) = conditions.iter().copied().reduce(both) else {
        return;
    };
    // The step fails wherever it leads, so a coordinate that could be undefined stays as it was.
    // The others keep their form, which the couplers read.
    let may_fail = fallible(graph, &model.updates);
    for (index, update) in model.updates.iter_mut().enumerate() {
        if may_fail[update] {
            let old = graph.input(Input::State(index));
            *update = graph.select(holds, *update, old);
        }
    }
    let (zero, one) = (graph.constant(0.0), graph.constant(1.0));
    let broken = graph.select(holds, zero, one);
    model.updates.push(broken);
    model.onward.push(broken);
    model.modes.push(Some(vec![0.0, 1.0]));
    model.hidden.push(Hidden::BrokenStep);
    for initial in &mut model.initials {
        initial.state.push(zero);
    }
    let was_broken = graph.input(Input::State(axis));
    let is_intact = graph.binary(Binary::LessEqual, was_broken, zero);
    for set in model.target.iter_mut().chain([&mut model.safe]) {
        *set = graph.binary(Binary::And, is_intact, *set);
    }
}

/// For each of `nodes`, which come operands first, whether it reads an input that `wanted` picks.
fn readers(graph: &Graph, nodes: &[Id], wanted: impl Fn(Input) -> bool) -> FxHashMap<Id, bool> {
    let mut reads = FxHashMap::default();
    for &id in nodes {
        let own = match graph.node(id) {
            Node::Input(input) => wanted(input),
            node => node.operands().any(|operand| reads[&operand]),
        };
        reads.insert(id, own);
    }
    reads
}

/// For each node under `roots`, whether some state, action or draw of ordinary size could make it
/// undefined or infinite.
pub fn fallible(graph: &Graph, roots: &[Id]) -> FxHashMap<Id, bool> {
    use Binary::*;
    use Unary::*;
    let is_nonzero = |id| graph.as_constant(id).is_some_and(f64::is_normal);
    let is_natural = |id| {
        graph
            .as_constant(id)
            .is_some_and(|n| n >= 0.0 && n.fract() == 0.0)
    };
    let nodes = graph.reachable(roots);
    let varies = readers(graph, &nodes, |input| input != Input::Time);
    let mut may_fail = FxHashMap::default();
    for id in nodes {
        let node = graph.node(id);
        let is_total = match node {
            Node::Constant(bits) => f64::from_bits(bits).is_finite(),
            Node::Input(_) | Node::Select(..) => true,
            Node::Unary(op, _) => {
                matches!(op, Neg | Not | Abs | Sin | Cos | Atan | Tanh | Floor | Sign)
            }
            Node::Binary(Div | Mod, _, divisor) => is_nonzero(divisor),
            Node::Binary(Pow, _, exponent) => is_natural(exponent),
            Node::Lookup(_, index) => !varies[&index],
            Node::Binary(op, ..) => {
                matches!(
                    op,
                    Add | Sub | Mul | Min | Max | Less | LessEqual | Equal | And | Or
                )
            }
            _ => false,
        };
        let own = !is_total || node.operands().any(|operand| may_fail[&operand]);
        may_fail.insert(id, own);
    }
    may_fail
}
