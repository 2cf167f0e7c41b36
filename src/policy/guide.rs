//! All that the bounds may know of a fit. Nothing a fit does can make a bound false, provided
//! that its answer for a sample depends on that sample's step and state alone.

use crate::kernel::{Edges, Frame, OPEN};
use crate::model::Actions;
use crate::numeric::columns::Column;
use crate::numeric::simd::vectorised;

/// Working memory that an evaluator may grow and reuse.
#[derive(Default)]
pub struct Scratch {
    pub columns: Vec<Column<f32>>,
    pub flat: Vec<f32>,
    pub foresight: Option<Frame>,
    positions: Vec<Column<f32>>,
}

/// The fitted value functions W.
pub trait Guide: Sync {
    /// W at each sample whose outcome is [`OPEN`]; other entries of `out` are not read.
    fn evaluate(&self, step: usize, samples: Samples, scratch: &mut Scratch, out: &mut Column<f32>);

    /// Appends a guess at the value of every action at each sample, if the fit has one. It only
    /// steers where the dual spends its inner samples.
    fn forecast(
        &self,
        _step: usize,
        _states: &[Column],
        _count: usize,
        _scratch: &mut Scratch,
        _out: &mut Vec<f32>,
    ) {
    }

    /// W as a multilinear spline with even knots, if it is one.
    fn mesh(&self, _step: usize) -> Option<Mesh> {
        None
    }
}

/// A policy.
pub trait Controller: Sync {
    /// Writes the index of an action for each sample.
    fn choose(
        &self,
        step: usize,
        states: &[Column],
        count: usize,
        scratch: &mut Scratch,
        out: &mut Column<u32>,
    );

    /// Writes where each real coordinate of each edge's action lies in its range, from -1 to 1.
    fn steer(&self, _step: usize, _: &Edges, _: &mut Scratch, out: &mut [Column<f32>]) {
        out.fill(Column::default());
    }

    /// Gives each edge the action for its state. The edges come from [`Edges::for_actions`].
    fn act(&self, actions: &Actions, step: usize, edges: &mut Edges, scratch: &mut Scratch) {
        let (states, count) = (&edges.states, edges.count);
        if actions.listed().len() > 1 {
            self.choose(step, states, count, scratch, &mut edges.actions);
        }
        if !edges.controls.is_empty() {
            let mut positions = std::mem::take(&mut scratch.positions);
            positions.resize(actions.ranges().len(), Column::default());
            self.steer(step, edges, scratch, &mut positions);
            edges.place(actions, &positions);
            scratch.positions = positions;
        }
    }
}

#[derive(Clone, Copy)]
pub struct Samples<'a> {
    pub states: &'a [Column],
    pub outcomes: &'a Column,
    pub count: usize,
}

/// Values on evenly spaced knots, the last axis fastest, and constant beyond the last ones.
#[derive(Debug, Clone)]
pub struct Mesh {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// At least 2 each.
    pub knots: Vec<usize>,
    pub values: Vec<f32>,
}

/// V: the payoff where a path stops, and elsewhere W, clipped to [0, 1] with NaN read as 0.
#[derive(Default)]
pub struct Valuer {
    pub scratch: Scratch,
    fitted: Column<f32>,
    values: Column,
}

impl<'a> Samples<'a> {
    pub fn new(states: &'a [Column], outcomes: &'a Column, count: usize) -> Self {
        Self {
            states,
            outcomes,
            count,
        }
    }
}

impl Valuer {
    pub fn values(&mut self, guide: &dyn Guide, step: usize, samples: Samples) -> &mut Column {
        let outcomes = &samples.outcomes[..samples.count];
        if outcomes.contains(&OPEN) {
            guide.evaluate(step, samples, &mut self.scratch, &mut self.fitted);
        }
        vectorised(
            #[inline(always)]
            || {
                for ((value, &outcome), &fitted) in
                    self.values.iter_mut().zip(outcomes).zip(self.fitted.iter())
                {
                    let clipped = f64::from(clip(fitted));
                    *value = if outcome == OPEN { clipped } else { outcome };
                }
            },
        );
        &mut self.values
    }
}

#[inline(always)]
pub fn clip(fitted: f32) -> f32 {
    let raised = if fitted > 0.0 { fitted } else { 0.0 };
    if raised < 1.0 { raised } else { 1.0 }
}
