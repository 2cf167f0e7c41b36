//! Smooth functions: their range over an interval, and their tangent with Taylor's remainder.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::form::Form;
use super::interval::Interval;
use crate::model::Unary;

const ONE: Interval = Interval::point(1.0);
const TWO: Interval = Interval::point(2.0);
const HALF: Interval = Interval::point(0.5);
const POSITIVE: Interval = Interval::new(0.0, f64::INFINITY);
const SIGNED_UNIT: Interval = Interval::new(-1.0, 1.0);
/// Whole powers up to this are multiplied out, which keeps whole numbers exact.
const MULTIPLIED_POWER: f64 = 64.0;
/// A value this narrow, for its size, is a rounded point: a tangent would gain nothing.
const THIN: f64 = 1e-13;

impl Form {
    /// `f(self)`, where `f` has the range `values` and `curvature` holds its second derivative, both
    /// over the range of `self`. `tangent` encloses `f` and its derivative at a point.
    pub fn through(
        &self,
        values: Interval,
        curvature: impl FnOnce() -> Interval,
        tangent: impl FnOnce(Interval) -> (Interval, Interval),
    ) -> Form {
        let radius = self.range.radius();
        let is_wide = radius > THIN * self.range.magnitude() && self.spread() > 0.0;
        if !(is_wide && self.range.is_bounded() && values.is_bounded()) {
            return values.into();
        }
        let (middle, curvature) = (self.range.middle(), curvature());
        let (value, slope) = tangent(Interval::point(middle));
        if !(curvature.is_bounded() && value.is_bounded() && slope.is_bounded()) {
            return values.into();
        }
        let remainder = HALF * curvature * Interval::new(-radius, radius).square();
        (*self - Form::point(middle)).mapped(slope, value + remainder, values)
    }

    /// One of the functions that have two derivatives wherever they are defined.
    pub fn smooth(&self, function: Unary) -> Form {
        let values = range(function, self.range);
        if values.is_undefined() {
            return Form::UNDEFINED;
        }
        let tangent = |x| {
            let y = range(function, x);
            (y, derivative(function, x, y))
        };
        self.through(values, || curvature(function, self.range, values), tangent)
    }

    pub fn divided(&self, divisor: &Form) -> Form {
        let x = divisor.range;
        if x.contains(0.0) {
            return Form::UNDEFINED;
        }
        let tangent = |x: Interval| (ONE / x, -ONE / x.square());
        let reciprocal = divisor.through(ONE / x, || TWO / (x.square() * x), tangent);
        (*self * reciprocal).within(self.range / x)
    }

    pub fn power(&self, exponent: &Form) -> Form {
        let (base, p) = (self.range, exponent.range);
        if p.is_point() && p.low.fract() == 0.0 {
            if p.low.abs() <= MULTIPLIED_POWER {
                let power = self.multiplied(p.low.abs() as u32);
                return if p.low < 0.0 {
                    Form::point(1.0).divided(&power)
                } else {
                    power
                };
            } else if base.low < 0.0 {
                let size = self.abs().power(&Form::point(p.low - p.low % 2.0));
                return match size.range.is_undefined() {
                    true => size,
                    false => size * self.power(&Form::point(p.low % 2.0)),
                };
            }
        }
        if base.low < 0.0 || (base.low == 0.0 && p.low < 0.0) {
            return Form::UNDEFINED;
        }
        // A power of a base that is not negative is monotone in each argument.
        let at = |base: f64, p| match libm::pow(base, p) {
            0.0 if base > 0.0 => Interval::new(0.0, f64::MIN_POSITIVE),
            power => Interval::of_libm(power),
        };
        let along = |base| at(base, p.low).hull(at(base, p.high));
        let values = along(base.low).hull(along(base.high));
        match base.low > 0.0 {
            true => (*exponent * self.smooth(Unary::Log))
                .smooth(Unary::Exp)
                .within(values),
            false => values.into(),
        }
    }

    /// `turn + atan(self / other)`, in half turns.
    pub fn angle(&self, other: &Form, half_turns: f64) -> Form {
        let turn = Interval::PI * Interval::point(half_turns);
        self.divided(other).smooth(Unary::Atan) + turn.into()
    }

