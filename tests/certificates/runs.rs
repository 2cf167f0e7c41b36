//! Certificates straight from a run, of every shape that the fixtures leave out.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Finished, fixture, here, racheck, resealed, verify};

const WALK: &str =
    "state x: real\naction u: {-1, 1}\nnoise w ~ normal(0, sd = 1)\nx' = x + u + w\n";

fn certify(source: &str, flags: &[&str], simd: &str) -> String {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("some.ra"), source).unwrap();
    let mut command = racheck();
    command.current_dir(&folder).env("RACHECK_SIMD", simd);
    let finished = Finished::of(command.arg("some.ra").args(flags));
    assert_ne!(finished.code, 2, "{}", finished.stderr);
    std::fs::read_to_string(folder.path().join("some.cert.json")).unwrap()
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn unusual_specs_verify() {
    for rest in [
        "safe x in -2..2\nhorizon 0\ninitial x = 0\ninitial x ~ normal(0, sd = 2)",
        "target x > 1\nhorizon 1\ninitial x = 0\ninitial x = 0\nbound holdout",
        "safe x in -2..2\nhorizon 2\ninitial x = 5\nobjective minimize\nbound holdout(N = 50)",
        "safe x in -2..2\nhorizon 3\ninitial x ~ uniform(0, 1)\nbound holdout(N = 50, M = 50)",
        "safe x in -2..2\ntarget time == 2\nhorizon 4\ninitial x = 0\nbound holdout(N = 50)",
        "safe x < 2\nhorizon 3\ninitial x = 0\nbound holdout(N = 50, M = 50, B = 2, B0 = 3)",
        "safe x in -2..2\nhorizon 1\ninitial x = 0\nbound apriori(bellman_error = 0)",
        "safe x in -2..2\nhorizon 0\ninitial x = 0\nbound apriori(bellman_error = 0)",
    ] {
        let flags = ["--accuracy", "0.1", "--budget", "10min"];
        let text = certify(&format!("{WALK}{rest}"), &flags, "");
        let finished = verify(text, &["--fresh", "--seed", "1"]);
        assert_eq!(finished.code, 0, "{rest}\n{}", finished.stdout);
    }
}

#[test]
fn figures_past_a_double_are_spelt_out() {
    let rest = "safe x in -9..9\nhorizon 40\ninitial x = 0\nclass cells(count = 8)\n\
        bound holdout(N = 20, M = 8, B = 1e12, B0 = 1)\naccuracy 0.5\nbudget 10 min";
    let text = certify(&format!("{WALK}{rest}"), &[], "");
    let certificate = parsed(&text);
    assert_eq!(certificate["holdout"]["accuracy"], "Infinity");
    assert_eq!(certificate["holdout"]["vacuous"], true);
    // N grows as the fourth power of B^((horizon - 2) / 2), which is 1e228.
    let needed = certificate["plan"]["apriori"]["N"].as_str().unwrap();
    let exponent: u32 = needed.split_once('e').unwrap().1.parse().unwrap();
    assert!((912..930).contains(&exponent), "{needed}");
    verify(text, &[]).expect(0);
}

#[test]
fn a_run_cut_at_any_stage_verifies() {
    let source = std::fs::read_to_string(here("specs/rbf.ra")).unwrap();
    for budget in ["0.001ms", "3ms", "10ms", "30ms", "100ms", "400ms"] {
        let text = certify(&source, &["--accuracy", "0.00001", "--budget", budget], "");
        assert_eq!(parsed(&text)["run"]["cut"], true);
        let report = verify(text, &["--json"]).expect(0).json();
        assert_eq!(report["status"], "inconclusive");
    }
}

#[test]
fn only_the_run_key_depends_on_the_machine() {
    let source = std::fs::read_to_string(here("specs/table.ra")).unwrap();
    let [first, second] = [("1", "portable", "10min"), ("3", "", "20min")].map(|machine| {
        let (threads, simd, budget) = machine;
        let flags = ["--threads", threads, "--budget", budget];
        let mut certificate = parsed(&certify(&source, &flags, simd));
        assert_eq!(certificate["run"].take()["threads"].to_string(), threads);
        certificate
    });
    assert_eq!(first, second);
}

/// Only a replay could expose it, and that would take hours.
fn endless() -> String {
    let mut certificate = fixture("spline");
    certificate["results"][0]["dual"]["replicates"] = json!(10_000_000_000_u64);
    resealed(certificate).to_string()
}

#[test]
fn a_spent_budget_is_neither_a_pass_nor_a_rejection() {
    let finished = verify(endless(), &["--budget", "200ms"]).expect(3);
    assert!(finished.stderr.contains("neither verified nor rejected"));
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupt_ends_the_replay() {
    let (_folder, mut command) = crate::alone(endless());
    let child = command
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let catches_interrupt = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:"));
        u64::from_str_radix(mask.unwrap().trim(), 16).unwrap() & 2 != 0
    };
    while !catches_interrupt() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let signal = format!("kill -INT {}", child.id());
    Finished::of(std::process::Command::new("sh").args(["-c", &signal])).expect(0);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted"));
}
