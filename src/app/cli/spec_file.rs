//! A spec on disk.

use std::path::Path;

use super::error::Error;
use super::terminal;
use crate::app::files;
use crate::language::diagnostic::Diagnostic;
use crate::language::{Overrides, text};
use crate::model::limits;
use crate::search::planned::PlannedSpec;

pub struct SpecFile<'a> {
    pub path: &'a Path,
    /// The path as the user wrote it.
    pub name: String,
    pub bytes: Vec<u8>,
    pub text: String,
}

impl<'a> SpecFile<'a> {
    pub fn read(path: &'a Path) -> Result<Self, Error> {
        let name = path.to_string_lossy().into_owned();
        if name.ends_with(".cert.json") {
            let error = Error::unreadable_spec(&name, "it is a certificate, not a spec");
            return Err(error.hint("to check a certificate, use `racheck verify`"));
        }
        let (text, bytes) = files::read_bytes(path, limits::FILE_BYTES)
            .and_then(|bytes| Ok((text::decode(&bytes)?, bytes)))
            .map_err(|cause| Error::unreadable_spec(&name, cause))?;
        Ok(Self {
            path,
            name,
            bytes,
            text,
        })
    }

    /// Checks and plans the spec.
    pub fn plan(&self, overrides: Overrides) -> Result<PlannedSpec, Error> {
        let read_data = |name: &str| {
            files::read_text(&files::beside(self.path, name)).map_err(|cause| cause.to_string())
        };
        PlannedSpec::new(self.text.clone(), overrides, &read_data)
            .map_err(|found| self.error(found))
    }

    pub fn error(&self, diagnostics: Vec<Diagnostic>) -> Error {
        Error::in_spec(&self.name, &self.text, diagnostics)
    }

    pub fn show_warnings(&self, planned: &PlannedSpec) {
        terminal::write_error(&terminal::excerpts(
            &self.name,
            &self.text,
            &planned.warnings,
        ));
    }
}
