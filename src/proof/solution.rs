//! What a prover hands over: intervals and a policy, and apart from them its own grounds.

use std::time::Duration;

use super::claim::{Interval, Status};
use super::paper::statements::Statements;
use super::sample::dual::Effort;
use super::sample::evidence::Evidence;
use crate::policy::{Policy, Values};

#[derive(Debug, Clone)]
pub struct Solution {
    pub status: Status,
    /// One for each `initial` line.
    pub answers: Vec<Answer>,
    /// It achieves one end of each interval.
    pub policy: Policy,
    /// Why the run is not certified, in the user's terms.
    pub notes: Vec<String>,
    /// Whether the budget or an interrupt shaped the run, so that another may differ.
    pub is_cut: bool,
    /// Whether rounding was seen to decide a comparison against what the spec says.
    pub rounding_decides: bool,
    pub grounds: Grounds,
}

impl Solution {
    /// The intervals stand for the model as doubles compute it, but settle nothing about the spec.
    pub fn doubt_rounding(&mut self, note: String) {
        (self.status, self.rounding_decides) = (Status::Inconclusive, true);
        self.notes.insert(0, note);
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Answer {
    /// It holds the best achievable probability.
    pub interval: Interval,
    /// The prover's own figure for the probability, which is no bound.
    pub estimate: Option<f64>,
    /// Whether every path stops at its initial point.
    pub is_decided: bool,
}

/// What `verify` needs to prove the intervals again, for each prover.
#[derive(Debug, Clone)]
pub enum Grounds {
    Sampled(Sampled),
}

/// Everything comes from one round of the plan.
#[derive(Debug, Clone)]
pub struct Sampled {
    pub round: usize,
    pub values: Values,
    pub effort: Effort,
    /// One for each `initial` line.
    pub evidence: Vec<Evidence>,
    pub paper: Statements,
    /// The time spent in FVI.
    pub fitting: Duration,
}
