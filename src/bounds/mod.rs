pub mod betting;
pub mod binomial;
