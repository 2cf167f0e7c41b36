//! Functions and loops as Python, MATLAB and Julia write them. None of these shapes is valid here.

use super::token::{Token, TokenKind};
use crate::language::diagnostic::{Diagnostic, catalogue, quote};
use crate::model::span::Span;

pub fn construct(text: &str, tokens: &[Token]) -> Option<Diagnostic> {
    let inner = || (0..tokens.len()).find_map(|index| at(text, tokens, index));
    statement(tokens).or_else(inner)
}

/// A line that starts a block in another language.
fn statement(tokens: &[Token]) -> Option<Diagnostic> {
    let (first, second) = (tokens.first()?, tokens.get(1));
    let starts_block = second.is_some_and(|t| t.kind == TokenKind::Name || t.text == "[");
    match first.text {
        "def" | "function" | "fn" | "func" if starts_block => {
            let error = catalogue::foreign_function(first.span, first.text);
            let is_one_line = tokens.get(2).is_some_and(|third| third.text == "(")
                && tokens
                    .windows(2)
                    .any(|two| [two[0].text, two[1].text] == [")", "="]);
            Some(if is_one_line {
                error.fix(first.span, "let")
            } else {
                error
            })
        }
        "for" | "while" if second.is_some_and(|t| t.kind == TokenKind::Name) => {
            Some(catalogue::loop_statement(first.span, first.text))
        }
        _ => None,
    }
}

fn at(text: &str, tokens: &[Token], index: usize) -> Option<Diagnostic> {
    let token = &tokens[index];
    let next = tokens.get(index + 1)?;
    let follows_value = tokens[..index].last().is_some_and(Token::ends_value);
    match (token.text, next.text) {
        ("@", "(") if !follows_value => {
            let close = find(tokens, index, ")")?;
            Some(anonymous(text, tokens, index, index + 2..close, close))
        }
        // `budget lambda s` is valid, and has no colon.
        ("lambda", _) if index > 1 && next.kind == TokenKind::Name => {
            let colon = find(tokens, index, ":")?;
            Some(anonymous(text, tokens, index, index + 1..colon, colon))
        }
        ("-", ">") if follows_value && token.touches(next) => {
            let before = index - 1;
            let (start, names) = match tokens[before].text {
                ")" => {
                    let open = tokens[..before].iter().rposition(|t| t.text == "(")?;
                    (open, open + 1..before)
                }
                _ => (before, before..index),
            };
            Some(anonymous(text, tokens, start, names, index + 1))
        }
        _ => None,
    }
}

/// The first `text` after a list of parameters that starts at `index`.
fn find(tokens: &[Token], index: usize, text: &str) -> Option<usize> {
    /// Looking no further keeps a hostile line from taking quadratic time.
    const REACH: usize = 64;
    let mut nearby = tokens[index..].iter().take(REACH);
    Some(index + nearby.position(|token| token.text == text)?)
}

/// A function without a name, whose head runs from the token `start` to the token `end`.
fn anonymous(
    text: &str,
    tokens: &[Token],
    start: usize,
    parameters: std::ops::Range<usize>,
    end: usize,
) -> Diagnostic {
    let parameters = super::extent(&tokens[parameters]);
    let parameters = &text[parameters.start..parameters.end];
    let span = tokens[start].span.to(tokens[end].span);
    let (name, is_defined) = match &tokens[..start] {
        [head, name, equals] if head.kind == TokenKind::Head && equals.text == "=" => {
            (name.text, true)
        }
        [name, equals] if equals.text == "=" => (name.text, true),
        _ => ("f", false),
    };
    let meant = format!("let {name}({parameters}) =");
    let error = catalogue::anonymous_function(span, quote(&meant));
    match is_defined {
        true => error.fix(Span::new(tokens[0].span.start, span.end), meant),
        false => error,
    }
}
