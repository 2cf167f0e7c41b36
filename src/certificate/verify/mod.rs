//! Checking a certificate from the file alone.
//!
//! A swept one is proved again, by `swept`. For a sampled one, first
//! `claims` checks that every claim follows from the samples as the file states them, which
//! takes no time. Then `replay` draws those samples again. Nothing is fitted, and nothing here asks
//! the planner: sizes come from the file, so a better planner leaves old certificates valid.

mod claims;
mod compare;
mod fresh;
mod paper_claims;
mod replay;
mod sizes;
mod swept;
#[cfg(test)]
mod tests;

pub use fresh::Fresh;

use crate::certificate::{self, Finding, OpenError, Opened, Sampled, SpecRecord, fingerprint};
use crate::kernel::{Fault, Halt};
use crate::model::external::Functions;
use crate::model::show;
use crate::numeric::clock::Clock;
use crate::numeric::random::{GENERATOR, GENERATOR_WITH_SOLID_TABLES, GENERATOR_WITH_THRIFT};

pub enum Outcome {
    Verified(Box<Verified>),
    /// Never empty.
    Rejected(Vec<Finding>),
    /// The clock ran out first.
    Unfinished,
}

pub struct Verified {
    pub opened: Opened,
    /// The furthest that a replayed end lies from the stated one.
    pub deviation: f64,
    pub fresh: Option<Fresh>,
}

/// The file cannot be judged at all.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(
        "the certificate's `replay.generator` is not `{GENERATOR}`, `{GENERATOR_WITH_SOLID_TABLES}` or `{GENERATOR_WITH_THRIFT}`, the only ones that this racheck can replay"
    )]
    Generator,
    #[error("proving it again needs more than the {} of memory allowed", show::bytes(*.0))]
    Memory(usize),
    /// An `extern` function of this spec is missing, or has failed.
    #[error("{}", .1.diagnostic().message)]
    Function(Box<SpecRecord>, Fault),
}

/// What is being done. Lines count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Rollouts { line: usize },
    Dual { line: usize },
    Estimate { line: usize },
    Holdout { step: usize },
    Fresh { line: usize },
    Sweep,
}

/// With a `fresh_seed`, a sampled certificate that passes is also tested on new samples. A sweep
/// may take `memory` bytes.
pub fn verify(
    text: &str,
    functions: &Functions,
    fresh_seed: Option<u64>,
    memory: usize,
    clock: &Clock,
    on_stage: &dyn Fn(Stage),
) -> Result<Outcome, Error> {
    let certificate = certificate::parse(text)?;
    let known = [
        GENERATOR,
        GENERATOR_WITH_SOLID_TABLES,
        GENERATOR_WITH_THRIFT,
    ];
    if (certificate.replay.iter()).any(|replay| !known.contains(&&*replay.generator)) {
        return Err(Error::Generator);
    }
    let altered = certificate::altered_parts(&certificate);
    let judged = match Opened::calling(certificate, functions) {
        Ok(opened) => {
            let judged = judge(&opened, &altered, fresh_seed, memory, clock, on_stage);
            // Whatever went wrong for want of a function says nothing about the file.
            match Fault::in_functions(&opened.kernel.model) {
                Err(fault) if altered.is_empty() => {
                    return Err(Error::Function(Box::new(opened.certificate.spec), fault));
                }
                Err(_) => Err(Failure::Findings(Vec::new())),
                Ok(()) => judged.map(|(deviation, fresh)| Verified {
                    opened,
                    deviation,
                    fresh,
                }),
            }
        }
        Err(finding) => Err(finding.into()),
    };
    Ok(match judged {
        Ok(verified) => Outcome::Verified(Box::new(verified)),
        // A hash says only that something changed, so the findings that say what come first.
        Err(Failure::Findings(findings)) => Outcome::Rejected([findings, altered].concat()),
        Err(Failure::Stopped) => Outcome::Unfinished,
        Err(Failure::Memory) => return Err(Error::Memory(memory)),
    })
}

/// Gives the `deviation` and the `fresh` of [`Verified`].
fn judge(
    opened: &Opened,
    altered: &[Finding],
    fresh_seed: Option<u64>,
    memory: usize,
    clock: &Clock,
    on_stage: &dyn Fn(Stage),
) -> Result<(f64, Option<Fresh>), Failure> {
    let model = &opened.kernel.model;
    Fault::in_functions(model).map_err(Halt::from)?;
    fingerprint::check(&opened.certificate.spec.externs, model)?;
    // What takes no time comes first, and the rest is not worth doing for an altered file.
    let unless_faulty = |findings: Vec<Finding>| match findings.is_empty() && altered.is_empty() {
        true => Ok(()),
        false => Err(Failure::Findings(findings)),
    };
    Ok(match (opened.swept(), opened.sampled()) {
        (Some(enclosed), _) => {
            unless_faulty(swept::check_claims(opened, enclosed)?)?;
            on_stage(Stage::Sweep);
            swept::prove_again(opened, enclosed, memory, clock)?;
            (0.0, None)
        }
        (None, Some(sampled)) => {
            none(sizes::check(&sampled))?;
            let claims = claims::Claims::new(&sampled)?;
            unless_faulty(claims.check())?;
            let sampler = replay::Sampler::new(&claims, clock, on_stage)?;
            let replayed = sampler.replay();
            let deviation = replayed.map_err(|failure| suspect_rounded_seed(&sampled, failure))?;
            let fresh = fresh_seed.map(|seed| fresh::certify(&sampler, seed));
            (deviation, fresh.transpose()?)
        }
        (None, None) => return Err(Finding::new("plan", "is missing").into()),
    })
}

/// In a file without `seed_digits`, a rounded seed looks like false samples.
fn suspect_rounded_seed(opened: &Sampled, mut failure: Failure) -> Failure {
    let stated = opened.certificate;
    let is_exposed = stated.seed_digits.is_none() && super::seed::digits(stated.seed).is_some();
    if is_exposed && let Failure::Findings(findings) = &mut failure {
        let message = "is 2^53 or more, so jq or JavaScript may have rounded it; if so, put back the seed of the run";
        findings.insert(0, Finding::new("seed", message));
    }
    failure
}

#[derive(Debug)]
enum Failure {
    Findings(Vec<Finding>),
    Stopped,
    Memory,
}

fn none(findings: Vec<Finding>) -> Result<(), Failure> {
    if findings.is_empty() {
        Ok(())
    } else {
        Err(Failure::Findings(findings))
    }
}

impl From<Finding> for Failure {
    fn from(finding: Finding) -> Self {
        Failure::Findings(vec![finding])
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped => Failure::Stopped,
            Halt::Fault(fault) => {
                let cause = fault.diagnostic().message;
                Finding::new("spec.source", format!("fails when it is run: {cause}")).into()
            }
        }
    }
}
