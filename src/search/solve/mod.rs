//! A whole run: climb the plan's rounds until the accuracy is met or the budget is spent.

mod notes;
pub mod paper;
#[cfg(test)]
mod tests;
mod trial;

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use crate::kernel::{Fault, Kernel};
use crate::model::{Model, Objective};
use crate::numeric::clock::{Clock, Halt};
use crate::proof::sample::dual::Effort;
use crate::proof::sample::evidence::{self, Evidence, Interval, Verdict};
use crate::search::fvi::{Fit, Iteration};
use crate::search::plan::{Plan, needs_dual};
use trial::{Outcome, Trial};

/// All that a certificate says. Everything comes from one round.
#[derive(Debug, Clone)]
pub struct Solution {
    pub status: Status,
    pub round: usize,
    pub fit: Arc<Fit>,
    pub effort: Effort,
    /// One for each `initial` line.
    pub answers: Vec<Answer>,
    /// The paper's bounds, if the spec asks for them and the budget allowed them.
    pub holdout: Option<paper::Holdout>,
    pub apriori: Option<paper::Apriori>,
    /// Why the run is not certified, in the user's terms.
    pub notes: Vec<String>,
    /// Whether the budget or an interrupt shaped the run, so that another may differ.
    pub is_cut: bool,
    /// The time spent in FVI.
    pub fitting: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Answer {
    pub interval: Interval,
    /// FVI's own figure for the probability. `None` if no fit was finished.
    pub estimate: Option<f64>,
    pub evidence: Evidence,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Certified,
    Refuted,
    Inconclusive,
}

#[derive(Debug, Clone, Copy)]
pub struct Progress {
    pub round: usize,
    pub stage: Stage,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Steps count down to 0.
    Fitting {
        step: usize,
    },
    Rollouts,
    Dual,
    Holdout {
        step: usize,
    },
}

#[derive(Clone, Copy)]
struct Session<'a> {
    kernel: &'a Kernel,
    plan: &'a Plan,
    clock: &'a Clock,
    on_progress: &'a dyn Fn(Progress),
    is_cut: &'a Cell<bool>,
}

/// For each round, the share of the width that the gap may take before a better fit is cheaper
/// than more samples.
const PATIENCE: [f64; 4] = [0.5, 0.6, 0.7, 0.8];
/// The share of the remaining budget that a further fit may take.
const REFIT_SHARE: f64 = 0.55;

impl Status {
    /// `is_whole` says that the paper's bounds that the spec asks for are there too.
    pub fn of(model: &Model, intervals: &[Interval], is_whole: bool) -> Status {
        let is_narrow = intervals
            .iter()
            .all(|interval| interval.width() <= 2.0 * model.settings.accuracy);
        match intervals
            .iter()
            .map(|interval| interval.verdict(model))
            .max()
        {
            Some(Verdict::Refuted) => Status::Refuted,
            Some(Verdict::Holds) if is_narrow && is_whole => Status::Certified,
            _ => Status::Inconclusive,
        }
    }
}

/// A payoff as the probability that the spec asks about.
pub fn as_probability(model: &Model, payoff: f64) -> f64 {
    match model.objective {
        Objective::Maximize => payoff,
        Objective::Minimize => 1.0 - payoff,
    }
}

/// When the clock runs out, the result is the best valid interval so far.
pub fn solve(
    kernel: &Kernel,
    plan: &Plan,
    clock: &Clock,
    on_progress: &dyn Fn(Progress),
) -> Result<Solution, Box<Fault>> {
    let (model, is_cut) = (&kernel.model, Cell::new(false));
    let session = Session {
        kernel,
        plan,
        clock,
        on_progress,
        is_cut: &is_cut,
    };
    let unless_stopped = |result: Result<(), Halt>| match result {
        Err(Halt::Fault(fault)) => Err(fault),
        Err(Halt::Stopped) => {
            is_cut.set(true);
            Ok(())
        }
        Ok(()) => Ok(()),
    };
    let mut climb = Climb {
        trials: Vec::new(),
        fitting: Duration::ZERO,
        is_complete: false,
    };
    // The paper's bounds come last, so some of the budget is kept for them.
    let share = if model.settings.holdout.is_some() {
        0.5
    } else if model.settings.apriori.is_some() {
        0.95
    } else {
        1.0
    };
    let early = clock.within(clock.remaining().mul_f64(share));
    unless_stopped(climb.run(&session, &early))?;

    let Some(trial) = climb.best(&session) else {
        unreachable!("the blank trial needs no samples, so it is always there");
    };
    let intervals: Vec<Interval> = (0..trial.lines.len())
        .map(|line| trial.interval(&session, line))
        .collect();
    let mut estimates: Vec<Option<f64>> = trial.lines.iter().map(|line| line.estimate).collect();
    let mut bounds = paper::Bounds::default();
    if evidence::has_paper_bound(model) && estimates.iter().all(Option::is_some) {
        let measured = bounds.measure(&session, trial, climb.is_complete, &mut estimates);
        unless_stopped(measured)?;
    }
    let is_whole = bounds.holdout.is_some() == model.settings.holdout.is_some()
        && bounds.apriori.is_some() == model.settings.apriori.is_some();
    let status = Status::of(model, &intervals, is_whole);
    let answer = |line: usize| Answer {
        interval: intervals[line],
        estimate: estimates[line].map(|payoff| as_probability(model, payoff)),
        evidence: trial.lines[line].evidence,
    };
    Ok(Solution {
        status,
        round: trial.round,
        fit: trial.fit.clone(),
        effort: trial.effort,
        answers: (0..intervals.len()).map(answer).collect(),
        notes: notes::explain(&session, trial, is_whole),
        holdout: bounds.holdout,
        apriori: bounds.apriori,
        is_cut: is_cut.get(),
        fitting: climb.fitting,
    })
}

