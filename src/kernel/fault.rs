//! Faults at run time, traced back to the expression that caused them.

use crate::language::diagnostic::Diagnostic;
use crate::language::diagnostic::catalogue::{self, Cause, Undefined};
use crate::model::external::Output;
use crate::model::{Binary, Id, Initial, Input, Model, Node, show};
use crate::numeric::clock::Stopped;

/// Why a stage ended without its result.
#[derive(Debug)]
pub enum Halt {
    /// The budget is spent, or the user interrupted.
    Stopped,
    Fault(Fault),
}

/// A state that is NaN or infinite, an invalid law parameter, a mode outside its set, a set that
/// is undefined at some state, or an `extern` function that is missing or has failed.
#[derive(Debug, Clone)]
pub struct Fault(Box<Diagnostic>);

/// Where a value that is not finite began.
struct Origin {
    cause: Cause,
    /// If an `extern` gave it.
    call: Option<Diagnostic>,
}

impl Fault {
    /// A failed function leaves NaN, which need not reach any result. So whatever ran a model asks
    /// here before it reports.
    pub fn in_functions(model: &Model) -> Result<(), Fault> {
        for (declared, function) in model.externs.iter().zip(0..) {
            let coordinate = 0;
            let supplied = model.graph.function(Output {
                function,
                coordinate,
            });
            return Err(Fault(Box::new(match supplied.map(|it| it.failure()) {
                Some(None) => continue,
                Some(Some(failure)) => catalogue::function_failed(declared, failure),
                None => catalogue::function_missing(declared),
            })));
        }
        Ok(())
    }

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
        let (root, origin) = trace(model, &model.updates, |input| match input {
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
        Fault::at(model, &undefined, origin)
    }

    pub fn in_sets(model: &Model, step: usize, state: Vec<f64>) -> Fault {
        let roots: Vec<Id> = model.target.into_iter().chain([model.safe]).collect();
        let (_, origin) = trace(model, &roots, |input| match input {
            Input::State(index) => state[index],
            _ => step as f64,
        });
        let state = show::values(&model.states, &state);
        let undefined = Undefined::Set { step, state };
        Fault::at(model, &undefined, origin)
    }

    pub fn in_initial(model: &Model, initial: &Initial, sources: Vec<f64>) -> Fault {
        let (root, mut origin) = trace(model, &initial.state, |input| match input {
            Input::Source(index) => sources[index],
            _ => 0.0,
        });
        origin.cause.span = origin.cause.span.or(Some(initial.span));
        let name = show::coordinate(&model.states, root);
        let undefined = Undefined::Initial { name };
        Fault::at(model, &undefined, origin)
    }

    pub fn diagnostic(&self) -> Diagnostic {
        (*self.0).clone()
    }

    fn at(model: &Model, undefined: &Undefined, Origin { cause, call }: Origin) -> Fault {
        let own = || call.unwrap_or_else(|| catalogue::fault(undefined, &cause));
        (Fault::in_functions(model).err()).unwrap_or_else(|| Fault(Box::new(own())))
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
fn trace(model: &Model, roots: &[Id], input: impl Fn(Input) -> f64) -> (usize, Origin) {
    let graph = &model.graph;
    let values = graph.trace(roots, input);
    let is_bad = |id: &Id| !values[id].is_finite();
    let root = roots.iter().position(is_bad).unwrap_or(0);
    let (mut cause, mut next) = (Cause::default(), Some(roots[root]));
    let mut call = None;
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
        if let (Node::Call(output, list), None) = (graph.node(id), next) {
            let sample = Vec::from_iter(graph.arguments(list).iter().map(|id| values[id]));
            let (declared, found) = (&model.externs[output.function as usize], values[&id]);
            call = Some(catalogue::function_undefined(
                declared,
                cause.span,
                (&sample, found),
            ));
        }
    }
    (root, Origin { cause, call })
}
