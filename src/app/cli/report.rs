//! `racheck report`.

use std::path::PathBuf;

use super::destination::Destination;
use super::error::{Error, Exit};
use super::flags::FlagError;
use super::progress::Bar;
use super::window::WindowFlags;
use super::{certificate_file, flags, process};
use crate::app::files;
use crate::numeric::clock::Clock;
use crate::output::report::{self, Options};
use crate::output::simulate::bounds::Allowance;

const EXAMPLES: &str = "\
Examples:
  racheck report model.cert.json                writes model.html
  racheck report model.cert.json --step 9,5,1 --out steps.html
  racheck report model.cert.json --level 0.95
  racheck report model.cert.json --axes 'x[1],x[4]' --at 'x[2]=20'";

/// Each step adds a row of maps, and the page must stay quick to open.
const MOST_STEPS: usize = 12;

/// Write a certificate as one self-contained HTML page, with pictures
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The certificate to show
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Where the page goes [default: <stem>.html in the current folder]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The step to draw, or several such as 9,5,1 [default: 0, or 1 under `base explore`]
    #[arg(
        long,
        value_name = "K",
        value_delimiter = ',',
        allow_negative_numbers = true
    )]
    step: Vec<usize>,
    /// The probability to draw a sweep's proved set at [default: that of `require`]
    #[arg(long, value_name = "NUMBER", value_parser = level, allow_negative_numbers = true)]
    level: Option<f64>,
    /// Show no notes
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    memory: flags::Memory,
    #[command(flatten)]
    threads: process::Threads,
    #[command(flatten)]
    window: WindowFlags,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    if args.step.len() > MOST_STEPS {
        return Err(Error::new(format!(
            "a report draws at most {MOST_STEPS} steps"
        )));
    }
    let opened = certificate_file::open(&args.certificate)?;
    let out = args
        .out
        .unwrap_or_else(|| files::named_after(&args.certificate, ".html"));
    let destination = Destination::new(&out, &[&args.certificate])?;
    args.threads.start()?;
    let options = Options {
        request: args.window.request(),
        steps: args.step,
        level: args.level,
        is_brief: false,
    };
    let (memory, clock) = (args.memory.bytes(), &Clock::unlimited());
    let bar = Bar::new(args.quiet || opened.swept().is_none());
    bar.spin("sweeping again");
    let page = report::page(&opened, &options, Allowance { memory, clock });
    drop(bar);
    destination.write(page.map_err(|cause| Error::unshown(&opened, cause))?)?;
    destination.announce(args.quiet);
    Ok(Exit::Success)
}

fn level(text: &str) -> Result<f64, FlagError> {
    let level = text
        .trim()
        .parse()
        .ok()
        .filter(|level| (0.0..=1.0).contains(level));
    level.ok_or(FlagError::Expected(
        "a probability from 0 to 1, such as 0.95",
    ))
}
