//! Both bounds, and a policy, on one mesh.

use super::policy::{self, Recorder};
use super::settle::Settling;
use super::{Method, Swept, claims, excess};
use crate::numeric::clock::{Clock, Stopped};
use crate::policy::ActionTable;
use crate::proof::sweep::iterate::{Actor, Stationary, backwards};
use crate::proof::sweep::layout::Layout;
use crate::proof::sweep::problem::Side;
use crate::proof::sweep::recipe::{Recipe, Schedule};
use crate::proof::sweep::step::{Step, Sweep, Watch};

/// Without a deadline, sweeping stops this share of the expected width from its limit. A policy is
/// good well before its values have settled.
const SETTLED_SHARE: f64 = 0.06;
const SEARCHED_SHARE: f64 = 0.2;
/// A guess climbs by so many tolerances in a sweep, which outweighs what the operators give away.
const BONUS: f64 = 4.0;
/// A guess is tried only if sweeping down left a width this many times the expected one.
const WORTH_GUESSING: f64 = 1.5;
/// Sweeping down stops early once the intervals have this share of the width that is needed.
const AMPLE: f64 = 0.9;

pub struct Round<'a> {
    pub layout: &'a Layout<'a>,
    pub clock: &'a Clock,
    pub watch: Watch<'a>,
    /// The width that this mesh is expected to give.
    pub aim: f64,
    pub most_sweeps: u32,
    /// Whether, without a deadline, a guess is worth its time if sweeping down falls short.
    pub may_guess: bool,
}

/// One side's result without a deadline.
struct Settled {
    schedule: Schedule,
    bounds: Vec<f64>,
    met_undefined: bool,
}

impl Round<'_> {
    pub fn run(&self) -> Result<Swept, Stopped> {
        let Some(deadline) = self.layout.problem.deadline else {
            return self.without_deadline();
        };
        let (policy, one) = policy::with_deadline(self.sweep(Side::OnePolicy), deadline)?;
        let any = backwards(self.sweep(Side::AnyPolicy), &mut Actor::Any, deadline, 0)?;
        Ok(Swept {
            met_undefined: any.met_undefined,
            ..self.swept([any.initial, one.initial], policy, None)
        })
    }

    fn without_deadline(&self) -> Result<Swept, Stopped> {
        let (layout, problem) = (self.layout, self.layout.problem);
        let unwatched = Sweep {
            watch: &|_, _, _| (),
            ..self.sweep(Side::OnePolicy)
        };
        let searching = Settling::new(SEARCHED_SHARE * self.aim, 0, self.most_sweeps);
        let mut recorder = Recorder::new(layout);
        let choices = recorder.record(&policy::stationary(unwatched, searching)?);
        let mut stored = |_: &mut Step| Ok(choices.clone());
        let mut actors = [Actor::Any, Actor::Policy(&layout.actions, &mut stored)];

        let one = self.settle(Side::OnePolicy, &mut actors[1], None, None)?;
        let any = self.settle(Side::AnyPolicy, &mut actors[0], None, Some(&one))?;
        let pairs = any.bounds.iter().zip(&one.bounds);
        let width = pairs.map(|(any, one)| any + one - 1.0).fold(0.0, f64::max);
        let is_wide = width > WORTH_GUESSING * self.aim && !self.is_ample(&any, &one);
        let mut sides = [any, one];
        if self.may_guess && is_wide {
            // Sweeping down never learns that a path which lingers for ever gains nothing.
            let side = match problem.unfinished(Side::AnyPolicy) == 0.0 {
                true => Side::AnyPolicy,
                false => Side::OnePolicy,
            };
            let bonus = Some(BONUS * layout.mesh.tolerance);
            let total = |settled: &Settled| settled.bounds.iter().sum::<f64>();
            if let Ok(guessed) = self.settle(side, &mut actors[side as usize], bonus, None)
                && total(&guessed) < total(&sides[side as usize])
            {
                sides[side as usize] = guessed;
            }
        }
        let schedules = Some(sides.each_ref().map(|side| side.schedule));
        Ok(Swept {
            met_undefined: sides[0].met_undefined,
            is_cut: self.clock.is_over(),
            ..self.swept(sides.map(|side| side.bounds), recorder.finish(), schedules)
        })
    }

    /// With the policy's side as `other`, it keeps what it has if the clock stops it.
    fn settle(
        &self,
        side: Side,
        actor: &mut Actor,
        bonus: Option<f64>,
        other: Option<&Settled>,
    ) -> Result<Settled, Stopped> {
        let slowest = other.map_or(0, |other| other.schedule.sweeps);
        let mut settling = Settling::new(SETTLED_SHARE * self.aim, slowest, self.most_sweeps);
        let mut sweeps = Stationary::new(self.sweep(side), bonus)?;
        let mut best = None;
        loop {
            let reached = match sweeps.advance(actor, settling.next_sweeps()) {
                Ok(reached) => reached,
                Err(Stopped) => return best.filter(|_| other.is_some()).ok_or(Stopped),
            };
            let mut settled = Settled {
                schedule: Schedule {
                    sweeps: settling.sweeps,
                    bonus,
                },
                bounds: vec![1.0; self.layout.starts.len()],
                met_undefined: false,
            };
            let mut is_done = settling.is_spent();
            if let Some(reached) = reached {
                is_done |=
                    bonus.is_some() || settling.is_settled(&reached.fields, &reached.initial);
                (settled.bounds, settled.met_undefined) = (reached.initial, reached.met_undefined);
            }
            if is_done || other.is_some_and(|other| self.is_ample(&settled, other)) {
                return Ok(settled);
            }
            best = Some(settled);
        }
    }

    fn is_ample(&self, any: &Settled, one: &Settled) -> bool {
        let problem = self.layout.problem;
        excess(problem.model, &claims(problem, [&any.bounds, &one.bounds])) <= AMPLE
    }

    fn sweep(&self, side: Side) -> Sweep<'_> {
        Sweep {
            layout: self.layout,
            side,
            clock: self.clock,
            watch: self.watch,
        }
    }

    fn swept(
        &self,
        bounds: [Vec<f64>; 2],
        policy: ActionTable,
        schedules: Option<[Schedule; 2]>,
    ) -> Swept {
        let layout = self.layout;
        let recipe = Recipe {
            mesh: Some(layout.mesh.clone()),
            schedules,
        };
        let method = Method::Cells(layout.grid.cells() * layout.layers.len());
        Swept::new(layout.problem, bounds, policy, recipe, method)
    }
}
