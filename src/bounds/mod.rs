pub mod betting;
pub mod binomial;
pub mod propagation;
pub mod search;
