//! `E[V(mean + noise)]` without sampling, for a plane model with independent normal noise, sets
//! made of boxes, and a bilinear W.
//!
//! Cut the plane at W's knots and at the sets' faces. On each cell V is bilinear, so its integral
//! against the normal density is a closed form. That is tabulated on an even grid of means and
//! read back by cubic interpolation, with a proven error.
//!
//! **The error.** V lies in [0, 1], so along an axis the fourth derivative of its smoothing is at
//! most half the integral of that of the density: `1.4004 / sd^4`. Between the middle two of four
//! nodes `h` apart, cubic interpolation errs by at most `3/128 h^4` times that, and magnifies
//! earlier errors by at most 1.25. Beyond the outermost cut V is constant along the axis, so
//! clamping a mean that is more than [`REACH`] deviations out costs less than 1e-9.

use crate::kernel::{Kernel, OPEN};
use crate::model::geometry;
use crate::model::law::{normal_cdf, normal_density};
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::simd::vectorised;
use crate::policy::guide::{Guide, Plane, Samples, Scratch, clip};

/// In standard deviations. The normal tail beyond it is below 1e-9.
const REACH: f64 = 6.0;
/// Covers the tails, and the rounding of the table and of W to single precision.
const ROUNDING: f64 = 2e-6;
/// The most entries in all of a horizon's tables, and along one axis.
const ENTRY_LIMIT: usize = 1 << 25;
const AXIS_LIMIT: usize = 1 << 10;

/// V at one step, and its smoothing.
pub struct Smoothed {
    plane: Option<Plane>,
    first_mean: [f64; 2],
    spacing: [f64; 2],
    means: [usize; 2],
    table: Vec<f32>,
    error: f64,
}

impl Smoothed {
    /// `None` if the model or the fit is not of the kind, or the table would be too large.
    pub fn new(
        kernel: &Kernel,
        guide: &dyn Guide,
        step: usize,
        resolution: usize,
    ) -> Option<Smoothed> {
        let (model, deviations) = (&kernel.model, kernel.shifted_gaussian.as_ref()?.deviations);
        let plane = if step < kernel.steps() {
            Some(guide.plane(step)?)
        } else {
            None
        };
        let mut cuts = geometry::cuts(&model.graph, model.safe, 2, step)?;
        if let Some(target) = model.target {
            let more = geometry::cuts(&model.graph, target, 2, step)?;
            cuts.iter_mut()
                .zip(more)
                .for_each(|(cuts, more)| cuts.extend(more));
        }
        let mut axes = Vec::new();
        for (axis, mut cuts) in cuts.into_iter().enumerate() {
            if let Some(plane) = &plane {
                let spacing = (plane.high[axis] - plane.low[axis]) / (plane.knots[axis] - 1) as f64;
                cuts.extend(
                    (0..plane.knots[axis]).map(|knot| plane.low[axis] + knot as f64 * spacing),
                );
            }
            axes.push(TableAxis::new(cuts, deviations[axis], resolution)?);
        }
        let [first, second] = &axes[..] else {
            return None;
        };
        if first.means * second.means * kernel.steps() > ENTRY_LIMIT {
            return None;
        }
        let corners = corner_values(kernel, plane.as_ref(), step, first, second)?;
        let half_done = first.smooth(&corners, second.ends());
        let table = second.smooth(&transpose(&half_done, second.ends()), first.means);
        let fourth_power = (resolution * resolution * resolution * resolution) as f64;
        Some(Smoothed {
            plane,
            first_mean: [first.first_mean, second.first_mean],
            spacing: [first.spacing, second.spacing],
            means: [first.means, second.means],
            table: transpose(&table, first.means)
                .into_iter()
                .map(|entry| entry as f32)
                .collect(),
            error: (1.0 + 1.25) * 3.0 / 128.0 * 1.4004 / fourth_power + ROUNDING,
        })
    }

    /// An upper bound, at most 1, on the expectation at each of the finite `means`.
    pub fn at_least(&self, means: &[Column], count: usize, out: &mut Column) {
        self.interpolate(means, count, out);
        out[..count]
            .iter_mut()
            .for_each(|q| *q = (*q + self.error).min(1.0));
    }

