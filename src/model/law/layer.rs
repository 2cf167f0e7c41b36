//! The layers of Wilson's multishift coupler (2000).
//!
//! Draw a point from the law, and a height uniformly under the density there. The pair is uniform
//! on the region under the density, so given the height, the point is uniform on the slice of the
//! region at that height: an interval, if the law is unimodal. The lattice `point + n * (high -
//! low)` then has exactly one member in `shift + (low, high]`, and it is uniform there. Less the
//! shift, that member has the law of the point, whatever the shift.
//!
//! For the normal law the left half of the region is turned upside down. That keeps its area over
//! every abscissa, and leaves no slice narrower than 2.35.
//!
//! Conditioning on a range cuts the region at two abscissas, and so cuts each slice at the same two.

use libm::{exp, expm1, log, log1p, pow};

use super::Law;

/// `point` has the law and, given `low` and `high`, is uniform between them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layer {
    pub point: f64,
    pub low: f64,
    pub high: f64,
}

/// The slice at `fraction`, in (0, 1), of the density's height at `point`.
pub fn through(law: Law, point: f64, fraction: f64) -> Layer {
    let depth = -log(fraction);
    let square = point * point;
    let symmetric = |radius: f64| (-radius, radius);
    let (low, high) = match law {
        _ if !law.can_couple() => (f64::NAN, f64::NAN),
        Law::Normal => {
            let near = (square + 2.0 * depth).sqrt();
            let far = (-2.0 * log1p(-fraction * exp(-0.5 * square))).sqrt();
            if point < 0.0 {
                (-near, far)
            } else {
                (-far, near)
            }
        }
        Law::Uniform => (0.0, 1.0),
        Law::Triangular { mode } => {
            let height = fraction * (point / mode).min((1.0 - point) / (1.0 - mode));
            (height * mode, 1.0 - height * (1.0 - mode))
        }
        Law::Laplace => symmetric(point.abs() + depth),
        Law::Exponential => (0.0, point + depth),
        Law::StudentT { df } => {
            symmetric((square + (df + square) * expm1(2.0 * depth / (df + 1.0))).sqrt())
        }
        Law::Gamma { shape } => {
            let point = point.max(SMALLEST);
            slice(point, 1e9, |x| {
                (shape - 1.0) * log(x / point) - (x - point) > -depth
            })
        }
        Law::Weibull { shape } => {
            let point = point.max(SMALLEST);
            let power = pow(point, shape);
            slice(point, 1e9, |x| {
                (shape - 1.0) * log(x / point) - (pow(x, shape) - power) > -depth
            })
        }
        Law::Beta { a, b } => {
            let point = point.clamp(SMALLEST, 1.0_f64.next_down());
            slice(point, 1.0, |x| {
                (a - 1.0) * log(x / point) + (b - 1.0) * log((1.0 - x) / (1.0 - point)) > -depth
            })
        }
    };
    Layer { point, low, high }
}

/// Keeps the ratio of densities finite when a draw has rounded to zero.
const SMALLEST: f64 = 1e-290;

/// The ends of the interval round `point`, within `(0, end)`, where `is_inside` holds.
fn slice(point: f64, end: f64, is_inside: impl Fn(f64) -> bool) -> (f64, f64) {
    // Positive numbers are ordered as their bits are, so this takes at most 63 halvings.
    let edge = |outside: f64| {
        let (mut inside, mut outside) = (point.to_bits(), outside.to_bits());
        while inside.abs_diff(outside) > 1 {
            let middle = inside.midpoint(outside);
            if is_inside(f64::from_bits(middle)) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        f64::from_bits(outside)
    };
    (edge(0.0), edge(end))
}
