//! Linear combinations of Gaussians and a constant.
//!
//! Centres lie on a few levels of each axis, so a Gaussian is a product of one factor an axis, and
//! each factor is computed once however many Gaussians share it.

mod basis;
mod factors;

#[cfg(test)]
pub mod tests;

use std::ops::Range;

pub use basis::{Basis, Levels};

use crate::numeric::columns::Column;
use crate::numeric::simd;
use crate::policy::Malformed;
pub use factors::Method;

/// The samples whose sums are held in registers together.
pub const BLOCK: usize = 64;
type Block = [f32; BLOCK];

/// One or more functions over the same basis.
#[derive(Debug, Clone, PartialEq)]
pub struct Rbf {
    pub basis: Basis,
    /// For each output in turn: its constant, then a weight for each Gaussian.
    pub weights: Vec<f32>,
}

impl Rbf {
    pub fn output(&self, index: usize) -> Rbf {
        self.outputs_range(index..index + 1)
    }

    pub fn outputs_range(&self, range: Range<usize>) -> Rbf {
        let size = self.basis.len();
        Rbf {
            basis: self.basis.clone(),
            weights: self.weights[range.start * size..range.end * size].to_vec(),
        }
    }

    /// Once this passes, no evaluation can panic.
    pub fn validate(&self, dimension: usize, outputs: usize) -> Result<(), Malformed> {
        self.basis.validate(dimension)?;
        if outputs == 0 || self.basis.len().checked_mul(outputs) != Some(self.weights.len()) {
            let (found, size) = (self.weights.len(), self.basis.len());
            return Err(Malformed::WeightCount(found, outputs, size));
        }
        if !self.weights.iter().all(|weight| weight.is_finite()) {
            return Err(Malformed::Weight);
        }
        Ok(())
    }

    /// Output 0, unclipped. `scratch` grows on first use and is then reused.
    pub fn evaluate(
        &self,
        states: &[Column],
        count: usize,
        scratch: &mut Vec<Column<f32>>,
        out: &mut Column<f32>,
    ) {
        simd::vectorised(
            #[inline(always)]
            || {
                self.basis.factors(states, count, Method::Fastest, scratch);
                let blocks = out.as_chunks_mut().0.iter_mut().take(count.div_ceil(BLOCK));
                for (block, out) in blocks.enumerate() {
                    *out = self.basis.combine(&self.weights, scratch, block);
                }
            },
        );
    }

    /// The index of the largest output; the first wins ties. Policies are exported, so this takes
    /// no shortcut, and its values may differ from those of `evaluate` in the last digits.
    pub fn best(
        &self,
        states: &[Column],
        count: usize,
        scratch: &mut Vec<Column<f32>>,
        out: &mut Column<u32>,
    ) {
        simd::vectorised(
            #[inline(always)]
            || {
                self.basis.factors(states, count, Method::Direct, scratch);
                let blocks = out.as_chunks_mut().0.iter_mut().take(count.div_ceil(BLOCK));
                for (block, out) in blocks.enumerate() {
                    let mut largest = [f32::NEG_INFINITY; BLOCK];
                    *out = [0; BLOCK];
                    for (output, weights) in self.weights.chunks_exact(self.basis.len()).enumerate()
                    {
                        let values = self.basis.combine(weights, scratch, block);
                        for lane in 0..BLOCK {
                            let is_better = values[lane] > largest[lane];
                            out[lane] = if is_better { output as u32 } else { out[lane] };
                            largest[lane] = if is_better {
                                values[lane]
                            } else {
                                largest[lane]
                            };
                        }
                    }
                }
            },
        );
    }
}

impl Basis {
    /// One output for one block of samples.
    #[inline(always)]
    pub fn combine(&self, weights: &[f32], factors: &[Column<f32>], block: usize) -> Block {
        let mut total = [weights[0]; BLOCK];
        let rows = self.rows.chunks_exact(self.axes.len());
        for (row, weights) in rows.zip(weights[1..].chunks_exact(self.run)) {
            let (others, last) = (&row[..row.len() - 1], row[row.len() - 1] as usize);
            let mut sum = [0.0_f32; BLOCK];
            for (weight, factor) in weights.iter().zip(&factors[last..]) {
                let factor = &factor.as_chunks::<BLOCK>().0[block];
                for lane in 0..BLOCK {
                    sum[lane] = weight.mul_add(factor[lane], sum[lane]);
                }
            }
            for &level in others {
                let factor = &factors[level as usize].as_chunks::<BLOCK>().0[block];
                for lane in 0..BLOCK {
                    sum[lane] *= factor[lane];
                }
            }
            for lane in 0..BLOCK {
                total[lane] += sum[lane];
            }
        }
        total
    }
}