    pub fn interpolate(&self, means: &[Column], count: usize, out: &mut Column) {
        vectorised(
            #[inline(always)]
            || {
                let mut corners = [0u32; TILE];
                let mut weights = [[[0f32; TILE]; 4]; 2];
                for (axis, [w0, w1, w2, w3]) in weights.iter_mut().enumerate() {
                    let (first, scale) = (self.first_mean[axis], 1.0 / self.spacing[axis]);
                    let (size, last) = (self.means[axis] as u32, (self.means[axis] - 3) as f64);
                    for sample in 0..count.min(TILE) {
                        let position = ((means[axis][sample] - first) * scale).max(1.0).min(last);
                        let node = position.floor();
                        let t = (position - node) as f32;
                        corners[sample] = corners[sample] * size + columns::whole(node - 1.0);
                        w0[sample] = t * (t - 1.0) * (t - 2.0) * (-1.0 / 6.0);
                        w1[sample] = (t + 1.0) * (t - 1.0) * (t - 2.0) * 0.5;
                        w2[sample] = (t + 1.0) * t * (t - 2.0) * -0.5;
                        w3[sample] = (t + 1.0) * t * (t - 1.0) * (1.0 / 6.0);
                    }
                }
                let [down, across] = &weights;
                for sample in 0..count.min(TILE) {
                    let mut sums = [0f32; 4];
                    for (row, weights) in down.iter().enumerate() {
                        let entries =
                            &self.table[corners[sample] as usize + row * self.means[1]..][..4];
                        for (sum, entry) in sums.iter_mut().zip(entries) {
                            *sum = entry.mul_add(weights[sample], *sum);
                        }
                    }
                    let term = |column: usize| sums[column] * across[column][sample];
                    out[sample] = f64::from((term(0) + term(1)) + (term(2) + term(3)));
                }
            },
        );
    }
}

impl Guide for Smoothed {
    fn evaluate(&self, _step: usize, samples: Samples, _: &mut Scratch, out: &mut Column<f32>) {
        let Some(plane) = &self.plane else { return };
        for (sample, out) in out[..samples.count].iter_mut().enumerate() {
            *out = bilinear(
                plane,
                [samples.states[0][sample], samples.states[1][sample]],
            ) as f32;
        }
    }
}

/// Values are clipped at the knots, so no clipping is needed between them.
fn bilinear(plane: &Plane, point: [f64; 2]) -> f64 {
    let [(row, down), (column, across)] = [0, 1].map(|axis| {
        let last = (plane.knots[axis] - 1) as f64;
        let share = (point[axis] - plane.low[axis]) / (plane.high[axis] - plane.low[axis]);
        let position = (share * last).clamp(0.0, last);
        let knot = (position as usize).min(plane.knots[axis] - 2);
        (knot, position - knot as f64)
    });
    let along = |row: usize| {
        let at = |column: usize| f64::from(clip(plane.values[row * plane.knots[1] + column]));
        at(column) * (1.0 - across) + at(column + 1) * across
    };
    along(row) * (1.0 - down) + along(row + 1) * down
}

/// The cuts of one axis. Interval `i` ends at cut `i`; the first and last are unbounded.
struct TableAxis {
    cuts: Vec<f64>,
    deviation: f64,
    first_mean: f64,
    spacing: f64,
    means: usize,
}

impl TableAxis {
    fn new(mut cuts: Vec<f64>, deviation: f64, resolution: usize) -> Option<TableAxis> {
        if cuts.is_empty() {
            cuts.push(0.0);
        }
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let (low, high, spacing) = (cuts[0], cuts[cuts.len() - 1], deviation / resolution as f64);
        let means = ((high - low + 2.0 * REACH * deviation) / spacing).ceil() + 4.0;
        // Far from 0, the rounding of coordinates would no longer be small beside the noise.
        let is_precise = low.abs().max(high.abs()) < 1e7 * deviation;
        (is_precise && means <= AXIS_LIMIT as f64 && cuts.len() <= AXIS_LIMIT).then_some(
            TableAxis {
                cuts,
                deviation,
                first_mean: low - REACH * deviation - spacing,
                spacing,
                means: means as usize,
            },
        )
    }

