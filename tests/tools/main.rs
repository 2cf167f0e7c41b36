//! `export`, `simulate`, `grid` and `report`, through the real binary.

#[allow(dead_code, reason = "the command line's tests use the rest")]
#[path = "../cli/sandbox.rs"]
mod sandbox;

mod export;
mod grid;
mod markup;
mod report;
mod simulate;
mod support;
#[cfg(unix)]
mod tutorial;
