//! The value functions of a run.

use std::sync::Arc;

use super::cells::Partition;
use super::network::Network;
use super::rbf::Rbf;
use super::spline::Grid;
use crate::numeric::columns::Column;
use crate::policy::Malformed;
use crate::policy::guide::{Guide, Mesh, Samples, Scratch};

/// W at each step before the horizon. Without a deadline, one serves every step.
#[derive(Debug, Clone, PartialEq)]
pub struct Values(pub Vec<Function>);

#[derive(Debug, Clone, PartialEq)]
pub enum Function {
    Constant(f32),
    Rbf(Rbf),
    /// One value a cell.
    Cells(Partition, Vec<f32>),
    /// One value a knot.
    Spline(Grid, Vec<f32>),
    /// The logistic function of the largest output; there is one output an action.
    Network(Arc<Network>),
}

impl Function {
    /// After this, evaluation cannot panic.
    pub fn validate(&self, dimension: usize, actions: usize) -> Result<(), Malformed> {
        let (expected, values) = match self {
            Function::Constant(value) => (1, std::slice::from_ref(value)),
            Function::Rbf(rbf) => return rbf.validate(dimension, 1),
            Function::Network(network) => return network.validate(dimension, actions),
            Function::Cells(partition, values) => {
                partition.validate(dimension)?;
                (partition.len(), &values[..])
            }
            Function::Spline(grid, values) => {
                grid.validate(dimension)?;
                (grid.len(), &values[..])
            }
        };
        if values.len() != expected || !values.iter().all(|value| value.is_finite()) {
            return Err(Malformed::Values(expected));
        }
        Ok(())
    }
}

impl Values {
    pub fn at(&self, step: usize) -> &Function {
        &self.0[step.min(self.0.len() - 1)]
    }
}

impl Guide for Values {
    fn evaluate(
        &self,
        step: usize,
        samples: Samples,
        scratch: &mut Scratch,
        out: &mut Column<f32>,
    ) {
        let Samples { states, count, .. } = samples;
        match self.at(step) {
            Function::Constant(value) => out.fill(*value),
            Function::Rbf(rbf) => rbf.evaluate(states, count, &mut scratch.columns, out),
            Function::Spline(grid, values) => grid.interpolate(values, states, count, out),
            Function::Network(network) => network.best_value(samples, &mut scratch.flat, out),
            Function::Cells(partition, values) => {
                let mut cells = Column::default();
                partition.locate(states, count, &mut cells);
                for (out, &cell) in out.iter_mut().zip(&cells[..count]) {
                    *out = values[cell as usize];
                }
            }
        }
    }

    fn forecast(
        &self,
        step: usize,
        states: &[Column],
        count: usize,
        scratch: &mut Scratch,
        out: &mut Vec<f32>,
    ) {
        if let Function::Network(network) = self.at(step) {
            network.values(states, count, &mut scratch.flat, out);
        }
    }

    fn mesh(&self, step: usize) -> Option<Mesh> {
        match self.at(step) {
            Function::Spline(grid, values) => grid.mesh(values),
            _ => None,
        }
    }
}
