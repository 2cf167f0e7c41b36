//! Which records of a file are its data, which are its headings, and which columns are meant.

use super::super::Outcome;
use super::cell::{looks_like_data, parse};
use super::records::{Kind, Record, Sheet};
use crate::language::diagnostic::{Diagnostic, catalogue, nearest, quote};
use crate::model::span::Span;

/// A message lists at most this many headings.
const MOST_LISTED: usize = 12;

/// What the spec asks of a file.
pub struct File<'f> {
    pub name: &'f str,
    pub span: Span,
    /// The number of components, if a noise declares it.
    pub width: Option<usize>,
    /// With none, every column is meant.
    pub picks: Vec<(Pick<'f>, Span)>,
}

#[derive(Clone, Copy)]
pub enum Pick<'f> {
    Heading(&'f str),
    /// Counted from 0.
    Place(usize),
}

pub struct Layout<'s> {
    pub file: &'s File<'s>,
    pub sheet: &'s Sheet<'s>,
    /// The titles and headings.
    pub above: Vec<&'s Record<'s>>,
    /// Never empty.
    pub rows: Vec<&'s Record<'s>>,
    pub heading_row: Option<&'s Record<'s>>,
    /// One for each column, if there is a `heading_row`. That over row names is empty.
    pub headings: Vec<String>,
}

impl<'s> Layout<'s> {
    pub fn find(file: &'s File, sheet: &'s Sheet) -> Outcome<Self> {
        let is_content = |record: &&Record| record.kind == Kind::Content;
        let content: Vec<&Record> = sheet.records.iter().filter(is_content).collect();
        let guess = first_data_row(&content, file);
        let first_line = guess.map_or(usize::MAX, |index| content[index].line);
        let (before, after) = sheet
            .records
            .split_at(sheet.records.partition_point(|r| r.line < first_line));
        let named = file.picks.iter().find_map(|&(pick, _)| match pick {
            Pick::Heading(name) => {
                let has_it = |record: &&Record| headings(record).any(|heading| heading == name);
                let mut nearest_first = before.iter().rev().filter(is_content).chain(after.first());
                (nearest_first.find(has_it)).or_else(|| before.iter().rfind(has_it))
            }
            Pick::Place(_) => None,
        });
        // Below named headings, a row is data unless it is all words, as a row of units is.
        let start = match named {
            Some(named) => content
                .iter()
                .position(|row| row.line > named.line && row.has_data()),
            None => guess,
        };
        let start = start.ok_or_else(|| no_rows(file, &content))?;
        let (above, rows) = (content[..start].to_vec(), content[start..].to_vec());
        // NumPy writes its headings as a comment.
        let commented = before.iter().rfind(|record| record.kind == Kind::Comment);
        let commented = commented.filter(|record| {
            !file.picks.is_empty() && headings(record).count() == rows[0].cells.len()
        });
        let heading_row = named.or(above.last().copied()).or(commented);
        let mut headings: Vec<String> = heading_row.into_iter().flat_map(headings).collect();
        if heading_row.is_some_and(|row| omits_row_names(row, &rows, sheet.delimiter)) {
            headings.insert(0, String::new());
        }
        Ok(Self {
            file,
            sheet,
            above,
            rows,
            heading_row,
            headings,
        })
    }

    /// The place of each chosen column.
    pub fn chosen(&self) -> Outcome<Vec<usize>> {
        let File {
            name: file, picks, ..
        } = self.file;
        let width = self
            .rows
            .iter()
            .map(|row| row.cells.len())
            .fold(self.headings.len(), usize::max);
        let place = |&(pick, span): &(Pick, Span)| match pick {
            Pick::Place(place) if place < width => Ok(place),
            Pick::Place(place) => {
                let found = catalogue::count(width, "column");
                Err(catalogue::no_such_place(span, file, place + 1, found).into())
            }
            Pick::Heading(name) => {
                let mut places =
                    (0..self.headings.len()).filter(|&place| self.headings[place] == name);
                match (places.next(), places.next()) {
                    (Some(place), None) => Ok(place),
                    (Some(a), Some(b)) => {
                        Err(
                            catalogue::repeated_heading(span, file, quote(name), a + 1, b + 1)
                                .into(),
                        )
                    }
                    _ => Err(self.no_such_heading(name, span).into()),
                }
            }
        };
        picks.iter().map(place).collect()
    }

    fn no_such_heading(&self, name: &str, span: Span) -> Diagnostic {
        let error = catalogue::no_such_heading(span, self.file.name, quote(name), self.listed());
        let known = (0..self.headings.len()).filter_map(|place| self.spelling(place));
        match nearest(name, known) {
            Some(meant) => error.fix(span, format!("\"{meant}\"")),
            None => error,
        }
    }

    /// The column's heading, if a spec can name the column by it.
    fn spelling(&self, place: usize) -> Option<&str> {
        let heading = self.headings.get(place)?;
        let is_plain =
            !heading.is_empty() && !heading.contains(|c: char| c == '"' || c.is_control());
        (is_plain && quote(heading) == *heading).then_some(heading)
    }

