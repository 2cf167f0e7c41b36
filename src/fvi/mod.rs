//! Fitted value iteration: from the horizon backwards, estimate each action's value at base points
//! and fit a function to the best.

mod domain;
mod explore;
pub mod initial;
mod targets;

use std::sync::Arc;

use crate::bounds::base;
use crate::bounds::expectation::OnFault;
use crate::bounds::guide::Controller;
use crate::clock::{Clock, Halt};
use crate::fit::cells::{self, Partition};
use crate::fit::network::{Data, Network, Schedule};
use crate::fit::rbf::{Basis, Rbf};
use crate::fit::tree::Tree;
use crate::fit::{Function, Policy, Rule, Values, best_action};
use crate::kernel::Kernel;
use crate::model::Base;
use crate::plan::{Class, Recipe, Sampling};
use crate::random::{Address, Purpose};
use targets::Operator;

#[derive(Debug, Clone, PartialEq)]
pub struct Fit {
    pub values: Values,
    /// Without first actions; [`initial::estimate`] finds those.
    pub policy: Policy,
}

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

impl Fit {
    /// What stands before any fitting: W = 0, and always the first action.
    pub fn blank(horizon: usize) -> Fit {
        Fit {
            values: Values(vec![Function::Constant(0.0); horizon]),
            policy: Policy {
                first_actions: Vec::new(),
                rules: vec![Rule::Constant(0); horizon],
            },
        }
    }
}

