//! Sample runs of the policy, in the plane and step by step.

use maud::Markup;

use super::maps::Map;
use super::markup::Figures;
use super::outline::Point;
use super::paint::{self, BLUE, Fill, INK, VERMILION};
use super::plot::{Line, Mark, Plot, PlotAxis, Swatch, rectangle};
use super::scale::Scale;
use super::slice::{self, Along};
use crate::model::{Id, Model, geometry};
use crate::output::simulate::window::Window;
use crate::output::simulate::{Ending, Trajectory};

/// A longer run is drawn through only some of its states.
const DRAWN_STEPS: usize = 300;
/// The marks of more steps than this would run together.
const MARKED_STEPS: usize = 40;

/// How a run is drawn, by whether the property holds on it.
fn style(is_success: bool) -> (Line, Mark) {
    let success = Line::solid(BLUE, 1.0).with_opacity(0.6);
    let failure = Line::solid(VERMILION, 1.1).with_opacity(0.85).dashed("4 2");
    match is_success {
        true => (success, Mark::Dot(BLUE)),
        false => (failure, Mark::Cross(VERMILION)),
    }
}

fn ending(model: &Model, is_success: bool) -> &'static str {
    match (model.target, is_success) {
        (_, true) if model.task.is_some() => "does the task",
        (_, false) if model.task.is_some() => "fails it",
        (Some(_), true) => "reaches the target",
        (Some(_), false) => "misses it",
        (None, true) => "stays safe",
        (None, false) => "becomes unsafe",
    }
}

/// Whether the property holds on a run, as far as it went.
fn succeeds(model: &Model, run: &Trajectory) -> bool {
    run.ending == Ending::Success || (run.ending == Ending::Unfinished && model.target.is_none())
}

/// Runs over the sets of a slice that shows the whole state.
pub fn over_map(figures: &mut Figures, map: &Map, runs: &[&Trajectory]) -> Markup {
    let mut plot = map.plot(figures, "Sample runs");
    map.draw_sets(&mut plot, paint::TARGET);
    draw(&mut plot, map.slice.model, map.slice.along, runs);
    map.slice.draw_starts(&mut plot);
    plot.finish()
}

/// One coordinate of the runs, over the extent of the sets along it.
pub fn of_coordinate(
    figures: &mut Figures,
    model: &Model,
    window: &Window,
    axis: usize,
    runs: &[&Trajectory],
    size: [f64; 2],
) -> Markup {
    let axes = [
        slice::steps(window.last_step),
        slice::coordinate(model, window, axis),
    ];
    let title = format!("Sample runs: {}", axes[1].name);
    let mut plot = Plot::new(figures.name(), &title, axes, size);
    if model.modes[axis].is_none() {
        plot.area(&[rectangle([0.0; 2], [1.0; 2])], &paint::UNSAFE, None);
        let sets = [
            (Some(model.safe), paint::WHITE),
            (model.target.filter(|_| model.task.is_none()), paint::TARGET),
        ];
        for (set, colour) in sets {
            let extent = set.map_or(Vec::new(), |set| {
                extent(&plot, model, set, axis, window.last_step)
            });
            plot.area(&extent, &Fill::plain(colour), Some(Line::solid(INK, 0.7)));
        }
    }
    let along = [Along::Steps(window.last_step), Along::Coordinate(axis)];
    draw(&mut plot, model, along, runs);
    plot.finish()
}

/// The shares of `runs` that have ended either way by each step. Without a target, success is not to
/// have ended yet.
pub fn outcomes(
    figures: &mut Figures,
    model: &Model,
    runs: &[&Trajectory],
    last_step: usize,
    size: [f64; 2],
) -> Markup {
    let share = PlotAxis::new("share of runs", Scale::PROBABILITY);
    let axes = [slice::steps(last_step), share];
    let mut plot = Plot::new(figures.name(), "Outcomes, step by step", axes, size);
    plot.rules();
    for is_success in [true, false] {
        let share = |step: usize| {
            let counts = |run: &&&Trajectory| match (model.target, is_success) {
                _ if run.ending == Ending::Unfinished => is_success && succeeds(model, run),
                (None, true) => succeeds(model, run) || run.actions.len() > step,
                _ => succeeds(model, run) == is_success && run.actions.len() <= step,
            };
            runs.iter().filter(counts).count() as f64 / runs.len() as f64
        };
        let points: Vec<Point> = drawn(last_step)
            .map(|step| plot.point(step as f64, share(step)))
            .collect();
        let (line, mark) = style(is_success);
        let line = Line { width: 1.6, ..line }.with_opacity(1.0);
        plot.line(&points, line);
        if points.len() <= MARKED_STEPS {
            points.iter().for_each(|&point| plot.mark(point, mark));
        }
        plot.explain(Swatch::Marked(line, mark), ending(model, is_success));
    }
    plot.finish()
}

fn draw(plot: &mut Plot, model: &Model, along: [Along; 2], runs: &[&Trajectory]) {
    for is_success in [true, false] {
        let (line, mark) = style(is_success);
        for run in runs.iter().filter(|run| succeeds(model, run) == is_success) {
            let place = |step: usize| {
                let [x, y] = along.map(|along| match along {
                    Along::Coordinate(axis) => run.states[step * model.policy_dimension() + axis],
                    _ => step as f64,
                });
                plot.point(x, y)
            };
            let points: Vec<Point> = drawn(run.actions.len()).map(place).collect();
            plot.line(&points, line);
            if run.ending != Ending::Unfinished {
                plot.mark(points[points.len() - 1], mark);
            }
        }
        plot.explain(Swatch::Marked(line, mark), ending(model, is_success));
    }
}

/// Steps from 0 to `last`, both included.
fn drawn(last: usize) -> impl Iterator<Item = usize> {
    (0..last)
        .step_by(last.div_ceil(DRAWN_STEPS).max(1))
        .chain([last])
}

/// The outline of the range of `set` along `axis`, step by step.
fn extent(plot: &Plot, model: &Model, set: Id, axis: usize, last_step: usize) -> Vec<Vec<Point>> {
    let steps: Vec<usize> = drawn(last_step).collect();
    let band = |(index, &step): (usize, &usize)| {
        let (low, high) = geometry::bounding_box(&model.graph, set, model.dimension(), step)?[axis];
        let ends =
            [step, *steps.get(index + 1).unwrap_or(&(step + 1))].map(|step| step as f64 - 0.5);
        Some([low, high].map(|side| ends.map(|end| plot.point(end, side))))
    };
    let bands: Vec<_> = steps.iter().enumerate().map(band).collect();
    let ring = |bands: &[Option<[[Point; 2]; 2]>]| {
        let side = |side: usize| bands.iter().flatten().flat_map(move |band| band[side]);
        side(0).chain(side(1).rev()).collect()
    };
    bands
        .split(Option::is_none)
        .filter(|bands| !bands.is_empty())
        .map(ring)
        .collect()
}
