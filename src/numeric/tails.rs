//! The incomplete gamma and beta functions, in logarithms.
//!
//! Both take their argument on the whole line (`ln x` for gamma, the logit for beta), so nothing
//! underflows, and there both densities are log-concave for every shape.

use std::f64::consts::TAU;

use libm::{exp, expm1, lgamma, log, log1p};

const MOST_TERMS: u32 = 200_000;

/// The logarithms of both tails of a law at a point, and of its density there. The tails are NaN
/// if their expansion did not converge.
#[derive(Debug, Clone, Copy)]
pub struct Tails {
    pub ln_below: f64,
    pub ln_above: f64,
    pub ln_density: f64,
}

/// The law of `ln X` for a gamma variate `X`, at `u`.
pub fn gamma(shape: f64, u: f64) -> Tails {
    let x = exp(u);
    let ln_density = ln_peak(shape) - deviance(shape, x, u);
    if x < shape + 1.0 {
        let (mut term, mut sum) = (1.0, 1.0);
        let converged = (1..MOST_TERMS).any(|n| {
            term *= x / (shape + f64::from(n));
            sum += term;
            term < 1e-18 * sum
        });
        let sum = if converged { sum } else { f64::NAN };
        Tails::from_below(ln_density + log(sum) - log(shape), ln_density)
    } else {
        let first = x + 1.0 - shape;
        let fraction = continued_fraction(first, |n| (n * (shape - n), first + 2.0 * n));
        Tails::from_below(ln_density - log(fraction), ln_density).mirrored()
    }
}

/// The law of `ln(X / (1 - X))` for a beta variate `X`, at `u`.
pub fn beta(a: f64, b: f64, u: f64) -> Tails {
    let (x, y) = (logistic(u), logistic(-u));
    let (sum, ln_sum) = (a + b, log(a + b));
    let ln_logistic = |u: f64| u.min(0.0) - log1p(exp(-u.abs()));
    let ln_density = ln_peak(a) + ln_peak(b)
        - ln_peak(sum)
        - deviance(a, sum * x, ln_sum + ln_logistic(u))
        - deviance(b, sum * y, ln_sum + ln_logistic(-u));
    if x * (b + 1.0) < y * (a + 1.0) {
        Tails::from_below(ln_density - ln_beta_fraction(a, b, x, y), ln_density)
    } else {
        Tails::from_below(ln_density - ln_beta_fraction(b, a, y, x), ln_density).mirrored()
    }
}

/// The inverse of the logit.
pub fn logistic(u: f64) -> f64 {
    exp(u.min(0.0)) / (1.0 + exp(-u.abs()))
}

impl Tails {
    fn from_below(ln_below: f64, ln_density: f64) -> Self {
        let ln_below = if ln_below > 0.0 { 0.0 } else { ln_below };
        let ln_above = log(-expm1(ln_below));
        Self {
            ln_below,
            ln_above,
            ln_density,
        }
    }

    /// The tails of the negated variate at the negated point.
    pub fn mirrored(self) -> Self {
        Self {
            ln_below: self.ln_above,
            ln_above: self.ln_below,
            ..self
        }
    }
}

/// `ln(a^a e^-a / Gamma(a))`, by Stirling's series where the terms would cancel.
fn ln_peak(a: f64) -> f64 {
    const STIRLING: [f64; 6] = [
        -691.0 / 360360.0,
        1.0 / 1188.0,
        -1.0 / 1680.0,
        1.0 / 1260.0,
        -1.0 / 360.0,
        1.0 / 12.0,
    ];
    if a < 10.0 {
        return a * log(a) - a - lgamma(a);
    }
    let series = STIRLING.iter().fold(0.0, |sum, term| sum / (a * a) + term);
    0.5 * log(a / TAU) - series / a
}

/// `a ln(a / x) + x - a`, without cancellation near `x = a` (Loader, 2000).
fn deviance(a: f64, x: f64, ln_x: f64) -> f64 {
    let ratio = (a - x) / (a + x);
    if ratio.abs() < 0.2 {
        let square = ratio * ratio;
        let series = (1..=12)
            .rev()
            .fold(0.0, |sum, n| (sum + 1.0 / f64::from(2 * n + 1)) * square);
        return ratio * (a - x + 2.0 * series * a);
    }
    let ln_ratio = if x.is_normal() && (a / x).is_normal() {
        log(a / x)
    } else {
        log(a) - ln_x
    };
    a * ln_ratio + x - a
}

/// The logarithm of density over lower tail, by the fraction of DiDonato and Morris (1992).
fn ln_beta_fraction(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let gap = a * y - b * x + 1.0;
    let fraction = continued_fraction(gap / (a + 1.0), |n| {
        let before = a + (2.0 * n - 1.0);
        let shared = n * ((b - n) * x / before);
        // The factor `a` is kept out of the first term, where it could underflow.
        let lead = if n == 1.0 { 1.0 } else { a + (n - 1.0) };
        (
            lead / before * ((a + b + (n - 1.0)) * x) * shared,
            n + shared + (a + n) / (before + 2.0) * (gap + n * (1.0 + y)),
        )
    });
    log(a) + log(fraction)
}

/// `first + a1 / (b1 + a2 / (b2 + ...))` by Lentz's method, where `term(n)` is `(an, bn)`.
fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |x: f64| if x == 0.0 { 1e-150 } else { x };
    let mut value = nonzero(first);
    let (mut upper, mut lower) = (value, 0.0);
    for n in 1..MOST_TERMS {
        let (a, b) = term(f64::from(n));
        upper = nonzero(b + a / upper);
        lower = 1.0 / nonzero(b + a * lower);
        value *= upper * lower;
        if (upper * lower - 1.0).abs() <= f64::EPSILON || !value.is_finite() {
            return value;
        }
    }
    f64::NAN
}
