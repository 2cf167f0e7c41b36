//! What one round does. All of it affects the width, and none the validity.

use crate::model::Base;
use crate::proof::sample::dual::Effort;

#[derive(Debug, Clone, PartialEq)]
pub struct Round {
    pub recipe: Recipe,
    /// The dual's effort when q is sampled.
    pub sampled: Effort,
    /// The dual's effort when q can be read from a table.
    pub tabulated: Option<Effort>,
}

/// How FVI runs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Recipe {
    pub class: Class,
    /// The p of the fit's p-norm.
    pub norm: f64,
    pub base: Base,
    /// The paper's N. For a spline, the most knots.
    pub base_points: usize,
    /// The paper's M.
    pub successors: usize,
    pub sampling: Sampling,
    /// `None` for a greedy policy.
    pub tree_depth: Option<usize>,
    /// Whether the a-priori theorem counts these samples, so that all must be independent.
    pub is_theorem: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Class {
    Rbf {
        count: usize,
        width: Option<f64>,
    },
    /// `count` is per axis.
    Cells {
        count: usize,
    },
    Spline {
        knots: Knots,
    },
    /// `updates` counts the minibatches of one step.
    Network {
        width: usize,
        depth: usize,
        updates: usize,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Knots {
    PerAxis(usize),
    /// To one standard deviation of a step's noise.
    PerDeviation(f64),
}

/// Where the successors of a base point come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sampling {
    /// As in the paper.
    Independent,
    /// Quasi-Monte Carlo points of each base point's own, shared by its actions.
    QuasiApart,
    /// One batch of quasi-Monte Carlo points for the whole step.
    QuasiShared,
    /// None: a table of the closed form, at this resolution. Where the table would be too large,
    /// as `QuasiShared`.
    Tabulated(usize),
}

impl Class {
    pub fn name(self) -> &'static str {
        match self {
            Class::Rbf { .. } => "rbf",
            Class::Cells { .. } => "cells",
            Class::Spline { .. } => "spline",
            Class::Network { .. } => "network",
        }
    }
}

impl Recipe {
    /// An upper bound on the pseudo-dimension of the class. That of a linear space is its
    /// dimension, and clipping cannot raise it.
    pub fn pseudo_dimension(&self, dimension: usize, actions: usize) -> f64 {
        match self.class {
            Class::Rbf { count, .. } => count as f64,
            Class::Cells { count } => libm::pow(count as f64, dimension as f64),
            Class::Spline { .. } => self.base_points as f64,
            Class::Network { width, depth, .. } => {
                // Whether the output passes a threshold is decided by the signs of s polynomials of
                // degree at most D in the w weights. Counting sign patterns bounds the dimension by
                // 2 w log2(8 e D s). Each unit has three pieces, of degree at most 4.
                let (units, weights) = (
                    (width * depth) as f64,
                    network_weights(dimension, width, depth, actions),
                );
                let log_polynomials =
                    units * libm::log2(3.0) + libm::log2(2.0 * units + actions as f64);
                let log_degree = depth as f64 * libm::log2(5.0);
                (2.0 * weights as f64
                    * (libm::log2(8.0 * std::f64::consts::E) + log_degree + log_polynomials))
                    .ceil()
            }
        }
    }
}

pub fn network_weights(dimension: usize, width: usize, depth: usize, actions: usize) -> usize {
    (dimension + 1) * width + depth.saturating_sub(1) * (width + 1) * width + (width + 1) * actions
}
