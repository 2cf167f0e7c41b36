//! Models whose states can be listed: exact dynamic programming, up to a bound on its rounding.
//!
//! A node is a box that holds a state whatever the rounding. Where a comparison falls within it,
//! the path goes both ways, and each bound takes the way that is worse for it.

mod explore;
mod iterate;

use rustc_hash::FxHashMap;

pub use explore::{explore, is_discrete};
pub use iterate::{Rule, Values};

use super::enclose::Interval;
use super::stop::Possible;

/// Digits of a real coordinate that tell nodes apart. Paths that differ by less are merged.
const SIGNIFICANT_BITS: u32 = 36;

pub struct Process {
    pub nodes: Vec<Node>,
    /// The nodes that may be the state at each step. The last entry serves all later steps.
    reached: Vec<std::ops::Range<usize>>,
    /// Where each row's arcs end. A node has a row for each action and, within it, each disturbance.
    row_ends: Vec<usize>,
    arcs: Vec<Arc>,
    /// The sets of nodes that an arc may lead to.
    forks: Vec<Vec<u32>>,
    actions: usize,
    disturbances: usize,
    /// A row for each `initial` line.
    initial_rows: Vec<usize>,
    /// By the step, if the model reads it, and the rounded state.
    index: FxHashMap<Vec<u64>, u32>,
    is_timed: bool,
    pub met_undefined: bool,
    /// Whether rounding left a comparison open.
    pub met_tie: bool,
}

pub struct Node {
    /// The real coordinates, then the modes.
    pub state: Box<[Interval]>,
    possible: Possible,
    /// `None` if nothing is known of what follows.
    first_row: Option<usize>,
}

#[derive(Clone, Copy)]
struct Arc {
    /// At least its chance.
    chance: f64,
    /// A node, or `FORK` plus the number of a set of them.
    to: u32,
}

const FORK: u32 = 1 << 31;
/// The first node, of which nothing is known.
const UNKNOWN: u32 = 0;

impl Process {
    pub fn arcs(&self) -> usize {
        self.arcs.len()
    }

    pub fn reached(&self, step: usize) -> std::ops::Range<usize> {
        self.reached[step.min(self.reached.len() - 1)].clone()
    }

    /// The node that holds a state at a step, if any does. It has `reals` real coordinates.
    pub fn find(&self, step: usize, state: &[Interval], reals: usize) -> Option<usize> {
        let node = *self.index.get(&self.key(step, state, reals))? as usize;
        (self.reached(step).contains(&node) && self.nodes[node].holds(state)).then_some(node)
    }

    fn key(&self, step: usize, state: &[Interval], reals: usize) -> Vec<u64> {
        let dropped = 52 - SIGNIFICANT_BITS;
        let rounded = |(axis, value): (usize, &Interval)| match value.middle().to_bits() {
            _ if value.contains(0.0) => 0,
            bits if axis < reals => (bits >> (dropped - 1)).div_ceil(2),
            bits => bits,
        };
        state
            .iter()
            .enumerate()
            .map(rounded)
            .chain(self.is_timed.then_some(step as u64))
            .collect()
    }
}

impl Node {
    /// Whether a path may take an action here.
    pub fn acts(&self) -> bool {
        self.first_row.is_some()
    }

    fn holds(&self, state: &[Interval]) -> bool {
        self.state
            .iter()
            .zip(state)
            .all(|(own, other)| own.hull(*other) == *own)
    }
}
