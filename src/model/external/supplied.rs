//! Calling a function that nothing is known of, and holding it to being a function.
//!
//! Every bound assumes that a sample's result depends on that sample's arguments alone. Linear
//! algebra libraries break this in the last bits, as they order a sum by the size of the batch and
//! the place in it. So a result may move by a rounding error with the samples around it, and by
//! nothing more. Some calls are made again to check both.

use std::collections::BTreeMap;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::Extern;

/// One call in this many is audited, which takes two more.
const AUDIT_EVERY: usize = 64;

/// The results of all samples, one after another, or why there are none.
pub type Function = Arc<
    dyn Fn(Batch<'_>) -> Result<Vec<f64>, Box<dyn std::error::Error + Send + Sync>> + Send + Sync,
>;

/// By name.
#[derive(Clone, Default)]
pub struct Functions(pub BTreeMap<String, Function>);

/// The arguments of an `extern` function, for one or more samples. None is NaN.
#[derive(Debug, Clone, Copy)]
pub struct Batch<'a> {
    declared: &'a Extern,
    numbers: &'a [f64],
}

/// A function, for the length of one run. After a failure it is not called again.
pub struct Supplied {
    pub declared: Extern,
    pub function: Function,
    calls: AtomicUsize,
    /// The largest size of each coordinate of the result, over the comparisons so far.
    sizes: Mutex<Vec<f64>>,
    failure: OnceLock<Failure>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Failure {
    /// In the function's own words.
    Refused(String),
    /// It gave `numbers` for so many `samples`.
    Shape { samples: usize, numbers: usize },
    /// One coordinate of the result for `sample` had two values.
    Unsteady {
        sample: Vec<f64>,
        values: [f64; 2],
        batches: Wobble,
    },
}

/// How two calls with the same sample compare, which sets how far apart its results may be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wobble {
    SameBatch,
    OtherBatch,
}

impl Wobble {
    /// Relative: long sums in double precision, whose order some libraries set by memory alignment.
    pub const DOUBLE: f64 = 1e-12;
    /// Relative: the same in single precision, as networks are often run.
    pub const SINGLE: f64 = 1e-5;
}

impl<'a> Batch<'a> {
    /// Each sample's arguments: the coordinates of every parameter, in the order of the declaration.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = &'a [f64]> + use<'a> {
        self.numbers.chunks_exact(self.declared.takes())
    }

    /// The length of each parameter, which is `None` for a scalar.
    pub fn parameter_lengths(&self) -> impl Iterator<Item = Option<usize>> + use<'a> {
        self.declared.parameters.iter().map(|each| each.length)
    }

    /// The length of one sample's result, which is `None` for a scalar.
    pub fn result_length(&self) -> Option<usize> {
        self.declared.length
    }
}

impl Supplied {
    pub fn new(declared: Extern, function: Function) -> Self {
        Supplied {
            sizes: Mutex::new(vec![0.0; declared.gives()]),
            declared,
            function,
            calls: AtomicUsize::new(0),
            failure: OnceLock::new(),
        }
    }

    pub fn failure(&self) -> Option<&Failure> {
        self.failure.get()
    }

    /// The results of `samples`, one after another. They are NaN for a sample that has a NaN, as
    /// with any operation, and for all samples after a failure.
    pub fn evaluate(&self, samples: &[f64]) -> Vec<f64> {
        let (takes, gives) = (self.declared.takes(), self.declared.gives());
        if !any(samples, f64::is_nan) {
            return self.audited(samples);
        }
        let is_defined = |sample: &&[f64]| !any(sample, f64::is_nan);
        let defined = Vec::from_iter(samples.chunks(takes).filter(is_defined));
        let mut found = self.audited(&defined.concat()).into_iter();
        let mut results = vec![f64::NAN; samples.len() / takes * gives];
        for (sample, result) in samples.chunks(takes).zip(results.chunks_mut(gives)) {
            if is_defined(&sample) {
                result.fill_with(|| found.next().unwrap_or(f64::NAN));
            }
        }
        results
    }

