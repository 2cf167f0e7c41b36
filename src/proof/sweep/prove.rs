//! From a model, a recipe and a stored policy to intervals: all that `verify` needs.

use std::sync::Arc;

use super::bound::{Bound, Known, listed_step};
use super::chain::Chain;
use super::enclose::Interval as Range;
use super::field::Field;
use super::finite::{Rule, Values, explore};
use super::iterate::{Actor, Stationary, backwards_visiting};
use super::layout::Layout;
use super::menu::{Choice, Menu};
use super::problem::{Problem, Side};
use super::recipe::{Mesh, Recipe};
use super::size::bytes_needed;
use super::step::{Fields, Step, Sweep};
use crate::model::Model;
use crate::numeric::clock::{Clock, Stopped};
use crate::policy::ActionTable;
use crate::proof::claim::Interval;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Unproved {
    #[error("it was stopped")]
    Stopped,
    #[error("its grids or its method do not fit its spec")]
    Recipe,
    #[error("its policy does not fit its spec or its grid")]
    Policy,
    #[error("it needs more memory than is allowed")]
    Memory,
}

/// A swept proof, ready to be gone through. The recipe and the policy may be anyone's.
pub struct Proof<'m, 'p> {
    pub problem: Problem<'m>,
    recipe: &'p Recipe,
    policy: &'p ActionTable,
    /// The bytes that it may use.
    memory: usize,
}

/// What is proved at one step, for every state.
pub struct Proved<'m> {
    problem: Problem<'m>,
    /// By side.
    bounds: Vec<Bound>,
    /// One for each `initial` line, if the step is 0.
    pub initial: Vec<Interval>,
}

/// Sees a side's bound at each step, latest first. Without a deadline there is only step 0.
type Visit<'v> = &'v mut dyn FnMut(Side, Bound);
/// For each side that was swept, its bound for each `initial` line.
type Initial = Vec<Vec<f64>>;

impl From<Stopped> for Unproved {
    fn from(_: Stopped) -> Self {
        Unproved::Stopped
    }
}

/// The probability that the spec asks about, from the bounds of both sides. One end holds for
/// every policy, and the stored one achieves the other.
pub fn interval(problem: &Problem, [any_policy, one_policy]: [f64; 2]) -> Interval {
    let complement = |bound: f64| (Range::point(1.0) - Range::point(bound)).low;
    let [success, failure] = match problem.event(Side::AnyPolicy) {
        super::problem::Event::Success => [any_policy, one_policy],
        super::problem::Event::Failure => [one_policy, any_policy],
    };
    Interval {
        lower: complement(failure),
        upper: success,
    }
}

/// Sweeps both sides back to `step`, within `memory` bytes. The recipe and the policy may be anyone's.
pub fn prove<'m>(
    model: &'m Model,
    recipe: &Recipe,
    policy: &ActionTable,
    step: usize,
    memory: usize,
    clock: &Clock,
) -> Result<Proved<'m>, Unproved> {
    let proof = Proof::new(model, recipe, policy, memory)?;
    let (step, mut bounds) = (proof.own_step(step), Vec::new());
    let mut keep = |_, bound: Bound| bounds.extend((bound.step == step).then_some(bound));
    let sides = proof.sweep(&[Side::AnyPolicy, Side::OnePolicy], step, clock, &mut keep)?;
    let lines = sides[0].iter().zip(&sides[1]).filter(|_| step == 0);
    let initial = lines.map(|(&any, &one)| interval(&proof.problem, [any, one]));
    Ok(Proved {
        initial: initial.collect(),
        problem: proof.problem,
        bounds,
    })
}

impl Proved<'_> {
    /// `state` has every coordinate, hidden ones too. One that was not covered gets [0, 1].
    pub fn at(&self, state: &[f64]) -> Interval {
        let sides = [0, 1].map(|side| self.bounds[side].at(&self.problem, state));
        interval(&self.problem, sides)
    }
}

impl<'m, 'p> Proof<'m, 'p> {
    pub fn new(
        model: &'m Model,
        recipe: &'p Recipe,
        policy: &'p ActionTable,
        memory: usize,
    ) -> Result<Self, Unproved> {
        let problem = Problem::new(model).map_err(|_| Unproved::Recipe)?;
        if problem.deadline.is_some() == recipe.schedules.is_some() {
            return Err(Unproved::Recipe);
        } else if !is_well_formed(policy, &problem) {
            return Err(Unproved::Policy);
        }
        Ok(Proof {
            problem,
            recipe,
            policy,
            memory,
        })
    }

    /// The step whose bounds serve for `step`.
    pub fn own_step(&self, step: usize) -> usize {
        step.min(self.problem.deadline.unwrap_or(0))
    }

