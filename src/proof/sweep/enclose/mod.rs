//! Enclosures of the model's expressions over boxes, in real arithmetic on the spec's constants.

mod form;
mod functions;
mod interval;
mod operations;
mod program;
#[cfg(test)]
mod tests;

pub use form::{Form, SYMBOLS};
pub use interval::{EPS, Interval, greater, lesser};
pub use operations::Forks;
pub use program::{Frame, Program, Slot};
