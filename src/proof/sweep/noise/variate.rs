//! A source's law in closed form: its tails, its partial means, and bounds on its density.

use crate::model::Source;
use crate::model::law::Law;
use crate::proof::sweep::enclose::{Form, Interval};

/// The absolute error allowed to a tail, for each unit of the law's shape. It covers the special
/// functions, which are good to about 1e-14, and an argument that is off by 1e-13 of itself.
const TAIL_ERROR: f64 = 1e-12;
/// The relative error allowed to a density.
const DENSITY_ERROR: f64 = 1e-6;
/// Student's t has no mean at 1 degree of freedom, and just above that its formula cancels.
const LEAST_FREEDOM: f64 = 1.05;

#[derive(Debug, Clone, Copy)]
pub struct Variate {
    law: Law,
    /// Where it lies, after any truncation.
    pub support: Interval,
    /// The chance of `support` before truncation.
    mass: f64,
    /// The untruncated tail and partial mean above `support`.
    beyond: (f64, f64),
    /// Bounds the error of [`Self::above`]. That of a partial mean at `z` is at most this times
    /// [`Self::size`] of `z`.
    pub error: f64,
}

impl Variate {
    pub fn of(source: &Source) -> Variate {
        let law = source.law;
        let whole = Interval::new(law.support().0, law.support().1);
        let shape = match law {
            Law::StudentT { df } => df.sqrt(),
            Law::Beta { a, b } => a + b,
            Law::Gamma { shape } | Law::Weibull { shape } => shape,
            _ => 0.0,
        };
        let support = source
            .range
            .map_or(whole, |(low, high)| Interval::new(low, high).within(whole));
        let beyond = (tail(law, support.high), partial_mean(law, support.high));
        let mass = tail(law, support.low) - beyond.0;
        // Where the mass is lost to rounding, so is all knowledge of the law.
        let error = if mass > 0.0 {
            TAIL_ERROR * (1.0 + shape) / mass
        } else {
            f64::INFINITY
        };
        Variate {
            law,
            support,
            mass,
            beyond,
            error,
        }
    }

    pub fn has_mean(&self) -> bool {
        !matches!(self.law, Law::StudentT { df } if df < LEAST_FREEDOM) && self.mean().is_finite()
    }

    /// Whether its tails bear a rounded argument, as smoothing needs: no pole away from 0.
    pub fn is_steady(&self) -> bool {
        !matches!(self.law, Law::Beta { b, .. } if b < 1.0)
    }

    pub fn mean(&self) -> f64 {
        self.mean_above(f64::NEG_INFINITY)
    }

    /// `P(Z > z)`.
    pub fn above(&self, z: f64) -> f64 {
        (tail(self.law, self.clamp(z)) - self.beyond.0) / self.mass
    }

    /// `E[Z; Z > z]`.
    pub fn mean_above(&self, z: f64) -> f64 {
        (partial_mean(self.law, self.clamp(z)) - self.beyond.1) / self.mass
    }

    /// The scale of the terms in a partial mean at `z`.
    pub fn size(&self, z: f64) -> f64 {
        1.0 + z.abs() + partial_mean(self.law, 0.0).abs()
    }

    /// Encloses `P(Z <= z)`.
    pub fn below(&self, z: f64) -> Interval {
        if z <= self.support.low || z >= self.support.high {
            return Interval::point((z >= self.support.high).into());
        }
        match Interval::around(1.0 - self.above(z), self.error) {
            chance if chance.is_undefined() => Interval::UNIT,
            chance => chance.within(Interval::UNIT),
        }
    }

    /// `P(Z <= threshold)`.
    pub fn below_form(&self, threshold: &Form) -> Form {
        let z = threshold.range;
        if z.is_undefined() {
            return Form::UNDEFINED;
        } else if self.law == Law::Uniform && self.support == Interval::UNIT {
            return threshold.max(&Form::point(0.0)).min(&Form::point(1.0));
        }
        let values = self.below(z.low).hull(self.below(z.high));
        threshold.through(
            values,
            || self.density_slopes(z),
            |at| (self.below(at.low), self.densities(at)),
        )
    }

