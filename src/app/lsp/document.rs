//! An open spec, and the protocol's way of naming places in it: lines and UTF-16 units, from 0.

use std::cell::OnceCell;

use serde_json::{Value, json};

use super::files;
use crate::kernel::Kernel;
use crate::language::check::{self, Checked};
use crate::language::text::Lines;
use crate::model::span::Span;
use crate::search::plan;

pub struct Document {
    pub uri: String,
    pub text: String,
    checked: OnceCell<Checked>,
}

pub struct Places<'a>(Lines<'a>);

impl Document {
    pub fn new(uri: &str, text: String) -> Self {
        Self {
            uri: uri.into(),
            text,
            checked: OnceCell::new(),
        }
    }

    pub fn checked(&self) -> &Checked {
        self.checked.get_or_init(|| {
            let read_data = |name: &str| files::read_beside(&self.uri, name);
            let mut checked = check::compile(&self.text, &[], &read_data);
            // As on the command line, a spec that cannot be planned is in error.
            if let Some(model) = checked.model.take() {
                checked
                    .diagnostics
                    .extend(plan::plan(&Kernel::compile(model)).err());
            }
            checked
        })
    }

    pub fn places(&self) -> Places<'_> {
        Places(Lines::new(&self.text))
    }
}

impl Places<'_> {
    pub fn range(&self, span: Span) -> Value {
        let position = |offset| {
            let (line, before) = self.0.locate(offset);
            json!({ "line": line, "character": before.encode_utf16().count() })
        };
        json!({ "start": position(span.start), "end": position(span.end) })
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let line = usize::try_from(position["line"].as_u64()?).ok()?;
        let wanted = position["character"].as_u64()?;
        let text = match line < self.0.count() {
            true => self.0.line(line),
            false => "",
        };
        let mut units = 0;
        let within = text.find(|character: char| {
            units += character.len_utf16() as u64;
            units > wanted
        });
        Some(self.0.start(line) + within.unwrap_or(text.len()))
    }

    pub fn span(&self, range: &Value) -> Option<Span> {
        let (start, end) = (self.offset(&range["start"])?, self.offset(&range["end"])?);
        Some(Span::new(start.min(end), start.max(end)))
    }
}

/// The text after one change. The server asks for whole texts, but takes ranges too.
pub fn edited(mut text: String, change: &Value) -> String {
    let span = Places(Lines::new(&text)).span(&change["range"]);
    let span = span.unwrap_or(Span::new(0, text.len()));
    if let Some(replacement) = change["text"].as_str() {
        text.replace_range(span.start..span.end, replacement);
    }
    text
}
