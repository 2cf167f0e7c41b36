//! Drawing the stated samples again.
//!
//! Every instruction set gives the same bits, so a replay is normally exact. The tolerances leave
//! room for a platform that rounds some function differently and so flips a few near-ties.

use super::claims::Claims;
use super::compare::Findings;
use super::{Failure, Stage, none, paper_claims};
use crate::certificate::Finding;
use crate::kernel::Halt;
use crate::numeric::clock::Clock;
use crate::proof::claim::as_probability;
use crate::proof::paper::{estimate, holdout};
use crate::proof::sample::betting::Tally;
use crate::proof::sample::dual::Dual;
use crate::proof::sample::evidence::{Batch, Evidence, Replicates, Streams};
use crate::proof::sample::rollouts::Rollouts;

/// A replayed end may be this far from the stated one, and at most this share of the width.
const END_TOLERANCE: f64 = 1e-4;
const WIDTH_SHARE: f64 = 0.01;
/// For an estimate.
const ESTIMATE_TOLERANCE: f64 = 1e-6;
/// For a hold-out error. It is relative, because the bound multiplies these.
const ERROR_TOLERANCE: f64 = 1e-4;

/// Samples from a certificate's model, policy and fits.
pub struct Sampler<'a> {
    pub claims: &'a Claims<'a>,
    pub on_stage: &'a dyn Fn(Stage),
    rollouts: Rollouts<'a>,
    clock: &'a Clock,
    /// `None` if no result has replicates.
    dual: Option<Dual<'a>>,
}

impl<'a> Sampler<'a> {
    pub fn new(
        claims: &'a Claims,
        clock: &'a Clock,
        on_stage: &'a dyn Fn(Stage),
    ) -> Result<Self, Failure> {
        let (kernel, values) = (claims.opened.kernel, &claims.opened.fit.values);
        let is_used = claims.evidence.iter().any(|stated| stated.dual.is_some());
        let length = claims.opened.replay.length.unwrap_or(kernel.steps());
        let dual = match claims.opened.replay.effort().filter(|_| is_used) {
            Some(effort) => Some(
                Dual::new(kernel, values, effort, length, clock)?.ok_or_else(|| {
                    let message = "asks for tables, which this model and fit do not allow";
                    Finding::new("replay.dual.expectation", message)
                })?,
            ),
            None => None,
        };
        Ok(Sampler {
            claims,
            on_stage,
            rollouts: Rollouts {
                kernel,
                policy: &claims.opened.fit.policy,
                length,
                clock,
            },
            clock,
            dual,
        })
    }

    /// Returns the furthest that a replayed end lies from the stated one.
    pub fn replay(&self) -> Result<f64, Failure> {
        let (claims, certificate) = (self.claims, self.claims.certificate);
        let streams = Streams {
            seed: certificate.seed,
            round: claims.opened.replay.round,
        };
        let (mut replayed, mut deviation) = (Vec::new(), 0.0);
        for line in 0..claims.evidence.len() {
            let evidence = self.replay_line(line, streams)?;
            deviation = self.distance(line, evidence).max(deviation);
            replayed.push(evidence);
            self.replay_estimate(line, streams)?;
        }
        self.replay_holdout(streams)?;
        // The tolerance must not carry an end across a threshold.
        let (mut findings, status) = (Findings::default(), claims.status(&replayed));
        findings.expect("status", &certificate.status, "the replay gives", &status);
        for (line, stated) in certificate.results.iter().enumerate() {
            let verdict = claims.result(line, replayed[line], &claims.split).verdict;
            let field = format!("results[{line}].verdict");
            findings.expect(&field, &stated.verdict, "the replay gives", &verdict);
        }
        none(findings.0).map(|()| deviation)
    }

    /// The batch with the same place and size on these streams.
    pub fn roll_out(&self, line: usize, like: Batch, streams: Streams) -> Result<Batch, Halt> {
        self.rollouts.batch(streams, line, like.index, like.runs)
    }

    /// The first `count` replicates and their bound at `risk`. `watch` sees each value.
    pub fn replicate(
        &self,
        line: usize,
        (count, risk): (u64, f64),
        streams: Streams,
        mut watch: impl FnMut(f64),
    ) -> Result<Replicates, Halt> {
        let mut tally = Tally::default();
        if let Some(dual) = &self.dual {
            dual.replicates(line, streams.dual(line), 0..count, self.clock, |drawn| {
                tally.add(drawn.value);
                watch(drawn.value);
            })?;
        }
        Ok(Replicates {
            count: tally.count(),
            mean: tally.mean(),
            bound: tally.upper(risk),
        })
    }

