//! A run of the sweep that can be left and taken up again, and the solution that it gives.

use std::time::Duration;

use super::{Progress, notes};
use crate::kernel::{Fault, Kernel};
use crate::numeric::clock::Clock;
use crate::proof::claim::{self, Status, allowed_width};
use crate::proof::solution::{Answer, Enclosed, Grounds, Solution};
use crate::search::sweep::{End, Method, Prepared, Sweeper, Swept};

pub struct Sweeping<'a> {
    prepared: &'a Prepared<'a>,
    sweeper: Sweeper<'a>,
    on_progress: &'a dyn Fn(Progress),
    memory: usize,
    rounds: usize,
    pub spent: Duration,
    /// Why the last round left no other worth running.
    pub end: Option<End>,
}

impl<'a> Sweeping<'a> {
    pub fn new(prepared: &'a Prepared, memory: usize, on_progress: &'a dyn Fn(Progress)) -> Self {
        Sweeping {
            prepared,
            sweeper: prepared.start(memory),
            on_progress,
            memory,
            rounds: 0,
            spent: Duration::ZERO,
            end: None,
        }
    }

    /// Runs rounds while `is_worth` says so.
    pub fn run_while(&mut self, clock: &Clock, is_worth: impl Fn(&Self) -> bool) {
        while self.end.is_none() && is_worth(self) {
            let start = clock.elapsed();
            let (round, widest) = (self.rounds, self.widest());
            (self.on_progress)(Progress::Sweeping { round, widest });
            self.end = self.sweeper.round(clock);
            self.rounds += 1;
            self.spent += clock.elapsed() - start;
        }
    }

    pub fn best(&self) -> Option<&Swept> {
        self.sweeper.best.as_ref()
    }

    pub fn widest(&self) -> f64 {
        self.best().map_or(1.0, Swept::widest)
    }

    /// About how much longer it needs to meet the accuracy, once that can be told.
    pub fn forecast(&self) -> Option<Duration> {
        match self.end {
            Some(End::Met) => Some(Duration::ZERO),
            Some(End::Stalled | End::Memory) => None,
            Some(End::Clock) | None => self.sweeper.forecast(),
        }
    }

    /// Whether the clock stopped its first round.
    pub fn was_cut_at_once(&self) -> bool {
        self.rounds == 1 && self.end == Some(End::Clock)
    }

    pub fn is_listed(&self) -> bool {
        self.prepared.chain.is_none() || self.prepared.problem.reals.is_empty()
    }

    pub fn is_met(&self) -> bool {
        self.end == Some(End::Met)
    }

    /// About the width that `time` more would reach, down to the allowed one. Widths fall as a
    /// power of the time.
    pub fn width_after(&self, time: Duration) -> Option<f64> {
        let (needed, allowed) = (self.forecast()?, allowed_width(self.prepared.problem.model));
        if needed <= time || self.widest() <= allowed {
            return Some(allowed);
        }
        let growth = |time: Duration| libm::log1p(time.div_duration_f64(self.spent));
        Some(self.widest() * libm::pow(allowed / self.widest(), growth(time) / growth(needed)))
    }

    /// Before any round has ended, it claims nothing.
    pub fn solution(self, kernel: &Kernel, clock: &Clock) -> Result<Solution, Fault> {
        let model = &kernel.model;
        let ending = notes::Ending {
            best: self.best(),
            end: self.end,
            forecast: self.forecast(),
            memory: self.memory,
            is_interrupted: clock.is_interrupted(),
        };
        let notes = notes::of_sweep(model, &ending);
        let (intervals, is_cut, enclosed) = match self.sweeper.best {
            Some(swept) => {
                let (Method::States(size) | Method::Cells(size)) = swept.method;
                let enclosed = Enclosed {
                    policy: swept.policy,
                    recipe: Some(swept.recipe),
                    size,
                };
                (swept.intervals, swept.is_cut, enclosed)
            }
            None => {
                let enclosed = Enclosed {
                    policy: Swept::blank_policy(&self.prepared.problem),
                    recipe: None,
                    size: 0,
                };
                (vec![claim::UNKNOWN; model.initials.len()], true, enclosed)
            }
        };
        let answer = |(line, &interval)| Answer::certain(kernel, line, interval);
        let answers = intervals.iter().enumerate().map(answer);
        Ok(Solution {
            // The paper's bounds are about a fit, so none is missing where there is no fit.
            status: Status::of(model, &intervals, true),
            answers: answers.collect::<Result<_, _>>()?,
            notes,
            is_cut,
            rounding_decides: false,
            grounds: Grounds::Swept(enclosed),
        })
    }
}
