//! The question that a certificate answers.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Input, json};
use crate::job::{self, Job, Overrides};
use crate::model::Model;
use crate::model::limits;

/// The spec, and everything else that the model is compiled from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SpecRecord {
    /// The spec's file name, with no directory.
    pub name: String,
    /// Of `source` in UTF-8.
    pub sha256: String,
    pub overrides: OverridesRecord,
    pub source: String,
    /// The text of each `empirical` file, by the name that the spec gives it.
    pub data: BTreeMap<String, String>,
}

/// Flags that beat the spec's own lines. The seed in force is the top-level `seed`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct OverridesRecord {
    /// The expression of each `--set`, by the constant's name.
    pub set: BTreeMap<String, String>,
    pub accuracy: Option<f64>,
    pub confidence: Option<f64>,
}

impl SpecRecord {
    pub(super) fn new(job: &Job, input: &Input) -> SpecRecord {
        // As in the checker, the last one for a name wins.
        let set = job.overrides.constants.iter();
        let set = set.map(|(name, value)| (name.trim().to_owned(), value.clone()));
        SpecRecord {
            name: input.name.clone(),
            sha256: json::sha256(&job.source),
            overrides: OverridesRecord {
                set: set.collect(),
                accuracy: job.overrides.accuracy,
                confidence: job.overrides.confidence,
            },
            source: job.source.clone(),
            data: input.data.clone(),
        }
    }

    /// On failure, the first error's message.
    pub(super) fn compile(&self, seed: u64) -> Result<Model, String> {
        let given = &self.overrides;
        let overrides = Overrides {
            constants: given.set.clone().into_iter().collect(),
            accuracy: given
                .accuracy
                .map(limits::validate_accuracy)
                .transpose()
                .map_err(|rule| rule.to_string())?,
            confidence: given
                .confidence
                .map(limits::validate_confidence)
                .transpose()
                .map_err(|rule| rule.to_string())?,
            budget: None,
            seed: Some(seed),
        };
        let read_data = |name: &str| {
            let text = self.data.get(name).cloned();
            text.ok_or_else(|| "the certificate does not hold it".to_owned())
        };
        match job::model(&self.source, &overrides, &read_data) {
            Ok((model, _warnings)) => Ok(model),
            Err(found) => {
                let error = found.into_iter().find(|found| found.is_error());
                Err(error.map(|error| error.message).unwrap_or_default())
            }
        }
    }
}
