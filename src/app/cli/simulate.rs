//! `racheck simulate`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use serde_json::json;

use super::destination::Destination;
use super::error::{Error, Exit};
use super::flags::FlagError;
use super::progress::Bar;
use super::{certificate_file, flags, process, terminal};
use crate::certificate::Opened;
use crate::numeric::clock::Clock;
use crate::output::simulate::{Simulation, Tally, csv_table, window};
use crate::output::terminal::outcome;

const EXAMPLES: &str = "\
Examples:
  racheck simulate model.cert.json
  racheck simulate model.cert.json --runs 1e6 --json
  racheck simulate model.cert.json --runs 20 --initial 2 --csv runs.csv";

/// More would take hours, for digits that no certificate has.
const MOST_RUNS: usize = 1_000_000_000;

/// Run a certificate's policy in closed loop, on fresh noise
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The certificate that holds the policy
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Runs from each initial state
    #[arg(long, value_name = "COUNT", default_value = "10000", value_parser = runs, allow_negative_numbers = true)]
    runs: usize,
    /// Write every trajectory as CSV; `-` is standard output
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Run from this `initial` line alone, counted from 1
    #[arg(long, value_name = "NUMBER")]
    initial: Option<usize>,
    /// The seed of the runs [default: the certificate's, on streams that it never used]
    #[arg(long, value_name = "INTEGER", value_parser = flags::seed, allow_negative_numbers = true)]
    seed: Option<u64>,
    #[command(flatten)]
    threads: process::Threads,
    #[command(flatten)]
    output: flags::Output,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let opened = certificate_file::open(&args.certificate)?;
    let (model, runs) = (&opened.kernel.model, args.runs);
    let lines: Vec<usize> = match args.initial {
        Some(number) => vec![window::initial_line(model, number)?],
        None => (0..model.initials.len()).collect(),
    };
    let csv = args
        .csv
        .as_ref()
        .map(|path| Destination::new(path, &[&args.certificate]))
        .transpose()?;
    let is_piped = csv.as_ref().is_some_and(Destination::is_standard_output);
    if is_piped && args.output.json {
        return Err(Error::new(
            "`--json` and `--csv -` both need standard output",
        ));
    } else if csv.is_some() {
        let rows = (runs * lines.len()).saturating_mul(model.horizon.steps() + 1);
        let hint = "ask for fewer `--runs`, or for one `--initial` state";
        csv_table::check_size(model, rows).map_err(|cause| Error::new(cause).hint(hint))?;
    }
    args.threads.start()?;
    let clock = Clock::start(Duration::MAX, process::interrupt_flag());
    let seed = args.seed.unwrap_or(opened.certificate.seed);
    let simulation = Simulation::of(&opened, seed, &clock);

    let bar = Bar::new(args.output.quiet || is_piped);
    let tally = |(done, &line): (u64, &usize)| {
        bar.count("simulating the policy", done, lines.len() as u64);
        simulation
            .count(line, runs)
            .map_err(|halt| Error::halted(&opened, halt))
    };
    let tallies: Vec<Tally> = (0..).zip(&lines).map(tally).collect::<Result<_, _>>()?;
    if let Some(csv) = &csv {
        bar.spin("writing the trajectories");
        let write = |out: &mut dyn Write| csv_table::write_runs(&simulation, &lines, runs, out);
        csv.write_unless_halted(&opened, write)?;
    }
    drop(bar);

    if args.output.json {
        let results: Vec<_> = tallies
            .iter()
            .map(|tally| to_json(&opened, tally))
            .collect();
        let confidence = model.settings.confidence;
        terminal::print_json(
            &json!({ "runs": runs, "seed": seed, "confidence": confidence, "results": results }),
        )?;
    } else if !is_piped {
        terminal::print(&outcome::simulation(
            terminal::colour(),
            &opened,
            &tallies,
            seed,
        ))?;
    }
    if let Some(csv) = csv {
        csv.announce(args.output.quiet);
    }
    Ok(Exit::Success)
}

fn to_json(opened: &Opened, tally: &Tally) -> serde_json::Value {
    let result = &opened.certificate.results[tally.line];
    let own = tally.interval(1.0 - opened.kernel.model.settings.confidence);
    json!({
        "initial": result.initial,
        "successes": tally.successes,
        "rate": tally.rate(),
        "rate_lower": own.lower,
        "rate_upper": own.upper,
        "lower": result.lower,
        "upper": result.upper,
        "agrees": tally.agrees_with(&opened.certificate.results),
    })
}

fn runs(text: &str) -> Result<usize, FlagError> {
    let is_count = |runs: &f64| runs.fract() == 0.0 && (1.0..=MOST_RUNS as f64).contains(runs);
    let runs = text.trim().parse().ok().filter(is_count);
    Ok(runs.ok_or(FlagError::Count(MOST_RUNS))? as usize)
}
