//! Choosing where the Gaussians sit, and how wide they are.

use std::f64::consts::LOG2_E;

use rustc_hash::FxHashSet;

use crate::policy::rbf::{Basis, Levels};

/// A full grid needs this many levels on each axis to beat centres picked among the points.
const FEWEST_GRID_LEVELS: usize = 3;
/// Centres picked among the points snap to this many levels an axis, so that they share factors.
const SCATTERED_LEVELS: usize = 9;
/// The default standard deviation, in spacings between centres.
const OVERLAP: f64 = 1.1;
/// How far the outermost levels of a grid lie outside the points' range, in spacings. A value
/// function is steepest at the edge of the safe set, and this fits it best.
const OVERHANG: f64 = 0.3;

/// At most `count` functions, the constant included, that cover `points`. `width` is the
/// Gaussians' standard deviation; without it, each axis gets its own.
pub fn choose(points: &[f64], dimension: usize, count: usize, width: Option<f64>) -> Basis {
    let ranges: Vec<Range> = (0..dimension)
        .map(|axis| Range::of(points, dimension, axis))
        .collect();
    let gaussians = count.saturating_sub(1);
    let varying = ranges.iter().filter(|range| range.length > 0.0).count();
    if gaussians == 0 || varying == 0 {
        let axes = ranges.iter().map(|range| range.axis(0, 0.0, 1.0)).collect();
        Basis {
            axes,
            rows: Vec::new(),
            run: 1,
        }
    } else if varying <= 2 || FEWEST_GRID_LEVELS.saturating_pow(varying as u32) <= gaussians {
        grid(&ranges, gaussians, width)
    } else {
        // The spacing, as a share of the range, of a grid with this many centres.
        let spacing = libm::pow(gaussians as f64, -1.0 / varying as f64);
        scattered(points, &ranges, gaussians, |range| {
            width.unwrap_or(OVERLAP * spacing * range.length)
        })
    }
}

/// The same Gaussians, with each centre's distance from `focus` multiplied by `factor`.
pub fn drawn_towards(basis: &Basis, focus: &[f64], factor: f32) -> Basis {
    let mut basis = basis.clone();
    for (axis, &focus) in basis.axes.iter_mut().zip(focus) {
        axis.origin = focus + f64::from(factor) * (axis.origin - focus);
        axis.levels.iter_mut().for_each(|level| *level *= factor);
    }
    basis
}

fn grid(ranges: &[Range], gaussians: usize, width: Option<f64>) -> Basis {
    let mut counts = vec![1; ranges.len()];
    loop {
        // Refine the coarsest axis that there is room for. A given width makes units comparable.
        let size: usize = counts.iter().product();
        let has_room =
            |&axis: &usize| ranges[axis].length > 0.0 && size + size / counts[axis] <= gaussians;
        let coarseness =
            |axis: usize| width.map_or(1.0, |_| ranges[axis].length) / counts[axis] as f64;
        let open = (0..ranges.len()).filter(has_room);
        match open.max_by(|&a, &b| coarseness(a).total_cmp(&coarseness(b))) {
            Some(axis) => counts[axis] += 1,
            None => break,
        }
    }
    let axis = |(range, &count): (&Range, &usize)| {
        let spacing = range.length / (count as f64 - 1.0 - 2.0 * OVERHANG).max(1.0);
        range.axis(count, spacing, width.unwrap_or(OVERLAP * spacing))
    };
    let axes = ranges.iter().zip(&counts).map(axis).collect();
    let run = counts[counts.len() - 1];
    let mut rows = Vec::new();
    for centre in (0..counts.iter().product()).step_by(run) {
        let (mut first, mut stride) = (0, counts.iter().product::<usize>());
        for count in &counts {
            stride /= count;
            rows.push((first + centre / stride % count) as u32);
            first += count;
        }
    }
    Basis { axes, rows, run }
}

fn scattered(
    points: &[f64],
    ranges: &[Range],
    gaussians: usize,
    width: impl Fn(&Range) -> f64,
) -> Basis {
    let axis = |range: &Range| {
        let count = if range.length > 0.0 {
            SCATTERED_LEVELS
        } else {
            1
        };
        range.axis(
            count,
            range.length / (SCATTERED_LEVELS - 1) as f64,
            width(range),
        )
    };
    let axes: Vec<Levels> = ranges.iter().map(axis).collect();
    let snap = |point: &[f64]| {
        let mut first = 0;
        let nearest = |((x, range), axis): ((&f64, &Range), &Levels)| {
            let last = axis.levels.len() - 1;
            let level = (((x - range.middle) / range.length + 0.5) * last as f64).round() as usize;
            first += last + 1;
            (first - 1 - last + level.min(last)) as u32
        };
        let coordinates = point.iter().zip(ranges).zip(&axes);
        coordinates.map(nearest).collect::<Vec<u32>>()
    };
    // Strides spread the centres over points that come in some order.
    let stride = (points.len() / ranges.len() / gaussians).max(1);
    let spread = (0..stride.min(16)).flat_map(|start| {
        points
            .chunks_exact(ranges.len())
            .skip(start)
            .step_by(stride)
    });
    let mut seen = FxHashSet::default();
    let distinct = spread.map(snap).filter(|row| seen.insert(row.clone()));
    let rows = distinct.take(gaussians).flatten().collect();
    Basis { axes, rows, run: 1 }
}

/// The extent of the points along one axis.
struct Range {
    middle: f64,
    length: f64,
}

impl Range {
    fn of(points: &[f64], dimension: usize, axis: usize) -> Self {
        let values = points
            .iter()
            .skip(axis)
            .step_by(dimension)
            .filter(|x| x.is_finite());
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), &x| {
            (low.min(x), high.max(x))
        });
        // A spread that is only rounding noise counts as none.
        let length = (high - low).min(f64::MAX);
        let is_real = length > (1e-13 * high.abs()).max(1e-290);
        Self {
            middle: low.midpoint(high),
            length: if is_real { length } else { 0.0 },
        }
    }

    /// `count` levels about the middle. An axis on which the points do not vary is ignored.
    fn axis(&self, count: usize, spacing: f64, width: f64) -> Levels {
        let width = width.max(1e-30 * self.length).max(f64::MIN_POSITIVE);
        let scale = if self.length > 0.0 {
            (0.5 * LOG2_E).sqrt() / width
        } else {
            0.0
        };
        let level =
            |index: usize| ((index as f64 - 0.5 * (count as f64 - 1.0)) * (spacing * scale)) as f32;
        Levels {
            origin: self.middle,
            scale,
            levels: (0..count).map(level).collect(),
        }
    }
}
