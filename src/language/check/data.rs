//! `empirical`: a CSV file, as people save one, to a table with one draw a row.
//!
//! Rows of text above the first row of numbers are titles and headings. Anything else that is
//! not a number is an error: no row that may be data is ever dropped.

use super::laws::Draw;
use super::value::Value;
use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::{Diagnostic, catalogue, quote};
use crate::language::syntax::ast::{Expr, ExprKind};
use crate::language::text::Lines;
use crate::model::law::Law;
use crate::model::limits;
use crate::model::span::Span;
use crate::model::{Binary, Node, Unary};

impl Checker<'_> {
    pub(super) fn empirical(&mut self, file: &Expr, draw: &mut Draw, law: Span) -> Outcome<Value> {
        let (&ExprKind::Text(name), span) = (&*file.kind, file.span) else {
            return Err(catalogue::expected_file_name(file.span).into());
        };
        if !self.parts.data.contains_key(name) {
            let unreadable = |cause| catalogue::unreadable_data(span, name, cause);
            let text = (self.read_data)(name).map_err(unreadable)?;
            self.parts.data.insert(name.into(), text);
        }
        let text = &self.parts.data[name];
        self.build.at = span;
        self.build.charge(text.len() / 8)?;
        let width = draw.declared.map(|(width, _)| width);
        let columns = File { name, span, width }.columns(text, &mut self.diagnostics)?;
        let rows = columns[0].len();
        self.parts.data_values += rows * columns.len();
        let what = "numbers in `empirical` files";
        at_most(self.parts.data_values, limits::DATA_VALUES, what, span)?;

        let uniform = self.variate(Law::Uniform, &mut draw.component(0, 1, law))?;
        let build = &mut self.build;
        let (count, one) = (build.constant(rows as f64), build.constant(1.0));
        let scaled = build.binary(Binary::Mul, uniform, count);
        let below = build.unary(Unary::Floor, scaled);
        let row = build.binary(Binary::Add, below, one);
        let row = build.binary(Binary::Min, row, count);
        let component = |column| {
            let table = build.graph.add_table(column);
            build.node(Node::Lookup(table, row))
        };
        Ok(Value::vector(
            columns.into_iter().map(component).collect(),
            law,
        ))
    }
}

struct File<'f> {
    name: &'f str,
    span: Span,
    /// The number of components, if the noise declares it.
    width: Option<usize>,
}

#[derive(Clone, Copy)]
struct Line<'t> {
    /// Counted from 1.
    number: usize,
    text: &'t str,
}

