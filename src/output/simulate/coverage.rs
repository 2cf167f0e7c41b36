//! Where a fit had base points. Far from them its estimate is extrapolated, and may be anything.
//!
//! A spline's base points are its knots. Others are not stored, so where they followed the runs,
//! some more are drawn in the same way.

use crate::certificate::{BaseRecord, Sampled};
use crate::kernel::Halt;
use crate::numeric::clock::Clock;
use crate::numeric::random::{Address, Purpose};
use crate::policy::Function;
use crate::policy::spline::{Axis, Grid};
use crate::proof::paper::base_distribution::safe_box;
use crate::search::fvi::explore;

/// The base points that are drawn again at each step.
const REDRAWN: usize = 1024;
/// The steps that they are drawn for, without a deadline.
const UNBOUNDED_STEPS: usize = 64;
/// A point is near them if its nearest is no further than that of all but one in this many of them.
const LONELIEST_ONE_IN: usize = 100;

/// The base points of a fit that did not have them all over the safe set.
pub struct Coverage<'a> {
    sampled: Sampled<'a>,
    /// By step, whole states one after another.
    clouds: Vec<Vec<f64>>,
}

/// The part of the state space that one step's fit saw.
pub enum Seen<'a> {
    Everywhere,
    Within(&'a Grid),
    /// Within a squared distance of one of some points, once each coordinate is scaled.
    Near {
        points: Vec<Vec<f64>>,
        scales: Vec<f64>,
        reach: f64,
    },
}

/// Whether the fit of `step` saw only a part of the safe set.
pub fn is_local(sampled: Sampled, step: usize) -> bool {
    let Function::Spline(grid, _) = function(sampled, step) else {
        return sampled.plan.base == BaseRecord::Explore;
    };
    let falls_short = |(axis, (from, to)): (&Axis, (f64, f64))| match *axis {
        Axis::Real { low, high, .. } => from < low || high < to,
        Axis::Mode(_) => false,
    };
    let safe = safe_box(&sampled.kernel.model, step).unwrap_or_default();
    grid.axes.iter().zip(safe).any(falls_short)
}

fn function(sampled: Sampled<'_>, step: usize) -> &Function {
    match sampled.fit.values.functions.is_empty() {
        true => &Function::Constant(0.0),
        false => sampled.fit.values.at(step),
    }
}

impl<'a> Coverage<'a> {
    /// `None` unless the fit of one of `steps` is local.
    pub fn of(sampled: Sampled<'a>, steps: &[usize], clock: &Clock) -> Result<Option<Self>, Halt> {
        let local = Vec::from_iter(steps.iter().filter(|&&step| is_local(sampled, step)));
        let is_spline = |&&step: &&usize| matches!(function(sampled, step), Function::Spline(..));
        let address = Address::new(sampled.certificate.seed, Purpose::Explore);
        let (policy, horizon) = (&sampled.fit.policy, sampled.kernel.model.horizon);
        let drawn = horizon.deadline().unwrap_or(UNBOUNDED_STEPS);
        let clouds = match local.iter().all(is_spline) {
            true => Vec::new(),
            false => explore::clouds(
                sampled.kernel,
                Some(policy),
                None,
                [drawn, REDRAWN],
                address,
                clock,
            )?,
        };
        Ok((!local.is_empty()).then_some(Coverage { sampled, clouds }))
    }

    pub fn at(&self, step: usize) -> Seen<'a> {
        let model = &self.sampled.kernel.model;
        match (
            function(self.sampled, step),
            self.clouds.get(step).or(self.clouds.last()),
        ) {
            (Function::Spline(grid, _), _) => Seen::Within(grid),
            (_, None) => Seen::Everywhere,
            (_, Some(cloud)) => {
                // One function serves every step if there is no deadline.
                let all = model
                    .horizon
                    .deadline()
                    .is_none()
                    .then(|| self.clouds.concat());
                let states = all.as_ref().unwrap_or(cloud).chunks(model.dimension());
                let stride = states.len().div_ceil(2 * REDRAWN).max(1);
                let points = states
                    .step_by(stride)
                    .map(|state| state[..model.policy_dimension()].to_vec());
                Seen::near(points.collect(), model.policy_dimension())
            }
        }
    }
}

impl Seen<'_> {
    pub fn holds(&self, point: &[f64]) -> bool {
        match self {
            Seen::Everywhere => true,
            Seen::Within(grid) => grid
                .axes
                .iter()
                .zip(point)
                .all(|(axis, value)| (axis.knot(0)..=axis.knot(axis.len() - 1)).contains(value)),
            Seen::Near {
                points,
                scales,
                reach,
            } => points
                .iter()
                .any(|other| squared_distance(point, other, scales) <= *reach),
        }
    }

    fn near(points: Vec<Vec<f64>>, dimension: usize) -> Self {
        // The middle nine tenths of the values, since a heavy tail must not flatten a coordinate.
        let scale = |axis: usize| {
            let mut values = Vec::from_iter(points.iter().map(|point| point[axis]));
            values.sort_by(f64::total_cmp);
            let trimmed = &values[values.len() / 20..values.len() - values.len() / 20];
            let spread =
                |values: &[f64]| Some(values.last()? - values.first()?).filter(|it| it.is_normal());
            spread(trimmed)
                .or(spread(&values))
                .map_or(1.0 / f64::EPSILON, f64::recip)
        };
        let scales = Vec::from_iter((0..dimension).map(scale));
        let gap = |(index, point): (usize, &Vec<f64>)| {
            let others = points[..index].iter().chain(&points[index + 1..]);
            let distances = others.map(|other| squared_distance(point, other, &scales));
            distances.reduce(f64::min).unwrap_or(0.0)
        };
        let mut gaps = Vec::from_iter(points.iter().enumerate().map(gap));
        gaps.sort_by(|a, b| b.total_cmp(a));
        let reach = *gaps.get(gaps.len() / LONELIEST_ONE_IN).unwrap_or(&0.0);
        Seen::Near {
            points,
            scales,
            reach,
        }
    }
}

fn squared_distance(a: &[f64], b: &[f64], scales: &[f64]) -> f64 {
    let sides = a
        .iter()
        .zip(b)
        .zip(scales)
        .map(|((a, b), scale)| (a - b) * scale);
    sides.map(|side| side * side).sum()
}
