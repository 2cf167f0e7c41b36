//! Affine upper bounds: on a cell, and on a cell together with bins of noise and boxes of choices.

use std::array::from_fn;

use super::axis::scale;
use super::enclose::{EPS, Interval, SYMBOLS};

/// The most real coordinates that a grid has.
pub const AXES: usize = 3;
/// A bound that is not zero is at least this, which keeps underflow far below its rounding error.
const LEAST: f64 = 1e-100;

/// `centre + slopes . symbols`, with each symbol in [-1, 1].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Affine<const N: usize> {
    pub centre: f64,
    pub slopes: [f64; N],
}

/// Over a box of states. Its symbols run from the low edge of each axis to the high.
pub type Plane = Affine<AXES>;
/// Over all the symbols of a form, of which the axes come first.
pub type Sheet = Affine<SYMBOLS>;

impl<const N: usize> Affine<N> {
    /// No probability is above it.
    pub const TOP: Self = Self::constant(1.0);

    #[inline]
    pub const fn constant(centre: f64) -> Self {
        Self {
            centre,
            slopes: [0.0; N],
        }
    }

    #[inline]
    pub fn spread(&self) -> f64 {
        self.slopes.iter().map(|slope| slope.abs()).sum()
    }

    #[inline]
    pub fn negated(&self) -> Self {
        Self {
            centre: -self.centre,
            slopes: from_fn(|i| -self.slopes[i]),
        }
    }

    /// At least the most by which it is above `other` anywhere.
    #[inline]
    pub fn excess(&self, other: &Self) -> f64 {
        let tilt: f64 = (0..N)
            .map(|i| (self.slopes[i] - other.slopes[i]).abs())
            .sum();
        let gap = self.centre - other.centre;
        gap + tilt + (N + 2) as f64 * EPS * (gap.abs() + tilt)
    }

    /// Higher by at least `lift`, which may be negative.
    #[inline]
    pub fn raised(mut self, lift: f64) -> Self {
        self.centre += lift + 2.0 * EPS * (self.centre.abs() + lift.abs());
        self
    }

    /// Above all of `bounds`, of which there is at least one.
    pub fn envelope(bounds: &[Self]) -> Self {
        let highest = |key: &dyn Fn(&Self) -> f64| {
            bounds.iter().fold(
                bounds[0],
                |best, next| if key(next) > key(&best) { *next } else { best },
            )
        };
        let best = highest(&|bound| bound.centre);
        let rival = highest(&|bound| bound.excess(&best));
        let lift = rival.excess(&best);
        if lift <= 0.0 {
            return best;
        }
        // Where two cross, a slope between theirs wastes less.
        let between = Self {
            slopes: from_fn(|i| 0.5 * (best.slopes[i] + rival.slopes[i])),
            ..best
        };
        let lift_between = highest(&|bound| bound.excess(&between)).excess(&between);
        if lift_between < lift {
            between.raised(lift_between)
        } else {
            best.raised(lift)
        }
    }

    /// Above the least of `bounds`, as any weighted mean of them is. Where two cross in a ridge, a
    /// mean keeps a maximum taken later from finding a peak that is not there.
    pub fn least(bounds: &[Self]) -> Self {
        let lower = |a: Self, b: &Self| if b.centre < a.centre { *b } else { a };
        let lowest = bounds.iter().fold(bounds[0], lower);
        let mut best = lowest;
        for other in bounds {
            for i in (0..N).filter(|&i| lowest.slopes[i] * other.slopes[i] < 0.0) {
                let share = lowest.slopes[i] / (lowest.slopes[i] - other.slopes[i]);
                let mixed = |a: f64, b: f64| a + share * (b - a);
                let size = |bound: &Self| bound.centre.abs() + bound.spread();
                let mean = Self {
                    centre: mixed(lowest.centre, other.centre),
                    slopes: from_fn(|i| mixed(lowest.slopes[i], other.slopes[i])),
                };
                if mean.centre + mean.spread() < best.centre + best.spread() {
                    best = mean.raised(4.0 * EPS * (size(&lowest) + size(other)));
                }
            }
        }
        best
    }

    /// The same bound whatever the values of `symbols`, which it then does not read.
    #[inline]
    pub fn without(mut self, symbols: std::ops::Range<usize>) -> Self {
        let spread: f64 = self.slopes[symbols]
            .iter_mut()
            .map(|slope| std::mem::take(slope).abs())
            .sum();
        if spread != 0.0 {
            self.raised(spread * (1.0 + N as f64 * EPS))
        } else {
            self
        }
    }
}

impl Sheet {
    /// On a grid of `dimension` axes.
    #[inline]
    pub fn plane(self, dimension: usize) -> Plane {
        let Sheet { centre, slopes } = self.without(dimension..SYMBOLS);
        Plane {
            centre,
            slopes: from_fn(|axis| slopes[axis]),
        }
    }
}

impl Plane {
    /// As a field holds it: never negative, centred at 1 or below, and level along the axes whose
    /// `scales` are 0. The operators' rounding errors are bounded for such planes.
    #[inline]
    pub fn settled(mut self, scales: [f64; AXES]) -> Plane {
        for (axis, scale) in scales.into_iter().enumerate() {
            if scale == 0.0 && self.slopes[axis] != 0.0 {
                self = self.without(axis..axis + 1);
            }
        }
        let spread = self.spread();
        if !(self.centre < 1.0 && spread < 1.0) {
            Plane::TOP
        } else if self.centre + spread <= 0.0 {
            Plane::constant(0.0)
        } else if self.centre + spread < LEAST {
            Plane::constant(2.0 * LEAST)
        } else {
            Plane {
                centre: self.centre.max(spread),
                ..self
            }
        }
    }

    /// Made level, if that raises it by at most `allowed`. All work on level planes is cheaper.
    #[inline]
    pub fn levelled(self, allowed: f64) -> Plane {
        match self.spread() <= allowed {
            true => self.without(0..AXES),
            false => self,
        }
    }

    /// The same bound, in the symbols of a box inside `outer`.
    #[inline]
    pub fn restricted(&self, outer: &[Interval; AXES], inner: &[Interval; AXES]) -> Plane {
        let mut plane = *self;
        for axis in (0..AXES).filter(|&axis| self.slopes[axis] != 0.0) {
            let (part, half_scale) = (inner[axis], 0.5 * scale(outer[axis]));
            if half_scale == 0.0 {
                plane = plane.without(axis..axis + 1);
                continue;
            }
            let from = outer[axis].low;
            plane.centre +=
                self.slopes[axis] * (((part.low - from) + (part.high - from)) * half_scale - 1.0);
            plane.slopes[axis] *= (part.high - part.low) * half_scale;
        }
        plane.raised(16.0 * EPS * (self.centre.abs() + self.spread()))
    }
}
