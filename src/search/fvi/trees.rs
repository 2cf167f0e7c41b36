//! Growing trees for the probability that they achieve.
//!
//! A policy falls short of the best by the sum, over the steps, of the value that its action loses
//! at the states that it visits itself. Those states depend only on the earlier trees, so the trees
//! are grown forwards, each on the runs of those before it.

use super::moves::{self, Moves};
use super::step::{Scored, leading};
use super::targets::Operator;
use crate::kernel::{Edges, Halt, OPEN};
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::random::{Address, Stream};
use crate::policy::Rule;
use crate::policy::tree::Tree;
use crate::search::fit::tree;

/// What the base points count for together, beside the runs. They keep a tree sensible at states
/// that no run visits.
const BASE_WEIGHT: f32 = 0.05;
/// Growing a tree cannot be interrupted, so it sees only as many points as take a moment.
const TREE_WORK: usize = 50_000_000;

pub struct Grower<'a> {
    /// At step 0.
    pub operator: Operator<'a>,
    pub depth: usize,
    /// How many to follow.
    pub runs: usize,
    pub address: Address,
}

impl Grower<'_> {
    /// The most points of a tree.
    pub fn most_points(dimension: usize, actions: usize, depth: usize) -> usize {
        TREE_WORK / (dimension * actions * depth.max(1)) + 1
    }

    /// One rule for each step's base points.
    pub fn rules(mut self, base: Vec<Scored>) -> Result<Vec<Rule>, Halt> {
        let model = &self.operator.kernel.model;
        let (dimension, actions) = (model.dimension(), model.action_count());
        let stream = &mut self.address.stream();
        let (mut states, mut rules) = (self.initial_states(stream)?, Vec::new());
        for (step, base) in base.into_iter().enumerate() {
            self.operator.step = step;
            let moves = Moves::every(model, &states, Vec::new());
            let mut scores = self.operator.apply(&moves, self.address.at(step))?;
            let weight = BASE_WEIGHT * scores.len().max(1) as f32 / base.scores.len().max(1) as f32;
            scores.extend(base.scores.iter().map(|score| weight * score));
            let points = [&states[..], &base.points].concat();
            let read = model.policy_dimension();
            let points = leading(&points, dimension, read);
            let grown = tree::grow(&points, read, &scores, actions, self.depth);
            if model.horizon.deadline().is_some() {
                states = self.successors(&states, &grown, stream)?;
            }
            rules.push(Rule::Tree(grown));
        }
        Ok(rules)
    }

    fn initial_states(&self, stream: &mut Stream) -> Result<Vec<f64>, Halt> {
        let (kernel, mut open) = (self.operator.kernel, Vec::new());
        let (lines, mut states) = (
            kernel.model.initials.len(),
            Column::zeros(kernel.model.dimension()),
        );
        // Without a deadline one tree serves every step, and the base points are its runs.
        let each = kernel
            .model
            .horizon
            .deadline()
            .map_or(0, |_| self.runs.div_ceil(lines));
        for line in 0..lines {
            for start in (0..each).step_by(TILE) {
                let count = TILE.min(each - start);
                kernel.draw_initial(line, stream, &mut states, count)?;
                self.keep_open(0, &states, count, &mut open)?;
            }
        }
        Ok(open)
    }

    /// The runs that go on, of which each may have several successors to make up for the others.
    fn successors(
        &self,
        states: &[f64],
        tree: &Tree,
        stream: &mut Stream,
    ) -> Result<Vec<f64>, Halt> {
        let (kernel, step) = (self.operator.kernel, self.operator.step);
        let dimension = kernel.model.dimension();
        let parents = states.repeat((self.runs * dimension).div_ceil(states.len().max(1)));
        let (mut edges, mut stepper, mut open) =
            (Edges::new(dimension), kernel.stepper(), Vec::new());
        for points in moves::thinned(&parents, dimension, self.runs).chunks(TILE * dimension) {
            edges.count = columns::load(&mut edges.states, points);
            tree.choose(&edges.states, edges.count, &mut edges.actions);
            let next = stepper.advance(step, &edges, stream)?;
            self.keep_open(step + 1, next, edges.count, &mut open)?;
        }
        Ok(open)
    }

    fn keep_open(
        &self,
        step: usize,
        states: &[Column],
        count: usize,
        open: &mut Vec<f64>,
    ) -> Result<(), Halt> {
        let (kernel, mut frame) = (self.operator.kernel, self.operator.kernel.sets.frame());
        let outcomes = kernel.outcomes(&mut frame, step, states, count)?;
        for sample in (0..count).filter(|&sample| outcomes[sample] == OPEN) {
            open.extend(columns::row(states, sample));
        }
        Ok(())
    }
}
