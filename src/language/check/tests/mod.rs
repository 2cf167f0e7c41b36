mod calls;
mod data;
mod distributions;
mod expressions;
mod functions;
mod laws;
mod messages;
mod modes;
mod questions;
mod robustness;
mod statements;
mod tasks;

use std::path::{Path, PathBuf};

use super::{Checked, compile};
use crate::model::{Input, Model};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The path and text of every spec in a folder of the repository.
fn specs_in(folder: &str) -> Vec<(PathBuf, String)> {
    let entries = std::fs::read_dir(root().join(folder)).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ra"));
    paths.sort();
    assert!(!paths.is_empty());
    let read = |path: PathBuf| (path.clone(), std::fs::read_to_string(path).unwrap());
    paths.into_iter().map(read).collect()
}

/// Checks `text` as if it were the file at `path`.
fn check_at(path: &Path, text: &str, overrides: &[(String, String)]) -> Checked {
    compile(text, overrides, &|name| {
        let bytes = std::fs::read(path.with_file_name(name));
        crate::language::text::decode(&bytes.map_err(|_| "no such file")?)
            .map_err(|cause| cause.to_string())
    })
}

fn rendered(checked: &Checked, name: &str, text: &str) -> String {
    let messages = checked.diagnostics.iter();
    let messages: Vec<String> = messages.map(|d| d.render(name, text, false)).collect();
    messages.join("\n")
}

fn check(text: &str) -> Checked {
    compile(text, &[], &|_| Err("no such file".into()))
}

fn codes(text: &str) -> Vec<&'static str> {
    check(text).diagnostics.iter().map(|d| d.code).collect()
}

#[track_caller]
fn model(text: &str) -> Model {
    let checked = check(text);
    assert!(checked.model.is_some(), "{}", rendered(&checked, "", text));
    checked.model.unwrap()
}

/// A spec whose state `x` has `length` coordinates and the update `update`.
fn spec(length: usize, declarations: &str, update: &str) -> String {
    format!(
        "state x: real[{length}]\n{declarations}\nx' = {update}\n\
         safe x in -9..9\nhorizon 2\ninitial x = zeros({length})\n"
    )
}

/// The next state at time 1, under an action whose coordinates are all 1.
fn step(model: &Model, state: &[f64], sources: &[f64]) -> Vec<f64> {
    model.graph.evaluate(&model.updates, |input| match input {
        Input::State(index) => state[index],
        Input::Source(index) => sources[index],
        _ => 1.0,
    })
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], context: &str) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * b.abs().max(1e-3);
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_close);
    assert!(agree, "{context}: {found:?} is not {expected:?}");
}
