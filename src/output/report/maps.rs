//! A slice as a map, and the value over it.

use maud::Markup;

use super::markup::Figures;
use super::outline::{Lattice, Point, Ring};
use super::paint::{self, Fill, WHITE};
use super::plot::{Line, Plot};
use super::scale::{self, Scale};
use super::slice::{Along, Slice, around};
use crate::output::rounding;
use crate::output::simulate::Standing;
use crate::output::simulate::probe::Probe;

pub const SQUARE: [f64; 2] = [330.0, 330.0];
pub const OBLONG: [f64; 2] = [330.0, 230.0];
/// More contours than this crowd a map, and closer ones would show only the noise of a fit.
const MOST_BANDS: f64 = 14.0;
const LEAST_SPACING: f64 = 0.002;
/// The least distance between two labels, in pixels.
const LABEL_GAP: f64 = 30.0;
/// The most cells along a side that each show their value.
const NUMBERED_CELLS: usize = 8;

/// A slice with its sets found.
pub struct Map<'a> {
    pub slice: Slice<'a>,
    pub sets: Lattice,
    /// Ends each title.
    remark: String,
}

/// Evenly spaced contour levels.
pub struct Levels {
    lowest: f64,
    spacing: f64,
    bands: usize,
}

/// What the value is.
#[derive(Clone, Copy)]
pub enum Quantity {
    Estimate,
    LowerBound,
    UpperBound,
}

impl Quantity {
    pub fn title(self) -> &'static str {
        match self {
            Quantity::Estimate => "Estimated probability",
            Quantity::LowerBound => "Lower bound",
            Quantity::UpperBound => "Upper bound",
        }
    }

    /// A bound is rounded outwards, so that it stays one.
    fn label(self, value: f64) -> String {
        match self {
            Quantity::Estimate => format!("{value:.2}"),
            Quantity::LowerBound => rounding::rounded_down(value, 2),
            Quantity::UpperBound => rounding::rounded_up(value, 2),
        }
    }
}

impl Levels {
    /// Round levels that span the open part of every map, so that all share one colour bar.
    pub fn spanning(maps: &[Map]) -> Levels {
        let values = maps
            .iter()
            .flat_map(|map| map.slice.read(&map.open_points(), Probe::values));
        let (low, high) = values.fold((1.0_f64, 0.0_f64), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let spacing = scale::round_spacing(((high - low) / MOST_BANDS).max(LEAST_SPACING));
        let lowest = ((low / spacing).floor() * spacing).min(1.0 - spacing);
        let bands = ((high - lowest) / spacing - 1e-6).ceil().max(1.0) as usize;
        Levels {
            lowest,
            spacing,
            bands,
        }
    }

    fn label(&self, level: usize) -> String {
        scale::label(self.lowest + self.spacing * level as f64, self.spacing)
    }
}

impl<'a> Map<'a> {
    pub fn new(slice: Slice<'a>, remark: String) -> Self {
        Map {
            sets: slice.sets(),
            slice,
            remark,
        }
    }

    /// Covers whatever is not open. `target` is the colour of the target.
    pub fn draw_sets(&self, plot: &mut Plot, target: &str) {
        self.slice.draw_sets(plot, &self.sets, target);
        self.slice.draw_regions(plot, false);
    }

    /// Filled and labelled contours.
    pub fn value(&self, figures: &mut Figures, levels: &Levels, shown: Quantity) -> Markup {
        let mut plot = self.plot(figures, &self.at_step(shown.title()));
        let band = |value: f64| {
            (((value - levels.lowest) / levels.spacing) as u32).min(levels.bands as u32 - 1)
        };
        let classify = |points: &[Point]| self.slice.classes(points, Probe::values, band);
        let fills: Vec<Fill> = (0..levels.bands)
            .map(|band| Fill::Plain(paint::PROBABILITY.band(band, levels.bands)))
            .collect();
        let edge = |fill: &Fill| Line::solid(fill.ink(), 0.6).with_opacity(0.55);
        let (lattice, contours) = layer(&mut plot, &fills, classify, edge);
        self.draw_sets(&mut plot, WHITE);
        self.slice.draw_starts(&mut plot);
        let cells = self.cells(&plot);
        for (&point, value) in cells.iter().zip(self.slice.read(&cells, Probe::values)) {
            plot.label(
                [point[0], point[1] - 13.0 / plot.size[1]],
                &shown.label(value),
                &fills[band(value) as usize],
            );
        }
        let mut last = [0.3, 0.5];
        for (level, rings) in contours
            .iter()
            .enumerate()
            .skip(1)
            .rev()
            .filter(|_| cells.is_empty())
        {
            if let Some(point) = self.place_label(&plot, &lattice, level as u32, rings, last) {
                plot.label(point, &levels.label(level), &fills[level]);
                last = point;
            }
        }
        let tick = |level: usize| (level as f64 / levels.bands as f64, levels.label(level));
        plot.colour_bar(&fills, &(0..=levels.bands).map(tick).collect::<Vec<_>>());
        plot.finish()
    }

