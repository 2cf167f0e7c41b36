//! The distribution functions of Poisson and binomial counts, from the ratios of their masses, so
//! that interval arithmetic bounds every error.

use crate::model::law::Family;
use crate::proof::sweep::enclose::Interval;

/// Counts whose mass is below this share of the mode's are left to the tails.
const NEGLIGIBLE: f64 = 1e-18;
/// A law that spreads over more counts than this is not enclosed.
const MOST_COUNTS: usize = 1 << 16;

const ONE: Interval = Interval::point(1.0);

/// `P(X <= k)` for the `k` that matter.
pub struct Cumulative {
    pub first: f64,
    values: Vec<Interval>,
    /// At least the chance of all counts before `first`.
    before: f64,
}

impl Cumulative {
    /// `None` if a parameter is invalid, or the law too wide.
    pub fn of(family: Family, a: f64, b: f64) -> Option<Cumulative> {
        let point = Interval::point;
        let (mean, most) = match family {
            Family::Poisson if a >= 0.0 => (a, f64::INFINITY),
            Family::Binomial if a >= 0.0 && a.fract() == 0.0 && (0.0..=1.0).contains(&b) => {
                (a * b, a)
            }
            _ => return None,
        };
        if mean >= 1e15 {
            return None;
        }
        // The mass at `k + 1` is to that at `k` as the first of these is to the second.
        let odds = |k: f64| match family {
            Family::Poisson => (point(a), point(k + 1.0)),
            _ => (
                (point(a) - point(k)) * point(b),
                point(k + 1.0) * (ONE - point(b)),
            ),
        };
        let start = mean.floor();
        let (rising, after) = walk(most - start, |steps| {
            odds(start + steps).0 / odds(start + steps).1
        })?;
        let down = |steps: f64| odds(start - steps - 1.0);
        let (falling, before) = walk(start, |steps| down(steps).1 / down(steps).0)?;
        let first = start - falling.len() as f64;
        let masses = falling.into_iter().rev().chain([ONE]).chain(rising);
        let running = |sum: &mut Interval, mass| {
            *sum = *sum + mass;
            Some(*sum)
        };
        let sums: Vec<Interval> = masses.scan(before, running).collect();
        let total = sums[sums.len() - 1] + after;
        let mut values: Vec<_> = sums
            .iter()
            .map(|&sum| (sum / total).within(Interval::UNIT))
            .collect();
        if after.is(0.0) {
            *values.last_mut()? = ONE;
        }
        Some(Cumulative {
            first,
            values,
            before: (before / total).high,
        })
    }

    pub fn last(&self) -> f64 {
        self.first + (self.values.len() - 1) as f64
    }

    pub fn at(&self, count: f64) -> Interval {
        if count < self.first {
            Interval::new(0.0, self.before)
        } else if count > self.last() {
            Interval::new(self.at(self.last()).low, 1.0)
        } else {
            self.values[(count - self.first) as usize]
        }
    }
}

/// The masses for up to `steps` away from a count of mass 1, and the total of those left out. The
/// ratios only fall, so a geometric series bounds that.
fn walk(steps: f64, ratio: impl Fn(f64) -> Interval) -> Option<(Vec<Interval>, Interval)> {
    let (mut masses, mut mass) = (Vec::new(), ONE);
    while (masses.len() as f64) < steps {
        let ratio = ratio(masses.len() as f64);
        mass = mass * ratio;
        if mass.high < NEGLIGIBLE && ratio.high < 1.0 {
            return Some((masses, Interval::new(0.0, (mass / (ONE - ratio)).high)));
        } else if masses.len() == MOST_COUNTS || !mass.is_bounded() {
            return None;
        }
        masses.push(mass);
    }
    Some((masses, Interval::point(0.0)))
}