struct Climb {
    /// The latest comes last.
    trials: Vec<Trial>,
    fitting: Duration,
    /// Whether the last fit had all its base points.
    is_complete: bool,
}

impl Climb {
    /// Only the first fit may use the `whole` session's clock; the rest ends with `early`.
    fn run(&mut self, whole: &Session, early: &Clock) -> Result<(), Halt> {
        let (model, rounds) = (&whole.kernel.model, &whole.plan.rounds);
        let session = &Session {
            clock: early,
            ..*whole
        };
        self.trials.push(Trial::new(
            session,
            0,
            Arc::new(Fit::blank(model.horizon.steps())),
        )?);
        if !needs_dual(model) {
            return self.run_without_choice(session);
        }
        let mut last_fit = Duration::ZERO;
        for round in 0..rounds.len() {
            let allowed = early
                .remaining()
                .mul_f64(if round == 0 { 1.0 } else { REFIT_SHARE });
            let before = self.fitting;
            let fitted = match allowed < last_fit.mul_f64(1.5) {
                true => Err(Halt::Stopped),
                false => self.fit(
                    &Session {
                        clock: &early.within(allowed),
                        ..*whole
                    },
                    round,
                ),
            };
            match fitted {
                Ok(trial) => self.admit(session, trial),
                Err(Halt::Stopped) if round > 0 => {
                    session.is_cut.set(true);
                    break;
                }
                Err(halt) => return Err(halt),
            }
            last_fit = self.fitting - before;
            let patience = PATIENCE.get(round).filter(|_| round + 1 < rounds.len());
            let Some((trial, &patience)) = self.trials.last_mut().zip(patience) else {
                break;
            };
            if trial.certify(session, patience)? == Outcome::Met {
                return Ok(());
            }
            if trial.widest(session) <= 2.0 * model.settings.accuracy && round >= 2 {
                return Ok(());
            }
        }
        // No better fit will come, so the rest goes to the most promising one.
        let is_latest_unsampled = self
            .trials
            .last()
            .is_some_and(|trial| trial.lines.iter().all(|line| line.replicates() == 0));
        let fitted = self
            .trials
            .iter_mut()
            .skip(1)
            .rev()
            .take(if is_latest_unsampled { 1 } else { usize::MAX });
        if let Some(trial) = fitted.min_by(|a, b| a.widest_gap().total_cmp(&b.widest_gap())) {
            trial.certify(session, 1.0)?;
        }
        Ok(())
    }

    /// With one policy only, the interval needs no fit, so it comes first. FVI adds the estimates.
    fn run_without_choice(&mut self, session: &Session) -> Result<(), Halt> {
        self.trials[0].certify(session, 1.0)?;
        let mut fitted = self.fit(session, 0)?;
        for (line, sampled) in fitted.lines.iter_mut().zip(&self.trials[0].lines) {
            line.evidence = sampled.evidence;
        }
        self.trials.push(fitted);
        Ok(())
    }

    fn fit(&mut self, session: &Session, round: usize) -> Result<Trial, Halt> {
        let Session {
            kernel,
            plan,
            clock,
            on_progress,
            ..
        } = *session;
        let (recipe, earlier) = (&plan.rounds[round].recipe, self.trials[1..].last());
        let fit = match earlier {
            Some(trial) if plan.rounds[trial.round].recipe == *recipe => trial.fit.clone(),
            _ => {
                let iteration = Iteration {
                    kernel,
                    recipe,
                    round,
                    earlier: earlier.map(|trial| &*trial.fit),
                    clock,
                };
                let start = clock.elapsed();
                let (fit, is_complete) = iteration.run(|step| {
                    on_progress(Progress {
                        round,
                        stage: Stage::Fitting { step },
                    })
                })?;
                (self.fitting, self.is_complete) =
                    (self.fitting + clock.elapsed() - start, is_complete);
                Arc::new(fit)
            }
        };
        let mut trial = Trial::new(session, round, fit)?;
        trial.choose_first_actions(session)?;
        Ok(trial)
    }

    /// Keeps the blank trial, the best so far and the new one.
    fn admit(&mut self, session: &Session, trial: Trial) {
        if let [_, older, newer] = &self.trials[..] {
            let worse = if newer.widest(session) <= older.widest(session) {
                1
            } else {
                2
            };
            self.trials.remove(worse);
        }
        self.trials.push(trial);
    }

    /// The narrowest; among those that meet the accuracy, the one that decides the most.
    fn best(&self, session: &Session) -> Option<&Trial> {
        let model = &session.kernel.model;
        let rank = |trial: &Trial| {
            let undecided = (0..trial.lines.len())
                .filter(|&line| trial.interval(session, line).verdict(model) == Verdict::Undecided);
            (
                trial.widest(session).max(2.0 * model.settings.accuracy),
                undecided.count(),
                trial.widest(session),
            )
        };
        self.trials.iter().rev().min_by(|a, b| {
            rank(a)
                .partial_cmp(&rank(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        })
    }
}
