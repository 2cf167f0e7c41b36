//! What a stored fit does: its policy in closed loop, and its values and actions at given states.
//!
//! The engine pays a path 1 when the objective is served. Here that is turned back into the
//! property that the spec states, whichever way the objective points.

pub mod csv_table;
pub mod probe;
pub mod window;

use crate::certificate::{Opened, ResultRecord};
use crate::kernel::{Halt, Kernel, OPEN};
use crate::model::Model;
use crate::numeric::clock::Clock;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::{Address, Purpose};
use crate::policy::Policy;
use crate::policy::guide::{Controller, Scratch};
use crate::proof::claim::{Interval, as_probability};
use crate::proof::sample::binomial;
use crate::proof::sample::rollouts::{Runner, Visit};

/// Runs of a policy. The same seed gives the same runs, whether they are counted or traced.
#[derive(Clone, Copy)]
pub struct Simulation<'a> {
    kernel: &'a Kernel,
    policy: &'a Policy,
    seed: u64,
    clock: &'a Clock,
}

/// How often the property held in the runs from one `initial` line.
#[derive(Debug, Clone, Copy)]
pub struct Tally {
    pub line: usize,
    pub runs: usize,
    pub successes: usize,
}

/// One run, from its initial state to the state that decides it.
#[derive(Debug, Clone, Default)]
pub struct Trajectory {
    /// One state after another, without hidden coordinates.
    pub states: Vec<f64>,
    /// One for each state but the last.
    pub actions: Vec<u32>,
    pub is_success: bool,
}

/// Where a state leaves the property.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Open,
    Success,
    Failure,
    /// The sets give no answer at this state.
    Undefined,
}

/// The most numbers that the trajectories of one batch may hold.
const BATCH_NUMBERS: usize = 1 << 22;
/// The chance that the runs of a true certificate are said to disagree with it.
const FALSE_ALARM: f64 = 1e-6;
/// Batches in flight while counting.
const WAVE: usize = 1 << 12;

impl<'a> Simulation<'a> {
    pub fn of(opened: &'a Opened, seed: u64, clock: &'a Clock) -> Self {
        Simulation {
            kernel: &opened.kernel,
            policy: &opened.sampled().unwrap().fit.policy,
            seed,
            clock,
        }
    }

    pub fn count(&self, line: usize, runs: usize) -> Result<Tally, Halt> {
        let size = self.batch_size();
        let (batches, mut paid) = (runs.div_ceil(size), 0);
        for first in (0..batches).step_by(WAVE) {
            let run = |runner: &mut Runner, index| {
                let count = parallel::piece(first + index, size, runs).len();
                let mut stream = self.address(line, first + index).stream();
                runner.run(line, count, &mut stream, |_| {})
            };
            let counts = parallel::map(WAVE.min(batches - first), || self.runner(), run)?;
            paid += counts.iter().sum::<u64>() as usize;
        }
        let successes = match Standing::of(&self.kernel.model, 1.0) {
            Standing::Success => paid,
            _ => runs - paid,
        };
        Ok(Tally {
            line,
            runs,
            successes,
        })
    }

    /// The same runs in full.
    pub fn trace(
        &self,
        line: usize,
        runs: usize,
    ) -> impl Iterator<Item = Result<Trajectory, Halt>> {
        let (size, mut runner) = (self.batch_size(), self.runner());
        (0..runs.div_ceil(size)).flat_map(move |batch| {
            let count = parallel::piece(batch, size, runs).len();
            match self.trace_batch(&mut runner, line, batch, count) {
                Ok(trajectories) => trajectories.into_iter().map(Ok).collect(),
                Err(halt) => vec![Err(halt)],
            }
        })
    }

    fn trace_batch(
        &self,
        runner: &mut Runner,
        line: usize,
        batch: usize,
        count: usize,
    ) -> Result<Vec<Trajectory>, Halt> {
        let mut trajectories = vec![Trajectory::default(); count];
        let mut living: Vec<usize> = (0..count).collect();
        let (mut scratch, mut actions) = (Scratch::default(), Column::default());
        let record = |visit: Visit| {
            let (step, states, outcomes) = (visit.step, visit.states, visit.outcomes);
            if outcomes.contains(&OPEN) {
                self.policy
                    .choose(step, states, living.len(), &mut scratch, &mut actions);
            }
            for (sample, (&run, &outcome)) in living.iter().zip(outcomes).enumerate() {
                let trajectory = &mut trajectories[run];
                let declared = &states[..self.kernel.model.declared_dimension()];
                trajectory.states.extend(columns::row(declared, sample));
                match Standing::of(&self.kernel.model, outcome) {
                    Standing::Open => trajectory.actions.push(actions[sample]),
                    standing => trajectory.is_success = standing == Standing::Success,
                }
            }
            living.retain(|&run| trajectories[run].actions.len() > step);
        };
        runner.run(line, count, &mut self.address(line, batch).stream(), record)?;
        Ok(trajectories)
    }

    fn runner(&self) -> Runner<'_> {
        Runner::new(self.kernel, self.policy, self.clock)
    }

    fn batch_size(&self) -> usize {
        let model = &self.kernel.model;
        (BATCH_NUMBERS / ((model.horizon.steps() + 1) * model.dimension())).clamp(1, TILE)
    }

    fn address(&self, line: usize, batch: usize) -> Address {
        Address::new(self.seed, Purpose::Simulation)
            .at(line)
            .at(batch)
    }
}

impl Tally {
    pub fn rate(&self) -> f64 {
        self.successes as f64 / self.runs as f64
    }

    /// One end of a true interval bounds the policy's own probability, and the other every policy's.
    pub fn agrees_with(&self, results: &[ResultRecord]) -> bool {
        let own = self.interval(FALSE_ALARM / results.len() as f64);
        own.lower <= results[self.line].upper && results[self.line].lower <= own.upper
    }

    /// Misses the policy's own probability with a chance of at most `risk`.
    pub fn interval(&self, risk: f64) -> Interval {
        let (successes, runs) = (self.successes as u64, self.runs as u64);
        Interval {
            lower: binomial::lower(successes, runs, risk / 2.0),
            upper: binomial::upper(successes, runs, risk / 2.0),
        }
    }
}

impl Standing {
    fn of(model: &Model, outcome: f64) -> Standing {
        match outcome {
            OPEN => Standing::Open,
            _ if outcome.is_nan() => Standing::Undefined,
            _ if as_probability(model, outcome) == 1.0 => Standing::Success,
            _ => Standing::Failure,
        }
    }
}
