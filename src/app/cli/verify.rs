//! `racheck verify CERT`.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};

use super::error::{Error, Exit};
use super::progress::Bar;
use super::{certificate_file, flags, process, terminal};
use crate::certificate::verify::{self, Outcome, Stage, Verified};
use crate::model::external::Functions;
use crate::model::limits;
use crate::numeric::clock::Clock;
use crate::output::terminal::outcome::{acceptance, rejection};

/// Check a certificate from that file alone, by replaying its samples or sweeping again
#[derive(clap::Args)]
pub struct Args {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Also certify a sampled policy again, on samples that its author never saw
    #[arg(long)]
    fresh: bool,
    /// The seed of `--fresh` [default: one from the operating system]
    #[arg(long, value_name = "INTEGER", requires = "fresh", value_parser = flags::seed, allow_negative_numbers = true)]
    seed: Option<u64>,
    /// Give up after this time, such as 30s, 5min or 1h [default: never]
    #[arg(long, value_name = "TIME", value_parser = limits::parse_budget)]
    budget: Option<Duration>,
    #[command(flatten)]
    memory: flags::Memory,
    #[command(flatten)]
    threads: process::Threads,
    #[command(flatten)]
    output: flags::Output,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let name = args.certificate.display().to_string();
    let text = certificate_file::read(&args.certificate)?;
    args.threads.start()?;
    let budget = args.budget.unwrap_or(Duration::MAX);
    let clock = Clock::start(budget, process::interrupt_flag());
    let fresh_seed = args.fresh.then(|| args.seed.unwrap_or_else(system_seed));

    let bar = Bar::new(args.output.quiet);
    let on_stage = |stage| bar.spin(&doing(stage));
    let (functions, memory) = (Functions::default(), args.memory.bytes());
    let outcome = verify::verify(&text, &functions, fresh_seed, memory, &clock, &on_stage);
    drop(bar);
    let (exit, document, description) = match outcome {
        Err(cause @ verify::Error::Memory(_)) => {
            return Err(Error::new(format!("{name}: {cause}")).hint("allow more with `--memory`"));
        }
        Err(verify::Error::Function(spec, fault)) => {
            return Err(Error::in_spec(
                &spec.name,
                &spec.source,
                vec![fault.diagnostic()],
            ));
        }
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
            rejection(terminal::colour(), &name, &findings),
        ),
        Ok(Outcome::Verified(verified)) => (
            Exit::Success,
            document(&verified),
            acceptance(terminal::colour(), &name, &verified),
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
        Stage::Sweep => return "sweeping again".into(),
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
