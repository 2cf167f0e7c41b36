//! Names: what each stands for, and where it may be used.

use rustc_hash::FxHashMap;

use super::frame::{Frame, Function};
use super::signatures::FUNCTIONS;
use super::value::{Shape, Value, abridge, show};
use super::{Checker, Outcome, REPORTED};
use crate::language::diagnostic::{Diagnostic, catalogue, nearest, number};
use crate::language::syntax::ast::{Expr, Name, Statement};
use crate::model::Input;
use crate::model::span::Span;

/// Each built-in name, and what it is.
pub const BUILT_IN: [(&str, &str); 3] = [
    ("time", "the step index, counted from 0"),
    ("pi", "3.14159265359"),
    ("inf", "infinity, for a bound that is not there"),
];

/// A declared name, for editors.
#[derive(Debug, Clone)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// The name in its declaration.
    pub span: Span,
    pub references: Vec<Span>,
    /// Such as "a vector of length 2". `None` if the declaration has an error.
    pub shape: Option<String>,
    /// The value of a constant, the set of an action or a mode, or the usage of a function.
    pub value: Option<String>,
    /// The text in which a parameter or an index can be used.
    pub reach: Option<Span>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SymbolKind {
    Const,
    State,
    Action,
    Disturbance,
    Noise,
    Let,
    Function,
    Parameter,
    /// The index of a comprehension.
    Index,
    /// Declared by a statement that makes no sense.
    Unknown,
}

/// The latest moment at which a value becomes known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Constant,
    /// Reads the state or the time, or calls an `extern`.
    State,
    /// Reads an action, a disturbance or a noise.
    Step,
}

/// What the expression being checked may read.
#[derive(Debug, Clone, Copy)]
pub enum Context<'a> {
    /// Only constants, and what to call the expression in a message.
    Constant(&'static str),
    /// No more than the state, and the word of the statement.
    State(&'a str),
    Anything,
}

pub struct Scope<'a> {
    pub symbols: Vec<Symbol>,
    entries: FxHashMap<&'a str, Entry<'a>>,
    /// Each name in the whole file and its statement, to tell "too early" from "unknown".
    everywhere: FxHashMap<&'a str, Span>,
    /// Where uses are recorded while an expression from outside the spec is checked.
    pub stand_in: Option<Span>,
    /// Each sound function.
    pub functions: FxHashMap<&'a str, Function<'a>>,
    /// Each sound `extern`: its place in the model, and the names of its parameters.
    pub externs: FxHashMap<&'a str, (usize, &'a [Name<'a>])>,
    pub frame: Frame,
    /// The expressions being checked inside one another, through every call.
    pub depth: usize,
    context: Context<'a>,
    reads: Reads<'a>,
}

struct Entry<'a> {
    symbol: usize,
    value: Option<Value>,
    reads: Reads<'a>,
}

/// The level of an expression, and a name that puts it there.
pub type Reads<'a> = (Level, &'a str);

const NOTHING: Reads = (Level::Constant, "");

impl SymbolKind {
    /// Completes "`name` ...".
    pub fn phrase(self) -> &'static str {
        match self {
            Self::Const => "is a constant",
            Self::State => "is a state",
            Self::Action => "is an action",
            Self::Disturbance => "is a disturbance",
            Self::Noise => "is a noise",
            Self::Let => "is a named expression",
            Self::Function => "is a function",
            Self::Parameter => "is a parameter",
            Self::Index => "is an index",
            Self::Unknown => "has a faulty declaration",
        }
    }
}

impl<'a> Scope<'a> {
    pub fn new(statements: &[Statement<'a>]) -> Self {
        let declaration = |s: &Statement<'a>| Some((s.declares()?.text, s.span));
        Self {
            symbols: Vec::new(),
            entries: FxHashMap::default(),
            everywhere: statements.iter().rev().filter_map(declaration).collect(),
            stand_in: None,
            functions: FxHashMap::default(),
            externs: FxHashMap::default(),
            frame: Frame::default(),
            depth: 0,
            context: Context::Anything,
            reads: NOTHING,
        }
    }

    /// A function's body sees only the names above its definition.
    fn entry(&self, name: &str) -> Option<&Entry<'a>> {
        let is_visible = |entry: &&Entry| self.frame.function.is_none_or(|own| entry.symbol < own);
        self.entries.get(name).filter(is_visible)
    }

