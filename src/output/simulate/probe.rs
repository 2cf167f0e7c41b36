//! The sets, the value and the policy's action at any point.

use super::Standing;
use super::bounds::Bounds;
use super::pilot::Pilot;
use crate::certificate::Opened;
use crate::kernel::stage::inputs;
use crate::kernel::tape::Inputs;
use crate::kernel::{Edges, Frame, Kernel, OPEN, Tape};
use crate::model::{Input, Objective};
use crate::numeric::columns::{self, Column, TILE};
use crate::policy::guide::{Guide, Samples, Scratch, clip};
use crate::policy::{Fit, Function};
use crate::proof::claim::as_probability;

/// Each method takes points one after another, and gives one answer for each.
pub struct Probe<'a> {
    kernel: &'a Kernel,
    fit: Option<&'a Fit>,
    bounds: Option<&'a Bounds<'a>>,
    pilot: Pilot<'a>,
    frame: Frame,
    /// Of a task's first conditions.
    conditions: (Tape, Frame),
    scratch: Scratch,
    edges: Edges,
}

#[derive(Debug, Clone)]
pub struct Action {
    /// Among the listed actions.
    pub index: u32,
    pub values: Vec<f64>,
}

/// Whether a function was fitted at `step`. None is where no state is open, or in a run that was
/// cut short.
pub fn is_fitted(fit: &Fit, step: usize) -> bool {
    !fit.values.functions.is_empty() && !matches!(fit.values.at(step), Function::Constant(_))
}

impl<'a> Probe<'a> {
    pub fn new(opened: &'a Opened, bounds: Option<&'a Bounds<'a>>) -> Self {
        let (kernel, model) = (&opened.kernel, &opened.kernel.model);
        let mut graph = model.graph.clone();
        let states = inputs(&mut graph, Input::State, model.dimension());
        let given = Inputs {
            columns: [&states, &[]],
            scalars: &[graph.input(Input::Time)],
        };
        let conditions = model.task.iter().flat_map(|task| &task.conditions);
        let conditions = conditions.map(|it| it.holds).take(u32::BITS as usize);
        let tape = Tape::compile(&graph, given, &Vec::from_iter(conditions));
        let frame = tape.frame();
        Probe {
            kernel,
            fit: opened.sampled().map(|sampled| sampled.fit),
            bounds,
            pilot: Pilot::new(opened, &model.actions),
            frame: kernel.sets.frame(),
            conditions: (tape, frame),
            scratch: Scratch::default(),
            edges: Edges::with_controls(model),
        }
    }

    /// `step` is before any deadline.
    pub fn is_fitted(&self, step: usize) -> bool {
        self.fit.is_some_and(|fit| is_fitted(fit, step))
    }

    pub fn standings(&mut self, step: usize, points: &[f64]) -> Vec<Standing> {
        self.by_tile(points, |probe, count, out| {
            let Kernel { model, sets, .. } = probe.kernel;
            let outcomes = sets.outcomes_or_nan(&mut probe.frame, step, &probe.edges.states, count);
            out.extend(outcomes[..count].iter().map(|&it| Standing::of(model, it)));
        })
    }

    /// A bit for each of a task's conditions that holds.
    pub fn regions(&mut self, step: usize, points: &[f64]) -> Vec<u32> {
        self.by_tile(points, |probe, count, out| {
            let (tape, frame) = &mut probe.conditions;
            let truths = tape.run(frame, [&probe.edges.states, &[]], &[step as f64], count);
            let bit = |(place, truth): (usize, f64)| u32::from(truth == 1.0) << place;
            let bits = |sample| {
                columns::row(truths, sample)
                    .enumerate()
                    .map(bit)
                    .sum::<u32>()
            };
            out.extend((0..count).map(bits));
        })
    }

    /// With bounds, the end that the policy achieves. Otherwise the fitted probability, as if each
    /// point were open, at a step before any deadline.
    pub fn values(&mut self, step: usize, points: &[f64]) -> Vec<f64> {
        let model = &self.kernel.model;
        if let Some(bounds) = self.bounds {
            let end = |point| match model.objective {
                Objective::Maximize => bounds.at(step, point).lower,
                Objective::Minimize => bounds.at(step, point).upper,
            };
            return points.chunks(model.policy_dimension()).map(end).collect();
        }
        let (outcomes, mut fitted) = (&Column([OPEN; TILE]), Column::default());
        self.by_tile(points, |probe, count, out| {
            let samples = Samples::new(&probe.edges.states, outcomes, count);
            if let Some(fit) = probe.fit {
                (fit.values).evaluate(step, samples, &mut probe.scratch, &mut fitted);
            }
            let estimate = |&payoff| as_probability(model, clip(payoff).into());
            out.extend(fitted[..count].iter().map(estimate));
        })
    }

    /// `step` is before any deadline.
    pub fn actions(&mut self, step: usize, points: &[f64]) -> Vec<Action> {
        let dimension = self.kernel.model.actions.dimension();
        self.by_tile(points, |probe, count, out| {
            probe.pilot.act(step, &mut probe.edges, &mut probe.scratch);
            out.extend((0..count).map(|edge| Action {
                index: probe.edges.actions[edge],
                values: columns::row(&probe.edges.controls[..dimension], edge).collect(),
            }));
        })
    }

    fn by_tile<T>(
        &mut self,
        points: &[f64],
        mut read: impl FnMut(&mut Self, usize, &mut Vec<T>),
    ) -> Vec<T> {
        let dimension = self.kernel.model.policy_dimension();
        let mut out = Vec::with_capacity(points.len() / dimension);
        for points in points.chunks(TILE * dimension) {
            self.edges.count = columns::load(&mut self.edges.states[..dimension], points);
            read(self, self.edges.count, &mut out);
        }
        out
    }
}
