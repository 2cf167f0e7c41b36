//! Follows the README and each page of `docs/` as a reader would, in a folder that holds `specs/`.
//!
//! A fenced block after a line that ends in "`FILE`:" is added to that file, or applied to it if it
//! is a `diff`. In a `console` block, each `$` line is run and must print exactly the lines under
//! it, where a line `...` stands for any lines.

use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::{RACHECK, Sandbox};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(Path::new(ROOT).join(folder)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.is_file())
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = files_in("docs").chain([Path::new(ROOT).join("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

#[test]
fn every_quoted_command_prints_what_its_page_shows() {
    let commands: usize = pages().map(|(path, text)| follow(&path, &text)).sum();
    assert!(commands >= 10, "{commands}");
}

/// Returns the number of commands that it ran.
fn follow(page: &Path, text: &str) -> usize {
    let sandbox = Sandbox::with(&[]);
    for spec in files_in("specs") {
        let name = spec.strip_prefix(ROOT).unwrap().to_str().unwrap();
        sandbox.write(name, fs::read(&spec).unwrap());
    }
    let pieces: Vec<&str> = text.split("```").collect();
    let mut commands = 0;
    for [prose, block] in pieces.as_chunks().0 {
        let (language, body) = block.split_once('\n').unwrap();
        if language == "console" {
            for entry in format!("\n{body}").split("\n$ ").skip(1) {
                let (command, shown) = entry.split_once('\n').unwrap_or((entry, ""));
                assert_prints(&sandbox, page, command, shown);
                commands += 1;
            }
            continue;
        }
        assert!(
            !block.contains("\n$ "),
            "{page:?}: make this a `console` block:\n{body}"
        );
        if let Some(prose) = prose.trim_end().strip_suffix("`:") {
            edit(&sandbox, prose.rsplit('`').next().unwrap(), language, body);
        }
    }
    commands
}

fn edit(sandbox: &Sandbox, name: &str, language: &str, body: &str) {
    let earlier = fs::read_to_string(sandbox.path(name)).unwrap_or_default();
    if language != "diff" {
        return sandbox.write(name, earlier + body);
    }
    let (old, new) = body.strip_prefix('-').unwrap().split_once("\n+").unwrap();
    assert!(earlier.contains(old), "{old}");
    sandbox.write(name, earlier.replace(old, new.trim_end()));
}

fn assert_prints(sandbox: &Sandbox, page: &Path, command: &str, shown: &str) {
    let folder = Path::new(RACHECK).parent().unwrap().display();
    let ran = sandbox.shell(&format!("PATH=\"{folder}:$PATH\"; exec 2>&1; {command}"));
    let ran = ran.exits(if shown.contains("error[") { 2 } else { 0 });
    assert!(
        matches(&lines(shown), &lines(&ran.stdout)),
        "{page:?} shows\n{shown}\nbut `{command}` prints\n{}",
        ran.stdout
    );
}

/// Without the trailing white space that editors drop.
fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skip| matches(rest, &printed[skip..])),
        [line, rest @ ..] => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

#[test]
fn only_an_ellipsis_lets_output_differ() {
    let printed = ["a", "0.7372", "c"];
    assert!(matches(&printed, &printed) && matches(&["...", "c"], &printed));
    for shown in [
        &["a", "0.7365", "c"][..],
        &["a", "c"],
        &["c", "...", "a"],
        &[],
    ] {
        assert!(!matches(shown, &printed), "{shown:?}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches('#').trim().to_lowercase();
        let kept = title.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
        kept.replace(' ', "-")
    };
    for (page, text) in pages() {
        let links = text.split("](").skip(1);
        let links = links.map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, place) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            assert!(target.exists(), "{page:?}: {link}");
            if !place.is_empty() {
                let text = fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(
                    headings.any(|line| anchor(line) == place),
                    "{page:?}: {link}"
                );
            }
        }
    }
}

#[test]
fn every_path_that_a_page_names_exists() {
    let folders = [
        "src/",
        "tests/",
        "specs/",
        "examples/",
        "benches/",
        "editors/",
    ];
    for (page, text) in pages() {
        for code in text.split('`').skip(1).step_by(2) {
            if folders.iter().any(|folder| code.starts_with(folder)) && !code.contains([' ', '*']) {
                assert!(Path::new(ROOT).join(code).exists(), "{page:?}: {code}");
            }
        }
    }
}
