//! `E[V(mean + noise)]` without sampling, for a model in two or three coordinates with independent
//! normal noise, sets made of boxes, and a multilinear W.
//!
//! Cut space at W's knots and at the sets' faces. On each cell V is multilinear, so its integral
//! against the normal density is a closed form. That is tabulated on an even grid of means and
//! read back by cubic interpolation, with a proven error.
//!
//! **The error.** V lies in [0, 1], so along an axis the fourth derivative of its smoothing is at
//! most half the integral of that of the density: `1.4004 / sd^4`. Between the middle two of four
//! nodes `h` apart, cubic interpolation errs by at most `3/128 h^4` times that, and magnifies
//! earlier errors by at most 1.25. Beyond the outermost cut V is constant along the axis, so
//! clamping a mean that is further out than the table costs at most the normal tail, on each axis.

use crate::kernel::{Kernel, OPEN};
use crate::model::geometry;
use crate::model::law::{normal_cdf, normal_density};
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::simd::vectorised;
use crate::policy::guide::{Guide, Mesh, Samples, Scratch, clip};

/// In standard deviations. The normal tail beyond it is below 1e-9.
const REACH: f64 = 6.0;
/// The most entries along one axis.
const AXIS_LIMIT: usize = 1 << 10;
/// The most numbers while one table is made.
const WORKING_LIMIT: u64 = 1 << 24;

/// What depends on the number of coordinates.
pub struct Shape {
    /// How many standard deviations the table goes beyond the outermost cuts.
    pub margin: f64,
    /// The most entries in all of a horizon's tables.
    pub entry_limit: usize,
    /// The sum, over the axes, of what later axes can make of an axis's error.
    pub magnification: f64,
    /// Covers the tails, and the rounding of the table and of W to single precision.
    rounding: f64,
}

impl Shape {
    pub fn of(dimension: usize) -> Shape {
        match dimension {
            2 => Shape {
                margin: REACH,
                entry_limit: 1 << 25,
                magnification: 1.0 + 1.25,
                rounding: 2e-6,
            },
            // The margin is most of such a table. The tail beyond this one is below 1.1e-5.
            _ => Shape {
                margin: 4.25,
                entry_limit: 1 << 26,
                magnification: 1.0 + 1.25 + 1.25 * 1.25,
                rounding: 4e-5,
            },
        }
    }
}

