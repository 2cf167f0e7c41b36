//! A task's automaton in exported code, tables and the report.

use crate::export::compare_widely;
use crate::support::{assert_in_order, certified, compare_exports, number, read_page, rows};

/// The parcel is lost in the flood, and must then be fetched again.
const ERRAND: &str = "\
state x: real
action u: {-0.6, 0.6}
noise w ~ normal(0, sd = 0.3)
x' = x + u + w
let depot = x >= 1
let flooded = x in -0.1..0.1
let customer = x <= -0.5
safe x in -2..2
safe x + u <= 2
task eventually (depot and (not flooded until customer))
horizon 8
initial x = 0.5
";

/// The condition changes with a small change in any term. Some are undefined where they are not
/// used, and the table ends before the state does.
const EVERY_FUNCTION: &str = "\
const heights = [0.3, -0.2, 0.9]
state x: real[2]
noise w: real[2] ~ normal(0, sd = 0.5)
x' = x + w
let a = x[1]
let b = x[2]
let smooth = exp(a) + sin(a) * cos(b) - tan(a / 4) + atan(b) + tanh(a) + sinh(b) / cosh(a) + atan2(a, b)
let rough = floor(a) + ceil(b) / 3 + round(2 * a) / 7 + sign(b) + abs(a) + mod(a, -0.7) + min(a, b) - max(a, 0.2)
let positive = if a > 0 then sqrt(a) + log(a) + log10(a) + a ^ 1.5 + 1 / a else a ^ 3
let small = if abs(b) < 1 then asin(b) + 2 * acos(b) else -b
let listed = if b in 1..3 then heights[floor(b)] else interp([0, 1], [2, 5], a)
let wave = sin(40 * (smooth + rough + positive + small + listed + norm(x)) + time)
safe x in -4..4
task wave > -0.8 until (wave > 0.3 and next (b > a or not wave < 0))
horizon 3
initial x ~ uniform([-2, -2], [2, 2])
class cells(count = 2)
";

#[test]
fn exported_code_follows_the_stages() {
    for method in ["sweep", "sample"] {
        let sandbox = certified(ERRAND, &format!("--method {method} --accuracy 0.1"));
        let found = compare_widely(&sandbox, "--points 301");
        assert!(
            found["actions"] == 2 && found["moves"].as_u64().unwrap() >= 1000,
            "{found}"
        );
    }
}

#[test]
fn exported_code_evaluates_every_function_in_a_condition() {
    let sandbox = certified(EVERY_FUNCTION, "--accuracy 0.4");
    sandbox
        .run("simulate model.cert.json --runs 1500 --csv runs.csv")
        .exits(0);
    // Whole and half numbers are where the rough functions jump.
    sandbox
        .run("grid model.cert.json --points 17 --step all --out grid.csv")
        .exits(0);
    let found = compare_exports(&sandbox, &["runs.csv", "grid.csv"]);
    assert!(found["moves"].as_u64().unwrap() >= 1000, "{found}");
}

#[test]
fn tables_show_the_stage_and_the_report_a_map_for_each() {
    let sandbox = certified(ERRAND, "--method sweep --accuracy 0.1");
    let table = rows(
        &sandbox
            .run("simulate model.cert.json --runs 200 --csv -")
            .exits(0)
            .stdout,
    );
    for run in table.chunk_by(|a, b| a["run"] == b["run"]) {
        let mut is_carrying = false;
        for row in run {
            let x = number(row, "x");
            assert_eq!(row["stage"] != "0", is_carrying, "{run:?}");
            assert!(row["status"] != "success" || (is_carrying && x <= -0.5));
            is_carrying = x >= 1.0 || (is_carrying && x.abs() > 0.1);
        }
    }
    let ran = sandbox
        .run("grid model.cert.json --points 2 --range x=0.5..0.6")
        .exits(0);
    let chosen = rows(&ran.stdout)
        .into_iter()
        .map(|row| format!("{} {}", row["stage"], row["u"]));
    assert_eq!(
        Vec::from_iter(chosen),
        ["0 0.6", "1 -0.6", "0 0.6", "1 -0.6"]
    );
    let held = sandbox
        .run("grid model.cert.json --at stage=1 --points 2")
        .says("holds stage = 1");
    assert_eq!(rows(&held.stdout).len(), 2);

    let parts = [
        "Task",
        "|done|",
        "customer",
        "Regions",
        "The automaton of",
        "What is left to do",
        "Policy: u (stage = 0)",
        "depot",
        "Policy: u (stage = 1)",
        "does the task",
    ];
    assert_in_order(&read_page(&sandbox, ""), &parts);
}
