//! The numbers in a file's columns, and every doubt about them.

use std::cmp::Ordering;

use super::super::{Outcome, at_most};
use super::cell::{Marks, could_be_halves, grouping_mark, looks_like_data, parse};
use super::layout::{File, Layout, Pick};
use super::records::{Kind, Record, Sheet, Unreadable};
use crate::language::diagnostic::{Diagnostic, catalogue, quote};
use crate::model::limits;
use crate::model::span::Span;

/// With this many fractions below it and nothing else, a row `0, 1, ...` is refused.
const MANY_FRACTIONS: usize = 10;
/// Whole numbers here may be the headings of a table by year.
const YEARS: std::ops::RangeInclusive<f64> = 1900.0..=2100.0;

/// What spreadsheets call the rows that sum up a table.
const SUMMARIES: [&str; 9] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "mean",
    "average",
];

pub fn read(file: &File, text: &str, warnings: &mut Vec<Diagnostic>) -> Outcome<Vec<Vec<f64>>> {
    let File { name, span, .. } = *file;
    let sheet = Sheet::read(text).map_err(|cause| match cause {
        Unreadable::OpenQuote(line) => catalogue::open_quote(span, name, line),
        Unreadable::TooLarge => {
            catalogue::too_much_data(span, name, limits::DATA_ROWS, limits::DATA_CELLS)
        }
    })?;
    let mut layout = Layout::find(file, &sheet)?;
    warnings.extend(layout.take_in_rows()?);
    at_most(layout.rows.len(), limits::DATA_ROWS, "rows of data", span)?;
    layout.refuse_split_numbers()?;
    let places = match file.picks[..] {
        [] => layout.all_columns()?,
        _ => layout.chosen_columns()?,
    };
    let count = places.len() * layout.rows.len();
    at_most(count, limits::DATA_VALUES, "numbers in a data file", span)?;
    layout.refuse_summaries()?;
    warnings.extend(layout.doubt_empty_column());
    let columns = layout.numbers(&places)?;
    warnings.extend(layout.doubt_rows_above(&places)?);
    warnings.extend(layout.doubt_first_row(&places, &columns)?);
    match file.width {
        Some(expected) if expected != places.len() => {
            let found = catalogue::count(
                places.len(),
                if file.picks.is_empty() {
                    "column"
                } else {
                    "chosen column"
                },
            );
            let error =
                catalogue::data_width(span, name, found, catalogue::count(expected, "component"));
            Err(layout.offer_columns(error).into())
        }
        _ => Ok(columns),
    }
}

