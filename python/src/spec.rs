//! From a spec to a run.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use racheck::hosted::{Outputs, parse_budget};
use racheck::{Method, cli};

use crate::certificate::Certificate;
use crate::failure::{self, Remark};
use crate::functions::{self, Adapters};
use crate::job::Job;

#[pyclass(frozen, module = "racheck._native")]
pub struct Spec(racheck::Spec);

#[pyclass(frozen, module = "racheck._native")]
pub struct Problem(racheck::Problem);

#[derive(FromPyObject)]
struct Source {
    text: String,
    name: String,
    path: String,
    folder: PathBuf,
    data: BTreeMap<String, String>,
    constants: BTreeMap<String, String>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    accuracy: Option<f64>,
    confidence: Option<f64>,
    budget: Option<String>,
    seed: Option<u64>,
    method: Option<String>,
}

#[pymethods]
impl Spec {
    #[new]
    fn new(source: Source) -> Self {
        let Source { folder, path, .. } = source;
        let read_data = move |name: &str| cli::read_text(&folder.join(name));
        let mut spec = racheck::Spec::new(source.text).name(source.name);
        for (name, text) in source.data {
            spec = spec.data(name, text);
        }
        for (name, expression) in source.constants {
            spec = spec.set(name, expression);
        }
        Spec(spec.located(path, read_data))
    }

    fn files(&self, py: Python, job: &Job) -> PyResult<BTreeMap<String, String>> {
        job.run(py, || Ok(self.0.files()))
    }

    fn check(
        &self,
        py: Python,
        job: &Job,
        settings: Settings,
        adapters: Adapters,
    ) -> PyResult<Problem> {
        let mut spec = settings.applied(self.0.clone())?;
        if let Some(bytes) = job.memory {
            spec = spec.memory(bytes);
        }
        for (name, function) in functions::in_turns(adapters) {
            spec = spec.function(name, function);
        }
        job.run(py, || spec.check()).map(Problem)
    }
}

#[pymethods]
impl Problem {
    fn warnings(&self) -> Vec<Remark> {
        failure::remarks(self.0.warnings())
    }

    fn solve(&self, py: Python, job: &Job) -> PyResult<Certificate> {
        let watch = |progress| *job.latest() = Some(progress);
        let solved = job.run(py, || self.0.solve_watched(job.stop.clone(), watch))?;
        Ok(Certificate(Outputs(&solved).detached()))
    }
}

impl Settings {
    fn applied(self, mut spec: racheck::Spec) -> PyResult<racheck::Spec> {
        if let Some(accuracy) = self.accuracy {
            spec = spec.accuracy(accuracy);
        }
        if let Some(confidence) = self.confidence {
            spec = spec.confidence(confidence);
        }
        if let Some(seed) = self.seed {
            spec = spec.seed(seed);
        }
        if let Some(budget) = self.budget {
            let budget = parse_budget(&budget);
            spec = spec.budget(budget.map_err(|cause| failure::of_kind("spec", cause))?);
        }
        if let Some(name) = self.method {
            let known = Method::ALL.map(Method::name).join(", ");
            let unknown = format!("there is no method `{name}`: the methods are {known}");
            let method = Method::named(&name);
            spec = spec.method(method.ok_or_else(|| failure::of_kind("spec", unknown))?);
        }
        Ok(spec)
    }
}
