//! Affine arithmetic, with an interval beside each form.

use std::array::from_fn;
use std::ops::{Add, Mul, Neg, Sub};

use super::interval::{EPS, Interval, greater, lesser};

/// Three axes, and five more for bins of noise, boxes of choices and shared errors.
pub const SYMBOLS: usize = 8;
/// Added to each error to cover underflow. Its square is still a normal number, so it never slows
/// the arithmetic.
const UNDERFLOW: f64 = 1e-150;

/// A value that lies in `range`, and within `error` of `centre + slopes . symbols`. Each symbol
/// stands for one quantity, scaled to [-1, 1].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Form {
    pub slopes: [f64; SYMBOLS],
    pub centre: f64,
    pub error: f64,
    pub range: Interval,
}

impl From<Interval> for Form {
    #[inline]
    fn from(range: Interval) -> Self {
        let (centre, error) = match range.is_bounded() {
            true => (range.middle(), range.radius()),
            false => (0.0, f64::INFINITY),
        };
        Self {
            slopes: [0.0; SYMBOLS],
            centre,
            error,
            range,
        }
    }
}

impl Form {
    pub const UNDEFINED: Self = Self {
        slopes: [0.0; SYMBOLS],
        centre: 0.0,
        error: f64::INFINITY,
        range: Interval::UNDEFINED,
    };

    #[inline]
    pub fn point(value: f64) -> Self {
        Interval::point(value).into()
    }

    /// The quantity that `symbol` stands for: -1 is the low end of `range`, and 1 the high end.
    #[inline]
    pub fn spanning(range: Interval, symbol: Option<usize>) -> Self {
        let mut form = Self::from(range);
        if let Some(symbol) = symbol.filter(|_| range.is_bounded() && !range.is_point()) {
            form.slopes[symbol] = 0.5 * (range.high - range.low);
            form.error = 2.0 * EPS * range.magnitude() + UNDERFLOW;
        }
        form
    }

    /// The most that the symbols add to the centre.
    #[inline]
    pub fn spread(&self) -> f64 {
        total_size(&self.slopes)
    }

    /// The same value, known also to lie in `range`.
    pub fn within(mut self, range: Interval) -> Self {
        self.range = self.range.within(range);
        if self.error < self.range.radius() {
            self
        } else {
            self.range.into()
        }
    }

    /// `offset + factor * self`, for a result that lies in `range`.
    pub fn mapped(&self, factor: Interval, offset: Interval, range: Interval) -> Self {
        let result = *self * factor.into() + offset.into();
        match result.range.is_undefined() {
            true => range.into(),
            false => result.within(range),
        }
    }

    pub fn square(&self) -> Self {
        // The part that is not affine lies between 0 and this.
        let reach = self.spread() + self.error;
        let curved = reach * reach;
        let slopes = self.slopes.map(|slope| 2.0 * self.centre * slope);
        let centre = self.centre * self.centre + 0.5 * curved;
        let error = 0.5 * curved + 2.0 * self.centre.abs() * self.error;
        Self::rounded(slopes, centre, error, self.range.square())
    }

    pub fn abs(&self) -> Self {
        let Interval { low, high } = self.range;
        if low >= 0.0 {
            return *self;
        } else if high <= 0.0 {
            return -*self;
        } else if !self.range.is_bounded() {
            return self.range.abs().into();
        }
        // For a slope in [-1, 1], `|x| - slope x` is 0 at the kink and highest at an end.
        let slope = Interval::point(((high + low) / (high - low)).clamp(-1.0, 1.0));
        let gap = |end: f64| (Interval::point(end.abs()) - slope * Interval::point(end)).high;
        self.mapped(
            slope,
            Interval::new(0.0, gap(low).max(gap(high))),
            self.range.abs(),
        )
    }

    pub fn max(&self, other: &Self) -> Self {
        let (a, b) = (self.range, other.range);
        if a.low >= b.high {
            return *self;
        } else if b.low >= a.high {
            return *other;
        }
        let twice = *self + *other + (*self - *other).abs();
        let range = Interval::new(greater(a.low, b.low), greater(a.high, b.high));
        twice.mapped(Interval::point(0.5), Interval::point(0.0), range)
    }

    pub fn min(&self, other: &Self) -> Self {
        -(-*self).max(&-*other)
    }

    /// Takes parts that were each rounded a few times, with no cancellation. Whichever of the form
    /// and the interval is tighter narrows the other.
    #[inline(always)]
    fn rounded(slopes: [f64; SYMBOLS], centre: f64, error: f64, range: Interval) -> Self {
        let spread = total_size(&slopes);
        let rounding = 2.0 * EPS * (centre.abs() + spread) + UNDERFLOW;
        let error = error * (1.0 + 16.0 * EPS) + rounding;
        if error < 0.5 * (range.high - range.low) {
            let radius = (spread + error) * (1.0 + 8.0 * EPS) + rounding;
            let high = lesser(centre + radius, range.high);
            let range = Interval::new(lesser(greater(centre - radius, range.low), high), high);
            Self {
                slopes,
                centre,
                error,
                range,
            }
        } else {
            range.into()
        }
    }
}

#[inline(always)]
fn total_size(slopes: &[f64; SYMBOLS]) -> f64 {
    let pairs: [f64; SYMBOLS / 2] = from_fn(|i| slopes[i].abs() + slopes[i + SYMBOLS / 2].abs());
    (pairs[0] + pairs[2]) + (pairs[1] + pairs[3])
}

impl Neg for Form {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self {
            slopes: from_fn(|i| -self.slopes[i]),
            centre: -self.centre,
            error: self.error,
            range: -self.range,
        }
    }
}

impl Add for Form {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let slopes = from_fn(|i| self.slopes[i] + other.slopes[i]);
        let (centre, error) = (self.centre + other.centre, self.error + other.error);
        Self::rounded(slopes, centre, error, self.range + other.range)
    }
}

impl Sub for Form {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Form {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.centre.abs(), other.centre.abs());
        let (spread_a, spread_b) = (self.spread(), other.spread());
        let slopes = from_fn(|i| self.centre * other.slopes[i] + other.centre * self.slopes[i]);
        let curved = (spread_a + self.error) * (spread_b + other.error);
        let cancelled = 2.0 * EPS * (a * spread_b + b * spread_a);
        let error = a * other.error + b * self.error + curved + cancelled;
        Self::rounded(
            slopes,
            self.centre * other.centre,
            error,
            self.range * other.range,
        )
    }
}
