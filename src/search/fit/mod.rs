//! Regression: from points and targets to a function of each class. It knows nothing of reach-avoid.

pub mod cells;
pub mod network;
pub mod rbf;
pub mod spline;
pub mod tree;

pub fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}
