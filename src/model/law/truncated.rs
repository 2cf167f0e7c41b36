//! A continuous law conditioned on a closed range.

use super::{Law, quantile};

/// A range with less mass than this has draws whose tail probabilities underflow.
pub const LEAST_MASS: f64 = 1e-290;
/// A range's mass is a difference of two tails. Below this share of the larger one, rounding
/// leaves it too few digits.
pub const LEAST_SHARE: f64 = 1e-7;

#[derive(Debug, Clone, Copy)]
pub struct Truncated {
    law: Law,
    pub low: f64,
    pub high: f64,
    /// The whole law's probability under the range, in it and over it.
    under: f64,
    mass: f64,
    over: f64,
}

impl Truncated {
    /// `None` if the range has too little mass to draw from.
    pub fn new(law: Law, (low, high): (f64, f64)) -> Option<Self> {
        let ((under, from_low), (to_high, over)) = (law.tails(low), law.tails(high));
        let (tail, mass) = match from_low < to_high {
            true => (from_low, from_low - over),
            false => (to_high, to_high - under),
        };
        let is_enough = mass >= LEAST_MASS.max(LEAST_SHARE * tail);
        is_enough.then_some(Self {
            law,
            low,
            high,
            under,
            mass,
            over,
        })
    }

    /// The point with conditional probability `below` under it and `above` over it.
    pub fn quantile(&self, below: f64, above: f64) -> f64 {
        let (below, above) = (
            self.under + below * self.mass,
            self.over + above * self.mass,
        );
        quantile::of(self.law, below, above).clamp(self.low, self.high)
    }
}
