//! `racheck verify CERT`.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};

use super::progress::Bar;
use super::terminal::{self, Stream, Style, printable};
use super::{Error, Exit, files, flags, outcome};
use crate::app::cli::process;
use crate::certificate::verify::{self, Outcome, Stage, Verified};
use crate::certificate::{Finding, Status};
use crate::language::diagnostic::number;
use crate::model::limits;
use crate::numeric::clock::Clock;

/// One edit can falsify a field of every result.
const FINDINGS_SHOWN: usize = 12;

/// Check a certificate from that file alone, by replaying its samples
#[derive(clap::Args)]
pub struct Args {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Also certify the stored policy again, on samples that its author never saw
    #[arg(long)]
    fresh: bool,
    /// The seed of `--fresh` [default: one from the operating system]
    #[arg(long, value_name = "INTEGER", requires = "fresh", value_parser = flags::seed, allow_negative_numbers = true)]
    seed: Option<u64>,
    /// Give up after this time, such as 30s, 5min or 1h [default: never]
    #[arg(long, value_name = "TIME", value_parser = limits::parse_budget)]
    budget: Option<Duration>,
    #[command(flatten)]
    threads: process::Threads,
    #[command(flatten)]
    output: flags::Output,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let name = args.certificate.display().to_string();
    let text = files::read_certificate(&args.certificate)?;
    args.threads.start()?;
    let budget = args.budget.unwrap_or(Duration::MAX);
    let clock = Clock::start(budget, process::interrupt_flag());
    let fresh_seed = args.fresh.then(|| args.seed.unwrap_or_else(system_seed));

    let bar = Bar::new(args.output.quiet);
    let outcome = verify::verify(&text, fresh_seed, &clock, &|stage| bar.spin(&doing(stage)));
    drop(bar);
    let (exit, document, description) = match outcome {
        Err(cause) => return Err(Error::new(format!("{name}: {cause}"))),
        Ok(Outcome::Unfinished) => {
            let cause = match clock.is_interrupted() {
                true => "racheck was interrupted",
                false => "the budget ran out",
            };
            let message = format!("{name} is neither verified nor rejected: {cause}");
            return Err(Error::new(message).with_exit(Exit::Inconclusive));
        }
        Ok(Outcome::Rejected(findings)) => (
            Exit::Refuted,
            json!({ "verified": false, "findings": findings }),
            rejection(&name, &findings),
        ),
        Ok(Outcome::Verified(verified)) => (
            Exit::Success,
            document(&verified),
            acceptance(&name, &verified),
        ),
    };
    match args.output.json {
        true => terminal::print_json(&document)?,
        false => terminal::print(&description)?,
    }
    Ok(exit)
}

/// The standard library keys this hasher from the system. Any JSON reader keeps 53 bits exact.
fn system_seed() -> u64 {
    RandomState::new().hash_one(0) >> 11
}

fn doing(stage: Stage) -> String {
    let (line, work) = match stage {
        Stage::Holdout { step } => return format!("replaying the hold-out of step {step}"),
        Stage::Rollouts { line } => (line, "replaying the rollouts"),
        Stage::Dual { line } => (line, "replaying the dual"),
        Stage::Estimate { line } => (line, "replaying the estimate"),
        Stage::Fresh { line } => (line, "drawing fresh samples"),
    };
    format!("initial state {}: {work}", line + 1)
}

fn document(verified: &Verified) -> Value {
    let certificate = &verified.opened.certificate;
    json!({
        "verified": true,
        "findings": [],
        "status": certificate.status,
        "accuracy": certificate.accuracy,
        "confidence": certificate.confidence,
        "spec": { "sha256": certificate.spec.sha256, "overrides": certificate.spec.overrides },
        "results": certificate.results,
        "deviation": verified.deviation,
        "fresh": verified.fresh,
    })
}

fn rejection(name: &str, findings: &[Finding]) -> String {
    let word = Stream::Output.paint(Style::Bad, "rejected");
    let mut text = format!("{word}: {}\n", printable(name));
    for finding in findings.iter().take(FINDINGS_SHOWN) {
        text += &format!("  {}\n", printable(&finding.to_string()));
    }
    if findings.len() > FINDINGS_SHOWN {
        let more = findings.len() - FINDINGS_SHOWN;
        text += &format!("  and {more} more, which `--json` lists\n");
    }
    text
}

fn acceptance(name: &str, verified: &Verified) -> String {
    let (certificate, model) = (&verified.opened.certificate, &verified.opened.kernel.model);
    let spec = &certificate.spec;
    let mut text = format!(
        "{}: {}\n  source sha256 {}\n",
        printable(&spec.name),
        crate::output::wording::question(model),
        spec.sha256
    );
    for (constant, value) in &spec.overrides.set {
        text += &format!(
            "  with --set {}={}\n",
            printable(constant),
            printable(value)
        );
    }
    text += &format!("\n{}\n", outcome::results(model, &certificate.results));
    let claim = |status: Status| {
        let (accuracy, confidence) = (number(certificate.accuracy), number(certificate.confidence));
        format!(
            "{} at accuracy {accuracy} and confidence {confidence}",
            status.name()
        )
    };
    if let Some(fresh) = &verified.fresh {
        text += &format!(
            "on fresh samples, with seed {}: {}\n{}\n",
            fresh.seed,
            claim(fresh.status),
            outcome::results(model, &fresh.results)
        );
    }
    let replay = match verified.deviation {
        0.0 => "its samples replay exactly".into(),
        deviation => format!("its samples replay to within {deviation:.1e}"),
    };
    let fresh = match verified.fresh {
        Some(_) => ", and fresh ones do not contradict them",
        None => "",
    };
    format!(
        "{text}{}: {} is {}; {replay}{fresh}\n",
        Stream::Output.paint(Style::Good, "verified"),
        printable(name),
        claim(certificate.status),
    )
}
