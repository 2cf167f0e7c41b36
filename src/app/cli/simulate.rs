//! `racheck simulate`.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::json;

use super::destination::Destination;
use super::progress::Bar;
use super::slice::{self, halted};
use super::terminal::{self, printable};
use super::{Error, Exit, files, flags, table};
use crate::app::cli::process;
use crate::certificate::Opened;
use crate::language::diagnostic::catalogue::count;
use crate::language::diagnostic::number;
use crate::numeric::clock::Clock;
use crate::output::report::claims;
use crate::output::simulate::table::{Table, check_size};
use crate::output::simulate::{Simulation, Tally};
use crate::output::wording;

const EXAMPLES: &str = "\
Examples:
  racheck simulate model.cert.json
  racheck simulate model.cert.json --runs 1e6 --json
  racheck simulate model.cert.json --runs 20 --initial 2 --csv runs.csv";

const MOST_RUNS: usize = 1_000_000_000;
/// The chance that the runs of a true certificate are said to disagree with it.
const FALSE_ALARM: f64 = 1e-6;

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
    let opened = files::open_certificate(&args.certificate)?;
    let (model, runs) = (&opened.kernel.model, args.runs);
    let lines: Vec<usize> = match args.initial {
        Some(number) => vec![slice::initial_line(model, number)?],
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
        check_size(
            model,
            (runs * lines.len()).saturating_mul(model.horizon + 1),
        )
        .map_err(|cause| {
            Error::new(cause).hint("ask for fewer `--runs`, or for one `--initial` state")
        })?;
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
            .map_err(|halt| halted(&opened, halt))
    };
    let tallies: Vec<Tally> = (0..).zip(&lines).map(tally).collect::<Result<_, _>>()?;
    if let Some(csv) = &csv {
        bar.spin("writing the trajectories");
        slice::write_unless_halted(&opened, csv, |out| {
            let mut table = Table::of_trajectories(model, out)?;
            for &line in &lines {
                for (run, trajectory) in simulation.trace(line, runs).enumerate() {
                    match trajectory {
                        Ok(trajectory) => table.trajectory(line, run, &trajectory)?,
                        Err(halt) => return Ok(Err(halt)),
                    }
                }
            }
            table.finish().map(Ok)
        })?;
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
        terminal::print(&describe(&opened, &tallies, seed))?;
    }
    if let Some(csv) = csv.filter(|_| !is_piped && !args.output.quiet) {
        terminal::note(&format!("wrote {}", csv.name()));
    }
    Ok(Exit::Success)
}

fn describe(opened: &Opened, tallies: &[Tally], seed: u64) -> String {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let (decimals, confidence) = (claims::decimals(opened), model.settings.confidence);
    let row = |tally: &Tally| {
        let (result, own) = (
            &certificate.results[tally.line],
            tally.interval(1.0 - confidence),
        );
        vec![
            claims::initial(model, result),
            tally.successes.to_string(),
            format!("{:.decimals$}", tally.rate()),
            wording::interval(own.lower, own.upper, decimals),
            claims::bounds(result, decimals),
        ]
    };
    let (event, sampled) = (
        if model.target.is_some() {
            "reached"
        } else {
            "stayed safe"
        },
        format!("rate at confidence {}", number(confidence)),
    );
    let mut text = format!(
        "{}: {} from each initial state, seed {seed}\n\n{}",
        printable(&certificate.spec.name),
        count(tallies[0].runs, "run"),
        table::columns(
            &[
                "initial state",
                event,
                "rate",
                &sampled,
                "certified interval"
            ],
            &tallies.iter().map(row).collect::<Vec<_>>()
        ),
    );
    for tally in tallies.iter().filter(|tally| !agrees(opened, tally)) {
        let number = tally.line + 1;
        text += &format!(
            "\nwarning: the runs from initial state {number} disagree with its interval; `racheck verify` checks the certificate\n"
        );
    }
    text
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
        "agrees": agrees(opened, tally),
    })
}

/// One end of a true interval bounds the policy's own probability, and the other every policy's.
fn agrees(opened: &Opened, tally: &Tally) -> bool {
    let results = &opened.certificate.results;
    let (claimed, own) = (
        &results[tally.line],
        tally.interval(FALSE_ALARM / results.len() as f64),
    );
    own.lower <= claimed.upper && claimed.lower <= own.upper
}

fn runs(text: &str) -> Result<usize, String> {
    let is_count = |runs: &f64| runs.fract() == 0.0 && (1.0..=MOST_RUNS as f64).contains(runs);
    let runs = text.trim().parse().ok().filter(is_count);
    runs.map(|runs| runs as usize)
        .ok_or_else(|| format!("expected a whole number from 1 to {MOST_RUNS}"))
}
