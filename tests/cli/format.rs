//! `racheck fmt`.

use std::fs;

use crate::sandbox::{Sandbox, utf16};

const MESSY: &str = "state x:real # °C\nx'=x+1";
const TIDY: &str = "state x: real  # °C\nx' = x + 1\n";

#[test]
fn check_only_reports_and_formatting_settles() {
    let sandbox = Sandbox::with(&[("messy.ra", MESSY), ("tidy.ra", TIDY)]);
    let ran = sandbox.run("fmt --check messy.ra tidy.ra").exits(1);
    assert_eq!(ran.stdout, "messy.ra: would change\n");
    assert_eq!(sandbox.read("messy.ra"), MESSY);

    let ran = sandbox.run("fmt messy.ra tidy.ra").exits(0);
    assert_eq!(ran.stdout, "messy.ra: formatted\n");
    assert_eq!(sandbox.read("messy.ra"), TIDY);
    sandbox.run("fmt --check messy.ra tidy.ra").exits(0);
}

#[test]
fn a_syntax_error_leaves_its_file_alone_and_stops_no_other() {
    let sandbox = Sandbox::with(&[("broken.ra", "x'=(1"), ("messy.ra", MESSY)]);
    sandbox.run("fmt broken.ra messy.ra").exits(2).says("E0103");
    assert_eq!(sandbox.read("broken.ra"), "x'=(1");
    assert_eq!(sandbox.read("messy.ra"), TIDY);
}

#[test]
fn a_file_keeps_its_encoding() {
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{FEFF}{text}").into(),
        |text| utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
        |text| utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
        |text| utf16(text, u16::to_le_bytes),
        |text| text.chars().map(|latin| latin as u8).collect(),
    ];
    let sandbox = Sandbox::with(&[]);
    for encode in encodings {
        sandbox.write("spec.ra", encode(MESSY));
        sandbox.run("fmt spec.ra").exits(0);
        assert_eq!(fs::read(sandbox.path("spec.ra")).unwrap(), encode(TIDY));
    }
}
