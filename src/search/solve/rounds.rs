//! When to fit again, and which round's result to keep.

use std::cmp::Ordering;
use std::sync::Arc;
use std::time::Duration;

use super::line::Figure;
use super::outlook::Obstacle;
use super::prospects::Past;
use super::session::{Session, Stage};
use super::trial::{Resolve, Trial};
use crate::kernel::{Fault, Halt};
use crate::model::Model;
use crate::numeric::random::{Address, Purpose};
use crate::policy::{Fit, Policy};
use crate::proof::claim::{Verdict, allowed_width};
use crate::proof::sample::evidence::has_choice;
use crate::proof::sample::rollouts::Rollouts;
use crate::search::fvi::{Fitted, Iteration, Pace};
use crate::search::plan::{ROUND_GROWTH, Recipe};

/// For each round, the share of the width that the gap may take before a better fit is cheaper
/// than more samples.
const PATIENCE: [f64; 4] = [0.5, 0.6, 0.7, 0.8];
/// The share of the remaining budget that a fit may take; the rest is to certify it. That takes
/// less where only the policy's end can gain.
const FIT_SHARE: f64 = 0.55;
const POLICY_FIT_SHARE: f64 = 0.75;
/// A fit that has taken this many times its allowance is given up for the one before.
const OVERRUN: f64 = 1.25;
/// A fit is not begun unless it can be this many times the size of the one before.
const LEAST_GROWTH: f64 = 1.25;
/// A class of fixed size has no more to give once a round leaves this share of the gap.
const STALLED: f64 = 0.85;
/// Another class is tried if the first round's gap is this many times the width.
const RIVAL_GAP: f64 = 2.0;
/// The runs, over all initial states, that compare one policy with another.
const PILOT_RUNS: u64 = 16_384;
/// One policy beats another by this many standard errors.
const CLEARLY: f64 = 2.0;
/// A policy lingers where the discount is less than its fit's errors. From then on each step takes
/// this share of the value, halved for each round as the errors fall.
const HASTE: f32 = 0.06;

pub struct Rounds {
    /// Of no fit at all. It needs no samples, so there is always a result.
    blank: Trial,
    /// The best so far and the latest, in the order of their rounds.
    trials: Vec<Trial>,
    /// What the next fit starts from.
    latest: Option<Latest>,
    is_rival: bool,
    /// Whether a policy has put off the payoff that its fit promised.
    has_lingered: bool,
    /// The time spent in FVI.
    pub fitting: Duration,
}

struct Latest {
    recipe: Recipe,
    fitted: Fitted,
    took: Duration,
}

impl Rounds {
    pub fn new(session: Session) -> Result<Rounds, Fault> {
        let fit = Arc::new(Fit::blank(session.model()));
        Ok(Rounds {
            blank: Trial::new(session, 0, false, fit)?,
            trials: Vec::new(),
            latest: None,
            is_rival: false,
            has_lingered: false,
            fitting: Duration::ZERO,
        })
    }

    /// Whether the last fit had all its base points.
    pub fn is_complete(&self) -> bool {
        (self.latest.as_ref()).is_some_and(|latest| latest.fitted.is_complete)
    }

    pub fn run(&mut self, session: Session) -> Result<(), Halt> {
        let (model, count) = (session.model(), session.plan.rounds.len());
        if !has_choice(model) {
            return self.run_without_choice(session);
        }
        for round in 0..count {
            let gap = self.trials.last().map(Trial::widest_gap);
            match self.next_trial(session, round) {
                Ok(trial) => self.admit(model, trial),
                Err(Halt::Stopped) if round > 0 => {
                    session.is_cut.set(true);
                    break;
                }
                Err(halt) => return Err(halt),
            }
            let past = self.past(gap);
            let consult = |trial: &Trial| session.consult(&trial.outlook(session, past));
            let Some(trial) = self.trials.last_mut() else {
                break;
            };
            let patience = PATIENCE[round.min(PATIENCE.len() - 1)];
            trial.certify(session, Resolve::Patience(patience), &consult)?;
            if trial.is_settled(model) {
                return Ok(());
            }
            consult(trial)?;
            if has_stalled(session, trial, gap) {
                break;
            }
        }
        // No better fit will come, so the rest goes to the most promising one.
        let promising = self.trials.iter_mut().rev();
        match promising.min_by(|a, b| a.widest_gap().total_cmp(&b.widest_gap())) {
            Some(trial) => trial.certify(session, Resolve::Last, &|_| Ok(())),
            None => Ok(()),
        }
    }

