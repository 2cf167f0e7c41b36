//! `racheck report`.

use std::path::PathBuf;

use super::certificate_file;
use super::destination::Destination;
use super::error::{Error, Exit};
use super::window::WindowFlags;
use crate::app::files;
use crate::numeric::clock::Clock;
use crate::output::report;

const EXAMPLES: &str = "\
Examples:
  racheck report model.cert.json                writes model.html
  racheck report model.cert.json --step 9,5,1 --out steps.html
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
    /// Show no notes
    #[arg(short, long)]
    quiet: bool,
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
    let (request, scouts) = args.window.scout(&opened, &Clock::unlimited())?;
    destination.write(report::page(&opened, &request, &scouts, &args.step)?)?;
    destination.announce(args.quiet);
    Ok(Exit::Success)
}
