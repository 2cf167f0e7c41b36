//! `method sweep`, and the choice that `method auto` makes.

use serde_json::Value;

use crate::sandbox::{
    ERRAND, PHI_OF_1, PUSH, RUIN, Sandbox, WALK, assert_holds, interval, without_run,
};

/// Four coordinates, of which only the first matters. The probability is 1/2.
const WIDE: &str = "\
state x: real[4]
noise w: real[4] ~ normal(0, sd = 1)
x' = x + w
safe x[1] >= 0
horizon 1
initial x = zeros(4)
confidence 0.999
";

/// The certificate, once it has been verified.
#[track_caller]
fn run(spec: &str, flags: &str, code: i32) -> Value {
    let sandbox = Sandbox::with(&[("a.ra", spec)]);
    let certificate = sandbox
        .run(&format!("a.ra --json {flags}"))
        .exits(code)
        .json();
    sandbox.run("verify a.cert.json").exits(0);
    certificate
}

fn method(certificate: &Value) -> (u64, &str) {
    let stated = certificate["results"][0]["method"].as_str();
    (
        certificate["format"].as_u64().unwrap(),
        stated.unwrap_or("sample"),
    )
}

#[track_caller]
fn assert_notes(certificate: &Value, text: &str) {
    let notes = certificate["notes"].to_string();
    assert!(notes.contains(text), "no `{text}` in {notes}");
}

#[test]
fn a_swept_result_names_its_method_and_is_certain() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH), ("ruin.ra", RUIN)]);
    let ran = sandbox.run("push.ra --method sweep").exits(0);
    let ran = ran.says("smooth w").prints("\nmethod: sweep, over ");
    let ran = ran.prints("\ncertified: the interval holds with certainty;");
    assert!(!ran.stdout.contains("confidence") && !ran.stdout.contains("estimate"));
    assert_holds(&sandbox.json("push.cert.json"), 0.5);

    let ran = sandbox.run("ruin.ra --accuracy 1e-9").exits(0);
    let ran = ran.prints("with no deadline").prints("method: exact");
    ran.prints("[0.2999999999, 0.3000000001]  stake = 1");
    sandbox.run("push.ra").exits(0).prints("\nmethod: sample\n");
}

#[test]
fn each_addition_to_the_language_is_swept_to_its_closed_form() {
    let real = PUSH.replace("{rest = 0, shove = 1}", "real in -2..2");
    for (spec, expected, truth) in [
        (real, "sweep", PHI_OF_1),
        (
            "disturbance d: real in -1..1\n".to_owned() + &PUSH.replace("+ w", "+ w + d"),
            "sweep",
            1.0 - PHI_OF_1,
        ),
        (ERRAND.into(), "sweep", 0.125),
        (RUIN.into(), "exact", 0.3),
        (format!("{RUIN}objective minimize"), "exact", 0.0),
    ] {
        let certificate = run(&spec, "--accuracy 0.001", 0);
        assert_eq!(method(&certificate), (2, expected), "{spec}");
        assert_holds(&certificate, truth);
    }
}

#[test]
fn what_sampling_certifies_stays_in_format_1_if_it_can() {
    for flags in ["", "--method sample"] {
        let old = run(PUSH, flags, 0);
        assert_eq!(method(&old), (1, "sample"));
        assert_eq!(
            old["replay"]["generator"],
            "xoshiro256++/sha256-addressed/1"
        );
    }
    let newer = run(&WIDE.replace("x + w", "x + w * cosh(0)"), "", 0);
    assert_eq!(method(&newer), (2, "sample"));
    assert_holds(&newer, 0.5);
}

#[test]
fn the_sweep_takes_over_where_samples_cannot_get_there() {
    // This accuracy takes tens of billions of rollouts.
    let fine = run(PUSH, "--accuracy 0.00001 --budget 30s", 0);
    assert_eq!(method(&fine), (2, "sweep"));
    assert_holds(&fine, 0.5);
    for (threshold, code) in [("0.49999", 0), ("0.50001", 1)] {
        let close = run(
            &format!("{PUSH}require probability >= {threshold}"),
            "--budget 30s",
            code,
        );
        assert_eq!(method(&close), (2, "sweep"));
    }
}

