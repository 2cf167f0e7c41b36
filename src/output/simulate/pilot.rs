//! The stored policy at a tile of states, whichever prover found it.

use rustc_hash::FxHashMap;

use crate::certificate::Opened;
use crate::kernel::Edges;
use crate::model::Actions;
use crate::policy::guide::{Controller, Scratch};
use crate::policy::{ActionTable, StoredPolicy};

pub struct Pilot<'a> {
    policy: StoredPolicy<'a>,
    /// Those of the plant that it drives, which has as many as the certificate's.
    actions: &'a Actions,
    /// For a table with real actions, the index of each.
    indices: Option<Vec<usize>>,
}

impl<'a> Pilot<'a> {
    pub fn new(opened: &'a Opened, actions: &'a Actions) -> Self {
        let indices = opened.swept().and_then(|it| indices(actions, &it.policy));
        Pilot {
            policy: opened.policy(),
            actions,
            indices,
        }
    }

    /// Gives each of [`Edges::with_controls`] the index of its action, and the action's values.
    pub fn act(&self, step: usize, edges: &mut Edges, scratch: &mut Scratch) {
        let table = match self.policy {
            StoredPolicy::Fitted(policy) => return policy.act(self.actions, step, edges, scratch),
            StoredPolicy::Table(table) => table,
        };
        for edge in 0..edges.count {
            let row = table.action(step, |axis| edges.states[axis][edge]) as usize;
            let (index, values) = match &self.indices {
                Some(indices) => (indices[row], &table.actions[row]),
                None => (row, &self.actions.listed()[row]),
            };
            edges.actions[edge] = index as u32;
            for (column, &value) in edges.controls.iter_mut().zip(values) {
                column[edge] = value;
            }
        }
    }
}

/// Where some actions are real, the place among the listed ones of each of a table's own.
pub fn indices(actions: &Actions, table: &ActionTable) -> Option<Vec<usize>> {
    let is_real = |axis| actions.ranges().iter().any(|it| it.coordinate == axis);
    let finite = Vec::from_iter((0..actions.dimension()).filter(|&axis| !is_real(axis)));
    let key = |values: &Vec<f64>| {
        Vec::from_iter(finite.iter().map(|&axis| (values[axis] + 0.0).to_bits()))
    };
    (!actions.is_finite()).then(|| {
        let listed: FxHashMap<_, _> = actions.listed().iter().map(key).zip(0..).collect();
        let index = |values| listed.get(&key(values)).copied().unwrap_or(0);
        table.actions.iter().map(index).collect()
    })
}
