//! From a model, a recipe and a stored policy to intervals: all that `verify` needs.

use std::sync::Arc;

use super::chain::Chain;
use super::enclose::Interval as Range;
use super::finite::{Process, Rule, Values, explore};
use super::iterate::{Actor, Stationary, backwards};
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

/// What is proved at one step, for every state.
pub struct Proved<'m> {
    problem: Problem<'m>,
    step: usize,
    everywhere: Everywhere,
    /// One for each `initial` line, if the step is 0.
    pub initial: Vec<Interval>,
}

/// By side.
enum Everywhere {
    Fields([Fields; 2]),
    Nodes(Box<Process>, [Vec<f64>; 2]),
}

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
    let problem = Problem::new(model).map_err(|_| Unproved::Recipe)?;
    if problem.deadline.is_some() == recipe.schedules.is_some() {
        return Err(Unproved::Recipe);
    } else if !is_well_formed(policy, &problem) {
        return Err(Unproved::Policy);
    }
    let step = problem.deadline.map_or(0, |deadline| step.min(deadline));
    let (everywhere, [any, one]) = match &recipe.mesh {
        Some(mesh) => on_mesh(&problem, recipe, mesh, policy, step, memory, clock)?,
        None => listed(&problem, recipe, policy, step, memory, clock)?,
    };
    let initial = any
        .into_iter()
        .zip(one)
        .filter(|_| step == 0)
        .map(|(any, one)| interval(&problem, [any, one]))
        .collect();
    Ok(Proved {
        problem,
        step,
        everywhere,
        initial,
    })
}

impl Proved<'_> {
    /// `state` has every coordinate, hidden ones too. One that was not covered gets [0, 1].
    pub fn at(&self, state: &[f64]) -> Interval {
        let (point, _) = self.problem.split(state);
        let (reals, modes) = self
            .problem
            .split(&Vec::from_iter(state.iter().copied().map(Range::point)));
        let bounds = match &self.everywhere {
            Everywhere::Fields(sides) => self
                .problem
                .layer_index(&modes)
                .map(|layer| sides.each_ref().map(|fields| fields[layer].at(&point))),
            Everywhere::Nodes(process, sides) => process
                .find(self.step, &[reals, modes].concat(), point.len())
                .map(|node| sides.each_ref().map(|bounds| bounds[node])),
        };
        interval(&self.problem, bounds.unwrap_or([1.0; 2]))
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

type Sides = (Everywhere, [Vec<f64>; 2]);

fn on_mesh(
    problem: &Problem,
    recipe: &Recipe,
    mesh: &Mesh,
    policy: &ActionTable,
    step: usize,
    memory: usize,
    clock: &Clock,
) -> Result<Sides, Unproved> {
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
    let bound = |side: Side, mut actor: Actor| -> Result<(Fields, Vec<f64>), Stopped> {
        let sweep = Sweep {
            layout: &layout,
            side,
            clock,
            watch: &|_, _, _| (),
        };
        let reached = match recipe.schedules.map(|schedules| schedules[side as usize]) {
            None => Some(backwards(
                sweep,
                &mut actor,
                problem.deadline.unwrap_or(0),
                step,
            )?),
            Some(schedule) => {
                Stationary::new(sweep, schedule.bonus)?.advance(&mut actor, schedule.sweeps)?
            }
        };
        let nothing = || {
            (
                vec![Arc::new(super::field::Field::top(problem.reals.len())); layout.layers.len()],
                vec![1.0; layout.starts.len()],
            )
        };
        Ok(reached.map_or_else(nothing, |reached| (reached.fields, reached.initial)))
    };
    let (any, one) = (
        bound(Side::AnyPolicy, Actor::Any)?,
        bound(Side::OnePolicy, Actor::Policy(&menu, &mut stored))?,
    );
    Ok((Everywhere::Fields([any.0, one.0]), [any.1, one.1]))
}

fn listed(
    problem: &Problem,
    recipe: &Recipe,
    policy: &ActionTable,
    step: usize,
    memory: usize,
    clock: &Clock,
) -> Result<Sides, Unproved> {
    let process = explore(problem, memory, clock)?.ok_or(Unproved::Memory)?;
    let bound = |side: Side, rule: Rule| match recipe.schedules {
        None => Values::backwards(
            &process,
            problem,
            &rule,
            problem.deadline.unwrap_or(0),
            step,
            clock,
        ),
        Some(schedules) => {
            Values::stationary(&process, problem, &rule, schedules[side as usize], clock)
        }
    };
    let sides = [
        bound(Side::AnyPolicy, Rule::Any)?,
        bound(Side::OnePolicy, Rule::table(&process, problem, policy))?,
    ];
    let (initial, bounds) = (
        sides.each_ref().map(Values::initial),
        sides.map(|values| values.bounds),
    );
    Ok((Everywhere::Nodes(Box::new(process), bounds), initial))
}
