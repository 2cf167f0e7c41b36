//! One-sided Clopper-Pearson bounds on a probability of success.
//!
//! The chance of `k` or more successes in `n` trials grows with the probability `p`, and equals
//! the beta(k, n - k + 1) CDF at `p`. Let `lower(k)` be any `p` at which that chance is at most
//! `risk`. If the true `p` is below `lower(K)`, the count `K` lies in an upper tail whose mass is
//! at most `risk`. So the bound fails with probability at most `risk`, provided that `n` was fixed
//! in advance. The upper bound is the same for failures.
//!
//! The search only ever returns a point at which it found the tail small enough, with margins
//! well above the rounding errors of the tail and of the point.

use crate::numeric::tails;

const TAIL_MARGIN: f64 = 1e-10;
const LOGIT_MARGIN: f64 = 1e-12;
const LOGIT_REACH: f64 = 700.0;

/// A number that is at most the probability of success, except with probability `risk`.
pub fn lower(successes: u64, trials: u64, risk: f64) -> f64 {
    tails::logistic(lower_logit(successes.min(trials), trials, risk))
        .next_down()
        .max(0.0)
}

/// A number that is at least the probability of success, except with probability `risk`.
pub fn upper(successes: u64, trials: u64, risk: f64) -> f64 {
    let failures = trials.saturating_sub(successes);
    tails::logistic(-lower_logit(failures, trials, risk))
        .next_up()
        .min(1.0)
}

fn lower_logit(successes: u64, trials: u64, risk: f64) -> f64 {
    let (a, b) = (successes as f64, (trials - successes) as f64 + 1.0);
    let goal = libm::log(risk) - TAIL_MARGIN;
    let is_safe = |logit| tails::beta(a, b, logit).ln_below <= goal;
    let (mut safe, mut doubtful) = (-LOGIT_REACH, LOGIT_REACH);
    if successes == 0 || !is_safe(safe) {
        return f64::NEG_INFINITY;
    }
    for _ in 0..56 {
        let middle = 0.5 * (safe + doubtful);
        if is_safe(middle) {
            safe = middle;
        } else {
            doubtful = middle;
        }
    }
    safe - LOGIT_MARGIN
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_just_outside(found: [f64; 2], exact: [f64; 2]) {
        for gap in [1.0 - found[0] / exact[0], found[1] / exact[1] - 1.0] {
            assert!((0.0..1e-9).contains(&gap), "{found:?} against {exact:?}");
        }
    }

    #[test]
    fn bounds_match_binomial_sums_in_mpmath() {
        let table = [
            (3, 10, 0.025, [0.06673951117773447, 0.6524528500599973]),
            (1, 2, 0.4, [0.22540333075851662, 0.7745966692414834]),
            (882, 1_000, 0.001, [0.8473974993783484, 0.9113896999593031]),
            (
                500_000,
                1_000_000,
                0.05,
                [0.4991770739494771, 0.5008229260505229],
            ),
            (
                88_260_000,
                100_000_000,
                0.025,
                [0.8825368934062633, 0.8826630844441788],
            ),
            (
                7,
                100_000_000,
                1e-09,
                [1.79023818175033e-09, 3.7827086423791093e-07],
            ),
            (
                3_000_000_000,
                10_000_000_000,
                1e-15,
                [0.2999636089815109, 0.3000363927135583],
            ),
            (
                9_999_999_960,
                10_000_000_000,
                1e-06,
                [0.9999999921089171, 0.999999998324685],
            ),
        ];
        for (successes, trials, risk, exact) in table {
            let found = [lower, upper].map(|bound| bound(successes, trials, risk));
            assert_just_outside(found, exact);
        }
    }

    #[test]
    fn unanimous_trials_match_the_closed_form() {
        for trials in [1, 30, 100_000_000, 1_000_000_000_000] {
            for risk in [0.3, 1e-15] {
                let ln_root = f64::ln(risk) / trials as f64;
                let found = [lower(trials, trials, risk), upper(0, trials, risk)];
                assert_just_outside(found, [ln_root.exp(), -ln_root.exp_m1()]);
                assert_eq!(
                    [lower(0, trials, risk), upper(trials, trials, risk)],
                    [0.0, 1.0]
                );
            }
        }
    }

    #[test]
    fn no_trials_or_no_risk_says_nothing() {
        for (successes, trials, risk) in [(0, 0, 0.05), (5, 10, 0.0), (5, 10, f64::NAN)] {
            assert_eq!(
                [lower, upper].map(|bound| bound(successes, trials, risk)),
                [0.0, 1.0]
            );
        }
    }
}
