//! The value functions of a run.

use std::sync::Arc;

use super::cells::Partition;
use super::foresight::Foresight;
use super::network::Network;
use super::rbf::Rbf;
use super::spline::Grid;
use crate::numeric::columns::Column;
use crate::policy::Malformed;
use crate::policy::guide::{Guide, Mesh, Samples, Scratch};

#[derive(Debug, Clone, PartialEq)]
pub struct Values {
    /// W at each step before the horizon. Without a deadline, one serves every step.
    pub functions: Vec<Function>,
    /// Where it knows the payoff, it overrules a network.
    pub foresight: Option<Foresight>,
}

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
    pub fn of(functions: Vec<Function>) -> Values {
        Values {
            functions,
            foresight: None,
        }
    }

    pub fn at(&self, step: usize) -> &Function {
        &self.functions[step.min(self.functions.len() - 1)]
    }

    /// `out` has as many entries for each of the `count` states.
    fn overrule(
        &self,
        step: usize,
        states: &[Column],
        count: usize,
        scratch: &mut Scratch,
        out: &mut [f32],
    ) {
        let Some(foresight) = self.foresight.as_ref().filter(|_| count > 0) else {
            return;
        };
        let payoffs = foresight.payoffs(&mut scratch.foresight, step, states, count);
        for (entries, payoff) in out.chunks_exact_mut(out.len() / count).zip(payoffs) {
            if !payoff.is_nan() {
                entries.fill(*payoff as f32);
            }
        }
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
            Function::Network(network) => {
                network.best_value(samples, &mut scratch.flat, out);
                self.overrule(step, states, count, scratch, &mut out[..count]);
            }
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
            let first = out.len();
            network.values(states, count, &mut scratch.flat, out);
            self.overrule(step, states, count, scratch, &mut out[first..]);
        }
    }

    fn mesh(&self, step: usize) -> Option<Mesh> {
        match self.at(step) {
            Function::Spline(grid, values) => grid.mesh(values),
            _ => None,
        }
    }
}