impl Iteration<'_> {
    /// Also returns whether every step after the first had all its base points.
    pub fn run(&self, mut on_step: impl FnMut(usize)) -> Result<(Fit, bool), Halt> {
        let (model, recipe) = (&self.kernel.model, self.recipe);
        let (mut fit, mut is_complete) = (Fit::blank(model.horizon), true);
        let is_spline = matches!(recipe.class, Class::Spline { .. });
        let mut clouds = Vec::new();
        if is_spline || (recipe.base == Base::Explore && !recipe.is_theorem) {
            let count = if is_spline {
                LAYOUT_POINTS.min((1 << 23) / model.horizon.max(1))
            } else {
                recipe.base_points
            };
            let policy = self.earlier.map(|fit| &fit.policy as &dyn Controller);
            clouds = explore::clouds(
                self.kernel,
                policy,
                count,
                self.address(Purpose::Explore, 0),
                self.clock,
            )?;
        }
        for step in (0..model.horizon).rev() {
            on_step(step);
            let step_fit = Step {
                iteration: self,
                step,
                later: &fit.values,
            };
            let (function, rule, points) = step_fit.fit(clouds.pop())?;
            is_complete &= step == 0 || points >= recipe.base_points;
            fit.values.0[step] = function;
            if model.action_count() > 1 {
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
        let Iteration {
            kernel,
            recipe,
            clock,
            ..
        } = *self.iteration;
        let (dimension, actions) = (kernel.model.dimension(), kernel.model.action_count());
        let address = self.iteration.address(Purpose::BasePoints, self.step);
        // At step 0 the paper uses its M0 samples alone. A fit there only extends the policy to
        // other states, so it does without the sizes of the theorem or the user.
        let has_distribution = kernel
            .model
            .initials
            .iter()
            .any(|initial| !initial.sources.is_empty());
        let is_extra =
            self.step == 0 && !has_distribution && recipe.sampling == Sampling::Independent;
        let most = |limit: usize| if is_extra { limit } else { usize::MAX };
        let draw = |count, index| {
            base::draw(
                kernel,
                recipe.base,
                self.step,
                count,
                address.at(index),
                clock,
            )
        };

        let mut grid = None;
        let (points, on_fault) = match (recipe.class, cloud) {
            (Class::Spline { knots }, cloud) => {
                let cloud = cloud.unwrap_or_default();
                let made = domain::grid(
                    kernel,
                    self.step,
                    &cloud,
                    knots,
                    recipe.base_points,
                    address,
                );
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
            step: self.step,
            sampling: recipe.sampling,
            successors: recipe.successors.min(most(256)),
            on_fault,
        };
        let scores =
            operator.apply(&points, self.iteration.address(Purpose::Targets, self.step))?;
        let best = || {
            scores
                .chunks(actions)
                .map(|row| row[best_action(row) as usize])
                .collect::<Vec<f32>>()
        };
        let choices = |scores: &[f32]| scores.chunks(actions).map(best_action).collect();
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

        let (function, greedy) = match (recipe.class, grid) {
            (_, Some(grid)) => {
                // Five decimals are beyond any fit's accuracy, and keep the certificate small.
                let values = best()
                    .iter()
                    .map(|value| (value.clamp(0.0, 1.0) * 1e5).round() / 1e5)
                    .collect();
                (
                    Function::Spline(grid.clone(), values),
                    Rule::Knots(grid, choices(&scores)),
                )
            }
            (Class::Rbf { count, width }, _) => {
                let basis = Basis::choose(layout, dimension, count, width);
                self.rbf(basis, &points, &scores, best())?
            }
            (Class::Cells { count }, _) => {
                let partition = self.partition(layout, count);
                let values = cells::fit(&partition, &points, &best(), 1, recipe.norm);
                clock.check()?;
                let table = choices(&cells::fit(&partition, &points, &scores, actions, 2.0));
                (
                    Function::Cells(partition.clone(), values),
                    Rule::Cells(partition, table),
                )
            }
            (
                Class::Network {
                    width,
                    depth,
                    updates,
                },
                _,
            ) => {
                let data = Data {
                    points: &points,
                    dimension,
                    targets: &scores,
                    outputs: actions,
                };
                let network = Arc::new(self.network(&data, width, depth, updates)?);
                (Function::Network(network.clone()), Rule::Network(network))
            }
            (Class::Spline { .. }, None) => (Function::Constant(0.0), Rule::Constant(0)),
        };
        let rule = match recipe.tree_depth {
            Some(depth) => {
                let kept = (points.len() / dimension)
                    .min(TREE_WORK / (dimension * actions * depth.max(1)) + 1);
                Rule::Tree(Tree::fit(
                    &points[..kept * dimension],
                    dimension,
                    &scores[..kept * actions],
                    actions,
                    depth,
                ))
            }
            None => greedy,
        };
        Ok((function, rule, points.len() / dimension))
    }

    fn rbf(
        &self,
        basis: Basis,
        points: &[f64],
        scores: &[f32],
        best: Vec<f32>,
    ) -> Result<(Function, Rule), Halt> {
        let Iteration {
            kernel,
            recipe,
            clock,
            ..
        } = *self.iteration;
        let actions = kernel.model.action_count();
        let fit = |targets: &[f32], outputs, norm| {
            Rbf::fit(basis.clone(), points, targets, outputs, norm, &|| {
                clock.is_over()
            })
            .ok_or(Halt::Stopped)
        };
        let rows = scores.chunks(actions).zip(&best);
        let together: Vec<f32> = rows
            .flat_map(|(row, best)| row.iter().chain([best]))
            .copied()
            .collect();
        let all = fit(&together, actions + 1, 2.0)?;
        let value = if recipe.norm == 2.0 {
            all.output(actions)
        } else {
            fit(&best, 1, recipe.norm)?
        };
        Ok((
            Function::Rbf(value),
            Rule::Rbf(all.outputs_range(0..actions)),
        ))
    }

    fn partition(&self, layout: &[f64], count: usize) -> Partition {
        let Iteration { kernel, recipe, .. } = *self.iteration;
        let dimension = kernel.model.dimension();
        let safe =
            base::safe_box(&kernel.model, self.step).filter(|_| recipe.base == Base::Uniform);
        let ranges = safe
            .unwrap_or_else(|| domain::extent(kernel, self.step, layout, &vec![0.0; dimension]));
        let (low, high) = ranges.into_iter().unzip();
        Partition {
            low,
            high,
            counts: vec![count; dimension],
        }
    }

    /// Starts from this step's network of an earlier round, or else from the step after.
    fn network(
        &self,
        data: &Data,
        width: usize,
        depth: usize,
        updates: usize,
    ) -> Result<Network, Halt> {
        let Iteration {
            recipe,
            earlier,
            clock,
            ..
        } = *self.iteration;
        let mut generator = self
            .iteration
            .address(Purpose::Training, self.step)
            .generator();
        let same_shape = |function: Option<&Function>| match function {
            Some(Function::Network(network))
                if network.layers.len() == depth + 1 && network.layers[0].biases.len() == width =>
            {
                Some(network.clone())
            }
            _ => None,
        };
        let of_earlier_round = same_shape(earlier.map(|fit| &fit.values.0[self.step]));
        let (start, updates) = match (
            of_earlier_round,
            same_shape(self.later.0.get(self.step + 1)),
        ) {
            (Some(network), _) => ((*network).clone(), updates),
            (None, Some(network)) => (network.moved_to(data), updates),
            (None, None) => (
                Network::random(data, width, depth, &mut generator),
                2 * updates,
            ),
        };
        let schedule = Schedule {
            updates,
            rate: crate::plan::knob("RATE", 0.005) as f32,
            norm: recipe.norm as f32,
        };
        // From inside the pool, each minibatch's fork costs no wake-up.
        rayon::scope(|_| start.trained(data, schedule, &mut generator, &|| clock.is_over()))
            .ok_or(Halt::Stopped)
    }
}

/// Growing a tree cannot be interrupted, so it sees only as many points as take a moment.
const TREE_WORK: usize = 50_000_000;
