//! What a stored policy does: in closed loop, and at given states.
//!
//! The engine pays a path 1 when the objective is served. Here that is turned back into the
//! property that the spec states, whichever way the objective points. A *point* has the coordinates
//! that a policy reads: the declared state, and then a task's stage.

pub mod adversary;
pub mod bounds;
pub mod coverage;
pub mod csv_table;
pub mod pilot;
pub mod plant;
pub mod probe;
mod runner;
pub mod window;

use crate::certificate::Opened;
use crate::kernel::stage::inputs;
use crate::kernel::tape::Inputs;
use crate::kernel::{Edges, Halt, Kernel, OPEN, Tape};
use crate::model::{Input, Model, show};
use crate::numeric::clock::Clock;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::{Address, Purpose, Stream};
use crate::proof::claim::{Interval, as_probability};
use crate::proof::sample::binomial;
use adversary::Adversary;
use pilot::Pilot;
use runner::{Runner, Watcher};

/// Runs of a policy. The same seed gives the same runs, whether they are counted or traced.
pub struct Simulation<'a> {
    /// The certificate's, or a [`plant::Plant`]'s.
    kernel: &'a Kernel,
    pilot: Pilot<'a>,
    pub adversary: Adversary<'a>,
    pub seed: u64,
    /// The deadline, or without one the step at which a run is cut.
    pub length: usize,
    clock: &'a Clock,
    /// Whether a state is safe, which tells failures at the deadline apart.
    safety: Tape,
}

/// How the runs from one `initial` line ended.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub line: usize,
    pub runs: usize,
    /// Over all the runs.
    pub states: usize,
    /// By [`Ending`].
    endings: [usize; 4],
}

/// One run, from its initial state to its last.
#[derive(Debug, Clone, Default)]
pub struct Trajectory {
    /// One point after another.
    pub states: Vec<f64>,
    /// The index of the action at each point but the last.
    pub actions: Vec<u32>,
    /// For each of those in turn, the action's values and then the disturbance's.
    pub controls: Vec<f64>,
    pub ending: Ending,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Ending {
    Success,
    /// It left the safe set, broke a condition on steps, or lost its task.
    Unsafe,
    /// It was safe at the deadline, but not in the target.
    OutOfTime,
    /// There is no deadline, and it was cut.
    #[default]
    Unfinished,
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

/// The runs of one batch, and how many coordinates a point has.
struct Traces(Vec<Trajectory>, usize);

/// Without a deadline, runs are cut after as many steps as the longest horizon has.
pub const DEFAULT_CUT: usize = crate::model::limits::HORIZON;
/// The most numbers that the states of one batch may hold.
const BATCH_NUMBERS: usize = 1 << 22;
/// Batches in flight while counting.
const WAVE: usize = 1 << 12;

/// `x[2]`, `stock`, or `stage` for a task's.
pub fn coordinate_name(model: &Model, axis: usize) -> String {
    let mut variables = [
        &model.states,
        &model.actions.variables,
        &model.disturbances.variables,
    ]
    .into_iter()
    .flatten();
    match axis < model.declared_dimension() {
        true => show::coordinate(&model.states, axis),
        false if variables.any(|variable| variable.name == "stage") => "racheck.stage".into(),
        false => "stage".into(),
    }
}

impl<'a> Simulation<'a> {
    /// The policy of `opened` on `kernel`, under random disturbances. `cut` is not read if there is
    /// a deadline.
    pub fn new(opened: &'a Opened, kernel: &'a Kernel, cut: usize, clock: &'a Clock) -> Self {
        let (model, mut graph) = (&kernel.model, kernel.model.graph.clone());
        let states = inputs(&mut graph, Input::State, model.dimension());
        let given = Inputs {
            columns: [&states, &[]],
            scalars: &[graph.input(Input::Time)],
        };
        Simulation {
            kernel,
            pilot: Pilot::new(opened, &model.actions),
            adversary: Adversary::random(&model.disturbances),
            seed: opened.certificate.seed,
            length: model.horizon.deadline().unwrap_or(cut),
            clock,
            safety: Tape::compile(&graph, given, &[model.safe]),
        }
    }

    pub fn model(&self) -> &'a Model {
        &self.kernel.model
    }

    pub fn count(&self, line: usize, runs: usize) -> Result<Tally, Halt> {
        let size = self.batch_size();
        let (batches, mut total) = (runs.div_ceil(size), Tally::default());
        for first in (0..batches).step_by(WAVE) {
            let run = |runner: &mut Runner, index| {
                let count = parallel::piece(first + index, size, runs).len();
                let (mut stream, mut tally) = (self.stream(line, first + index), Tally::default());
                runner
                    .run(line, count, &mut stream, &mut tally)
                    .map(|()| tally)
            };
            for tally in parallel::map(WAVE.min(batches - first), || Runner::new(self), run)? {
                total.states += tally.states;
                total.endings = std::array::from_fn(|at| total.endings[at] + tally.endings[at]);
            }
        }
        Ok(Tally {
            line,
            runs,
            ..total
        })
    }

    /// The same runs in full.
    pub fn trace(
        &self,
        line: usize,
        runs: usize,
    ) -> impl Iterator<Item = Result<Trajectory, Halt>> {
        let (size, mut runner) = (self.batch_size(), Runner::new(self));
        (0..runs.div_ceil(size)).flat_map(move |batch| {
            let count = parallel::piece(batch, size, runs).len();
            let mut traces = Traces(
                vec![Trajectory::default(); count],
                self.model().policy_dimension(),
            );
            match runner.run(line, count, &mut self.stream(line, batch), &mut traces) {
                Ok(()) => traces.0.into_iter().map(Ok).collect(),
                Err(halt) => vec![Err(halt)],
            }
        })
    }

    fn batch_size(&self) -> usize {
        (BATCH_NUMBERS / ((self.length + 1) * self.model().dimension())).clamp(1, TILE)
    }

    fn stream(&self, line: usize, batch: usize) -> Stream {
        let address = Address::new(self.seed, Purpose::Simulation);
        address.at(line).at(batch).stream()
    }
}

impl Tally {
    pub fn count(&self, ending: Ending) -> usize {
        self.endings[ending as usize]
    }

