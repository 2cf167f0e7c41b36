//! A field read through random affine forms, in 30-digit arithmetic.

use std::array::from_fn;
use std::sync::Arc;

use crate::proof::sweep::enclose::{Form, Interval, SYMBOLS};
use crate::proof::sweep::field::Grid;
use crate::proof::sweep::pyramid::{Parts, Pyramid, Reading, View};
use crate::testing::sweep::{Dice, exactly_at, seeds};
use crate::testing::wide::{Wide, wide};

/// The forms read so many symbols, of which the last is their own.
const READ: usize = 4;

fn form(dice: &mut Dice, centre: f64) -> Form {
    let size = dice.pick(&[0.0, 0.003, 0.05, 0.5]);
    let slopes = from_fn(|symbol| dice.between(-size, size) * f64::from(symbol < READ));
    let error = size * dice.pick(&[0.0, 0.0, 0.3]);
    let reach = slopes
        .iter()
        .fold(error, |sum, slope: &f64| sum + slope.abs());
    let mut range = Interval::around(centre, reach * (1.0 + 1e-15));
    match dice.below(12) {
        0 => return Interval::new(centre, f64::INFINITY).into(),
        // As on one branch of a jump, or after a clamp.
        1 | 2 => range.low = dice.between(range.low, centre).min(centre),
        _ => (),
    }
    Form {
        slopes,
        centre,
        error,
        range,
    }
}

fn linear(centre: f64, slopes: &[f64; SYMBOLS], symbols: &[f64; SYMBOLS]) -> Wide {
    let rises = slopes.iter().zip(symbols);
    rises.fold(wide(centre), |sum, (&slope, &symbol)| {
        sum + wide(slope) * wide(symbol)
    })
}

#[test]
fn a_field_is_bounded_wherever_the_forms_may_lie() {
    let (mut tried, mut gaps) = (0.0, 0.0);
    for seed in seeds(500) {
        let dice = &mut Dice::new(seed);
        let (dimension, between) = (1 + dice.below(3), dice.pick(&[1, 1, 3, 12]));
        let between = if dimension == 1 {
            between * between
        } else {
            between
        };
        let grid = Grid::new((0..dimension).map(|_| dice.axis(2.0, 4, between)));
        let field = Arc::new(dice.field(&grid));
        let (pyramid, mut parts) = (Pyramid::new(field.clone()), Parts::default());
        for _ in 0..20 {
            let centres =
                Vec::from_iter(grid.axes[..dimension].iter().map(|axis| dice.along(axis)));
            let forms = Vec::from_iter(centres.into_iter().map(|centre| form(dice, centre)));
            let reading = Reading {
                view: View::Field,
                most_cells: dice.pick(&[1, 8, 128]),
                choices: 2..3,
                spare: READ - 1,
            };
            let sheet = pyramid.bound(|axis| &forms[axis], &reading, &mut parts);
            assert_eq!(sheet.slopes[READ - 1..], [0.0; SYMBOLS - READ + 1]);
            for _ in 0..12 {
                let symbols = from_fn(|_| dice.inside(-1.0, 1.0));
                let value = |form: &Form| {
                    let error = form.error.min(5.0);
                    linear(form.centre, &form.slopes, &symbols) + wide(dice.inside(-error, error))
                };
                let point: Vec<Wide> = forms.iter().map(value).collect();
                let is_inside = |(form, &value): (&Form, &Wide)| {
                    wide(form.range.low) <= value && value <= wide(form.range.high)
                };
                if forms.iter().zip(&point).all(is_inside) {
                    let bound = linear(sheet.centre, &sheet.slopes, &symbols);
                    let gap = (bound - exactly_at(&field, &point)).0;
                    assert!(gap >= -1e-30 || bound >= wide(1.0), "seed {seed}: {gap}");
                    (tried, gaps) = (tried + 1.0, gaps + gap);
                }
            }
        }
    }
    assert!(
        gaps / tried < 0.25,
        "the bounds say little: {gaps} in {tried}"
    );
}

/// As on one branch of a wrap. The rounding errors are then far larger than the field's own.
#[test]
fn a_form_may_be_known_to_lie_far_from_its_centre() {
    let dice = &mut Dice::new(0);
    for _ in 0..1000 {
        let grid = Grid::new([dice.axis(2.0, 4, 1)]);
        let field = Arc::new(dice.field(&grid));
        let (mut slopes, symbols) = ([0.0; SYMBOLS], [dice.between(-1.0, 1.0); SYMBOLS]);
        slopes[0] = dice.between(1e5, 1e6);
        let centre = dice.between(-2.0, 2.0) - slopes[0] * symbols[0];
        let point = linear(centre, &slopes, &symbols);
        let form = Form {
            slopes,
            centre,
            error: 0.0,
            range: Interval::around(point.0, 0.01),
        };
        let reading = Reading {
            view: View::Field,
            most_cells: 8,
            choices: 0..0,
            spare: SYMBOLS,
        };
        let sheet = Pyramid::new(field.clone()).bound(|_| &form, &reading, &mut Parts::default());
        let bound = linear(sheet.centre, &sheet.slopes, &symbols);
        assert!(
            bound >= exactly_at(&field, &[point]) || bound >= wide(1.0),
            "{form:?}"
        );
    }
}

#[test]
fn a_point_reads_the_cell_that_owns_it() {
    for seed in seeds(300) {
        let dice = &mut Dice::new(seed);
        let grid = Grid::new([dice.axis(2.0, 6, 3), dice.axis(2.0, 3, 20)]);
        let field = dice.field(&grid);
        for _ in 0..20 {
            let point = [0, 1].map(|axis| dice.along(&grid.axes[axis]));
            let exact = exactly_at(&field, &point.map(wide));
            let gap = (wide(field.at(&point)) - exact).0;
            assert!(
                (0.0..1e-13).contains(&gap) || exact.0 > 1.0 - 1e-13,
                "seed {seed}"
            );
        }
    }
}
