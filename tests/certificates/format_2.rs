//! Stored certificates of format 2, which every later release must still verify.

use serde_json::Value;

use crate::{Finished, alone, fixture, fixture_text, here, verify};

/// A name starts with its method. The comment that opens a spec says what it covers.
fn names() -> Vec<String> {
    let entries = std::fs::read_dir(here("format-2")).unwrap();
    let files = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    files.map(|file| file.replace(".cert.json", "")).collect()
}

#[test]
fn each_verifies_on_any_instruction_set_and_thread_count() {
    assert_eq!(names().len(), 19);
    for name in names() {
        let stored = fixture(&name);
        assert_eq!(stored["format"], 2, "{name}");
        assert_eq!(
            stored["results"][0]["method"],
            name.split('-').next().unwrap()
        );
        for (simd, threads) in [("", "3"), ("portable", "1")] {
            let (_folder, mut command) = alone(fixture_text(&name));
            command.env("RACHECK_SIMD", simd);
            let finished = Finished::of(command.args(["--json", "--threads", threads]));
            let report = finished.expect(0).json();
            assert_eq!(report["results"], stored["results"], "{name}");
            if name.starts_with("sample") {
                assert_eq!(report["deviation"], 0.0, "{name}");
            }
        }
    }
}

#[test]
fn those_with_a_closed_form_hold_it() {
    for (name, truth) in [
        // Bold at once beats any timid start, which cannot then be bold twice.
        ("exact-deadline", 0.25),
        // The adversary keeps the walk fair.
        ("exact-game", 0.25),
        ("sweep-task", 0.5 * 0.25),
        ("sample-modes", 0.5 * 0.5),
        ("sample-foresight", 5.0 / 16.0),
        ("sample-thrift", 0.5),
        ("sample-solid", 27.0 / 512.0),
    ] {
        let result = fixture(name)["results"][0].take();
        let [lower, upper] = ["lower", "upper"].map(|end| result[end].as_f64().unwrap());
        assert!(lower <= truth && truth <= upper, "{name}: {result}");
    }
}

#[test]
fn every_key_of_format_1_is_there_and_null_where_a_sweep_has_no_use_for_it() {
    let (old, new) = (fixture("data"), fixture("sweep-plain"));
    for part in ["", "/results/0", "/policy", "/run", "/checksums", "/spec"] {
        for key in old.pointer(part).unwrap().as_object().unwrap().keys() {
            assert!(
                new.pointer(part).unwrap().get(key).is_some(),
                "{part}/{key}"
            );
        }
    }
    for key in [
        "/plan",
        "/replay",
        "/values",
        "/policy/rules",
        "/results/0/dual",
    ] {
        assert_eq!(new.pointer(key), Some(&Value::Null), "{key}");
    }
    assert_eq!(new["confidence"], 1.0);
}

#[test]
fn a_pass_is_certain_and_survives_reformatting() {
    // JavaScript and jq write 1.0 as 1, and may sort the keys.
    let text = fixture("sweep-real-action").to_string();
    let whole = text.replace(".0,", ",").replace(".0]", "]");
    let printed = verify(whole, &["--fresh"]).expect(0).stdout;
    assert!(
        printed.contains("with certainty; sweeping again"),
        "{printed}"
    );
}
