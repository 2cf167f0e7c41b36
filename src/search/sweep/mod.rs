//! Choosing what the sweep proves with: listed states or ever finer meshes, and a policy.

mod design;
mod extent;
mod grids;
mod jumps;
mod listed;
mod pace;
mod policy;
mod roughness;
mod round;
mod ruler;
mod settle;
mod shares;
mod survey;
#[cfg(test)]
mod tests;

use std::time::Duration;

use crate::model::Model;
use crate::numeric::clock::{Clock, Stopped};
use crate::policy::{ActionTable, Runs};
use crate::proof::claim::{Interval, Verdict, allowed_width};
use crate::proof::sweep;
use crate::proof::sweep::chain::Chain;
use crate::proof::sweep::finite::explore;
use crate::proof::sweep::noise::Kind;
use crate::proof::sweep::problem::{Problem, Unsweepable};
use crate::proof::sweep::recipe::Recipe;
use grids::Grids;

/// Claims are rounded outwards by this share of the width, and by this much unless they are exact,
/// so that a later release can prove them with other arithmetic.
const CLAIM_MARGIN: f64 = 1.0 / 256.0;
const LEAST_MARGIN: f64 = 1e-13;
/// Where a grid could serve, listing the states gives up at this much memory: about half a second.
const LISTING_BYTES: usize = 24 << 20;
/// An undecided `require` asks at most this many times narrower an interval of the next round, and
/// none narrower than this.
const DECIDING_LEAP: f64 = 30.0;
const NARROWEST: f64 = 1e-10;
/// The most combinations of outcomes that are not smoothed, at the coarsest.
const MOST_OUTCOMES: f64 = 1e5;

/// The best that the sweep has proved.
#[derive(Debug, Clone)]
pub struct Swept {
    /// One for each `initial` line.
    pub intervals: Vec<Interval>,
    pub policy: ActionTable,
    pub recipe: Recipe,
    pub method: Method,
    /// Whether the update may be undefined where a path goes on. Nothing is known from there.
    pub met_undefined: bool,
    /// Whether rounding left a comparison open, among listed states.
    pub met_tie: bool,
    /// Whether the clock shaped it.
    pub is_cut: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// So many were listed, and the result is exact.
    States(usize),
    Cells(usize),
}

/// Why there is no further round.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// The accuracy is met and each `require` is decided.
    Met,
    /// The result is exact, or finer meshes gain nothing.
    Stalled,
    /// The budget or an interrupt.
    Clock,
    Memory,
}

/// A model that can be swept, analysed.
pub struct Prepared<'m> {
    pub problem: Problem<'m>,
    /// `None` if it has too many real coordinates for a grid, so that its states must be listed.
    pub chain: Option<Chain>,
}

/// A run, a round at a time.
pub struct Sweeper<'a> {
    problem: &'a Problem<'a>,
    grids: Option<Grids<'a>>,
    memory: usize,
    has_listed: bool,
    pub best: Option<Swept>,
}

impl<'m> Prepared<'m> {
    pub fn new(model: &'m Model) -> Result<Self, Unsweepable> {
        let problem = Problem::new(model)?;
        let chain = problem.fits_a_grid().ok().map(|()| Chain::find(&problem));
        let least_outcomes = |chain: &Chain| -> f64 {
            let of = |draw: &sweep::noise::Draw| {
                if let Kind::Thresholds(all) = &draw.kind {
                    all.len() as f64 + 1.0
                } else {
                    8.0
                }
            };
            chain.draws.iter().map(of).product()
        };
        match &chain {
            Some(chain) if least_outcomes(chain) > MOST_OUTCOMES => Err(Unsweepable::Noise),
            None if !sweep::finite::is_discrete(&problem) => {
                Err(Unsweepable::RealCoordinates(problem.reals.len()))
            }
            _ => Ok(Prepared { problem, chain }),
        }
    }

    /// It keeps under `memory` bytes.
    pub fn start(&self, memory: usize) -> Sweeper<'_> {
        Sweeper {
            problem: &self.problem,
            grids: self
                .chain
                .as_ref()
                .map(|chain| Grids::new(&self.problem, chain)),
            memory,
            has_listed: false,
            best: None,
        }
    }
}

