//! From a file that anyone may have written to a model and a fit that are safe to use.

use serde::Deserialize;
use serde_json::error::Category;

use super::finding::{Finding, excerpt};
use super::size::Limit;
use super::{Certificate, Checksums, FORMAT, PlanRecord, Replay, ResultRecord};
use super::{fit, json, size, swept};
use crate::kernel::Kernel;
use crate::model::external::Functions;
use crate::policy::{Fit, Foresight, StoredPolicy};
use crate::proof::solution::Enclosed;

/// A certificate whose parts fit together. Its claims have not been checked.
pub struct Opened {
    /// It has one result for each `initial` line of the model.
    pub certificate: Certificate,
    /// With the certificate's seed, accuracy and confidence.
    pub kernel: Kernel,
    pub proof: Proof,
}

/// The policy, and what its prover stored beside it.
pub enum Proof {
    Sampled(Fit),
    Swept(Enclosed),
}

/// An opened certificate that comes from samples, with the parts that only such a one has.
#[derive(Clone, Copy)]
pub struct Sampled<'a> {
    pub certificate: &'a Certificate,
    pub kernel: &'a Kernel,
    pub plan: &'a PlanRecord,
    pub replay: &'a Replay,
    pub fit: &'a Fit,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum OpenError {
    #[error("this is not a racheck certificate: {0}")]
    Foreign(String),
    #[error(
        "the certificate has format {0}, and this racheck reads up to format {FORMAT}; a newer racheck is needed"
    )]
    Newer(u64),
    #[error("the certificate is damaged: {0}")]
    Damaged(String),
    #[error("the certificate is too large: the limit is {0}")]
    TooLarge(Limit),
    /// It is well formed, but one part contradicts another.
    #[error("the certificate has been altered: {0}")]
    Altered(Finding),
}

pub fn open(text: &str) -> Result<Opened, OpenError> {
    let certificate = parse(text)?;
    match altered_parts(&certificate).into_iter().next() {
        Some(finding) => Err(finding),
        None => Opened::new(certificate),
    }
    .map_err(OpenError::Altered)
}

/// Each part that does not match its hash.
pub fn altered_parts(certificate: &Certificate) -> Vec<Finding> {
    let (spec, stated) = (&certificate.spec, &certificate.checksums);
    let (source, found) = (json::sha256(&spec.source), Checksums::of(certificate));
    let (stated_sweep, found_sweep) = (stated.sweep.clone(), found.sweep);
    let [stated_sweep, found_sweep] =
        [stated_sweep, found_sweep].map(|hash| hash.unwrap_or_else(|| json::checksum(&())));
    let parts = [
        ("spec.source", &spec.sha256, source),
        ("spec", &stated.spec, found.spec),
        ("results", &stated.results, found.results),
        ("plan", &stated.plan, found.plan),
        ("policy", &stated.policy, found.policy),
        ("values", &stated.values, found.values),
        ("sweep", &stated_sweep, found_sweep),
    ];
    let altered = parts.iter().filter(|(_, stated, found)| *stated != found);
    let finding = |(field, _, found): &(&str, _, _)| {
        let (key, content) = match *field {
            "spec.source" => ("spec.sha256".into(), "it hashes"),
            "spec" => (
                "checksums.spec".into(),
                "its source, overrides, data and name hash",
            ),
            _ => (format!("checksums.{field}"), "it hashes"),
        };
        let message = format!("does not match `{key}`: {content} to {found}");
        Finding::new(*field, message)
    };
    altered.map(finding).collect()
}

impl Opened {
    /// Does not look at the hashes.
    pub fn new(certificate: Certificate) -> Result<Opened, Finding> {
        Opened::calling(certificate, &Functions::default())
    }

    /// As [`Opened::new`], with what the spec's `extern` lines stand for.
    pub fn calling(certificate: Certificate, functions: &Functions) -> Result<Opened, Finding> {
        let model = certificate
            .spec
            .compile(certificate.seed)?
            .supplied(functions);
        let (results, lines) = (certificate.results.len(), model.initials.len());
        if results != lines {
            let message =
                format!("has {results} entries, but the spec has {lines} `initial` lines");
            return Err(Finding::new("results", message));
        }
        let (policy, sweep) = (&certificate.policy, certificate.sweep.as_ref());
        let proof = match (&policy.table, &certificate.values) {
            (Some(table), _) => Proof::Swept(swept::restore(&model, table, sweep)?),
            (None, Some(values)) if !model.has_disturbance() => {
                let mut fit = fit::restore(&model, policy, values)?;
                if certificate.replay.as_ref().is_some_and(Replay::is_thrifty) {
                    fit.values.foresight = Foresight::of(&model);
                }
                Proof::Sampled(fit)
            }
            (None, _) => {
                let message = "has a `disturbance`, which no samples can bound";
                return Err(Finding::new("spec.source", message));
            }
        };
        Ok(Opened {
            certificate,
            kernel: Kernel::compile(model),
            proof,
        })
    }

