//! The families that a value function is chosen from.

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

impl Class {
    /// Whether a value of next to nothing can be believed. The others are clipped or averaged to 0.
    pub fn knows_its_zeros(self) -> bool {
        matches!(self, Class::Spline { .. } | Class::Network { .. })
    }

    pub fn name(self) -> &'static str {
        match self {
            Class::Rbf { .. } => "rbf",
            Class::Cells { .. } => "cells",
            Class::Spline { .. } => "spline",
            Class::Network { .. } => "network",
        }
    }
}

pub fn network_weights(dimension: usize, width: usize, depth: usize, actions: usize) -> usize {
    (dimension + 1) * width + depth.saturating_sub(1) * (width + 1) * width + (width + 1) * actions
}
