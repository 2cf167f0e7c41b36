//! What one round does. All of it affects the width, and none the validity.

use crate::model::Base;
use crate::policy::Class;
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
