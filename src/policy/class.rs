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
