//! Stored policies and value functions: evaluation only. A bound holds for any of them, provided
//! that the answer for a sample depends on its step and state alone.

mod action_table;
pub mod cells;
mod class;
mod foresight;
mod function;
pub mod guide;
mod malformed;
pub mod network;
pub mod rbf;
mod rule;
pub mod spline;
mod stored;
#[cfg(test)]
mod tests;
pub mod tree;

pub use action_table::{ActionTable, Runs, TableAxis};
pub use class::{Class, Knots, network_weights};
pub use foresight::Foresight;
pub use function::{Function, Values};
pub use malformed::Malformed;
pub use rule::{FirstAction, Policy, Rule};
pub use stored::StoredPolicy;

use crate::model::Model;

/// A policy, and the value functions that were fitted with it.
#[derive(Debug, Clone, PartialEq)]
pub struct Fit {
    pub values: Values,
    pub policy: Policy,
}

impl Fit {
    /// What stands before any fitting: W = 0, and always the first action.
    pub fn blank(model: &Model) -> Fit {
        let horizon = Fit::steps(model);
        Fit {
            values: Values::of(vec![Function::Constant(0.0); horizon]),
            policy: Policy {
                first_actions: Vec::new(),
                rules: vec![Rule::Constant(0); horizon],
                steering: Vec::new(),
            },
        }
    }

    /// How many functions and rules a fit has.
    pub fn steps(model: &Model) -> usize {
        model.horizon.deadline().unwrap_or(1)
    }
}

/// The index of the largest score; the first wins a tie.
pub fn best_action<T: PartialOrd>(scores: &[T]) -> u32 {
    let better = |best: usize, next: usize| match scores[next] > scores[best] {
        true => next,
        false => best,
    };
    (1..scores.len()).fold(0, better) as u32
}
