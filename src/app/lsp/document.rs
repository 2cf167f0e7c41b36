//! An open spec, and the protocol's way of naming places in it: lines and UTF-16 units, from 0.

use std::cell::OnceCell;

use lsp_types::{Position, Range, TextDocumentContentChangeEvent};
use url::Url;

use crate::app::files;
use crate::kernel::Kernel;
use crate::language::check::{self, Checked};
use crate::language::text::Lines;
use crate::model::span::Span;
use crate::search::plan;

pub struct Document {
    /// As the editor spells it. `lsp_types::Uri` refuses some that editors send, with `[` or `é` raw.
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
            let url = Url::parse(&self.uri)
                .ok()
                .filter(|url| url.scheme() == "file");
            let path = url.and_then(|url| url.to_file_path().ok());
            let read_data = |name: &str| {
                let spec = path
                    .as_ref()
                    .ok_or("the spec is not saved in a folder yet")?;
                files::read_text(&files::beside(spec, name)).map_err(|cause| cause.to_string())
            };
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
    pub fn range(&self, span: Span) -> Range {
        let position = |offset| {
            let (line, before) = self.0.locate(offset);
            Position::new(line as u32, before.encode_utf16().count() as u32)
        };
        Range::new(position(span.start), position(span.end))
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: Position) -> usize {
        let line = position.line as usize;
        let (text, mut units) = (self.0.line(line), 0);
        let within = text.find(|character: char| {
            units += character.len_utf16();
            units > position.character as usize
        });
        self.0.start(line) + within.unwrap_or(text.len())
    }

    pub fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span::new(start.min(end), start.max(end))
    }
}

/// The text after one change. The server asks for whole texts, but takes ranges too.
pub fn edited(mut text: String, change: TextDocumentContentChangeEvent) -> String {
    let Some(range) = change.range else {
        return change.text;
    };
    let span = Places(Lines::new(&text)).span(range);
    text.replace_range(span.start..span.end, &change.text);
    text
}
