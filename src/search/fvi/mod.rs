//! Fitted value iteration: from the horizon backwards, estimate each action's value at base points
//! and fit a function to the best.

mod domain;
pub mod explore;

mod regression;
mod targets;

use std::borrow::Cow;

use crate::kernel::{Halt, Kernel, Precision};
use crate::model::Base;
use crate::numeric::clock::Clock;
use crate::numeric::random::{Address, Purpose};
use crate::policy::guide::Controller;
use crate::policy::{Class, Fit, Function, Rule, Values};
use crate::proof::paper::base_distribution;
use crate::proof::sample::expectation::OnFault;
use crate::search::plan::{Recipe, Sampling};
use regression::Sample;
use targets::Operator;

/// One run of FVI.
pub struct Iteration<'a> {
    pub kernel: &'a Kernel,
    pub recipe: &'a Recipe,
    pub round: usize,
    /// An earlier round's fit, to explore with and to start from.
    pub earlier: Option<&'a Fit>,
    pub clock: &'a Clock,
}

/// States sampled only to place a grid or a basis.
const LAYOUT_POINTS: usize = 4096;
/// The most of those over all steps, since they are held in memory together.
const LAYOUT_STATES: usize = 1 << 23;
/// Enough to choose an action in a fit that no bound rests on.
const EXTRA_SUCCESSORS: usize = 256;

impl Iteration<'_> {
    /// The policy has no first actions yet. Also returns whether every step after the first had all its base points.
    pub fn run(&self, mut on_step: impl FnMut(usize)) -> Result<(Fit, bool), Halt> {
        let recipe = self.recipe;
        let (mut fit, mut is_complete) = (Fit::blank(self.kernel.steps()), true);
        let is_spline = matches!(recipe.class, Class::Spline { .. });
        let mut clouds = Vec::new();
        if is_spline || (recipe.base == Base::Explore && !recipe.is_theorem) {
            let count = if is_spline {
                LAYOUT_POINTS.min(LAYOUT_STATES / self.kernel.steps().max(1))
            } else {
                recipe.base_points
            };
            let policy = self.earlier.map(|fit| &fit.policy as &dyn Controller);
            let address = self.address(Purpose::Explore, 0);
            clouds = explore::clouds(self.kernel, policy, count, address, self.clock)?;
        }
        for step in (0..self.kernel.steps()).rev() {
            on_step(step);
            let step_fit = Step {
                iteration: self,
                step,
                later: &fit.values,
            };
            let (function, rule, points) = step_fit.fit(clouds.pop())?;
            is_complete &= step == 0 || points >= recipe.base_points;
            fit.values.0[step] = function;
            if self.kernel.action_count() > 1 {
                fit.policy.rules[step] = rule;
            }
        }
        Ok((fit, is_complete))
    }

    fn address(&self, purpose: Purpose, step: usize) -> Address {
        Address::new(self.kernel.model.settings.seed, purpose)
            .at(self.round)
            .at(step)
    }
}

struct Step<'a> {
    iteration: &'a Iteration<'a>,
    step: usize,
    later: &'a Values,
}

impl Step<'_> {
    /// The step's function and rule, and the number of base points behind them.
    fn fit(&self, cloud: Option<Vec<f64>>) -> Result<(Function, Rule, usize), Halt> {
        let Iteration { kernel, recipe, .. } = *self.iteration;
        let (step, clock) = (self.step, self.iteration.clock);
        let dimension = kernel.model.dimension();
        let address = self.iteration.address(Purpose::BasePoints, step);
        // At step 0 the paper uses its M0 samples alone. A fit there only extends the policy to
        // other states, so it does without the sizes of the theorem or the user.
        let has_distribution = kernel.model.has_initial_law();
        let is_extra = step == 0 && !has_distribution && recipe.sampling == Sampling::Independent;
        let most = |limit: usize| if is_extra { limit } else { usize::MAX };
        let draw = |count, index| {
            base_distribution::draw(kernel, recipe.base, step, count, address.at(index), clock)
        };

        let mut grid = None;
        let (points, on_fault) = match (recipe.class, cloud) {
            (Class::Spline { knots }, cloud) => {
                let cloud = cloud.unwrap_or_default();
                let made = domain::grid(kernel, step, &cloud, knots, recipe.base_points, address);
                (grid.insert(made).points(), OnFault::Ignore)
            }
            (_, Some(cloud)) => (cloud, OnFault::Ignore),
            (_, None) => (
                draw(recipe.base_points.min(most(LAYOUT_POINTS)), 0)?,
                OnFault::Stop,
            ),
        };
        if points.is_empty() {
            return Ok((Function::Constant(0.0), Rule::Constant(0), 0));
        }
        let operator = Operator {
            kernel,
            guide: self.later,
            clock,
            step,
            sampling: recipe.sampling,
            successors: recipe.successors.min(most(EXTRA_SUCCESSORS)),
            on_fault,
            precision: if recipe.is_theorem {
                Precision::Double
            } else {
                Precision::Single
            },
        };
        let scores = operator.apply(&points, self.iteration.address(Purpose::Targets, step))?;
        // The theorem needs a class that is fixed before the base points are drawn.
        let own_layout = if recipe.is_theorem {
            draw(LAYOUT_POINTS, 1)?
        } else {
            Vec::new()
        };
        let layout = if own_layout.is_empty() {
            &points
        } else {
            &own_layout
        };

        let read = kernel.model.policy_dimension();
        if let Some(grid) = &mut grid {
            grid.axes.truncate(read);
        }
        let sample = Sample {
            points: &leading(&points, dimension, read),
            scores: &scores,
            layout: &leading(layout, dimension, read),
        };
        let (function, rule) = self.regress(sample, grid)?;
        // A fit that has diverged could not be stored. Going without one only widens the interval.
        let actions = kernel.action_count();
        if function.validate(read, actions).is_err() || rule.validate(read, actions).is_err() {
            return Ok((Function::Constant(0.0), Rule::Constant(0), 0));
        }
        Ok((function, rule, points.len() / dimension))
    }
}

/// The first `kept` coordinates of each point.
fn leading(points: &[f64], dimension: usize, kept: usize) -> Cow<'_, [f64]> {
    match kept == dimension {
        true => points.into(),
        false => points
            .chunks(dimension)
            .flat_map(|point| &point[..kept])
            .copied()
            .collect(),
    }
}
