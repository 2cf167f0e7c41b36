//! Laws and bins against quadrature of the textbook densities, and counts against exact sums.

use std::f64::consts::PI;

use libm::tgamma;

use super::counts::Cumulative;
use super::{CompiledDraw, Variate, find_draws};
use crate::model::law::{Family, Law};
use crate::model::{Graph, Input, Source};
use crate::proof::sweep::enclose::{Form, Interval, Program};
use crate::testing::sweep::{Dice, integral, sources, symbol};
use crate::testing::wide::{Wide, wide};

/// The quadrature's step, and about its error then.
const STEP: f64 = 1.0 / 24.0;
const QUADRATURE_ERROR: f64 = 1e-13;

struct Textbook<'a> {
    source: &'a Source,
    ends: [f64; 2],
    mass: f64,
}

impl<'a> Textbook<'a> {
    fn of(source: &'a Source) -> Self {
        let ends = source.range.unwrap_or(source.law.support()).into();
        let mut law = Textbook {
            source,
            ends,
            mass: 1.0,
        };
        if source.range.is_some() {
            law.mass = law.moment(0, ends);
        }
        law
    }

    fn density(&self, z: f64) -> f64 {
        let whole = match self.source.law {
            _ if z < self.ends[0] || z > self.ends[1] => 0.0,
            Law::Normal => (-0.5 * z * z).exp() / (2.0 * PI).sqrt(),
            Law::Uniform => 1.0,
            Law::Laplace => 0.5 * (-z.abs()).exp(),
            Law::Exponential => (-z).exp(),
            Law::Triangular { mode } => 2.0 * (z / mode).min((1.0 - z) / (1.0 - mode)),
            Law::Gamma { shape } => (-z + (shape - 1.0) * z.ln()).exp() / tgamma(shape),
            Law::Beta { a, b } => {
                z.powf(a - 1.0) * (1.0 - z).powf(b - 1.0) * tgamma(a + b) / tgamma(a) / tgamma(b)
            }
            Law::StudentT { df } => {
                let peak = tgamma(0.5 * df + 0.5) / tgamma(0.5 * df) / (df * PI).sqrt();
                peak * (1.0 + z * z / df).powf(-0.5 * df - 0.5)
            }
            Law::Weibull { shape } => shape * z.powf(shape - 1.0) * (-z.powf(shape)).exp(),
        };
        whole / self.mass
    }

    fn moment(&self, power: i32, [low, high]: [f64; 2]) -> f64 {
        let ends = [low, high].map(|end| end.clamp(self.ends[0], self.ends[1]));
        integral(self.source, ends, STEP, |z| z.powi(power) * self.density(z))
    }

    /// Sorted, and some outside the support.
    fn places(&self, dice: &mut Dice, count: usize) -> Vec<f64> {
        let [low, high] = [1e-3, 0.999].map(|chance| self.source.quantile(chance));
        let mut places = Vec::from_iter((0..count).map(|_| dice.between(low - 0.1, high + 0.1)));
        places.sort_by(f64::total_cmp);
        places
    }

    /// Doubles are too sparse near 1 for quadrature of a pole there.
    fn can_integrate_to(&self, end: f64) -> bool {
        end < 0.999 || !matches!(self.source.law, Law::Beta { b, .. } if b < 1.0)
    }
}

fn nearly_holds(interval: Interval, value: f64) -> bool {
    interval.low - QUADRATURE_ERROR <= value && value <= interval.high + QUADRATURE_ERROR
}

#[test]
fn tails_and_partial_means_are_within_their_stated_errors() {
    let dice = &mut Dice::new(0);
    for source in &sources() {
        let (law, variate) = (Textbook::of(source), Variate::of(source));
        let places = [law.places(dice, 12), vec![f64::INFINITY]].concat();
        for z in places.into_iter().filter(|&z| law.can_integrate_to(z)) {
            let [chance, mean] = [0, 1].map(|power| law.moment(power, [f64::NEG_INFINITY, z]));
            assert!(nearly_holds(variate.below(z), chance), "{source:?} at {z}");
            let miss = variate.mean() - variate.mean_above(z) - mean;
            let allowed = variate.error * variate.size(z.min(100.0));
            assert!(
                miss.abs() <= allowed && allowed < 1e-8,
                "{source:?} at {z}: {miss}"
            );
        }
    }
}

#[test]
fn densities_and_their_slopes_are_enclosed() {
    let dice = &mut Dice::new(1);
    for source in &sources() {
        let (law, variate) = (Textbook::of(source), Variate::of(source));
        for low in law.places(dice, 200) {
            let span = Interval::new(low, low + dice.pick(&[1e-3, 0.05, 0.4, 3.0]));
            let (densities, slopes) = (variate.densities(span), variate.density_slopes(span));
            for _ in 0..8 {
                let z = dice.inside(span.low, span.high - 1e-5);
                let slope = (law.density(z + 1e-5) - law.density(z)) / 1e-5;
                assert!(
                    densities.contains(law.density(z)),
                    "{source:?} {span:?} {z}"
                );
                let slopes = slopes + Interval::around(0.0, 1e-9);
                assert!(slopes.contains(slope), "{source:?} {span:?} {z}");
            }
        }
    }
}

