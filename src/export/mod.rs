//! The stored policy as one source file that needs nothing else.
//!
//! A policy first becomes a [`Program`]: constant tables, and one call of a fixed routine for each
//! step. Each language then only has to spell those, and to carry its own copy of the routines.

mod c;
mod header;
mod program;
mod python;

use crate::fit::Policy;
use crate::model::Model;
use program::Program;

/// What is exported. All of its text may be the user's, and only ever lands in comments and
/// string literals.
pub struct Subject<'a> {
    pub model: &'a Model,
    /// Valid for `model`.
    pub policy: &'a Policy,
    /// Lines for the opening comment that say what was certified.
    pub claims: Vec<String>,
    /// The spec's text.
    pub source: &'a str,
}

/// The start of every name in a C file.
#[derive(Debug, Clone)]
pub struct Prefix(String);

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

pub fn to_c(subject: &Subject, prefix: &Prefix) -> String {
    c::source(subject, &Program::of(subject.policy, "racheck_"), &prefix.0)
}

pub fn to_python(subject: &Subject) -> String {
    python::source(subject, &Program::of(subject.policy, "_"))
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