/// V at one step, and its smoothing.
pub struct Smoothed {
    mesh: Option<Mesh>,
    axes: Vec<TableAxis>,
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
        let (model, deviations) = (&kernel.model, &kernel.shifted_gaussian.as_ref()?.deviations);
        let (deadline, dimension) = (model.horizon.deadline()?, deviations.len());
        let mesh = match step < deadline {
            true => Some(
                guide
                    .mesh(step)
                    .filter(|mesh| mesh.knots.len() == dimension)?,
            ),
            false => None,
        };
        let mut cuts = geometry::cuts(&model.graph, model.safe, dimension, step)?;
        if let Some(target) = model.target {
            let more = geometry::cuts(&model.graph, target, dimension, step)?;
            cuts.iter_mut()
                .zip(more)
                .for_each(|(cuts, more)| cuts.extend(more));
        }
        let (shape, mut axes) = (Shape::of(dimension), Vec::new());
        for (axis, mut cuts) in cuts.into_iter().enumerate() {
            if let Some(mesh) = &mesh {
                let spacing = (mesh.high[axis] - mesh.low[axis]) / (mesh.knots[axis] - 1) as f64;
                cuts.extend(
                    (0..mesh.knots[axis]).map(|knot| mesh.low[axis] + knot as f64 * spacing),
                );
            }
            axes.push(TableAxis::new(
                cuts,
                deviations[axis],
                resolution,
                shape.margin,
            )?);
        }
        let entries: u64 = axes.iter().map(|axis| axis.means as u64).product();
        let largest = axes.iter().map(|axis| axis.means.max(axis.ends()) as u64);
        if entries * deadline as u64 > shape.entry_limit as u64
            || largest.product::<u64>() > WORKING_LIMIT
        {
            return None;
        }
        // Each pass smooths the slowest axis, and leaves it as the fastest.
        let mut table = corner_values(kernel, mesh.as_ref(), step, &axes)?;
        for axis in &axes {
            let width = table.len() / axis.ends();
            table = transpose(&axis.smooth(&table, width), width);
        }
        let fourth_power = (resolution * resolution * resolution * resolution) as f64;
        Some(Smoothed {
            mesh,
            axes,
            table: table.iter().map(|&entry| entry as f32).collect(),
            error: shape.magnification * 3.0 / 128.0 * 1.4004 / fourth_power + shape.rounding,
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
        match self.axes.len() {
            2 => self.interpolate_in::<2, 1>(means, count, out),
            _ => self.interpolate_in::<3, 4>(means, count, out),
        }
    }

    /// A value is read from `SHEETS` squares of four entries by four.
    fn interpolate_in<const AXES: usize, const SHEETS: usize>(
        &self,
        means: &[Column],
        count: usize,
        out: &mut Column,
    ) {
        vectorised(
            #[inline(always)]
            || {
                let mut corners = [0u32; TILE];
                let mut weights = [[[0f32; TILE]; 4]; AXES];
                for ((axis, means), [w0, w1, w2, w3]) in
                    self.axes.iter().zip(means).zip(&mut weights)
                {
                    let (first, scale) = (axis.first_mean, 1.0 / axis.spacing);
                    let (size, last) = (axis.means as u32, (axis.means - 3) as f64);
                    for sample in 0..count.min(TILE) {
                        let position = ((means[sample] - first) * scale).max(1.0).min(last);
                        let node = position.floor();
                        let t = (position - node) as f32;
                        corners[sample] = corners[sample] * size + columns::whole(node - 1.0);
                        w0[sample] = t * (t - 1.0) * (t - 2.0) * (-1.0 / 6.0);
                        w1[sample] = (t + 1.0) * (t - 1.0) * (t - 2.0) * 0.5;
                        w2[sample] = (t + 1.0) * t * (t - 2.0) * -0.5;
                        w3[sample] = (t + 1.0) * t * (t - 1.0) * (1.0 / 6.0);
                    }
                }
                let (down, across) = (&weights[AXES - 2], &weights[AXES - 1]);
                let (rows, width) = (self.axes[AXES - 2].means, self.axes[AXES - 1].means);
                for sample in 0..count.min(TILE) {
                    let mut sums = [0f32; 4];
                    for (sheet, deep) in weights[0].iter().enumerate().take(SHEETS) {
                        let corner = corners[sample] as usize + sheet * rows * width;
                        let deep = if SHEETS == 1 { 1.0 } else { deep[sample] };
                        for (row, down) in down.iter().enumerate() {
                            let entries = &self.table[corner + row * width..][..4];
                            for (sum, entry) in sums.iter_mut().zip(entries) {
                                *sum = entry.mul_add(deep * down[sample], *sum);
                            }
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
        let Some(mesh) = &self.mesh else { return };
        for (sample, out) in out[..samples.count].iter_mut().enumerate() {
            *out = multilinear(mesh, |axis| samples.states[axis][sample]) as f32;
        }
    }
}

/// Values are clipped at the knots, so no clipping is needed between them.
fn multilinear(mesh: &Mesh, point: impl Fn(usize) -> f64) -> f64 {
    let locate = |axis: usize| {
        let last = (mesh.knots[axis] - 1) as f64;
        let share = (point(axis) - mesh.low[axis]) / (mesh.high[axis] - mesh.low[axis]);
        let position = (share * last).clamp(0.0, last);
        let knot = (position as usize).min(mesh.knots[axis] - 2);
        (knot, position - knot as f64)
    };
    let between = |(knot, share): (usize, f64), at: &dyn Fn(usize) -> f64| {
        at(knot) * (1.0 - share) + at(knot + 1) * share
    };
    let last = mesh.knots.len() - 1;
    let (down, across) = (locate(last - 1), locate(last));
    let on_sheet = |sheet: usize| {
        between(down, &|row| {
            let start = (sheet * mesh.knots[last - 1] + row) * mesh.knots[last];
            between(across, &|column| clip(mesh.values[start + column]).into())
        })
    };
    match last {
        1 => on_sheet(0),
        _ => between(locate(0), &on_sheet),
    }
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
    fn new(
        mut cuts: Vec<f64>,
        deviation: f64,
        resolution: usize,
        margin: f64,
    ) -> Option<TableAxis> {
        if cuts.is_empty() {
            cuts.push(0.0);
        }
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let (low, high, spacing) = (cuts[0], cuts[cuts.len() - 1], deviation / resolution as f64);
        let means = ((high - low + 2.0 * margin * deviation) / spacing).ceil() + 4.0;
        // Far from 0, the rounding of coordinates would no longer be small beside the noise.
        let is_precise = low.abs().max(high.abs()) < 1e7 * deviation;
        (is_precise && means <= AXIS_LIMIT as f64 && cuts.len() <= AXIS_LIMIT).then_some(
            TableAxis {
                cuts,
                deviation,
                first_mean: low - margin * deviation - spacing,
                spacing,
                means: means as usize,
            },
        )
    }

    /// Each interval has two ends.
    fn ends(&self) -> usize {
        2 * (self.cuts.len() + 1)
    }

    /// Interval `i` lies between bounds `i` and `i + 1`. An unbounded one, on which V is constant
    /// along the axis, is represented by a part.
    fn bounds(&self) -> Vec<f64> {
        let (low, high) = (self.cuts[0], self.cuts[self.cuts.len() - 1]);
        [
            &[low - self.deviation],
            &self.cuts[..],
            &[high + self.deviation],
        ]
        .concat()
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
    mesh: Option<&Mesh>,
    step: usize,
    axes: &[TableAxis],
) -> Option<Vec<f64>> {
    let bounds: Vec<Vec<f64>> = axes.iter().map(TableAxis::bounds).collect();
    let centre = |ends: &[f64]| 0.5 * (ends[0] + ends[1]);
    let centres = bounds
        .iter()
        .map(|axis| axis.windows(2).map(centre).collect());
    let (mut frame, mut states) = (kernel.sets.frame(), Column::zeros(axes.len()));
    let mut outcomes = Vec::new();
    for points in product(&centres.collect::<Vec<_>>()).chunks(TILE * axes.len()) {
        let count = columns::load(&mut states, points);
        outcomes.extend(
            &kernel
                .sets
                .outcomes_or_nan(&mut frame, step, &states, count)[..count],
        );
    }
    let fitted = mesh.map(|mesh| {
        let at = |point: &[f64]| multilinear(mesh, |axis| point[axis]);
        Vec::from_iter(product(&bounds).chunks(axes.len()).map(at))
    });
    // The cell and the bound of each end, numbered over all the axes so far.
    let mut places = vec![(0, 0)];
    for axis in axes {
        let (ends, cells) = (axis.ends() as u32, axis.ends() as u32 / 2);
        let extend = |&(cell, bound): &(u32, u32)| {
            (0..ends).map(move |end| {
                (
                    cell * cells + end / 2,
                    bound * (cells + 1) + end.div_ceil(2),
                )
            })
        };
        places = places.iter().flat_map(extend).collect();
    }
    let value = |(cell, bound): (u32, u32)| match outcomes[cell as usize] {
        OPEN => Some(fitted.as_ref()?[bound as usize]),
        payoff @ (0.0 | 1.0) => Some(payoff),
        _ => None,
    };
    places.into_iter().map(value).collect()
}

/// Every point with one coordinate from each list, the last fastest.
fn product(axes: &[Vec<f64>]) -> Vec<f64> {
    let mut points = vec![0.0; axes.iter().map(Vec::len).product::<usize>() * axes.len()];
    for (mut rest, point) in points.chunks_mut(axes.len()).enumerate() {
        for (coordinate, axis) in point.iter_mut().zip(axes).rev() {
            (*coordinate, rest) = (axis[rest % axis.len()], rest / axis.len());
        }
    }
    points
}

fn transpose(rows: &[f64], width: usize) -> Vec<f64> {
    let mut turned = Vec::with_capacity(rows.len());
    for column in 0..width {
        turned.extend(rows.chunks_exact(width).map(|row| row[column]));
    }
    turned
}
