//! Exported C, Python and MATLAB against the stored policy, and in closed loop.

use serde_json::Value;

use crate::sandbox::{PUSH, Sandbox, WALK};
use crate::support::{certified, compare_exports, export, python, shipped, tool};

const PLANE: &str = "\
state x: real[2]
action u: {0, 1}^2
noise w: real[2] ~ normal(0, sd = 0.4)
x' = [0.9, 0.1; -0.1, 0.9] * x + u - 0.5 + w
safe x in [-2, -1]..[2, 3]
target x in 0..0.4
horizon 3
initial x = [-1, 1]
initial x = [1, 2]
";

/// A mode comes first, the safe set is unbounded, and there are two actions, one with labels.
const HYBRID: &str = "\
state gear: {low = 0.5, middle = 1, high = 2}
state x: real
action shift: {down = 0.5, up = 2, mid = 1}
action push: {-0.3, 0.3}
noise w ~ laplace(0, scale = 0.3)
gear' = shift
x' = x + gear * push + w
target x in 1..1.5
horizon 3
initial gear = 1, x ~ uniform(-1, 3)
";

const SPACE: &str = "\
state x: real[5]
action u: {-0.4, 0, 0.4}
noise w: real[5] ~ normal(0, sd = 0.3)
x' = 0.8 * x + u + w
safe x in -1..1
horizon 2
initial x ~ uniform(-ones(5), ones(5))
";

const MANY_ACTIONS: &str = "\
state x: real
action u: linspace(-1, 1, 300)
noise w ~ normal(0, sd = 0.1)
x' = x + u + w
safe x in -1..1
target time == 2 and x in -0.1..0.1
horizon 2
initial x ~ uniform(-1, 1)
";

/// Whole numbers, a condition on steps, and laws and functions that only they suit.
const LATTICE: &str = "\
state n: int[2] in 0..40
action k: int in -1..1
noise rise ~ binomial(2, 0.5)
noise fall ~ choice([0, 1], [0.7, 0.3])
n' = [n[1] + k + rise - 1, max(n[2] - fall, 0)]
safe n[1] in 1..39
safe k <= ceil(n[2] / 9)
target n[1] == round(10 + n[2] / 2)
horizon 10
initial n = [15, 30]
";

/// A real action after a listed one, each of which is the better on one side.
const STEERED: &str = "\
state x: real
action side: {left = -0.4, right = 0.4}
action trim: real in -0.2..0.3
noise w ~ normal(0, sd = 0.3) in -1..1
x' = x + side + trim + w
safe x in -1..1
target x in -0.2..0.2
horizon 3
initial x ~ uniform(-1, 1)
";

/// The states at which each policy is compared, unless `EXPORT_STATES` asks for more.
const STATES: u64 = 10_000;

fn asked_states() -> Option<u64> {
    Some(std::env::var("EXPORT_STATES").ok()?.parse().unwrap())
}

/// Certifies `spec`, checks that its last rule is a `kind`, and compares its exported code.
#[track_caller]
fn compare(spec: &str, kind: &str, grid: &str) -> u64 {
    let sandbox = certified(spec, "--accuracy 0.4");
    let rules = sandbox.json("model.cert.json")["policy"]["rules"].clone();
    let last = rules.as_array().unwrap().last().unwrap();
    assert!(last == kind || last.get(kind).is_some(), "{last}");
    let found = compare_widely(&sandbox, grid);
    let count = |key: &str| found[key].as_u64().unwrap();
    assert!(count("ties") <= count("states") / 100, "{found}");
    count("actions")
}

/// Compares the exported code with racheck on states that runs visit, and on a grid.
#[track_caller]
pub fn compare_widely(sandbox: &Sandbox, grid: &str) -> Value {
    let asked = asked_states();
    let runs = asked.unwrap_or(STATES / 5);
    sandbox
        .run(&format!(
            "simulate model.cert.json --runs {runs} --csv runs.csv"
        ))
        .exits(0);
    sandbox
        .run(&format!(
            "grid model.cert.json --step all --out grid.csv {grid}"
        ))
        .exits(0);
    let found = compare_exports(sandbox, &["runs.csv", "grid.csv"]);
    println!("{found}");
    assert!(
        found["states"].as_u64().unwrap() >= asked.unwrap_or(STATES),
        "{found}"
    );
    found
}

/// Each class, on real states and on a hybrid one far beyond where it was fitted.
#[track_caller]
fn compare_class(settings: &str, kind: &str) {
    assert_eq!(
        compare(&format!("{PLANE}{settings}"), kind, "--points 41"),
        4
    );
    let far = "--points 700 --range x=-7..9";
    assert!(compare(&format!("{HYBRID}{settings}"), kind, far) >= 2);
}

