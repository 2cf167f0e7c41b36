//! `racheck check`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::error::{Error, Exit};
use super::spec_file::SpecFile;
use super::{flags, terminal};
use crate::language::diagnostic::catalogue::count;
use crate::output::terminal::layout::printable;

/// Report every mistake in specs, with no sampling
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  racheck check specs/*.ra\n  racheck check --json model.ra")]
pub struct Args {
    /// The specs to check
    #[arg(value_name = "SPEC", required = true)]
    specs: Vec<PathBuf>,
    #[command(flatten)]
    settings: flags::Settings,
    #[command(flatten)]
    output: flags::Output,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let (mut exit, mut diagnostics) = (Exit::Success, Vec::new());
    for path in &args.specs {
        match check(path, &args) {
            Ok(warnings) => diagnostics.extend(warnings),
            Err(error) if args.output.json => {
                diagnostics.extend(error.into_diagnostics());
                exit = Exit::Invalid;
            }
            Err(error) => exit = error.report(false),
        }
    }
    if args.output.json {
        terminal::print_json(&json!({ "diagnostics": diagnostics }))?;
    }
    Ok(exit)
}

/// The warnings of a spec without errors, if they are wanted as JSON.
fn check(path: &Path, args: &Args) -> Result<Vec<Value>, Error> {
    let spec = SpecFile::read(path)?;
    let planned = spec.plan(args.settings.overrides())?;
    if args.output.json {
        let warnings = planned.warnings.iter();
        return Ok(warnings
            .map(|found| found.to_json(&spec.name, &spec.text))
            .collect());
    }
    if !args.output.quiet {
        spec.show_warnings(&planned);
        let warnings = match planned.warnings.len() {
            0 => String::new(),
            warnings => format!(", {}", count(warnings, "warning")),
        };
        let name = printable(&spec.name);
        terminal::print(&format!("{name}: no errors{warnings}\n"))?;
    }
    Ok(Vec::new())
}
