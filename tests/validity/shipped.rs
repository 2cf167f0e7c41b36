//! Every spec in `specs/`: its intervals hold what is known, and its certificate verifies.

use std::fs;

use crate::run::{Run, Spec, specs};

/// The specs that take many seconds at their own accuracy, and one that is quick to reach.
const SLOW: [(&str, &str); 5] = [
    ("cwh", "0.25"),
    ("rooms_4", "0.1"),
    ("rooms_6", "0.1"),
    ("rooms_10", "0.1"),
    ("robot", "0.04"),
];
/// These have tests of their own, beside the paper's figures.
const PAPER: [&str; 2] = ["apriori", "two_room_paper"];
/// What a policy found by other means achieves from the first initial state, so no upper end may
/// be lower. The rooms' figures are from 200,000 runs each, and the building's is IMPaCT's bound.
const ACHIEVED: [(&str, f64); 4] = [
    ("rooms_4", 0.536),
    ("rooms_6", 0.671),
    ("rooms_10", 0.762),
    ("building_4d", 0.453),
];

/// A row of `specs/reference.csv`.
pub struct Reference {
    pub spec: String,
    /// Counted from 0.
    pub line: usize,
    pub probability: f64,
    pub tolerance: f64,
}

pub fn references() -> Vec<Reference> {
    let mut table = csv::Reader::from_path(specs().join("reference.csv")).unwrap();
    let rows = table.deserialize::<(String, usize, f64, f64)>();
    rows.map(Result::unwrap)
        .map(|(spec, line, probability, tolerance)| Reference {
            spec,
            line: line - 1,
            probability,
            tolerance,
        })
        .collect()
}

/// Fails unless the run is certified, agrees with all that is known of the spec, and verifies.
#[track_caller]
pub fn assert_sound(name: &str, run: &Run) {
    for row in references().iter().filter(|row| row.spec == name) {
        run.assert_holds(row.line, row.probability, row.tolerance);
    }
    for (_, achieved) in ACHIEVED.iter().filter(|(spec, _)| *spec == name) {
        assert!(
            run.intervals()[0][1] >= *achieved,
            "below {achieved}: {run}"
        );
    }
    run.assert_certified();
    run.assert_verifies();
}

fn names() -> Vec<String> {
    let files = fs::read_dir(specs()).unwrap();
    let name = |file: fs::DirEntry| Some(file.file_name().to_str()?.strip_suffix(".ra")?.into());
    let mut names: Vec<String> = files.map(Result::unwrap).filter_map(name).collect();
    names.sort();
    names
}

#[test]
fn every_reference_belongs_to_a_spec() {
    let (names, references) = (names(), references());
    assert!(references.len() >= 34);
    let listed = references.iter().map(|row| row.spec.as_str());
    for name in listed.chain(ACHIEVED.map(|(name, _)| name)) {
        assert!(names.iter().any(|known| known == name), "{name}");
    }
}

#[test]
fn quick_specs_are_certified_at_their_own_accuracy() {
    for name in names() {
        if !PAPER.contains(&name.as_str()) && SLOW.iter().all(|(slow, _)| *slow != name) {
            let run = Spec::shipped(&name).run(&[]);
            assert_sound(&name, &run);
            if name == "two_room" {
                assert_eq!(run.number("/accuracy"), 0.005);
            }
        }
    }
}

#[test]
fn slow_specs_are_certified_at_a_looser_accuracy() {
    for (name, accuracy) in SLOW {
        assert_sound(name, &Spec::shipped(name).run(&["--accuracy", accuracy]));
    }
}

#[test]
#[ignore = "takes minutes"]
fn large_specs_are_certified_at_their_own_accuracy() {
    for name in ["rooms_4", "rooms_6", "rooms_10", "robot"] {
        assert_sound(name, &Spec::shipped(name).run(&[]));
    }
}
