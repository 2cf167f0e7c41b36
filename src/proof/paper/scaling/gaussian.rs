//! The peak of a linear-Gaussian density, and its integral over the state it starts from.
//!
//! Let `L L'` be the covariance, and `m_a` the offset of action `a` times `L^-1`. Substituting
//! `z = L^-1 (y - A x)` turns `∫ max_a t(y | x, a) dx` into `∫ max_a φ(z - m_a) dz / |det A|` for
//! the standard density `φ`, whatever `y` is. Actions with other matrices add their own integrals,
//! since a maximum is at most a sum.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use super::Budget;
use super::linear::System;
use crate::model::law::normal_cdf;
use crate::proof::paper::NoBound;

/// Past this, rounding could move a determinant by more than the margin that a factor gets.
const MOST_SENSITIVITY: f64 = 1e8;
/// How many earlier means are searched for a near one.
const NEIGHBOURS: usize = 32;

pub struct Density {
    /// The largest value of the density, over all actions.
    pub peak: f64,
    /// An upper bound on `∫ max_a t(y | x, a) dx` over all `x`.
    pub integral: Result<f64, NoBound>,
}

impl Density {
    pub fn of(systems: &[System], budget: &mut Budget) -> Result<Self, NoBound> {
        let (mut peak, mut integral) = (f64::MIN_POSITIVE, Some(0.0));
        for system in systems {
            let (dimension, sources) = system.noise.shape();
            budget.spend(
                dimension
                    .pow(2)
                    .saturating_mul(dimension + sources + system.offsets.len())
                    / 100,
            )?;
            // Column by column: a matrix product would round differently on different CPUs.
            let mut covariance = DMatrix::zeros(dimension, dimension);
            for column in system.noise.column_iter() {
                covariance.ger(1.0, &column, &column, 1.0);
            }
            let ln_variance = ln_determinant(&covariance).ok_or(NoBound::SingularNoise)?;
            peak = peak.max(libm::exp(
                -0.5 * (ln_variance + dimension as f64 * libm::log(TAU)),
            ));

            let root = covariance
                .cholesky()
                .ok_or(NoBound::SingularNoise)?
                .unpack();
            let whiten = |offset| root.solve_lower_triangular(&(offset - &system.offsets[0]));
            let means: Vec<_> = system
                .offsets
                .iter()
                .map(whiten)
                .collect::<Option<_>>()
                .ok_or(NoBound::SingularNoise)?;
            let envelope = grid_envelope(&means).min(tree_envelope(&means));
            let terms = integral.zip(ln_determinant(&system.dynamics));
            integral = terms.map(|(sum, ln_scale)| sum + envelope * libm::exp(-ln_scale));
        }
        Ok(Self {
            peak,
            integral: integral.ok_or(NoBound::SingularDynamics),
        })
    }
}

/// `ln |det matrix|`, unless rounding leaves it in doubt.
fn ln_determinant(matrix: &DMatrix<f64>) -> Option<f64> {
    let factors = matrix.clone().lu();
    let ln_size: f64 = factors
        .u()
        .diagonal()
        .iter()
        .map(|pivot| libm::log(pivot.abs()))
        .sum();
    // Relative errors in the entries move the logarithm by at most this multiple, in any units.
    let inverse = factors.try_inverse()?.transpose();
    let sensitivity: f64 = matrix
        .iter()
        .zip(&inverse)
        .map(|(a, b)| (a * b).abs())
        .sum();
    (sensitivity * matrix.nrows() as f64 <= MOST_SENSITIVITY && ln_size.is_finite())
        .then_some(ln_size)
}

/// The mass that a unit Gaussian has above another, `distance` away.
fn excess(distance: f64) -> f64 {
    1.0 - 2.0 * normal_cdf(-0.5 * distance)
}

/// The means lie in the grid of their own coordinates, over which the maximum factorises.
fn grid_envelope(means: &[DVector<f64>]) -> f64 {
    let along = |axis: usize| {
        let mut levels: Vec<f64> = means.iter().map(|mean| mean[axis]).collect();
        levels.sort_by(f64::total_cmp);
        1.0 + levels
            .windows(2)
            .map(|pair| excess(pair[1] - pair[0]))
            .sum::<f64>()
    };
    (0..means[0].len()).map(along).product()
}

/// Each Gaussian adds at most its excess over any one that came before.
fn tree_envelope(means: &[DVector<f64>]) -> f64 {
    let added = |index: usize| {
        let earlier = &means[index.saturating_sub(NEIGHBOURS)..index];
        let distances = earlier
            .iter()
            .map(|mean| mean.metric_distance(&means[index]));
        excess(distances.fold(f64::INFINITY, f64::min))
    };
    (0..means.len()).map(added).sum()
}
