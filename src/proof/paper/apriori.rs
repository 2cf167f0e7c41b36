//! The sample sizes of the paper's a-priori theorem.
//!
//! With `n` initial states, the theorem holds for any errors and risks such that
//!
//! ```text
//! 1 - confidence >= n d0 + (T - 1) (d1 + d2)
//! accuracy >= e0 + K (bellman_error + 2 e1 + 2 e2),   K = B0 * sum over k = 1..T-1 of B^((k-1)/p)
//! d0 >= 2 |A| exp(-2 M0 e0^2)
//! d1 >= 2 |A| N exp(-2 M e1^2)
//! d2 >= 4 e (d + 1) (32 e p / e2^p)^d exp(-N e2^(2p) / 128)
//! ```
//!
//! The factor `p` in the last line is not in the paper: the loss is `p`-Lipschitz, and it is the
//! class that is covered. Everything is in logarithms, since the sizes overflow.

#[cfg(test)]
mod tests;

use std::f64::consts::LN_2;

use libm::{exp, expm1, log, log1p};

use crate::numeric::tails::logistic;

/// Added to the logarithm of each size, so that rounding cannot make it fall short.
const SLACK: f64 = 1e-8;
/// No share of the accuracy or of the risk has a logit beyond this.
const REACH: f64 = 25.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Problem {
    pub accuracy: f64,
    pub confidence: f64,
    pub horizon: usize,
    pub actions: usize,
    pub initial_states: usize,
    /// The p of the fit's p-norm.
    pub norm: f64,
    pub pseudo_dimension: f64,
    /// The paper's B.
    pub step_factor: f64,
    /// The paper's B0.
    pub initial_factor: f64,
    pub bellman_error: f64,
}

/// A stage that the horizon leaves out has size, error and risk 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sizes {
    pub ln_base_points: f64,
    pub ln_successors: f64,
    pub ln_initial_samples: f64,
    /// The logarithms of e0, e1 and e2.
    pub ln_errors: [f64; 3],
    /// d0, d1 and d2.
    pub risks: [f64; 3],
    ln_total_samples: f64,
}

/// No sample sizes give the accuracy.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Infeasible {
    /// The accuracy that the Bellman error alone uses up.
    pub floor: f64,
}

/// The sizes that give the accuracy at the confidence with the fewest samples in all.
pub fn solve(problem: &Problem) -> Result<Sizes, Infeasible> {
    let ln_spare = problem.ln_spare()?;
    let ln_gain = problem.ln_gain();
    let sizes = |logits: [f64; 4]| {
        let [e0, e1, e2] = problem
            .shares(logits[0], logits[1])
            .map(|share| ln_spare + log(share));
        let per_step = |error: f64| (error - LN_2 - ln_gain).min(0.0);
        problem.sizes(
            [e0, per_step(e1), per_step(e2)],
            problem.risks(logits[2], logits[3]),
        )
    };
    let mut logits = [0.0; 4];
    for axis in (0..4).cycle().take(20) {
        let cost = |logit| {
            let mut trial = logits;
            trial[axis] = logit;
            sizes(trial).ln_smooth_total(problem)
        };
        logits[axis] = minimise(cost).0;
    }
    Ok(sizes(logits))
}

/// The least accuracy below 1 for which [`solve`] stays within both limits.
pub fn best_accuracy(
    problem: &Problem,
    max_total_samples: f64,
    max_base_points: f64,
) -> Option<f64> {
    let is_in_reach = |accuracy| {
        solve(&Problem {
            accuracy,
            ..*problem
        })
        .is_ok_and(|sizes| {
            sizes.total_samples() <= max_total_samples && sizes.base_points() <= max_base_points
        })
    };
    let (mut out, mut within) = (1e-12_f64, 1.0_f64.next_down());
    if !is_in_reach(within) {
        return None;
    }
    for _ in 0..24 {
        let middle = (out * within).sqrt();
        if is_in_reach(middle) {
            within = middle;
        } else {
            out = middle;
        }
    }
    Some(within)
}

