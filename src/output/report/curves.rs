//! The fitted value along one axis.

use std::collections::BTreeSet;

use maud::Markup;

use super::maps::Map;
use super::markup::Figures;
use super::outline::{Point, simplified};
use super::paint::{self, BLUE, INK};
use super::plot::{Line, Mark, Swatch};
use super::scale::Scale;
use super::slice::Slice;
use crate::output::simulate::Standing;
use crate::output::simulate::probe::Probe;

/// More than two for each pixel of a plot.
const POINTS: usize = 800;
/// The upright axis spans at least this much, so that a flat curve's noise is not magnified.
const LEAST_SPAN: f64 = 0.1;

/// The curves of the step of `map` and of up to two later ones. `map` has only one axis.
pub fn value(figures: &mut Figures, map: &Map) -> Markup {
    let Slice {
        step, model, probe, ..
    } = map.slice;
    let later = BTreeSet::from([
        step.midpoint(model.horizon.steps()),
        model.horizon.steps() - 1,
    ]);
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
        (step, line, pieces(&slice))
    };
    let curves: Vec<_> = styles.map(curve).collect();

    let mut plot = map.plot(figures, "Estimated probability");
    let values = curves
        .iter()
        .flat_map(|(_, _, pieces)| pieces.iter().flatten());
    let scale = spanning(values.map(|point| point[1]));
    let placed = |[share, value]: Point| [share, scale.share(value)];
    plot.axes[1].scale = scale.clone();
    plot.rules();
    map.draw_sets(&mut plot, paint::TARGET);
    for (step, line, pieces) in curves {
        for piece in pieces {
            let points: Vec<Point> = piece.into_iter().map(placed).collect();
            plot.line(&simplified(&points), line);
        }
        plot.explain(Swatch::Line(line), &format!("step {step}"));
    }
    let starts = map.slice.starts().into_iter().map(|(_, point)| point);
    let starts: Vec<Point> = starts
        .filter(|&point| step == 0 && map.is_open(point))
        .collect();
    for (start, value) in starts.iter().zip(map.slice.read(&starts, Probe::estimates)) {
        plot.mark(placed([start[0], value]), Mark::Ring(INK));
    }
    if !starts.is_empty() {
        plot.explain(Swatch::Mark(Mark::Ring(INK)), "initial state");
    }
    plot.finish()
}

/// For each stretch of open states, shares of the axis with the fitted values there.
fn pieces(slice: &Slice) -> Vec<Vec<Point>> {
    let points: Vec<Point> = (0..=POINTS)
        .map(|index| [index as f64 / POINTS as f64, 0.0])
        .collect();
    let (values, standings) = (
        slice.read(&points, Probe::estimates),
        slice.read(&points, Probe::standings),
    );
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
    Scale::Linear(low - 0.03 * span, low + 1.03 * span)
}
