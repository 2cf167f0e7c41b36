//! A quantile function as piecewise polynomials, accurate to near rounding.
//!
//! Pieces shrink geometrically towards both tails, so the bits of the tail probability pick the
//! piece and no logarithm is needed.

use std::f64::consts::PI;

use super::Law;

const OCTAVES: u64 = 10;
/// Each octave has `2^SPLIT` pieces.
const SPLIT: u64 = 2;
const PIECE_BITS: u64 = 52 - SPLIT;
const PIECES: u64 = OCTAVES << SPLIT;
const FIRST: u64 = (0.5_f64.to_bits() >> PIECE_BITS) - PIECES;
const TERMS: usize = 14;
const TOLERANCE: f64 = 2e-14;

/// Chebyshev coefficients for the lower and the upper half, where they converged.
#[derive(Debug)]
pub struct Table([Vec<Option<[f64; TERMS]>>; 2]);

impl Table {
    /// `quantile` is that of `law` or of a part of it, and takes both tail probabilities.
    pub fn new(law: Law, quantile: impl Fn(f64, f64) -> f64) -> Self {
        // A symmetric law passes through zero, where only absolute accuracy is to be had.
        let least_scale = f64::from(matches!(law, Law::Normal | Law::StudentT { .. }));
        let half = |f: &dyn Fn(f64) -> f64| {
            (0..PIECES)
                .map(|piece| interpolate(piece, least_scale, f))
                .collect()
        };
        Self([
            half(&|tail| quantile(tail, 1.0 - tail)),
            half(&|tail| quantile(1.0 - tail, tail)),
        ])
    }

    /// The quantile, unless the table does not cover `probability`.
    #[inline]
    pub fn get(&self, probability: f64) -> Option<f64> {
        let bits = probability.min(1.0 - probability).to_bits();
        let piece = (bits >> PIECE_BITS).wrapping_sub(FIRST) as usize;
        let terms = self.0[usize::from(probability > 0.5)]
            .get(piece)?
            .as_ref()?;
        let within = (bits & ((1 << PIECE_BITS) - 1)) as f64 / (1_u64 << PIECE_BITS) as f64;
        let twice = 4.0 * within - 2.0;
        let clenshaw =
            |(next, after): (f64, f64), term: &f64| (twice * next + (term - after), next);
        let (next, after) = terms[1..].iter().rev().fold((0.0, 0.0), clenshaw);
        Some(terms[0] + (0.5 * twice * next - after))
    }
}

fn interpolate(piece: u64, least_scale: f64, f: &dyn Fn(f64) -> f64) -> Option<[f64; TERMS]> {
    let [low, high] = [0, 1].map(|end| f64::from_bits((FIRST + piece + end) << PIECE_BITS));
    let wave = |order: usize, node: usize| {
        libm::cos(PI * order as f64 * (node as f64 + 0.5) / TERMS as f64)
    };
    let values: [f64; TERMS] =
        std::array::from_fn(|node| f(0.5 * (low + high + (high - low) * wave(1, node))));
    let middle = values[TERMS / 2];
    let terms: [f64; TERMS] = std::array::from_fn(|order| {
        let sum: f64 = (0..TERMS)
            .map(|node| (values[node] - middle) * wave(order, node))
            .sum();
        let mean = sum / TERMS as f64;
        if order == 0 {
            middle + mean
        } else {
            2.0 * mean
        }
    });
    let scale = values[0]
        .abs()
        .min(values[TERMS - 1].abs())
        .max(least_scale);
    let remainder = terms[TERMS - 1].abs() + terms[TERMS - 2].abs();
    (remainder <= TOLERANCE * scale && scale.is_finite()).then_some(terms)
}
