//! An orthogonal change of standard normals, which keeps their joint law.

use nalgebra::DVector;

use crate::kernel::stage::inputs;
use crate::model::{Binary, Graph, Id, Input};

/// The unit vector along the part of `row` that is orthogonal to `basis`, unless that is nothing.
pub fn new_direction(basis: &[DVector<f64>], row: &DVector<f64>) -> Option<DVector<f64>> {
    if row.is_empty() || !row.amax().is_normal() {
        return None;
    }
    let mut rest = (row / row.amax()).normalize();
    // Gram-Schmidt is orthogonal to rounding error when it is done twice.
    for direction in basis.iter().chain(basis) {
        rest -= direction * direction.dot(&rest);
    }
    rest.try_normalize(1e-6)
}

/// The model's sources in terms of new ones, where those of `block` run along `basis`.
pub fn rotated_sources(
    graph: &mut Graph,
    count: usize,
    block: &[usize],
    mut basis: Vec<DVector<f64>>,
) -> Vec<Id> {
    for axis in 0..block.len() {
        let unit = DVector::from_fn(block.len(), |row, _| f64::from(row == axis));
        basis.extend(new_direction(&basis, &unit));
    }
    let fresh = inputs(graph, Input::Source, count);
    let mut sources = fresh.clone();
    for (axis, &source) in block.iter().enumerate() {
        sources[source] = graph.constant(0.0);
        for (direction, &along) in basis.iter().zip(block) {
            if direction[axis].abs() > 1e-15 {
                let weight = graph.constant(direction[axis]);
                let term = graph.binary(Binary::Mul, weight, fresh[along]);
                sources[source] = graph.binary(Binary::Add, sources[source], term);
            }
        }
    }
    sources
}
