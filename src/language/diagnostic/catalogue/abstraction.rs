//! Functions, comprehensions and their foreign spellings.

messages! {
    foreign_function(word): "E0114", "a function is defined with `let`, not `{word}`",
        "not a statement", "write it as one expression, like `let f(x, u) = x + u`";
    bare_function(name): "E0114", "a function is defined with `let`", "no `let` before this",
        "write `let {name}(...) = ...`, or `{name}' = ...` for the next value of a state";
    constant_function(): "E0114", "a function is defined with `let`, not `const`", "write `let`",
        "a call with constant arguments is a constant";
    anonymous_function(meant): "E0114", "a function needs a name and a line of its own",
        "a function without a name", "write `{meant} ...`";

    loop_statement(word): "E0115", "there is no `{word}` statement", "not a statement",
        "build a vector with `[f(i) for i in 1..n]`, or a total with `sum(f(i) for i in 1..n)`";
    misplaced_for(): "E0115", "`for` follows the one term of a comprehension", "not allowed here",
        "write `[f(i) for i in 1..n]` or `sum(f(i) for i in 1..n)`";
    second_for(): "E0115", "a comprehension has one `for`", "write `,`",
        "write `for i in 1..m, j in 1..n`; in square brackets, that makes a matrix";
    loop_filter(): "E0115", "a comprehension has no filter", "not allowed here",
        "put the condition in the term, as in `sum(if j != i then x[j] else 0 for j in 1..n)`";
    several_terms(meant): "E0115", "a comprehension has one term before its `for`", "several",
        "for a matrix with these as each row, write `{meant}`";
    named_term(): "E0115", "the term of a comprehension takes no name", "remove this";

    recursion(name): "E0202", "`{name}` calls itself", "called in its own definition",
        "there is no recursion: use a comprehension, or another name if a built-in is meant";
    not_a_reduction(name): "E0205", "`{name}` does not take a comprehension without brackets",
        "only `sum`, `prod`, `min`, `max`, `all` and `any` do",
        "to pass it a vector, write `{name}([... for ...])`";
    hidden_reduction(name): "E0205", "`{name}` is a function of this spec, which hides the built-in",
        "takes no comprehension without brackets",
        "rename the function, or pass it a vector: `{name}([... for ...])`";
    positional_after_named(usage): "E0207", "an argument without a name follows one with a name",
        "no name", "write {usage}";

    foreign_range(name): "E0312", "a loop runs over `lo..hi`, not `{name}(...)`", "not a range",
        "write `1..n`: both ends are included, and indices start at 1";
    expected_values(meant): "E0312", "a loop runs over a range, a set or a vector", "a scalar",
        "write `{meant}`";
    no_terms(what): "E0312", "{what} needs at least one term", "empty",
        "only `sum`, `prod`, `all` and `any` may run over an empty range";
    third_index(): "E0312", "a comprehension in square brackets has one index or two",
        "a third index", "one makes a vector and two a matrix; `sum(...)` takes any number";
    uneven_rows(found, expected): "E0312", "the rows of this matrix differ in length",
        "{found} in one row, and {expected} in the first",
        "give the second index a fixed range, and use `if` in the term";
    uneven_terms(found, expected): "E0312", "the terms of this comprehension do not fit together",
        "one is {found}, and the first is {expected}";
    fractional_end(found): "E0311", "the ends of this range must be whole numbers", "this is {found}",
        "round it with `floor` or `ceil`";

    calls_too_deep(limit): "E0702", "calls and loops are nested more than {limit} levels deep",
        "too deep here", "name a result with `let`, and pass it on";
    function_too_large(name, limit): "E0704", "`{name}` is too large to compile",
        "over {limit} operations once every call in it is written out",
        "a call that is repeated is computed again: pass its result as an argument";
}

pub fn in_call(name: &str) -> String {
    format!("in this call of `{name}`")
}

pub fn with_index(name: &str, value: &str) -> String {
    format!("where `{name}` is {value}")
}
