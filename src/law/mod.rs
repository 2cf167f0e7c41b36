//! The standard laws that all noise is made from.

/// A law with no location or scale: those are ordinary arithmetic in the model's graph.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Law {
    Normal,
    /// On (0, 1).
    Uniform,
    /// On (0, 1), with its peak at `mode`.
    Triangular {
        mode: f64,
    },
    Laplace,
    Exponential,
    Gamma {
        shape: f64,
    },
    Beta {
        a: f64,
        b: f64,
    },
    StudentT {
        df: f64,
    },
}

/// The laws that have a shape, for when the shape varies at run time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Family {
    Triangular,
    Gamma,
    Beta,
    StudentT,
}

impl Family {
    /// The inverse CDF, or NaN for an invalid shape. Only `Beta` reads `second`.
    pub fn quantile(self, _first: f64, _second: f64, _probability: f64) -> f64 {
        f64::NAN
    }
}
