//! Whether each claim follows from the spec and from the samples as the file states them.

use super::compare::{Findings, SPEC_SAYS};
use super::{Failure, paper_claims};
use crate::certificate::{Certificate, Finding, ResultRecord, Sampled, StatusRecord};
use crate::kernel::Halt;
use crate::model::Model;
use crate::policy::StoredPolicy;
use crate::proof::claim;
use crate::proof::sample::evidence::{Evidence, Split, needs_dual};
use crate::proof::solution::Answer;

/// A certificate whose sizes are within their limits.
pub struct Claims<'a> {
    pub opened: &'a Sampled<'a>,
    pub certificate: &'a Certificate,
    pub model: &'a Model,
    pub split: Split,
    /// For each `initial` line.
    pub evidence: Vec<Evidence>,
}

impl<'a> Claims<'a> {
    pub fn new(opened: &'a Sampled) -> Result<Self, Failure> {
        let (certificate, model) = (opened.certificate, &opened.kernel.model);
        let evidence = |(line, result): (usize, &ResultRecord)| {
            Ok(result.evidence(claim::decided(opened.kernel, line).map_err(Halt::from)?))
        };
        let evidence = certificate.results.iter().enumerate().map(evidence);
        Ok(Claims {
            opened,
            certificate,
            model,
            split: Split {
                confidence: model.settings.confidence,
                initial_states: model.initials.len(),
                rounds: opened.plan.split.rounds,
                batches: opened.plan.split.batches,
            },
            evidence: evidence.collect::<Result<_, Failure>>()?,
        })
    }

    pub fn check(&self) -> Vec<Finding> {
        let mut findings = Findings::default();
        findings.question(self.certificate, self.model, self.split.confidence);
        self.check_plan(&mut findings);
        self.check_results(&mut findings);
        paper_claims::check(self.opened, &mut findings);
        let (stated, status) = (&self.certificate.status, self.status(&self.evidence));
        findings.expect("status", stated, "the intervals make it", &status);
        findings.0
    }

    /// The status under the certificate's split, had these been the samples.
    pub fn status(&self, evidence: &[Evidence]) -> StatusRecord {
        let interval = |evidence: &Evidence| evidence.probability(self.model, &self.split);
        let intervals: Vec<_> = evidence.iter().map(interval).collect();
        self.certificate.status_of(self.model, &intervals)
    }

    /// What a run with this evidence and split would have written.
    pub fn result(&self, line: usize, evidence: Evidence, split: &Split) -> ResultRecord {
        let answer = Answer {
            interval: evidence.probability(self.model, split),
            estimate: self.certificate.results[line].estimate,
            is_decided: evidence.decided.is_some(),
        };
        let policy = StoredPolicy::Fitted(&self.opened.fit.policy);
        ResultRecord {
            method: self.certificate.results[line].method,
            ..ResultRecord::new(self.model, policy, line, &answer).with_samples(evidence)
        }
    }

    fn check_plan(&self, findings: &mut Findings) {
        let (plan, settings) = (self.opened.plan, &self.model.settings);
        let split = &self.split.into();
        findings.expect("plan.split", &plan.split, "the confidence allows", split);

        let round = &plan.rounds[self.opened.replay.round];
        let source = "its round in `plan.rounds` has";
        findings.expect("plan.N", &plan.base_points, source, &round.base_points);
        findings.expect("plan.M", &plan.successors, source, &round.successors);
        findings.expect("plan.class", &plan.class, source, &round.class);

        let given = settings.given_sizes();
        for (field, stated, given) in [
            ("plan.N", plan.base_points, given.base_points),
            ("plan.M", plan.successors, given.successors),
            ("plan.M0", plan.initial_samples, given.initial_samples),
        ] {
            findings.expect(field, &stated, SPEC_SAYS, &given.unwrap_or(stated));
        }

        findings.expect("plan.p", &plan.p, SPEC_SAYS, &settings.norm());
        if let Some(base) = settings.base {
            findings.expect("plan.base", &plan.base, SPEC_SAYS, &base.value.into());
        }
        if self.opened.replay.dual.is_some() != needs_dual(self.model) {
            let message =
                "must be null exactly when there is no choice among finitely many actions";
            findings.add("replay.dual", message);
        }
    }

    fn check_results(&self, findings: &mut Findings) {
        for (line, stated) in self.certificate.results.iter().enumerate() {
            let mut evidence = self.evidence[line];
            if evidence.decided.is_some() {
                evidence.rollouts = None;
            }
            if evidence.decided.is_some() || !needs_dual(self.model) {
                evidence.dual = None;
            }
            let expected = self.result(line, evidence, &self.split);
            let field = |key: &str| format!("results[{line}].{key}");
            let samples = "its `rollouts` and `dual` give, at this confidence,";
            let (spec, policy) = (SPEC_SAYS, "the policy gives");
            macro_rules! expect {
                ($($key:ident from $source:ident),*) => {$(
                    findings.expect(&field(stringify!($key)), &stated.$key, $source, &expected.$key);
                )*};
            }
            expect!(initial from spec, decided from spec, rollouts from spec, dual from spec);
            expect!(lower from samples, upper from samples, verdict from samples);
            expect!(action from policy, labels from policy);
        }
    }
}
