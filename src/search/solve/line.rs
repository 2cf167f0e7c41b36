//! The samples of one `initial` line under one fit, and what they show.
//!
//! An interval's width is the *gap* between the policy and the *ceiling*, which is where endless
//! samples would put the other end, plus a sampling *margin* at each end.

use std::time::{Duration, Instant};

use super::session::Session;
use crate::kernel::{Fault, Halt};
use crate::proof::claim::{self, Interval};
use crate::proof::sample::betting::Tally;
use crate::proof::sample::dual::Dual;
use crate::proof::sample::evidence::{Batch, Evidence, Replicates, Streams, has_choice};
use crate::proof::sample::rollouts::Rollouts;

/// The share of the time left that a batch is sized for, as its speed is only an estimate.
const BATCH_TIME_SHARE: f64 = 0.7;
/// A batch that is not this many times the last is not worth its time.
const LEAST_GROWTH: f64 = 1.2;
/// Fewer replicates than this say nothing of their mean or their variance.
pub const FEWEST_REPLICATES: u64 = 4;

pub struct Line {
    index: usize,
    /// FVI's own figure for the payoff.
    pub estimate: Option<f64>,
    pub evidence: Evidence,
    /// The probability's, from `evidence`.
    pub interval: Interval,
    /// The batches that have been begun or given up.
    pub batches: usize,
    /// The last batch, which is the largest, and how long it took.
    pub latest: Option<(Batch, Duration)>,
    has_choice: bool,
    pub dual: DualSoFar,
}

#[derive(Default)]
pub struct DualSoFar {
    pub tally: Tally,
    pub took: Duration,
    /// The successors that the replicates valued.
    pub work: u64,
    /// Replicates whose value was set by the node limit, and by a path that was cut.
    pub limited: u64,
    pub unfinished: u64,
    /// Whether the next replicate needs more work than it was allowed.
    pub is_stuck: bool,
    /// Whether any has.
    pub was_stuck: bool,
}

/// A mean of samples.
#[derive(Debug, Clone, Copy)]
pub struct Figure {
    pub mean: f64,
    pub standard_error: f64,
}

impl Figure {
    pub fn share(count: u64, runs: u64) -> Figure {
        // Unanimous runs must not look certain.
        let smoothed = (count as f64 + 1.0) / (runs as f64 + 2.0);
        Figure {
            mean: count as f64 / runs.max(1) as f64,
            standard_error: (smoothed * (1.0 - smoothed) / runs.max(1) as f64).sqrt(),
        }
    }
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
            has_choice: has_choice(session.model()),
            dual: DualSoFar::default(),
        })
    }

    pub fn accept(&mut self, session: Session, evidence: Evidence) {
        self.evidence = evidence;
        self.interval = evidence.probability(session.model(), &session.plan.split);
    }

    pub fn roll_out(
        &mut self,
        session: Session,
        rollouts: Rollouts,
        streams: Streams,
        mut runs: u64,
    ) -> Result<(), Halt> {
        let (model, split) = (session.model(), &session.plan.split);
        // A batch that the budget cuts is wasted, so one that cannot finish is made smaller.
        if let Some((last, took)) = self.latest {
            let growth = BATCH_TIME_SHARE * session.clock.remaining().as_secs_f64()
                / took.max(Duration::from_micros(1)).as_secs_f64()
                / (model.initials.len() as f64).sqrt();
            if growth * (last.runs as f64) < runs as f64 {
                session.is_cut.set(true);
                runs = (growth * last.runs as f64) as u64;
            }
            if growth < LEAST_GROWTH {
                self.batches = split.batches;
                return Ok(());
            }
        }
        let (start, index) = (Instant::now(), self.batches);
        self.batches += 1;
        let batch = rollouts.batch(streams, self.index, index, runs)?;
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
        let (address, range) = (streams.dual(self.index), self.replicates()..total);
        let (start, so_far) = (Instant::now(), &mut self.dual);
        let ended = dual.replicates(self.index, address, range, session.clock, |replicate| {
            so_far.tally.add(replicate.value);
            so_far.work += replicate.work;
            so_far.limited += u64::from(replicate.is_limited);
            so_far.unfinished += u64::from(replicate.is_unfinished);
        });
        so_far.took += start.elapsed();
        so_far.is_stuck = matches!(ended, Err(Halt::Stopped)) && !session.clock.is_over();
        so_far.was_stuck |= so_far.is_stuck;
        let (count, earlier) = (so_far.tally.count(), self.evidence);
        let bound = so_far.tally.upper(session.plan.split.dual_risk());
        if count > 0 && earlier.dual.is_none_or(|earlier| bound <= earlier.bound) {
            let mean = so_far.tally.mean();
            let dual = Some(Replicates { count, mean, bound });
            self.accept(session, Evidence { dual, ..earlier });
        }
        if self.dual.is_stuck { Ok(()) } else { ended }
    }

    pub fn replicates(&self) -> u64 {
        self.dual.tally.count()
    }

    /// The policy's payoff.
    pub fn achieved(&self) -> Figure {
        match (self.evidence.decided, self.latest) {
            (Some(payoff), _) => exactly(payoff),
            (None, Some((batch, _))) => Figure::share(batch.successes, batch.runs),
            (None, None) => exactly(0.0),
        }
    }

    pub fn ceiling(&self) -> Figure {
        let tally = &self.dual.tally;
        match (self.evidence.decided, self.latest) {
            (Some(payoff), _) => exactly(payoff),
            (_, Some((batch, _))) if !self.has_choice => {
                Figure::share(batch.not_lost(), batch.runs)
            }
            _ if tally.count() < FEWEST_REPLICATES => exactly(1.0),
            _ => Figure {
                mean: tally.mean(),
                standard_error: (tally.variance() / tally.count() as f64).sqrt(),
            },
        }
    }

    /// What would be left of the width after endless samples, as far as is known.
    pub fn gap(&self) -> f64 {
        (self.ceiling().mean.min(1.0) - self.achieved().mean).max(0.0)
    }

    /// The gap less two standard errors.
    pub fn least_gap(&self) -> f64 {
        let (achieved, ceiling) = (self.achieved(), self.ceiling());
        let both = libm::hypot(achieved.standard_error, ceiling.standard_error);
        (ceiling.mean - 2.0 * both).min(1.0 - 2.0 * achieved.standard_error) - achieved.mean
    }

    /// Below the policy, and above the ceiling.
    pub fn margins(&self, session: Session) -> [f64; 2] {
        let payoff = self.evidence.payoff(session.model(), &session.plan.split);
        let below = self.achieved().mean - payoff.lower;
        [below, payoff.upper - self.ceiling().mean.min(1.0)].map(|margin| margin.max(0.0))
    }
}

fn exactly(mean: f64) -> Figure {
    Figure {
        mean,
        standard_error: 0.0,
    }
}
