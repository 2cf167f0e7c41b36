//! The paper's hold-out errors, from samples that the fit has never seen.

use crate::kernel::{Edges, Halt, Kernel, OPEN};
use crate::model::Base;
use crate::numeric::clock::Clock;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::Address;
use crate::policy::guide::{Guide, Samples, Valuer};
use crate::proof::paper::base_distribution;
use crate::proof::sample::expectation::{Draws, Estimator, OnFault};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sizes {
    pub base: Base,
    pub base_points: usize,
    pub successors: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StepError {
    /// The mean distance of W from the best estimated action value.
    pub fit_error: f64,
    /// The mean, over points, of the largest gap between two independent estimates.
    pub bias: f64,
}

/// `None` if the base distribution cannot be sampled at this step.
pub fn measure(
    kernel: &Kernel,
    guide: &dyn Guide,
    step: usize,
    sizes: Sizes,
    address: Address,
    clock: &Clock,
) -> Result<Option<StepError>, Halt> {
    /// Base points in one stream.
    const CHUNK: usize = 16;
    let (dimension, actions) = (kernel.model.dimension(), kernel.action_count());
    let (base, wanted) = (sizes.base, sizes.base_points);
    let points = base_distribution::draw(kernel, base, step, wanted, address.at(0), clock)?;
    if points.len() < sizes.base_points * dimension {
        return Ok(None);
    }
    let workspace = || {
        let estimator = Estimator::new(kernel, guide, clock, OnFault::Stop);
        (estimator, Edges::new(dimension), Valuer::default())
    };
    let chunks = wanted.div_ceil(CHUNK);
    let sums = parallel::map(chunks, workspace, |(estimator, edges, valuer), chunk| {
        let own = parallel::piece(chunk, CHUNK * dimension, points.len());
        let (points, mut stream) = (&points[own], address.at(1).at(chunk).stream());
        let total = points.len() / dimension * actions;
        let (mut best, mut gap, mut estimates) =
            ([0f64; CHUNK], [0f64; CHUNK], [Column::default(); 2]);
        for start in (0..total).step_by(TILE) {
            edges.load(points, actions, start..total.min(start + TILE));
            for out in &mut estimates {
                let draws = Draws::Independent(&mut stream, sizes.successors);
                estimator.estimate(step, edges, draws, out)?;
            }
            let pairs = estimates[0][..edges.count].iter().zip(estimates[1].iter());
            for (edge, (&first, &second)) in pairs.enumerate() {
                let point = (start + edge) / actions;
                best[point] = best[point].max(first);
                gap[point] = gap[point].max((first - second).abs());
            }
        }
        let count = columns::load(&mut edges.states, points);
        let outcomes = &Column([OPEN; TILE]);
        let fitted = valuer.values(guide, step, Samples::new(&edges.states, outcomes, count));
        let errors = (0..count).map(|point| (fitted[point] - best[point]).abs());
        Ok::<_, Halt>((errors.sum::<f64>(), gap.iter().sum::<f64>()))
    })?;
    let count = sizes.base_points as f64;
    Ok(Some(StepError {
        fit_error: sums.iter().map(|sum| sum.0).sum::<f64>() / count,
        bias: sums.iter().map(|sum| sum.1).sum::<f64>() / count,
    }))
}
