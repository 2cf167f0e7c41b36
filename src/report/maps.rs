//! The fitted value and the policy over a slice.

use std::collections::BTreeSet;

use super::markup::Figures;
use super::outline::{Lattice, Point, Ring, simplified};
use super::paint::{self, BLUE, CATEGORY_COUNT, Fill, INK, WHITE};
use super::plot::{Line, Mark, Plot, Swatch, rectangle};
use super::scale::{self, Scale};
use super::slice::{Along, Slice, has_room};
use crate::model::show;
use crate::simulate::Standing;
use crate::simulate::probe::Probe;

pub const SQUARE: [f64; 2] = [330.0, 330.0];
pub const OBLONG: [f64; 2] = [330.0, 230.0];
/// The most coordinates of an action that get a map each.
pub const ACTION_MAPS: usize = 6;
/// The most shades for one coordinate of an action.
const SHADES: usize = 21;
/// The least distance between two labels, in pixels.
const LABEL_GAP: f64 = 30.0;
const CURVE_POINTS: usize = 800;

/// A slice with its sets found.
pub struct Map<'a> {
    pub slice: Slice<'a>,
    sets: Lattice,
    /// Ends each title.
    remark: String,
}

/// Evenly spaced contour levels.
pub struct Levels {
    lowest: f64,
    spacing: f64,
    bands: usize,
}