    /// Roughly the point with chance `p` below it. Nothing that is proved rests on it.
    pub fn quantile(&self, p: f64) -> f64 {
        let below = 1.0 - self.beyond.0 - self.mass;
        self.clamp(self.law.quantile((below + p * self.mass).clamp(0.0, 1.0)))
    }

    /// Encloses the density over `z`.
    pub fn densities(&self, z: Interval) -> Interval {
        let inside = z.within(self.support);
        if z.high < self.support.low || z.low > self.support.high {
            return Interval::point(0.0);
        }
        // Each density has at most one turning point.
        let turn = match self.law {
            Law::Triangular { mode } => mode,
            Law::Gamma { shape } => shape - 1.0,
            Law::Beta { a, b } if a + b != 2.0 => (a - 1.0) / (a + b - 2.0),
            Law::Weibull { shape } if shape > 1.0 => libm::pow(1.0 - 1.0 / shape, 1.0 / shape),
            _ => 0.0,
        };
        let at = |z: f64| Interval::point(self.law.density(z));
        let mut found = at(inside.low)
            .hull(at(inside.high))
            .hull(at(turn.clamp(inside.low, inside.high)));
        if z.low <= self.support.low || z.high >= self.support.high {
            found.low = 0.0;
        }
        let error = DENSITY_ERROR + self.error;
        (found * Interval::around(1.0, error) / Interval::point(self.mass))
            .within(Interval::new(0.0, f64::INFINITY))
    }

    /// Encloses the slope of the density over `z`, and is unbounded where that may jump.
    pub fn density_slopes(&self, z: Interval) -> Interval {
        if z.high < self.support.low || z.low > self.support.high {
            return Interval::point(0.0);
        } else if z.low <= self.support.low || z.high >= self.support.high {
            return Interval::ALL;
        }
        let (point, one) = (Interval::point, Interval::point(1.0));
        let on_either_side = |kink: f64, left: Interval, right: Interval| match kink {
            _ if z.high < kink => left,
            _ if z.low > kink => right,
            _ => left.hull(right),
        };
        // The slope of the logarithm of the density.
        let score = match self.law {
            Law::Normal => -z,
            Law::Uniform => point(0.0),
            Law::Exponential => -one,
            Law::Laplace => on_either_side(0.0, one, -one),
            Law::Triangular { mode } => on_either_side(mode, one / z, one / (z - one)),
            Law::Gamma { shape } => (point(shape) - one) / z - one,
            Law::Beta { a, b } => (point(a) - one) / z - (point(b) - one) / (one - z),
            Law::StudentT { df } => -(point(df) + one) * z / (point(df) + z.square()),
            Law::Weibull { shape } => {
                let power = Form::from(z).power(&Form::point(shape)).range;
                (point(shape) * (one - power) - one) / z
            }
        };
        score * self.densities(z)
    }

    fn clamp(&self, z: f64) -> f64 {
        z.clamp(self.support.low, self.support.high)
    }
}

fn tail(law: Law, z: f64) -> f64 {
    if z.is_infinite() {
        (z < 0.0).into()
    } else {
        law.tails(z).1
    }
}

/// `E[Z; Z > z]` before truncation, for `z` in the support or at its ends.
fn partial_mean(law: Law, z: f64) -> f64 {
    match law {
        _ if z.is_infinite() => 0.0,
        Law::Normal => law.density(z),
        Law::Uniform => 0.5 * (1.0 - z) * (1.0 + z),
        Law::Exponential => (1.0 + z) * libm::exp(-z),
        Law::Laplace => 0.5 * (1.0 + z.abs()) * libm::exp(-z.abs()),
        Law::Triangular { mode } if z < mode => (1.0 + mode - 2.0 * z * z * (z / mode)) / 3.0,
        Law::Triangular { .. } => tail(law, z) * (1.0 + 2.0 * z) / 3.0,
        Law::Gamma { shape } => shape * tail(Law::Gamma { shape: shape + 1.0 }, z),
        Law::Beta { a, b } => a / (a + b) * tail(Law::Beta { a: a + 1.0, b }, z),
        Law::StudentT { df } => (df + z * z) / (df - 1.0) * law.density(z),
        Law::Weibull { shape } => {
            let order = 1.0 + 1.0 / shape;
            libm::tgamma(order) * tail(Law::Gamma { shape: order }, libm::pow(z, shape))
        }
    }
}
