//! The stored policy and value functions.
//!
//! Enums here are tagged from outside, as `{"cells": {...}}`. serde would buffer any other kind,
//! and round each single-precision number twice.

mod restore;
mod store;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use restore::restore;

/// A deterministic choice of action for each step and state. A state is the list of all state
/// coordinates in the order of their declarations. An action is an index, from 0, into the product
/// of the action sets with the last coordinate fastest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PolicyRecord {
    /// At step 0, the first of these whose state is exactly the given one overrides the rule.
    /// Null if there is a `table`.
    pub first_actions: Option<Vec<FirstActionRecord>>,
    /// One for each step before the horizon, or one for all if that is `inf`. Null if there is a `table`.
    pub rules: Option<Vec<RuleRecord>>,
    /// With real actions, one for each rule. If the rule picks action `k`, and `R` coordinates are
    /// real, output `k R + j` places real coordinate `j` in its range: -1 or less is the lower end, and
    /// 1 or more the upper. Absent if all of them stay at the middle.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steering: Vec<NetworkRecord>,
    /// The policy of a sweep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub table: Option<super::swept::TableRecord>,
}

/// The action at one initial state.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct FirstActionRecord {
    pub state: Vec<f64>,
    pub action: u32,
}

/// The choice at one step. Among equal outputs, the first wins.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RuleRecord {
    Constant(u32),
    /// The largest of one output for each action.
    Rbf(RbfRecord),
    /// The largest of one output for each action.
    Network(NetworkRecord),
    /// The largest output of the network that `values` holds for this step.
    ValueNetwork,
    /// One action for each cell.
    Cells {
        axes: Vec<Slices>,
        actions: Vec<u32>,
    },
    /// The action of the nearest knot.
    Knots {
        axes: Vec<GridAxis>,
        actions: Vec<u32>,
    },
    /// The root comes first, and children come after their parent.
    Tree(Vec<NodeRecord>),
}

/// The value function of one step. Tables have the last axis fastest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum FunctionRecord {
    Constant(f32),
    /// With one output.
    Rbf(RbfRecord),
    /// The logistic function of the largest of one output for each action.
    Network(NetworkRecord),
    /// One value for each cell.
    Cells {
        axes: Vec<Slices>,
        values: Vec<f32>,
    },
    /// One value for each knot: multilinear between them, and constant beyond the last.
    Spline {
        axes: Vec<GridAxis>,
        values: Vec<f32>,
    },
}

/// A range cut into `count` equal slices, of which the outer ones extend to infinity.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Slices {
    pub low: f64,
    pub high: f64,
    pub count: usize,
}

/// The knots along one coordinate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum GridAxis {
    /// Evenly spaced, both ends included.
    Real { low: f64, high: f64, knots: usize },
    /// The sorted values of a discrete mode.
    Mode(Vec<f64>),
}

/// Sums of a constant and of Gaussians, each a product of one factor for each axis.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RbfRecord {
    pub axes: Vec<RbfAxis>,
    /// Rows of one level for each axis, with the levels of all axes numbered in one sequence.
    pub rows: Vec<u32>,
    /// A row stands for this many Gaussians, whose last levels follow one another.
    pub run: usize,
    /// For each output in turn: its constant, then a weight for each Gaussian.
    pub weights: Vec<f32>,
}

/// The factor of a level at `x` is `2^(-t^2)`, with `t = (x - origin) * scale - level`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RbfAxis {
    pub origin: f64,
    pub scale: f64,
    pub levels: Vec<f32>,
}

/// A perceptron on `(x - centre) * scale`, clamped to [-30, 30]. Every layer but the last ends in
/// `z t^2 (3 - 2 t)`, with `t = clamp(z / 5 + 1 / 2, 0, 1)`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct NetworkRecord {
    pub centre: Vec<f64>,
    pub scale: Vec<f64>,
    pub layers: Vec<LayerRecord>,
}

/// One affine layer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct LayerRecord {
    /// By input, then by output.
    pub weights: Vec<f32>,
    pub biases: Vec<f32>,
}

/// A node of a decision tree.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum NodeRecord {
    Action(u32),
    /// Goes to node `below` if coordinate `axis` is at most `threshold`, and otherwise to node
    /// `above`. Nodes and coordinates count from 0.
    Split {
        axis: usize,
        threshold: f64,
        below: usize,
        above: usize,
    },
}
