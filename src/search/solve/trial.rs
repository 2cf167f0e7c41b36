//! Certifying one round's fit: which samples to draw next, and when to give the fit up.
//!
//! Nothing decided here can make a bound false. A batch's size is fixed before it is drawn, each
//! batch has its own share of the risk, and the dual's bound holds at any number of replicates.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Progress, Session, Stage};
use crate::numeric::clock::Halt;
use crate::policy::FirstAction;
use crate::proof::sample::betting::Tally;
use crate::proof::sample::dual::{Dual, Effort};
use crate::proof::sample::evidence::{Batch, Evidence, Interval, Replicates, Streams, Verdict};
use crate::proof::sample::rollouts;
use crate::search::fvi::{Fit, initial};
use crate::search::plan::needs_dual;

const FIRST_REPLICATES: u64 = 32;
/// How often the width is halved for a `require` that is still undecided.
const REFINEMENTS: i32 = 3;
/// A run aims this far inside the width, so that its ends still fit when printed rounded outwards.
const HEADROOM: f64 = 0.98;

pub struct Trial {
    pub round: usize,
    pub fit: Arc<Fit>,
    pub effort: Effort,
    pub lines: Vec<Line>,
}

#[derive(Clone, Default)]
pub struct Line {
    pub estimate: Option<f64>,
    pub evidence: Evidence,
    batches: usize,
    /// The last batch, which is the largest, and how long it took.
    latest: Option<(Batch, Duration)>,
    tally: Tally,
    /// Replicates whose value was set by the node limit.
    pub limited: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Met,
    /// More samples will not close the gap between this policy and this dual.
    GapTooWide,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Next {
    Rollouts(u64),
    Replicates(u64),
    Rest,
}

impl Trial {
    /// No samples yet.
    pub fn new(session: &Session, round: usize, fit: Arc<Fit>) -> Result<Trial, Halt> {
        let line = |index| {
            let decided = initial::decided(session.kernel, index)?;
            Ok(Line {
                estimate: decided,
                evidence: Evidence {
                    decided,
                    ..Evidence::default()
                },
                ..Line::default()
            })
        };
        let lines = (0..session.kernel.model.initials.len())
            .map(line)
            .collect::<Result<_, Halt>>()?;
        Ok(Trial {
            round,
            fit,
            effort: session.plan.rounds[round].sampled,
            lines,
        })
    }

    /// Completes the policy with the first actions, and notes FVI's estimates.
    pub fn choose_first_actions(&mut self, session: &Session) -> Result<(), Halt> {
        let Session {
            kernel,
            plan,
            clock,
            ..
        } = *session;
        let (model, address, mut first_actions) = (
            &kernel.model,
            self.streams(session).first_actions(),
            Vec::new(),
        );
        for (index, line) in self.lines.iter_mut().enumerate() {
            let estimate = initial::estimate(
                kernel,
                &self.fit.values,
                index,
                plan.initial_samples,
                address,
                clock,
            )?;
            line.estimate = Some(estimate.value);
            let chosen = model
                .initial_point(&model.initials[index])
                .zip(estimate.action);
            first_actions.extend(chosen.map(|(point, action)| FirstAction {
                state: point[..model.policy_dimension()].to_vec(),
                action,
            }));
        }
        Arc::make_mut(&mut self.fit).policy.first_actions = first_actions;
        Ok(())
    }