    /// Empty axes.
    pub fn plot(&self, figures: &mut Figures, title: &str) -> Plot {
        let is_plane = self
            .slice
            .along
            .iter()
            .all(|along| matches!(along, Along::Coordinate(_)));
        Plot::new(
            figures.name(),
            &format!("{title}{}", self.remark),
            self.slice.axes(),
            if is_plane { SQUARE } else { OBLONG },
        )
    }

    /// `subject`, with the step unless that varies or makes no difference.
    pub fn at_step(&self, subject: &str) -> String {
        match self.slice.along[0] {
            Along::Steps(_) => subject.into(),
            _ if self.slice.model.horizon.deadline().is_none() => subject.into(),
            _ => format!("{subject} at step {}", self.slice.step),
        }
    }

    pub fn is_open(&self, point: Point) -> bool {
        self.sets.at(point) == Some(Standing::Open as u32)
    }

    /// The middle of each open cell, where both axes are modes and a number fits into a cell.
    fn cells(&self, plot: &Plot) -> Vec<Point> {
        let [Scale::Categories(columns), Scale::Categories(rows)] =
            plot.axes.each_ref().map(|axis| &axis.scale)
        else {
            return Vec::new();
        };
        if columns.len().max(rows.len()) > NUMBERED_CELLS {
            return Vec::new();
        }
        let cells = columns
            .iter()
            .flat_map(|column| rows.iter().map(|row| plot.point(column.0, row.0)));
        cells.filter(|&point| self.is_open(point)).collect()
    }

    pub fn open_points(&self) -> Vec<Point> {
        Lattice::points()
            .into_iter()
            .filter(|&point| self.is_open(point))
            .collect()
    }

    /// A point of a contour where its label touches no other contour, label or set. Nearer the
    /// last label is better, so that labels line up.
    fn place_label(
        &self,
        plot: &Plot,
        bands: &Lattice,
        level: u32,
        rings: &[Ring],
        last: Point,
    ) -> Option<Point> {
        let is_clear = |&point: &Point| {
            let corners = |x: f64, y: f64| around(point, [x / plot.size[0], y / plot.size[1]]);
            let is_beside = |band| band == level || band + 1 == level;
            corners(16.0, 10.0).all(|corner| self.is_open(corner))
                && corners(8.0, 4.0).all(|corner| bands.at(corner).is_some_and(is_beside))
                && plot.clearance(point) > 0.5 * LABEL_GAP
        };
        let cost =
            |&point: &Point| plot.apart(point, last) - 3.0 * plot.clearance(point).min(LABEL_GAP);
        rings
            .iter()
            .flatten()
            .copied()
            .filter(is_clear)
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }
}

/// Paints each class with its fill. Each is painted over all the later ones' ground too, so that no
/// gap opens between neighbours. Returns the classes, and the outline of each with the later ones.
pub fn layer(
    plot: &mut Plot,
    fills: &[Fill],
    classify: impl Fn(&[Point]) -> Vec<u32>,
    edge: impl Fn(&Fill) -> Line,
) -> (Lattice, Vec<Vec<Ring>>) {
    let lattice = Lattice {
        classes: classify(&Lattice::points()),
    };
    let paint = |(least, fill): (u32, &Fill)| {
        let rings = lattice.outline(|class| class >= least, &classify);
        plot.area(&rings, fill, Some(edge(fill)));
        rings
    };
    let outlines = (0..).zip(fills).map(paint).collect();
    (lattice, outlines)
}
