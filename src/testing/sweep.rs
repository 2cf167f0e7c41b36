//! Random grids, rough fields and quadrature, for the tests of the sweep.

use std::array::from_fn;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::wide::{Wide, wide};
use crate::model::Source;
use crate::model::law::Law;
use crate::numeric::random::{self, Generator};
use crate::proof::sweep::axis::{Axis, Knot};
use crate::proof::sweep::field::{Field, Grid};
use crate::proof::sweep::plane::{AXES, Plane};

/// The seeds of a test. `RACHECK_CASES=20 cargo test --lib sweep` tries 20 times as many, and
/// `RACHECK_SEED=7` that one alone.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let read = |name| std::env::var(name).ok().map(|text| text.parse().unwrap());
    match read("RACHECK_SEED") {
        Some(seed) => seed..seed + 1,
        None => 0..usual * read("RACHECK_CASES").unwrap_or(1),
    }
}

pub struct Dice(Generator);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(super::address(seed).generator())
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        super::between(&mut self.0, low, high)
    }

    pub fn below(&mut self, count: usize) -> usize {
        random::index(&mut self.0, count)
    }

    pub fn chance(&mut self, chance: f64) -> bool {
        self.between(0.0, 1.0) < chance
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// As often as not at an end, where a bound is most likely to fail.
    pub fn inside(&mut self, low: f64, high: f64) -> f64 {
        let any = self.between(low, high).clamp(low, high);
        self.pick(&[low, high, any, any])
    }

    /// Often a multiple of a quarter, so that edges, faces and atoms meet.
    pub fn place(&mut self, reach: f64) -> f64 {
        let any = self.between(-reach, reach);
        self.pick(&[any, (4.0 * any).round() / 4.0])
    }

    /// At most `most` knots within `reach` of 0, with up to `between` cells after each. Some cells
    /// have no width, or that of one rounding.
    pub fn knots(&mut self, reach: f64, most: usize, between: usize) -> Vec<Knot> {
        loop {
            let mut places: Vec<f64> = Vec::new();
            for _ in 0..=self.below(most) {
                let at = match places.last() {
                    Some(&last) if self.chance(0.2) => self.pick(&[last, last.next_up()]),
                    _ => self.place(reach),
                };
                places.push(at);
            }
            places.sort_by(f64::total_cmp);
            let knot = |(index, &at): (usize, &f64)| {
                let has_room = places.get(index + 1).is_some_and(|next| next - at > 1e-9);
                let cells = if has_room { self.below(between) } else { 0 };
                Knot {
                    at,
                    joins_below: self.chance(0.5),
                    cells: 1 + cells as u32,
                }
            };
            let knots: Vec<Knot> = places.iter().enumerate().map(knot).collect();
            if Axis::new(&knots).is_some() {
                return knots;
            }
        }
    }

    pub fn axis(&mut self, reach: f64, most: usize, between: usize) -> Arc<Axis> {
        Arc::new(Axis::new(&self.knots(reach, most, between)).unwrap())
    }

    /// A double on an edge, next to one, or between two.
    pub fn along(&mut self, axis: &Axis) -> f64 {
        let cell = self.below(axis.len());
        let (low, high) = match (axis.edges[cell], axis.edges[cell + 1]) {
            (low, high) if low.is_finite() && high.is_finite() => (low, high),
            (low, _) if low.is_finite() => (low, low + 1.0),
            (_, high) if high.is_finite() => (high - 1.0, high),
            _ => (-1.0, 1.0),
        };
        let at = self.inside(low, high);
        self.pick(&[at, at, at.next_up(), at.next_down()])
    }

    /// One kind of roughness hides the want of another's error term, so most fields have only one.
    pub fn field(&mut self, grid: &Grid) -> Field {
        let (kind, share) = (self.below(6), 1.0 / grid.dimension.max(1) as f64);
        let at_edges = grid.axes.each_ref().map(|axis| {
            let (pace, phase) = (self.between(0.3, 3.0), self.between(0.0, 6.0));
            let edge = |edge: usize| axis.edges[edge.clamp(1, axis.len().max(2) - 1)];
            let value = |at: f64| match kind {
                _ if at.is_infinite() => 0.0,
                0 => 0.5 + 0.5 * (pace * at + phase).sin(),
                _ => 0.5 + 0.5 * (1e3 * pace * at).sin(),
            };
            Vec::from_iter((0..=axis.len()).map(|index| share * value(edge(index))))
        });
        let (face, sign) = (self.below(grid.axes[0].len()), self.chance(0.5));
        let plane = |index| {
            let cell = grid.cell(index);
            let ends = |axis: usize| (at_edges[axis][cell[axis]], at_edges[axis][cell[axis] + 1]);
            let plane = match kind {
                0 | 1 => Plane {
                    centre: (0..AXES)
                        .map(|axis| ends(axis).0.midpoint(ends(axis).1))
                        .sum(),
                    slopes: from_fn(|axis| 0.5 * (ends(axis).1 - ends(axis).0)),
                },
                2 => Plane::constant(self.chance(0.5).into()),
                3 => Plane::constant(((cell[0] <= face) == sign).into()),
                _ => Plane {
                    centre: if kind == 4 {
                        0.5
                    } else {
                        self.between(0.0, 1.0)
                    },
                    slopes: from_fn(|_| share * self.between(-0.5, 0.5)),
                },
            };
            let scales = grid.scales(cell);
            let slopes = from_fn(|axis| plane.slopes[axis] * f64::from(scales[axis] != 0.0));
            Plane { slopes, ..plane }.settled(scales)
        };
        Field {
            planes: (0..grid.cells()).map(plane).collect(),
            grid: grid.clone(),
        }
    }
}

