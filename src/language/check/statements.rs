//! Declarations, updates and sets.

use super::draw::Draw;
use super::modes::{ModeSet, Next};
use super::scope::{Context, Level, SymbolKind};
use super::value::{Shape, Value};
use super::{Checker, Outcome, REPORTED, State, at_most};
use crate::language::diagnostic::{catalogue, nearest};
use crate::language::syntax::ast::{Expr, Name, Statement, StatementKind};
use crate::model::limits;
use crate::model::span::{Span, Spanned};
use crate::model::{Input, Variable};

impl<'a> Checker<'a> {
    pub(super) fn statement(&mut self, statement: &'a Statement<'a>) -> Outcome<()> {
        let span = statement.span;
        self.build.at = span;
        match &statement.kind {
            StatementKind::Const(name, expr) => {
                let value = self.constant(expr, "the value of a `const`");
                let value = value.and_then(|value| self.overridden(*name, value));
                self.declare_input(*name, SymbolKind::Const, value)
            }
            StatementKind::Let(name, expr) => {
                let (value, reads) = self.within(Context::Anything, |c| c.expr(expr));
                self.declare(*name, SymbolKind::Let, value.ok(), reads)
            }
            StatementKind::Function(name, parameters, body) => self.define(*name, parameters, body),
            StatementKind::State(name, declared) => self.state(*name, declared),
            StatementKind::Action(name, set) => self.player(*name, SymbolKind::Action, set),
            StatementKind::Disturbance(name, set) => {
                self.player(*name, SymbolKind::Disturbance, set)
            }
            StatementKind::Extern(declared) => self.declare_extern(declared),
            StatementKind::Noise {
                name,
                declared,
                law,
            } => {
                let value = self.noise(*name, declared.as_ref(), law);
                self.declare_input(*name, SymbolKind::Noise, value)
            }
            StatementKind::Update(name, expr) => self.update(*name, expr),
            StatementKind::Initial(bindings) => self.initial(bindings, span),
            StatementKind::Require {
                at_least,
                threshold,
            } => self.require(*at_least, threshold),
            StatementKind::Budget(amount, unit) => self.budget(amount, *unit, span),
            StatementKind::Samples(arguments) => self.samples(arguments, span),
            StatementKind::Clause(word, expr) => match word.text {
                "safe" | "avoid" | "target" => self.region(word.text, expr, span),
                "task" => self.task(expr, span),
                _ => self.setting(word.text, expr, span),
            },
            StatementKind::Broken { word, name } => self.broken(*word, *name, span),
        }
    }

    /// Refuses a second statement of one kind.
    pub(super) fn once(&mut self, word: &'a str, span: Span) -> Outcome<()> {
        let first = *self.parts.seen.entry(word).or_insert(span);
        let error = match word {
            _ if first == span => return Ok(()),
            "target" => catalogue::second_target(span),
            "task" => catalogue::second_task(span),
            _ => catalogue::repeated(span, word),
        };
        Err(error.label(first, "the first").into())
    }

    /// The state that an update or an `initial` line names.
    pub(super) fn state_named(&mut self, name: Name) -> Outcome<usize> {
        let mut states = self.parts.states.iter();
        let found = states.position(|state| state.variable.name == name.text);
        match (self.scope.mention(name), found) {
            (_, Some(index)) => Ok(index),
            (Some(SymbolKind::State | SymbolKind::Unknown), _) => Err(REPORTED),
            (Some(kind), _) => {
                Err(catalogue::not_a_state(name.span, name.text, kind.phrase()).into())
            }
            (None, _) => Err(self.unknown(name).into()),
        }
    }

    pub(super) fn declare_input(
        &mut self,
        name: Name<'a>,
        kind: SymbolKind,
        of: Outcome<Value>,
    ) -> Outcome<()> {
        let level = match kind {
            SymbolKind::State => Level::State,
            SymbolKind::Action | SymbolKind::Disturbance | SymbolKind::Noise => Level::Step,
            _ => Level::Constant,
        };
        let value = self.report(of);
        self.declare(name, kind, value, (level, name.text))
    }

    fn broken(&mut self, word: Option<&'a str>, name: Option<Name<'a>>, span: Span) -> Outcome<()> {
        match word {
            Some(word) => drop(self.parts.seen.entry(word).or_insert(span)),
            None => self.parts.maybe_updated.extend(name.map(|name| name.text)),
        }
        let kind = match word {
            Some("const") => SymbolKind::Const,
            Some("state") => SymbolKind::State,
            _ => SymbolKind::Unknown,
        };
        if let Some(name) = name.filter(|name| self.scope.get(name.text).is_none()) {
            // The statement has its error already.
            let _ = self.declare_input(name, kind, Err(REPORTED));
        }
        Ok(())
    }

    fn state(&mut self, name: Name<'a>, declared: &Expr) -> Outcome<()> {
        self.parts.seen.entry("state").or_insert(name.span);
        let state = self.new_state(name, declared);
        let Some(state) = self.report(state) else {
            return self.declare_input(name, SymbolKind::State, Err(REPORTED));
        };
        let values = state.set.as_ref().map(ModeSet::show);
        self.declare_variable(name, SymbolKind::State, &state.variable, values)?;
        self.parts.states.push(state);
        Ok(())
    }

