//! `m -> E field(m + w)`, for one noise along one axis.
//!
//! Along a line of cells, the field is a sum of jumps `J` and kinks `K` at the edges `e`, so its
//! expectation is a sum of `J P(w > e - m)` and `K E max(w - (e - m), 0)`. That is computed at the
//! edges of the output cells. Between them it is at most the chord, plus what each term can rise
//! above its own chord. A slope along another axis is smoothed in the same way, from both sides.
//! Outside a band the two functions of `e - m` are replaced by their limits, at a cost.

use std::sync::Arc;

use rayon::prelude::*;

use super::axis::Axis;
use super::banded::Banded;
use super::enclose::{EPS, Interval, greater};
use super::field::{Field, Grid};
use super::noise::Variate;
use super::plane::{AXES, Plane};
use crate::numeric::clock::{Clock, Stopped};

/// Lines that one thread smooths at a time. They and one tile of a matrix fit its cache.
const LINES: usize = 16;
/// Edges within this share of the noise's quartile range have one remainder. A wider group is
/// cheaper, and a narrower one follows the density more closely.
const GROUP_WIDTH: f64 = 0.12;
/// Covers the rounding of the remainders, which need few digits.
const REMAINDER_MARGIN: f64 = 1.001;

/// `coefficient` times a variate.
#[derive(Clone, Copy)]
pub struct Scaled {
    pub variate: Variate,
    pub coefficient: f64,
}

pub struct Smoother {
    output: Arc<Axis>,
    /// From each output edge: the chance of each input cell, and the mean of its symbol there.
    chances: Banded,
    moments: Banded,
    /// For each output cell, the remainder of a unit rise, fall and downward kink in each group.
    remainders: Banded,
    /// The group of the edge above each input cell.
    groups: Vec<usize>,
    /// What errors and the cut tails cost, for each unit of jump, of kink and of slope in a line.
    jump_cost: f64,
    kink_cost: f64,
    slope_cost: f64,
    /// The same for each unit of the line's highest centre.
    size_cost: f64,
    /// The chance of leaving the input's outer cell from the output's, at each end.
    escapes: [f64; 2],
    /// The chance that is cut from a tail. A slope that is no larger is not kept either.
    tail: f64,
}

/// One thread's vectors. Each holds its lines end to end.
#[derive(Default)]
struct Lines {
    planes: Vec<Plane>,
    /// The centres, then the slopes along each other axis.
    levels: Vec<f64>,
    slopes: Vec<f64>,
    bends: Vec<f64>,
    costs: Vec<f64>,
    at_edges: Vec<f64>,
    remainders: Vec<f64>,
}

impl Scaled {
    /// `P(w > t)`.
    fn above(&self, t: f64) -> f64 {
        let above = self.variate.above(t / self.coefficient);
        if self.coefficient > 0.0 {
            above
        } else {
            1.0 - above
        }
    }

    /// `P(w > t)` and `E max(w - t, 0)`, given the mean of `w`.
    fn step_and_ramp(&self, t: f64, mean: f64) -> (f64, f64) {
        let z = t / self.coefficient;
        let above = self.variate.above(z);
        let ramp = self.coefficient.abs() * (self.variate.mean_above(z) - z * above);
        if self.coefficient > 0.0 {
            (above, ramp)
        } else {
            (1.0 - above, ramp + (mean - t))
        }
    }

    /// Where `w` lies but for a chance of about `tail` on each side.
    pub fn band(&self, tail: f64) -> Interval {
        let end = |bound: f64, chance| {
            if bound.is_finite() {
                bound
            } else {
                self.variate.quantile(chance)
            }
        };
        let Interval { low, high } = self.variate.support;
        Interval::new(end(low, tail), end(high, 1.0 - tail)) * Interval::point(self.coefficient)
    }

