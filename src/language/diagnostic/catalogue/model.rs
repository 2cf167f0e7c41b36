//! E05xx: the parts of a model. E06xx: settings and `--set`. W01xx: warnings.

use crate::language::diagnostic::Diagnostic;

messages! {
    missing_update(name): "E0501", "the state `{name}` has no update", "declared here",
        "add `{name}' = ...`, or `{name}' = {name}` if it never changes";
    second_update(name): "E0502", "`{name}` has a second update", "updated again here",
        "keep one; `if ... then ... else ...` chooses between cases";
    not_a_state(name, kind): "E0503", "`{name}` is not a state", "this {kind}",
        "only a name declared with `state` has an update and an initial value";
    repeated(word): "E0505", "`{word}` is given twice", "given again here", "keep one of them";
    second_target(): "E0505", "a spec has at most one `target`", "a second target",
        "join the two with `or` to reach either, or with `and` to reach both at once";
    initial_omits(name, example): "E0506", "this initial state leaves out `{name}`",
        "no value for `{name}`", "add `, {example}`";
    expected_type(): "E0507", "expected `real`, `real[n]`, `int in lo..hi` or a set", "not a type",
        "a set such as `{{0, 1}}` makes a discrete mode; the bounds of a real belong in a `safe` line";
    bare_range(range, otherwise): "E0507", "a range alone does not say which numbers it holds",
        "whole numbers, or real ones?",
        "for whole numbers write `int in {range}`; for a real in {range}, {otherwise}";
    bounded_real(range, otherwise): "E0507", "`real` takes no range here", "not a type",
        "for a real in {range}, {otherwise}";
    unbounded_int(written): "E0507", "whole numbers need a range", "no range",
        "write it like `{written} in 0..100`";
    foreign_type(found, meant): "E0507", "`{found}` is not a type", "unknown type", "write `{meant}`";
    bad_int_bound(found): "E0507", "the bounds of an `int` must be whole numbers, at most 1e15 in size",
        "this is {found}";
    expected_real(): "E0507", "the type of a noise is `real` or `real[n]`", "not such a type",
        "for a few discrete values, use `bernoulli` or `categorical`; for the worst value in a range, \
         declare a `disturbance`";
    expected_set(): "E0507", "expected a finite set", "not a set",
        "write `{{-1, 0, 1}}`, `{{[1, 0], [0, 1]}}`, `int in 0..5`, `linspace(lo, hi, count)` or `SET^n`";
    outside_mode(name, value, set): "E0508", "{value} is not a value of the mode `{name}`",
        "outside its set", "`{name}` takes its values in {set}";
    continuous_mode(name): "E0508", "the mode `{name}` cannot be drawn from a continuous law",
        "would fall outside its set", "use a discrete law, such as `categorical`, `choice` or `binomial`";

    bad_setting(rule, found): "E0601", "{rule}", "this is {found}";
    missing_unit(amount): "E0601", "the budget needs a unit", "seconds, minutes or hours?",
        "write `{amount} s`, `{amount} min` or `{amount} h`";
    set_not_constant(name, kind): "E0602", "`--set` changes only constants, and `{name}` {kind}",
        "declared here";
    set_shape(name, expected, found): "E0603", "`--set` gives `{name}` {found}, but it is {expected}",
        "declared as {expected}";
    set_invalid(name, text, cause): "E0604", "in `--set {name}={text}`: {cause}",
        "the constant being set";

    unused(name, consequence): "W0101", "`{name}` is never used", "declared here",
        "{consequence}; use it, remove it, or rename it `_{name}`";
    starts_in_target(): "W0102", "this initial state is already in the target", "decided at step 0",
        "its probability is 1, whatever the dynamics";
    starts_unsafe(): "W0102", "this initial state is already unsafe", "decided at step 0",
        "its probability is 0, whatever the dynamics";
    target_overlaps(point): "W0103", "the target overlaps a set to avoid", "the target",
        "the target wins where they overlap, so reaching {point} counts as success";
    empty_target(): "W0104", "the target is empty", "no state is in it at any step",
        "the probability of reaching it is 0";
    vectors_as_rows(): "W0107", "these vectors become the rows of a matrix", "one row each",
        "for columns, as in MATLAB, write `[a, b;]`; for rows with no warning, `transpose([a, b;])`";
    visible_parameter(name): "W0110", "the policy can read `{name}`, which is drawn once and never changes",
        "an unknown parameter?",
        "the controller sees the whole state, so the result is for one that knows `{name}`; if the \
         value changes at random from step to step, declare it as a `noise`";
    state_in_step_condition(word): "W0111", "a condition on the state alone is tested only when a step is taken",
        "this line names an action or a noise",
        "the last state of a path escapes it; give the part about the state a `{word}` line of its own";
    doubtful_comma(text, meant): "W0105", "`{text}` is read as two entries", "a decimal comma?",
        "for one number write `{meant}`; for two, put a space after the comma";
}

pub fn missing_state() -> Diagnostic {
    missing("the spec declares no state", "`state x: real`")
}

pub fn missing_horizon() -> Diagnostic {
    let example = "`horizon 10`, with the number of transitions";
    missing("the spec has no horizon", example)
}

pub fn missing_property(state: &str) -> Diagnostic {
    let example = format!("`safe {state} in -1..1` or `target {state} in 0..1`");
    missing(
        "the spec has no `safe`, `avoid`, `target` or `task`",
        &example,
    )
}

pub fn missing_initial(example: &str) -> Diagnostic {
    let example = format!("`initial {example}`");
    missing("the spec has no initial state", &example)
}

pub fn set_unknown(name: &str, nearest: Option<&str>, constants: &str) -> Diagnostic {
    let message = format!("`--set` names `{name}`, but the spec has no such constant");
    Diagnostic::error("E0602", message).hint(match nearest {
        Some(nearest) => super::try_instead(nearest),
        None if constants.is_empty() => format!("declare it with `const {name} = ...`"),
        None => format!("you can set {constants}"),
    })
}

fn missing(message: &str, example: &str) -> Diagnostic {
    Diagnostic::error("E0504", message).hint(format!("add a line such as {example}"))
}

/// How to bound a real state.
pub fn bound_by_safe(name: &str, range: &str) -> String {
    format!("write `real`, and add `safe {name} in {range}`")
}

/// How to let an action or a disturbance be any real in a range.
pub fn real_in(range: &str) -> String {
    format!("write `real in {range}`")
}
