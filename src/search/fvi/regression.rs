//! From one step's estimated action values to its value function and its rule, in each class.

use std::sync::Arc;

use rayon::prelude::*;

use super::domain::{self, Placed};
use super::step::Step;
use crate::kernel::Halt;
use crate::model::Base;
use crate::numeric::random::Purpose;
use crate::policy::cells::Partition;
use crate::policy::rbf::{Basis, Rbf};
use crate::policy::{Class, Function, Rule, best_action};
use crate::proof::paper::base_distribution;
use crate::search::fit::network::{Data, Loss};
use crate::search::fit::rbf::{self, basis};
use crate::search::fit::{cells, spline};
use crate::search::plan::{Sampling, Training};

/// A few Gaussians fit better where the value is than spread over the safe set: late in the
/// horizon it is a bump round the target. These are the spreads tried.
const ZOOMS: [f32; 3] = [1.0, 0.8, 0.65];
/// The most Gaussians for which several spreads are tried.
const FEW_GAUSSIANS: usize = 128;

#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub points: &'a [f64],
    /// For each point, each action's estimated value.
    pub scores: &'a [f32],
    /// The points from which a basis or a partition is placed.
    pub layout: &'a [f64],
}

impl Step<'_> {
    /// `grid` is given for a spline, whose knots are the points.
    pub(super) fn regress(
        &self,
        sample: Sample,
        grid: Option<Placed>,
    ) -> Result<(Function, Rule), Halt> {
        let (kernel, recipe) = (self.kernel, &self.recipe);
        let (points, scores, layout) = (sample.points, sample.scores, sample.layout);
        let (dimension, actions) = (kernel.model.policy_dimension(), kernel.action_count());
        let rows = scores.chunks(actions);
        let best: Vec<f32> = rows.map(|row| row[best_action(row) as usize]).collect();
        let choices = |scores: &[f32]| scores.chunks(actions).map(best_action).collect();
        Ok(match (recipe.class, grid) {
            (_, Some(Placed { grid, spreads })) => {
                let mut values = spline::rounded(&best, recipe.discount < 1.0);
                if recipe.sampling == Sampling::QuasiShared {
                    spline::add_fringe(&grid, &spreads, &mut values);
                }
                let function = Function::Spline(grid.clone(), values);
                (function, Rule::Knots(grid, choices(scores)))
            }
            (Class::Rbf { count, width }, _) => {
                let basis = basis::choose(layout, dimension, count, width);
                self.rbf(basis, sample, &best)?
            }
            (Class::Cells { count }, _) => {
                let partition = self.partition(layout, count);
                let values = cells::fit(&partition, points, &best, 1, recipe.norm);
                self.clock.check()?;
                let table = choices(&cells::fit(&partition, points, scores, actions, 2.0));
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
                    points,
                    dimension,
                    targets: scores,
                    outputs: actions,
                    loss: Loss::Values {
                        norm: recipe.norm as f32,
                    },
                };
                let starts = self.starts(|fitted, step| match fitted.fit.values.at(step) {
                    Function::Network(network) => Some(network),
                    _ => None,
                });
                let training = Training {
                    width,
                    depth,
                    updates,
                };
                let address = self.address(Purpose::Training);
                let network = Arc::new(self.network(&data, starts, training, address)?);
                (Function::Network(network.clone()), Rule::Network(network))
            }
            (Class::Spline { .. }, None) => (Function::Constant(0.0), Rule::Constant(0)),
        })
    }

    fn rbf(&self, basis: Basis, sample: Sample, best: &[f32]) -> Result<(Function, Rule), Halt> {
        let (kernel, recipe) = (self.kernel, &self.recipe);
        let (points, actions) = (sample.points, kernel.action_count());
        let interrupted = || self.clock.is_over();
        let fit = |basis, targets: &[f32], outputs, norm| {
            rbf::fit(basis, points, targets, outputs, norm, &interrupted).ok_or(Halt::Stopped)
        };
        let rows = sample.scores.chunks(actions).zip(best);
        let together: Vec<f32> = rows
            .flat_map(|(row, best)| [best].into_iter().chain(row))
            .copied()
            .collect();
        // The theorem's class may not depend on the targets.
        let may_zoom = !recipe.is_theorem && basis.len() <= FEW_GAUSSIANS;
        let mut bases = vec![basis];
        if let Some(focus) = centre_of_value(points, best).filter(|_| may_zoom) {
            bases = ZOOMS
                .map(|zoom| basis::drawn_towards(&bases[0], &focus, zoom))
                .into();
        }
        let scored = |basis| {
            let all = fit(basis, &together, actions + 1, 2.0)?;
            Ok((rbf::squared_error(&all, points, best), all))
        };
        let fits: Vec<(f32, Rbf)> = bases
            .into_par_iter()
            .map(scored)
            .collect::<Result<_, Halt>>()?;
        let (_, all) = fits
            .into_iter()
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .ok_or(Halt::Stopped)?;
        let value = if recipe.norm == 2.0 {
            all.output(0)
        } else {
            fit(all.basis.clone(), best, 1, recipe.norm)?
        };
        Ok((
            Function::Rbf(value),
            Rule::Rbf(all.outputs_range(1..actions + 1)),
        ))
    }

    fn partition(&self, layout: &[f64], count: usize) -> Partition {
        let (kernel, recipe) = (self.kernel, &self.recipe);
        let dimension = kernel.model.policy_dimension();
        let safe = base_distribution::finite_safe_box(&kernel.model, self.step)
            .filter(|_| recipe.base == Base::Uniform);
        let ranges = safe
            .unwrap_or_else(|| domain::extent(kernel, self.step, layout, &vec![0.0; dimension]));
        let (low, high) = ranges.into_iter().take(dimension).unzip();
        Partition {
            low,
            high,
            counts: vec![count; dimension],
        }
    }
}

/// The mean of the points, weighted by their values. `None` if they have none.
fn centre_of_value(points: &[f64], values: &[f32]) -> Option<Vec<f64>> {
    let dimension = points.len() / values.len();
    let total: f64 = values.iter().copied().map(f64::from).sum();
    let mean = |axis| {
        let pairs = points.iter().skip(axis).step_by(dimension).zip(values);
        let mean: f64 = pairs
            .map(|(x, &value)| x * (f64::from(value) / total))
            .sum();
        mean.is_finite().then_some(mean)
    };
    (0..dimension).map(mean).collect()
}
