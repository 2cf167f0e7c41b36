//! What a certificate claims, whichever prover ran: intervals, and what they decide.

use crate::kernel::{Fault, Kernel, OPEN};
use crate::model::{Model, Objective, Relation};
use crate::numeric::columns::{self, Column};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
}

/// What holds of any probability.
pub const UNKNOWN: Interval = Interval {
    lower: 0.0,
    upper: 1.0,
};

/// Of the `require` lines, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Holds,
    Undecided,
    Refuted,
}

/// How a run ended. The intervals are valid in every case.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// The accuracy is met, and every `require` holds.
    Certified,
    /// A `require` is false.
    Refuted,
    /// An interval is too wide, or a `require` threshold lies inside one.
    Inconclusive,
}

impl Interval {
    pub fn width(self) -> f64 {
        self.upper - self.lower
    }

    /// The worst verdict of the spec's `require` lines.
    pub fn verdict(self, model: &Model) -> Verdict {
        let verdicts = model.requirements.iter().map(|requirement| {
            let threshold = requirement.threshold;
            let (holds, fails) = match requirement.relation {
                Relation::AtLeast => (self.lower >= threshold, self.upper < threshold),
                Relation::AtMost => (self.upper <= threshold, self.lower > threshold),
            };
            match (holds, fails) {
                (true, _) => Verdict::Holds,
                (_, true) => Verdict::Refuted,
                _ => Verdict::Undecided,
            }
        });
        verdicts.max().unwrap_or(Verdict::Holds)
    }

    /// An interval of payoffs as one of the probability that the spec asks about, rounded outwards.
    pub fn as_probability(self, model: &Model) -> Interval {
        let flip = |end: f64, outwards: fn(f64) -> f64| match end {
            0.0 | 1.0 => 1.0 - end,
            _ => outwards(1.0 - end).clamp(0.0, 1.0),
        };
        match model.objective {
            Objective::Maximize => self,
            Objective::Minimize => Interval {
                lower: flip(self.upper, f64::next_down),
                upper: flip(self.lower, f64::next_up),
            },
        }
    }
}

impl Status {
    /// `has_paper_bounds` says that none of those that the spec asks for is missing.
    pub(crate) fn of(model: &Model, intervals: &[Interval], has_paper_bounds: bool) -> Status {
        let is_narrow = intervals
            .iter()
            .all(|interval| interval.width() <= allowed_width(model));
        let verdicts = intervals.iter().map(|interval| interval.verdict(model));
        match verdicts.max() {
            Some(Verdict::Refuted) => Status::Refuted,
            Some(Verdict::Holds) if is_narrow && has_paper_bounds => Status::Certified,
            _ => Status::Inconclusive,
        }
    }
}

/// The widest interval that meets the spec's accuracy.
pub fn allowed_width(model: &Model) -> f64 {
    2.0 * model.settings.accuracy
}

/// Whether a result states exactly those of the paper's two bounds that the spec asks for.
pub fn has_paper_bounds(model: &Model, has_holdout: bool, has_apriori: bool) -> bool {
    let settings = &model.settings;
    has_holdout == settings.holdout.is_some() && has_apriori == settings.apriori.is_some()
}

/// A payoff as the probability that the spec asks about.
pub fn as_probability(model: &Model, payoff: f64) -> f64 {
    match model.objective {
        Objective::Maximize => payoff,
        Objective::Minimize => 1.0 - payoff,
    }
}

/// The payoff of an initial point at which the path stops at once.
pub fn decided(kernel: &Kernel, line: usize) -> Result<Option<f64>, Fault> {
    let model = &kernel.model;
    let Some(point) = model.initial_point(&model.initials[line]) else {
        return Ok(None);
    };
    let (mut frame, mut states) = (kernel.sets.frame(), Column::zeros(point.len()));
    columns::load(&mut states, &point);
    let outcome = kernel.outcomes(&mut frame, 0, &states, 1)?[0];
    Ok((outcome != OPEN).then_some(outcome))
}
