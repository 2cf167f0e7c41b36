//! Everything that turns samples into a claim. It sees a fit only through `policy::guide`.

pub mod betting;
pub mod binomial;
pub mod coupling;
pub mod dual;
pub mod evidence;
pub mod expectation;
mod level;
pub mod rollouts;
pub mod smoothing;
#[cfg(test)]
mod tests;