impl Sweeper<'_> {
    /// Runs one round. `None` if another is worth running.
    pub fn round(&mut self, clock: &Clock) -> Option<End> {
        let end = self.try_round(clock).unwrap_or(Some(End::Clock));
        let is_cut =
            end == Some(End::Clock) || self.grids.as_ref().is_some_and(|grids| grids.is_cut);
        self.best.iter_mut().for_each(|best| best.is_cut |= is_cut);
        end
    }

    /// One round on a mesh with about `detail` cells along a side, for tests and benchmarks.
    pub fn round_at(&mut self, detail: f64, clock: &Clock) -> Option<Swept> {
        let grids = self.grids.as_mut()?;
        let stride = grids.pace.stride_to(detail);
        grids.sweep(stride, self.memory, clock).ok()?.ok()
    }

    /// About how long a round that meets the accuracy would take, once that can be told.
    pub fn forecast(&self) -> Option<Duration> {
        self.grids
            .as_ref()
            .and_then(|grids| grids.pace.forecast(grids.excess))
    }

    fn try_round(&mut self, clock: &Clock) -> Result<Option<End>, Stopped> {
        let (problem, model) = (self.problem, self.problem.model);
        if !std::mem::replace(&mut self.has_listed, true) {
            // Its vectors may have twice the room that they use.
            let has_grid = self.grids.is_some() && !problem.reals.is_empty();
            let memory = if has_grid {
                LISTING_BYTES.min(self.memory / 2)
            } else {
                self.memory / 2
            };
            if let Some(process) = explore(problem, memory, clock)?
                && let Some(swept) = listed::solve(problem, &process, clock)?
            {
                let end = if excess(model, &swept.intervals) <= 1.0 {
                    End::Met
                } else if swept.is_cut {
                    End::Clock
                } else {
                    End::Stalled
                };
                self.best = Some(swept);
                return Ok(Some(end));
            }
        }
        let Some(grids) = &mut self.grids else {
            return Ok(Some(End::Memory));
        };
        let swept = match grids.round(self.memory, clock)? {
            Ok(swept) => swept,
            Err(end) => return Ok(Some(end)),
        };
        let (new, has_stalled) = (grids.excess, grids.pace.has_stalled());
        let rank = |swept: &Swept| (excess(model, &swept.intervals) > 1.0, swept.widest());
        if self
            .best
            .as_ref()
            .is_none_or(|best| rank(&swept) <= rank(best))
        {
            self.best = Some(swept);
        }
        Ok(if new <= 1.0 {
            Some(End::Met)
        } else {
            has_stalled.then_some(End::Stalled)
        })
    }
}

impl Swept {
    /// What stands before any round ends: nothing is known, and the first action is always taken.
    pub fn blank_policy(problem: &Problem) -> ActionTable {
        let menu = &problem.actions.menu;
        let actions = if menu.ranges.is_empty() {
            menu.listed.clone()
        } else {
            vec![menu.values(Default::default())]
        };
        ActionTable {
            axes: Vec::new(),
            actions,
            steps: vec![Runs::of([]); problem.deadline.unwrap_or(1)],
        }
    }

    pub fn widest(&self) -> f64 {
        self.intervals
            .iter()
            .map(|interval| interval.width())
            .fold(0.0, f64::max)
    }

    fn new(
        problem: &Problem,
        [any, one]: [Vec<f64>; 2],
        policy: ActionTable,
        recipe: Recipe,
        method: Method,
    ) -> Swept {
        Swept {
            intervals: claims(problem, [&any, &one]),
            policy,
            recipe,
            method,
            met_undefined: false,
            met_tie: false,
            is_cut: false,
        }
    }
}

/// From each side's bound for each `initial` line.
fn claims(problem: &Problem, [any, one]: [&[f64]; 2]) -> Vec<Interval> {
    let claim = |(&any, &one)| {
        let proved = sweep::interval(problem, [any, one]);
        let margin = match proved.width() > 0.0 {
            true => CLAIM_MARGIN * proved.width() + LEAST_MARGIN,
            false => 0.0,
        };
        Interval {
            lower: (proved.lower - margin).max(0.0),
            upper: (proved.upper + margin).min(1.0),
        }
    };
    any.iter().zip(one).map(claim).collect()
}

/// How many times too wide the worst interval is, for the accuracy or for deciding a `require`.
fn excess(model: &Model, intervals: &[Interval]) -> f64 {
    let of = |interval: &Interval| {
        let (width, middle) = (interval.width(), interval.lower.midpoint(interval.upper));
        let is_open = interval.verdict(model) == Verdict::Undecided && width > NARROWEST;
        let inside = model.requirements.iter().filter(|requirement| {
            is_open && (interval.lower..=interval.upper).contains(&requirement.threshold)
        });
        let to_decide = inside
            .map(|requirement| (width / (middle - requirement.threshold).abs()).min(DECIDING_LEAP));
        to_decide.fold(width / allowed_width(model), f64::max)
    };
    intervals.iter().map(of).fold(0.0, f64::max)
}