    /// How far, over `width` of `m`, the step can rise above its chord and fall below it, and how far
    /// the ramp can fall below its own, while `e - m` stays in `t`.
    fn remainders(&self, t: Interval, width: f64) -> [f64; 3] {
        let z = t / Interval::around(self.coefficient, 1e-13 * self.coefficient.abs());
        let chance = (self.variate.below(z.high) - self.variate.below(z.low)).high;
        let densities = self.variate.densities(z);
        let slopes = self.variate.density_slopes(z) * Interval::point(self.coefficient.signum());
        let cell = width / self.coefficient.abs();
        let step = |slope: f64| {
            chance
                .min(cell * (densities.high - densities.low) / 4.0)
                .min(cell * cell / 8.0 * slope.max(0.0))
        };
        let ramp = width * (chance / 4.0).min(cell * densities.high / 8.0);
        [step(slopes.high), step(-slopes.low), ramp].map(|bound| bound * REMAINDER_MARGIN)
    }
}

impl Smoother {
    /// Both axes have at least two cells. `tail` is the chance that is left outside the band.
    pub fn new(noise: Scaled, input: &Axis, output: Arc<Axis>, tail: f64) -> Smoother {
        let (band, scale) = (noise.band(tail), noise.coefficient.abs());
        let mean = noise.coefficient * noise.variate.mean();
        let (edges, nodes) = (&input.edges[1..input.len()], &output.edges[1..output.len()]);
        let [chances, moments] = Banded::several(nodes.len(), input.len(), |node| {
            let offset = |edge: usize| input.edges[edge] - nodes[node];
            let limited = |edge| match offset(edge) {
                t if t <= band.low => (1.0, mean - t),
                t if t >= band.high => (0.0, 0.0),
                t => noise.step_and_ramp(t, mean),
            };
            let first = edges.partition_point(|edge| edge - nodes[node] <= band.low);
            let last = edges
                .partition_point(|edge| edge - nodes[node] < band.high)
                .max(first);
            let mut below = limited(first);
            let entry = |cell: usize| {
                let above = limited(cell + 1);
                let ((step_below, ramp_below), (step_above, ramp_above)) =
                    (std::mem::replace(&mut below, above), above);
                let moment =
                    (ramp_below - ramp_above) * input.scales[cell] - (step_below + step_above);
                [
                    step_below - step_above,
                    if input.scales[cell] == 0.0 {
                        0.0
                    } else {
                        moment
                    },
                ]
            };
            (first, (first..=last).map(entry).collect())
        });

        let quartiles = scale * (noise.variate.quantile(0.75) - noise.variate.quantile(0.25));
        let (groups, spans) = group(input, GROUP_WIDTH * quartiles);
        let [remainders] = Banded::several(nodes.len() - 1, 3 * spans.len(), |node| {
            let cell = Interval::new(nodes[node], nodes[node + 1]);
            let first = spans.partition_point(|&span| (span - cell).high < band.low);
            let near = spans[first..]
                .iter()
                .take_while(|&&span| (span - cell).low <= band.high);
            let entries =
                near.flat_map(|&span| noise.remainders(span - cell, cell.high - cell.low));
            (3 * first, entries.map(|entry| [entry]).collect())
        });

        let cut_steps = (1.0 - noise.above(band.low))
            .max(noise.above(band.high))
            .abs();
        let ramp = |t| noise.step_and_ramp(t, mean).1;
        let cut_ramps = (ramp(band.low) - (mean - band.low))
            .max(ramp(band.high))
            .abs();
        let reach = scale * noise.variate.size(band.magnitude() / scale);
        let error = noise.variate.error;
        let widest = nodes
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .fold(0.0, f64::max);
        let (lowest, highest) = (nodes[0], nodes[nodes.len() - 1]);
        let escapes = [
            noise.above(edges[0] - lowest),
            1.0 - noise.above(edges[edges.len() - 1] - highest),
        ];
        Smoother {
            // Each cut tail counts at the ends of an output cell, and again between them.
            jump_cost: 2.0 * cut_steps + 4.0 * error,
            kink_cost: 2.0 * cut_ramps + 4.0 * error * reach,
            slope_cost: 16.0 * EPS * (reach + widest),
            size_cost: 32.0 * EPS * (chances.band() + 16) as f64,
            escapes: escapes.map(|chance| chance + 2.0 * error),
            tail,
            groups,
            chances,
            moments,
            remainders,
            output,
        }
    }

