//! Follows docs/tutorial.md as a new user would.
//!
//! A fenced block after a line that ends in "`FILE`:" is added to that file. In a `console` block,
//! each `$` line is run, and the lines under it must be in what it prints. Only their figures may
//! differ, and only a little.

use std::path::Path;

use crate::sandbox::{RACHECK, Ran, Sandbox};
use crate::support::shipped;

#[test]
fn the_tutorial_runs_as_written() {
    let (tutorial, sandbox) = (shipped("docs/tutorial.md"), Sandbox::with(&[]));
    let pieces: Vec<&str> = tutorial.split("```").collect();
    let mut commands = 0;
    for [prose, block] in pieces.as_chunks().0 {
        let (language, body) = block.split_once('\n').unwrap();
        if language == "console" {
            for session in format!("\n{body}").split("\n$ ").skip(1) {
                let (command, shown) = session.split_once('\n').unwrap_or((session, ""));
                follow(&sandbox, command, shown);
                commands += 1;
            }
        } else {
            let name = prose
                .trim_end()
                .strip_suffix("`:")
                .unwrap()
                .rsplit('`')
                .next()
                .unwrap();
            edit(&sandbox, name, language, body);
        }
    }
    assert!(commands >= 8, "{commands}");
}

fn edit(sandbox: &Sandbox, name: &str, language: &str, body: &str) {
    let earlier = std::fs::read_to_string(sandbox.path(name)).unwrap_or_default();
    if language != "diff" {
        return sandbox.write(name, earlier + body);
    }
    let (old, new) = body.strip_prefix('-').unwrap().split_once("\n+").unwrap();
    assert!(earlier.contains(old), "{old}");
    sandbox.write(name, earlier.replace(old, new.trim_end()));
}

fn follow(sandbox: &Sandbox, command: &str, shown: &str) {
    let folder = Path::new(RACHECK).parent().unwrap().display();
    let ran: Ran = sandbox.shell(&format!("PATH=\"{folder}:$PATH\"; exec 2>&1; {command}"));
    let ran = ran.exits(if shown.contains("error[") { 2 } else { 0 });
    for line in shown.lines().filter(|line| !words(line).is_empty()) {
        let is_printed = ran.stdout.lines().any(|printed| is_like(line, printed));
        assert!(
            is_printed,
            "`{command}` does not print\n{line}\nbut\n{}",
            ran.stdout
        );
    }
}

fn is_like(shown: &str, printed: &str) -> bool {
    let (shown, printed) = (words(shown), words(printed));
    let agree =
        |(shown, printed): (&&str, &&str)| match (shown.parse::<f64>(), printed.parse::<f64>()) {
            (Ok(shown), Ok(printed)) => (shown - printed).abs() <= 0.02 * shown.abs().max(1.0),
            _ => shown == printed,
        };
    shown.len() == printed.len() && shown.iter().zip(&printed).all(agree)
}

/// Without punctuation, and without the rules that frame a diagnostic.
fn words(line: &str) -> Vec<&str> {
    let words = line.split(|c: char| !(c.is_alphanumeric() || c == '.' || c == '-'));
    words
        .filter(|word| word.contains(char::is_alphanumeric))
        .collect()
}