#[test]
fn a_condition_on_steps_adds_nothing_that_users_see() {
    let spec = format!("{PLANE}safe u[1] * x[1] <= 1\n");
    for (settings, kind) in [
        ("", "knots"),
        ("class cells(count = 5)", "cells"),
        (
            "class network(width = 8)\nsamples N = 300, M = 8",
            "value_network",
        ),
    ] {
        assert!(compare(&format!("{spec}{settings}"), kind, "--points 41") >= 2);
    }
}

#[test]
fn rbf() {
    compare_class("class rbf(count = 26)\nsamples N = 500, M = 32", "rbf");
}

#[test]
fn rbf_with_scattered_centres() {
    let spec = format!("{SPACE}class rbf(count = 30)\nsamples N = 500, M = 32");
    assert_eq!(compare(&spec, "rbf", "--points 61"), 3);
}

#[test]
fn network() {
    let settings = "class network(width = 7, depth = 3)\nsamples N = 500, M = 16";
    compare_class(settings, "value_network");
}

#[test]
fn cells() {
    compare_class("class cells(count = 10)\nsamples N = 1000, M = 32", "cells");
}

#[test]
fn spline() {
    compare_class("class spline(count = 21)", "knots");
}

#[test]
fn tree() {
    compare_class("class spline(count = 21)\npolicy tree(depth = 6)", "tree");
}

#[test]
fn a_swept_table_keeps_its_action_on_every_edge() {
    let open_faces = PLANE.replace(
        "target x in 0..0.4",
        "target x[1] > 0 and x[1] < 0.4 and x[2] in 0..0.4",
    );
    for (spec, grid) in [
        (&open_faces[..], "--points 41"),
        (HYBRID, "--points 700 --range x=-7..9"),
    ] {
        let found = compare_widely(&certified(spec, "--method sweep --accuracy 0.1"), grid);
        assert!(
            found["edges"].as_u64().unwrap() >= 100 && found["ties"] == 0,
            "{found}"
        );
        assert!(found["actions"].as_u64().unwrap() >= 3, "{found}");
    }
}

#[test]
fn an_exact_table_over_whole_numbers() {
    // Over ten steps, the lattice must have as many open states as are asked for.
    let side = asked_states().map_or(40, |count| (count / 8).isqrt().max(40));
    let spec = (LATTICE.replace("0..40", &format!("0..{side}")))
        .replace("1..39", &format!("1..{}", side - 1));
    let sandbox = certified(&spec, "--method sweep");
    assert_eq!(
        sandbox.json("model.cert.json")["results"][0]["method"],
        "exact"
    );
    let found = compare_widely(&sandbox, "");
    assert!(found["actions"] == 3 && found["ties"] == 0, "{found}");
}

#[test]
fn real_actions_with_and_without_a_deadline() {
    for (method, horizon) in [
        ("sweep", "3"),
        ("sweep", "inf"),
        ("sample", "3"),
        ("sample", "inf"),
    ] {
        let spec = STEERED.replace("horizon 3", &format!("horizon {horizon}"));
        let sandbox = certified(&spec, &format!("--method {method} --accuracy 0.2"));
        let found = compare_widely(
            &sandbox,
            if horizon == "3" {
                "--points 4000"
            } else {
                "--points 12000"
            },
        );
        assert!(
            found["actions"] == 2 && found["values"].as_u64().unwrap() > 2,
            "{found}"
        );
    }
}

#[test]
fn cells_and_steps_that_act_alike_take_no_room() {
    // The policy pushes towards 0 at every step, and a table of it would have 50,000 entries.
    let spec = format!("{WALK}class spline(count = 1000)\nsamples M = 64")
        .replace("horizon 3", "horizon 50");
    let sandbox = certified(&spec, "--accuracy 0.4");
    for language in ["c", "python", "matlab"] {
        let source = sandbox
            .run(&format!("export model.cert.json --to {language}"))
            .exits(0)
            .stdout;
        assert!(source.len() < 25_000, "{language}: {}", source.len());
    }
}

#[test]
fn a_matlab_function_takes_the_name_of_its_file() {
    let sandbox = certified(PUSH, "");
    let export =
        |file: &str| sandbox.run(&format!("export model.cert.json --to matlab --out {file}"));
    export("pusher.m").exits(0);
    let script = "[index, push] = pusher(0, 0); printf('%d %g', index, push)";
    let ran = tool(
        &sandbox,
        "octave-cli",
        &["--norc", "--no-history", "--eval", script],
    );
    assert_eq!((&ran.stdout[..], &ran.stderr[..]), ("1 1", ""));
    export("my-policy.m").refuses("cannot call `my-policy`");
    export("size.m").refuses("a function that the policy needs");
}

