//! E02xx: names and arguments. E03xx: shapes and values. E04xx: laws.

messages! {
    unknown_name(name): "E0201", "unknown name `{name}`", "not declared",
        "declare it above this line, with `const`, `state`, `action`, `noise` or `let`";
    label_as_name(name, owner, value): "E0201", "`{name}` is a label of `{owner}`, not a variable",
        "labels appear only in output", "write its value, `{value}`, or declare a constant";
    function_as_name(name): "E0201", "`{name}` is a function", "needs arguments",
        "write `{name}(...)`";
    declared_later(name): "E0202", "`{name}` is used before it is declared", "used here",
        "move the declaration above its first use";
    self_reference(name): "E0202", "`{name}` is used in its own declaration", "used here";
    declared_twice(name): "E0203", "`{name}` is declared twice", "declared again here",
        "give one of them another name";
    reserved(name): "E0204", "`{name}` is built in and cannot be declared", "choose another name";

    unknown_word(kind, name, known): "E0205", "unknown {kind} `{name}`", "not a known {kind}",
        "use {known}";
    variable_called(name): "E0205", "`{name}` is a variable, not a function", "called here",
        "index with square brackets, `{name}[1]`, or multiply with `{name} * (...)`";
    law_in_expression(name): "E0205", "`{name}` is a law, not a function", "cannot be drawn here",
        "declare `noise w ~ {name}(...)` and use `w`";
    expected_word(kind, known): "E0205", "expected the name of a {kind}", "not a {kind}",
        "use {known}";

    unknown_argument(name, callee, usage): "E0206", "`{callee}` has no argument `{name}`",
        "unknown argument", "write {usage}";
    missing_argument(name, callee, usage): "E0207", "`{callee}` needs its argument `{name}`",
        "`{name}` is missing", "write {usage}";
    extra_argument(callee, usage): "E0207", "too many arguments for `{callee}`", "one too many",
        "write {usage}";
    repeated_argument(name): "E0207", "`{name}` is given twice", "given again here";
    unnamed_argument(callee, usage): "E0207", "this argument of `{callee}` needs its name",
        "no name", "write {usage}";

    not_constant(what, name, kind): "E0208", "{what} must be constant, but `{name}` {kind}",
        "not known at compile time";
    not_in_set(word, name, kind): "E0209", "a {word} cannot depend on `{name}`, which {kind}",
        "not part of the state",
        "a {word} is tested on the state alone; keep this value in a state of its own, or \
         constrain each step with `safe`";

    operand_shapes(operator, left, right): "E0301", "`{operator}` cannot combine {left} and {right}",
        "the shapes do not match";
    branch_shapes(first, other): "E0301", "one branch of this `if` is {first}, but another is {other}",
        "{first}";
    bound_shape(bound, element): "E0301", "`in` cannot bound {element} by {bound}", "{bound}",
        "each bound is a scalar, or has the shape of what it bounds";
    wrong_shape(what, expected, found): "E0302", "{what} must be {expected}, not {found}", "{found}";
    ragged(found, expected): "E0303", "the parts of this matrix do not fit together",
        "{found}, where the first has {expected}";
    mixed_list(found): "E0303", "a list holds scalars, or vectors of one length as its rows",
        "{found}", "to join vectors end to end, write `[a; b]`";
    condition_as_number(text): "E0304", "expected a number, found a condition", "true or false",
        "write `if {text} then 1 else 0`";
    number_as_condition(found): "E0304", "expected a condition, found {found}", "not true or false",
        "compare it with something, as in `x >= 0` or `x in 0..1`";
    several_conditions(count, text): "E0305", "a comparison of vectors needs `all` or `any`",
        "{count} conditions", "write `all({text})` or `any({text})`";

    index_zero(text): "E0306", "indices start at 1", "there is no entry 0",
        "the first entry is `{text}[1]`";
    index_out_of_range(index, size): "E0306", "index {index} is out of range",
        "must be a whole number from 1 to {size}";
    index_count(found): "E0306", "too many indices for {found}", "one too many";
    index_beyond_horizon(index, size, time): "E0307",
        "this index is {index} at time {time}, but must be a whole number from 1 to {size}",
        "out of range within the horizon",
        "`time` runs from 0 to the horizon in a set, and to one less in an update; indices start at 1";

    reversed_range(low, high): "E0308", "this range is reversed: {low} is above {high}",
        "no value lies in it", "write the lower bound first";
    misplaced_range(): "E0309", "a range is not a value", "not allowed here",
        "a range follows `in` or is an index; `[i for i in 1..n]` lists one, and \
         `linspace(lo, hi, count)` spaces values evenly";
    misplaced_set(): "E0309", "a set is not a value", "not allowed here",
        "a set follows `state x:`, `action u:` or `in`; a vector is written `[1, 2]`";
    misplaced_text(): "E0309", "text is not a value", "only `empirical` and `read` take text";
    expected_range(): "E0309", "`in` needs a range or a set", "neither of them",
        "write `x in lo..hi`, where each bound is a scalar or a vector";

    undefined(): "E0310", "this is not a number", "the result is undefined",
        "look for 0/0, inf - inf, or a root or logarithm of a negative number";
    infinite(what): "E0310", "{what} must be finite", "infinite";
    singular(): "E0310", "this matrix has no inverse", "singular, or too nearly so";
    not_whole(what, least, found): "E0311", "{what} must be a whole number, at least {least}",
        "this is {found}";

    unnamed_spread(mean, spread): "E0401", "`normal` needs to be told what its second argument is",
        "a standard deviation, a variance or a covariance?",
        "write `normal({mean}, sd = {spread})`, `normal({mean}, var = {spread})` or \
         `normal({mean}, cov = {spread})`";
    missing_spread(): "E0401", "`normal` needs a mean and a spread", "no spread is given",
        "write `normal(mean, sd = ...)`, `normal(mean, var = ...)` or `normal(mean, cov = ...)`";
    several_spreads(): "E0401", "`normal` takes only one of `sd`, `var` and `cov`", "a second one";
    invalid_parameter(rule, found): "E0402", "{rule}", "{found}";
    asymmetric(row, column, upper, lower): "E0403", "the covariance is not symmetric",
        "entry [{row}, {column}] is {upper}, but entry [{column}, {row}] is {lower}";
    negative_variance(index, value): "E0404", "the covariance is not positive semi-definite",
        "entry [{index}, {index}] is {value}, but a variance cannot be negative";
    overcorrelated(index): "E0404", "the covariance is not positive semi-definite",
        "entry [{index}, {index}] is too small for the covariances in row {index}",
        "if rounding spoilt a singular covariance, write it as `G * transpose(G)`";
    weights_sum(sum): "E0405", "the weights must sum to 1", "these sum to {sum}",
        "fractions such as `1/3` are exact enough, and so is `w / sum(w)`";
}

