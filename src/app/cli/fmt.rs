//! `racheck fmt`.

use std::path::{Path, PathBuf};

use super::destination::Destination;
use super::error::{Error, Exit};
use super::spec_file::SpecFile;
use super::terminal;
use crate::language::format::format;
use crate::output::terminal::layout::printable;

/// Lay out specs in place, changing only white space
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  racheck fmt model.ra\n  racheck fmt --check specs/*.ra")]
pub struct Args {
    /// The specs to format
    #[arg(value_name = "SPEC", required = true)]
    specs: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if a spec would change
    #[arg(long)]
    check: bool,
    /// Do not list the specs that change
    #[arg(short, long)]
    quiet: bool,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let one = |path: &PathBuf| format_file(path, &args).unwrap_or_else(|error| error.report(false));
    Ok(args.specs.iter().map(one).fold(Exit::Success, Exit::max))
}

fn format_file(path: &Path, args: &Args) -> Result<Exit, Error> {
    let spec = SpecFile::read(path)?;
    let formatted = format(&spec.text).map_err(|errors| spec.error(errors))?;
    if formatted == spec.text {
        return Ok(Exit::Success);
    }
    let (exit, verdict) = if args.check {
        (Exit::Refuted, "would change")
    } else {
        Destination::replacing(path)?.write(encoded_like(&spec, &formatted))?;
        (Exit::Success, "formatted")
    };
    if !args.quiet {
        terminal::print(&format!("{}: {verdict}\n", printable(&spec.name)))?;
    }
    Ok(exit)
}

/// `text` in the encoding that gives back the spec's own bytes, so that its editor still reads it.
fn encoded_like(spec: &SpecFile, text: &str) -> Vec<u8> {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ];
    for mark in ["\u{FEFF}", ""] {
        for encode in encodings {
            if spec
                .bytes
                .starts_with(&encode(&format!("{mark}{}", spec.text)))
            {
                return encode(&format!("{mark}{text}"));
            }
        }
    }
    text.into()
}
