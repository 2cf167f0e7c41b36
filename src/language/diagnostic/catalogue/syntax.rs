//! E01xx: syntax. E07xx: limits.

use crate::language::diagnostic::Diagnostic;

messages! {
    unexpected(expected, found): "E0101", "expected {expected}, found `{found}`", "unexpected here";
    unfinished(expected, last): "E0101", "expected {expected} after `{last}`",
        "the statement ends here";
    empty_expression(): "E0101", "expected a value", "nothing here";
    needless(mark, word): "E0101", "`{word}` takes no `{mark}`", "remove this";
    semicolon(): "E0101", "a statement ends with its line, not with `;`", "remove this",
        "write one statement a line";
    missing_star(number): "E0101", "missing operator after `{number}`", "expected an operator here",
        "a product needs its `*`, as in `{number} * x`";

    unknown_statement(word): "E0102", "`{word}` does not start a statement", "unknown statement",
        "a line starts with a word such as `const`, `state`, `action`, `noise`, `let`, `safe`, \
         `target`, `horizon` or `initial`, or is an update, `x' = ...`";
    bare_assignment(name): "E0102", "`{name} = ...` is not a statement", "what kind of name is this?",
        "write `const {name} = ...` for a constant, `let {name} = ...` for an expression, or \
         `{name}' = ...` for the next value of a state";
    indexed_update(name): "E0102", "`{name}` does not start a statement", "unknown statement",
        "the next value of a state is written `{name}' = ...`";
    partial_update(name): "E0102", "an update gives the whole state at once", "only a part of it",
        "write `{name}' = [first, second, ...]`";
    leading_operator(operator): "E0102", "a statement cannot start with `{operator}`",
        "the line above is already complete",
        "to continue a line, end it with the operator, or put the expression in brackets";

    unclosed(open, close): "E0103", "this `{open}` is never closed", "opened here",
        "add the missing `{close}`";
    unopened(close): "E0103", "this `{close}` closes nothing", "no bracket is open here";
    mismatched(found, expected): "E0103", "expected `{expected}`, found `{found}`",
        "the wrong kind of bracket";

    missing_comma(meant): "E0104", "entries need a comma between them, and rows a `;`",
        "no separator before this", "write `{meant}`";
    ambiguous_sign(sign, meant): "E0104", "this `{sign}` could be a sign or an operator",
        "a space before it, but none after",
        "for separate entries write `{meant}`; for arithmetic put a space on both sides";

    foreign_comment(marker): "E0105", "comments start with `#`, not `{marker}`", "not a comment",
        "start each line of a comment with `#`";
    comment_or_remainder(): "E0105", "`%` is neither a comment nor an operator", "not allowed here",
        "comments start with `#`; a remainder is `mod(a, b)`";
    percent_sign(meant): "E0105", "there are no percentages", "not allowed here", "write `{meant}`";

    foreign_spelling(found, meant): "E0106", "{found} is spelt `{meant}` in racheck",
        "write `{meant}`";
    single_equals(): "E0106", "a test for equality is spelt `==`", "write `==`";
    colon_range(): "E0106", "a range is spelt `lo..hi`, with both ends", "`:` makes no range",
        "write `x[1..2]` for a slice, `A[i]` for a row, or `linspace(lo, hi, count)` for a grid";
    wrong_quotes(): "E0106", "a file name goes between two plain double quotes", "starts here",
        "write it like `empirical(\"residuals.csv\")`";
    continuation_mark(): "E0106", "there is no mark for continuing a line", "remove this",
        "a line continues inside brackets, or after an operator or a comma; a range has two dots";
    prime(meant): "E0107", "`'` marks an update, and only at the start of a statement",
        "not a transpose",
        "to transpose, write `{meant}`; to use a state's next value, name it first with `let`";

    decimal_comma(meant): "E0108", "decimals are written with a point", "a decimal comma",
        "write `{meant}`";
    three_dots(digits): "E0108", "a range has two dots, and the third could be a decimal point",
        "`{digits}` or `0.{digits}`?", "write `..{digits}` or `..0.{digits}`";
    number_too_large(): "E0108", "this number is too large to represent", "beyond 1.8e308",
        "for no bound at all, write `inf`";
    stray_character(found): "E0109", "{found} is not part of the language", "unexpected character";
    space_before_index(): "E0110", "an index allows no space before its `[`", "remove this space",
        "write `x[1]` to index, or `a * [1, 2]` to multiply";
    chained_comparison(meant): "E0111", "comparisons cannot be chained", "the second comparison",
        "write `{meant}`, or use `x in lo..hi`";
    reserved_word(word): "E0113", "`{word}` is a reserved word", "choose another name";

    too_deep(limit): "E0702", "this expression is nested more than {limit} levels deep",
        "too deep here", "name parts of it with `let`";
    too_many(what, limit): "E0703", "too many {what}: the limit is {limit}", "past the limit here";
    too_large(what, limit): "E0703", "{what} is too large: the limit is {limit}", "past the limit";
    too_much_work(): "E0704", "the spec is too large to compile", "the limit is reached here",
        "compute large constant matrices elsewhere and paste the result";
}

pub fn spec_too_large(megabytes: usize) -> Diagnostic {
    let message = format!("the spec is too large: the limit is {megabytes} MB");
    Diagnostic::error("E0701", message)
}

pub fn too_many_errors(limit: usize) -> Diagnostic {
    Diagnostic::error("E0705", format!("stopped after {limit} errors"))
}

pub fn cannot_format() -> Diagnostic {
    let message = "the formatter cannot lay this spec out without changing its meaning";
    Diagnostic::error("E0112", message).hint("the file is left as it is; please report this")
}
