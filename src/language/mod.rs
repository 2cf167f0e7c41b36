//! From text to a checked model, or to messages that say what is wrong with it.

pub mod check;
mod compile;
pub mod diagnostic;
pub mod format;
pub mod syntax;
pub mod text;

pub use compile::{Overrides, ReadData, compile, compile_stored};
