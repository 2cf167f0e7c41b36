//! The rounds of growing effort, from the spec alone.

use super::classes::{Growth, ROUND_GROWTH, STORED_NUMBERS, Wish, mode_count, real_axes};
use super::recipe::{FEWEST_BASE_POINTS, Recipe, Round, Sampling, feature_count};
use super::tables;
use crate::kernel::{BATCH_LIMIT, Kernel, payoff_of_going_on};
use crate::language::diagnostic::Diagnostic;
use crate::language::diagnostic::catalogue::{self, Unaffordable};
use crate::model::{Base, ClassKind, Model, PolicyKind, limits, show};
use crate::policy::{Class, Fit, Knots, network_weights, spline};
use crate::proof::paper::base_distribution;
use crate::proof::sample::dual::{Effort, Inner};
use crate::proof::sample::evidence::has_choice;

/// Each takes a share of the risk, and the last is beyond most budgets.
const ROUNDS: usize = 5;
/// The most numbers in one step's targets, or in all the steps' base points.
const WORKING_NUMBERS: usize = 1 << 25;
/// Sizes that a spec asks for may pass the planner's own limits by these factors.
const STORED_LEEWAY: usize = 4;
const WORKING_LEEWAY: usize = 3;
/// A spline keeps each knot's noise, so it needs more successors than a regression, which averages.
const FEWEST_SPLINE_SUCCESSORS: f64 = 32.0;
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
/// A network's values are dear, and most of the dual's excess comes from the many edges that are a
/// little behind. So it gets fewer points, and keeps them further back.
const NETWORK_POINTS: usize = 128;
const NETWORK_TIE: f64 = 0.03;
/// A finer accuracy than this multiplies those points, up to a limit.
const USUAL_ACCURACY: f64 = 0.01;
const MOST_FINENESS: f64 = 8.0;
/// From this many listed actions on, a critic is cheaper than successors for each.
const CRITIC_ACTIONS: usize = 24;
/// The successors that the dual may value to judge a first round's network, and how many of any
/// other class cost as much as one of those.
const TRIAL_WORK: f64 = 6e6;
const NETWORK_COST: f64 = 8.0;
/// Without a deadline, where the first round cuts its paths. Each later one goes four times as far.
const FIRST_LENGTH: usize = 256;
/// What the discount takes from a payoff at the end of that length, about.
const IMPATIENCE: f64 = 0.25;

/// `finest` is the resolution of a table of q, if there can be one.
pub fn rounds(
    kernel: &Kernel,
    kind: ClassKind,
    finest: Option<usize>,
) -> Result<Vec<Round>, Diagnostic> {
    let model = &kernel.model;
    let planner = Planner {
        kernel,
        kind,
        base: base_of(model, kind)?,
        finest,
    };
    let count = if has_choice(model) { ROUNDS } else { 1 };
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
    finest: Option<usize>,
}

