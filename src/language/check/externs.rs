//! Functions that the calling program supplies: their declarations and their calls.

use super::scope::{Level, SymbolKind};
use super::types::Length;
use super::value::{Shape, Value};
use super::{Checker, Outcome, REPORTED, at_most};
use crate::language::diagnostic::catalogue;
use crate::language::syntax::ast::{self, Expr};
use crate::model::external::{Extern, Output};
use crate::model::span::Span;
use crate::model::{Id, Node, Variable, limits};

impl<'a> Checker<'a> {
    pub(super) fn declare_extern(&mut self, declared: &'a ast::Extern<'a>) -> Outcome<()> {
        let name = declared.name;
        let checked = self.new_extern(declared);
        let checked = self.report(checked);
        // Which of two definitions a later line means is anyone's guess.
        self.scope.functions.remove(name.text);
        self.scope.externs.remove(name.text);
        self.declare(name, SymbolKind::Function, None, (Level::State, name.text))?;
        let checked = checked.ok_or(REPORTED)?;
        if let Some(symbol) = self.scope.symbols.last_mut() {
            symbol.value = Some(usage(&checked));
        }
        let entry = (self.parts.externs.len(), &declared.parameters[..]);
        self.scope.externs.insert(name.text, entry);
        self.parts.externs.push(checked);
        Ok(())
    }

    fn new_extern(&mut self, declared: &ast::Extern) -> Outcome<Extern> {
        let (span, names) = (declared.name.span, &declared.parameters);
        at_most(names.len(), limits::PARAMETERS, "parameters", span)?;
        let types = declared.types.iter().chain([&declared.result]);
        let lengths = self.each(types, Self::extern_type)?;
        let (mut parameters, mut offset) = (Vec::<Variable>::new(), 0);
        for (name, &length) in names.iter().zip(&lengths) {
            if let Some(first) = parameters.iter().find(|first| first.name == name.text) {
                let error = catalogue::declared_twice(name.span, name.text);
                return Err(error.label(first.span, "first declared here").into());
            }
            parameters.push(Variable {
                name: name.text.into(),
                offset,
                length,
                labels: Vec::new(),
                span: name.span,
            });
            offset += length.unwrap_or(1);
        }
        at_most(
            offset,
            limits::EXTERN_COORDINATES,
            "coordinates in the arguments",
            span,
        )?;
        Ok(Extern {
            name: declared.name.text.into(),
            parameters,
            length: lengths[names.len()],
            span,
        })
    }

    fn extern_type(&mut self, declared: &Expr) -> Outcome<Length> {
        let (length, span) = (self.sized("real", declared)?, declared.span);
        let length = length.ok_or_else(|| catalogue::extern_type(span))?;
        at_most(
            length.unwrap_or(1),
            limits::EXTERN_COORDINATES,
            "coordinates",
            span,
        )?;
        Ok(length)
    }

    /// `arguments` has one for each parameter of the extern numbered `function`.
    pub(super) fn call_extern(
        &mut self,
        function: usize,
        arguments: Vec<&Expr>,
        span: Span,
    ) -> Outcome<Value> {
        let values = self.each(
            arguments.into_iter().enumerate(),
            |checker, (place, argument)| {
                let value = checker.expr(argument)?;
                let Extern {
                    name, parameters, ..
                } = &checker.parts.externs[function];
                let what = format!("the argument `{}` of `{name}`", parameters[place].name);
                let shape = Shape::vector(parameters[place].coordinates().len());
                checker.want_shape(&value, shape, &what).map(|()| value)
            },
        )?;
        self.build.at = span;
        let scalars = values.iter().flat_map(|value| value.ids.iter().copied());
        let list = scalars.reduce(|earlier, last| self.build.node(Node::Arguments(earlier, last)));
        let list = list.ok_or(REPORTED)?;
        let length = self.parts.externs[function].length.unwrap_or(1);
        let function = function as u32;
        let output = |coordinate| {
            self.build.node(Node::Call(
                Output {
                    function,
                    coordinate,
                },
                list,
            ))
        };
        let outputs: Vec<Id> = (0..length as u32).map(output).collect();
        Ok(Value::vector(outputs, span))
    }
}

/// Such as `extern plant(x: real[2], u: real): real[2]`.
fn usage(of: &Extern) -> String {
    let written = |length: Length| length.map_or("real".into(), |length| format!("real[{length}]"));
    let typed = |each: &Variable| format!("{}: {}", each.name, written(each.length));
    let parameters: Vec<String> = of.parameters.iter().map(typed).collect();
    format!(
        "extern {}({}): {}",
        of.name,
        parameters.join(", "),
        written(of.length)
    )
}
