//! The two statements about the estimates that stand beside the intervals.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::plan::{BaseRecord, Scaling, factor};
use crate::model::show;
use crate::search::plan::Factors;
use crate::search::solve::paper::{Apriori, Holdout};

/// The sample-based bound on the error of every `estimate`, at the certificate's confidence.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct HoldoutRecord {
    /// Null if the bound does not apply.
    pub accuracy: Option<Magnitude>,
    /// Whether the bound says nothing: `accuracy` is null, or 1 or more.
    pub vacuous: bool,
    /// Why `accuracy` is null.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// All that the bound is conditional on.
    pub assumptions: Vec<String>,
    /// Fresh base points at each step.
    #[serde(rename = "N")]
    pub base_points: usize,
    /// Successors of each base point and action, in each of two independent estimates.
    #[serde(rename = "M")]
    pub successors: usize,
    pub base: BaseRecord,
    /// As `plan.B`, but with the assumptions of `bound holdout`.
    #[serde(rename = "B")]
    pub step_factor: Option<f64>,
    /// As `plan.B0`, but with the assumptions of `bound holdout`.
    #[serde(rename = "B0")]
    pub initial_factor: Option<f64>,
    pub scaling: Scaling,
    /// For `k` from 1 to the horizon less 1. Empty if some step has no state to sample.
    pub steps: Vec<HoldoutStep>,
}

/// The errors measured at one step.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct HoldoutStep {
    pub k: usize,
    /// The mean distance of the fitted function from the best estimated action value.
    pub fit_error: f64,
    /// The mean of the largest gap between two independent estimates of an action's value.
    pub bias: f64,
    /// A bound on the 1-norm of the error at this step, later steps' included. Null without B.
    pub propagated: Option<Magnitude>,
}

/// The a-priori bound on the error of every `estimate`, at the certificate's confidence.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AprioriRecord {
    pub accuracy: f64,
    /// All that the bound is conditional on.
    pub assumptions: Vec<String>,
}

/// A number, or past the range of a double a string such as "3.10e412" or "Infinity".
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number or a string")]
pub enum Magnitude {
    Number(f64),
    Huge(String),
}

impl HoldoutRecord {
    pub fn new(holdout: &Holdout, factors: &Factors) -> HoldoutRecord {
        let step = |(index, step): (usize, &crate::proof::paper::holdout::StepError)| HoldoutStep {
            k: index + 1,
            fit_error: step.fit_error,
            bias: step.bias,
            propagated: holdout.propagated.get(index).copied().map(Magnitude::from),
        };
        let accuracy = holdout.accuracy.as_ref().ok().copied();
        HoldoutRecord {
            accuracy: accuracy.map(Magnitude::from),
            vacuous: !accuracy.is_some_and(|accuracy| accuracy < 1.0),
            reason: holdout.accuracy.clone().err(),
            assumptions: holdout.assumptions.clone(),
            base_points: holdout.sizes.base_points,
            successors: holdout.sizes.successors,
            base: holdout.sizes.base.into(),
            step_factor: factor(&factors.step),
            initial_factor: factor(&factors.initial),
            scaling: Scaling::new(factors),
            steps: holdout.steps.iter().enumerate().map(step).collect(),
        }
    }
}

impl From<&Apriori> for AprioriRecord {
    fn from(apriori: &Apriori) -> Self {
        AprioriRecord {
            accuracy: apriori.accuracy,
            assumptions: apriori.assumptions.clone(),
        }
    }
}

impl Magnitude {
    /// Infinite if it is huge.
    pub fn value(&self) -> f64 {
        match *self {
            Magnitude::Number(value) => value,
            Magnitude::Huge(_) => f64::INFINITY,
        }
    }

    /// A whole number of samples.
    pub(super) fn from_logarithm(ln: f64) -> Magnitude {
        match libm::exp(ln).ceil() {
            count if count.is_finite() || !ln.is_finite() => count.into(),
            _ => Magnitude::Huge(show::from_logarithm(ln)),
        }
    }
}

impl From<f64> for Magnitude {
    fn from(value: f64) -> Self {
        if value.is_finite() {
            Magnitude::Number(value)
        } else {
            Magnitude::Huge("Infinity".into())
        }
    }
}
