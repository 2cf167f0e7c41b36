//! Rounds on ever finer meshes, each designed from what the one before it found.

use super::design::Designer;
use super::pace::{Lap, Pace, Stride};
use super::roughness::Gauge;
use super::round::Round;
use super::ruler::Roughness;
use super::survey::Survey;
use super::{End, Swept, excess};
use crate::numeric::clock::{Clock, Stopped};
use crate::policy::ActionTable;
use crate::proof::sweep::chain::Chain;
use crate::proof::sweep::layout::Layout;
use crate::proof::sweep::noise::Kind;
use crate::proof::sweep::problem::Problem;
use crate::proof::sweep::recipe::{Mesh, Schedule};
use crate::proof::sweep::size::bytes_needed;

/// Over a run, the tolerances may add up to this share of the expected width. Few of them are used.
const TOLERANCE_SHARE: f64 = 0.1;
/// The runs that matter may be this many times as long as the mean one.
const LONG_RUN: f64 = 1.5;
/// The steps that a run is taken to last without a deadline, before any policy is known.
const BLIND_LENGTH: f64 = 20.0;
/// Without a deadline, the most sweeps of one side: so many, and so many for each step of a run.
const SWEEPS: f64 = 400.0;
const SWEEPS_A_STEP: f64 = 30.0;
/// A mesh that needs too much memory is made coarser by this factor, until it fits.
const SHRINKING: f64 = 1.05;

pub struct Grids<'a> {
    problem: &'a Problem<'a>,
    chain: &'a Chain,
    designer: Designer<'a>,
    pub pace: Pace,
    /// Those of the last round, which need not be the best.
    policy: Option<ActionTable>,
    roughness: Vec<Vec<Roughness>>,
    schedules: Vec<Schedule>,
    pub excess: f64,
    /// Whether the time left has chosen a mesh.
    pub is_cut: bool,
}

impl<'a> Grids<'a> {
    pub fn new(problem: &'a Problem<'a>, chain: &'a Chain) -> Self {
        let draws = chain.draws.iter();
        let binned = draws
            .filter(|draw| matches!(draw.kind, Kind::Continuous))
            .count();
        // Boxes of several real actions multiply as bins do.
        let binned = binned + problem.actions.menu.ranges.len() / 2;
        let steps = problem
            .deadline
            .map_or(BLIND_LENGTH, |deadline| deadline as f64);
        let counts = [problem.layers(), problem.actions.menu.listed.len()];
        let work_a_cell = steps * counts.map(|count| count as f64).iter().product::<f64>();
        Grids {
            designer: Designer::new(problem, chain),
            pace: Pace::new(problem.reals.len(), binned, work_a_cell),
            policy: None,
            roughness: Vec::new(),
            schedules: Vec::new(),
            excess: f64::INFINITY,
            is_cut: false,
            problem,
            chain,
        }
    }

    pub fn round(&mut self, memory: usize, clock: &Clock) -> Result<Result<Swept, End>, Stopped> {
        clock.check()?;
        match self.pace.next(self.excess, clock.remaining()) {
            Some(stride) => self.sweep(stride, memory, clock),
            None => Ok(Err(End::Clock)),
        }
    }

    pub fn sweep(
        &mut self,
        mut stride: Stride,
        memory: usize,
        clock: &Clock,
    ) -> Result<Result<Swept, End>, Stopped> {
        let (problem, chain) = (self.problem, self.chain);
        self.is_cut |= stride.is_cut;
        let survey = self.designer.surveyor.runs(self.policy.as_ref());
        let Some(mesh) = self.mesh(&survey, &mut stride, memory) else {
            return Ok(Err(End::Memory));
        };
        let Some(layout) = Layout::new(problem, chain, &mesh) else {
            return Ok(Err(End::Stalled));
        };
        let sites = &self.designer.surveyor.sites;
        let gauge = Gauge::new(problem, sites, &survey.samples, chain.axis_count);
        let start = clock.elapsed();
        let round = Round {
            layout: &layout,
            clock,
            watch: &|step, axes, fields| gauge.watch(step, axes, fields),
            aim: stride.width,
            most_sweeps: (SWEEPS + SWEEPS_A_STEP * survey.length) as u32,
            may_guess: self.schedules.iter().any(|side| side.bonus.is_some())
                || self.pace.is_stuck(),
        };
        let swept = round.run()?;
        self.pace.laps.push(Lap {
            detail: stride.detail,
            width: swept.widest(),
            seconds: (clock.elapsed() - start).as_secs_f64(),
        });
        (self.policy, self.roughness) = (
            Some(swept.policy.clone()),
            gauge.finish(&self.designer.surveyor),
        );
        self.schedules = swept.recipe.schedules.into_iter().flatten().collect();
        self.excess = excess(problem.model, &swept.intervals);
        Ok(Ok(swept))
    }

    /// It shortens `stride` to fit the memory. `None` if what fits is not worth a round.
    fn mesh(&mut self, survey: &Survey, stride: &mut Stride, memory: usize) -> Option<Mesh> {
        let (problem, is_saturated) = (self.problem, self.pace.is_saturated());
        let draft = self.designer.draft(survey, &self.roughness, is_saturated);
        let deadline = problem.deadline.map(|deadline| deadline.max(1) as f64);
        // While the bounds say nothing, the policy is no guide to how long a good one's runs are.
        let length = match is_saturated {
            true => survey.length.max(deadline.unwrap_or(BLIND_LENGTH)),
            false => survey.length,
        };
        // Without a deadline, the bound on every policy lingers for as long as it is swept.
        let sweeps = self.schedules.iter().map(|side| f64::from(side.sweeps));
        let steps = sweeps
            .fold(LONG_RUN * length + 1.0, f64::max)
            .min(deadline.unwrap_or(f64::MAX));
        let tolerance = TOLERANCE_SHARE * stride.width / steps;
        loop {
            let mesh = self.designer.mesh(&draft, stride.detail, tolerance);
            if bytes_needed(problem, self.chain, &mesh)? <= memory as f64 {
                return Some(mesh);
            }
            stride.detail /= SHRINKING;
            if stride.detail < self.pace.least_detail() {
                return None;
            }
        }
    }
}
