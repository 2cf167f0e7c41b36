//! Which end of a line gets the next samples. The *room* is what the gap leaves of the aim for the
//! two margins.

use super::line::{FEWEST_REPLICATES, Line};
use super::session::Session;
use crate::proof::claim::{Verdict, as_probability};
use crate::proof::sample::betting::RANGE;
use crate::proof::sample::evidence::{has_choice, needs_dual};

/// Enough for a first idea of the dual's mean and variance.
const FIRST_REPLICATES: u64 = 32;
/// The limits of a batch's growth: there are few batches, but each is sized from a noisy one.
const ROLLOUT_GROWTH: [f64; 2] = [2.0, 32.0];
/// The same for a `require`, for which the batches must last as long as any budget.
const DECIDING_GROWTH: [f64; 2] = [4.0, 32.0];
/// Replicates may stop at any count, so they grow in small steps.
const REPLICATE_GROWTH: [f64; 2] = [1.1, 2.0];
/// Where rollouts are all there is, a batch aims at this share of the room so as not to just miss.
const UNDERSHOOT: f64 = 0.9;
/// A gap of this share of the aim leaves too little room to be worth filling exactly.
const CROWDING_GAP: f64 = 0.9;
/// A policy that is within this share of the aim of 1 needs no dual.
const NEAR_CERTAIN: f64 = 0.7;
/// The least room, as a share of the aim or the gap, so that a hopeless line still ends.
const LEAST_ROOM: f64 = 0.1;
/// Rollouts are the cheaper samples. They go on while their margin is above these shares of the
/// room and of the dual's margin, and then aim at the third share of the room.
const ROLLOUTS_OVER_ROOM: f64 = 0.3;
const ROLLOUTS_OVER_DUAL: f64 = 0.4;
const ROLLOUTS_AIM: f64 = 0.25;
/// Once the dual has done this many times the work of the last batch, rollouts are so much the
/// cheaper that they halve their shares of the room, whatever the dual's margin.
const DEAR_DUAL: u64 = 32;
/// Where the dual says little or is far off, the policy's end is still brought within this share
/// of the aim.
const POLISHED: f64 = 0.2;
/// The dual keeps this share of the room, however much the rollouts' margin takes.
const LEAST_DUAL_ROOM: f64 = 0.3;
/// A dual margin below this share of the other is not worth more replicates.
const NEGLIGIBLE_MARGIN: f64 = 0.02;
/// An end may yet pass a threshold unless its mean is this many standard errors short of it.
const DOUBT: f64 = 3.0;
/// A batch that is to decide aims its margin at this share of its distance from the threshold.
const DECIDING_MARGIN: f64 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Next {
    /// A new batch of this size.
    Rollouts(u64),
    /// Up to this count in all.
    Replicates(u64),
}

/// What a line's samples are for.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    /// The width to reach.
    pub aim: f64,
    /// Margins that are together below this will do, for a fit that is being given up.
    pub floor: f64,
    /// The dual's work before it must show promise.
    pub trial_work: u64,
}

/// About the dual's margin times its replicates, where they vary little.
pub fn dual_margin(session: Session) -> f64 {
    RANGE * libm::log(2.0 / session.plan.split.dual_risk())
}

impl Line {
    /// The samples that a first judgement of the fit still lacks.
    pub fn first_samples(&self, session: Session, goal: Goal) -> Option<Next> {
        if self.batches == 0 && self.evidence.decided.is_none() {
            return Some(Next::Rollouts(session.plan.first_rollouts));
        }
        let count = self.replicates();
        let is_due = self.wants_dual(session, goal) && !self.is_dual_spent(goal);
        let total = (2 * count).clamp(FEWEST_REPLICATES, FIRST_REPLICATES);
        (is_due && count < FIRST_REPLICATES).then_some(Next::Replicates(total))
    }

    /// Effort goes to whichever end's sampling margin holds the width.
    pub fn to_narrow(&self, session: Session, goal: Goal) -> Option<Next> {
        let (model, aim, gap) = (session.model(), goal.aim, self.gap());
        if self.interval.width() <= aim || self.evidence.is_crossed(model, &session.plan.split) {
            return None;
        }
        let [below, above] = self.margins(session);
        let room = (aim - gap).max(LEAST_ROOM * aim.max(gap)).max(goal.floor);
        let is_leaving = goal.floor > 0.0;
        let is_done = below + above <= room && (is_leaving || gap > CROWDING_GAP * aim);
        let rollouts = |margin, wanted| self.rollouts(session, margin, wanted, ROLLOUT_GROWTH);
        let batch_work =
            self.latest.map_or(0, |(batch, _)| batch.runs) * session.plan.rounds[0].length as u64;
        // While the dual is the cheaper, it may yet show that the fit is not worth the rollouts.
        let dual_is_first =
            self.wants_dual(session, goal) && !self.dual.is_stuck && self.dual.work < batch_work;
        let is_rough = has_choice(model)
            && !is_leaving
            && gap > aim
            && below > POLISHED * aim
            && (is_done || !dual_is_first);
        if let Some(next) = rollouts(below, UNDERSHOOT * POLISHED * aim).filter(|_| is_rough) {
            return Some(next);
        }
        if is_done {
            return None;
        }
        if !self.wants_dual(session, goal) {
            return rollouts(below + above, UNDERSHOOT * room);
        }
        let is_dear = !is_leaving && self.dual.work / DEAR_DUAL > batch_work;
        let own_room = if is_dear { room / 2.0 } else { room };
        let needs_rollouts = below > ROLLOUTS_OVER_ROOM * own_room
            && (is_dear || below > ROLLOUTS_OVER_DUAL * above);
        if let Some(next) = rollouts(below, ROLLOUTS_AIM * own_room).filter(|_| needs_rollouts) {
            return Some(next);
        }
        let is_negligible = above <= NEGLIGIBLE_MARGIN * room.min(below);
        if is_negligible || self.dual.is_stuck || is_leaving && self.is_dual_spent(goal) {
            return None;
        }
        Some(self.more_replicates(above / (room - below).max(LEAST_DUAL_ROOM * room)))
    }

