//! Constants that miss a tie by a rounding error, such as the 3 in `floor(0.3 / 0.1)`.
//!
//! They are folded as doubles decide. A second pass folds them as written, to see if that matters.

use rustc_hash::FxHashSet;

use crate::language::diagnostic::{Diagnostic, catalogue};
use crate::model::span::Span;
use crate::model::{Binary, Unary};

/// The relative error of a few operations on decimals.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Large whole numbers lie within rounding of each other too, but are exact.
const WIDEST_MISS: f64 = 1e-6;

#[derive(Default)]
pub struct ConstantTies {
    pub reads_as_written: bool,
    /// The bits of what subtracting near-equal constants has left, as in `0.3 - 3 * 0.1`.
    residues: FxHashSet<u64>,
    /// The first overturned tie of the expression being checked.
    pub warning: Option<Diagnostic>,
}

impl ConstantTies {
    /// What to fold a written `a op b` to, if not what doubles give.
    pub fn binary(&mut self, op: Binary, a: f64, b: f64, at: Span) -> Option<f64> {
        let value = op.apply(a, b);
        let (pair, is_residue) = match op {
            Binary::Less | Binary::LessEqual | Binary::Equal => {
                return self.decide(value != op.apply(a, a), [a, b], op.apply(a, a), at);
            }
            Binary::Add => ([a, -b], true),
            Binary::Sub => ([a, b], true),
            // A remainder just above 0 is as written, to within its error.
            Binary::Mod => ([a / b, (a / b).round()], value.abs() < b.abs() / 2.0),
            _ => return None,
        };
        if is_residue && value != 0.0 && self.just_misses(pair[0], pair[1]) {
            self.residues.insert(value.abs().to_bits());
        }
        self.decide(!is_residue, pair, 0.0, at)
    }

    /// The same for `op(a)`.
    pub fn unary(&mut self, op: Unary, a: f64, at: Span) -> Option<f64> {
        let jump = match op {
            Unary::Floor | Unary::Ceil => a.round(),
            Unary::Round => a.floor() + 0.5,
            Unary::Sign => 0.0,
            _ => return None,
        };
        self.decide(op.apply(a) != op.apply(jump), [a, jump], op.apply(jump), at)
    }

    fn decide(
        &mut self,
        is_overturned: bool,
        [found, meant]: [f64; 2],
        written: f64,
        at: Span,
    ) -> Option<f64> {
        if !is_overturned || !self.just_misses(found, meant) {
            return None;
        }
        self.warning
            .get_or_insert_with(|| catalogue::constant_tie(at, found, meant));
        self.reads_as_written.then_some(written)
    }

    fn just_misses(&self, a: f64, b: f64) -> bool {
        let gap = (a - b).abs();
        let is_residue = (a == 0.0 || b == 0.0) && self.residues.contains(&gap.to_bits());
        is_residue || (gap <= ROUNDING * a.abs().min(b.abs()) && gap < WIDEST_MISS)
    }
}
