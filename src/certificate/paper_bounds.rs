//! The two statements about the estimates that stand beside the intervals.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::plan::{BaseRecord, Magnitude, Scaling, stated_factor};
use crate::proof::paper::holdout::StepError;
use crate::proof::paper::statements::{Apriori, Holdout};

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

impl From<&Holdout> for HoldoutRecord {
    fn from(holdout: &Holdout) -> Self {
        let factors = &holdout.factors;
        let step = |(index, step): (usize, &StepError)| HoldoutStep {
            k: index + 1,
            fit_error: step.fit_error,
            bias: step.bias,
            propagated: holdout.propagated.get(index).copied().map(Magnitude::from),
        };
        let accuracy = holdout.accuracy.as_ref().ok().copied();
        HoldoutRecord {
            accuracy: accuracy.map(Magnitude::from),
            vacuous: !accuracy.is_some_and(|accuracy| accuracy < 1.0),
            reason: holdout.accuracy.as_ref().err().map(ToString::to_string),
            assumptions: factors.assumptions(),
            base_points: holdout.sizes.base_points,
            successors: holdout.sizes.successors,
            base: holdout.sizes.base.into(),
            step_factor: stated_factor(&factors.step),
            initial_factor: stated_factor(&factors.initial),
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
