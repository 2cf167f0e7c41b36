//! Sharing one budget between the two provers.
//!
//! One prover's result is kept whole, with its own policy: intervals are never intersected. Sampling
//! runs once, and the sweep runs in its pauses, so no sample is looked at twice. A swept interval
//! cannot miss, so choosing between the two costs no confidence.

use std::cell::{OnceCell, RefCell};
use std::time::Duration;

use super::Progress;
use super::sweeping::Sweeping;
use crate::kernel::{Fault, Kernel};
use crate::numeric::clock::Clock;
use crate::proof::claim::{Interval, Status, UNKNOWN, allowed_width};
use crate::proof::solution::Solution;
use crate::search::plan::Plan;
use crate::search::solve::{self, Obstacle, Outlook};
use crate::search::sweep::{End, Prepared, Swept};

/// Nothing foretells the cost of the sweep's first round. It may take this long, or a share of the time
/// left: the least before sampling has an answer, and then this many times the width to beat.
const FIRST_ROUND: Duration = Duration::from_secs(2);
const FIRST_ROUND_SHARE: (f64, f64) = (0.05, 0.75);
const FIRST_ROUND_STAKE: f64 = 3.0;
/// One that was cut is begun again only with this many times as long.
const RETRY_GROWTH: u32 = 2;
/// Where the sweep goes first, it keeps the turn if it needs at most this share of the time left.
/// Otherwise sampling's first figures are worth their second or two.
const QUICK_SHARE: f64 = 0.15;
/// A sweep that cannot yet tell how it is going gets another round while it has spent less than a
/// share of the time left: this times the width that it has to beat, and at most the second.
const BLIND_SHARE: f64 = 0.5;
const MOST_BLIND_SHARE: f64 = 0.15;
/// The width that sampling is taken to reach, before it has any figures.
const UNTRIED_WIDTH: f64 = 0.03;
/// Rollouts that bring their margin to a third of the width number about this times their variance
/// over the width squared. No machine is taken to simulate more steps in a second than the second.
const ROLLOUT_FACTOR: f64 = 54.0;
const FASTEST_STEPS: f64 = 1e8;
/// What later rounds are taken to leave of a gap that is due to the fit.
const REFITTED_GAP: f64 = 0.5;
/// A gap under this many allowed widths is too noisy a figure to give sampling up for.
const CLEAR_GAP: f64 = 2.0;
/// From here on, or past this share of the budget, sampling is slow and the sweep gets a trial.
const SLOW: Duration = Duration::from_secs(4);
const SLOW_SHARE: f64 = 0.25;
/// A trial takes this share of the time so far. Another may come when that has grown so many times.
const TRIAL_SHARE: f64 = 0.15;
const TRIAL_SPACING: f64 = 3.0;
/// A sweep that is waiting its turn is left this many times what it expects to need.
const RESERVE: f64 = 1.5;
/// The sweep is recommended if it looks this many times faster.
const WORTH_TELLING: f64 = 3.0;

pub struct Contest<'a> {
    pub kernel: &'a Kernel,
    pub memory: usize,
    pub clock: &'a Clock,
    pub on_progress: &'a dyn Fn(Progress),
}

/// The sweep's side of a contest. A run that sampling wins quickly never analyses the model for it.
struct Rival<'a> {
    contest: &'a Contest<'a>,
    prepared: &'a OnceCell<Option<Prepared<'a>>>,
    /// On the whole budget.
    run: Option<Sweeping<'a>>,
    /// On a small part of it. It stands in if sampling runs out the clock.
    trial: Option<Sweeping<'a>>,
    next_trial: Duration,
}

