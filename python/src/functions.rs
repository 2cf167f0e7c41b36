//! Python callables as `extern` functions.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use racheck::Batch;

use crate::numbers;

/// Most calls end sooner than a sleeping thread would wake, so a thread waits this long awake.
const PATIENCE: Duration = Duration::from_micros(200);

type Results = Result<Vec<f64>, Box<dyn std::error::Error + Send + Sync>>;

/// Each is a `racheck._functions.Adapter`.
pub type Adapters = BTreeMap<String, Py<PyAny>>;

/// They run one at a time, so that a simulator need not be safe for threads, and so that threads
/// do not fight over the interpreter's lock each time that NumPy lets go of it.
pub fn in_turns(
    adapters: Adapters,
) -> impl Iterator<Item = (String, impl Fn(Batch) -> Results + Send + Sync)> {
    let turn = Arc::new(Mutex::new(()));
    adapters.into_iter().map(move |(name, adapter)| {
        let (turn, fitted) = (turn.clone(), OnceLock::new());
        let function = move |batch: Batch| {
            let arguments = by_parameter(batch);
            let _turn = wait_for(&turn);
            let results = Python::attach(|py| {
                let results = call(adapter.bind(py), &fitted, batch, &arguments);
                results.map_err(|error| error.value(py).to_string())
            });
            Ok(results?)
        };
        (name, function)
    })
}

fn call(
    adapter: &Bound<PyAny>,
    fitted: &OnceLock<Py<PyAny>>,
    batch: Batch,
    arguments: &[f64],
) -> PyResult<Vec<f64>> {
    let py = adapter.py();
    let fitted = match fitted.get() {
        Some(fitted) => fitted,
        None => {
            let lengths = Vec::from_iter(batch.parameter_lengths());
            let made = adapter.call1((lengths, batch.result_length()))?;
            fitted.get_or_init(|| made.unbind())
        }
    };
    let given = (numbers::write(py, arguments)?, batch.samples().len());
    let results = fitted.bind(py).call1(given)?;
    Ok(numbers::read(results.cast::<PyBytes>()?.as_bytes()))
}

/// One contiguous array after another, each with a row for each sample.
fn by_parameter(batch: Batch) -> Vec<f64> {
    let lengths = || batch.parameter_lengths().map(|length| length.unwrap_or(1));
    let (count, mut start) = (batch.samples().len(), 0);
    let mut arrays = vec![0.0; count * lengths().sum::<usize>()];
    for length in lengths() {
        for axis in 0..length {
            let rows = arrays[start * count..].chunks_exact_mut(length);
            for (row, sample) in rows.zip(batch.samples()) {
                row[axis] = sample[start + axis];
            }
        }
        start += length;
    }
    arrays
}

fn wait_for(turn: &Mutex<()>) -> MutexGuard<'_, ()> {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        match turn.try_lock() {
            Ok(guard) => return guard,
            Err(_) => std::thread::yield_now(),
        }
    }
    turn.lock().unwrap_or_else(PoisonError::into_inner)
}
