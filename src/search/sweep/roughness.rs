//! Measuring how far the fields are from affine, where runs go.

use std::cell::RefCell;
use std::sync::Arc;

use super::ruler::Roughness;
use super::survey::{Sample, Site, Surveyor};
use crate::proof::sweep::enclose::Interval;
use crate::proof::sweep::field::Field;
use crate::proof::sweep::plane::AXES;
use crate::proof::sweep::problem::Problem;

/// The most samples looked at in one step, and of the tables of one link.
const SAMPLES: usize = 384;
const TABLES: usize = 4;
/// Where a random action leads, a bound must only be close enough to rule that action out.
const STRAYED_WEIGHT: f64 = 0.1;

pub struct Gauge<'a> {
    sites: &'a [Site],
    samples: &'a [Sample],
    /// For each sample, its layer.
    layers: Vec<Option<usize>>,
    is_stationary: bool,
    /// By axis, then by sample.
    found: RefCell<Vec<Vec<Roughness>>>,
}

impl<'a> Gauge<'a> {
    pub fn new(problem: &Problem, sites: &'a [Site], samples: &'a [Sample], axes: usize) -> Self {
        let layer = |sample: &Sample| {
            let modes = &sample.values[sites[0].columns.clone()][problem.reals.len()..];
            problem.layer_index(&Vec::from_iter(modes.iter().copied().map(Interval::point)))
        };
        Gauge {
            sites,
            samples,
            layers: samples.iter().map(layer).collect(),
            is_stationary: problem.deadline.is_none(),
            found: RefCell::new(vec![vec![(0.0, 0.0); samples.len()]; axes]),
        }
    }

    pub fn watch(&self, step: usize, axes: &[usize], fields: &[Arc<Field>]) {
        let Some(site) = self.sites.iter().position(|site| site.axes == axes) else {
            return;
        };
        let at_step = |step| self.samples.partition_point(|sample| sample.step < step);
        let samples = if self.is_stationary {
            0..self.samples.len()
        } else {
            at_step(step)..at_step(step + 1)
        };
        let stride = samples
            .len()
            .div_ceil(if self.is_stationary {
                4 * SAMPLES
            } else {
                SAMPLES
            })
            .max(1)
            | 1;
        let mut found = self.found.borrow_mut();
        for index in samples.step_by(stride) {
            let point = &self.samples[index].values[self.sites[site].columns.clone()][..axes.len()];
            let own_layer = self.layers[index]
                .filter(|_| site == 0)
                .and_then(|layer| fields.get(layer..=layer));
            let fields = own_layer.unwrap_or(fields);
            let looked_at = fields.iter().step_by(fields.len().div_ceil(TABLES).max(1));
            let matters = if self.samples[index].has_strayed {
                STRAYED_WEIGHT
            } else {
                1.0
            };
            let weight = matters * stride as f64 / looked_at.len() as f64;
            for (place, &axis) in axes.iter().enumerate() {
                let measured = weight
                    * looked_at
                        .clone()
                        .map(|field| curvature(field, point, place))
                        .sum::<f64>();
                // Without a deadline only the last sweep matters.
                let earlier = if self.is_stationary {
                    0.0
                } else {
                    found[axis][index].1
                };
                found[axis][index] = (point[place], earlier + measured);
            }
        }
    }

    /// By axis. A cell of the state also pays for the roughness of the table that its image meets.
    pub fn finish(self, surveyor: &Surveyor) -> Vec<Vec<Roughness>> {
        let mut found = self.found.into_inner();
        let [state, .., table] = self.sites else {
            return found;
        };
        let of_table = Vec::from_iter(table.axes.iter().map(|&axis| found[axis].clone()));
        for &axis in &state.axes {
            for (index, slopes) in surveyor.slopes(self.samples, axis).into_iter().enumerate() {
                let pulled = of_table
                    .iter()
                    .zip(slopes)
                    .map(|(found, slope)| found[index].1 * slope * slope);
                let at = self.samples[index].values[state.columns.start + axis];
                found[axis][index] = (at, found[axis][index].1 + pulled.sum::<f64>());
            }
        }
        found
    }
}

/// How badly the plane at `point` foretells its neighbours along an axis, over the cell's width squared.
fn curvature(field: &Field, point: &[f64], along: usize) -> f64 {
    let (cell, axis) = (field.grid.locate(point), &field.grid.axes[along]);
    let (own, scale) = (
        field.planes[field.grid.index(cell)],
        axis.scales[cell[along]],
    );
    if axis.is_odd(cell[along]) {
        return 0.0;
    }
    let neighbours = [cell[along] - 1, cell[along] + 1]
        .into_iter()
        .filter(|&other| !axis.is_odd(other));
    let misses = neighbours.map(|other| {
        let mut beside = cell;
        beside[along] = other;
        let (plane, side) = (
            field.planes[field.grid.index(beside)],
            other as f64 - cell[along] as f64,
        );
        let jump =
            (plane.centre - side * plane.slopes[along]) - (own.centre + side * own.slopes[along]);
        let kink = plane.slopes[along] * axis.scales[other] / scale - own.slopes[along];
        let twist: f64 = (0..AXES)
            .filter(|&axis| axis != along)
            .map(|axis| (plane.slopes[axis] - own.slopes[axis]).abs())
            .sum();
        jump.abs() + 0.5 * kink.abs() + 0.5 * twist
    });
    misses.sum::<f64>() * scale * scale
}
