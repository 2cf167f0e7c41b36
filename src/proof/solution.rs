//! What a prover hands over: intervals and a policy, and apart from them its own grounds.

use std::time::Duration;

use super::claim::{self, Interval, Status};
use super::paper::statements::Statements;
use super::sample::dual::Effort;
use super::sample::evidence::Evidence;
use super::sweep::finite::is_discrete;
use super::sweep::problem::Problem;
use super::sweep::recipe::Recipe;
use super::sweep::{self, Proved, Unproved};
use crate::kernel::{Fault, Kernel};
use crate::model::Model;
use crate::numeric::clock::Clock;
use crate::policy::{ActionTable, Policy, StoredPolicy, Values};

/// The bytes that a sweep may take, unless it is told otherwise.
pub const DEFAULT_MEMORY: usize = 2 << 30;

#[derive(Debug, Clone)]
pub struct Solution {
    pub status: Status,
    /// One for each `initial` line.
    pub answers: Vec<Answer>,
    /// Why the run is not certified, in the user's terms.
    pub notes: Vec<String>,
    /// Whether the budget or an interrupt shaped the run, so that another may differ.
    pub is_cut: bool,
    /// Whether rounding was seen to decide a comparison against what the spec says.
    pub rounding_decides: bool,
    pub grounds: Grounds,
}

impl Solution {
    /// It achieves one end of each interval.
    pub fn policy(&self) -> StoredPolicy<'_> {
        match &self.grounds {
            Grounds::Sampled(sampled) => StoredPolicy::Fitted(&sampled.policy),
            Grounds::Swept(enclosed) => StoredPolicy::Table(&enclosed.policy),
        }
    }

    pub fn is_sampled(&self) -> bool {
        matches!(self.grounds, Grounds::Sampled(_))
    }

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

impl Answer {
    /// That of a sweep, for `initial` line number `line`.
    pub fn certain(kernel: &Kernel, line: usize, interval: Interval) -> Result<Answer, Fault> {
        Ok(Answer {
            interval,
            estimate: None,
            is_decided: claim::decided(kernel, line)?.is_some() && interval.width() == 0.0,
        })
    }
}

/// What `verify` needs to prove the intervals again, for each prover.
#[derive(Debug, Clone)]
pub enum Grounds {
    Sampled(Box<Sampled>),
    Swept(Enclosed),
}

/// Everything comes from one round of the plan.
#[derive(Debug, Clone)]
pub struct Sampled {
    pub round: usize,
    /// Whether the round is that of the plan's second class.
    pub is_rival: bool,
    /// The most steps of a sampled path.
    pub length: usize,
    pub policy: Policy,
    pub values: Values,
    pub effort: Effort,
    /// One for each `initial` line.
    pub evidence: Vec<Evidence>,
    pub paper: Statements,
    /// The time spent in FVI.
    pub fitting: Duration,
}

/// Everything comes from one round of the sweep.
#[derive(Debug, Clone)]
pub struct Enclosed {
    pub policy: ActionTable,
    /// `None` if no round ended, so that nothing is proved.
    pub recipe: Option<Recipe>,
    /// The cells of its grid, or the states that it listed.
    pub size: usize,
}

impl Enclosed {
    /// The bounds at every state at `step`, unless nothing is proved. It takes about as long as the
    /// round did, and at most `memory` bytes.
    pub fn prove<'m>(
        &self,
        model: &'m Model,
        step: usize,
        memory: usize,
        clock: &Clock,
    ) -> Result<Option<Proved<'m>>, Unproved> {
        let Some((recipe, memory)) = self.recipe_within(model, memory)? else {
            return Ok(None);
        };
        sweep::prove(model, recipe, &self.policy, step, memory, clock).map(Some)
    }

    /// The same proof, to be gone through a step at a time.
    pub fn proof<'m>(
        &self,
        model: &'m Model,
        memory: usize,
    ) -> Result<Option<sweep::Proof<'m, '_>>, Unproved> {
        let proof = |(recipe, memory)| sweep::Proof::new(model, recipe, &self.policy, memory);
        self.recipe_within(model, memory)?.map(proof).transpose()
    }

    /// The recipe, and the bytes that it may count on out of `memory`.
    fn recipe_within(
        &self,
        model: &Model,
        memory: usize,
    ) -> Result<Option<(&Recipe, usize)>, Unproved> {
        let Some(recipe) = &self.recipe else {
            return Ok(None);
        };
        let memory = match recipe.mesh {
            Some(_) => memory,
            // A list may have twice the room that it uses.
            None if Problem::new(model).is_ok_and(|problem| is_discrete(&problem)) => memory / 2,
            None => return Err(Unproved::Recipe),
        };
        Ok(Some((recipe, memory)))
    }
}
