//! The sample prover's run: go through the plan's rounds until the accuracy is met or the budget is
//! spent. It only chooses which samples to draw; what follows from them is decided in `proof`.

mod effort;
mod line;
pub mod merging;
mod notes;
mod outlook;
mod prospects;
mod rounds;
mod session;
#[cfg(test)]
mod tests;
mod trial;

use std::cell::Cell;
use std::sync::Arc;

pub use outlook::{Obstacle, Outlook};
pub use session::{Progress, Stage};

use crate::kernel::{Fault, Halt, Kernel};
use crate::numeric::clock::Clock;
use crate::policy::Fit;
use crate::proof::claim::{self, Status};
use crate::proof::paper::statements::{Apriori, Measurement, Statements};
use crate::proof::solution::{Answer, Grounds, Sampled, Solution};
use crate::search::plan::Plan;
use rounds::Rounds;
use session::Session;
use trial::Trial;

/// The paper's bounds come last, so the intervals get only these shares of the budget. Hold-out
/// errors cost as much as a fit; the a-priori bound needs only new estimates.
const SHARE_BEFORE_HOLDOUT: f64 = 0.5;
const SHARE_BEFORE_APRIORI: f64 = 0.95;

/// When the clock runs out, the result is the best valid interval so far.
pub fn solve(
    kernel: &Kernel,
    plan: &Plan,
    clock: &Clock,
    on_progress: &dyn Fn(Progress),
) -> Result<Solution, Fault> {
    solve_while(kernel, plan, clock, on_progress, &|_| true)
}

/// Like [`solve`], but asks `goes_on` when a round has its first rollouts, when it has its first
/// replicates, and when it is given up.
pub fn solve_while(
    kernel: &Kernel,
    plan: &Plan,
    clock: &Clock,
    on_progress: &dyn Fn(Progress),
    goes_on: &dyn Fn(&Outlook) -> bool,
) -> Result<Solution, Fault> {
    let (model, is_cut) = (&kernel.model, &Cell::new(false));
    let session = Session {
        kernel,
        plan,
        clock,
        on_progress,
        goes_on,
        is_cut,
    };
    let share = match (model.settings.holdout, model.settings.apriori) {
        (Some(_), _) => SHARE_BEFORE_HOLDOUT,
        (None, Some(_)) => SHARE_BEFORE_APRIORI,
        (None, None) => 1.0,
    };
    let early = clock.within(clock.remaining().mul_f64(share));
    let mut rounds = Rounds::new(session)?;
    unless_stopped(session, rounds.run(session.on(&early)))?;

    let (fitting, is_complete) = (rounds.fitting, rounds.is_complete());
    let mut trial = rounds.into_best(model);
    let paper = unless_stopped(session, paper_bounds(session, &mut trial, is_complete))?;
    let has_paper_bounds =
        claim::has_paper_bounds(model, paper.holdout.is_some(), paper.apriori.is_some());
    let notes = notes::explain(session, &trial, has_paper_bounds);

    let length = trial.planned(session).length;
    let Trial {
        round,
        is_rival,
        fit,
        effort,
        lines,
        ..
    } = trial;
    let Fit { values, policy } = Arc::unwrap_or_clone(fit);
    let intervals: Vec<_> = lines.iter().map(|line| line.interval).collect();
    let answers = lines.iter().map(|line| Answer {
        interval: line.interval,
        estimate: line
            .estimate
            .map(|payoff| claim::as_probability(model, payoff)),
        is_decided: line.evidence.decided.is_some(),
    });
    let evidence = lines.iter().map(|line| line.evidence).collect();
    Ok(Solution {
        status: Status::of(model, &intervals, has_paper_bounds),
        answers: answers.collect(),
        notes,
        is_cut: is_cut.get(),
        rounding_decides: false,
        grounds: Grounds::Sampled(Box::new(Sampled {
            round,
            is_rival,
            length,
            policy,
            values,
            effort,
            evidence,
            paper,
            fitting,
        })),
    })
}

/// A stage that the clock stops gives nothing, and the run goes on without it.
fn unless_stopped<T: Default>(session: Session, result: Result<T, Halt>) -> Result<T, Fault> {
    result.or_else(|halt| match halt {
        Halt::Fault(fault) => Err(fault),
        Halt::Stopped => {
            session.is_cut.set(true);
            Ok(T::default())
        }
    })
}

/// Those that the spec asks for. The trial gets fresh estimates exactly when a bound on them
/// stands, so that `verify` knows their stream. `is_complete` says that the fit had all its base points.
fn paper_bounds(
    session: Session,
    trial: &mut Trial,
    is_complete: bool,
) -> Result<Statements, Halt> {
    let (plan, round) = (session.plan, trial.round);
    let is_run = session.model().settings.apriori.is_some() && is_complete;
    let theorem = plan.theorem.as_ref().ok().filter(|_| is_run);
    let is_fitted = trial.lines.iter().all(|line| line.estimate.is_some());
    if !is_fitted || (theorem.is_none() && plan.holdout.is_none()) {
        return Ok(Statements::default());
    }
    let measurement = Measurement {
        kernel: session.kernel,
        guide: &trial.fit.values,
        initial_samples: plan.initial_samples,
        streams: session.streams(round),
        clock: session.clock,
    };
    let estimates = (0..trial.lines.len()).map(|line| measurement.estimate(line));
    let estimates: Vec<f64> = estimates.collect::<Result<_, _>>()?;
    let on_step = |step| session.report(round, Stage::Holdout { step });
    let holdout = plan.holdout.as_ref();
    let holdout = holdout.map(|(sizes, factors)| measurement.holdout(*sizes, factors, on_step));
    let class = plan.rounds[0].recipe.class;
    let statements = Statements {
        holdout: holdout.transpose()?,
        apriori: theorem.map(|theorem| Apriori::conclude(&theorem.problem, class, &plan.factors)),
    };
    for (line, estimate) in trial.lines.iter_mut().zip(estimates) {
        line.estimate = Some(estimate);
    }
    Ok(statements)
}
