//! `racheck grid`.

use std::path::PathBuf;
use std::time::Duration;

use super::destination::Destination;
use super::slice::{self, Slice};
use super::{Error, Exit, files, terminal};
use crate::app::cli::process;
use crate::model::show;
use crate::numeric::clock::Clock;

use crate::output::simulate::probe::Probe;
use crate::output::simulate::table::{self, Table};

const EXAMPLES: &str = "\
Examples:
  racheck grid model.cert.json --out grid.csv
  racheck grid model.cert.json --step all --points 51 --out steps.csv
  racheck grid model.cert.json --axes 'x[1],x[3]' --range 'x[1]=18..21' --at 'x[2]=19'";

/// The most steps whose sets are measured to find the ends of the grid.
const LOOKS: usize = 16;

/// Write the estimated values and the policy's actions on a grid, as CSV
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The certificate that holds the fit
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
    slice: Slice,
}

#[derive(Clone, Copy)]
enum Step {
    One(usize),
    All,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let opened = files::open_certificate(&args.certificate)?;
    let model = &opened.kernel.model;
    let destination = match &args.out {
        Some(out) => Destination::new(out, &[&args.certificate])?,
        None => Destination::standard_output(),
    };
    let steps = args.step.iter().flat_map(|&step| match step {
        Step::One(step) => step..=step,
        Step::All => 0..=model.horizon.saturating_sub(1),
    });
    let steps: Vec<usize> = steps.collect();
    let clock = Clock::start(Duration::MAX, process::interrupt_flag());
    let scouts = args.slice.scout(&opened, &clock)?;

    // All steps share one grid, so that the rows reshape into an array.
    let mut window = args.slice.window(model, steps[0], &scouts)?;
    let looks = steps[1..].iter().step_by(steps.len().div_ceil(LOOKS));
    for &step in looks.chain(steps.iter().max()) {
        window.widen(&args.slice.window(model, step, &scouts)?);
    }
    if !args.slice.has_axes() {
        window.keep_a_plane(model);
    }
    let grid = window.grid(model, args.points as usize);
    table::check_size(model, grid.len().saturating_mul(steps.len()))
        .map_err(|cause| Error::new(cause).hint("ask for fewer `--points`, `--axes` or steps"))?;
    let mut probe = Probe::new(&opened.kernel, &opened.fit);
    slice::write_unless_halted(&opened, &destination, |out| {
        let mut table = Table::of_grid(model, out)?;
        for &step in &steps {
            for points in grid.tiles() {
                if let Err(halt) = clock.check() {
                    return Ok(Err(halt));
                }
                table.points(&mut probe, step, &points)?;
            }
        }
        table.finish().map(Ok)
    })?;

    if !args.quiet {
        let held = (0..model.declared_dimension()).filter(|axis| !window.axes.contains(axis));
        let held = held.map(|axis| {
            format!(
                "{} = {}",
                show::coordinate(&model.states, axis),
                show::number(window.anchor[axis])
            )
        });
        let held: Vec<String> = held.collect();
        if !held.is_empty() {
            terminal::note(&format!("note: the grid holds {}", held.join(", ")));
        }
        if !destination.is_standard_output() {
            terminal::note(&format!("wrote {}", destination.name()));
        }
    }
    Ok(Exit::Success)
}

fn step(text: &str) -> Result<Step, &'static str> {
    match text.trim() {
        "all" => Ok(Step::All),
        number => number
            .parse()
            .map(Step::One)
            .map_err(|_| "expected a whole number from 0, or `all`"),
    }
}
