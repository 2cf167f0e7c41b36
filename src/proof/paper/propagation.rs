//! The paper's sample-based bound on the error of FVI's estimate.
//!
//! At each step, the fit error plus the bias, both measured on fresh base points, has a mean that
//! is at least the 1-norm of the true error of that step. An error at step `k` reaches step 1
//! scaled by `B^(k-1)`, and the initial state by a further `B0`. The scaled sum for one base point
//! lies between 0 and `L = 2 * sum of B^(k-1)`, so Hoeffding's inequality bounds its mean. The
//! estimates at the initial states get Hoeffding's inequality too, and the two risks add up.

use libm::log;

use crate::proof::paper::minimise::golden_section;

/// The accuracy of every initial state's estimate at the given confidence. It may be infinite.
///
/// `steps` holds the fit error and the bias for `k = 1..T-1`, each a mean over `holdout_points`.
#[expect(clippy::too_many_arguments, reason = "the theorem has this many")]
pub fn accuracy(
    steps: &[(f64, f64)],
    step_factor: f64,
    initial_factor: f64,
    holdout_points: usize,
    initial_samples: usize,
    actions: usize,
    initial_states: usize,
    confidence: f64,
) -> f64 {
    let risk = 1.0 - confidence;
    let estimates = 2.0 * actions as f64 * initial_states as f64;
    let at_start = |risk: f64| deviation(initial_samples, risk / estimates);
    let Some(&first) = propagate(steps, step_factor).first() else {
        return at_start(risk);
    };
    let total = |share: f64| {
        initial_factor * first.bound(holdout_points, risk * (1.0 - share)) + at_start(risk * share)
    };
    let (_, least) = golden_section(0.0, 1.0, total);
    if least.is_nan() {
        f64::INFINITY
    } else {
        least * (1.0 + 1e-12)
    }
}

/// For each `k = 1..T-1`, a bound on the 1-norm of the error in that step's value function. Each
/// holds at the given confidence on its own, and has neither the factor B0 nor the initial error.
pub fn per_step(
    steps: &[(f64, f64)],
    step_factor: f64,
    holdout_points: usize,
    confidence: f64,
) -> Vec<f64> {
    let bound = |sum: Propagated| sum.bound(holdout_points, 1.0 - confidence);
    propagate(steps, step_factor)
        .into_iter()
        .map(bound)
        .collect()
}

/// The errors of one step and all later ones, scaled back to that step.
#[derive(Clone, Copy)]
struct Propagated {
    mean: f64,
    /// The paper's L.
    range: f64,
}

impl Propagated {
    fn bound(self, points: usize, risk: f64) -> f64 {
        self.mean + self.range * deviation(points, risk)
    }
}

fn propagate(steps: &[(f64, f64)], step_factor: f64) -> Vec<Propagated> {
    let mut sum = Propagated {
        mean: 0.0,
        range: 0.0,
    };
    let mut sums = vec![sum; steps.len()];
    for (slot, (fit_error, bias)) in sums.iter_mut().zip(steps).rev() {
        sum.mean = fit_error + bias + step_factor * sum.mean;
        sum.range = 2.0 + step_factor * sum.range;
        *slot = sum;
    }
    sums
}

/// Hoeffding's one-sided deviation for a mean of samples in [0, 1].
fn deviation(samples: usize, risk: f64) -> f64 {
    (-log(risk) / (2.0 * samples as f64)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_steps_of_the_papers_figure_are_reproduced() {
        // The figure's estimates are 0.0074792 at k = 9 and 0.0299791 at k = 8, with B near 3.07.
        let steps = [
            (0.0299791 - 3.0715 * 0.0074792, 0.0),
            (0.0041127, 0.0033665),
        ];
        let found = per_step(&steps, 3.0715, 4000, 0.9);
        assert!(
            (found[0] - 0.16813).abs() < 1e-5 && (found[1] - 0.04141).abs() < 1e-5,
            "{found:?}"
        );
    }

    #[test]
    fn the_risk_is_split_at_its_best() {
        let by_hand = |share: f64| {
            let propagated =
                0.03 + 0.5 * 0.07 + 3.0 * (-(0.1 * (1.0 - share)).ln() / 8000.0).sqrt();
            2.0 * propagated + ((2.0 * 4.0 * 3.0 / (0.1 * share)).ln() / 2000.0).sqrt()
        };
        let best = (1..1000)
            .map(|share| by_hand(f64::from(share) / 1000.0))
            .fold(1.0, f64::min);
        let found = accuracy(
            &[(0.01, 0.02), (0.03, 0.04)],
            0.5,
            2.0,
            4000,
            1000,
            4,
            3,
            0.9,
        );
        assert!((found - best).abs() < 1e-7, "{found} {best}");
    }

    #[test]
    fn edge_cases_stay_valid() {
        let alone = accuracy(&[], 3.0, 12.0, 0, 1000, 2, 1, 0.9);
        assert!((alone - (40.0_f64.ln() / 2000.0).sqrt()).abs() < 1e-12);
        for steps in [vec![(0.01, 0.01); 2000], vec![(f64::NAN, 0.0)]] {
            assert_eq!(
                accuracy(&steps, 3.0, 12.0, 4000, 1000, 2, 1, 0.9),
                f64::INFINITY
            );
        }
    }
}
