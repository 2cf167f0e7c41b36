//! One side's bound on a mesh: backwards from the deadline, or by sweeps of one step without one.

use std::sync::Arc;

use super::choose::Task;
use super::field::Field;
use super::menu::{Choice, Menu};
use super::plane::Plane;
use super::step::{Fields, Step, Sweep};
use crate::numeric::clock::Stopped;

/// Who takes the actions.
pub enum Actor<'a> {
    Any,
    Policy(&'a Menu, Choose<'a>),
}

/// Is asked for each step's choice on every cell of every layer, latest step first.
type Choose<'a> = &'a mut dyn FnMut(&mut Step) -> Result<Arc<[Choice]>, Stopped>;

/// Bounds at one step.
pub struct Reached {
    pub fields: Fields,
    /// One for each `initial` line. They mean something at step 0.
    pub initial: Vec<f64>,
    pub met_undefined: bool,
}

/// Sweeps without a deadline.
pub struct Stationary<'a> {
    sweep: Sweep<'a>,
    fields: Fields,
    /// Present while `fields` is only a guess.
    bonus: Option<f64>,
}

impl Actor<'_> {
    /// The step's fields, and the initial bounds if they are wanted.
    fn act(
        &mut self,
        sweep: Sweep,
        step: &mut Step,
        wants_initial: bool,
    ) -> Result<Reached, Stopped> {
        match self {
            Actor::Any => reach(step, Task::Highest(&sweep.layout.actions), wants_initial),
            Actor::Policy(menu, choose) => {
                let choices = choose(step)?;
                reach(step, Task::Given(menu, &choices), wants_initial)
            }
        }
    }
}

fn reach(step: &mut Step, task: Task, wants_initial: bool) -> Result<Reached, Stopped> {
    let fields = step.bound(task)?;
    let initial = if wants_initial {
        step.initial_bounds(task, &fields)?
    } else {
        Vec::new()
    };
    Ok(Reached {
        fields,
        initial,
        met_undefined: step.met_undefined,
    })
}

/// Each operator maps an upper bound to an upper bound, so this is one by induction.
pub fn backwards(
    sweep: Sweep,
    actor: &mut Actor,
    deadline: usize,
    until: usize,
) -> Result<Reached, Stopped> {
    backwards_visiting(sweep, actor, deadline, until, &mut |_, _| ())
}

/// The same, and `visit` sees the fields of each step on the way.
pub fn backwards_visiting(
    sweep: Sweep,
    actor: &mut Actor,
    deadline: usize,
    until: usize,
    visit: &mut dyn FnMut(usize, &Fields),
) -> Result<Reached, Stopped> {
    let at_end = Task::Constant(sweep.layout.problem.unfinished(sweep.side));
    let mut reached = reach(&mut sweep.step(deadline, Vec::new()), at_end, deadline == 0)?;
    visit(deadline, &reached.fields);
    for time in (until..deadline).rev() {
        let earlier = actor.act(sweep, &mut sweep.step(time, reached.fields), time == 0)?;
        visit(time, &earlier.fields);
        reached = Reached {
            met_undefined: reached.met_undefined || earlier.met_undefined,
            ..earlier
        };
    }
    Ok(reached)
}

impl<'a> Stationary<'a> {
    /// Sweeps down from 1 are bounds however few they are. Where going on for ever adds nothing, the
    /// function is the least that a step leaves as it is, so any guess that a step does not raise is
    /// a bound too. Elsewhere `bonus` is not read.
    pub fn new(sweep: Sweep<'a>, bonus: Option<f64>) -> Result<Self, Stopped> {
        let bonus = bonus.filter(|_| sweep.layout.problem.unfinished(sweep.side) == 0.0);
        let fields = sweep
            .step(0, Vec::new())
            .bound(Task::Constant(bonus.is_none().into()))?;
        Ok(Stationary {
            sweep,
            fields,
            bonus,
        })
    }

    /// Makes `count` sweeps, and at least one. `None` if the guess is still not a bound.
    pub fn advance(&mut self, actor: &mut Actor, count: u32) -> Result<Option<Reached>, Stopped> {
        for left in (0..count.max(1)).rev() {
            let reached = actor.act(
                self.sweep,
                &mut self.sweep.step(0, self.fields.clone()),
                left == 0,
            )?;
            let pairs = || self.fields.iter().zip(&reached.fields);
            let is_raised = |(old, new): (&Arc<Field>, &Arc<Field>)| {
                old.planes
                    .iter()
                    .zip(&new.planes)
                    .any(|(old, new)| is_above(new, old, 0.0))
            };
            self.bonus = self.bonus.filter(|_| pairs().any(is_raised));
            self.fields = match self.bonus {
                Some(bonus) => pairs()
                    .map(|(old, new)| Arc::new(guess(old, new, bonus)))
                    .collect(),
                None if left == 0 => {
                    self.fields.clone_from(&reached.fields);
                    return Ok(Some(reached));
                }
                None => reached.fields,
            };
        }
        Ok(None)
    }
}

/// Whether `new` may be above the lesser of `old` and 1, less a margin. A zero never is.
fn is_above(new: &Plane, old: &Plane, margin: f64) -> bool {
    let is_below = new.excess(old) + margin <= 0.0;
    *old != Plane::TOP && *new != Plane::constant(0.0) && !is_below
}

fn guess(old: &Field, new: &Field, bonus: f64) -> Field {
    let raise = |(index, (old_plane, new_plane)): (usize, (&Plane, &Plane))| match is_above(
        new_plane,
        old_plane,
        0.5 * bonus,
    ) {
        true => new_plane
            .raised(bonus)
            .settled(old.grid.scales(old.grid.cell(index))),
        false => *old_plane,
    };
    Field {
        grid: old.grid.clone(),
        planes: old
            .planes
            .iter()
            .zip(&new.planes)
            .enumerate()
            .map(raise)
            .collect(),
    }
}
