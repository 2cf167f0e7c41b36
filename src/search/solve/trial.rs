//! Certifying one round's fit: which samples to draw next, and when to give the fit up.
//!
//! Nothing decided here can make a bound false. A batch's size is fixed before it is drawn, each
//! batch has its own share of the risk, and the dual's bound holds at any number of replicates.

use std::sync::Arc;

use super::effort::{Goal, Next};
use super::line::Line;
use super::outlook::{Obstacle, Outlook};
use super::session::{Session, Stage};
use crate::kernel::{Fault, Halt};
use crate::model::Model;
use crate::policy::{FirstAction, Fit};
use crate::proof::claim::{Verdict, allowed_width};
use crate::proof::paper::estimate;
use crate::proof::sample::dual::{Dual, Effort};
use crate::proof::sample::rollouts::Rollouts;
use crate::search::plan::Round;

/// A run aims this far inside the width, so that its ends still fit when printed rounded outwards.
const HEADROOM: f64 = 0.98;
/// While a better fit may come, one replicate may take this share of the round's trial work.
const REPLICATE_SHARE: f64 = 0.5;
/// A `require` comes first until its margin is this share of the width. After that it waits for the
/// accuracy, and below the second share of the gap, for any better fit.
const URGENT_MARGIN: f64 = 1.0 / 16.0;
const MARGIN_BESIDE_GAP: f64 = 1.0 / 8.0;
/// At so many successors to a replicate, the thousand or two that a bound needs take many
/// seconds. Speed then counts for more than a replay in the first release.
const DEAR_REPLICATE: u64 = 200_000;

pub struct Trial {
    pub round: usize,
    /// Whether it follows the plan's rival.
    pub is_rival: bool,
    pub fit: Arc<Fit>,
    pub effort: Effort,
    pub lines: Vec<Line>,
    /// Whether paths that stay apart held the width of the round before.
    pub were_apart: bool,
}

/// Why [`Trial::certify`] is drawing samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Resolve {
    /// A better fit can follow, so this one goes once its gap is clearly more than this share of
    /// the width.
    Patience(f64),
    Last,
}

impl Trial {
    /// No samples yet.
    pub fn new(
        session: Session,
        round: usize,
        is_rival: bool,
        fit: Arc<Fit>,
    ) -> Result<Trial, Fault> {
        let lines = (0..session.model().initials.len()).map(|index| Line::new(session, index));
        let mut effort = session.plan.followed(is_rival).rounds[round].sampled;
        // A certificate has one name for the two.
        effort.is_thrifty |= fit.values.foresight.is_some();
        Ok(Trial {
            round,
            is_rival,
            fit,
            effort,
            were_apart: false,
            lines: lines.collect::<Result<_, _>>()?,
        })
    }

