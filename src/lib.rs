//! Certified reach-avoid probabilities and controllers for stochastic systems.

mod bounds;

mod fit;

mod law;

mod model;

mod plan;

mod simd;

mod span;

mod tile;