    /// Among equals, the latest.
    pub fn into_best(self, model: &Model) -> Trial {
        let better = |best: Trial, later: Trial| match is_worse(model, &later, &best) {
            true => best,
            false => later,
        };
        self.trials.into_iter().fold(self.blank, better)
    }

    /// With one policy only, the interval needs no fit, so it comes first. FVI adds the estimates.
    fn run_without_choice(&mut self, session: Session) -> Result<(), Halt> {
        let past = self.past(None);
        let consult = |trial: &Trial| session.consult(&trial.outlook(session, past));
        self.blank.certify(session, Resolve::Last, &consult)?;
        let mut trial = self.next_trial(session, 0)?;
        for (line, sampled) in trial.lines.iter_mut().zip(&mut self.blank.lines) {
            line.accept(session, sampled.evidence);
            line.latest = sampled.latest;
        }
        self.trials.push(trial);
        Ok(())
    }

    /// Fits, unless the recipe is the last one again. No samples are drawn for a bound.
    fn next_trial(&mut self, session: Session, round: usize) -> Result<Trial, Halt> {
        if round == 1 {
            self.try_rival(session)?;
        }
        let mut recipe = session.plan.followed(self.is_rival).rounds[round].recipe;
        self.has_lingered |= self.trials.last().is_some_and(Trial::lingers);
        if self.has_lingered && recipe.discount < 1.0 {
            recipe.discount = recipe.discount.min(1.0 - HASTE / (1 << round) as f32);
        }
        let latest = match self.latest.take() {
            Some(latest) if latest.recipe == recipe => latest,
            earlier => match self.fit(session, recipe, round, earlier.as_ref()) {
                Ok(latest) => latest,
                Err(halt) => {
                    self.latest = earlier;
                    return Err(halt);
                }
            },
        };
        let fit = Arc::new(self.latest.insert(latest).fitted.fit.clone());
        let mut trial = Trial::new(session, round, self.is_rival, fit)?;
        if let Some(earlier) = self.trials.last() {
            trial.effort.is_thrifty |= recipe.class.knows_its_zeros() && earlier.is_dear();
            trial.were_apart = earlier.obstacle(session) == Some(Obstacle::Paths);
        }
        trial.choose_first_actions(session)?;
        // The two ends are independent, so better values may go with an earlier, better policy.
        if let Some(earlier) = self
            .trials
            .last()
            .filter(|earlier| earlier.fit.policy != trial.fit.policy)
            && is_clearly_above(achieved(earlier), pilot(session, &trial.fit.policy, round)?)
        {
            Arc::make_mut(&mut trial.fit).policy = earlier.fit.policy.clone();
        }
        Ok(trial)
    }

    /// Makes the other class's first fit, and goes on with that class if its policy is better.
    fn try_rival(&mut self, session: Session) -> Result<(), Halt> {
        let (Some(rival), Some(first)) = (&session.plan.rival, self.trials.last()) else {
            return Ok(());
        };
        if first.widest_gap() < RIVAL_GAP * allowed_width(session.model())
            || self
                .pace(session, self.latest.as_ref())
                .is_none_or(|pace| pace.share < 1.0)
        {
            return Ok(());
        }
        let (to_beat, other) = (
            achieved(first),
            self.fit(session, rival.rounds[0].recipe, 0, None)?,
        );
        let found = pilot(session, &other.fitted.fit.policy, 0)?;
        if is_clearly_above(found, to_beat) {
            (self.is_rival, self.latest) = (true, Some(other));
        }
        Ok(())
    }

    fn fit(
        &mut self,
        session: Session,
        recipe: Recipe,
        round: usize,
        earlier: Option<&Latest>,
    ) -> Result<Latest, Halt> {
        let pace = self.pace(session, earlier).ok_or(Halt::Stopped)?;
        // The sizes that a spec or the theorem sets are not ours to change.
        let given = session.model().settings.given_sizes();
        let is_free = !recipe.is_theorem && given.base_points.or(given.successors).is_none();
        if pace.share < 1.0 && !is_free {
            return Err(Halt::Stopped);
        }
        let clock = match self.trials.is_empty() {
            true => session.clock.clone(),
            false => session.clock.within(pace.allowed.mul_f64(OVERRUN)),
        };
        let iteration = Iteration {
            kernel: session.kernel,
            recipe: &recipe,
            round,
            earlier: earlier.map(|earlier| &earlier.fitted),
            clock: &clock,
            pace: is_free.then_some(pace),
        };
        let start = clock.elapsed();
        let fitted = iteration.run(|step| session.report(round, Stage::Fitting { step }))?;
        let took = clock.elapsed() - start;
        self.fitting += took;
        if fitted.share < 1.0 {
            session.is_cut.set(true);
        }
        Ok(Latest {
            recipe,
            fitted,
            took,
        })
    }

