//! `export`, `simulate`, `grid` and `report`, and the manual's examples, through the real binary.

#[allow(dead_code, reason = "the command line's tests use the rest")]
#[path = "../cli/sandbox.rs"]
mod sandbox;

#[cfg(unix)]
mod docs;
mod export;
mod grid;
mod markup;
mod proved;
mod report;
mod simulate;
mod support;
mod tasks;
