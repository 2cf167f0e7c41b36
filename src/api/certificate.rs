//! What a run gives.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::{Error, ErrorKind};
use crate::certificate::verify::{self, Outcome};
use crate::certificate::{self, OpenError, Opened, ResultRecord, fingerprint};
use crate::kernel::Fault;
use crate::model::external::{Batch, Functions};
use crate::model::task::{Destination, Edge};
use crate::model::{Input, Method, Model, show};
use crate::numeric::clock::Clock;
use crate::policy::StoredPolicy;
use crate::proof::claim::{self, Interval, Status};
use crate::proof::solution::DEFAULT_MEMORY;
use crate::proof::sweep::Unproved;

/// A policy, and for each initial state an interval that holds the best achievable probability.
#[derive(Clone)]
pub struct Certificate {
    /// Without the functions, which each piece of work takes afresh.
    pub(super) opened: Arc<Opened>,
    pub(super) functions: Functions,
    pub(super) answers: Vec<Answer>,
    pub(super) memory: usize,
    pub(super) stop: Arc<AtomicBool>,
}

/// The result for one `initial` line, or for one state.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// At most the best achievable probability. When maximizing, the policy achieves this much.
    pub lower: f64,
    /// At least the best achievable probability. When minimizing, the policy keeps within this.
    pub upper: f64,
    /// Fitted value iteration's own figure, which is no bound. `None` without a finished fit.
    pub estimate: Option<f64>,
}

impl Certificate {
    /// Reads a certificate file's text. Its claims are taken on trust until [`Self::verify`].
    pub fn from_json(text: &str) -> Result<Self, Error> {
        certificate::open(text).map(Self::new).map_err(refusal)
    }

    /// The text of the certificate file, which every `racheck` command accepts.
    pub fn to_json(&self) -> String {
        self.opened.certificate.to_json()
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.opened.certificate.status.into()
    }

    /// One for each `initial` line, in the spec's order.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// The probability, over the seed, that all the intervals hold together. It is 1 for a sweep.
    pub fn confidence(&self) -> f64 {
        self.opened.certificate.confidence
    }

    /// What proved the intervals: never [`Method::Auto`].
    pub fn method(&self) -> Method {
        match self.opened.certificate.is_swept() {
            true => Method::Sweep,
            false => Method::Sample,
        }
    }

    /// Why the run fell short, in prose.
    pub fn notes(&self) -> &[String] {
        &self.opened.certificate.notes
    }

    /// The number of steps at which the policy acts: `usize::MAX` under `horizon inf`.
    pub fn horizon(&self) -> usize {
        self.model().horizon.deadline().unwrap_or(usize::MAX)
    }

    /// The policy's action at `step`, counted from 0, in `state`. States and actions are flat
    /// lists of their coordinates, in the order of their declarations. A spec with a `task` or with
    /// sampled real actions needs [`Self::control`].
    pub fn action(&self, step: usize, state: &[f64]) -> Result<&[f64], Error> {
        let model = self.model();
        let listed = match self.opened.policy() {
            _ if model.task.is_some() => &[][..],
            StoredPolicy::Table(table) => &table.actions,
            StoredPolicy::Fitted(_) if model.actions.is_finite() => model.actions.listed(),
            StoredPolicy::Fitted(_) => &[],
        };
        let action = self.control(step, 0, state)?;
        let found = listed.iter().find(|listed| **listed == action);
        let cause = "this policy reads a task's stage or has no list of actions: use `control`";
        found.map(Vec::as_slice).ok_or_else(|| argument(cause))
    }

    /// As [`Self::action`], for any spec. `stage` is that of the `task`, and 0 without one.
    pub fn control(&self, step: usize, stage: usize, state: &[f64]) -> Result<Vec<f64>, Error> {
        self.check_step(step)?;
        let state = self.complete(stage, state)?;
        Ok(self.opened.policy().action(self.model(), step, &state))
    }