pub fn try_instead(meant: &str) -> String {
    format!("did you mean `{meant}`?")
}

pub const VECTOR_PRODUCT: &str =
    "`.*` multiplies entry by entry, `dot(a, b)` gives a scalar and `outer(a, b)` a matrix";
pub const MATRIX_PRODUCT: &str = "`*` is the matrix product; `.*` multiplies entry by entry";
pub const SAME_SHAPES: &str = "both sides need the same shape, unless one is a scalar";
pub const CONDITIONS_AS_NUMBERS: &str = "turn each one into a number with `if c[1] then 1 else 0`";
pub const INNER_SIZES: &str = "the left side needs as many columns as the right side has rows";
pub const MATRIX_DIVISION: &str = "`./` divides entry by entry; `a * inv(B)` divides by a matrix";
pub const MATRIX_POWER: &str =
    "`.^` raises each entry; `^` takes a scalar, or a square matrix to a constant whole power";
pub const COVARIANCE_SHAPE: &str =
    "`sd` and `var` take a scalar or a vector, and `cov` a square matrix";

// The rules that guards enforce at run time.

pub const WEIGHTS_RULE: &str = "the weights must sum to 1";
pub const SYMMETRY_RULE: &str = "`cov` must be symmetric";
pub const DEFINITE_RULE: &str = "`cov` must be positive semi-definite";

pub fn index_rule(size: usize) -> String {
    format!("the index must be a whole number from 1 to {size}")
}

pub fn mode_rule(name: &str, set: &str) -> String {
    format!("the mode `{name}` must stay in {set} while the path goes on")
}
