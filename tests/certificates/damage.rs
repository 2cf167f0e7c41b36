//! Files that cannot be judged get exit 2 and their cause.

use serde_json::json;

use crate::{fixture, fixture_text, resealed, verify};

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, cause: &str) {
    let finished = verify(content, &["--json"]).expect(2);
    assert!(finished.stderr.contains(cause), "{}", finished.stderr);
    assert!(finished.json()["error"].as_str().unwrap().contains(cause));
}

#[test]
fn a_newer_format_is_named_whatever_else_has_changed() {
    let newer = json!({"status": {"new": "shape"}, "format": 3});
    assert_refused(newer.to_string(), "has format 3");
    let mut certificate = fixture("data");
    certificate["replay"]["generator"] = json!("another/2");
    assert_refused(certificate.to_string(), "`replay.generator`");
}

#[test]
fn a_file_cut_anywhere_is_called_cut_short() {
    let text = fixture_text("rbf");
    let in_numbers = ["0.", ": -"].map(|start| text.find(start).unwrap() + start.len());
    let spread = (1..text.len() - 2).step_by(text.len() / 23);
    for length in spread.chain(in_numbers) {
        assert_refused(&text[..length], "cut short");
    }
}

#[test]
fn other_files_are_told_apart_from_damaged_ones() {
    assert_refused("", "it is empty");
    assert_refused("state x: real", "not a racheck certificate");
    assert_refused("[1, 2]", "not a JSON object");
    assert_refused(r#"{"plan": {}}"#, "no `format` key");
    assert_refused(b"\x1f\x8b\x08\0\0\0\0\0\0\x03\xed", "binary");
    assert_refused(fixture_text("data").repeat(2), "trailing characters");
}

#[test]
fn a_malformed_field_is_named() {
    for (pointer, value, cause) in [
        ("/results/0/lower", json!("high"), "`results[0].lower`"),
        ("/results/0/upper", json!(null), "`results[0].upper`"),
        ("/results/0/rollouts/runs", json!(-1), "rollouts.runs`"),
        ("/status", json!("proven"), "`status`"),
        ("/format", json!("1"), "`format`"),
        ("/values/0", json!({"wavelet": []}), "`values[0]`"),
        ("/plan", json!({}), "missing field `N`"),
    ] {
        let mut certificate = fixture("data");
        *certificate.pointer_mut(pointer).unwrap() = value;
        assert_refused(certificate.to_string(), cause);
    }
}

#[test]
fn the_keys_of_one_method_or_format_do_not_pass_for_anothers() {
    for (name, pointer, value, cause) in [
        ("data", "/plan", json!(null), "missing field `plan`"),
        ("data", "/policy/rules", json!(null), "`policy.rules`"),
        ("data", "/format", json!(2), "`results[].method`"),
        ("sweep-plain", "/format", json!(1), "`results[].method`"),
        (
            "sweep-plain",
            "/results/0/method",
            json!("sample"),
            "`plan`",
        ),
        (
            "sweep-plain",
            "/results/0/method",
            json!("guess"),
            "`results[0].method`",
        ),
        (
            "sweep-plain",
            "/policy/table",
            json!(null),
            "`policy.table`",
        ),
        ("sweep-plain", "/values", json!([]), "it has `values`"),
        (
            "sample-modes",
            "/results/0/method",
            json!("exact"),
            "it has `plan`",
        ),
    ] {
        let mut certificate = fixture(name);
        *certificate.pointer_mut(pointer).unwrap() = value;
        assert_refused(certificate.to_string(), cause);
    }
}

#[test]
fn a_grid_too_large_for_the_memory_is_refused_before_it_is_made() {
    for pointer in ["/sweep/mesh/axes/1/0/cells", "/sweep/mesh/bins/0/count"] {
        let mut certificate = fixture("sweep-plain");
        *certificate.pointer_mut(pointer).unwrap() = json!(u32::MAX);
        assert_refused(resealed(certificate).to_string(), "2 GB of memory");
    }
}

/// Readers disagree on which of the two counts.
#[test]
fn a_claim_may_not_be_stated_twice() {
    let twice = fixture_text("data").replacen("\"lower\":", "\"lower\": 1, \"lower\":", 1);
    assert_refused(twice, "duplicate field `lower`");
}

#[test]
fn a_message_never_floods_or_steers_the_terminal() {
    let mut certificate = fixture("data");
    certificate["status"] = json!("\u{1b}[2J".repeat(10_000));
    let message = verify(certificate.to_string(), &[]).expect(2).stderr;
    assert!(message.len() < 1000 && !message.contains('\u{1b}'));
}

#[test]
fn excessive_structure_is_refused() {
    let with_notes = |notes: String| format!("{{\"format\": 1, \"notes\": [{notes}]}}");
    assert_refused(with_notes("[".repeat(100_000)), "damaged");
    assert_refused(with_notes("0,".repeat(1_000_001)), "too large");
    let with_values = |values: String| format!("{{\"values\": [{values}], \"format\": 3}}");
    assert_refused(with_values("0,".repeat(1_000_001) + "0"), "has format 3");
    assert_refused(with_values("[],".repeat(10_000_001)), "too large");
}
