//! Value iteration over listed states, rounded upwards.

use super::{FORK, Process};
use crate::numeric::clock::{Clock, Stopped};
use crate::numeric::parallel;
use crate::policy::ActionTable;
use crate::proof::sweep::enclose::{EPS, greater, lesser};
use crate::proof::sweep::problem::{Problem, Side};
use crate::proof::sweep::recipe::Schedule;

/// Nodes that one thread takes at a time.
const PIECE: usize = 512;
/// A bound that is not zero is at least this, which covers underflow.
const LEAST: f64 = 1e-100;

/// Who takes the actions.
pub enum Rule<'p> {
    Any,
    /// With each node's cell, unless the node lies across an edge.
    Table(&'p ActionTable, Vec<Option<u64>>),
}

/// One side's upper bound at each node.
pub struct Values<'a> {
    process: &'a Process,
    problem: &'a Problem<'a>,
    side: Side,
    pub bounds: Vec<f64>,
}

impl<'p> Rule<'p> {
    pub fn table(process: &Process, problem: &Problem, table: &'p ActionTable) -> Self {
        let order: Vec<usize> = problem
            .reals
            .iter()
            .copied()
            .chain(problem.modes.iter().map(|mode| mode.0))
            .collect();
        let cell = |node: &super::Node| {
            let range = |coordinate| {
                node.state[order
                    .iter()
                    .position(|&axis| axis == coordinate)
                    .unwrap_or(0)]
            };
            let low = node
                .acts()
                .then(|| ActionTable::cell(&table.axes, |axis| range(axis).low))?;
            (low == ActionTable::cell(&table.axes, |axis| range(axis).high)).then_some(low)
        };
        Rule::Table(table, process.nodes.iter().map(cell).collect())
    }
}

impl<'a> Values<'a> {
    /// Where a path goes on from a node of `step`, it adds `value`. Other nodes have 1.
    pub fn new(
        process: &'a Process,
        problem: &'a Problem<'a>,
        side: Side,
        step: usize,
        value: f64,
    ) -> Self {
        let mut values = Values {
            process,
            problem,
            side,
            bounds: vec![1.0; process.nodes.len()],
        };
        for node in process.reached(step) {
            values.bounds[node] = values.stopped(node).unwrap_or(value);
        }
        values
    }

    /// The bounds at step `until`, from the deadline.
    pub fn backwards(
        process: &'a Process,
        problem: &'a Problem<'a>,
        rule: &Rule,
        deadline: usize,
        until: usize,
        clock: &Clock,
    ) -> Result<Self, Stopped> {
        let side = rule.side();
        let mut values = Values::new(process, problem, side, deadline, problem.unfinished(side));
        for step in (until..deadline).rev() {
            values.step_back(step, rule, clock)?;
        }
        Ok(values)
    }

    /// From the bounds of the step after `step` to its own.
    pub fn step_back(&mut self, step: usize, rule: &Rule, clock: &Clock) -> Result<(), Stopped> {
        self.replace(step, clock, |values, node| {
            values.swept(node, step, rule, 0.0)
        })
    }

    /// The bounds without a deadline. A sweep takes the nodes in turn, each from the latest values.
    pub fn stationary(
        process: &'a Process,
        problem: &'a Problem<'a>,
        rule: &Rule,
        schedule: Schedule,
        clock: &Clock,
    ) -> Result<Self, Stopped> {
        let side = rule.side();
        let bonus = schedule.bonus.filter(|_| problem.unfinished(side) == 0.0);
        let mut values = Values::new(process, problem, side, usize::MAX, bonus.is_none().into());
        for _ in 0..schedule.sweeps {
            clock.check()?;
            values.sweep(rule, bonus.unwrap_or(0.0));
        }
        if bonus.is_some() && !values.is_not_raised(rule) {
            values = Values::new(process, problem, side, usize::MAX, 1.0);
        }
        Ok(values)
    }