    pub fn get(&self, name: &str) -> Option<&Symbol> {
        Some(&self.symbols[self.entry(name)?.symbol])
    }

    /// Counts `name` as used, and gives its kind.
    pub fn mention(&mut self, name: Name) -> Option<SymbolKind> {
        let symbol = self.entry(name.text)?.symbol;
        // The uses in a body or a term are recorded once, when its names are resolved.
        if !self.frame.is_resolved {
            let span = self.stand_in.unwrap_or(name.span);
            self.symbols[symbol].references.push(span);
        }
        Some(self.symbols[symbol].kind)
    }

    pub fn is_declared_anywhere(&self, name: &str) -> bool {
        self.everywhere.contains_key(name)
    }

    pub fn names(&self, kind: SymbolKind) -> impl Iterator<Item = &str> {
        let symbols = self.symbols.iter().filter(move |s| s.kind == kind);
        symbols.map(|symbol| symbol.name.as_str())
    }
}

impl<'a> Checker<'a> {
    /// Runs `check` under `context`, and says what it read.
    pub(super) fn within<T>(
        &mut self,
        context: Context<'a>,
        check: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> (Outcome<T>, Reads<'a>) {
        let outer = std::mem::replace(&mut self.scope.context, context);
        let read_before = std::mem::replace(&mut self.scope.reads, NOTHING);
        let outcome = check(self);
        let reads = self.scope.reads;
        (self.scope.context, self.scope.reads) = (outer, read_before.max(reads));
        (self.settle(outcome), reads)
    }

    /// The shape of an expression, which is constant whatever the expression reads.
    pub(super) fn shape_of(&mut self, expr: &Expr) -> Outcome<Shape> {
        let reads = self.scope.reads;
        let (value, _) = self.within(Context::Anything, |checker| checker.expr(expr));
        self.scope.reads = reads;
        Ok(value?.shape)
    }

    pub(super) fn constant(&mut self, expr: &Expr, what: &'static str) -> Outcome<Value> {
        self.within(Context::Constant(what), |c| c.expr(expr)).0
    }

    pub(super) fn whole(
        &mut self,
        expr: &Expr,
        what: &'static str,
        least: usize,
    ) -> Outcome<usize> {
        let value = self.constant(expr, what)?;
        self.known_whole(&value, what, least)
    }

    pub(super) fn declare(
        &mut self,
        name: Name<'a>,
        kind: SymbolKind,
        value: Option<Value>,
        reads: Reads<'a>,
    ) -> Outcome<()> {
        if BUILT_IN.iter().any(|&(word, _)| word == name.text) {
            return Err(catalogue::reserved(name.span, name.text).into());
        }
        if let Some(first) = self.scope.get(name.text)
            && first.kind != SymbolKind::Unknown
        {
            let error = catalogue::declared_twice(name.span, name.text);
            let error = error.label(first.span, "first declared here");
            // Which of the two a later line means is anyone's guess.
            (self.scope.entries.entry(name.text)).and_modify(|entry| entry.value = None);
            return Err(error.into());
        }
        let symbol = self.scope.symbols.len();
        self.scope.symbols.push(Symbol {
            name: name.text.into(),
            kind,
            span: name.span,
            references: Vec::new(),
            shape: value.as_ref().map(Value::describe),
            value: value.as_ref().and_then(|value| self.preview(value)),
            reach: None,
        });
        let entry = Entry {
            symbol,
            value,
            reads,
        };
        self.scope.entries.insert(name.text, entry);
        Ok(())
    }

    pub(super) fn read_name(&mut self, name: Name) -> Outcome<Value> {
        if let Some(value) = self.scope.frame.local(name.text) {
            let span = name.span;
            return Ok(Value {
                span,
                ..value.clone()
            });
        }
        if self
            .scope
            .get(name.text)
            .is_some_and(|found| found.kind == SymbolKind::Function)
        {
            return Err(catalogue::function_as_name(name.span, name.text).into());
        }
        let (value, reads) = match self.scope.entry(name.text) {
            Some(entry) => (entry.value.clone(), entry.reads),
            None => self.built_in(name)?,
        };
        self.scope.mention(name);
        let mut value = value.ok_or(REPORTED)?;
        value.span = name.span;
        self.admit(name, reads).map(|()| value)
    }

    /// Records that the expression being checked reads `name`, if it may.
    pub(super) fn admit(&mut self, name: Name, reads: Reads<'a>) -> Outcome<()> {
        self.scope.reads = self.scope.reads.max(reads);
        let why = || match self.scope.get(name.text) {
            Some(symbol) if symbol.kind == SymbolKind::Function => "is supplied at run time".into(),
            Some(symbol) if symbol.kind == SymbolKind::Let => format!("depends on `{}`", reads.1),
            Some(symbol) => symbol.kind.phrase().into(),
            None => "changes at every step".into(),
        };
        match (self.scope.context, reads.0) {
            (Context::Constant(what), Level::State | Level::Step) => {
                Err(catalogue::not_constant(name.span, what, name.text, why()).into())
            }
            (Context::State(word), Level::Step) => {
                Err(catalogue::not_in_set(name.span, word, name.text, why()).into())
            }
            _ => Ok(()),
        }
    }

    fn built_in(&mut self, name: Name) -> Outcome<(Option<Value>, Reads<'a>)> {
        let (id, reads) = match name.text {
            "time" => {
                self.parts
                    .times
                    .insert(self.scope.stand_in.unwrap_or(name.span));
                (self.build.graph.input(Input::Time), (Level::State, "time"))
            }
            "pi" => (self.build.constant(std::f64::consts::PI), NOTHING),
            "inf" => (self.build.constant(f64::INFINITY), NOTHING),
            "true" => (self.build.constant(1.0), NOTHING),
            "false" => (self.build.constant(0.0), NOTHING),
            _ => return Err(self.unknown(name).into()),
        };
        let is_condition = matches!(name.text, "true" | "false");
        let value = Value::scalar(id, name.span).conditions_if(is_condition);
        Ok((Some(value), reads))
    }

    pub(super) fn unknown(&self, Name { text, span }: Name) -> Diagnostic {
        if let Some(&statement) = self.scope.everywhere.get(text) {
            let span = self.scope.stand_in.unwrap_or(span);
            return if statement.start <= span.start && span.end <= statement.end {
                catalogue::self_reference(span, text)
            } else {
                catalogue::declared_later(span, text).label(statement, "declared here")
            };
        }
        let states = self.parts.states.iter().map(|state| &state.variable);
        let choices = self.parts.actions.iter().chain(&self.parts.disturbances);
        for variable in states.chain(choices.map(|choice| &choice.variable)) {
            if let Some((_, value)) = variable.labels.iter().find(|(label, _)| label == text) {
                return catalogue::label_as_name(span, text, &variable.name, show(value));
            }
        }
        if FUNCTIONS.iter().any(|function| function.name == text) {
            return catalogue::function_as_name(span, text);
        }
        let is_near = |symbol: &&Symbol| symbol.reach.is_none_or(|r| r.to(span) == r);
        let declared = self
            .scope
            .symbols
            .iter()
            .filter(is_near)
            .map(|symbol| &*symbol.name);
        let meant = match text {
            "π" => Some("pi"),
            "infinity" | "infinite" | "infty" | "forever" | "unbounded" => Some("inf"),
            "t" | "k" if self.scope.get(&text.to_uppercase()).is_none() => Some("time"),
            _ => nearest(text, declared.chain(BUILT_IN.map(|(word, _)| word))),
        };
        let error = catalogue::unknown_name(span, text);
        match meant {
            Some(meant) => catalogue::suggest(error, span, meant),
            None => error,
        }
    }

    /// A constant as the user would write it, cut short if it is large.
    pub(super) fn preview(&self, value: &Value) -> Option<String> {
        let is_known = |&id| self.build.known(id).is_some();
        // Looking at a sample keeps many aliases of one large matrix cheap.
        if !value.ids.iter().take(1000).all(is_known) {
            return None;
        }
        let entry = |&id: &_| match (self.build.known(id), value.is_condition) {
            (Some(known), true) => (known == 1.0).to_string(),
            (Some(known), false) => number(known),
            (None, _) => "?".into(),
        };
        let row = |ids: &[_]| abridge(ids.iter().map(entry), ", ");
        Some(match value.shape {
            Shape::SCALAR => row(&value.ids),
            Shape { columns: 1, .. } => format!("[{}]", row(&value.ids)),
            Shape { rows: 1, .. } => format!("[{};]", row(&value.ids)),
            Shape { columns, .. } => {
                format!("[{}]", abridge(value.ids.chunks(columns).map(row), "; "))
            }
        })
    }
}
