use super::*;
use crate::proof::claim::Interval;
use crate::testing::kernel;

struct FirstAction;

impl Controller for FirstAction {
    fn choose(&self, _: usize, _: &[Column], _: usize, _: &mut Scratch, out: &mut Column<u32>) {
        out.fill(0);
    }
}

/// The note for a spec of one state `x`, which starts at 0.
fn doubt(lines: &str, horizon: usize) -> Option<String> {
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
    overturned(&kernel, &FirstAction, &[answer]).map(|node| note(&kernel.model, &text, node))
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
