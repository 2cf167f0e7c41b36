//! The command line.
//!
//! A subcommand is one file with an `Args` and a `run`, which [`Command`] and [`dispatch`] name.
//! It prints its result last and returns its errors, so that `--json` yields one document.

mod certificate_file;
mod check;
mod completions;
mod destination;
mod error;
mod export;
mod flags;
mod fmt;
mod grid;
mod plan;
mod process;
mod progress;
mod report;
mod run;
mod simulate;
mod spec_file;
mod terminal;
mod verify;
mod window;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::app::files;
use crate::language::diagnostic::nearest;
use crate::output::terminal::layout::printable;
use error::{Error, Exit};

const EXAMPLES: &str = "\
Given specs and no command, racheck writes a certificate for each: a policy, and an
interval that holds the best achievable probability, at the stated confidence or,
where the model can be swept, with certainty.

Examples:
  racheck model.ra                       certify, and write model.cert.json
  racheck model.ra --accuracy 0.002 --budget 5min
  racheck model.ra --set gain=0.8 --out gain.cert.json
  racheck model.ra --method sweep        bound every state, with certainty
  racheck check *.ra                     find mistakes, with no sampling
  racheck verify model.cert.json         check a certificate again
  racheck export model.cert.json --to c  get the policy as source code

Exit codes:
  0  certified, or the command succeeded
  1  refuted: a `require` is false, or the certificate is rejected
  2  a bad spec, file or usage
  3  inconclusive: the intervals are valid, but too wide or astride a threshold";

/// Certified reach-avoid probabilities and controllers for stochastic systems
#[derive(Parser)]
#[command(
    name = "racheck",
    bin_name = "racheck",
    version,
    after_help = EXAMPLES,
    arg_required_else_help = true,
    args_conflicts_with_subcommands = true,
    args_override_self = true,
    subcommand_negates_reqs = true
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Args,
}

#[derive(clap::Subcommand)]
enum Command {
    Check(check::Args),
    Plan(plan::Args),
    Verify(verify::Args),
    Report(report::Args),
    Simulate(simulate::Args),
    Grid(grid::Args),
    Export(export::Args),
    Fmt(fmt::Args),
    /// Serve an editor over standard input and output
    Lsp {
        /// Some editors pass this; there is no other transport
        #[arg(long, hide = true)]
        stdio: bool,
    },
    Completions(completions::Args),
}

/// Runs the command line.
pub fn main() -> ExitCode {
    exit_code(&Vec::from_iter(std::env::args_os())).into()
}

/// Runs the command line in another program's process, once. The first argument names the program.
pub fn exit_code(arguments: &[OsString]) -> u8 {
    // Read apart from the parser, since a usage error must come as JSON too.
    let mut flags = arguments.iter().take_while(|argument| *argument != "--");
    let wants_json = flags.any(|flag| flag == "--json");
    let exit = match Cli::try_parse_from(arguments) {
        Ok(cli) => dispatch(cli).unwrap_or_else(|error| error.report(wants_json)),
        Err(usage) => explain_usage(&usage, arguments, wants_json),
    };
    exit.into()
}

/// A spec or a data file, in whichever encoding it was saved. An error follows "cannot read FILE: ".
pub fn read_text(path: &Path) -> Result<String, String> {
    files::read_text(path).map_err(|cause| cause.to_string())
}

/// The text of a certificate file.
pub fn read_certificate(path: &Path) -> Result<String, String> {
    certificate_file::read(path).map_err(Error::into_message)
}

/// Replaces a file in one step, unless it is a spec.
pub fn write_file(path: &Path, text: &str) -> Result<(), String> {
    let written = destination::Destination::new(path, &[]).and_then(|file| file.write(text));
    written.map_err(Error::into_message)
}

fn dispatch(cli: Cli) -> Result<Exit, Error> {
    let Some(command) = cli.command else {
        if let Some(first) = cli.run.specs.first() {
            refuse_mistyped_command(first)?;
        }
        return run::run(cli.run);
    };
    match command {
        Command::Check(args) => check::run(args),
        Command::Plan(args) => plan::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Report(args) => report::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Grid(args) => grid::run(args),
        Command::Export(args) => export::run(args),
        Command::Fmt(args) => fmt::run(args),
        // The protocol asks for exit code 1 from a server that was not shut down.
        Command::Lsp { .. } => match crate::app::lsp::serve() {
            Ok(()) => Ok(Exit::Success),
            Err(cause) => Err(Error::new(cause).with_exit(Exit::Refuted)),
        },
        Command::Completions(args) => completions::run(args, Cli::command()),
    }
}

/// Prints the help, the version or a usage error.
fn explain_usage(usage: &clap::Error, arguments: &[OsString], wants_json: bool) -> Exit {
    if !usage.use_stderr() {
        let _ = usage.print();
        return Exit::Success;
    }
    // After a mistyped command, its flags are unknown too, but they are not the mistake.
    let first = arguments.get(1).map(Path::new);
    if let Some(Err(error)) = first
        .filter(|first| suggestion(first).is_some())
        .map(refuse_mistyped_command)
    {
        return error.report(wants_json);
    }
    let text = usage.render().to_string();
    let is_plain = |argument: &OsString| {
        let argument = argument.to_string_lossy();
        printable(&argument) == argument
    };
    if arguments.iter().all(is_plain) {
        let _ = usage.print();
    } else {
        terminal::note(text.trim_end());
    }
    if wants_json {
        let cause = text.split("\n\n").next().unwrap_or_default();
        let _ = terminal::print_json(&Error::new(cause.trim_start_matches("error: ")).to_json());
    }
    Exit::Invalid
}

/// Any word may be a spec's name, so the parser cannot tell a slip from a file.
fn refuse_mistyped_command(first: &Path) -> Result<(), Error> {
    if first.is_file() {
        return Ok(());
    }
    let word = first.to_string_lossy();
    let unknown = || Error::new(format!("`{word}` is neither a command nor a file"));
    if let Some(command) = suggestion(first) {
        Err(unknown().hint(format!("try `racheck {command}`")))
    } else if matches!(&*word, "run" | "solve" | "certify") {
        Err(unknown().hint("a run needs no command: `racheck SPEC`"))
    } else if Cli::command().find_subcommand(first).is_some() {
        Err(Error::new(format!(
            "the command `{word}` must come before its flags"
        )))
    } else {
        Ok(())
    }
}

/// The command that `word` is a slip for, if it is no file and no command itself.
fn suggestion(word: &Path) -> Option<String> {
    let is_word = |text: &&str| text.chars().all(char::is_alphabetic) && !word.is_file();
    let (word, cli) = (word.to_str().filter(is_word)?, Cli::command());
    let commands = cli.get_subcommands().map(clap::Command::get_name);
    let found = match word {
        "format" => "fmt",
        _ => nearest(word, commands)?,
    };
    (found != word).then(|| found.to_owned())
}
