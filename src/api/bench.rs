//! Single stages of a run, for `benches/`. Not a public interface: it panics on any failure.

use std::hint::black_box;

use crate::kernel::{Edges, OPEN};
use crate::language::{Overrides, compile};
use crate::numeric::clock::Clock;
use crate::numeric::columns::Column;
use crate::numeric::random::{Address, Purpose};
use crate::policy::Fit;
use crate::policy::guide::{Samples, Valuer};
use crate::proof::sample::dual::Dual;
use crate::proof::sample::rollouts::Rollouts;
use crate::proof::solution::DEFAULT_MEMORY;
use crate::search::fvi::Iteration;
use crate::search::plan::Round;
use crate::search::planned::PlannedSpec;
use crate::search::sweep::{Method, Prepared};

/// The samples in one call of a kernel.
pub const TILE: usize = crate::numeric::columns::TILE;

/// A spec and its first round's fit.
pub struct Workload {
    planned: PlannedSpec,
    fit: Fit,
}

impl Workload {
    pub fn new(source: &str) -> Workload {
        let planned =
            PlannedSpec::new(source.into(), Overrides::default(), &|_| Err(String::new()));
        let planned = planned.expect("the spec is valid");
        Workload {
            fit: fit(&planned),
            planned,
        }
    }

    pub fn fvi(&self) {
        black_box(fit(&self.planned));
    }

    pub fn rollouts(&self, runs: u64) -> u64 {
        let (kernel, clock) = (&self.planned.kernel, Clock::unlimited());
        let rollouts = Rollouts {
            kernel,
            policy: &self.fit.policy,
            length: kernel.steps(),
            clock: &clock,
        };
        rollouts.ends(0, runs, address()).expect(RUNS).successes
    }

    pub fn dual(&self, replicates: u64) -> f64 {
        let (effort, clock) = (first_round(&self.planned).sampled, Clock::unlimited());
        let kernel = &self.planned.kernel;
        let dual = Dual::new(kernel, &self.fit.values, effort, kernel.steps(), &clock);
        let (dual, mut sum) = (dual.expect(RUNS).expect("q can be sampled"), 0.0);
        let ended = dual.replicates(0, address(), 0..replicates, &clock, |one| sum += one.value);
        ended.expect(RUNS);
        sum / replicates as f64
    }

    /// Each call draws a tile of every source.
    pub fn noise(&self) -> impl FnMut() {
        let (noise, mut stream) = (&self.planned.kernel.noise, address().stream());
        let mut sources = Column::zeros(noise.count());
        move || noise.draw(&mut stream, black_box(&mut sources), TILE)
    }

    /// Each call draws a tile of successors.
    pub fn transitions(&self) -> impl FnMut() {
        let (mut stepper, mut stream) = (self.planned.kernel.stepper(), address().stream());
        let edges = self.start();
        move || drop(black_box(stepper.advance(0, &edges, &mut stream)))
    }

    /// Each call evaluates the fitted function on a tile of states.
    pub fn values(&self) -> impl FnMut() {
        let mut stepper = self.planned.kernel.stepper();
        let states = stepper.advance(0, &self.start(), &mut address().stream());
        let states = states.expect(RUNS).to_vec();
        let (mut valuer, outcomes) = (Valuer::default(), Column([OPEN; TILE]));
        move || {
            let samples = Samples::new(&states, &outcomes, TILE);
            black_box(valuer.values(&self.fit.values, 1, samples));
        }
    }

    fn start(&self) -> Edges {
        let kernel = &self.planned.kernel;
        let mut edges = Edges::new(kernel.model.dimension());
        edges.count = TILE;
        let drawn = kernel.draw_initial(0, &mut address().stream(), &mut edges.states, TILE);
        drawn.expect(RUNS);
        edges
    }
}

const RUNS: &str = "the model runs";

fn address() -> Address {
    Address::new(0, Purpose::Simulation)
}

fn first_round(planned: &PlannedSpec) -> &Round {
    &planned
        .route
        .plan()
        .expect("the spec can be sampled")
        .rounds[0]
}

fn fit(planned: &PlannedSpec) -> Fit {
    let iteration = Iteration {
        kernel: &planned.kernel,
        recipe: &first_round(planned).recipe,
        round: 0,
        earlier: None,
        clock: &Clock::unlimited(),
        pace: None,
    };
    iteration.run(|_| {}).expect(RUNS).fit
}

/// Sweeps a spec with about each of `details` cells along a side. `measure` is given each round to
/// run, which returns its cells and its widest interval.
pub fn sweeps(
    source: &str,
    details: &[f64],
    mut measure: impl FnMut(&mut dyn FnMut() -> (usize, f64)),
) {
    let compiled = compile(source, &Overrides::default(), &|_| Err(String::new()));
    let (model, _) = compiled.expect("the spec is valid");
    let prepared = Prepared::new(&model).expect("the spec can be swept");
    let mut sweeper = prepared.start(DEFAULT_MEMORY);
    for &detail in details {
        measure(&mut || {
            let swept = sweeper.round_at(detail, &Clock::unlimited()).expect(RUNS);
            let (Method::Cells(cells) | Method::States(cells)) = swept.method;
            (cells, swept.widest())
        });
    }
}
