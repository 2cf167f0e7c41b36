//! Matching the arguments of a law or a setting to its parameters.

use super::{Checker, Outcome};
use crate::language::diagnostic::{alternatives, catalogue, nearest};
use crate::language::syntax::ast::{Argument, Expr, Name};
use crate::model::span::Span;

/// A function, a law or a choice of setting.
#[derive(Debug, Clone, Copy)]
pub struct Signature {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    /// How many of the first parameters may be given without their names.
    pub positional: usize,
    /// How many of the first parameters must be given.
    pub required: usize,
    pub about: &'static str,
}

/// A signature whose parameters may all be given by position, and must all be given.
pub const fn signature(
    name: &'static str,
    parameters: &'static [&'static str],
    about: &'static str,
) -> Signature {
    Signature {
        name,
        parameters,
        positional: parameters.len(),
        required: parameters.len(),
        about,
    }
}

impl Signature {
    pub const fn positional(self, positional: usize) -> Self {
        Self { positional, ..self }
    }

    pub const fn required(self, required: usize) -> Self {
        Self { required, ..self }
    }

    /// Such as `laplace(mean, scale = ...)`.
    pub fn usage(&self) -> String {
        let parameter = |(index, name): (usize, &&str)| match index < self.positional {
            true => name.to_string(),
            false => format!("{name} = ..."),
        };
        let parameters: Vec<String> = self.parameters.iter().enumerate().map(parameter).collect();
        match self.name {
            "samples" => format!("samples {}", parameters.join(", ")),
            "normal" => "normal(mean, sd = ...)".into(),
            name @ ("read" | "empirical") => format!("{name}(file, column = ...)"),
            name if parameters.is_empty() => name.into(),
            name => format!("{name}({})", parameters.join(", ")),
        }
    }
}

/// The signature called `name`. `kind` is what the user would call the lot: "law", "class".
pub(super) fn find(name: Name, kind: &str, known: &[Signature]) -> Outcome<Signature> {
    if let Some(found) = known.iter().find(|known| known.name == name.text) {
        return Ok(*found);
    }
    let names = || known.iter().map(|known| known.name);
    let error = catalogue::unknown_word(name.span, kind, name.text, alternatives(names()));
    let is_known = |word: &&str| names().any(|name| name == *word);
    let meant = match (kind, catalogue::written_out(name.text)) {
        ("function" | "law", Some(instead)) => return Err(error.hint(instead).into()),
        ("function" | "law", None) => (catalogue::same_meaning(name.text).filter(is_known))
            .or_else(|| catalogue::slip_for(name.text, names())),
        _ => {
            (catalogue::synonym(name.text).filter(is_known)).or_else(|| nearest(name.text, names()))
        }
    };
    Err(match meant {
        Some(meant) => catalogue::suggest(error, name.span, meant).into(),
        None => error.into(),
    })
}

/// Reads `word` or `word(arguments)`, where the word is one of `known`.
pub(super) fn choice<'e, 't>(
    expr: &'e Expr<'t>,
    kind: &str,
    known: &[Signature],
) -> Outcome<(Signature, &'e [Argument<'t>])> {
    let Some((name, arguments)) = expr.as_call() else {
        let names = alternatives(known.iter().map(|known| known.name));
        return Err(catalogue::expected_word(expr.span, kind, names).into());
    };
    Ok((find(name, kind, known)?, arguments))
}

impl Checker<'_> {
    /// The argument for each of the signature's parameters.
    pub(super) fn bind<'e, 't>(
        &mut self,
        signature: Signature,
        arguments: &'e [Argument<'t>],
        call: Span,
    ) -> Outcome<Vec<Option<&'e Expr<'t>>>> {
        let Signature {
            name: callee,
            parameters,
            ..
        } = signature;
        let usage = || format!("`{}`", signature.usage());
        let mut bound = vec![None; parameters.len()];
        self.refuse_decimal_comma(signature, arguments)?;
        self.each(
            arguments.iter().enumerate(),
            |checker, (index, argument)| {
                let span = argument.span();
                let slot = match argument.name {
                    Some(name) => slot_of(name, signature)?,
                    None if index < signature.positional => index,
                    None => {
                        let unnamed = catalogue::unnamed_argument(span, callee, usage());
                        let meant = |name| format!("{name} = {}", checker.source(span));
                        return Err(match parameters.get(index) {
                            Some(name) => unnamed.fix(span, meant(name)).into(),
                            None => catalogue::extra_argument(span, callee, usage()).into(),
                        });
                    }
                };
                match bound[slot].replace(&argument.value) {
                    Some(_) => Err(catalogue::repeated_argument(span, parameters[slot]).into()),
                    None => Ok(()),
                }
            },
        )?;
        match bound[..signature.required].iter().position(Option::is_none) {
            Some(slot) => {
                Err(catalogue::missing_argument(call, parameters[slot], callee, usage()).into())
            }
            None => Ok(bound),
        }
    }

    /// `sd = 0,5` and `uniform(0,5, 1)` have an argument too many, but that is not the mistake.
    pub(super) fn refuse_decimal_comma(&self, of: Signature, given: &[Argument]) -> Outcome<()> {
        let unnamed = given.iter().filter(|argument| argument.name.is_none());
        let has_surplus = unnamed.count() > of.positional;
        let is_split = |pair: &[Argument]| {
            let is_suspect = pair[1].name.is_none() && (has_surplus || pair[0].name.is_some());
            let span = self.comma_between_digits(&pair[0].value, &pair[1].value);
            span.filter(|_| is_suspect)
        };
        // In `normal(0,1)` the comma is meant, and a name is missing.
        let is_plain = given.len() == 2 && given[0].name.is_none() && of.parameters.len() > 1;
        match given.windows(2).rev().find_map(is_split) {
            Some(span) if !is_plain => {
                let meant = self.source(span).replace(',', ".");
                Err(catalogue::decimal_comma(span, &meant)
                    .fix(span, meant)
                    .into())
            }
            _ => Ok(()),
        }
    }
}

fn slot_of(name: Name, signature: Signature) -> Outcome<usize> {
    let names = || signature.parameters.iter().copied();
    if let Some(slot) = names().position(|parameter| parameter == name.text) {
        return Ok(slot);
    }
    let usage = format!("`{}`", signature.usage());
    let error = catalogue::unknown_argument(name.span, name.text, signature.name, usage);
    let synonym = match (signature.name, name.text) {
        ("poisson", "lambda" | "lam" | "λ" | "rate") => Some("mean"),
        (_, word) => catalogue::synonym(word).filter(|&word| names().any(|name| name == word)),
    };
    Err(match synonym.or_else(|| nearest(name.text, names())) {
        Some(meant) => catalogue::suggest(error, name.span, meant).into(),
        None => error.into(),
    })
}
