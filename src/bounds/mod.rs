//! Everything that turns samples into a claim. It sees a fit only through [`guide`].

pub mod base;
pub mod betting;
pub mod binomial;
pub mod dual;
pub mod expectation;
pub mod guide;
pub mod holdout;
mod level;
pub mod propagation;
pub mod rollouts;
pub mod search;
pub mod smoothing;
#[cfg(test)]
mod tests;
