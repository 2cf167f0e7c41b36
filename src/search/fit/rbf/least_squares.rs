//! The normal equations, built a batch of points at a time, and reweighted for norms other than 2.
//!
//! Threads share out the equations and never the points, so every sum has one fixed order.

use rayon::prelude::*;

use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::simd;
use crate::policy::rbf::{BLOCK, Basis, Method};

/// Relative to the mean diagonal entry. It keeps weights small enough for `f32` to sum.
const RIDGE: f64 = 1e-7;
const MOST_REWEIGHTINGS: usize = 30;
/// Residuals below this share of the largest weigh as if they were that size.
const SMALLEST_RESIDUAL: f64 = 1e-4;
/// The fewest products of two columns that are worth handing to a thread.
const PRODUCTS_PER_TASK: usize = 4096;

pub struct Problem<'a> {
    pub basis: &'a Basis,
    pub points: &'a [f64],
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
}

impl Problem<'_> {
    pub fn solve(&self, targets: &[f32], outputs: usize, norm: f64) -> Option<Vec<f32>> {
        let mut weights = self.weighted(targets, outputs, None)?;
        if norm != 2.0 {
            for (output, weights) in weights.chunks_exact_mut(self.basis.len()).enumerate() {
                let own = targets.iter().skip(output).step_by(outputs);
                let own: Vec<f32> = own.copied().collect();
                self.reweight(weights, &own, norm)?;
            }
        }
        Some(weights)
    }

    /// Iteratively reweighted least squares, which stops when the loss no longer falls.
    fn reweight(&self, weights: &mut [f32], targets: &[f32], norm: f64) -> Option<()> {
        let mut trial = weights.to_vec();
        let mut least = f64::INFINITY;
        for _ in 0..MOST_REWEIGHTINGS {
            let mut sizes = self.residual_sizes(&trial, targets)?;
            let largest = sizes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            let mut sum = 0.0;
            for size in &mut sizes {
                let share = (*size / largest).max(SMALLEST_RESIDUAL);
                *size = libm::pow(share, 0.5 * norm - 1.0);
                sum += (*size * share) * (*size * share);
            }
            let loss = largest * libm::pow(sum, 1.0 / norm);
            if loss < least {
                weights.copy_from_slice(&trial);
            }
            if loss >= least * (1.0 - 1e-5) {
                break;
            }
            least = loss;
            // Above norm 2 the full step overshoots; this shorter one is Newton's.
            let step = (1.0 / (norm - 1.0)).min(1.0) as f32;
            for (weight, goal) in trial
                .iter_mut()
                .zip(self.weighted(targets, 1, Some(&sizes))?)
            {
                *weight += step * (goal - *weight);
            }
        }
        Some(())
    }

    fn residual_sizes(&self, weights: &[f32], targets: &[f32]) -> Option<Vec<f64>> {
        let mut sizes = Vec::with_capacity(targets.len());
        self.for_each_tile(|factors, count| {
            for block in 0..count.div_ceil(BLOCK) {
                let values = simd::vectorised(
                    #[inline(always)]
                    || self.basis.combine(weights, factors, block),
                );
                let pairs = values.into_iter().zip(&targets[sizes.len()..]);
                sizes.extend(
                    pairs.map(|(value, &target)| (f64::from(value) - finite(target)).abs()),
                );
            }
        })?;
        Some(sizes)
    }

    /// Least squares, with each point's residual multiplied by its entry in `scales`.
    fn weighted(
        &self,
        targets: &[f32],
        outputs: usize,
        scales: Option<&[f64]>,
    ) -> Option<Vec<f32>> {
        let size = self.basis.len();
        // The basis functions, then the targets. Row `i` holds the products of column `i` with the
        // functions up to it: the Gram matrix's lower triangle, then the right-hand sides.
        let mut columns: Vec<Column> = Column::zeros(size + outputs);
        let mut rows: Vec<Vec<f64>> = (1..=size + outputs)
            .map(|length| vec![0.0; length.min(size)])
            .collect();
        let mut start = 0;
        self.for_each_tile(|factors, count| {
            columns[0].fill(0.0);
            match scales {
                Some(scales) => columns[0][..count].copy_from_slice(&scales[start..][..count]),
                None => columns[0][..count].fill(1.0),
            }
            let (scale, rest) = columns.split_at_mut(1);
            let (gaussians, goals) = rest.split_at_mut(size - 1);
            simd::vectorised(
                #[inline(always)]
                || self.design(factors, &scale[0], gaussians),
            );
            for (output, goal) in goals.iter_mut().enumerate() {
                for sample in 0..count {
                    goal[sample] =
                        scale[0][sample] * finite(targets[(start + sample) * outputs + output]);
                }
            }
            start += count;
            let tasks = rows
                .par_iter_mut()
                .zip(&columns)
                .with_min_len(PRODUCTS_PER_TASK.div_ceil(size));
            tasks.for_each(|(row, own)| {
                simd::vectorised(
                    #[inline(always)]
                    || {
                        for (entry, other) in row.iter_mut().zip(&columns) {
                            *entry += dot(&own[..], &other[..]);
                        }
                    },
                );
            });
        })?;
        self.factorise_and_solve(rows)
    }

    /// Each Gaussian at each sample, times `scale`.
    #[inline(always)]
    fn design(&self, factors: &[Column<f32>], scale: &Column, gaussians: &mut [Column]) {
        let rows = self.basis.rows.chunks_exact(self.basis.axes.len());
        for (row, run) in rows.zip(gaussians.chunks_exact_mut(self.basis.run)) {
            let mut shared = *scale;
            for &level in &row[..row.len() - 1] {
                let factor = &factors[level as usize];
                for sample in 0..TILE {
                    shared[sample] *= f64::from(factor[sample]);
                }
            }
            for (gaussian, factor) in run.iter_mut().zip(&factors[row[row.len() - 1] as usize..]) {
                for sample in 0..TILE {
                    gaussian[sample] = shared[sample] * f64::from(factor[sample]);
                }
            }
        }
    }

    /// Cholesky's method, written out so that it can be interrupted between rows. Treating a
    /// right-hand side as one more row is its forward substitution.
    fn factorise_and_solve(&self, mut rows: Vec<Vec<f64>>) -> Option<Vec<f32>> {
        let size = self.basis.len();
        let trace: f64 = (0..size).map(|index| rows[index][index]).sum();
        let ridge = (RIDGE * trace / size as f64).max(1e-100);
        let mut weights = Vec::new();
        for index in 0..rows.len() {
            if index % 16 == 0 && (self.interrupted)() {
                return None;
            }
            let (done, rest) = rows.split_at_mut(index);
            let (factor, row) = (&done[..index.min(size)], &mut rest[0]);
            simd::vectorised(
                #[inline(always)]
                || {
                    for (column, above) in factor.iter().enumerate() {
                        row[column] =
                            (row[column] - dot(&row[..column], &above[..column])) / above[column];
                    }
                },
            );
            if index < size {
                // The constant goes free, so that a constant target is fitted exactly.
                let penalty = if index == 0 { 0.0 } else { ridge };
                row[index] = (row[index] + penalty - dot(&row[..index], &row[..index]))
                    .max(0.5 * ridge)
                    .sqrt();
                continue;
            }
            for (column, above) in factor.iter().enumerate().rev() {
                let solved = row[column] / above[column];
                row.iter_mut()
                    .zip(above)
                    .for_each(|(entry, above)| *entry -= solved * above);
                row[column] = solved;
            }
            weights.extend(row.iter().map(|&weight| finite(weight as f32) as f32));
        }
        Some(weights)
    }

    /// Calls `visit` with the factors and the number of points of each tile, unless interrupted.
    fn for_each_tile(&self, mut visit: impl FnMut(&[Column<f32>], usize)) -> Option<()> {
        let mut states = Column::zeros(self.basis.axes.len());
        let mut factors = Vec::new();
        for points in self.points.chunks(TILE * states.len()) {
            if (self.interrupted)() {
                return None;
            }
            let count = columns::load(&mut states, points);
            simd::vectorised(
                #[inline(always)]
                || {
                    self.basis
                        .factors(&states, count, Method::Direct, &mut factors)
                },
            );
            visit(&factors, count);
        }
        Some(())
    }
}

fn finite(value: f32) -> f64 {
    if value.is_finite() { value.into() } else { 0.0 }
}

/// Summed in a fixed number of lanes, so that every instruction set gives the same bits.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 32;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    // Without the barrier, the compiler shapes the loop above after the scalar sums below.
    let sums = std::hint::black_box(sums);
    let mut folded = [0.0; 8];
    for lane in 0..8 {
        folded[lane] = (sums[lane] + sums[lane + 8]) + (sums[lane + 16] + sums[lane + 24]);
    }
    folded.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
