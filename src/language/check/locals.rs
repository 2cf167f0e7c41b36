//! Parameters and indices.
//!
//! The body of a function and the term of a comprehension are checked once for each use, which may
//! be never. So their names are first resolved, once, from the text alone.

use super::scope::{BUILT_IN, Symbol, SymbolKind};
use super::signatures::FUNCTIONS;
use super::{Checker, Outcome, REPORTED};
use crate::language::diagnostic::{Diagnostic, catalogue};
use crate::language::syntax::ast::{Comprehension, Expr, ExprKind, Name};
use crate::model::span::Span;

/// The state of one pass that resolves names.
#[derive(Default)]
pub struct Resolver<'t> {
    /// Each local name, and its symbol unless the text is that of a `--set`.
    locals: Vec<(&'t str, Option<usize>)>,
    /// The function being defined.
    defining: Option<&'t str>,
    /// The sizes of the functions called, added up.
    pub called: usize,
}

impl<'t> Resolver<'t> {
    pub fn of_function(name: &'t str) -> Self {
        Self {
            defining: Some(name),
            ..Self::default()
        }
    }
}

impl Checker<'_> {
    /// Brings `name` into reach. `siblings` are the names declared before it in the same list.
    pub(super) fn declare_local<'t>(
        &mut self,
        resolver: &mut Resolver<'t>,
        (name, kind): (Name<'t>, SymbolKind),
        mut siblings: impl Iterator<Item = Name<'t>>,
        reach: Span,
    ) -> Outcome<()> {
        let symbols = &mut self.scope.symbols;
        let symbol = self.scope.stand_in.is_none().then(|| {
            symbols.push(Symbol {
                name: name.text.into(),
                kind,
                span: name.span,
                references: Vec::new(),
                shape: None,
                value: None,
                reach: Some(reach),
            });
            symbols.len() - 1
        });
        resolver.locals.push((name.text, symbol));
        // `_` stands for a name that is not needed.
        match siblings.find(|first| first.text == name.text && name.text != "_") {
            Some(first) => Err(catalogue::declared_twice(name.span, name.text)
                .label(first.span, "first declared here")
                .into()),
            None => Ok(()),
        }
    }

    pub(super) fn resolve<'t>(
        &mut self,
        resolver: &mut Resolver<'t>,
        expr: &Expr<'t>,
    ) -> Outcome<()> {
        let span = expr.span;
        let own = match &*expr.kind {
            &ExprKind::Name(text) => self.resolve_name(resolver, Name { text, span }),
            ExprKind::Call(name, _) => self.resolve_callee(resolver, *name),
            ExprKind::Comprehension(of) | ExprKind::Reduction(_, of) => {
                return self.resolve_loops(resolver, of, span);
            }
            _ => Ok(()),
        };
        let own = self.settle(own);
        self.each(expr.kind.parts(), |checker, part| {
            checker.resolve(resolver, part)
        })?;
        own
    }

    pub(super) fn resolve_loops<'t>(
        &mut self,
        resolver: &mut Resolver<'t>,
        of: &Comprehension<'t>,
        span: Span,
    ) -> Outcome<()> {
        let outer = resolver.locals.len();
        let loops = self.each(of.loops.iter().enumerate(), |checker, (place, each)| {
            let values = checker.resolve(resolver, &each.values);
            let siblings = of.loops[..place].iter().map(|earlier| earlier.index);
            let index = (each.index, SymbolKind::Index);
            checker
                .declare_local(resolver, index, siblings, span)
                .and(values)
        });
        let term = self.resolve(resolver, &of.term);
        resolver.locals.truncate(outer);
        loops.and(term)
    }

    fn resolve_name(&mut self, resolver: &Resolver, name: Name) -> Outcome<()> {
        if let Some(&(_, symbol)) = resolver.locals.iter().rfind(|(own, _)| *own == name.text) {
            if let Some(symbol) = symbol {
                self.scope.symbols[symbol].references.push(name.span);
            }
            return Ok(());
        }
        let is_built_in = BUILT_IN.iter().any(|&(word, _)| word == name.text)
            || matches!(name.text, "true" | "false");
        match self.scope.mention(name) {
            None if !is_built_in => Err(self.unknown(name).into()),
            _ => Ok(()),
        }
    }

    /// A built-in function, or a name that is none, is looked up where the call is checked.
    fn resolve_callee(&mut self, resolver: &mut Resolver, name: Name) -> Outcome<()> {
        let is_built_in = FUNCTIONS.iter().any(|known| known.name == name.text);
        if resolver.locals.iter().any(|(own, _)| *own == name.text) {
            return match is_built_in && !self.is_function(name.text) {
                true => Ok(()),
                false => Err(catalogue::variable_called(name.span, name.text).into()),
            };
        }
        if resolver.defining == Some(name.text) {
            return Err(catalogue::recursion(name.span, name.text).into());
        }
        if self.is_function(name.text) {
            self.scope.mention(name);
            if !self.scope.externs.contains_key(name.text) {
                let callee = self.scope.functions.get(name.text).ok_or(REPORTED)?;
                resolver.called = resolver.called.saturating_add(callee.size);
            }
        }
        self.refuse_early_call(name)
    }

    pub(super) fn is_function(&self, name: &str) -> bool {
        let symbol = self.scope.get(name);
        symbol.is_some_and(|symbol| symbol.kind == SymbolKind::Function)
    }

    /// Refuses a call of what is defined further down, unless a built-in has that name.
    pub(super) fn refuse_early_call(&self, name: Name) -> Outcome<()> {
        let is_early = self.scope.get(name.text).is_none()
            && self.scope.is_declared_anywhere(name.text)
            && FUNCTIONS.iter().all(|known| known.name != name.text);
        match is_early {
            true => Err(self.unknown(name).into()),
            false => Ok(()),
        }
    }

    /// Tidies what one use of a body or a term has added to the diagnostics from `start` on. It
    /// keeps one error, which `explain` completes, and each warning once.
    pub(super) fn close_use(
        &mut self,
        start: usize,
        explain: impl FnOnce(&Self, Diagnostic) -> Diagnostic,
    ) {
        let found = self.diagnostics.split_off(start);
        let (errors, warnings): (Vec<_>, Vec<_>) =
            found.into_iter().partition(Diagnostic::is_error);
        for warning in warnings {
            let mut recent = self
                .diagnostics
                .iter()
                .rev()
                .take(crate::model::limits::ERRORS);
            if !recent.any(|known| *known == warning) {
                self.diagnostics.push(warning);
            }
        }
        if let Some(error) = errors.into_iter().next() {
            let error = explain(self, error);
            self.diagnostics.push(error);
        }
    }
}
