//! What follows the colon of a `state`, an `action`, a `disturbance` or a `noise`.

use super::modes::{ModeSet, WholeRange};
use super::players::Values;
use super::sets::{self, FiniteSet};
use super::value::{Shape, Value, as_whole};
use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::{Diagnostic, catalogue, number};
use crate::language::syntax::ast::{Expr, ExprKind, Name};
use crate::model::limits;
use crate::model::span::Span;

/// `None` for a scalar.
pub type Length = Option<usize>;

/// A type with a range.
struct Ranged {
    length: Length,
    sides: Sides,
    range: Span,
}

/// The ends of each coordinate.
type Sides = Vec<(f64, f64)>;

impl Checker<'_> {
    /// The length in `word` or `word[n]`, or `None` if `declared` is neither.
    pub(super) fn sized(&mut self, word: &str, declared: &Expr) -> Outcome<Option<Length>> {
        match &*declared.kind {
            _ if type_word(declared) != Some(word) => Ok(None),
            ExprKind::Index(_, length) => Ok(Some(Some(self.whole(&length[0], "a length", 1)?))),
            _ => Ok(Some(None)),
        }
    }

    /// The length of a state, and its values if it is a mode.
    pub(super) fn state_type(
        &mut self,
        name: Name,
        declared: &Expr,
    ) -> Outcome<(Length, Option<ModeSet>)> {
        if let Some(length) = self.sized("real", declared)? {
            return Ok((length, None));
        }
        if let Some((length, ranges)) = self.int_type(declared)? {
            return Ok((length, Some(ModeSet::Whole(ranges))));
        }
        let is_set = match &*declared.bare().kind {
            ExprKind::Chain(base, _) => !matches!(*base.kind, ExprKind::Name(_)),
            kind => matches!(kind, ExprKind::Set(_) | ExprKind::Call(..)),
        };
        if !is_set {
            let slip = self.type_slip(declared, |range| catalogue::bound_by_safe(name.text, range));
            return Err(slip
                .unwrap_or_else(|| catalogue::expected_type(declared.span))
                .into());
        }
        let set = self.finite_set(declared)?;
        self.build.charge(set.members.len() * set.width())?;
        let most = (0..set.width()).map(|i| set.coordinate(i).len()).max();
        at_most(
            most.unwrap_or(0),
            limits::MODE_VALUES,
            "values of a mode",
            declared.span,
        )?;
        Ok((length_of(&set), Some(ModeSet::Listed(set))))
    }

    /// The length and the values of an action or a disturbance.
    pub(super) fn choice_type(&mut self, declared: &Expr) -> Outcome<(Length, Values)> {
        if let Some((length, sides)) = self.real_type(declared)? {
            return Ok((length, Values::Box(sides)));
        }
        let Some((length, ranges)) = self.int_type(declared)? else {
            let span = declared.span;
            return match self.type_slip(declared, catalogue::real_in) {
                Some(slip) if matches!(*declared.bare().kind, ExprKind::Range(..)) => Err(slip
                    .fix(Span::new(span.start, span.start), "real in ")
                    .into()),
                Some(slip) => Err(slip.into()),
                None => {
                    (self.finite_set(declared)).map(|set| (length_of(&set), Values::Listed(set)))
                }
            };
        };
        let counts = ranges.iter().map(|range| range.count());
        let count = counts.fold(1, usize::saturating_mul);
        sets::bound_set(count, ranges.len(), declared.span)?;
        self.build.charge(count * ranges.len())?;
        let singles = |range: &WholeRange| range.values().map(|value| vec![value]).collect();
        let lists: Vec<Vec<_>> = ranges.iter().map(singles).collect();
        let members = sets::product(lists.iter().map(Vec::as_slice));
        let labels = Vec::new();
        Ok((length, Values::Listed(FiniteSet { members, labels })))
    }

    /// Reads `word in lo..hi` or `word[n] in lo..hi`, where a bound is a scalar or a vector.
    /// `accept` checks each entry of a bound.
    fn ranged(
        &mut self,
        (word, what): (&str, &'static str),
        declared: &Expr,
        no_range: fn(Span, String) -> Diagnostic,
        accept: fn(f64, Span) -> Outcome<f64>,
    ) -> Outcome<Option<Ranged>> {
        let ExprKind::In(sized, range) = &*declared.bare().kind else {
            return Ok(None);
        };
        let Some(length) = self.sized(word, sized)? else {
            return Ok(None);
        };
        let ExprKind::Range(low, high) = &*range.bare().kind else {
            let error = no_range(range.span, self.quote(sized.span));
            return Err(match self.range_meant(range) {
                Some(meant) => error.fix(range.span, meant).into(),
                None => error.into(),
            });
        };
        let width = length.unwrap_or(1);
        at_most(width, limits::STATE_DIMENSION, "coordinates", sized.span)?;
        let bounds: Vec<(Vec<f64>, Value)> = self.each([low, high], |checker, bound| {
            let value = checker.constant(bound, what)?;
            if !value.shape.is_scalar() {
                checker.want_shape(&value, Shape::vector(width), what)?;
            }
            let numbers = checker.known_numbers(&value, what)?;
            // Adding zero turns -0 into 0.
            let entries = numbers.iter().cycle().take(width);
            let entries = entries.map(|&found| accept(found, bound.span).map(|end| end + 0.0));
            Ok((entries.collect::<Outcome<_>>()?, value))
        })?;
        self.want_ordered(&bounds[0].1, &bounds[1].1)?;
        let sides = bounds[0].0.iter().copied().zip(bounds[1].0.iter().copied());
        Ok(Some(Ranged {
            length,
            sides: sides.collect(),
            range: range.span,
        }))
    }

    fn real_type(&mut self, declared: &Expr) -> Outcome<Option<(Length, Sides)>> {
        let span = declared.span;
        if type_word(declared.bare()) == Some("real") {
            let written = self.quote(declared.bare().span);
            return Err(catalogue::unbounded_real(span, written).into());
        }
        // Half of the largest double, so that a width is finite too.
        let finite = |found: f64, span| match found.abs() <= f64::MAX / 2.0 {
            true => Ok(found),
            false => Err(catalogue::infinite_range(span, number(found)).into()),
        };
        let word = ("real", "a bound of a range");
        let ranged = self.ranged(word, declared, catalogue::unbounded_real, finite)?;
        Ok(ranged.map(|ranged| (ranged.length, ranged.sides)))
    }

    fn int_type(&mut self, declared: &Expr) -> Outcome<Option<(Length, Vec<WholeRange>)>> {
        let whole = |found, span| match as_whole(found) {
            Some(whole) if whole.abs() <= limits::WHOLE_SIZE => Ok(whole),
            _ => Err(catalogue::bad_int_bound(span, number(found)).into()),
        };
        let word = ("int", "a bound of an `int`");
        let Some(Ranged {
            length,
            sides,
            range,
        }) = self.ranged(word, declared, catalogue::unbounded_int, whole)?
        else {
            return Ok(None);
        };
        let ranges: Vec<_> = sides
            .iter()
            .map(|&(low, high)| WholeRange { low, high })
            .collect();
        self.build.at = declared.span;
        for each in &ranges {
            at_most(
                each.count(),
                limits::WHOLE_VALUES,
                "values of an `int`",
                range,
            )?;
            self.build.charge(each.count())?;
        }
        Ok(Some((length, ranges)))
    }

    /// The error for what comes close to a type. `otherwise` says how to have a real in a range.
    fn type_slip(&self, declared: &Expr, otherwise: impl Fn(&str) -> String) -> Option<Diagnostic> {
        let span = declared.span;
        let word = match &*declared.bare().kind {
            ExprKind::Range(..) => {
                let range = self.quote(span);
                let error = catalogue::bare_range(span, &range, otherwise(&range));
                return Some(error.fix(Span::new(span.start, span.start), "int in "));
            }
            ExprKind::In(word, range) if type_word(word) == Some("real") => {
                let range = self.quote(range.span);
                return Some(catalogue::bounded_real(span, &range, otherwise(&range)));
            }
            ExprKind::In(word, _) => word,
            _ => declared,
        };
        let found = type_word(word).filter(|&found| self.scope.get(found).is_none())?;
        let meant = match found.to_lowercase().as_str() {
            _ if found == "int" => return Some(catalogue::unbounded_int(span, self.quote(span))),
            "int" | "integer" | "int32" | "int64" | "uint" | "nat" => "int",
            "real" | "float" | "double" | "float64" | "continuous" if found != "real" => "real",
            "bool" | "boolean" | "logical" => "{0, 1}",
            _ => return None,
        };
        let span = Span::new(word.span.start, word.span.start + found.len());
        Some(catalogue::foreign_type(span, found, meant).fix(span, meant))
    }
}

/// The word in `word` or `word[n]`.
fn type_word<'t>(declared: &Expr<'t>) -> Option<&'t str> {
    let word = match &*declared.kind {
        ExprKind::Index(base, length) if length.len() == 1 => base,
        _ => declared,
    };
    match *word.kind {
        ExprKind::Name(word) => Some(word),
        _ => None,
    }
}

fn length_of(set: &FiniteSet) -> Length {
    Some(set.width()).filter(|&width| width > 1)
}
