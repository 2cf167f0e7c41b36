//! What a stored fit does: its policy in closed loop, and its values and actions at given states.
//!
//! The engine pays a path 1 when the objective is served. Here that is turned back into the
//! property that the spec states, whichever way the objective points.

pub mod grid;
pub mod probe;
pub mod table;

use crate::bounds::guide::{Controller, Scratch};
use crate::bounds::rollouts::Runner;
use crate::clock::{Clock, Halt};
use crate::fit::Policy;
use crate::kernel::{Kernel, OPEN};
use crate::model::Model;
use crate::parallel;
use crate::random::{Address, Purpose};
use crate::solve::as_probability;
use crate::tile::{self, Column, TILE};

/// Runs of a policy. The same seed gives the same runs, whether they are counted or traced.
#[derive(Clone, Copy)]
pub struct Simulation<'a> {
    pub kernel: &'a Kernel,
    pub policy: &'a Policy,
    pub seed: u64,
    pub clock: &'a Clock,
}

/// One run, from its initial state to the state that decides it.
#[derive(Debug, Clone, Default)]
pub struct Trajectory {
    /// One state after another.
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
/// Batches in flight while counting.
const WAVE: usize = 1 << 12;

impl Simulation<'_> {
    /// In how many of `runs` runs from `initial` line number `line` the property holds.
    pub fn count(&self, line: usize, runs: usize) -> Result<usize, Halt> {
        let (size, mut successes) = (self.batch_size(), 0);
        let batches = runs.div_ceil(size);
        for first in (0..batches).step_by(WAVE) {
            let counts = parallel::map(
                WAVE.min(batches - first),
                || self.runner(),
                |runner, index| {
                    let count = parallel::piece(first + index, size, runs).len();
                    let mut stream = self.address(line, first + index).stream();
                    let paid = runner.run(line, count, &mut stream, |_| {})? as usize;
                    Ok(match Standing::of(&self.kernel.model, 1.0) {
                        Standing::Success => paid,
                        _ => count - paid,
                    })
                },
            )?;
            successes += counts.iter().sum::<usize>();
        }
        Ok(successes)
    }

    /// The same runs in full, a batch at a time.
    pub fn trace(
        &self,
        line: usize,
        runs: usize,
    ) -> impl Iterator<Item = Result<Vec<Trajectory>, Halt>> {
        let (model, size) = (&self.kernel.model, self.batch_size());
        let (mut runner, mut scratch) = (self.runner(), Scratch::default());
        (0..runs.div_ceil(size)).map(move |batch| {
            let count = parallel::piece(batch, size, runs).len();
            let mut trajectories = vec![Trajectory::default(); count];
            let (mut living, mut actions): (Vec<usize>, _) =
                ((0..count).collect(), Column::default());
            runner.run(
                line,
                count,
                &mut self.address(line, batch).stream(),
                |visit| {
                    if visit.outcomes.contains(&OPEN) {
                        self.policy.choose(
                            visit.step,
                            visit.states,
                            living.len(),
                            &mut scratch,
                            &mut actions,
                        );
                    }
                    let mut samples = visit.outcomes.iter().enumerate();
                    living.retain(|&run| {
                        samples.next().is_some_and(|(sample, &outcome)| {
                            let trajectory = &mut trajectories[run];
                            trajectory.states.extend(tile::row(visit.states, sample));
                            trajectory
                                .actions
                                .extend((outcome == OPEN).then_some(actions[sample]));
                            trajectory.is_success =
                                Standing::of(model, outcome) == Standing::Success;
                            outcome == OPEN
                        })
                    });
                },
            )?;
            Ok(trajectories)
        })
    }

    fn runner(&self) -> Runner<'_> {
        Runner::new(self.kernel, self.policy, self.clock)
    }

    fn batch_size(&self) -> usize {
        let model = &self.kernel.model;
        (BATCH_NUMBERS / ((model.horizon + 1) * model.dimension())).clamp(1, TILE)
    }

    fn address(&self, line: usize, batch: usize) -> Address {
        Address::new(self.seed, Purpose::Simulation)
            .at(line)
            .at(batch)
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
