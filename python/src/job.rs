//! Long work, which another Python thread watches and may stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use racheck::Progress;

use crate::failure;

/// As a program's main thread has. A spec may nest deeply, and so may a user's function.
const STACK_BYTES: usize = 8 << 20;

#[pyclass(frozen, module = "racheck._native")]
pub struct Job {
    /// With 0, one for each core.
    threads: usize,
    pub memory: Option<usize>,
    pub stop: Arc<AtomicBool>,
    latest: Mutex<Option<Progress>>,
}

#[pymethods]
impl Job {
    #[new]
    fn new(threads: usize, memory: Option<usize>) -> Self {
        Job {
            threads,
            memory,
            stop: Arc::default(),
            latest: Mutex::default(),
        }
    }

    fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    fn progress(&self) -> Option<(&'static str, usize, Option<f64>)> {
        self.latest()
            .map(|it| (it.method.name(), it.round, it.width))
    }
}

impl Job {
    pub fn latest(&self) -> MutexGuard<'_, Option<Progress>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `work` without the interpreter's lock. Its threads end with it: a global pool would be
    /// missing from a forked process, which would then wait for ever.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce() -> Result<T, racheck::Error> + Send,
    ) -> PyResult<T> {
        // Python would otherwise set a thread up anew for each call of a function.
        let worker = |thread: rayon::ThreadBuilder| Python::attach(|py| py.detach(|| thread.run()));
        let result = py.detach(|| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads);
            (pool.stack_size(STACK_BYTES)).build_scoped(worker, |pool| pool.install(work))
        });
        let unstarted = |cause| format!("cannot start the worker threads: {cause}");
        (result.map_err(|cause| PyRuntimeError::new_err(unstarted(cause)))?).map_err(failure::of)
    }
}
