//! An upper bound on the mean of independent replicates that never exceed [`RANGE`].
//!
//! For a trial mean `m < R` and a bet `l` in (0, 1), the factor `1 - l + l (R - U) / (R - m)` is
//! positive, and its expectation is at most 1 if `m` is at most the true mean. The running product
//! of such factors is then a supermartingale, and so is a fixed mixture `K(m)` over bets. By
//! Ville's inequality, `K` at the true mean ever reaches `1 / risk` with probability at most
//! `risk`. `K` grows with `m`, so any `m` with `K(m) >= 1 / risk` is an upper bound, at whatever
//! count one stops, provided that replicates are added in an order fixed in advance.
//!
//! Only a lower bound on `K` is computed. Values are raised to at least -1 and up to a multiple of
//! 2^-16, which lowers each factor. Each is then shared between the two nearest knots, 2^-8 apart,
//! in the proportions that keep its mean: the logarithm of a factor is concave in the value, so
//! the chord lies below it.

/// No replicate may exceed this.
pub const RANGE: f64 = 3.0;

const FLOOR: f64 = -1.0;
const KNOTS_PER_UNIT: usize = 256;
const TICKS_PER_KNOT: usize = 256;
const KNOTS: usize = (RANGE - FLOOR) as usize * KNOTS_PER_UNIT + 2;

/// Bets and their weights. The boldest is best unless the variance exceeds about twice the margin
/// sought, and a good fit keeps it far smaller.
const BETS: [(f64, f64); 8] = [
    (1.0 / 256.0, 1.0 / 16.0),
    (1.0 / 64.0, 1.0 / 16.0),
    (1.0 / 16.0, 1.0 / 16.0),
    (1.0 / 8.0, 1.0 / 16.0),
    (1.0 / 4.0, 1.0 / 16.0),
    (1.0 / 2.0, 1.0 / 16.0),
    (0.9, 1.0 / 16.0),
    (0.99, 9.0 / 16.0),
];

/// The replicates so far, in constant memory.
#[derive(Debug, Clone)]
pub struct Tally {
    /// Each replicate spreads `TICKS_PER_KNOT` shares over two neighbouring knots.
    shares: Vec<u64>,
    count: u64,
    mean: f64,
    squared_deviations: f64,
    is_spoilt: bool,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            shares: vec![0; KNOTS],
            count: 0,
            mean: 0.0,
            squared_deviations: 0.0,
            is_spoilt: false,
        }
    }
}

