//! Columns for the terminal.

use unicode_width::UnicodeWidthStr;

use super::terminal::{Stream, Style, printable};

/// A longer cell ends its line, rather than pushing every row's next column out of sight.
const WIDEST_CELL: usize = 56;

/// Left-aligned columns, indented by two spaces. The cells are made printable.
pub fn columns(headings: &[&str], rows: &[Vec<String>]) -> String {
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
    let mut table = Stream::Output.paint(Style::Heading, &heading) + "\n";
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
        let table = columns(&["a", "b"], &rows);
        let expected = format!("  温度  1\n  {long}\n        2\n  \u{FFFD}     3\n");
        assert_eq!(table.split_once('\n').unwrap().1, expected);
    }
}
