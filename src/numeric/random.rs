//! Random streams, addressed by what they are for.
//!
//! No stream depends on which thread reads it or on what was drawn before it, so results are the
//! same at any thread count and any part of a run can be replayed alone.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use sha2::{Digest, Sha256};

/// The name that certificates record. Any change to the draws needs a new one.
pub const GENERATOR: &str = "xoshiro256++/sha256-addressed/1";
/// The same streams, where the dual reads tables in three coordinates.
pub const GENERATOR_WITH_SOLID_TABLES: &str = "xoshiro256++/sha256-addressed/2";
/// The same again, where the dual is thrifty and networks have foresight.
pub const GENERATOR_WITH_THRIFT: &str = "xoshiro256++/sha256-addressed/3";

pub type Generator = Xoshiro256PlusPlus;

/// The numbers are part of the certificate format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Explore = 1,
    BasePoints = 2,
    Targets = 3,
    Training = 4,
    InitialSamples = 5,
    Rollouts = 6,
    Dual = 7,
    Holdout = 8,
    Simulation = 9,
    Ties = 10,
    Probes = 11,
    Critic = 21,
    Steering = 22,
    Trees = 23,
    Pilot = 24,
}

/// A place in a tree of independent streams.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address([u8; 32]);

impl Address {
    pub fn new(seed: u64, purpose: Purpose) -> Self {
        Self([purpose as u8; 32]).child(seed)
    }

    /// The address one level down: a round, a step, an index.
    pub fn at(self, index: usize) -> Self {
        self.child(index as u64)
    }

    pub fn child(self, index: u64) -> Self {
        let hash = Sha256::new_with_prefix(self.0).chain_update(index.to_le_bytes());
        Self(hash.finalize().into())
    }

    pub fn generator(self) -> Generator {
        Generator::from_seed(self.0)
    }

    pub fn stream(self) -> Stream {
        let mut scalar = self.generator();
        let mut word = || SplitMix64::seed_from_u64(scalar.next_u64()).next_u64();
        let wide = Wide(std::array::from_fn(|_| std::array::from_fn(|_| word())));
        Stream { scalar, wide }
    }
}

/// One generator for single draws and a wide one for columns.
pub struct Stream {
    pub scalar: Generator,
    pub wide: Wide,
}

/// Half a tile, so that a loop over the lanes fills a column with pairs.
pub const LANES: usize = crate::numeric::columns::TILE / 2;

/// Independent xoshiro256++ generators, laid out so that a loop over them vectorises.
#[repr(align(64))]
pub struct Wide([[u64; LANES]; 4]);

impl Wide {
    /// One word from each lane.
    #[inline(always)]
    pub fn words(&mut self, out: &mut [u64; LANES]) {
        let [a, b, c, d] = &mut self.0;
        for lane in 0..LANES {
            let mut state = [a[lane], b[lane], c[lane], d[lane]];
            out[lane] = xoshiro(&mut state);
            [a[lane], b[lane], c[lane], d[lane]] = state;
        }
    }

    /// Sets the first `count` entries of `out`, or one more, from two words a pair.
    #[inline(always)]
    pub fn fill(
        &mut self,
        out: &mut [f64; 2 * LANES],
        count: usize,
        pair: impl Fn(u64, u64) -> [f64; 2],
    ) {
        let half = count.div_ceil(2).min(LANES);
        let (first, second) = out[..2 * half].split_at_mut(half);
        let [a, b, c, d] = &mut self.0;
        for lane in 0..half {
            let mut state = [a[lane], b[lane], c[lane], d[lane]];
            let words = [xoshiro(&mut state), xoshiro(&mut state)];
            [a[lane], b[lane], c[lane], d[lane]] = state;
            [first[lane], second[lane]] = words.map(f64::from_bits);
        }
        for (first, second) in first.iter_mut().zip(second) {
            [*first, *second] = pair(first.to_bits(), second.to_bits());
        }
    }
}

#[inline(always)]
fn xoshiro([a, b, c, d]: &mut [u64; 4]) -> u64 {
    let word = a.wrapping_add(*d).rotate_left(23).wrapping_add(*a);
    let shifted = *b << 17;
    *c ^= *a;
    *d ^= *b;
    *b ^= *c;
    *a ^= *d;
    *c ^= shifted;
    *d = d.rotate_left(45);
    word
}

/// The midpoint of one of 2^52 equal parts of (0, 1), so never 0 or 1.
#[inline(always)]
pub fn unit(bits: u64) -> f64 {
    f64::from_bits(bits >> 12 | 1f64.to_bits()) - (1.0 - f64::EPSILON / 2.0)
}

pub fn uniform(generator: &mut Generator) -> f64 {
    unit(generator.next_u64())
}

/// An index below `count`, for choices that only guide a fit.
pub fn index(generator: &mut Generator, count: usize) -> usize {
    ((generator.next_u64() as u128 * count as u128) >> 64) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected words come from a Python transcription of SHA-256 addressing and xoshiro256++.
    #[test]
    fn first_values_are_pinned() {
        let mut generator = Address::new(7, Purpose::Rollouts).at(3).generator();
        assert_eq!(generator.next_u64(), 0x58c9_b461_954a_79fd);
        assert_eq!(generator.next_u64(), 0x6b42_01cb_24b0_66a9);
    }

    #[test]
    fn each_wide_lane_is_xoshiro() {
        let mut wide = Address::new(1, Purpose::Dual).stream().wide;
        let mut singles: Vec<Generator> = (0..LANES)
            .map(|lane| {
                let bytes = wide.0.map(|word| word[lane].to_le_bytes());
                Generator::from_seed(bytes.as_flattened().try_into().unwrap())
            })
            .collect();
        for _ in 0..100 {
            let mut out = [0.0; 2 * LANES];
            wide.fill(&mut out, 2 * LANES, |a, b| [unit(a), unit(b)]);
            for (entry, lane) in out.into_iter().zip((0..LANES).cycle()) {
                assert_eq!(entry, uniform(&mut singles[lane]));
            }
        }
    }

    #[test]
    fn unit_stays_inside_the_open_interval() {
        assert_eq!(unit(0), 2f64.powi(-53));
        assert_eq!(unit(u64::MAX), 1.0 - 2f64.powi(-53));
    }
}
