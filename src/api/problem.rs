//! From a spec's text to a run.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::certificate::refuse_strangers;
use super::{Certificate, Diagnostic, Error, ErrorKind};

use crate::api::pipeline;
use crate::language::{self, Overrides};
use crate::model::external::{Batch, Functions};
use crate::model::{Method, limits};
use crate::numeric::clock::Clock;
use crate::proof::solution::DEFAULT_MEMORY;
use crate::search::auto;
use crate::search::planned::PlannedSpec;

/// The text of a `.ra` file, its data files, and settings that beat its own lines.
///
/// ```
/// let text = "
///     const stock = 5
///     state level: real
///     noise demand ~ empirical(\"demand.csv\")
///     level' = level - demand
///     safe level >= 0
///     horizon 2
///     initial level = stock
/// ";
/// let problem = racheck::Spec::new(text)
///     .data("demand.csv", "1\n2\n")
///     .set("stock", "3")
///     .confidence(0.999)
///     .check()?;
///
/// // Only two demands of 2 in a row exhaust the stock.
/// let answer = problem.solve()?.answers()[0];
/// assert!(answer.lower <= 0.75 && 0.75 <= answer.upper);
/// # Ok::<(), racheck::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Spec {
    name: String,
    text: String,
    data: BTreeMap<String, String>,
    overrides: Overrides,
    memory: usize,
    functions: Functions,
    file: Option<File>,
    /// Why an argument was refused, for `check` to say.
    refusal: Option<String>,
}

/// Where a spec was read from.
#[derive(Clone)]
struct File {
    /// What diagnostics call it.
    path: String,
    read_data: Arc<ReadData>,
}

type ReadData = dyn Fn(&str) -> Result<String, String> + Send + Sync;

/// Where a run has got to.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The prover at work: never [`Method::Auto`].
    pub method: Method,
    /// That prover's round, counted from 0.
    pub round: usize,
    /// Of the widest interval that a sweep has proved so far. `None` while sampling.
    pub width: Option<f64>,
}

/// A spec that has been checked and planned.
pub struct Problem {
    name: String,
    /// What diagnostics call the spec.
    path: String,
    planned: PlannedSpec,
    functions: Functions,
    warnings: Vec<Diagnostic>,
}

