//! Specs and data files as people really save them.

use serde_json::Value;

use crate::sandbox::{Sandbox, WALK, assert_holds, utf16};

/// Each row of the data is a successor, and `a == 0.5 and b == 2.25` in one row of three.
const DRAWN: &str = "\
state x: real[2]
noise w: real[2] ~ empirical(\"wind data.csv\")
x' = w
target x[1] == 0.5 and x[2] == 2.25
horizon 1
initial x = [0, 0]
accuracy 0.05
confidence 0.999
budget 10 min
";
const DATA: &str = "0.5,2.25\n-1.5,0.75\n3,10\n";

#[test]
fn every_way_of_saving_a_spec_gives_the_same_plan() {
    let clean = format!("# 20 °C\n{WALK}");
    let marked = format!("\u{FEFF}{clean}");
    let sandbox = Sandbox::with(&[]);
    let plan = |bytes: &[u8]| {
        sandbox.write("my models/the walk.ra", bytes);
        let ran = sandbox
            .run_with(&["plan", "my models/the walk.ra"])
            .exits(0);
        ran.stdout + &ran.stderr
    };
    let expected = plan(clean.as_bytes());
    for (form, bytes) in [
        ("byte-order mark", marked.clone().into_bytes()),
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(&clean, u16::to_le_bytes)),
        ("Windows-1252", [b"# 20 \xB0C\n", WALK.as_bytes()].concat()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("tabs", clean.replace(' ', "\t").into()),
        ("non-breaking spaces", clean.replace(' ', "\u{A0}").into()),
        ("stray spaces", clean.replace('\n', "  \n\n  ").into()),
        ("no last newline", clean.trim_end().into()),
    ] {
        assert_eq!(plan(&bytes), expected, "{form}");
    }
}

#[test]
fn every_way_of_saving_data_gives_the_same_result() {
    // The run starts outside the spec's folder, beside a file that must not be read.
    let sandbox = Sandbox::with(&[("models/drawn.ra", DRAWN), ("wind data.csv", "9,9\n")]);
    let certify = |bytes: &[u8]| -> Value {
        sandbox.write("models/wind data.csv", bytes);
        sandbox.run("models/drawn.ra --json").exits(0).json()
    };
    let expected = certify(DATA.as_bytes());
    assert_holds(&expected, 1.0 / 3.0);
    let continental = DATA.replace(',', ";").replace('.', ",");
    let excel = format!(
        "\u{FEFF}a\tb\r\n{}",
        DATA.replace(',', "\t").replace('\n', "\r\n")
    );
    for (form, bytes) in [
        ("header", format!("a,b\n{DATA}").into_bytes()),
        ("title", format!("Wind in 2024,\n\na,b\n{DATA}").into()),
        ("byte-order mark", format!("\u{FEFF}{DATA}").into()),
        ("decimal commas", format!("a;b\n{continental}").into()),
        ("empty rows", DATA.replace('\n', "\n,\n\n").into()),
        ("Excel's Unicode text", utf16(&excel, u16::to_le_bytes)),
        ("Windows-1252", [b"\xB0C,\xB5m\n", DATA.as_bytes()].concat()),
        ("no last newline", DATA.trim_end().into()),
    ] {
        let found = certify(&bytes);
        assert_eq!(found["results"], expected["results"], "{form}");
        assert_eq!(found["plan"], expected["plan"], "{form}");
    }
}

#[test]
fn data_that_is_missing_damaged_or_ambiguous_is_refused() {
    let sandbox = Sandbox::with(&[("drawn.ra", DRAWN)]);
    sandbox.run("drawn.ra").refuses("there is no such file");
    sandbox.write("wind data.csv", "0.5,2\n1,n/a\n3,4\n");
    sandbox.run("drawn.ra").refuses("line 2");
    sandbox.write("wind data.csv", "1.234;2\n3;4\n");
    sandbox.run("drawn.ra").refuses("1.234");
    sandbox.write("wind data.csv", b"PK\x03\x04\x14\0\0\0\x08\0");
    sandbox.run("drawn.ra").refuses("binary");
}