    pub fn policy(&self) -> StoredPolicy<'_> {
        match &self.proof {
            Proof::Sampled(fit) => StoredPolicy::Fitted(&fit.policy),
            Proof::Swept(enclosed) => StoredPolicy::Table(&enclosed.policy),
        }
    }

    pub fn sampled(&self) -> Option<Sampled<'_>> {
        let Proof::Sampled(fit) = &self.proof else {
            return None;
        };
        Some(Sampled {
            certificate: &self.certificate,
            kernel: &self.kernel,
            plan: self.certificate.plan.as_ref()?,
            replay: self.certificate.replay.as_ref()?,
            fit,
        })
    }

    pub fn swept(&self) -> Option<&Enclosed> {
        match &self.proof {
            Proof::Swept(enclosed) => Some(enclosed),
            Proof::Sampled(_) => None,
        }
    }
}

/// Reads the file, and checks nothing but its shape.
pub fn parse(text: &str) -> Result<Certificate, OpenError> {
    /// All that is read before the format is known.
    #[derive(Deserialize)]
    struct Header {
        format: Option<u64>,
    }
    let text = text.trim_start_matches('\u{FEFF}');
    match text.trim_start().chars().next() {
        Some('{') => size::check(text).map_err(OpenError::TooLarge)?,
        Some(_) => return Err(OpenError::Foreign("it is not a JSON object".into())),
        None => return Err(OpenError::Foreign("it is empty".into())),
    }
    match read::<Header>(text)?.format {
        Some(1..=FORMAT) => with_exact_seed(of_one_method(read(text)?)?),
        Some(0) => Err(OpenError::Damaged("there is no format 0".into())),
        Some(newer) => Err(OpenError::Newer(newer)),
        None => Err(OpenError::Foreign("it has no `format` key".into())),
    }
}

/// A certificate has all the keys of its prover and its format, and none of another's.
fn of_one_method(certificate: Certificate) -> Result<Certificate, OpenError> {
    let (policy, is_first_format) = (&certificate.policy, certificate.format == 1);
    let methods = || certificate.results.iter().map(|result| result.method);
    let is_swept = !is_first_format && certificate.results.iter().any(ResultRecord::is_swept);
    let (needed, barred) = (Some(true), Some(false));
    let (of_samples, of_sweep) = (Some(!is_swept), Some(is_swept));
    let (beside_samples, beside_sweep) =
        (barred.filter(|_| is_swept), barred.filter(|_| !is_swept));
    let keys = [
        (
            "results[].method",
            methods().any(|method| method.is_some()),
            barred.filter(|_| is_first_format),
        ),
        (
            "results[].method",
            methods().all(|method| method.is_some()),
            needed.filter(|_| !is_first_format),
        ),
        ("plan", certificate.plan.is_some(), of_samples),
        ("replay", certificate.replay.is_some(), of_samples),
        ("values", certificate.values.is_some(), of_samples),
        (
            "policy.first_actions",
            policy.first_actions.is_some(),
            of_samples,
        ),
        ("policy.rules", policy.rules.is_some(), of_samples),
        ("policy.table", policy.table.is_some(), of_sweep),
        ("holdout", certificate.holdout.is_some(), beside_samples),
        ("apriori", certificate.apriori.is_some(), beside_samples),
        ("sweep", certificate.sweep.is_some(), beside_sweep),
    ];
    let is_wrong = |&&(_, is_present, wanted): &&(_, bool, _)| wanted == Some(!is_present);
    let Some(&(key, is_present, _)) = keys.iter().find(is_wrong) else {
        return Ok(certificate);
    };
    let method = if is_swept { "swept" } else { "sampled" };
    let kind = format!("a {method} certificate of format {}", certificate.format);
    Err(OpenError::Damaged(match is_present {
        true => format!("it has `{key}`, which {kind} does not"),
        false => format!("missing field `{key}`, which {kind} needs"),
    }))
}

fn with_exact_seed(mut certificate: Certificate) -> Result<Certificate, OpenError> {
    let exact = super::seed::restored(certificate.seed, certificate.seed_digits.as_deref());
    let mismatch = || OpenError::Damaged("`seed` and `seed_digits` are different numbers".into());
    certificate.seed = exact.ok_or_else(mismatch)?;
    Ok(certificate)
}

fn read<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, OpenError> {
    let error = match serde_json::from_str(text) {
        Ok(value) => return Ok(value),
        Err(error) => error,
    };
    let cause = match error.classify() {
        // Half a number counts as bad syntax.
        Category::Syntax if !text.ends_with(['-', '.', 'e']) => {
            format!("it is not valid JSON: {error}")
        }
        Category::Eof | Category::Syntax | Category::Io => {
            format!("it is cut short at line {}", error.line())
        }
        // Tracking the path is slow, so it is done only to explain a failure.
        Category::Data => {
            let mut again = serde_json::Deserializer::from_str(text);
            match serde_path_to_error::deserialize::<_, T>(&mut again) {
                Err(at) if at.path().iter().len() > 0 => format!("in `{}`, {error}", at.path()),
                _ => error.to_string(),
            }
        }
    };
    Err(OpenError::Damaged(excerpt(&cause)))
}