    /// Each interval has two ends.
    fn ends(&self) -> usize {
        2 * (self.cuts.len() + 1)
    }

    /// An unbounded interval, on which V is constant along the axis, is represented by a part.
    fn interval(&self, index: usize) -> [f64; 2] {
        match (
            index.checked_sub(1).map(|cut| self.cuts[cut]),
            self.cuts.get(index),
        ) {
            (Some(low), Some(&high)) => [low, high],
            (Some(low), None) => [low, low + self.deviation],
            (None, _) => [self.cuts[0] - self.deviation, self.cuts[0]],
        }
    }

    /// From one row of `width` for each interval end, to one row for each mean.
    fn smooth(&self, rows: &[f64], width: usize) -> Vec<f64> {
        let mut smoothed = vec![0.0; self.means * width];
        for (index, out) in smoothed.chunks_mut(width).enumerate() {
            let mean = self.first_mean + index as f64 * self.spacing;
            let first = self
                .cuts
                .partition_point(|&cut| cut < mean - REACH * self.deviation);
            let last = self
                .cuts
                .partition_point(|&cut| cut <= mean + REACH * self.deviation);
            let at = |cut: Option<&f64>, beyond: f64| {
                let z = cut.map_or(beyond, |cut| (cut - mean) / self.deviation);
                (z, normal_cdf(z), normal_density(z))
            };
            let mut low = at(
                first.checked_sub(1).map(|cut| &self.cuts[cut]),
                f64::NEG_INFINITY,
            );
            for interval in first..=last {
                let high = at(self.cuts.get(interval), f64::INFINITY);
                let (mass, length) = ((high.1 - low.1).max(0.0), high.0 - low.0);
                // The integral of the ramp from 0 to 1 across the interval.
                let ramp = (low.2 - high.2 - low.0 * mass) / length;
                let rising = if ramp.is_finite() {
                    ramp.clamp(0.0, mass)
                } else {
                    0.0
                };
                let (left, right) = rows[2 * interval * width..][..2 * width].split_at(width);
                vectorised(
                    #[inline(always)]
                    || {
                        for ((out, left), right) in out.iter_mut().zip(left).zip(right) {
                            *out += (mass - rising) * left + rising * right;
                        }
                    },
                );
                low = high;
            }
        }
        smoothed
    }
}

/// V's limit at each corner of each cell. The sets are constant on a cell, so its centre decides.
fn corner_values(
    kernel: &Kernel,
    plane: Option<&Plane>,
    step: usize,
    first: &TableAxis,
    second: &TableAxis,
) -> Option<Vec<f64>> {
    let (mut frame, mut centres) = (kernel.sets.frame(), Column::zeros(2));
    let (mut values, width) = (vec![0.0; first.ends() * second.ends()], second.ends());
    let centre = |[low, high]: [f64; 2]| 0.5 * (low + high);
    for row in 0..first.ends() / 2 {
        let down = first.interval(row);
        centres[0].fill(centre(down));
        for start in (0..width / 2).step_by(TILE) {
            let columns = start..(width / 2).min(start + TILE);
            for (entry, column) in centres[1].iter_mut().zip(columns.clone()) {
                *entry = centre(second.interval(column));
            }
            let outcomes = kernel
                .sets
                .outcomes_or_nan(&mut frame, step, &centres, columns.len());
            for (column, &outcome) in columns.zip(outcomes.iter()) {
                let across = second.interval(column);
                for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    values[(2 * row + i) * width + 2 * column + j] = match outcome {
                        OPEN => bilinear(plane?, [down[i], across[j]]),
                        0.0 | 1.0 => outcome,
                        _ => return None,
                    };
                }
            }
        }
    }
    Some(values)
}

fn transpose(rows: &[f64], width: usize) -> Vec<f64> {
    let column = |column| rows.iter().skip(column).step_by(width).copied();
    (0..width).flat_map(column).collect()
}
