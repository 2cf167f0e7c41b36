//! `[term for i in 1..n]` and `sum(term for i in 1..n)`, unrolled.

use super::locals::Resolver;
use super::value::{Shape, Value, as_whole};
use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::{Diagnostic, catalogue, number};
use crate::language::syntax::ast::{Comprehension, Expr, ExprKind, Loop, Name};
use crate::model::span::Span;
use crate::model::{Binary, Id, limits};

/// The terms so far, the last index varying fastest.
#[derive(Default)]
struct Terms {
    values: Vec<Value>,
    /// The entries of all the values.
    entries: usize,
    /// How many terms each run of the last loop gave.
    runs: Vec<usize>,
}

impl Checker<'_> {
    /// Scalar terms make a vector, or a matrix under two indices. Vector terms are rows.
    pub(super) fn comprehension(&mut self, of: &Comprehension, span: Span) -> Outcome<Value> {
        if let Some(third) = of.loops.get(2) {
            return Err(catalogue::third_index(third.index.span).into());
        }
        let Terms { values, runs, .. } = self.terms(of, span)?;
        let last = of.loops[of.loops.len() - 1].values.span;
        let first = values
            .first()
            .ok_or_else(|| catalogue::no_terms(last, "a vector"))?;
        if let Some(odd) = runs.iter().find(|&&run| run != runs[0]) {
            let found = catalogue::count(*odd, "column");
            return Err(catalogue::uneven_rows(last, found, runs[0]).into());
        }
        want_alike(&values)?;
        let shape = match (of.loops.len(), first.shape) {
            (1, shape) if shape.is_flat() => Shape::bounded(values.len(), shape.size(), span)?,
            (_, Shape::SCALAR) => Shape::bounded(runs.len(), runs[0], span)?,
            (indices, found) => {
                let expected = if indices == 1 {
                    "a scalar or a vector"
                } else {
                    "a scalar"
                };
                return Err(
                    catalogue::wrong_shape(first.span, "this term", expected, found).into(),
                );
            }
        };
        let ids: Vec<Id> = values
            .iter()
            .flat_map(|term| term.ids.iter().copied())
            .collect();
        Ok(Value::numbers(shape, ids, span).conditions_if(first.is_condition))
    }

    /// `all` and `any` give one condition. The others combine the terms entry by entry.
    pub(super) fn reduction(
        &mut self,
        name: Name,
        of: &Comprehension,
        span: Span,
    ) -> Outcome<Value> {
        let (op, if_empty) = self.reducer(name, of)?;
        let terms = self.terms(of, span)?.values;
        let is_logical = matches!(op, Binary::And | Binary::Or);
        self.build.at = span;
        let Some(first) = terms.first() else {
            let range = of.loops[of.loops.len() - 1].values.span;
            let no_terms = || catalogue::no_terms(range, format!("`{}`", name.text));
            let id = self.build.constant(if_empty.ok_or_else(no_terms)?);
            return Ok(Value::scalar(id, span).conditions_if(is_logical));
        };
        if is_logical {
            terms
                .iter()
                .try_for_each(|term| self.want_conditions(term))?;
            let ids: Vec<Id> = terms
                .iter()
                .flat_map(|term| term.ids.iter().copied())
                .collect();
            return Ok(Value::scalar(self.build.fold(op, &ids, 0.0), span).conditions_if(true));
        }
        let mut shape = first.shape;
        for term in &terms {
            self.want_numbers(term)?;
            let uneven = || catalogue::uneven_terms(term.span, term.shape, shape);
            shape = shape.spread(term.shape).ok_or_else(uneven)?;
        }
        self.build
            .charge(shape.size().saturating_mul(terms.len()))?;
        let entry = |index| {
            let ids: Vec<Id> = terms.iter().map(|term| term.spread(index)).collect();
            self.build.fold(op, &ids, 0.0)
        };
        let ids: Vec<Id> = (0..shape.size()).map(entry).collect();
        Ok(Value::numbers(shape, ids, span))
    }

    /// The operation that `name` repeats, and its result for no terms.
    fn reducer(&self, name: Name, of: &Comprehension) -> Outcome<(Binary, Option<f64>)> {
        let error = match name.text {
            _ if self.is_function(name.text) && REDUCTIONS.contains(&name.text) => {
                catalogue::hidden_reduction(name.span, name.text)
            }
            "sum" => return Ok((Binary::Add, Some(0.0))),
            "prod" => return Ok((Binary::Mul, Some(1.0))),
            "min" => return Ok((Binary::Min, None)),
            "max" => return Ok((Binary::Max, None)),
            "all" => return Ok((Binary::And, Some(1.0))),
            "any" => return Ok((Binary::Or, Some(0.0))),
            "minimum" | "maximum" => {
                let error = catalogue::not_a_reduction(name.span, name.text);
                return Err(catalogue::suggest(error, name.span, &name.text[..3]).into());
            }
            _ => catalogue::not_a_reduction(name.span, name.text),
        };
        let inside = of.term.span.to(of.loops[of.loops.len() - 1].values.span);
        Err(error
            .fix(inside, format!("[{}]", self.source(inside)))
            .into())
    }

    fn terms(&mut self, of: &Comprehension, span: Span) -> Outcome<Terms> {
        if !self.scope.frame.is_resolved {
            self.resolve_loops(&mut Resolver::default(), of, span)?;
        }
        let was_resolved = std::mem::replace(&mut self.scope.frame.is_resolved, true);
        let mut terms = Terms::default();
        let outcome = self.unroll(&of.loops, &of.term, &mut terms);
        self.scope.frame.is_resolved = was_resolved;
        self.build.blame(span);
        outcome.map(|()| terms)
    }

    /// Stops at the first term with an error, since the others are likely to share it.
    fn unroll(&mut self, loops: &[Loop], term: &Expr, terms: &mut Terms) -> Outcome<()> {
        let Some((outer, inner)) = loops.split_first() else {
            let value = self.expr(term)?;
            terms.entries += value.ids.len();
            terms.values.push(value);
            let what = "entries in one comprehension";
            return at_most(terms.entries, limits::MATRIX_ENTRIES, what, term.span).map(drop);
        };
        let values = self.loop_values(&outer.values)?;
        let size = inner.first().map_or(term.size, |next| next.values.size);
        self.build.charge(values.len().saturating_mul(size))?;
        if inner.is_empty() {
            terms.runs.push(values.len());
        }
        for value in values {
            self.scope
                .frame
                .locals
                .push((outer.index.text.into(), value.clone()));
            let start = self.diagnostics.len();
            let outcome = self.deeper(outer.index.span, |c| c.unroll(inner, term, terms));
            let outcome = self.settle(outcome);
            self.scope.frame.locals.pop();
            self.close_use(start, |checker, error| {
                checker.at_index(error, outer.index, &value)
            });
            outcome?;
        }
        Ok(())
    }

    fn at_index(&self, error: Diagnostic, index: Name, value: &Value) -> Diagnostic {
        match self.preview(value) {
            Some(shown) => error.label(index.span, catalogue::with_index(index.text, &shown)),
            None => error,
        }
    }

    /// What an index runs over: a range, the members of a set, or the entries of a vector.
    fn loop_values(&mut self, over: &Expr) -> Outcome<Vec<Value>> {
        let span = over.span;
        let members = match &*over.bare().kind {
            ExprKind::Range(low, high) => self.whole_range(low, high)?,
            ExprKind::Set(_) => self.finite_set(over)?.members,
            ExprKind::Call(name, _)
                if is_foreign_range(name.text) && !self.is_function(name.text) =>
            {
                return Err(catalogue::foreign_range(span, name.text).into());
            }
            _ => {
                let vector = self.expr(over)?;
                self.want_vector(&vector, "what a loop runs over")?;
                if vector.shape.is_scalar()
                    && !matches!(
                        *over.bare().kind,
                        ExprKind::List(_) | ExprKind::Comprehension(_)
                    )
                {
                    let meant = format!("1..{}", self.source(span));
                    return Err(catalogue::expected_values(span, &meant)
                        .fix(span, meant)
                        .into());
                }
                return Ok(vector
                    .ids
                    .iter()
                    .map(|&id| Value::scalar(id, span))
                    .collect());
            }
        };
        let value = |member: &Vec<f64>| {
            Value::vector(
                member.iter().map(|&x| self.build.constant(x)).collect(),
                span,
            )
        };
        Ok(members.iter().map(value).collect())
    }

    fn whole_range(&mut self, low: &Expr, high: &Expr) -> Outcome<Vec<Vec<f64>>> {
        let ends = self.each([low, high], |checker, end| {
            let value = checker.expr(end)?;
            let found = checker.known_scalar(&value, "an end of a loop's range")?;
            let whole = as_whole(found).filter(|whole| whole.abs() <= limits::WHOLE_SIZE);
            Ok((
                whole.ok_or_else(|| catalogue::fractional_end(end.span, number(found)))?,
                value,
            ))
        })?;
        let (first, last) = (ends[0].0, ends[1].0);
        // `1..0` is empty, and so is `i + 2..n` near the end of an outer loop. `n..1` is a slip.
        if first > last + 1.0 && self.scope.frame.locals.is_empty() {
            self.want_ordered(&ends[0].1, &ends[1].1)?;
        }
        let (count, span) = ((last - first + 1.0) as usize, low.span.to(high.span));
        at_most(count, limits::MATRIX_ENTRIES, "values of an index", span)?;
        Ok((0..count).map(|step| vec![first + step as f64]).collect())
    }
}

const REDUCTIONS: [&str; 6] = ["sum", "prod", "min", "max", "all", "any"];

fn is_foreign_range(name: &str) -> bool {
    matches!(
        name,
        "range" | "arange" | "xrange" | "eachindex" | "seq" | "seq_len"
    )
}

fn want_alike(terms: &[Value]) -> Outcome<()> {
    let kind = |term: &Value| (term.shape, term.is_condition);
    match terms.iter().find(|term| kind(term) != kind(&terms[0])) {
        Some(odd) => {
            Err(catalogue::uneven_terms(odd.span, odd.describe(), terms[0].describe()).into())
        }
        None => Ok(()),
    }
}
