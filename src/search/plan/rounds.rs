//! The rounds of growing effort, from the spec alone.

use super::recipe::{Class, Knots, Recipe, Round, Sampling, network_weights};
use crate::kernel::{BATCH_LIMIT, Kernel};
use crate::language::diagnostic::Diagnostic;
use crate::model::{Base, ClassKind, Input, Model, PolicyKind, geometry, show};
use crate::policy::spline;
use crate::proof::paper::base_distribution;
use crate::proof::sample::dual::{Effort, Inner};

pub const ROUNDS: usize = 5;
/// The most numbers in all the steps' functions, which a certificate must hold.
const STORED_NUMBERS: usize = 1 << 22;
/// The most numbers in one step's targets, or in all the steps' base points.
const WORKING_NUMBERS: usize = 1 << 25;
/// The most operations of the sets, over all steps, that planning looks through for a table of q.
const MOVING_SET_WORK: usize = 1 << 20;

pub fn rounds(kernel: &Kernel) -> Result<Vec<Round>, Diagnostic> {
    let model = &kernel.model;
    let kind = class_kind(model);
    let ladder = Ladder {
        kernel,
        model,
        kind,
        base: base_of(model, kind)?,
        resolution: resolution(kernel),
    };
    let count = if model.action_count() == 1 || model.horizon.steps() == 0 {
        1
    } else {
        ROUNDS
    };
    let rounds: Vec<Round> = (0..count).map(|rung| ladder.round(rung)).collect();
    rounds
        .iter()
        .try_for_each(|round| check_size(model, &round.recipe))?;
    Ok(rounds)
}

struct Ladder<'a> {
    kernel: &'a Kernel,
    model: &'a Model,
    kind: ClassKind,
    base: Base,
    resolution: Option<usize>,
}