    /// Fails the function unless two lists of results for `samples` agree. Returns the largest
    /// difference, relative to the size of its coordinate.
    pub fn compare(&self, samples: &[f64], [first, second]: [&[f64]; 2], batches: Wobble) -> f64 {
        let (takes, gives) = (self.declared.takes(), self.declared.gives());
        let mut sizes = self.sizes.lock().unwrap_or_else(PoisonError::into_inner);
        for (axis, size) in sizes.iter_mut().enumerate() {
            *size = size.max(largest(first.iter().skip(axis).step_by(gives)));
        }
        let mut worst: f64 = 0.0;
        for (index, (&one, &other)) in first.iter().zip(second).enumerate() {
            if one == other || (one.is_nan() && other.is_nan()) {
                continue;
            }
            let (sample, size) = (
                &samples[index / gives * takes..][..takes],
                sizes[index % gives],
            );
            // A result that cancels to nearly nothing still has the rounding error of its terms.
            let (distance, terms) = ((one - other).abs(), size.max(largest(sample)));
            if distance <= Wobble::DOUBLE * terms {
                worst = worst.max(distance / terms);
            } else if distance <= Wobble::SINGLE * size && batches == Wobble::OtherBatch {
                worst = worst.max(distance / size);
            } else {
                self.failure.get_or_init(|| Failure::Unsteady {
                    sample: sample.to_vec(),
                    values: [one, other],
                    batches,
                });
            }
        }
        worst
    }

    fn audited(&self, samples: &[f64]) -> Vec<f64> {
        let (takes, gives) = (self.declared.takes(), self.declared.gives());
        if samples.is_empty() {
            return Vec::new();
        }
        let results = self.ask(samples);
        let number = self.calls.fetch_add(1, Ordering::Relaxed);
        // A fit passes over a NaN, so one that comes and goes would otherwise stay unseen.
        let suspect = any(&results, |value| !value.is_finite())
            .then(|| results.iter().position(|value| !value.is_finite()))
            .flatten();
        if number.is_multiple_of(AUDIT_EVERY) || suspect.is_some() {
            self.compare(samples, [&results, &self.ask(samples)], Wobble::SameBatch);
            let count = samples.len() / takes;
            let row = suspect.map_or(count - 1 - number / AUDIT_EVERY % count, |at| at / gives);
            let (sample, among) = (&samples[row * takes..][..takes], &results[row * gives..]);
            let pair = [&among[..gives], &self.ask(sample)];
            self.compare(sample, pair, Wobble::OtherBatch);
        }
        results
    }

    fn ask(&self, numbers: &[f64]) -> Vec<f64> {
        let declared = &self.declared;
        let samples = numbers.len() / declared.takes();
        let wanted = samples * declared.gives();
        if self.failure().is_none() {
            let call = || (self.function)(Batch { declared, numbers });
            let failure = match catch_unwind(AssertUnwindSafe(call)) {
                Ok(Ok(results)) if results.len() == wanted => return results,
                Ok(Ok(results)) => Failure::Shape {
                    samples,
                    numbers: results.len(),
                },
                Ok(Err(cause)) => Failure::Refused(cause.to_string()),
                Err(_) => Failure::Refused("it panicked".into()),
            };
            self.failure.get_or_init(|| failure);
        }
        vec![f64::NAN; wanted]
    }
}

/// Without an early exit, so that it vectorises.
fn any(values: &[f64], test: impl Fn(f64) -> bool) -> bool {
    values.iter().fold(false, |any, &value| any | test(value))
}

/// The largest size of those that are finite.
fn largest<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold(0.0, |size, value| size.max(value.abs()))
}

impl fmt::Debug for Supplied {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.declared.name.fmt(out)
    }
}

impl fmt::Debug for Functions {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_set().entries(self.0.keys()).finish()
    }
}
