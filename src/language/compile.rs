//! From a spec's text and the settings that beat it to a model.

use std::collections::BTreeMap;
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

/// Like [`compile`], for the spec and the `data` of a certificate. If racheck 0.1 could have
/// written it, a file that is refused today is read as it was then.
pub fn compile_stored(
    source: &str,
    overrides: &Overrides,
    data: &BTreeMap<String, String>,
) -> Result<Model, Vec<Diagnostic>> {
    let stored = |name: &str| data.get(name).ok_or("the certificate does not hold it");
    let errors = match compile(source, overrides, &|name| Ok(stored(name)?.clone())) {
        Ok((model, _warnings)) => return Ok(model),
        Err(errors) => errors,
    };
    let first_read = |name: &str| Ok(check::as_first_read(stored(name)?).unwrap_or_default());
    match compile(source, overrides, &first_read) {
        Ok((model, _)) if !model.uses_additions() => Ok(Model {
            data: data.clone(),
            ..model
        }),
        _ => Err(errors),
    }
}
