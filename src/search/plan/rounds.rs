//! The rounds of growing effort, from the spec alone.

use super::classes::{self, Growth, STORED_NUMBERS, Wish, mode_count, real_axes};
use super::recipe::{Recipe, Round, Sampling};
use crate::kernel::{BATCH_LIMIT, Kernel};
use crate::language::diagnostic::Diagnostic;
use crate::language::diagnostic::catalogue::{self, Unaffordable};
use crate::model::{Base, ClassKind, Input, Model, PolicyKind, geometry, show};
use crate::policy::{Class, Knots, network_weights, spline};
use crate::proof::paper::base_distribution;
use crate::proof::sample::dual::{Effort, Inner};
use crate::proof::sample::evidence::needs_dual;

/// Each takes a share of the risk, and the last is beyond most budgets.
const ROUNDS: usize = 5;
/// The most numbers in one step's targets, or in all the steps' base points.
const WORKING_NUMBERS: usize = 1 << 25;
/// Sizes that a spec asks for may pass the planner's own limits by these factors.
const STORED_LEEWAY: usize = 4;
const WORKING_LEEWAY: usize = 3;
/// No limit on work takes a fit below this; it would be useless.
const FEWEST_BASE_POINTS: f64 = 256.0;
/// A spline keeps each knot's noise, so it needs more successors than a regression, which averages.
const FEWEST_SPLINE_SUCCESSORS: f64 = 64.0;
const FEWEST_SUCCESSORS: f64 = 8.0;
/// Reading q from a table costs about as much as this many successors.
const TABLE_COST: f64 = 2.0;
/// Beyond this many real coordinates, runs visit too little of a box for uniform base points.
const UNIFORM_AXES: usize = 3;
/// A tree gains a level in each later round.
const FIRST_TREE_DEPTH: usize = 8;
/// The dual's open nodes at one step in the first round: ample where paths merge, and quick to
/// reach where they do not.
const FIRST_NODE_LIMIT: usize = 4096;
/// The Sobol points behind q in the first round. One noise component is integrated far better than
/// several by the same points.
const POINTS_FOR_ONE_SOURCE: usize = 256;
const POINTS_FOR_SEVERAL: usize = 512;
/// An edge within the accuracy of the best gets all the points. A fit cannot tell ties below these
/// limits, and above them every edge would tie.
const TIE: [f64; 2] = [0.005, 0.02];
/// A table of q is off by about this at each step, over the fourth power of its resolution.
const TABLE_ERROR: f64 = 0.074;
/// The share of the accuracy that those errors may add up to.
const TABLE_ERROR_SHARE: f64 = 0.05;
/// The limits of a table's entries to a standard deviation, and of those between the sets' outer
/// faces on one axis. Its cost is their square.
const RESOLUTION: [f64; 2] = [4.0, 32.0];
const TABLE_SIDE: f64 = 900.0;
/// The most operations of the sets, over all steps, that planning looks through for a table of q.
const MOVING_SET_WORK: usize = 1 << 20;

pub fn rounds(kernel: &Kernel) -> Result<Vec<Round>, Diagnostic> {
    let kind = classes::kind(&kernel.model);
    let asked = kernel.model.settings.class.map(|class| class.value.kind);
    match (rounds_of(kernel, kind), kind, asked) {
        // Modes of many values can outgrow a spline through the horizon or the actions.
        (Err(_), ClassKind::Spline { .. }, None | Some(ClassKind::Auto)) => {
            let (width, depth) = (None, None);
            rounds_of(kernel, ClassKind::Network { width, depth })
        }
        (rounds, ..) => rounds,
    }
}

fn rounds_of(kernel: &Kernel, kind: ClassKind) -> Result<Vec<Round>, Diagnostic> {
    let model = &kernel.model;
    let planner = Planner {
        kernel,
        kind,
        base: base_of(model, kind)?,
        resolution: resolution(kernel),
    };
    let count = if needs_dual(model) { ROUNDS } else { 1 };
    let checked = |round: Round| check_size(model, &round.recipe).map(|()| round);
    (0..count)
        .map(|index| checked(planner.round(index)))
        .collect()
}

/// What all the rounds share.
struct Planner<'a> {
    kernel: &'a Kernel,
    kind: ClassKind,
    base: Base,
    resolution: Option<usize>,
}

