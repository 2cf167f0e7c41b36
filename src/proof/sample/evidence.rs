//! The samples behind one initial state's interval, and the interval that follows from them.
//!
//! A run and `verify` both go through here, so that a claim and its check cannot drift apart.

use crate::model::Model;
use crate::numeric::random::{Address, Purpose};
use crate::proof::claim::Interval;
use crate::proof::sample::binomial;

/// The even split of 1 - confidence. Each initial state has two ends, and each end a share in every
/// round. The dual spends that share on one bound that holds at any number of replicates; rollouts
/// divide it among their batches.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Split {
    pub confidence: f64,
    pub initial_states: usize,
    pub rounds: usize,
    /// The most batches of rollouts for one initial state in a round.
    pub batches: usize,
}

impl Split {
    pub fn dual_risk(&self) -> f64 {
        (1.0 - self.confidence) / (2.0 * self.initial_states as f64 * self.rounds as f64)
    }

    /// For one end of one batch.
    pub fn batch_risk(&self) -> f64 {
        self.dual_risk() / self.batches as f64
    }
}

/// Whether there is a choice to make. If not, rollouts give both ends.
pub fn has_choice(model: &Model) -> bool {
    model.actions.offers_a_choice() && model.horizon.deadline() != Some(0)
}

/// Whether the dual gives the upper end. It follows every action, so they must be finitely many.
pub fn needs_dual(model: &Model) -> bool {
    has_choice(model) && model.actions.is_finite()
}

/// One batch of rollouts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Batch {
    /// Which of the round's batches it is. Each has its own stream and its own share of the risk.
    pub index: usize,
    pub runs: u64,
    /// Runs that were paid 1. Under `objective minimize`, those in which the property failed.
    pub successes: u64,
    /// Runs that were still going when they were cut. Each might yet have been paid 0, or 1.
    pub unfinished: u64,
}

impl Batch {
    /// The runs that were paid 1, or still might be.
    pub fn not_lost(self) -> u64 {
        self.successes + self.unfinished
    }
}

/// The first `count` replicates of the dual.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Replicates {
    pub count: u64,
    pub mean: f64,
    /// The bound that they give on the expected payoff.
    pub bound: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Evidence {
    /// The payoff, if the path stops at its initial point.
    pub decided: Option<f64>,
    pub rollouts: Option<Batch>,
    pub dual: Option<Replicates>,
}

impl Evidence {
    /// The interval for the best expected payoff.
    pub fn payoff(&self, model: &Model, split: &Split) -> Interval {
        let Interval { lower, upper } = self.ends(model, split);
        // Either end may be the one that missed; the policy's rests on less.
        let upper = if upper < lower { 1.0 } else { upper };
        Interval { lower, upper }
    }

    /// Whether the dual came out below the policy. Then one of the two has missed, which the
    /// confidence allows for, and it would be wrong to report the gap between them as narrow.
    pub fn is_crossed(&self, model: &Model, split: &Split) -> bool {
        self.ends(model, split).width() < 0.0
    }

    fn ends(&self, model: &Model, split: &Split) -> Interval {
        if let Some(payoff) = self.decided {
            return Interval {
                lower: payoff,
                upper: payoff,
            };
        }
        let dual = self.dual.filter(|_| needs_dual(model));
        let (mut lower, mut upper) = (0.0, dual.map_or(1.0, |dual| dual.bound));
        if let Some(batch) = self.rollouts {
            lower = binomial::lower(batch.successes, batch.runs, split.batch_risk());
            if !has_choice(model) {
                upper = binomial::upper(batch.not_lost(), batch.runs, split.batch_risk());
            }
        }
        Interval { lower, upper }
    }

    /// The interval for the probability that the spec asks about.
    pub fn probability(&self, model: &Model, split: &Split) -> Interval {
        self.payoff(model, split).as_probability(model)
    }
}

/// The streams of one round's samples.
#[derive(Debug, Clone, Copy)]
pub struct Streams {
    pub seed: u64,
    pub round: usize,
}

impl Streams {
    pub fn rollouts(self, line: usize, batch: usize) -> Address {
        self.of(Purpose::Rollouts).at(line).at(batch)
    }

    pub fn dual(self, line: usize) -> Address {
        self.of(Purpose::Dual).at(line)
    }

    /// The M0 samples that choose the first actions. Every line gets the same, so that two lines
    /// with one state agree.
    pub fn first_actions(self) -> Address {
        self.of(Purpose::InitialSamples).at(0)
    }

    /// The M0 samples behind the estimates when one of the paper's bounds is stated. Those of
    /// [`Streams::first_actions`] serve otherwise, but they helped to choose the round.
    pub fn bounded_estimates(self) -> Address {
        self.of(Purpose::InitialSamples).at(1)
    }

    pub fn holdout(self, step: usize) -> Address {
        self.of(Purpose::Holdout).at(step)
    }

    fn of(self, purpose: Purpose) -> Address {
        Address::new(self.seed, purpose).at(self.round)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::language::{self, Overrides};

    #[test]
    fn ends_that_cross_are_not_reported_as_a_narrow_interval() {
        let text =
            "state x: real\naction u: {0, 1}\nx' = x + u\ntarget x > 0\nhorizon 1\ninitial x = 0";
        let (model, _) =
            language::compile(text, &Overrides::default(), &|_| Err(String::new())).unwrap();
        let split = Split {
            confidence: 0.95,
            initial_states: 1,
            rounds: 1,
            batches: 1,
        };
        let evidence = Evidence {
            decided: None,
            rollouts: Some(Batch {
                index: 0,
                runs: 1_000_000,
                successes: 900_000,
                unfinished: 0,
            }),
            dual: Some(Replicates {
                count: 1000,
                mean: 0.89,
                bound: 0.895,
            }),
        };
        let interval = evidence.probability(&model, &split);
        assert!((0.899..0.9).contains(&interval.lower) && interval.upper == 1.0);
    }
}
