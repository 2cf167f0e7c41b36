//! The stored policy as one source file that needs nothing else.
//!
//! A policy first becomes a [`Program`]: constant tables, and one call of a fixed routine for each
//! step. Each language then only has to spell those, and to carry its own copy of the routines.
//! The user's text only ever lands in comments and string literals.

mod c;
mod header;
mod program;
mod python;

use crate::certificate::Opened;
use program::Program;

/// The start of every name in a C file.
#[derive(Debug, Clone)]
pub struct Prefix(String);

impl Default for Prefix {
    fn default() -> Self {
        Prefix("racheck".into())
    }
}

impl std::str::FromStr for Prefix {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Prefix, Self::Err> {
        let is_name = text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        match is_name {
            true => Ok(Prefix(text.to_owned())),
            false => Err("a prefix is an ASCII letter followed by letters, digits and `_`"),
        }
    }
}

pub fn to_c(opened: &Opened, prefix: &Prefix) -> String {
    c::source(
        opened,
        &Program::of(&opened.fit.policy, "racheck_"),
        &prefix.0,
    )
}

pub fn to_python(opened: &Opened) -> String {
    python::source(opened, &Program::of(&opened.fit.policy, "_"))
}

/// Entries with a comma after each, in indented lines of about 100 columns.
fn wrapped(entries: impl IntoIterator<Item = String>) -> String {
    let (mut text, mut column) = (String::from("\n   "), 3);
    for entry in entries {
        if column > 3 && column + entry.len() + 2 > 100 {
            text += "\n   ";
            column = 3;
        }
        text += &format!(" {entry},");
        column += entry.len() + 2;
    }
    text + "\n"
}
