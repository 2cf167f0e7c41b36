//! The paper's two statements about FVI's estimate. Each stands beside the interval, at the spec's
//! confidence, and takes none of the interval's.

use super::trial::Trial;
use super::{Progress, Session, Stage};
use crate::model::Model;
use crate::numeric::clock::Halt;
use crate::proof::paper::holdout::{self, StepError};
use crate::proof::paper::propagation;
use crate::proof::paper::theorem;
use crate::search::fvi::initial;
use crate::search::plan::Factors;

#[derive(Debug, Clone, PartialEq)]
pub struct Holdout {
    pub sizes: holdout::Sizes,
    /// For steps 1 to the horizon less 1, in that order. Empty if one could not be sampled.
    pub steps: Vec<StepError>,
    /// For each of `steps`, the error propagated back to it. Empty without B.
    pub propagated: Vec<f64>,
    /// Of the estimates; vacuous from 1 up, and possibly infinite. Or why there is none.
    pub accuracy: Result<f64, String>,
    pub assumptions: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Apriori {
    pub accuracy: f64,
    pub assumptions: Vec<String>,
}

#[derive(Default)]
pub(super) struct Bounds {
    pub holdout: Option<Holdout>,
    pub apriori: Option<Apriori>,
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
            false => Err("at some step there is no open state to sample".into()),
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
            assumptions: factors.assumptions(),
        }
    }
}

impl Bounds {
    /// Replaces `estimates` by fresh ones, and bounds their error.
    pub fn measure(
        &mut self,
        session: &Session,
        trial: &Trial,
        is_complete: bool,
        estimates: &mut Vec<Option<f64>>,
    ) -> Result<(), Halt> {
        let Session {
            kernel,
            plan,
            clock,
            on_progress,
            ..
        } = *session;
        let (model, streams, values) = (&kernel.model, trial.streams(session), &trial.fit.values);
        let fresh = |line| {
            let estimate = initial::estimate(
                kernel,
                values,
                line,
                plan.initial_samples,
                streams.bounded_estimates(),
                clock,
            )?;
            Ok(Some(estimate.value))
        };
        let mut found = Bounds::default();
        let fresh_estimates = (0..estimates.len())
            .map(fresh)
            .collect::<Result<_, Halt>>()?;
        if let (Some(_), Ok(solved), true) = (model.settings.apriori, &plan.theorem, is_complete) {
            let assumptions =
                theorem::assumptions(&solved.problem, plan.rounds[0].recipe.class, &plan.factors);
            found.apriori = Some(Apriori {
                accuracy: solved.problem.accuracy,
                assumptions,
            });
        }
        if let Some((sizes, factors)) = &plan.holdout {
            let measure = |step| {
                on_progress(Progress {
                    round: trial.round,
                    stage: Stage::Holdout { step },
                });
                holdout::measure(kernel, values, step, *sizes, streams.holdout(step), clock)
            };
            let steps: Option<Vec<StepError>> = (1..model.horizon.steps())
                .map(measure)
                .collect::<Result<_, Halt>>()?;
            found.holdout = Some(Holdout::conclude(
                model,
                *sizes,
                factors,
                plan.initial_samples,
                steps.unwrap_or_default(),
            ));
        }
        // Fresh estimates stand exactly when a bound does, so that `verify` knows their stream.
        if found.holdout.is_some() || found.apriori.is_some() {
            (*self, *estimates) = (found, fresh_estimates);
        }
        Ok(())
    }
}
