//! Finding where an expression is affine in a source, however it is spelled.

use rustc_hash::FxHashMap;

use super::stage::EdgeTape;
use crate::model::{Binary, Graph, Id, Input, Model, Node, Unary};

/// How an expression depends on one source.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Slope {
    Independent,
    /// `shift + slope * source`, where neither the shift nor this node reads the source.
    Affine(Id),
    Other,
}

/// A model in two or three coordinates whose successor is `mean(x, action)` plus independent normals of fixed spread.
pub struct ShiftedGaussian {
    /// Takes the time as its one scalar.
    pub mean: EdgeTape,
    pub deviations: Vec<f64>,
}

impl ShiftedGaussian {
    pub fn find(model: &Model) -> Option<ShiftedGaussian> {
        if !(2..=3).contains(&model.dimension()) || model.sources.iter().any(|s| !s.is_gaussian()) {
            return None;
        }
        let mut graph = model.graph.clone();
        let mut deviations = vec![0.0; model.dimension()];
        for by_axis in slopes(&mut graph, &model.updates, model.sources.len()) {
            let mut read =
                (by_axis.into_iter().enumerate()).filter(|&(_, slope)| slope != Slope::Independent);
            let (axis, slope) = match (read.next(), read.next()) {
                (None, _) => continue,
                (Some((axis, Slope::Affine(slope))), None) => (axis, slope),
                _ => return None,
            };
            deviations[axis] = libm::hypot(deviations[axis], graph.as_constant(slope)?);
        }
        if !deviations.iter().all(|deviation| deviation.is_normal()) {
            return None;
        }
        let means = graph.substitute(&model.updates, |graph, input| {
            matches!(input, Input::Source(_)).then(|| graph.constant(0.0))
        });
        let time = graph.input(Input::Time);
        let mean = EdgeTape::compile(model, &mut graph, &[time], &means);
        Some(ShiftedGaussian { mean, deviations })
    }
}

/// The slope of each root in each source: by source, then by root.
pub fn slopes(graph: &mut Graph, roots: &[Id], sources: usize) -> Vec<Vec<Slope>> {
    let mut users: FxHashMap<Id, Vec<Id>> = FxHashMap::default();
    for id in graph.reachable(roots) {
        for operand in graph.node(id).operands() {
            users.entry(operand).or_default().push(id);
        }
    }
    let of_source = |source| {
        let start = graph.input(Input::Source(source));
        let mut known = FxHashMap::from_iter([(start, Slope::Affine(graph.constant(1.0)))]);
        // Lowest first, which is operands first.
        let users_of = |id| users.get(&id).into_iter().flatten().copied();
        let mut pending: std::collections::BTreeSet<Id> = users_of(start).collect();
        while let Some(id) = pending.pop_first() {
            let slope = derive(graph, id, |operand| {
                *known.get(&operand).unwrap_or(&Slope::Independent)
            });
            known.insert(id, slope);
            pending.extend(users_of(id));
        }
        let of_root = |root| *known.get(root).unwrap_or(&Slope::Independent);
        roots.iter().map(of_root).collect()
    };
    (0..sources).map(of_source).collect()
}

/// The slope of a node that reads the source, from those of its operands.
pub fn derive(graph: &mut Graph, id: Id, slope: impl Fn(Id) -> Slope) -> Slope {
    use Slope::*;
    let zero = graph.constant(0.0);
    let or_zero = |operand| match slope(operand) {
        Independent => Some(zero),
        Affine(slope) => Some(slope),
        Other => None,
    };
    let found = match graph.node(id) {
        Node::Unary(Unary::Neg, a) => or_zero(a).map(|a| graph.unary(Unary::Neg, a)),
        Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
            (or_zero(a).zip(or_zero(b))).map(|(a, b)| graph.binary(op, a, b))
        }
        Node::Binary(op, a, b) => match (op, slope(a), slope(b)) {
            (Binary::Mul | Binary::Div, Affine(a), Independent) => Some(graph.binary(op, a, b)),
            (Binary::Mul, Independent, Affine(b)) => Some(graph.binary(op, a, b)),
            (Binary::Guard, Independent, Affine(b)) => Some(b),
            _ => None,
        },
        Node::Select(condition, yes, no) if slope(condition) == Independent => {
            let both = or_zero(yes).zip(or_zero(no));
            both.map(|(yes, no)| {
                if yes == no {
                    yes
                } else {
                    graph.select(condition, yes, no)
                }
            })
        }
        _ => None,
    };
    found.map_or(Other, Affine)
}
