//! The empirical Bellman operator: each action's estimated value at each base point.

use crate::kernel::{BATCH_LIMIT, Edges, Halt, Kernel, Precision};
use crate::numeric::clock::Clock;
use crate::numeric::columns::{Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::Address;
use crate::policy::guide::Guide;
use crate::proof::sample::expectation::{BLOCK, Draws, Estimator, OnFault};
use crate::proof::sample::smoothing::Smoothed;
use crate::search::plan::Sampling;

pub struct Operator<'a> {
    pub kernel: &'a Kernel,
    pub guide: &'a dyn Guide,
    pub clock: &'a Clock,
    pub step: usize,
    pub sampling: Sampling,
    /// The paper's M.
    pub successors: usize,
    pub on_fault: OnFault,
    pub precision: Precision,
}

impl Operator<'_> {
    /// One value for each point and action, actions fastest. Successors are never stored.
    pub fn apply(&self, points: &[f64], address: Address) -> Result<Vec<f32>, Halt> {
        let (kernel, step) = (self.kernel, self.step);
        let (dimension, actions) = (kernel.model.dimension(), kernel.action_count());
        let table = match self.sampling {
            Sampling::Tabulated(resolution) => {
                Smoothed::new(kernel, self.guide, step + 1, resolution)
            }
            _ => None,
        };
        let total = points.len() / dimension * actions;
        let task_size = self.task_size(total, table.is_some());
        let workspace = || {
            let means = kernel
                .shifted_gaussian
                .as_ref()
                .map(|noise| (&noise.mean, noise.mean.frame()));
            let mut estimator = Estimator::new(kernel, self.guide, self.clock, self.on_fault);
            estimator.precision = self.precision;
            (estimator, means, Edges::new(dimension), Vec::new())
        };
        let tasks = parallel::map(
            total.div_ceil(task_size),
            workspace,
            |(estimator, means, edges, windows), task| {
                let (own, mut stream) = (
                    parallel::piece(task, task_size, total),
                    address.at(task).stream(),
                );
                let (mut targets, mut estimates) =
                    (Vec::with_capacity(own.len()), Column::default());
                // A spline has no regression to average noise away, so all its knots share one batch.
                let mut shifts = if self.sampling == Sampling::QuasiApart {
                    address.at(task)
                } else {
                    address
                }
                .at(total)
                .generator();
                estimator.renew_batch(&mut shifts);
                for range in own
                    .clone()
                    .step_by(TILE)
                    .map(|start| start..own.end.min(start + TILE))
                {
                    self.clock.check()?;
                    edges.load(points, actions, range.clone());
                    if let (Some(table), Some((mean, frame))) = (&table, means.as_mut()) {
                        table.interpolate(
                            mean.run(frame, edges, &[step as f64]),
                            range.len(),
                            &mut estimates,
                        );
                    } else if self.sampling == Sampling::Independent {
                        estimator.estimate(
                            step,
                            edges,
                            Draws::Independent(&mut stream, self.successors),
                            &mut estimates,
                        )?;
                    } else {
                        let blocks = self.successors.min(BATCH_LIMIT).div_ceil(BLOCK);
                        windows.clear();
                        windows.extend(range.clone().map(|edge| {
                            let is_apart = self.sampling == Sampling::QuasiApart;
                            let turn = if is_apart {
                                edge / actions - own.start / actions
                            } else {
                                0
                            };
                            let first = turn % (BATCH_LIMIT / BLOCK / blocks) * blocks;
                            first as u32..(first + blocks) as u32
                        }));
                        estimator.estimate(step, edges, Draws::Batch(windows), &mut estimates)?;
                    }
                    targets.extend(estimates[..range.len()].iter().map(|&value| value as f32));
                }
                Ok::<_, Halt>(targets)
            },
        )?;
        Ok(tasks.concat())
    }

    /// Edges in one stream. It depends on the plan alone, never on the threads.
    fn task_size(&self, total: usize, is_tabulated: bool) -> usize {
        let actions = self.kernel.action_count();
        match self.sampling {
            _ if is_tabulated => 16 * TILE,
            Sampling::Independent => ((1 << 15) / self.successors).max(total >> 14).max(1),
            Sampling::QuasiApart => (2048 / self.successors).max(1) * actions,
            Sampling::QuasiShared | Sampling::Tabulated(_) => TILE,
        }
    }
}
