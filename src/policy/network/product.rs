//! The matrix product behind every layer, forwards and backwards.
//!
//! Each entry is one chain of fused multiply-adds in the order of the inner index, so the result
//! does not depend on the blocking or the instruction set.

use pulp::{Simd, WithSimd};

/// Rows are padded to a multiple of the widest vector.
pub const LANES: usize = 16;

/// A matrix that is read one number at a time.
#[derive(Clone, Copy)]
pub struct Left<'a> {
    entries: &'a [f32],
    row_stride: usize,
    inner_stride: usize,
}

impl<'a> Left<'a> {
    pub fn new(entries: &'a [f32], row_stride: usize, inner_stride: usize) -> Self {
        Self {
            entries,
            row_stride,
            inner_stride,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Bias<'a> {
    None,
    ByRow(&'a [f32]),
    ByColumn(&'a [f32]),
}

/// `out = bias + left * right`, where `right` and `out` are row-major with `columns` a row.
pub struct Product<'a> {
    pub bias: Bias<'a>,
    pub left: Left<'a>,
    pub right: &'a [f32],
    pub out: &'a mut [f32],
    pub columns: usize,
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (width, mut vector) = (self.columns / S::F32_LANES, 0);
        while vector < width {
            vector += match width - vector {
                4.. if S::REGISTER_COUNT >= 32 => self.strip::<S, 4, 4>(simd, vector),
                2.. => self.strip::<S, 4, 2>(simd, vector),
                _ => self.strip::<S, 8, 1>(simd, vector),
            };
        }
    }
}

impl Product<'_> {
    #[inline(always)]
    fn strip<S: Simd, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        vector: usize,
    ) -> usize {
        let rows = self.out.len() / self.columns;
        let whole = rows / ROWS * ROWS;
        for row in (0..whole).step_by(ROWS) {
            self.block::<S, ROWS, VECTORS>(simd, row, vector);
        }
        for row in whole..rows {
            self.block::<S, 1, VECTORS>(simd, row, vector);
        }
        VECTORS
    }

    /// The running sums of a block stay in registers.
    #[inline(always)]
    fn block<S: Simd, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        row: usize,
        vector: usize,
    ) {
        let Left {
            entries,
            row_stride,
            inner_stride,
        } = self.left;
        let width = self.columns / S::F32_LANES;
        let mut sums = [[simd.splat_f32s(0.0); VECTORS]; ROWS];
        for (r, sums) in sums.iter_mut().enumerate() {
            for (v, sum) in sums.iter_mut().enumerate() {
                match self.bias {
                    Bias::None => {}
                    Bias::ByRow(biases) => *sum = simd.splat_f32s(biases[row + r]),
                    Bias::ByColumn(biases) => *sum = S::as_simd_f32s(biases).0[vector + v],
                }
            }
        }
        let right = S::as_simd_f32s(self.right).0;
        let (mut at, mut from) = (row * row_stride, vector);
        while let Some(right) = right.get(from..from + VECTORS) {
            for (r, sums) in sums.iter_mut().enumerate() {
                let factor = simd.splat_f32s(entries[at + r * row_stride]);
                for (sum, right) in sums.iter_mut().zip(right) {
                    *sum = simd.mul_add_f32s(factor, *right, *sum);
                }
            }
            (at, from) = (at + inner_stride, from + width);
        }
        let out = S::as_mut_simd_f32s(self.out).0;
        for (r, sums) in sums.iter().enumerate() {
            out[(row + r) * width + vector..][..VECTORS].copy_from_slice(sums);
        }
    }
}

/// `length` numbers of `buffer` that start on a cache line.
pub fn aligned(buffer: &mut Vec<f32>, length: usize) -> &mut [f32] {
    if buffer.len() < length + LANES {
        buffer.resize(length + LANES, 0.0);
    }
    let skip = buffer
        .as_ptr()
        .align_offset(size_of::<[f32; LANES]>())
        .min(LANES);
    &mut buffer[skip..skip + length]
}
