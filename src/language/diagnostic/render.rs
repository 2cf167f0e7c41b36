//! Diagnostics for a terminal. miette sees only a cleaned excerpt, never the spec itself.

use std::fmt;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents,
    SourceCode, SourceSpan, SpanContents,
};

use super::Diagnostic;
use crate::language::text::Lines;

const WIDTH: usize = 100;
/// A line with more characters than this is shown only around its labels.
const LONG_LINE: usize = 160;
/// The bytes kept on each side of a label's ends in a long line.
const MARGIN: usize = 36;
const LONG_MESSAGE: usize = 2000;

pub fn render(diagnostic: &Diagnostic, name: &str, text: &str, colour: bool) -> String {
    let theme = if colour {
        GraphicalTheme::unicode()
    } else {
        GraphicalTheme::unicode_nocolor()
    };
    let handler = GraphicalReportHandler::new_themed(theme)
        .with_width(WIDTH)
        .with_links(false);
    let report = Report::new(diagnostic, name, text);
    let mut output = String::new();
    match handler.render_report(&mut output, &report) {
        Ok(()) => output.trim_start_matches('\n').to_owned(),
        Err(_) => format!("{report}\n"),
    }
}

#[derive(Debug)]
struct Report<'a> {
    diagnostic: &'a Diagnostic,
    name: String,
    /// The spec with every line in place, but empty unless it is beside a label.
    excerpt: String,
    labels: Vec<LabeledSpan>,
    /// The first label's column in the spec, which clipping may have moved in the excerpt.
    column: usize,
}

/// A label's line and its bytes there. One that runs over several lines keeps only the first.
struct Place {
    line: usize,
    ends: [usize; 2],
}

impl<'a> Report<'a> {
    fn new(diagnostic: &'a Diagnostic, name: &str, text: &str) -> Self {
        let lines = Lines::new(text);
        let place = |label: &super::Label| {
            let (line, before) = lines.locate(label.span.start);
            let end = match lines.locate(label.span.end.max(label.span.start)) {
                (end_line, before_end) if end_line == line => before_end.len(),
                _ => lines.line(line).len(),
            };
            let ends = [before.len(), end];
            Place { line, ends }
        };
        let places: Vec<Place> = diagnostic.labels.iter().map(place).collect();
        let mut moved = vec![[0; 2]; places.len()];
        let mut excerpt = String::new();
        let last = places.iter().map(|place| place.line + 2).max().unwrap_or(0);
        for line in 0..last.min(lines.count()) {
            if places.iter().any(|place| place.line.abs_diff(line) <= 1) {
                copy_line(lines.line(line), line, &places, &mut moved, &mut excerpt);
            }
            excerpt.push('\n');
        }
        let labels = diagnostic.labels.iter().zip(moved).enumerate();
        let labels = labels.map(|(index, (label, [start, end]))| {
            let text = Some(clean(&label.text)).filter(|text| !text.is_empty());
            match index {
                0 => LabeledSpan::new_primary_with_span(text, start..end),
                _ => LabeledSpan::new_with_span(text, start..end),
            }
        });
        let before = diagnostic.span().map(|span| lines.locate(span.start).1);
        Self {
            diagnostic,
            name: name.chars().map(printable).collect(),
            excerpt,
            labels: labels.collect(),
            column: before.map_or(0, |before| before.chars().count()),
        }
    }
}

/// Appends one line to `excerpt`, and notes in `moved` where the ends of its labels land.
fn copy_line(
    text: &str,
    line: usize,
    places: &[Place],
    moved: &mut [[usize; 2]],
    excerpt: &mut String,
) {
    let here = || places.iter().enumerate().filter(|(_, p)| p.line == line);
    let mut anchors: Vec<usize> = here().flat_map(|(_, place)| place.ends).collect();
    if anchors.is_empty() {
        anchors.push(MARGIN);
    }
    let is_short = text.chars().nth(LONG_LINE).is_none();
    let mut skipping = false;
    let characters = text.char_indices().map(|(at, c)| (at, Some(c)));
    for (at, character) in characters.chain([(text.len(), None)]) {
        if anchors.contains(&at) {
            for (index, place) in here() {
                for side in (0..2).filter(|&side| place.ends[side] == at) {
                    moved[index][side] = excerpt.len();
                }
            }
        }
        let keep = is_short || anchors.iter().any(|anchor| anchor.abs_diff(at) <= MARGIN);
        match character {
            Some('\t') if keep => excerpt.push_str("    "),
            Some(character) if keep => excerpt.push(printable(character)),
            Some(_) if !skipping => excerpt.push('…'),
            _ => {}
        }
        skipping = !keep;
    }
}

/// Control characters and direction overrides could repaint the terminal.
pub fn printable(character: char) -> char {
    let reorders = matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    if character.is_control() || reorders {
        char::REPLACEMENT_CHARACTER
    } else {
        character
    }
}

fn clean(text: &str) -> String {
    let keep_breaks = |c| if c == '\n' { c } else { printable(c) };
    text.chars().take(LONG_MESSAGE).map(keep_breaks).collect()
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Diagnostic { code, message, .. } = self.diagnostic;
        let severity = if self.diagnostic.is_error() {
            "error"
        } else {
            "warning"
        };
        write!(f, "{severity}[{code}]: ")?;
        if self.labels.is_empty() && !self.name.is_empty() {
            write!(f, "{}: ", self.name)?;
        }
        f.write_str(&clean(message))
    }
}

impl std::error::Error for Report<'_> {}

impl miette::Diagnostic for Report<'_> {
    fn severity(&self) -> Option<miette::Severity> {
        (!self.diagnostic.is_error()).then_some(miette::Severity::Warning)
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(clean(self.diagnostic.hint.as_ref()?)))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}

impl SourceCode for Report<'_> {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        before: usize,
        after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let contents = self.excerpt.read_span(span, before, after)?;
        let is_heading = before == 0 && self.labels.first().map(LabeledSpan::inner) == Some(span);
        Ok(Box::new(MietteSpanContents::new_named(
            self.name.clone(),
            contents.data(),
            *contents.span(),
            contents.line(),
            if is_heading {
                self.column
            } else {
                contents.column()
            },
            contents.line_count(),
        )))
    }
}
