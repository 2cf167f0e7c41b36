//! Mistakes that show in the tokens alone: other languages' spellings, brackets that do not
//! match, entries without commas, and nesting too deep to hand to a recursive parser.

use super::token::{Token, TokenKind};
use crate::language::diagnostic::{Diagnostic, catalogue, quote};
use crate::model::limits;
use crate::model::span::Span;

pub fn screen(text: &str, tokens: &[Token]) -> Vec<Diagnostic> {
    // What stands between the wrong quotes is not code, so nothing more can be said.
    let is_quote = |token: &Token| matches!(token.text, "'" | "\"" | "‘" | "’" | "“" | "”");
    let opens_text = |pair: &&[Token]| pair[0].text == "(" && is_quote(&pair[1]);
    if let Some(pair) = tokens.windows(2).find(opens_text) {
        return vec![catalogue::wrong_quotes(pair[1].span)];
    }
    let foreign = super::temporal_mistakes::in_tokens(tokens);
    if let Some(error) = foreign.or_else(|| super::foreign::construct(text, tokens)) {
        return vec![error];
    }
    let misspelt = (0..tokens.len()).filter_map(|index| misspelling(tokens, index));
    let mut errors: Vec<_> = misspelt.take(limits::ERRORS).collect();
    if errors.is_empty() {
        errors.extend(structure(text, tokens).err().map(|error| *error));
    }
    errors
}

pub fn foreign_comments(tokens: &[Token]) -> Vec<Diagnostic> {
    let comments = (0..tokens.len()).filter(|&i| tokens[i].kind == TokenKind::ForeignComment);
    let error = |index: usize| {
        let token = tokens[index];
        let marker = &token.text[..if token.text.starts_with('%') { 1 } else { 2 }];
        let span = Span::new(token.span.start, token.span.start + marker.len());
        let before = tokens[..index].last().filter(|before| before.ends_value());
        let is_bare = token.text.trim_end() == "%";
        match (marker, before) {
            ("%", Some(before)) if before.touches(&token) || is_bare => {
                match before.text.parse::<f64>() {
                    Ok(percent) => {
                        let meant = crate::language::diagnostic::number(percent / 100.0);
                        catalogue::percent_sign(span, &meant).fix(before.span.to(span), meant)
                    }
                    Err(_) => catalogue::comment_or_remainder(span),
                }
            }
            ("%", Some(_)) => catalogue::comment_or_remainder(span).fix(span, "#"),
            ("/*", _) => catalogue::foreign_comment(span, marker),
            _ => catalogue::foreign_comment(span, marker).fix(span, "#"),
        }
    };
    comments.take(limits::ERRORS + 1).map(error).collect()
}

fn misspelling(tokens: &[Token], index: usize) -> Option<Diagnostic> {
    let Token {
        kind, text, span, ..
    } = tokens[index];
    let (before, after) = (tokens[..index].last(), tokens.get(index + 1));
    if let Some(digits) = text.strip_prefix('.')
        && kind == TokenKind::Number
        && before.is_some_and(|before| before.text == ".." && before.touches(&tokens[index]))
    {
        let error = catalogue::three_dots(span, digits);
        return Some(error.fix(span, digits).fix(span, format!("0{text}")));
    }
    if kind != TokenKind::Stray && text != "'" {
        return None;
    }
    let spelling = match text {
        "'" if index == 1 => return None,
        "'" => return Some(prime(tokens, index)),
        "." if before.is_some_and(|before| before.text == "..") => {
            return Some(catalogue::continuation_mark(span));
        }
        "\\" if after.is_none_or(|after| !tokens[index].touches(after)) => {
            return Some(catalogue::continuation_mark(span));
        }
        "&&" | "&" | "∧" => "and",
        "||" | "|" | "∨" => "or",
        "!" | "¬" => "not",
        "∈" => "in",
        "**" => "^",
        "~=" | "<>" | "≠" => "!=",
        "=<" | "≤" | "⩽" => "<=",
        "=>" | "≥" | "⩾" => ">=",
        ":=" => "=",
        "−" | "–" | "—" | "‐" | "‑" | "‒" | "－" => "-",
        "×" | "·" | "⋅" | "∗" | "@" => "*",
        "÷" => "/",
        "’" | "‘" | "′" | "´" | "`" => "'",
        "∼" => "~",
        "…" => "..",
        "∞" => "inf",
        "²" => "^2",
        "³" => "^3",
        _ => return Some(catalogue::stray_character(span, describe(text))),
    };
    let pad = |neighbour_touches: bool| {
        let is_word = spelling.starts_with(char::is_alphabetic) && spelling != "inf";
        if is_word && neighbour_touches {
            " "
        } else {
            ""
        }
    };
    let left = pad(before.is_some_and(|b| b.ends_value() && b.touches(&tokens[index])));
    let right = pad(after.is_some_and(|after| tokens[index].touches(after)));
    let error = catalogue::foreign_spelling(span, describe(text), spelling);
    Some(error.fix(span, format!("{left}{spelling}{right}")))
}

