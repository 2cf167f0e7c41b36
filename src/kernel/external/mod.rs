//! Running a model that calls `extern` functions.

mod call;
mod rehearsal;

pub(super) use call::Call;
pub use rehearsal::Rehearsal;
