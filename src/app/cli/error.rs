//! How a command ends.

use serde_json::{Value, json};

use super::terminal::{self, LostOutput};
use crate::certificate::{Opened, StatusRecord};
use crate::kernel::Halt;
use crate::language::diagnostic::Diagnostic;
use crate::output::simulate::window::{RequestError, Unshown};
use crate::output::terminal::layout::{Style, printable};
use crate::proof::sweep::Unproved;

/// From best to worst, so that `max` gives the exit of several specs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Success,
    Inconclusive,
    /// A `require` is false, a certificate is rejected, or a spec is not formatted.
    Refuted,
    /// A bad spec, file or usage.
    Invalid,
}

#[derive(Debug)]
pub struct Error {
    exit: Exit,
    message: String,
    hint: Option<String>,
    /// For JSON.
    diagnostics: Vec<Value>,
    /// For the terminal, in place of the message.
    excerpts: Option<String>,
}

impl Error {
    /// The message may quote the user's text as it is.
    pub fn new(message: impl ToString) -> Self {
        Self {
            exit: Exit::Invalid,
            message: message.to_string(),
            hint: None,
            diagnostics: Vec::new(),
            excerpts: None,
        }
    }

    /// Mistakes in `text`, which is the spec called `name`.
    pub fn in_spec(name: &str, text: &str, diagnostics: Vec<Diagnostic>) -> Self {
        let first = diagnostics.iter().find(|found| found.is_error());
        let message = format!("{name}: {}", first.map_or("", |first| &first.message));
        let to_json = |diagnostic: &Diagnostic| diagnostic.to_json(name, text);
        Self {
            diagnostics: diagnostics.iter().map(to_json).collect(),
            excerpts: Some(terminal::excerpts(name, text, &diagnostics)),
            ..Self::new(message)
        }
    }

    /// A spec that has no text to point into.
    pub fn unreadable_spec(name: &str, cause: impl std::fmt::Display) -> Self {
        let message = format!("cannot read {name}: {cause}");
        Self {
            diagnostics: vec![Diagnostic::error("E0001", &message).to_json(name, "")],
            ..Self::new(message)
        }
    }

    /// Why running a certificate's policy ended early.
    pub fn halted(opened: &Opened, halt: Halt) -> Self {
        let spec = &opened.certificate.spec;
        match halt {
            Halt::Fault(fault) => Self::in_spec(&spec.name, &spec.source, vec![fault.diagnostic()]),
            Halt::Stopped => Unproved::Stopped.into(),
        }
    }

    pub fn unshown(opened: &Opened, cause: Unshown) -> Self {
        match cause {
            Unshown::Request(cause) => cause.into(),
            Unshown::Halt(halt) => Self::halted(opened, halt),
            Unshown::Unproved(cause) => cause.into(),
        }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        let hint = Some(hint.into());
        Self { hint, ..self }
    }

    pub fn with_exit(self, exit: Exit) -> Self {
        Self { exit, ..self }
    }

    /// Shows the error on standard error, and with `json` as a document on standard output.
    pub fn report(&self, json: bool) -> Exit {
        match &self.excerpts {
            Some(excerpts) => terminal::write_error(excerpts),
            None => {
                let line = |label, style, text: &str| {
                    let label = terminal::colour_of(std::io::stderr()).paint(style, label);
                    terminal::write_error(&format!("{label} {}\n", printable(text)));
                };
                line("error:", Style::Bad, &self.message);
                if let Some(hint) = &self.hint {
                    line(" help:", Style::Heading, hint);
                }
            }
        }
        if json {
            // The exit code already says that the command failed.
            let _ = terminal::print_json(&self.to_json());
        }
        self.exit
    }

    pub fn to_json(&self) -> Value {
        json!({ "error": self.message, "diagnostics": self.diagnostics })
    }

    pub fn into_message(self) -> String {
        self.message
    }

    pub fn into_diagnostics(self) -> Vec<Value> {
        self.diagnostics
    }
}

impl From<LostOutput> for Error {
    fn from(cause: LostOutput) -> Self {
        Self::new(cause)
    }
}

impl From<RequestError> for Error {
    fn from(cause: RequestError) -> Self {
        match cause {
            RequestError::LevelOfSamples => {
                Self::new(cause).hint("run the spec with `--method sweep`")
            }
            _ => Self::new(cause),
        }
    }
}

/// Why a certificate's sweep was not repeated.
impl From<Unproved> for Error {
    fn from(cause: Unproved) -> Self {
        let error = Self::new(format!("cannot sweep the certificate again: {cause}"));
        match cause {
            Unproved::Stopped => {
                Self::new("interrupted; no file was changed").with_exit(Exit::Inconclusive)
            }
            Unproved::Memory => error.hint("allow more with `--memory`"),
            _ => error,
        }
    }
}

impl From<StatusRecord> for Exit {
    fn from(status: StatusRecord) -> Self {
        match status {
            StatusRecord::Certified => Exit::Success,
            StatusRecord::Refuted => Exit::Refuted,
            StatusRecord::Inconclusive => Exit::Inconclusive,
        }
    }
}

impl From<Exit> for u8 {
    fn from(exit: Exit) -> Self {
        match exit {
            Exit::Success => 0,
            Exit::Refuted => 1,
            Exit::Invalid => 2,
            Exit::Inconclusive => 3,
        }
    }
}
