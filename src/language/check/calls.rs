//! The spec's own functions. A call is checked as if the body were written in its place.

use super::frame::{Frame, Function};
use super::locals::Resolver;
use super::scope::{Level, SymbolKind};
use super::value::Value;
use super::{Checker, Outcome, REPORTED, at_most};
use crate::language::diagnostic::{Diagnostic, catalogue, nearest, quote};
use crate::language::syntax::ast::{Argument, Expr, Name};
use crate::model::limits;
use crate::model::span::Span;

/// An error shows the calls nearest to it, and the outermost, up to this many labels in all.
const MOST_LABELS: usize = 8;

impl<'a> Checker<'a> {
    pub(super) fn define(
        &mut self,
        name: Name<'a>,
        parameters: &'a [Name<'a>],
        body: &'a Expr<'a>,
    ) -> Outcome<()> {
        let size = self.resolve_body(name, parameters, body);
        let size = self.report(size);
        // Which of two definitions a later line means is anyone's guess.
        self.scope.functions.remove(name.text);
        self.scope.externs.remove(name.text);
        self.declare(
            name,
            SymbolKind::Function,
            None,
            (Level::Constant, name.text),
        )?;
        let symbol = self.scope.symbols.len() - 1;
        self.scope.symbols[symbol].value = Some(usage(name.text, parameters));
        let function = Function {
            name: name.text,
            parameters,
            body,
            text: self.text,
            symbol,
            size: size.ok_or(REPORTED)?,
        };
        self.scope.functions.insert(name.text, function);
        Ok(())
    }

    /// Gives the function's size.
    fn resolve_body(
        &mut self,
        name: Name<'a>,
        parameters: &[Name<'a>],
        body: &Expr<'a>,
    ) -> Outcome<usize> {
        at_most(
            parameters.len(),
            limits::PARAMETERS,
            "parameters",
            name.span,
        )?;
        let mut resolver = Resolver::of_function(name.text);
        let declared = self.each(parameters.iter().enumerate(), |checker, (place, &own)| {
            let siblings = parameters[..place].iter().copied();
            checker.declare_local(
                &mut resolver,
                (own, SymbolKind::Parameter),
                siblings,
                body.span,
            )
        });
        self.resolve(&mut resolver, body).and(declared)?;
        // Shared nodes keep the graph of a function that doubles at each call small, but not the work.
        match body.size.saturating_add(resolver.called) {
            size if size <= limits::FUNCTION_SIZE => Ok(size),
            _ => Err(
                catalogue::function_too_large(name.span, name.text, limits::FUNCTION_SIZE).into(),
            ),
        }
    }

    /// A call of the spec's function `name`, or else of the built-in.
    pub(super) fn any_call(
        &mut self,
        name: Name,
        given: &[Argument],
        span: Span,
    ) -> Outcome<Value> {
        if !self.is_function(name.text) {
            self.refuse_early_call(name)?;
            return self.call(name, given, span);
        }
        self.scope.mention(name);
        if let Some((&own, &(function, parameters))) = self.scope.externs.get_key_value(name.text) {
            let arguments = arrange(own, parameters, given, span)?;
            self.admit(name, (Level::State, own))?;
            return self.call_extern(function, arguments, span);
        }
        let function = *self.scope.functions.get(name.text).ok_or(REPORTED)?;
        let arguments = arrange(function.name, function.parameters, given, span)?;
        let values = self.each(arguments, Self::expr)?;
        self.build.at = span;
        self.build.charge(function.body.size)?;
        self.expand(function, values, span)
    }

    fn expand(&mut self, function: Function<'a>, values: Vec<Value>, call: Span) -> Outcome<Value> {
        let names = function.parameters.iter().map(|name| name.text.to_owned());
        let frame = Frame {
            locals: names.zip(values).collect(),
            function: Some(function.symbol),
            is_resolved: true,
        };
        let frame = std::mem::replace(&mut self.scope.frame, frame);
        let text = std::mem::replace(&mut self.text, function.text);
        let start = self.diagnostics.len();
        let value = self.expr(function.body);
        (self.scope.frame, self.text) = (frame, text);
        self.close_use(start, |_, mut error: Diagnostic| {
            error.labels.truncate(MOST_LABELS - 1);
            error.label(call, catalogue::in_call(function.name))
        });
        self.build.blame(call);
        value
    }
}

/// The argument for each parameter.
fn arrange<'e, 't>(
    callee: &str,
    parameters: &[Name],
    given: &'e [Argument<'t>],
    call: Span,
) -> Outcome<Vec<&'e Expr<'t>>> {
    let usage = || format!("`{}`", quote(&usage(callee, parameters)));
    let names = || parameters.iter().map(|parameter| parameter.text);
    let mut bound = vec![None; parameters.len()];
    for (place, argument) in given.iter().enumerate() {
        let span = argument.span();
        let slot = match argument.name {
            Some(name) => names().position(|own| own == name.text).ok_or_else(|| {
                let error = catalogue::unknown_argument(name.span, name.text, callee, usage());
                match nearest(name.text, names()) {
                    Some(meant) => catalogue::suggest(error, name.span, meant),
                    None => error,
                }
            })?,
            None if place >= parameters.len() => {
                return Err(catalogue::extra_argument(span, callee, usage()).into());
            }
            None if place > 0 && given[place - 1].name.is_some() => {
                return Err(catalogue::positional_after_named(span, usage()).into());
            }
            None => place,
        };
        if bound[slot].replace(&argument.value).is_some() {
            return Err(catalogue::repeated_argument(span, parameters[slot].text).into());
        }
    }
    let missing = |name| catalogue::missing_argument(call, name, callee, usage()).into();
    let slots = bound.into_iter().zip(names());
    slots
        .map(|(argument, name)| argument.ok_or_else(|| missing(name)))
        .collect()
}

fn usage(name: &str, parameters: &[Name]) -> String {
    let parameters: Vec<&str> = parameters.iter().map(|parameter| parameter.text).collect();
    format!("{name}({})", parameters.join(", "))
}
