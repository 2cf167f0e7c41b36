//! The paper's hold-out and a-priori bounds on the error of FVI's estimate.

pub mod apriori;
pub mod base_distribution;
pub mod holdout;
pub mod minimise;
pub mod propagation;
pub mod scaling;
pub mod theorem;
