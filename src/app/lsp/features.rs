//! The answer to each request. `None` is the protocol's "nothing here".

use lsp_types::{
    CodeActionKind, CompletionItem, CompletionItemKind as Kind, DiagnosticSeverity, Hover,
    HoverContents, MarkupContent, MarkupKind, Position, Range, TextEdit,
};
use serde_json::{Value, json};

use super::client::Client;
use super::document::{Document, Places};
use crate::language::check::{self, BUILT_IN, FUNCTIONS, LAWS, Signature, Symbol, SymbolKind};
use crate::language::diagnostic::{Diagnostic, Fix, catalogue, quote};
use crate::language::format;
use crate::language::syntax::token::{
    self, DECLARING_WORDS, RESERVED_WORDS, STATEMENT_WORDS, TEMPORAL_WORDS, Token, TokenKind,
};
use crate::model::limits;
use crate::model::span::Span;

pub fn diagnostics(client: Client, document: &Document) -> Vec<Value> {
    let places = document.places();
    let found = document.checked().diagnostics.iter();
    found
        .map(|found| diagnostic(client, document, &places, found))
        .collect()
}

pub fn quick_fixes(client: Client, document: &Document, range: Range) -> Vec<Value> {
    if !client.has_actions {
        return Vec::new();
    }
    let places = document.places();
    let asked = places.span(range);
    let mut actions = Vec::new();
    for found in &document.checked().diagnostics {
        let span = found.span().unwrap_or_default();
        let mut spans = found.fixes.iter().map(|fix| fix.span).chain([span]);
        if !spans.any(|span| span.start <= asked.end && asked.start <= span.end) {
            continue;
        }
        for fix in &found.fixes {
            let edit = TextEdit::new(places.range(fix.span), fix.replacement.clone());
            let mut action = json!({
                "title": title(&document.text, fix),
                "kind": CodeActionKind::QUICKFIX,
                "diagnostics": [diagnostic(client, document, &places, found)],
                "edit": { "changes": { &document.uri: [edit] } },
            });
            if client.has_preferred_actions {
                action["isPreferred"] = (found.fixes.len() == 1).into();
            }
            actions.push(action);
        }
    }
    actions
}

pub fn hover(client: Client, document: &Document, position: Position) -> Option<Hover> {
    let places = document.places();
    let offset = places.offset(position);
    let (span, value) = match symbol_at(document, offset) {
        Some((symbol, span)) => (span, describe(symbol)),
        None => built_in_at(&document.text, offset)?,
    };
    let (kind, value) = match client.has_markdown {
        true => (MarkupKind::Markdown, value),
        false => (MarkupKind::PlainText, without_markdown(&value)),
    };
    let contents = HoverContents::Markup(MarkupContent { kind, value });
    let range = Some(places.range(span));
    Some(Hover { contents, range })
}

pub fn definition(document: &Document, position: Position) -> Option<Value> {
    let places = document.places();
    let (symbol, _) = symbol_at(document, places.offset(position))?;
    Some(location(document, &places, symbol.span))
}

pub fn references(document: &Document, position: Position, with_own: bool) -> Option<Value> {
    let places = document.places();
    let (symbol, _) = symbol_at(document, places.offset(position))?;
    let declaration = with_own.then_some(&symbol.span);
    let spans = declaration.into_iter().chain(&symbol.references);
    let locations = spans.map(|&span| location(document, &places, span));
    Some(locations.collect())
}

pub fn formatting(document: &Document) -> Option<Vec<TextEdit>> {
    let formatted = format::format(&document.text).ok()?;
    let range = document.places().range(Span::new(0, document.text.len()));
    let edit = (formatted != document.text).then(|| TextEdit::new(range, formatted));
    Some(Vec::from_iter(edit))
}

