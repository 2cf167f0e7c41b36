//! A checked spec: what is asked, with every vector and matrix flattened to scalars.
//!
//! The system is a plain function `x' = f(x, action, disturbance, time, sources)`, where the
//! sources are independent variates of fixed standard laws. `normal(m, sd = s)`, for one, is
//! `m + s * source`.

mod actions;
pub mod external;
mod fingerprint;
pub mod geometry;
mod graph;
pub mod law;
pub mod limits;
pub mod op;
mod settings;
pub mod show;
pub mod span;
pub mod task;
mod zero_sign;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use actions::{ActionSpace, Actions, RealRange};
pub use graph::{Graph, Id, Input, Node};
pub use op::{Binary, Unary};
pub use settings::*;

use crate::model::external::{Extern, Functions, Supplied};
use crate::model::law::Law;
use crate::model::span::Span;
use crate::model::task::Task;

#[derive(Debug, Clone)]
pub struct Model {
    pub graph: Graph,
    pub states: Vec<Variable>,
    /// For each state coordinate, the sorted values of a discrete mode, or `None` if it is real.
    pub modes: Vec<Option<Vec<f64>>>,
    /// The modes that the checker adds, in order, after every coordinate of `states`.
    pub hidden: Vec<Hidden>,
    /// What [`Hidden::TaskStage`] stands for.
    pub task: Option<Task>,
    pub actions: Actions,
    /// What an adversary chooses, once it has seen the state and the action but not the noise.
    pub disturbances: Actions,
    /// What `Input::Source` refers to in `updates`.
    pub sources: Vec<Source>,
    /// What `Node::Call` refers to.
    pub externs: Vec<Extern>,
    /// The next value of each state coordinate. That of a mode is a member of its set, or else
    /// the next state is unsafe or in the target, or else it is NaN.
    pub updates: Vec<Id>,
    /// The same, but NaN wherever a mode leaves its set: all that a path which goes on can do.
    pub onward: Vec<Id>,
    /// True where every `safe` holds and no `avoid` does. Reads state and time only.
    pub safe: Id,
    /// Reads state and time only. `None` makes the property safety.
    pub target: Option<Id>,
    pub horizon: Horizon,
    pub initials: Vec<Initial>,
    pub objective: Objective,
    pub requirements: Vec<Requirement>,
    pub settings: Settings,
    /// Where nodes were written, for faults at run time.
    pub origins: FxHashMap<Id, Origin>,
    /// The decoded text of each data file, by the name the spec gives it.
    pub data: BTreeMap<String, String>,
    /// Where rounding overturned a tie between constants. Empty if the model would be the same had
    /// it not.
    pub rounded_ties: Vec<Span>,
    /// Whether the text has a statement, a type or an expression that racheck 0.1 cannot read.
    pub has_new_syntax: bool,
}

/// A mode that has no name, and that users never see.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hidden {
    /// The stage of the [`Task`], counted from 0. Policies read it.
    TaskStage,
    /// 1 after a step that broke a condition, where the state is unsafe and not in the target. It
    /// is 0 wherever a path goes on, so no policy reads it. It comes last of all.
    BrokenStep,
}

/// A named run of coordinates in the flattened state or action.
#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    pub name: String,
    pub offset: usize,
    /// `None` for a scalar, else the length of the vector.
    pub length: Option<usize>,
    /// Labelled values, such as `off = 0`.
    pub labels: Vec<(String, Vec<f64>)>,
    pub span: Span,
}

/// When time is up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Horizon {
    Steps(usize),
    /// Never. Nothing in the model then reads the time.
    Infinite,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    /// The law before it is conditioned on `range`.
    pub law: Law,
    /// The closed range that the variate is conditioned on, in standard units. It lies within the
    /// law's support, and has enough mass for [`law::Truncated::new`].
    pub range: Option<(f64, f64)>,
    /// The noise it belongs to, as the user would write it: `demand`, `w[2]`.
    pub name: String,
}

