//! Choosing what the sweep proves with: listed states or ever finer meshes, and a policy.

mod design;
mod extent;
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

use std::time::Duration;

use crate::model::Model;
use crate::numeric::clock::{Clock, Stopped};
use crate::policy::{ActionTable, Runs};
use crate::proof::claim::{Interval, Verdict, allowed_width};
use crate::proof::sweep::chain::Chain;
use crate::proof::sweep::enclose::Interval as Range;
use crate::proof::sweep::finite::explore;
use crate::proof::sweep::layout::Layout;
use crate::proof::sweep::noise::Kind;
use crate::proof::sweep::problem::{Problem, Unsweepable};
use crate::proof::sweep::recipe::Recipe;
use crate::proof::sweep::size::bytes_needed;
use crate::proof::sweep::{self};
use design::Designer;
use pace::{Lap, Pace};
use roughness::Gauge;
use round::Round;
use ruler::Roughness;

/// Claims are rounded outwards by this share of the width, and by this much unless they are exact,
/// so that a later release can prove them with other arithmetic.
const CLAIM_MARGIN: f64 = 1.0 / 256.0;
const LEAST_MARGIN: f64 = 1e-13;
/// Where a grid could serve, listing the states gives up at this much memory: about half a second.
const LISTING_BYTES: usize = 24 << 20;
/// Over a run, the tolerances may add up to this share of the expected width.
const TOLERANCE_SHARE: f64 = 0.1;
/// An undecided `require` asks at most this many times narrower an interval of the next round, and
/// none narrower than this.
const DECIDING_LEAP: f64 = 30.0;
const NARROWEST: f64 = 1e-10;
/// Without a deadline, the most sweeps of one side: so many, and so many for each step of a run.
const SWEEPS: f64 = 400.0;
const SWEEPS_A_STEP: f64 = 30.0;
/// The steps that a run is taken to last without a deadline, before any policy is known.
const BLIND_LENGTH: f64 = 20.0;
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

struct Grids<'a> {
    chain: &'a Chain,
    designer: Designer<'a>,
    pace: Pace,
    /// Those of the last round, which need not be the best.
    policy: Option<ActionTable>,
    roughness: Vec<Vec<Roughness>>,
    excess: f64,
    is_cut: bool,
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
        let grids = self.chain.as_ref().map(|chain| Grids {
            designer: Designer::new(&self.problem, chain),
            pace: Pace::new(
                self.problem.reals.len(),
                chain
                    .draws
                    .iter()
                    .filter(|draw| matches!(draw.kind, Kind::Continuous))
                    .count(),
            ),
            policy: None,
            roughness: Vec::new(),
            excess: f64::INFINITY,
            is_cut: false,
            chain,
        });
        Sweeper {
            problem: &self.problem,
            grids,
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
        let swept = match grids.round(problem, self.memory, clock)? {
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

impl Grids<'_> {
    fn round(
        &mut self,
        problem: &Problem,
        memory: usize,
        clock: &Clock,
    ) -> Result<Result<Swept, End>, Stopped> {
        clock.check()?;
        let Some(mut stride) = self.pace.next(self.excess, clock.remaining()) else {
            return Ok(Err(End::Clock));
        };
        self.is_cut |= stride.is_cut;
        let survey = self.designer.surveyor.runs(self.policy.as_ref());
        let draft = self
            .designer
            .draft(&survey, &self.roughness, self.pace.is_saturated());
        // While the bounds say nothing, the policy is no guide to how long a good one's runs are.
        let length = if self.pace.is_saturated() {
            survey.length.max(
                problem
                    .deadline
                    .map_or(BLIND_LENGTH, |deadline| deadline as f64),
            )
        } else {
            survey.length
        };
        let steps = (1.5 * length + 1.0).min(
            problem
                .deadline
                .map_or(f64::MAX, |deadline| deadline.max(1) as f64),
        );
        let mesh = loop {
            let mesh = self.designer.mesh(
                &draft,
                stride.detail,
                TOLERANCE_SHARE * stride.width / steps,
            );
            if bytes_needed(problem, self.chain, &mesh).is_some_and(|bytes| bytes <= memory as f64)
            {
                break mesh;
            }
            stride.detail /= 1.05;
            if stride.detail < self.pace.laps.last().map_or(4.0, |last| 1.1 * last.detail) {
                return Ok(Err(End::Memory));
            }
        };
        let Some(layout) = Layout::new(problem, self.chain, &mesh) else {
            return Ok(Err(End::Stalled));
        };
        let sites = &self.designer.surveyor.sites;
        let layer = |sample: &survey::Sample| {
            problem.layer_index(&Vec::from_iter(
                sample.values[sites[0].columns.clone()][problem.reals.len()..]
                    .iter()
                    .copied()
                    .map(Range::point),
            ))
        };
        let gauge = Gauge::new(
            sites,
            &survey.samples,
            survey.samples.iter().map(layer).collect(),
            self.chain.axis_count,
            problem.deadline.is_none(),
        );
        let (start, most_sweeps) = (
            clock.elapsed(),
            (SWEEPS + SWEEPS_A_STEP * survey.length) as u32,
        );
        let watch = &|step, axes: &[usize], fields: &[_]| gauge.watch(step, axes, fields);
        let swept = Round {
            layout: &layout,
            clock,
            watch,
            aim: stride.width,
            most_sweeps,
        }
        .run()?;
        self.pace.laps.push(Lap {
            detail: stride.detail,
            width: swept.widest(),
            seconds: (clock.elapsed() - start).as_secs_f64(),
        });
        if std::env::var_os("TRACE").is_some() {
            eprintln!(
                "  detail {:.0} axes {:?} bins {:?} halv {:?} tol {:.1e} sched {:?} width {:.3e} in {:.2}s at {:.2}s",
                stride.detail,
                mesh.axes
                    .iter()
                    .map(|k| sweep::size::cells(k))
                    .collect::<Vec<_>>(),
                mesh.bins.iter().map(|b| b.count).collect::<Vec<_>>(),
                mesh.halvings,
                mesh.tolerance,
                swept
                    .recipe
                    .schedules
                    .map(|s| s.map(|s| (s.sweeps, s.bonus.is_some()))),
                swept.widest(),
                (clock.elapsed() - start).as_secs_f64(),
                clock.elapsed().as_secs_f64()
            );
        }
        (self.policy, self.roughness) = (Some(swept.policy.clone()), gauge.finish());
        self.excess = excess(problem.model, &swept.intervals);
        Ok(Ok(swept))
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
        let claim = |(any, one)| {
            let proved = sweep::interval(problem, [any, one]);
            let margin = if proved.width() > 0.0 {
                CLAIM_MARGIN * proved.width() + LEAST_MARGIN
            } else {
                0.0
            };
            Interval {
                lower: (proved.lower - margin).max(0.0),
                upper: (proved.upper + margin).min(1.0),
            }
        };
        let intervals = any.into_iter().zip(one).map(claim).collect();
        Swept {
            intervals,
            policy,
            recipe,
            method,
            met_undefined: false,
            met_tie: false,
            is_cut: false,
        }
    }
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
