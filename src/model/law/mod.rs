//! The standard laws that all noise is made from.

mod cdf;
mod count;
mod layer;
mod normal;
mod prepared;
mod quantile;
mod table;
#[cfg(test)]
mod tests;
mod truncated;

pub use count::{CountTable, MOST_COUNT};
pub use layer::Layer;
pub use normal::{normal_cdf, normal_density};
pub use prepared::Prepared;
pub use truncated::{LEAST_MASS, LEAST_SHARE, Truncated};

use count::Count;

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
    Weibull {
        shape: f64,
    },
}

/// A law whose two parameters are given at run time. Only `Beta` and `Binomial` read the second,
/// and `Normal`, `Laplace` and `Exponential` read neither.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Family {
    Triangular,
    Gamma,
    Beta,
    StudentT,
    Weibull,
    Normal,
    Laplace,
    Exponential,
    /// The parameter is the mean.
    Poisson,
    /// The number of trials, and the chance of each.
    Binomial,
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

    /// The probabilities below and above `x`, each accurate in relative terms. They are NaN for an
    /// invalid shape, and near the middle of a law whose shapes are above about 1e8.
    pub fn tails(self, x: f64) -> (f64, f64) {
        match self.is_valid() && !x.is_nan() {
            true => cdf::tails(self, x),
            false => (f64::NAN, f64::NAN),
        }
    }

    /// NaN for an invalid shape. At an end of the support it is the limit from inside.
    pub fn density(self, x: f64) -> f64 {
        match self.is_valid() && !x.is_nan() {
            true => cdf::density(self, x),
            false => f64::NAN,
        }
    }

    /// The ends of the smallest closed range that holds every draw.
    pub fn support(self) -> (f64, f64) {
        match self {
            Law::Normal | Law::Laplace | Law::StudentT { .. } => (f64::NEG_INFINITY, f64::INFINITY),
            Law::Exponential | Law::Gamma { .. } | Law::Weibull { .. } => (0.0, f64::INFINITY),
            Law::Uniform | Law::Triangular { .. } | Law::Beta { .. } => (0.0, 1.0),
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
                Law::Gamma { shape } | Law::Weibull { shape } => is_moderate(shape),
                Law::Beta { a, b } => is_moderate(a) && is_moderate(b) && a.max(b) >= 1.0,
                Law::StudentT { df } => df >= 0.5,
                _ => true,
            }
    }

    fn is_valid(self) -> bool {
        let is_shape = |shape: f64| shape > 0.0 && shape.is_finite();
        match self {
            Law::Triangular { mode } => (0.0..=1.0).contains(&mode),
            Law::Gamma { shape } | Law::Weibull { shape } | Law::StudentT { df: shape } => {
                is_shape(shape)
            }
            Law::Beta { a, b } => is_shape(a) && is_shape(b),
            _ => true,
        }
    }
}

impl Family {
    /// Whether its values are whole numbers.
    pub fn is_discrete(self) -> bool {
        matches!(self, Family::Poisson | Family::Binomial)
    }

    /// The member with these parameters, unless the family is discrete.
    pub fn law(self, first: f64, second: f64) -> Option<Law> {
        Some(match self {
            Family::Triangular => Law::Triangular { mode: first },
            Family::Gamma => Law::Gamma { shape: first },
            Family::Beta => Law::Beta {
                a: first,
                b: second,
            },
            Family::StudentT => Law::StudentT { df: first },
            Family::Weibull => Law::Weibull { shape: first },
            Family::Normal => Law::Normal,
            Family::Laplace => Law::Laplace,
            Family::Exponential => Law::Exponential,
            Family::Poisson | Family::Binomial => return None,
        })
    }

    /// The least `x` at which `P(X <= x)` reaches `probability`, or NaN for invalid parameters.
    pub fn quantile(self, first: f64, second: f64, probability: f64) -> f64 {
        match (self.law(first, second), Count::new(self, first, second)) {
            (Some(law), _) => law.quantile(probability),
            (_, Some(count)) if (0.0..=1.0).contains(&probability) => count.quantile(probability),
            _ => f64::NAN,
        }
    }

    /// `P(X <= x)` and `P(X > x)`, as [`Law::tails`] gives them.
    pub fn tails(self, first: f64, second: f64, x: f64) -> (f64, f64) {
        match (self.law(first, second), Count::new(self, first, second)) {
            (Some(law), _) => law.tails(x),
            (_, Some(count)) if !x.is_nan() => count.tails(x),
            _ => (f64::NAN, f64::NAN),
        }
    }
}
