//! The matrix product behind every layer, forwards and backwards.
//!
//! Each entry is one chain of fused multiply-adds in the order of the inner index, so the result
//! does not depend on the blocking or the instruction set.

use pulp::Arch;

pub const LANES: usize = 16;
pub type Lanes = [f32; LANES];

/// A matrix that is read one number at a time.
#[derive(Clone, Copy)]
pub struct Left<'a> {
    pub entries: &'a [f32],
    pub row_stride: usize,
    pub inner_stride: usize,
}

/// Row-major matrices with `width` vectors a row.
pub struct Product<'a> {
    pub left: Left<'a>,
    pub right: &'a [f32],
    pub out: &'a mut [f32],
    pub width: usize,
}

impl Product<'_> {
    /// `out = finish(start(row, vector) + left * right)`.
    #[inline(always)]
    pub fn run(
        mut self,
        arch: Arch,
        start: impl Fn(usize, usize) -> Lanes,
        finish: impl Fn(f32) -> f32,
    ) {
        // Sixteen running sums of 16 lanes need AVX-512's registers.
        let is_wide = crate::simd::is_wide(arch);
        arch.dispatch(
            #[inline(always)]
            || {
                let mut vector = 0;
                while vector < self.width {
                    vector += match self.width - vector {
                        4.. if is_wide => self.columns::<4, 4>(vector, &start, &finish),
                        2.. if is_wide => self.columns::<8, 2>(vector, &start, &finish),
                        _ if is_wide => self.columns::<8, 1>(vector, &start, &finish),
                        _ => self.columns::<4, 1>(vector, &start, &finish),
                    };
                }
            },
        );
    }

    #[inline(always)]
    fn columns<const ROWS: usize, const VECTORS: usize>(
        &mut self,
        vector: usize,
        start: &impl Fn(usize, usize) -> Lanes,
        finish: &impl Fn(f32) -> f32,
    ) -> usize {
        let rows = self.out.len() / (self.width * LANES);
        let whole = rows / ROWS * ROWS;
        for row in (0..whole).step_by(ROWS) {
            self.block::<ROWS, VECTORS>(row, vector, start, finish);
        }
        for row in whole..rows {
            self.block::<1, VECTORS>(row, vector, start, finish);
        }
        VECTORS
    }

    #[inline(always)]
    fn block<const ROWS: usize, const VECTORS: usize>(
        &mut self,
        row: usize,
        vector: usize,
        start: &impl Fn(usize, usize) -> Lanes,
        finish: &impl Fn(f32) -> f32,
    ) {
        let Left {
            entries,
            row_stride,
            inner_stride,
        } = self.left;
        let mut sums = [[[0.0; LANES]; VECTORS]; ROWS];
        for (r, sums) in sums.iter_mut().enumerate() {
            for (v, sum) in sums.iter_mut().enumerate() {
                *sum = start(row + r, vector + v);
            }
        }
        let mut at = row * row_stride;
        for right in self.right.as_chunks::<LANES>().0.chunks_exact(self.width) {
            let right = &right[vector..vector + VECTORS];
            for (r, sums) in sums.iter_mut().enumerate() {
                let factor = entries[at + r * row_stride];
                for (sum, right) in sums.iter_mut().zip(right) {
                    for (sum, right) in sum.iter_mut().zip(right) {
                        *sum = factor.mul_add(*right, *sum);
                    }
                }
            }
            at += inner_stride;
        }
        let out = self.out.as_chunks_mut::<LANES>().0;
        for (r, sums) in sums.into_iter().enumerate() {
            let out = &mut out[(row + r) * self.width + vector..][..VECTORS];
            for (out, sum) in out.iter_mut().zip(sums) {
                for (out, sum) in out.iter_mut().zip(sum) {
                    *out = finish(sum);
                }
            }
        }
    }
}

/// `length` numbers of `buffer` that start on a cache line.
pub fn aligned(buffer: &mut Vec<f32>, length: usize) -> &mut [f32] {
    if buffer.len() < length + LANES {
        buffer.resize(length + LANES, 0.0);
    }
    let skip = buffer.as_ptr().align_offset(size_of::<Lanes>()).min(LANES);
    &mut buffer[skip..skip + length]
}
