//! Faults at run time, traced back to the expression that caused them.

use crate::language::diagnostic::Diagnostic;
use crate::model::span::Span;
use crate::model::{Binary, Id, Initial, Input, Model, Node, show};

/// A state that is NaN or infinite, an invalid law parameter, a mode outside its set, or a set
/// that is undefined at some state.
#[derive(Debug, Clone)]
pub struct Fault {
    message: String,
    cause: Cause,
    circumstances: String,
}

#[derive(Debug, Clone, Default)]
struct Cause {
    span: Option<Span>,
    /// The rule that was broken, and the value that broke it.
    rule: Option<(String, f64)>,
    value: f64,
}

impl Fault {
    pub fn in_update(
        model: &Model,
        step: usize,
        state: Vec<f64>,
        action: usize,
        sources: Vec<f64>,
    ) -> Fault {
        let action = &model.actions.listed()[action];
        let (root, cause) = trace(model, &model.updates, |input| match input {
            Input::State(index) => state[index],
            Input::Action(index) => action[index],
            Input::Source(index) => sources[index],
            Input::Time | Input::Parameter(_) => step as f64,
        });
        let subject = match root < model.declared_dimension() {
            true => format!(
                "the next value of `{}`",
                show::coordinate(&model.states, root)
            ),
            false => "a condition on the step".into(),
        };
        let state = show::values(&model.states, &state);
        let mut circumstances = format!("at step {step}, in state {state}");
        if !action.is_empty() {
            let action = show::values(&model.actions.variables, action);
            circumstances += &format!(", with action {action}");
        }
        Fault::new(subject, cause, circumstances)
    }

    pub fn in_sets(model: &Model, step: usize, state: Vec<f64>) -> Fault {
        let roots: Vec<Id> = model.target.into_iter().chain([model.safe]).collect();
        let (_, cause) = trace(model, &roots, |input| match input {
            Input::State(index) => state[index],
            _ => step as f64,
        });
        let state = show::values(&model.states, &state);
        let circumstances = format!("at step {step}, in state {state}");
        Fault::new("a set's condition".into(), cause, circumstances)
    }

    pub fn in_initial(model: &Model, initial: &Initial, sources: Vec<f64>) -> Fault {
        let (root, mut cause) = trace(model, &initial.state, |input| match input {
            Input::Source(index) => sources[index],
            _ => 0.0,
        });
        cause.span = cause.span.or(Some(initial.span));
        let name = show::coordinate(&model.states, root);
        let subject = format!("the initial value of `{name}`");
        Fault::new(subject, cause, "at step 0".into())
    }

    pub fn diagnostic(&self) -> Diagnostic {
        let (code, label) = match &self.cause.rule {
            Some((_, value)) => ("E0902", format!("the value is {}", show::number(*value))),
            None => ("E0901", format!("this is {}", not_finite(self.cause.value))),
        };
        let message = format!("{} {}", self.message, self.circumstances);
        let diagnostic = Diagnostic::error(code, message).hint(
            "no probability is defined for such a run: guard the expression with `if`, `max` or \
             `clamp`, or make such states unsafe",
        );
        match self.cause.span {
            Some(span) => diagnostic.label(span, label),
            None => diagnostic,
        }
    }

    fn new(subject: String, cause: Cause, circumstances: String) -> Fault {
        let message = match &cause.rule {
            Some((rule, _)) => format!("{rule}, which fails"),
            None => format!("{subject} is {}", not_finite(cause.value)),
        };
        Fault {
            message,
            cause,
            circumstances,
        }
    }
}

fn not_finite(value: f64) -> &'static str {
    if value.is_infinite() {
        "infinite"
    } else {
        "NaN"
    }
}

/// Follows the first root that is not finite down to where that began.
fn trace(model: &Model, roots: &[Id], input: impl Fn(Input) -> f64) -> (usize, Cause) {
    let graph = &model.graph;
    let values = graph.trace(roots, input);
    let is_bad = |id: &Id| !values[id].is_finite();
    let root = roots.iter().position(is_bad).unwrap_or(0);
    let (mut cause, mut next) = (Cause::default(), Some(roots[root]));
    while let Some(id) = next {
        next = match graph.node(id) {
            Node::Select(condition, yes, no) => match values[&condition] {
                1.0 => Some(yes),
                0.0 => Some(no),
                _ => Some(condition),
            },
            Node::Binary(Binary::Guard, condition, _) if values[&condition] == 0.0 => None,
            node => node.operands().find(is_bad),
        };
        if let Some(origin) = model.origins.get(&id) {
            let rule = origin.rule.as_ref().filter(|_| next.is_none());
            let value_of = |id| values.get(id).copied().unwrap_or(f64::NAN);
            cause = Cause {
                span: Some(origin.span),
                rule: rule.map(|(rule, culprit)| (rule.clone(), value_of(culprit))),
                value: values[&id],
            };
        }
    }
    (root, cause)
}
