//! How racheck 0.1 read a data file, for the certificates that it wrote.
//!
//! It took a line at a time, and passed over some that today are errors, such as the `""` of a
//! missing value. Its certificates are about the rows that it kept.

use super::cell::{looks_like_data, parse};
use super::records::{Kind, cut, kind};
use crate::language::text::Lines;

/// The rows at the end from which it judged the delimiter.
const SAMPLE: usize = 20;

/// The rows that it found in `text`, as a file that can be read in one way only.
pub fn as_first_read(text: &str) -> Option<String> {
    let all = Lines::new(text.trim_start_matches('\u{FEFF}'));
    let lines = (0..all.count()).map(|index| all.line(index));
    let lines: Vec<&str> = lines.filter(|line| kind(line) == Kind::Content).collect();
    let delimiter = delimiter(&lines);
    let rows: Vec<Vec<&str>> = lines.iter().map(|line| cells(line, delimiter)).collect();
    let has_data = |row: &[&str]| row.iter().any(|cell| looks_like_data(cell));
    let is_title = |index: usize| {
        let mut filled = rows[index].iter().filter(|cell| !cell.is_empty());
        let is_wider = |next: &Vec<&str>| next.len() < filled.clone().count() || !has_data(next);
        rows.get(index + 1).is_some_and(is_wider)
            && filled.next().is_some_and(|cell| !looks_like_data(cell))
    };
    let start = (0..rows.len()).find(|&index| has_data(&rows[index]) && !is_title(index))?;
    let margin = rows[start]
        .iter()
        .take_while(|cell| cell.is_empty())
        .count();
    let mut plain = vec!["value"; rows[start].len() - margin].join(",");
    for row in &rows[start..] {
        let empty = row
            .iter()
            .take(margin)
            .take_while(|cell| cell.is_empty())
            .count();
        let values = row[empty..]
            .iter()
            .map(|cell| Some(format!("{:e}", parse(cell)?)));
        plain += "\n";
        plain += &values.collect::<Option<Vec<_>>>()?.join(",");
    }
    Some(plain)
}

fn delimiter(lines: &[&str]) -> char {
    let is_numeric = |line: &&str| looks_like_data(line.trim_start_matches([',', ';', '|']));
    let last = lines
        .iter()
        .rev()
        .map(|line| line.trim())
        .filter(is_numeric);
    let sample: Vec<&str> = last.take(SAMPLE).collect();
    let cuts = |line: &str, mark: char| match mark {
        ' ' => {
            let mut words = line.split_ascii_whitespace();
            words.clone().count() > 1 && words.all(|word| parse(word).is_some())
        }
        _ => line.contains(mark) && !(mark == '\t' && line.contains(",\t")),
    };
    let cuts_most =
        |&mark: &char| 2 * sample.iter().filter(|line| cuts(line, mark)).count() > sample.len();
    [';', '|', '\t', ' ']
        .into_iter()
        .find(cuts_most)
        .unwrap_or(',')
}

fn cells(line: &str, delimiter: char) -> Vec<&str> {
    let cells = cut(line, delimiter)
        .into_iter()
        .map(|cell| cell.trim().trim_matches('"'));
    let mut cells: Vec<&str> = cells
        .filter(|cell| delimiter != ' ' || !cell.is_empty())
        .collect();
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}
