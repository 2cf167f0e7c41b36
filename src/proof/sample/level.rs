//! The nodes of one level of the dual. Two successors are one node only when every coordinate has
//! the same bits, and then no run can tell them apart.

use crate::numeric::columns::{self, Column};
use crate::numeric::simd::vectorised;

pub struct Level {
    dimension: usize,
    /// One point after another.
    pub states: Vec<f64>,
    pub scores: Vec<f64>,
    hashes: Vec<u64>,
    /// Open addressing: a node's index plus 1, or 0. At most a quarter full.
    slots: Vec<u32>,
    tile_hashes: Column<u64>,
}

const FEWEST_SLOTS: usize = 64;

impl Level {
    pub fn new(dimension: usize) -> Level {
        Level {
            dimension,
            states: Vec::new(),
            scores: Vec::new(),
            hashes: Vec::new(),
            slots: vec![0; FEWEST_SLOTS],
            tile_hashes: Column::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.scores.len()
    }

    pub fn clear(&mut self) {
        self.states.clear();
        self.scores.clear();
        self.hashes.clear();
        self.slots.clear();
        self.slots.resize(FEWEST_SLOTS, 0);
    }

    /// Adds a tile of successors. Where states meet, the higher score stands.
    pub fn merge(&mut self, states: &[Column], scores: &[f64]) {
        let hashes = &mut self.tile_hashes[..scores.len()];
        vectorised(
            #[inline(always)]
            || {
                hashes.fill(0);
                for column in states {
                    for (hash, value) in hashes.iter_mut().zip(column.iter()) {
                        let mixed = (*hash ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                        *hash = mixed ^ mixed >> 32;
                    }
                }
            },
        );
        for (sample, &score) in scores.iter().enumerate() {
            let hash = self.tile_hashes[sample];
            let is_same = |node: usize| {
                let stored = self.states[node * self.dimension..].iter();
                stored
                    .zip(states)
                    .all(|(a, column)| a.to_bits() == column[sample].to_bits())
            };
            let slot = self.probe(hash, is_same);
            match self.slots[slot] as usize {
                0 => {
                    self.states.extend(columns::row(states, sample));
                    self.scores.push(score);
                    self.hashes.push(hash);
                    self.slots[slot] = self.len() as u32;
                    if 4 * self.len() > self.slots.len() {
                        self.grow();
                    }
                }
                entry => self.scores[entry - 1] = self.scores[entry - 1].max(score),
            }
        }
    }

    /// The slot of the node that `is_same` accepts, or else the free slot where it belongs.
    #[inline(always)]
    fn probe(&self, hash: u64, is_same: impl Fn(usize) -> bool) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 36) as usize & mask;
        while self.slots[slot] != 0 && !is_same(self.slots[slot] as usize - 1) {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn grow(&mut self) {
        let size = 4 * self.slots.len();
        self.slots.clear();
        self.slots.resize(size, 0);
        for node in 0..self.len() {
            let slot = self.probe(self.hashes[node], |_| false);
            self.slots[slot] = node as u32 + 1;
        }
    }
}
