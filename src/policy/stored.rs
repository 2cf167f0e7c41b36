//! The policy of a certificate, whichever prover found it.

use super::guide::{Controller, Scratch};
use super::{ActionTable, Policy};
use crate::kernel::Edges;
use crate::model::Model;
use crate::numeric::columns::Column;

#[derive(Debug, Clone, Copy)]
pub enum StoredPolicy<'a> {
    Fitted(&'a Policy),
    Table(&'a ActionTable),
}

impl StoredPolicy<'_> {
    /// The action's coordinates. `state` has at least those that a policy reads, and `step` is
    /// before any deadline.
    pub fn action(self, model: &Model, step: usize, state: &[f64]) -> Vec<f64> {
        match self {
            StoredPolicy::Table(table) => {
                table.actions[table.action(step, |axis| state[axis]) as usize].clone()
            }
            StoredPolicy::Fitted(policy) => policy.action_at(model, step, state),
        }
    }
}

/// A table's index is into its own `actions`, which are the model's only if those are finite.
impl Controller for StoredPolicy<'_> {
    fn steer(&self, step: usize, edges: &Edges, scratch: &mut Scratch, out: &mut [Column<f32>]) {
        if let StoredPolicy::Fitted(policy) = self {
            policy.steer(step, edges, scratch, out);
        }
    }

    fn choose(
        &self,
        step: usize,
        states: &[Column],
        count: usize,
        scratch: &mut Scratch,
        out: &mut Column<u32>,
    ) {
        match self {
            StoredPolicy::Fitted(policy) => policy.choose(step, states, count, scratch, out),
            StoredPolicy::Table(table) => {
                for (sample, out) in out[..count].iter_mut().enumerate() {
                    *out = table.action(step, |axis| states[axis][sample]);
                }
            }
        }
    }
}
