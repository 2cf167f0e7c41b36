//! From a spec's text to something that a prover can take.

use super::auto::Route;
use crate::kernel::Kernel;
use crate::language::diagnostic::Diagnostic;
use crate::language::{self, Overrides, ReadData};
use crate::model::external::Functions;
use crate::proof::solution::DEFAULT_MEMORY;

/// A spec that has been checked and planned.
pub struct PlannedSpec {
    pub source: String,
    pub overrides: Overrides,
    pub kernel: Kernel,
    pub route: Route,
    /// The bytes that a sweep may take.
    pub memory: usize,
    pub warnings: Vec<Diagnostic>,
}

impl PlannedSpec {
    /// On failure, every diagnostic of the spec.
    pub fn new(
        source: String,
        overrides: Overrides,
        read_data: ReadData,
    ) -> Result<Self, Vec<Diagnostic>> {
        let (model, warnings) = language::compile(&source, &overrides, read_data)?;
        let kernel = Kernel::compile(model);
        let route = Route::of(&kernel).map_err(|error| [&warnings[..], &[error]].concat())?;
        Ok(Self {
            source,
            overrides,
            kernel,
            route,
            memory: DEFAULT_MEMORY,
            warnings,
        })
    }

    /// The same spec for one run that calls `functions`.
    pub fn supplied(&self, functions: &Functions) -> Result<Self, Diagnostic> {
        let kernel = Kernel::compile(self.kernel.model.clone().supplied(functions));
        Ok(Self {
            source: self.source.clone(),
            overrides: self.overrides.clone(),
            route: Route::of(&kernel)?,
            kernel,
            memory: self.memory,
            warnings: self.warnings.clone(),
        })
    }
}
