//! Tasks, and the other ways to ask more: real choices, no deadline and `extern`.

messages! {
    outside_task(word): "E0116", "`{word}` is an operator only inside a `task`", "not in a task",
        "write the whole formula on one `task` line; `let` can name the conditions in it";
    implication(): "E0116", "a task has no implication", "not an operator",
        "write `not p or q` for \"p implies q\"";
    separated_bounds(mark): "E0106", "bounds are written `[a..b]`, not with `{mark}`", "write `..`";
    space_before_bounds(word): "E0110", "the bounds of `{word}` allow no space before their `[`",
        "remove this space", "write `{word}[0..5]`";
    drawn_disturbance(): "E0101", "a disturbance is chosen by an adversary, not drawn from a law",
        "not allowed here", "write `noise` for a random value, or `disturbance d: real in -1..1`";

    time_without_deadline(): "E0209", "a spec with `horizon inf` cannot read `time`", "read here",
        "give a finite horizon, or count steps in a state, such as `phase' = mod(phase + 1, 24)`";

    task_and_target(): "E0505", "a spec has a `task` or a `target`, not both", "a second goal",
        "put the target in the task, as `eventually (...)`";
    second_task(): "E0505", "a spec has at most one `task`", "a second task",
        "join the two with `and` to do both, or with `or` to do either";
    unbounded_real(written): "E0507", "a real choice needs a range", "no range",
        "write it like `{written} in -1..1`";
    infinite_range(found): "E0507", "the range of a real choice must be finite", "this is {found}",
        "give the largest value that can be applied";
    extern_type(): "E0507", "an `extern` takes and gives `real` or `real[n]`", "not such a type",
        "pass a mode as a `real`, and a matrix as a vector of its entries";

    endless_always(written): "E0509", "{written} has no end, so no run can finish this task",
        "must hold for ever",
        "put what must always hold in a `safe` or `avoid` line, or give bounds, such as `[0..10]`";
    expected_bounds(): "E0510", "the bounds of a temporal operator are a range of steps", "not a range",
        "write it like `eventually[0..5] p`, where step 0 is the present one";
    bounded_next(): "E0510", "`next` takes no bounds", "not allowed here",
        "write `eventually[3..3] p` for three steps from now";
    temporal_in_value(word): "E0511", "`{word}` cannot stand inside a condition or a value",
        "not allowed here", "only `and`, `or`, `not` and other temporal operators take its result";

    task_too_large(stages): "E0706", "the automaton of this task is too large",
        "it needs over {stages} stages, or too much work to find them",
        "shorten or drop some bounds, or fix the order of the visits; a deadline in `horizon` takes no stages";

    hopeless_task(): "W0104", "no run can finish this task", "its conditions contradict each other",
        "its probability is 0";
    task_done_at_start(): "W0102", "the task is already done in this initial state", "decided at step 0",
        "its probability is 1, whatever the dynamics";
    task_lost_at_start(): "W0102", "this initial state is already unsafe, or breaks the task",
        "decided at step 0", "its probability is 0; a task is read from step 0, so a condition that is \
         to hold later needs `eventually`";
}

/// What a temporal operator means, for editors.
pub fn temporal_meaning(word: &str) -> &'static str {
    match word {
        "next" => "next p: p holds at the step after this one",
        "eventually" => {
            "eventually[a..b] p: p holds at some step from a to b steps on; without bounds, now or later"
        }
        "always" => "always[a..b] p: p holds at every step from a to b steps on",
        _ => {
            "p until[a..b] q: q holds at some step from a to b steps on, and p from now to the step before it"
        }
    }
}
