//! Every spec in `specs/`: its intervals hold what is known, and its certificate verifies.

use std::fs;

use crate::closed_loop::{MODELS, assert_achieves};
use crate::run::{Run, Spec, sized, specs};

/// The specs that are certified in moments, by the method that `auto` ends with.
const SAMPLED: [&str; 14] = [
    "anaesthesia",
    "building_4d",
    "building_7d",
    "car_parking",
    "double_integrator",
    "gusty_cart",
    "inventory",
    "portfolio",
    "scaling_14d",
    "switched",
    "thermostat",
    "traffic_5d",
    "two_room",
    "van_der_pol",
];
const SWEPT: [&str; 10] = [
    "battery",
    "collision",
    "frozen_lake",
    "gambler",
    "gambler_forever",
    "peak_shaving",
    "rare_failure",
    "reservoir",
    "servo",
    "spare_parts",
];
/// Those that take many seconds at their own accuracy, and one that is quicker to reach.
const SLOW: [(&str, &str, &str); 17] = [
    ("cart_pole", "sample", "0.5"),
    ("cwh", "sample", "0.25"),
    ("cwh_continuous", "sample", "0.25"),
    ("drone", "sample", "0.5"),
    ("long_watch", "sweep", "0.05"),
    ("package_delivery", "sweep", "0.2"),
    ("package_rush", "sweep", "0.15"),
    ("pendulum", "sweep", "0.15"),
    ("retirement", "sweep", "0.15"),
    ("ring_3d", "sweep", "0.25"),
    ("robot", "sample", "0.025"),
    ("rooms_10", "sample", "0.1"),
    ("rooms_4", "sample", "0.1"),
    ("rooms_6", "sample", "0.1"),
    ("two_room_forever", "sweep", "0.005"),
    ("van_der_pol_continuous", "sweep", "0.05"),
    ("van_der_pol_forever", "sweep", "0.05"),
];
/// Those whose interval may stay wide, or that take minutes, and an accuracy that an early round reaches.
const WIDE: [(&str, &str, &str); 4] = [
    ("mountain_car", "sample", "0.5"),
    ("swing_up", "sample", "0.5"),
    ("vehicle", "sample", "0.5"),
    ("windy_robot", "sweep", "0.25"),
];
/// These have tests of their own, beside the paper's figures.
const PAPER: [&str; 2] = ["apriori", "two_room_paper"];
/// What a policy found by other means achieves from the first initial state, so no upper end may
/// be lower. Each figure is from 200,000 runs.
const ACHIEVED: [(&str, f64); 3] = [("rooms_4", 0.536), ("rooms_6", 0.671), ("rooms_10", 0.762)];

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
    for (_, runs) in MODELS.iter().filter(|(spec, _)| *spec == name) {
        assert_achieves(name, run, *runs);
    }
    run.assert_certified();
    run.assert_verifies();
}

/// Fails unless `docs/models.md` gives the first interval of this run of the spec as written.
#[track_caller]
pub fn assert_in_the_manual(name: &str, run: &Run) {
    run.assert_quoted("models.md", &format!("`{name}`"), 0, 4);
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
    assert!(references.len() >= 43);
    let listed = references.iter().map(|row| row.spec.as_str());
    let listed = listed.chain(MODELS.map(|(name, _)| name));
    for name in listed.chain(ACHIEVED.map(|(name, _)| name)) {
        assert!(names.iter().any(|known| known == name), "{name}");
    }
}

#[test]
fn every_spec_is_in_one_list() {
    let others = SLOW.iter().chain(&WIDE).map(|spec| spec.0);
    let mut listed = Vec::from_iter(others.chain(SAMPLED).chain(SWEPT).chain(PAPER));
    listed.sort_unstable();
    assert_eq!(listed, names());
}

#[test]
fn quick_specs_are_sampled_at_their_own_accuracy() {
    for name in SAMPLED {
        let run = Spec::shipped(name).run(&["--method", "sample"]);
        assert_sound(name, &run);
        assert_in_the_manual(name, &run);
        if name == "two_room" {
            assert_eq!(run.number("/accuracy"), 0.005);
        }
    }
}

#[test]
fn quick_specs_are_swept_at_their_own_accuracy() {
    for name in SWEPT {
        let run = Spec::shipped(name).run(&["--method", "sweep"]);
        assert_sound(name, &run);
        assert_in_the_manual(name, &run);
    }
}

#[test]
fn slow_specs_are_certified() {
    for (name, method, accuracy) in SLOW {
        let flags = ["--method", method, "--accuracy", accuracy];
        assert_sound(name, &Spec::shipped(name).run(&flags[..sized(4, 2)]));
    }
}

#[test]
fn wide_specs_hold_what_is_known() {
    for (name, method, accuracy) in WIDE {
        let flags = ["--method", method, "--accuracy", accuracy];
        assert_sound(name, &Spec::shipped(name).run(&flags));
    }
}
