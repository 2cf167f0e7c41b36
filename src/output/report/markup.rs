//! Text as HTML. `maud` escapes whatever a spec or a certificate holds.

use maud::{Markup, Render, html};

use crate::language::diagnostic;
use crate::output::results::BLANK;

/// Replaces the characters that a page may not hold, or that would reorder the text around them.
pub fn legible(page: Markup) -> String {
    let replace = |character| match character {
        '\n' | '\t' => character,
        '\u{FFFE}' | '\u{FFFF}' => char::REPLACEMENT_CHARACTER,
        _ => diagnostic::printable(character),
    };
    page.0.chars().map(replace).collect()
}

/// A sentence of racheck's own, in which backticks mark code.
pub fn prose(text: &str) -> Markup {
    html! {
        @if text.matches('`').count() % 2 == 1 { (text) } @else {
            @for (index, piece) in text.split('`').enumerate() {
                @if index % 2 == 1 { code { (piece) } } @else { (piece) }
            }
        }
    }
}

/// The text of a table's cell, with a proper dash for a blank.
pub fn cell(text: impl AsRef<str>) -> Markup {
    html! { @if text.as_ref() == BLANK { "–" } @else { (text.as_ref()) } }
}

/// At most `most` characters of `text`.
pub fn shortened(text: &str, most: usize) -> String {
    match text.chars().count() > most {
        true => text.chars().take(most - 1).chain(['…']).collect(),
        false => text.to_owned(),
    }
}

pub fn capitalised(text: &str) -> String {
    let mut rest = text.chars();
    let first = rest.next().into_iter().flat_map(char::to_uppercase);
    first.chain(rest).collect()
}

/// `1,234,567`.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// Each heading comes with its column's class.
pub fn table(headings: &[(impl Render, &str)], rows: impl Iterator<Item = Vec<Markup>>) -> Markup {
    html! {
        div.wide { table {
            thead { tr { @for (heading, class) in headings { th class=(class) { (heading) } } } }
            tbody { @for row in rows {
                tr { @for (cell, (_, class)) in row.iter().zip(headings) { td class=(class) { (cell) } } }
            } }
        } }
    }
}

/// A list of plain sentences, or nothing if there are none.
pub fn list(items: &[String]) -> Markup {
    html! { @if !items.is_empty() { ul { @for item in items { li { (prose(item)) } } } } }
}

/// Numbers the figures of a page, and the definitions that their drawings refer to.
#[derive(Default)]
pub struct Figures {
    figures: usize,
    drawings: usize,
}

impl Figures {
    /// A name that no other drawing on the page has.
    pub fn name(&mut self) -> String {
        self.drawings += 1;
        format!("d{}", self.drawings)
    }

    pub fn figure(&mut self, panels: &[Markup], caption: impl Render) -> Markup {
        self.figures += 1;
        html! {
            figure {
                div.panels { @for panel in panels { (panel) "\n" } }
                figcaption { b { "Figure " (self.figures) "." } " " (caption) }
            }
        }
    }
}
