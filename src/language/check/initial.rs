//! `initial` lines.

use super::draw::Draw;
use super::scope::Context;
use super::value::{Value, show};
use super::{Checker, Outcome, State, at_most};
use crate::language::diagnostic::{catalogue, nearest};
use crate::language::syntax::ast::{Binding, Expr, ExprKind};
use crate::model::limits;
use crate::model::span::Span;
use crate::model::{Id, Initial, Source};

/// An `initial` line, which can be checked for omissions only once every state is declared.
pub struct Line<'a> {
    span: Span,
    named: Vec<&'a str>,
    given: Vec<Given>,
    sources: Vec<Source>,
}

struct Given {
    state: usize,
    ids: Vec<Id>,
    law: Option<String>,
}

impl Line<'_> {
    /// The line must have no error.
    pub fn finish(mut self) -> Initial {
        self.given.sort_by_key(|given| given.state);
        Initial {
            state: self.given.iter().flat_map(|g| &g.ids).copied().collect(),
            sources: self.sources,
            laws: self.given.into_iter().map(|given| given.law).collect(),
            span: self.span,
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn initial(&mut self, bindings: &[Binding<'a>], span: Span) -> Outcome<()> {
        self.parts.seen.entry("initial").or_insert(span);
        let mut line = Line {
            span,
            named: Vec::new(),
            given: Vec::new(),
            sources: Vec::new(),
        };
        let outcome = self.each(bindings, |checker, binding| {
            checker.binding(binding, &mut line)
        });
        self.parts.initials.push(line);
        let count = self.parts.initials.len();
        if count == limits::INITIAL_LINES + 1 {
            at_most(count, limits::INITIAL_LINES, "`initial` lines", span)?;
        }
        outcome.map(drop)
    }

    pub(super) fn check_initials_are_complete(&mut self) {
        for line in self.parts.initials.iter().take(limits::INITIAL_LINES) {
            let is_missing = |state: &&State| !line.named.contains(&&*state.variable.name);
            let missing: Vec<&State> = self.parts.states.iter().filter(is_missing).collect();
            if let Some(first) = missing.first() {
                let (example, end) = (example(missing.iter().copied()), line.span.end);
                let error = catalogue::initial_omits(line.span, &first.variable.name, &example);
                let error = error.fix(Span::new(end, end), format!(", {example}"));
                self.diagnostics.push(error);
            }
        }
    }

    fn binding(&mut self, binding: &Binding<'a>, line: &mut Line<'a>) -> Outcome<()> {
        const WHAT: &str = "an initial state";
        let name = binding.name;
        let state = self.state_named(name);
        let states = self
            .parts
            .states
            .iter()
            .map(|s| self.source(s.variable.span));
        let is_repeated = state.is_ok() && line.named.contains(&name.text);
        if state.is_err() {
            // A misspelt name should not be reported as left out too.
            line.named.extend(nearest(name.text, states));
        }
        line.named.push(name.text);
        if is_repeated {
            return Err(catalogue::repeated(name.span, name.text).into());
        }
        let state = state?;
        let value = if binding.is_drawn {
            let variable = &self.parts.states[state].variable;
            let mut draw = Draw {
                name: name.text,
                declared: Some((variable.coordinates().len(), variable.span)),
                sources: &mut line.sources,
            };
            let context = Context::Constant(WHAT);
            let drawn = self
                .within(context, |c| c.law(&binding.value, &mut draw))
                .0?;
            self.drawn_state(state, drawn, &binding.value)?
        } else {
            self.constant(&binding.value, WHAT)?
        };
        let start = self.state_value(state, &value, "the initial value")?;
        let ids = start.iter().map(|start| start.confined).collect();
        let words = || self.source(binding.value.span).split_whitespace();
        let law = binding
            .is_drawn
            .then(|| words().collect::<Vec<_>>().join(" "));
        line.given.push(Given { state, ids, law });
        Ok(())
    }

    /// Reads `bernoulli` as 0 or 1, and refuses a law that can put a mode outside its set.
    fn drawn_state(&mut self, state: usize, mut drawn: Value, law: &Expr) -> Outcome<Value> {
        if drawn.is_condition {
            let (one, zero) = (self.build.constant(1.0), self.build.constant(0.0));
            let ids = drawn.ids.iter().map(|&id| self.build.select(id, one, zero));
            drawn = Value::vector(ids.collect(), drawn.span);
        }
        let State { variable, set, .. } = &self.parts.states[state];
        let (Some(set), name) = (set, &variable.name) else {
            return Ok(drawn);
        };
        for (index, &id) in drawn.ids.iter().enumerate() {
            let outcomes = match self.outcomes(id) {
                Some(outcomes) => outcomes,
                // A draw outside the set stops the run.
                None if is_discrete(law) => continue,
                None => return Err(catalogue::continuous_mode(drawn.span, name).into()),
            };
            if let Some(stray) = set.stray(index, &outcomes) {
                let error = catalogue::outside_mode(drawn.span, name, show(&[stray]), set.show());
                return Err(error.into());
            }
        }
        Ok(drawn)
    }
}

fn is_discrete(law: &Expr) -> bool {
    match &*law.bare().kind {
        ExprKind::In(law, _) => is_discrete(law),
        ExprKind::Call(name, _) => {
            matches!(name.text, "poisson" | "binomial" | "choice" | "categorical")
        }
        _ => false,
    }
}

/// Such as `x = zeros(2), mode = 1`.
pub(super) fn example<'s>(states: impl IntoIterator<Item = &'s State>) -> String {
    let binding = |state: &State| {
        let value = match (&state.set, state.variable.length) {
            (Some(set), _) => show(&set.first()),
            (None, Some(length)) => format!("zeros({length})"),
            (None, None) => "0".into(),
        };
        format!("{} = {value}", state.variable.name)
    };
    states
        .into_iter()
        .map(binding)
        .collect::<Vec<_>>()
        .join(", ")
}
