//! Plans and results as text for a terminal.

pub mod layout;
pub mod outcome;
pub mod plan;
