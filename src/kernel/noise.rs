//! Draws of a model's sources: independent ones, and randomised quasi-Monte Carlo batches.

use std::sync::OnceLock;

use rand::Rng;

use super::{gaussian, gaussian_single};
use crate::model::Source;
use crate::model::law::{Law, Prepared};
use crate::numeric::columns::{Column, TILE};
use crate::numeric::random::{self, Generator, Stream};
use crate::numeric::simd::vectorised;

/// The most points in one quasi-Monte Carlo batch.
pub const BATCH_LIMIT: usize = 1 << 14;

pub struct Noise {
    /// Each source's law unless it is truncated, and its sampler.
    pub laws: Vec<(Option<Law>, Prepared)>,
    /// Sobol points by tile, then by source, made when first needed.
    net: Vec<OnceLock<Vec<Column<u32>>>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Double,
    /// Normals only, and only for samples that guide a fit.
    Single,
}

impl Noise {
    pub fn new(sources: &[Source]) -> Noise {
        let mut laws: Vec<(Option<Law>, Prepared)> = Vec::new();
        for Source { law, range, .. } in sources {
            let is_same =
                |(earlier, _): &(&Source, _)| (earlier.law, earlier.range) == (*law, *range);
            let earlier = sources.iter().zip(&laws).find(is_same);
            laws.push(match (earlier, *range) {
                (Some((_, prepared)), _) => prepared.clone(),
                (None, Some(range)) => (None, Prepared::within(*law, range)),
                (None, None) => (Some(*law), Prepared::new(*law)),
            });
        }
        let net = (0..BATCH_LIMIT / TILE).map(|_| OnceLock::new()).collect();
        Noise { laws, net }
    }

    pub fn count(&self) -> usize {
        self.laws.len()
    }

    /// Independent draws, one column a source.
    pub fn draw(&self, stream: &mut Stream, out: &mut [Column], count: usize) {
        self.draw_at(Precision::Double, stream, out, count);
    }

    pub fn draw_at(
        &self,
        precision: Precision,
        stream: &mut Stream,
        out: &mut [Column],
        count: usize,
    ) {
        for ((law, prepared), out) in self.laws.iter().zip(out) {
            match law {
                Some(Law::Normal) if precision == Precision::Single => vectorised(
                    #[inline(always)]
                    || gaussian_single::fill(&mut stream.wide, out),
                ),
                Some(Law::Normal) => vectorised(
                    #[inline(always)]
                    || gaussian::fill(&mut stream.wide, out, count),
                ),
                Some(Law::Uniform) => vectorised(
                    #[inline(always)]
                    || {
                        stream
                            .wide
                            .fill(out, count, |a, b| [random::unit(a), random::unit(b)])
                    },
                ),
                _ => out[..count].fill_with(|| prepared.sample(&mut stream.scalar)),
            }
        }
    }

    /// Draws the digital shift that makes a new batch.
    pub fn shift(&self, generator: &mut Generator, shift: &mut Vec<u64>) {
        shift.clear();
        shift.extend(self.laws.iter().map(|_| generator.next_u64()));
    }

    /// The first `count` points of tile `tile` of a batch. XOR with a uniform word is uniform, so
    /// each point alone has exactly the sources' joint law, whatever the net is.
    pub fn shifted(&self, shift: &[u64], tile: usize, out: &mut [Column], count: usize) {
        let net = self.net[tile].get_or_init(|| self.sobol_tile(tile));
        for ((((law, prepared), digits), &shift), out) in
            self.laws.iter().zip(net).zip(shift).zip(out)
        {
            let out = &mut out[..count];
            vectorised(
                #[inline(always)]
                || {
                    for (out, &digits) in out.iter_mut().zip(digits.iter()) {
                        *out = random::unit(u64::from(digits) << 32 ^ shift);
                    }
                    match law {
                        Some(Law::Uniform) => {}
                        Some(Law::Normal) => {
                            for entry in out {
                                *entry = gaussian::quantile(*entry);
                            }
                        }
                        _ => out.iter_mut().for_each(|u| *u = prepared.quantile(*u)),
                    }
                },
            );
        }
    }

    fn sobol_tile(&self, tile: usize) -> Vec<Column<u32>> {
        let column = |source: u32| {
            let dimension = source % sobol_burley::NUM_DIMENSIONS;
            let scramble = source / sobol_burley::NUM_DIMENSIONS;
            Column(std::array::from_fn(|point| {
                let unit = sobol_burley::sample((tile * TILE + point) as u32, dimension, scramble);
                (f64::from(unit) * (1u64 << 32) as f64) as u32
            }))
        };
        (0..self.count() as u32).map(column).collect()
    }
}
