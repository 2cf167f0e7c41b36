//! The sets, the fitted value and the policy's action at any state.

use super::Standing;
use crate::kernel::{Frame, Kernel, OPEN};
use crate::numeric::columns::{self, Column, TILE};
use crate::policy::guide::{Controller, Guide, Samples, Scratch, clip};
use crate::policy::{Fit, Function};
use crate::proof::claim::as_probability;

/// Each method takes points one after another, and gives one answer for each. A point has the
/// declared coordinates, and the hidden ones are 0.
pub struct Probe<'a> {
    kernel: &'a Kernel,
    fit: &'a Fit,
    frame: Frame,
    scratch: Scratch,
    states: Vec<Column>,
}

/// Whether a function was fitted at `step`. None is at the horizon, where no state is open, or in
/// a run that was cut short.
pub fn is_fitted(fit: &Fit, step: usize) -> bool {
    !matches!(fit.values.0.get(step), None | Some(Function::Constant(_)))
}

impl<'a> Probe<'a> {
    pub fn new(kernel: &'a Kernel, fit: &'a Fit) -> Self {
        Probe {
            kernel,
            fit,
            frame: kernel.sets.frame(),
            scratch: Scratch::default(),
            states: Column::zeros(kernel.model.dimension()),
        }
    }

    pub fn is_fitted(&self, step: usize) -> bool {
        is_fitted(self.fit, step)
    }

    pub fn standings(&mut self, step: usize, points: &[f64]) -> Vec<Standing> {
        self.by_tile(points, |probe, count, out| {
            let Kernel { model, sets, .. } = probe.kernel;
            let outcomes = sets.outcomes_or_nan(&mut probe.frame, step, &probe.states, count);
            out.extend(
                outcomes[..count]
                    .iter()
                    .map(|&outcome| Standing::of(model, outcome)),
            );
        })
    }

    /// The fitted probability of the property, as if each point were open. `step` is before the
    /// horizon.
    pub fn estimates(&mut self, step: usize, points: &[f64]) -> Vec<f64> {
        let (outcomes, mut fitted) = (&Column([OPEN; TILE]), Column::default());
        self.by_tile(points, |probe, count, out| {
            let samples = Samples {
                states: &probe.states,
                outcomes,
                count,
            };
            probe
                .fit
                .values
                .evaluate(step, samples, &mut probe.scratch, &mut fitted);
            let estimate = |&payoff| as_probability(&probe.kernel.model, clip(payoff).into());
            out.extend(fitted[..count].iter().map(estimate));
        })
    }

    /// `step` is before the horizon.
    pub fn actions(&mut self, step: usize, points: &[f64]) -> Vec<u32> {
        let mut chosen = Column::default();
        self.by_tile(points, |probe, count, out| {
            probe
                .fit
                .policy
                .choose(step, &probe.states, count, &mut probe.scratch, &mut chosen);
            out.extend(&chosen[..count]);
        })
    }

    fn by_tile<T>(
        &mut self,
        points: &[f64],
        mut read: impl FnMut(&mut Self, usize, &mut Vec<T>),
    ) -> Vec<T> {
        let dimension = self.kernel.model.declared_dimension();
        let mut out = Vec::with_capacity(points.len() / dimension);
        for points in points.chunks(TILE * dimension) {
            let count = columns::load(&mut self.states[..dimension], points);
            read(self, count, &mut out);
        }
        out
    }
}