/// A field at a point, by its definition and with no rounding to speak of.
pub fn exactly_at(field: &Field, point: &[Wide]) -> Wide {
    let cell = from_fn(|axis| {
        let Axis { edges, starts, .. } = &*field.grid.axes[axis];
        let is_past = |&(&edge, &start): &(&f64, &f64)| {
            point[axis] > wide(edge) || (point[axis] == wide(edge) && start == edge)
        };
        edges[1..].iter().zip(starts).filter(is_past).count()
    });
    let (plane, spans) = (field.planes[field.grid.index(cell)], field.grid.spans(cell));
    let rise = |axis: usize| {
        wide(plane.slopes[axis]) * symbol(spans[axis].low, spans[axis].high, point[axis])
    };
    let sloped = (0..AXES).filter(|&axis| plane.slopes[axis] != 0.0);
    sloped
        .map(rise)
        .fold(wide(plane.centre), |sum, rise| sum + rise)
}

/// Where `value` lies, from -1 at `low` to 1 at `high`. It is 0 if they are equal or unbounded.
pub fn symbol(low: f64, high: f64, value: Wide) -> Wide {
    match low < high && (high - low).is_finite() {
        true => ((value - wide(low)) + (value - wide(high))) / (wide(high) - wide(low)),
        false => wide(0.0),
    }
}

/// Every law, with shapes whose density is unbounded, jumps, has a kink or is smooth.
pub fn sources() -> Vec<Source> {
    let whole = [
        Law::Normal,
        Law::Uniform,
        Law::Laplace,
        Law::Exponential,
        Law::Triangular { mode: 0.0 },
        Law::Triangular { mode: 0.3 },
        Law::Triangular { mode: 1.0 },
        Law::Gamma { shape: 0.5 },
        Law::Gamma { shape: 1.5 },
        Law::Gamma { shape: 9.0 },
        Law::Beta { a: 0.5, b: 0.5 },
        Law::Beta { a: 0.6, b: 2.0 },
        Law::Beta { a: 1.0, b: 1.5 },
        Law::Beta { a: 5.0, b: 3.0 },
        Law::StudentT { df: 1.5 },
        Law::StudentT { df: 8.0 },
        Law::Weibull { shape: 0.7 },
        Law::Weibull { shape: 3.0 },
    ];
    let truncated = [
        (Law::Normal, (-1.0, 2.0)),
        (Law::Normal, (1.5, f64::INFINITY)),
        (Law::Laplace, (f64::NEG_INFINITY, 0.5)),
        (Law::Gamma { shape: 2.0 }, (0.5, 3.0)),
        (Law::Uniform, (0.25, 0.5)),
    ];
    let source = |(law, range)| Source {
        law,
        range,
        name: String::new(),
    };
    let truncated = truncated.map(|(law, range)| (law, Some(range)));
    let all = whole.map(|law| (law, None)).into_iter().chain(truncated);
    all.map(source).collect()
}

/// The integral of a function of a source's value, by the tanh-sinh rule with this `step`, on pieces
/// that end wherever a law may be rough. An end may be infinite, or a pole if it is 0.
pub fn integral(source: &Source, ends: [f64; 2], step: f64, f: impl Fn(f64) -> f64) -> f64 {
    let (low, high) = source.range.unwrap_or((0.0, 0.0));
    let rough = [-8.0, -2.0, 0.0, 0.3, 1.0, 4.0, 16.0, low, high];
    let inner = rough.into_iter().filter(|&at| ends[0] < at && at < ends[1]);
    let mut cuts: Vec<f64> = inner.chain(ends).collect();
    cuts.sort_by(f64::total_cmp);
    let count = (4.2 / step) as i32;
    let piece = |pair: &[f64]| -> f64 {
        let (a, b) = (pair[0], pair[1]);
        let term = |index: i32| {
            let t = f64::from(index) * step;
            let (far, pace) = (
                (2.0 * FRAC_PI_2 * t.sinh()).exp(),
                2.0 * FRAC_PI_2 * t.cosh(),
            );
            let (at, weight) = match (a.is_finite(), b.is_finite()) {
                (true, true) => {
                    let near = (b - a) / (1.0 + far.max(1.0 / far));
                    let at = if t < 0.0 { a + near } else { b - near };
                    (at, (b - a) / (far + 2.0 + 1.0 / far))
                }
                (true, false) => (a + far, far),
                _ => (b - far, far),
            };
            f(at) * weight * pace * step
        };
        (-count..=count).map(term).sum()
    };
    let pieces = cuts.windows(2).filter(|pair| pair[0] < pair[1]);
    pieces.map(piece).sum()
}
