//! Errors, as one exception that the package sorts into its own.

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use racheck::{Diagnostic, Error, ErrorKind};

pyo3::create_exception!(
    racheck._native,
    Failure,
    PyException,
    "Its arguments are a kind, a message and a list of diagnostics."
);

/// The code, the message, the line and the column, and the whole as the command line shows it.
pub type Remark = (String, String, Option<(usize, usize)>, String);

pub fn remarks(diagnostics: &[Diagnostic]) -> Vec<Remark> {
    let remark = |it: &Diagnostic| {
        let (code, message) = (it.code().into(), it.message().into());
        (code, message, it.position(), it.to_string())
    };
    diagnostics.iter().map(remark).collect()
}

pub fn of(error: Error) -> PyErr {
    let kind = match error.kind() {
        ErrorKind::Spec => "spec",
        ErrorKind::Function => "function",
        ErrorKind::Argument => "argument",
        ErrorKind::Unreadable | ErrorKind::Rejected => "certificate",
        _ => "unfinished",
    };
    Failure::new_err((kind, error.to_string(), remarks(error.diagnostics())))
}

pub fn of_kind(kind: &'static str, message: impl ToString) -> PyErr {
    Failure::new_err((kind, message.to_string(), remarks(&[])))
}
