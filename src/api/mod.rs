//! The pipeline, and the public interface. The public types wrap the engine's, so that the engine
//! is free to change.

#[doc(hidden)]
pub mod bench;
mod certificate;
mod error;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
#[doc(hidden)]
pub mod hosted;
pub mod pipeline;
pub mod plan_record;
mod probes;
mod problem;

pub use certificate::{Answer, Certificate};
pub use error::{Diagnostic, Error, ErrorKind};
pub use problem::{Problem, Progress, Spec};
