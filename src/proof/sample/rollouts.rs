//! The lower end: run the policy.
//!
//! Rollouts are independent, their number is fixed before they start, and their streams serve
//! nothing else. So the count of successes is binomial, with the policy's own probability, which
//! is at most the optimum. A batch that is cut short returns nothing.
//!
//! Without a deadline, runs are cut at a length that is fixed before they start. One that is still
//! going is no success, which can only understate the policy's payoff.

use super::evidence::{Batch, Streams};
use crate::kernel::{Edges, Frame, Halt, Kernel, OPEN, Stepper};
use crate::numeric::clock::Clock;
use crate::numeric::columns::{Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::{Address, Stream};
use crate::policy::guide::{Controller, Scratch};

/// Rollouts in one stream.
const CHUNK: usize = 4 * TILE;
/// Chunks in flight, which bounds the memory of a huge batch.
const WAVE: usize = 1 << 12;

/// Batches of runs of one policy.
#[derive(Clone, Copy)]
pub struct Rollouts<'a> {
    pub kernel: &'a Kernel,
    pub policy: &'a dyn Controller,
    /// The most steps in a run: the deadline, if there is one.
    pub length: usize,
    pub clock: &'a Clock,
}

/// What became of some runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Ends {
    /// Those that were paid 1.
    pub successes: u64,
    pub unfinished: u64,
}

impl std::ops::AddAssign for Ends {
    fn add_assign(&mut self, more: Ends) {
        self.successes += more.successes;
        self.unfinished += more.unfinished;
    }
}

impl Rollouts<'_> {
    /// `runs` runs from `initial` line number `line`.
    pub fn ends(self, line: usize, runs: u64, address: Address) -> Result<Ends, Halt> {
        let (runs, mut total) = (runs as usize, Ends::default());
        let chunks = runs.div_ceil(CHUNK);
        for first in (0..chunks).step_by(WAVE) {
            let runner = || Runner {
                length: self.length,
                ..Runner::new(self.kernel, self.policy, self.clock)
            };
            let counts = parallel::map(WAVE.min(chunks - first), runner, |runner, index| {
                let mut stream = address.at(first + index).stream();
                let size = parallel::piece(first + index, CHUNK, runs).len();
                let mut ends = Ends::default();
                for start in (0..size).step_by(TILE) {
                    ends += runner.run(line, TILE.min(size - start), &mut stream, |_| {})?;
                }
                Ok::<_, Halt>(ends)
            })?;
            counts.into_iter().for_each(|ends| total += ends);
        }
        Ok(total)
    }

    /// Batch number `index` of a round.
    pub fn batch(
        self,
        streams: Streams,
        line: usize,
        index: usize,
        runs: u64,
    ) -> Result<Batch, Halt> {
        let ends = self.ends(line, runs, streams.rollouts(line, index))?;
        Ok(Batch {
            index,
            runs,
            successes: ends.successes,
            unfinished: ends.unfinished,
        })
    }
}

/// Runs one tile of rollouts at a time.
pub struct Runner<'a> {
    kernel: &'a Kernel,
    policy: &'a dyn Controller,
    clock: &'a Clock,
    length: usize,
    stepper: Stepper<'a>,
    sets: Frame,
    edges: Edges,
    scratch: Scratch,
}

/// The rollouts of a tile that reached `step`, in their original order.
pub struct Visit<'a> {
    pub step: usize,
    pub states: &'a [Column],
    pub outcomes: &'a [f64],
}

impl<'a> Runner<'a> {
    pub fn new(kernel: &'a Kernel, policy: &'a dyn Controller, clock: &'a Clock) -> Self {
        Runner {
            kernel,
            policy,
            clock,
            length: kernel.steps(),
            stepper: kernel.stepper(),
            sets: kernel.sets.frame(),
            edges: Edges::for_actions(&kernel.model),
            scratch: Scratch::default(),
        }
    }

    pub fn run(
        &mut self,
        line: usize,
        count: usize,
        stream: &mut Stream,
        mut watch: impl FnMut(Visit),
    ) -> Result<Ends, Halt> {
        let (kernel, edges, mut paid) = (self.kernel, &mut self.edges, 0);
        kernel.draw_initial(line, stream, &mut edges.states, count)?;
        edges.count = count;
        for step in 0..=self.length {
            self.clock.check()?;
            let outcomes = kernel.outcomes(&mut self.sets, step, &edges.states, edges.count)?;
            let outcomes = &outcomes[..edges.count];
            watch(Visit {
                step,
                states: &edges.states,
                outcomes,
            });
            paid += outcomes.iter().filter(|&&outcome| outcome == 1.0).count() as u64;
            edges.count = keep_open(&mut edges.states, outcomes);
            if edges.count == 0 || step == self.length {
                break;
            }
            (self.policy).act(&kernel.model.actions, step, edges, &mut self.scratch);
            let next = self.stepper.advance(step, edges, stream)?;
            for (column, next) in edges.states.iter_mut().zip(next) {
                column[..edges.count].copy_from_slice(&next[..edges.count]);
            }
        }
        Ok(Ends {
            successes: paid,
            unfinished: edges.count as u64,
        })
    }
}

/// Moves the open samples to the front, in order, and returns how many there are.
fn keep_open(states: &mut [Column], outcomes: &[f64]) -> usize {
    let mut kept = 0;
    for column in states {
        kept = 0;
        for (sample, &outcome) in outcomes.iter().enumerate() {
            column[kept] = column[sample];
            kept += usize::from(outcome == OPEN);
        }
    }
    kept
}
