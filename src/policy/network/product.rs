//! The matrix product behind every layer, forwards and backwards.
//!
//! Each entry is one chain of fused multiply-adds in the order of the inner index, so the result
//! does not depend on the blocking or the instruction set.

use pulp::{Simd, WithSimd};

use super::unfused::{self, Widened};

/// Rows are padded to a multiple of the widest vector.
pub const LANES: usize = 16;

/// A matrix that is read one number at a time. One of its strides is 1.
#[derive(Clone, Copy)]
pub struct Left<'a> {
    entries: &'a [f32],
    row_stride: usize,
    inner_stride: usize,
}

impl<'a> Left<'a> {
    pub fn new(entries: &'a [f32], row_stride: usize, inner_stride: usize) -> Self {
        assert!(row_stride == 1 || inner_stride == 1);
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
        if S::F32_LANES == 1 && unfused::IS_NEEDED {
            return self.unfused();
        }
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
    #[inline(never)]
    fn unfused(self) {
        let (left, inner) = (self.left, self.right.len() / self.columns);
        let (right, mut factors) = (Widened::new(self.right, self.columns), vec![0.0; inner]);
        for (row, out) in self.out.chunks_exact_mut(self.columns).enumerate() {
            match self.bias {
                Bias::None => out.fill(0.0),
                Bias::ByRow(biases) => out.fill(biases[row]),
                Bias::ByColumn(biases) => out.copy_from_slice(&biases[..out.len()]),
            }
            for (index, factor) in factors.iter_mut().enumerate() {
                *factor = left.entries[row * left.row_stride + index * left.inner_stride];
            }
            right.accumulate(&factors, out);
        }
    }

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
        let right = S::as_simd_f32s(self.right).0.chunks_exact(width);
        let (inner, own) = (right.len(), vector..vector + VECTORS);
        // Each loop is written so that its bounds are checked once, outside it.
        if inner_stride == 1 {
            let mut rows = [entries; ROWS];
            for (r, entries) in rows.iter_mut().enumerate() {
                *entries = &entries[(row + r) * row_stride..][..inner];
            }
            for (index, right) in (0..inner).zip(right) {
                for (sums, entries) in sums.iter_mut().zip(rows) {
                    accumulate(simd, sums, entries[index], &right[own.clone()]);
                }
            }
        } else {
            let rows = row..row + ROWS;
            for (entries, right) in entries.chunks_exact(inner_stride).zip(right) {
                for (sums, &entry) in sums.iter_mut().zip(&entries[rows.clone()]) {
                    accumulate(simd, sums, entry, &right[own.clone()]);
                }
            }
        }
        let out = S::as_mut_simd_f32s(self.out).0;
        for (r, sums) in sums.iter().enumerate() {
            out[(row + r) * width + vector..][..VECTORS].copy_from_slice(sums);
        }
    }
}

#[inline(always)]
fn accumulate<S: Simd, const VECTORS: usize>(
    simd: S,
    sums: &mut [S::f32s; VECTORS],
    factor: f32,
    right: &[S::f32s],
) {
    let factor = simd.splat_f32s(factor);
    for (sum, right) in sums.iter_mut().zip(right) {
        *sum = simd.mul_add_f32s(factor, *right, *sum);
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
