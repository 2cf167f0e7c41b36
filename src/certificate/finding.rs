//! What is wrong with one field of a certificate.

use std::fmt;

use serde::Serialize;

use crate::language::diagnostic;

/// The longest message; the rest of a quoted value is left out.
const MESSAGE_CHARACTERS: usize = 300;

/// A field of a certificate that does not follow from the rest.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Finding {
    /// Such as `results[0].lower`.
    pub field: String,
    /// The rest of a sentence that starts with the field.
    pub message: String,
}

impl Finding {
    pub fn new(field: impl Into<String>, message: impl AsRef<str>) -> Finding {
        Finding {
            field: field.into(),
            message: excerpt(message.as_ref()),
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "`{}` {}", self.field, self.message)
    }
}

/// Messages quote the file, which must not flood or steer a terminal.
pub(super) fn excerpt(message: &str) -> String {
    let mut rest = message.chars();
    let start: String = rest
        .by_ref()
        .take(MESSAGE_CHARACTERS)
        .map(diagnostic::printable)
        .collect();
    start + rest.next().map_or("", |_| "...")
}