impl Sizes {
    /// The paper's N. Like the other sizes, a whole number, or infinity past `f64`.
    pub fn base_points(&self) -> f64 {
        exp(self.ln_base_points).ceil()
    }

    /// The paper's M.
    pub fn successors(&self) -> f64 {
        exp(self.ln_successors).ceil()
    }

    /// The paper's M0.
    pub fn initial_samples(&self) -> f64 {
        exp(self.ln_initial_samples).ceil()
    }

    /// The transitions drawn in all: `|A| ((T - 1) N M + n M0)`.
    pub fn total_samples(&self) -> f64 {
        exp(self.ln_total_samples).round()
    }

    /// A phrase on what makes the sizes large.
    pub fn dominant(&self, problem: &Problem) -> String {
        if problem.horizon < 2 {
            return "the accuracy alone, since this horizon needs no fit".into();
        }
        // N * M grows as the error allowed at each step to the power -(2p + 2).
        let power = 2.0 * problem.norm + 2.0;
        let ln_initial = log(problem.initial_factor);
        let ln_spare = problem.ln_spare().unwrap_or(f64::NEG_INFINITY);
        let (steps, ln_errors) = (problem.horizon - 1, self.ln_errors);
        let causes = [
            (
                problem.ln_gain() - ln_initial,
                format!("errors that add up over {steps} fitted steps, each scaled by B"),
            ),
            (ln_initial, "the factor B0 on every fitting error".into()),
            (
                log(problem.accuracy) - ln_spare,
                "the Bellman error, which uses up most of the accuracy".into(),
            ),
            (
                -log(problem.accuracy),
                format!("the accuracy: samples grow as its inverse to the power {power}"),
            ),
            (
                log(problem.ln_covering(problem.norm * ln_errors[2])) / power,
                format!(
                    "the class's pseudo-dimension of {}",
                    problem.pseudo_dimension
                ),
            ),
        ];
        let largest = causes.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        largest.map(|(_, phrase)| phrase).unwrap_or_default()
    }

    /// Whether N, M and M0 give the problem's accuracy at its confidence, for some split of both.
    pub fn meet(
        problem: &Problem,
        base_points: f64,
        successors: f64,
        initial_samples: f64,
    ) -> bool {
        let Ok(ln_spare) = problem.ln_spare() else {
            return false;
        };
        let all = [initial_samples, base_points, successors];
        let used = &all[..[0, 1, 3][problem.horizon.min(2)]];
        if !used.iter().all(|size| *size >= 1.0 && size.is_finite()) {
            return false;
        }
        let [ln_m0, ln_n, ln_m] = all.map(log);
        let ln_gain = problem.ln_gain();
        let ln_error = |first, second| {
            let [d0, d1, d2] = problem.risks(first, second);
            let e0 = 0.5 * (problem.ln_hoeffding(0.0, d0) - ln_m0);
            if problem.horizon < 2 {
                return e0;
            }
            let e1 = 0.5 * (problem.ln_hoeffding(ln_n, d1) - ln_m);
            // A contraction, by a factor of at least 8, towards the logarithm of e2^p.
            let power = (0..20).fold(0.0, |power, _| 0.5 * (problem.ln_pollard(power, d2) - ln_n));
            ln_sum(e0, LN_2 + ln_gain + ln_sum(e1, power / problem.norm))
        };
        problem.horizon == 0
            || minimise(|first| minimise(|second| ln_error(first, second)).1).1 <= ln_spare
    }

    /// The logarithm of the total before sizes are rounded up, which a search can follow.
    fn ln_smooth_total(&self, problem: &Problem) -> f64 {
        problem.ln_total([
            self.ln_base_points,
            self.ln_successors,
            self.ln_initial_samples,
        ])
    }
}

impl Problem {
    /// `ln K`.
    fn ln_gain(&self) -> f64 {
        if self.horizon < 2 {
            return f64::NEG_INFINITY;
        }
        let (terms, rate) = ((self.horizon - 1) as f64, log(self.step_factor) / self.norm);
        let ln_series = if rate == 0.0 {
            log(terms)
        } else {
            (terms - 1.0) * rate.max(0.0) + log(expm1(-terms * rate.abs()) / expm1(-rate.abs()))
        };
        log(self.initial_factor) + ln_series
    }