impl Layout<'_> {
    /// Goes through what lies among the rows. A spreadsheet's error value is a row, and so is the
    /// `""` that pandas writes for a missing value. Gives the first of what may have been one.
    fn take_in_rows(&mut self) -> Outcome<Option<Diagnostic>> {
        let File { name, span, .. } = *self.file;
        let (first, last) = (self.rows[0], self.rows[self.rows.len() - 1]);
        let start = self.above.last().map_or(0, |above| above.line);
        let below = self
            .sheet
            .records
            .iter()
            .filter(|record| record.line > start);
        // Some programs follow every row with a blank line.
        let is_double_spaced = self.rows.len() > 2
            && self
                .rows
                .windows(2)
                .all(|pair| pair[1].line == pair[0].line + 2);
        let has_names = parse(first.cell(0)).is_none() && !first.cell(0).is_empty();
        let (mut rows, mut warning) = (Vec::new(), None);
        for record in below {
            let Record { line, text, .. } = *record;
            let is_among = first.line < line && line < last.line;
            let is_doubtful = match record.kind {
                Kind::Empty if text.trim() == "\"\"" && first.cells.len() == 1 => {
                    return Err(catalogue::empty_cell(span, name, line, 1).into());
                }
                Kind::Empty => {
                    is_among && !is_double_spaced && (first.cells.len() == 1 || record.length > 1)
                }
                Kind::Comment if record.may_be_error_value() && line > first.line => {
                    if self.file.picks.is_empty() || record.length != first.length {
                        return Err(catalogue::bad_cell(span, name, line, quote(text)).into());
                    }
                    rows.push(record);
                    false
                }
                Kind::Comment => {
                    has_names
                        && record.length == first.length
                        && record.filled().any(|cell| parse(cell).is_some())
                }
                Kind::Content => {
                    rows.push(record);
                    if holds_a_row(record, self.sheet.delimiter) {
                        warning.get_or_insert_with(|| catalogue::row_in_quotes(span, name, line));
                    }
                    false
                }
            };
            if is_doubtful {
                warning.get_or_insert_with(|| match record.kind {
                    Kind::Empty => catalogue::empty_row(span, name, line),
                    _ => catalogue::commented_row(span, name, line, quote(text)),
                });
            }
        }
        self.rows = rows;
        Ok(warning)
    }

    /// `1,5` or `1 500` on every line is two columns, or one number that holds the delimiter.
    fn refuse_split_numbers(&self) -> Outcome<()> {
        let File {
            name,
            span,
            width,
            ref picks,
        } = *self.file;
        let is_bare = |row: &Record| row.cells.len() > 1 && !row.text.contains('"');
        let Some(split) = self.rows.iter().find(|row| is_bare(row)) else {
            return Ok(());
        };
        let count = split.cells.len();
        let reaches_last = picks
            .iter()
            .any(|(pick, _)| matches!(*pick, Pick::Place(place) if place + 1 == count));
        if reaches_last
            || width
                .filter(|_| picks.is_empty())
                .unwrap_or(self.headings.len())
                == count
        {
            return Ok(());
        }
        let has_decimal_comma = |row: &&Record| match row.text.trim().split_once(',') {
            Some((whole, fraction)) => could_be_halves(whole, fraction),
            None => !row.text.contains('.'),
        };
        let is_grouped = |row: &&Record| {
            row.cells.len() == 1
                || grouping_mark(row.text.trim()) == Some(self.sheet.delimiter.into())
        };
        let error = if self.sheet.delimiter == b',' && self.rows.iter().all(has_decimal_comma) {
            catalogue::ambiguous_comma(span, name, split.line, quote(split.text))
        } else if self.rows.iter().all(is_grouped) {
            catalogue::ambiguous_groups(span, name, split.line, quote(split.text), count)
        } else {
            return Ok(());
        };
        Err(match picks[..] {
            [] if width.is_none() => error
                .fix(
                    Span::new(span.end, span.end),
                    format!(", columns = 1..{count}"),
                )
                .into(),
            _ => error.into(),
        })
    }

    /// The places of the columns, if they can all be meant.
    fn all_columns(&self) -> Outcome<Vec<usize>> {
        let (File { name, span, .. }, first) = (self.file, self.rows[0]);
        // Spreadsheets keep empty columns to the left of a table.
        let margin = first
            .cells
            .iter()
            .take_while(|cell| cell.is_empty())
            .count();
        let places = margin..first.cells.len();
        if let Some(row) = self.heading_row.filter(|_| self.has_row_numbers()) {
            return Err(self
                .offer_columns(catalogue::row_numbers(*span, name, row.line))
                .into());
        }
        if let Some(place) = places
            .clone()
            .find(|&place| parse(first.cell(place)).is_none())
        {
            let cell = quote(first.cell(place));
            if places.len() > 1 && !cell.is_empty() && !self.has_numbers(place) {
                let error = catalogue::text_column(*span, name, first.line, place + 1, cell);
                return Err(self.offer_columns(error).into());
            } else if self.above.is_empty() && !cell.is_empty() {
                return Err(catalogue::doubtful_header(*span, name, first.line, cell).into());
            }
        }
        for row in &self.rows {
            let found = row.cells.len()
                - (0..margin)
                    .take_while(|&place| place < row.cells.len() && row.cell(place).is_empty())
                    .count();
            if found != places.len() || row.cells.len() != first.cells.len() {
                // A missing or damaged cell says more than a count.
                (margin..row.length.min(first.cells.len()))
                    .try_for_each(|place| self.number(row, place).map(drop))?;
                let found = catalogue::count(found, "value");
                return Err(
                    catalogue::ragged_data(*span, name, row.line, found, places.len()).into(),
                );
            }
        }
        Ok(places.collect())
    }

    /// The places of the chosen columns, if no row can have slipped sideways.
    fn chosen_columns(&self) -> Outcome<Vec<usize>> {
        let (
            File {
                name, span, picks, ..
            },
            first,
        ) = (self.file, self.rows[0]);
        let places = self.chosen()?;
        let is_named = picks
            .iter()
            .any(|(pick, _)| matches!(pick, Pick::Heading(_)));
        // One cell above several columns is a title.
        let heading_row = self
            .heading_row
            .filter(|row| is_named || row.filled().count() > 1);
        let most = heading_row.map_or(first.length, |row| {
            self.headings.len() + row.length - row.cells.len()
        });
        let have_one_length = self.rows.iter().all(|row| row.length == first.length);
        let full = self.rows.iter().find(|row| row.length >= most);
        // A row may leave out remarks at its end, if what it has lines up with a full row.
        let lines_up = |row: &Record| {
            let mut numeric = full
                .into_iter()
                .flat_map(|full| full.cells.iter().enumerate())
                .filter(|(_, cell)| parse(cell).is_some());
            self.sheet.delimiter != b' '
                && numeric.all(|(place, _)| parse(row.cell(place)).is_some())
        };
        let fits = |row: &Record| match row.length.cmp(&most) {
            Ordering::Less => lines_up(row) || row.length == self.headings.len(),
            Ordering::Equal => {
                heading_row.is_none() || have_one_length || row.cells.len() <= self.headings.len()
            }
            Ordering::Greater => have_one_length && row.cells.len() <= most,
        };
        match self.rows.iter().find(|row| !fits(row)) {
            Some(row) => {
                let other = heading_row.unwrap_or(first).line;
                let found = catalogue::count(row.length, "cell");
                Err(catalogue::misaligned_row(*span, name, row.line, found, other, most).into())
            }
            None => Ok(places),
        }
    }

    /// A total has numbers in the chosen columns, but is no data.
    fn refuse_summaries(&self) -> Outcome<()> {
        let is_summary = |cell: &&str| {
            SUMMARIES
                .iter()
                .any(|word| word.eq_ignore_ascii_case(cell.trim_end_matches(':')))
        };
        let mut labels = self
            .rows
            .iter()
            .filter_map(|row| Some((row.line, row.filled().next().filter(is_summary)?)));
        match labels.next() {
            Some((line, label)) => {
                Err(catalogue::summary_row(self.file.span, self.file.name, line, label).into())
            }
            None => Ok(()),
        }
    }

    /// Where every column is meant, one at the right that has a heading and no cells is left out.
    fn doubt_empty_column(&self) -> Option<Diagnostic> {
        let (
            File {
                name, span, picks, ..
            },
            first,
        ) = (self.file, self.rows[0]);
        let is_left_out = picks.is_empty() && first.length >= self.headings.len();
        let heading = self
            .headings
            .get(first.cells.len())
            .filter(|_| is_left_out)?;
        Some(catalogue::empty_column(
            *span,
            name,
            first.cells.len() + 1,
            quote(heading),
        ))
    }

    fn numbers(&self, places: &[usize]) -> Outcome<Vec<Vec<f64>>> {
        let mut columns = vec![Vec::with_capacity(self.rows.len()); places.len()];
        let mut marks = Marks::default();
        for row in &self.rows {
            for (column, &place) in columns.iter_mut().zip(places) {
                column.push(self.number(row, place)?);
                marks.note(row.line, row.cell(place), true);
            }
            if !self.file.picks.is_empty() {
                let numbers = row.filled().filter(|cell| parse(cell).is_some());
                numbers.for_each(|cell| marks.note(row.line, cell, false));
            }
        }
        match marks.doubt(self.sheet.delimiter) {
            Some((line, cell)) => {
                Err(
                    catalogue::ambiguous_thousands(self.file.span, self.file.name, line, cell)
                        .into(),
                )
            }
            None => Ok(columns),
        }
    }

    fn number(&self, row: &Record, place: usize) -> Outcome<f64> {
        let (File { name, span, .. }, cell) = (self.file, row.cell(place));
        parse(cell).ok_or_else(|| match cell {
            "" => catalogue::empty_cell(*span, name, row.line, place + 1).into(),
            _ => catalogue::bad_cell(*span, name, row.line, quote(cell)).into(),
        })
    }

    /// A row that is skipped as a title or a heading may be spoilt data.
    fn doubt_rows_above(&self, places: &[usize]) -> Outcome<Option<Diagnostic>> {
        let (
            File {
                name, span, picks, ..
            },
            first,
        ) = (self.file, self.rows[0]);
        let is_full = |row: &Record| row.cells.len() == first.cells.len();
        let heading_line = self.heading_row.map_or(0, |row| row.line);
        let is_named = picks
            .iter()
            .any(|(pick, _)| matches!(pick, Pick::Heading(_)));
        let is_doubtful = |&index: &usize| {
            let row = self.above[index];
            let is_last = index + 1 == self.above.len();
            let is_second = is_last && index > 0 && is_full(self.above[index - 1]);
            let has_gap = row.length == first.length
                && places
                    .iter()
                    .any(|&place| self.headings.get(place).is_none_or(String::is_empty));
            let has_values = places.iter().all(|&place| parse(row.cell(place)).is_some());
            match is_named {
                true => row.line > heading_line || (row.line < heading_line && has_values),
                false if picks.is_empty() => is_second,
                false => is_second || if is_last { has_gap } else { has_values },
            }
        };
        let doubtful = (0..self.above.len())
            .find(is_doubtful)
            .map(|index| self.above[index]);
        // A row of units has a word in each chosen column, where a named row without a value has none.
        for row in self
            .above
            .iter()
            .filter(|row| is_named && row.line > heading_line)
        {
            if let Some(place) = places.iter().find(|&&place| row.cell(place).is_empty()) {
                return Err(catalogue::empty_cell(*span, name, row.line, place + 1).into());
            }
        }
        Ok(doubtful.map(|row| catalogue::skipped_row(*span, name, row.line, quote(row.text))))
    }

    /// Where nothing else heads the columns, the first row may: with the `0, 1, ...` that pandas
    /// gives columns without names, or with years.
    fn doubt_first_row(
        &self,
        places: &[usize],
        columns: &[Vec<f64>],
    ) -> Outcome<Option<Diagnostic>> {
        let File { name, span, .. } = *self.file;
        let has_headings = self
            .above
            .last()
            .is_some_and(|row| row.filled().count() >= self.rows[0].filled().count());
        let ([first, second, ..], false) = (&self.rows[..], has_headings) else {
            return Ok(None);
        };
        let is_heading = |place: usize| {
            !looks_like_data(first.cell(place)) && parse(second.cell(place)).is_some()
        };
        if let Some(place) = (0..first.cells.len()).find(|&place| is_heading(place)) {
            let cell = quote(if first.cell(place).is_empty() {
                first.text
            } else {
                first.cell(place)
            });
            return Err(catalogue::doubtful_header(span, name, first.line, cell).into());
        }
        let counts = first
            .filled()
            .enumerate()
            .all(|(place, cell)| parse(cell) == Some(place as f64));
        let below = || columns.iter().flat_map(|column| &column[1..]);
        let are_fractions = below().all(|value| value.fract() != 0.0);
        if counts && self.above.is_empty() && are_fractions && below().count() >= MANY_FRACTIONS {
            return Err(
                catalogue::numbered_header(span, name, first.line, quote(first.text)).into(),
            );
        }
        let has_points = |row: &&Record| {
            places
                .iter()
                .all(|&place| row.cell(place).contains(['.', ',']))
        };
        let stands_out = !first.filled().any(|cell| cell.contains(['.', ',']))
            && self.rows[1..].iter().all(has_points);
        let are_years = columns
            .iter()
            .all(|column| YEARS.contains(&column[0]) && column[0].fract() == 0.0)
            && !below().any(|value| YEARS.contains(value));
        let is_doubtful = are_years || (counts && (stands_out || first.cells.len() > 2));
        Ok(is_doubtful
            .then(|| catalogue::heading_as_data(span, name, first.line, quote(first.text))))
    }
}

/// Whether a quoted cell holds what looks like a whole row, as two stray quotes would make it.
fn holds_a_row(record: &Record, delimiter: u8) -> bool {
    let mut later_lines = record.text.split(['\n', '\r']).skip(1);
    later_lines.any(|line| {
        let mut cells = line.split(char::from(delimiter));
        cells.clone().count() == record.length && cells.any(|cell| parse(cell.trim()).is_some())
    })
}
