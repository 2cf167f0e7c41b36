//! [`crate::language::syntax::ast`] to [`Model`]: names, shapes, constants and laws. Collects every error of
//! a spec in one run, and never touches a file.
//!
//! A failed statement still declares its name, with no value. Whatever uses that name then fails
//! without a message of its own, so one mistake gives one error.

mod additions;
mod arguments;
mod builder;
mod calls;
mod choices;
mod comprehension;
mod constant_ties;
mod covariance;
mod data;
mod discretisation;
mod draw;
mod expression;
mod externs;
mod finish;
mod frame;
mod functions;
mod index;
mod initial;
mod interpolation;
mod laws;
mod locals;
mod matrix;
mod modes;
mod norm;
mod operators;
mod overrides;
mod parameters;
mod players;
mod scope;
mod sets;
mod settings;
mod signatures;
mod statements;
mod stopping;
mod task;
#[cfg(test)]
mod tests;
mod truncation;
mod types;
mod value;
mod warnings;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use builder::Builder;

pub use arguments::Signature;
pub use data::as_first_read;
pub use laws::LAWS;
pub use scope::{BUILT_IN, Symbol, SymbolKind};
pub use settings::choices;
pub use signatures::FUNCTIONS;

use crate::language::diagnostic::{Diagnostic, catalogue, quote};
use crate::language::syntax;
use crate::model::external::Extern;
use crate::model::limits;
use crate::model::span::{Span, Spanned};
use crate::model::{Graph, Horizon, Id, Model, Objective, Requirement, Settings, Source, Variable};

#[derive(Debug)]
pub struct Checked {
    /// `None` exactly when one of the diagnostics is an error.
    pub model: Option<Model>,
    /// In the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// Every declared name, even in a spec with errors.
    pub symbols: Vec<Symbol>,
}

/// Checks a spec. `overrides` are the pairs of `--set NAME=EXPR`, and `read_data` gives the
/// decoded text of a file that `empirical` or `read` names.
pub fn compile(
    text: &str,
    overrides: &[(String, String)],
    read_data: &dyn Fn(&str) -> Result<String, String>,
) -> Checked {
    let pass = |keeps_added_zeros: bool, reads_ties_as_written| {
        let graph = match keeps_added_zeros {
            true => Graph::keeping_added_zeros(),
            false => Graph::default(),
        };
        check(
            text,
            overrides,
            read_data,
            Builder::new(graph, reads_ties_as_written),
        )
    };
    let mut checked = pass(false, false);
    let keeps_added_zeros = checked
        .model
        .as_ref()
        .is_some_and(Model::misses_an_added_zero);
    if keeps_added_zeros {
        checked = pass(true, false);
    }
    if let Some(model) = checked
        .model
        .as_mut()
        .filter(|model| !model.rounded_ties.is_empty())
    {
        let written = pass(keeps_added_zeros, true).model;
        if written.is_some_and(|written| written.fingerprint() == model.fingerprint()) {
            model.rounded_ties.clear();
        }
    }
    checked
}

fn check(
    text: &str,
    overrides: &[(String, String)],
    read_data: &dyn Fn(&str) -> Result<String, String>,
    build: Builder,
) -> Checked {
    let parsed = syntax::parse(text);
    let mut checker = Checker {
        text,
        overrides,
        read_data,
        diagnostics: parsed.diagnostics,
        build,
        scope: scope::Scope::new(&parsed.statements),
        parts: Parts::default(),
    };
    let mut is_complete = parsed.is_complete;
    let mut errors = 0;
    for statement in &parsed.statements {
        if errors > limits::ERRORS || checker.build.gave_up() {
            is_complete = false;
            break;
        }
        checker.parts.has_new_syntax |= additions::in_statement(text, statement);
        let before = checker.diagnostics.len();
        let outcome = checker.statement(statement);
        checker.report(outcome);
        errors += checker.diagnostics[before..]
            .iter()
            .filter(|found| found.is_error())
            .count();
    }
    if is_complete && !checker.build.gave_up() {
        checker.check_overrides_were_used();
        checker.check_whole();
    }
    if let Some(span) = checker.build.exhausted_at() {
        checker.diagnostics.push(catalogue::too_much_work(span));
    }
    checker.finish()
}

struct Checker<'a> {
    text: &'a str,
    overrides: &'a [(String, String)],
    read_data: &'a dyn Fn(&str) -> Result<String, String>,
    diagnostics: Vec<Diagnostic>,
    build: Builder,
    scope: scope::Scope<'a>,
    parts: Parts<'a>,
}

/// The model so far.
#[derive(Default)]
struct Parts<'a> {
    states: Vec<State>,
    actions: Vec<players::Choice>,
    disturbances: Vec<players::Choice>,
    externs: Vec<Extern>,
    sources: Vec<Source>,
    safe: Vec<Spanned<Id>>,
    avoid: Vec<Spanned<Id>>,
    /// What each step must meet: a `safe`, or a negated `avoid`, that names an action, a
    /// disturbance or a noise.
    step_conditions: Vec<Id>,
    target: Option<Spanned<Id>>,
    task: Option<task::Automaton>,
    horizon: Option<Horizon>,
    /// Where `time` is read.
    times: BTreeSet<Span>,
    initials: Vec<initial::Line<'a>>,
    objective: Option<Objective>,
    requirements: Vec<Requirement>,
    settings: Settings,
    data: BTreeMap<String, String>,
    data_values: usize,
    has_new_syntax: bool,
    /// Indices that are known only at run time, with the size of what they index.
    indices: Vec<(Spanned<Id>, usize)>,
    /// The first statement of each kind, sound or not.
    seen: FxHashMap<&'a str, Span>,
    /// Names in statements that did not parse, each of which may have been an update.
    maybe_updated: FxHashSet<&'a str>,
}

struct State {
    variable: Variable,
    /// The values of a discrete mode.
    set: Option<modes::ModeSet>,
    /// The name in its update, once one is seen.
    updated_at: Option<Span>,
    update: Vec<modes::Next>,
}

/// An error on its way to the list, or `None` once it is there.
struct Failure(Option<Box<Diagnostic>>);

const REPORTED: Failure = Failure(None);

type Outcome<T> = Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self(Some(Box::new(error)))
    }
}

impl<'a> Checker<'a> {
    fn report<T>(&mut self, outcome: Outcome<T>) -> Option<T> {
        self.settle(outcome).ok()
    }

    /// Puts a failure's error on the list, after which the outcome is safe to drop.
    fn settle<T>(&mut self, outcome: Outcome<T>) -> Outcome<T> {
        outcome.map_err(|Failure(error)| {
            // An exhausted builder makes placeholders, and errors about those would mislead.
            if !self.build.gave_up() {
                self.diagnostics.extend(error.map(|error| *error));
            }
            REPORTED
        })
    }

    /// Checks every item, even after one has failed.
    fn each<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut check: impl FnMut(&mut Self, I) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let (mut results, mut failures) = (Vec::new(), 0);
        for item in items {
            let outcome = check(self, item);
            match self.report(outcome) {
                Some(result) => results.push(result),
                None if failures == limits::ERRORS => break,
                None => failures += 1,
            }
        }
        (failures == 0).then_some(results).ok_or(REPORTED)
    }

    fn source(&self, span: Span) -> &'a str {
        &self.text[span.start..span.end]
    }

    fn quote(&self, span: Span) -> String {
        quote(self.source(span))
    }
}

fn at_most(count: usize, limit: usize, what: &str, span: Span) -> Outcome<usize> {
    if count > limit {
        return Err(catalogue::too_many(span, what, limit).into());
    }
    Ok(count)
}