impl Spec {
    /// Nothing is checked until [`Spec::check`].
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            name: "spec.ra".into(),
            text: without_mark(text.into()),
            data: BTreeMap::new(),
            overrides: Overrides::default(),
            memory: DEFAULT_MEMORY,
            functions: Functions::default(),
            file: None,
            refusal: None,
        }
    }

    /// What diagnostics and the certificate call the spec, in place of `spec.ra`.
    #[must_use]
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// The text of the file that the spec reads with `read("name")` or `empirical("name")`.
    #[must_use]
    pub fn data(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.data.insert(name.into(), without_mark(text.into()));
        self
    }

    /// Replaces a `const` by an expression of the same shape, as `--set` does.
    #[must_use]
    pub fn set(mut self, constant: impl Into<String>, expression: impl Into<String>) -> Self {
        self.overrides
            .constants
            .push((constant.into(), expression.into()));
        self
    }

    /// Replaces a `const` by numbers, with every bit kept. They are a matrix row by row, so a vector
    /// or a scalar has one column.
    #[must_use]
    pub fn set_values(
        mut self,
        constant: impl Into<String>,
        columns: usize,
        values: &[f64],
    ) -> Self {
        let (constant, count) = (constant.into(), values.len());
        let refusal = if count == 0 || !count.is_multiple_of(columns) {
            format!("the {count} values of `{constant}` do not make rows of {columns}")
        } else if values.iter().any(|value| value.is_nan()) {
            format!("a value of `{constant}` is NaN")
        } else {
            return self.set(constant, literal(columns, values));
        };
        self.refusal.get_or_insert(refusal);
        self
    }

    /// Supplies what an `extern` line declares. The function gives the results of all the samples
    /// of a [`Batch`], one after another. It must be deterministic, and is called from many threads.
    ///
    /// ```
    /// let text = "
    ///     extern plant(x: real, u: real): real
    ///     state x: real
    ///     action u: {0, 1}
    ///     noise w ~ normal(0, sd = 1)
    ///     x' = plant(x, u) + w
    ///     target x >= 1
    ///     horizon 1
    ///     initial x = 0
    /// ";
    /// let spec = racheck::Spec::new(text).confidence(0.999).function("plant", |batch| {
    ///     Ok(batch.samples().map(|sample| sample[0].sin() + sample[1]).collect())
    /// });
    /// let answer = spec.check()?.solve()?.answers()[0];
    /// assert!(answer.lower <= 0.5 && 0.5 <= answer.upper);
    /// # Ok::<(), racheck::Error>(())
    /// ```
    #[must_use]
    pub fn function(
        mut self,
        name: impl Into<String>,
        function: impl Fn(Batch<'_>) -> Result<Vec<f64>, Box<dyn std::error::Error + Send + Sync>>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.functions.0.insert(name.into(), Arc::new(function));
        self
    }

    /// Diagnostics name `path`, and `read_data` gives the files that [`Spec::data`] does not.
    #[doc(hidden)]
    #[must_use]
    pub fn located(
        mut self,
        path: String,
        read_data: impl Fn(&str) -> Result<String, String> + Send + Sync + 'static,
    ) -> Self {
        let read_data = Arc::new(read_data);
        self.file = Some(File { path, read_data });
        self
    }

    /// The data files that the spec reads, whether or not it has mistakes.
    #[doc(hidden)]
    pub fn files(&self) -> BTreeMap<String, String> {
        let files = std::cell::RefCell::new(BTreeMap::new());
        let keep = |name: &str| {
            let text = self.read_data(name)?;
            files.borrow_mut().insert(name.to_owned(), text.clone());
            Ok(text)
        };
        let _ = language::compile(&self.text, &self.overrides, &keep);
        files.into_inner()
    }

    /// How the intervals are proved.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.overrides.method = Some(method);
        self
    }

    /// The bytes that a sweep may take, in place of 2 GB.
    #[must_use]
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = bytes;
        self
    }

    /// Half the width of each interval.
    #[must_use]
    pub fn accuracy(mut self, accuracy: f64) -> Self {
        self.overrides.accuracy = Some(accuracy);
        self
    }

    /// The probability that all the intervals hold together.
    #[must_use]
    pub fn confidence(mut self, confidence: f64) -> Self {
        self.overrides.confidence = Some(confidence);
        self
    }

    /// The time that a run may take.
    #[must_use]
    pub fn budget(mut self, budget: Duration) -> Self {
        self.overrides.budget = Some(budget);
        self
    }

    /// The seed of all sampling.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.overrides.seed = Some(seed);
        self
    }

    /// Checks and plans the spec, with no sampling. An error holds all of its mistakes.
    ///
    /// ```
    /// let text = "state x: real\nx' = y\nsafe x >= 0\nhorizon 1\ninitial x = 0";
    /// let error = racheck::Spec::new(text).check().unwrap_err();
    /// assert_eq!(error.diagnostics()[0].position(), Some((2, 6)));
    /// ```
    pub fn check(&self) -> Result<Problem, Error> {
        if let Some(cause) = &self.refusal {
            return Err(Error::new(ErrorKind::Argument, cause));
        }
        validate(&self.overrides)?;
        let read_data = |name: &str| self.read_data(name);
        let path = self.file.as_ref().map_or(&self.name, |file| &file.path);
        let located = |found: &[_]| Diagnostic::all(path, &self.text, found);
        let mut planned = PlannedSpec::new(self.text.clone(), self.overrides.clone(), &read_data)
            .map_err(|found| Error::in_spec(located(&found)))?;
        planned.memory = self.memory;
        refuse_strangers(&self.functions, &planned.kernel.model)?;
        Ok(Problem {
            path: path.clone(),
            functions: self.functions.clone(),
            name: self.name.clone(),
            warnings: located(&planned.warnings),
            planned,
        })
    }

    fn read_data(&self, name: &str) -> Result<String, String> {
        match (self.data.get(name), &self.file) {
            (Some(text), _) if text.len() <= limits::FILE_BYTES => Ok(text.clone()),
            (Some(_), _) => Err(format!("it is larger than {} MB", limits::FILE_BYTES >> 20)),
            (None, Some(file)) => (file.read_data)(name),
            (None, None) => Err("it was not given to `Spec::data`".to_owned()),
        }
    }
}

