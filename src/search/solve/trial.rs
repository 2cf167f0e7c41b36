//! Certifying one round's fit: which samples to draw next, and when to give the fit up.
//!
//! Nothing decided here can make a bound false. A batch's size is fixed before it is drawn, each
//! batch has its own share of the risk, and the dual's bound holds at any number of replicates.

use std::sync::Arc;
use std::time::Duration;

use super::line::{Line, Next};
use super::outlook::{Obstacle, Outlook, Past};
use super::session::{Session, Stage};
use crate::kernel::{Fault, Halt};
use crate::model::Model;
use crate::policy::{FirstAction, Fit};
use crate::proof::claim::{Verdict, allowed_width};
use crate::proof::paper::estimate;
use crate::proof::sample::dual::{Dual, Effort};
use crate::proof::sample::evidence::needs_dual;

/// How often the width is halved for a `require` that is still undecided.
const REFINEMENTS: i32 = 3;
/// A run aims this far inside the width, so that its ends still fit when printed rounded outwards.
const HEADROOM: f64 = 0.98;
/// The node limit is blamed once it sets one replicate in this many.
const LIMITED_ONE_IN: u64 = 10;
/// A round takes about this many times as long as all those before it together.
const ROUND_COST: f64 = 3.0;
/// What a round leaves of the gap, until two rounds have shown it.
const USUAL_SHRINK: f64 = 0.6;
/// A gap below this share of the width leaves the rest to sampling.
const WORKABLE_GAP: f64 = 0.8;

pub struct Trial {
    pub round: usize,
    pub fit: Arc<Fit>,
    pub effort: Effort,
    pub lines: Vec<Line>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Met,
    /// More samples will not close the gap between this policy and this dual.
    GapTooWide,
}

impl Trial {
    /// No samples yet.
    pub fn new(session: Session, round: usize, fit: Arc<Fit>) -> Result<Trial, Fault> {
        let lines = (0..session.model().initials.len()).map(|index| Line::new(session, index));
        Ok(Trial {
            round,
            fit,
            effort: session.plan.rounds[round].sampled,
            lines: lines.collect::<Result<_, _>>()?,
        })
    }

    /// Completes the policy with the first actions, and notes FVI's estimates.
    pub fn choose_first_actions(&mut self, session: Session) -> Result<(), Halt> {
        let Session { kernel, clock, .. } = session;
        let (model, samples) = (session.model(), session.plan.initial_samples);
        let address = session.streams(self.round).first_actions();
        let values = &self.fit.values;
        let mut first_actions = Vec::new();
        for (index, line) in self.lines.iter_mut().enumerate() {
            let found = estimate::at_initial(kernel, values, index, samples, address, clock)?;
            line.estimate = Some(found.value);
            let point = model.initial_point(&model.initials[index]);
            let chosen = point.zip(found.action);
            first_actions.extend(chosen.map(|(point, action)| FirstAction {
                state: point[..model.policy_dimension()].to_vec(),
                action,
            }));
        }
        Arc::make_mut(&mut self.fit).policy.first_actions = first_actions;
        Ok(())
    }

    /// Samples until the accuracy is met, or the gap is clearly more than `patience` of the width.
    pub fn certify(
        &mut self,
        session: Session,
        patience: f64,
        past: Past,
    ) -> Result<Outcome, Halt> {
        let (fit, round) = (self.fit.clone(), &session.plan.rounds[self.round]);
        let (mut dual, streams) = (None, session.streams(self.round));
        for effort in round.tabulated.into_iter().chain([round.sampled]) {
            if dual.is_none() && needs_dual(session.model()) {
                dual = Dual::new(session.kernel, &fit.values, effort, session.clock)?;
                self.effort = effort;
            }
        }
        let mut passes = 0;
        loop {
            let aims = self.aims(session.model());
            let wider_than = |share: f64| -> Vec<usize> {
                let is_wider =
                    |&index: &usize| self.lines[index].interval.width() > share * aims[index];
                (0..self.lines.len()).filter(is_wider).collect()
            };
            let (unmet, is_met) = (wider_than(HEADROOM), wider_than(1.0).is_empty());
            let is_hopeless =
                |&index: &usize| self.lines[index].least_gap() > patience * aims[index];
            let is_leaving = !is_met && patience < 1.0 && unmet.iter().any(is_hopeless);
            // A fit that is given up still gets a rough interval, in case no better one comes.
            let floor = f64::from(is_leaving) * 2.0 * self.widest_gap();
            let mut has_worked = false;
            for index in unmet {
                let line = &mut self.lines[index];
                match (line.next(session, HEADROOM * aims[index], floor), &dual) {
                    (Next::Rollouts(runs), _) => {
                        session.report(self.round, Stage::Rollouts);
                        line.roll_out(session, &fit.policy, streams, runs)?;
                    }
                    (Next::Replicates(total), Some(dual)) => {
                        session.report(self.round, Stage::Dual);
                        line.replicate(session, dual, streams, total)?;
                    }
                    _ => continue,
                }
                has_worked = true;
            }
            passes += 1;
            let is_due = match has_worked {
                true => passes == 1 + usize::from(dual.is_some()),
                false => !is_met,
            };
            if is_due && !(session.goes_on)(&Outlook::of(session, self, past)) {
                return Err(Halt::Stopped);
            }
            match (has_worked, is_met) {
                (true, _) => {}
                (false, true) => return Ok(Outcome::Met),
                (false, false) => return Ok(Outcome::GapTooWide),
            }
        }
    }

