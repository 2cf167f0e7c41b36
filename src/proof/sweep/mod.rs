//! The sweep: value iteration in which the fit is replaced by an enclosure, so that its bounds hold
//! at every state and with certainty.
//!
//! Each end of an interval is an upper bound on the chance of an event: that of the payoff under any
//! policy, and that of no payoff under the stored one. So each operator is written once. It maps an
//! upper bound to an upper bound, expectation and maximum are monotone, and induction from the
//! horizon is the whole proof. The claim is about real arithmetic on the spec's constants, and each
//! operator adds a bound on its own rounding.

pub mod axis;
mod banded;
mod bound;
pub mod chain;
pub mod choose;
pub mod enclose;
pub mod field;
pub mod finite;
pub mod iterate;
pub mod layout;
mod map;
pub mod menu;
pub mod noise;
pub mod plane;
pub mod problem;
mod prove;
mod pull;
mod pyramid;
pub mod recipe;
mod respell;
pub mod size;
mod slopes;
pub mod smooth;
pub mod step;
mod stop;
#[cfg(test)]
mod tests;
mod variety;

pub use bound::Bound;
pub use prove::{Proof, Proved, Unproved, interval, prove};
