//! Inverse CDFs. Each takes both tail probabilities, and trusts the smaller.

use libm::{exp, lgamma, log, log1p, pow};

use super::{Law, normal};
use crate::numeric::tails::{self, Tails};

/// Past this logarithm or logit, every quantile rounds to an end of its support.
const REACH: f64 = 2200.0;

/// The point of a valid law with probability `below` under it and `above` over it.
pub fn of(law: Law, below: f64, above: f64) -> f64 {
    match law {
        Law::Normal => normal::quantile(below, above),
        Law::Uniform => below,
        Law::Triangular { mode } if below <= mode => below.sqrt() * mode.sqrt(),
        Law::Triangular { mode } => {
            (mode + below * (1.0 - mode)) / (1.0 + (above * (1.0 - mode)).sqrt())
        }
        Law::Laplace => log(2.0 * below.min(above)).copysign(below - above),
        Law::Exponential if below < above => -log1p(-below),
        Law::Exponential => -log(above),
        Law::Weibull { shape } => pow(of(Law::Exponential, below, above), 1.0 / shape),
        Law::Gamma { .. } | Law::Beta { .. } if below == 0.0 => 0.0,
        Law::Gamma { .. } if above == 0.0 => f64::INFINITY,
        Law::Beta { .. } if above == 0.0 => 1.0,
        Law::Gamma { shape } => gamma(shape, below, above),
        Law::Beta { a, b } => tails::logistic(beta_logit(a, b, below, above)),
        Law::StudentT { df } => student_tail(df, below.min(above)).copysign(below - above),
    }
}

fn gamma(shape: f64, below: f64, above: f64) -> f64 {
    let root = shape.sqrt();
    if shape > 1e7 {
        // The Cornish-Fisher expansion: its next term is lost in rounding.
        let z = normal::quantile(below, above);
        let square = z * z;
        let third = (square * (3.0 * square + 7.0) - 16.0) / 810.0;
        let second = z * (square - 7.0) / 36.0 - third / root;
        return shape + (z * root + (square - 1.0) / 3.0 + second / root);
    }
    // The larger of Wilson and Hilferty's guess and the series' first term.
    let cube_root = 1.0 - 1.0 / (9.0 * shape) + normal::rough_quantile(below, above) / (3.0 * root);
    let guess = (log(shape) + 3.0 * log(cube_root)).max((log(below) + lgamma(shape + 1.0)) / shape);
    let highest = log(2.0 * shape + 2000.0);
    exp(invert(
        |u| tails::gamma(shape, u),
        below,
        above,
        guess,
        [-REACH, highest],
    ))
}

fn beta_logit(a: f64, b: f64, below: f64, above: f64) -> f64 {
    let (centre, spread) = (log(a) - log(b), (1.0 / a + 1.0 / b).sqrt());
    if a.min(b) > 1e10 {
        let z = normal::quantile(below, above);
        return log(a / b) + z * spread + (1.0 / b - 1.0 / a) * (z * z + 2.0) / 6.0;
    }
    let guess = centre + normal::rough_quantile(below, above) * spread;
    invert(
        |u| tails::beta(a, b, u),
        below,
        above,
        guess,
        [-REACH, REACH],
    )
}

/// The point with probability `tail`, at most 1/2, over it.
fn student_tail(df: f64, tail: f64) -> f64 {
    if df > 1e9 || tail == 0.0 || tail == 0.5 {
        let z = normal::quantile(tail, 1.0 - tail).abs();
        let square = z * z;
        let second = (square * (5.0 * square + 16.0) + 3.0) / 96.0;
        return if z == 0.0 {
            z
        } else {
            z * (1.0 + ((square + 1.0) / 4.0 + second / df) / df)
        };
    }
    // df / (df + T^2) is a beta variate.
    let logit = beta_logit(0.5 * df, 0.5, 2.0 * tail, 1.0 - 2.0 * tail);
    exp(0.5 * (log(df) - logit))
}

/// Newton's method on the logarithm of the smaller tail, which is concave, within a bracket that
/// is halved whenever a step leaves it or gains too little.
fn invert(
    tails: impl Fn(f64) -> Tails,
    below: f64,
    above: f64,
    guess: f64,
    bracket: [f64; 2],
) -> f64 {
    let [mut low, mut high] = bracket;
    let goal = log(below.min(above));
    let mut u = guess.max(low).min(high);
    let mut last_moves = [f64::INFINITY; 2];
    for _ in 0..200 {
        let (here, sign) = if below <= above {
            (tails(u), 1.0)
        } else {
            (tails(u).mirrored(), -1.0)
        };
        let excess = sign * (here.ln_below - goal);
        if excess > 0.0 {
            high = u;
        } else {
            low = u;
        }
        let newton = u - excess * exp(here.ln_below - here.ln_density);
        if excess.abs() < 1e-9 && (newton - u).abs() < 1e-8 {
            return newton;
        }
        let is_useful = low < newton && newton < high && (newton - u).abs() < 0.5 * last_moves[0];
        let next = if is_useful {
            newton
        } else {
            0.5 * (low + high)
        };
        if next == u || (newton == u && excess.abs() < 1e-3) {
            break;
        }
        last_moves = [last_moves[1], (next - u).abs()];
        u = next;
    }
    u
}
