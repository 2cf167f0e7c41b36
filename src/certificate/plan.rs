//! The `plan` key, which `racheck plan --json` prints too.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::{Base, show};
use crate::policy::{Class, Knots};
use crate::proof::paper::NoBound;
use crate::proof::paper::scaling::{Factor, Factors};
use crate::proof::paper::theorem::Theorem;
use crate::proof::sample::evidence::Split;

/// What was fixed before any sample was drawn. `N`, `M` and `class` are those of the round that
/// the certificate stores, or before a run those of the first round.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PlanRecord {
    /// Base points at each step. For a spline, the most knots.
    #[serde(rename = "N")]
    pub base_points: usize,
    /// Successors of each base point and action, where they are sampled.
    #[serde(rename = "M")]
    pub successors: usize,
    /// Successors of each initial state and action, behind its `estimate`.
    #[serde(rename = "M0")]
    pub initial_samples: usize,
    /// How much one step can magnify a fit's error. Null if it has no bound.
    #[serde(rename = "B")]
    pub step_factor: Option<f64>,
    /// The same from an initial state, the largest over all of them. Null if it has no bound.
    #[serde(rename = "B0")]
    pub initial_factor: Option<f64>,
    pub scaling: Scaling,
    /// Null if the a-priori theorem gives no sizes.
    pub apriori: Option<AprioriSizes>,
    /// Why `apriori` is null.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub apriori_reason: Option<String>,
    pub class: ClassRecord,
    /// The norm that the fit minimises.
    pub p: f64,
    pub base: BaseRecord,
    /// The size of each initial state's first batch of rollouts in a round.
    pub rollouts: u64,
    /// About how many replicates of the dual an initial state needs if the fit is good.
    pub replicates: u64,
    /// The ladder of growing effort. A run stops climbing when the accuracy is met.
    pub rounds: Vec<RoundRecord>,
    pub split: SplitRecord,
}

/// Where B and B0 come from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Scaling {
    #[serde(rename = "B")]
    pub step: Provenance,
    #[serde(rename = "B0")]
    pub initial: Provenance,
}

/// Where one scaling factor comes from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Provenance {
    pub basis: Basis,
    /// How the factor was found, or why it was not.
    pub detail: String,
}

/// `bound`: racheck has bounded it from above. `assumption`: the spec declares it. `none`: neither.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Bound,
    Assumption,
    None,
}

/// The sizes that the a-priori theorem needs for the first round's class, at the certificate's
/// accuracy and confidence. They are run only under `bound apriori`. A size that the horizon does
/// not need is 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AprioriSizes {
    #[serde(rename = "N")]
    pub base_points: Magnitude,
    #[serde(rename = "M")]
    pub successors: Magnitude,
    #[serde(rename = "M0")]
    pub initial_samples: Magnitude,
    /// An upper bound on that of the class.
    pub pseudo_dimension: f64,
    /// As `bound apriori` declares it, and otherwise 0.
    pub bellman_error: f64,
}

/// The functions that are fitted.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "name", rename_all = "snake_case")]
pub enum ClassRecord {
    /// At most `count` functions. A null `width` is chosen for each axis.
    Rbf { count: usize, width: Option<f64> },
    /// `count` cells on each axis.
    Cells { count: usize },
    /// `count` knots on each axis, or else `density` to a standard deviation of the noise.
    Spline {
        count: Option<usize>,
        density: Option<f64>,
    },
    /// `depth` hidden layers of `width` units, trained on `updates` minibatches at each step.
    Network {
        width: usize,
        depth: usize,
        updates: usize,
    },
}

/// Where base points are drawn: uniformly where paths go on, or from simulated runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum BaseRecord {
    Uniform,
    Explore,
}

/// The fit of one round.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RoundRecord {
    #[serde(rename = "N")]
    pub base_points: usize,
    #[serde(rename = "M")]
    pub successors: usize,
    pub class: ClassRecord,
}

/// How 1 - confidence is shared: evenly over initial states, their two ends and the rounds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SplitRecord {
    pub initial_states: usize,
    pub rounds: usize,
    /// The most batches of rollouts for one initial state in a round.
    pub batches: usize,
    /// For one initial state's dual in one round: `(1 - confidence) / (2 initial_states rounds)`.
    pub dual_risk: f64,
    /// For one end of one batch: `dual_risk / batches`.
    pub batch_risk: f64,
}

impl Scaling {
    pub fn new(factors: &Factors) -> Scaling {
        let provenance = |found: &Result<Factor, NoBound>| {
            let (basis, detail) = match found {
                Ok(found) if !found.value.is_finite() => (
                    Basis::None,
                    "its bound is past the range of a double".into(),
                ),
                Ok(found) if found.is_assumed => (Basis::Assumption, found.method.clone()),
                Ok(found) => (Basis::Bound, found.method.clone()),
                Err(reason) => (Basis::None, reason.to_string()),
            };
            Provenance { basis, detail }
        };
        Scaling {
            step: provenance(&factors.step),
            initial: provenance(&factors.initial),
        }
    }
}

/// The value that the file holds for a scaling factor.
pub fn stated_factor(found: &Result<Factor, NoBound>) -> Option<f64> {
    let value = found.as_ref().ok().map(|factor| factor.value);
    value.filter(|value| value.is_finite())
}

impl AprioriSizes {
    pub fn new(Theorem { problem, sizes }: &Theorem) -> AprioriSizes {
        AprioriSizes {
            base_points: Magnitude::from_logarithm(sizes.ln_base_points),
            successors: Magnitude::from_logarithm(sizes.ln_successors),
            initial_samples: Magnitude::from_logarithm(sizes.ln_initial_samples),
            pseudo_dimension: problem.pseudo_dimension,
            bellman_error: problem.bellman_error,
        }
    }
}

impl From<Class> for ClassRecord {
    fn from(class: Class) -> Self {
        match class {
            Class::Rbf { count, width } => ClassRecord::Rbf { count, width },
            Class::Cells { count } => ClassRecord::Cells { count },
            Class::Spline { knots } => {
                let (count, density) = match knots {
                    Knots::PerAxis(count) => (Some(count), None),
                    Knots::PerDeviation(density) => (None, Some(density)),
                };
                ClassRecord::Spline { count, density }
            }
            Class::Network {
                width,
                depth,
                updates,
            } => ClassRecord::Network {
                width,
                depth,
                updates,
            },
        }
    }
}

impl From<Base> for BaseRecord {
    fn from(base: Base) -> Self {
        match base {
            Base::Uniform => BaseRecord::Uniform,
            Base::Explore => BaseRecord::Explore,
        }
    }
}

impl From<BaseRecord> for Base {
    fn from(base: BaseRecord) -> Self {
        match base {
            BaseRecord::Uniform => Base::Uniform,
            BaseRecord::Explore => Base::Explore,
        }
    }
}

impl From<Split> for SplitRecord {
    fn from(split: Split) -> Self {
        SplitRecord {
            initial_states: split.initial_states,
            rounds: split.rounds,
            batches: split.batches,
            dual_risk: split.dual_risk(),
            batch_risk: split.batch_risk(),
        }
    }
}

/// A number, or past the range of a double a string such as "3.10e412" or "Infinity".
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number or a string")]
pub enum Magnitude {
    Number(f64),
    Huge(String),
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
    fn from_logarithm(ln: f64) -> Magnitude {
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
