//! From a spec's text to something that can be solved.

use std::time::Duration;

use crate::kernel::Kernel;
use crate::language::check;
use crate::language::diagnostic::Diagnostic;
use crate::model::Model;
use crate::search::plan::{self, Plan};

/// What the command line or a caller sets in place of the spec's own lines.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Overrides {
    /// `--set NAME=EXPR`.
    pub constants: Vec<(String, String)>,
    pub accuracy: Option<f64>,
    pub confidence: Option<f64>,
    pub budget: Option<Duration>,
    pub seed: Option<u64>,
}

/// A spec that has been checked and planned.
pub struct Job {
    pub source: String,
    pub overrides: Overrides,
    pub kernel: Kernel,
    pub plan: Plan,
    pub warnings: Vec<Diagnostic>,
}

/// Gives the text of an `empirical` file, or says why it cannot.
pub type ReadData<'a> = &'a dyn Fn(&str) -> Result<String, String>;

impl Job {
    /// On failure, every diagnostic of the spec.
    pub fn new(
        source: String,
        overrides: Overrides,
        read_data: ReadData,
    ) -> Result<Job, Vec<Diagnostic>> {
        let (model, mut warnings) = model(&source, &overrides, read_data)?;
        let kernel = Kernel::compile(model);
        match plan::plan(&kernel) {
            Ok(plan) => Ok(Job {
                source,
                overrides,
                kernel,
                plan,
                warnings,
            }),
            Err(error) => {
                warnings.push(error);
                Err(warnings)
            }
        }
    }
}

/// The checked model with the overrides applied, and its warnings.
pub fn model(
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
    Ok((model, checked.diagnostics))
}