#[test]
fn the_chance_below_a_varying_threshold_is_enclosed() {
    let dice = &mut Dice::new(2);
    for source in &sources() {
        let (law, variate) = (Textbook::of(source), Variate::of(source));
        for low in law.places(dice, 16) {
            let span = Interval::new(low, low + dice.pick(&[0.01, 0.1, 0.6]));
            let form = variate.below_form(&Form::spanning(span, Some(0)));
            let z = dice.inside(span.low, span.high);
            let linear = form.centre + form.slopes[0] * symbol(span.low, span.high, wide(z)).0;
            let chance = law.moment(0, [f64::NEG_INFINITY, z]);
            let holds = nearly_holds(Interval::around(linear, form.error), chance)
                && nearly_holds(form.range, chance);
            assert!(holds || !law.can_integrate_to(z), "{source:?} {span:?} {z}");
        }
    }
}

#[test]
fn bins_cover_a_law_and_hold_its_chances_and_conditional_means() {
    let dice = &mut Dice::new(3);
    for source in &sources() {
        let (law, mut graph) = (Textbook::of(source), Graph::default());
        let input = graph.input(Input::Source(0));
        let draws = find_draws(&mut graph, &[input], std::slice::from_ref(source), &[]);
        let program = Program::compile(&graph, &[input], &[vec![input]], &[], 1);
        let mut edges = law.places(dice, 5);
        edges.extend([edges[2], f64::NAN, f64::INFINITY]);
        let draw = CompiledDraw::new(&draws[0], &graph, &program, &edges, 0..1);
        let (outcomes, mut frame) = (draw.constant().unwrap(), program.frame());
        let mut reached = law.ends[0];
        for outcome in 0..outcomes.count() {
            let bin = draw.assume(outcomes, outcome, &program, &mut frame)[0];
            let Interval { low, high } = bin.range;
            assert_eq!(std::mem::replace(&mut reached, high), low);
            if !law.can_integrate_to(high) {
                continue;
            }
            if let Some(chance) = outcomes.cumulative.get(outcome) {
                let below = law.moment(0, [f64::NEG_INFINITY, high]);
                assert!(nearly_holds(chance.range, below), "{source:?} {high}");
            }
            let [mass, moment] = [0, 1].map(|power| law.moment(power, [low, high]));
            if bin.range.is_bounded() && mass > 1e-3 {
                let mean = symbol(low, high, wide(moment / mass)).0;
                assert!(nearly_holds(bin.mean, mean), "{source:?} {low} {high}");
                assert!(bin.mean.radius() < 1e-4, "{source:?} {low} {high}");
            }
        }
        assert_eq!(reached, law.ends[1]);
    }
}

#[test]
fn counts_hold_their_exact_distribution_functions() {
    let check = |family, a: f64, b: f64, first: Wide, ratio: &dyn Fn(f64) -> Wide| {
        let law = Cumulative::of(family, a, b).unwrap();
        let (mut mass, mut sum) = (first, wide(0.0));
        for count in (0..500).map(f64::from) {
            (sum, mass) = (sum + mass, mass * ratio(count));
            let (Interval { low, high }, slack) = (law.at(count), sum * wide(1e-26));
            let holds = wide(low) <= sum + slack && sum - slack <= wide(high);
            assert!(
                holds && high - low < 1e-12,
                "{family:?}({a}, {b}) at {count}"
            );
        }
    };
    for mean in [0.0, 1e-9, 0.3, 1.0, 7.5, 200.0] {
        let ratio = |count| wide(mean) / wide(count + 1.0);
        check(Family::Poisson, mean, 0.0, wide(-mean).exp(), &ratio);
    }
    for (trials, p) in [
        (0.0, 0.3),
        (1.0, 0.5),
        (9.0, 0.0),
        (12.0, 0.9),
        (400.0, 0.3),
    ] {
        let q = wide(1.0) - wide(p);
        let none = (0..trials as u32).fold(wide(1.0), |power, _| power * q);
        let ratio = |count| wide(trials - count) * wide(p) / (wide(count + 1.0) * q);
        check(Family::Binomial, trials, p, none, &ratio);
    }
    let certain = Cumulative::of(Family::Binomial, 5.0, 1.0).unwrap();
    assert!(certain.at(4.0).is(0.0) && certain.at(5.0).is(1.0));
    for (trials, p) in [(2.5, 0.5), (-1.0, 0.5), (3.0, 1.1), (3.0, f64::NAN)] {
        assert!(Cumulative::of(Family::Binomial, trials, p).is_none());
    }
}
