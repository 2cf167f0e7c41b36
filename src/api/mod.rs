//! The public interface. Its types wrap the engine's, so that the engine is free to change.

mod certificate;
mod error;
mod spec;

pub use certificate::{Answer, Certificate, Status};
pub use error::{Diagnostic, Error, ErrorKind};
pub use spec::{Problem, Spec};
