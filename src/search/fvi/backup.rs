//! One step of the iteration: base points, their actions' values, and a fit to those.

use super::domain;
use super::moves::{self, Moves};
use super::regression::Sample;
use super::step::{Scored, Step, leading};
use crate::kernel::Halt;
use crate::numeric::random::Purpose;
use crate::policy::network::{self, Network};
use crate::policy::{Class, Function, Rule};
use crate::proof::paper::base_distribution;
use crate::proof::sample::expectation::OnFault;
use crate::search::plan::Sampling;

/// States sampled only to place a grid or a basis.
pub const LAYOUT_POINTS: usize = 4096;
/// Enough to choose an action in a fit that no bound rests on.
pub const EXTRA_SUCCESSORS: usize = 256;

/// All that one step comes to.
pub struct Backup {
    pub function: Function,
    pub rule: Rule,
    pub steering: Option<Network>,
    pub critic: Option<Network>,
    pub base: Scored,
}

impl Step<'_> {
    /// `cloud` is where runs go, if they were followed. `None` if there is nothing to fit on.
    pub(super) fn back_up(&self, cloud: Option<Vec<f64>>) -> Result<Option<Backup>, Halt> {
        let (kernel, recipe, step) = (self.kernel, &self.recipe, self.step);
        let (model, mut operator) = (&kernel.model, self.operator());
        let (dimension, read) = (model.dimension(), model.policy_dimension());
        let address = self.address(Purpose::BasePoints);
        // At step 0 the paper uses its M0 samples alone. A fit there only extends the policy to
        // other states, so it does without the sizes of the theorem or the user.
        let is_extra = step == 0
            && model.horizon.deadline().is_some()
            && !model.has_initial_law()
            && recipe.sampling == Sampling::Independent;
        let most = |limit: usize| if is_extra { limit } else { usize::MAX };
        operator.successors = recipe.successors.min(most(EXTRA_SUCCESSORS));
        let draw = |count, index| {
            base_distribution::draw(
                kernel,
                recipe.base,
                step,
                count,
                address.at(index),
                self.clock,
            )
        };

        let mut grid = None;
        let points = match (recipe.class, cloud) {
            (Class::Spline { knots }, cloud) => {
                let cloud = cloud.unwrap_or_default();
                let made = domain::grid(kernel, step, &cloud, knots, recipe.base_points, address);
                operator.successors = operator
                    .successors
                    .max(recipe.successors_of(made.grid.len()));
                grid.insert(made).grid.points()
            }
            (_, Some(cloud)) if recipe.is_thinned => {
                moves::thinned(&cloud, dimension, recipe.base_points)
            }
            (_, Some(cloud)) => cloud,
            (_, None) => {
                operator.on_fault = OnFault::Stop;
                draw(recipe.base_points.min(most(LAYOUT_POINTS)), 0)?
            }
        };
        if points.is_empty() {
            return Ok(None);
        }

        let critic = recipe
            .critic
            .map(|sizes| self.critic(&points, sizes))
            .transpose()?;
        let steering = critic.as_ref().zip(recipe.steering);
        let steering = steering.map(|(critic, training)| self.steering(critic, &points, training));
        let steering = steering.transpose()?;
        let positions = steering
            .as_ref()
            .map(|steering| self.positions(steering, &points));
        let moves = Moves::every(model, &points, positions.unwrap_or_default());
        // Steering seeks out the critic's errors, so its actions are valued afresh.
        let mut scores = match critic.as_ref().filter(|_| steering.is_none()) {
            Some(critic) => network::to_values(self.odds(critic, &moves)?),
            None => operator.apply(&moves, self.targets_address())?,
        };
        scores
            .iter_mut()
            .for_each(|score| *score *= recipe.discount);

        // The theorem needs a class that is fixed before the base points are drawn.
        let own_layout = match recipe.is_theorem {
            true => draw(LAYOUT_POINTS, 1)?,
            false => Vec::new(),
        };
        let layout = if own_layout.is_empty() {
            &points
        } else {
            &own_layout
        };
        if let Some(placed) = &mut grid {
            placed.grid.axes.truncate(read);
        }
        let sample = Sample {
            points: &leading(&points, dimension, read),
            scores: &scores,
            layout: &leading(layout, dimension, read),
        };
        let (function, rule) = self.regress(sample, grid)?;
        // A fit that has diverged could not be stored. Going without one only widens the interval.
        let actions = kernel.action_count();
        let is_sound =
            function.validate(read, actions).is_ok() && rule.validate(read, actions).is_ok();
        Ok(is_sound.then_some(Backup {
            function,
            rule,
            steering,
            critic,
            base: Scored { points, scores },
        }))
    }
}
