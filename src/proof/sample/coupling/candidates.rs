//! The parts of an update that are affine in a source that can be coupled.

use crate::kernel::affine::{Slope, slopes};
use crate::model::{Binary, Graph, Id, Input, Model, Node, Unary};

/// A coordinate's outermost expression that is affine in a source that can be coupled.
#[derive(Clone)]
pub struct Candidate {
    pub axis: usize,
    pub node: Id,
    pub affine: Id,
    pub slopes: Vec<Slope>,
}

/// At most one for each coordinate and expression in `roots`. Those that read the fewest sources
/// come first, as they have the least choice.
pub fn find(model: &Model, graph: &mut Graph, roots: &[(usize, Id)]) -> Vec<Candidate> {
    let mut places: Vec<(usize, Id, Id)> = Vec::new();
    for &(axis, root) in roots {
        for node in outer_values(graph, root) {
            places.push((axis, node, logarithm(graph, node).unwrap_or(node)));
        }
    }
    let nodes: Vec<Id> = places.iter().map(|place| place.2).collect();
    let by_source = slopes(graph, &nodes, model.sources.len());
    let mut found: Vec<Candidate> = Vec::new();
    for (place, (axis, node, affine)) in places.into_iter().enumerate() {
        let slopes: Vec<Slope> = by_source.iter().map(|by_place| by_place[place]).collect();
        let can_couple = |(slope, source): (&Slope, &crate::model::Source)| {
            matches!(slope, Slope::Affine(_)) && source.law.can_couple()
        };
        if found.last().is_none_or(|last| last.axis != axis)
            && slopes.iter().zip(&model.sources).any(can_couple)
            && graph.reads(&[node], reads_edge)
        {
            found.push(Candidate {
                axis,
                node,
                affine,
                slopes,
            });
        }
    }
    let is_read = |slope: &&Slope| **slope != Slope::Independent;
    found.sort_by_key(|candidate| candidate.slopes.iter().filter(is_read).count());
    found
}

/// An update and what lies just inside it, so that `max(0, x + w)` is coupled at `x + w`.
fn outer_values(graph: &Graph, update: Id) -> Vec<Id> {
    const MOST: usize = 12;
    let (mut found, mut next) = (vec![update], 0);
    while next < found.len() && found.len() < MOST {
        let is_constant = |id| graph.as_constant(id).is_some();
        match graph.node(found[next]) {
            Node::Select(_, a, b) | Node::Binary(Binary::Min | Binary::Max, a, b) => {
                found.extend([a, b])
            }
            Node::Unary(_, a) | Node::Binary(Binary::Guard, _, a) => found.push(a),
            Node::Binary(_, a, b) if is_constant(a) => found.push(b),
            Node::Binary(_, a, b) if is_constant(b) => found.push(a),
            _ => {}
        }
        next += 1;
    }
    found
}

pub fn reads_edge(input: Input) -> bool {
    matches!(input, Input::State(_) | Input::Action(_))
}

/// `log|a| + b` for `a * exp(b)`: multiplicative lognormal noise is additive in the exponent.
fn logarithm(graph: &mut Graph, id: Id) -> Option<Id> {
    let Node::Binary(Binary::Mul, a, b) = graph.node(id) else {
        return None;
    };
    for (factor, power) in [(a, b), (b, a)] {
        if let Node::Unary(Unary::Exp, exponent) = graph.node(power)
            && graph.reads(&[exponent], |input| matches!(input, Input::Source(_)))
            && graph.reads(&[factor], reads_edge)
        {
            let size = graph.unary(Unary::Abs, factor);
            let log = graph.unary(Unary::Log, size);
            return Some(graph.binary(Binary::Add, log, exponent));
        }
    }
    None
}