#[test]
fn more_actions_than_a_byte_can_number() {
    let spec = format!("{MANY_ACTIONS}class spline(count = 600)");
    assert!(compare(&spec, "knots", "--points 4001") > 256);
}

#[test]
fn no_action() {
    let spec = PLANE.replace("action u: {0, 1}^2", "const u = 0.5");
    assert_eq!(compare(&spec, "constant", "--points 41"), 1);
}

#[test]
fn the_first_action_overrides_the_rule_at_the_initial_state_alone() {
    // One cell takes one action everywhere, but the two initial states need opposite ones.
    let sandbox = certified(
        &format!("{WALK}class cells(count = 1)").replace("horizon 3", "horizon 1"),
        "--accuracy 0.1",
    );
    sandbox
        .run("simulate model.cert.json --runs 1 --csv runs.csv")
        .exits(0);
    sandbox
        .run("grid model.cert.json --range x=-0.8..0.4 --out grid.csv")
        .exits(0);
    assert_eq!(compare_exports(&sandbox, &["grid.csv"])["actions"], 1);
    assert_eq!(compare_exports(&sandbox, &["runs.csv"])["actions"], 2);
    let script = "from policy import *; print(policy(0, 0.5), policy(0, [-0.9]))";
    tool(&sandbox, "python3", &["-c", script]).prints("(0, (-0.5,)) (1, (0.5,))");
}

#[test]
fn a_horizon_of_0_gives_code_that_refuses_every_step() {
    let sandbox = certified(&PUSH.replace("horizon 1", "horizon 0"), "");
    assert_eq!(compare_exports(&sandbox, &[])["states"], 0);
}

#[test]
fn a_policy_that_was_never_fitted_says_so() {
    let sandbox = certified(PLANE, "--budget 0.000001s");
    let ran = sandbox.run("export model.cert.json --to c").exits(0);
    ran.says("no fit was finished")
        .prints("Status: inconclusive")
        .prints("No fit was finished");
    sandbox
        .run("grid model.cert.json --points 9 --out grid.csv")
        .exits(0);
    assert_eq!(compare_exports(&sandbox, &["grid.csv"])["actions"], 1);
}

#[test]
fn prefixes_let_one_program_hold_two_policies() {
    let sandbox = certified(PUSH, "");
    for prefix in ["left", "my_racheck_"] {
        sandbox
            .run(&format!(
                "export model.cert.json --to c --prefix {prefix} --out {prefix}.c"
            ))
            .exits(0);
    }
    let main = "#include \"left.c\"\n#include \"my_racheck_.c\"\n\
                int main(void) { double x = 0; return left_policy(0, &x, 0) + my_racheck__policy(0, &x, 0) != 2 * LEFT_HORIZON; }\n";
    sandbox.write("main.c", main);
    tool(
        &sandbox,
        "gcc",
        &["-std=c99", "-Wall", "-Werror", "main.c", "-o", "program"],
    );
    tool(&sandbox, "./program", &[]);
    sandbox
        .run("export model.cert.json --to c --prefix a;b")
        .refuses("a prefix is");
    sandbox
        .run("export model.cert.json --to python --prefix a")
        .refuses("only for `--to c`");
}

/// The share of `runs` that an independent simulation finds must agree with the certificate.
#[track_caller]
fn assert_meets(result: &Value, share: &str, runs: f64) {
    let share: f64 = share.parse().unwrap();
    let [lower, upper] = ["lower", "upper"].map(|end| result[end].as_f64().unwrap());
    let noise = 4.0 * (share * (1.0 - share) / runs).sqrt();
    assert!(upper - lower <= 0.02, "{result}");
    assert!(
        lower - noise <= share && share <= upper + noise,
        "{share} against {result}"
    );
}

#[test]
fn exported_python_meets_the_lower_bound_in_closed_loop() {
    let sandbox = certified(&shipped("specs/inventory.ra"), "");
    export(&sandbox, "model.cert.json");
    for (line, stock) in ["2", "9"].into_iter().enumerate() {
        let ran = python(&sandbox, "inventory.py", &[stock, "10000"]);
        assert_meets(
            &sandbox.json("model.cert.json")["results"][line],
            &ran.stdout,
            1e4,
        );
    }
}
