//! `racheck completions`.

use clap_complete::Shell;

use super::error::{Error, Exit};
use super::terminal;

const EXAMPLES: &str = "\
Examples:
  racheck completions bash > ~/.local/share/bash-completion/completions/racheck
  racheck completions fish > ~/.config/fish/completions/racheck.fish";

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell that will load the script
    shell: Shell,
}

pub fn run(args: Args, mut command: clap::Command) -> Result<Exit, Error> {
    // The generator panics if its writer fails, so it gets one that cannot.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "racheck", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Success)
}
