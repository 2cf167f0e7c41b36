//! What is claimed for one initial state, and the samples behind it.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::{Model, Variable, show};
use crate::policy::StoredPolicy;
use crate::proof::claim::{self, Interval};
use crate::proof::sample::evidence::{Batch, Evidence, Replicates};
use crate::proof::solution::{Answer, Enclosed};

/// The answer for one `initial` line.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ResultRecord {
    /// The value of each state, by name.
    pub initial: BTreeMap<String, Value>,
    /// At most the best achievable probability.
    #[schemars(range(min = 0, max = 1))]
    pub lower: f64,
    /// At least the best achievable probability.
    #[schemars(range(min = 0, max = 1))]
    pub upper: f64,
    /// Absent in format 1, where it is always `sample`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<MethodRecord>,
    /// Fitted value iteration's own figure, which is no bound. Null without a finished fit.
    #[schemars(range(min = 0, max = 1))]
    pub estimate: Option<f64>,
    /// The policy's first action, by name. Null for a spec without actions, for an initial
    /// distribution, and where `decided` is true.
    pub action: Option<BTreeMap<String, Value>>,
    /// The label of each value in `initial` and `action` that has one, by name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub labels: BTreeMap<String, String>,
    /// Null for a spec without `require`.
    pub verdict: Option<Verdict>,
    /// Whether every path stops at step 0, so that the probability is exactly 0 or 1.
    pub decided: bool,
    /// Null if no batch was finished, or none was needed.
    pub rollouts: Option<RolloutsRecord>,
    /// Null if no replicate was finished, or none was needed.
    pub dual: Option<DualRecord>,
}

/// `sample`: the interval holds at the certificate's confidence. `sweep`: it holds with certainty,
/// from a grid. `exact`: it holds with certainty, from a list of the states that runs can reach.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename = "Method", rename_all = "snake_case")]
pub enum MethodRecord {
    Sample,
    Sweep,
    Exact,
}

/// A number, a vector, or the law that an initial state is drawn from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, a list of numbers or a law")]
pub enum Value {
    Scalar(f64),
    Vector(Vec<f64>),
    Drawn { law: String },
}

/// The worst outcome of the spec's `require` lines on an interval.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Holds,
    Undecided,
    Refuted,
}

/// One batch of simulations of the policy.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RolloutsRecord {
    /// Which of the round's batches it is, counted from 0.
    pub batch: usize,
    pub runs: u64,
    /// Runs that went the controller's way: under `minimize`, those in which the property failed.
    pub successes: u64,
    /// Runs that were still going after `replay.length` steps. Absent if there were none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unfinished: Option<u64>,
}

/// The first replicates of the dual. Under `minimize` its figures are for 1 less the probability.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DualRecord {
    pub replicates: u64,
    pub mean: f64,
    /// The upper confidence bound that the replicates give.
    #[schemars(range(min = 0, max = 1))]
    pub bound: f64,
}

impl ResultRecord {
    /// What any prover states.
    pub fn new(model: &Model, policy: StoredPolicy, line: usize, answer: &Answer) -> ResultRecord {
        let initial = &model.initials[line];
        let constant = |&id| model.graph.as_constant(id).unwrap_or(f64::NAN);
        let state: Vec<f64> = initial.state.iter().map(constant).collect();
        let is_over = answer.is_decided || model.horizon.deadline() == Some(0);
        let acts = !is_over && !model.actions.variables.is_empty();
        let point = model.initial_point(initial).filter(|_| acts);
        let action = point.map(|point| policy.action(model, 0, &point));

        let mut labels = BTreeMap::new();
        let mut named = |variable: &Variable, coordinates: &[f64], law: Option<&String>| {
            let label = show::label(variable, coordinates).filter(|_| law.is_none());
            labels.extend(label.map(|label| (variable.name.clone(), label.to_owned())));
            let value = match (law, variable.length) {
                (Some(law), _) => Value::Drawn { law: law.clone() },
                (None, None) => Value::Scalar(coordinates[variable.offset]),
                (None, Some(_)) => Value::Vector(coordinates[variable.coordinates()].to_vec()),
            };
            (variable.name.clone(), value)
        };
        let states = model.states.iter().zip(&initial.laws);
        let states = states.map(|(variable, law)| named(variable, &state, law.as_ref()));
        let initial = states.collect();
        let action = action.map(|action| {
            let variables = model.actions.variables.iter();
            variables.map(|each| named(each, &action, None)).collect()
        });
        let has_require = !model.requirements.is_empty();
        ResultRecord {
            initial,
            lower: answer.interval.lower,
            upper: answer.interval.upper,
            method: None,
            estimate: answer.estimate,
            action,
            labels,
            verdict: has_require.then(|| answer.interval.verdict(model).into()),
            decided: answer.is_decided,
            rollouts: None,
            dual: None,
        }
    }

    pub fn is_swept(&self) -> bool {
        matches!(self.method, Some(MethodRecord::Sweep | MethodRecord::Exact))
    }

    pub fn interval(&self) -> Interval {
        let (lower, upper) = (self.lower, self.upper);
        Interval { lower, upper }
    }

    /// With the sample prover's grounds.
    pub fn with_samples(self, evidence: Evidence) -> ResultRecord {
        ResultRecord {
            rollouts: evidence.rollouts.map(|batch| RolloutsRecord {
                batch: batch.index,
                runs: batch.runs,
                successes: batch.successes,
                unfinished: Some(batch.unfinished).filter(|&count| count > 0),
            }),
            dual: evidence.dual.map(|dual| DualRecord {
                replicates: dual.count,
                mean: dual.mean,
                bound: dual.bound,
            }),
            ..self
        }
    }

    /// The samples as the file states them. `decided` is the payoff of a path that stops at once.
    pub fn evidence(&self, decided: Option<f64>) -> Evidence {
        Evidence {
            decided,
            rollouts: self.rollouts.map(|rollouts| Batch {
                index: rollouts.batch,
                runs: rollouts.runs,
                successes: rollouts.successes,
                unfinished: rollouts.unfinished.unwrap_or(0),
            }),
            dual: self.dual.map(|dual| Replicates {
                count: dual.replicates,
                mean: dual.mean,
                bound: dual.bound,
            }),
        }
    }
}

impl From<claim::Verdict> for Verdict {
    fn from(verdict: claim::Verdict) -> Self {
        match verdict {
            claim::Verdict::Holds => Verdict::Holds,
            claim::Verdict::Undecided => Verdict::Undecided,
            claim::Verdict::Refuted => Verdict::Refuted,
        }
    }
}

impl MethodRecord {
    pub fn of(enclosed: &Enclosed) -> MethodRecord {
        match &enclosed.recipe {
            Some(recipe) if recipe.mesh.is_none() => MethodRecord::Exact,
            _ => MethodRecord::Sweep,
        }
    }
}
