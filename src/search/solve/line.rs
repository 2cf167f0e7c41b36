//! The samples of one `initial` line under one fit, and which end to spend the next on.
//!
//! An interval's width is the *gap* between the policy and the dual, plus a sampling *margin* at
//! each end. The *room* is what the gap leaves of the aim for the two margins.

use std::time::{Duration, Instant};

use super::session::Session;
use crate::kernel::{Fault, Halt};
use crate::policy::Policy;
use crate::proof::claim::{self, Interval};
use crate::proof::sample::betting::{RANGE, Tally};
use crate::proof::sample::dual::Dual;
use crate::proof::sample::evidence::{Batch, Evidence, Replicates, Streams, needs_dual};
use crate::proof::sample::rollouts;

/// Enough for a first idea of the dual's mean and variance.
const FIRST_REPLICATES: u64 = 32;
/// The limits of a batch's growth: there are few batches, but each is sized from a noisy one.
const ROLLOUT_GROWTH: [f64; 2] = [2.0, 32.0];
/// Replicates may stop at any count, so they grow in small steps.
const REPLICATE_GROWTH: [f64; 2] = [1.1, 2.0];
/// The share of the time left that a batch is sized for, as its speed is only an estimate.
const BATCH_TIME_SHARE: f64 = 0.7;
/// Where rollouts give both ends, a batch aims at this share of the width so as not to just miss.
const UNDERSHOOT: f64 = 0.9;
/// A gap of this share of the aim leaves too little room to be worth filling exactly.
const CROWDING_GAP: f64 = 0.9;
/// The least room, as a share of the aim or the gap, so that a hopeless line still ends.
const LEAST_ROOM: f64 = 0.1;
/// Rollouts are the cheaper samples. They go on while their margin is above these shares of the
/// room and of the dual's margin, and then aim at the third share of the room.
const ROLLOUTS_OVER_ROOM: f64 = 0.3;
const ROLLOUTS_OVER_DUAL: f64 = 0.4;
const ROLLOUTS_AIM: f64 = 0.25;
/// The dual keeps this share of the room, however much the rollouts' margin takes.
const LEAST_DUAL_ROOM: f64 = 0.3;
/// A dual margin below this share of the other is not worth more replicates.
const NEGLIGIBLE_MARGIN: f64 = 0.02;

pub struct Line {
    index: usize,
    /// FVI's own figure for the payoff.
    pub estimate: Option<f64>,
    pub evidence: Evidence,
    /// The probability's, from `evidence`.
    pub interval: Interval,
    batches: usize,
    /// The last batch, which is the largest, and how long it took.
    latest: Option<(Batch, Duration)>,
    tally: Tally,
    /// The time that the replicates took.
    replicating: Duration,
    /// Replicates whose value was set by the node limit.
    pub limited: u64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Next {
    /// A new batch of this size.
    Rollouts(u64),
    /// Up to this count in all.
    Replicates(u64),
    Rest,
}

impl Line {
    pub fn new(session: Session, index: usize) -> Result<Line, Fault> {
        let decided = claim::decided(session.kernel, index)?;
        let evidence = Evidence {
            decided,
            ..Evidence::default()
        };
        Ok(Line {
            index,
            estimate: decided,
            evidence,
            interval: evidence.probability(session.model(), &session.plan.split),
            batches: 0,
            latest: None,
            tally: Tally::default(),
            replicating: Duration::ZERO,
            limited: 0,
        })
    }

    pub fn accept(&mut self, session: Session, evidence: Evidence) {
        self.evidence = evidence;
        self.interval = evidence.probability(session.model(), &session.plan.split);
    }

