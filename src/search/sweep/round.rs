//! Both bounds, and a policy, on one mesh.

use super::policy::{self, Recorder};
use super::settle::Settling;
use super::{Method, Swept};
use crate::numeric::clock::{Clock, Stopped};
use crate::proof::sweep::iterate::{Actor, Stationary, backwards};
use crate::proof::sweep::layout::Layout;
use crate::proof::sweep::problem::Side;
use crate::proof::sweep::recipe::{Recipe, Schedule};
use crate::proof::sweep::step::{Step, Sweep, Watch};

/// Without a deadline, sweeping stops this share of the expected width from its limit.
const SETTLED_SHARE: f64 = 0.06;
/// A guess climbs by so many tolerances in a sweep, which outweighs what the operators give away.
const BONUS: f64 = 4.0;
/// A guess is tried only if sweeping down left a width this many times the expected one.
const WORTH_GUESSING: f64 = 1.5;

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
        let (layout, problem) = (self.layout, self.layout.problem);
        let (policy, schedules, bounds, met_undefined);
        if let Some(deadline) = problem.deadline {
            let (table, one) = policy::with_deadline(self.sweep(Side::OnePolicy), deadline)?;
            let any = backwards(self.sweep(Side::AnyPolicy), &mut Actor::Any, deadline, 0)?;
            (policy, schedules, met_undefined) = (table, None, any.met_undefined);
            bounds = [any.initial, one.initial];
        } else {
            let mut recorder = Recorder::new(layout);
            let choices = recorder.record(&policy::stationary(
                self.unwatched(Side::OnePolicy),
                self.settling(0),
            )?);
            let mut stored = |_: &mut Step| Ok(choices.clone());
            let mut actors = [Actor::Any, Actor::Policy(&layout.actions, &mut stored)];
            let one = self.settle(Side::OnePolicy, &mut actors[1], None, 0)?;
            let slowest = one.schedule.sweeps;
            let mut sides = [
                self.settle(Side::AnyPolicy, &mut actors[0], None, slowest)?,
                one,
            ];
            let width = sides[0]
                .bounds
                .iter()
                .zip(&sides[1].bounds)
                .map(|(any, one)| any + one - 1.0)
                .fold(0.0, f64::max);
            // Sweeping down never learns that a path which lingers for ever gains nothing.
            let side = if problem.unfinished(Side::AnyPolicy) == 0.0 {
                Side::AnyPolicy
            } else {
                Side::OnePolicy
            };
            if self.may_guess && width > WORTH_GUESSING * self.aim {
                let guessed = self.settle(
                    side,
                    &mut actors[side as usize],
                    Some(BONUS * layout.mesh.tolerance),
                    0,
                )?;
                if guessed.bounds.iter().sum::<f64>() < sides[side as usize].bounds.iter().sum() {
                    sides[side as usize] = guessed;
                }
            }
            (policy, met_undefined) = (recorder.finish(), sides[0].met_undefined);
            schedules = Some(sides.each_ref().map(|side| side.schedule));
            bounds = sides.map(|side| side.bounds);
        }
        let recipe = Recipe {
            mesh: Some(layout.mesh.clone()),
            schedules,
        };
        let method = Method::Cells(layout.grid.cells() * layout.layers.len());
        Ok(Swept {
            met_undefined,
            ..Swept::new(problem, bounds, policy, recipe, method)
        })
    }

    fn sweep(&self, side: Side) -> Sweep<'_> {
        Sweep {
            layout: self.layout,
            side,
            clock: self.clock,
            watch: self.watch,
        }
    }

    fn unwatched(&self, side: Side) -> Sweep<'_> {
        Sweep {
            watch: &|_, _, _| (),
            ..self.sweep(side)
        }
    }

    fn settling(&self, slowest: u32) -> Settling {
        Settling::new(SETTLED_SHARE * self.aim, slowest, self.most_sweeps)
    }

    fn settle(
        &self,
        side: Side,
        actor: &mut Actor,
        bonus: Option<f64>,
        slowest: u32,
    ) -> Result<Settled, Stopped> {
        let (mut sweeps, mut settling) = (
            Stationary::new(self.sweep(side), bonus)?,
            self.settling(slowest),
        );
        loop {
            let reached = sweeps.advance(actor, settling.next_sweeps())?;
            let schedule = Schedule {
                sweeps: settling.sweeps,
                bonus,
            };
            match reached {
                Some(reached)
                    if bonus.is_some()
                        || settling.is_settled(&reached.fields, &reached.initial) =>
                {
                    return Ok(Settled {
                        schedule,
                        bounds: reached.initial,
                        met_undefined: reached.met_undefined,
                    });
                }
                None if settling.is_spent() => {
                    return Ok(Settled {
                        schedule,
                        bounds: vec![1.0; self.layout.starts.len()],
                        met_undefined: false,
                    });
                }
                _ => (),
            }
        }
    }
}
