//! E08xx: specs that cannot be planned. E09xx: faults at run time.

use crate::language::diagnostic::Diagnostic;
use crate::model::show;
use crate::model::span::Span;

messages! {
    unbounded_base(name): "E0801", "`base uniform` needs a bounded safe set",
        "racheck finds no finite bounds on `{name}`",
        "write `base explore`, or bound `{name}` with a `safe` line";
    theorem_inapplicable(reason): "E0804", "the a-priori theorem does not apply", "{reason}",
        "declare a missing factor as an assumption, with `B = ` or `B0 = `, or remove this line";
    outside_the_paper(reason): "E0806", "this bound does not apply", "{reason}",
        "remove this line: racheck certifies an interval without it";
    tree_of_real_action(name): "E0807", "`policy tree` needs finitely many actions",
        "`{name}` may take any value in a range",
        "remove `policy tree`, or list the values of `{name}`, as with `linspace`";
}

/// Why the function class or the sample sizes cannot be had.
pub enum Unaffordable {
    SplineAxes { most: usize },
    SplineInTheorem,
    Functions { numbers: f64, most: usize },
    BasePoints { numbers: f64, most: usize },
    HoldoutPoints { numbers: usize, most: usize },
}

/// `span` is the line that asks for it, if one does.
pub fn unaffordable(span: Option<Span>, why: Unaffordable) -> Diagnostic {
    let excess = |what: &str, numbers: String, most: usize| {
        format!("{what} would take {numbers} numbers, and the limit is {most}")
    };
    let (message, hint) = match why {
        Unaffordable::SplineAxes { most } => (
            format!("a spline takes at most {most} real coordinates"),
            "use `class network`",
        ),
        Unaffordable::SplineInTheorem => (
            "the a-priori theorem needs random base points, and a spline's are its knots".into(),
            "use `class cells`",
        ),
        Unaffordable::Functions { numbers, most } => (
            excess("the fitted functions", show::number(numbers), most),
            "use a smaller class, fewer actions or a shorter horizon",
        ),
        Unaffordable::BasePoints { numbers, most } => (
            excess(
                "the base points and their values",
                show::number(numbers),
                most,
            ),
            "use fewer base points, fewer actions or a shorter horizon",
        ),
        Unaffordable::HoldoutPoints { numbers, most } => (
            excess("the hold-out points", numbers.to_string(), most),
            "use a smaller `N`",
        ),
    };
    let error = Diagnostic::error("E0802", message).hint(hint);
    labelled(error, span, "asked for here".into())
}

pub fn sizes_set_twice(bound: Span, samples: Span) -> Diagnostic {
    let message = "`samples` and `bound apriori` both set the sample sizes";
    Diagnostic::error("E0803", message)
        .label(bound, "the theorem sets them")
        .label(samples, "and so does this")
        .hint("remove one of the two lines")
}

/// What keeps the a-priori theorem from an accuracy.
pub enum Obstacle {
    /// The logarithms of N, M and M0.
    Sizes([f64; 3]),
    /// What the Bellman error grows to.
    BellmanError(f64),
}

/// `best` is the best accuracy that is within reach.
pub fn out_of_reach(span: Span, accuracy: f64, why: Obstacle, best: Option<f64>) -> Diagnostic {
    let label = match why {
        Obstacle::Sizes(logarithms) => {
            let [n, m, m0] = logarithms.map(show::from_logarithm);
            format!("accuracy {accuracy} needs N = {n}, M = {m} and M0 = {m0}")
        }
        Obstacle::BellmanError(floor) => format!(
            "the Bellman error alone grows to {}, more than the accuracy {accuracy}",
            show::number(floor)
        ),
    };
    let reach = match best.map(|best| (best * 1e3).ceil() / 1e3) {
        Some(best) => format!("the best accuracy within reach of this budget is {best}"),
        None => "no accuracy below 1 is within reach of this budget".into(),
    };
    let hint = format!("{reach}; without this line racheck still certifies an interval");
    Diagnostic::error("E0805", "the a-priori sample sizes are out of reach")
        .label(span, label)
        .hint(hint)
}

/// What a run could not compute. Names, states and actions are as a spec would write them.
#[derive(Debug, Clone)]
pub enum Undefined {
    Update {
        /// `None` for a condition on the step.
        name: Option<String>,
        step: usize,
        state: String,
        action: Option<String>,
    },
    Set {
        step: usize,
        state: String,
    },
    Initial {
        name: String,
    },
}

/// The expression at which a fault began.
#[derive(Debug, Clone, Default)]
pub struct Cause {
    pub span: Option<Span>,
    /// The rule that was broken, and the value that broke it.
    pub rule: Option<(String, f64)>,
    pub value: f64,
}

pub fn fault(undefined: &Undefined, cause: &Cause) -> Diagnostic {
    let (subject, when) = match undefined {
        Undefined::Update {
            name,
            step,
            state,
            action,
        } => {
            let acting = action
                .as_ref()
                .map(|action| format!(", with action {action}"));
            let when = format!(
                "at step {step}, in state {state}{}",
                acting.unwrap_or_default()
            );
            match name {
                Some(name) => (format!("the next value of `{name}`"), when),
                None => ("a condition on the step".into(), when),
            }
        }
        Undefined::Set { step, state } => (
            "a set's condition".into(),
            format!("at step {step}, in state {state}"),
        ),
        Undefined::Initial { name } => {
            (format!("the initial value of `{name}`"), "at step 0".into())
        }
    };
    let value = if cause.value.is_infinite() {
        "infinite"
    } else {
        "NaN"
    };
    let (code, message, label) = match &cause.rule {
        Some((rule, culprit)) => (
            "E0902",
            format!("{rule}, which fails {when}"),
            format!("the value is {}", show::number(*culprit)),
        ),
        None => (
            "E0901",
            format!("{subject} is {value} {when}"),
            format!("this is {value}"),
        ),
    };
    let error = Diagnostic::error(code, message).hint(
        "no probability is defined for such a run: guard the expression with `if`, `max` or \
         `clamp`, or make such states unsafe",
    );
    labelled(error, cause.span, label)
}

fn labelled(error: Diagnostic, span: Option<Span>, label: String) -> Diagnostic {
    match span {
        Some(span) => error.label(span, label),
        None => error,
    }
}