impl Levels {
    /// Round levels that span the open part of every map, so that all share one colour bar.
    pub fn spanning(maps: &[Map]) -> Levels {
        let values = maps
            .iter()
            .flat_map(|map| map.slice.read(&map.open_points(), Probe::estimates));
        let (low, high) = values.fold((1.0_f64, 0.0_f64), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let spacing = scale::round_spacing(((high - low) / 14.0).max(0.002));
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

    /// The sets alone.
    pub fn ground(&self, figures: &mut Figures, title: &str) -> Plot {
        let mut plot = self.plot(figures, title);
        self.slice.draw_sets(&mut plot, &self.sets, paint::TARGET);
        plot
    }

    /// Filled and labelled contours.
    pub fn value(&self, figures: &mut Figures, levels: &Levels) -> String {
        let mut plot = self.plot(figures, "Estimated probability");
        let band = |value: f64| {
            (((value - levels.lowest) / levels.spacing) as u32).min(levels.bands as u32 - 1)
        };
        let classify = |points: &[Point]| {
            self.slice
                .read(points, Probe::estimates)
                .into_iter()
                .map(band)
                .collect()
        };
        let fills: Vec<Fill> = (0..levels.bands)
            .map(|band| Fill::Plain(paint::PROBABILITY.band(band, levels.bands)))
            .collect();
        let (lattice, contours) = layer(&mut plot, &fills, classify, |fill| Line {
            opacity: 0.55,
            ..Line::solid(fill.ink(), 0.6)
        });
        self.slice.draw_sets(&mut plot, &self.sets, WHITE);
        let mut taken = self.slice.draw_starts(&mut plot);
        for (level, rings) in contours.iter().enumerate().skip(1).rev() {
            if let Some(point) = self.place_label(&plot, &lattice, level as u32, rings, &taken) {
                plot.label(point, &levels.label(level), &fills[level]);
                taken.push(point);
            }
        }
        let tick = |level: usize| (level as f64 / levels.bands as f64, levels.label(level));
        plot.colour_bar(&fills, &(0..=levels.bands).map(tick).collect::<Vec<_>>());
        plot.finish()
    }

    /// The value along one axis, where the slice has no other.
    pub fn curve(&self, figures: &mut Figures) -> String {
        let mut plot = self.plot(figures, "Estimated probability");
        plot.rules();
        self.slice.draw_sets(&mut plot, &self.sets, paint::TARGET);
        let Slice { step, model, .. } = self.slice;
        let later = BTreeSet::from([step.midpoint(model.horizon), model.horizon - 1]);
        let thin = ["6 3", "1.5 2.5"].map(|dashes| Line {
            dashes,
            ..Line::solid(paint::FAINT, 1.2)
        });
        let others = later
            .into_iter()
            .filter(|&other| other > step && self.slice.probe.borrow().is_fitted(other))
            .zip(thin);
        let points: Vec<Point> = (0..=CURVE_POINTS)
            .map(|index| [index as f64 / CURVE_POINTS as f64, 0.0])
            .collect();
        for (step, line) in [(step, Line::solid(BLUE, 2.2))].into_iter().chain(others) {
            let slice = Slice {
                step,
                ..self.slice.clone()
            };
            let is_open = slice
                .standings(&points)
                .into_iter()
                .map(|class| class == Standing::Open as u32);
            let curve: Vec<(Point, bool)> = on_curve(&slice, &plot, &points)
                .into_iter()
                .zip(is_open)
                .collect();
            for piece in curve
                .split(|(_, is_open)| !is_open)
                .filter(|piece| !piece.is_empty())
            {
                plot.line(
                    &simplified(&piece.iter().map(|(point, _)| *point).collect::<Vec<_>>()),
                    line,
                );
            }
            plot.explain(Swatch::Line(line), &format!("step {step}"));
        }
        let starts = self.slice.starts(&plot).into_iter().map(|(_, point)| point);
        let starts: Vec<Point> = starts.filter(|&point| self.is_open(point)).collect();
        for point in on_curve(&self.slice, &plot, &starts) {
            plot.mark(point, Mark::Ring(INK));
        }
        plot.finish()
    }

    /// The actions that the policy takes somewhere in the open part.
    pub fn actions(&self) -> BTreeSet<u32> {
        self.slice
            .read(&self.open_points(), Probe::actions)
            .into_iter()
            .collect()
    }

    /// One map if `used` is few enough actions to tell apart, and else one for each coordinate of
    /// the action.
    pub fn policy(&self, figures: &mut Figures, used: &[u32]) -> Vec<String> {
        let actions = &self.slice.model.actions;
        if used.len() <= CATEGORY_COUNT {
            return vec![self.by_action(figures, used)];
        }
        let varies = |&index: &usize| {
            actions
                .values
                .iter()
                .any(|values| values[index] != actions.values[0][index])
        };
        let shown = (0..actions.values[0].len())
            .filter(varies)
            .take(ACTION_MAPS);
        shown
            .map(|index| self.by_coordinate(figures, index))
            .collect()
    }

    fn by_action(&self, figures: &mut Figures, used: &[u32]) -> String {
        let actions = &self.slice.model.actions;
        let names: Vec<&str> = actions
            .variables
            .iter()
            .map(|variable| &variable.name[..])
            .collect();
        let mut plot = self.plot(figures, &format!("Policy: {}", names.join(", ")));
        let class = |action: u32| used.binary_search(&action).unwrap_or(0) as u32;
        let classify = |points: &[Point]| {
            self.slice
                .read(points, Probe::actions)
                .into_iter()
                .map(class)
                .collect()
        };
        // An action keeps its fill from one report to the next, if there are fills enough.
        let fill = |(rank, &action): (usize, &u32)| {
            Fill::category(if actions.values.len() <= CATEGORY_COUNT {
                action as usize
            } else {
                rank
            })
        };
        let fills: Vec<Fill> = used.iter().enumerate().map(fill).collect();
        let (mut lattice, _) = layer(&mut plot, &fills, classify, |_| Line::solid("#4a5158", 0.6));
        for (class, &standing) in lattice.classes.iter_mut().zip(&self.sets.classes) {
            *class = if standing == Standing::Open as u32 {
                *class
            } else {
                u32::MAX
            };
        }
        let name = |action: u32| {
            let values = actions
                .variables
                .iter()
                .map(|variable| show::value(variable, &actions.values[action as usize]));
            values.collect::<Vec<_>>().join(", ")
        };
        for (class, fill) in (0..)
            .zip(&fills)
            .filter(|(class, _)| lattice.classes.contains(class))
        {
            plot.explain(Swatch::Area(fill.clone()), &name(used[class as usize]));
        }
        self.slice.draw_sets(&mut plot, &self.sets, WHITE);
        let (starts, size) = (self.slice.draw_starts(&mut plot), plot.size);
        let hearts = lattice.hearts(|point| {
            starts
                .iter()
                .take(50)
                .all(|&start| apart(size, point, start) > 10.0)
        });
        for (class, (point, _)) in hearts.into_iter().filter(|&(class, _)| class != u32::MAX) {
            let name = name(used[class as usize]);
            if has_room(&plot, &lattice, point, &name) {
                plot.label(point, &name, &fills[class as usize]);
            }
        }
        plot.finish()
    }

    fn by_coordinate(&self, figures: &mut Figures, index: usize) -> String {
        let actions = &self.slice.model.actions;
        let mut plot = self.plot(
            figures,
            &format!("Policy: {}", show::coordinate(&actions.variables, index)),
        );
        let mut values: Vec<f64> = actions.values.iter().map(|values| values[index]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        let (low, high, shades) = (
            values[0],
            values[values.len() - 1],
            values.len().min(SHADES),
        );
        let bar = match values.len() > SHADES {
            true => Scale::Linear(low, high),
            false => Scale::Categories(
                values
                    .iter()
                    .map(|&value| (value, show::number(value).replace('-', "−")))
                    .collect(),
            ),
        };
        let shade = |action: u32| {
            ((bar.share(actions.values[action as usize][index]) * shades as f64) as u32)
                .min(shades as u32 - 1)
        };
        let classify = |points: &[Point]| {
            self.slice
                .read(points, Probe::actions)
                .into_iter()
                .map(shade)
                .collect()
        };
        let fills: Vec<Fill> = (0..shades)
            .map(|shade| Fill::Plain(paint::QUANTITY.band(shade, shades)))
            .collect();
        layer(&mut plot, &fills, classify, |_| Line::solid("none", 0.0));
        self.slice.draw_sets(&mut plot, &self.sets, WHITE);
        self.slice.draw_starts(&mut plot);
        plot.colour_bar(&fills, &bar.ticks(usize::MAX, 11));
        plot.finish()
    }

    fn plot(&self, figures: &mut Figures, title: &str) -> Plot {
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

    fn is_open(&self, point: Point) -> bool {
        self.sets.at(point) == Some(Standing::Open as u32)
    }

    fn open_points(&self) -> Vec<Point> {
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
        taken: &[Point],
    ) -> Option<Point> {
        let is_clear = |&point: &Point| {
            let around = |x: f64, y: f64| {
                let reach = [x / plot.size[0], y / plot.size[1]];
                rectangle(
                    [point[0] - reach[0], point[1] - reach[1]],
                    [point[0] + reach[0], point[1] + reach[1]],
                )
            };
            around(16.0, 10.0)
                .iter()
                .all(|&corner| self.is_open(corner))
                && around(8.0, 4.0).iter().all(|&corner| {
                    bands
                        .at(corner)
                        .is_some_and(|band| band == level || band + 1 == level)
                })
                && taken
                    .iter()
                    .all(|&other| apart(plot.size, point, other) > 0.7 * LABEL_GAP)
        };
        let room = |&point: &Point| {
            taken
                .iter()
                .map(|&other| apart(plot.size, point, other))
                .fold(f64::INFINITY, f64::min)
        };
        let cost = |point: &Point| {
            apart(plot.size, *point, *taken.last().unwrap_or(&[0.3, 0.5]))
                - 3.0 * room(point).min(LABEL_GAP)
        };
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
fn layer(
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

/// `points`, each raised to the fitted value there.
fn on_curve(slice: &Slice, plot: &Plot, points: &[Point]) -> Vec<Point> {
    let values = slice.read(points, Probe::estimates);
    points
        .iter()
        .zip(values)
        .map(|(point, value)| [point[0], plot.axes[1].scale.share(value)])
        .collect()
}

/// In pixels.
fn apart(size: [f64; 2], a: Point, b: Point) -> f64 {
    ((a[0] - b[0]) * size[0]).hypot((a[1] - b[1]) * size[1])
}
