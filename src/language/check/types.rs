//! What follows the colon of a `state`, an `action` or a `noise`.

use super::modes::{ModeSet, WholeRange};
use super::sets::{self, FiniteSet};
use super::value::{Shape, as_whole};
use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::{Diagnostic, catalogue, number};
use crate::language::syntax::ast::{Expr, ExprKind, Name};
use crate::model::limits;
use crate::model::span::Span;

/// `None` for a scalar.
pub type Length = Option<usize>;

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

    pub(super) fn action_type(&mut self, declared: &Expr) -> Outcome<(Length, FiniteSet)> {
        let Some((length, ranges)) = self.int_type(declared)? else {
            if let Some(slip) = self.type_slip(declared, |_| catalogue::LIST_ACTIONS.into()) {
                return Err(slip.into());
            }
            return self.finite_set(declared).map(|set| (length_of(&set), set));
        };
        let counts = ranges.iter().map(|range| range.count());
        let count = counts.fold(1, usize::saturating_mul);
        sets::bound_set(count, ranges.len(), declared.span)?;
        self.build.charge(count * ranges.len())?;
        let singles = |range: &WholeRange| range.values().map(|value| vec![value]).collect();
        let lists: Vec<Vec<_>> = ranges.iter().map(singles).collect();
        let members = sets::product(lists.iter().map(Vec::as_slice));
        let labels = Vec::new();
        Ok((length, FiniteSet { members, labels }))
    }

    /// Reads `int in lo..hi` or `int[n] in lo..hi`, where a bound is a scalar or a vector.
    fn int_type(&mut self, declared: &Expr) -> Outcome<Option<(Length, Vec<WholeRange>)>> {
        const WHAT: &str = "a bound of an `int`";
        let ExprKind::In(word, range) = &*declared.bare().kind else {
            return Ok(None);
        };
        let Some(length) = self.sized("int", word)? else {
            return Ok(None);
        };
        let ExprKind::Range(low, high) = &*range.bare().kind else {
            let error = catalogue::unbounded_int(range.span, self.quote(word.span));
            return Err(match self.range_meant(range) {
                Some(meant) => error.fix(range.span, meant).into(),
                None => error.into(),
            });
        };
        let width = length.unwrap_or(1);
        at_most(width, limits::STATE_DIMENSION, "coordinates", word.span)?;
        let bounds = self.each([low, high], |checker, bound| {
            let value = checker.constant(bound, WHAT)?;
            if !value.shape.is_scalar() {
                checker.want_shape(&value, Shape::vector(width), WHAT)?;
            }
            let whole = |&found: &f64| match as_whole(found) {
                Some(whole) if whole.abs() <= limits::WHOLE_SIZE => Ok(whole + 0.0),
                _ => Err(catalogue::bad_int_bound(bound.span, number(found)).into()),
            };
            let numbers = checker.known_numbers(&value, WHAT)?;
            let wholes = numbers.iter().cycle().take(width).map(whole);
            Ok((wholes.collect::<Outcome<Vec<f64>>>()?, value))
        })?;
        self.want_ordered(&bounds[0].1, &bounds[1].1)?;
        let ends = bounds[0].0.iter().zip(&bounds[1].0);
        let ranges: Vec<_> = ends.map(|(&low, &high)| WholeRange { low, high }).collect();
        self.build.at = declared.span;
        for each in &ranges {
            at_most(
                each.count(),
                limits::WHOLE_VALUES,
                "values of an `int`",
                range.span,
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
