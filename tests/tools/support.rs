//! Certificates to work on, and readers for what the commands write.

use std::collections::BTreeMap;
use std::path::Path;

use crate::sandbox::{Ran, Sandbox};

pub type Row = BTreeMap<String, String>;

/// A sandbox with `model.ra` and `model.cert.json`. `flags` are for the run.
#[track_caller]
pub fn certified(spec: &str, flags: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("model.ra", spec)]);
    let budget = if flags.contains("--budget") {
        ""
    } else {
        "--budget 1h"
    };
    let ran = sandbox.run(&format!("model.ra {budget} {flags}"));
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

/// Writes `policy.c` and `policy.py`.
#[track_caller]
pub fn export(sandbox: &Sandbox, certificate: &str) {
    for (language, file) in [("c", "policy.c"), ("python", "policy.py")] {
        sandbox
            .run_with(&["export", certificate, "--to", language, "--out", file])
            .exits(0);
    }
}

pub fn rows(text: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}
