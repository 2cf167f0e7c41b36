//! When to fit again, and which round's result to keep.

use std::cmp::Ordering;
use std::sync::Arc;
use std::time::Duration;

use super::outlook::Past;
use super::session::{Session, Stage};
use super::trial::{Outcome, Trial};
use crate::kernel::{Fault, Halt};
use crate::model::Model;
use crate::policy::Fit;
use crate::proof::claim::{Verdict, allowed_width};
use crate::proof::sample::evidence::needs_dual;
use crate::search::fvi::Iteration;

/// For each round, the share of the width that the gap may take before a better fit is cheaper
/// than more samples.
const PATIENCE: [f64; 4] = [0.5, 0.6, 0.7, 0.8];
/// The share of the remaining budget that a further fit may take; the rest is to certify it.
const REFIT_SHARE: f64 = 0.55;
/// A fit takes at least this many times as long as the one before, so with less none is started.
const REFIT_GROWTH: f64 = 1.5;
/// From this round on, an undecided `require` alone is not worth another fit.
const LAST_ROUND_FOR_REQUIRE: usize = 2;

pub struct Rounds {
    /// Of no fit at all. It needs no samples, so there is always a result.
    blank: Trial,
    /// The best so far and the latest, in the order of their rounds.
    fitted: Vec<Trial>,
    /// The time spent in FVI.
    pub fitting: Duration,
    /// Whether the last fit had all its base points.
    pub is_complete: bool,
}

impl Rounds {
    pub fn new(session: Session) -> Result<Rounds, Fault> {
        let fit = Arc::new(Fit::blank(session.kernel.steps()));
        Ok(Rounds {
            blank: Trial::new(session, 0, fit)?,
            fitted: Vec::new(),
            fitting: Duration::ZERO,
            is_complete: false,
        })
    }

    pub fn run(&mut self, session: Session) -> Result<(), Halt> {
        let (model, count) = (session.model(), session.plan.rounds.len());
        if !needs_dual(model) {
            return self.run_without_choice(session);
        }
        let mut last_fit = Duration::ZERO;
        for round in 0..count {
            let share = if round == 0 { 1.0 } else { REFIT_SHARE };
            let (allowed, before) = (session.clock.remaining().mul_f64(share), self.fitting);
            let fitted = match allowed < last_fit.mul_f64(REFIT_GROWTH) {
                true => Err(Halt::Stopped),
                false => self.fit(session.on(&session.clock.within(allowed)), round),
            };
            match fitted {
                Ok(trial) => self.admit(trial),
                Err(Halt::Stopped) if round > 0 => {
                    session.is_cut.set(true);
                    break;
                }
                Err(halt) => return Err(halt),
            }
            last_fit = self.fitting - before;
            let past = self.past();
            let patience = PATIENCE.get(round).filter(|_| round + 1 < count);
            let Some((trial, &patience)) = self.fitted.last_mut().zip(patience) else {
                break;
            };
            if trial.certify(session, patience, past)? == Outcome::Met
                || (round >= LAST_ROUND_FOR_REQUIRE && trial.widest() <= allowed_width(model))
            {
                return Ok(());
            }
        }
        // No better fit will come, so the rest goes to the most promising one.
        let past = self.past();
        let is_unsampled = |trial: &Trial| trial.lines.iter().all(|line| line.replicates() == 0);
        let is_latest_unsampled = self.fitted.last().is_some_and(is_unsampled);
        let candidates = if is_latest_unsampled { 1 } else { usize::MAX };
        let candidates = self.fitted.iter_mut().rev().take(candidates);
        if let Some(trial) = candidates.min_by(|a, b| a.widest_gap().total_cmp(&b.widest_gap())) {
            trial.certify(session, 1.0, past)?;
        }
        Ok(())
    }

    /// The narrowest; among those that meet the accuracy, the one that decides the most; among
    /// equals, the latest.
    pub fn into_best(self, model: &Model) -> Trial {
        let rank = |trial: &Trial| {
            let verdicts = trial.lines.iter().map(|line| line.interval.verdict(model));
            let undecided = verdicts.filter(|&verdict| verdict == Verdict::Undecided);
            let widest = trial.widest();
            (widest.max(allowed_width(model)), undecided.count(), widest)
        };
        let better = |best: Trial, later: Trial| match rank(&later).partial_cmp(&rank(&best)) {
            Some(Ordering::Greater) => best,
            _ => later,
        };
        self.fitted.into_iter().fold(self.blank, better)
    }

    /// With one policy only, the interval needs no fit, so it comes first. FVI adds the estimates.
    fn run_without_choice(&mut self, session: Session) -> Result<(), Halt> {
        let past = self.past();
        self.blank.certify(session, 1.0, past)?;
        let mut trial = self.fit(session, 0)?;
        for (line, sampled) in trial.lines.iter_mut().zip(&self.blank.lines) {
            line.accept(session, sampled.evidence);
        }
        self.fitted.push(trial);
        Ok(())
    }

    fn fit(&mut self, session: Session, round: usize) -> Result<Trial, Halt> {
        let (rounds, clock) = (&session.plan.rounds, session.clock);
        let (recipe, earlier) = (&rounds[round].recipe, self.fitted.last());
        let fit = match earlier {
            Some(trial) if rounds[trial.round].recipe == *recipe => trial.fit.clone(),
            _ => {
                let iteration = Iteration {
                    kernel: session.kernel,
                    recipe,
                    round,
                    earlier: earlier.map(|trial| &*trial.fit),
                    clock,
                };
                let start = clock.elapsed();
                let (fit, is_complete) =
                    iteration.run(|step| session.report(round, Stage::Fitting { step }))?;
                self.fitting += clock.elapsed() - start;
                self.is_complete = is_complete;
                Arc::new(fit)
            }
        };
        let mut trial = Trial::new(session, round, fit)?;
        trial.choose_first_actions(session)?;
        Ok(trial)
    }

    /// What the rounds before the latest came to.
    fn past(&self) -> Past {
        let earlier = self.fitted.iter().rev().nth(1);
        Past {
            width: earlier.map_or(1.0, Trial::widest),
            gap: earlier.map(Trial::widest_gap),
        }
    }

    fn admit(&mut self, trial: Trial) {
        if let [older, newer] = &self.fitted[..] {
            let worse = usize::from(newer.widest() > older.widest());
            self.fitted.remove(worse);
        }
        self.fitted.push(trial);
    }
}
