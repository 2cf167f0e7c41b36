//! Function classes and policies. Regression only: a fault here can widen an interval, never
//! falsify it.

pub mod cells;
mod function;
pub mod guide;
pub mod network;
pub mod rbf;
mod rule;
pub mod spline;
#[cfg(test)]
mod tests;
pub mod tree;

pub use function::{Function, Values};
pub use rule::{FirstAction, Policy, Rule};

/// The index of the largest score; the first wins a tie.
pub fn best_action(scores: &[f32]) -> u32 {
    let better = |best: usize, next: usize| {
        if scores[next] > scores[best] {
            next
        } else {
            best
        }
    };
    (1..scores.len()).fold(0, better) as u32
}
