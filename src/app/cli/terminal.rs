//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed pipe.

use std::fmt::Write as _;
use std::io::{self, ErrorKind, IsTerminal, Write};

use serde::Serialize;

use super::Error;
use crate::language::diagnostic::{self, Diagnostic};

#[derive(Clone, Copy)]
pub enum Stream {
    Output,
    Error,
}

#[derive(Clone, Copy)]
pub enum Style {
    Heading,
    Good,
    Doubtful,
    Bad,
}

/// Writes `text` to standard output as it is: pass the user's own text through [`printable`].
/// A reader that has left is no error.
pub fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    match output
        .write_all(text.as_bytes())
        .and_then(|()| output.flush())
    {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::new(format!(
            "cannot write to standard output: {}",
            super::files::cause(&cause)
        ))),
        _ => Ok(()),
    }
}

pub fn print_json(document: &impl Serialize) -> Result<(), Error> {
    let text = serde_json::to_string_pretty(document);
    print_json_text(&text.map_err(|cause| Error::new(cause.to_string()))?)
}

/// JSON lets some control characters stand in a string. They are escaped here.
pub fn print_json_text(text: &str) -> Result<(), Error> {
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
    let colour = Stream::Error.has_colour();
    let render = |diagnostic: &Diagnostic| diagnostic.render(name, text, colour) + "\n";
    diagnostics.iter().map(render).collect()
}

/// Writes `text` to standard error as it is. If that fails, there is nowhere left to say so.
pub fn write_error(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// One line in which nothing can steer the terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(diagnostic::printable).collect()
}

impl Stream {
    pub fn paint(self, style: Style, text: &str) -> String {
        let code = match style {
            _ if !self.has_colour() => return text.to_owned(),
            Style::Heading => "1",
            Style::Good => "1;32",
            Style::Doubtful => "1;33",
            Style::Bad => "1;31",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }

    fn has_colour(self) -> bool {
        let is_terminal = match self {
            Stream::Output => io::stdout().is_terminal(),
            Stream::Error => io::stderr().is_terminal(),
        };
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        is_terminal && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
    }
}
