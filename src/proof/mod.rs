//! All that turns a model and a policy into a bound. A fault here can make a certificate false.

pub mod claim;
pub mod paper;
pub mod sample;
pub mod solution;
pub mod sweep;