    pub fn roll_out(
        &mut self,
        session: Session,
        policy: &Policy,
        streams: Streams,
        mut runs: u64,
    ) -> Result<(), Halt> {
        let Session { kernel, clock, .. } = session;
        let (model, split) = (session.model(), &session.plan.split);
        // A batch that the budget cuts is wasted, so one that cannot finish is made smaller.
        if let Some((last, took)) = self.latest {
            let affordable = last.runs as f64 * BATCH_TIME_SHARE * clock.remaining().as_secs_f64()
                / took.max(Duration::from_micros(1)).as_secs_f64()
                / (model.initials.len() as f64).sqrt();
            if affordable < runs as f64 {
                session.is_cut.set(true);
                runs = (affordable as u64).max(last.runs);
            }
        }
        let (start, index) = (Instant::now(), self.batches);
        self.batches += 1;
        let address = streams.rollouts(self.index, index);
        let successes = rollouts::successes(kernel, policy, self.index, runs, address, clock)?;
        let batch = Batch {
            index,
            runs,
            successes,
        };
        self.latest = Some((batch, start.elapsed()));
        let with_batch = Evidence {
            rollouts: Some(batch),
            ..self.evidence
        };
        let width = |evidence: &Evidence| evidence.payoff(model, split).width();
        if width(&with_batch) <= width(&self.evidence) || with_batch.is_crossed(model, split) {
            self.accept(session, with_batch);
        }
        Ok(())
    }

    /// Replicates that are done before the clock stops still count.
    pub fn replicate(
        &mut self,
        session: Session,
        dual: &Dual,
        streams: Streams,
        total: u64,
    ) -> Result<(), Halt> {
        let (address, range) = (streams.dual(self.index), self.tally.count()..total);
        let start = Instant::now();
        let ended = dual.replicates(self.index, address, range, session.clock, |replicate| {
            self.tally.add(replicate.value);
            self.limited += u64::from(replicate.is_limited);
        });
        self.replicating += start.elapsed();
        let (count, earlier) = (self.tally.count(), self.evidence);
        let bound = self.tally.upper(session.plan.split.dual_risk());
        if count > 0 && earlier.dual.is_none_or(|earlier| bound <= earlier.bound) {
            let mean = self.tally.mean();
            let dual = Some(Replicates { count, mean, bound });
            self.accept(session, Evidence { dual, ..earlier });
        }
        ended
    }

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

    /// About how long the samples would take that bring both margins together down to `room`.
    pub fn seconds_to(&self, session: Session, room: f64) -> f64 {
        let (model, split) = (session.model(), &session.plan.split);
        let Some((_, took)) = self
            .latest
            .filter(|_| self.interval.width() > room + self.gap())
        else {
            return 0.0;
        };
        let below = self.achieved() - self.evidence.payoff(model, split).lower;
        let growth = below / (ROLLOUTS_AIM * room);
        let needed = RANGE * libm::log(2.0 / split.dual_risk()) / ((1.0 - ROLLOUTS_AIM) * room);
        let further = (needed / self.tally.count().max(1) as f64 - 1.0).max(0.0);
        took.as_secs_f64() * growth * growth + self.replicating.as_secs_f64() * further
    }

    /// The gap less two standard errors.
    pub fn least_gap(&self) -> f64 {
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
    pub fn next(&self, session: Session, aim: f64, floor: f64) -> Next {
        let (model, plan) = (session.model(), session.plan);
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
            let growth = margin * margin / (wanted * wanted);
            let growth = growth.clamp(ROLLOUT_GROWTH[0], ROLLOUT_GROWTH[1]);
            Next::Rollouts((last.runs as f64 * growth) as u64)
        };
        if !needs_dual(model) {
            return if has_batch {
                rollouts(interval.width(), UNDERSHOOT * aim)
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
        let room = (aim - self.gap())
            .max(LEAST_ROOM * aim.max(self.gap()))
            .max(floor);
        let is_done = below + above <= room && (floor > 0.0 || self.gap() > CROWDING_GAP * aim);
        // With no bound yet from the dual, its margin says nothing about how many more it needs.
        let dual_is_idle = interval.upper >= 1.0 && self.least_gap() + self.achieved() >= 1.0 - aim;
        let needs_rollouts =
            below > ROLLOUTS_OVER_ROOM * room && below > ROLLOUTS_OVER_DUAL * above;
        let is_negligible = above <= NEGLIGIBLE_MARGIN * room.min(below);
        if has_batch && !is_done && needs_rollouts {
            rollouts(below, ROLLOUTS_AIM * room)
        } else if is_done || (dual_is_idle && above <= 0.0) || is_negligible {
            Next::Rest
        } else {
            let growth = above / (room - below).max(LEAST_DUAL_ROOM * room);
            let growth = growth.clamp(REPLICATE_GROWTH[0], REPLICATE_GROWTH[1]);
            Next::Replicates((count as f64 * growth) as u64)
        }
    }
}
