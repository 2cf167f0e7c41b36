//! The plan: everything that is fixed before a sample is drawn. It depends on the spec alone.

pub mod recipe;
mod rounds;

pub use crate::proof::paper::theorem::{Factor, Factors, Theorem};
pub use recipe::{Class, Knots, Recipe, Round, Sampling};

use crate::kernel::Kernel;
use crate::language::diagnostic::Diagnostic;
use crate::model::limits;
use crate::model::{Base, Model};
use crate::proof::paper::{apriori, holdout, theorem};

#[derive(Debug, Clone)]
pub struct Plan {
    pub rounds: Vec<Round>,
    /// The paper's M0.
    pub initial_samples: usize,
    /// The first batch of rollouts for each initial state in a round. Later ones are sized from it.
    pub first_rollouts: u64,
    /// About how many replicates an initial state needs when the fit is good; 0 with no dual.
    pub expected_replicates: u64,
    pub split: Split,
    /// With the assumptions of `bound apriori` if there is one, else those of `bound holdout`.
    pub factors: Factors,
    /// The a-priori sizes for the first round's class, or why there are none. They are the sizes
    /// run only under `bound apriori`.
    pub theorem: Result<Theorem, String>,
    pub holdout: Option<(holdout::Sizes, Factors)>,
}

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
pub fn needs_dual(model: &Model) -> bool {
    model.action_count() > 1 && model.horizon.steps() > 0
}

pub fn plan(kernel: &Kernel) -> Result<Plan, Diagnostic> {
    let (model, settings) = (&kernel.model, &kernel.model.settings);
    let mut rounds = rounds::rounds(kernel)?;
    let split = Split {
        confidence: settings.confidence,
        initial_states: model.initials.len(),
        rounds: rounds.len(),
        batches: 5,
    };
    let bounded = Factors::bounded(model, rounds[0].recipe.base);
    let assumed = settings
        .apriori
        .map(|bound| bound.value.assumed)
        .or(settings.holdout.map(|bound| bound.value.assumed));
    let factors = bounded.assuming(assumed.unwrap_or_default());
    let problem = theorem::problem(model, &rounds[0].recipe, &factors);
    let given = settings
        .samples
        .and_then(|samples| samples.value.initial_samples);
    let mut initial_samples = given.unwrap_or_else(|| hoeffding_samples(model));
    let theorem = match settings.apriori {
        Some(bound) => {
            let theorem = theorem::required(model, problem, bound.span)?;
            initial_samples = (theorem.sizes.initial_samples() as usize).max(1);
            for round in rounds.iter_mut().filter(|_| model.horizon.steps() > 1) {
                round.recipe.base_points = theorem.sizes.base_points() as usize;
                round.recipe.successors = theorem.sizes.successors() as usize;
            }
            Ok(theorem)
        }
        None => problem.and_then(|problem| match apriori::solve(&problem) {
            Ok(sizes) => Ok(Theorem { problem, sizes }),
            Err(_) => Err("no sample sizes give this accuracy".into()),
        }),
    };
    let holdout = holdout_sizes(model, rounds[0].recipe.base)?.zip(settings.holdout);
    let holdout = holdout.map(|(sizes, bound)| (sizes, bounded.assuming(bound.value.assumed)));
    // At a probability of 1/2, this many rollouts leave a standard error of an eighth of the width.
    let width = 2.0 * settings.accuracy;
    let affordable = 2e7 / (model.initials.len() * model.horizon.steps().max(1)) as f64;
    let first_rollouts = (16.0 / (width * width))
        .min(affordable.min(2e5))
        .max(1000.0) as u64;
    let replicates = 2.5 * libm::log(2.0 / split.dual_risk()) / (0.5 * width);
    let expected_replicates = if needs_dual(model) {
        replicates.ceil() as u64
    } else {
        0
    };
    Ok(Plan {
        rounds,
        initial_samples,
        first_rollouts,
        expected_replicates,
        split,
        factors,
        theorem,
        holdout,
    })
}

fn holdout_sizes(model: &Model, base: Base) -> Result<Option<holdout::Sizes>, Diagnostic> {
    let Some(bound) = model.settings.holdout else {
        return Ok(None);
    };
    let base_points = bound.value.base_points.unwrap_or(1000);
    let (numbers, most) = (base_points * model.dimension(), limits::HOLDOUT_NUMBERS);
    if numbers > most {
        let message =
            format!("the hold-out points would take {numbers} numbers, and the limit is {most}");
        let error = Diagnostic::error("E0802", message).label(bound.span, "asked for here");
        return Err(error.hint("use a smaller `N`"));
    }
    let affordable = (20_000 / model.action_count()).clamp(100, 2000);
    Ok(Some(holdout::Sizes {
        base,
        base_points,
        successors: bound.value.successors.unwrap_or(affordable),
    }))
}

/// Enough that every action's estimate at every initial state is within the accuracy, unless that
/// would crowd out the interval.
fn hoeffding_samples(model: &Model) -> usize {
    let (settings, estimates) = (
        &model.settings,
        (model.action_count() * model.initials.len()) as f64,
    );
    let needed = libm::log(2.0 * estimates / (1.0 - settings.confidence))
        / (2.0 * settings.accuracy * settings.accuracy);
    needed.ceil().min((2e7 / estimates).clamp(64.0, 1e6)) as usize
}