impl Planner<'_> {
    fn round(&self, round: usize) -> Round {
        let (model, recipe) = (&self.kernel.model, self.recipe(round));
        // Fourfold at first, and then twofold.
        let node_limit = FIRST_NODE_LIMIT << (2 * round).min(round + 1);
        let node_limit = node_limit.min(Effort::most_nodes(self.kernel));
        let points = match model.sources.len() {
            0 => 1,
            1 => (POINTS_FOR_ONE_SOURCE << round).min(BATCH_LIMIT),
            _ => (POINTS_FOR_SEVERAL << round).min(BATCH_LIMIT),
        };
        let tie = model.settings.accuracy.clamp(TIE[0], TIE[1]);
        let effort = |inner| Effort { node_limit, inner };
        Round {
            recipe,
            sampled: effort(Inner::Sampled { points, tie }),
            tabulated: match recipe.sampling {
                Sampling::Tabulated(resolution) => Some(effort(Inner::Tabulated { resolution })),
                _ => None,
            },
        }
    }

    fn recipe(&self, round: usize) -> Recipe {
        let (model, settings) = (&self.kernel.model, &self.kernel.model.settings);
        let (given, is_theorem) = (settings.given_sizes(), settings.apriori.is_some());
        // The theorem's sizes come with one class, and so do sizes that the user has fixed.
        let is_fixed = is_theorem || given.base_points.and(given.successors).is_some();
        let round = if is_fixed { 0 } else { round };
        let growth = Growth {
            model,
            round,
            is_tabulated: self.resolution.is_some(),
        };
        let wish = growth.wish(self.kind);
        let sampling = match (wish.class, self.resolution) {
            _ if is_theorem || given.successors.is_some() => Sampling::Independent,
            (Class::Spline { .. }, Some(resolution)) => Sampling::Tabulated(resolution),
            (Class::Spline { .. }, None) => Sampling::QuasiShared,
            _ => Sampling::QuasiApart,
        };
        let (base_points, successors) = self.affordable(&wish, sampling);
        Recipe {
            class: wish.class,
            norm: settings.norm(),
            base: self.base,
            base_points: given.base_points.unwrap_or(base_points),
            successors: given.successors.unwrap_or(successors),
            sampling,
            tree_depth: match settings.policy {
                PolicyKind::Greedy => None,
                PolicyKind::Tree { depth } => Some(depth.unwrap_or(FIRST_TREE_DEPTH + round)),
            },
            is_theorem,
        }
    }

    /// The base points and successors that the wish's work and the memory allow. Successors give
    /// way first.
    fn affordable(&self, wish: &Wish, sampling: Sampling) -> (usize, usize) {
        let model = &self.kernel.model;
        let (actions, steps) = (self.kernel.action_count(), self.kernel.steps().max(1));
        let (fewest, numbers_a_point) = match wish.class {
            Class::Spline { .. } => (FEWEST_SPLINE_SUCCESSORS, actions),
            _ => (FEWEST_SUCCESSORS, actions.max(model.dimension() * steps)),
        };
        let edges = (actions * steps) as f64;
        let successors = (wish.work / (wish.base_points * edges)).clamp(fewest, wish.successors);
        let cost = match sampling {
            Sampling::Tabulated(_) => TABLE_COST,
            _ => successors,
        };
        let most = (wish.work / (cost * edges)).min((WORKING_NUMBERS / numbers_a_point) as f64);
        let base_points = match wish.class {
            Class::Spline {
                knots: Knots::PerAxis(_),
            } => wish.base_points,
            _ => wish.base_points.min(most).max(FEWEST_BASE_POINTS),
        };
        // Sobol points are balanced in powers of two.
        let successors = match model.sources.len() {
            0 => 1,
            _ => (1 << (successors as usize).ilog2()).min(BATCH_LIMIT),
        };
        (base_points as usize, successors)
    }
}