    /// Sweeps each of `sides` in turn back to `until`. The initial bounds mean something at step 0.
    pub fn sweep(
        &self,
        sides: &[Side],
        until: usize,
        clock: &Clock,
        visit: Visit,
    ) -> Result<Initial, Unproved> {
        let until = self.own_step(until);
        match &self.recipe.mesh {
            Some(mesh) => on_mesh(self, mesh, sides, until, clock, visit),
            None => listed(self, sides, until, clock, visit),
        }
    }
}

fn is_well_formed(policy: &ActionTable, problem: &Problem) -> bool {
    let (menu, actions) = (&problem.actions.menu, &policy.actions);
    let is_allowed = if menu.ranges.is_empty() {
        *actions == menu.listed
    } else {
        actions.iter().all(|action| menu.allows(action))
    };
    let has_axes = policy
        .axes
        .iter()
        .all(|axis| axis.coordinate < problem.model.policy_dimension() && axis.starts.is_sorted());
    let has_runs = policy.steps.iter().all(|runs| {
        runs.starts.is_sorted()
            && runs.actions.len() == runs.starts.len() + 1
            && runs
                .actions
                .iter()
                .all(|&action| (action as usize) < actions.len())
    });
    is_allowed
        && has_axes
        && has_runs
        && ActionTable::cells(&policy.axes).is_some()
        && policy.steps.len() == problem.deadline.unwrap_or(1)
}

fn on_mesh(
    proof: &Proof,
    mesh: &Mesh,
    sides: &[Side],
    until: usize,
    clock: &Clock,
    visit: Visit,
) -> Result<Initial, Unproved> {
    let (problem, policy, memory) = (&proof.problem, proof.policy, proof.memory);
    problem.fits_a_grid().map_err(|_| Unproved::Recipe)?;
    let chain = Chain::find(problem);
    if bytes_needed(problem, &chain, mesh).ok_or(Unproved::Recipe)? > memory as f64 {
        return Err(Unproved::Memory);
    }
    let layout = Layout::new(problem, &chain, mesh).ok_or(Unproved::Recipe)?;
    if policy.axes != layout.table_axes() {
        return Err(Unproved::Policy);
    }
    let (menu, cells) = (
        Menu::listed(policy.actions.clone()),
        layout.grid.cells() * layout.layers.len(),
    );
    let mut stored = |step: &mut Step| {
        Ok(Arc::from_iter(
            policy
                .runs(step.time)
                .expand(cells)
                .into_iter()
                .map(Choice::listed),
        ))
    };
    let bound = |&side: &Side| {
        let mut actor = match side {
            Side::AnyPolicy => Actor::Any,
            Side::OnePolicy => Actor::Policy(&menu, &mut stored),
        };
        let sweep = Sweep {
            layout: &layout,
            side,
            clock,
            watch: &|_, _, _| (),
        };
        let mut show = |step, fields: &Fields| {
            let known = Known::Fields(fields.clone());
            visit(side, Bound { step, known })
        };
        let Some(schedules) = proof.recipe.schedules else {
            let deadline = problem.deadline.unwrap_or(0);
            return Ok(backwards_visiting(sweep, &mut actor, deadline, until, &mut show)?.initial);
        };
        let schedule = schedules[side as usize];
        let reached =
            Stationary::new(sweep, schedule.bonus)?.advance(&mut actor, schedule.sweeps)?;
        let nothing = || {
            let top = Arc::new(Field::top(problem.reals.len()));
            (
                vec![top; layout.layers.len()],
                vec![1.0; layout.starts.len()],
            )
        };
        let (fields, initial) = reached.map_or_else(nothing, |end| (end.fields, end.initial));
        show(0, &fields);
        Ok(initial)
    };
    sides.iter().map(bound).collect()
}

fn listed(
    proof: &Proof,
    sides: &[Side],
    until: usize,
    clock: &Clock,
    visit: Visit,
) -> Result<Initial, Unproved> {
    let problem = &proof.problem;
    let process = Arc::new(explore(problem, proof.memory, clock)?.ok_or(Unproved::Memory)?);
    let bound = |&side: &Side| {
        let rule = match side {
            Side::AnyPolicy => Rule::Any,
            Side::OnePolicy => Rule::table(&process, problem, proof.policy),
        };
        let mut show = |step, values: &Values| {
            let bounds = values.bounds[process.reached(listed_step(problem, step))].to_vec();
            let known = Known::Nodes(process.clone(), bounds);
            visit(side, Bound { step, known })
        };
        if let Some(schedules) = proof.recipe.schedules {
            let values =
                Values::stationary(&process, problem, &rule, schedules[side as usize], clock)?;
            show(0, &values);
            return Ok(values.initial());
        }
        let deadline = problem.deadline.unwrap_or(0);
        let mut values = Values::backwards(&process, problem, &rule, deadline, deadline, clock)?;
        show(deadline, &values);
        for step in (until..deadline).rev() {
            values.step_back(step, &rule, clock)?;
            show(step, &values);
        }
        Ok(values.initial())
    };
    sides.iter().map(bound).collect()
}