    /// How much of the round after `earlier` there is time for. `None` if it is not worth beginning.
    fn pace(&self, session: Session, earlier: Option<&Latest>) -> Option<Pace> {
        let (trial, remaining) = (self.trials.last(), session.clock.remaining());
        let allowed = remaining.mul_f64(match trial.and_then(|trial| trial.obstacle(session)) {
            Some(Obstacle::Paths | Obstacle::RealActions | Obstacle::Unfinished) => {
                POLICY_FIT_SHARE
            }
            _ => FIT_SHARE,
        });
        let Some(Latest { fitted, took, .. }) = earlier else {
            return Some(Pace {
                share: 1.0,
                allowed,
            });
        };
        let growth = allowed.div_duration_f64(*took);
        let share = (growth * fitted.share / ROUND_GROWTH).min(1.0);
        let is_wide = trial.filter(|trial| trial.obstacle(session).is_some());
        let finishing = is_wide.and_then(|trial| trial.time_to_finish(session));
        let can_finish = share < 1.0 && finishing.is_some_and(|needed| needed < allowed);
        let grown = growth.min(ROUND_GROWTH / fitted.share);
        let is_better_sampled =
            is_wide.is_some_and(|trial| trial.gains_more_from_samples(session, grown, *took));
        (growth >= LEAST_GROWTH && !can_finish && !is_better_sampled)
            .then_some(Pace { share, allowed })
    }

    /// `gap` is that of the round before the latest.
    fn past(&self, gap: Option<f64>) -> Past {
        Past {
            width: self.trials.iter().rev().nth(1).map_or(1.0, Trial::widest),
            gap,
            fitting: self
                .latest
                .as_ref()
                .map_or(Duration::ZERO, |latest| latest.took),
        }
    }

    fn admit(&mut self, model: &Model, trial: Trial) {
        if let [older, newer] = &self.trials[..] {
            self.trials
                .remove(usize::from(is_worse(model, newer, older)));
        }
        self.trials.push(trial);
    }
}

/// A verdict comes first, and then the width.
fn is_worse(model: &Model, trial: &Trial, other: &Trial) -> bool {
    let rank = |trial: &Trial| (trial.verdict(model) == Verdict::Undecided, trial.widest());
    rank(trial).partial_cmp(&rank(other)) == Some(Ordering::Greater)
}

/// Whether the class cannot grow, and more effort on it has left the gap as it was.
fn has_stalled(session: Session, trial: &Trial, earlier_gap: Option<f64>) -> bool {
    let asked = session.model().settings.class;
    let given = session.model().settings.given_sizes();
    let is_fixed = asked.is_some_and(|class| class.value.kind.has_size())
        || given.base_points.is_some()
        || trial.planned(session).recipe.is_theorem;
    let least_gap = trial
        .worst_line(session)
        .map_or(0.0, |line| line.least_gap());
    is_fixed
        && trial.obstacle(session) == Some(Obstacle::Fit)
        && least_gap > allowed_width(session.model())
        && earlier_gap.is_some_and(|earlier| trial.widest_gap() > STALLED * earlier)
}

/// The mean payoff over the initial states, from runs that serve no bound.
fn pilot(session: Session, policy: &Policy, round: usize) -> Result<Figure, Halt> {
    let (model, plan) = (session.model(), session.plan);
    let rollouts = Rollouts {
        kernel: session.kernel,
        policy,
        length: plan.rounds[round.saturating_sub(1)].length,
        clock: session.clock,
    };
    let lines = model.initials.len();
    let runs = PILOT_RUNS.div_ceil(lines as u64).min(plan.first_rollouts);
    let (address, mut successes) = (
        Address::new(model.settings.seed, Purpose::Pilot).at(round),
        0,
    );
    for line in 0..lines {
        successes += rollouts.ends(line, runs, address.at(line))?.successes;
    }
    Ok(Figure::share(successes, runs * lines as u64))
}

/// The same, from a trial's own runs.
fn achieved(trial: &Trial) -> Figure {
    let (figures, lines) = (
        trial.lines.iter().map(|line| line.achieved()),
        trial.lines.len() as f64,
    );
    let errors = figures.clone().map(|figure| figure.standard_error);
    Figure {
        mean: figures.map(|figure| figure.mean).sum::<f64>() / lines,
        standard_error: errors.fold(0.0, libm::hypot) / lines,
    }
}

fn is_clearly_above(figure: Figure, other: Figure) -> bool {
    figure.mean - other.mean > CLEARLY * libm::hypot(figure.standard_error, other.standard_error)
}
