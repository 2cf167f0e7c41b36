//! The algebra of affine bounds, in 30-digit arithmetic.

use std::array::from_fn;

use crate::proof::sweep::enclose::Interval;
use crate::proof::sweep::plane::{AXES, Plane};
use crate::testing::sweep::{Dice, seeds, symbol};
use crate::testing::wide::{Wide, wide};

fn plane(dice: &mut Dice) -> Plane {
    let steepest = dice.pick(&[0.0, 0.02, 0.3]);
    Plane {
        centre: dice.between(0.0, 1.0),
        slopes: from_fn(|_| dice.between(-steepest, steepest)),
    }
}

fn at(plane: &Plane, symbols: [Wide; AXES]) -> Wide {
    let rises = (0..AXES).map(|axis| wide(plane.slopes[axis]) * symbols[axis]);
    rises.fold(wide(plane.centre), |sum, rise| sum + rise)
}

#[test]
fn every_change_to_a_plane_keeps_it_a_bound() {
    for seed in seeds(3000) {
        let dice = &mut Dice::new(seed);
        let planes = Vec::from_iter((0..2 + dice.below(3)).map(|_| plane(dice)));
        let (first, lift) = (planes[0], dice.between(-1.0, 1.0));
        let scales = from_fn(|_| dice.pick(&[0.0, 1.0]));
        for corner in 0..8 {
            let symbols = from_fn(|axis| wide([-1.0, 1.0][corner >> axis & 1]));
            let at = |plane: &Plane| at(plane, symbols);
            let envelope = at(&Plane::envelope(&planes));
            assert!(planes.iter().all(|plane| at(plane) <= envelope), "{seed}");
            assert!(
                at(&first) - at(&planes[1]) <= wide(first.excess(&planes[1])),
                "{seed}"
            );
            assert!(at(&first) + wide(lift) <= at(&first.raised(lift)), "{seed}");
            assert!(at(&first) <= at(&first.without(1..AXES)), "{seed}");
            let least = at(&Plane::least(&planes));
            assert!(planes.iter().any(|plane| at(plane) <= least), "{seed}");
            assert!(at(&first) <= at(&first.levelled(0.05)), "{seed}");
            let settled = first.settled(scales);
            assert!(
                at(&first) <= at(&settled) || settled == Plane::TOP,
                "{seed}"
            );
        }
    }
}

#[test]
fn a_plane_that_is_not_a_number_settles_at_the_top() {
    for wild in [f64::NAN, f64::INFINITY] {
        let sloped = Plane {
            centre: 0.5,
            slopes: [0.0, wild, 0.0],
        };
        for (plane, scale) in [(Plane::constant(wild), 1.0), (sloped, 1.0), (sloped, 0.0)] {
            assert_eq!(plane.settled([scale; AXES]), Plane::TOP);
        }
    }
}

#[test]
fn a_plane_stays_a_bound_on_a_part_of_its_box_however_narrow() {
    for seed in seeds(3000) {
        let dice = &mut Dice::new(seed);
        let (plane, unit) = (plane(dice), dice.pick(&[1.0, 1.0, 1e-120]));
        let mut part = |of: Interval| {
            let low = dice.between(of.low, of.high);
            Interval::new(low, dice.inside(low, of.high))
        };
        let outer: [Interval; AXES] = from_fn(|_| part(Interval::new(-unit, unit)));
        let inner = outer.map(&mut part);
        let point = inner.map(|side| wide(dice.inside(side.low, side.high)));
        let symbols = |sides: [Interval; AXES]| {
            from_fn(|axis| symbol(sides[axis].low, sides[axis].high, point[axis]))
        };
        let restricted = at(&plane.restricted(&outer, &inner), symbols(inner));
        assert!(at(&plane, symbols(outer)) <= restricted, "{seed}");
    }
}
