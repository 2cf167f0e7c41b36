//! Exported policies in closed loop with the plain implementations in `models/`.
//!
//! Where no exact probability is known, this is what checks the lower end from outside.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::run::Run;

/// Each spec that has a plain model, and its runs. An exported network takes thousands of
/// operations a step, so it gets fewer.
pub const MODELS: [(&str, u32); 6] = [
    ("two_room", 200_000),
    ("gusty_cart", 200_000),
    ("anaesthesia", 20_000),
    ("building_4d", 20_000),
    ("traffic_5d", 20_000),
    ("cwh", 20_000),
];
/// The runs behind racheck's own rate.
const OWN_RUNS: u32 = 200_000;
/// Standard errors allowed. Chance exceeds this once in 16,000 comparisons, and seeds are fixed.
const DEVIATIONS: f64 = 4.0;

/// Fails unless the run's policy achieves each of its intervals in `models/NAME.c`.
#[track_caller]
pub fn assert_achieves(name: &str, run: &Run, runs: u32) {
    run.racheck(&["export", "spec.cert.json", "--to", "c", "--out", "policy.c"]);
    let model = source(name);
    let flags = "-std=c99 -pedantic -Wall -Wextra -Werror -O2 -I. -o model -lm";
    let mut arguments = vec![model.to_str().unwrap()];
    arguments.extend(flags.split(' '));
    run.tool("gcc", &arguments);
    let own = run.racheck(&[
        "simulate",
        "spec.cert.json",
        "--json",
        "--runs",
        &OWN_RUNS.to_string(),
    ]);
    let own: Value = serde_json::from_str(&own).unwrap();

    let intervals = run.intervals();
    let meets = |line: usize, share: f64| {
        let ([lower, upper], noise) = (intervals[line], noise(share, runs));
        (lower - noise..=upper + noise).contains(&share)
    };
    for line in 0..intervals.len() {
        let share = share(run, "policy", line, runs);
        assert!(meets(line, share), "{share} on line {line} of {run}");
        // A lower end leaves slack, in which a slightly wrong model could hide. Two rates do not.
        let rate = own["results"][line]["rate"].as_f64().unwrap();
        let allowed = noise(share, runs).hypot(noise(rate, OWN_RUNS));
        assert!(
            (share - rate).abs() <= allowed,
            "{name}: {share} against {rate}"
        );
    }
    let stuck_passes =
        (0..intervals.len()).all(|line| meets(line, share(run, "stuck", line, runs)));
    assert!(!stuck_passes, "{name}: even a stuck actuator passes");
}

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/validity/models/{name}.c"))
}

/// The chance error of a share of `runs`, and one run more for where the share is 0 or 1.
fn noise(share: f64, runs: u32) -> f64 {
    let runs = f64::from(runs);
    DEVIATIONS * (share * (1.0 - share) / runs).sqrt() + 1.0 / runs
}

/// The share of runs that succeed under `controller`. Each model's state is a single vector.
fn share(run: &Run, controller: &str, line: usize, runs: u32) -> f64 {
    let states = run.certificate["results"][line]["initial"].as_object();
    let start = states.unwrap().values().next().unwrap().as_array().unwrap();
    let mut arguments = vec![controller.to_owned(), runs.to_string()];
    arguments.extend(start.iter().map(Value::to_string));
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    run.tool("./model", &arguments).parse().unwrap()
}
