//! From where the probability is proved to reach a level, from where it is proved not to, and the
//! band between. A colour is a claim, so a pixel gets one only if it is proved for every state in it.

use std::collections::BTreeMap;

use maud::Markup;

use super::curves;
use super::maps::Map;
use super::markup::Figures;
use super::paint::{self, Fill};
use super::plot::{Mark, Plot, Swatch, rectangle};
use super::raster::Raster;
use super::scale::Scale;
use super::slice::{Along, Slice};
use crate::certificate::Opened;
use crate::language::diagnostic::number;
use crate::model::{Objective, Relation, Requirement};
use crate::output::claims;
use crate::output::simulate::bounds::Bounds;
use crate::proof::claim::{Interval, Verdict};
use crate::proof::sweep::enclose::Interval as Range;

/// Listed states that lie within a square of this many pixels share a mark.
const MARK_PIXELS: f64 = 4.0;
/// The level where the results suggest none: every initial state is as good as decided.
const USUAL_LEVEL: f64 = 0.9;
const LEAST_TAIL: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Level(Requirement);

impl Level {
    /// `given`, or the threshold of the first `require`, or else a round figure that the policy
    /// achieves from an initial state.
    pub fn of(opened: &Opened, given: Option<f64>) -> Level {
        let model = &opened.kernel.model;
        let natural = match model.objective {
            Objective::Maximize => Relation::AtLeast,
            Objective::Minimize => Relation::AtMost,
        };
        let required = model.requirements.first();
        let relation = required.map_or(natural, |required| required.relation);
        let rounded = |interval: Interval| {
            let (end, outwards): (f64, fn(f64) -> f64) = match relation {
                Relation::AtLeast => (interval.lower, f64::floor),
                Relation::AtMost => (interval.upper, f64::ceil),
            };
            let tail = Some(end.min(1.0 - end)).filter(|&tail| tail > LEAST_TAIL)?;
            let scale = libm::exp10(-libm::log10(tail).floor());
            Some(outwards(end * scale) / scale)
        };
        let mut intervals = opened.certificate.results.iter().map(claims::ends);
        let threshold = given
            .or(required.map(|required| required.threshold))
            .or_else(|| intervals.find_map(rounded))
            .unwrap_or(USUAL_LEVEL);
        Level(Requirement {
            relation,
            threshold,
        })
    }

    pub fn threshold(self) -> f64 {
        self.0.threshold
    }

    /// `≥ 0.9`, and its opposite.
    pub fn sides(self) -> [String; 2] {
        let signs = match self.0.relation {
            Relation::AtLeast => ['≥', '<'],
            Relation::AtMost => ['≤', '>'],
        };
        signs.map(|sign| format!("{sign} {}", number(self.0.threshold)))
    }

    /// Whether to reach it is what the controller tries for.
    pub fn is_sought(self, objective: Objective) -> bool {
        (self.0.relation == Relation::AtLeast) == (objective == Objective::Maximize)
    }

    fn verdict(self, Interval { lower, upper }: Interval) -> Verdict {
        let threshold = self.0.threshold;
        match self.0.relation {
            Relation::AtLeast if lower >= threshold => Verdict::Holds,
            Relation::AtLeast if upper < threshold => Verdict::Refuted,
            Relation::AtMost if upper <= threshold => Verdict::Holds,
            Relation::AtMost if lower > threshold => Verdict::Refuted,
            _ => Verdict::Undecided,
        }
    }

    fn styles(self) -> [(Verdict, Fill, Mark, String); 3] {
        let [reaches, misses] = self.sides().map(|side| format!("proved {side}"));
        [
            (
                Verdict::Holds,
                Fill::plain(paint::PROVED),
                Mark::Dot(paint::BLUE),
                reaches,
            ),
            (
                Verdict::Undecided,
                Fill::plain(paint::UNDECIDED),
                Mark::Ring(paint::FAINT),
                "undecided".into(),
            ),
            (
                Verdict::Refuted,
                paint::DISPROVED,
                Mark::Cross(paint::VERMILION),
                misses,
            ),
        ]
    }
}

