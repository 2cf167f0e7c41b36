//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed pipe.

use std::fmt::Write as _;
use std::io::{self, ErrorKind, IsTerminal, Write};

use serde_json::Value;

use crate::app::files;
use crate::language::diagnostic::{self, Diagnostic};
use crate::output::terminal::layout::{Colour, printable};

#[derive(Debug, thiserror::Error)]
#[error("cannot write to standard output: {}", files::cause(.0))]
pub struct LostOutput(#[from] io::Error);

/// Writes `text` to standard output as it is: pass the user's own text through [`printable`].
/// A reader that has left is no error.
pub fn print(text: &str) -> Result<(), LostOutput> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}

pub fn print_json(document: &Value) -> Result<(), LostOutput> {
    print_json_text(&format!("{document:#}"))
}

/// JSON lets some control characters stand in a string. They are escaped here.
pub fn print_json_text(text: &str) -> Result<(), LostOutput> {
    let mut escaped = String::with_capacity(text.len() + 1);
    for character in text.trim_end().chars() {
        if character < ' ' || diagnostic::printable(character) == character {
            escaped.push(character);
        } else {
            let _ = write!(escaped, "\\u{:04x}", u32::from(character));
        }
    }
    print(&(escaped + "\n"))
}

/// Writes lines to standard error, made printable.
pub fn note(text: &str) {
    let lines = text.lines().map(|line| printable(line) + "\n");
    write_error(&lines.collect::<String>());
}

/// The diagnostics of `text`, which is the spec called `name`, ready for standard error.
pub fn excerpts(name: &str, text: &str, diagnostics: &[Diagnostic]) -> String {
    let Colour(colour) = colour_of(io::stderr());
    let render = |diagnostic: &Diagnostic| diagnostic.render(name, text, colour) + "\n";
    diagnostics.iter().map(render).collect()
}

/// Writes `text` to standard error as it is. If that fails, there is nowhere left to say so.
pub fn write_error(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Of standard output.
pub fn colour() -> Colour {
    colour_of(io::stdout())
}

pub fn colour_of(stream: impl IsTerminal) -> Colour {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    Colour(stream.is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb")
}
