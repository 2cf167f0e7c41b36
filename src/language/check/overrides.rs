//! `--set NAME=EXPR`.

use super::scope::SymbolKind;
use super::value::Value;
use super::{Checker, Outcome};
use crate::language::diagnostic::{Diagnostic, alternatives, catalogue, nearest, quote};
use crate::language::syntax::{self, ast::Name};

impl<'a> Checker<'a> {
    /// The value of the constant `name`. An override stands in the constant's place, so it may
    /// use the constants above it. The last one for a name wins.
    pub(super) fn overridden(&mut self, name: Name, declared: Value) -> Outcome<Value> {
        let mut overrides = self.overrides.iter();
        let Some((_, text)) = overrides.rfind(|(given, _)| given.trim() == name.text) else {
            return Ok(declared);
        };
        let value = self.evaluate_apart(text, name).map_err(|errors| {
            let Some(cause) = errors.into_iter().find(Diagnostic::is_error) else {
                return super::REPORTED;
            };
            let mut error =
                catalogue::set_invalid(name.span, name.text, quote(text), cause.message);
            error.hint = cause.hint;
            error.into()
        })?;
        if (value.shape, value.is_condition) != (declared.shape, declared.is_condition) {
            let (expected, found) = (declared.describe(), value.describe());
            return Err(catalogue::set_shape(name.span, name.text, expected, found).into());
        }
        Ok(value)
    }

    pub(super) fn check_overrides_were_used(&mut self) {
        for (name, _) in self.overrides {
            let name = name.trim();
            let error = match self.scope.get(name) {
                Some(symbol) if matches!(symbol.kind, SymbolKind::Const | SymbolKind::Unknown) => {
                    continue;
                }
                Some(symbol) => {
                    catalogue::set_not_constant(symbol.span, name, symbol.kind.phrase())
                }
                None => {
                    let constants = || self.scope.names(SymbolKind::Const);
                    let known = alternatives(constants().take(20));
                    catalogue::set_unknown(&quote(name), nearest(name, constants()), &known)
                }
            };
            self.diagnostics.push(error);
        }
    }

    /// Checks an expression that is not in the spec's text. None of its spans may get out.
    fn evaluate_apart(&mut self, text: &'a str, name: Name) -> Result<Value, Vec<Diagnostic>> {
        let expr = syntax::parse_expression(text)?;
        self.parts.has_new_syntax |= super::additions::in_expression(text, &expr);
        let spec = std::mem::replace(&mut self.text, text);
        let earlier = std::mem::take(&mut self.diagnostics);
        self.scope.stand_in = Some(name.span);
        let value = self.constant(&expr, "the value of a `const`");
        self.scope.stand_in = None;
        self.build.blame(name.span);
        self.text = spec;
        let errors = std::mem::replace(&mut self.diagnostics, earlier);
        if let Some(tie) = errors
            .iter()
            .find(|found| found.code == catalogue::CONSTANT_TIE)
        {
            let mut tie = tie.clone();
            tie.labels.truncate(1);
            tie.labels[0].span = name.span;
            self.diagnostics.push(tie);
        }
        value
            .ok()
            .filter(|_| !errors.iter().any(Diagnostic::is_error))
            .ok_or(errors)
    }
}
