//! Reading a trial's figures: what holds its width, and when the run will get there.

use std::time::Duration;

use super::effort::dual_margin;
use super::line::{FEWEST_REPLICATES, Line};
use super::outlook::{Obstacle, Outlook};
use super::session::Session;
use super::trial::Trial;
use crate::proof::claim::allowed_width;
use crate::proof::sample::evidence::{has_choice, needs_dual};
use crate::search::plan::ROUND_GROWTH;

/// A cause is blamed once it sets one replicate in this many.
const BLAMED_ONE_IN: u64 = 10;
/// Runs that were cut are blamed once they make this share of the gap.
const BLAMED_SHARE: f64 = 0.5;
/// A policy lingers if cut runs cost it this much.
const LINGERING: f64 = 0.02;
/// What a round leaves of the gap, until two rounds have shown it.
const USUAL_SHRINK: f64 = 0.5;
/// What a round that goes well leaves of it, and how much dearer that round's replicates are.
const BEST_SHRINK: f64 = 0.3;
const REPLICATE_GROWTH: f64 = 1.6;
/// A gap below this share of the width leaves the rest to sampling.
const WORKABLE_GAP: f64 = 0.8;

/// What the rounds so far came to.
#[derive(Debug, Clone, Copy)]
pub struct Past {
    /// The narrowest of the earlier rounds, and the gap of the last.
    pub width: f64,
    pub gap: Option<f64>,
    /// What the latest fit took.
    pub fitting: Duration,
}

impl Trial {
    /// Of the lines that miss the accuracy, the one with the widest gap.
    pub fn worst_line(&self, session: Session) -> Option<&Line> {
        let is_wide = |line: &&Line| line.interval.width() > allowed_width(session.model());
        let wide = self.lines.iter().filter(is_wide);
        wide.max_by(|a, b| a.gap().total_cmp(&b.gap()))
    }

    /// `None` if the accuracy is met.
    pub fn obstacle(&self, session: Session) -> Option<Obstacle> {
        let (model, line) = (session.model(), self.worst_line(session)?);
        let Some((batch, _)) = line.latest else {
            return Some(Obstacle::Samples);
        };
        let is_blamed = |count: u64| count * BLAMED_ONE_IN > line.replicates();
        let is_still_apart = self.were_apart && line.replicates() == 0;
        let was_cut = batch.unfinished as f64 > BLAMED_SHARE * line.gap() * batch.runs as f64;
        Some(if line.gap() < WORKABLE_GAP * allowed_width(model) {
            Obstacle::Samples
        } else if was_cut || !has_choice(model) || is_blamed(line.dual.unfinished) {
            Obstacle::Unfinished
        } else if !model.actions.is_finite() {
            Obstacle::RealActions
        } else if line.dual.was_stuck || is_blamed(line.dual.limited) || is_still_apart {
            Obstacle::Paths
        } else if line.replicates() == 0 {
            Obstacle::Samples
        } else {
            Obstacle::Fit
        })
    }

    /// Whether the policy falls short of the fit's estimate because its runs are cut.
    pub fn lingers(&self) -> bool {
        self.lines.iter().any(|line| {
            let shortfall = line.estimate.unwrap_or(0.0) - line.achieved().mean;
            let cut = line.latest.map_or(0.0, |(batch, _)| {
                batch.unfinished as f64 / batch.runs as f64
            });
            shortfall.min(cut) > LINGERING
        })
    }

    /// About how long samples alone would take to meet the accuracy, if they can.
    pub fn time_to_finish(&self, session: Session) -> Option<Duration> {
        let allowed = allowed_width(session.model());
        let seconds = |line: &Line| {
            let is_possible = line.gap() < allowed && !line.dual.is_stuck;
            is_possible.then(|| line.seconds_to(session, allowed - line.gap()))
        };
        Duration::try_from_secs_f64(self.lines.iter().map(seconds).sum::<Option<f64>>()?).ok()
    }

    /// Whether the time left buys a narrower interval as replicates of this fit, which `took` so
    /// long, than as a fit of `growth` times the size and replicates of that.
    pub fn gains_more_from_samples(&self, session: Session, growth: f64, took: Duration) -> bool {
        let has_figures =
            |line: &&Line| line.replicates() >= FEWEST_REPLICATES && !line.dual.is_stuck;
        let Some(line) = self.worst_line(session).filter(has_figures) else {
            return false;
        };
        let pace = |line: &Line| line.dual.took.as_secs_f64() / line.replicates().max(1) as f64;
        let (left, each) = (
            session.clock.remaining().as_secs_f64(),
            self.lines.iter().map(pace).sum::<f64>(),
        );
        let margin = |count: f64| dual_margin(session) / count.max(f64::MIN_POSITIVE);
        let kept = line.gap() + margin(line.replicates() as f64 + left / each);
        let rounds = libm::log(growth) / libm::log(ROUND_GROWTH);
        let count = (left - growth * took.as_secs_f64()) / (REPLICATE_GROWTH * each);
        let refitted = line.gap() * libm::pow(BEST_SHRINK, rounds) + margin(count);
        kept < refitted.min(1.0 - line.achieved().mean) && refitted > allowed_width(session.model())
    }

    pub fn outlook(&self, session: Session, past: Past) -> Outlook {
        let (allowed, gap) = (allowed_width(session.model()), self.widest_gap());
        let width = self.widest().min(past.width);
        let obstacle = self.obstacle(session).filter(|_| width > allowed);
        let is_untried = |line: &Line| line.replicates() == 0 && !line.dual.is_stuck;
        if obstacle.is_some() && needs_dual(session.model()) && self.lines.iter().all(is_untried) {
            // The gap is not known yet, so only the rollouts can say that the run is slow.
            let seconds = self
                .lines
                .iter()
                .map(|line| line.seconds_to(session, allowed));
            return Outlook {
                round: self.round,
                width,
                gap: 0.0,
                obstacle: Some(Obstacle::Samples),
                expected: Duration::try_from_secs_f64(seconds.sum()).ok(),
            };
        }
        let after_refits = || {
            let shrink = past.gap.map_or(USUAL_SHRINK, |earlier| gap / earlier);
            let is_enough =
                |&rounds: &usize| gap * libm::pow(shrink, rounds as f64) < WORKABLE_GAP * allowed;
            let rounds = (1..session.plan.rounds.len() - self.round).find(is_enough)?;
            let growth: f64 = (1..=rounds)
                .map(|round| libm::pow(ROUND_GROWTH, round as f64))
                .sum();
            let sampling = self
                .lines
                .iter()
                .map(|line| line.seconds_to(session, allowed / 2.0));
            Duration::try_from_secs_f64(past.fitting.as_secs_f64() * growth + sampling.sum::<f64>())
                .ok()
        };
        Outlook {
            round: self.round,
            width,
            gap,
            obstacle,
            expected: match obstacle {
                None => Some(Duration::ZERO),
                Some(Obstacle::Samples) => self.time_to_finish(session),
                Some(_) => after_refits(),
            },
        }
    }
}