pub fn completion(document: &Document, position: Position) -> Vec<CompletionItem> {
    let item = |label: &str, kind, detail: &str| CompletionItem {
        kind: Some(kind),
        ..CompletionItem::new_simple(label.into(), detail.into())
    };
    let callables = |known: &[Signature]| -> Vec<CompletionItem> {
        let callable = |known: &Signature| item(known.name, Kind::FUNCTION, &known.usage());
        known.iter().map(callable).collect()
    };
    let offset = document.places().offset(position);
    let Some(before) = statement_before(&document.text, offset) else {
        return Vec::new();
    };
    let symbols = document.checked().symbols.iter();
    let symbols = symbols.filter(|symbol| symbol.span.end < offset && symbol.reach.is_none());
    let mut items = Vec::new();
    match &before[..] {
        [] => {
            let word = |word| item(word, Kind::KEYWORD, catalogue::form(word).unwrap_or(""));
            items.extend(STATEMENT_WORDS.map(word));
            let states = symbols.filter(|symbol| symbol.kind == SymbolKind::State);
            items.extend(
                states.map(|state| item(&format!("{}'", state.name), Kind::VARIABLE, "update")),
            );
        }
        [head] if !check::choices(head.text).is_empty() => {
            items = callables(check::choices(head.text));
        }
        [head] if head.text == "require" => items.push(item("probability", Kind::KEYWORD, "")),
        [head] if DECLARING_WORDS.contains(&head.text) => {}
        [.., last] if last.text == "~" => items = callables(LAWS),
        [head, .., colon] if colon.text == ":" => {
            let real = match head.text {
                "action" | "disturbance" => "real in lo..hi, or real[n] in lo..hi",
                _ => "real or real[n]",
            };
            items.push(item("real", Kind::KEYWORD, real));
            if !matches!(head.text, "noise" | "extern") {
                items.push(item(
                    "int",
                    Kind::KEYWORD,
                    "int in lo..hi, or int[n] in lo..hi",
                ));
            }
        }
        [.., last] => {
            if let Some(call) = open_call(&before).filter(|_| matches!(last.text, "(" | ",")) {
                let named = call.parameters[call.positional..].iter();
                items.extend(
                    named.map(|name| item(&format!("{name} = "), Kind::FIELD, &call.usage())),
                );
            }
            if token::is_task(&before) {
                items.extend(
                    TEMPORAL_WORDS
                        .map(|word| item(word, Kind::KEYWORD, catalogue::temporal_meaning(word))),
                );
            }
            let locals = locals_at(&document.text, offset);
            items.extend(
                locals
                    .iter()
                    .map(|name| item(name, Kind::VARIABLE, "local")),
            );
            items.extend(symbols.map(|symbol| {
                let (kind, detail) = match symbol.kind {
                    SymbolKind::Function => (Kind::FUNCTION, &symbol.value),
                    _ => (Kind::VARIABLE, &symbol.shape),
                };
                item(&symbol.name, kind, detail.as_deref().unwrap_or(""))
            }));
            items.extend(BUILT_IN.map(|(name, about)| item(name, Kind::CONSTANT, about)));
            items.extend(callables(FUNCTIONS));
            items.extend(RESERVED_WORDS.map(|word| item(word, Kind::KEYWORD, "")));
            if last.ends_value() {
                items.push(item("for", Kind::KEYWORD, "[f(i) for i in 1..n]"));
            }
        }
    }
    // The first of a name hides the others, but a variable hides no function.
    let mut seen = rustc_hash::FxHashSet::default();
    items.retain(|item| seen.insert((item.label.clone(), item.kind == Some(Kind::FUNCTION))));
    items
}

fn diagnostic(client: Client, document: &Document, places: &Places, found: &Diagnostic) -> Value {
    let related = found.labels.iter().map(|label| {
        json!({ "location": location(document, places, label.span), "message": label.text })
    });
    let hint = found.hint.iter().map(|hint| format!("\nhelp: {hint}"));
    let mut shown = json!({
        "range": places.range(found.span().unwrap_or_default()),
        "severity": if found.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING },
        "code": found.code,
        "source": "racheck",
        "message": found.message.clone() + &hint.collect::<String>(),
    });
    if client.has_related_places {
        shown["relatedInformation"] = related.collect();
    }
    shown
}

fn location(document: &Document, places: &Places, span: Span) -> Value {
    json!({ "uri": document.uri, "range": places.range(span) })
}

fn title(text: &str, fix: &Fix) -> String {
    let (old, new) = (
        quote(&text[fix.span.start..fix.span.end]),
        quote(&fix.replacement),
    );
    match (old.is_empty(), new.is_empty()) {
        (true, true) => "Remove the space".into(),
        (true, false) => format!("Add `{new}`"),
        (false, true) => format!("Remove `{old}`"),
        (false, false) => format!("Write `{new}`"),
    }
}

/// The symbol under the cursor, and that mention of it.
fn symbol_at(document: &Document, offset: usize) -> Option<(&Symbol, Span)> {
    document.checked().symbols.iter().find_map(|symbol| {
        let mut mentions = symbol.references.iter().chain([&symbol.span]);
        let span = mentions.find(|span| (span.start..=span.end).contains(&offset))?;
        Some((symbol, *span))
    })
}

fn describe(symbol: &Symbol) -> String {
    let shape = symbol.shape.iter().map(|shape| format!(": {shape}"));
    let name = &symbol.name;
    let mut text = format!(
        "`{name}` {}{}",
        symbol.kind.phrase(),
        shape.collect::<String>()
    );
    if let Some(value) = &symbol.value {
        let declaration = match symbol.kind {
            SymbolKind::Function => value.clone(),
            SymbolKind::State | SymbolKind::Action | SymbolKind::Disturbance => {
                format!("{name} in {value}")
            }
            _ => format!("{name} = {value}"),
        };
        text += &format!("\n\n```ra\n{declaration}\n```");
    }
    text
}

