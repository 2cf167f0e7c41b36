//! Mistakes in a command, and the commands that only print.

use serde_json::json;

use crate::sandbox::{PUSH, Sandbox};

#[test]
fn help_and_version_succeed() {
    let sandbox = Sandbox::with(&[]);
    sandbox
        .run("--help")
        .exits(0)
        .prints("Examples:")
        .prints("Exit codes:");
    for command in ["check", "plan", "fmt", "completions"] {
        sandbox
            .run(&format!("{command} --help"))
            .exits(0)
            .prints(&format!("  racheck {command} "));
    }
    sandbox
        .run("--version")
        .exits(0)
        .prints(env!("CARGO_PKG_VERSION"));
    sandbox.run("").refuses("Usage:");
}

#[test]
fn bad_usage_names_its_cause() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    for (arguments, cause) in [
        ("push.ra --accuracy -1", "accuracy must be between"),
        ("push.ra --accuracy nan", "accuracy must be between"),
        ("push.ra --confidence 95", "such as 0.95"),
        ("push.ra --confidence 1", "never gives certainty"),
        ("push.ra --budget soon", "such as 30s"),
        ("push.ra --seed -1", "whole number"),
        ("push.ra --method exact", "auto, sample, sweep"),
        ("push.ra --memory 500", "such as 500MB"),
        ("push.ra --memory 0GB", "1MB or more"),
        ("push.ra --method sample --accuracy 1e-6", "E0811"),
        ("push.ra --threads 0", "--threads"),
        ("push.ra --set goal", "such as gain=0.8"),
        ("push.ra --acuracy 0.1", "--accuracy"),
        ("chek push.ra", "try `racheck check`"),
        ("format --check push.ra", "try `racheck fmt`"),
        ("run push.ra", "needs no command"),
        ("--quiet plan push.ra", "must come before"),
        ("push.cert.json", "racheck verify"),
        ("absent.ra", "cannot read absent.ra: there is no such file"),
        ("check .", "it is a folder"),
        ("completions tcsh", "bash"),
    ] {
        sandbox.run(arguments).refuses(cause);
    }
    assert_eq!(sandbox.listing(), ["push.ra"]);
}

#[test]
fn a_file_may_be_named_like_a_slip() {
    let sandbox = Sandbox::with(&[("plant", PUSH)]);
    sandbox.run("plant").exits(0);
    assert_eq!(sandbox.listing(), ["plant", "plant.cert.json"]);
}

#[test]
fn an_error_is_one_json_document_too() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    for (arguments, cause) in [
        ("push.ra --json --accuracy 7", "accuracy must be"),
        ("push.ra --json --out absent/out.json", "cannot write"),
        ("absent.ra --json", "cannot read"),
        ("plan --json push.ra --set goal=nothing", "nothing"),
    ] {
        let document = sandbox.run(arguments).exits(2).json();
        assert!(
            document["error"].as_str().unwrap().contains(cause),
            "{document}"
        );
        assert!(document["diagnostics"].is_array());
    }
}

#[test]
fn check_reports_on_every_file() {
    let sandbox = Sandbox::with(&[
        ("good.ra", PUSH),
        ("unused.ra", &format!("const spare = 1\n{PUSH}")),
        ("slip.ra", &PUSH.replace("x + push", "x + psuh")),
        ("unbounded.ra", &format!("{PUSH}base uniform")),
    ]);
    let ran = sandbox
        .run("check good.ra unused.ra")
        .exits(0)
        .says("W0101");
    assert_eq!(
        ran.stdout,
        "good.ra: no errors\nunused.ra: no errors, 1 warning\n"
    );
    sandbox
        .run("check slip.ra good.ra")
        .exits(2)
        .says("slip.ra:5:10")
        .prints("good.ra");
    assert_eq!(
        sandbox.run("check --json good.ra").exits(0).json(),
        json!({ "diagnostics": [] })
    );

    let ran = sandbox
        .run("check --json unused.ra slip.ra absent.ra unbounded.ra")
        .exits(2);
    let found = ran.json()["diagnostics"].as_array().unwrap().clone();
    let found: Vec<_> = found
        .iter()
        .map(|one| json!([one["file"], one["severity"], one["labels"][0]["line"]]))
        .collect();
    let expected = json!([
        ["unused.ra", "warning", 1],
        ["slip.ra", "error", 5],
        ["absent.ra", "error", null],
        ["unbounded.ra", "error", 12],
    ]);
    assert_eq!(json!(found), expected);
}

#[test]
fn each_shell_gets_completions() {
    let sandbox = Sandbox::with(&[]);
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        sandbox
            .run(&format!("completions {shell}"))
            .exits(0)
            .prints("accuracy")
            .prints("plan");
    }
}

#[cfg(unix)]
#[test]
fn what_could_block_or_never_end_is_refused() {
    let endless = PUSH.replace("normal(0, sd = 1)", "empirical(\"pipe\")");
    let sandbox = Sandbox::with(&[("endless.ra", &endless)]);
    sandbox.shell("mkfifo pipe").exits(0);
    for arguments in ["/dev/zero", "check pipe", "fmt pipe", "plan endless.ra"] {
        sandbox.run(arguments).refuses("not a regular file");
    }
    let sparse = std::fs::File::create(sandbox.path("huge.ra")).unwrap();
    sparse.set_len(1 << 33).unwrap();
    sandbox.run("huge.ra").refuses("too large");
}
