//! What the sweep needs to know of the noise: each source's law, and the outcomes that it is cut
//! into where it is not smoothed.

mod counts;
mod draws;
mod outcomes;
#[cfg(test)]
mod tests;
mod variate;

pub use draws::{Draw, Kind, find_draws};
pub use outcomes::{CompiledDraw, Outcomes, OutcomesCache};
pub use variate::Variate;