impl Tally {
    /// A NaN, or a value above [`RANGE`], breaks the argument: the bound is 1 from then on.
    pub fn add(&mut self, value: f64) {
        self.is_spoilt |= value.is_nan() || value > RANGE;
        let value = if value.is_nan() {
            RANGE
        } else {
            value.clamp(FLOOR, RANGE)
        };
        let scale = (KNOTS_PER_UNIT * TICKS_PER_KNOT) as f64;
        let ticks = ((value * scale).ceil() - FLOOR * scale) as usize;
        let (knot, past) = (ticks / TICKS_PER_KNOT, ticks % TICKS_PER_KNOT);
        self.shares[knot] += (TICKS_PER_KNOT - past) as u64;
        self.shares[knot + 1] += past as u64;

        self.count += 1;
        let deviation = value - self.mean;
        self.mean += deviation / self.count as f64;
        self.squared_deviations += deviation * (value - self.mean);
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean of the values, each raised to at least -1; 0 when there are none.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The sample variance of the same values; 0 when there are fewer than two.
    pub fn variance(&self) -> f64 {
        self.squared_deviations / (self.count.max(2) - 1) as f64
    }

    /// A number in [0, 1] that, except with probability `risk` over all counts at once, is at
    /// least the smaller of 1 and the true mean.
    pub fn upper(&self, risk: f64) -> f64 {
        if self.is_spoilt || self.count == 0 {
            return 1.0;
        }
        // The margin covers rounding, which is below 1e-12 for each replicate.
        let goal = -libm::log(risk) + 1e-9 + 1e-12 * self.count as f64;
        let (mut doubtful, mut safe) = (0.0, 1.0);
        for _ in 0..26 {
            let middle = 0.5 * (doubtful + safe);
            if self.ln_capital(middle) >= goal {
                safe = middle;
            } else {
                doubtful = middle;
            }
        }
        safe
    }

    /// A lower bound on `ln K(mean)`.
    fn ln_capital(&self, mean: f64) -> f64 {
        let logs = BETS.map(|(bet, weight)| {
            let used = self
                .shares
                .iter()
                .enumerate()
                .filter(|&(_, &shares)| shares > 0);
            let gains = used.map(|(knot, &shares)| {
                let value = FLOOR + knot as f64 / KNOTS_PER_UNIT as f64;
                shares as f64 * libm::log1p(bet * (mean - value) / (RANGE - mean))
            });
            libm::log(weight) + gains.sum::<f64>() / TICKS_PER_KNOT as f64
        });
        let largest = logs.into_iter().fold(f64::MIN, f64::max);
        largest + libm::log(logs.iter().map(|log| libm::exp(log - largest)).sum())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn tally_of(values: &[f64]) -> Tally {
        let mut tally = Tally::default();
        values.iter().for_each(|&value| tally.add(value));
        tally
    }

    #[test]
    fn the_weights_sum_to_one() {
        assert_eq!(BETS.iter().map(|(_, weight)| weight).sum::<f64>(), 1.0);
    }

    #[test]
    fn equal_values_lie_between_two_closed_forms() {
        // With the bet 0.99 alone and the weight w, K(m) = w (1 + 0.99 (m - U) / (3 - m))^n.
        let alone = |weight: f64| {
            let gain = ((20.0 / weight).powf(1e-3) - 1.0) / 0.99;
            (0.5 + 3.0 * gain) / (1.0 + gain)
        };
        let found = tally_of(&[0.5; 1000]).upper(0.05);
        assert!(alone(1.0) < found && found < alone(9.0 / 16.0), "{found}");
    }

    #[test]
    fn the_bound_is_just_above_the_plain_definition() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
        for spread in [0.001, 0.1, 1.3] {
            let values: Vec<f64> = (0..3000)
                .map(|_| 0.4 + rng.random_range(-spread..spread))
                .collect();
            let capital = |m: f64| {
                let factor = |bet: f64, u: f64| 1.0 - bet + bet * (3.0 - u) / (3.0 - m);
                let product = |bet| values.iter().map(|&u| factor(bet, u)).product::<f64>();
                BETS.iter()
                    .map(|&(bet, weight)| weight * product(bet))
                    .sum::<f64>()
            };
            let found = tally_of(&values).upper(0.01);
            assert!(
                capital(found) >= 100.0 && capital(found - 2e-5) < 100.0,
                "{spread}"
            );
        }
    }

    #[test]
    fn the_bound_covers_however_one_stops() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
        // Rare large values are the hard case. The mean is 0.02 * 3 + 0.98 * 0.25.
        let mut is_ever_wrong = || {
            let mut tally = Tally::default();
            (0..20).any(|_| {
                for _ in 0..rng.random_range(1..40) {
                    tally.add(if rng.random_bool(0.02) { RANGE } else { 0.25 });
                }
                tally.upper(0.2) < 0.305
            })
        };
        let misses = (0..1000).filter(|_| is_ever_wrong()).count();
        assert!((20..=200).contains(&misses), "{misses}");
    }

    #[test]
    fn bad_values_never_tighten_the_bound() {
        assert_eq!(Tally::default().upper(0.05), 1.0);
        for bad in [f64::NAN, 3.000001, f64::INFINITY] {
            let mut tally = tally_of(&[0.1; 500]);
            tally.add(bad);
            assert_eq!(tally.upper(0.05), 1.0);
        }
        let with = |low| tally_of(&[low, 0.9, 0.9, 0.9].repeat(200)).upper(0.05);
        assert_eq!(with(f64::NEG_INFINITY), with(-1.0));
        assert_eq!(tally_of(&[0.1; 500]).upper(f64::NAN), 1.0);
    }

    #[test]
    fn moments_are_the_usual_ones() {
        let tally = tally_of(&[0.0, 1.0, 2.0]);
        assert_eq!(
            (tally.count(), tally.mean(), tally.variance()),
            (3, 1.0, 1.0)
        );
    }
}
