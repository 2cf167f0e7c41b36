//! A plane through steps and states, and the sets where it meets them.

use std::cell::RefCell;

use super::markup::shortened;
use super::outline::{Lattice, Point};
use super::paint::{self, Fill, INK};
use super::plot::{CHARACTER, Line, Mark, Plot, PlotAxis, Swatch, is_in_view, rectangle};
use super::scale::Scale;
use crate::model::{Model, show};
use crate::output::simulate::probe::Probe;
use crate::output::simulate::window::{Window, target_box};
use crate::output::simulate::{Standing, coordinate_name};

/// The share of a range that is added at each end, to show what lies beyond the safe set.
const MARGIN: f64 = 0.04;
/// More initial states than this are not numbered.
const NUMBERED_STARTS: usize = 12;
/// A mode with more values than this is cut to its range.
const WHOLE_MODE: usize = 16;
/// No picture is wider in pixels, so of a mode with more values it shows a regular choice.
const MOST_BANDS: usize = 1000;
/// The most regions of a task that are drawn: each has a texture of its own.
pub const REGIONS: usize = paint::CATEGORY_COUNT;
const REGION_NAME: usize = 24;
const EXTENT: Line = Line::solid(INK, 1.1).dashed("4 3");

/// One of the methods of a probe.
type Reading<'a, T> = fn(&mut Probe<'a>, usize, &[f64]) -> Vec<T>;

/// What varies along one side of a slice.
#[derive(Clone, Copy, PartialEq)]
pub enum Along {
    /// Steps 0 to this one.
    Steps(usize),
    Coordinate(usize),
    /// Nothing: the side is left to a curve.
    Nothing,
}

#[derive(Clone)]
pub struct Slice<'a> {
    pub model: &'a Model,
    pub probe: &'a RefCell<Probe<'a>>,
    pub window: &'a Window,
    pub along: [Along; 2],
    /// These two give whatever does not vary.
    pub step: usize,
    pub anchor: Vec<f64>,
}

impl<'a> Slice<'a> {
    pub fn axes(&self) -> [PlotAxis; 2] {
        self.along.map(|along| match along {
            Along::Steps(last) => steps(last),
            Along::Coordinate(axis) => coordinate(self.model, self.window, axis),
            Along::Nothing => PlotAxis::new("probability", Scale::PROBABILITY),
        })
    }

    /// The answers of `read` at `points`, which it gets a step at a time.
    pub fn read<T>(&self, points: &[Point], read: Reading<'a, T>) -> Vec<T> {
        let axes = self.axes();
        let located: Vec<_> = points.iter().map(|&it| self.locate(&axes, it)).collect();
        let answer = |group: &[(usize, Vec<f64>)]| {
            let states: Vec<f64> = group.iter().flat_map(|(_, state)| state).copied().collect();
            read(&mut self.probe.borrow_mut(), group[0].0, &states)
        };
        located
            .chunk_by(|a, b| a.0 == b.0)
            .flat_map(answer)
            .collect()
    }

    /// The step and the state at a point of the slice's `axes`.
    pub fn locate(&self, axes: &[PlotAxis; 2], point: Point) -> (usize, Vec<f64>) {
        let (mut step, mut state) = (self.step, self.anchor.clone());
        for ((along, axis), share) in self.along.iter().zip(axes).zip(point) {
            match *along {
                Along::Steps(_) => step = axis.scale.value(share) as usize,
                Along::Coordinate(index) => state[index] = axis.scale.value(share),
                Along::Nothing => {}
            }
        }
        (step, state)
    }

    /// The class of each point, from the answer of `read` there.
    pub fn classes<T>(
        &self,
        points: &[Point],
        read: Reading<'a, T>,
        class: impl Fn(T) -> u32,
    ) -> Vec<u32> {
        self.read(points, read).into_iter().map(class).collect()
    }

    fn standings(&self, points: &[Point]) -> Vec<u32> {
        self.classes(points, Probe::standings, |standing| standing as u32)
    }

    pub fn sets(&self) -> Lattice {
        Lattice {
            classes: self.standings(&Lattice::points()),
        }
    }

