//! `racheck plan`.

use std::path::PathBuf;

use super::error::{Error, Exit};
use super::spec_file::SpecFile;
use super::{flags, terminal};
use crate::api::plan_record;

use crate::output::terminal::plan;

const EXAMPLES: &str = "\
Examples:
  racheck plan model.ra
  racheck plan model.ra --accuracy 0.001 --json";

/// Show what a run would do, and the a-priori sample sizes, without running it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The spec to plan
    spec: PathBuf,
    #[command(flatten)]
    settings: flags::Settings,
    #[command(flatten)]
    output: flags::Output,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let spec = SpecFile::read(&args.spec)?;
    let planned = spec.plan(args.settings.overrides())?;
    if !args.output.quiet {
        spec.show_warnings(&planned);
    }
    if args.output.json {
        let record = planned.route.plan().map(|plan| plan_record::of(plan, 0));
        terminal::print_json_text(&plan::as_json(record, &planned))?;
    } else {
        terminal::print(&plan::in_full(terminal::colour(), &spec.name, &planned))?;
    }
    Ok(Exit::Success)
}
