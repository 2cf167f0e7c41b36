//! Exported C and Python against the stored policy, and in closed loop.

use serde_json::Value;

use crate::sandbox::{PUSH, Sandbox, WALK};
use crate::support::{certified, export, gcc, python, shipped, tool};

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

/// Certifies `spec`, checks that its last rule is a `kind`, and compares the exported code with
/// racheck on states that runs visit and on a grid. Returns how many actions were taken.
#[track_caller]
fn compare(spec: &str, kind: &str, grid: &str) -> u64 {
    let sandbox = certified(spec, "--accuracy 0.4");
    let rules = sandbox.json("model.cert.json")["policy"]["rules"].clone();
    let last = rules.as_array().unwrap().last().unwrap();
    assert!(last == kind || last.get(kind).is_some(), "{last}");
    sandbox
        .run("simulate model.cert.json --runs 2000 --csv runs.csv")
        .exits(0);
    sandbox
        .run(&format!(
            "grid model.cert.json --step all --out grid.csv {grid}"
        ))
        .exits(0);
    let found = compare_on(&sandbox, &["runs.csv", "grid.csv"]);
    let count = |key: &str| found[key].as_u64().unwrap();
    assert!(count("states") >= 10_000, "{found}");
    assert!(count("ties") <= count("states") / 100, "{found}");
    count("actions")
}

#[track_caller]
fn compare_on(sandbox: &Sandbox, tables: &[&str]) -> Value {
    export(sandbox, "model.cert.json");
    gcc(sandbox, "choose.c");
    python(
        sandbox,
        "compare.py",
        &[&["model.cert.json"], tables].concat(),
    )
    .json()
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
            "network",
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
    assert_eq!(compare_on(&sandbox, &["grid.csv"])["actions"], 1);
    assert_eq!(compare_on(&sandbox, &["runs.csv"])["actions"], 2);
    let script = "from policy import *; print(policy(0, 0.5), policy(0, [-0.9]))";
    tool(&sandbox, "python3", &["-c", script]).prints("(0, (-0.5,)) (1, (0.5,))");
}

#[test]
fn a_horizon_of_0_gives_code_that_refuses_every_step() {
    let sandbox = certified(&PUSH.replace("horizon 1", "horizon 0"), "");
    assert_eq!(compare_on(&sandbox, &[])["states"], 0);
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
    assert_eq!(compare_on(&sandbox, &["grid.csv"])["actions"], 1);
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
