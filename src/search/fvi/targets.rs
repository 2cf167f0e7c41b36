//! The empirical Bellman operator: each action's estimated value at each base point.

use super::moves::{Loader, Moves};
use crate::kernel::{BATCH_LIMIT, Halt, Kernel, Precision};
use crate::numeric::clock::Clock;
use crate::numeric::columns::{Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::Address;
use crate::policy::guide::Guide;
use crate::proof::sample::expectation::{BLOCK, Draws, Estimator, OnFault};
use crate::proof::sample::smoothing::Smoothed;
use crate::search::plan::Sampling;

/// A task draws about this many successors, or takes this many Sobol points an action: enough to
/// outweigh its start, and few enough to share out evenly.
const TASK_SUCCESSORS: usize = 1 << 15;
const TASK_POINTS: usize = 2048;
/// Each task's result is held until all are done.
const MOST_TASKS: usize = 1 << 14;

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
    /// One value for each move. Successors are never stored.
    pub fn apply(&self, moves: &Moves, address: Address) -> Result<Vec<f32>, Halt> {
        let (kernel, step) = (self.kernel, self.step);
        let (total, actions) = (moves.count(&kernel.model), moves.each);
        let table = match self.sampling {
            Sampling::Tabulated(resolution) => {
                Smoothed::new(kernel, self.guide, step + 1, resolution)
            }
            _ => None,
        };
        let task_size = self.task_size(total, actions, table.is_some());
        let is_apart = self.sampling == Sampling::QuasiApart;
        let workspace = || {
            let noise = kernel.shifted_gaussian.as_ref();
            let means = noise.map(|noise| (&noise.mean, noise.mean.frame()));
            let mut estimator = Estimator::new(kernel, self.guide, self.clock, self.on_fault);
            estimator.precision = self.precision;
            (estimator, means, Loader::new(&kernel.model), Vec::new())
        };
        let tasks = parallel::map(
            total.div_ceil(task_size),
            workspace,
            |(estimator, means, loader, windows), task| {
                let own = parallel::piece(task, task_size, total);
                let mut stream = address.at(task).stream();
                let mut targets = Vec::with_capacity(own.len());
                let mut estimates = Column::default();
                // A spline has no regression to average noise away, so all its knots share one batch.
                let shifts = if is_apart { address.at(task) } else { address };
                estimator.renew_batch(&mut shifts.at(total).generator());
                for start in own.clone().step_by(TILE) {
                    let range = start..own.end.min(start + TILE);
                    self.clock.check()?;
                    let edges = loader.load(moves, range.clone());
                    if let (Some(table), Some((mean, frame))) = (&table, means.as_mut()) {
                        let means = mean.run(frame, edges, &[step as f64]);
                        table.interpolate(means, range.len(), &mut estimates);
                    } else if self.sampling == Sampling::Independent {
                        let draws = Draws::Independent(&mut stream, self.successors);
                        estimator.estimate(step, edges, draws, &mut estimates)?;
                    } else {
                        let blocks = self.successors.min(BATCH_LIMIT).div_ceil(BLOCK);
                        windows.clear();
                        windows.extend(range.clone().map(|edge| {
                            let turn =
                                usize::from(is_apart) * (edge / actions - own.start / actions);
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
    fn task_size(&self, total: usize, actions: usize, is_tabulated: bool) -> usize {
        match self.sampling {
            _ if is_tabulated => 16 * TILE,
            Sampling::Independent => (TASK_SUCCESSORS / self.successors)
                .max(total / MOST_TASKS)
                .max(1),
            Sampling::QuasiApart => (TASK_POINTS / self.successors).max(1) * actions,
            Sampling::QuasiShared | Sampling::Tabulated(_) => TILE,
        }
    }
}
