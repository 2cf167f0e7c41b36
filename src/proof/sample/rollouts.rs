//! The lower end: run the policy.
//!
//! Rollouts are independent, their number is fixed before they start, and their streams serve
//! nothing else. So the count of successes is binomial, with the policy's own probability, which
//! is at most the optimum. A batch that is cut short returns nothing.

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

/// How many of `runs` rollouts from `initial` line number `line` are paid 1.
pub fn successes(
    kernel: &Kernel,
    policy: &dyn Controller,
    line: usize,
    runs: u64,
    address: Address,
    clock: &Clock,
) -> Result<u64, Halt> {
    let (runs, mut total) = (runs as usize, 0);
    let chunks = runs.div_ceil(CHUNK);
    for first in (0..chunks).step_by(WAVE) {
        let runner = || Runner::new(kernel, policy, clock);
        let counts = parallel::map(WAVE.min(chunks - first), runner, |runner, index| {
            let mut stream = address.at(first + index).stream();
            let size = parallel::piece(first + index, CHUNK, runs).len();
            let mut paid = 0;
            for start in (0..size).step_by(TILE) {
                paid += runner.run(line, TILE.min(size - start), &mut stream, |_| {})?;
            }
            Ok::<_, Halt>(paid)
        })?;
        total += counts.iter().sum::<u64>();
    }
    Ok(total)
}

/// Runs one tile of rollouts at a time.
pub struct Runner<'a> {
    kernel: &'a Kernel,
    policy: &'a dyn Controller,
    clock: &'a Clock,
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
            stepper: kernel.stepper(),
            sets: kernel.sets.frame(),
            edges: Edges::new(kernel.model.dimension()),
            scratch: Scratch::default(),
        }
    }

    /// Returns how many were paid 1.
    pub fn run(
        &mut self,
        line: usize,
        count: usize,
        stream: &mut Stream,
        mut watch: impl FnMut(Visit),
    ) -> Result<u64, Halt> {
        let (kernel, edges, mut paid) = (self.kernel, &mut self.edges, 0);
        kernel.draw_initial(line, stream, &mut edges.states, count)?;
        edges.count = count;
        for step in 0..=kernel.steps() {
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
            if edges.count == 0 {
                break;
            }
            if kernel.action_count() > 1 {
                self.policy.act(step, edges, &mut self.scratch);
            }
            let next = self.stepper.advance(step, edges, stream)?;
            for (column, next) in edges.states.iter_mut().zip(next) {
                column[..edges.count].copy_from_slice(&next[..edges.count]);
            }
        }
        Ok(paid)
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
