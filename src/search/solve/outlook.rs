//! What a run's own figures say about where it is heading.

use std::time::Duration;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Outlook {
    pub round: usize,
    /// Of the widest interval that the run would report now.
    pub width: f64,
    /// What endless samples of this round's fit would leave of it, about.
    pub gap: f64,
    /// `None` once the accuracy is met.
    pub obstacle: Option<Obstacle>,
    /// A guess at the further time to meet the accuracy. `None` if no round of the plan will.
    pub expected: Option<Duration>,
}

/// What holds the width.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    /// Only the margins, which more samples close.
    Samples,
    /// The gap between the policy and the dual, which a better fit closes.
    Fit,
    /// The dual's paths do not merge, so it meets its node limit.
    Paths,
    /// Nothing bounds the best of all real actions.
    RealActions,
    /// Runs are still going when they are cut.
    Unfinished,
}
