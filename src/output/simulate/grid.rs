//! Which part of the state space to look at, and a grid on it.

use super::{Simulation, Trajectory};

use crate::model::{Model, geometry, show};
use crate::numeric::clock::Halt;
use crate::numeric::columns::TILE;

/// Runs that find the range of a coordinate that the sets leave unbounded.
const SCOUTS: usize = 240;
/// The most `initial` lines that are scouted, beside the chosen one.
const SCOUTED_LINES: usize = 11;
/// An end of the safe set is out of view if it is this many times further than the runs spread.
const SPARE_ROOM: f64 = 50.0;

/// Runs from some `initial` lines, each list with its line. No list is empty.
pub type Scouts = Vec<(usize, Vec<Trajectory>)>;

/// What the user asks for. Coordinates go by the names that `show::coordinate` gives.
pub struct Request<'a> {
    pub axes: &'a [String],
    pub ranges: &'a [(String, f64, f64)],
    /// A coordinate, and a number or one of its labels.
    pub fixed: &'a [(String, String)],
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

/// Every combination of some values of each axis of a window, the last varying fastest.
pub struct Grid<'a> {
    model: &'a Model,
    window: &'a Window,
    /// Along each real axis.
    points: usize,
}

impl Simulation<'_> {
    /// Some runs from `line`, and then as many from each of a few other `initial` lines.
    pub fn scout(&self, line: usize) -> Result<Scouts, Halt> {
        let others = (0..self.kernel.model.initials.len()).filter(|&other| other != line);
        let lines: Vec<usize> = [line]
            .into_iter()
            .chain(others.take(SCOUTED_LINES))
            .collect();
        let count = (SCOUTS / lines.len()).min(self.batch_size());
        let runs =
            |&line: &usize| Ok((line, self.trace(line, count).collect::<Result<_, Halt>>()?));
        lines.iter().map(runs).collect()
    }
}

