//! The a-priori theorem, as it applies to one spec and one function class.

use super::NoBound;
use super::apriori::{Problem, Sizes};
use super::scaling::Factors;
use crate::model::Model;
use crate::policy::{Class, network_weights};

/// The a-priori theorem's sizes for the spec's accuracy and confidence.
#[derive(Debug, Clone)]
pub struct Theorem {
    pub problem: Problem,
    pub sizes: Sizes,
}

/// Without `bound apriori` the Bellman error is taken as 0, which gives the least sizes.
pub fn problem(
    model: &Model,
    class: Class,
    base_points: usize,
    factors: &Factors,
) -> Result<Problem, NoBound> {
    let (settings, (step_factor, initial_factor)) = (&model.settings, factors.values(model)?);
    Ok(Problem {
        accuracy: settings.accuracy,
        confidence: settings.confidence,
        horizon: model.horizon.steps(),
        actions: model.action_count(),
        initial_states: model.initials.len(),
        norm: settings.norm(),
        pseudo_dimension: pseudo_dimension(model, class, base_points),
        step_factor,
        initial_factor,
        bellman_error: settings
            .apriori
            .map_or(0.0, |bound| bound.value.bellman_error),
    })
}

/// An upper bound on the pseudo-dimension of the class. That of a linear space is its
/// dimension, and clipping cannot raise it.
fn pseudo_dimension(model: &Model, class: Class, base_points: usize) -> f64 {
    let (dimension, actions) = (model.policy_dimension(), model.action_count());
    match class {
        Class::Rbf { count, .. } => count as f64,
        Class::Cells { count } => libm::pow(count as f64, dimension as f64),
        Class::Spline { .. } => base_points as f64,
        Class::Network { width, depth, .. } => {
            // Whether the output passes a threshold is decided by the signs of s polynomials of
            // degree at most D in the w weights. Counting sign patterns bounds the dimension by
            // 2 w log2(8 e D s). Each unit has three pieces, of degree at most 4.
            let units = (width * depth) as f64;
            let weights = network_weights(dimension, width, depth, actions);
            let log_polynomials =
                units * libm::log2(3.0) + libm::log2(2.0 * units + actions as f64);
            let log_degree = depth as f64 * libm::log2(5.0);
            (2.0 * weights as f64
                * (libm::log2(8.0 * std::f64::consts::E) + log_degree + log_polynomials))
                .ceil()
        }
    }
}
