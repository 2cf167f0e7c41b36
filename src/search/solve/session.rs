//! What every stage of one run shares.

use std::cell::Cell;

use super::outlook::Outlook;
use crate::kernel::{Halt, Kernel};
use crate::model::Model;
use crate::numeric::clock::Clock;
use crate::proof::sample::evidence::Streams;
use crate::search::plan::Plan;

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
pub struct Session<'a> {
    pub kernel: &'a Kernel,
    pub plan: &'a Plan,
    pub clock: &'a Clock,
    pub on_progress: &'a dyn Fn(Progress),
    pub goes_on: &'a dyn Fn(&Outlook) -> bool,
    /// Whether the clock has shaped the run.
    pub is_cut: &'a Cell<bool>,
}

impl<'a> Session<'a> {
    pub fn model(&self) -> &'a Model {
        &self.kernel.model
    }

    pub fn on(self, clock: &'a Clock) -> Self {
        Session { clock, ..self }
    }

    pub fn streams(&self, round: usize) -> Streams {
        let seed = self.model().settings.seed;
        Streams { seed, round }
    }

    /// Stops the run, unless its caller wants it to go on.
    pub fn consult(&self, outlook: &Outlook) -> Result<(), Halt> {
        (self.goes_on)(outlook).then_some(()).ok_or(Halt::Stopped)
    }

    pub fn report(&self, round: usize, stage: Stage) {
        (self.on_progress)(Progress { round, stage });
    }
}