impl Contest<'_> {
    /// `is_preferred` puts the sweep first. So does a plan whose rollouts cannot fit the budget.
    pub fn run(&self, plan: &Plan, is_preferred: bool) -> Result<Solution, Fault> {
        let (kernel, clock) = (self.kernel, self.clock);
        let mut rival = Rival {
            contest: self,
            prepared: &OnceCell::new(),
            run: None,
            trial: None,
            next_trial: SLOW.min(clock.remaining().mul_f64(SLOW_SHARE)),
        };
        let is_wanted = |swept: Option<&Swept>| is_preferred || self.is_beyond_rollouts(swept);
        let is_narrow = is_wanted(None) && rival.open(|run| is_wanted(run.best()));
        let is_sweep_first = is_wanted(rival.run.as_ref().and_then(Sweeping::best));
        match rival.run.take().filter(|_| is_sweep_first) {
            Some(run) if is_narrow => return run.solution(kernel, clock),
            run => rival.run = run,
        }
        let sampling = clock.within(rival.time_to_spare());
        let rival = RefCell::new(rival);
        let on_progress = |progress| {
            rival.borrow_mut().try_out_if_due();
            (self.on_progress)(Progress::Sampling(progress));
        };
        let goes_on = |outlook: &Outlook| !rival.borrow_mut().takes_over(outlook, is_sweep_first);
        let mut best = solve::solve_while(kernel, plan, &sampling, &on_progress, &goes_on)?;

        let mut rival = rival.into_inner();
        if self.rank(&best) == MET {
            rival.advise();
            return Ok(best);
        }
        rival.sweep(1.0, |_| true);
        let mut has_lost = false;
        for run in [rival.trial, rival.run].into_iter().flatten() {
            let swept = run.solution(kernel, clock)?;
            has_lost = self.rank(&best) < self.rank(&swept);
            if self.rank(&swept) < self.rank(&best) {
                best = swept;
            }
        }
        if has_lost && best.is_sampled() && !clock.is_interrupted() {
            best.notes
                .push("the sweep was tried too, and its intervals were wider".into());
        }
        Ok(best)
    }

    /// Whether rollouts alone would outlast the budget, at the probabilities that `swept` suggests.
    /// Sampling may be slow even to say so.
    fn is_beyond_rollouts(&self, swept: Option<&Swept>) -> bool {
        let model = &self.kernel.model;
        let steps = |line: usize| {
            let Interval { lower, upper } = swept.map_or(UNKNOWN, |swept| swept.intervals[line]);
            let (chance, width) = (lower.midpoint(upper), allowed_width(model));
            // A run that stays safe lasts to the deadline, and any other may end at once.
            let deadline = model.horizon.deadline().filter(|_| model.target.is_none());
            let length = (chance * deadline.unwrap_or(0) as f64).max(1.0);
            ROLLOUT_FACTOR * chance * (1.0 - chance) / (width * width) * length
        };
        let needed: f64 = (0..model.initials.len()).map(steps).sum();
        needed > FASTEST_STEPS * model.settings.budget.as_secs_f64()
    }

    /// Lower is better.
    fn rank(&self, solution: &Solution) -> (bool, f64) {
        let widths = solution.answers.iter().map(|each| each.interval.width());
        let widest = widths.fold(0.0, f64::max);
        match solution.status {
            Status::Inconclusive => (true, widest),
            _ if widest <= allowed_width(&self.kernel.model) => MET,
            _ => (false, widest),
        }
    }
}

/// The rank of a solution that leaves nothing to do.
const MET: (bool, f64) = (false, 0.0);

impl<'a> Rival<'a> {
    /// Sweeps for as long as that is wanted and looks quick. True if it leaves nothing for sampling.
    fn open(&mut self, is_wanted: impl Fn(&Sweeping) -> bool) -> bool {
        let (model, clock) = (&self.contest.kernel.model, self.contest.clock);
        // Sampling seldom closes an interval over real actions, or without a deadline.
        let has_both_ends = model.actions.is_finite() && model.horizon.deadline().is_some();
        let (share, to_beat) = match has_both_ends {
            true => (QUICK_SHARE, UNTRIED_WIDTH),
            false => (1.0, 1.0),
        };
        let is_narrow = |run: &Sweeping| run.widest() <= allowed_width(model);
        self.sweep(0.0, |run| match run.forecast() {
            _ if !is_wanted(run) => false,
            Some(needed) => is_narrow(run) || needed <= clock.remaining().mul_f64(share),
            None => may_go_blind(run, to_beat, clock),
        });
        self.run.as_ref().is_some_and(is_narrow)
    }

    /// Sweeps if sampling's figures call for it. True if sampling should then stop.
    fn takes_over(&mut self, outlook: &Outlook, is_sweep_first: bool) -> bool {
        let (model, clock) = (&self.contest.kernel.model, self.contest.clock);
        let (allowed, left) = (allowed_width(model), clock.remaining());
        let forecast = self.run.as_ref().and_then(Sweeping::forecast);
        let is_slower = |expected| forecast.is_some_and(|needed| needed < expected);
        let prospect = match (outlook.obstacle, outlook.expected) {
            (None, _) => return false,
            (_, Some(expected)) if expected > left => {
                // Margins fall as the root of the time.
                let reached = allowed * expected.div_duration_f64(left).sqrt();
                reached.min(outlook.width)
            }
            (_, Some(expected)) if is_slower(expected) => allowed,
            (_, Some(_)) => return false,
            // Only a `require` is left, with its threshold very close.
            (_, None) if outlook.width <= allowed => allowed,
            (_, None) if outlook.gap <= CLEAR_GAP * allowed && !is_sweep_first => return false,
            (Some(Obstacle::Fit), None) => REFITTED_GAP * outlook.gap,
            (_, None) => outlook.gap,
        };
        let prospect = prospect.max(allowed);
        if self.trial.as_ref().is_some_and(Sweeping::is_met) {
            return true;
        }
        // A model whose states are listed has one round, and is then exact.
        let is_listed = self.run.as_ref().is_some_and(Sweeping::is_listed);
        let share = if is_listed {
            1.0
        } else {
            FIRST_ROUND_STAKE * prospect
        };
        self.sweep(share, |run| match run.width_after(clock.remaining()) {
            Some(width) => width <= prospect,
            None => may_go_blind(run, prospect, clock),
        });
        (self.run.as_ref()).is_some_and(|run| run.widest() <= prospect)
    }