    /// Covers whatever is not open. `sets` is this slice's, and `target` the colour of the target.
    pub fn draw_sets(&self, plot: &mut Plot, sets: &Lattice, target: &str) {
        let has_target = self.model.target.is_some();
        let horizon = self.model.horizon.deadline();
        let has_task = self.model.task.is_some();
        let failure = match self.along[0] {
            Along::Steps(last) if has_target && Some(last) == horizon => "unsafe, or too late",
            Along::Coordinate(_) if has_target && Some(self.step) == horizon => "not in the target",
            _ if has_task => "unsafe or lost",
            _ => "unsafe",
        };
        let mut kinds = vec![
            (Standing::Failure, paint::UNSAFE, failure),
            (Standing::Undefined, paint::UNDEFINED, "sets undefined"),
        ];
        let success = if has_task { "done" } else { "target" };
        kinds.extend(has_target.then(|| (Standing::Success, Fill::plain(target), success)));
        for (standing, fill, name) in kinds {
            let rings = sets.outline(
                |class| class == standing as u32,
                |points| self.standings(points),
            );
            if rings.is_empty() {
                continue;
            }
            let is_target = standing == Standing::Success;
            plot.area(
                &rings,
                &fill,
                Some(Line::solid(INK, if is_target { 1.3 } else { 0.8 })),
            );
            // A tinted target may have runs drawn over it, so only a white one holds its name.
            let heart = (is_target && target == paint::WHITE && !has_task)
                .then(|| sets.hearts(|_| true).remove(&(standing as u32)));
            match heart
                .flatten()
                .filter(|heart| has_room(plot, sets, heart.0, name))
            {
                Some((point, _)) => plot.label(point, name, &fill),
                None => plot.explain(Swatch::Area(fill), name),
            }
        }
        if !sets.classes.contains(&(Standing::Success as u32)) {
            self.draw_target_extent(plot);
        }
    }

    /// Names each region of a task that the slice meets, and fills it or only draws its edge.
    pub fn draw_regions(&self, plot: &mut Plot, is_filled: bool) {
        let Some(task) = &self.model.task else { return };
        let classify = |points: &[Point]| self.read(points, Probe::regions);
        let all = classify(&Lattice::points());
        let alone = |bit: usize| Lattice {
            classes: all.iter().map(|bits| bits & 1 << bit).collect(),
        };
        let mut regions =
            Vec::from_iter((0..task.conditions.len().min(REGIONS)).map(|bit| (bit, alone(bit))));
        // Large ones first, so that they hide no other.
        regions.sort_by_key(|(_, own)| own.classes.iter().filter(|&&bits| bits == 0).count());
        for (bit, own) in regions {
            let rings = own.outline(|bits| bits & 1 << bit != 0, classify);
            let name = shortened(&task.conditions[bit].name, REGION_NAME);
            let fill = Fill::category(bit);
            if is_filled && !rings.is_empty() {
                plot.area(&rings, &fill, Some(Line::solid(INK, 0.8)));
                plot.explain(Swatch::Area(fill), &name);
            }
            for ring in rings.iter().filter(|_| !is_filled) {
                plot.line(&[&ring[..], &ring[..1]].concat(), EXTENT);
            }
            let hearts = own.hearts(|point| plot.clearance(point) > 14.0);
            if let Some(&([x, y], _)) = hearts.get(&(1 << bit)) {
                let half = (0.5 * CHARACTER * name.chars().count() as f64 / plot.size[0]).min(0.5);
                plot.label(
                    [x.clamp(half, 1.0 - half), y],
                    &name,
                    &Fill::plain(paint::WHITE),
                );
            }
        }
    }

    /// Marks the initial states that lie in the slice.
    pub fn draw_starts(&self, plot: &mut Plot) {
        let starts = self.starts();
        for &(line, point) in &starts {
            plot.mark(point, Mark::Ring(INK));
            if self.model.initials.len() > 1 && starts.len() <= NUMBERED_STARTS {
                plot.number(
                    [point[0] + 6.0 / plot.size[0], point[1] + 4.0 / plot.size[1]],
                    line + 1,
                );
            }
        }
        if !starts.is_empty() {
            plot.explain(Swatch::Mark(Mark::Ring(INK)), "initial state");
        }
    }

    /// The initial points of the slice with their lines. A side that nothing varies along gets 0.
    pub fn starts(&self) -> Vec<(usize, Point)> {
        let place =
            |(line, initial)| Some((line, self.place(&self.model.initial_point(initial)?, 0.0)?));
        let lines = self.model.initials.iter().enumerate();
        lines.filter_map(place).collect()
    }

