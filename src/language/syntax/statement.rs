//! pest's pairs to statements.

use pest::iterators::Pair;

use super::ast::{Binding, Extern, Name, StatementKind};
use super::token::{DECLARING_WORDS, STATEMENT_WORDS, Token, TokenKind};
use super::{Built, Rule, Source};
use crate::language::diagnostic::{catalogue, nearest};

impl<'a> Source<'a> {
    pub(super) fn statement(self, pair: Pair<'a, Rule>) -> Built<StatementKind<'a>> {
        let rule = pair.as_rule();
        let parts: Vec<_> = pair.into_inner().collect();
        let all = |rule| parts.iter().filter(move |p| p.as_rule() == rule).cloned();
        let name = |index: usize| self.name(&parts[index]);
        let value = |index: usize| self.expression(parts[index].clone());
        Ok(match (rule, parts[0].as_str()) {
            (Rule::update, _) => StatementKind::Update(name(0), value(2)?),
            (Rule::definition, word) if parts[2].as_rule() == Rule::parameters => {
                if word == "const" {
                    let span = name(0).span;
                    return Err(catalogue::constant_function(span).fix(span, "let").into());
                }
                let names = parts[2].clone().into_inner();
                let names = names.filter(|part| part.as_rule() == Rule::name);
                let parameters = names.map(|part| self.name(&part)).collect();
                StatementKind::Function(name(1), parameters, value(4)?)
            }
            (Rule::definition, "const") => StatementKind::Const(name(1), value(3)?),
            (Rule::definition, _) => StatementKind::Let(name(1), value(3)?),
            (Rule::declaration, "state") => StatementKind::State(name(1), value(3)?),
            (Rule::declaration, "disturbance") => StatementKind::Disturbance(name(1), value(3)?),
            (Rule::external, _) => {
                let (mut parameters, mut types) = (Vec::new(), Vec::new());
                for typed in all(Rule::typed) {
                    let parts: Vec<_> = typed.into_inner().collect();
                    parameters.push(self.name(&parts[0]));
                    types.push(self.expression(parts[2].clone())?);
                }
                StatementKind::Extern(Extern {
                    name: name(1),
                    parameters,
                    types,
                    result: value(parts.len() - 1)?,
                })
            }
            (Rule::declaration, _) => StatementKind::Action(name(1), value(3)?),
            (Rule::noise, _) => StatementKind::Noise {
                name: name(1),
                declared: all(Rule::colon).next().map(|_| value(3)).transpose()?,
                law: value(parts.len() - 1)?,
            },
            (Rule::initial, _) => {
                let bindings = all(Rule::binding).map(|pair| self.binding(pair));
                StatementKind::Initial(bindings.collect::<Built<_>>()?)
            }
            (Rule::require, _) => StatementKind::Require {
                at_least: parts[2].as_str() == ">=",
                threshold: value(3)?,
            },
            (Rule::budget, _) => {
                StatementKind::Budget(value(1)?, parts.get(2).map(|unit| self.name(unit)))
            }
            (Rule::samples, _) => StatementKind::Samples(self.arguments(all(Rule::argument))?),
            _ => StatementKind::Clause(name(0), value(1)?),
        })
    }

    fn binding(self, pair: Pair<'a, Rule>) -> Built<Binding<'a>> {
        let parts: Vec<_> = pair.into_inner().collect();
        Ok(Binding {
            name: self.name(&parts[0]),
            is_drawn: parts[1].as_rule() == Rule::tilde,
            value: self.expression(parts[2].clone())?,
        })
    }
}

/// What a statement that does not parse was probably meant to be.
pub fn guess<'a>(tokens: &[Token<'a>]) -> StatementKind<'a> {
    let name = |index: usize| {
        let &Token {
            kind, text, span, ..
        } = tokens.get(index)?;
        (kind == TokenKind::Name).then_some(Name { text, span })
    };
    let text = |index: usize| tokens.get(index).map(|token| token.text);
    let word = match (tokens[0].text, text(2)) {
        ("def" | "function", _) | ("const", Some("(")) => Some("let"),
        _ => meant_word(tokens),
    };
    let name = match word {
        // MATLAB's `function y = f(x)`.
        _ if tokens[0].text == "function" && text(2) == Some("=") => name(3),
        Some(word) if DECLARING_WORDS.contains(&word) => name(1),
        Some(_) => None,
        None => name(1).or(name(0)),
    };
    StatementKind::Broken { word, name }
}

/// The statement word that the first token is, or is a slip for.
pub fn meant_word<'a>(tokens: &[Token<'a>]) -> Option<&'a str> {
    let (first, second) = (tokens.first()?, tokens.get(1));
    if first.kind == TokenKind::Head {
        return Some(first.text);
    }
    if first.kind != TokenKind::Name || second.is_some_and(|t| matches!(t.text, "'" | "=" | "’"))
    {
        return None;
    }
    match first.text {
        "input" | "control" => Some("action"),
        "param" | "parameter" | "constant" => Some("const"),
        "adversary" | "uncertainty" => Some("disturbance"),
        "ltl" | "formula" | "property" => Some("task"),
        "external" | "import" => Some("extern"),
        "unsafe" | "obstacle" => Some("avoid"),
        "reach" | "goal" => Some("target"),
        "init" | "start" => Some("initial"),
        word => nearest(word, STATEMENT_WORDS),
    }
}
