//! Merging where noise reaches a coordinate only through another, as a position gets it through a
//! velocity.
//!
//! One step's noise cannot put both on a lattice, but two steps' can. The first aims at where the
//! position will be after the second, and the second at the velocity. The position is not rounded,
//! so each lattice point stands for the few values that rounding errors make of it. Nothing here
//! affects validity: these expressions serve only as shifts for the coupler.

use nalgebra::{DMatrix, DVector};

use super::candidates::Candidate;
use crate::kernel::affine::{Slope, slopes};
use crate::model::{Binary, Graph, Id, Input, Model};

/// For each real coordinate that has no site and keeps a memory of past noise, the part of its
/// value after two steps that the first step's noise decides. `sited` are the others.
pub fn expressions(
    model: &Model,
    graph: &mut Graph,
    updates: &[(usize, Id)],
    sited: &[&Candidate],
) -> Vec<(usize, Id)> {
    let mut lagging = updates.to_vec();
    lagging.retain(|&(axis, _)| sited.iter().all(|candidate| candidate.axis != axis));
    let axes: Vec<usize> = lagging.iter().map(|&(axis, _)| axis).collect();
    // One that only copies other coordinates merges a step after they do.
    let is_lagging = |input| matches!(input, Input::State(axis) if axes.contains(&axis));
    lagging.retain(|&(_, update)| graph.reads(&[update], is_lagging));
    lagging.retain_mut(|(_, update)| {
        let rest = unexplained(model, graph, *update, sited);
        rest.inspect(|&rest| *update = rest).is_some()
    });

    // Saturation is left out, so that the first step is affine in its noise.
    let mut next = model.onward.clone();
    for candidate in sited {
        next[candidate.axis] = candidate.node;
    }
    for (_, update) in &mut lagging {
        *update = graph.substitute(&[*update], |graph, input| match input {
            Input::State(axis) => Some(next[axis]),
            Input::Action(axis) => Some(graph.constant(model.actions.listed()[0][axis])),
            Input::Disturbance(_) => None,
            Input::Source(_) => Some(graph.constant(0.0)),
            Input::Time => {
                let (time, one) = (graph.input(input), graph.constant(1.0));
                Some(graph.binary(Binary::Add, time, one))
            }
            Input::Parameter(_) => None,
        })[0];
    }
    lagging
}

/// `update` less the combination of the sites that has the same noise, as a singular covariance
/// gives it. `None` if no combination has.
fn unexplained(model: &Model, graph: &mut Graph, update: Id, sited: &[&Candidate]) -> Option<Id> {
    let sources = model.sources.len();
    let fixed = |graph: &Graph, slope: Slope| match slope {
        Slope::Independent => Some(0.0),
        Slope::Affine(slope) => graph.as_constant(slope),
        Slope::Other => None,
    };
    if !graph.reads(&[update], |input| matches!(input, Input::Source(_))) {
        return Some(update);
    }
    let own = slopes(graph, &[update], sources);
    let own: Option<Vec<f64>> = own.iter().map(|slopes| fixed(graph, slopes[0])).collect();
    let rows = DMatrix::from_fn(sited.len(), sources, |site, source| {
        fixed(graph, sited[site].slopes[source]).unwrap_or(0.0)
    });
    let normal = gram(&rows).cholesky()?;
    let own = DVector::from_vec(own?);
    let weights = normal.solve(&(&rows * &own));
    if (rows.transpose() * &weights - &own).norm() > 1e-9 * own.norm() {
        return None;
    }
    let mut rest = update;
    for (candidate, &weight) in sited.iter().zip(&weights) {
        if weight != 0.0 {
            let weight = graph.constant(weight);
            let term = graph.binary(Binary::Mul, weight, candidate.affine);
            rest = graph.binary(Binary::Sub, rest, term);
        }
    }
    Some(rest)
}

/// `rows` times its transpose. nalgebra's product of two matrices picks its kernel, and so its
/// rounding, by processor. Stored certificates replay only with the rounding written out here.
fn gram(rows: &DMatrix<f64>) -> DMatrix<f64> {
    /// With more rows and more columns than this, each product is fused with its sum.
    const MOST_UNFUSED: usize = 5;
    /// The terms that one chain of fused sums takes.
    const CHAIN: usize = 256;
    let (count, length) = rows.shape();
    DMatrix::from_fn(count, count, |first, second| {
        let factors = |column| (rows[(first, column)], rows[(second, column)]);
        let terms = |start: usize| (start..length).map(factors);
        if count.min(length) <= MOST_UNFUSED {
            return terms(0).map(|(a, b)| a * b).sum();
        }
        let chain = |start| {
            terms(start)
                .take(CHAIN)
                .fold(0.0, |sum, (a, b)| a.mul_add(b, sum))
        };
        (0..length).step_by(CHAIN).map(chain).sum()
    })
}
