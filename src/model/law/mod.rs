//! The standard laws that all noise is made from.

mod layer;
mod normal;
mod prepared;
mod quantile;
mod table;
#[cfg(test)]
mod tests;

pub use layer::Layer;
pub use normal::{normal_cdf, normal_density};
pub use prepared::Prepared;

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

impl Law {
    /// The inverse CDF, or NaN for an invalid shape or a probability outside [0, 1].
    pub fn quantile(self, probability: f64) -> f64 {
        if self.is_valid() && (0.0..=1.0).contains(&probability) {
            quantile::of(self, probability, 1.0 - probability)
        } else {
            f64::NAN
        }
    }

    /// Whether [`Prepared::layer`] serves this law.
    ///
    /// A U-shaped density has no single slice. Below a shape of 1/2, slices are too often narrower
    /// or wider than `f64` can resolve; above 1e6, rounding blurs the density.
    pub fn can_couple(self) -> bool {
        let is_moderate = |shape: f64| (0.5..=1e6).contains(&shape);
        self.is_valid()
            && match self {
                Law::Gamma { shape } => is_moderate(shape),
                Law::Beta { a, b } => is_moderate(a) && is_moderate(b) && a.max(b) >= 1.0,
                Law::StudentT { df } => df >= 0.5,
                _ => true,
            }
    }

    fn is_valid(self) -> bool {
        let is_shape = |shape: f64| shape > 0.0 && shape.is_finite();
        match self {
            Law::Triangular { mode } => (0.0..=1.0).contains(&mode),
            Law::Gamma { shape } | Law::StudentT { df: shape } => is_shape(shape),
            Law::Beta { a, b } => is_shape(a) && is_shape(b),
            _ => true,
        }
    }
}

impl Family {
    /// The inverse CDF, or NaN for an invalid shape. Only `Beta` reads `second`.
    pub fn quantile(self, first: f64, second: f64, probability: f64) -> f64 {
        let law = match self {
            Family::Triangular => Law::Triangular { mode: first },
            Family::Gamma => Law::Gamma { shape: first },
            Family::Beta => Law::Beta {
                a: first,
                b: second,
            },
            Family::StudentT => Law::StudentT { df: first },
        };
        law.quantile(probability)
    }
}
