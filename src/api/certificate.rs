//! What a run gives.

use std::fmt;

use super::{Error, ErrorKind};
use crate::certificate::verify::{self, Outcome};
use crate::certificate::{self, OpenError, Opened, ResultRecord};
use crate::model::show;
use crate::numeric::clock::Clock;
use crate::proof::claim::Status;
use crate::proof::solution::DEFAULT_MEMORY;

/// A policy, and for each initial state an interval that holds the best achievable probability.
pub struct Certificate {
    opened: Opened,
    answers: Vec<Answer>,
}

/// The result for one `initial` line.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// At most the best achievable probability. When maximizing, the policy achieves this much.
    pub lower: f64,
    /// At least the best achievable probability. When minimizing, the policy keeps within this.
    pub upper: f64,
    /// Fitted value iteration's own figure, which is no bound. `None` if no fit was finished.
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

    /// The probability, over the seed, that all the intervals hold together.
    pub fn confidence(&self) -> f64 {
        self.opened.certificate.confidence
    }

    /// Why the run fell short, in prose.
    pub fn notes(&self) -> &[String] {
        &self.opened.certificate.notes
    }

    /// The number of steps at which the policy acts.
    pub fn horizon(&self) -> usize {
        self.opened.kernel.steps()
    }

    /// The policy's action at `step`, counted from 0, in `state`. States and actions are flat
    /// lists of their coordinates, in the order of their declarations.
    pub fn action(&self, step: usize, state: &[f64]) -> Result<&[f64], Error> {
        self.validate(step, state)?;
        let model = &self.opened.kernel.model;
        let action = self.opened.policy().action(model, step, state);
        Ok(model
            .actions
            .listed()
            .iter()
            .find(|listed| **listed == action)
            .unwrap())
    }

    /// Draws the samples again and checks every claim, as `racheck verify` does.
    pub fn verify(&self) -> Result<(), Error> {
        match verify::verify(
            &self.to_json(),
            None,
            DEFAULT_MEMORY,
            &Clock::unlimited(),
            &|_| {},
        ) {
            Ok(Outcome::Verified(_)) => Ok(()),
            Ok(Outcome::Rejected(findings)) => {
                let findings: Vec<String> = findings.iter().map(ToString::to_string).collect();
                Err(Error::new(ErrorKind::Rejected, findings.join("\n")))
            }
            Ok(Outcome::Unfinished) => unreachable!("nothing stops an unlimited clock"),
            Err(cause) => Err(Error::new(ErrorKind::Unreadable, cause)),
        }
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
        Self { opened, answers }
    }

    fn validate(&self, step: usize, state: &[f64]) -> Result<(), Error> {
        let refuse = |cause: String| Err(Error::new(ErrorKind::Argument, cause));
        let model = &self.opened.kernel.model;
        let (horizon, dimension) = (model.horizon.steps(), model.declared_dimension());
        if step >= horizon {
            return refuse(format!("step {step} is not below the horizon, {horizon}"));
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
            None => Ok(()),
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

fn refusal(cause: OpenError) -> Error {
    match cause {
        OpenError::Altered(_) => Error::new(ErrorKind::Rejected, cause),
        _ => Error::new(ErrorKind::Unreadable, cause),
    }
}
