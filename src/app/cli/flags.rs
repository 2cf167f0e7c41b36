//! Flags that several commands share.

use std::time::Duration;

use crate::job::Overrides;
use crate::model::limits;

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
    /// Replace a constant of the spec; may be repeated
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment)]
    set: Vec<(String, String)>,
}

impl Settings {
    pub fn overrides(&self) -> Overrides {
        Overrides {
            constants: self.set.clone(),
            accuracy: self.accuracy,
            confidence: self.confidence,
            budget: self.budget,
            seed: self.seed,
        }
    }
}

pub fn seed(text: &str) -> Result<u64, String> {
    let invalid = |_| format!("a seed is a whole number from 0 to {}", u64::MAX);
    text.parse().map_err(invalid)
}

fn accuracy(text: &str) -> Result<f64, String> {
    limits::validate_accuracy(number(text, "0.005")?)
}

fn confidence(text: &str) -> Result<f64, String> {
    limits::validate_confidence(number(text, "0.95")?)
}

fn number(text: &str, example: &str) -> Result<f64, String> {
    let invalid = |_| format!("expected a number such as {example}");
    text.trim().parse().map_err(invalid)
}

fn assignment(text: &str) -> Result<(String, String), String> {
    match text
        .split_once('=')
        .map(|(name, value)| (name.trim(), value.trim()))
    {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.into(), value.into()))
        }
        _ => Err("expected a constant's name, `=` and its value, such as gain=0.8".into()),
    }
}
