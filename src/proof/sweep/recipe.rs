//! All that fixes a swept proof, apart from the model and the policy. Any recipe gives valid bounds.

use super::axis::Knot;
use super::noise::{Draw, Kind};
use crate::model::law::{Law, normal_cdf};

/// Bins of an unbounded law follow a normal law this much wider, which evens out their errors.
const BIN_SPREAD: f64 = 1.5;
/// Past those bins, each holds this share of the chance that is left.
const TAIL_STEP: f64 = 1.0 / 32.0;

#[derive(Debug, Clone, PartialEq)]
pub struct Recipe {
    /// `None` if the states are listed one by one.
    pub mesh: Option<Mesh>,
    /// Without a deadline, for the bound on every policy and for that on the stored one.
    pub schedules: Option<[Schedule; 2]>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Mesh {
    /// The state's real axes, then those of the chain's links.
    pub axes: Vec<Vec<Knot>>,
    /// For each source of the update. It is read for those that are binned.
    pub bins: Vec<Binning>,
    /// For each source of an initial law.
    pub initial_bins: u32,
    /// How often each real action, and each real disturbance, is halved into boxes.
    pub halvings: [u32; 2],
    /// What one operator may give away on a cell, to save work.
    pub tolerance: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Binning {
    pub count: u32,
    /// Further edges, where the update jumps.
    pub cuts: Vec<f64>,
}

/// How a bound is reached without a deadline.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Schedule {
    pub sweeps: u32,
    /// `None` sweeps down from 1. Otherwise a guess climbs from 0, with this added in each sweep,
    /// and is a bound once a sweep does not raise it.
    pub bonus: Option<f64>,
}

impl Schedule {
    /// The most that a certificate may ask for.
    pub const MOST_SWEEPS: u32 = 100_000_000;
}

impl Mesh {
    /// The chance that may be cut from each tail of a noise. It is a small part of the tolerance.
    pub fn tail(&self) -> f64 {
        (self.tolerance / 16.0).clamp(1e-15, 1e-3)
    }
}

impl Binning {
    pub fn edges(&self, draw: &Draw, law: Law, tail: f64) -> Vec<f64> {
        let even =
            (1..self.count.max(2)).map(|edge| f64::from(edge) / f64::from(self.count.max(2)));
        let mut chances: Vec<f64> = match draw.kind {
            Kind::Rows(..) => return even.collect(),
            Kind::Continuous if draw.variate.support.is_bounded() => even.collect(),
            Kind::Continuous => even
                .map(|p| normal_cdf(BIN_SPREAD * Law::Normal.quantile(p)))
                .collect(),
            _ => return Vec::new(),
        };
        let mut beyond = chances[0];
        while beyond > tail {
            beyond *= TAIL_STEP;
            let ends = [(law.support().0, beyond), (law.support().1, 1.0 - beyond)];
            chances.extend(
                ends.iter()
                    .filter(|end| end.0.is_infinite())
                    .map(|end| end.1),
            );
        }
        chances
            .into_iter()
            .map(|p| draw.variate.quantile(p))
            .chain(self.cuts.iter().copied())
            .collect()
    }
}
