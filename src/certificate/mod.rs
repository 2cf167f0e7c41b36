//! The certificate file. Format 2 has every key of format 1, null where it does not apply, so one
//! set of types serves both.
//!
//! These types are the format, and their doc comments are the schema's descriptions. Engine types
//! are never serialised, so the engine may change while old files keep their meaning. Keys may be
//! added to a format, and none may change. An added key must be optional and left out when absent,
//! or the checksums of older files would no longer match.

mod finding;
pub mod fingerprint;
mod fit;
mod json;
mod open;
mod paper_bounds;
mod plan;
mod question;
mod results;
mod seed;
mod size;
mod swept;
#[cfg(test)]
mod tests;
pub mod verify;

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use finding::Finding;
pub use fingerprint::ExternRecord;
pub use fit::{FunctionRecord, PolicyRecord};
pub use json::laid_out;
#[cfg(any(test, fuzzing))]
pub use json::sha256;
pub use open::{OpenError, Opened, Proof, Sampled, altered_parts, open, parse};
pub use paper_bounds::{AprioriRecord, HoldoutRecord, HoldoutStep};
pub use plan::{
    AprioriSizes, BaseRecord, Basis, ClassRecord, Magnitude, PlanRecord, Provenance, RoundRecord,
    Scaling, stated_factor,
};
pub use question::SpecRecord;
#[cfg(test)]
pub use results::RolloutsRecord;
pub use results::{MethodRecord, ResultRecord, Value};
pub use size::FILE_BYTES;
pub use swept::{SweepRecord, TableRecord};

use crate::model::{self, Model};
use crate::numeric::{random, simd};
use crate::proof::claim::{self, Interval};
use crate::proof::sample::dual::{Effort, Inner};
use crate::proof::sample::evidence::needs_dual;
use crate::proof::solution::{self, Enclosed, Grounds, Solution};

/// The newest format. A certificate has format 1 wherever racheck 0.1 could verify it.
pub const FORMAT: u64 = 2;

/// A policy and, for each initial state, an interval that holds the best achievable probability,
/// with all that is needed to check them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(title = "racheck certificate, format 2")]
pub struct Certificate {
    /// The version of this file format.
    #[schemars(extend("const" = FORMAT))]
    pub format: u64,
    pub status: StatusRecord,
    pub objective: Objective,
    /// Half the width that was asked of each interval. Only `certified` says that it was met.
    #[schemars(range(min = 0, max = 1))]
    pub accuracy: f64,
    /// The probability, over the seed, that all the intervals hold together. It is 1 for a sweep.
    #[schemars(range(min = 0, max = 1))]
    pub confidence: f64,
    /// The root of every random stream.
    #[serde(deserialize_with = "seed::read")]
    pub seed: u64,
    /// `seed` as a string, if it is 2^53 or more: jq and JavaScript round such numbers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed_digits: Option<String>,
    /// One for each `initial` line, in the spec's order.
    pub results: Vec<ResultRecord>,
    /// Why the run is not certified, or what it left out, in prose. No claim rests on it.
    pub notes: Vec<String>,
    /// True if rounding was seen to overturn a tie, which makes the status `inconclusive`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rounding_decides: bool,
    /// Present if the spec has `bound holdout` and the budget allowed it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub holdout: Option<HoldoutRecord>,
    /// Present if the spec has `bound apriori` and all its samples were drawn.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub apriori: Option<AprioriRecord>,
    /// Null unless the intervals come from samples.
    pub plan: Option<PlanRecord>,
    /// Null unless the intervals come from samples.
    pub replay: Option<Replay>,
    /// Present if the intervals come from a sweep, unless it was stopped before it proved anything.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<SweepRecord>,
    #[serde(default)]
    pub run: Run,
    pub checksums: Checksums,
    pub spec: SpecRecord,
    pub policy: PolicyRecord,
    /// The fitted value function W of each step before the horizon, clipped to [0, 1] in use.
    /// Null unless the intervals come from samples.
    pub values: Option<Vec<FunctionRecord>>,
}

/// `certified`: the accuracy is met and every `require` holds. `refuted`: a `require` is false.
/// `inconclusive`: neither. The intervals are valid in all three.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename = "Status", rename_all = "snake_case")]
pub enum StatusRecord {
    Certified,
    Refuted,
    Inconclusive,
}

/// Whether the best probability is the largest or the smallest over all policies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Objective {
    Maximize,
    Minimize,
}

