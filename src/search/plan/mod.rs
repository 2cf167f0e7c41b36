//! The plan: everything that is fixed before a sample is drawn. It depends on the spec alone.

mod classes;
mod paper_sizes;
mod recipe;
mod rounds;
mod tables;

pub use classes::ROUND_GROWTH;
pub use recipe::{CriticSizes, Recipe, Round, Sampling, Training, feature_count};

use crate::kernel::Kernel;
use crate::language::diagnostic::{Diagnostic, catalogue};
use crate::model::{ClassKind, Model, PolicyKind};
use crate::proof::claim::allowed_width;
use crate::proof::paper::scaling::{self, Factors};
use crate::proof::paper::theorem::{self, Theorem};
use crate::proof::paper::{NoBound, apriori, holdout};
use crate::proof::sample::evidence::{Split, needs_dual};

/// Batches of rollouts that a round pays for. They grow fast, and each costs a share of the risk.
const BATCHES: usize = 5;
/// With a `require`, they must be able to grow until the budget is spent.
const BATCHES_TO_DECIDE: usize = 10;
/// Transitions that a first batch, or the estimates, may take over all initial states. Both come
/// before the first interval, which must come early.
const EARLY_TRANSITIONS: f64 = 2e7;
/// The limits of a first batch: enough to size the next from, and soon done.
const FIRST_ROLLOUTS: [f64; 2] = [1000.0, 2e5];
/// The limits of the paper's M0, for the same reasons.
const INITIAL_SAMPLES: [f64; 2] = [64.0, 1e6];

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
    pub theorem: Result<Theorem, NoBound>,
    pub holdout: Option<(holdout::Sizes, Factors)>,
    /// The same rounds in another class, which takes over if its policy does better.
    pub rival: Option<Box<Plan>>,
}

impl Plan {
    /// The plan that a run followed in the end.
    pub fn followed(&self, is_rival: bool) -> &Plan {
        self.rival.as_deref().filter(|_| is_rival).unwrap_or(self)
    }
}

pub fn plan(kernel: &Kernel) -> Result<Plan, Diagnostic> {
    let (model, finest) = (&kernel.model, tables::finest(kernel));
    check_scope(model)?;
    let (kind, rival) = classes::kinds(model, finest.is_some());
    let asked = model.settings.class.map(|class| class.value.kind);
    match (plan_of(kernel, kind, finest), kind, asked) {
        // Modes of many values can outgrow a spline through the horizon or the actions.
        (Err(_), ClassKind::Spline { .. }, None | Some(ClassKind::Auto)) => {
            let (width, depth) = (None, None);
            plan_of(kernel, ClassKind::Network { width, depth }, finest)
        }
        (plan, ..) => {
            let rival = rival.filter(|_| needs_dual(model));
            let rival = rival.and_then(|kind| plan_of(kernel, kind, finest).ok().map(Box::new));
            Ok(Plan { rival, ..plan? })
        }
    }
}

/// Refuses what sampling cannot do.
fn check_scope(model: &Model) -> Result<(), Diagnostic> {
    let settings = &model.settings;
    let bound =
        (settings.apriori.map(|bound| bound.span)).or(settings.holdout.map(|bound| bound.span));
    if let (Some(span), Err(reason)) = (bound, scaling::is_in_scope(model)) {
        return Err(catalogue::outside_the_paper(span, reason));
    }
    let real = model.actions.ranges().first().map(|range| range.coordinate);
    let mut variables = model.actions.variables.iter();
    match variables.find(|action| real.is_some_and(|axis| action.coordinates().contains(&axis))) {
        Some(action) if settings.policy != PolicyKind::Greedy => {
            Err(catalogue::tree_of_real_action(action.span, &action.name))
        }
        _ => Ok(()),
    }
}

fn plan_of(kernel: &Kernel, kind: ClassKind, finest: Option<usize>) -> Result<Plan, Diagnostic> {
    let (model, settings) = (&kernel.model, &kernel.model.settings);
    let mut rounds = rounds::rounds(kernel, kind, finest)?;
    let first = rounds[0].recipe;
    let split = Split {
        confidence: settings.confidence,
        initial_states: model.initials.len(),
        rounds: rounds.len(),
        batches: match model.requirements[..] {
            [] => BATCHES,
            _ => BATCHES_TO_DECIDE,
        },
    };
    let bounded = Factors::bounded(model, first.base);
    let assumed = settings
        .apriori
        .map(|bound| bound.value.assumed)
        .or(settings.holdout.map(|bound| bound.value.assumed));
    let factors = bounded.assuming(assumed.unwrap_or_default());
    let problem = theorem::problem(model, first.class, first.base_points, &factors);
    let given = settings
        .samples
        .and_then(|samples| samples.value.initial_samples);
    let mut initial_samples = given.unwrap_or_else(|| hoeffding_samples(model));
    let theorem = match settings.apriori {
        Some(bound) => {
            let theorem = paper_sizes::required(model, problem, bound.span)?;
            initial_samples = (theorem.sizes.initial_samples() as usize).max(1);
            for round in rounds.iter_mut().filter(|_| model.horizon.steps() > 1) {
                round.recipe.base_points = theorem.sizes.base_points() as usize;
                round.recipe.successors = theorem.sizes.successors() as usize;
            }
            Ok(theorem)
        }
        None => problem.and_then(|problem| match apriori::solve(&problem) {
            Ok(sizes) => Ok(Theorem { problem, sizes }),
            Err(_) => Err(NoBound::NoSizes),
        }),
    };
    let holdout = paper_sizes::holdout(model, first.base)?.zip(settings.holdout);
    let holdout = holdout.map(|(sizes, bound)| (sizes, bounded.assuming(bound.value.assumed)));
    Ok(Plan {
        first_rollouts: first_rollouts(model, rounds[0].length),
        rounds,
        initial_samples,
        expected_replicates: expected_replicates(model, &split),
        split,
        factors,
        theorem,
        holdout,
        rival: None,
    })
}

/// At a probability of 1/2, this many leave a standard error of an eighth of the width.
fn first_rollouts(model: &Model, length: usize) -> u64 {
    let (width, [fewest, most]) = (allowed_width(model), FIRST_ROLLOUTS);
    let affordable = EARLY_TRANSITIONS / (model.initials.len() * length.max(1)) as f64;
    (16.0 / (width * width)).min(affordable).clamp(fewest, most) as u64
}

/// Where all replicates agree, the bound lies about `2.5 ln(2 / risk) / count` above them. That may
/// take half the width.
fn expected_replicates(model: &Model, split: &Split) -> u64 {
    let count = 2.5 * libm::log(2.0 / split.dual_risk()) / (0.5 * allowed_width(model));
    if needs_dual(model) {
        count.ceil() as u64
    } else {
        0
    }
}

/// Enough that every action's estimate at every initial state is within the accuracy, unless that
/// would crowd out the interval.
fn hoeffding_samples(model: &Model) -> usize {
    let settings = &model.settings;
    let estimates = (model.action_count() * model.initials.len()) as f64;
    let needed = libm::log(2.0 * estimates / (1.0 - settings.confidence))
        / (2.0 * settings.accuracy * settings.accuracy);
    let [fewest, most] = INITIAL_SAMPLES;
    needed
        .ceil()
        .min((EARLY_TRANSITIONS / estimates).clamp(fewest, most)) as usize
}
