//! A model that is undefined on some run has no probability, and must get no certificate.

use crate::run::Spec;

/// The message must hold each of `parts`, however it is wrapped.
#[track_caller]
fn assert_stops(text: &str, parts: &[&str]) {
    let spec = Spec::new(text);
    let output = spec.attempt(&[]);
    let message = String::from_utf8_lossy(&output.stderr).replace(['│', '|'], " ");
    let message = message.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(output.status.code(), Some(2), "{text}\n{message}");
    assert!(!spec.has_certificate(), "{text}");
    for part in parts {
        assert!(message.contains(part), "no `{part}` in: {message}");
    }
}

/// A path's `count` is its step, and only the action 2 at step 3 is undefined.
fn with_term(term: &str) -> String {
    format!(
        "state count: {{0, 1, 2, 3, 4, 5}}\nstate x: real\naction u: {{1, 2}}\nnoise w ~ normal(0, sd = 1)
         let room = if time == 3 then 2 - u else 1
         count' = min(count + 1, 5)\nx' = w + {term}\nsafe x in -2..2\nhorizon 5\ninitial count = 0, x = 0"
    )
}

#[test]
fn nan_and_infinity_name_the_expression_step_state_and_action() {
    for (term, value) in [("sqrt(room - 0.5)", "NaN"), ("1 / room", "infinite")] {
        assert_stops(
            &with_term(term),
            &[term, value, "step 3", "count = 3", "x = ", "u = 2"],
        );
    }
}

#[test]
fn a_broken_rule_stops_the_run() {
    let rest = "safe x < 9\nhorizon 3\ninitial x = 2";
    let table = [
        (
            "noise w ~ normal(0, sd = x - 0.5)\nx' = x - 1 + floor(abs(w) / 99)",
            "x = 0",
        ),
        (
            "noise w ~ bernoulli(2 - x / 2)\nx' = if w then x - 0.5 else x",
            "x = 1.5",
        ),
        ("const next = [0, 1]\nx' = next[x]", "x = 0"),
    ];
    for (lines, state) in table {
        assert_stops(&format!("state x: real\n{lines}\n{rest}"), &[state, "step"]);
    }
    let mode = "state x: {0, 1, 2}\nx' = x - 1\nsafe x < 9\nhorizon 3\ninitial x = 2";
    assert_stops(mode, &["step 2", "x = 0"]);
}

#[test]
fn a_set_that_is_undefined_at_a_reached_state_stops_the_run() {
    let text = "state x: real\nx' = x - 1\nsafe sqrt(x) < 5\nhorizon 4\ninitial x = 1";
    assert_stops(text, &["sqrt(x)", "step 2", "x = -1"]);
}

/// Neither the branch not taken nor a state past the end of a path is part of any run.
#[test]
fn what_no_run_evaluates_is_no_fault() {
    let model =
        "state x: real\naction u: {0, 1}\nnoise w ~ uniform(-1, 1)\nhorizon 3\ninitial x = 1";
    for update in [
        "x' = if x > 0 then w + u * sqrt(x) else log(-x)",
        "x' = w + u * sqrt(x)",
    ] {
        let text = format!("{model}\n{update}\nsafe x > 0\nobjective minimize");
        Spec::new(&text).assert_certifies(&[0.125]);
    }
}

#[test]
fn a_mode_may_leave_its_set_on_the_step_that_stops_the_path() {
    for set in ["{0, 1, 2}", "int in 0..2"] {
        let text = format!(
            "state stock: {set}\nnoise demand ~ categorical([0.5, 0.25, 0.25])
             stock' = stock - (demand - 1)\nsafe stock >= 0\nhorizon 1\ninitial stock = 1"
        );
        Spec::new(&text).assert_certifies(&[0.75]).assert_verifies();
    }
}

/// Staking 2 would reach the target with probability 0.4. Two stakes of 1 need two heads.
#[test]
fn a_step_that_breaks_a_condition_wins_nothing() {
    let text = "state capital: int in 0..3\naction stake: int in 1..2\nnoise heads ~ bernoulli(0.4)
        capital' = if heads then capital + stake else capital - stake
        safe stake <= min(capital, 3 - capital)\ntarget capital == 3\nhorizon 2\ninitial capital = 1";
    Spec::new(text).assert_certifies(&[0.16]).assert_verifies();
}

/// The step is allowed for w up to 0.5, and arrives for w from 0.25.
#[test]
fn a_condition_on_a_step_sees_the_draw_that_the_update_sees() {
    let text = "state x: real\naction u: {0, 0.25}\nnoise w ~ uniform(0, 1)\nx' = x + w - u
        safe w + u <= 0.5\ntarget x >= 0.25\nhorizon 1\ninitial x = 0";
    Spec::new(text).assert_certifies(&[0.25]).assert_verifies();
}