/// With the seed and each result's counts, this fixes every sample behind the claims.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Replay {
    /// The name of the random generator, and of the way that samples are made from it.
    pub generator: String,
    /// The round of the plan that all the results come from, counted from 0.
    pub round: usize,
    /// Without a deadline, the number of steps after which a sampled path is left unfinished.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length: Option<usize>,
    /// Null if there is no choice of action, so that rollouts give both ends, or if an action is
    /// real, so that only the policy's end is proved.
    pub dual: Option<DualEffort>,
}

/// What one replicate of the dual may spend.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DualEffort {
    /// The most open nodes at one step.
    pub node_limit: usize,
    pub expectation: Expectation,
}

/// How the dual finds the expected value of the next step.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Expectation {
    /// From up to `points` quasi-Monte Carlo points: all for an edge within `tie` of the best.
    Sampled { points: usize, tie: f64 },
    /// From a table with `resolution` entries to a standard deviation, plus its proven error.
    Tabulated { resolution: usize },
}

/// Times and host details. Unless `cut` is true, nothing outside this key depends on them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Run {
    /// The release of racheck that wrote the file.
    pub version: String,
    /// Whether the budget or an interrupt shaped the run.
    pub cut: bool,
    pub seconds: f64,
    /// The part of `seconds` spent in fitted value iteration.
    pub fitting_seconds: f64,
    pub budget_seconds: f64,
    pub threads: usize,
    /// The operating system and the processor's architecture.
    pub host: String,
    /// The vector instructions used.
    pub simd: String,
}

/// SHA-256 of the content of the large keys, whatever the file's layout. They reveal an accidental
/// edit and are no signature.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Checksums {
    pub results: String,
    pub spec: String,
    pub plan: String,
    pub policy: String,
    pub values: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep: Option<String>,
}

impl Certificate {
    /// `plan` is that of a sampled solution, and `elapsed` is the time that the run took.
    pub fn new(
        model: &Model,
        spec: SpecRecord,
        plan: Option<PlanRecord>,
        solution: Solution,
        elapsed: Duration,
    ) -> Certificate {
        let result = |(line, answer)| ResultRecord::new(model, solution.policy(), line, answer);
        let mut certificate = Certificate {
            format: FORMAT,
            status: solution.status.into(),
            objective: model.objective.into(),
            accuracy: model.settings.accuracy,
            confidence: 1.0,
            seed: model.settings.seed,
            seed_digits: seed::digits(model.settings.seed),
            results: solution.answers.iter().enumerate().map(result).collect(),
            notes: solution.notes,
            rounding_decides: solution.rounding_decides,
            holdout: None,
            apriori: None,
            plan,
            replay: None,
            sweep: None,
            run: Run {
                version: env!("CARGO_PKG_VERSION").into(),
                cut: solution.is_cut,
                seconds: to_milliseconds(elapsed),
                fitting_seconds: 0.0,
                budget_seconds: model.settings.budget.as_secs_f64(),
                threads: rayon::current_num_threads(),
                host: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
                simd: simd::name().into(),
            },
            checksums: Checksums::default(),
            spec,
            policy: PolicyRecord::default(),
            values: None,
        };
        match &solution.grounds {
            Grounds::Sampled(sampled) => certificate.add_samples(model, sampled),
            Grounds::Swept(enclosed) => certificate.add_sweep(model, enclosed),
        }
        certificate.checksums = Checksums::of(&certificate);
        certificate
    }

    fn add_samples(&mut self, model: &Model, sampled: &solution::Sampled) {
        let method = model.uses_additions().then_some(MethodRecord::Sample);
        self.format = if method.is_some() { FORMAT } else { 1 };
        self.confidence = model.settings.confidence;
        for (result, &evidence) in self.results.iter_mut().zip(&sampled.evidence) {
            *result = result.clone().with_samples(evidence);
            result.method = method;
        }
        self.holdout = sampled.paper.holdout.as_ref().map(HoldoutRecord::from);
        self.apriori = sampled.paper.apriori.as_ref().map(AprioriRecord::from);
        let is_tabulated = matches!(sampled.effort.inner, Inner::Tabulated { .. });
        let generator = match is_tabulated && model.dimension() > 2 {
            _ if sampled.effort.is_thrifty => random::GENERATOR_WITH_THRIFT,
            true => random::GENERATOR_WITH_SOLID_TABLES,
            false => random::GENERATOR,
        };
        self.replay = Some(Replay {
            generator: generator.into(),
            length: model.horizon.deadline().is_none().then_some(sampled.length),
            round: sampled.round,
            dual: needs_dual(model).then(|| sampled.effort.into()),
        });
        self.run.fitting_seconds = to_milliseconds(sampled.fitting);
        self.policy = PolicyRecord::new(&sampled.policy, &sampled.values);
        self.values = Some(
            sampled
                .values
                .functions
                .iter()
                .map(FunctionRecord::from)
                .collect(),
        );
    }

