//! The ranges of a certificate's counts. Inside them, a replay needs bounded memory and no
//! arithmetic on a count can overflow.

use std::ops::RangeInclusive;

use super::compare::Findings;
use crate::certificate::{ClassRecord, Expectation, Finding, Sampled};
use crate::kernel::{BATCH_LIMIT, Kernel};
use crate::model::limits;
use crate::proof::paper::scaling;
use crate::proof::sample::dual::Effort;

/// Rounds in a plan, and batches in a round.
pub const LOOKS: usize = 1_000;
const ROLLOUTS: u64 = 1_000_000_000_000;
const REPLICATES: u64 = 10_000_000_000;
const RESOLUTION: usize = 128;

pub fn check(opened: &Sampled) -> Vec<Finding> {
    let (certificate, kernel) = (opened.certificate, opened.kernel);
    let mut findings = Findings::default();
    findings.plan(opened);
    findings.samples(opened);
    findings.effort(opened, kernel);
    findings.length(opened);
    let states_bound = certificate.holdout.is_some() || certificate.apriori.is_some();
    if let (true, Err(reason)) = (states_bound, scaling::is_in_scope(&kernel.model)) {
        findings.add(
            "spec.source",
            format!("has a bound that does not apply: {reason}"),
        );
    }
    if let Some(holdout) = &certificate.holdout {
        let most = limits::BASE_POINTS.min(limits::HOLDOUT_NUMBERS / kernel.model.dimension());
        findings.within("holdout.N", holdout.base_points, 1..=most);
        findings.within("holdout.M", holdout.successors, 1..=limits::SUCCESSORS);
        let (steps, fitted) = (holdout.steps.len(), kernel.steps().saturating_sub(1));
        if steps != 0 && steps != fitted {
            let message = format!("has {steps} entries, but the horizon needs {fitted}");
            findings.add("holdout.steps", message);
        }
    }
    findings.0
}

impl Findings {
    fn plan(&mut self, opened: &Sampled) {
        let (plan, split) = (opened.plan, opened.plan.split);
        self.within("plan.M0", plan.initial_samples, 1..=limits::SUCCESSORS);
        self.within("plan.split.rounds", split.rounds, 1..=LOOKS);
        self.within("plan.split.batches", split.batches, 1..=LOOKS);
        let listed = &plan.rounds.len();
        self.expect("plan.split.rounds", &split.rounds, "the plan lists", listed);
        self.paid_for("replay.round", opened.replay.round, split.rounds);
        if let ClassRecord::Network { width, depth, .. } = plan.class {
            self.within("plan.class.width", width, 1..=limits::NETWORK_WIDTH);
            self.within("plan.class.depth", depth, 1..=limits::NETWORK_DEPTH);
        }
    }

    fn samples(&mut self, opened: &Sampled) {
        for (line, result) in opened.certificate.results.iter().enumerate() {
            let field = |key: &str| format!("results[{line}].{key}");
            if let Some(rollouts) = result.rollouts {
                let (runs, batches) = (rollouts.runs, opened.plan.split.batches);
                self.paid_for(&field("rollouts.batch"), rollouts.batch, batches);
                self.within(&field("rollouts.runs"), runs, 1..=ROLLOUTS);
                self.within(&field("rollouts.successes"), rollouts.successes, 0..=runs);
                let most = runs.saturating_sub(rollouts.successes);
                let most = opened.replay.length.map_or(0, |_| most);
                let unfinished = rollouts.unfinished.unwrap_or(0);
                self.within(&field("rollouts.unfinished"), unfinished, 0..=most);
            }
            if let Some(dual) = result.dual {
                self.within(&field("dual.replicates"), dual.replicates, 1..=REPLICATES);
                self.within(&field("dual.bound"), dual.bound, 0.0..=1.0);
            }
        }
    }

    fn length(&mut self, opened: &Sampled) {
        match (opened.replay.length, opened.kernel.model.horizon.deadline()) {
            (Some(length), None) => self.within("replay.length", length, 1..=limits::HORIZON),
            (None, Some(_)) => {}
            _ => self.add(
                "replay.length",
                "must be present exactly when the horizon is `inf`",
            ),
        }
    }

    fn effort(&mut self, opened: &Sampled, kernel: &Kernel) {
        let Some(effort) = opened.replay.dual else {
            return;
        };
        let nodes = 1..=Effort::most_nodes(kernel);
        self.within("replay.dual.node_limit", effort.node_limit, nodes);
        let field = |key: &str| format!("replay.dual.expectation.{key}");
        match effort.expectation {
            Expectation::Sampled { points, tie } => {
                self.within(&field("sampled.points"), points, 1..=BATCH_LIMIT);
                self.within(&field("sampled.tie"), tie, 1e-9..=1.0);
            }
            Expectation::Tabulated { resolution } => {
                self.within(&field("tabulated.resolution"), resolution, 1..=RESOLUTION);
            }
        }
    }

    fn within<T: PartialOrd + std::fmt::Debug>(
        &mut self,
        field: &str,
        value: T,
        range: RangeInclusive<T>,
    ) {
        if !range.contains(&value) {
            let (least, most) = range.into_inner();
            let message = format!("is {value:?}, outside its limits of {least:?} to {most:?}");
            self.add(field, message);
        }
    }

    /// A look at the data beyond the split would have had no share of the risk.
    fn paid_for(&mut self, field: &str, index: usize, count: usize) {
        if index >= count {
            let message = format!("is {index}, but `plan.split` pays only for those below {count}");
            self.add(field, message);
        }
    }
}
