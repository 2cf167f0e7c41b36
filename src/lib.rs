//! Certified reach-avoid probabilities and controllers for stochastic systems.

mod bounds;

mod law;

mod model;

mod simd;

mod span;

mod tile;
