//! Which part of the state space to look at.

use super::{Simulation, Trajectory, coordinate_name};
use crate::kernel::Halt;
use crate::language::diagnostic::catalogue::count;
use crate::model::{Model, geometry, show};
use crate::proof::sweep::Unproved;

/// Runs that find the range of a coordinate that the sets leave unbounded.
const SCOUTS: usize = 240;
/// The most `initial` lines that are scouted, beside the chosen one.
const SCOUTED_LINES: usize = 11;
/// An end of the safe set is out of view if it is this many times further than the runs spread.
const SPARE_ROOM: f64 = 50.0;
/// One value in this many is left out at each end of what the runs visit.
const TRIMMED_ONE_IN: usize = 500;

/// Without a deadline, scouts are cut after so many steps.
pub const SCOUTED_STEPS: usize = 1000;
/// Without a deadline, plots over the steps end once all but one run in this many have.
const LONGEST_ONE_IN: usize = 20;

/// Runs from some `initial` lines, each list with its line. No list is empty.
pub type Scouts = Vec<(usize, Vec<Trajectory>)>;

/// What the user asks for. Coordinates go by the names that [`coordinate_name`] gives.
#[derive(Default)]
pub struct Request {
    /// The `initial` line that the slice goes through, from 1, if not the first.
    pub initial: Option<usize>,
    /// The coordinates that vary. If there are none, all that are not fixed do.
    pub axes: Vec<String>,
    /// A coordinate, and its two ends.
    pub ranges: Vec<(String, f64, f64)>,
    /// A coordinate, and a number or one of its labels.
    pub fixed: Vec<(String, String)>,
}

/// Why a request cannot be met.
#[derive(Debug, thiserror::Error)]
pub enum RequestError {
    #[error("there is no step {step}: steps run from 0 to the horizon, {horizon}")]
    NoSuchStep { step: usize, horizon: usize },
    #[error("there is no initial state {number}: the spec has {}, counted from 1", count(*.lines, "`initial` line"))]
    NoSuchInitial { number: usize, lines: usize },
    #[error("the state has no coordinate `{0}`: it has {1}")]
    NoSuchCoordinate(String, String),
    #[error("`{0}` cannot be both an axis and fixed")]
    FixedAxis(String),
    #[error("`{0}` is given twice as an axis")]
    RepeatedAxis(String),
    #[error("`{0}` is not an axis, so it has no range")]
    RangeOffAxes(String),
    #[error("`{0}` is a mode, so it has values and no range")]
    RangeOfMode(String),
    #[error("the range of `{0}` must be finite, with its lower end first")]
    EmptyRange(String),
    #[error("`{0}` must be fixed at a finite number, not `{1}`")]
    NotANumber(String, String),
    #[error("`{0}` is {1}, not `{2}`")]
    NotAMode(String, String, String),
    #[error("`--at` holds every coordinate, which leaves nothing to draw")]
    NothingVaries,
    #[error("a level needs bounds at every state, and this certificate comes from samples")]
    LevelOfSamples,
}

/// Why a grid or a report was not made.
#[derive(Debug)]
pub enum Unshown {
    Request(RequestError),
    /// Of the runs that find the ranges.
    Halt(Halt),
    Unproved(Unproved),
}

impl From<RequestError> for Unshown {
    fn from(cause: RequestError) -> Self {
        Unshown::Request(cause)
    }
}

impl From<Unproved> for Unshown {
    fn from(cause: Unproved) -> Self {
        Unshown::Unproved(cause)
    }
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
    /// The deadline, or without one a step by which most runs have ended.
    pub last_step: usize,
}

/// The index of the `initial` line that the user calls `number`.
pub fn initial_line(model: &Model, number: usize) -> Result<usize, RequestError> {
    let lines = model.initials.len();
    let line = number.checked_sub(1).filter(|&line| line < lines);
    line.ok_or(RequestError::NoSuchInitial { number, lines })
}

impl Simulation<'_> {
    /// Some runs from the request's `initial` line, and then as many from each of a few others.
    pub fn scout(&self, request: &Request) -> Result<Scouts, Unshown> {
        let line = initial_line(self.model(), request.initial.unwrap_or(1))?;
        let others = (0..self.kernel.model.initials.len()).filter(|&other| other != line);
        let lines: Vec<usize> = [line]
            .into_iter()
            .chain(others.take(SCOUTED_LINES))
            .collect();
        let count = (SCOUTS / lines.len()).min(self.batch_size());
        let runs =
            |&line: &usize| Ok((line, self.trace(line, count).collect::<Result<_, Halt>>()?));
        let scouts: Result<Scouts, Halt> = lines.iter().map(runs).collect();
        scouts.map_err(Unshown::Halt)
    }
}

