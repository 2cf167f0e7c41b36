//! pest's errors, put in the user's words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::statement::meant_word;
use super::token::{RESERVED_WORDS, Token, TokenKind};
use super::{Rule, Source, temporal_mistakes};
use crate::language::diagnostic::{Diagnostic, catalogue, either, quote};
use crate::model::span::Span;

pub fn explain(source: Source, entry: Rule, tokens: &[Token], error: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let index = tokens.partition_point(|token| token.span.end <= source.part.start + at);
    let rules = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => &positives[..],
        ErrorVariant::CustomError { .. } => &[],
    };
    let is_update = tokens.get(1).is_some_and(|second| second.text == "'");
    if entry == Rule::statement && tokens[0].kind != TokenKind::Head && !is_update {
        return unknown_statement(tokens);
    }
    let temporal = temporal_mistakes::at(tokens, index);
    if let Some(known) = temporal.or_else(|| known_slip(tokens, index, rules)) {
        return known;
    }
    let expected = expectation(rules);
    let error = match (tokens.get(index), tokens.last()) {
        (Some(found), _) => catalogue::unexpected(found.span, expected, quote(found.text)),
        (None, Some(last)) => catalogue::unfinished(last.span, expected, quote(last.text)),
        (None, None) => catalogue::empty_expression(source.part),
    };
    match tokens.first().and_then(|head| catalogue::form(head.text)) {
        Some(form) if tokens[0].kind == TokenKind::Head => error.hint(catalogue::write_as(form)),
        _ => error,
    }
}

fn unknown_statement(tokens: &[Token]) -> Diagnostic {
    let Token {
        kind, text, span, ..
    } = tokens[0];
    match (meant_word(tokens), tokens.get(1).map(|token| token.text)) {
        (Some(word), _) => catalogue::suggest(catalogue::unknown_statement(span, text), span, word),
        (_, Some("=")) if kind == TokenKind::Name => catalogue::bare_assignment(span, text)
            .fix(span, format!("const {text}"))
            .fix(span, format!("let {text}"))
            .fix(span, format!("{text}'")),
        (_, Some("(")) if kind == TokenKind::Name && defines_function(tokens) => {
            catalogue::bare_function(span, text).fix(span, format!("let {text}"))
        }
        (_, Some("(" | "[")) if kind == TokenKind::Name => catalogue::indexed_update(span, text),
        _ if kind == TokenKind::Symbol || text == "until" => {
            catalogue::leading_operator(span, text)
        }
        _ => catalogue::unknown_statement(span, quote(text)),
    }
}

/// Whether the line reads `f(x, u) = ...`, and not as a recurrence such as `x(k + 1) = ...`.
fn defines_function(tokens: &[Token]) -> bool {
    let is_parameter = |token: &&Token| token.kind == TokenKind::Name || token.text == ",";
    let mut rest = tokens[2..].iter().skip_while(is_parameter).map(|t| t.text);
    rest.next() == Some(")") && rest.next() == Some("=") && rest.all(|t| t != tokens[0].text)
}

