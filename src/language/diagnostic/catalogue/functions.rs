//! The arguments of built-in functions.

messages! {
    table_lengths(xs, ys): "E0301", "the table of `interp` has {xs} for `xs`, but {ys} for `ys`", "{xs}",
        "write `interp(xs, ys, x)`: the table comes first, with one `ys` for each `xs`";
    input_rows(rows, found): "E0302", "`B` needs a row for each of the {rows} states", "{found}",
        "give `B` one column for each input";
    exponential_overflows(): "E0310", "this matrix exponential overflows", "too large for a double",
        "check the units of the matrix and of the time step";
    constant_tie(found, meant): "W0122", "rounding decides this", "{found} just misses {meant}",
        "if they are meant to be equal, use `round`, or leave some slack, such as 1e-9";
    table_order(index, value, before): "E0308", "`xs` must increase",
        "entry {index} is {value}, after {before}", "sort the table by `xs`, and give each value once";
}

/// The code of [`constant_tie`].
pub const CONSTANT_TIE: &str = "W0122";
