//! Plans and results as text for a terminal.

pub mod layout;
mod methods;
pub mod outcome;
pub mod plan;
