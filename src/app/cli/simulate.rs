//! `racheck simulate`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use super::destination::Destination;
use super::error::{Error, Exit};
use super::flags::FlagError;
use super::progress::Bar;
use super::{certificate_file, flags, process, terminal};
use crate::certificate::Opened;
use crate::kernel::Halt;
use crate::numeric::clock::Clock;
use crate::output::rates::Rates;
use crate::output::simulate::adversary::Adversary;
use crate::output::simulate::bounds::Allowance;
use crate::output::simulate::plant::{Changes, Plant, PlantError};
use crate::output::simulate::{DEFAULT_CUT, Simulation, Tally, csv_table, window};
use crate::output::terminal::layout::printable;

const EXAMPLES: &str = "\
Examples:
  racheck simulate model.cert.json
  racheck simulate model.cert.json --runs 1e6 --json
  racheck simulate model.cert.json --runs 20 --initial 2 --csv runs.csv
  racheck simulate model.cert.json --from 'x = [18.5, 20]'
  racheck simulate model.cert.json --set gain=0.8";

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
    /// Run from another state, written as after `initial`; may be repeated. Not certified
    #[arg(
        long,
        value_name = "STATE",
        conflicts_with = "initial",
        allow_hyphen_values = true
    )]
    from: Vec<String>,
    /// Replace a constant of the plant, keeping the policy; may be repeated. Not certified
    #[arg(long, value_name = "NAME=EXPR", value_parser = flags::assignment)]
    set: Vec<(String, String)>,
    /// Under `horizon inf`, cut each run after this many steps [default: 10000]
    #[arg(long, value_name = "COUNT", value_parser = runs, allow_negative_numbers = true)]
    steps: Option<usize>,
    /// The seed of the runs [default: the certificate's, on streams that it never used]
    #[arg(long, value_name = "INTEGER", value_parser = flags::seed, allow_negative_numbers = true)]
    seed: Option<u64>,
    #[command(flatten)]
    memory: flags::Memory,
    #[command(flatten)]
    threads: process::Threads,
    #[command(flatten)]
    output: flags::Output,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let opened = certificate_file::open(&args.certificate)?;
    let changes = Changes {
        from: args.from.clone(),
        set: args.set.clone(),
    };
    let plant = Plant::of(&opened, changes).map_err(|cause| unfit(&opened, cause))?;
    let kernel = plant.as_ref().map_or(&opened.kernel, |plant| &plant.kernel);
    let (model, runs) = (&kernel.model, args.runs);
    let lines: Vec<usize> = match (args.initial, &plant) {
        (Some(number), _) => vec![window::initial_line(model, number)?],
        (None, Some(plant)) => plant.lines.clone().collect(),
        (None, None) => (0..model.initials.len()).collect(),
    };
    if args.steps.is_some() && model.horizon.deadline().is_some() {
        return Err(Error::new("`--steps` is only for `horizon inf`")
            .hint("every run of this spec ends by its horizon"));
    }
    let csv = args
        .csv
        .as_ref()
        .map(|path| Destination::new(path, &[&args.certificate]));
    let csv = csv.transpose()?;
    let is_piped = csv.as_ref().is_some_and(Destination::is_standard_output);
    if is_piped && args.output.json {
        return Err(Error::new(
            "`--json` and `--csv -` both need standard output",
        ));
    }
    let check_size = |rows: usize| {
        let hint = "ask for fewer `--runs`, or for one `--initial` state";
        let size = csv
            .as_ref()
            .map_or(Ok(()), |_| csv_table::check_size(model, rows));
        size.map_err(|cause| Error::new(cause).hint(hint))
    };
    check_size((runs * lines.len()).saturating_mul(model.horizon.deadline().unwrap_or(0) + 1))?;

    args.threads.start()?;
    let clock = &Clock::start(Duration::MAX, process::interrupt_flag());
    let (bar, memory) = (Bar::new(args.output.quiet || is_piped), args.memory.bytes());
    let mut simulation = Simulation::new(&opened, kernel, args.steps.unwrap_or(DEFAULT_CUT), clock);
    simulation.seed = args.seed.unwrap_or(simulation.seed);
    if model.has_disturbance() {
        bar.spin("sweeping again, to find the worst disturbance");
        simulation.adversary = Adversary::worst(&opened, kernel, Allowance { memory, clock })?;
    }
    let halted = |halt| match (halt, &plant) {
        (Halt::Fault(fault), Some(plant)) => Error::in_spec(
            &opened.certificate.spec.name,
            &plant.source,
            vec![fault.diagnostic()],
        ),
        (halt, _) => Error::halted(&opened, halt),
    };
    let tally = |(done, &line): (u64, &usize)| {
        bar.count("simulating the policy", done, lines.len() as u64);
        simulation.count(line, runs).map_err(halted)
    };
    let tallies: Vec<Tally> = (0..).zip(&lines).map(tally).collect::<Result<_, _>>()?;
    // Without a deadline, only the runs themselves tell how long they are.
    check_size(tallies.iter().map(|tally| tally.states).sum())?;
    if let Some(csv) = &csv {
        bar.spin("writing the trajectories");
        let write = |out: &mut dyn Write| csv_table::write_runs(&simulation, &lines, runs, out);
        csv.write_unless_halted(&opened, write)?;
    }
    drop(bar);

    let rates = Rates {
        opened: &opened,
        plant: plant.as_ref(),
        simulation: &simulation,
        tallies: &tallies,
    };
    if args.output.json {
        terminal::print_json(&rates.json())?;
    } else if !is_piped {
        terminal::print(&rates.table(terminal::colour()))?;
    } else if !args.output.quiet {
        for note in rates.notes() {
            terminal::note(&format!("note: {}", printable(&note)));
        }
    }
    if let Some(csv) = csv {
        csv.announce(args.output.quiet);
    }
    Ok(Exit::Success)
}

fn unfit(opened: &Opened, cause: PlantError) -> Error {
    let spec = &opened.certificate.spec;
    match cause {
        PlantError::Constants(found) => Error::in_spec(&spec.name, &spec.source, found),
        PlantError::Start { .. } => {
            let example = Rates::first_state(opened);
            Error::new(cause).hint(format!("give every state, as in --from '{example}'"))
        }
        _ => {
            Error::new(cause).hint("run the spec again with these constants for a policy that fits")
        }
    }
}

fn runs(text: &str) -> Result<usize, FlagError> {
    let is_count = |runs: &f64| runs.fract() == 0.0 && (1.0..=MOST_RUNS as f64).contains(runs);
    let runs = text.trim().parse().ok().filter(is_count);
    Ok(runs.ok_or(FlagError::Count(MOST_RUNS))? as usize)
}
