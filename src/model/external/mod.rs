//! Functions that the calling program supplies.

mod declared;
mod supplied;

pub use declared::{Extern, Output};
pub use supplied::{Batch, Failure, Functions, Supplied, Wobble};
