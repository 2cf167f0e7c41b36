//! A law made ready for many draws.

use std::sync::{Arc, OnceLock};

use rand::{Rng, RngExt};
use rand_distr::{Beta, Exp1, Gamma, Open01, StandardNormal, StudentT};

use super::table::Table;
use super::{Law, Layer, Truncated, layer, quantile};

/// Cheap to make and to clone. Clones share a table of quantiles, built in a few milliseconds
/// when it is first needed.
#[derive(Debug, Clone)]
pub struct Prepared {
    law: Law,
    truncated: Option<Truncated>,
    sampler: Sampler,
    table: Option<Arc<OnceLock<Table>>>,
}

#[derive(Debug, Clone, Copy)]
enum Sampler {
    Normal,
    Exponential,
    Gamma(Gamma<f64>),
    Beta(Beta<f64>),
    StudentT(StudentT<f64>),
    Inversion,
}

impl Prepared {
    pub fn new(law: Law) -> Self {
        // Rejection samplers lose accuracy at extreme shapes.
        let is_moderate = |shape: f64| (0.05..=1e8).contains(&shape);
        let sampler = match law {
            Law::Normal => Some(Sampler::Normal),
            Law::Exponential => Some(Sampler::Exponential),
            Law::Gamma { shape } if is_moderate(shape) => {
                Gamma::new(shape, 1.0).ok().map(Sampler::Gamma)
            }
            Law::Beta { a, b } if is_moderate(a) && is_moderate(b) => {
                Beta::new(a, b).ok().map(Sampler::Beta)
            }
            Law::StudentT { df } if is_moderate(0.5 * df) => {
                StudentT::new(df).ok().map(Sampler::StudentT)
            }
            _ => None,
        };
        let is_elementary = matches!(
            law,
            Law::Uniform
                | Law::Triangular { .. }
                | Law::Laplace
                | Law::Exponential
                | Law::Weibull { .. }
        );
        Self {
            law,
            truncated: None,
            sampler: sampler.unwrap_or(Sampler::Inversion),
            table: (law.is_valid() && !is_elementary).then(Arc::default),
        }
    }

    /// The law conditioned on `range`. Its draws are NaN if [`Truncated::new`] refuses that.
    pub fn within(law: Law, range: (f64, f64)) -> Self {
        match Truncated::new(law, range) {
            None => Self::new(Law::Gamma { shape: f64::NAN }),
            truncated => Self {
                truncated,
                sampler: Sampler::Inversion,
                ..Self::new(law)
            },
        }
    }

    /// [`Law::quantile`], to about 13 digits and much faster.
    #[inline]
    pub fn quantile(&self, probability: f64) -> f64 {
        let exact = |below, above| match &self.truncated {
            Some(truncated) => truncated.quantile(below, above),
            None => quantile::of(self.law, below, above),
        };
        let table =
            (self.table.as_ref()).map(|table| table.get_or_init(|| Table::new(self.law, exact)));
        match (
            table.and_then(|table| table.get(probability)),
            &self.truncated,
            self.law,
        ) {
            (Some(x), Some(range), _) => x.clamp(range.low, range.high),
            (Some(x), None, Law::Beta { .. }) => x.min(1.0),
            (Some(x), None, _) => x,
            (None, Some(_), _) => exact(probability, 1.0 - probability),
            (None, None, law) => law.quantile(probability),
        }
    }

    #[inline]
    pub fn sample(&self, rng: &mut impl Rng) -> f64 {
        match &self.sampler {
            Sampler::Normal => rng.sample(StandardNormal),
            Sampler::Exponential => rng.sample(Exp1),
            Sampler::Gamma(gamma) => rng.sample(gamma),
            Sampler::Beta(beta) => rng.sample(beta),
            Sampler::StudentT(student) => rng.sample(student),
            Sampler::Inversion => self.quantile(rng.sample(Open01)),
        }
    }

    /// One draw of the layered multishift coupler. Its ends are NaN unless [`Law::can_couple`].
    pub fn layer(&self, rng: &mut impl Rng) -> Layer {
        let point = self.sample(rng);
        let layer = layer::through(self.law, point, rng.sample(Open01));
        match self.truncated {
            Some(Truncated { low, high, .. }) => Layer {
                point,
                low: layer.low.clamp(low, high),
                high: layer.high.clamp(low, high),
            },
            None => layer,
        }
    }
}
