//! What a spec says of a function.

use crate::model::span::Span;
use crate::model::{Variable, show};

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

impl Extern {
    /// The scalars in one sample's arguments.
    pub fn takes(&self) -> usize {
        let last = self.parameters.last();
        last.map_or(0, |last| last.coordinates().end)
    }

    /// The scalars in one sample's result.
    pub fn gives(&self) -> usize {
        self.length.unwrap_or(1)
    }

    /// Such as `plant(x = [19, 20], u = 1)`.
    pub fn call_text(&self, sample: &[f64]) -> String {
        format!("{}({})", self.name, show::values(&self.parameters, sample))
    }
}
