//! Infix operators and their rules for shapes.

use super::value::{Shape, Value, as_whole};
use super::{Checker, Outcome};
use crate::language::diagnostic::{Diagnostic, catalogue, number};
use crate::language::syntax::ast::{Expr, ExprKind, Link, Operator};
use crate::model::span::Span;
use crate::model::{Binary, Id, Unary};

impl Checker<'_> {
    pub(super) fn operate(&mut self, left: &Value, link: &Link, right: &Value) -> Outcome<Value> {
        use Operator::*;
        let is_logical = match link.operator {
            And | Or => true,
            Equal | NotEqual => left.is_condition && right.is_condition,
            _ => false,
        };
        self.each([left, right], |checker, side| match is_logical {
            true => checker.want_conditions(side),
            false => checker.want_numbers(side),
        })?;
        let (left_is_scalar, right_is_scalar) = (left.shape.is_scalar(), right.shape.is_scalar());
        match link.operator {
            Multiply if !left_is_scalar && !right_is_scalar => {
                if left.shape.columns == right.shape.rows {
                    return self.build.product(left, right);
                }
                return Err(self.mismatch(left, link, right).into());
            }
            Divide if !right_is_scalar => return Err(self.mismatch(left, link, right).into()),
            Power if !left_is_scalar || !right_is_scalar => {
                return self.matrix_power(left, link, right);
            }
            _ => {}
        }
        let Some(shape) = left.shape.spread(right.shape) else {
            return Err(self.mismatch(left, link, right).into());
        };
        let build = &mut self.build;
        let entry = |index| {
            let (a, b) = (left.spread(index), right.spread(index));
            match link.operator {
                Or => build.binary(Binary::Or, a, b),
                And => build.binary(Binary::And, a, b),
                Equal => build.written(Binary::Equal, a, b),
                NotEqual => {
                    let equal = build.written(Binary::Equal, a, b);
                    build.unary(Unary::Not, equal)
                }
                Less => build.written(Binary::Less, a, b),
                LessEqual => build.written(Binary::LessEqual, a, b),
                Greater => build.written(Binary::Less, b, a),
                GreaterEqual => build.written(Binary::LessEqual, b, a),
                Add => build.written(Binary::Add, a, b),
                Subtract => build.written(Binary::Sub, a, b),
                // A zero in a vector or a matrix is structure: that input is not read.
                Multiply | MultiplyEach if !left_is_scalar && build.is_zero(a) => build.scale(a, b),
                Multiply | MultiplyEach if !right_is_scalar && build.is_zero(b) => {
                    build.scale(b, a)
                }
                Multiply | MultiplyEach => build.binary(Binary::Mul, a, b),
                Divide | DivideEach => build.binary(Binary::Div, a, b),
                Power | PowerEach => build.binary(Binary::Pow, a, b),
            }
        };
        let ids: Vec<Id> = (0..shape.size()).map(entry).collect();
        let is_condition =
            link.operator.is_ordering() || matches!(link.operator, And | Or | Equal | NotEqual);
        Ok(Value::numbers(shape, ids, left.span).conditions_if(is_condition))
    }

    /// `element in lo..hi` or `element in {a, b}`.
    pub(super) fn membership(&mut self, element: &Expr, of: &Expr, span: Span) -> Outcome<Value> {
        let element = self.expr(element);
        let holds = match &*of.bare().kind {
            ExprKind::Range(low, high) => {
                let (low, high) = (self.expr(low), self.expr(high));
                self.build.at = span;
                self.in_range(&element?, &low?, &high?)?
            }
            ExprKind::Set(_) => self.in_set(element, of, span)?,
            _ => return Err(self.expected_range(of).into()),
        };
        Ok(Value::scalar(holds, span).conditions_if(true))
    }

    fn in_set(&mut self, element: Outcome<Value>, set: &Expr, span: Span) -> Outcome<Id> {
        let (set, element) = (self.finite_set(set)?, element?);
        self.want_shape(&element, Shape::vector(set.width()), "a member of this set")?;
        self.build.at = span;
        self.build.is_member(&element.ids, &set)
    }

    fn expected_range(&self, found: &Expr) -> Diagnostic {
        let error = catalogue::expected_range(found.span);
        match self.range_meant(found) {
            Some(meant) => catalogue::suggest(error, found.span, &meant),
            None => error,
        }
    }

    /// `lo..hi` for the interval `[lo, hi]`.
    pub(super) fn range_meant(&self, found: &Expr) -> Option<String> {
        match &*found.kind {
            ExprKind::List(ends) if ends.len() == 2 => {
                let (low, high) = (self.source(ends[0].span), self.source(ends[1].span));
                Some(format!("{low}..{high}"))
            }
            _ => None,
        }
    }

    fn in_range(&mut self, element: &Value, low: &Value, high: &Value) -> Outcome<Id> {
        self.want_numbers(element)?;
        for bound in [low, high] {
            self.want_numbers(bound)?;
            if !bound.shape.is_scalar() && bound.shape != element.shape {
                let error = catalogue::bound_shape(bound.span, bound.shape, element.shape);
                return Err(error.label(element.span, element.describe()).into());
            }
        }
        self.want_ordered(low, high)?;
        let mut tests = Vec::new();
        for (index, &x) in element.ids.iter().enumerate() {
            let (low, high) = (low.spread(index), high.spread(index));
            if self.build.known(low) != Some(f64::NEG_INFINITY) {
                tests.push(self.build.written(Binary::LessEqual, low, x));
            }
            if self.build.known(high) != Some(f64::INFINITY) {
                tests.push(self.build.written(Binary::LessEqual, x, high));
            }
        }
        Ok(self.build.fold(Binary::And, &tests, 1.0))
    }

    /// Refuses constant bounds that are the wrong way round. Their shapes must spread.
    pub(super) fn want_ordered(&self, low: &Value, high: &Value) -> Outcome<()> {
        let size = low.ids.len().max(high.ids.len());
        let known = |bound: &Value, index| self.build.known(bound.spread(index));
        let ends = || (0..size).map(|index| known(low, index).zip(known(high, index)));
        let Some((a, b)) = ends().flatten().find(|(a, b)| a > b) else {
            return Ok(());
        };
        let span = low.span.to(high.span);
        let error = catalogue::reversed_range(span, number(a), number(b));
        if !ends().all(|pair| pair.is_some_and(|(a, b)| a >= b)) || low.span > high.span {
            return Err(error.into());
        }
        let between = Span::new(low.span.end, high.span.start);
        let meant = [high.span, between, low.span].map(|part| self.source(part));
        Err(catalogue::suggest(error, span, &meant.concat()).into())
    }

    fn matrix_power(&mut self, base: &Value, link: &Link, exponent: &Value) -> Outcome<Value> {
        let power = match *exponent.ids {
            [id] if base.shape.rows == base.shape.columns => self.build.known(id),
            _ => None,
        };
        let Some(power) = power.and_then(as_whole) else {
            return Err(self.mismatch(base, link, exponent).into());
        };
        let mut square = match power < 0.0 {
            true => self.inverse(base)?,
            false => base.clone(),
        };
        let mut result = self.build.identity(base.shape.rows);
        let mut remaining = power.abs();
        while remaining > 0.0 {
            if remaining % 2.0 == 1.0 {
                result = self.build.product(&result, &square)?;
            }
            remaining = (remaining / 2.0).floor();
            if remaining > 0.0 {
                square = self.build.product(&square, &square)?;
            }
        }
        Ok(result)
    }

    fn mismatch(&self, left: &Value, link: &Link, right: &Value) -> Diagnostic {
        let (a, b) = (left.shape, right.shape);
        let symbol = self.source(link.span);
        let error = catalogue::operand_shapes(link.span, symbol, a, b)
            .label(left.span, left.describe())
            .label(right.span, right.describe());
        let transpose = |error, side: &Value| {
            let meant = format!("transpose({})", self.source(side.span));
            catalogue::suggest(error, side.span, &meant)
        };
        let by_entry = |error: Diagnostic| match a.spread(b) {
            Some(_) => error.fix(link.span, format!(".{symbol}")),
            None => error,
        };
        match link.operator {
            Operator::Multiply if a == b && a.is_vector() => {
                by_entry(error.hint(catalogue::VECTOR_PRODUCT))
            }
            Operator::Multiply if a == b => by_entry(error.hint(catalogue::MATRIX_PRODUCT)),
            Operator::Multiply if a.rows == b.rows => transpose(error, left),
            Operator::Multiply if a.columns == b.columns && !b.is_vector() => {
                transpose(error, right)
            }
            Operator::Multiply => error.hint(catalogue::INNER_SIZES),
            Operator::Divide => by_entry(error.hint(catalogue::MATRIX_DIVISION)),
            Operator::Power => by_entry(error.hint(catalogue::MATRIX_POWER)),
            _ if a == b.transposed() => transpose(error, if b.is_vector() { left } else { right }),
            _ => error.hint(catalogue::SAME_SHAPES),
        }
    }
}
