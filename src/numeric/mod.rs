//! Vector instructions, columns of samples, ordered parallel work, random streams and special
//! functions. It knows nothing of models.

pub mod clock;
pub mod columns;
pub mod exponential;
pub mod fast_exp;
pub mod parallel;
pub mod random;
pub mod simd;
pub mod tails;
