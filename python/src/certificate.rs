//! What a certificate can be asked.

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use racheck::hosted::{Drawing, Outputs, Request, Runs};

use crate::functions::{self, Adapters};
use crate::job::Job;
use crate::{failure, numbers};

#[pyclass(frozen, module = "racheck._native")]
pub struct Certificate(pub racheck::Certificate);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Window {
    initial: usize,
    axes: Vec<String>,
    ranges: Vec<(String, f64, f64)>,
    at: Vec<(String, String)>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Trial {
    runs: usize,
    initial: Option<usize>,
    start: Vec<String>,
    set: Vec<(String, String)>,
    steps: Option<usize>,
    seed: Option<u64>,
    is_traced: bool,
}

#[pymethods]
impl Certificate {
    #[new]
    fn new(py: Python, job: &Job, text: &str) -> PyResult<Self> {
        job.run(py, || racheck::Certificate::from_json(text))
            .map(Self)
    }

    /// The same certificate, for one job that may call these functions.
    fn calling(&self, job: &Job, adapters: Adapters) -> Self {
        let mut certificate = self.0.clone().until(job.stop.clone());
        if let Some(bytes) = job.memory {
            certificate = certificate.memory(bytes);
        }
        for (name, function) in functions::in_turns(adapters) {
            certificate = certificate.function(name, function);
        }
        Self(certificate)
    }

    fn to_json(&self, py: Python) -> String {
        py.detach(|| self.0.to_json())
    }

    fn summary(&self) -> String {
        Outputs(&self.0).summary()
    }

    fn controls<'py>(
        &self,
        py: Python<'py>,
        step: usize,
        stage: usize,
        states: &[u8],
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let actions = py.detach(|| Outputs(&self.0).controls(step, stage, &numbers::read(states)));
        numbers::write(py, &actions.map_err(failure::of)?)
    }

    fn next_stage(
        &self,
        py: Python,
        step: usize,
        stage: usize,
        state: &[u8],
    ) -> PyResult<Option<usize>> {
        let next = py.detach(|| self.0.next_stage(step, stage, &numbers::read(state)));
        next.map_err(failure::of)
    }

    fn bounds<'py>(
        &self,
        py: Python<'py>,
        job: &Job,
        step: usize,
        stage: usize,
        states: &[u8],
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let answers = job.run(py, || self.0.bounds(step, stage, &numbers::read(states)))?;
        let ends = answers.iter().flat_map(|it| [it.lower, it.upper]);
        numbers::write(py, &Vec::from_iter(ends))
    }

    fn verify(&self, py: Python, job: &Job) -> PyResult<()> {
        job.run(py, || self.0.verify())
    }

    fn simulate(&self, py: Python, job: &Job, trial: Trial) -> PyResult<(String, Vec<u8>)> {
        let runs = Runs {
            count: trial.runs,
            initial: trial.initial,
            from: trial.start,
            set: trial.set,
            steps: trial.steps,
            seed: trial.seed,
            is_traced: trial.is_traced,
        };
        job.run(py, || Outputs(&self.0).simulate(runs))
    }

    fn grid(
        &self,
        py: Python,
        job: &Job,
        window: Window,
        steps: Vec<usize>,
        points: usize,
    ) -> PyResult<Vec<u8>> {
        job.run(py, || Outputs(&self.0).grid(&window.into(), &steps, points))
    }

    fn page(
        &self,
        py: Python,
        job: &Job,
        window: Window,
        steps: Vec<usize>,
        level: Option<f64>,
        is_brief: bool,
    ) -> PyResult<String> {
        let drawing = Drawing {
            request: window.into(),
            steps,
            level,
            is_brief,
        };
        job.run(py, || Outputs(&self.0).page(&drawing))
    }

    fn export(&self, py: Python, job: &Job, to: &str, name: Option<&str>) -> PyResult<String> {
        job.run(py, || Outputs(&self.0).export(to, name))
    }
}

impl From<Window> for Request {
    fn from(window: Window) -> Self {
        Request {
            initial: Some(window.initial),
            axes: window.axes,
            ranges: window.ranges,
            fixed: window.at,
        }
    }
}