/// A pasted character often looks just like the one meant, so its code point is given too.
fn describe(text: &str) -> String {
    match text.chars().next() {
        Some(c) if c.is_control() => format!("U+{:04X}", c as u32),
        Some(c) if !c.is_ascii() => format!("`{c}` (U+{:04X})", c as u32),
        _ => format!("`{text}`"),
    }
}

fn prime(tokens: &[Token], index: usize) -> Diagnostic {
    let span = tokens[index].span;
    let is_assigned = tokens.get(index + 1).is_some_and(|next| next.text == "=");
    match tokens[..index].last() {
        Some(before) if is_assigned && before.text == "]" => {
            catalogue::partial_update(tokens[0].span.to(span), tokens[0].text)
        }
        Some(before) if before.kind == TokenKind::Name => {
            let meant = format!("transpose({})", before.text);
            catalogue::prime(span, &meant).fix(before.span.to(span), meant)
        }
        _ => catalogue::prime(span, "transpose(...)"),
    }
}

/// An open bracket.
struct Frame {
    open: usize,
    /// Whether it holds the entries of a vector, matrix or set.
    is_list: bool,
    /// The tokens that start an entry but follow no comma.
    unseparated: Vec<usize>,
    /// The nesting just inside the bracket, before any `if`.
    depth: usize,
}

fn structure(text: &str, tokens: &[Token]) -> Result<(), Box<Diagnostic>> {
    let mut frames: Vec<Frame> = Vec::new();
    let mut depth = 0;
    let mut without_commas: Vec<usize> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let before = tokens[..index].last();
        if let Some(frame) = frames.last_mut()
            && frame.is_list
            && starts_new_entry(tokens, index)
        {
            frame.unseparated.push(index);
        }
        match (token.kind, token.text) {
            (TokenKind::Open, bracket) => {
                depth += 1;
                let is_index = before.is_some_and(|b| b.ends_value() && b.touches(token));
                frames.push(Frame {
                    open: index,
                    is_list: bracket == "{" || (bracket == "[" && !is_index && !token.is_bound),
                    unseparated: Vec::new(),
                    depth,
                });
            }
            (TokenKind::Close, bracket) => {
                let Some(mut frame) = frames.pop() else {
                    return Err(catalogue::unopened(token.span, bracket).into());
                };
                let open = tokens[frame.open];
                if closer(open.text) != bracket {
                    let error = catalogue::mismatched(token.span, bracket, closer(open.text));
                    return Err(error.label(open.span, "opened here").into());
                }
                depth = frame.depth - 1;
                without_commas.append(&mut frame.unseparated);
                if !without_commas.is_empty() && !frames.iter().any(|outer| outer.is_list) {
                    without_commas.sort_unstable();
                    let list = open.span.to(token.span);
                    return Err(missing_commas(text, tokens, list, &without_commas).into());
                }
            }
            (_, "if") if before.is_none_or(|before| before.text != "else") => depth += 1,
            (_, "," | ";") => depth = frames.last().map_or(0, |frame| frame.depth),
            _ => {}
        }
        if depth > limits::NESTING {
            return Err(catalogue::too_deep(token.span, limits::NESTING).into());
        }
    }
    match frames.last().map(|frame| tokens[frame.open]) {
        Some(open) => Err(catalogue::unclosed(open.span, open.text, closer(open.text)).into()),
        None => Ok(()),
    }
}

fn closer(open: &str) -> &'static str {
    match open {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}

/// Whether MATLAB would start a new entry here: at the `0` of `[1 0]` or the sign of `[1 -1]`.
fn starts_new_entry(tokens: &[Token], index: usize) -> bool {
    let (token, before) = (&tokens[index], &tokens[index - 1]);
    if !before.ends_value() || before.touches(token) {
        return false;
    }
    match token.text {
        "+" | "-" => tokens
            .get(index + 1)
            .is_some_and(|next| token.touches(next)),
        "(" => before.kind != TokenKind::Name,
        _ => matches!(
            token.kind,
            TokenKind::Number | TokenKind::Name | TokenKind::Open
        ),
    }
}

fn missing_commas(text: &str, tokens: &[Token], list: Span, entries: &[usize]) -> Diagnostic {
    let mut meant = String::new();
    let mut copied = list.start;
    for &index in entries {
        let end = tokens[index - 1].span.end;
        let starts_row = text[end..tokens[index].span.start].contains(['\n', '\r'])
            && text[list.start..].starts_with('[')
            && tokens[index].text != "[";
        meant.push_str(&text[copied..end]);
        meant.push(if starts_row { ';' } else { ',' });
        copied = end;
    }
    meant.push_str(&text[copied..list.end]);
    let first = tokens[entries[0]];
    let error = match first.text {
        "+" | "-" => catalogue::ambiguous_sign(first.span, first.text, quote(&meant)),
        _ => catalogue::missing_comma(first.span, quote(&meant)),
    };
    error.fix(list, meant)
}
