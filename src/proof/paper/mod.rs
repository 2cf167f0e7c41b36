//! The paper's hold-out and a-priori bounds on the error of FVI's estimate.

pub mod apriori;
pub mod base_distribution;
pub mod estimate;
pub mod holdout;
mod minimise;
mod no_bound;
mod propagation;
pub mod scaling;
pub mod statements;
pub mod theorem;

pub use no_bound::NoBound;
