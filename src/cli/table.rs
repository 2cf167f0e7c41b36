//! Columns and numbers for the terminal.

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

/// Enough decimals that rounding is small beside `accuracy`.
pub fn decimals(accuracy: f64) -> usize {
    (1.0 - libm::log10(accuracy)).ceil().clamp(4.0, 8.0) as usize
}

/// `[lower, upper]`, rounded outwards.
pub fn interval(lower: f64, upper: f64, decimals: usize) -> String {
    format!(
        "[{}, {}]",
        rounded_down(lower, decimals),
        rounded_up(upper, decimals)
    )
}

pub fn rounded_down(value: f64, decimals: usize) -> String {
    rounded(value, decimals, -1.0)
}

pub fn rounded_up(value: f64, decimals: usize) -> String {
    rounded(value, decimals, 1.0)
}

/// Scaling first could itself round across a decimal, so the nearest is found and then corrected.
fn rounded(value: f64, decimals: usize, direction: f64) -> String {
    let nearest: f64 = format!("{value:.decimals$}").parse().unwrap_or(value);
    let falls_short = (value - nearest) * direction > 0.0;
    let step = match falls_short {
        true => direction * libm::exp10(-(decimals as f64)),
        false => 0.0,
    };
    format!("{:.decimals$}", (nearest + step).max(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_round_outwards() {
        assert_eq!(interval(0.88199, 0.88501, 4), "[0.8819, 0.8851]");
        assert_eq!(interval(0.3, 0.7, 4), "[0.3000, 0.7000]");
        assert_eq!(interval(0.0, 1.0, 4), "[0.0000, 1.0000]");
        assert_eq!(interval(0.00009, 1e-300, 4), "[0.0000, 0.0001]");
        let (below, above) = (0.9_f64.next_down(), 0.9_f64.next_up());
        assert_eq!(interval(below, above, 4), "[0.8999, 0.9001]");
        assert_eq!(
            interval(1.0_f64.next_down(), 0.99999, 4),
            "[0.9999, 1.0000]"
        );
    }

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