    /// The task's stage at the next step, after `state` in `stage`; `None` if that state wins or loses
    /// the task. A run starts in stage 0, and without a task it stays there.
    pub fn next_stage(
        &self,
        step: usize,
        stage: usize,
        state: &[f64],
    ) -> Result<Option<usize>, Error> {
        let (model, state) = (self.model(), self.complete(stage, state)?);
        let Some(task) = &model.task else {
            return Ok(Some(0));
        };
        let conditions = Vec::from_iter(task.conditions.iter().map(|condition| condition.holds));
        let supplied = model.graph.calls(&conditions);
        let supplied = supplied.then(|| model.clone().supplied(&self.functions));
        let graph = &supplied.as_ref().unwrap_or(model).graph;
        let values = graph.evaluate(&conditions, |input| match input {
            Input::State(axis) => state[axis],
            _ => step as f64,
        });
        supplied.map_or(Ok(()), |model| self.unless_failed(&model))?;
        let is_met = |&(condition, holds): &(usize, bool)| values[condition] == f64::from(holds);
        let applies = |edge: &&Edge| edge.when.iter().all(is_met);
        match task.stages[stage]
            .edges
            .iter()
            .find(applies)
            .map(|edge| edge.to)
        {
            Some(Destination::Stage(next)) => Ok(Some(next)),
            Some(Destination::Won | Destination::Lost) => Ok(None),
            None => Err(argument(
                "a condition of the task is undefined at this state",
            )),
        }
    }

    /// What a swept certificate proves for runs that are at each of `states`, one after another, at
    /// `step` and in `stage`. It sweeps again, so ask for many states at once. A state that the
    /// proof does not cover gets 0 and 1.
    pub fn bounds(&self, step: usize, stage: usize, states: &[f64]) -> Result<Vec<Answer>, Error> {
        let (model, horizon) = (self.model(), self.horizon());
        let sampled = || argument("a sampled certificate has bounds only at its initial states");
        let enclosed = self.opened.swept().ok_or_else(sampled)?;
        if step > horizon {
            return Err(argument(format!(
                "step {step} is past the horizon, {horizon}"
            )));
        }
        let states = states.chunks(model.declared_dimension());
        let states = states.map(|state| self.complete(stage, state));
        let states: Vec<_> = states.collect::<Result<_, _>>()?;
        let proved = enclosed.prove(model, step, self.memory, &self.clock());
        let proved = proved.map_err(unproved)?;
        let answer = |state: &Vec<f64>| {
            let found = proved.as_ref().map(|proved| proved.at(state));
            let Interval { lower, upper } = found.unwrap_or(claim::UNKNOWN);
            Answer {
                lower,
                upper,
                estimate: None,
            }
        };
        Ok(states.iter().map(answer).collect())
    }

    /// Draws the samples or sweeps again, and checks every claim, as `racheck verify` does.
    pub fn verify(&self) -> Result<(), Error> {
        let (text, functions) = (self.to_json(), &self.functions);
        refuse_strangers(functions, self.model())?;
        match verify::verify(&text, functions, None, self.memory, &self.clock(), &|_| {}) {
            Ok(Outcome::Verified(_)) => Ok(()),
            Ok(Outcome::Rejected(findings)) => {
                let findings: Vec<String> = findings.iter().map(ToString::to_string).collect();
                Err(Error::new(ErrorKind::Rejected, findings.join("\n")))
            }
            Ok(Outcome::Unfinished) => {
                Err(Error::new(ErrorKind::Unfinished, "the check was stopped"))
            }
            Err(cause @ verify::Error::Memory(_)) => Err(Error::new(ErrorKind::Unfinished, cause)),
            Err(verify::Error::Function(_, fault)) => Err(self.stopped_by(&fault)),
            Err(cause) => Err(Error::new(ErrorKind::Unreadable, cause)),
        }
    }

    /// As [`Spec::function`](crate::Spec::function). A file holds only a fingerprint of a function,
    /// so [`Self::verify`] needs it again after [`Self::from_json`].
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

