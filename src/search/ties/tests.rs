use super::*;
use crate::policy::Fit;
use crate::proof::claim::Interval;
use crate::testing::kernel;

/// The note for a spec of one state `x`, which starts at 0.
fn doubt(lines: &str, horizon: impl std::fmt::Display) -> Option<String> {
    let text = format!("state x: real\n{lines}\nhorizon {horizon}\ninitial x = 0");
    let kernel = kernel(&text);
    let answer = Answer {
        interval: Interval {
            lower: 0.4,
            upper: 0.6,
        },
        estimate: None,
        is_decided: false,
    };
    let first_action = Fit::blank(&kernel.model).policy;
    super::doubt(
        &kernel,
        &text,
        StoredPolicy::Fitted(&first_action),
        &[answer],
    )
}

#[test]
fn a_tie_that_rounding_overturns_is_named() {
    let step = "noise b ~ bernoulli(0.9)\nx' = if b then x + 0.1 else x";
    for (lines, horizon, named) in [
        (
            format!("{step}\ntarget x >= 0.8"),
            8,
            "`x >= 0.8` on line 4",
        ),
        (
            format!("{step}\ntarget x >= 0.8\nobjective minimize"),
            8,
            "`x >= 0.8`",
        ),
        (format!("{step}\nsafe x in -1..0.3"), 5, "`x in -1..0.3`"),
        (format!("{step}\ntarget x == 0.3"), 5, "`x == 0.3`"),
        (format!("{step}\ntarget floor(x) >= 1"), 10, "`floor(x)`"),
        (
            format!("{step}\nsafe ceil(10 * x) <= 3"),
            3,
            "`ceil(10 * x)`",
        ),
        (
            format!("{step}\nsafe mod(x, 0.8) < 0.75"),
            8,
            "`mod(x, 0.8)`",
        ),
        (
            "x' = if x > 0.3 then 9 else x + 0.1\nsafe x < 5".into(),
            4,
            "`x > 0.3` on line 2",
        ),
        (
            "x' = x + cos(pi / 2 * (time + 1))\nsafe x <= 0".into(),
            1,
            "`x <= 0`",
        ),
        (
            "x' = x + (20.1 - 20)\nsafe x <= 0.2".into(),
            2,
            "`x <= 0.2`",
        ),
        (
            "action u: {0, -0.1, 0.1}\nx' = x + u\ntarget x >= 1".into(),
            10,
            "`x >= 1`",
        ),
    ] {
        let note = doubt(&lines, horizon).unwrap_or_default();
        assert!(
            note.contains(named) && note.contains("`int`"),
            "{lines}: {note}"
        );
    }
}

#[test]
fn ties_that_doubles_keep_or_that_change_no_ending_pass() {
    let step = |size| format!("noise b ~ bernoulli(0.9)\nx' = if b then x + {size} else x");
    for (lines, horizon) in [
        (format!("{}\ntarget x >= 8", step("1")), 8),
        (format!("{}\nsafe x < 2", step("0.25")), 9),
        (format!("{}\ntarget x >= 0.2", step("0.1")), 2),
        (format!("{}\ntarget x >= 0.8 - 1e-9", step("0.1")), 8),
        (format!("{}\ntarget x >= 0.8", step("0.1")), 40),
        (format!("{}\nsafe x < 0.8 or time < 20", step("0.1")), 8),
        ("x' = x + 1e15 + time\nsafe x < 2e15 + 2".into(), 2),
        (
            "noise w ~ normal(0, sd = 1)\nx' = clamp(x + w, -0.3, 0.7)\nsafe x in -0.3..0.7".into(),
            10,
        ),
        (
            "noise w ~ uniform(0, 0.01)\nx' = 3.9 * abs(x + w) * (1 - abs(x + w))\nsafe x < 0.97"
                .into(),
            60,
        ),
    ] {
        assert_eq!(doubt(&lines, horizon), None, "{lines}");
    }
}

#[test]
fn ties_are_found_with_real_choices_adversaries_tasks_and_no_deadline() {
    let step = "noise b ~ bernoulli(0.5)\nx' = if b then x + 0.1 else x";
    for (lines, horizon, is_doubted) in [
        (
            "action u: real in -0.1..0.1\nx' = x + u\ntarget x >= 0.8".into(),
            "8",
            true,
        ),
        (
            "disturbance d: real in 0..0.1\nx' = x + d\nsafe x <= 0.3".into(),
            "3",
            true,
        ),
        (
            "disturbance d: {0, 0.25}\nx' = x + d\nsafe x <= 0.5".into(),
            "3",
            false,
        ),
        (
            format!("{step}\ntask eventually (x == 0.3 and eventually x > 0.55)"),
            "20",
            true,
        ),
        (format!("{step}\ntarget x == 0.3"), "inf", true),
        (format!("{step}\ntarget x >= 0.8"), "inf", false),
        (format!("{step}\nsafe x <= 25"), "inf", false),
    ] {
        assert_eq!(doubt(&lines, horizon).is_some(), is_doubted, "{lines}");
    }
}

#[test]
fn a_tie_between_constants_is_named() {
    let note = doubt("x' = x + 1\ntarget x >= 3", "floor(0.3 / 0.1)").unwrap();
    assert!(note.contains("`floor(0.3 / 0.1)` on line 4"), "{note}");
}
