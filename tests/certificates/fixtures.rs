//! Stored certificates of format 1, which every later release must still verify.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{Finished, alone, fixture, fixture_text, here, verify};

/// Each kind of fit, with its status and the kinds of its first value function and rule.
const FIXTURES: [(&str, &str, &str, &str); 8] = [
    ("spline", "certified", "spline", "knots"),
    ("table", "certified", "spline", "knots"),
    ("rbf", "certified", "rbf", "rbf"),
    ("tree", "refuted", "cells", "tree"),
    ("cells", "certified", "cells", "cells"),
    ("network", "certified", "network", "value_network"),
    ("data", "certified", "cells", "constant"),
    ("cut", "inconclusive", "spline", "knots"),
];

/// Each kind of coupling and each law. The comment that opens a spec says what it covers.
const NOISE_FIXTURES: [&str; 24] = [
    "coupling-additive",
    "coupling-correlated",
    "coupling-lognormal",
    "coupling-mixed",
    "coupling-scaled",
    "coupling-singular",
    "coupling-singular-twelve",
    "coupling-six",
    "coupling-two-step",
    "coupling-uncoupled",
    "law-beta",
    "law-discrete",
    "law-edge-shapes",
    "law-exponential",
    "law-gamma",
    "law-laplace",
    "law-lognormal",
    "law-student",
    "law-triangular",
    "law-uncouplable",
    "law-uniform",
    "varying-discrete",
    "varying-scales",
    "varying-shapes",
];

fn kind(record: &Value) -> &str {
    let first_key = || record.as_object().unwrap().keys().next().unwrap().as_str();
    record.as_str().unwrap_or_else(first_key)
}

#[track_caller]
fn assert_replays_exactly(name: &str, status: &str) {
    // A set that this CPU lacks falls back to its best.
    for (simd, threads) in [("avx512", "2"), ("avx2", "3"), ("portable", "1")] {
        let (_folder, mut command) = alone(fixture_text(name));
        command.env("RACHECK_SIMD", simd);
        let finished = Finished::of(command.args(["--json", "--threads", threads]));
        let report = finished.expect(0).json();
        assert_eq!(report["verified"], true, "{name}");
        assert_eq!(report["status"], status, "{name}");
        assert_eq!(report["results"], fixture(name)["results"], "{name}");
        assert_eq!(report["deviation"], 0.0, "{name} on {simd}");
    }
}

#[test]
fn every_kind_of_fit_replays_exactly_on_each_instruction_set() {
    for (name, status, function, rule) in FIXTURES {
        let stored = fixture(name);
        assert_eq!(kind(&stored["values"][0]), function, "{name}");
        assert_eq!(kind(&stored["policy"]["rules"][0]), rule, "{name}");
        assert_replays_exactly(name, status);
    }
}

#[test]
fn every_coupling_and_law_replays_exactly_on_each_instruction_set() {
    for name in NOISE_FIXTURES {
        // Only the dual couples, and a run with a high enough lower end does without it.
        let replicates = fixture(name)["results"][0]["dual"]["replicates"].as_u64();
        assert!(replicates > Some(0), "{name}");
        assert_replays_exactly(name, "certified");
    }
}

#[test]
fn no_stored_certificate_goes_unreplayed() {
    let stored = std::fs::read_dir(here("format-1")).unwrap().count();
    assert_eq!(stored, FIXTURES.len() + NOISE_FIXTURES.len());
}

#[test]
fn every_kind_of_fit_stands_up_to_fresh_samples() {
    for (name, ..) in FIXTURES {
        let stored = fixture(name);
        let seed = stored["seed"].to_string();
        let flags = ["--json", "--fresh", "--seed", &seed];
        let report = verify(fixture_text(name), &flags).expect(0).json();
        let (old, new) = (&stored["results"][0], &report["fresh"]["results"][0]);
        assert_eq!(report["fresh"]["seed"], stored["seed"]);
        assert!(new["lower"].as_f64() <= old["upper"].as_f64(), "{name}");
        assert!(old["lower"].as_f64() <= new["upper"].as_f64(), "{name}");
        if !old["dual"].is_null() {
            assert_ne!(new["dual"]["mean"], old["dual"]["mean"], "{name}");
        }
    }
}

#[test]
fn a_fresh_seed_is_new_each_time_and_can_be_repeated() {
    let fresh = |flags: &[&str]| {
        let flags = [&["--json", "--fresh"], flags].concat();
        verify(fixture_text("data"), &flags).expect(0).json()["fresh"].take()
    };
    let (first, second) = (fresh(&[]), fresh(&[]));
    assert_ne!(first["seed"], second["seed"]);
    assert_eq!(fresh(&["--seed", &first["seed"].to_string()]), first);
    verify(fixture_text("data"), &["--seed", "1"]).expect(2);
}

#[test]
fn states_and_actions_go_by_the_specs_names() {
    let result = |name, line: usize| fixture(name)["results"][line].take();
    let labelled = result("spline", 0);
    assert_eq!(labelled["initial"], json!({"level": 1.0, "valve": 0.0}));
    assert_eq!(labelled["action"], json!({"command": 1.0}));
    assert_eq!(
        labelled["labels"],
        json!({"valve": "shut", "command": "release"})
    );
    assert_eq!(result("table", 0)["initial"], json!({"x": [0.5, 0.25]}));
    let drawn = result("network", 0);
    assert_eq!(drawn["initial"]["x"], json!({"law": "uniform(-0.5, 0.5)"}));
    let decided = result("tree", 1);
    assert_eq!([&decided["lower"], &decided["upper"]], [1.0, 1.0]);
    for without_action in [drawn, decided, result("data", 0)] {
        assert_eq!(without_action["action"], Value::Null);
    }
}

#[test]
fn the_source_hash_is_plain_sha256() {
    let spec = fixture("data")["spec"].take();
    let digest = Sha256::digest(spec["source"].as_str().unwrap());
    let hexadecimal: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(spec["sha256"], hexadecimal);
}

#[test]
fn layout_encoding_and_host_details_do_not_matter() {
    let (text, mut stripped) = (fixture_text("rbf"), fixture("rbf"));
    stripped.as_object_mut().unwrap().remove("run");
    stripped["added_by_a_later_release"] = json!([1, 2]);
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    // JavaScript and jq write 1.0 as 1.
    let whole = text.replace(".0,", ",").replace(".0]", "]");
    for content in [stripped.to_string(), marked, whole] {
        verify(content, &[]).expect(0);
    }
    verify(wide, &[]).expect(0);
}

#[test]
fn a_pass_says_what_was_verified() {
    let printed = verify(fixture_text("data"), &["--fresh", "--seed", "5"]).expect(0);
    for part in [
        "with --set limit=2",
        "on fresh samples, with seed 5",
        "verified: some.cert.json is certified at accuracy 0.01 and confidence 0.9",
        "replay exactly",
    ] {
        assert!(printed.stdout.contains(part), "{}", printed.stdout);
    }
}
