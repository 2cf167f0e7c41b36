//! What one cell holds.

const SIGNS: [char; 4] = ['-', '+', '−', '–'];
/// Marks that separate thousands and never decimals.
const GROUPING: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// A finite number. A lone point or comma marks decimals; [`Marks`] tells if that is in doubt.
pub fn parse(cell: &str) -> Option<f64> {
    let plain = match grouping_mark(cell) {
        Some(mark) => cell.replace(mark, ""),
        None => cell.into(),
    };
    let plain = plain.replace(',', ".").replace(['−', '–'], "-");
    let is_whole_cell = !cell.starts_with(',') && !cell.ends_with(',');
    let value = plain.parse().ok();
    value.filter(|value: &f64| value.is_finite() && is_whole_cell)
}

/// The mark that can only separate thousands, as in `1,234.5`, `1.234.567` or `1 234`.
pub fn grouping_mark(cell: &str) -> Option<char> {
    let digits = cell.trim_start_matches(SIGNS);
    let mark = digits.chars().find(|c| !c.is_ascii_digit())?;
    let is_decimal_mark = |c: char| matches!(c, '.' | ',');
    let (whole, fraction) = match digits.split_once(|c| is_decimal_mark(c) && c != mark) {
        Some((whole, fraction)) => (whole, Some(fraction)),
        None => (digits, None),
    };
    let is_plain = GROUPING.contains(&mark)
        || (is_decimal_mark(mark) && (fraction.is_some() || whole.matches(mark).count() > 1));
    (is_plain && fraction.is_none_or(is_digits) && could_group(whole, mark)).then_some(mark)
}

/// Whether `mark` cuts a whole number into threes.
fn could_group(whole: &str, mark: char) -> bool {
    whole.split_once(mark).is_some_and(|(first, rest)| {
        let is_triple = |group: &str| group.len() == 3 && is_digits(group);
        is_digits(first)
            && first.len() <= 3
            && !first.starts_with('0')
            && rest.split(mark).all(is_triple)
    })
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether two cells could be one number, cut at its decimal comma.
pub fn could_be_halves(whole: &str, fraction: &str) -> bool {
    let fraction = fraction.split(['e', 'E']).next().unwrap_or("");
    is_digits(whole.trim_start_matches(SIGNS)) && is_digits(fraction)
}

/// Whether a cell is a number, or what is left of one: `0.3x`, `O.25`, `NaN`.
pub fn looks_like_data(cell: &str) -> bool {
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

/// Whether the first cell of `text` is a program's word for no value.
pub fn is_missing_value(text: &str) -> bool {
    const WORDS: [&str; 12] = [
        "nan",
        "na",
        "n/a",
        "null",
        "none",
        "inf",
        "infinity",
        "?",
        "",
        "#n/a",
        "<na>",
        "<missing>",
    ];
    let cell = text.split([',', ';', '\t']).next().unwrap_or("");
    let word = cell.trim_start_matches(['-', '+']).to_lowercase();
    let is_error_value = may_be_error_value(cell) && cell.ends_with(['!', '?']);
    is_error_value || (!cell.is_empty() && WORDS.contains(&word.as_str()))
}

/// `#SPILL!`, `#NV` or `####`: spreadsheets have many, in many languages.
pub fn may_be_error_value(cell: &str) -> bool {
    cell.trim().strip_prefix('#').is_some_and(|rest| {
        let is_shouted = rest.contains(char::is_uppercase)
            && !rest.contains(|c: char| c.is_lowercase() || c.is_whitespace());
        is_shouted || (rest.len() > 1 && rest.bytes().all(|byte| byte == b'#'))
    })
}

/// The evidence on which of `.` and `,` marks decimals.
#[derive(Default)]
pub struct Marks<'c> {
    point: Mark<'c>,
    comma: Mark<'c>,
}

#[derive(Default)]
struct Mark<'c> {
    /// The first cell to be read in which it could mark either, and its line.
    unclear: Option<(usize, &'c str)>,
    marks_decimals: bool,
    marks_thousands: bool,
}

impl<'c> Marks<'c> {
    /// `cell` is a number. One that is not read still shows how the file was written.
    pub fn note(&mut self, line: usize, cell: &'c str, is_read: bool) {
        for (mark, seen) in [('.', &mut self.point), (',', &mut self.comma)] {
            if !cell.contains(mark) {
                continue;
            } else if grouping_mark(cell) == Some(mark) {
                seen.marks_thousands = true;
            } else if !could_group(cell.trim_start_matches(SIGNS), mark) {
                seen.marks_decimals = true;
            } else if is_read {
                seen.unclear.get_or_insert((line, cell));
            }
        }
    }

    /// Where semicolons separate cells a comma is expected to mark decimals; elsewhere a point is.
    pub fn doubt(self, delimiter: u8) -> Option<(usize, &'c str)> {
        let (usual, other) = match delimiter {
            b';' => (self.comma, self.point),
            _ => (self.point, self.comma),
        };
        let doubt = |mark: &Mark<'c>, is_expected: bool| {
            mark.unclear
                .filter(|_| mark.marks_thousands || !(mark.marks_decimals || is_expected))
        };
        doubt(&other, false).or(doubt(&usual, !other.marks_decimals))
    }
}