    /// Samples for the end that can decide a `require`, while its margin is above `least_margin`.
    pub fn to_decide(&self, session: Session, least_margin: f64) -> Option<Next> {
        let (model, split) = (session.model(), &session.plan.split);
        if self.interval.verdict(model) != Verdict::Undecided
            || self.evidence.is_crossed(model, split)
        {
            return None;
        }
        let (payoff, [below, above]) = (self.evidence.payoff(model, split), self.margins(session));
        let (achieved, ceiling) = (self.achieved(), self.ceiling());
        // For each end that may pass a threshold: how far past it its mean is, in margins.
        let mut options = Vec::new();
        for requirement in &model.requirements {
            let threshold = as_probability(model, requirement.threshold);
            if !(payoff.lower..=payoff.upper).contains(&threshold) {
                continue;
            }
            let batch = |margin, past: f64| {
                self.rollouts(
                    session,
                    margin,
                    DECIDING_MARGIN * past.abs(),
                    DECIDING_GROWTH,
                )
            };
            // Samples never give certainty.
            let past = achieved.mean - threshold;
            if threshold < 1.0 && past > -DOUBT * achieved.standard_error && below > least_margin {
                options.extend(batch(below, past).map(|next| (past / below, next)));
            }
            let past = threshold - ceiling.mean;
            let next = match has_choice(model) {
                false => batch(above, past),
                true if !needs_dual(model) || self.dual.is_stuck => None,
                true => Some(self.more_replicates(above / past.max(0.0))),
            };
            if threshold > 0.0 && past > -DOUBT * ceiling.standard_error && above > least_margin {
                options.extend(next.map(|next| (past / above, next)));
            }
        }
        let best = options.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, next)| next)
    }

    /// Whether more samples are unlikely to leave a gap below `most`, or cost too much to tell.
    pub fn is_hopeless(&self, goal: Goal, most: f64) -> bool {
        match self.is_dual_spent(goal) {
            true => self.dual.is_stuck || self.gap() > most,
            false => self.least_gap() > most,
        }
    }

    /// About how long the samples would take that bring both margins together down to `room`.
    pub fn seconds_to(&self, session: Session, room: f64) -> f64 {
        let [below, above] = self.margins(session);
        let Some((_, took)) = self.latest.filter(|_| below + above > room) else {
            return 0.0;
        };
        let growth = match self.replicates() {
            0 => self.growth(below + above, room),
            _ => self.growth(below, ROLLOUTS_AIM * room),
        };
        let needed = dual_margin(session) / ((1.0 - ROLLOUTS_AIM) * room);
        let further = (needed / self.replicates().max(1) as f64 - 1.0).max(0.0);
        took.as_secs_f64() * growth + self.dual.took.as_secs_f64() * further
    }

    fn wants_dual(&self, session: Session, goal: Goal) -> bool {
        let model = session.model();
        let may_refute = |threshold| as_probability(model, threshold) > self.achieved().mean;
        let is_needed = 1.0 - self.achieved().mean > NEAR_CERTAIN * goal.aim
            || model
                .requirements
                .iter()
                .any(|each| may_refute(each.threshold));
        needs_dual(model) && self.evidence.decided.is_none() && is_needed
    }

    fn is_dual_spent(&self, goal: Goal) -> bool {
        self.dual.is_stuck || self.dual.work >= goal.trial_work
    }

    /// A batch that should bring `margin` down to `wanted`, if one is left.
    fn rollouts(
        &self,
        session: Session,
        margin: f64,
        wanted: f64,
        [least, most]: [f64; 2],
    ) -> Option<Next> {
        let (last, _) = self
            .latest
            .filter(|_| self.batches < session.plan.split.batches)?;
        let growth = self.growth(margin, wanted).max(least).min(most);
        Some(Next::Rollouts((last.runs as f64 * growth) as u64))
    }

    /// The factor on the runs that takes `margin` to `wanted`. A margin falls as the root of the
    /// runs, but as the runs themselves while nearly all of them agree.
    fn growth(&self, margin: f64, wanted: f64) -> f64 {
        let spread = 2.0 * self.achieved().mean * (1.0 - self.achieved().mean);
        margin * margin / (wanted * wanted) * (spread + wanted) / (spread + margin)
    }

    fn more_replicates(&self, growth: f64) -> Next {
        let (count, [least, most]) = (self.replicates(), REPLICATE_GROWTH);
        let total = (count as f64 * growth.max(least).min(most)) as u64;
        Next::Replicates(total.max(count + FEWEST_REPLICATES))
    }
}