    fn new_state(&mut self, name: Name, declared: &Expr) -> Outcome<State> {
        let span = declared.span;
        let last = self.parts.states.last();
        let offset = last.map_or(0, |state| state.variable.coordinates().end);
        let (length, set) = self.state_type(name, declared)?;
        let variable = Variable {
            name: name.text.into(),
            offset,
            length,
            labels: match &set {
                Some(ModeSet::Listed(set)) => set.labels.clone(),
                _ => Vec::new(),
            },
            span: name.span,
        };
        let dimension = offset.saturating_add(variable.length.unwrap_or(1));
        at_most(
            dimension,
            limits::STATE_DIMENSION,
            "state coordinates",
            span,
        )?;
        Ok(State {
            variable,
            set,
            updated_at: None,
            update: Vec::new(),
        })
    }

    pub(super) fn declare_variable(
        &mut self,
        name: Name<'a>,
        kind: SymbolKind,
        variable: &Variable,
        values: Option<String>,
    ) -> Outcome<()> {
        let input = |index| match kind {
            SymbolKind::State => self.build.graph.input(Input::State(index)),
            SymbolKind::Action => self.build.graph.input(Input::Action(index)),
            _ => self.build.graph.input(Input::Disturbance(index)),
        };
        let value = Value::vector(variable.coordinates().map(input).collect(), name.span);
        self.declare_input(name, kind, Ok(value))?;
        if let Some(symbol) = self.scope.symbols.last_mut() {
            symbol.value = values;
        }
        Ok(())
    }

    fn noise(&mut self, name: Name, declared: Option<&Expr>, law: &Expr) -> Outcome<Value> {
        let declared = declared.map(|declared| -> Outcome<_> {
            let (length, span) = (self.sized("real", declared)?, declared.span);
            let length = length.ok_or_else(|| catalogue::expected_real(span))?;
            let what = "noise components";
            Ok((
                at_most(length.unwrap_or(1), limits::NOISE_SOURCES, what, span)?,
                span,
            ))
        });
        let declared = declared.transpose()?;
        let mut sources = std::mem::take(&mut self.parts.sources);
        let before = sources.len();
        let mut draw = Draw {
            name: name.text,
            declared,
            sources: &mut sources,
        };
        let value = self.law(law, &mut draw);
        if value.is_err() {
            sources.truncate(before);
        }
        self.parts.sources = sources;
        value
    }

    fn update(&mut self, name: Name<'a>, expr: &Expr) -> Outcome<()> {
        let index = self.state_named(name);
        if index.is_err() {
            // A misspelt or early update should not be reported as missing too.
            let states = self
                .parts
                .states
                .iter()
                .map(|s| self.source(s.variable.span));
            let meant = nearest(name.text, states).unwrap_or(name.text);
            self.parts.maybe_updated.insert(meant);
        }
        let (index, value) = (self.settle(index), self.expr(expr));
        let index = index?;
        let state = &mut self.parts.states[index];
        if let Some(first) = state.updated_at.replace(name.span) {
            let error = catalogue::second_update(name.span, name.text);
            return Err(error.label(first, "the first").into());
        }
        let next = self.state_value(index, &value?, "the update")?;
        next.iter()
            .for_each(|next| self.build.note_origin(next.confined));
        self.parts.states[index].update = next;
        Ok(())
    }

    /// `value` as the coordinates of a state.
    pub(super) fn state_value(
        &mut self,
        state: usize,
        value: &Value,
        role: &str,
    ) -> Outcome<Vec<Next>> {
        let variable = &self.parts.states[state].variable;
        let (name, declared) = (self.source(variable.span), variable.span);
        let shape = Shape::vector(variable.coordinates().len());
        let what = format!("{role} of `{name}`");
        self.want_numbers(value)?;
        self.want_finite(value, &what)?;
        if value.shape != shape {
            let error = self.wrong_shape(value, shape, &what);
            return Err(error.label(declared, format!("declared as {shape}")).into());
        }
        self.build.at = value.span;
        match self.parts.states[state].set.clone() {
            Some(set) => self.confine(&value.ids, &set, name),
            None => Ok(value.ids.iter().map(|&id| id.into()).collect()),
        }
    }

    fn region(&mut self, word: &'a str, expr: &Expr, statement: Span) -> Outcome<()> {
        let is_first = self.once(word, statement);
        let context = match word {
            "target" => Context::State(word),
            _ => Context::Anything,
        };
        let (value, (level, _)) = self.within(context, |checker| {
            let value = checker.expr(expr)?;
            checker.want_condition(&value)
        });
        let span = expr.span;
        let region = value.map(|value| Spanned { value, span });
        match word {
            "safe" | "avoid" if level == Level::Step => self.step_condition(word, region?),
            "safe" => self.parts.safe.push(region?),
            "avoid" => self.parts.avoid.push(region?),
            _ => self.parts.target = Some(is_first.and(region)?),
        }
        Ok(())
    }
}