    pub fn bytes(&self) -> usize {
        self.chances.bytes() + self.moments.bytes() + self.remainders.bytes()
    }

    /// `field` has the input axis as its axis number `along`.
    pub fn apply(&self, field: &Field, along: usize, clock: &Clock) -> Result<Field, Stopped> {
        let input = &field.grid;
        let mut across: Vec<usize> = (0..AXES).filter(|&axis| axis != along).collect();
        across.sort_by_key(|&axis| (input.strides[axis], input.axes[axis].len()));
        // Each line is stored whole, so that threads write apart.
        let (length, near) = (self.output.len(), input.axes[across[0]].len());
        let mut grid: Grid = input.clone();
        grid.axes[along] = self.output.clone();
        (
            grid.strides[along],
            grid.strides[across[0]],
            grid.strides[across[1]],
        ) = (1, length, length * near);
        let start = |line: usize| {
            line % near * input.strides[across[0]] + line / near * input.strides[across[1]]
        };
        let others: Vec<usize> = (0..input.dimension).filter(|&axis| axis != along).collect();

        let mut planes = vec![Plane::TOP; grid.cells()];
        let pieces = planes.par_chunks_mut(LINES * length).enumerate();
        pieces.try_for_each_init(Lines::default, |lines, (piece, out)| {
            clock.check()?;
            let starts: Vec<usize> = (piece * LINES..)
                .take(out.len() / length)
                .map(start)
                .collect();
            let cells = input.axes[along].len();
            lines.planes.resize(starts.len() * cells, Plane::TOP);
            for cell in 0..cells {
                for (line, start) in starts.iter().enumerate() {
                    lines.planes[line * cells + cell] =
                        field.planes[start + cell * input.strides[along]];
                }
            }
            self.smooth(lines, &input.axes[along], along, &others, out);
            Ok(())
        })?;
        Ok(Field { grid, planes })
    }

    fn smooth(
        &self,
        lines: &mut Lines,
        input: &Axis,
        along: usize,
        others: &[usize],
        out: &mut [Plane],
    ) {
        let (cells, length) = (input.len(), self.output.len());
        let level = Plane::constant(lines.planes[0].centre);
        if lines.planes.iter().all(|plane| *plane == level) {
            return out.fill(level);
        }
        self.spread_out(lines, input, along, others);
        let (count, height) = (out.len() / length, self.chances.height());
        let zeroed = |sums: &mut Vec<f64>, size| {
            sums.clear();
            sums.resize(size, 0.0);
        };
        zeroed(&mut lines.at_edges, count * (1 + others.len()) * height);
        zeroed(&mut lines.remainders, count * self.remainders.height());
        self.chances.accumulate(&lines.levels, &mut lines.at_edges);
        self.moments.accumulate(&lines.slopes, &mut lines.at_edges);
        self.remainders
            .accumulate(&lines.bends, &mut lines.remainders);

        for (line, out) in out.chunks_mut(length).enumerate() {
            let remainders = &lines.remainders[line * self.remainders.height()..];
            for (cell, plane) in out.iter_mut().enumerate().take(length - 1).skip(1) {
                let chord = |part: usize| {
                    let ends = &lines.at_edges[(part * count + line) * height + cell - 1..][..2];
                    (0.5 * (ends[0] + ends[1]), 0.5 * (ends[1] - ends[0]))
                };
                *plane = Plane::constant(chord(0).0 + remainders[cell - 1] + lines.costs[line]);
                plane.slopes[along] = chord(0).1;
                for (part, &axis) in (1..).zip(others) {
                    plane.slopes[axis] = chord(part).0;
                    plane.centre += chord(part).1.abs();
                }
                let mut scales = [1.0; AXES];
                scales[along] = self.output.scales[cell];
                *plane = plane.levelled(self.tail).settled(scales);
            }
            let source = &lines.planes[line * cells..][..cells];
            let highest = source
                .iter()
                .map(|plane| plane.centre + plane.spread())
                .fold(0.0, greater);
            for (cell, outer, escape) in [
                (0, source[0], self.escapes[0]),
                (length - 1, source[cells - 1], self.escapes[1]),
            ] {
                let room = highest * (1.0 + 4.0 * EPS) - (outer.centre - outer.spread());
                out[cell] = outer.raised(escape * room).settled([1.0; AXES]);
            }
        }
    }