impl Planner<'_> {
    fn round(&self, round: usize) -> Round {
        let (model, recipe) = (&self.kernel.model, self.recipe(round));
        // Fourfold at first, and then twofold.
        let node_limit = FIRST_NODE_LIMIT << (2 * round).min(round + 1);
        let node_limit = node_limit.min(Effort::most_nodes(self.kernel));
        let is_network = matches!(recipe.class, Class::Network { .. });
        let accuracy = model.settings.accuracy;
        let (points, tie) = match (is_network, model.sources.len()) {
            (_, 0) => (1, NETWORK_TIE),
            (true, _) => {
                let fineness = (USUAL_ACCURACY / accuracy).clamp(1.0, MOST_FINENESS) as usize;
                (
                    NETWORK_POINTS << (round + fineness.ilog2() as usize),
                    NETWORK_TIE,
                )
            }
            (false, 1) => (
                POINTS_FOR_ONE_SOURCE << round,
                accuracy.clamp(TIE[0], TIE[1]),
            ),
            (false, _) => (POINTS_FOR_SEVERAL << round, accuracy.clamp(TIE[0], TIE[1])),
        };
        let points = points.min(BATCH_LIMIT);
        // racheck 0.1 cannot replay a thrifty dual, so a spec in its language starts without.
        let is_thrifty = recipe.class.knows_its_zeros() && model.uses_additions();
        let effort = |inner| Effort {
            node_limit,
            inner,
            is_thrifty,
        };
        let is_tabulated = matches!(recipe.sampling, Sampling::Tabulated(_));
        let tabulated = self.resolutions(round).filter(|_| is_tabulated);
        let cheapness = if is_network { 1.0 } else { NETWORK_COST };
        Round {
            recipe,
            sampled: effort(Inner::Sampled { points, tie }),
            tabulated: tabulated.map(|[_, resolution]| effort(Inner::Tabulated { resolution })),
            trial_work: (cheapness * TRIAL_WORK * libm::pow(ROUND_GROWTH, round as f64)) as u64,
            length: self.length(round),
        }
    }

    fn resolutions(&self, round: usize) -> Option<[usize; 2]> {
        Some(tables::resolutions(self.kernel, self.finest?, round))
    }

    fn length(&self, round: usize) -> usize {
        let model = &self.kernel.model;
        match model.horizon.deadline() {
            None if has_choice(model) => (FIRST_LENGTH << (2 * round)).min(limits::HORIZON),
            _ => self.kernel.steps(),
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
            is_tabulated: self.finest.is_some(),
        };
        let wish = growth.wish(self.kind);
        let sampling = match (wish.class, self.resolutions(round)) {
            _ if is_theorem || given.successors.is_some() => Sampling::Independent,
            (Class::Spline { .. }, Some([resolution, _])) => Sampling::Tabulated(resolution),
            (Class::Spline { .. }, None) => Sampling::QuasiShared,
            _ => Sampling::QuasiApart,
        };
        let (backups, steering) = (growth.backups(), growth.steering());
        let shares_samples = matches!(wish.class, Class::Network { .. })
            && sampling == Sampling::QuasiApart
            && model.action_count() >= CRITIC_ACTIONS
            && !model.sources.is_empty()
            && feature_count(self.kernel).is_some();
        let critic = (shares_samples || steering.is_some()).then(|| growth.critic());
        let cost = match sampling {
            Sampling::Tabulated(_) => Some(TABLE_COST),
            _ => (shares_samples && steering.is_none()).then_some(1.0),
        };
        let (base_points, successors) = self.affordable(&wish, backups, cost);
        let is_impatient = model.horizon.deadline().is_none() && payoff_of_going_on(model) == 0.0;
        Recipe {
            class: wish.class,
            norm: settings.norm(),
            base: self.base,
            base_points: given.base_points.unwrap_or(base_points),
            successors: given.successors.unwrap_or(successors),
            most_successors: match sampling {
                Sampling::QuasiShared if successors > 1 => {
                    (wish.successors as usize).min(BATCH_LIMIT)
                }
                _ => 1,
            },
            backups,
            discount: (1.0
                - f64::from(is_impatient) * IMPATIENCE / self.length(round).max(1) as f64)
                as f32,
            critic,
            steering,
            is_thinned: false,
            sampling,
            tree_depth: match settings.policy {
                PolicyKind::Greedy => None,
                PolicyKind::Tree { depth } => Some(depth.unwrap_or(FIRST_TREE_DEPTH + round)),
            },
            is_theorem,
        }
    }

    /// The base points and successors that the wish's work and the memory allow. Successors give
    /// way first. `cost` is that of an edge, if it is not its successors.
    fn affordable(&self, wish: &Wish, backups: usize, cost: Option<f64>) -> (usize, usize) {
        let model = &self.kernel.model;
        let (actions, steps) = (self.kernel.action_count(), backups.max(1));
        let outputs = actions * model.actions.ranges().len().max(1);
        let (fewest, numbers_a_point) = match wish.class {
            Class::Spline { .. } => (FEWEST_SPLINE_SUCCESSORS, outputs),
            _ => (FEWEST_SUCCESSORS, outputs.max(model.dimension() * steps)),
        };
        let edges = (actions * steps) as f64;
        let successors = (wish.work / (wish.base_points * edges)).clamp(fewest, wish.successors);
        let cost = cost.unwrap_or(successors);
        let most = (wish.work / (cost * edges)).min((WORKING_NUMBERS / numbers_a_point) as f64);
        let base_points = match wish.class {
            Class::Spline {
                knots: Knots::PerAxis(_),
            } => wish.base_points,
            _ => wish.base_points.min(most).max(FEWEST_BASE_POINTS as f64),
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

/// Refuses sizes that the spec asks for and that would not fit in memory or in a certificate.
fn check_size(model: &Model, recipe: &Recipe) -> Result<(), Diagnostic> {
    let (settings, dimension, actions) = (
        &model.settings,
        model.policy_dimension(),
        model.action_count(),
    );
    let steps = Fit::steps(model);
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
    let reals = actions * model.actions.ranges().len();
    let steering = recipe.steering.map_or(0, |of| {
        network_weights(dimension, of.width, of.depth, reals)
    });
    let numbers = (per_step + steering as f64) * steps.max(1) as f64;
    let most = STORED_LEEWAY * STORED_NUMBERS;
    if numbers > most as f64 {
        return refuse(class_span, Unaffordable::Functions { numbers, most });
    }
    let is_kept_for_all_steps = recipe.base == Base::Explore
        && !recipe.is_theorem
        && !matches!(recipe.class, Class::Spline { .. });
    let kept_steps = if is_kept_for_all_steps {
        recipe.backups
    } else {
        1
    };
    let of_points =
        recipe.base_points as f64 * actions.max(reals).max(dimension * kept_steps) as f64;
    let of_table = f64::from(is_table) * per_step * actions as f64;
    let (numbers, most) = (of_points.max(of_table), WORKING_LEEWAY * WORKING_NUMBERS);
    if numbers > most as f64 {
        let span = settings.samples.map(|samples| samples.span).or(class_span);
        return refuse(span, Unaffordable::BasePoints { numbers, most });
    }
    Ok(())
}
