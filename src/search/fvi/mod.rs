//! Fitted value iteration: from the horizon backwards, estimate each action's value at base points
//! and fit a function to the best. Without a deadline, one function is fitted again and again.

mod backup;
mod critic;
mod domain;
pub mod explore;
mod moves;
mod regression;
mod steering;
mod step;
mod targets;
mod trees;

use std::time::Duration;

pub use step::Fitted;

use crate::kernel::{Halt, Kernel, payoff_of_going_on};
use crate::model::{Base, Model};
use crate::numeric::clock::Clock;
use crate::numeric::random::{Address, Purpose};
use crate::policy::guide::Controller;
use crate::policy::network::Network;
use crate::policy::{Class, Fit, Foresight, Function};
use crate::search::plan::{Recipe, Sampling};
use backup::{Backup, EXTRA_SUCCESSORS, LAYOUT_POINTS};
use step::{Scored, Step};
use trees::Grower;

/// The most states that place grids, or that trees grow on, over all steps together.
const HELD_STATES: usize = 1 << 23;
/// No hurry takes a step below this share of its sizes.
const LEAST_SHARE: f64 = 0.03;
/// An impatient spline goes on from this share of the earlier round's values. From above the truth,
/// standing still would be best.
const FROM_BELOW: f32 = 0.9;
/// The runs that a first round's trees are grown on. Each later round has twice as many.
const TREE_RUNS: usize = 4096;

/// One run of FVI.
pub struct Iteration<'a> {
    pub kernel: &'a Kernel,
    pub recipe: &'a Recipe,
    pub round: usize,
    /// An earlier round's fit, to explore with and to start from.
    pub earlier: Option<&'a Fitted>,
    pub clock: &'a Clock,
    /// `None` keeps the recipe's sizes, however long they take.
    pub pace: Option<Pace>,
}

/// How a fit is made smaller, so that it ends in time.
#[derive(Debug, Clone, Copy)]
pub struct Pace {
    /// The share of the recipe's sizes to start with.
    pub share: f64,
    pub allowed: Duration,
}