    /// The bytes that [`Self::verify`] and [`Self::bounds`] may take to sweep, in place of 2 GB.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Self {
            memory: bytes,
            ..self
        }
    }

    /// [`Self::verify`] and [`Self::bounds`] give up while `stop` is set.
    #[must_use]
    pub fn until(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    /// The policy is restored from the record, so that it is the one that a file would hold.
    pub(super) fn of(record: certificate::Certificate) -> Result<Self, Error> {
        let opened = Opened::new(record).map_err(OpenError::Altered);
        opened.map(Self::new).map_err(refusal)
    }

    fn new(opened: Opened) -> Self {
        let answer = |result: &ResultRecord| Answer {
            lower: result.lower,
            upper: result.upper,
            estimate: result.estimate,
        };
        let answers = opened.certificate.results.iter().map(answer).collect();
        Self {
            opened: Arc::new(opened),
            functions: Functions::default(),
            answers,
            memory: DEFAULT_MEMORY,
            stop: Arc::default(),
        }
    }

    /// With the functions, once they are known to be those of the fingerprints.
    pub(super) fn running(&self) -> Result<Arc<Opened>, Error> {
        refuse_strangers(&self.functions, self.model())?;
        if self.model().externs.is_empty() {
            return Ok(self.opened.clone());
        }
        let rejected = |finding| Error::new(ErrorKind::Rejected, finding);
        let opened = Opened::calling(self.opened.certificate.clone(), &self.functions);
        let opened = opened.map_err(rejected)?;
        let model = &opened.kernel.model;
        self.unless_failed(model)?;
        let checked = fingerprint::check(&opened.certificate.spec.externs, model);
        self.unless_failed(model)?;
        checked.map(|()| Arc::new(opened)).map_err(rejected)
    }

    fn unless_failed(&self, model: &Model) -> Result<(), Error> {
        Fault::in_functions(model).map_err(|fault| self.stopped_by(&fault))
    }

    fn stopped_by(&self, fault: &Fault) -> Error {
        let spec = &self.opened.certificate.spec;
        Error::at_run_time(&spec.name, &spec.source, fault.diagnostic())
    }

    pub(super) fn check_step(&self, step: usize) -> Result<(), Error> {
        let horizon = self.horizon();
        let late = || argument(format!("step {step} is not below the horizon, {horizon}"));
        (step < horizon).then_some(()).ok_or_else(late)
    }

    pub(super) fn model(&self) -> &Model {
        &self.opened.kernel.model
    }

    pub(super) fn clock(&self) -> Clock {
        Clock::start(Duration::MAX, self.stop.clone())
    }

    /// A caller's state with the hidden coordinates added, if it is one of the model's.
    pub(super) fn complete(&self, stage: usize, state: &[f64]) -> Result<Vec<f64>, Error> {
        let refuse = |cause: String| Err(argument(cause));
        let (model, dimension) = (self.model(), self.model().declared_dimension());
        let stages = model.task.as_ref().map_or(1, |task| task.stages.len());
        if stage >= stages {
            return refuse(format!(
                "stage {stage} is not below the number of stages, {stages}"
            ));
        }
        if state.len() != dimension {
            return refuse(format!(
                "the state has length {}, not {dimension}",
                state.len()
            ));
        }
        let is_impossible = |(value, mode): (&f64, &Option<Vec<f64>>)| {
            let lacks = |all: &Vec<f64>| all.get(all.partition_point(|v| v < value)) != Some(value);
            !value.is_finite() || mode.as_ref().is_some_and(lacks)
        };
        match state.iter().zip(&model.modes).position(is_impossible) {
            Some(axis) => refuse(format!(
                "`{}` cannot be {}",
                show::coordinate(&model.states, axis),
                state[axis]
            )),
            None => {
                let mut state = state.to_vec();
                state.resize(model.dimension(), 0.0);
                (model.task.iter()).for_each(|task| state[task.axis] = stage as f64);
                Ok(state)
            }
        }
    }
}

impl fmt::Debug for Certificate {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Certificate")
            .field("status", &self.status())
            .field("answers", &self.answers)
            .finish_non_exhaustive()
    }
}

/// A function that no `extern` line declares is a slip.
pub(super) fn refuse_strangers(functions: &Functions, model: &Model) -> Result<(), Error> {
    let is_declared = |name: &String| model.externs.iter().any(|it| it.name == *name);
    match functions.0.keys().find(|name| !is_declared(name)) {
        Some(name) => Err(argument(format!("the spec declares no `extern {name}`"))),
        None => Ok(()),
    }
}

pub(super) fn unproved(cause: Unproved) -> Error {
    let kind = match cause {
        Unproved::Stopped | Unproved::Memory => ErrorKind::Unfinished,
        Unproved::Recipe | Unproved::Policy => ErrorKind::Rejected,
    };
    Error::new(
        kind,
        format!("the certificate was not proved again: {cause}"),
    )
}

pub(super) fn argument(cause: impl ToString) -> Error {
    Error::new(ErrorKind::Argument, cause)
}

fn refusal(cause: OpenError) -> Error {
    match cause {
        OpenError::Altered(_) => Error::new(ErrorKind::Rejected, cause),
        _ => Error::new(ErrorKind::Unreadable, cause),
    }
}
