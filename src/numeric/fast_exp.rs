//! Branch-free `f32` exponentials that vectorise, with the same bits on every CPU.

use std::f32::consts::{LN_2, LOG2_E};

/// Adding this rounds a small number to a whole one, which ends up in the low bits.
const ROUNDER: f32 = 12_582_912.0;

/// `e^x` for `x` clamped to -87..88, with NaN read as -87. The relative error is below 4e-7.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    /// What rounding took from `LOG2_E`.
    const LOG2_E_REST: f32 = 1.925_963e-8;
    let x = if x > -87.0 { x } else { -87.0 };
    let x = if x < 88.0 { x } else { 88.0 };
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let rest = x.mul_add(LOG2_E, ROUNDER - rounded);
    scaled_power(x.mul_add(LOG2_E_REST, rest), rounded)
}

/// `2^(-t^2)`, but at least `2^-30`, so that products of a few never become subnormal and slow.
/// NaN gives that floor.
#[inline(always)]
pub fn bell(t: f32) -> f32 {
    let square = t * t;
    let square = if square < 30.0 { square } else { 30.0 };
    exp2(-square)
}

/// `2^x`, for `x` within 125 of zero.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    let rounded = ROUNDER + x;
    scaled_power((ROUNDER - rounded) + x, rounded)
}

/// `2^(fraction + whole)`, for a fraction within 1/2 of zero and `rounded = ROUNDER + whole`.
#[inline(always)]
fn scaled_power(fraction: f32, rounded: f32) -> f32 {
    // The higher coefficients minimise the largest relative error.
    let power = 0.0013300264_f32
        .mul_add(fraction, 0.009669709)
        .mul_add(fraction, 0.0555056)
        .mul_add(fraction, 0.24022281)
        .mul_add(fraction, LN_2)
        .mul_add(fraction, 1.0);
    f32::from_bits(power.to_bits().wrapping_add(rounded.to_bits() << 23))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_is_accurate_and_clamped() {
        for x in (-87_000..=88_000).map(|step| step as f32 / 1000.0) {
            assert!(
                (f64::from(exp(x)) / f64::from(x).exp() - 1.0).abs() < 4e-7,
                "{x}"
            );
        }
        assert_eq!(
            [f32::NAN, f32::NEG_INFINITY, 1e9, 0.0].map(exp),
            [exp(-87.0), exp(-87.0), exp(88.0), 1.0]
        );
    }

    #[test]
    fn bell_is_accurate_and_floored() {
        for t in (-9000..9000).map(|step| step as f32 / 1000.0) {
            assert!(
                (f64::from(bell(t)) - (-f64::from(t).powi(2)).exp2()).abs() < 3e-7,
                "{t}"
            );
        }
        assert_eq!([f32::NAN, f32::INFINITY].map(bell), [0.5_f32.powi(30); 2]);
    }
}