impl Iteration<'_> {
    /// The policy has no first actions yet. `on_step` counts down to 0.
    pub fn run(&self, mut on_step: impl FnMut(usize)) -> Result<Fitted, Halt> {
        let (model, recipe) = (&self.kernel.model, self.recipe);
        let timer = self
            .clock
            .within(self.pace.map_or(Duration::MAX, |pace| pace.allowed));
        let first_share = self.pace.map_or(1.0, |pace| pace.share);
        let (mut fitted, mut base) = (self.start(), vec![Scored::default(); Fit::steps(model)]);
        let foresight = fitted.fit.values.foresight.as_ref();
        let mut clouds = self.clouds(&recipe.thinned(first_share), foresight)?;
        let (mut share, mut spent, mut last, start) = (first_share, 0.0, None, timer.elapsed());
        for backup in (0..recipe.backups).rev() {
            on_step(backup);
            let step = model.horizon.deadline().map_or(0, |_| backup);
            let work = self.step(&fitted, recipe.thinned(share), [backup, step], last);
            let made = work.back_up(clouds.pop())?;
            let points = made
                .as_ref()
                .map_or(0, |made| made.base.points.len() / model.dimension());
            fitted.is_complete &= step == 0 || points >= recipe.base_points;
            if let Some(made) = made {
                base[step] = self.for_trees(&made.base);
                record(model, &mut fitted, step, made);
                last = Some(step);
            }
            spent += share;
            if self.pace.is_some() {
                let needed = (timer.elapsed() - start).as_secs_f64() / spent * backup as f64;
                let affordable = timer.remaining().as_secs_f64() / needed;
                share = affordable.max(LEAST_SHARE).min(first_share);
            }
        }
        fitted.share = if recipe.backups > 0 {
            spent / recipe.backups as f64
        } else {
            1.0
        };
        if let Some(depth) = recipe.tree_depth.filter(|_| model.action_count() > 1) {
            let step = self.step(&fitted, *recipe, [0, 0], None);
            let mut operator = step.operator();
            operator.successors = recipe.successors.min(EXTRA_SUCCESSORS);
            if recipe.sampling == Sampling::QuasiShared {
                operator.sampling = Sampling::QuasiApart;
            }
            let grower = Grower {
                operator,
                depth,
                runs: (TREE_RUNS << self.round)
                    .min(recipe.base_points)
                    .min(self.tree_points(depth)),
                address: step.address(Purpose::Trees),
            };
            fitted.fit.policy.rules = grower.rules(base)?;
        }
        Ok(fitted)
    }

    fn step<'s>(
        &'s self,
        current: &'s Fitted,
        recipe: Recipe,
        [backup, step]: [usize; 2],
        last: Option<usize>,
    ) -> Step<'s> {
        Step {
            kernel: self.kernel,
            recipe,
            clock: self.clock,
            place: [self.round, backup],
            step,
            current,
            last,
            earlier: self.earlier,
        }
    }

    /// Without a deadline, the iteration goes on from the earlier round's values.
    fn start(&self) -> Fitted {
        let model = &self.kernel.model;
        let mut fit = Fit::blank(model);
        if matches!(self.recipe.class, Class::Network { .. }) {
            fit.values.foresight = Foresight::of(model);
        }
        if model.horizon.deadline().is_none() {
            let first = Function::Constant(payoff_of_going_on(model) as f32);
            fit.values.functions[0] = self
                .earlier
                .map_or(first, |earlier| earlier.fit.values.at(0).clone());
            if let Function::Spline(_, values) = &mut fit.values.functions[0]
                && self.recipe.is_impatient_spline()
            {
                values.iter_mut().for_each(|value| *value *= FROM_BELOW);
            }
        }
        let outputs = model.action_count() * model.actions.ranges().len();
        if outputs > 0 {
            let idle = Network::zero(model.policy_dimension(), outputs);
            fit.policy.steering = vec![idle; Fit::steps(model)];
        }
        Fitted {
            fit,
            critics: vec![None; Fit::steps(model)],
            is_complete: true,
            share: 1.0,
        }
    }

    /// One for each backup, or none if the base points are drawn in another way.
    fn clouds(
        &self,
        recipe: &Recipe,
        foresight: Option<&Foresight>,
    ) -> Result<Vec<Vec<f64>>, Halt> {
        let count = match recipe.class {
            Class::Spline { .. } => LAYOUT_POINTS.min(HELD_STATES / recipe.backups.max(1)),
            _ if recipe.base == Base::Explore && !recipe.is_theorem => recipe.base_points,
            _ => return Ok(Vec::new()),
        };
        let model = &self.kernel.model;
        let policy = self
            .earlier
            .map(|earlier| &earlier.fit.policy as &dyn Controller);
        let address = Address::new(model.settings.seed, Purpose::Explore).at(self.round);
        let size = [recipe.backups, count];
        let clouds = explore::clouds(
            self.kernel,
            policy,
            foresight,
            size,
            address.at(0),
            self.clock,
        )?;
        let mut clouds = match model.horizon.deadline() {
            Some(_) => clouds,
            None => explore::mixed(&clouds, model.dimension(), count, address.at(1)),
        };
        let is_far =
            model.task.is_some() || model.target.is_some() && model.horizon.deadline().is_none();
        if is_far && matches!(recipe.class, Class::Network { .. }) {
            explore::scatter(self.kernel, &mut clouds, address.at(2), self.clock);
        }
        Ok(clouds)
    }

    /// As much of a step's base as its tree will see.
    fn for_trees(&self, base: &Scored) -> Scored {
        let Some(depth) = self.recipe.tree_depth else {
            return Scored::default();
        };
        let model = &self.kernel.model;
        let held = HELD_STATES / (Fit::steps(model) * model.action_count());
        let count = self.tree_points(depth).min(held.max(1));
        Scored {
            points: moves::thinned(&base.points, model.dimension(), count),
            scores: moves::thinned(&base.scores, model.action_count(), count),
        }
    }

    fn tree_points(&self, depth: usize) -> usize {
        let model = &self.kernel.model;
        Grower::most_points(model.policy_dimension(), model.action_count(), depth).div_ceil(2)
    }
}

fn record(model: &Model, fitted: &mut Fitted, step: usize, made: Backup) {
    let Fit { values, policy } = &mut fitted.fit;
    (values.functions[step], fitted.critics[step]) = (made.function, made.critic);
    if model.action_count() > 1 {
        policy.rules[step] = made.rule;
    }
    if let Some(steering) = made.steering {
        policy.steering[step] = steering;
    }
}
