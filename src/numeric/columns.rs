//! Samples in columns, the form in which every fast loop sees them.
//!
//! A *tile* is as many samples as are worked on together: one column for each coordinate.

use std::ops::{Deref, DerefMut};

/// The samples in a full tile: enough to outweigh choosing an operation, and few enough that a
/// tape's columns stay in the cache.
pub const TILE: usize = 256;

/// One number for each sample of a tile. A tile of states is a slice of these, one a coordinate,
/// with a count of the samples in use; the entries past that count hold any value at all.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Column<T = f64>(pub [T; TILE]);

impl<T: Copy + Default> Column<T> {
    pub fn zeros(count: usize) -> Vec<Self> {
        vec![Self::default(); count]
    }
}

impl<T: Copy + Default> Default for Column<T> {
    fn default() -> Self {
        Self([T::default(); TILE])
    }
}

impl<T> Deref for Column<T> {
    type Target = [T; TILE];

    #[inline(always)]
    fn deref(&self) -> &[T; TILE] {
        &self.0
    }
}

impl<T> DerefMut for Column<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T; TILE] {
        &mut self.0
    }
}

/// Copies points, stored one after another, into a tile. Returns how many there were.
pub fn load(tile: &mut [Column], points: &[f64]) -> usize {
    let dimension = tile.len();
    for (axis, column) in tile.iter_mut().enumerate() {
        for (entry, point) in column.iter_mut().zip(points.chunks_exact(dimension)) {
            *entry = point[axis];
        }
    }
    points.len() / dimension
}

/// The coordinates of one sample.
pub fn row(tile: &[Column], sample: usize) -> impl Iterator<Item = f64> + '_ {
    tile.iter().map(move |column| column[sample])
}

/// A sample that has a NaN or an infinity among its coordinates, if there is one.
pub fn first_not_finite(tile: &[Column], count: usize) -> Option<usize> {
    let all_finite = crate::numeric::simd::vectorised(
        #[inline(always)]
        || {
            let mut highest = 0;
            for column in tile {
                for value in &column[..count] {
                    highest = highest.max(value.abs().to_bits());
                }
            }
            highest < f64::INFINITY.to_bits()
        },
    );
    if all_finite {
        return None;
    }
    (0..count).find(|&sample| row(tile, sample).any(|value| !value.is_finite()))
}

/// A whole number from 0 to 2^32 - 1 as an integer. Unlike `as`, this vectorises.
#[inline(always)]
pub fn whole(value: f64) -> u32 {
    (value + (1u64 << 52) as f64).to_bits() as u32
}
