//! E0406 to E0409 and their warnings: data files.

messages! {
    expected_file_name(): "E0406", "expected the name of a file", "not a file name",
        "write it like `\"residuals.csv\"`, between double quotes";
    unreadable_data(file, cause): "E0406", "cannot read `{file}`: {cause}", "named here",
        "the file is looked for beside the spec";
    too_much_data(file, rows, cells): "E0406", "`{file}` is too large", "named here",
        "the limits are {rows} rows and {cells} cells";
    no_data(file): "E0407", "`{file}` has no rows of numbers", "named here",
        "give one draw a row, with one column for each component";
    bad_cell(file, line, cell): "E0407", "line {line} of `{file}`: `{cell}` is not a finite number",
        "named here", "mend or remove that row; a column that is read may hold only numbers below its heading";
    empty_cell(file, line, column): "E0407", "line {line} of `{file}`: column {column} is empty",
        "named here", "fill in the value or remove that row";
    summary_row(file, line, label): "E0407",
        "line {line} of `{file}` starts with `{label}`, so it may sum up the other rows", "named here",
        "if it does, remove it; if it is data, rename it";
    open_quote(file, line): "E0407",
        "line {line} of `{file}`: a quote opens a cell that runs into the lines below", "named here",
        "close the quote, or remove it";
    doubtful_header(file, line, cell): "E0407",
        "line {line} of `{file}`: `{cell}` could be a heading or a damaged number", "named here",
        "if it is data, mend it; if it is a heading, choose a column by its heading, or start the line with `#`";
    numbered_header(file, line, row): "E0407",
        "line {line} of `{file}`: `{row}` could be column numbers or data", "named here",
        "if it is a heading, remove it; if it is data, put a row of names above it";
    ragged_data(file, line, found, expected): "E0407",
        "line {line} of `{file}` has {found}, but the rows above it have {expected}", "named here",
        "give every row one value for each column, without thousands separators";
    misaligned_row(file, line, found, other, expected): "E0407",
        "line {line} of `{file}` has {found}, but line {other} has {expected}", "named here",
        "give every row one cell for each column, and put quotes round a cell that holds the separator";
    ambiguous_comma(file, line, row): "E0408",
        "line {line} of `{file}`: `{row}` could be two numbers, or one with a decimal comma",
        "named here", "for one number write a decimal point; for two, add `columns = 1..2`";
    ambiguous_groups(file, line, row, count): "E0408",
        "line {line} of `{file}`: `{row}` could be {count} numbers, or one with thousands separators",
        "named here", "for one number remove the separators; for {count}, add `columns = 1..{count}`";
    ambiguous_thousands(file, line, cell): "E0408",
        "line {line} of `{file}`: the mark in `{cell}` could separate decimals or thousands",
        "named here", "save the file with decimal points and without thousands separators";
    row_numbers(file, line): "E0409",
        "line {line} of `{file}`: the first column has no heading, so it may hold row numbers or names",
        "named here", "remove that column, or give it a heading if it is a component";
    text_column(file, line, column, cell): "E0409",
        "line {line} of `{file}`: column {column} holds `{cell}`, and no number in any row", "named here",
        "remove the columns of dates and text, or choose the others with `columns = [...]`";
    data_width(file, found, expected): "E0409", "`{file}` has {found}, but the draw has {expected}",
        "named here", "give one column for each component";
    column_and_columns(): "E0412", "`column` and `columns` are both given", "a second choice",
        "list every column in `columns = [...]`";
    no_such_heading(file, heading, known): "E0412", "`{file}` has no column `{heading}`",
        "not one of its headings", "{known}; a column can also be chosen by its number, from 1";
    no_such_place(file, place, found): "E0412", "`{file}` has no column {place}", "it has {found}";
    repeated_heading(file, heading, first, second): "E0412",
        "columns {first} and {second} of `{file}` are both headed `{heading}`", "could be either",
        "choose it by its number";

    skipped_row(file, line, row): "W0106", "line {line} of `{file}`: `{row}` is skipped as a heading",
        "named here",
        "if it is data, mend it; if not, start it, or the titles above it, with `#`";
    empty_row(file, line): "W0120", "line {line} of `{file}` is empty, and is skipped", "named here",
        "if a value is missing there, fill it in; if not, remove the line";
    empty_column(file, column, heading): "W0120", "column {column} of `{file}`, `{heading}`, is empty, and is skipped",
        "named here", "fill it in, remove it, or choose the others with `columns = [...]`";
    commented_row(file, line, row): "W0120", "line {line} of `{file}`: `{row}` is skipped as a comment",
        "named here", "if it is data, put quotes round its first cell; if not, remove the line";
    row_in_quotes(file, line): "W0120",
        "line {line} of `{file}`: a quoted cell runs over what looks like another row", "named here",
        "if that is a row of data, remove the stray quotes";
    heading_as_data(file, line, row): "W0121",
        "line {line} of `{file}`: `{row}` is read as data, but could be headings", "named here",
        "if it is a heading, start the line with `#`; if it is data, put a row of names above it";
}

pub fn choose_columns(headings: &str, argument: &str) -> String {
    format!("{headings}; choose what to read, as in `{argument}`")
}