    /// Samples until the accuracy is met, or the gap is clearly more than `patience` of the width.
    pub fn certify(&mut self, session: &Session, patience: f64) -> Result<Outcome, Halt> {
        let (fit, round) = (self.fit.clone(), &session.plan.rounds[self.round]);
        let mut dual = None;
        for effort in round.tabulated.into_iter().chain([round.sampled]) {
            if dual.is_none() && needs_dual(&session.kernel.model) {
                dual = Dual::new(session.kernel, &fit.values, effort, session.clock)?;
                self.effort = effort;
            }
        }
        loop {
            let aims = self.aims(session);
            let wider_than = |share: f64| -> Vec<usize> {
                let is_wider =
                    |&index: &usize| self.interval(session, index).width() > share * aims[index];
                (0..self.lines.len()).filter(is_wider).collect()
            };
            let (unmet, is_met) = (wider_than(HEADROOM), wider_than(1.0).is_empty());
            let is_hopeless =
                |&index: &usize| self.lines[index].least_gap() > patience * aims[index];
            let is_leaving = !is_met && patience < 1.0 && unmet.iter().any(is_hopeless);
            let widest_gap = self.widest_gap();
            let mut has_worked = false;
            for index in unmet {
                // A fit that is given up still gets a rough interval, in case no better one comes.
                let floor = if is_leaving { 2.0 * widest_gap } else { 0.0 };
                match (
                    self.lines[index].next(session, HEADROOM * aims[index], floor),
                    &dual,
                ) {
                    (Next::Rollouts(runs), _) => self.roll_out(session, index, runs)?,
                    (Next::Replicates(count), Some(dual)) => {
                        self.replicate(session, dual, index, count)?
                    }
                    _ => continue,
                }
                has_worked = true;
            }
            if !has_worked {
                return Ok(if is_met {
                    Outcome::Met
                } else {
                    Outcome::GapTooWide
                });
            }
        }
    }

    pub fn interval(&self, session: &Session, line: usize) -> Interval {
        self.lines[line]
            .evidence
            .probability(&session.kernel.model, &session.plan.split)
    }

    pub fn widest(&self, session: &Session) -> f64 {
        (0..self.lines.len())
            .map(|line| self.interval(session, line).width())
            .fold(0.0, f64::max)
    }

    pub fn widest_gap(&self) -> f64 {
        self.lines.iter().map(Line::gap).fold(0.0, f64::max)
    }

    pub fn streams(&self, session: &Session) -> Streams {
        Streams {
            seed: session.kernel.model.settings.seed,
            round: self.round,
        }
    }

    /// The width that each line must reach. Once all meet the accuracy, and unless one is refuted,
    /// those with a threshold inside go further.
    fn aims(&self, session: &Session) -> Vec<f64> {
        let model = &session.kernel.model;
        let width = 2.0 * model.settings.accuracy;
        let intervals: Vec<Interval> = (0..self.lines.len())
            .map(|line| self.interval(session, line))
            .collect();
        let goes_further = intervals.iter().all(|interval| {
            interval.width() <= width && interval.verdict(model) != Verdict::Refuted
        });
        let aim = |interval: &Interval| {
            let mut halvings = (1..=REFINEMENTS).map(|count| width / f64::from(1 << count));
            let is_open = goes_further && interval.verdict(model) == Verdict::Undecided;
            halvings
                .find(|&aim| is_open && aim < interval.width())
                .unwrap_or(width)
        };
        intervals.iter().map(aim).collect()
    }

    fn roll_out(&mut self, session: &Session, index: usize, mut runs: u64) -> Result<(), Halt> {
        let Session {
            kernel,
            plan,
            clock,
            ..
        } = *session;
        self.report(session, Stage::Rollouts);
        let address = self
            .streams(session)
            .rollouts(index, self.lines[index].batches);
        let sharers = self.lines.len() as f64;
        let line = &mut self.lines[index];
        // A batch that the budget cuts is wasted, so one that cannot finish is made smaller.
        if let Some((last, took)) = line.latest {
            let affordable = last.runs as f64 * 0.7 * clock.remaining().as_secs_f64()
                / took.as_secs_f64().max(1e-6)
                / sharers.sqrt();
            if affordable < runs as f64 {
                session.is_cut.set(true);
                runs = (affordable as u64).max(last.runs);
            }
        }
        let (start, place) = (Instant::now(), line.batches);
        line.batches += 1;
        let successes = rollouts::successes(kernel, &self.fit.policy, index, runs, address, clock)?;
        let batch = Batch {
            index: place,
            runs,
            successes,
        };
        line.latest = Some((batch, start.elapsed()));
        let with_batch = Evidence {
            rollouts: Some(batch),
            ..line.evidence
        };
        let width = |evidence: &Evidence| evidence.payoff(&kernel.model, &plan.split).width();
        if width(&with_batch) <= width(&line.evidence)
            || with_batch.is_crossed(&kernel.model, &plan.split)
        {
            line.evidence = with_batch;
        }
        Ok(())
    }

