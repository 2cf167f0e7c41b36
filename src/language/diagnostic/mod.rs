//! Errors and warnings about a spec, for a terminal, for JSON and for editors.

pub mod catalogue;
mod render;

use serde_json::{Value, json};

pub use render::printable;

use crate::language::text::Lines;
use crate::model::span::Span;

#[derive(Debug, Clone, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    /// The first is the place of the mistake; the others explain it.
    pub labels: Vec<Label>,
    pub hint: Option<String>,
    /// Alternatives: each one alone mends the mistake.
    pub fixes: Vec<Fix>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// An edit that a tool can apply.
#[derive(Debug, Clone, PartialEq)]
pub struct Fix {
    pub span: Span,
    pub replacement: String,
}

impl Diagnostic {
    pub fn error(code: &'static str, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            code,
            message: message.into(),
            labels: Vec::new(),
            hint: None,
            fixes: Vec::new(),
        }
    }

    pub fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(code, message)
        }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        let text = text.into();
        self.labels.push(Label { span, text });
        self
    }

    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.hint = Some(text.into());
        self
    }

    pub fn fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        let replacement = replacement.into();
        self.fixes.push(Fix { span, replacement });
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The place of the mistake, if it has one.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }

    /// The message with an excerpt of `text`, which is the file called `name`.
    pub fn render(&self, name: &str, text: &str, colour: bool) -> String {
        render::render(self, name, text, colour)
    }

    /// Lines and columns count from 1, columns in characters; an end is one past the last.
    pub fn to_json(&self, name: &str, text: &str) -> Value {
        let lines = Lines::new(text);
        let place = |span: Span, key: &str, content: &str| {
            let (line, before) = lines.locate(span.start);
            let (end_line, before_end) = lines.locate(span.end);
            json!({
                "line": line + 1,
                "column": before.chars().count() + 1,
                "end_line": end_line + 1,
                "end_column": before_end.chars().count() + 1,
                key: content,
            })
        };
        let label = |label: &Label| place(label.span, "message", &label.text);
        let fix = |fix: &Fix| place(fix.span, "replacement", &fix.replacement);
        json!({
            "code": self.code,
            "severity": if self.is_error() { "error" } else { "warning" },
            "message": self.message,
            "file": name,
            "labels": self.labels.iter().map(label).collect::<Value>(),
            "hint": self.hint,
            "fixes": self.fixes.iter().map(fix).collect::<Value>(),
        })
    }
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    let word = word.to_lowercase();
    let allowed = (word.chars().count() + 1) / 3;
    let distance = |candidate: &str| strsim::osa_distance(&word, &candidate.to_lowercase());
    candidates
        .into_iter()
        .filter(|candidate| word.len().max(candidate.len()) <= LONGEST)
        .map(|candidate| (distance(candidate), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, candidate)| (distance, candidate.len().abs_diff(word.len())))
        .map(|(_, candidate)| candidate)
}

/// A number for a message: twelve significant digits, so that rounding noise stays out of sight.
pub fn number(value: f64) -> String {
    crate::model::show::significant(value, 12, 1e-5..1e15)
}

/// The user's own text for a message: on one line, and cut short if it is long.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

/// "`a`, `b` or `c`".
pub fn alternatives<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    either(items.into_iter().map(|item| format!("`{item}`")).collect())
}

/// "a, b or c".
pub fn either(mut items: Vec<String>) -> String {
    let last = items.pop().unwrap_or_default();
    if items.is_empty() {
        last
    } else {
        format!("{} or {last}", items.join(", "))
    }
}
