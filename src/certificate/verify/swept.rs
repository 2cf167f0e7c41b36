//! Proving a swept certificate again. It passes if what is proved implies what is claimed, so the
//! arithmetic may change from one release to the next.

use super::compare::{Findings, SPEC_SAYS};
use super::{Failure, none};
use crate::certificate::{Finding, MethodRecord, Opened, ResultRecord};
use crate::kernel::Halt;
use crate::numeric::clock::Clock;
use crate::proof::claim::{self, Interval};
use crate::proof::solution::{Answer, Enclosed};
use crate::proof::sweep::Unproved;

/// Whether the rest follows from the intervals as they are stated.
pub fn check_claims(opened: &Opened, enclosed: &Enclosed) -> Result<Vec<Finding>, Failure> {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let mut findings = Findings::default();
    findings.question(certificate, model, 1.0);
    for (line, stated) in certificate.results.iter().enumerate() {
        let field = |key: &str| format!("results[{line}].{key}");
        let answer = Answer::certain(&opened.kernel, line, stated.interval());
        let expected =
            ResultRecord::new(model, opened.policy(), line, &answer.map_err(Halt::from)?);
        let method = Some(MethodRecord::of(enclosed));
        findings.expect(
            &field("method"),
            &stated.method,
            "`sweep` makes it",
            &method,
        );
        let (spec, policy) = (SPEC_SAYS, "the policy gives");
        let (ends, sweep) = ("its ends make it", "a sweep leaves it");
        macro_rules! expect {
            ($($key:ident from $source:ident),*) => {$(
                findings.expect(&field(stringify!($key)), &stated.$key, $source, &expected.$key);
            )*};
        }
        expect!(initial from spec, decided from spec, verdict from ends);
        expect!(action from policy, labels from policy);
        expect!(estimate from sweep, rollouts from sweep, dual from sweep);
        for (key, end) in [("lower", stated.lower), ("upper", stated.upper)] {
            if !(0.0..=1.0).contains(&end) {
                findings.add(field(key), format!("is {end}, which is no probability"));
            }
        }
    }
    let intervals = Vec::from_iter(certificate.results.iter().map(ResultRecord::interval));
    let status = certificate.status_of(model, &intervals);
    findings.expect(
        "status",
        &certificate.status,
        "the intervals make it",
        &status,
    );
    Ok(findings.0)
}

pub fn prove_again(
    opened: &Opened,
    enclosed: &Enclosed,
    memory: usize,
    clock: &Clock,
) -> Result<(), Failure> {
    let proved = match enclosed.prove(&opened.kernel.model, 0, memory, clock) {
        Ok(proved) => proved,
        Err(Unproved::Stopped) => return Err(Failure::Stopped),
        Err(Unproved::Memory) => return Err(Failure::Memory),
        Err(Unproved::Recipe) => return Err(Finding::new("sweep", "does not fit the spec").into()),
        Err(Unproved::Policy) => {
            return Err(Finding::new("policy.table", "does not fit `sweep.mesh`").into());
        }
    };
    let mut findings = Findings::default();
    for (line, stated) in opened.certificate.results.iter().enumerate() {
        let found = proved.as_ref().map(|proved| proved.initial[line]);
        let Interval { lower, upper } = found.unwrap_or(claim::UNKNOWN);
        for (key, is_implied, stated, found) in [
            ("lower", stated.lower <= lower, stated.lower, lower),
            ("upper", stated.upper >= upper, stated.upper, upper),
        ] {
            if !is_implied {
                let message = format!(
                    "is {stated}, but sweeping this source and policy by this recipe proves only {found}"
                );
                findings.add(format!("results[{line}].{key}"), message);
            }
        }
    }
    none(findings.0)
}
