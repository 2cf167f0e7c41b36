//! Flags that several commands share.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::language::Overrides;
use crate::model::Method;
use crate::model::limits::{self, SettingError};
use crate::proof::solution::DEFAULT_MEMORY;

/// Less is a slip: the smallest grids would not fit.
const LEAST_MEMORY: f64 = (1 << 20) as f64;

/// Why the value of a flag is refused.
#[derive(Debug, thiserror::Error)]
pub enum FlagError {
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("expected a whole number from 1 to {0}")]
    Count(usize),
    #[error("a seed is a whole number from 0 to {}", u64::MAX)]
    Seed,
    #[error(transparent)]
    Setting(#[from] SettingError),
}

#[derive(clap::Args)]
pub struct Output {
    /// Print one JSON document on standard output
    #[arg(long)]
    pub json: bool,
    /// Show no progress and no warnings
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(clap::Args)]
pub struct Settings {
    /// Half the width of each interval, in place of the spec's
    #[arg(long, value_name = "NUMBER", value_parser = accuracy, allow_negative_numbers = true)]
    accuracy: Option<f64>,
    /// The probability that every interval holds, in place of the spec's
    #[arg(long, value_name = "NUMBER", value_parser = confidence, allow_negative_numbers = true)]
    confidence: Option<f64>,
    /// The time allowed for each spec, such as 30s, 5min or 1h
    #[arg(long, value_name = "TIME", value_parser = limits::parse_budget)]
    budget: Option<Duration>,
    /// The seed of all sampling, in place of the spec's
    #[arg(long, value_name = "INTEGER", value_parser = seed, allow_negative_numbers = true)]
    seed: Option<u64>,
    /// How the intervals are proved, in place of the spec's
    #[arg(long, value_name = "METHOD", value_parser = method())]
    method: Option<Method>,
    /// Replace a constant of the spec; may be repeated
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment)]
    set: Vec<(String, String)>,
}

#[derive(clap::Args)]
pub struct Memory {
    /// The memory that a sweep may take, such as 500MB or 8GB [default: 2GB]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<usize>,
}

impl Memory {
    pub fn bytes(&self) -> usize {
        self.memory.unwrap_or(DEFAULT_MEMORY)
    }
}

impl Settings {
    pub fn overrides(&self) -> Overrides {
        Overrides {
            constants: self.set.clone(),
            accuracy: self.accuracy,
            confidence: self.confidence,
            budget: self.budget,
            seed: self.seed,
            method: self.method,
        }
    }
}

pub fn seed(text: &str) -> Result<u64, FlagError> {
    text.parse().or(Err(FlagError::Seed))
}

fn method() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.map(Method::name))
        .map(|name| Method::named(&name).unwrap_or_default())
}

/// A bare number is refused, as nobody could tell its unit.
fn size(text: &str) -> Result<usize, FlagError> {
    let expected = || FlagError::Expected("a size of 1MB or more, such as 500MB or 8GB");
    let text = text.trim().to_ascii_lowercase();
    let amount = text.trim_end_matches(char::is_alphabetic);
    let unit: u64 = match &text[amount.len()..] {
        "m" | "mb" | "mib" => 1 << 20,
        "g" | "gb" | "gib" => 1 << 30,
        "t" | "tb" | "tib" => 1 << 40,
        _ => return Err(expected()),
    };
    let bytes = amount.trim().parse::<f64>().map_err(|_| expected())? * unit as f64;
    let is_valid = bytes.is_finite() && bytes >= LEAST_MEMORY;
    is_valid.then_some(bytes as usize).ok_or_else(expected)
}

fn accuracy(text: &str) -> Result<f64, FlagError> {
    let expected = Err(FlagError::Expected("a number such as 0.005"));
    let number = text.trim().parse().or(expected)?;
    Ok(limits::validate_accuracy(number)?)
}

fn confidence(text: &str) -> Result<f64, FlagError> {
    let expected = Err(FlagError::Expected("a number such as 0.95"));
    let number = text.trim().parse().or(expected)?;
    Ok(limits::validate_confidence(number)?)
}

pub fn assignment(text: &str) -> Result<(String, String), FlagError> {
    let (name, value) = text.split_once('=').unwrap_or_default();
    let form = "a constant's name, `=` and its value, such as gain=0.8";
    match (name.trim(), value.trim()) {
        ("", _) | (_, "") => Err(FlagError::Expected(form)),
        (name, value) => Ok((name.into(), value.into())),
    }
}
