//! Faults at run time, traced back to the expression that caused them.

use crate::language::diagnostic::Diagnostic;
use crate::language::diagnostic::catalogue::{self, Cause, Undefined};
use crate::model::{Binary, Id, Initial, Input, Model, Node, show};
use crate::numeric::clock::Stopped;

/// Why a stage ended without its result.
#[derive(Debug)]
pub enum Halt {
    /// The budget is spent, or the user interrupted.
    Stopped,
    Fault(Fault),
}

/// A state that is NaN or infinite, an invalid law parameter, a mode outside its set, or a set
/// that is undefined at some state.
#[derive(Debug, Clone)]
pub struct Fault(Box<(Undefined, Cause)>);

impl Fault {
    /// `control` is the action, and then the disturbance.
    pub fn in_update(
        model: &Model,
        step: usize,
        state: Vec<f64>,
        control: &[f64],
        sources: Vec<f64>,
    ) -> Fault {
        let (action, disturbance) = control.split_at(model.actions.dimension());
        let chosen = [(&model.actions, action), (&model.disturbances, disturbance)];
        let chosen = chosen.into_iter().filter(|(_, values)| !values.is_empty());
        let chosen = chosen.map(|(space, values)| show::values(&space.variables, values));
        let chosen = chosen.collect::<Vec<_>>().join(" and disturbance ");
        let (root, cause) = trace(model, &model.updates, |input| match input {
            Input::State(index) => state[index],
            Input::Action(index) => action[index],
            Input::Disturbance(index) => disturbance.get(index).copied().unwrap_or(f64::NAN),
            Input::Source(index) => sources[index],
            Input::Time | Input::Parameter(_) => step as f64,
        });
        let undefined = Undefined::Update {
            name: (root < model.declared_dimension())
                .then(|| show::coordinate(&model.states, root)),
            step,
            state: show::values(&model.states, &state),
            action: (!action.is_empty()).then_some(chosen),
        };
        Fault(Box::new((undefined, cause)))
    }

    pub fn in_sets(model: &Model, step: usize, state: Vec<f64>) -> Fault {
        let roots: Vec<Id> = model.target.into_iter().chain([model.safe]).collect();
        let (_, cause) = trace(model, &roots, |input| match input {
            Input::State(index) => state[index],
            _ => step as f64,
        });
        let state = show::values(&model.states, &state);
        let undefined = Undefined::Set { step, state };
        Fault(Box::new((undefined, cause)))
    }

    pub fn in_initial(model: &Model, initial: &Initial, sources: Vec<f64>) -> Fault {
        let (root, mut cause) = trace(model, &initial.state, |input| match input {
            Input::Source(index) => sources[index],
            _ => 0.0,
        });
        cause.span = cause.span.or(Some(initial.span));
        let name = show::coordinate(&model.states, root);
        let undefined = Undefined::Initial { name };
        Fault(Box::new((undefined, cause)))
    }

    pub fn diagnostic(&self) -> Diagnostic {
        let (undefined, cause) = &*self.0;
        catalogue::fault(undefined, cause)
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Halt::Fault(fault)
    }
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Self {
        Halt::Stopped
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