    fn replicate(
        &mut self,
        session: &Session,
        dual: &Dual,
        index: usize,
        total: u64,
    ) -> Result<(), Halt> {
        self.report(session, Stage::Dual);
        let address = self.streams(session).dual(index);
        let line = &mut self.lines[index];
        let ended = dual.replicates(
            index,
            address,
            line.tally.count()..total,
            session.clock,
            |replicate| {
                line.tally.add(replicate.value);
                line.limited += u64::from(replicate.is_limited);
            },
        );
        let bound = line.tally.upper(session.plan.split.dual_risk());
        if line.tally.count() > 0
            && line
                .evidence
                .dual
                .is_none_or(|earlier| bound <= earlier.bound)
        {
            line.evidence.dual = Some(Replicates {
                count: line.tally.count(),
                mean: line.tally.mean(),
                bound,
            });
        }
        ended
    }

    fn report(&self, session: &Session, stage: Stage) {
        (session.on_progress)(Progress {
            round: self.round,
            stage,
        });
    }
}

impl Line {
    pub fn replicates(&self) -> u64 {
        self.tally.count()
    }

    /// What would be left of the width after endless samples, as far as is known.
    pub fn gap(&self) -> f64 {
        if self.tally.count() == 0 {
            0.0
        } else {
            (self.tally.mean().min(1.0) - self.achieved()).max(0.0)
        }
    }

    fn achieved(&self) -> f64 {
        self.latest
            .map_or(0.0, |(batch, _)| batch.successes as f64 / batch.runs as f64)
    }

    /// The gap less two standard errors.
    fn least_gap(&self) -> f64 {
        let (Some((batch, _)), 1..) = (self.latest, self.tally.count()) else {
            return 0.0;
        };
        let of_dual = 2.0 * (self.tally.variance() / self.tally.count() as f64).sqrt();
        let of_rollouts =
            2.0 * (self.achieved() * (1.0 - self.achieved()) / batch.runs as f64).sqrt();
        (self.tally.mean() - libm::hypot(of_dual, of_rollouts)).min(1.0 - of_rollouts)
            - self.achieved()
    }

    /// Effort goes to whichever end's sampling margin holds the width, until the two margins
    /// together are below `floor`.
    fn next(&self, session: &Session, aim: f64, floor: f64) -> Next {
        let (model, plan) = (&session.kernel.model, session.plan);
        let Some((last, _)) = self.latest else {
            return if self.batches == 0 {
                Next::Rollouts(plan.first_rollouts)
            } else {
                Next::Rest
            };
        };
        if self.evidence.is_crossed(model, &plan.split) {
            return Next::Rest;
        }
        let has_batch = self.batches < plan.split.batches;
        let interval = self.evidence.payoff(model, &plan.split);
        let rollouts = |margin: f64, wanted: f64| {
            let growth = (margin * margin / (wanted * wanted)).clamp(2.0, 32.0);
            Next::Rollouts((last.runs as f64 * growth) as u64)
        };
        if !needs_dual(model) {
            return if has_batch {
                rollouts(interval.width(), 0.9 * aim)
            } else {
                Next::Rest
            };
        }
        let count = self.tally.count();
        if count < FIRST_REPLICATES {
            return Next::Replicates(FIRST_REPLICATES);
        }
        let below = (self.achieved() - interval.lower).max(0.0);
        let above = (interval.upper - self.tally.mean().min(1.0)).max(0.0);
        let room = (aim - self.gap()).max(0.1 * aim.max(self.gap())).max(floor);
        let is_done = below + above <= room && (floor > 0.0 || self.gap() > 0.9 * aim);
        // With no bound yet from the dual, its margin says nothing about how many more it needs.
        let dual_is_idle = interval.upper >= 1.0 && self.least_gap() + self.achieved() >= 1.0 - aim;
        if has_batch && !is_done && below > 0.3 * room && below > 0.4 * above {
            rollouts(below, 0.25 * room)
        } else if is_done || (dual_is_idle && above <= 0.0) || above <= 0.02 * room.min(below) {
            Next::Rest
        } else {
            let growth = (above / (room - below).max(0.3 * room)).clamp(1.1, 2.0);
            Next::Replicates((count as f64 * growth) as u64)
        }
    }
}