    pub fn widest(&self) -> f64 {
        let widths = self.lines.iter().map(|line| line.interval.width());
        widths.fold(0.0, f64::max)
    }

    pub fn widest_gap(&self) -> f64 {
        self.lines.iter().map(Line::gap).fold(0.0, f64::max)
    }

    /// The width that each line must reach. Once all meet the accuracy, and unless one is refuted,
    /// those with a threshold inside go further.
    fn aims(&self, model: &Model) -> Vec<f64> {
        let width = allowed_width(model);
        let goes_further = self.lines.iter().all(|Line { interval, .. }| {
            interval.width() <= width && interval.verdict(model) != Verdict::Refuted
        });
        let aim = |Line { interval, .. }: &Line| {
            let mut halvings = (1..=REFINEMENTS).map(|count| width / f64::from(1 << count));
            let is_open = goes_further && interval.verdict(model) == Verdict::Undecided;
            halvings
                .find(|&aim| is_open && aim < interval.width())
                .unwrap_or(width)
        };
        self.lines.iter().map(aim).collect()
    }
}

impl Obstacle {
    pub(super) fn of(session: Session, trial: &Trial) -> Option<Obstacle> {
        let allowed = allowed_width(session.model());
        let is_wide = |line: &&Line| line.interval.width() > allowed;
        let wide = trial.lines.iter().filter(is_wide);
        let line = wide.max_by(|a, b| a.gap().total_cmp(&b.gap()))?;
        Some(if line.gap() < WORKABLE_GAP * allowed {
            Obstacle::Samples
        } else if !session.model().actions.is_finite() {
            Obstacle::RealActions
        } else if line.limited * LIMITED_ONE_IN > line.replicates() {
            Obstacle::Paths
        } else {
            Obstacle::Fit
        })
    }
}

impl Outlook {
    pub(super) fn of(session: Session, trial: &Trial, past: Past) -> Outlook {
        let (allowed, gap) = (allowed_width(session.model()), trial.widest_gap());
        let width = trial.widest().min(past.width);
        let obstacle = Obstacle::of(session, trial).filter(|_| width > allowed);
        let sampling = |room: &dyn Fn(&Line) -> f64| -> f64 {
            let lines = trial.lines.iter();
            lines.map(|line| line.seconds_to(session, room(line))).sum()
        };
        let seconds = match obstacle {
            None => Some(0.0),
            Some(Obstacle::Samples) => Some(sampling(&|line| allowed - line.gap())),
            Some(_) => {
                let shrink = past.gap.map_or(USUAL_SHRINK, |earlier| gap / earlier);
                let is_enough = |&rounds: &usize| {
                    gap * libm::pow(shrink, rounds as f64) < WORKABLE_GAP * allowed
                };
                let rounds = (1..session.plan.rounds.len() - trial.round).find(is_enough);
                rounds.map(|rounds| {
                    let growth = libm::pow(ROUND_COST, rounds as f64);
                    session.clock.elapsed().as_secs_f64() * growth + sampling(&|_| allowed / 2.0)
                })
            }
        };
        Outlook {
            round: trial.round,
            width,
            gap,
            obstacle,
            expected: seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
        }
    }
}
