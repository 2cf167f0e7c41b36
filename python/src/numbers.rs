//! Doubles as the bytes that NumPy keeps them in.

use pyo3::prelude::*;
use pyo3::types::PyByteArray;

pub const WIDTH: usize = size_of::<f64>();

pub fn read(bytes: &[u8]) -> Vec<f64> {
    let (cells, _) = bytes.as_chunks::<WIDTH>();
    cells.iter().copied().map(f64::from_ne_bytes).collect()
}

/// Mutable, so that the array made from it is.
pub fn write<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, values.len() * WIDTH, |bytes| {
        for (cell, value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
            *cell = value.to_ne_bytes();
        }
        Ok(())
    })
}