    fn add_sweep(&mut self, model: &Model, enclosed: &Enclosed) {
        let recipe = enclosed.recipe.as_ref();
        for result in &mut self.results {
            result.method = Some(MethodRecord::of(enclosed));
        }
        self.sweep = recipe.map(|recipe| SweepRecord::new(recipe, enclosed.size));
        self.policy.table = Some(TableRecord::new(model, &enclosed.policy, recipe));
    }

    /// Whether the intervals come from a sweep, and so hold with certainty.
    pub fn is_swept(&self) -> bool {
        self.policy.table.is_some()
    }

    /// The status that these intervals give, with the paper's bounds as this certificate has them.
    pub fn status_of(&self, model: &Model, intervals: &[Interval]) -> StatusRecord {
        if self.rounding_decides {
            return StatusRecord::Inconclusive;
        }
        let has_paper_bounds = self.is_swept()
            || claim::has_paper_bounds(model, self.holdout.is_some(), self.apriori.is_some());
        claim::Status::of(model, intervals, has_paper_bounds).into()
    }

    /// The file's text, with a final newline.
    pub fn to_json(&self) -> String {
        json::laid_out(self)
    }
}

impl Checksums {
    pub fn of(certificate: &Certificate) -> Checksums {
        Checksums {
            results: json::checksum(&certificate.results),
            spec: json::checksum(&certificate.spec),
            plan: json::checksum(&certificate.plan),
            policy: json::checksum(&certificate.policy),
            values: json::checksum(&certificate.values),
            sweep: certificate.sweep.as_ref().map(json::checksum),
        }
    }
}

impl StatusRecord {
    pub fn name(self) -> &'static str {
        match self {
            StatusRecord::Certified => "certified",
            StatusRecord::Refuted => "refuted",
            StatusRecord::Inconclusive => "inconclusive",
        }
    }
}

impl From<claim::Status> for StatusRecord {
    fn from(status: claim::Status) -> Self {
        match status {
            claim::Status::Certified => StatusRecord::Certified,
            claim::Status::Refuted => StatusRecord::Refuted,
            claim::Status::Inconclusive => StatusRecord::Inconclusive,
        }
    }
}

impl From<StatusRecord> for claim::Status {
    fn from(status: StatusRecord) -> Self {
        match status {
            StatusRecord::Certified => claim::Status::Certified,
            StatusRecord::Refuted => claim::Status::Refuted,
            StatusRecord::Inconclusive => claim::Status::Inconclusive,
        }
    }
}

impl From<model::Objective> for Objective {
    fn from(objective: model::Objective) -> Self {
        match objective {
            model::Objective::Maximize => Objective::Maximize,
            model::Objective::Minimize => Objective::Minimize,
        }
    }
}

impl From<Effort> for DualEffort {
    fn from(
        Effort {
            node_limit, inner, ..
        }: Effort,
    ) -> Self {
        let expectation = match inner {
            Inner::Sampled { points, tie } => Expectation::Sampled { points, tie },
            Inner::Tabulated { resolution } => Expectation::Tabulated { resolution },
        };
        DualEffort {
            node_limit,
            expectation,
        }
    }
}

impl Replay {
    fn is_thrifty(&self) -> bool {
        self.generator == random::GENERATOR_WITH_THRIFT
    }

    fn effort(&self) -> Option<Effort> {
        let effort = self.dual?;
        let inner = match effort.expectation {
            Expectation::Sampled { points, tie } => Inner::Sampled { points, tie },
            Expectation::Tabulated { resolution } => Inner::Tabulated { resolution },
        };
        Some(Effort {
            node_limit: effort.node_limit,
            inner,
            is_thrifty: self.is_thrifty(),
        })
    }
}

fn to_milliseconds(time: Duration) -> f64 {
    (time.as_secs_f64() * 1e3).round() / 1e3
}
