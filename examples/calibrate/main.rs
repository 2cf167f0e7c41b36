//! Counts how often racheck's intervals miss probabilities that are known.
//!
//! `cargo run --release --example calibrate -- [SEEDS]`

mod cases;
#[cfg(test)]
mod tests;

use std::process::ExitCode;
use std::time::Duration;

use racheck::{Method, Spec};
use rayon::prelude::*;
use serde_json::Value;

use cases::Case;

const CONFIDENCE: f64 = 0.8;
const ACCURACY: f64 = 0.03;
const SEEDS: u64 = 500;
/// The chance that a count is called too high although its rate is within the confidence.
const FALSE_ALARM: f64 = 1e-4;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let seeds = match &arguments[..] {
        [] => Some(SEEDS),
        [count] => count
            .parse()
            .ok()
            .filter(|count| (1..=1_000_000).contains(count)),
        _ => None,
    };
    let Some(seeds) = seeds else {
        eprintln!("usage: calibrate [SEEDS], with 1 to 1000000 seeds");
        return ExitCode::from(2);
    };
    let [each_end, either] = allowances(seeds);
    println!("{seeds} seeds at confidence {CONFIDENCE} and accuracy {ACCURACY}");
    println!(
        "{:<22} {:>6} {:>6} {:>6} {:>10}",
        "misses", "lower", "upper", "either", "mean width"
    );
    println!("{:<22} {each_end:>6} {each_end:>6} {either:>6}", "allowed");
    let mut is_sound = true;
    for case in cases::all() {
        let misses = Misses::count(&case, seeds, claimed_ends);
        let Misses {
            lower,
            upper,
            either,
            width,
            ..
        } = misses;
        let remark = if misses.are_allowed() {
            ""
        } else {
            "  too many"
        };
        println!(
            "{:<22} {lower:>6} {upper:>6} {either:>6} {width:>10.3}{remark}",
            case.name
        );
        is_sound &= misses.are_allowed();
    }
    if is_sound {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

/// In how many runs an end was wrong on some initial state.
#[derive(Debug, Clone, Copy, Default)]
struct Misses {
    runs: u64,
    lower: u64,
    upper: u64,
    either: u64,
    /// The mean over runs and initial states.
    width: f64,
}

/// Reads the two ends from one of a certificate's results.
type Ends = fn(certificate: &Value, result: &Value) -> [f64; 2];

impl Misses {
    fn count(case: &Case, runs: u64, ends: Ends) -> Misses {
        let run = |seed| intervals(case, seed, ends);
        let mut misses = Misses {
            runs,
            ..Misses::default()
        };
        for intervals in (0..runs).into_par_iter().map(run).collect::<Vec<_>>() {
            assert_eq!(intervals.len(), case.probabilities.len(), "{}", case.name);
            let (mut is_high, mut is_low) = (false, false);
            for (&[lower, upper], &probability) in intervals.iter().zip(&case.probabilities) {
                is_high |= lower > probability;
                is_low |= upper < probability;
                misses.width += (upper - lower) / (runs as f64 * intervals.len() as f64);
            }
            misses.lower += u64::from(is_high);
            misses.upper += u64::from(is_low);
            misses.either += u64::from(is_high || is_low);
        }
        misses
    }

    fn are_allowed(self) -> bool {
        let [each_end, either] = allowances(self.runs);
        self.lower.max(self.upper) <= each_end && self.either <= either
    }
}

fn intervals(case: &Case, seed: u64, ends: Ends) -> Vec<[f64; 2]> {
    let spec = Spec::new(&case.text)
        .method(Method::Sample)
        .confidence(CONFIDENCE)
        .accuracy(ACCURACY)
        .seed(seed);
    // The budget is never spent, so the counts do not depend on the machine.
    let solved = spec
        .budget(Duration::from_secs(3600))
        .check()
        .and_then(|problem| problem.solve());
    let json = solved
        .unwrap_or_else(|error| panic!("{}: {error}", case.name))
        .to_json();
    let certificate: Value = serde_json::from_str(&json).expect("a certificate is JSON");
    let results = certificate["results"]
        .as_array()
        .expect("a certificate has results");
    results
        .iter()
        .map(|result| ends(&certificate, result))
        .collect()
}

/// A certificate withholds a dual bound that the rollouts contradict. Here it still counts.
fn claimed_ends(certificate: &Value, result: &Value) -> [f64; 2] {
    let [lower, upper] = ["lower", "upper"].map(|end| result[end].as_f64().expect("an end"));
    match result["dual"]["bound"].as_f64() {
        Some(bound) if certificate["objective"] == "minimize" => [lower.max(1.0 - bound), upper],
        Some(bound) => [lower, upper.min(bound)],
        None => [lower, upper],
    }
}

/// The most misses that chance explains: of one end, which has half of the risk, and of either.
fn allowances(runs: u64) -> [u64; 2] {
    [0.5, 1.0].map(|share| {
        let risk = share * (1.0 - CONFIDENCE);
        // The binomial law's terms, as logarithms since the first may underflow.
        let (mut ln_term, mut at_most) = (runs as f64 * (1.0 - risk).ln(), 0.0);
        let is_enough = |&misses: &u64| {
            at_most += ln_term.exp();
            ln_term += ((runs - misses) as f64 / (misses + 1) as f64 * risk / (1.0 - risk)).ln();
            at_most >= 1.0 - FALSE_ALARM
        };
        (0..runs).find(is_enough).unwrap_or(runs)
    })
}
