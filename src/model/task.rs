//! The automaton of a `task`, as reports and exported controllers show it.
//!
//! No prover reads this: the automaton is already in the model's updates and sets. The stage at a
//! step sums up the states *before* that step. A path starts in stage 0, and a controller picks its
//! action from the state and the stage, then follows the edge that the same state selects.

use super::Id;
use super::span::Span;

#[derive(Debug, Clone, PartialEq)]
pub struct Task {
    /// The hidden state coordinate that holds the number of the stage.
    pub axis: usize,
    /// As written, on one line.
    pub formula: String,
    pub span: Span,
    pub conditions: Vec<Condition>,
    /// Never empty.
    pub stages: Vec<Stage>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Condition {
    /// As written, on one line: `depot`, or `x > 3`.
    pub name: String,
    /// Reads the declared state and the time only.
    pub holds: Id,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Stage {
    /// What is left to do, as a formula for people to read. A long one is cut short.
    pub remaining: String,
    /// Exactly one applies to each state.
    pub edges: Vec<Edge>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Edge {
    /// Conditions by their index, each with the truth value that it must have.
    pub when: Vec<(usize, bool)>,
    pub to: Destination,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Destination {
    Stage(usize),
    /// The state is in the target.
    Won,
    /// The task can no longer be done, and the state is unsafe.
    Lost,
}