impl File<'_> {
    fn columns(&self, text: &str, warnings: &mut Vec<Diagnostic>) -> Outcome<Vec<Vec<f64>>> {
        let all = Lines::new(text.trim_start_matches('\u{FEFF}'));
        let line = |index: usize| Line {
            number: index + 1,
            text: all.line(index),
        };
        let lines = (0..all.count()).map(line).filter(Line::has_content);
        let lines: Vec<Line> = lines.take(2 * limits::DATA_ROWS).collect();
        let mut splitter = Splitter::new(&lines);
        let start = self.first_data_row(&lines, &mut splitter)?;
        let (above, rows) = lines.split_at(start);
        at_most(rows.len(), limits::DATA_ROWS, "rows of data", self.span)?;
        let mut below = (rows[0].number..all.count()).map(line);
        if let Some(Line { number, text }) = below.find(Line::may_be_error_value) {
            return Err(catalogue::bad_cell(self.span, self.name, number, quote(text)).into());
        }
        let headings = above.last().map(|line| splitter.cells(line.text).len());
        if splitter.delimiter == b',' {
            self.refuse_ambiguous_commas(rows, headings)?;
        }
        let first = splitter.cells(rows[0].text);
        // Spreadsheets keep empty columns to the left of a table.
        let margin = first.iter().take_while(|cell| cell.is_empty()).count();
        let width = first.len() - margin;
        warnings.extend(self.check_headings(above, &first, &mut splitter)?);
        at_most(width, limits::NOISE_SOURCES, "columns of data", self.span)?;
        let what = "numbers in `empirical` files";
        at_most(width * rows.len(), limits::DATA_VALUES, what, self.span)?;
        let mut columns = vec![Vec::with_capacity(rows.len()); width];
        let mut marks = Marks::default();
        for row in rows {
            let cells = splitter.cells(row.text);
            let values = cells
                .iter()
                .enumerate()
                .skip_while(|(i, c)| *i < margin && c.is_empty());
            let values = values.map(|(column, cell)| {
                marks.note(row.number, cell);
                self.number(row.number, column, cell)
            });
            let values = values.collect::<Outcome<Vec<f64>>>()?;
            if values.len() != width {
                let found = catalogue::count(values.len(), "value");
                let error = catalogue::ragged_data(self.span, self.name, row.number, found, width);
                return Err(error.into());
            }
            columns.iter_mut().zip(values).for_each(|(c, v)| c.push(v));
        }
        if let Some((line, cell)) = marks.doubt(splitter.delimiter) {
            return Err(catalogue::ambiguous_thousands(self.span, self.name, line, cell).into());
        }
        if headings.is_none() && is_numbering(&columns) {
            let Line { number, text } = rows[0];
            return Err(
                catalogue::numbered_header(self.span, self.name, number, quote(text)).into(),
            );
        }
        match self.width {
            Some(expected) if expected != width => {
                let found = catalogue::count(width, "column");
                let expected = catalogue::count(expected, "component");
                Err(catalogue::data_width(self.span, self.name, found, expected).into())
            }
            _ => Ok(columns),
        }
    }

    fn first_data_row(&self, lines: &[Line], splitter: &mut Splitter) -> Outcome<usize> {
        for (index, line) in lines.iter().enumerate() {
            let cells = splitter.cells(line.text);
            let mut cells = cells.iter().filter(|cell| !cell.is_empty());
            // A title may mention a number, but does not start with one.
            let is_title = cells
                .clone()
                .next()
                .is_some_and(|cell| !looks_like_data(cell))
                && lines.get(index + 1).is_some_and(|next| {
                    let below = splitter.cells(next.text);
                    below.len() < cells.clone().count() || !below.iter().any(|c| looks_like_data(c))
                });
            if is_title || !cells.clone().any(|cell| looks_like_data(cell)) {
                continue;
            }
            return match cells.find(|cell| parse(cell).is_none()) {
                Some(cell) if index == 0 => Err(self.doubtful(line.number, cell).into()),
                _ => Ok(index),
            };
        }
        // Every row may have been taken for a title because of a column of text.
        let last = lines.last().filter(|_| lines.len() > 2);
        let bad_cell = last.and_then(|line| {
            let cell = splitter
                .cells(line.text)
                .into_iter()
                .find(|cell| parse(cell).is_none())?;
            Some(catalogue::bad_cell(
                self.span,
                self.name,
                line.number,
                quote(&cell),
            ))
        });
        Err(bad_cell
            .unwrap_or_else(|| catalogue::no_data(self.span, self.name))
            .into())
    }

    /// The rows above the numbers: an error, a warning, or nothing to say.
    fn check_headings(
        &self,
        above: &[Line],
        first_row: &[String],
        splitter: &mut Splitter,
    ) -> Outcome<Option<Diagnostic>> {
        let Some((&Line { number, text }, titles)) = above.split_last() else {
            return Ok(None);
        };
        let headings = splitter.cells(text);
        if headings.first().is_some_and(String::is_empty) && matches!(&*first_row[0], "0" | "1") {
            return Err(catalogue::row_numbers(self.span, self.name, number).into());
        }
        // If the line above is a full row of headings already, this one may be spoilt data.
        let is_full = |line: &Line| splitter.cells(line.text).len() == first_row.len();
        let is_second = titles.last().is_some_and(is_full);
        Ok(is_second.then(|| catalogue::skipped_row(self.span, self.name, number, quote(text))))
    }

    fn doubtful(&self, line: usize, cell: &str) -> Diagnostic {
        catalogue::doubtful_header(self.span, self.name, line, quote(cell))
    }

    /// `1,5` on every line is two columns of whole numbers, or one with decimal commas.
    fn refuse_ambiguous_commas(&self, rows: &[Line], headings: Option<usize>) -> Outcome<()> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        let could_be_one = |row: &Line| match row.text.trim().split_once(',') {
            Some((whole, fraction)) => {
                let fraction = fraction.split(['e', 'E']).next().unwrap_or("");
                is_digits(whole.trim_start_matches(['-', '+', '−'])) && is_digits(fraction)
            }
            None => !row.text.contains('.'),
        };
        let is_split = |row: &&Line| row.text.contains(',') && !row.text.contains('"');
        let has_two = self.width.or(headings) == Some(2);
        match rows.iter().find(is_split) {
            Some(&Line { number, text }) if !has_two && rows.iter().all(could_be_one) => {
                Err(catalogue::ambiguous_comma(self.span, self.name, number, quote(text)).into())
            }
            _ => Ok(()),
        }
    }

    fn number(&self, line: usize, column: usize, cell: &str) -> Outcome<f64> {
        match parse(cell) {
            Some(value) => Ok(value),
            None if cell.is_empty() => {
                Err(catalogue::empty_cell(self.span, self.name, line, column + 1).into())
            }
            None => Err(catalogue::bad_cell(self.span, self.name, line, quote(cell)).into()),
        }
    }
}

