//! Functions that the calling program supplies.

use super::Variable;
use super::span::Span;

/// An `extern` line.
#[derive(Debug, Clone, PartialEq)]
pub struct Extern {
    pub name: String,
    /// Each is a run of coordinates in the flattened arguments. Never empty.
    pub parameters: Vec<Variable>,
    /// `None` for a scalar result, else the length of the vector.
    pub length: Option<usize>,
    /// The name in its declaration.
    pub span: Span,
}

/// One coordinate of an extern's result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Output {
    /// Its place among the model's externs.
    pub function: u32,
    pub coordinate: u32,
}