/// Along one axis, the two bounds are drawn over the colours.
pub fn panel(figures: &mut Figures, map: &Map, bounds: &Bounds, level: Level) -> Markup {
    let slice = &map.slice;
    let mut plot = map.plot(figures, &map.at_step("What is proved"));
    let scattered = bounds.scattered(slice.step);
    let is_curve = slice.along[1] == Along::Nothing;
    if scattered.is_none() {
        let raster = pixels(slice, plot.size, bounds, level);
        let [reaches, band, misses] = level.styles();
        // Whatever a renderer leaves between two colours then claims nothing.
        plot.area(&[rectangle([0.0; 2], [1.0; 2])], &band.1, None);
        for (verdict, fill, ..) in [&reaches, &misses] {
            plot.area(&raster.outline(*verdict), fill, None);
        }
        for (_, fill, _, name) in [reaches, band, misses] {
            plot.explain(Swatch::Area(fill), &name);
        }
    }
    map.draw_sets(
        &mut plot,
        if is_curve {
            paint::TARGET
        } else {
            paint::WHITE
        },
    );
    match scattered {
        Some(points) => marks(&mut plot, slice, bounds, &points, level),
        None if is_curve => curves::bounds(&mut plot, map, bounds, level.threshold()),
        None => slice.draw_starts(&mut plot),
    }
    plot.finish()
}

fn pixels(slice: &Slice, size: [f64; 2], bounds: &Bounds, level: Level) -> Raster<Verdict> {
    let axes = slice.axes();
    let strips = [0, 1].map(|side| match slice.along[side] {
        Along::Coordinate(axis) => Some((axis, strips(&axes[side].scale, size[side] as usize))),
        _ => None,
    });
    let counts = strips
        .each_ref()
        .map(|it| it.as_ref().map_or(1, |it| it.1.len()));
    Raster::new(counts, |pixel| {
        let mut sides = Vec::from_iter(slice.anchor.iter().copied().map(Range::point));
        for (strips, place) in strips.iter().zip(pixel) {
            if let Some((axis, strips)) = strips {
                sides[*axis] = strips[place];
            }
        }
        level.verdict(bounds.over(slice.step, &sides))
    })
}

/// The values in each pixel of an axis, or in each band of a mode. Together they leave none out.
fn strips(scale: &Scale, pixels: usize) -> Vec<Range> {
    let Scale::Categories(bands) = scale else {
        let edge = |pixel: usize| scale.value(pixel as f64 / pixels as f64);
        return (0..pixels)
            .map(|it| Range::new(edge(it), edge(it + 1)))
            .collect();
    };
    let band = |(index, &(value, _)): (usize, &(f64, String))| {
        Range::new(
            value,
            bands
                .get(index + 1)
                .map_or(value, |next| next.0.next_down()),
        )
    };
    bands.iter().enumerate().map(band).collect()
}

/// A mark for each listed state in the slice. Those that share one and disagree are undecided.
fn marks(plot: &mut Plot, slice: &Slice, bounds: &Bounds, points: &[Vec<f64>], level: Level) {
    let mut found = BTreeMap::new();
    for point in points {
        let interval = bounds.at(slice.step, point);
        let height = interval.lower.midpoint(interval.upper);
        if let Some(place) = slice.place(point, height) {
            let square = [0, 1].map(|side| (place[side] * plot.size[side] / MARK_PIXELS) as u32);
            let verdict = level.verdict(interval);
            let (_, shared) = found.entry(square).or_insert((place, verdict));
            *shared = if *shared == verdict {
                verdict
            } else {
                Verdict::Undecided
            };
        }
    }
    for (verdict, _, mark, name) in level.styles() {
        for &(place, _) in found.values().filter(|it| it.1 == verdict) {
            plot.mark(place, mark);
        }
        plot.explain(Swatch::Mark(mark), &name);
    }
}
