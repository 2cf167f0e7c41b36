//! The user's text stays text in the page, the tables and exported source.

use crate::sandbox::Sandbox;
use crate::support::{compare_exports, python, rows};

const COMMENTS: [&str; 6] = [
    "# coding: rot13 </pre><script>alert('&amp;')</script><img src=x onerror=\"alert(1)\">",
    "# */ int racheck_policy; /* ??/",
    "# ends in a backslash \\",
    "# \"\"\" ''' raise SystemExit(1) <!-- ]]> {name} {}",
    "#{ %{ %} ... error('comment')",
    "# ???/ /*/ *\\",
];

/// Names that are keywords of C or Python, or names of racheck's own columns, or not ASCII.
const MODEL: &str = "
# \u{1b}[2J \u{c} \u{85} \u{2028} \u{202e} raise SystemExit(1)
const double = 1
state step: real
state 温度: {None = 0, é = 1}
action lambda: {int = -0.5, return = 0.5}
noise w ~ empirical(\"<b>=1.csv\")
step' = step + double * lambda + w
温度' = 1 - 温度
safe step in -1..1
horizon 2
initial step ~ uniform(-1, /* a comment */ 1), 温度 = 0
accuracy 0.2
budget 1 h
";

#[cfg(unix)]
#[test]
fn markup_stays_text() {
    let name = "=<i onclick='x'>\" coding: rot13 ??\nraise SystemExit(1)\\.ra";
    let model = MODEL.replace("/* a comment */", "# */ <u>\n");
    let sandbox = Sandbox::with(&[
        (name, &(COMMENTS.join("\r\n") + &model)),
        ("<b>=1.csv", "-0.7\n0.1\n0.6\n"),
    ]);
    let set = "double=(1 # */ <s>\n)";
    sandbox
        .run_with(&[
            name,
            "--method",
            "sample",
            "--set",
            set,
            "--out",
            "model.cert.json",
        ])
        .exits(0);

    sandbox.run("report model.cert.json").exits(0);
    let text = python(&sandbox, "page.py", &["model.html"]).stdout;
    for shown in COMMENTS
        .into_iter()
        .chain([name, set, "<b>=1.csv", "温度 = é", "return"])
    {
        assert!(text.contains(shown), "no {shown} in {text}");
    }

    let shown = sandbox
        .run("simulate model.cert.json --runs 50 --csv runs.csv")
        .exits(0)
        .stdout;
    let table = sandbox.read("runs.csv");
    let headings =
        "initial,run,racheck.step,step,温度,温度.label,lambda,lambda.label,action_index,status\n";
    assert!(table.starts_with(headings), "{table}");
    assert_eq!(rows(&table)[0]["温度.label"], "None");

    let compared = compare_exports(&sandbox, &["runs.csv"]);
    assert_eq!(compared["actions"], 2);
    assert!(sandbox.read("policy.py").contains(COMMENTS[1]));

    let files = ["model.html", "policy.c", "policy.py", "policy.m"].map(|file| sandbox.read(file));
    for written in files.iter().chain([&shown]) {
        assert!(!written.contains(['\u{1b}', '\u{c}', '\r', '\u{85}', '\u{202e}']));
    }
}
