//! Certificates to work on, and readers for what the commands write.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use crate::sandbox::{Ran, Sandbox};

pub type Row = BTreeMap<String, String>;

/// A sandbox with `model.ra` and `model.cert.json`. `flags` are for the run, which samples unless
/// they name a method.
#[track_caller]
pub fn certified(spec: &str, flags: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("model.ra", spec)]);
    if spec.contains("forecast.csv") {
        sandbox.write("forecast.csv", shipped("specs/forecast.csv"));
    }
    let budget = if flags.contains("--budget") {
        ""
    } else {
        "--budget 1h"
    };
    let method = if flags.contains("--method") {
        ""
    } else {
        "--method sample"
    };
    let ran = sandbox.run(&format!("model.ra {budget} {method} {flags}"));
    assert!(matches!(ran.code, Some(0 | 1 | 3)), "{ran:?}");
    sandbox
}

/// A file of the repository.
pub fn shipped(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// Runs one of tests/tools/scripts, which can import what the sandbox holds.
#[track_caller]
pub fn python(sandbox: &Sandbox, script: &str, arguments: &[&str]) -> Ran {
    sandbox.write(script, shipped(&format!("tests/tools/scripts/{script}")));
    tool(
        sandbox,
        "python3",
        &[&["-W", "error", script], arguments].concat(),
    )
}

/// Builds `./program` from one of tests/tools/scripts and the sandbox's `policy.c`.
#[track_caller]
pub fn gcc(sandbox: &Sandbox, driver: &str) {
    let strict = [
        "-std=c99",
        "-pedantic",
        "-Wall",
        "-Wextra",
        "-Wshadow",
        "-Werror",
    ];
    tool(sandbox, "gcc", &[&strict[..], &["-c", "policy.c"]].concat());
    sandbox.write(driver, shipped(&format!("tests/tools/scripts/{driver}")));
    tool(
        sandbox,
        "gcc",
        &[&strict[..], &["-O1", driver, "-o", "program", "-lm"]].concat(),
    );
}

#[track_caller]
pub fn tool(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> Ran {
    let output = sandbox.command(program).args(arguments).output();
    Ran::from(output.unwrap_or_else(|cause| panic!("cannot run {program}: {cause}"))).exits(0)
}

/// Writes `policy.c`, `policy.py` and `policy.m`.
#[track_caller]
pub fn export(sandbox: &Sandbox, certificate: &str) {
    for (language, file) in [
        ("c", "policy.c"),
        ("python", "policy.py"),
        ("matlab", "policy.m"),
    ] {
        sandbox
            .run_with(&["export", certificate, "--to", language, "--out", file])
            .exits(0);
    }
}

/// Compares the exported code with racheck's own `tables`, and returns what compare.py counted.
#[track_caller]
pub fn compare_exports(sandbox: &Sandbox, tables: &[&str]) -> Value {
    export(sandbox, "model.cert.json");
    gcc(sandbox, "choose.c");
    sandbox.write("choose.m", shipped("tests/tools/scripts/choose.m"));
    let arguments = [&["model.cert.json"], tables].concat();
    python(sandbox, "compare.py", &arguments).json()
}

/// The page's text, with `|` between its pieces, once its markup has been checked.
#[track_caller]
pub fn read_page(sandbox: &Sandbox, flags: &str) -> String {
    sandbox
        .run(&format!("report model.cert.json {flags}"))
        .exits(0);
    assert!(sandbox.read("model.html").len() < 2 << 20);
    python(sandbox, "page.py", &["model.html"]).stdout
}

#[track_caller]
pub fn assert_in_order(text: &str, parts: &[&str]) {
    let mut rest = text;
    for part in parts {
        let found = rest.split_once(part);
        rest = found
            .unwrap_or_else(|| panic!("no `{part}` in its place in:\n{text}"))
            .1;
    }
}

/// The standard normal distribution function.
pub fn phi(z: f64) -> f64 {
    0.5 * libm::erfc(-z / 2_f64.sqrt())
}

pub fn rows(text: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}
