//! The stored policy as one source file that needs nothing else.
//!
//! A policy first becomes a [`Program`]: constant tables, and calls of a few fixed routines. Each
//! language then only has to spell those, and to carry its own copy of the routines. The user's
//! text only ever lands in comments and string literals.

mod c;
mod diagram;
mod header;
mod matlab;
mod next_stage;
mod program;
mod python;

pub use matlab::FunctionName;

use crate::certificate::Opened;
use next_stage::NextStage;
use program::Program;

/// The start of every name in a C file.
#[derive(Debug, Clone)]
pub struct Prefix(String);

#[derive(Debug, thiserror::Error)]
#[error("a prefix is an ASCII letter followed by letters, digits and `_`")]
pub struct BadPrefix;

#[derive(Debug, thiserror::Error)]
#[error("a condition of the task calls a function that exported code cannot hold")]
pub struct Unexportable;

#[derive(Clone, Copy, PartialEq)]
enum Language {
    C,
    Python,
    Matlab,
}

impl Default for Prefix {
    fn default() -> Self {
        Prefix("racheck".into())
    }
}

impl std::str::FromStr for Prefix {
    type Err = BadPrefix;

    fn from_str(text: &str) -> Result<Prefix, Self::Err> {
        match is_name(text) {
            true => Ok(Prefix(text.to_owned())),
            false => Err(BadPrefix),
        }
    }
}

pub fn to_c(opened: &Opened, prefix: &Prefix) -> Result<String, Unexportable> {
    let (program, next_stage) = lowered(opened, Language::C)?;
    Ok(c::source(opened, &program, next_stage, &prefix.0))
}

pub fn to_python(opened: &Opened) -> Result<String, Unexportable> {
    let (program, next_stage) = lowered(opened, Language::Python)?;
    Ok(python::source(opened, &program, next_stage))
}

pub fn to_matlab(opened: &Opened, name: &FunctionName) -> Result<String, Unexportable> {
    let (program, next_stage) = lowered(opened, Language::Matlab)?;
    Ok(matlab::source(opened, &program, next_stage, name))
}

fn lowered(opened: &Opened, to: Language) -> Result<(Program, Option<NextStage>), Unexportable> {
    let model = &opened.kernel.model;
    let mut program = Program::of(model, opened.policy());
    let next_stage = |task| NextStage::of(model, task, to, &mut program);
    let next_stage = model.task.as_ref().map(next_stage).transpose()?;
    Ok((program, next_stage))
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}
