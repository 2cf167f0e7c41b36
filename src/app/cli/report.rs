//! `racheck report`.

use std::path::PathBuf;

use super::destination::Destination;
use super::slice::Slice;
use super::{Error, Exit, files, terminal};
use crate::numeric::clock::Clock;
use crate::output::report;

const EXAMPLES: &str = "\
Examples:
  racheck report model.cert.json                writes model.html
  racheck report model.cert.json --step 9,5,1 --out steps.html
  racheck report model.cert.json --axes 'x[1],x[4]' --at 'x[2]=20'";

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
    slice: Slice,
}

pub fn run(mut args: Args) -> Result<Exit, Error> {
    if args.step.len() > MOST_STEPS {
        return Err(Error::new(format!(
            "a report draws at most {MOST_STEPS} steps"
        )));
    }
    let opened = files::open_certificate(&args.certificate)?;
    let out = args
        .out
        .unwrap_or_else(|| files::named_after(&args.certificate, ".html"));
    let destination = Destination::new(&out, &[&args.certificate])?;
    let scouts = args.slice.scout(&opened, &Clock::unlimited())?;
    if args.step.is_empty() {
        args.step.push(report::default_step(&opened));
    }
    let with_window = |&step| {
        Ok((
            step,
            args.slice.window(&opened.kernel.model, step, &scouts)?,
        ))
    };
    let steps: Vec<_> = args
        .step
        .iter()
        .map(with_window)
        .collect::<Result<_, Error>>()?;
    if steps[0].1.axes.is_empty() {
        return Err(Error::new(
            "`--at` holds every coordinate, which leaves nothing to draw",
        ));
    }
    destination.write(report::page(&opened, &steps, &scouts))?;
    if !args.quiet && !destination.is_standard_output() {
        terminal::note(&format!("wrote {}", destination.name()));
    }
    Ok(Exit::Success)
}
