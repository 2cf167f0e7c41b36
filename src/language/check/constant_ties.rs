//! Constants that miss a tie by a rounding error, such as the 3 in `floor(0.3 / 0.1)`.

use super::Checker;
use super::value::Value;
use crate::language::diagnostic::catalogue;
use crate::model::{Binary, Unary};

/// The relative error of a few operations on decimals.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

impl Checker<'_> {
    /// Warns if `floor` or `ceil` of a constant is not the whole number that it just misses.
    pub(super) fn doubt_step(&mut self, op: Unary, value: &Value) {
        let mut known = value.ids.iter().filter_map(|&id| self.build.known(id));
        let is_overturned = |&x: &f64| just_misses(x, x.round()) && op.apply(x) != x.round();
        if let (Unary::Floor | Unary::Ceil, Some(x)) = (op, known.find(is_overturned)) {
            self.diagnostics
                .push(catalogue::constant_tie(self.build.at, x, x.round()));
        }
    }

    /// Warns if `left op right`, between constants, is not what a tie would give.
    pub(super) fn doubt_comparison(&mut self, op: Binary, left: &Value, right: &Value) {
        let size = left.ids.len().max(right.ids.len());
        let known = |side: &Value, index| self.build.known(side.spread(index));
        let mut pairs = (0..size).filter_map(|index| known(left, index).zip(known(right, index)));
        let is_overturned =
            |&(a, b): &(f64, f64)| just_misses(a, b) && op.apply(a, b) != op.apply(a, a);
        if let Some((a, b)) = pairs.find(is_overturned) {
            self.diagnostics
                .push(catalogue::constant_tie(self.build.at, a, b));
        }
    }
}

/// Large whole numbers lie as close together, and are exact.
fn just_misses(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.abs().min(b.abs()) && (a - b).abs() < 1e-6
}
