//! Smoothing along one axis, against quadrature.

use std::sync::Arc;

use crate::model::Source;
use crate::model::law::Law;
use crate::numeric::clock::Clock;
use crate::proof::sweep::axis::{Axis, Knot};
use crate::proof::sweep::field::{Field, Grid};
use crate::proof::sweep::noise::Variate;
use crate::proof::sweep::plane::Plane;
use crate::proof::sweep::smooth::{Scaled, Smoother};
use crate::testing::sweep::{Dice, exactly_at, integral, seeds, sources, symbol};
use crate::testing::wide::wide;
use crate::testing::{on_every_instruction_set, phi};

/// The quadrature's step, and more than its error then.
const STEP: f64 = 0.1;
const QUADRATURE_ERROR: f64 = 1e-8;

fn smoothed(
    field: &Field,
    along: usize,
    noise: (&Source, f64),
    output: Arc<Axis>,
    tail: f64,
) -> Field {
    let noise = Scaled {
        variate: Variate::of(noise.0),
        coefficient: noise.1,
    };
    let smoother = Smoother::new(noise, &field.grid.axes[along], output, tail);
    smoother.apply(field, along, &Clock::unlimited()).unwrap()
}

/// By parts on each cell, so that only the distribution function is integrated.
fn expectation(field: &Field, along: usize, (source, scale): (&Source, f64), point: &[f64]) -> f64 {
    let (low, high) = source.range.unwrap_or(source.law.support());
    let [least, most] = [low, high].map(|end| source.law.tails(end).0);
    let below = |z: f64| (source.law.tails(z.clamp(low, high)).0 - least) / (most - least);
    let mut cell = field.grid.locate(point);
    let of_cell = |place| {
        cell[along] = place;
        let (plane, spans) = (field.planes[field.grid.index(cell)], field.grid.spans(cell));
        let rise = |axis: usize| {
            plane.slopes[axis] * symbol(spans[axis].low, spans[axis].high, wide(point[axis])).0
        };
        let across: f64 = (0..point.len())
            .filter(|&axis| axis != along)
            .map(rise)
            .sum();
        let mut ends = [spans[along].low, spans[along].high].map(|y| (y - point[along]) / scale);
        ends.sort_by(f64::total_cmp);
        let ([first, last], slope) = (ends.map(below), plane.slopes[along] * scale.signum());
        let mut value = (plane.centre + across) * (last - first);
        if slope != 0.0 && ends[1] - ends[0] > 1e-12 {
            let mean = integral(source, ends, STEP, below) / (ends[1] - ends[0]);
            value += slope * (first + last - 2.0 * mean);
        }
        value
    };
    (0..field.grid.axes[along].len()).map(of_cell).sum()
}

fn even(low: f64, high: f64, cells: u32) -> Arc<Axis> {
    let knots = [low, high].map(|at| Knot {
        at,
        joins_below: false,
        cells,
    });
    Arc::new(Axis::new(&knots).unwrap())
}

#[test]
fn a_smoothed_field_is_above_the_expectation() {
    let mut sources = sources();
    sources.retain(|source| Variate::of(source).is_steady());
    let (mut tried, mut gaps) = (0.0, 0.0);
    for seed in seeds(900) {
        let dice = &mut Dice::new(seed);
        let (dimension, between) = (dice.pick(&[1, 1, 2, 3]), dice.pick(&[1, 1, 1, 4]));
        let grid = Grid::new((0..dimension).map(|_| dice.axis(2.0, 4, between)));
        let (field, along) = (dice.field(&grid), dice.below(dimension));
        let scale = dice.pick(&[0.05, 0.3, 1.0, 4.0]) * dice.pick(&[-1.0, 1.0]);
        let noise = (&sources[seed as usize % sources.len()], scale);
        let between = dice.pick(&[1, 1, 8, 200 / dimension.pow(2)]);
        let (output, tail) = (dice.axis(3.0, 4, between), dice.pick(&[1e-3, 1e-12]));
        let result = smoothed(&field, along, noise, output, tail);
        for _ in 0..12 {
            let axes = result.grid.axes[..dimension].iter();
            let point = Vec::from_iter(axes.map(|axis| dice.along(axis)));
            let bound = exactly_at(&result, &Vec::from_iter(point.iter().copied().map(wide))).0;
            let gap = bound - expectation(&field, along, noise, &point).min(1.0);
            assert!(
                gap >= -QUADRATURE_ERROR,
                "seed {seed}, {noise:?} at {point:?}: {gap}"
            );
            (tried, gaps) = (tried + 1.0, gaps + gap);
        }
    }
    assert!(
        gaps / tried < 0.15,
        "the bounds say little: {gaps} in {tried}"
    );
}

/// The noise stays in one cell, so no remainder is there to hide a rounding error.
#[test]
fn a_smoothed_ramp_is_above_its_exact_value() {
    let (uniform, dice) = (&sources()[1], &mut Dice::new(0));
    assert_eq!(uniform.law, Law::Uniform);
    for _ in 0..100 {
        let slopes = [dice.between(-0.3, 0.3), 0.0, 0.0];
        let ramp = Plane {
            centre: dice.between(0.3, 0.7),
            slopes,
        };
        let field = Field {
            grid: Grid::new([even(-3.0, 3.1, 1)]),
            planes: vec![Plane::TOP, ramp, Plane::TOP],
        };
        let scale = dice.between(0.1, 1.0);
        let result = smoothed(&field, 0, (uniform, scale), even(-1.0, 1.0, 3), 1e-15);
        let m = wide(dice.between(-1.0, 1.0));
        let gap = exactly_at(&result, &[m]) - exactly_at(&field, &[m + wide(0.5 * scale)]);
        assert!((0.0..1e-10).contains(&gap.0), "{gap:?}");
    }
}

/// Only the slope along the other axis varies, with its peak in the middle of an output cell.
#[test]
fn a_slope_across_the_smoothed_axis_has_remainders_and_tails_of_its_own() {
    let grid = Grid::new([even(-1.0, 1.0, 1), even(-1.0, 1.0, 1)]);
    let mut planes = vec![Plane::constant(0.5); grid.cells()];
    planes[grid.index([1, 1, 0])].slopes[1] = 0.4;
    let field = Field { grid, planes };
    for tail in [1e-3, 1e-12] {
        let result = smoothed(&field, 0, (&sources()[0], 1.0), even(-5.0, 5.0, 51), tail);
        for m in (-100..=100).map(|place| f64::from(place) / 20.0) {
            for y in [-1.0, 1.0f64.next_down()] {
                let value = 0.5 + 0.4 * y * (phi(1.0 - m) - phi(-1.0 - m));
                assert!(
                    result.at(&[m, y]) >= value,
                    "at {m}, {y} with a tail of {tail}"
                );
            }
        }
    }
}

#[test]
fn halving_the_cells_quarters_the_gap_on_every_instruction_set() {
    let normal = &sources()[0];
    assert_eq!(normal.law, Law::Normal);
    let step = Field {
        grid: Grid::new([even(0.0, 1.0, 1)]),
        planes: [0.0, 1.0, 1.0].map(Plane::constant).into(),
    };
    let widest_gap = |cells| {
        let smooth = || smoothed(&step, 0, (normal, 1.0), even(-2.0, 2.0, cells), 1e-12);
        on_every_instruction_set(|| smooth().planes);
        let (result, points) = (smooth(), (-199..200).map(|place| f64::from(place) / 100.0));
        points.map(|m| result.at(&[m]) - phi(m)).fold(0.0, f64::max)
    };
    assert!(widest_gap(64) < widest_gap(32) / 3.5);
}
