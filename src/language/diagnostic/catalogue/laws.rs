//! E041x: laws on lists and on ranges.

messages! {
    weight_count(weights, values): "E0405", "`choice` needs one weight for each value",
        "{weights} here, for {values}";
    no_mass(): "E0410", "the law has no probability in this range, or too little to draw from",
        "nothing to draw", "the range is in the noise's own units; widen it, or move the law towards it";
    cannot_truncate(what, instead): "E0411", "{what} cannot be conditioned on a range",
        "not allowed here", "{instead}";
    expected_law_range(): "E0411", "a law is conditioned on a range", "not a range",
        "write it like `normal(0, sd = 1) in -2..2`";
}

pub const INSTEAD_OF_COV: &str =
    "give independent components their `sd` or `var`, and mix them with a matrix in the update";
pub const INSTEAD_OF_EMPIRICAL: &str = "remove the rows outside the range from the file";
pub const INSTEAD_OF_BERNOULLI: &str = "it is true or false; for a number, write `binomial(1, p)`";

pub const MASS_RULE: &str = "the law must have enough probability in its range to draw from";
