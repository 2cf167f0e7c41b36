//! Colour and columns.

use unicode_width::UnicodeWidthStr;

use crate::language::diagnostic;

/// A longer cell ends its line, rather than pushing every row's next column out of sight.
const WIDEST_CELL: usize = 56;

/// Whether the text is for a stream that shows colour.
#[derive(Clone, Copy)]
pub struct Colour(pub bool);

#[derive(Clone, Copy)]
pub enum Style {
    Heading,
    Good,
    Doubtful,
    Bad,
}

impl Colour {
    pub fn paint(self, style: Style, text: &str) -> String {
        let code = match style {
            _ if !self.0 => return text.to_owned(),
            Style::Heading => "1",
            Style::Good => "1;32",
            Style::Doubtful => "1;33",
            Style::Bad => "1;31",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }
}

/// One line in which nothing can steer the terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(diagnostic::printable).collect()
}

/// One line of a plan.
pub fn field(name: &str, value: impl ToString) -> String {
    format!("  {name:<10}  {}\n", printable(&value.to_string()))
}

/// Many names as their first and last.
pub fn listed(names: &[String]) -> String {
    match names {
        [first, _, _, _, .., last] => format!("{first} to {last}"),
        few => few.join(", "),
    }
}

/// Left-aligned columns, indented by two spaces. The cells are made printable.
pub fn columns(colour: Colour, headings: &[&str], rows: &[Vec<String>]) -> String {
    let width = |(column, heading): (usize, &&str)| {
        let cells = rows.iter().map(|row| printable(&row[column]).width());
        cells
            .filter(|&width| width <= WIDEST_CELL)
            .fold(heading.width(), usize::max)
    };
    let widths: Vec<usize> = headings.iter().enumerate().map(width).collect();
    let line = |cells: Vec<String>| {
        let (mut line, mut end) = (String::new(), 0);
        for (cell, width) in cells.iter().zip(&widths) {
            end += 2 + width;
            line += &match width.checked_sub(cell.width()) {
                Some(spare) => format!("  {cell}{:spare$}", ""),
                None => format!("  {cell}\n{:end$}", ""),
            };
        }
        line.trim_end().to_owned()
    };
    let heading = line(headings.iter().map(|&heading| heading.into()).collect());
    let mut table = colour.paint(Style::Heading, &heading) + "\n";
    for row in rows {
        table += &(line(row.iter().map(|cell| printable(cell)).collect()) + "\n");
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_under_wide_and_long_cells() {
        let long = "x".repeat(WIDEST_CELL + 1);
        let rows =
            [["温度", "1"], [&long, "2"], ["\x1b", "3"]].map(|row| row.map(String::from).to_vec());
        let table = columns(Colour(false), &["a", "b"], &rows);
        let expected = format!("  温度  1\n  {long}\n        2\n  \u{FFFD}     3\n");
        assert_eq!(table.split_once('\n').unwrap().1, expected);
    }
}