impl Window {
    /// The slice goes through the initial state of the first of `scouts`.
    pub fn new(
        model: &Model,
        request: &Request,
        step: usize,
        scouts: &Scouts,
    ) -> Result<Window, RequestError> {
        let (dimension, deadline) = (model.policy_dimension(), model.horizon.deadline());
        if let Some(horizon) = deadline.filter(|&horizon| step > horizon) {
            return Err(RequestError::NoSuchStep { step, horizon });
        }
        let seen = |axis: usize| {
            let runs = scouts.iter().flat_map(|(_, runs)| runs);
            runs.flat_map(move |run| run.states[axis..].iter().step_by(dimension).copied())
        };
        let safe = geometry::bounding_box(&model.graph, model.safe, model.dimension(), step);
        let target = target_box(model, step).or_else(|| regions_box(model, step));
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
            last_step: deadline.unwrap_or_else(|| usual_length(scouts)),
            ranges: (0..dimension).map(range).collect(),
            is_given: vec![false; dimension],
            anchor: (0..dimension)
                .map(|axis| median(&scouts[0].1, axis))
                .collect(),
        };

        let mut is_fixed = vec![false; dimension];
        for (name, value) in &request.fixed {
            let axis = coordinate(model, name)?;
            (window.anchor[axis], is_fixed[axis]) = (fixed_value(model, axis, name, value)?, true);
        }
        for name in &request.axes {
            let axis = coordinate(model, name)?;
            if is_fixed[axis] {
                return Err(RequestError::FixedAxis(name.clone()));
            } else if window.axes.contains(&axis) {
                return Err(RequestError::RepeatedAxis(name.clone()));
            }
            window.axes.push(axis);
        }
        for (name, low, high) in request.ranges.iter().cloned() {
            let axis = coordinate(model, &name)?;
            if is_fixed[axis] || !(window.axes.is_empty() || window.axes.contains(&axis)) {
                return Err(RequestError::RangeOffAxes(name));
            } else if model.modes[axis].is_some() {
                return Err(RequestError::RangeOfMode(name));
            } else if !(low < high && (high - low).is_normal()) {
                return Err(RequestError::EmptyRange(name));
            }
            (window.ranges[axis], window.is_given[axis]) = ((low, high), true);
        }
        if window.axes.is_empty() {
            window.axes = (0..dimension).filter(|&axis| !is_fixed[axis]).collect();
            let rank = |&axis: &usize| (model.modes[axis].is_some(), !window.is_given[axis]);
            window.axes.sort_by_key(rank);
        }
        Ok(window)
    }
}

/// A box that holds the target at `step`, or if it is empty then, at the horizon. A task has none.
pub fn target_box(model: &Model, step: usize) -> Option<Vec<(f64, f64)>> {
    let target = model.target.filter(|_| model.task.is_none())?;
    let at = |step| geometry::bounding_box(&model.graph, target, model.dimension(), step);
    at(step).or_else(|| at(model.horizon.deadline()?))
}

/// The finite ends of all the regions of a task. A side with none is the whole line.
fn regions_box(model: &Model, step: usize) -> Option<Vec<(f64, f64)>> {
    let enclose = |holds| geometry::bounding_box(&model.graph, holds, model.dimension(), step);
    let conditions = model.task.as_ref()?.conditions.iter();
    let boxes = Vec::from_iter(conditions.filter_map(|condition| enclose(condition.holds)));
    let side = |axis: usize| match hull(boxes.iter().flat_map(|it| [it[axis].0, it[axis].1])) {
        (low, high) if low <= high => (low, high),
        _ => (f64::NEG_INFINITY, f64::INFINITY),
    };
    Some((0..model.dimension()).map(side).collect())
}

fn usual_length(scouts: &Scouts) -> usize {
    let runs = scouts.iter().flat_map(|(_, runs)| runs);
    let mut lengths = Vec::from_iter(runs.map(|run| run.actions.len()));
    lengths.sort_unstable();
    lengths[lengths.len() - 1 - lengths.len() / LONGEST_ONE_IN].max(1)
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
    // A range too short for its ends to differ in print is opened up around its point.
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
    let trimmed = values.len() / TRIMMED_ONE_IN;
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

fn coordinate(model: &Model, name: &str) -> Result<usize, RequestError> {
    let name_of = |axis| coordinate_name(model, axis);
    let names: Vec<String> = (0..model.policy_dimension()).map(name_of).collect();
    let found = names.iter().position(|known| known == name.trim());
    found.ok_or_else(|| RequestError::NoSuchCoordinate(name.into(), names.join(", ")))
}

fn fixed_value(model: &Model, axis: usize, name: &str, text: &str) -> Result<f64, RequestError> {
    let mut states = model.states.iter();
    let owner = states.find(|state| state.coordinates().contains(&axis));
    let labelled = owner.and_then(|owner| {
        let (_, values) = owner.labels.iter().find(|label| label.0 == text.trim())?;
        Some(values[axis - owner.offset])
    });
    let number = text.trim().parse::<f64>().ok();
    let value = labelled.or(number.filter(|number| number.is_finite()));
    match (&model.modes[axis], value) {
        (None, Some(value)) => Ok(value),
        (None, None) => Err(RequestError::NotANumber(name.into(), text.into())),
        (Some(values), Some(value)) if values.contains(&value) => Ok(value),
        (Some(values), _) => {
            let values = show::among(values);
            Err(RequestError::NotAMode(name.into(), values, text.into()))
        }
    }
}
