//! E0903 to E0905: `extern` functions that are missing, or that fail.

use super::count;
use crate::language::diagnostic::{Diagnostic, printable};
use crate::model::external::{Extern, Failure, Wobble};
use crate::model::span::Span;

/// Every code of this file.
pub const FUNCTION_FAULTS: [&str; 3] = [MISSING, FAILED, UNSTEADY];

const MISSING: &str = "E0903";
const FAILED: &str = "E0904";
const UNSTEADY: &str = "E0905";
/// Of an exception's text.
const MOST_QUOTED: usize = 500;

pub fn function_missing(Extern { name, span, .. }: &Extern) -> Diagnostic {
    Diagnostic::error(MISSING, format!("the function `{name}` is needed, and was not supplied"))
        .label(*span, "the calling program must supply this")
        .hint(format!(
            "the command line cannot supply it: pass `functions={{\"{name}\": ...}}` in Python, or call `.function(\"{name}\", ...)` in Rust"
        ))
}

pub fn function_failed(declared: &Extern, failure: &Failure) -> Diagnostic {
    let name = &declared.name;
    let error = match failure {
        Failure::Refused(cause) => {
            let cause = Vec::from_iter(cause.split_whitespace()).join(" ");
            let cause = String::from_iter(cause.chars().take(MOST_QUOTED).map(printable));
            Diagnostic::error(FAILED, format!("the function `{name}` failed: {cause}"))
                .hint("it is called on many samples at once, also at states that no run reaches")
        }
        &Failure::Shape { samples, numbers } => {
            let message = format!(
                "the function `{name}` gave {} for {}, not {}",
                count(numbers, "number"),
                count(samples, "sample"),
                samples * declared.gives()
            );
            Diagnostic::error(FAILED, message).hint("give one result for each sample, in order")
        }
        Failure::Unsteady {
            sample,
            values: [first, second],
            batches,
        } => {
            let message = format!(
                "the function `{name}` gave different answers to the same input: {first:?} and {second:?} in {}",
                declared.call_text(sample)
            );
            Diagnostic::error(UNSTEADY, message).hint(match batches {
                Wobble::SameBatch => "it must keep no state and draw nothing: declare its noise in the spec, and pass that as an argument",
                Wobble::OtherBatch => "a result must not depend on the other samples of its batch: look for a sum or a norm without an axis, or a solver's step size that they share",
            })
        }
    };
    error.label(declared.span, "declared here")
}

/// The call at `span` gave `value` for `sample`, and that spoilt a run.
pub fn function_undefined(
    declared: &Extern,
    span: Option<Span>,
    (sample, value): (&[f64], f64),
) -> Diagnostic {
    let value = if value.is_nan() { "NaN" } else { "infinite" };
    let message = format!(
        "the function `{}` gave a result that is {value}, in {}",
        declared.name,
        declared.call_text(sample)
    );
    Diagnostic::error(FAILED, message)
        .label(span.unwrap_or(declared.span), format!("this is {value}"))
        .hint("a run can reach these arguments: define the function there, or make such states unsafe")
}
