//! Where a grid goes, and how fine it is.

use crate::kernel::{Edges, Kernel};
use crate::numeric::columns::{self, TILE};
use crate::numeric::random::{self, Address};
use crate::policy::Knots;
use crate::policy::spline::{Axis, Grid};
use crate::proof::paper::base_distribution;
use crate::search::fit::sorted;

/// More knots than this on an axis gain nothing.
const MOST_KNOTS: f64 = 2048.0;
const FEWEST_KNOTS: f64 = 16.0;

pub struct Placed {
    pub grid: Grid,
    /// About one standard deviation of a step's noise, on each axis.
    pub spreads: Vec<f64>,
}

/// A grid of at most `limit` knots over the safe set, or over the part of it near `cloud` where
/// the whole would be too coarse.
pub fn grid(
    kernel: &Kernel,
    step: usize,
    cloud: &[f64],
    knots: Knots,
    limit: usize,
    address: Address,
) -> Placed {
    let model = &kernel.model;
    let spreads = noise_spreads(kernel, step, cloud, address);
    let near = extent(kernel, step, cloud, &spreads);
    let safe = base_distribution::safe_box(model, step).unwrap_or_else(|| near.clone());
    let or_near = |(&(low, high), &near)| match f64::is_normal(high - low) {
        true => (low, high),
        false => near,
    };
    let whole: Vec<(f64, f64)> = safe.iter().zip(&near).map(or_near).collect();
    let axes = |ranges: &[(f64, f64)], cap: usize, atoms: &[Vec<f64>]| {
        let axis = |(index, &(low, high)): (usize, &(f64, f64))| {
            let wanted = match knots {
                Knots::PerAxis(count) => count,
                Knots::PerDeviation(density) => ((high - low) / spreads[index] * density + 1.0)
                    .ceil()
                    .clamp(FEWEST_KNOTS, MOST_KNOTS)
                    as usize,
            };
            let knots = wanted.min(cap).max(2);
            let even = Axis::Real { low, high, knots };
            match (&model.modes[index], atoms.get(index)) {
                // A path goes on only where this is 0.
                _ if index >= model.policy_dimension() => Axis::Mode(vec![0.0]),
                (Some(values), _) => Axis::Mode(values.clone()),
                (None, Some(atoms)) if !atoms.is_empty() => with_atoms(&even, atoms),
                _ => even,
            }
        };
        Grid {
            axes: ranges.iter().enumerate().map(axis).collect(),
        }
    };
    let of_axis = |axis| atoms(cloud.iter().skip(axis).step_by(model.dimension()));
    let mut atoms: Vec<Vec<f64>> = (0..model.dimension()).map(of_axis).collect();
    if kernel.shifted_gaussian.is_some()
        || matches!(knots, Knots::PerAxis(_))
        || axes(&near, FEWEST_KNOTS as usize, &atoms).len() > limit
    {
        atoms.clear();
    }
    let mut grid = axes(&whole, usize::MAX, &atoms);
    if grid.len() > limit {
        let caps: Vec<usize> = (2..=MOST_KNOTS as usize).collect();
        let affordable = caps.partition_point(|&cap| axes(&near, cap, &atoms).len() <= limit);
        grid = axes(&near, caps[affordable.saturating_sub(1)], &atoms);
    }
    Placed { grid, spreads }
}

/// The values that a coordinate takes, if it keeps taking the same few, as under discrete noise.
/// Such states sit right on the jumps of the value function, which even knots would smooth over.
fn atoms<'a>(values: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let values = sorted(values.copied());
    let runs = || values.chunk_by(|a, b| a == b);
    // The share that was seen only once estimates the share that was never seen.
    let seen_once = runs().filter(|run| run.len() == 1).count();
    if 100 * seen_once > values.len() || 8 * runs().count() > values.len() {
        return Vec::new();
    }
    runs().map(|run| run[0]).collect()
}

/// The even knots stay, for the states that were never seen.
fn with_atoms(even: &Axis, atoms: &[f64]) -> Axis {
    let even = (0..even.len()).map(|index| even.knot(index));
    let mut knots = sorted(even.chain(atoms.iter().copied()));
    knots.dedup();
    Axis::Mode(knots)
}

/// The range of `cloud` on each axis with a margin, inside the safe set's box.
pub fn extent(kernel: &Kernel, step: usize, cloud: &[f64], spreads: &[f64]) -> Vec<(f64, f64)> {
    let safe = base_distribution::safe_box(&kernel.model, step);
    let of_axis = |(axis, spread): (usize, &f64)| {
        let values = sorted(cloud.iter().skip(axis).step_by(spreads.len()).copied());
        let last = values.len().saturating_sub(1) as f64;
        let at = |share: f64| *values.get((share * last) as usize).unwrap_or(&0.0);
        // Heavy tails must not stretch the grid.
        let bulk = at(0.99) - at(0.01);
        let (low, high) = (at(0.0).max(at(0.01) - bulk), at(1.0).min(at(0.99) + bulk));
        let margin = (0.1 * (high - low) + spread)
            .max(1e-6 * low.abs().max(high.abs()))
            .max(1e-100);
        let padded = ((low - margin).max(-1e300), (high + margin).min(1e300));
        let inside = safe
            .as_ref()
            .map(|safe| (padded.0.max(safe[axis].0), padded.1.min(safe[axis].1)));
        let usable = |(low, high): &(f64, f64)| low < high && (high - low).is_normal();
        let mut candidates = inside.into_iter().chain([padded]);
        candidates.find(usable).unwrap_or((-1.0, 1.0))
    };
    spreads.iter().enumerate().map(of_axis).collect()
}

/// About one standard deviation of a step's noise on each axis, from pairs of successors.
fn noise_spreads(kernel: &Kernel, step: usize, cloud: &[f64], address: Address) -> Vec<f64> {
    if let Some(noise) = &kernel.shifted_gaussian {
        return noise.deviations.clone();
    }
    let (dimension, mut stream) = (kernel.model.dimension(), address.stream());
    let stride = (cloud.len() / dimension).div_ceil(TILE).max(1);
    let picked = cloud.chunks(dimension).step_by(stride);
    let picked: Vec<f64> = picked.flatten().copied().collect();
    let (mut edges, mut stepper) = (Edges::for_actions(&kernel.model), kernel.stepper());
    edges.count = columns::load(&mut edges.states, &picked);
    let any_action = || random::index(&mut stream.scalar, kernel.action_count()) as u32;
    edges.actions.fill_with(any_action);
    edges.place(&kernel.model.actions, &[]);
    let mut successors = || {
        stepper
            .advance(step, &edges, &mut stream)
            .map(<[_]>::to_vec)
    };
    let (Ok(first), Ok(second), 1..) = (successors(), successors(), edges.count) else {
        return vec![0.0; dimension];
    };
    let median_gap = |axis: usize| {
        let gap = |sample: usize| (first[axis][sample] - second[axis][sample]).abs();
        sorted((0..edges.count).map(gap))[edges.count / 2]
    };
    (0..dimension).map(median_gap).collect()
}
