//! A deterministic choice of action for each step and state.

use std::sync::Arc;

use super::cells::Partition;
use super::network::Network;
use super::rbf::Rbf;
use super::spline::Grid;
use super::tree::Tree;
use crate::kernel::Edges;
use crate::model::Model;
use crate::numeric::columns::{self, Column};
use crate::policy::Malformed;
use crate::policy::guide::{Controller, Scratch};

#[derive(Debug, Clone, PartialEq)]
pub struct Policy {
    /// At step 0, the first of these whose state is exactly the given one overrides the rule.
    pub first_actions: Vec<FirstAction>,
    /// One for each step before the horizon. Without a deadline, one serves every step.
    pub rules: Vec<Rule>,
    /// One for each rule, or none to hold real actions at the middle of their ranges. For each
    /// listed action in turn, the outputs are the positions of the real coordinates.
    pub steering: Vec<Network>,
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

impl Policy {
    /// The coordinates of the action at one state, which may lack those that no policy reads.
    pub fn action_at(&self, model: &Model, step: usize, state: &[f64]) -> Vec<f64> {
        let mut edges = Edges::for_actions(model);
        edges.count = columns::load(&mut edges.states[..state.len()], state);
        self.act(&model.actions, step, &mut edges, &mut Scratch::default());
        edges.control(model, 0)
    }
}

impl Controller for Policy {
    fn steer(&self, step: usize, edges: &Edges, scratch: &mut Scratch, out: &mut [Column<f32>]) {
        match self.steering.get(step).or(self.steering.last()) {
            Some(network) => network.positions(edges, &mut scratch.flat, out),
            None => out.fill(Column::default()),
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
        let look_up = |table: &[u32], out: &mut Column<u32>| {
            out[..count]
                .iter_mut()
                .for_each(|entry| *entry = table[*entry as usize]);
        };
        match &self.rules[step.min(self.rules.len() - 1)] {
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