    /// "its headings are `a`, `b`".
    fn listed(&self) -> String {
        let named = self.headings.iter().filter(|heading| !heading.is_empty());
        let mut shown: Vec<String> = named
            .take(MOST_LISTED + 1)
            .map(|name| format!("`{}`", quote(name)))
            .collect();
        if let Some(rest) = shown.get_mut(MOST_LISTED) {
            *rest = "…".into();
        }
        match shown.len() {
            0 => "it has no headings".into(),
            1 => format!("its heading is {}", shown[0]),
            _ => format!("its headings are {}", shown.join(", ")),
        }
    }

    /// Whether the first column counts the rows, under no heading.
    pub fn has_row_numbers(&self) -> bool {
        let is_unnamed = |heading: &String| matches!(heading.as_str(), "" | "Unnamed: 0");
        self.headings.first().is_some_and(is_unnamed) && !self.rows[0].cell(0).is_empty()
    }

    pub fn has_numbers(&self, column: usize) -> bool {
        self.rows
            .iter()
            .any(|row| parse(row.cell(column)).is_some())
    }

    /// Adds to `error` the headings, and the arguments that would choose the columns of numbers.
    pub fn offer_columns(&self, error: Diagnostic) -> Diagnostic {
        let places = usize::from(self.has_row_numbers())..self.rows[0].cells.len();
        let numeric = places.filter(|&place| parse(self.rows[0].cell(place)).is_some());
        let spell = |place: usize| {
            self.spelling(place)
                .map_or((place + 1).to_string(), |name| format!("\"{name}\""))
        };
        let names: Vec<String> = numeric.take(MOST_LISTED).map(spell).collect();
        // A count or a time usually comes first.
        let offers: Vec<String> = match self.file.width.unwrap_or(names.len()) {
            1 => names
                .iter()
                .rev()
                .map(|name| format!("column = {name}"))
                .collect(),
            width if (2..=names.len()).contains(&width) => {
                vec![format!(
                    "columns = [{}]",
                    names[names.len() - width..].join(", ")
                )]
            }
            _ => Vec::new(),
        };
        let Some(first) = offers.first().filter(|_| self.file.picks.is_empty()) else {
            return error;
        };
        let end = Span::new(self.file.span.end, self.file.span.end);
        let error = error.hint(catalogue::choose_columns(&self.listed(), first));
        offers
            .iter()
            .fold(error, |error, offer| error.fix(end, format!(", {offer}")))
    }
}

fn headings<'r>(record: &'r Record) -> impl Iterator<Item = String> + 'r {
    let is_comment = record.kind == Kind::Comment;
    let cells = record
        .cells
        .iter()
        .enumerate()
        .filter_map(move |(place, cell)| match place {
            0 if is_comment => Some(cell.trim_start_matches('#')).filter(|rest| !rest.is_empty()),
            _ => Some(cell.as_str()),
        });
    cells.map(|cell| cell.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// R's `write.table` writes a name before each row, and no heading above the names.
fn omits_row_names(heading_row: &Record, rows: &[&Record], delimiter: u8) -> bool {
    let count = heading_row.cells.len();
    let is_quoted = |record: &Record| record.text.starts_with('"');
    let is_named = |(index, row): (usize, &&Record)| {
        let is_counted = parse(row.cell(0)).is_none_or(|number| number == (index + 1) as f64);
        let is_marked = is_quoted(heading_row) && is_quoted(row) && !row.text.ends_with('"');
        row.length == count + 1 && (is_marked || (is_counted && count > 1 && delimiter != b','))
    };
    heading_row.kind == Kind::Content
        && rows[0].cells.len() > count
        && rows.iter().enumerate().all(is_named)
}

/// The first record with a cell that looks like data, unless it is a title or pandas' headings.
fn first_data_row(records: &[&Record], file: &File) -> Option<usize> {
    let is_data = |&index: &usize| {
        let (record, next) = (records[index], records.get(index + 1));
        // A title may mention a number, but does not start with one. Nor does a row with a name,
        // and only chosen columns can have those beside them.
        let is_title = record
            .filled()
            .next()
            .is_some_and(|cell| !looks_like_data(cell))
            && next.is_some_and(|next| {
                !next.has_data()
                    || (file.picks.is_empty()
                        && next.cells.len() < record.filled().count()
                        && parse(next.cell(0)).is_some())
            });
        let is_numbering = record.cell(0).is_empty()
            && next.is_some_and(|next| {
                !next.cell(0).is_empty() && next.cells.len() >= record.cells.len()
            })
            && record
                .cells
                .iter()
                .skip(1)
                .enumerate()
                .all(|(place, cell)| *cell == place.to_string());
        record.has_data() && !is_title && !is_numbering
    };
    (0..records.len()).find(is_data)
}

/// Every row may have been taken for a title because it holds only text.
fn no_rows(file: &File, records: &[&Record]) -> Diagnostic {
    let last = records.last().filter(|_| records.len() > 2);
    match last.and_then(|last| Some((last.line, last.filled().find(|cell| parse(cell).is_none())?)))
    {
        Some((line, cell)) => catalogue::bad_cell(file.span, file.name, line, quote(cell)),
        None => catalogue::no_data(file.span, file.name),
    }
}