impl Ladder<'_> {
    fn round(&self, rung: usize) -> Round {
        let (settings, recipe) = (&self.model.settings, self.recipe(rung));
        let node_limit = 4096_usize << (2 * rung).min(rung + 1);
        let node_limit = node_limit.min(Effort::most_nodes(self.kernel));
        // One noise component is integrated far better than several by the same points.
        let fewest = if self.model.sources.len() <= 1 {
            256
        } else {
            512
        };
        let points = if self.model.sources.is_empty() {
            1
        } else {
            (fewest << rung).min(BATCH_LIMIT)
        };
        let tie = settings.accuracy.clamp(0.005, 0.02);
        let tabulated = match recipe.sampling {
            Sampling::Tabulated(resolution) => Some(Effort {
                node_limit,
                inner: Inner::Tabulated { resolution },
            }),
            _ => None,
        };
        Round {
            recipe,
            sampled: Effort {
                node_limit,
                inner: Inner::Sampled { points, tie },
            },
            tabulated,
        }
    }

    fn recipe(&self, rung: usize) -> Recipe {
        let (model, settings) = (self.model, &self.model.settings);
        let (dimension, actions, steps) = (
            model.policy_dimension(),
            model.action_count(),
            model.horizon.steps().max(1),
        );
        let given = settings
            .samples
            .map(|samples| samples.value)
            .unwrap_or_default();
        // The theorem's sizes come with one class, and so do sizes that the user has fixed.
        let is_fixed = settings.apriori.is_some()
            || (given.base_points.is_some() && given.successors.is_some());
        let rung = if is_fixed { 0 } else { rung };
        let grow = |first: f64, factor: f64| first * libm::pow(factor, rung as f64);
        let stored = (STORED_NUMBERS / steps).max(64);

        // The class; the base points and successors it would like; the most successors in all.
        let (class, base_points, successors, work) = match self.kind {
            ClassKind::Rbf { count, width } => {
                let affordable = given
                    .base_points
                    .map_or(usize::MAX, |points| points / 10)
                    .min(stored / (actions + 1))
                    .max(2);
                let count = count.unwrap_or(
                    (grow(12.0 * (dimension * dimension).min(16) as f64 + 2.0, 2.0) as usize)
                        .min(affordable),
                );
                (
                    Class::Rbf { count, width },
                    grow(40.0 * count as f64, 1.5),
                    grow(128.0, 1.5),
                    grow(1e8, 4.0),
                )
            }
            ClassKind::Cells { count } => {
                let wanted = if settings.apriori.is_some() {
                    4.0
                } else {
                    grow(libm::pow(32.0, dimension.min(2) as f64), 3.0)
                };
                let most = given
                    .base_points
                    .map_or(stored, |points| stored.min(points / 4));
                let count = count.unwrap_or(
                    (libm::pow(wanted.min(most as f64), 1.0 / dimension as f64) + 1e-9).max(1.0)
                        as usize,
                );
                let cells = libm::pow(count as f64, dimension as f64);
                (
                    Class::Cells { count },
                    grow(16.0 * cells.max(256.0), 1.5),
                    grow(64.0, 1.5),
                    grow(1e8, 4.0),
                )
            }
            ClassKind::Spline { count } => {
                let (real, modes) = (real_axes(model), mode_count(model));
                let (density, knots, successors) = match real {
                    _ if self.resolution.is_some() => {
                        (grow(3.0, 1.5), grow(16384.0, 2.0), grow(256.0, 2.0))
                    }
                    0 | 1 => (grow(8.0, 1.5), grow(512.0, 2.0), grow(1024.0, 2.0)),
                    _ => (grow(3.0, 1.5), grow(4096.0, 2.0), grow(512.0, 2.0)),
                };
                let fixed = count.map(|count| libm::pow(count as f64, real as f64) * modes);
                let class = Class::Spline {
                    knots: count.map_or(Knots::PerDeviation(density), Knots::PerAxis),
                };
                (
                    class,
                    fixed.unwrap_or((knots * modes).min(stored as f64)),
                    successors,
                    grow(3e8, 4.0),
                )
            }
            ClassKind::Auto | ClassKind::Network { .. } => {
                let (width, depth) = match self.kind {
                    ClassKind::Network { width, depth } => (width, depth),
                    _ => (None, None),
                };
                let depth = depth.unwrap_or(2);
                let fits =
                    |&width: &usize| network_weights(dimension, width, depth, actions) <= stored;
                let width = width.or([64, 32, 16].into_iter().find(fits)).unwrap_or(8);
                // Warm starts let a long horizon get by with less at each step.
                let share = (10.0 / steps as f64).clamp(0.02, 1.0).sqrt();
                let updates = (grow(1500.0, 3.0) * share) as usize;
                let points = grow(16384.0, 3.0) * share;
                (
                    Class::Network {
                        width,
                        depth,
                        updates,
                    },
                    points,
                    16.0,
                    grow(4e7, 3.0),
                )
            }
        };

        let is_spline = matches!(class, Class::Spline { .. });
        let sampling = match self.resolution {
            _ if settings.apriori.is_some() || given.successors.is_some() => Sampling::Independent,
            Some(resolution) if is_spline => Sampling::Tabulated(resolution),
            _ if is_spline => Sampling::QuasiShared,
            _ => Sampling::QuasiApart,
        };
        let mut base_points = base_points;
        let edges = (actions * steps) as f64;
        let fewest_successors = if is_spline { 64.0 } else { 8.0 };
        let successors = (work / (base_points * edges)).clamp(fewest_successors, successors);
        if !matches!(
            class,
            Class::Spline {
                knots: Knots::PerAxis(_)
            }
        ) {
            let cost = if matches!(sampling, Sampling::Tabulated(_)) {
                2.0
            } else {
                successors
            };
            let room = WORKING_NUMBERS
                / if is_spline {
                    actions
                } else {
                    actions.max(dimension * steps)
                };
            base_points = base_points
                .min(work / (cost * edges))
                .min(room as f64)
                .max(256.0);
        }
        // Sobol points are balanced in powers of two.
        let successors = if model.sources.is_empty() {
            1
        } else {
            (1 << (successors as usize).ilog2()).min(BATCH_LIMIT)
        };
        Recipe {
            class,
            norm: settings.class.map_or(2.0, |class| class.value.norm),
            base: self.base,
            base_points: given.base_points.unwrap_or(base_points as usize),
            successors: given.successors.unwrap_or(successors),
            sampling,
            tree_depth: match settings.policy {
                PolicyKind::Greedy => None,
                PolicyKind::Tree { depth } => Some(depth.unwrap_or(8 + rung)),
            },
            is_theorem: settings.apriori.is_some(),
        }
    }
}

/// Splines win while a grid is affordable, and networks beyond. Sizes or a norm of the user's own
/// ask for the paper's regression, and its theorem for a class with an exact minimiser.
fn class_kind(model: &Model) -> ClassKind {
    let settings = &model.settings;
    let given = settings
        .samples
        .map(|samples| samples.value)
        .unwrap_or_default();
    let wants_regression = given.base_points.or(given.successors).is_some()
        || settings.class.is_some_and(|class| class.value.norm != 2.0);
    match settings
        .class
        .map_or(ClassKind::Auto, |class| class.value.kind)
    {
        ClassKind::Auto if settings.apriori.is_some() => ClassKind::Cells { count: None },
        ClassKind::Auto if wants_regression && model.policy_dimension() <= 3 => ClassKind::Rbf {
            count: None,
            width: None,
        },
        ClassKind::Auto
            if !wants_regression
                && mode_count(model) <= [4096.0, 256.0, 16.0, 0.0][real_axes(model).min(3)] =>
        {
            ClassKind::Spline { count: None }
        }
        ClassKind::Auto => ClassKind::Network {
            width: None,
            depth: None,
        },
        chosen => chosen,
    }
}

