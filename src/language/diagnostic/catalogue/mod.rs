//! The wording of every message about a spec. A message states the fact, a label points
//! at it, and a hint gives the fix. Codes are stable; docs/errors.md lists them.

/// Turns each entry into a function of the offending span and the named values:
/// `name(values): "code", "message", "label" [, "hint"];`
macro_rules! messages {
    ($($name:ident($($value:ident),*): $code:literal, $message:literal, $label:literal $(, $hint:literal)?;)*) => {$(
        pub fn $name(
            span: $crate::model::span::Span,
            $($value: impl std::fmt::Display),*
        ) -> $crate::language::diagnostic::Diagnostic {
            use $crate::language::diagnostic::Diagnostic;
            let new = if $code.starts_with('W') { Diagnostic::warning } else { Diagnostic::error };
            new($code, format!($message)).label(span, format!($label))$(.hint(format!($hint)))?
        }
    )*};
}

mod abstraction;
mod data;
mod external;
mod functions;
mod laws;
mod meaning;
mod method;
mod model;
mod run;
mod spelling;
mod syntax;
mod task;

pub use abstraction::*;
pub use data::*;
pub use external::*;
pub use functions::*;
pub use laws::*;
pub use meaning::*;
pub use method::*;
pub use model::*;
pub use run::*;
pub use spelling::*;
pub use syntax::*;
pub use task::*;

use super::Diagnostic;
use crate::model::span::Span;

/// Offers `word` in place of the text at `span`.
pub fn suggest(error: Diagnostic, span: Span, word: &str) -> Diagnostic {
    error.hint(try_instead(&super::quote(word))).fix(span, word)
}

/// "1 row" or "2 rows".
pub fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// racheck's word for an argument or a choice that other tools name differently.
pub fn synonym(word: &str) -> Option<&'static str> {
    Some(match word.to_lowercase().as_str() {
        "sigma" | "std" | "stddev" | "stdev" | "σ" => "sd",
        "variance" => "var",
        "covariance" => "cov",
        "mu" | "μ" | "loc" => "mean",
        "lambda" | "λ" => "rate",
        "low" | "lower" => "lo",
        "high" | "upper" => "hi",
        "usecols" | "cols" => "columns",
        "max" => "maximize",
        "min" => "minimize",
        "exact" | "grid" | "abstraction" => "sweep",
        "sampling" | "sampled" | "fvi" | "montecarlo" | "monte_carlo" => "sample",
        _ => return None,
    })
}

pub fn write_as(form: &str) -> String {
    format!("write it like `{form}`")
}

/// An example of the statement that starts with `word`.
pub fn form(word: &str) -> Option<&'static str> {
    Some(match word {
        "const" => "const gain = 0.5",
        "let" => "let error = x - goal",
        "state" => "state x: real[2]",
        "action" => "action u: {-1, 0, 1}",
        "noise" => "noise w: real[2] ~ normal(0, sd = 0.1)",
        "disturbance" => "disturbance d: real in -1..1",
        "extern" => "extern plant(x: real[2], u: real): real[2]",
        "task" => "task eventually (pickup and (not hazard until[0..9] goal))",
        "method" => "method sweep",
        "safe" => "safe x in -1..1",
        "avoid" => "avoid x in 2..3",
        "target" => "target x in 0..1",
        "horizon" => "horizon 10",
        "initial" => "initial x = 0, v = 1",
        "objective" => "objective minimize",
        "require" => "require probability >= 0.9",
        "accuracy" => "accuracy 0.005",
        "confidence" => "confidence 0.99",
        "budget" => "budget 90 s",
        "seed" => "seed 7",
        "class" => "class rbf(count = 50, width = 0.7)",
        "base" => "base uniform",
        "samples" => "samples N = 600, M = 1000, M0 = 1000",
        "policy" => "policy tree(depth = 8)",
        "bound" => "bound holdout(N = 4000, M = 10000)",
        _ => return None,
    })
}
