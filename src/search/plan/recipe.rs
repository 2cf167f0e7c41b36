//! What one round does. All of it affects the width, and none the validity.

use crate::kernel::Kernel;
use crate::model::Base;
use crate::policy::Class;
use crate::proof::sample::dual::Effort;

#[derive(Debug, Clone, PartialEq)]
pub struct Round {
    pub recipe: Recipe,
    /// The dual's effort when q is sampled.
    pub sampled: Effort,
    /// The dual's effort when q can be read from a table.
    pub tabulated: Option<Effort>,
    /// The successors that the dual may value to judge the fit: about as costly as the fit itself.
    pub trial_work: u64,
    /// The most steps of a sampled path: the deadline, if there is one.
    pub length: usize,
}

/// How FVI runs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Recipe {
    pub class: Class,
    /// The p of the fit's p-norm.
    pub norm: f64,
    pub base: Base,
    /// The paper's N. For a spline, the most knots.
    pub base_points: usize,
    /// The paper's M. For a spline, that of the most knots.
    pub successors: usize,
    /// What a spline with fewer knots may take instead.
    pub most_successors: usize,
    /// How often a function is fitted: once for each step, if there is a deadline.
    pub backups: usize,
    /// Below 1 where a policy must not put its payoff off for ever.
    pub discount: f32,
    /// `None` where each action's value is estimated on its own.
    pub critic: Option<CriticSizes>,
    /// The networks that give real actions, if there are any.
    pub steering: Option<Training>,
    /// Whether the sizes are smaller than planned, for want of time.
    pub is_thinned: bool,
    pub sampling: Sampling,
    /// `None` for a greedy policy.
    pub tree_depth: Option<usize>,
    /// Whether the a-priori theorem counts these samples, so that all must be independent.
    pub is_theorem: bool,
}

/// A network's shape, and its minibatches at each step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Training {
    pub width: usize,
    pub depth: usize,
    pub updates: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CriticSizes {
    pub training: Training,
    /// The pairs of a base point and an action that it learns from, and the successors of each.
    pub edges: usize,
    pub successors: usize,
}

/// Fewer base points or updates than these are no fit at all.
pub const FEWEST_BASE_POINTS: usize = 256;
pub const FEWEST_UPDATES: usize = 24;

impl Recipe {
    /// At about `share` of the cost.
    pub fn thinned(&self, share: f64) -> Recipe {
        if share >= 1.0 {
            return *self;
        }
        let thin =
            |size: usize, fewest: usize| ((size as f64 * share) as usize).max(fewest.min(size));
        let points = |count| thin(count, FEWEST_BASE_POINTS);
        let mut thinned = *self;
        (thinned.base_points, thinned.is_thinned) = (points(self.base_points), true);
        thinned.most_successors = thin(self.most_successors, self.successors);
        if let Class::Network { updates, .. } = &mut thinned.class {
            *updates = thin(*updates, FEWEST_UPDATES);
        }
        if let Some(critic) = &mut thinned.critic {
            critic.edges = points(critic.edges);
            critic.training.updates = thin(critic.training.updates, FEWEST_UPDATES);
        }
        if let Some(steering) = &mut thinned.steering {
            steering.updates = thin(steering.updates, FEWEST_UPDATES);
        }
        thinned
    }

    pub fn is_impatient_spline(&self) -> bool {
        self.discount < 1.0 && matches!(self.class, Class::Spline { .. })
    }

    /// What each of this many knots can afford. Sobol points are balanced in powers of two.
    pub fn successors_of(&self, knots: usize) -> usize {
        let affordable = self.base_points.saturating_mul(self.successors) / knots.max(1);
        1 << affordable.min(self.most_successors).max(1).ilog2()
    }
}

/// The parts of the update that read state and action but no noise, unless a critic could do
/// nothing with so few or so many.
pub fn feature_count(kernel: &Kernel) -> Option<usize> {
    let (model, count) = (&kernel.model, kernel.edge_part.frame().outputs().len());
    let plain = model.dimension() + model.actions.dimension();
    (1..=2 * plain).contains(&count).then_some(count)
}

/// Where the successors of a base point come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sampling {
    /// As in the paper.
    Independent,
    /// Quasi-Monte Carlo points of each base point's own, shared by its actions.
    QuasiApart,
    /// One batch of quasi-Monte Carlo points for the whole step.
    QuasiShared,
    /// None: a table of the closed form, at this resolution. Where the table would be too large,
    /// as `QuasiShared`.
    Tabulated(usize),
}
