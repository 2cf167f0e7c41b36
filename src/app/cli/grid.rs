//! `racheck grid`.

use std::path::PathBuf;
use std::time::Duration;

use super::destination::Destination;
use super::error::{Error, Exit};
use super::flags::FlagError;
use super::progress::Bar;
use super::window::WindowFlags;
use super::{certificate_file, flags, process, terminal};
use crate::numeric::clock::Clock;
use crate::output::grid::Grid;
use crate::output::simulate::bounds::Allowance;
use crate::output::simulate::csv_table;

const EXAMPLES: &str = "\
Examples:
  racheck grid model.cert.json --out grid.csv
  racheck grid model.cert.json --step all --points 51 --out steps.csv
  racheck grid model.cert.json --axes 'x[1],x[3]' --range 'x[1]=18..21' --at 'x[2]=19'";

/// Write the values, any proved bounds and the policy's actions on a grid, as CSV
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The certificate that holds the policy
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Where the table goes [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The step, several such as 9,5,1, or `all` for each before the horizon
    #[arg(long, value_name = "K", default_value = "0", value_delimiter = ',', value_parser = step, allow_negative_numbers = true)]
    step: Vec<Step>,
    /// Points along each real axis, both ends included
    #[arg(long, value_name = "COUNT", default_value_t = 101, value_parser = clap::value_parser!(u32).range(2..))]
    points: u32,
    /// Show no notes and no warnings
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    memory: flags::Memory,
    #[command(flatten)]
    threads: process::Threads,
    #[command(flatten)]
    window: WindowFlags,
}

#[derive(Clone, Copy)]
enum Step {
    One(usize),
    All,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let opened = certificate_file::open(&args.certificate)?;
    let model = &opened.kernel.model;
    let destination = Destination::or_standard_output(args.out.as_deref(), &args.certificate)?;
    let steps = args.step.iter().flat_map(|&step| match step {
        Step::One(step) => step..=step,
        Step::All => 0..=model.horizon.deadline().unwrap_or(0).saturating_sub(1),
    });
    let steps: Vec<usize> = steps.collect();
    args.threads.start()?;
    let clock = &Clock::start(Duration::MAX, process::interrupt_flag());
    let grid = Grid::new(
        &opened,
        &args.window.request(),
        &steps,
        args.points as usize,
        clock,
    );
    let grid = grid.map_err(|cause| Error::unshown(&opened, cause))?;
    csv_table::check_size(model, grid.rows())
        .map_err(|cause| Error::new(cause).hint("ask for fewer `--points`, `--axes` or steps"))?;
    let (bar, memory) = (
        Bar::new(args.quiet || opened.swept().is_none()),
        args.memory.bytes(),
    );
    bar.spin("sweeping again");
    let proved = grid.prove(Allowance { memory, clock })?;
    drop(bar);
    let mut uncovered = 0;
    destination.write_unless_halted(&opened, |out| {
        let written = grid.write(proved.as_ref(), clock, out)?;
        Ok(written.map(|count| uncovered = count))
    })?;
    if !args.quiet && uncovered > 0 {
        terminal::note(&format!("note: {}", grid.about_uncovered(uncovered)));
    }
    let held = grid.held();
    if !args.quiet && !held.is_empty() {
        terminal::note(&format!("note: the grid holds {}", held.join(", ")));
    }
    destination.announce(args.quiet);
    Ok(Exit::Success)
}

fn step(text: &str) -> Result<Step, FlagError> {
    match text.trim() {
        "all" => Ok(Step::All),
        number => number
            .parse()
            .map(Step::One)
            .map_err(|_| FlagError::Expected("a whole number from 0, or `all`")),
    }
}
