//! Whole runs of the binary, against probabilities that are known without it.

mod closed_forms;
mod closed_loop;
mod faults;
mod generated;
mod laws;
mod paper;
mod rounding;
mod run;
mod sampled;
mod shipped;

/// The standard normal CDF.
fn phi(z: f64) -> f64 {
    0.5 * libm::erfc(-z / std::f64::consts::SQRT_2)
}