impl Line<'_> {
    /// Not blank, not a row of empty cells and not a comment. `#N/A` is a spreadsheet's value.
    fn has_content(&self) -> bool {
        let text = self.text.trim();
        let is_comment = text.starts_with('#') && !is_missing_value(text);
        !is_comment
            && !text
                .chars()
                .all(|c| c.is_whitespace() || ",;|\"".contains(c))
    }

    fn may_be_error_value(&self) -> bool {
        let mut cells = self.text.split([',', ';', '\t', '|']);
        cells.next().is_some_and(may_be_error_value)
    }
}

/// `#SPILL!`, `#NV` or `####`: spreadsheets have many, in many languages.
fn may_be_error_value(cell: &str) -> bool {
    cell.trim().strip_prefix('#').is_some_and(|rest| {
        let is_shouted = rest.contains(char::is_uppercase)
            && !rest.contains(|c: char| c.is_lowercase() || c.is_whitespace());
        is_shouted || (rest.len() > 1 && rest.bytes().all(|byte| byte == b'#'))
    })
}

/// Cuts one line at a time, so that a stray quote cannot swallow the rows below it.
struct Splitter {
    delimiter: u8,
    reader: csv::Reader<std::io::Cursor<Vec<u8>>>,
}

impl Splitter {
    /// The delimiter is the one in the last rows of numbers, since a title may hold anything.
    fn new(lines: &[Line]) -> Self {
        let is_numeric = |text: &&str| looks_like_data(text.trim_start_matches([',', ';', '|']));
        let texts = lines.iter().rev().map(|line| line.text.trim());
        let sample: Vec<&str> = texts.filter(is_numeric).take(20).collect();
        let most = |test: &dyn Fn(&str) -> bool| {
            2 * sample.iter().filter(|text| test(text)).count() > sample.len()
        };
        let is_spaced = |text: &str| {
            let mut words = text.split_ascii_whitespace();
            words.clone().count() > 1 && words.all(|word| parse(word).is_some())
        };
        let marked = b";|\t".iter().find(|&&mark| {
            most(&|text| text.contains(mark as char) && !(mark == b'\t' && text.contains(",\t")))
        });
        let delimiter = match marked {
            Some(&mark) => mark,
            None if most(&is_spaced) => b' ',
            None => b',',
        };
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(Default::default());
        Self { delimiter, reader }
    }