    /// Returns the most that a bound moved.
    pub fn sweep(&mut self, rule: &Rule, bonus: f64) -> f64 {
        let mut moved = 0.0;
        for node in self.process.reached(usize::MAX).rev() {
            let new = self.swept(node, 0, rule, bonus);
            moved = greater(
                moved,
                (new - std::mem::replace(&mut self.bounds[node], new)).abs(),
            );
        }
        moved
    }

    /// If so, and going on for ever adds nothing, the values are bounds however they were guessed.
    pub fn is_not_raised(&self, rule: &Rule) -> bool {
        self.process
            .reached(usize::MAX)
            .all(|node| self.swept(node, 0, rule, 0.0) <= self.bounds[node])
    }

    /// Gives each node of `step` a new bound, all from the old ones.
    pub fn replace(
        &mut self,
        step: usize,
        clock: &Clock,
        bound: impl Fn(&Self, usize) -> f64 + Sync,
    ) -> Result<(), Stopped> {
        let nodes = self.process.reached(step);
        let piece = |(): &mut (), piece| {
            clock.check()?;
            Ok(Vec::from_iter(
                parallel::piece(piece, PIECE, nodes.len())
                    .map(|place| bound(self, nodes.start + place)),
            ))
        };
        let new = parallel::map(nodes.len().div_ceil(PIECE), || (), piece)?.concat();
        self.bounds[nodes].copy_from_slice(&new);
        Ok(())
    }

    /// One for each `initial` line, if these are the bounds at step 0.
    pub fn initial(&self) -> Vec<f64> {
        self.process
            .initial_rows
            .iter()
            .map(|&row| self.expectation(row, 0.0))
            .collect()
    }

    /// The bound of a node that needs no look at its successors.
    pub fn stopped(&self, node: usize) -> Option<f64> {
        let possible = self.process.nodes[node].possible;
        let pays = possible.includes(self.problem.event(self.side));
        (pays || !possible.goes_on).then_some(pays.into())
    }

    /// The bound for one action, after the adversary's answer.
    pub fn after(&self, node: usize, action: usize, bonus: f64) -> f64 {
        let (Some(first), answers) = (
            self.process.nodes[node].first_row,
            self.process.disturbances,
        ) else {
            return 1.0;
        };
        let bounds =
            (0..answers).map(|answer| self.expectation(first + action * answers + answer, bonus));
        if self.side == Side::AnyPolicy {
            bounds.fold(1.0, lesser)
        } else {
            bounds.fold(0.0, greater)
        }
    }

    fn swept(&self, node: usize, step: usize, rule: &Rule, bonus: f64) -> f64 {
        self.stopped(node).unwrap_or_else(|| match rule {
            Rule::Any => (0..self.process.actions)
                .map(|action| self.after(node, action, bonus))
                .fold(0.0, greater),
            Rule::Table(table, cells) => cells[node].map_or(1.0, |cell| {
                self.after(node, table.runs(step).action(cell) as usize, bonus)
            }),
        })
    }

    /// It is never above the highest successor, so states among which a path can linger for ever
    /// do not raise one another, by rounding or by the bonus.
    fn expectation(&self, row: usize, bonus: f64) -> f64 {
        let arcs = &self.process.arcs[self.process.row_ends[row]..self.process.row_ends[row + 1]];
        let (mut sum, mut highest) = (0.0, 0.0);
        for arc in arcs {
            let bound = match arc.to.checked_sub(FORK) {
                None => self.bounds[arc.to as usize],
                Some(fork) => self.process.forks[fork as usize]
                    .iter()
                    .map(|&node| self.bounds[node as usize])
                    .fold(0.0, greater),
            };
            sum += arc.chance * bound;
            highest = greater(highest, bound);
        }
        lesser(
            greater(sum * (1.0 + (arcs.len() + 2) as f64 * EPS) + bonus, LEAST),
            highest,
        )
    }
}

impl Rule<'_> {
    fn side(&self) -> Side {
        if matches!(self, Rule::Any) {
            Side::AnyPolicy
        } else {
            Side::OnePolicy
        }
    }
}
