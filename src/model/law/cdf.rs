//! The tails and densities of valid continuous laws.

use libm::{exp, expm1, log, log1p, pow};

use super::{Law, normal_cdf, normal_density};
use crate::numeric::tails::{self, Tails};

/// Within this many widths of its peak, Student's density is level to rounding error.
const LEVEL_PEAK: f64 = 1e-9;

/// The probabilities below and above `x`, which is not NaN.
pub fn tails(law: Law, x: f64) -> (f64, f64) {
    let (least, most) = law.support();
    let symmetric = |tail: f64| match x < 0.0 {
        true => (tail, 1.0 - tail),
        false => (1.0 - tail, tail),
    };
    let exponential = |x: f64| (-expm1(-x), exp(-x));
    match law {
        _ if x <= least => (0.0, 1.0),
        _ if x >= most => (1.0, 0.0),
        Law::Normal => (normal_cdf(x), normal_cdf(-x)),
        Law::Uniform => (x, 1.0 - x),
        Law::Triangular { mode } if x <= mode => {
            let before_peak = (mode - x) / mode * (mode + x);
            (x / mode * x, (1.0 - mode) + before_peak)
        }
        Law::Triangular { mode } => {
            let (rest, fall) = (1.0 - x, 1.0 - mode);
            (mode + (x - mode) / fall * (fall + rest), rest / fall * rest)
        }
        Law::Laplace => symmetric(0.5 * exp(-x.abs())),
        Law::Exponential => exponential(x),
        Law::Weibull { shape } => exponential(pow(x, shape)),
        Law::Gamma { shape } => both(tails::gamma(shape, log(x))),
        Law::Beta { a, b } => both(tails::beta(a, b, logit(x))),
        Law::StudentT { .. } if x == 0.0 => (0.5, 0.5),
        Law::StudentT { df } => symmetric(0.5 * exp(student(df, x.abs()).ln_below)),
    }
}

/// The density at `x`, which is not NaN. At an end of the support it is the limit from inside.
pub fn density(law: Law, x: f64) -> f64 {
    let (least, most) = law.support();
    // The limit of `factor * x^(shape - 1)`.
    let at_edge = |shape: f64, factor: f64| factor * pow(0.0, shape - 1.0);
    match law {
        _ if x < least || x > most || x.is_infinite() => 0.0,
        Law::Normal => normal_density(x),
        Law::Uniform => 1.0,
        Law::Triangular { mode } if x == mode => 2.0,
        Law::Triangular { mode } if x < mode => 2.0 * x / mode,
        Law::Triangular { mode } => 2.0 * (1.0 - x) / (1.0 - mode),
        Law::Laplace => 0.5 * exp(-x.abs()),
        Law::Exponential => exp(-x),
        Law::Weibull { shape } | Law::Gamma { shape } if x == 0.0 => at_edge(shape, 1.0),
        Law::Weibull { shape } => shape * exp((shape - 1.0) * log(x) - pow(x, shape)),
        Law::Gamma { shape } => exp(tails::gamma(shape, log(x)).ln_density - log(x)),
        Law::Beta { a, b } if x == 0.0 => at_edge(a, b),
        Law::Beta { a, b } if x == 1.0 => at_edge(b, a),
        Law::Beta { a, b } => exp(tails::beta(a, b, logit(x)).ln_density - log(x) - log1p(-x)),
        Law::StudentT { df } => {
            let size = x.abs().max(LEVEL_PEAK * df.min(1.0).sqrt());
            exp(student(df, size).ln_density - log(size))
        }
    }
}

pub fn both(tails: Tails) -> (f64, f64) {
    (exp(tails.ln_below), exp(tails.ln_above))
}

pub fn logit(x: f64) -> f64 {
    log(x / (1.0 - x))
}

/// The law of `df / (df + T^2)`, which is a beta variate, where `|T|` is `size`.
fn student(df: f64, size: f64) -> Tails {
    tails::beta(0.5 * df, 0.5, log(df) - 2.0 * log(size))
}