    /// Trimmed, and without the empty cells at the end.
    fn cells(&mut self, line: &str) -> Vec<String> {
        let mut record = csv::StringRecord::new();
        *self.reader.get_mut().get_mut() = line.into();
        let start = std::io::SeekFrom::Start(0);
        let rewound = self.reader.seek_raw(start, csv::Position::new());
        if rewound
            .and_then(|()| self.reader.read_record(&mut record))
            .is_err()
        {
            return vec![line.into()];
        }
        let cells = record.iter().take(2 * limits::NOISE_SOURCES);
        let cells = cells.map(|cell| cell.trim().trim_matches('"').to_owned());
        let mut cells: Vec<String> = match self.delimiter {
            b' ' => cells.filter(|cell| !cell.is_empty()).collect(),
            _ => cells.collect(),
        };
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }
}

/// The evidence on which of `.` and `,` marks decimals.
#[derive(Default)]
struct Marks {
    /// For the point and the comma: the first cell with one, and whether any cell has one where
    /// it cannot be a thousands separator.
    seen: [(Option<(usize, String)>, bool); 2],
}

impl Marks {
    fn note(&mut self, line: usize, cell: &str) {
        for (mark, (first, is_decimal)) in ['.', ','].into_iter().zip(&mut self.seen) {
            if let Some((whole, fraction)) = cell.split_once(mark) {
                let whole = whole.trim_start_matches(['-', '+', '−']);
                let could_group = (1..=3).contains(&whole.len())
                    && !whole.starts_with('0')
                    && fraction.len() == 3
                    && fraction.bytes().all(|byte| byte.is_ascii_digit());
                *is_decimal |= !could_group;
                first.get_or_insert_with(|| (line, cell.into()));
            }
        }
    }

    /// Where semicolons separate cells a comma is expected to mark decimals; elsewhere a point is.
    fn doubt(self, delimiter: u8) -> Option<(usize, String)> {
        let [point, comma] = self.seen;
        let (usual, other) = match delimiter {
            b';' => (comma, point),
            _ => (point, comma),
        };
        match (usual, other) {
            (_, (Some(cell), false)) | ((Some(cell), false), (Some(_), true)) => Some(cell),
            _ => None,
        }
    }
}

fn parse(cell: &str) -> Option<f64> {
    let plain = cell.replace(',', ".").replace(['−', '–'], "-");
    let is_whole_cell = !cell.starts_with(',') && !cell.ends_with(',');
    plain
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && is_whole_cell)
}

/// Whether a cell is a number, or what is left of one: `0.3x`, `O.25`, `NaN`.
fn looks_like_data(cell: &str) -> bool {
    let cell = cell.trim();
    let bare = cell.trim_start_matches(|c: char| !c.is_alphanumeric());
    let is_digit = |c: char| c.is_ascii_digit();
    let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
    let has_fraction = (cell.as_bytes().windows(2))
        .any(|pair| matches!(pair[0], b'.' | b',') && pair[1].is_ascii_digit());
    let words = cell
        .split_whitespace()
        .filter(|word| word.starts_with(char::is_alphabetic));
    (bare.starts_with(is_digit) && words.count() < 2)
        || (letters == 1 && has_fraction)
        || is_missing_value(cell)
}

fn is_missing_value(text: &str) -> bool {
    const WORDS: [&str; 10] = [
        "nan", "na", "n/a", "null", "none", "inf", "infinity", "?", "", "#n/a",
    ];
    let cell = text.split([',', ';', '\t']).next().unwrap_or("");
    let word = cell.trim_start_matches(['-', '+']).to_lowercase();
    let is_error_value = may_be_error_value(cell) && cell.ends_with(['!', '?']);
    is_error_value || (!cell.is_empty() && WORDS.contains(&word.as_str()))
}

/// Whether the first row is `0, 1, ...`, as pandas writes for columns without names, above rows
/// that are not whole numbers.
fn is_numbering(columns: &[Vec<f64>]) -> bool {
    let counts = (columns.iter().enumerate()).all(|(index, column)| column[0] == index as f64);
    let below = || columns.iter().flat_map(|column| &column[1..]);
    counts && below().count() >= 10 && below().all(|value| value.fract() != 0.0)
}