impl Problem {
    /// What is legal in the spec, but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Runs until the accuracy is met or the budget is spent. A spent budget is no error: it gives
    /// valid intervals that are [`Inconclusive`](crate::Status::Inconclusive).
    pub fn solve(&self) -> Result<Certificate, Error> {
        self.solve_until(Arc::default())
    }

    /// As [`Problem::solve`], but ends with the best intervals so far once `stop` is set.
    pub fn solve_until(&self, stop: Arc<AtomicBool>) -> Result<Certificate, Error> {
        self.solve_watched(stop, |_| {})
    }

    /// As [`Problem::solve_until`], and calls `on_progress` on this thread as each stage starts.
    pub fn solve_watched(
        &self,
        stop: Arc<AtomicBool>,
        on_progress: impl Fn(Progress),
    ) -> Result<Certificate, Error> {
        let Self {
            name,
            planned,
            functions,
            ..
        } = self;
        let stopped = |found| Error::at_run_time(&self.path, &planned.source, found);
        let supplied = (!functions.0.is_empty()).then(|| planned.supplied(functions));
        let supplied = supplied.transpose().map_err(stopped)?;
        let planned = supplied.as_ref().unwrap_or(planned);
        let watch = |progress| {
            let (method, round, width) = match progress {
                auto::Progress::Sampling(sampling) => (Method::Sample, sampling.round, None),
                auto::Progress::Sweeping { round, widest } => (Method::Sweep, round, Some(widest)),
                auto::Progress::SweepIsFaster { .. } => return,
            };
            on_progress(Progress {
                method,
                round,
                width,
            });
        };
        let clock = Clock::start(planned.kernel.model.settings.budget, stop);
        let certificate = pipeline::certify(planned, name, &clock, &watch).map_err(stopped)?;
        Ok(Certificate {
            functions: functions.clone(),
            ..Certificate::of(certificate)?.memory(planned.memory)
        })
    }
}

impl fmt::Debug for File {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.path.fmt(out)
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Problem")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}

fn validate(overrides: &Overrides) -> Result<(), Error> {
    let budget = |budget: Duration| limits::validate_budget(budget.as_secs_f64(), "s").err();
    let refusals = [
        overrides
            .accuracy
            .and_then(|value| limits::validate_accuracy(value).err()),
        overrides
            .confidence
            .and_then(|value| limits::validate_confidence(value).err()),
        overrides.budget.and_then(budget),
    ];
    let first = refusals.into_iter().flatten().next();
    first.map_or(Ok(()), |cause| Err(Error::new(ErrorKind::Argument, cause)))
}

/// `Debug` gives the shortest digits that read back as the same double.
pub fn literal(columns: usize, values: &[f64]) -> String {
    let row = |row: &[f64]| Vec::from_iter(row.iter().map(|value| format!("{value:?}"))).join(", ");
    match (values.len(), columns) {
        (1, _) => row(values),
        (_, 1) => format!("[{}]", row(values)),
        _ => format!(
            "[{};]",
            Vec::from_iter(values.chunks(columns).map(row)).join("; ")
        ),
    }
}

/// `read_to_string` keeps a byte-order mark, which the command line drops.
fn without_mark(text: String) -> String {
    text.strip_prefix('\u{FEFF}')
        .map(str::to_owned)
        .unwrap_or(text)
}
