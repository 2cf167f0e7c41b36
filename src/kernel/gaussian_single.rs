//! Normal variates in single precision, for samples that only guide a fit. They are good to about
//! 1e-6, end at 5.8 standard deviations, and may never enter a bound. They take half the random
//! bits and half the vector lanes of [`super::gaussian`], whose polynomials are of another length.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use crate::numeric::columns::Column;
use crate::numeric::random::{LANES, Wide};

/// Independent standard normals by the Box-Muller transform, one word a pair.
#[inline(always)]
pub fn fill(wide: &mut Wide, out: &mut Column) {
    let mut words = [0; LANES];
    wide.words(&mut words);
    // Each pass keeps to one width of number, so that the middle one fills its vectors.
    let (mut radii, mut angles) = ([0; LANES], [0; LANES]);
    for lane in 0..LANES {
        (radii[lane], angles[lane]) = ((words[lane] >> 32) as u32, words[lane] as u32);
    }
    let mut singles = Column::<f32>::default();
    for lane in 0..LANES {
        [singles[lane], singles[LANES + lane]] = pair(radii[lane], angles[lane]);
    }
    for (out, &single) in out.iter_mut().zip(singles.iter()) {
        *out = f64::from(single);
    }
}

/// The angle is drawn in one quadrant; two spare low bits reflect it round the circle.
#[inline(always)]
fn pair(radius_bits: u32, angle_bits: u32) -> [f32; 2] {
    let radius = (-2.0 * ln(unit(radius_bits))).sqrt();
    let angle = (unit(angle_bits) - 0.5) * FRAC_PI_2;
    let square = angle * angle;
    let sine = angle * cubic([1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0], square);
    let cosine =
        cubic([-0.5, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40320.0], square).mul_add(square, 1.0);
    let cosine = f32::from_bits(cosine.to_bits() ^ (angle_bits >> 7) << 31);
    if angle_bits & 1 << 8 == 0 {
        [radius * sine, radius * cosine]
    } else {
        [radius * cosine, radius * sine]
    }
}

#[inline(always)]
fn unit(bits: u32) -> f32 {
    f32::from_bits(bits >> 9 | 1f32.to_bits()) - (1.0 - f32::EPSILON / 2.0)
}

#[inline(always)]
fn ln(x: f32) -> f32 {
    let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent as u32) << 23));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let series = cubic([2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0], s * s);
    (exponent as f32).mul_add(LN_2, s * series)
}

/// Coefficients run from the constant term up.
#[inline(always)]
fn cubic([a, b, c, d]: [f32; 4], x: f32) -> f32 {
    d.mul_add(x, c).mul_add(x, b).mul_add(x, a)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::simd::vectorised;
    use crate::testing::{address, assert_frequency, on_every_instruction_set, phi};

    #[test]
    fn pairs_are_independent_normals_on_every_instruction_set() {
        let pairs = on_every_instruction_set(|| {
            let (mut wide, mut column) = (address(1).stream().wide, Column::default());
            let mut pairs = Vec::new();
            for _ in 0..4000 {
                vectorised(
                    #[inline(always)]
                    || fill(&mut wide, &mut column),
                );
                pairs.extend((0..LANES).map(|lane| (column[lane], column[LANES + lane])));
            }
            pairs
        });
        for a in [-3.5, -2.0, -0.7, 0.0, 0.3, 1.5, 9.0] {
            for b in [-3.0, -1.0, 0.0, 0.8, 2.5, 9.0] {
                let hits = pairs.iter().filter(|(x, y)| *x < a && *y < b).count();
                assert_frequency(hits, pairs.len(), phi(a) * phi(b), &format!("{a}, {b}"));
            }
        }
    }
}
