//! The value, its bounds or the action along one axis.

use std::collections::BTreeSet;

use maud::Markup;

use super::maps::Map;
use super::markup::Figures;
use super::outline::{Point, simplified};
use super::paint::{self, BLUE, INK};
use super::plot::{Line, Mark, Plot, PlotAxis, Swatch};
use super::scale::Scale;
use super::slice::Slice;
use crate::model::show;
use crate::output::simulate::Standing;
use crate::output::simulate::bounds::Bounds;
use crate::output::simulate::probe::Probe;

/// More than two for each pixel of a plot.
const POINTS: usize = 800;
/// The upright axis spans at least this much, so that a flat curve's noise is not magnified.
const LEAST_SPAN: f64 = 0.1;
/// The share of an upright axis that is added at each end, so that a curve clears the frame.
const ROOM: f64 = 0.03;

/// The curves of the step of `map` and of up to two later ones. `map` has only one axis.
pub fn value(figures: &mut Figures, map: &Map) -> Markup {
    let Slice {
        step, model, probe, ..
    } = map.slice;
    let deadline = model.horizon.deadline().into_iter();
    let later = BTreeSet::from_iter(deadline.flat_map(|end| [step.midpoint(end), end - 1]));
    let later = later
        .into_iter()
        .filter(|&other| other > step && probe.borrow().is_fitted(other));
    let thin = ["6 3", "1.5 2.5"].map(|dashes| Line::solid(paint::FAINT, 1.2).dashed(dashes));
    let styles = [(step, Line::solid(BLUE, 2.2))]
        .into_iter()
        .chain(later.zip(thin));
    let curve = |(step, line)| {
        let slice = Slice {
            step,
            ..map.slice.clone()
        };
        (
            step,
            line,
            pieces(&slice, |points| slice.read(points, Probe::values)),
        )
    };
    let curves: Vec<_> = styles.map(curve).collect();

    let mut plot = map.plot(figures, "Estimated probability");
    let values = curves
        .iter()
        .flat_map(|(_, _, pieces)| pieces.iter().flatten());
    let scale = spanning(values.map(|point| point[1]));
    plot.axes[1] = PlotAxis::new("estimated probability", scale);
    plot.rules();
    map.draw_sets(&mut plot, paint::TARGET);
    for (step, line, pieces) in curves {
        draw(&mut plot, &pieces, line);
        if model.horizon.deadline().is_some() {
            plot.explain(Swatch::Line(line), &format!("step {step}"));
        }
    }
    mark_starts(&mut plot, map);
    plot.finish()
}

/// Adds both bounds, and the `level`, to a plot of `map`.
pub fn bounds(plot: &mut Plot, map: &Map, bounds: &Bounds, level: f64) {
    let slice = &map.slice;
    let ends = [false, true].map(|is_upper| {
        let end = |&point: &Point| {
            let (step, state) = slice.locate(&plot.axes, point);
            let interval = bounds.at(step, &state);
            if is_upper {
                interval.upper
            } else {
                interval.lower
            }
        };
        pieces(slice, |points| points.iter().map(end).collect())
    });
    let values = ends.iter().flatten().flatten().map(|point| point[1]);
    let scale = spanning(values.chain([level]));
    plot.axes[1].scale = scale.clone();
    let threshold = Line::solid(INK, 0.7).dashed("1.5 2.5");
    plot.line(&[0.0, 1.0].map(|end| [end, scale.share(level)]), threshold);
    let styles = [
        ("lower bound", Line::solid(INK, 1.6)),
        ("upper bound", Line::solid(INK, 1.0).dashed("5 3")),
    ];
    for (pieces, (name, line)) in ends.iter().zip(styles) {
        draw(plot, pieces, line);
        plot.explain(Swatch::Line(line), name);
    }
    plot.explain(Swatch::Line(threshold), "level");
    mark_starts(plot, map);
}

/// Coordinate `index` of the policy's action, whose values `scale` spans.
pub fn action(figures: &mut Figures, map: &Map, index: usize, scale: Scale) -> Markup {
    let (slice, actions) = (&map.slice, &map.slice.model.actions);
    let name = show::coordinate(&actions.variables, index);
    let mut plot = map.plot(figures, &format!("{}: {name}", map.at_step("Policy")));
    let scale = match scale {
        Scale::Linear(low, high) => {
            Scale::Linear(low - ROOM * (high - low), high + ROOM * (high - low))
        }
        bands => bands,
    };
    plot.axes[1] = PlotAxis::new(name, scale);
    plot.rules();
    map.draw_sets(&mut plot, paint::TARGET);
    let values = |points: &[Point]| {
        let chosen = slice.read(points, Probe::actions);
        chosen.iter().map(|action| action.values[index]).collect()
    };
    draw(&mut plot, &pieces(slice, values), Line::solid(BLUE, 1.8));
    plot.finish()
}

fn draw(plot: &mut Plot, pieces: &[Vec<Point>], line: Line) {
    for piece in pieces {
        let placed = |&[share, value]: &Point| [share, plot.axes[1].scale.share(value)];
        let points = Vec::from_iter(piece.iter().map(placed));
        plot.line(&simplified(&points), line);
    }
}

/// Marks the value of each initial state, at step 0.
fn mark_starts(plot: &mut Plot, map: &Map) {
    let starts = map.slice.starts().into_iter().map(|(_, point)| point);
    let starts = Vec::from_iter(starts.filter(|&point| map.slice.step == 0 && map.is_open(point)));
    for (start, value) in starts.iter().zip(map.slice.read(&starts, Probe::values)) {
        plot.mark([start[0], plot.axes[1].scale.share(value)], Mark::Ring(INK));
    }
    if !starts.is_empty() {
        plot.explain(Swatch::Mark(Mark::Ring(INK)), "initial state");
    }
}

/// For each stretch of open states, shares of the axis with what `read` gives there.
fn pieces(slice: &Slice, read: impl Fn(&[Point]) -> Vec<f64>) -> Vec<Vec<Point>> {
    let points: Vec<Point> = (0..=POINTS)
        .map(|index| [index as f64 / POINTS as f64, 0.0])
        .collect();
    let (values, standings) = (read(&points), slice.read(&points, Probe::standings));
    let indices: Vec<usize> = (0..=POINTS).collect();
    let stretches = indices.split(|&index| standings[index] != Standing::Open);
    let piece = |stretch: &[usize]| {
        stretch
            .iter()
            .map(|&index| [points[index][0], values[index]])
            .collect()
    };
    stretches
        .filter(|stretch| !stretch.is_empty())
        .map(piece)
        .collect()
}

/// The whole of 0 to 1, unless the values keep to a small part of it.
fn spanning(values: impl Iterator<Item = f64>) -> Scale {
    let (low, high) = values.fold((1.0_f64, 0.0_f64), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    if !(0.0..0.4).contains(&(high - low)) {
        return Scale::PROBABILITY;
    }
    let span = (1.2 * (high - low)).max(LEAST_SPAN);
    let low = (low.midpoint(high) - span / 2.0).clamp(0.0, 1.0 - span);
    Scale::Linear(low - ROOM * span, low + (1.0 + ROOM) * span)
}