    fn replay_line(&self, line: usize, streams: Streams) -> Result<Evidence, Failure> {
        let (claims, mut evidence) = (self.claims, self.claims.evidence[line]);
        let width = evidence.payoff(claims.model, &claims.split).width();
        let tolerance = END_TOLERANCE.min(WIDTH_SHARE * width);
        let field = |key: &str| format!("results[{line}].{key}");
        if let Some(stated) = evidence.rollouts {
            (self.on_stage)(Stage::Rollouts { line });
            let found = self.roll_out(line, stated, streams)?;
            evidence.rollouts = Some(found);
            if self.distance(line, evidence) > tolerance {
                return Err(match stated.successes == found.successes {
                    true => differs(
                        field("rollouts.unfinished"),
                        stated.unfinished,
                        found.unfinished,
                    ),
                    false => differs(
                        field("rollouts.successes"),
                        stated.successes,
                        found.successes,
                    ),
                });
            }
        }
        if let Some(stated) = evidence.dual {
            (self.on_stage)(Stage::Dual { line });
            let wanted = (stated.count, claims.split.dual_risk());
            let found = self.replicate(line, wanted, streams, |_| {})?;
            evidence.dual = Some(found);
            near(field("dual.bound"), stated.bound, found.bound, tolerance)?;
            near(field("dual.mean"), stated.mean, found.mean, tolerance)?;
        }
        Ok(evidence)
    }

    /// How far the ends that `evidence` gives lie from the stated ones.
    fn distance(&self, line: usize, evidence: Evidence) -> f64 {
        let claims = self.claims;
        let [stated, found] = [claims.evidence[line], evidence]
            .map(|evidence| evidence.payoff(claims.model, &claims.split));
        let lower = (found.lower - stated.lower).abs();
        lower.max((found.upper - stated.upper).abs())
    }

    fn replay_estimate(&self, line: usize, streams: Streams) -> Result<(), Failure> {
        let (opened, certificate) = (self.claims.opened, self.claims.certificate);
        let Some(stated) = certificate.results[line].estimate else {
            return Ok(());
        };
        (self.on_stage)(Stage::Estimate { line });
        let address = match certificate.holdout.is_some() || certificate.apriori.is_some() {
            true => streams.bounded_estimates(),
            false => streams.first_actions(),
        };
        let (kernel, values) = (opened.kernel, &opened.fit.values);
        let samples = opened.plan.initial_samples;
        let payoff =
            estimate::at_initial(kernel, values, line, samples, address, self.clock)?.value;
        let found = as_probability(&kernel.model, payoff);
        let field = format!("results[{line}].estimate");
        near(field, stated, found, ESTIMATE_TOLERANCE)
    }

    fn replay_holdout(&self, streams: Streams) -> Result<(), Failure> {
        let (kernel, values) = (self.claims.opened.kernel, &self.claims.opened.fit.values);
        let Some(holdout) = &self.claims.certificate.holdout else {
            return Ok(());
        };
        for (index, stated) in holdout.steps.iter().enumerate() {
            let (step, sizes) = (index + 1, paper_claims::holdout_sizes(holdout));
            (self.on_stage)(Stage::Holdout { step });
            let (field, address) = (format!("holdout.steps[{index}]"), streams.holdout(step));
            let Some(found) = holdout::measure(kernel, values, step, sizes, address, self.clock)?
            else {
                return Err(Finding::new(field, "has no open states to sample").into());
            };
            for (key, stated, found) in [
                ("fit_error", stated.fit_error, found.fit_error),
                ("bias", stated.bias, found.bias),
            ] {
                let tolerance = ERROR_TOLERANCE * found;
                near(format!("{field}.{key}"), stated, found, tolerance)?;
            }
        }
        Ok(())
    }
}

fn near(field: String, stated: f64, found: f64, tolerance: f64) -> Result<(), Failure> {
    if (stated - found).abs() <= tolerance {
        Ok(())
    } else {
        Err(differs(field, stated, found))
    }
}

fn differs<T: std::fmt::Display>(field: String, stated: T, found: T) -> Failure {
    let message = format!(
        "is {stated}, but a replay of this source, seed, policy and values at these counts gives {found}"
    );
    Finding::new(field, message).into()
}
