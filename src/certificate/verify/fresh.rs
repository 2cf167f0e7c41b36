//! Certifying the stored policy and fits again, on samples that their author never saw.
//!
//! The sizes are fixed and there is one look, so the new intervals hold at the certificate's
//! confidence however its seed or its policy was chosen.
//!
//! A new interval may well stick out of the stated one, so that is no reason to reject. The stated
//! ends say that the policy's probability is at least one number, and that the dual's mean (or
//! with no dual, that same probability) is at most another. The certificate is rejected when the
//! new samples contradict either at a risk of [`FALSE_ALARM`] in all.

use serde::Serialize;

use super::compare::Findings;
use super::replay::Sampler;
use super::{Failure, Stage, none, sizes};
use crate::certificate::{ResultRecord, StatusRecord};
use crate::kernel::Halt;
use crate::model::Objective;
use crate::proof::claim::Interval;
use crate::proof::sample::betting::Tally;
use crate::proof::sample::binomial;
use crate::proof::sample::evidence::{Batch, Evidence, Split, Streams, has_choice};

/// The most probability with which a certificate whose ends hold is rejected.
const FALSE_ALARM: f64 = 1e-6;
/// Rollouts are cheap, and more of them make a false end easier to expose.
const ROLLOUT_GROWTH: u64 = 4;
const FEWEST_ROLLOUTS: u64 = 10_000;

#[derive(Debug, Clone, Serialize)]
pub struct Fresh {
    pub seed: u64,
    pub status: StatusRecord,
    /// Each `estimate` is still the certificate's.
    pub results: Vec<ResultRecord>,
}

pub(super) fn certify(sampler: &Sampler, seed: u64) -> Result<Fresh, Failure> {
    let claims = sampler.claims;
    let split = Split {
        rounds: 1,
        batches: 1,
        ..claims.split
    };
    // No certificate has this round, so even its own seed gives new samples.
    let round = sizes::LOOKS;
    let (mut findings, mut results, mut intervals) = (Findings::default(), Vec::new(), Vec::new());
    for (line, stated) in claims.evidence.iter().enumerate() {
        (sampler.on_stage)(Stage::Fresh { line });
        let (evidence, possible) = sample(sampler, line, &split, Streams { seed, round })?;
        let stated = stated.payoff(claims.model, &claims.split);
        let result = claims.result(line, evidence, &split);
        let keys = match claims.model.objective {
            Objective::Maximize => ["lower", "upper"],
            Objective::Minimize => ["upper", "lower"],
        };
        let are_false = [stated.lower > possible.upper, stated.upper < possible.lower];
        for (key, _) in keys.iter().zip(are_false).filter(|(_, is_false)| *is_false) {
            let (lower, upper) = (result.lower, result.upper);
            let message = format!(
                "is contradicted by fresh samples, which on seed {seed} give [{lower}, {upper}]"
            );
            findings.add(format!("results[{line}].{key}"), message);
        }
        intervals.push(evidence.probability(claims.model, &split));
        results.push(result);
    }
    none(findings.0)?;
    Ok(Fresh {
        seed,
        status: claims.certificate.status_of(claims.model, &intervals),
        results,
    })
}

/// New evidence for one line, and the range of payoffs that a true interval must meet: from the
/// least that the mean behind its upper end can be, to the most that the policy can achieve.
fn sample(
    sampler: &Sampler,
    line: usize,
    split: &Split,
    streams: Streams,
) -> Result<(Evidence, Interval), Halt> {
    let (model, mut evidence) = (sampler.claims.model, sampler.claims.evidence[line]);
    let risk = FALSE_ALARM / (2 * split.initial_states) as f64;
    let (mut lower, mut upper) = (0.0, 1.0);
    if let Some(stated) = evidence.rollouts {
        let like = Batch {
            index: 0,
            runs: (ROLLOUT_GROWTH * stated.runs).max(FEWEST_ROLLOUTS),
            ..stated
        };
        let batch = sampler.roll_out(line, like, streams)?;
        upper = binomial::upper(batch.successes, batch.runs, risk);
        if !has_choice(model) {
            lower = binomial::lower(batch.not_lost(), batch.runs, risk);
        }
        evidence.rollouts = Some(batch);
    }
    if let Some(stated) = evidence.dual {
        // The dual's bound is on the mean of U raised to at least -1. This bounds it from below.
        let mut shortfalls = Tally::default();
        let watch = |value: f64| shortfalls.add(1.0 - value.max(-1.0));
        let wanted = (stated.count, split.dual_risk());
        evidence.dual = Some(sampler.replicate(line, wanted, streams, watch)?);
        lower = 1.0 - shortfalls.upper(risk);
    }
    Ok((evidence, Interval { lower, upper }))
}