    fn multiplied(&self, count: u32) -> Form {
        match count {
            0 => Form::point(1.0),
            1 => *self,
            _ if count.is_multiple_of(2) => self.multiplied(count / 2).square(),
            _ => self.multiplied(count - 1) * *self,
        }
    }
}

fn range(function: Unary, x: Interval) -> Interval {
    let at = |end| Interval::of_libm(function.apply(end));
    let ends = |x: Interval| match x.is_point() {
        true => at(x.low),
        false => at(x.low).hull(at(x.high)),
    };
    let wave = |crest: f64| {
        if !x.is_bounded() {
            return SIGNED_UNIT;
        }
        let Interval { low, high } = ends(x).within(SIGNED_UNIT);
        let low = if meets(x, crest + PI, TAU) { -1.0 } else { low };
        Interval::new(low, if meets(x, crest, TAU) { 1.0 } else { high })
    };
    match function {
        Unary::Sqrt | Unary::Log | Unary::Log10 if x.low < 0.0 => Interval::UNDEFINED,
        Unary::Asin | Unary::Acos if x.magnitude() > 1.0 => Interval::UNDEFINED,
        Unary::Tan if meets(x, FRAC_PI_2, PI) => Interval::UNDEFINED,
        Unary::Exp | Unary::Cos | Unary::Cosh if x.is(0.0) => ONE,
        Unary::Sqrt => x.sqrt(),
        Unary::Exp => (ends(x) + Interval::new(0.0, f64::MIN_POSITIVE)).within(POSITIVE),
        Unary::Sin => wave(FRAC_PI_2),
        Unary::Cos => wave(0.0),
        Unary::Cosh => ends(x.abs()),
        Unary::Tanh => ends(x).within(SIGNED_UNIT),
        Unary::Log | Unary::Log10 | Unary::Tan | Unary::Atan => ends(x),
        Unary::Asin | Unary::Acos | Unary::Sinh => ends(x),
        _ => Interval::UNDEFINED,
    }
}

/// Whether `x` may hold `phase` plus a whole number of periods.
fn meets(x: Interval, phase: f64, period: f64) -> bool {
    let margin = 16.0 * f64::EPSILON * (x.magnitude() + period);
    let turns = |end: f64| ((end - phase) / period).floor();
    !x.is_bounded() || turns(x.low - margin) != turns(x.high + margin)
}

/// `y` holds the function's values over `x`.
fn derivative(function: Unary, x: Interval, y: Interval) -> Interval {
    let arc = || ONE / (ONE - x.square()).within(POSITIVE).sqrt();
    match function {
        Unary::Sqrt => HALF / y,
        Unary::Exp => y,
        Unary::Log => ONE / x,
        Unary::Log10 => ONE / (x * range(Unary::Log, Interval::point(10.0))),
        Unary::Sin => range(Unary::Cos, x),
        Unary::Cos => -range(Unary::Sin, x),
        Unary::Tan => ONE + y.square(),
        Unary::Asin => arc(),
        Unary::Acos => -arc(),
        Unary::Atan => ONE / (ONE + x.square()),
        Unary::Sinh => range(Unary::Cosh, x),
        Unary::Cosh => range(Unary::Sinh, x),
        Unary::Tanh => ONE - y.square(),
        _ => Interval::ALL,
    }
}

fn curvature(function: Unary, x: Interval, y: Interval) -> Interval {
    let slope = || derivative(function, x, y);
    match function {
        Unary::Sqrt => -HALF * slope() / x,
        Unary::Exp | Unary::Sinh | Unary::Cosh => y,
        Unary::Log | Unary::Log10 => -slope() / x,
        Unary::Sin | Unary::Cos => -y,
        Unary::Tan => TWO * y * slope(),
        Unary::Tanh => -TWO * y * slope(),
        Unary::Asin | Unary::Acos => x * slope() * slope().square(),
        Unary::Atan => -TWO * x * slope().square(),
        _ => Interval::ALL,
    }
}
