//! A file's text, cut into records of cells.

use std::io::{Cursor, SeekFrom};

use super::cell::{is_missing_value, looks_like_data, may_be_error_value, parse};
use crate::language::text::Lines;
use crate::model::limits;

/// The delimiter is judged from this many lines at the end, since a title may hold anything.
const SAMPLE: usize = 20;
/// The reader starts afresh at each record, so it should not read far ahead.
const BUFFER: usize = 256;

pub struct Sheet<'t> {
    pub delimiter: u8,
    pub records: Vec<Record<'t>>,
}

pub struct Record<'t> {
    pub kind: Kind,
    /// The line that it starts on, counted from 1.
    pub line: usize,
    pub text: &'t str,
    /// Trimmed, and without the empty cells at the end.
    pub cells: Vec<String>,
    /// The number of cells, with those at the end.
    pub length: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Content,
    /// Nothing but delimiters, quotes and spaces.
    Empty,
    Comment,
}

pub enum Unreadable {
    /// A quote on this line runs into the lines below, and does not end with a cell.
    OpenQuote(usize),
    TooLarge,
}

impl<'t> Sheet<'t> {
    pub fn read(text: &'t str) -> Result<Self, Unreadable> {
        let text = text.trim_start_matches('\u{FEFF}');
        let lines = Lines::new(text);
        let delimiter = delimiter(&lines);
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(BUFFER)
            .from_reader(Cursor::new(&b""[..]));
        // The first record of `text`, and the part of `text` that it takes up.
        let mut first_record = |text: &'t str| {
            let mut record = csv::StringRecord::new();
            *reader.get_mut() = Cursor::new(text.as_bytes());
            let rewound = reader.seek_raw(SeekFrom::Start(0), csv::Position::new());
            let read = rewound
                .and_then(|()| reader.read_record(&mut record))
                .ok()?;
            let end = if read {
                reader.position().byte() as usize
            } else {
                0
            };
            Some((record, text.get(..end)?.trim_end_matches(['\n', '\r'])))
        };
        let (mut records, mut index, mut stored) = (Vec::new(), 0, 0);
        while index < lines.count() {
            let (line, start, kind) = (
                lines.line(index),
                lines.start(index),
                kind(lines.line(index)),
            );
            let open_quote = Unreadable::OpenQuote(index + 1);
            let may_span = kind != Kind::Comment && line.contains('"');
            let mut found = first_record(if may_span { &text[start..] } else { line });
            if let Some((record, taken)) = found
                .as_ref()
                .filter(|(_, taken)| taken.len() > line.len() || taken.matches('"').count() == 1)
            {
                if taken.matches('"').count() == 1 {
                    // A stray quote, which nothing closes.
                    found = first_record(line);
                } else if !is_well_quoted(record, taken) {
                    return Err(open_quote);
                }
            }
            let (record, taken) = found.ok_or(open_quote)?;
            stored += record.len();
            if stored > limits::DATA_CELLS || records.len() > 2 * limits::DATA_ROWS {
                return Err(Unreadable::TooLarge);
            }
            let kind = if taken.len() > line.len() {
                self::kind(taken)
            } else {
                kind
            };
            records.push(Record::new(kind, index + 1, taken, &record, delimiter));
            index = lines.locate(start + taken.len()).0 + 1;
        }
        Ok(Self { delimiter, records })
    }
}

impl<'t> Record<'t> {
    fn new(
        kind: Kind,
        line: usize,
        text: &'t str,
        record: &csv::StringRecord,
        delimiter: u8,
    ) -> Self {
        let cells = record.iter().map(|cell| cell.trim().trim_matches('"'));
        let cells = cells.filter(|cell| delimiter != b' ' || !cell.is_empty());
        let mut cells: Vec<String> = cells.map(str::to_owned).collect();
        let length = cells.len();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Self {
            kind,
            line,
            text,
            cells,
            length,
        }
    }

    /// Empty past the end.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells
            .iter()
            .map(String::as_str)
            .filter(|cell| !cell.is_empty())
    }

    pub fn has_data(&self) -> bool {
        self.filled().any(looks_like_data)
    }

    /// A "comment" such as `#NV` or `####`, which among rows of data is a spreadsheet's value.
    pub fn may_be_error_value(&self) -> bool {
        let mut cells = self.text.split([',', ';', '\t', '|']);
        self.kind == Kind::Comment && cells.next().is_some_and(may_be_error_value)
    }
}

/// Whether each cell that holds a line break has a quote at both ends.
fn is_well_quoted(record: &csv::StringRecord, mut text: &str) -> bool {
    let mut broken = record.iter().filter(|cell| cell.contains(['\n', '\r']));
    broken.all(|cell| {
        let quoted = format!("\"{}\"", cell.replace('"', "\"\""));
        text.split_once(&quoted)
            .map(|(_, rest)| text = rest)
            .is_some()
    })
}

pub fn kind(line: &str) -> Kind {
    let text = line.trim();
    if text.starts_with('#') && !is_missing_value(text) {
        Kind::Comment
    } else if text
        .chars()
        .all(|c| c.is_whitespace() || ",;|\"".contains(c))
    {
        Kind::Empty
    } else {
        Kind::Content
    }
}

/// The mark that cuts numbers out of most of the last rows.
fn delimiter(lines: &Lines) -> u8 {
    let texts = (0..lines.count()).rev().map(|index| lines.line(index));
    let texts = texts
        .filter(|text| kind(text) == Kind::Content && text.contains(|c: char| c.is_ascii_digit()));
    let mut sample: Vec<&str> = texts.take(SAMPLE).collect();
    // Unless the rows start with names, a line that starts with a word is a title or headings.
    let starts_with_data =
        |text: &&str| looks_like_data(text.trim().trim_start_matches([',', ';', '|']));
    if sample.first().is_some_and(starts_with_data) {
        sample.retain(starts_with_data);
    }
    let is_number = |cell: &str| parse(cell.trim().trim_matches('"')).is_some();
    let cuts = |text: &str, mark: char| {
        let cells = cut(text, mark);
        let are_words = |cell: &&str| cut(cell, ',').len() == 1;
        match mark {
            _ if cells.len() < 2 => false,
            ' ' if !cells.iter().all(are_words) => {
                cells.iter().all(|cell| cell.is_empty() || is_number(cell))
                    && cut(text.trim(), mark).len() > 1
            }
            ' ' => cut(text.trim(), mark).len() > 1 && cells.into_iter().any(is_number),
            '\t' if text.contains(",\t")
                || !text.trim().contains(mark) && text.contains([',', ' ']) =>
            {
                false
            }
            _ => cells.into_iter().any(is_number),
        }
    };
    let cuts_most = |&mark: &u8| {
        2 * sample.iter().filter(|text| cuts(text, mark.into())).count() > sample.len()
    };
    (*b";|\t ").into_iter().find(cuts_most).unwrap_or(b',')
}

/// `text`, cut at each `mark` outside quotes.
pub fn cut(text: &str, mark: char) -> Vec<&str> {
    let mut is_quoted = false;
    let is_cut = |c: char| {
        is_quoted ^= c == '"';
        c == mark && !is_quoted
    };
    text.split(is_cut).take(limits::NOISE_SOURCES).collect()
}