impl Window {
    /// The slice goes through the initial state of the first of `scouts`.
    pub fn new(
        model: &Model,
        request: &Request,
        step: usize,
        scouts: &Scouts,
    ) -> Result<Window, String> {
        let dimension = model.declared_dimension();
        let seen = |axis: usize| {
            let runs = scouts.iter().flat_map(|(_, runs)| runs);
            runs.flat_map(move |run| run.states[axis..].iter().step_by(dimension).copied())
        };
        let safe = geometry::bounding_box(&model.graph, model.safe, model.dimension(), step);
        let target = target_box(model, step);
        let side =
            |sides: &Option<Vec<(f64, f64)>>, axis: usize| sides.as_ref().map(|sides| sides[axis]);
        // A distribution has no state of its own, so its median stands in.
        let median = |runs: &[Trajectory], axis: usize| {
            let mut starts: Vec<f64> = runs.iter().map(|run| run.states[axis]).collect();
            starts.sort_by(f64::total_cmp);
            starts[starts.len() / 2]
        };
        let range = |axis| {
            let starts = scouts.iter().map(|(_, runs)| median(runs, axis));
            let visited = hull(bulk(seen(axis).collect()).into_iter().chain(starts));
            natural_range(side(&safe, axis), side(&target, axis), visited)
        };
        let mut window = Window {
            axes: Vec::new(),
            ranges: (0..dimension).map(range).collect(),
            is_given: vec![false; dimension],
            anchor: (0..dimension)
                .map(|axis| median(&scouts[0].1, axis))
                .collect(),
        };

        let mut is_fixed = vec![false; dimension];
        for (name, value) in request.fixed {
            let axis = coordinate(model, name)?;
            (window.anchor[axis], is_fixed[axis]) = (fixed_value(model, axis, name, value)?, true);
        }
        for name in request.axes {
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
        for &(ref name, low, high) in request.ranges {
            let axis = coordinate(model, name)?;
            if is_fixed[axis] || !(window.axes.is_empty() || window.axes.contains(&axis)) {
                return Err(format!("`{name}` is not an axis, so it has no range"));
            } else if model.modes[axis].is_some() {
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

    /// Takes in the ranges of `other`.
    pub fn widen(&mut self, other: &Window) {
        for (own, other) in self.ranges.iter_mut().zip(&other.ranges) {
            *own = (own.0.min(other.0), own.1.max(other.1));
        }
    }

    /// Keeps the modes, the first two real axes, and any other whose range the user gave.
    pub fn keep_a_plane(&mut self, model: &Model) {
        let first = self.axes[..self.axes.len().min(2)].to_vec();
        let is_kept = |axis: &usize| {
            first.contains(axis) || model.modes[*axis].is_some() || self.is_given[*axis]
        };
        self.axes.retain(is_kept);
    }

    /// At least two `points` along each real axis, and every value of each mode among the axes.
    pub fn grid<'a>(&'a self, model: &'a Model, points: usize) -> Grid<'a> {
        Grid {
            model,
            window: self,
            points,
        }
    }
}

impl Grid<'_> {
    pub fn len(&self) -> usize {
        let counts = self.window.axes.iter().map(|&axis| self.count(axis));
        counts.fold(1, usize::saturating_mul)
    }

    /// The points, one after another, a tile at a time.
    pub fn tiles(&self) -> impl Iterator<Item = Vec<f64>> {
        let len = self.len();
        let tile = move |start| {
            (start..len.min(start + TILE))
                .flat_map(|index| self.point(index))
                .collect()
        };
        (0..len).step_by(TILE).map(tile)
    }

    fn count(&self, axis: usize) -> usize {
        self.model.modes[axis]
            .as_ref()
            .map_or(self.points, Vec::len)
    }

    fn point(&self, mut rest: usize) -> Vec<f64> {
        let mut point = self.window.anchor.clone();
        for &axis in self.window.axes.iter().rev() {
            let ((low, high), count) = (self.window.ranges[axis], self.count(axis));
            let index = rest % count;
            point[axis] = match &self.model.modes[axis] {
                Some(values) => values[index],
                None if index + 1 == count => high,
                // This order of operations keeps round values round.
                None => low + (high - low) * index as f64 / (count - 1) as f64,
            };
            rest /= count;
        }
        point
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
    visited: (f64, f64),
) -> (f64, f64) {
    let with_target = |(low, high): (f64, f64)| {
        let target = target.into_iter().flat_map(<[f64; 2]>::from);
        hull([low, high].into_iter().chain(target))
    };
    let (least, most) = with_target(visited);
    let reach = if least < most {
        SPARE_ROOM * (most - least)
    } else {
        f64::MAX
    };
    let (low, high) = safe.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
    let (low, high) = with_target((
        if least - low <= reach { low } else { least },
        if high - most <= reach { high } else { most },
    ));
    match high - low > (1e-12 * high.abs()).max(1e-290) {
        true => (low, high),
        false => (
            low - (0.1 * low.abs()).max(1.0),
            high + (0.1 * high.abs()).max(1.0),
        ),
    }
}

/// The ends of all but the extremes, since a heavy tail must not squeeze the rest into a corner.
fn bulk(mut values: Vec<f64>) -> [f64; 2] {
    values.sort_by(f64::total_cmp);
    let trimmed = values.len() / 500;
    [values[trimmed], values[values.len() - 1 - trimmed]]
}

/// The least and the most of the finite `values`, kept where their difference is finite too.
fn hull(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let values = values
        .filter(|value| value.is_finite())
        .map(|value| value.clamp(-1e300, 1e300));
    values.fold((f64::MAX, f64::MIN), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

fn coordinate(model: &Model, name: &str) -> Result<usize, String> {
    let names: Vec<String> = (0..model.declared_dimension())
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
        (Some(values), _) => Err(format!("`{name}` is {}, not `{text}`", show::among(values))),
    }
}
