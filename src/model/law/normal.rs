//! The standard normal law.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

const PEAK: f64 = 0.5 * FRAC_1_SQRT_2 * FRAC_2_SQRT_PI;

/// Accurate in relative terms for negative `x`.
pub fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

pub fn normal_density(x: f64) -> f64 {
    PEAK * libm::exp(-0.5 * x * x)
}

/// The point with probability `below` under it and `above` over it.
pub fn quantile(below: f64, above: f64) -> f64 {
    let tail = below.min(above);
    if tail == 0.5 {
        return 0.0;
    }
    let mut x = f64::NEG_INFINITY;
    if tail > 0.0 {
        x = rough_quantile(tail, 1.0);
        // Halley's method triples the digits each time.
        for _ in 0..2 {
            let step = (normal_cdf(x) - tail) / normal_density(x);
            x -= step / (1.0 + 0.5 * x * step);
        }
    }
    if below < above { x } else { -x }
}

/// [`quantile`] to within 4.5e-4 (Abramowitz and Stegun, 26.2.23).
pub fn rough_quantile(below: f64, above: f64) -> f64 {
    let t = (-2.0 * libm::log(below.min(above))).sqrt();
    let numerator = 2.515517 + t * (0.802853 + t * 0.010328);
    let denominator = 1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308));
    (t - numerator / denominator).copysign(below - above)
}
