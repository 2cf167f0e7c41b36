//! What the engine's tests share.

pub mod sweep;
pub mod wide;

use std::cell::Cell;
use std::path::Path;

use pulp::Arch;

use crate::kernel::Kernel;
use crate::language::{self, Overrides};
use crate::numeric::columns::{self, Column};
use crate::numeric::random::{self, Address, Generator, Purpose};
use crate::numeric::simd;
use crate::policy::guide::{Guide, Samples, Scratch};

/// How many standard errors a statistic may be off. A sound one passes 99,999,998 times in 1e8.
pub const SIGMAS: f64 = 5.6;

thread_local! {
    /// Replaces the choice of [`simd::arch`] on this thread.
    pub static FORCED_ARCH: Cell<Option<Arch>> = const { Cell::new(None) };
}

/// Runs `work` on each instruction set of this CPU, and returns the result that all must give.
#[track_caller]
pub fn on_every_instruction_set<T: PartialEq>(mut work: impl FnMut() -> T) -> T {
    let mut agreed = None;
    for (name, arch) in simd::available() {
        FORCED_ARCH.set(Some(arch));
        let result = work();
        FORCED_ARCH.set(None);
        assert!(agreed.is_none_or(|first| first == result), "{name} differs");
        agreed = Some(result);
    }
    agreed.unwrap()
}

pub fn address(seed: u64) -> Address {
    Address::new(seed, Purpose::Simulation)
}

pub fn between(generator: &mut Generator, low: f64, high: f64) -> f64 {
    low + (high - low) * random::uniform(generator)
}

/// Any data file that the spec names, but for the library's forecast, holds four rows of two correlated columns.
#[track_caller]
pub fn kernel(text: &str) -> Kernel {
    let data = |name: &str| match name {
        "forecast.csv" => Ok(shipped(name)),
        _ => Ok("-1 -2\n0 0.5\n0.25 0.5\n2 1\n".into()),
    };
    match language::compile(text, &Overrides::default(), &data) {
        Ok((model, _)) => Kernel::compile(model),
        Err(errors) => panic!("{}", errors[0].render("spec", text, false)),
    }
}

/// The text of a file in `specs/`.
pub fn shipped(file: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("specs");
    std::fs::read_to_string(folder.join(file)).unwrap()
}

/// The standard normal CDF, apart from the crate's own.
pub fn phi(z: f64) -> f64 {
    0.5 * libm::erfc(-z / std::f64::consts::SQRT_2)
}

/// The chance that a normal variate lies between two bounds.
pub fn normal_mass(mean: f64, deviation: f64, [low, high]: [f64; 2]) -> f64 {
    phi((high - mean) / deviation) - phi((low - mean) / deviation)
}

/// Fails unless `hits` is a likely count of events of this `chance` in `trials`.
#[track_caller]
pub fn assert_frequency(hits: usize, trials: usize, chance: f64, what: &str) {
    let expected = chance * trials as f64;
    // The constant covers the skew of a small count.
    let allowed = SIGMAS * (expected * (1.0 - chance)).max(0.0).sqrt() + 5.0;
    assert!(
        (hits as f64 - expected).abs() <= allowed,
        "{what}: {hits} of {trials}, against {expected:.1}"
    );
}

/// The mean of independent values, and how far chance may have moved it.
#[derive(Debug, Clone, Copy)]
pub struct Average {
    pub mean: f64,
    pub margin: f64,
}

impl Average {
    pub fn of(values: &[f64]) -> Average {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let margin = SIGMAS * (squares / (count - 1.0) / count).sqrt();
        Average { mean, margin }
    }

    #[track_caller]
    pub fn assert_near(self, expected: f64, tolerance: f64, what: &str) {
        let is_near = (self.mean - expected).abs() <= self.margin + tolerance;
        assert!(is_near, "{what}: {self:?} is not {expected}");
    }
}

/// W as a plain function of step and state.
pub struct Formula<F>(pub F);

impl<F: Fn(usize, &[f64]) -> f64 + Sync> Guide for Formula<F> {
    fn evaluate(&self, step: usize, samples: Samples, _: &mut Scratch, out: &mut Column<f32>) {
        let mut state = Vec::new();
        for (sample, out) in out[..samples.count].iter_mut().enumerate() {
            state.clear();
            state.extend(columns::row(samples.states, sample));
            *out = self.0(step, &state) as f32;
        }
    }
}
