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

#[derive(Debug, thiserror::Error)]
#[error("a prefix is an ASCII letter followed by letters, digits and `_`")]
pub struct BadPrefix;

impl Default for Prefix {
    fn default() -> Self {
        Prefix("racheck".into())
    }
}

impl std::str::FromStr for Prefix {
    type Err = BadPrefix;

    fn from_str(text: &str) -> Result<Prefix, Self::Err> {
        let is_name = text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        match is_name {
            true => Ok(Prefix(text.to_owned())),
            false => Err(BadPrefix),
        }
    }
}

pub fn to_c(opened: &Opened, prefix: &Prefix) -> String {
    let program = Program::of(&opened.sampled().unwrap().fit.policy, "racheck_");
    c::source(opened, &program, &prefix.0)
}

pub fn to_python(opened: &Opened) -> String {
    python::source(
        opened,
        &Program::of(&opened.sampled().unwrap().fit.policy, "_"),
    )
}