/// One `initial` line.
#[derive(Debug, Clone)]
pub struct Initial {
    /// One node for each state coordinate; all constants when `sources` is empty.
    pub state: Vec<Id>,
    /// What `Input::Source` refers to in `state`.
    pub sources: Vec<Source>,
    /// For each state variable, the text of its law (`uniform(0, 1)`) if it is drawn from one.
    pub laws: Vec<Option<String>>,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Objective {
    Maximize,
    Minimize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Requirement {
    pub relation: Relation,
    pub threshold: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    AtLeast,
    AtMost,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Origin {
    pub span: Span,
    /// For a `Guard` or `Lookup`: the rule it enforces, such as "`sd` must not be negative", and
    /// the node whose value breaks it.
    pub rule: Option<(String, Id)>,
}

impl Model {
    /// The number of state coordinates, hidden ones included.
    pub fn dimension(&self) -> usize {
        self.updates.len()
    }

    /// The number of leading coordinates that the spec declares, which are all that users see.
    pub fn declared_dimension(&self) -> usize {
        self.dimension() - self.hidden.len()
    }

    /// The number of leading coordinates that a policy or a fitted function reads.
    pub fn policy_dimension(&self) -> usize {
        self.dimension() - usize::from(self.hidden.contains(&Hidden::BrokenStep))
    }

    pub fn has_disturbance(&self) -> bool {
        !self.disturbances.variables.is_empty()
    }

    /// Whether the spec, with its overrides, asks anything that racheck 0.1 has no words for.
    pub fn uses_additions(&self) -> bool {
        self.has_new_syntax
            || !self.hidden.is_empty()
            || self.horizon == Horizon::Infinite
            || self.settings.method == Method::Sweep
            || self.settings.accuracy < limits::MIN_SAMPLED_ACCURACY
    }

    /// The same model, calling those of `functions` that it declares.
    pub fn supplied(mut self, functions: &Functions) -> Model {
        let supply = |declared: &Extern| {
            let function = functions.0.get(&declared.name)?.clone();
            Some(Arc::new(Supplied::new(declared.clone(), function)))
        };
        self.graph.functions = self.externs.iter().map(supply).collect();
        self
    }

    /// Those that it was supplied with.
    pub fn functions(&self) -> Functions {
        let entry = |it: &Arc<Supplied>| (it.declared.name.clone(), it.function.clone());
        Functions(self.graph.supplied().map(entry).collect())
    }

    /// The length of [`Actions::listed`].
    pub fn action_count(&self) -> usize {
        self.actions.listed().len()
    }

    /// Whether some `initial` line is a distribution.
    pub fn has_initial_law(&self) -> bool {
        self.initials.iter().any(|line| !line.sources.is_empty())
    }

    /// The state of an `initial` line, unless it is a distribution.
    pub fn initial_point(&self, initial: &Initial) -> Option<Vec<f64>> {
        let constant = |&id| self.graph.as_constant(id);
        initial.state.iter().map(constant).collect()
    }
}

impl Source {
    /// Whether this is a standard normal variate, which a truncated one is not.
    pub fn is_gaussian(&self) -> bool {
        self.law == Law::Normal && self.range.is_none()
    }

    /// The inverse CDF, given the range.
    pub fn quantile(&self, probability: f64) -> f64 {
        match self.range {
            None => self.law.quantile(probability),
            Some(range) => law::Truncated::new(self.law, range)
                .map_or(f64::NAN, |law| law.quantile(probability, 1.0 - probability)),
        }
    }
}

impl Horizon {
    /// The step at which every path stops, if there is one.
    pub fn deadline(self) -> Option<usize> {
        match self {
            Horizon::Steps(steps) => Some(steps),
            Horizon::Infinite => None,
        }
    }

    /// The deadline, for code that only a model with one reaches.
    pub fn steps(self) -> usize {
        self.deadline().expect("the model has a deadline")
    }
}

impl Variable {
    pub fn coordinates(&self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.length.unwrap_or(1)
    }
}
