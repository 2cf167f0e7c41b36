//! Which part of the state space to look at, and a grid on it.

use std::ops::Range;

use super::{Simulation, Trajectory};
use crate::bounds::base::safe_box;
use crate::clock::Halt;
use crate::model::{Model, geometry, show};

/// The most rows of a grid.
pub const MOST_POINTS: usize = 10_000_000;
/// Runs that find the range of a coordinate that the sets leave unbounded.
const SCOUTS: usize = 240;
/// The most `initial` lines that are scouted, beside the chosen one.
const SCOUTED_LINES: usize = 11;

/// What the user asks for. Coordinates go by the names that `show::coordinate` gives.
#[derive(Debug, Clone, Default)]
pub struct Request {
    pub axes: Vec<String>,
    pub ranges: Vec<(String, f64, f64)>,
    /// A coordinate, and a number or one of its labels.
    pub fixed: Vec<(String, String)>,
    /// The `initial` line, from 0, that the slice goes through.
    pub line: usize,
}

/// A request with every gap filled.
#[derive(Debug, Clone)]
pub struct Window {
    /// The coordinates that were asked for, or else all that are not fixed, real ones first.
    pub axes: Vec<usize>,
    /// A finite range with some length for every coordinate.
    pub ranges: Vec<(f64, f64)>,
    /// Whether the user gave each range.
    pub is_given: Vec<bool>,
    /// The state that the slice goes through.
    pub anchor: Vec<f64>,
}

/// Every combination of some values of each coordinate, the last varying fastest.
pub struct Grid(Vec<Vec<f64>>);

impl Simulation<'_> {
    /// Some runs from `line`, and then as many from each of a few other `initial` lines.
    pub fn scout(&self, line: usize) -> Result<Vec<(usize, Vec<Trajectory>)>, Halt> {
        let others = (0..self.kernel.model.initials.len()).filter(|&other| other != line);
        let lines: Vec<usize> = [line]
            .into_iter()
            .chain(others.take(SCOUTED_LINES))
            .collect();
        let first_batch = |&line: &usize| {
            let batch = self.trace(line, SCOUTS / lines.len()).next().transpose()?;
            Ok((line, batch.unwrap_or_default()))
        };
        lines.iter().map(first_batch).collect()
    }
}

impl Window {
    /// `scouts` come from [`Simulation::scout`] for the request's line.
    pub fn new(
        model: &Model,
        request: &Request,
        step: usize,
        scouts: &[(usize, Vec<Trajectory>)],
    ) -> Result<Window, String> {
        let dimension = model.dimension();
        let seen = |axis: usize| {
            let runs = scouts.iter().flat_map(|(_, runs)| runs);
            runs.flat_map(move |run| run.states[axis..].iter().step_by(dimension).copied())
        };
        let safe = safe_box(model, step);
        let target = target_box(model, step);
        let side =
            |sides: &Option<Vec<(f64, f64)>>, axis: usize| sides.as_ref().map(|sides| sides[axis]);
        let range =
            |axis| natural_range(side(&safe, axis), side(&target, axis), seen(axis).collect());
        // A distribution has no state of its own, so its median stands in.
        let median = |axis: usize| {
            let mut starts: Vec<f64> = scouts[0].1.iter().map(|run| run.states[axis]).collect();
            starts.sort_by(f64::total_cmp);
            starts[starts.len() / 2]
        };
        let mut window = Window {
            axes: Vec::new(),
            ranges: (0..dimension).map(range).collect(),
            is_given: vec![false; dimension],
            anchor: (0..dimension).map(median).collect(),
        };

        let mut is_fixed = vec![false; dimension];
        for (name, value) in &request.fixed {
            let axis = coordinate(model, name)?;
            (window.anchor[axis], is_fixed[axis]) = (fixed_value(model, axis, name, value)?, true);
        }
        for name in &request.axes {
            match coordinate(model, name)? {
                axis if is_fixed[axis] => {
                    return Err(format!("`{name}` cannot be both an axis and fixed"));
                }
                axis if window.axes.contains(&axis) => {
                    return Err(format!("`{name}` is given twice as an axis"));
                }
                axis => window.axes.push(axis),
            }
        }
        for &(ref name, low, high) in &request.ranges {
            let axis = coordinate(model, name)?;
            if model.modes[axis].is_some() {
                return Err(format!("`{name}` is a mode, so it has values and no range"));
            } else if !(low < high && (high - low).is_normal()) {
                return Err(format!(
                    "the range of `{name}` must be finite, with its lower end first"
                ));
            }
            (window.ranges[axis], window.is_given[axis]) = ((low, high), true);
        }
        if window.axes.is_empty() {
            window
                .axes
                .extend((0..dimension).filter(|&axis| !is_fixed[axis]));
            window
                .axes
                .sort_by_key(|&axis| (model.modes[axis].is_some(), !window.is_given[axis]));
        }
        Ok(window)
    }

