//! `racheck._native`: the Rust API in plain values. `racheck/_native.pyi` describes it.
//!
//! Arrays cross as bytes of doubles, so that one wheel serves every NumPy.

mod certificate;
mod failure;
mod functions;
mod job;
mod numbers;
mod spec;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use racheck::cli;

#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    let exit = py.detach(|| cli::exit_code(&arguments));
    // Only a Rust program does this as it ends.
    let _ = std::io::stdout().flush();
    exit
}

#[pyfunction]
fn read_text(path: PathBuf) -> PyResult<String> {
    let unreadable = |cause| format!("cannot read {}: {cause}", path.display());
    cli::read_text(&path).map_err(|cause| failure::of_kind("spec", unreadable(cause)))
}

#[pyfunction]
fn read_certificate(py: Python, path: PathBuf) -> PyResult<String> {
    let text = py.detach(|| cli::read_certificate(&path));
    text.map_err(|cause| failure::of_kind("certificate", cause))
}

#[pyfunction]
fn write_file(py: Python, path: PathBuf, text: &str) -> PyResult<()> {
    let written = py.detach(|| cli::write_file(&path, text));
    written.map_err(PyOSError::new_err)
}

#[pyfunction]
fn literal(columns: usize, values: &[u8]) -> String {
    racheck::hosted::literal(columns, &numbers::read(values))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        certificate::Certificate, command, failure::Failure, job::Job, literal, read_certificate,
        read_text, spec::Problem, spec::Spec, write_file,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
