//! The paper's two statements about FVI's estimate. Each stands beside the interval, at the spec's
//! confidence, and takes none of the interval's.

use super::apriori::Problem;
use super::holdout::{self, StepError};
use super::scaling::Factors;
use super::{NoBound, estimate, propagation};
use crate::kernel::{Halt, Kernel};
use crate::model::Model;
use crate::numeric::clock::Clock;
use crate::policy::Class;
use crate::policy::guide::Guide;
use crate::proof::sample::evidence::Streams;

/// Each is there if the spec asks for it and the budget allowed it.
#[derive(Debug, Clone, Default)]
pub struct Statements {
    pub holdout: Option<Holdout>,
    pub apriori: Option<Apriori>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Holdout {
    pub sizes: holdout::Sizes,
    /// For steps 1 to the horizon less 1, in that order. Empty if one could not be sampled.
    pub steps: Vec<StepError>,
    /// For each of `steps`, the error propagated back to it. Empty without B.
    pub propagated: Vec<f64>,
    /// Of the estimates; vacuous from 1 up, and possibly infinite. Or why there is none.
    pub accuracy: Result<f64, NoBound>,
    pub factors: Factors,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Apriori {
    pub accuracy: f64,
    pub assumptions: Vec<String>,
}

/// Draws the samples behind the statements, for one round's fit.
pub struct Measurement<'a> {
    pub kernel: &'a Kernel,
    pub guide: &'a dyn Guide,
    /// The paper's M0.
    pub initial_samples: usize,
    pub streams: Streams,
    pub clock: &'a Clock,
}

impl Measurement<'_> {
    /// The payoff that a statement is about, from samples that had no part in choosing the round.
    pub fn estimate(&self, line: usize) -> Result<f64, Halt> {
        let (samples, address) = (self.initial_samples, self.streams.bounded_estimates());
        Ok(
            estimate::at_initial(self.kernel, self.guide, line, samples, address, self.clock)?
                .value,
        )
    }

    pub fn holdout(
        &self,
        sizes: holdout::Sizes,
        factors: &Factors,
        on_step: impl Fn(usize),
    ) -> Result<Holdout, Halt> {
        let measure = |step| {
            on_step(step);
            let address = self.streams.holdout(step);
            holdout::measure(self.kernel, self.guide, step, sizes, address, self.clock)
        };
        let steps: Result<Option<Vec<_>>, Halt> = (1..self.kernel.steps()).map(measure).collect();
        let (model, steps) = (&self.kernel.model, steps?.unwrap_or_default());
        Ok(Holdout::conclude(
            model,
            sizes,
            factors,
            self.initial_samples,
            steps,
        ))
    }
}

impl Holdout {
    /// What follows from the measured errors. `initial_samples` is the paper's M0.
    pub fn conclude(
        model: &Model,
        sizes: holdout::Sizes,
        factors: &Factors,
        initial_samples: usize,
        steps: Vec<StepError>,
    ) -> Holdout {
        let pairs: Vec<(f64, f64)> = steps
            .iter()
            .map(|step| (step.fit_error, step.bias))
            .collect();
        let (confidence, points) = (model.settings.confidence, sizes.base_points);
        let values = match steps.len() == model.horizon.steps().saturating_sub(1) {
            true => factors.values(model),
            false => Err(NoBound::NoOpenState),
        };
        let propagated = values
            .as_ref()
            .map(|&(step, _)| propagation::per_step(&pairs, step, points, confidence));
        let propagated = propagated.unwrap_or_default();
        let accuracy = values.map(|(step, initial)| {
            let (actions, lines) = (model.action_count(), model.initials.len());
            propagation::accuracy(
                &pairs,
                step,
                initial,
                points,
                initial_samples,
                actions,
                lines,
                confidence,
            )
        });
        Holdout {
            sizes,
            steps,
            propagated,
            accuracy,
            factors: factors.clone(),
        }
    }
}

impl Apriori {
    /// What holds of a fit that drew all the samples that `problem` needs.
    pub fn conclude(problem: &Problem, class: Class, factors: &Factors) -> Apriori {
        let mut assumptions = vec![format!(
            "the inherent Bellman error of the class is at most {}, as declared",
            problem.bellman_error
        )];
        if !matches!(class, Class::Cells { .. }) {
            assumptions.push(format!(
                "each `{}` fit is the exact minimiser of its empirical p-norm",
                class.name()
            ));
        }
        assumptions.extend(factors.assumptions());
        Apriori {
            accuracy: problem.accuracy,
            assumptions,
        }
    }
}