    /// `points` values along each real one of `axes`, and every value of each mode among them.
    pub fn grid(&self, model: &Model, axes: &[usize], points: usize) -> Result<Grid, String> {
        let count = |&axis: &usize| model.modes[axis].as_ref().map_or(points, Vec::len);
        if axes.iter().map(count).fold(1, usize::saturating_mul) > MOST_POINTS {
            return Err(format!(
                "a grid has at most {MOST_POINTS} points: use fewer --points or fewer --axes"
            ));
        }
        let values = |axis: usize| {
            let (low, high) = self.ranges[axis];
            let last = (points - 1).max(1) as f64;
            // This order of operations keeps round values round, and the last one exact.
            let point = |index| {
                if index + 1 == points {
                    high
                } else {
                    low + (high - low) * index as f64 / last
                }
            };
            match &model.modes[axis] {
                _ if !axes.contains(&axis) => vec![self.anchor[axis]],
                Some(values) => values.clone(),
                None => (0..points).map(point).collect(),
            }
        };
        Ok(Grid((0..model.dimension()).map(values).collect()))
    }
}

impl Grid {
    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).product()
    }

    /// Some of the points, one after another.
    pub fn points(&self, range: Range<usize>) -> Vec<f64> {
        let mut points = vec![0.0; range.len() * self.0.len()];
        for (mut rest, point) in range.zip(points.chunks_mut(self.0.len())) {
            for (entry, values) in point.iter_mut().zip(&self.0).rev() {
                (*entry, rest) = (values[rest % values.len()], rest / values.len());
            }
        }
        points
    }
}

/// A box that holds the target at `step`, or if it is empty then, at the horizon.
pub fn target_box(model: &Model, step: usize) -> Option<Vec<(f64, f64)>> {
    let at = |step| geometry::bounding_box(&model.graph, model.target?, model.dimension(), step);
    at(step).or_else(|| at(model.horizon))
}

/// The safe set's own ends where it has them, and elsewhere as far as the runs go, with the target
/// in view too.
fn natural_range(
    safe: Option<(f64, f64)>,
    target: Option<(f64, f64)>,
    mut seen: Vec<f64>,
) -> (f64, f64) {
    seen.sort_by(f64::total_cmp);
    // A heavy tail must not squeeze everything else into a corner.
    let trimmed = seen.len() / 500;
    let (least, most) = (seen[trimmed], seen[seen.len() - 1 - trimmed]);
    let (low, high) = safe.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
    let ends = [
        if low.is_finite() { low } else { least },
        if high.is_finite() { high } else { most },
    ];
    let ends = ends
        .into_iter()
        .chain(target.into_iter().flat_map(<[f64; 2]>::from));
    let ends = ends
        .filter(|end| end.is_finite())
        .map(|end| end.clamp(-1e300, 1e300));
    let (low, high) = ends.fold((f64::MAX, f64::MIN), |(low, high), end| {
        (low.min(end), high.max(end))
    });
    match high - low > (1e-12 * high.abs()).max(1e-290) {
        true => (low, high),
        false => (
            low - (0.1 * low.abs()).max(1.0),
            high + (0.1 * high.abs()).max(1.0),
        ),
    }
}

fn coordinate(model: &Model, name: &str) -> Result<usize, String> {
    let names: Vec<String> = (0..model.dimension())
        .map(|axis| show::coordinate(&model.states, axis))
        .collect();
    let found = names.iter().position(|known| known == name.trim());
    found.ok_or_else(|| {
        format!(
            "the state has no coordinate `{name}`: it has {}",
            names.join(", ")
        )
    })
}

fn fixed_value(model: &Model, axis: usize, name: &str, text: &str) -> Result<f64, String> {
    let owner = model
        .states
        .iter()
        .find(|state| state.coordinates().contains(&axis));
    let labelled = owner.and_then(|owner| {
        let (_, values) = owner
            .labels
            .iter()
            .find(|(label, _)| label == text.trim())?;
        Some(values[axis - owner.offset])
    });
    let value = labelled.or_else(|| {
        text.trim()
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
    });
    match (&model.modes[axis], value) {
        (None, Some(value)) => Ok(value),
        (None, None) => Err(format!(
            "`{name}` must be fixed at a finite number, not `{text}`"
        )),
        (Some(values), Some(value)) if values.contains(&value) => Ok(value),
        (Some(values), _) => Err(format!(
            "`{name}` is one of {}, not `{text}`",
            show::numbers(values, false)
        )),
    }
}
