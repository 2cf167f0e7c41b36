//! `racheck export`.

use std::path::{Path, PathBuf};

use super::destination::Destination;
use super::error::{Error, Exit};
use super::{certificate_file, terminal};
use crate::output::claims;
use crate::output::export::{self, FunctionName, Prefix};

const EXAMPLES: &str = "\
Examples:
  racheck export model.cert.json --to c --out policy.c
  racheck export model.cert.json --to c --prefix heater > heater.c
  racheck export model.cert.json --to python --out policy.py
  racheck export model.cert.json --to matlab --out heater.m";

/// Write a certificate's policy as one source file with no dependencies
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The certificate that holds the policy
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// The language to write
    #[arg(long, value_name = "LANGUAGE", ignore_case = true)]
    to: Language,
    /// Where the source goes [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The start of every name in C, so that one program can hold several policies [default: racheck]
    #[arg(long, value_name = "NAME")]
    prefix: Option<Prefix>,
    /// Show no notes and no warnings
    #[arg(short, long)]
    quiet: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Language {
    C,
    Python,
    /// Also for GNU Octave. The function is named after the file
    #[value(alias = "octave")]
    Matlab,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    if args.prefix.is_some() && args.to != Language::C {
        let error = Error::new("`--prefix` is only for `--to c`");
        return Err(error.hint("in Python and MATLAB, the file's name sets a policy apart"));
    }
    let opened = certificate_file::open(&args.certificate)?;
    let destination = Destination::or_standard_output(args.out.as_deref(), &args.certificate)?;
    let source = match args.to {
        Language::C => export::to_c(&opened, &args.prefix.unwrap_or_default()),
        Language::Python => export::to_python(&opened),
        Language::Matlab => export::to_matlab(&opened, &function_name(args.out.as_deref())?),
    };
    destination.write(source.map_err(Error::new)?)?;
    if let Some(warning) = claims::unfitted_policy(&opened).filter(|_| !args.quiet) {
        let warning = warning.trim_end_matches('.').to_lowercase();
        terminal::note(&format!("warning: {warning}"));
    }
    destination.announce(args.quiet);
    Ok(Exit::Success)
}

/// That of the file, if it is one that MATLAB would call.
fn function_name(out: Option<&Path>) -> Result<FunctionName, Error> {
    let file = out.filter(|out| out.extension().is_some_and(|ending| ending == "m"));
    let Some(stem) = file.and_then(Path::file_stem) else {
        return Ok(FunctionName::default());
    };
    let hint = "MATLAB calls a function by its file's name: choose another, such as policy.m";
    (stem.to_string_lossy().parse()).map_err(|cause| Error::new(cause).hint(hint))
}
