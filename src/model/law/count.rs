//! The laws on the whole numbers from 0.

use super::cdf::{both, logit};
use super::{Family, normal};
use crate::numeric::tails;

/// The largest mean of a Poisson law, and the most trials of a binomial one. A little above it the
/// expansions of their tails stop converging.
pub const MOST_COUNT: f64 = 1e8;
/// A [`CountTable`] leaves this much of each tail to the search.
const UNTABULATED: f64 = 1e-6;
/// A wider table would take longer to build than most runs spend on their draws.
const MOST_TABULATED: f64 = 16_384.0;

#[derive(Debug, Clone, Copy)]
pub enum Count {
    Poisson { mean: f64 },
    Binomial { trials: f64, chance: f64 },
}

impl Count {
    /// `None` for a continuous family or invalid parameters.
    pub fn new(family: Family, first: f64, second: f64) -> Option<Self> {
        let count = match family {
            Family::Poisson => Count::Poisson { mean: first },
            Family::Binomial if first.fract() == 0.0 && (0.0..=1.0).contains(&second) => {
                let (trials, chance) = (first, second);
                Count::Binomial { trials, chance }
            }
            _ => return None,
        };
        (0.0..=MOST_COUNT).contains(&first).then_some(count)
    }

    /// The least and the greatest value that has any probability.
    fn support(self) -> (f64, f64) {
        match self {
            Count::Poisson { mean: 0.0 } | Count::Binomial { chance: 0.0, .. } => (0.0, 0.0),
            Count::Poisson { .. } => (0.0, f64::INFINITY),
            Count::Binomial { trials, chance } => {
                (if chance == 1.0 { trials } else { 0.0 }, trials)
            }
        }
    }

    /// `P(X <= x)` and `P(X > x)`.
    pub fn tails(self, x: f64) -> (f64, f64) {
        let ((least, most), whole) = (self.support(), x.floor());
        let waiting = match self {
            _ if whole < least => return (0.0, 1.0),
            // No double is as small as the tail there.
            _ if whole >= most.min(2.0 * MOST_COUNT) => return (1.0, 0.0),
            Count::Poisson { mean } => tails::gamma(whole + 1.0, libm::log(mean)),
            Count::Binomial { trials, chance } => {
                tails::beta(whole + 1.0, trials - whole, logit(chance))
            }
        };
        both(waiting.mirrored())
    }

    /// The least value whose lower tail reaches `probability`, which is in [0, 1].
    pub fn quantile(self, probability: f64) -> f64 {
        let (least, most) = self.support();
        if probability == 0.0 || least == most {
            return least;
        } else if probability == 1.0 {
            return most;
        }
        let reaches = |x: f64| self.tails(x).0 >= probability;
        let guess = self.guess(probability).clamp(least, most);
        // Strides double away from the guess until they bracket the answer in `(short, enough]`.
        let (mut short, mut enough, mut stride) = (guess, guess, 1.0);
        if reaches(guess) {
            short -= 1.0;
            while reaches(short) {
                stride *= 2.0;
                (enough, short) = (short, short - stride);
            }
        } else {
            enough += 1.0;
            while !reaches(enough) {
                stride *= 2.0;
                (short, enough) = (enough, enough + stride);
            }
        }
        while enough - short > 1.0 {
            let middle = short.midpoint(enough).floor();
            *(if reaches(middle) {
                &mut enough
            } else {
                &mut short
            }) = middle;
        }
        enough + 0.0
    }

    /// The Cornish-Fisher expansion, up to the skew.
    fn guess(self, probability: f64) -> f64 {
        let (mean, chance) = match self {
            Count::Poisson { mean } => (mean, 0.0),
            Count::Binomial { trials, chance } => (trials * chance, chance),
        };
        let z = normal::rough_quantile(probability, 1.0 - probability);
        let skew = (1.0 - 2.0 * chance) * (z * z - 1.0) / 6.0;
        (mean + z * (mean * (1.0 - chance)).sqrt() + skew).round()
    }
}

/// [`Family::quantile`] at fixed parameters: the same values, much faster.
#[derive(Debug)]
pub struct CountTable {
    count: Count,
    first: f64,
    /// The lower tails at `first`, `first + 1`, and so on.
    below: Vec<f64>,
}

impl CountTable {
    /// `None` for a continuous family, invalid parameters or a very wide law.
    pub fn new(family: Family, first: f64, second: f64) -> Option<Self> {
        let count = Count::new(family, first, second)?;
        let first = count.quantile(UNTABULATED) - 1.0;
        let width = count.quantile(1.0 - UNTABULATED) - first;
        (width <= MOST_TABULATED).then(|| {
            let tail = |step| count.tails(first + step as f64).0;
            let below = (0..=width as usize).map(tail).collect();
            Self {
                count,
                first,
                below,
            }
        })
    }

    #[inline]
    pub fn quantile(&self, probability: f64) -> f64 {
        let step = self.below.partition_point(|&below| below < probability);
        if 0 < step && step < self.below.len() && probability < 1.0 {
            self.first + step as f64
        } else if (0.0..=1.0).contains(&probability) {
            self.count.quantile(probability)
        } else {
            f64::NAN
        }
    }
}
