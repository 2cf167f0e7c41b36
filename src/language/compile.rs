//! From a spec's text and the settings that beat it to a model.

use std::time::Duration;

use super::check;
use super::diagnostic::Diagnostic;
use crate::model::{Method, Model};

/// What the command line or a caller sets in place of the spec's own lines.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Overrides {
    /// `--set NAME=EXPR`.
    pub constants: Vec<(String, String)>,
    pub accuracy: Option<f64>,
    pub confidence: Option<f64>,
    pub budget: Option<Duration>,
    pub seed: Option<u64>,
    pub method: Option<Method>,
}

/// Gives the text of an `empirical` file, or says why it cannot.
pub type ReadData<'a> = &'a dyn Fn(&str) -> Result<String, String>;

/// The checked model with the overrides applied, and its warnings.
pub fn compile(
    source: &str,
    overrides: &Overrides,
    read_data: ReadData,
) -> Result<(Model, Vec<Diagnostic>), Vec<Diagnostic>> {
    let checked = check::compile(source, &overrides.constants, read_data);
    let Some(mut model) = checked.model else {
        return Err(checked.diagnostics);
    };
    let settings = &mut model.settings;
    settings.accuracy = overrides.accuracy.unwrap_or(settings.accuracy);
    settings.confidence = overrides.confidence.unwrap_or(settings.confidence);
    settings.budget = overrides.budget.unwrap_or(settings.budget);
    settings.seed = overrides.seed.unwrap_or(settings.seed);
    if let Some(method) = overrides.method {
        (settings.method, settings.method_span) = (method, None);
    }
    Ok((model, checked.diagnostics))
}