fn known_slip(tokens: &[Token], index: usize, rules: &[Rule]) -> Option<Diagnostic> {
    // A comma may be legal where it stands, as on an `initial` line, and the digits after it not.
    let nearby = &tokens[index.saturating_sub(2)..tokens.len().min(index + 2)];
    if let Some([whole, _, fraction]) = nearby.windows(3).find(|three| is_decimal_comma(three)) {
        let (span, meant) = (whole.span.to(fraction.span), [whole.text, fraction.text]);
        return Some(catalogue::decimal_comma(span, meant.join(".")).fix(span, meant.join(".")));
    }
    let (found, before) = (tokens.get(index)?, tokens[..index].last()?);
    let span = found.span;
    let after_value = rules.contains(&Rule::sum);
    let is_for = |token: &Token| token.text == "for" && token.kind == TokenKind::Symbol;
    let is_in_loop = tokens[..index].iter().any(is_for);
    Some(match found.text {
        "~" if tokens[0].text == "disturbance" => {
            catalogue::drawn_disturbance(span).fix(tokens[0].span, "noise")
        }
        "=" if is_in_loop && rules == [Rule::within] => {
            let gap = Span::new(before.span.end, tokens.get(index + 1)?.span.start);
            catalogue::foreign_spelling(span, "the `=` of a loop", "in").fix(gap, " in ")
        }
        "for" if is_in_loop && after_value => {
            catalogue::second_for(span).fix(Span::new(before.span.end, span.end), ",")
        }
        "for" if after_value => catalogue::misplaced_for(span),
        "if" if is_in_loop && after_value => catalogue::loop_filter(span),
        "=" | ":" if index == 1 && before.kind == TokenKind::Head && tokens.len() > 2 => {
            let gap = Span::new(before.span.end, tokens[2].span.start);
            catalogue::needless(span, found.text, before.text).fix(gap, " ")
        }
        ";" if index + 1 == tokens.len() => catalogue::semicolon(span).fix(span, ""),
        ";" if after_value && tokens[index + 1..].iter().all(|t| t.text != ")") => {
            catalogue::semicolon(span)
        }
        "=" if after_value && tokens[0].text != "noise" && !rules.contains(&Rule::comma) => {
            catalogue::single_equals(span).fix(span, "==")
        }
        ":" if after_value || before.text == "[" || before.text == "," => {
            // With a step, as in `0:0.1:1`, or an open end, two dots would mean something else.
            let colons = tokens.iter().filter(|t| t.text == ":");
            let has_end = tokens
                .get(index + 1)
                .is_some_and(|t| t.kind != TokenKind::Close);
            match after_value && has_end && is_in_loop && colons.count() == 1 {
                true => catalogue::colon_range(span).fix(span, ".."),
                false => catalogue::colon_range(span),
            }
        }
        "~" if rules.contains(&Rule::expression) && index > 2 => {
            catalogue::foreign_spelling(span, "`~`", "not").fix(span, "not ")
        }
        word if RESERVED_WORDS.contains(&word) && index == 1 && rules == [Rule::name] => {
            catalogue::reserved_word(span, word)
        }
        _ if before.kind == TokenKind::Number
            && (found.kind == TokenKind::Name || found.text == "(")
            && before.touches(found) =>
        {
            catalogue::missing_star(span, before.text).fix(Span::new(span.start, span.start), " * ")
        }
        _ => return None,
    })
}

fn is_decimal_comma(three: &[Token]) -> bool {
    let is_digits = |token: &Token| token.text.starts_with(|c: char| c.is_ascii_digit());
    matches!(three, [whole, comma, fraction]
        if comma.text == "," && whole.touches(comma) && comma.touches(fraction)
            && is_digits(whole) && is_digits(fraction)
            && !whole.text.contains('.') && !fraction.text.contains('.'))
}

fn expectation(rules: &[Rule]) -> String {
    use Rule::*;
    let wants_value = |rule: &Rule| matches!(rule, expression | argument | row | number);
    let value_is_wanted = rules.iter().any(wants_value);
    let mut words: Vec<String> = Vec::new();
    for rule in rules {
        let phrase = match rule {
            _ if wants_value(rule) => "a value",
            name | binding | one_loop | typed if !value_is_wanted => "a name",
            sum => "an operator",
            within if !rules.contains(&sum) => "`in`",
            equals => "`=`",
            tilde => "`~`",
            colon => "`:`",
            comma => "`,`",
            semicolon => "`;`",
            open_round => "`(`",
            close_round => "`)`",
            close_square => "`]`",
            close_curly => "`}`",
            then_word => "`then`",
            else_word => "`else`",
            probability => "`probability`",
            relation => "`>=` or `<=`",
            EOI => "the end of the line",
            _ => continue,
        };
        if !words.iter().any(|known| known == phrase) {
            words.push(phrase.into());
        }
    }
    if words.is_empty() {
        words.push("a value".into());
    }
    words.sort_by_key(|phrase| (phrase.starts_with("the"), phrase.starts_with('`')));
    either(words)
}
