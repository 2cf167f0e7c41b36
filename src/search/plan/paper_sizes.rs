//! The sample sizes behind the paper's two bounds, where they are affordable.

use crate::language::diagnostic::Diagnostic;
use crate::language::diagnostic::catalogue::{self, Obstacle, Unaffordable};
use crate::model::span::Span;
use crate::model::{Base, Model, limits};
use crate::proof::paper::apriori::{self, Infeasible, Problem, Sizes};
use crate::proof::paper::theorem::Theorem;
use crate::proof::paper::{NoBound, holdout};

/// Samples that a second of budget is taken to buy. A constant, since the plan must not depend on
/// the machine.
const SAMPLES_A_SECOND: f64 = 2e8;
/// A short budget cuts a run, but does not make its spec an error.
const LEAST_SECONDS: f64 = 60.0;
/// Counts up to this are exact in a double.
const MOST_SAMPLES: f64 = 1e15;
/// The most numbers in one step's base points or action values, so that they fit in memory.
const STEP_NUMBERS: usize = 50_000_000;
/// Without sizes in `bound holdout`, enough to measure each step within seconds.
const HOLDOUT_POINTS: usize = 1000;
/// The successors of one hold-out point over all its actions, and the limits for each action.
const SHARED_SUCCESSORS: usize = 20_000;
const FEWEST_SUCCESSORS: usize = 100;
const MOST_SUCCESSORS: usize = 2000;

/// The sizes that `bound apriori` must run at, if they are within reach.
pub fn required(
    model: &Model,
    problem: Result<Problem, NoBound>,
    span: Span,
) -> Result<Theorem, Diagnostic> {
    if let Some(samples) = model.settings.samples {
        return Err(catalogue::sizes_set_twice(span, samples.span));
    }
    let problem = problem.map_err(|reason| catalogue::theorem_inapplicable(span, reason))?;
    let per_point = model.action_count().max(model.dimension());
    let most_points = limits::BASE_POINTS.min(STEP_NUMBERS / per_point) as f64;
    let seconds = model.settings.budget.as_secs_f64().max(LEAST_SECONDS);
    let most_samples = (SAMPLES_A_SECOND * seconds).min(MOST_SAMPLES);
    let is_in_reach = |sizes: &Sizes| {
        sizes.total_samples() <= most_samples
            && sizes.base_points() <= most_points
            && sizes.successors().max(sizes.initial_samples()) <= limits::SUCCESSORS as f64
    };
    let obstacle = match apriori::solve(&problem) {
        Ok(sizes) if is_in_reach(&sizes) => return Ok(Theorem { problem, sizes }),
        Ok(sizes) => Obstacle::Sizes([
            sizes.ln_base_points,
            sizes.ln_successors,
            sizes.ln_initial_samples,
        ]),
        Err(Infeasible { floor }) => Obstacle::BellmanError(floor),
    };
    let best = apriori::best_accuracy(&problem, most_samples, most_points);
    Err(catalogue::out_of_reach(
        span,
        problem.accuracy,
        obstacle,
        best,
    ))
}

/// `None` without `bound holdout`.
pub fn holdout(model: &Model, base: Base) -> Result<Option<holdout::Sizes>, Diagnostic> {
    let Some(bound) = model.settings.holdout else {
        return Ok(None);
    };
    let base_points = bound.value.base_points.unwrap_or(HOLDOUT_POINTS);
    let (numbers, most) = (base_points * model.dimension(), limits::HOLDOUT_NUMBERS);
    if numbers > most {
        let why = Unaffordable::HoldoutPoints { numbers, most };
        return Err(catalogue::unaffordable(Some(bound.span), why));
    }
    let affordable =
        (SHARED_SUCCESSORS / model.action_count()).clamp(FEWEST_SUCCESSORS, MOST_SUCCESSORS);
    Ok(Some(holdout::Sizes {
        base,
        base_points,
        successors: bound.value.successors.unwrap_or(affordable),
    }))
}
