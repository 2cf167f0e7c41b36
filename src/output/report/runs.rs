//! Sample runs of the policy, in the plane and step by step.

use super::maps::Map;
use super::markup::Figures;
use super::outline::Point;
use super::paint::{self, BLUE, Fill, INK, VERMILION};
use super::plot::{Axis, Line, Mark, Plot, Swatch, rectangle};
use super::scale::Scale;
use super::slice::{self, Along};
use crate::model::{Id, Model, geometry};
use crate::output::simulate::Trajectory;
use crate::output::simulate::grid::Window;

/// A longer run is drawn through only some of its states.
const DRAWN_STEPS: usize = 300;

/// How a run is drawn, by whether the property holds on it.
fn style(is_success: bool) -> (Line, Mark) {
    match is_success {
        true => (
            Line {
                opacity: 0.6,
                ..Line::solid(BLUE, 1.0)
            },
            Mark::Dot(BLUE),
        ),
        false => (
            Line {
                opacity: 0.85,
                dashes: "4 2",
                ..Line::solid(VERMILION, 1.1)
            },
            Mark::Cross(VERMILION),
        ),
    }
}

fn ending(model: &Model, is_success: bool) -> &'static str {
    match (model.target, is_success) {
        (Some(_), true) => "reaches the target",
        (Some(_), false) => "misses it",
        (None, true) => "stays safe",
        (None, false) => "becomes unsafe",
    }
}

/// Runs over the sets of a slice that shows the whole state.
pub fn over_map(figures: &mut Figures, map: &Map, runs: &[&Trajectory]) -> String {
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
) -> String {
    let axes = [
        slice::steps(model.horizon),
        slice::coordinate(model, window, axis),
    ];
    let mut plot = Plot::new(
        figures.name(),
        &format!("Sample runs: {}", axes[1].name),
        axes,
        size,
    );
    if model.modes[axis].is_none() {
        plot.area(&[rectangle([0.0; 2], [1.0; 2])], &paint::UNSAFE, None);
        let sets = [
            (Some(model.safe), paint::WHITE),
            (model.target, paint::TARGET),
        ];
        for (set, colour) in sets {
            let extent = set.map_or(Vec::new(), |set| extent(&plot, model, set, axis));
            plot.area(&extent, &Fill::plain(colour), Some(Line::solid(INK, 0.7)));
        }
    }
    draw(
        &mut plot,
        model,
        [Along::Steps(model.horizon), Along::Coordinate(axis)],
        runs,
    );
    plot.finish()
}

/// The shares of `runs` that have ended either way by each step. Without a target, success is not to
/// have ended yet.
pub fn outcomes(
    figures: &mut Figures,
    model: &Model,
    runs: &[&Trajectory],
    size: [f64; 2],
) -> String {
    let share = Axis {
        name: "share of runs".into(),
        scale: Scale::PROBABILITY,
    };
    let mut plot = Plot::new(
        figures.name(),
        "Outcomes, step by step",
        [slice::steps(model.horizon), share],
        size,
    );
    plot.rules();
    for is_success in [true, false] {
        let share = |step: usize| {
            let counts = |run: &&&Trajectory| match (model.target, is_success) {
                (None, true) => run.is_success || run.actions.len() > step,
                _ => run.is_success == is_success && run.actions.len() <= step,
            };
            runs.iter().filter(counts).count() as f64 / runs.len() as f64
        };
        let points: Vec<Point> = drawn(model.horizon)
            .map(|step| plot.point(step as f64, share(step)))
            .collect();
        let (line, mark) = style(is_success);
        let line = Line {
            opacity: 1.0,
            width: 1.6,
            ..line
        };
        plot.line(&points, line);
        points
            .iter()
            .filter(|_| points.len() <= 40)
            .for_each(|&point| plot.mark(point, mark));
        plot.explain(Swatch::Marked(line, mark), ending(model, is_success));
    }
    plot.finish()
}

fn draw(plot: &mut Plot, model: &Model, along: [Along; 2], runs: &[&Trajectory]) {
    for is_success in [true, false] {
        let (line, mark) = style(is_success);
        for run in runs.iter().filter(|run| run.is_success == is_success) {
            let place = |step: usize| {
                let [x, y] = along.map(|along| match along {
                    Along::Coordinate(axis) => run.states[step * model.declared_dimension() + axis],
                    _ => step as f64,
                });
                plot.point(x, y)
            };
            let points: Vec<Point> = drawn(run.actions.len()).map(place).collect();
            plot.line(&points, line);
            plot.mark(points[points.len() - 1], mark);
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
fn extent(plot: &Plot, model: &Model, set: Id, axis: usize) -> Vec<Vec<Point>> {
    let steps: Vec<usize> = drawn(model.horizon).collect();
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
