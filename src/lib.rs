//! Certified reach-avoid probabilities and controllers for stochastic systems.
//!
//! A [`Spec`] is the text of a `.ra` file. Checking it gives a [`Problem`], and solving that gives
//! a [`Certificate`]: a policy, and for each initial state an interval that holds the best
//! achievable probability, at the spec's confidence or with certainty.
//!
//! ```
//! use racheck::{Spec, Status};
//!
//! let text = "
//!     state x: real
//!     action push: {0, 1}
//!     noise w ~ normal(0, sd = 1)
//!     x' = x + push + w
//!     target x >= 1
//!     horizon 1
//!     initial x = 0
//! ";
//! let certificate = Spec::new(text).confidence(0.999).check()?.solve()?;
//! assert_eq!(certificate.status(), Status::Certified);
//!
//! // Pushing puts the mean on the target's edge, so the truth is 1/2.
//! let answer = certificate.answers()[0];
//! assert!(answer.lower <= 0.5 && 0.5 <= answer.upper);
//! assert_eq!(certificate.action(0, &[0.0])?, [1.0]);
//! # Ok::<(), racheck::Error>(())
//! ```
//!
//! The library reads no files and prints nothing. It works on the current `rayon` thread pool.

#![warn(missing_docs)]
// The platform's transcendental functions, which clippy.toml lists, would break a replay elsewhere.
#![cfg_attr(not(test), deny(clippy::disallowed_methods))]
// Parts of the lower layers have only the command line as a caller. The default build finds what
// has none.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

pub use api::{Answer, Certificate, Diagnostic, Error, ErrorKind, Problem, Progress, Spec};
pub use model::Method;
pub use model::external::Batch;
pub use proof::claim::Status;

// For the benchmarks, the fuzz targets, the binary and the Python package. None is part of the API.
#[doc(hidden)]
pub use api::bench;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub use api::fuzzing;
#[doc(hidden)]
pub use api::hosted;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use app::cli;

mod api;
#[cfg(feature = "cli")]
mod app;
mod certificate;

mod kernel;
mod language;
mod model;
mod numeric;
#[allow(clippy::disallowed_methods, reason = "pictures are never replayed")]
mod output;
mod policy;
mod proof;
mod search;

#[cfg(test)]
mod testing;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