    /// The logarithm of the accuracy that is left for sampling errors.
    fn ln_spare(&self) -> Result<f64, Infeasible> {
        let floor = exp(self.ln_gain() + log(self.bellman_error));
        if floor < self.accuracy {
            Ok(log(self.accuracy - floor))
        } else {
            Err(Infeasible { floor })
        }
    }

    /// Three shares of 1, of which only the first is used if nothing is fitted.
    fn shares(&self, first: f64, second: f64) -> [f64; 3] {
        match self.horizon {
            0 | 1 => [1.0, 0.0, 0.0],
            _ => [
                logistic(first),
                logistic(-first) * logistic(second),
                logistic(-first) * logistic(-second),
            ],
        }
    }

    fn risks(&self, first: f64, second: f64) -> [f64; 3] {
        let [d0, d1, d2] = self
            .shares(first, second)
            .map(|share| share * (1.0 - self.confidence));
        let steps = (self.horizon.max(2) - 1) as f64;
        [d0 / self.initial_states as f64, d1 / steps, d2 / steps]
    }

    /// `ln(M e^2)` for the estimates of all actions at `exp(ln_points)` points.
    fn ln_hoeffding(&self, ln_points: f64, risk: f64) -> f64 {
        log(0.5 * (log(2.0 * self.actions as f64 / risk) + ln_points))
    }

    /// `ln(N e2^(2p))`, given the logarithm of `e2^p`.
    fn ln_pollard(&self, ln_power: f64, risk: f64) -> f64 {
        log(128.0 * (self.ln_covering(ln_power) - log(risk)))
    }

    fn ln_covering(&self, ln_power: f64) -> f64 {
        let dimension = self.pseudo_dimension;
        1.0 + log(4.0 * (dimension + 1.0))
            + dimension * (1.0 + log(32.0 * self.norm) - ln_power.min(0.0))
    }

    fn ln_total(&self, [ln_n, ln_m, ln_m0]: [f64; 3]) -> f64 {
        let fitting = log(self.horizon.saturating_sub(1) as f64) + ln_n + ln_m;
        log(self.actions as f64) + ln_sum(fitting, log(self.initial_states as f64) + ln_m0)
    }

    fn sizes(&self, mut ln_errors: [f64; 3], mut risks: [f64; 3]) -> Sizes {
        let ln_ceil = |ln: f64| if ln < 36.0 { log(exp(ln).ceil()) } else { ln };
        let [mut ln_n, mut ln_m, mut ln_m0] = [f64::NEG_INFINITY; 3];
        let stages = [0, 1, 3][self.horizon.min(2)];
        ln_errors[stages..].fill(f64::NEG_INFINITY);
        risks[stages..].fill(0.0);
        if self.horizon >= 1 {
            ln_m0 = self.ln_hoeffding(0.0, risks[0]) - 2.0 * ln_errors[0] + SLACK;
        }
        if self.horizon >= 2 {
            let ln_power = self.norm * ln_errors[2];
            ln_n = self.ln_pollard(ln_power, risks[2]) - 2.0 * ln_power + SLACK;
            ln_m = self.ln_hoeffding(ln_ceil(ln_n), risks[1]) - 2.0 * ln_errors[1] + SLACK;
        }
        Sizes {
            ln_base_points: ln_n,
            ln_successors: ln_m,
            ln_initial_samples: ln_m0,
            ln_errors,
            risks,
            ln_total_samples: self.ln_total([ln_n, ln_m, ln_m0].map(ln_ceil)),
        }
    }
}

/// `ln(exp(a) + exp(b))`.
fn ln_sum(a: f64, b: f64) -> f64 {
    if a == b {
        a + LN_2
    } else {
        a.max(b) + log1p(exp(-(a - b).abs()))
    }
}

/// The logit at which a unimodal cost is least, and that cost.
fn minimise(cost: impl Fn(f64) -> f64) -> (f64, f64) {
    crate::proof::paper::minimise::golden_section(-REACH, REACH, cost)
}
