//! A deterministic choice of action for each step and state.

use std::sync::Arc;

use super::cells::Partition;
use super::network::Network;
use super::rbf::Rbf;
use super::spline::Grid;
use super::tree::Tree;
use crate::numeric::columns::{self, Column};
use crate::policy::Malformed;
use crate::policy::guide::{Controller, Scratch};

#[derive(Debug, Clone, PartialEq)]
pub struct Policy {
    /// At step 0, the first of these whose state is exactly the given one overrides the rule.
    pub first_actions: Vec<FirstAction>,
    /// One for each step before the horizon.
    pub rules: Vec<Rule>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct FirstAction {
    pub state: Vec<f64>,
    pub action: u32,
}

/// Among equal scores, the first action wins.
#[derive(Debug, Clone, PartialEq)]
pub enum Rule {
    Constant(u32),
    /// The largest of one output an action.
    Rbf(Rbf),
    /// The largest of one output an action.
    Network(Arc<Network>),
    /// One action a cell.
    Cells(Partition, Vec<u32>),
    /// The action of the nearest knot.
    Knots(Grid, Vec<u32>),
    Tree(Tree),
}

impl Rule {
    /// After this, choosing cannot panic and gives an action below `actions`.
    pub fn validate(&self, dimension: usize, actions: usize) -> Result<(), Malformed> {
        let (expected, table) = match self {
            Rule::Constant(action) => (1, std::slice::from_ref(action)),
            Rule::Rbf(scores) => return scores.validate(dimension, actions),
            Rule::Network(scores) => return scores.validate(dimension, actions),
            Rule::Tree(tree) => return tree.validate(dimension, actions),
            Rule::Cells(partition, table) => {
                partition.validate(dimension)?;
                (partition.len(), &table[..])
            }
            Rule::Knots(grid, table) => {
                grid.validate(dimension)?;
                (grid.len(), &table[..])
            }
        };
        if table.len() != expected || table.iter().any(|&action| action as usize >= actions) {
            return Err(Malformed::Actions { expected, actions });
        }
        Ok(())
    }
}

impl Controller for Policy {
    fn choose(
        &self,
        step: usize,
        states: &[Column],
        count: usize,
        scratch: &mut Scratch,
        out: &mut Column<u32>,
    ) {
        let look_up = |table: &[u32], out: &mut Column<u32>| {
            out[..count]
                .iter_mut()
                .for_each(|entry| *entry = table[*entry as usize]);
        };
        match &self.rules[step] {
            Rule::Constant(action) => out.fill(*action),
            Rule::Rbf(scores) => scores.best(states, count, &mut scratch.columns, out),
            Rule::Network(scores) => scores.best_output(states, count, &mut scratch.flat, out),
            Rule::Tree(tree) => tree.choose(states, count, out),
            Rule::Cells(partition, table) => {
                partition.locate(states, count, out);
                look_up(table, out);
            }
            Rule::Knots(grid, table) => {
                grid.nearest(states, count, out);
                look_up(table, out);
            }
        }
        if step > 0 {
            return;
        }
        let mut found: Option<&FirstAction> = None;
        for (sample, out) in out[..count].iter_mut().enumerate() {
            let matches = |first: &&FirstAction| {
                columns::row(&states[..first.state.len()], sample).eq(first.state.iter().copied())
            };
            found = found
                .filter(matches)
                .or_else(|| self.first_actions.iter().find(matches));
            *out = found.map_or(*out, |first| first.action);
        }
    }
}