    pub fn planned<'s>(&self, session: Session<'s>) -> &'s Round {
        &session.plan.followed(self.is_rival).rounds[self.round]
    }

    /// Completes the policy with the first actions, and notes FVI's estimates.
    pub fn choose_first_actions(&mut self, session: Session) -> Result<(), Halt> {
        let Session { kernel, clock, .. } = session;
        let (model, samples) = (session.model(), session.plan.initial_samples);
        let address = session.streams(self.round).first_actions();
        let values = &self.fit.values;
        let mut first_actions = Vec::new();
        for (index, line) in self.lines.iter_mut().enumerate() {
            let found = estimate::at_initial(kernel, values, index, samples, address, clock)?;
            line.estimate = Some(found.value);
            let point = model.initial_point(&model.initials[index]);
            // Without a deadline the policy is the same at every step.
            let chosen = point
                .zip(found.action)
                .filter(|_| model.horizon.deadline().is_some());
            first_actions.extend(chosen.map(|(point, action)| FirstAction {
                state: point[..model.policy_dimension()].to_vec(),
                action,
            }));
        }
        Arc::make_mut(&mut self.fit).policy.first_actions = first_actions;
        Ok(())
    }

    /// Samples until nothing is left to settle, or nothing that samples can. `on_figures` sees the
    /// trial before its first replicates, and once it can be judged.
    pub fn certify(
        &mut self,
        session: Session,
        resolve: Resolve,
        on_figures: &dyn Fn(&Trial) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (fit, planned) = (self.fit.clone(), self.planned(session));
        let (mut dual, mut is_judged, streams) = (None, false, session.streams(self.round));
        let mut is_reported = false;
        let rollouts = Rollouts {
            kernel: session.kernel,
            policy: &fit.policy,
            length: planned.length,
            clock: session.clock,
        };
        self.lines
            .iter_mut()
            .for_each(|line| line.dual.is_stuck = false);
        let goal = Goal {
            aim: HEADROOM * allowed_width(session.model()),
            floor: 0.0,
            trial_work: match resolve {
                Resolve::Patience(_) => planned.trial_work / self.lines.len() as u64,
                Resolve::Last => u64::MAX,
            },
        };
        loop {
            let mut work = self.on_each(|line| line.first_samples(session, goal));
            let starts_dual = |(_, next): &(usize, Next)| matches!(next, Next::Replicates(_));
            if !is_judged && dual.is_none() && work.iter().any(starts_dual) {
                on_figures(self)?;
            }
            if work.is_empty() {
                if !std::mem::replace(&mut is_judged, true) {
                    on_figures(self)?;
                }
                if self.is_close_call(session) && !std::mem::replace(&mut is_reported, true) {
                    session.consult(&Outlook {
                        round: self.round,
                        width: self.widest(),
                        gap: self.widest_gap(),
                        obstacle: Some(Obstacle::Samples),
                        expected: None,
                    })?;
                }
                work = self.further_samples(session, goal, resolve);
            }
            if work.is_empty() {
                return Ok(());
            }
            for (index, next) in work {
                match next {
                    Next::Rollouts(runs) => {
                        session.report(self.round, Stage::Rollouts);
                        self.lines[index].roll_out(session, rollouts, streams, runs)?;
                    }
                    Next::Replicates(total) => {
                        session.report(self.round, Stage::Dual);
                        let dual = match &mut dual {
                            Some(dual) => dual,
                            None => dual.insert(self.dual(session, &fit, resolve)?),
                        };
                        self.lines[index].replicate(session, dual, streams, total)?;
                    }
                }
            }
        }
    }

    /// Whether the accuracy is met, and the `require` lines have their verdict.
    pub fn is_settled(&self, model: &Model) -> bool {
        self.widest() <= allowed_width(model) && self.verdict(model) != Verdict::Undecided
    }

    pub fn verdict(&self, model: &Model) -> Verdict {
        let verdicts = self.lines.iter().map(|line| line.interval.verdict(model));
        verdicts.max().unwrap_or(Verdict::Holds)
    }

    pub fn widest(&self) -> f64 {
        let widths = self.lines.iter().map(|line| line.interval.width());
        widths.fold(0.0, f64::max)
    }

    pub fn widest_gap(&self) -> f64 {
        self.lines.iter().map(Line::gap).fold(0.0, f64::max)
    }

    /// Whether its dual has to be thrifty to be of use.
    pub fn is_dear(&self) -> bool {
        let is_dear = |line: &Line| {
            line.dual.was_stuck || line.dual.work > DEAR_REPLICATE * line.replicates()
        };
        self.effort.is_thrifty || self.lines.iter().any(is_dear)
    }

    /// Whether all that is left is a `require` so close that it may take any number of samples.
    fn is_close_call(&self, session: Session) -> bool {
        let (model, width) = (session.model(), allowed_width(session.model()));
        let is_urgent = |line: &Line| line.to_decide(session, URGENT_MARGIN * width).is_some();
        self.widest() <= width
            && self.verdict(model) == Verdict::Undecided
            && !self.lines.iter().any(is_urgent)
    }

    /// With tables, if the plan and the fit allow them.
    fn dual<'f>(
        &mut self,
        session: Session<'f>,
        fit: &'f Fit,
        resolve: Resolve,
    ) -> Result<Dual<'f>, Halt> {
        let planned = self.planned(session);
        for mut effort in planned.tabulated.into_iter().chain([planned.sampled]) {
            effort.is_thrifty = self.effort.is_thrifty;
            let made = Dual::new(
                session.kernel,
                &fit.values,
                effort,
                planned.length,
                session.clock,
            )?;
            if let Some(mut dual) = made {
                if resolve != Resolve::Last {
                    dual.most_work = (REPLICATE_SHARE * planned.trial_work as f64) as u64;
                }
                self.effort = effort;
                return Ok(dual);
            }
        }
        Err(Halt::Stopped)
    }

    fn further_samples(
        &self,
        session: Session,
        mut goal: Goal,
        resolve: Resolve,
    ) -> Vec<(usize, Next)> {
        let (model, width) = (session.model(), allowed_width(session.model()));
        let is_open = self.verdict(model) == Verdict::Undecided;
        let is_leaving = match resolve {
            Resolve::Patience(patience) => (self.lines.iter()).any(|line| {
                line.interval.width() > width && line.is_hopeless(goal, patience * width)
            }),
            Resolve::Last => false,
        };
        // A fit that is given up still gets a rough interval, in case no better one comes.
        goal.floor = f64::from(is_leaving) * 2.0 * self.widest_gap().max(f64::MIN_POSITIVE);
        let deciding = |line: &Line, least_margin| {
            line.to_decide(session, least_margin)
                .filter(|_| is_open && !is_leaving)
        };
        let work = self.on_each(|line| {
            deciding(line, URGENT_MARGIN * width).or(line.to_narrow(session, goal))
        });
        match (work.is_empty(), resolve) {
            (false, _) => work,
            (true, Resolve::Last) => self.on_each(|line| deciding(line, 0.0)),
            (true, _) => {
                self.on_each(|line| deciding(line, MARGIN_BESIDE_GAP * line.gap().min(width)))
            }
        }
    }

    fn on_each(&self, next: impl Fn(&Line) -> Option<Next>) -> Vec<(usize, Next)> {
        let lines = self.lines.iter().enumerate();
        lines
            .filter_map(|(index, line)| Some((index, next(line)?)))
            .collect()
    }
}
