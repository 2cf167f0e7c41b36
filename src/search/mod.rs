//! All that only guesses. A fault here can widen an interval, never falsify it.

pub mod auto;
pub mod fit;
pub mod fvi;
pub mod plan;
pub mod planned;
pub mod solve;
pub mod sweep;
pub mod ties;