    /// Where a state is drawn, if it is in the slice and in view. Any other side gets `rest`.
    pub fn place(&self, state: &[f64], rest: f64) -> Option<Point> {
        let is_in_slice = |axis: usize| {
            self.along.contains(&Along::Coordinate(axis)) || state[axis] == self.anchor[axis]
        };
        let axes = (0..self.anchor.len())
            .all(is_in_slice)
            .then(|| self.axes())?;
        let point = [0, 1].map(|side| match self.along[side] {
            Along::Coordinate(axis) => axes[side].scale.share(state[axis]),
            _ => axes[side].scale.share(rest),
        });
        is_in_view(point).then_some(point)
    }

    /// `x[3] = 18.5, heater = on`: those of the `wanted` coordinates that do not vary.
    pub fn held(&self, wanted: impl Fn(usize) -> bool) -> String {
        let held = (0..self.anchor.len())
            .filter(|&axis| wanted(axis) && !self.along.contains(&Along::Coordinate(axis)));
        let one = |axis: usize| {
            let name = coordinate_name(self.model, axis);
            format!(
                "{name} = {}",
                value_name(self.model, axis, self.anchor[axis])
            )
        };
        held.map(one).collect::<Vec<_>>().join(", ")
    }

    /// Where the slice misses the target, shows how far the target reaches along its axes.
    fn draw_target_extent(&self, plot: &mut Plot) {
        let ([Along::Coordinate(x), Along::Coordinate(y)], Some(sides)) =
            (self.along, target_box(self.model, self.step))
        else {
            return;
        };
        let (low, high) = (
            plot.point(sides[x].0, sides[y].0),
            plot.point(sides[x].1, sides[y].1),
        );
        let is_in_frame =
            low.iter().any(|&share| share > 0.0) || high.iter().any(|&share| share < 1.0);
        if is_in_frame && [x, y].iter().all(|&axis| self.model.modes[axis].is_none()) {
            plot.line(&rectangle(low, high), Line::solid("#ffffff", 1.6));
            plot.line(&rectangle(low, high), EXTENT);
            plot.reserve(&rectangle(low, high));
            plot.explain(Swatch::Line(EXTENT), "extent of the target");
        }
    }
}

/// Whether `text` fits at `point` without leaving that point's class.
pub fn has_room(plot: &Plot, lattice: &Lattice, point: Point, text: &str) -> bool {
    let reach = [
        0.42 * CHARACTER * text.chars().count() as f64 / plot.size[0],
        5.0 / plot.size[1],
    ];
    let own = lattice.at(point);
    around(point, reach).all(|corner| lattice.at(corner) == own)
}

/// The corners of the box that extends `reach` to each side of a point.
pub fn around([x, y]: Point, reach: [f64; 2]) -> impl Iterator<Item = Point> {
    rectangle([x - reach[0], y - reach[1]], [x + reach[0], y + reach[1]]).into_iter()
}

pub fn steps(last: usize) -> PlotAxis {
    PlotAxis::new("step", Scale::Steps(last))
}

pub fn coordinate(model: &Model, window: &Window, axis: usize) -> PlotAxis {
    let (low, high) = window.ranges[axis];
    let margin = if window.is_given[axis] {
        0.0
    } else {
        MARGIN * (high - low)
    };
    let scale = match &model.modes[axis] {
        Some(values) => {
            let values = in_view(values, low, high);
            let shown = values.iter().step_by(values.len().div_ceil(MOST_BANDS));
            Scale::Categories(
                shown
                    .map(|&value| (value, value_name(model, axis, value)))
                    .collect(),
            )
        }
        None => Scale::Linear(low - margin, high + margin),
    };
    PlotAxis::new(coordinate_name(model, axis), scale)
}

/// All of a mode's values, or if they are many, those in a range and one more on each side.
fn in_view(values: &[f64], low: f64, high: f64) -> &[f64] {
    if values.len() <= WHOLE_MODE {
        return values;
    }
    let start = values.partition_point(|&value| value < low);
    let end = values.partition_point(|&value| value <= high);
    &values[start.saturating_sub(1)..values.len().min(end + 1)]
}

/// A scalar mode's label, or else the number.
fn value_name(model: &Model, axis: usize, value: f64) -> String {
    let owner = model
        .states
        .iter()
        .find(|state| state.coordinates() == (axis..axis + 1));
    let labelled = owner.and_then(|owner| owner.labels.iter().find(|(_, own)| *own == [value]));
    labelled.map_or_else(|| show::member(value), |(label, _)| label.clone())
}