fn base_of(model: &Model, kind: ClassKind) -> Result<Base, Diagnostic> {
    let (settings, unbounded) = (&model.settings, base_distribution::unbounded_axis(model));
    let prefers_uniform = match kind {
        _ if settings.apriori.is_some() || settings.holdout.is_some() => true,
        ClassKind::Network { .. } => false,
        _ => real_axes(model) <= UNIFORM_AXES,
    };
    match (settings.base, unbounded) {
        (Some(base), Some(axis)) if base.value == Base::Uniform => {
            let name = show::coordinate(&model.states, axis);
            Err(catalogue::unbounded_base(base.span, name))
        }
        (Some(base), _) => Ok(base.value),
        (None, None) if prefers_uniform => Ok(Base::Uniform),
        (None, _) => Ok(Base::Explore),
    }
}

/// How fine a table of q must be for its error, summed over the horizon, to be a small part of
/// the accuracy. `None` if the model does not allow a table.
fn resolution(kernel: &Kernel) -> Option<usize> {
    let (model, noise) = (&kernel.model, kernel.shifted_gaussian.as_ref()?);
    let needed =
        TABLE_ERROR * model.horizon.steps() as f64 / (TABLE_ERROR_SHARE * model.settings.accuracy);
    let resolution = needed
        .sqrt()
        .sqrt()
        .ceil()
        .clamp(RESOLUTION[0], RESOLUTION[1]);
    let sets: Vec<_> = model.target.into_iter().chain([model.safe]).collect();
    let moves = model.graph.reads(&sets, |input| input == Input::Time);
    if moves && model.horizon.steps() * model.graph.reachable(&sets).len() > MOVING_SET_WORK {
        return None;
    }
    for step in 0..=if moves { model.horizon.steps() } else { 0 } {
        for &set in &sets {
            for (cuts, deviation) in geometry::cuts(&model.graph, set, 2, step)?
                .iter()
                .zip(noise.deviations)
            {
                let span = cuts
                    .last()
                    .zip(cuts.first())
                    .map_or(0.0, |(high, low)| high - low);
                if span / deviation * resolution > TABLE_SIDE {
                    return None;
                }
            }
        }
    }
    Some(resolution as usize)
}

/// Refuses sizes that the spec asks for and that would not fit in memory or in a certificate.
fn check_size(model: &Model, recipe: &Recipe) -> Result<(), Diagnostic> {
    let (settings, dimension, actions) = (
        &model.settings,
        model.policy_dimension(),
        model.action_count(),
    );
    let steps = model.horizon.steps();
    let class_span = settings.class.map(|class| class.span);
    let refuse = |span, why| Err(catalogue::unaffordable(span, why));
    let (per_step, is_table) = match recipe.class {
        Class::Spline { .. } if real_axes(model) > spline::REAL_AXES => {
            let most = spline::REAL_AXES;
            return refuse(class_span, Unaffordable::SplineAxes { most });
        }
        Class::Spline { .. } if recipe.is_theorem => {
            return refuse(class_span, Unaffordable::SplineInTheorem);
        }
        Class::Spline { .. } => {
            let coarsest = libm::pow(2.0, real_axes(model) as f64) * mode_count(model);
            (coarsest.max(recipe.base_points as f64), true)
        }
        Class::Cells { count } => (libm::pow(count as f64, dimension as f64), true),
        Class::Rbf { count, .. } => ((count * (actions + 1 + dimension)) as f64, false),
        Class::Network { width, depth, .. } => (
            network_weights(dimension, width, depth, actions) as f64,
            false,
        ),
    };
    let numbers = per_step * steps.max(1) as f64;
    let most = STORED_LEEWAY * STORED_NUMBERS;
    if numbers > most as f64 {
        return refuse(class_span, Unaffordable::Functions { numbers, most });
    }
    let is_kept_for_all_steps = recipe.base == Base::Explore
        && !recipe.is_theorem
        && !matches!(recipe.class, Class::Spline { .. });
    let kept_steps = if is_kept_for_all_steps { steps } else { 1 };
    let of_points = recipe.base_points as f64 * actions.max(dimension * kept_steps) as f64;
    let of_table = f64::from(is_table) * per_step * actions as f64;
    let (numbers, most) = (of_points.max(of_table), WORKING_LEEWAY * WORKING_NUMBERS);
    if numbers > most as f64 {
        let span = settings.samples.map(|samples| samples.span).or(class_span);
        return refuse(span, Unaffordable::BasePoints { numbers, most });
    }
    Ok(())
}
