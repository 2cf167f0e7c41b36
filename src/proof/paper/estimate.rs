//! FVI's last step: the estimate at an initial state, from the paper's M0 independent samples.

use crate::kernel::{Edges, Halt, Kernel};
use crate::numeric::clock::Clock;
use crate::numeric::columns::{Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::Address;
use crate::policy::guide::{Guide, Samples, Valuer};
use crate::proof::claim::decided;
use crate::proof::sample::expectation::{Draws, Estimator, OnFault};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    /// Of the expected payoff. It is no bound.
    pub value: f64,
    /// `None` for a distribution, for real actions, or where the path stops at once.
    pub action: Option<u32>,
}

/// Samples in one stream.
const CHUNK: usize = 1 << 14;

pub fn at_initial(
    kernel: &Kernel,
    guide: &dyn Guide,
    line: usize,
    samples: usize,
    address: Address,
    clock: &Clock,
) -> Result<Estimate, Halt> {
    let (model, action) = (&kernel.model, None);
    if let Some(value) = decided(kernel, line)? {
        return Ok(Estimate { value, action });
    }
    // The listed actions are not all there are, so only the fit itself can speak for real ones.
    let point = model.initial_point(&model.initials[line]);
    let Some(point) = point.filter(|_| model.actions.is_finite()) else {
        let value = mean_value(kernel, guide, line, samples, address, clock)?;
        return Ok(Estimate { value, action });
    };
    let (actions, chunks) = (kernel.action_count(), samples.div_ceil(CHUNK));
    let workspace = || {
        let estimator = Estimator::new(kernel, guide, clock, OnFault::Stop);
        (estimator, Edges::new(point.len()))
    };
    // Every action gets the same draws, which keeps noise out of the choice between them.
    let sums = parallel::map(actions * chunks, workspace, |(estimator, edges), task| {
        clock.check()?;
        let (action, chunk) = (task / chunks, task % chunks);
        let count = parallel::piece(chunk, CHUNK, samples).len();
        let (mut stream, mut mean) = (address.at(chunk).stream(), Column::default());
        edges.load(&point, actions, action..action + 1);
        estimator.estimate(0, edges, Draws::Independent(&mut stream, count), &mut mean)?;
        Ok::<_, Halt>(mean[0] * count as f64)
    })?;
    let value = f64::NEG_INFINITY;
    let mut best = Estimate { value, action };
    for (action, sums) in (0..).map(Some).zip(sums.chunks(chunks)) {
        let value = (sums.iter().sum::<f64>() / samples as f64).min(1.0);
        if value > best.value {
            best = Estimate { value, action };
        }
    }
    Ok(best)
}

/// The mean of V at step 0 over an initial distribution.
fn mean_value(
    kernel: &Kernel,
    guide: &dyn Guide,
    line: usize,
    samples: usize,
    address: Address,
    clock: &Clock,
) -> Result<f64, Halt> {
    let (mut frame, mut states) = (kernel.sets.frame(), Column::zeros(kernel.model.dimension()));
    let (mut valuer, mut stream, mut sum) = (Valuer::default(), address.stream(), 0.0);
    for start in (0..samples).step_by(TILE) {
        clock.check()?;
        let count = TILE.min(samples - start);
        kernel.draw_initial(line, &mut stream, &mut states, count)?;
        let outcomes = kernel.outcomes(&mut frame, 0, &states, count)?;
        let values = valuer.values(guide, 0, Samples::new(&states, outcomes, count));
        sum += values[..count].iter().sum::<f64>();
    }
    Ok(sum / samples as f64)
}
