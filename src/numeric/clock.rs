//! The budget and the interrupt flag, which every long loop polls.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The budget is spent, or the user interrupted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stopped;

#[derive(Debug, Clone)]
pub struct Clock {
    start: Instant,
    budget: Duration,
    interrupt: Arc<AtomicBool>,
}

impl Clock {
    pub fn start(budget: Duration, interrupt: Arc<AtomicBool>) -> Self {
        // Shares of the budget are taken in floating point, which the largest would overflow.
        let (start, budget) = (Instant::now(), budget.min(Duration::MAX / 4));
        Self {
            start,
            budget,
            interrupt,
        }
    }

    pub fn unlimited() -> Self {
        Self::start(Duration::MAX, Arc::default())
    }

    /// The same clock, but out of time `allowed` from now at the latest.
    pub fn within(&self, allowed: Duration) -> Self {
        let budget = self.budget.min(self.elapsed().saturating_add(allowed));
        Self {
            budget,
            ..self.clone()
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub fn remaining(&self) -> Duration {
        self.budget.saturating_sub(self.elapsed())
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    pub fn is_over(&self) -> bool {
        self.is_interrupted() || self.elapsed() >= self.budget
    }

    pub fn check(&self) -> Result<(), Stopped> {
        if self.is_over() { Err(Stopped) } else { Ok(()) }
    }
}