#[test]
fn sampling_stands_in_for_a_sweep_that_falls_short() {
    let spec = WIDE.replace('4', "3").replace("x + w", "x + w * cosh(0)");
    let spec = spec.replace("horizon 1", "horizon 2\nstate n: int in 0..9999\nn' = n");
    let spec = spec.replace("zeros(3)", "zeros(3), n = 0");
    let certificate = run(&spec, "--memory 1MB", 0);
    assert_eq!(method(&certificate), (2, "sample"));
    // A symmetric walk stays on one side for two steps in 3 cases of 8.
    assert_holds(&certificate, 0.375);
    let sandbox = Sandbox::with(&[("a.ra", &spec)]);
    let ran = sandbox.run("a.ra --memory 1MB --method sweep").exits(2);
    ran.says("more than the 1 MB").says("a.ra:1:7");
    assert_eq!(sandbox.listing(), ["a.ra"]);
}

#[test]
fn a_line_about_the_fit_keeps_to_sampling_unless_the_sweep_is_asked_for() {
    let spec = format!("{WALK}bound holdout(N = 20, M = 20)");
    let kept = run(&spec, "--accuracy 0.00001 --budget 300ms", 3);
    assert_eq!(method(&kept), (1, "sample"));
    assert_notes(&kept, "try `--method sweep`");
    assert_notes(
        &run(&spec, "--method sweep", 0),
        "does not read `bound holdout`",
    );
}

#[test]
fn a_sweep_that_falls_short_says_why() {
    let starved = run(WALK, "--accuracy 1e-9 --memory 1MB", 3);
    assert_notes(&starved, "more than the 1 MB");
    let [lower, upper] = interval(&starved);
    assert!(upper - lower < 0.01);
    assert_notes(
        &run(WALK, "--method sweep --budget 0.001ms", 3),
        "the budget ran out",
    );

    let steps = "state x: real\nx' = x + 0.1\ntarget x >= 0.3 + 0.6\nhorizon 9\ninitial x = 0";
    assert_notes(&run(steps, "--method sweep", 3), "counts both ways");
    let root = "state x: real\nnoise k ~ bernoulli(0.5)\nx' = sqrt(if k then 0 else -1)\nsafe x < 1\nhorizon 1\ninitial x = 0";
    let undefined = run(root, "--method sweep", 3);
    assert_notes(&undefined, "may be NaN");
    let [lower, upper] = interval(&undefined);
    assert!(lower <= 0.5 && upper == 1.0);
}

#[test]
fn a_method_that_does_not_apply_is_refused_at_the_cause() {
    let disturbed =
        |spec: &str| "disturbance d: {0, 1}\n".to_owned() + &spec.replace("+ w", "+ w + d");
    let sandbox = Sandbox::with(&[
        ("wide.ra", WIDE),
        ("asked.ra", &format!("{WIDE}method sweep")),
        ("windy.ra", &disturbed(WIDE)),
        ("push.ra", &disturbed(PUSH)),
    ]);
    for (arguments, cause, place) in [
        (
            "wide.ra --method sweep",
            "at most 3 real coordinates",
            "wide.ra:1:7",
        ),
        (
            "wide.ra --accuracy 1e-6",
            "an accuracy below 1e-5",
            "wide.ra:1:7",
        ),
        ("check asked.ra", "E0810", "asked for here"),
        (
            "check windy.ra",
            "a `disturbance` needs the sweep",
            "windy.ra:1:13",
        ),
        (
            "push.ra --method sample",
            "cannot bound an adversary",
            "push.ra:1:13",
        ),
    ] {
        sandbox.run(arguments).says(place).refuses(cause);
    }
    sandbox.run("asked.ra --method auto").exits(0);
}

#[test]
fn a_swept_certificate_is_the_same_at_any_thread_count() {
    let [one, three] = [1, 3].map(|threads| {
        let flags = format!("--method sweep --accuracy 0.0001 --threads {threads}");
        without_run(run(WALK, &flags, 0))
    });
    assert!(one == three);
}
