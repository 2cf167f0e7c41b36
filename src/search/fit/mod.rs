//! Regression: from points and targets to a function of each class. It knows nothing of reach-avoid.

pub mod cells;
pub mod network;
pub mod rbf;
pub mod tree;
