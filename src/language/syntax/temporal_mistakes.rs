//! Temporal operators as other tools write them, and outside a `task`.

use super::token::{TEMPORAL_WORDS, Token, TokenKind, is_task};
use crate::language::diagnostic::{Diagnostic, catalogue};
use crate::model::span::Span;

/// What is never valid in a task, and would otherwise be taken for another mistake.
pub fn in_tokens(tokens: &[Token]) -> Option<Diagnostic> {
    let at = |index: usize| {
        let (token, rest) = (&tokens[index], &tokens[index + 1..]);
        match (token.text, rest.first()?) {
            ("-", next) if next.text == ">" => {
                Some(catalogue::implication(token.span.to(next.span)))
            }
            ("⇒" | "→", _) => Some(catalogue::implication(token.span)),
            ("[", next) if next.text == "]" => {
                Some(spelt(token.span.to(next.span), "[]", "always"))
            }
            ("□", _) => Some(spelt(token.span, token.text, "always")),
            ("<>" | "◇" | "◊", _) if !tokens[index - 1].ends_value() => {
                Some(spelt(token.span, token.text, "eventually"))
            }
            ("[", _) if token.is_bound => match rest {
                [low, mark, high, ..] if matches!(mark.text, "," | ":" | ";") => {
                    let gap = Span::new(low.span.end, high.span.start);
                    Some(catalogue::separated_bounds(mark.span, mark.text).fix(gap, ".."))
                }
                _ => None,
            },
            _ => None,
        }
    };
    is_task(tokens).then(|| (1..tokens.len()).find_map(at))?
}

/// Explains why the parser could not go on at the token `index`.
pub fn at(tokens: &[Token], index: usize) -> Option<Diagnostic> {
    let found = tokens.get(index)?;
    let last = index.checked_sub(1)?;
    // The word before the token, or before the square brackets that come before it.
    let (word, open) = match tokens[last].text {
        "]" => {
            let open = tokens[..last].iter().rposition(|token| token.text == "[")?;
            (tokens[..open].last()?, Some(&tokens[open]))
        }
        _ => (&tokens[last], None),
    };
    if !is_task(tokens) {
        let is_temporal = |token: &&Token| TEMPORAL_WORDS.contains(&token.text);
        let starts_value =
            matches!(found.kind, TokenKind::Name | TokenKind::Number) || found.text == "not";
        let word = [word, found]
            .into_iter()
            .find(is_temporal)
            .filter(|_| starts_value)?;
        let error = catalogue::outside_task(word.span, word.text);
        return Some(match tokens[0].text {
            "target" => error.fix(tokens[0].span, "task"),
            _ => error,
        });
    }
    if let Some(open) = open.filter(|open| word.is_temporal() && !open.is_bound) {
        let gap = Span::new(word.span.end, open.span.start);
        return Some(catalogue::space_before_bounds(gap, word.text).fix(gap, ""));
    }
    match (word.text, found.text) {
        (_, "U") => Some(spelt(found.span, "U", "until")),
        (_, "implies") => Some(catalogue::implication(found.span)),
        ("F" | "finally", _) => Some(spelt(word.span, word.text, "eventually")),
        ("G" | "globally", _) => Some(spelt(word.span, word.text, "always")),
        ("X", _) => Some(spelt(word.span, word.text, "next")),
        _ => None,
    }
}

fn spelt(span: Span, found: &str, meant: &str) -> Diagnostic {
    let is_word = found.starts_with(char::is_alphabetic);
    let replacement = format!("{meant}{}", if is_word { "" } else { " " });
    catalogue::foreign_spelling(span, format!("`{found}`"), meant).fix(span, replacement)
}