    /// What sampling may take: no more than a sweep that is under way needs, nor so much that the
    /// sweep could not then finish.
    fn time_to_spare(&self) -> Duration {
        let left = self.contest.clock.remaining();
        match self.run.as_ref().and_then(Sweeping::forecast) {
            Some(needed) if needed <= left => {
                needed.min(left.saturating_sub(needed.mul_f64(RESERVE)))
            }
            _ => left,
        }
    }

    /// After sampling has met the accuracy.
    fn advise(&mut self) {
        let took = self.contest.clock.elapsed();
        self.try_out_if_due();
        let needed = (self.trial.as_ref()).and_then(|trial| Some(trial.spent + trial.forecast()?));
        let is_faster = |needed: &Duration| {
            took >= SLOW && needed.as_secs_f64() * WORTH_TELLING < took.as_secs_f64()
        };
        if let Some(needed) = needed.filter(is_faster) {
            (self.contest.on_progress)(Progress::SweepIsFaster { needed });
        }
    }

    /// A later trial starts afresh, so there is none unless it might finish.
    fn try_out_if_due(&mut self) {
        let elapsed = self.contest.clock.elapsed();
        if elapsed < self.next_trial || self.run.is_some() {
            return;
        }
        self.next_trial = elapsed.mul_f64(TRIAL_SPACING);
        let allowed = elapsed.mul_f64(TRIAL_SHARE);
        let might_finish = |last: &Sweeping| {
            last.end == Some(End::Clock) && last.forecast().is_none_or(|needed| needed <= allowed)
        };
        if self.trial.as_ref().is_none_or(might_finish)
            && let Some(mut trial) = self.start()
        {
            trial.run_while(&self.contest.clock.within(allowed), |_| true);
            if (self.trial.as_ref()).is_none_or(|last| trial.widest() <= last.widest()) {
                self.trial = Some(trial);
            }
        }
    }

    /// `share` of the time left is for a first round, if none has been finished.
    fn sweep(&mut self, share: f64, is_worth: impl Fn(&Sweeping) -> bool) {
        let (clock, (least, most)) = (self.contest.clock, FIRST_ROUND_SHARE);
        let of_left = |share| clock.remaining().mul_f64(share);
        let allowed = of_left(share.clamp(least, most)).max(FIRST_ROUND.min(of_left(most)));
        let is_due = |run: &Sweeping| run.was_cut_at_once() && RETRY_GROWTH * run.spent < allowed;
        if self.run.as_ref().is_none_or(is_due)
            && !self.trial.as_ref().is_some_and(Sweeping::is_met)
            && let Some(mut run) = self.start()
        {
            run.run_while(&clock.within(allowed), |run| run.best().is_none());
            if (self.run.as_ref()).is_none_or(|last| run.widest() <= last.widest()) {
                self.run = Some(run);
            }
        }
        if let Some(run) = self.run.as_mut().filter(|run| run.best().is_some()) {
            run.run_while(clock, is_worth);
        }
    }

    /// `None` if the model cannot be swept, or there is no time.
    fn start(&self) -> Option<Sweeping<'a>> {
        let contest = self.contest;
        contest.clock.check().ok()?;
        let prepare = || Prepared::new(&contest.kernel.model).ok();
        let prepared = self.prepared.get_or_init(prepare).as_ref()?;
        Some(Sweeping::new(prepared, contest.memory, contest.on_progress))
    }
}

fn may_go_blind(run: &Sweeping, to_beat: f64, clock: &Clock) -> bool {
    run.spent
        <= clock
            .remaining()
            .mul_f64(MOST_BLIND_SHARE.min(BLIND_SHARE * to_beat))
}
