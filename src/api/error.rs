//! What goes wrong, for a caller.

use std::fmt;

use crate::language::diagnostic;
use crate::language::text::Lines;

/// Any failure of this library. `Display` gives all that is known of it.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    diagnostics: Vec<Diagnostic>,
}

/// What an [`Error`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The spec has mistakes, or a run met NaN or an invalid parameter in its model.
    Spec,
    /// A setting, a step or a state is out of range.
    Argument,
    /// The text is no certificate, is damaged, or needs a newer racheck.
    Unreadable,
    /// A claim of the certificate does not follow from the rest.
    Rejected,
    /// Proving a certificate again was stopped, or needs more memory than is allowed.
    Unfinished,
    /// An `extern` function is missing, failed, gave NaN or gave different answers to the same input.
    Function,
}

/// An error or a warning about a spec. `Display` shows it with an excerpt, as the command line does.
#[derive(Debug, Clone)]
pub struct Diagnostic {
    found: diagnostic::Diagnostic,
    position: Option<(usize, usize)>,
    rendered: String,
}

impl Error {
    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Every error and warning of the spec. Empty unless the kind is [`ErrorKind::Spec`] or
    /// [`ErrorKind::Function`].
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(super) fn new(kind: ErrorKind, message: impl ToString) -> Self {
        Self {
            kind,
            message: message.to_string(),
            diagnostics: Vec::new(),
        }
    }

    pub(super) fn in_spec(diagnostics: Vec<Diagnostic>) -> Self {
        let shown: Vec<String> = diagnostics.iter().map(Diagnostic::to_string).collect();
        Self {
            diagnostics,
            ..Self::new(ErrorKind::Spec, shown.join("\n\n"))
        }
    }

    /// What stopped a run of `text`, which is the spec called `name`.
    pub(super) fn at_run_time(name: &str, text: &str, found: diagnostic::Diagnostic) -> Self {
        let kind = match diagnostic::catalogue::FUNCTION_FAULTS.contains(&found.code) {
            true => ErrorKind::Function,
            false => ErrorKind::Spec,
        };
        Self {
            kind,
            ..Self::in_spec(Diagnostic::all(name, text, &[found]))
        }
    }
}

impl Diagnostic {
    /// A stable code, such as `E0201`.
    pub fn code(&self) -> &str {
        self.found.code
    }

    /// False for a warning.
    pub fn is_error(&self) -> bool {
        self.found.is_error()
    }

    /// The fact, with no place and no hint.
    pub fn message(&self) -> &str {
        &self.found.message
    }

    /// The line and the column in characters, both from 1. `None` if it is about the whole spec.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }

    /// `found` is about `text`, which is the spec called `name`.
    pub(super) fn all(name: &str, text: &str, found: &[diagnostic::Diagnostic]) -> Vec<Self> {
        let lines = Lines::new(text);
        let one = |found: &diagnostic::Diagnostic| {
            let place = found.span().map(|span| lines.locate(span.start));
            Self {
                position: place.map(|(line, before)| (line + 1, before.chars().count() + 1)),
                rendered: found.render(name, text, false),
                found: found.clone(),
            }
        };
        found.iter().map(one).collect()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.rendered.trim_end())
    }
}