    /// The runs in which the property held as far as they went.
    pub fn successes(&self, model: &Model) -> usize {
        let safe_so_far = model.target.map_or(self.count(Ending::Unfinished), |_| 0);
        self.count(Ending::Success) + safe_so_far
    }

    pub fn rate(&self, model: &Model) -> f64 {
        self.successes(model) as f64 / self.runs as f64
    }

    /// Misses the chance that such a run succeeds with a chance of at most `risk`, however the
    /// unfinished ones would end.
    pub fn interval(&self, risk: f64) -> Interval {
        let [sure, open] = [Ending::Success, Ending::Unfinished].map(|it| self.count(it) as u64);
        Interval {
            lower: binomial::lower(sure, self.runs as u64, risk / 2.0),
            upper: binomial::upper(sure + open, self.runs as u64, risk / 2.0),
        }
    }
}

impl Watcher for Tally {
    fn ends(&mut self, _: usize, ending: Ending, step: usize, _: &[Column], _: usize) {
        self.endings[ending as usize] += 1;
        self.states += step + 1;
    }
}

impl Watcher for Traces {
    fn acts(&mut self, run: usize, edges: &Edges, edge: usize) {
        let trajectory = &mut self.0[run];
        trajectory
            .states
            .extend(columns::row(&edges.states[..self.1], edge));
        trajectory.actions.push(edges.actions[edge]);
        trajectory
            .controls
            .extend(columns::row(&edges.controls, edge));
    }

    fn ends(&mut self, run: usize, ending: Ending, _: usize, states: &[Column], sample: usize) {
        self.0[run]
            .states
            .extend(columns::row(&states[..self.1], sample));
        self.0[run].ending = ending;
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