/// Undoes the only marks that a hover has: fences, code spans and escaped stars.
fn without_markdown(text: &str) -> String {
    let lines = Vec::from_iter(text.lines().filter(|line| !line.starts_with("```")));
    lines.join("\n").replace('`', "").replace("\\*", "*")
}

fn built_in_at(text: &str, offset: usize) -> Option<(Span, String)> {
    let is_here = |token: &Token| {
        (matches!(token.kind, TokenKind::Name | TokenKind::Head) || token.is_temporal())
            && (token.span.start..=token.span.end).contains(&offset)
    };
    let statements = token::split(&tokens_of(text));
    let (statement, index) = statements
        .iter()
        .find_map(|tokens| Some((tokens, tokens.iter().position(is_here)?)))?;
    let word = statement[index];
    let about = if word.kind == TokenKind::Head {
        format!(
            "For example:\n\n```ra\n{}\n```",
            catalogue::form(word.text)?
        )
    } else if word.is_temporal() {
        catalogue::temporal_meaning(word.text).into()
    } else if word.text == "int" && statement[..index].last().is_some_and(|t| t.text == ":") {
        "`int in lo..hi`: the whole numbers from lo to hi, both included".into()
    } else if let Some((_, about)) = BUILT_IN.iter().find(|(name, _)| *name == word.text) {
        format!("`{}`: {about}", word.text)
    } else {
        let found = callable(statement, index)?;
        format!("`{}`: {}", found.usage(), found.about.replace('*', "\\*"))
    };
    Some((word.span, about))
}

/// The parameters and indices of the statement at `offset`. They come from its tokens, since a
/// statement that is being typed does not parse.
fn locals_at(text: &str, offset: usize) -> Vec<&str> {
    let statements = token::split(&tokens_of(text));
    let Some(tokens) = statements
        .iter()
        .rfind(|tokens| tokens[0].span.start < offset)
    else {
        return Vec::new();
    };
    let parameters = match &tokens[..] {
        [head, _, open, rest @ ..] if head.text == "let" && open.text == "(" => rest,
        _ => &[],
    };
    let parameters = parameters.iter().take_while(|token| token.text != ")");
    let is_for = |token: &Token| token.text == "for" && token.kind == TokenKind::Symbol;
    let indices = tokens.windows(3).skip_while(|three| !is_for(&three[0]));
    let indices =
        indices.filter(|three| matches!(three[0].text, "for" | ",") && three[2].text == "in");
    let names = parameters.chain(indices.map(|three| &three[1]));
    names
        .filter(|token| token.kind == TokenKind::Name)
        .map(|token| token.text)
        .collect()
}

fn tokens_of(text: &str) -> Vec<Token<'_>> {
    match text.len() <= limits::SPEC_BYTES {
        true => token::tokenize(text),
        false => Vec::new(),
    }
}

/// What the word at `index` names, if it is a function, a law or a choice.
fn callable(statement: &[Token], index: usize) -> Option<&'static Signature> {
    let known = match (index, check::choices(statement[0].text)) {
        (1, choices) if !choices.is_empty() => choices,
        (1.., _) if statement[index - 1].text == "~" => LAWS,
        _ => FUNCTIONS,
    };
    known
        .iter()
        .find(|known| known.name == statement[index].text)
}

/// The innermost call that is still open at the end of `statement`.
fn open_call(statement: &[Token]) -> Option<&'static Signature> {
    let mut depth = 0;
    let open = statement.iter().rposition(|token| {
        depth +=
            i32::from(token.kind == TokenKind::Close) - i32::from(token.kind == TokenKind::Open);
        depth < 0
    })?;
    callable(statement, open.checked_sub(1)?)
}

/// The tokens of the statement being typed, up to the word under the cursor. `None` in a comment.
fn statement_before(text: &str, offset: usize) -> Option<Vec<Token<'_>>> {
    let mut tokens = tokens_of(&text[..offset]);
    if tokens
        .last()
        .is_some_and(|last| last.kind == TokenKind::Comment)
    {
        return None;
    }
    tokens.pop_if(|last| last.span.end == offset && last.text.ends_with(char::is_alphanumeric));
    // A stand-in for the word shows which statement it will belong to.
    tokens.push(Token {
        kind: TokenKind::Name,
        text: "_",
        span: Span::new(offset, offset),
        is_bound: false,
    });
    let mut statement = token::split(&tokens).pop()?;
    statement.pop();
    Some(statement)
}
