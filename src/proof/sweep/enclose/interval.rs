//! Intervals of real numbers. An end is rounded outwards only where it is inexact, so that whole
//! numbers stay whole and `max(0, x)` starts at exactly 0.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// Twice the relative error of one rounding.
pub const EPS: f64 = f64::EPSILON;
/// The relative error allowed to a function of `libm`, which documents at most 2 ulps.
const LIBM_ERROR: f64 = 4.0 * EPS;

/// Closed, and unbounded where an end is infinite. NaN ends mean "may be undefined"; the
/// arithmetic here must not be given those.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const UNDEFINED: Self = Self::point(f64::NAN);
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    /// A probability, or a condition that may go either way.
    pub const UNIT: Self = Self::new(0.0, 1.0);
    pub const PI: Self = Self::new(std::f64::consts::PI, std::f64::consts::PI.next_up());

    #[inline]
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    #[inline]
    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// All within `error` of `value`.
    pub fn around(value: f64, error: f64) -> Self {
        Self::point(value) + Self::new(-error, error)
    }

    /// What a result of `libm` stands for. A zero is taken as exact, so the caller sees to
    /// underflow.
    pub fn of_libm(value: f64) -> Self {
        let error = (value.abs() * LIBM_ERROR).min(f64::MAX);
        let error = if value.is_subnormal() {
            f64::MIN_POSITIVE
        } else {
            error
        };
        Self::new((value - error).min(f64::MAX), (value + error).max(f64::MIN))
    }

    #[inline]
    pub fn is_undefined(self) -> bool {
        self.low.is_nan() | self.high.is_nan()
    }

    #[inline]
    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    #[inline]
    pub fn is(self, value: f64) -> bool {
        self.low == value && self.high == value
    }

    #[inline]
    pub fn is_bounded(self) -> bool {
        (self.high - self.low).is_finite()
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    #[inline]
    pub fn middle(self) -> f64 {
        0.5 * self.low + 0.5 * self.high
    }

    /// At least the distance from [`Self::middle`] to either end.
    #[inline]
    pub fn radius(self) -> f64 {
        let middle = self.middle();
        greater(self.high - middle, middle - self.low) * (1.0 + EPS)
    }

    pub fn magnitude(self) -> f64 {
        greater(-self.low, self.high)
    }

    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self::new(lesser(self.low, other.low), greater(self.high, other.high))
    }

    /// The common part. Two enclosures of one value are apart only on a branch that no point
    /// takes, where any answer is right.
    #[inline]
    pub fn within(self, other: Self) -> Self {
        let clamp = |end| lesser(greater(end, other.low), other.high);
        Self::new(clamp(self.low), clamp(self.high))
    }

    pub fn abs(self) -> Self {
        let least = greater(0.0, greater(self.low, -self.high));
        Self::new(least, self.magnitude())
    }

    pub fn square(self) -> Self {
        let size = self.abs();
        Self::new(
            product(size.low, size.low).low,
            product(size.high, size.high).high,
        )
    }

    /// Of an interval that is not negative.
    pub fn sqrt(self) -> Self {
        let root = |value: f64| {
            let root = value.sqrt();
            rounded(root, product(root, root).is(value))
        };
        Self::new(root(self.low).low, root(self.high).high)
    }
}

/// Unlike `f64::min`, one instruction. It gives `b` if either is NaN.
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The sum, rounded down. Knuth's two-sum finds the error of the rounded sum exactly.
#[inline(always)]
fn sum_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let from_b = sum - a;
    let error = (a - (sum - from_b)) + (b - from_b);
    let step = if error < 0.0 { sum.abs() * EPS } else { 0.0 };
    lesser(f64::MAX, sum - step)
}

/// What the correctly rounded `value` of a result that is not zero stands for.
#[inline(always)]
fn rounded(value: f64, is_exact: bool) -> Interval {
    let size = lesser(value.abs(), f64::MAX);
    let step = if is_exact { 0.0 } else { size * EPS };
    Interval::new(
        lesser(value - step, f64::MAX),
        greater(value + step, f64::MIN),
    )
}

/// A result that has underflowed keeps only its sign. A hull would drop a NaN, so that is any value.
fn underflowed(value: f64) -> Interval {
    match value.is_nan() {
        true => Interval::ALL,
        false => Interval::point(0.0).hull(Interval::point(f64::MIN_POSITIVE.copysign(value))),
    }
}

/// An infinite end stands for large finite values, so zero times it is zero.
#[inline(always)]
fn product(a: f64, b: f64) -> Interval {
    let value = a * b;
    if value.abs() >= f64::MIN_POSITIVE {
        // The product is exact if the factors' significant bits fit in one double together.
        let spare_bits = |factor: f64| (factor.to_bits() | 1 << 52).trailing_zeros();
        let (a, b) = (spare_bits(a), spare_bits(b));
        rounded(value, (a + b >= 53) | (a.max(b) == 52))
    } else if a == 0.0 || b == 0.0 {
        Interval::point(0.0)
    } else {
        underflowed(value)
    }
}

fn quotient(a: f64, b: f64) -> Interval {
    let value = a / b;
    if value.abs() >= f64::MIN_POSITIVE {
        rounded(value, product(value, b).is(a))
    } else if a == 0.0 || b.is_infinite() {
        Interval::point(0.0)
    } else {
        underflowed(value)
    }
}

#[inline(always)]
fn corners(a: Interval, b: Interval, of: impl Fn(f64, f64) -> Interval) -> Interval {
    let at_low = of(a.low, b.low).hull(of(a.high, b.low));
    match b.is_point() {
        true => at_low,
        false => at_low.hull(of(a.low, b.high)).hull(of(a.high, b.high)),
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.high, -self.low)
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(
            sum_down(self.low, other.low),
            -sum_down(-self.high, -other.high),
        )
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        match self.is_point() {
            true => corners(other, self, product),
            false => corners(self, other, product),
        }
    }
}

impl Div for Interval {
    type Output = Self;

    /// Any value at all, if the divisor may be zero.
    fn div(self, other: Self) -> Self {
        match other.contains(0.0) {
            true => Self::ALL,
            false => corners(self, other, quotient),
        }
    }
}
