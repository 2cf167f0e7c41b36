//! From a file that anyone may have written to a model and a fit that are safe to use.

use serde::Deserialize;
use serde_json::error::Category;

use super::finding::{Finding, excerpt};
use super::size::Limit;
use super::{Certificate, Checksums, FORMAT, fit, json, size};
use crate::kernel::Kernel;

use crate::policy::Fit;

/// A certificate whose parts fit together. Its claims have not been checked.
pub struct Opened {
    /// It has one result for each `initial` line of the model.
    pub certificate: Certificate,
    /// With the certificate's seed, accuracy and confidence.
    pub kernel: Kernel,
    pub fit: Fit,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum OpenError {
    #[error("this is not a racheck certificate: {0}")]
    Foreign(String),
    #[error(
        "the certificate has format {0}, and this racheck reads only format {FORMAT}; a newer racheck is needed"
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
    let parts = [
        ("spec.source", &spec.sha256, source),
        ("spec", &stated.spec, found.spec),
        ("results", &stated.results, found.results),
        ("plan", &stated.plan, found.plan),
        ("policy", &stated.policy, found.policy),
        ("values", &stated.values, found.values),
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
        let model = certificate.spec.compile(certificate.seed)?;
        let (results, lines) = (certificate.results.len(), model.initials.len());
        if results != lines {
            let message =
                format!("has {results} entries, but the spec has {lines} `initial` lines");
            return Err(Finding::new("results", message));
        }
        let fit = fit::restore(&model, &certificate.policy, &certificate.values)?;
        Ok(Opened {
            certificate,
            kernel: Kernel::compile(model),
            fit,
        })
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
        Some(FORMAT) => with_exact_seed(read(text)?),
        Some(0) => Err(OpenError::Damaged("there is no format 0".into())),
        Some(newer) => Err(OpenError::Newer(newer)),
        None => Err(OpenError::Foreign("it has no `format` key".into())),
    }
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
