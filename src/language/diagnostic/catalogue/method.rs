//! E081x: specs that the method they ask for, or need, cannot take.

use crate::language::diagnostic::Diagnostic;
use crate::model::span::Span;

/// What keeps the sweep from a model.
pub enum Unswept {
    RealCoordinates {
        count: usize,
        most: usize,
    },
    RealChoices {
        count: usize,
        most: usize,
    },
    Noise,
    Extern,
    /// With the memory allowed, as text.
    Memory(String),
}

/// What sampling cannot take.
#[derive(Clone, Copy)]
pub enum SweepNeeded {
    Disturbance(Span),
    /// The finest that sampling takes.
    Accuracy(f64),
}

/// `span` is the declaration that is too much, and `line` any `method` line in force.
pub fn unsweepable(
    span: Span,
    why: Unswept,
    line: Option<Span>,
    needed: Option<SweepNeeded>,
) -> Diagnostic {
    let (fact, label) = match &why {
        Unswept::RealCoordinates { count, most } => (
            format!(
                "takes at most {most} real coordinates unless all noise and all choices are discrete, and this spec has {count}"
            ),
            "too many with this",
        ),
        Unswept::RealChoices { count, most } => (
            format!(
                "takes at most {most} real coordinates of actions or of disturbances, and this spec has {count}"
            ),
            "too many with this",
        ),
        Unswept::Noise => (
            "cannot go through the outcomes of so many sources of noise".into(),
            "they move this state",
        ),
        Unswept::Extern => (
            "cannot enclose an `extern` function".into(),
            "only its values at points are known",
        ),
        Unswept::Memory(allowed) => (
            format!("needs more than the {allowed} of memory that it is allowed"),
            "the states are too many",
        ),
    };
    let more = match why {
        Unswept::Memory(_) => "allow more with `--memory`, or ",
        _ => "",
    };
    let error = |message: String| Diagnostic::error("E0810", message);
    match needed {
        None => {
            let error = error(format!("the sweep {fact}")).label(span, label);
            let error = error.hint(format!("{more}use `method auto` or `method sample`"));
            line.into_iter()
                .fold(error, |error, line| error.label(line, "asked for here"))
        }
        Some(SweepNeeded::Disturbance(declared)) => {
            let error = error(format!("a `disturbance` needs the sweep, which {fact}"))
                .label(declared, "sampling cannot bound an adversary")
                .hint(format!("{more}model the disturbance as a `noise`"));
            let other = Some(span).filter(|&span| span != declared);
            other
                .into_iter()
                .fold(error, |error, span| error.label(span, label))
        }
        Some(SweepNeeded::Accuracy(finest)) => error(format!(
            "an accuracy below {finest:e} needs the sweep, which {fact}"
        ))
        .label(span, label)
        .hint(format!("{more}ask for an accuracy of {finest:e} or more")),
    }
}

/// `line` is the `method sample` that asks for it, if an override does not.
pub fn unsampleable(line: Option<Span>, needed: SweepNeeded) -> Diagnostic {
    let error = |message: String| Diagnostic::error("E0811", message);
    let error = match needed {
        SweepNeeded::Disturbance(span) => {
            error("sampling cannot bound an adversary".into()).label(span, "this needs the sweep")
        }
        SweepNeeded::Accuracy(finest) => {
            error(format!("sampling takes no accuracy below {finest:e}"))
        }
    };
    let error = error.hint("use `method auto` or `method sweep`");
    line.into_iter()
        .fold(error, |error, line| error.label(line, "asked for here"))
}
