//! Expressions to values.

use super::value::{Shape, Value};
use super::{Checker, Outcome, REPORTED};
use crate::language::diagnostic::{Diagnostic, catalogue};
use crate::language::syntax::ast::{Expr, ExprKind, Link, Name};
use crate::model::span::Span;
use crate::model::{Id, Unary, limits};

impl Checker<'_> {
    /// Any error is on the list by the time this returns.
    pub(super) fn expr(&mut self, expr: &Expr) -> Outcome<Value> {
        let outcome = self.deeper(expr.span, |checker| checker.unsettled(expr));
        self.settle(outcome)
    }

    /// The parser bounds the height of each expression, but calls and loops stack them up.
    pub(super) fn deeper<T>(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        if self.scope.depth == limits::EXPRESSION_HEIGHT {
            return Err(catalogue::calls_too_deep(span, limits::EXPRESSION_HEIGHT).into());
        }
        self.scope.depth += 1;
        let outcome = check(self);
        self.scope.depth -= 1;
        outcome
    }

    pub(super) fn exprs(&mut self, exprs: &[Expr]) -> Outcome<Vec<Value>> {
        self.each(exprs, Self::expr)
    }

    fn unsettled(&mut self, expr: &Expr) -> Outcome<Value> {
        let span = expr.span;
        let value = match &*expr.kind {
            &ExprKind::Name(text) => return self.read_name(Name { text, span }),
            &ExprKind::Number(number) => Ok(Value::scalar(self.build.constant(number), span)),
            ExprKind::Group(inner) => self.expr(inner),
            ExprKind::Negate(operand) => self.prefix(Unary::Neg, operand, span),
            ExprKind::Not(operand) => self.prefix(Unary::Not, operand, span),
            ExprKind::Chain(first, links) => self.chain(first, links),
            ExprKind::In(element, collection) => self.membership(element, collection, span),
            ExprKind::If(branches, last) => self.conditional(branches, last, span),
            ExprKind::Call(name, arguments) => self.any_call(*name, arguments, span),
            ExprKind::Comprehension(of) => self.comprehension(of, span),
            ExprKind::Reduction(name, of) => self.reduction(*name, of, span),
            ExprKind::Index(base, indices) => self.index(base, indices, span),
            ExprKind::List(items) => self.list(items, span),
            ExprKind::Rows(rows) => self.rows(rows, span),
            ExprKind::Range(..) | ExprKind::Set(_) | ExprKind::Text(_) | ExprKind::Temporal(_) => {
                misplaced(expr)
            }
        };
        self.accept(value?, span)
    }

    /// Pays for a new value, and refuses one with a constant NaN.
    fn accept(&mut self, value: Value, span: Span) -> Outcome<Value> {
        self.build.at = span;
        self.diagnostics.extend(self.build.ties.warning.take());
        self.build.charge(value.ids.len())?;
        let is_nan = |&id: &Id| self.build.known(id).is_some_and(f64::is_nan);
        if value.ids.iter().any(is_nan) {
            return Err(catalogue::undefined(span).into());
        }
        Ok(Value { span, ..value })
    }

    fn prefix(&mut self, op: Unary, operand: &Expr, span: Span) -> Outcome<Value> {
        let operand = self.expr(operand)?;
        match op {
            Unary::Not => self.want_conditions(&operand)?,
            _ => self.want_numbers(&operand)?,
        }
        self.build.at = span;
        Ok(self.map(op, &operand))
    }

    pub(super) fn map(&mut self, op: Unary, value: &Value) -> Value {
        let ids = value.ids.iter().map(|&id| self.build.written_unary(op, id));
        Value {
            ids: ids.collect(),
            ..*value
        }
    }

    pub(super) fn chain(&mut self, first: &Expr, links: &[Link]) -> Outcome<Value> {
        let mut left = self.expr(first);
        // Operands after a failure are still checked, for errors of their own.
        self.each(links, |checker, link| {
            let right = checker.expr(&link.operand);
            left = match (&left, right) {
                (Ok(left), Ok(right)) => checker.step(left, link, &right),
                _ => Err(REPORTED),
            };
            left.as_ref().map(drop).map_err(|_| REPORTED)
        })?;
        left
    }

    fn step(&mut self, left: &Value, link: &Link, right: &Value) -> Outcome<Value> {
        let span = left.span.to(right.span);
        self.build.at = span;
        let outcome = self.operate(left, link, right);
        let outcome = outcome.and_then(|value| self.accept(value, span));
        self.settle(outcome)
    }

    fn conditional(&mut self, cases: &[(Expr, Expr)], last: &Expr, span: Span) -> Outcome<Value> {
        let mut live = Vec::new();
        let mut is_decided = false;
        let cases = cases.iter().map(|(test, value)| (Some(test), value));
        self.each(cases.chain([(None, last)]), |checker, (test, value)| {
            if is_decided {
                test.into_iter()
                    .chain([value])
                    .for_each(|e| checker.dead(e));
                return Ok(());
            }
            let test = checker.test(test);
            let known = test.as_ref().ok().and_then(|&id| checker.build.known(id));
            if known == Some(0.0) {
                checker.dead(value);
                return Ok(());
            }
            is_decided = known == Some(1.0);
            let value = checker.expr(value)?;
            live.push((test?, value));
            Ok(())
        })?;
        self.choose(live, span)
    }

    /// The condition of a branch; that of the last `else` is true.
    fn test(&mut self, test: Option<&Expr>) -> Outcome<Id> {
        let Some(test) = test else {
            return Ok(self.build.constant(1.0));
        };
        let outcome = self.expr(test).and_then(|test| self.want_condition(&test));
        self.settle(outcome)
    }

    /// A branch that constants rule out may well be undefined, as in `if n > 1 then x[2] else 0`,
    /// so only its names are checked.
    fn dead(&mut self, expr: &Expr) {
        let before = self.diagnostics.len();
        let _ = self.expr(expr);
        let found = self.diagnostics.split_off(before);
        let is_about_names = |error: &Diagnostic| error.code.starts_with("E02");
        self.diagnostics
            .extend(found.into_iter().filter(is_about_names));
    }

    /// The last case is the one taken if no other is.
    fn choose(&mut self, mut cases: Vec<(Id, Value)>, span: Span) -> Outcome<Value> {
        let (_, mut result) = cases.pop().ok_or(REPORTED)?;
        self.build.at = span;
        for (test, value) in cases.iter().rev() {
            let shape = value.shape.spread(result.shape);
            let Some(shape) = shape.filter(|_| value.is_condition == result.is_condition) else {
                let error =
                    catalogue::branch_shapes(value.span, value.describe(), result.describe());
                return Err(error.label(result.span, result.describe()).into());
            };
            self.build.charge(shape.size())?;
            let entry = |i| self.build.select(*test, value.spread(i), result.spread(i));
            let ids = (0..shape.size()).map(entry).collect();
            result = Value {
                shape,
                ids,
                ..result
            };
        }
        Ok(result)
    }

    /// `[a, b]`: a vector of scalars, a matrix from its rows, or matrices side by side.
    fn list(&mut self, items: &[Expr], span: Span) -> Outcome<Value> {
        self.warn_of_decimal_commas(items.iter());
        let is_spelled_out = |item: &Expr| matches!(*item.kind, ExprKind::List(_));
        let shows_rows = items.len() == 1 || items.iter().any(is_spelled_out);
        let items = self.exprs(items)?;
        if items.iter().any(|item| !item.shape.is_vector()) {
            return self.beside(&items, span);
        }
        let first = &items[0];
        if let Some(odd) = items.iter().find(|item| item.shape != first.shape) {
            let error = catalogue::mixed_list(odd.span, odd.shape);
            return Err(error.label(first.span, first.describe()).into());
        }
        if first.ids.len() > 1 && !shows_rows {
            self.diagnostics.push(catalogue::vectors_as_rows(span));
        }
        let shape = Shape::bounded(items.len(), first.ids.len(), span)?;
        let ids = items.iter().flat_map(|item| item.ids.iter().copied());
        self.assemble(&items, shape, ids.collect(), span)
    }

    /// `[a, b; c, d]`, where each entry may be a block.
    fn rows(&mut self, rows: &[Vec<Expr>], span: Span) -> Outcome<Value> {
        let rows = self.each(rows, |checker, row| {
            let items = checker.exprs(row)?;
            checker.beside(&items, items[0].span.to(items[items.len() - 1].span))
        })?;
        let columns = rows[0].shape.columns;
        if let Some(odd) = rows.iter().find(|row| row.shape.columns != columns) {
            let found = catalogue::count(odd.shape.columns, "column");
            return Err(catalogue::ragged(odd.span, found, columns).into());
        }
        let shape = Shape::bounded(rows.iter().map(|row| row.shape.rows).sum(), columns, span)?;
        let ids = rows.iter().flat_map(|row| row.ids.iter().copied());
        self.assemble(&rows, shape, ids.collect(), span)
    }

    fn beside(&mut self, blocks: &[Value], span: Span) -> Outcome<Value> {
        let rows = blocks[0].shape.rows;
        if let Some(odd) = blocks.iter().find(|block| block.shape.rows != rows) {
            let found = catalogue::count(odd.shape.rows, "row");
            return Err(catalogue::ragged(odd.span, found, rows).into());
        }
        let shape = Shape::bounded(rows, blocks.iter().map(|b| b.shape.columns).sum(), span)?;
        let ids = (0..rows).flat_map(|row| blocks.iter().flat_map(move |block| block.row(row)));
        self.assemble(blocks, shape, ids.copied().collect(), span)
    }

    fn assemble(&mut self, from: &[Value], shape: Shape, ids: Vec<Id>, at: Span) -> Outcome<Value> {
        self.build.at = at;
        self.build.charge(ids.len())?;
        let is_condition = from.iter().all(|part| part.is_condition);
        if !is_condition {
            from.iter().try_for_each(|part| self.want_numbers(part))?;
        }
        Ok(Value::numbers(shape, ids, at).conditions_if(is_condition))
    }
}

fn misplaced(expr: &Expr) -> Outcome<Value> {
    Err(match &*expr.kind {
        ExprKind::Temporal(of) => catalogue::temporal_in_value(of.word.span, of.word.text).into(),
        ExprKind::Range(..) => catalogue::misplaced_range(expr.span).into(),
        ExprKind::Set(_) => catalogue::misplaced_set(expr.span).into(),
        _ => catalogue::misplaced_text(expr.span).into(),
    })
}