fn base_of(model: &Model, kind: ClassKind) -> Result<Base, Diagnostic> {
    let (settings, unbounded) = (&model.settings, base_distribution::unbounded_axis(model));
    let prefers_uniform = match kind {
        _ if settings.apriori.is_some() || settings.holdout.is_some() => true,
        ClassKind::Network { .. } => false,
        _ => real_axes(model) <= 3,
    };
    match (settings.base, unbounded) {
        (Some(base), Some(axis)) if base.value == Base::Uniform => {
            let name = show::coordinate(&model.states, axis);
            Err(
                Diagnostic::error("E0801", "`base uniform` needs a bounded safe set")
                    .label(
                        base.span,
                        format!("racheck finds no finite bounds on `{name}`"),
                    )
                    .hint(format!(
                        "write `base explore`, or bound `{name}` with a `safe` line"
                    )),
            )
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
    let needed = 0.074 * model.horizon.steps() as f64 / (0.05 * model.settings.accuracy);
    let resolution = needed.sqrt().sqrt().ceil().clamp(4.0, 32.0);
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
                if span / deviation * resolution > 900.0 {
                    return None;
                }
            }
        }
    }
    Some(resolution as usize)
}

fn real_axes(model: &Model) -> usize {
    model.modes.iter().filter(|mode| mode.is_none()).count()
}

fn mode_count(model: &Model) -> f64 {
    model.modes[..model.policy_dimension()]
        .iter()
        .flatten()
        .map(|values| values.len() as f64)
        .product()
}

/// Refuses sizes that the spec asks for and that would not fit in memory or in a certificate.
pub fn check_size(model: &Model, recipe: &Recipe) -> Result<(), Diagnostic> {
    let (settings, dimension, actions) = (
        &model.settings,
        model.policy_dimension(),
        model.action_count(),
    );
    let refuse = |message: String, span: Option<crate::model::span::Span>, hint: &str| {
        let diagnostic = Diagnostic::error("E0802", message).hint(hint);
        Err(match span {
            Some(span) => diagnostic.label(span, "asked for here"),
            None => diagnostic,
        })
    };
    let class_span = settings.class.map(|class| class.span);
    let (per_step, per_action) = match recipe.class {
        Class::Spline { .. } if real_axes(model) > spline::REAL_AXES => {
            let message = format!(
                "a spline takes at most {} real coordinates",
                spline::REAL_AXES
            );
            return refuse(message, class_span, "use `class network`");
        }
        Class::Spline { .. } if settings.apriori.is_some() => {
            let message =
                "the a-priori theorem needs random base points, and a spline's are its knots";
            return refuse(message.into(), class_span, "use `class cells`");
        }
        Class::Spline { .. } => {
            let coarsest = libm::pow(2.0, real_axes(model) as f64) * mode_count(model);
            let knots = coarsest.max(recipe.base_points as f64);
            (knots, knots)
        }
        Class::Cells { .. } => {
            let cells = recipe.pseudo_dimension(dimension, actions);
            (cells, cells)
        }
        Class::Rbf { count, .. } => ((count * (actions + 1 + dimension)) as f64, 0.0),
        Class::Network { width, depth, .. } => (
            network_weights(dimension, width, depth, actions) as f64,
            0.0,
        ),
    };
    let (stored, most) = (
        per_step * model.horizon.steps().max(1) as f64,
        4 * STORED_NUMBERS,
    );
    if stored > most as f64 {
        let message = format!(
            "the fitted functions would take {} numbers, and the limit is {most}",
            show::number(stored)
        );
        return refuse(
            message,
            class_span,
            "use a smaller class, fewer actions or a shorter horizon",
        );
    }
    let is_kept_for_all_steps = recipe.base == Base::Explore
        && !recipe.is_theorem
        && !matches!(recipe.class, Class::Spline { .. });
    let per_point = actions.max(
        dimension
            * if is_kept_for_all_steps {
                model.horizon.steps()
            } else {
                1
            },
    );
    let (working, most) = (
        (recipe.base_points as f64 * per_point as f64).max(per_action * actions as f64),
        3 * WORKING_NUMBERS,
    );
    if working > most as f64 {
        let message = format!(
            "the base points and their values would take {} numbers, and the limit is {most}",
            show::number(working)
        );
        let span = settings.samples.map(|samples| samples.span).or(class_span);
        return refuse(
            message,
            span,
            "use fewer base points, fewer actions or a shorter horizon",
        );
    }
    Ok(())
}
