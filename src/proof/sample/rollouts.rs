//! The lower end: run the policy.
//!
//! Rollouts are independent, their number is fixed before they start, and their streams serve
//! nothing else. So the count of successes is binomial, with the policy's own probability, which
//! is at most the optimum. A batch that is cut short returns nothing.
//!
//! Without a deadline, runs are cut at a length that is fixed before they start. One that is still
//! going is no success, which can only understate the policy's payoff.

use std::slice;

use super::evidence::{Batch, Streams};
use crate::kernel::{Edges, Fault, Frame, Halt, Kernel, OPEN, Rehearsal, Stepper};
use crate::numeric::clock::Clock;
use crate::numeric::columns::{Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::{Address, Stream};
use crate::policy::guide::{Controller, Scratch};

/// Rollouts in one stream.
const CHUNK: usize = 4 * TILE;
/// Chunks that share each call of an `extern`.
const CREW: usize = 8;
/// Crews in flight, which bounds the memory of a huge batch.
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
        let size = if self.kernel.model.externs.is_empty() {
            1
        } else {
            CREW
        };
        let (chunks, crews) = (runs.div_ceil(CHUNK), runs.div_ceil(CHUNK * size));
        for first in (0..crews).step_by(WAVE) {
            let runner = |_| Runner {
                length: self.length,
                ..Runner::new(self.kernel, self.policy, self.clock)
            };
            let crew = || Vec::from_iter((0..size).map(runner));
            let counts = parallel::map(WAVE.min(crews - first), crew, |crew, index| {
                let own = parallel::piece(first + index, size, chunks);
                let mut streams = Vec::from_iter(own.clone().map(|it| address.at(it).stream()));
                let mut ends = Ends::default();
                for start in (0..CHUNK).step_by(TILE) {
                    // Only the last chunk can be short, so those with runs left come first.
                    let left = |it| parallel::piece(it, CHUNK, runs).len().saturating_sub(start);
                    let counts = own.clone().map(left).filter(|&left| left > 0);
                    let mut busy = 0;
                    for (count, stream) in counts.zip(&mut streams) {
                        crew[busy].start(line, count.min(TILE), stream)?;
                        busy += 1;
                    }
                    ends += in_step(&mut crew[..busy], &mut streams, |_| {})?;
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
        watch: impl FnMut(Visit),
    ) -> Result<Ends, Halt> {
        self.start(line, count, stream)?;
        in_step(slice::from_mut(self), slice::from_mut(stream), watch)
    }

    fn start(&mut self, line: usize, count: usize, stream: &mut Stream) -> Result<(), Fault> {
        self.edges.count = count;
        (self.kernel).draw_initial(line, stream, &mut self.edges.states, count)
    }

    /// Ends the runs that stop at `step`, and counts those that are paid.
    fn settle(&mut self, step: usize, watch: &mut impl FnMut(Visit)) -> Result<u64, Halt> {
        let (kernel, edges) = (self.kernel, &mut self.edges);
        self.clock.check()?;
        let outcomes = kernel.outcomes(&mut self.sets, step, &edges.states, edges.count)?;
        let outcomes = &outcomes[..edges.count];
        watch(Visit {
            step,
            states: &edges.states,
            outcomes,
        });
        edges.count = keep_open(&mut edges.states, outcomes);
        Ok(outcomes.iter().filter(|&&outcome| outcome == 1.0).count() as u64)
    }

    fn advance(&mut self, step: usize) -> Result<(), Fault> {
        let (next, count) = (
            self.stepper.successors(step, &self.edges)?,
            self.edges.count,
        );
        for (column, next) in self.edges.states.iter_mut().zip(next) {
            column[..count].copy_from_slice(&next[..count]);
        }
        Ok(())
    }

    fn is_busy(&self) -> bool {
        self.edges.count > 0
    }
}

/// Takes each runner's tile to its end, on its own stream. They share nothing but calls of functions.
fn in_step(
    crew: &mut [Runner],
    streams: &mut [Stream],
    mut watch: impl FnMut(Visit),
) -> Result<Ends, Halt> {
    let (mut successes, length) = (0, crew.first().map_or(0, |first| first.length));
    for step in 0..=length {
        for runner in crew.iter_mut().filter(|it| it.is_busy()) {
            successes += runner.settle(step, &mut watch)?;
        }
        if step == length || !crew.iter().any(Runner::is_busy) {
            break;
        }
        for (runner, stream) in crew
            .iter_mut()
            .zip(&mut *streams)
            .filter(|it| it.0.is_busy())
        {
            let (actions, edges) = (&runner.kernel.model.actions, &mut runner.edges);
            runner.policy.act(actions, step, edges, &mut runner.scratch);
            runner.stepper.draw(edges, stream);
        }
        let _answers = (crew.len() > 1).then(|| {
            let busy = crew.iter_mut().filter(|it| it.is_busy());
            Rehearsal::of(|| busy.for_each(|it| it.stepper.update(step, &it.edges)))
        });
        for runner in crew.iter_mut().filter(|it| it.is_busy()) {
            runner.advance(step)?;
        }
    }
    Ok(Ends {
        successes,
        unfinished: crew.iter().map(|it| it.edges.count as u64).sum(),
    })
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
