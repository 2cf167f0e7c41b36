//! The question that a certificate answers.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::finding::Finding;
use super::fingerprint::ExternRecord;
use super::json;
use crate::language::{self, Overrides};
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
    /// One for each `extern` line. The file does not hold the functions, and a replay needs them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub externs: Vec<ExternRecord>,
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
    pub fn new(name: &str, source: &str, overrides: &Overrides, model: &Model) -> SpecRecord {
        // As in the checker, the last one for a name wins.
        let set = overrides.constants.iter();
        let set = set.map(|(name, value)| (name.trim().to_owned(), value.clone()));
        SpecRecord {
            name: name.into(),
            sha256: json::sha256(source),
            overrides: OverridesRecord {
                set: set.collect(),
                accuracy: overrides.accuracy,
                confidence: overrides.confidence,
            },
            source: source.into(),
            data: model.data.clone(),
            externs: Vec::new(),
        }
    }

    pub(super) fn compile(&self, seed: u64) -> Result<Model, Finding> {
        let given = &self.overrides;
        let accuracy = given.accuracy.map(limits::validate_accuracy).transpose();
        let confidence = given
            .confidence
            .map(limits::validate_confidence)
            .transpose();
        let overrides = Overrides {
            constants: given.set.clone().into_iter().collect(),
            accuracy: accuracy.map_err(unusable)?,
            confidence: confidence.map_err(unusable)?,
            budget: None,
            seed: Some(seed),
            method: None,
        };
        match language::compile_stored(&self.source, &overrides, &self.data) {
            Ok(model) => Ok(model),
            Err(found) => {
                let error = found.into_iter().find(|found| found.is_error());
                Err(unusable(
                    error.map(|error| error.message).unwrap_or_default(),
                ))
            }
        }
    }
}

fn unusable(cause: impl std::fmt::Display) -> Finding {
    let message = format!("does not compile with its overrides and data: {cause}");
    Finding::new("spec.source", message)
}
