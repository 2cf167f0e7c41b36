//! Certified reach-avoid probabilities and controllers for stochastic systems.

#[doc(hidden)]
pub mod bench;

mod bounds;

mod certificate;

mod check;

#[doc(hidden)]
pub mod cli;

mod diagnostic;

mod fit;

mod format;

mod law;

mod limits;

mod lsp;

mod model;

mod plan;

mod simd;

mod span;

mod syntax;

mod text;

mod tile;

mod clock;

mod fvi;

mod job;

mod kernel;

mod parallel;

mod random;

mod solve;

mod export;

mod report;

mod simulate;

mod verify;

#[cfg(test)]
mod testing;