    /// From the lines' planes to the vectors that the matrices multiply, and each line's cost.
    fn spread_out(&self, lines: &mut Lines, input: &Axis, along: usize, others: &[usize]) {
        let Lines {
            planes,
            levels,
            slopes,
            bends,
            costs,
            ..
        } = lines;
        [&mut *levels, slopes, bends, costs]
            .into_iter()
            .for_each(Vec::clear);
        levels.extend(planes.iter().map(|plane| plane.centre));
        for &axis in others {
            levels.extend(planes.iter().map(|plane| plane.slopes[axis]));
        }
        slopes.extend(planes.iter().map(|plane| plane.slopes[along]));
        let width = 3 * (self.groups[self.groups.len() - 1] + 1);
        bends.resize(planes.len() / input.len() * width, 0.0);
        for (line, bends) in planes.chunks(input.len()).zip(bends.chunks_mut(width)) {
            let (mut jumps, mut kinks, mut steepness, mut size) = (0.0, 0.0, 0.0, line[0].centre);
            for (cell, (pair, &group)) in line.windows(2).zip(&self.groups).enumerate() {
                let (below, above) = (&pair[0], &pair[1]);
                let jump =
                    (above.centre - above.slopes[along]) - (below.centre + below.slopes[along]);
                let sideways: f64 = others
                    .iter()
                    .map(|&axis| (above.slopes[axis] - below.slopes[axis]).abs())
                    .sum();
                let slope = above.slopes[along] * input.scales[cell + 1];
                let kink = slope - below.slopes[along] * input.scales[cell];
                let bends = &mut bends[3 * group..][..3];
                bends[0] += greater(jump, 0.0) + sideways;
                bends[1] += greater(-jump, 0.0) + sideways;
                bends[2] += greater(-kink, 0.0);
                jumps += jump.abs() + sideways;
                kinks += kink.abs();
                steepness += slope.abs();
                size = greater(size, above.centre);
            }
            let size_cost = self.size_cost + 8.0 * EPS * line.len() as f64;
            costs.push(
                jumps * self.jump_cost
                    + kinks * self.kink_cost
                    + steepness * self.slope_cost
                    + size * size_cost,
            );
        }
    }
}

/// The group of each inner edge, and each group's span. Those of odd cells, where the large jumps
/// are, join no others.
fn group(axis: &Axis, width: f64) -> (Vec<usize>, Vec<Interval>) {
    let (mut groups, mut spans, mut was_odd) = (Vec::new(), Vec::<Interval>::new(), true);
    for edge in 1..axis.len() {
        let (at, is_odd) = (axis.edges[edge], axis.is_odd(edge - 1) || axis.is_odd(edge));
        match spans.last_mut() {
            Some(span)
                if is_odd == was_odd
                    && at - span.low <= if is_odd { 1e-3 * width } else { width } =>
            {
                span.high = at
            }
            _ => spans.push(Interval::point(at)),
        }
        groups.push(spans.len() - 1);
        was_odd = is_odd;
    }
    (groups, spans)
}
