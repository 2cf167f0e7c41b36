//! The rules on a law's parameters: errors where they are constant, and guards where they vary.

use super::value::Value;
use super::{Checker, Outcome};
use crate::language::diagnostic::{catalogue, number};
use crate::model::law::MOST_COUNT;
use crate::model::span::Span;
use crate::model::{Binary, Id, Unary};

/// How far a number of trials may be from a whole number.
const WHOLE_TOLERANCE: f64 = 1e-9;

/// One component of a parameter.
#[derive(Clone, Copy)]
pub(super) struct Parameter {
    pub name: &'static str,
    pub id: Id,
    span: Span,
    /// Its index, if the parameter is a vector.
    entry: Option<usize>,
}

impl Checker<'_> {
    pub(super) fn probability(&mut self, p: Parameter) -> Outcome<Id> {
        let (zero, one) = (self.build.constant(0.0), self.build.constant(1.0));
        self.between(p, zero, one, "`p` must lie between 0 and 1")
    }

    pub(super) fn expected_count(&mut self, count: Parameter) -> Outcome<Id> {
        let (zero, most) = (self.build.constant(0.0), self.build.constant(MOST_COUNT));
        let rule = format!("`{}` must lie between 0 and {MOST_COUNT:e}", count.name);
        self.between(count, zero, most, &rule)
    }

    /// A quotient such as `0.3 / 0.1` counts as the whole number that it just misses.
    pub(super) fn trials(&mut self, n: Parameter) -> Outcome<Id> {
        self.build.at = n.span;
        let whole = self.build.unary(Unary::Round, n.id);
        let tolerance = self.build.constant(WHOLE_TOLERANCE);
        let is_whole = self.build.near(n.id, whole, tolerance);
        let id = self.valid(n, is_whole, "`n` must be a whole number")?;
        let id = self.build.unary(Unary::Round, id);
        self.expected_count(Parameter { id, ..n })
    }

    pub(super) fn not_negative(&mut self, parameter: Parameter) -> Outcome<Id> {
        self.above_zero(parameter, Binary::LessEqual, "must not be negative")
    }

    pub(super) fn positive(&mut self, parameter: Parameter) -> Outcome<Id> {
        self.above_zero(parameter, Binary::Less, "must be positive")
    }

    fn above_zero(&mut self, parameter: Parameter, test: Binary, rule: &str) -> Outcome<Id> {
        self.build.at = parameter.span;
        let zero = self.build.constant(0.0);
        let holds = self.build.binary(test, zero, parameter.id);
        self.valid(parameter, holds, &format!("`{}` {rule}", parameter.name))
    }

    pub(super) fn between(
        &mut self,
        parameter: Parameter,
        low: Id,
        high: Id,
        rule: &str,
    ) -> Outcome<Id> {
        self.build.at = parameter.span;
        let above = self.build.binary(Binary::LessEqual, low, parameter.id);
        let below = self.build.binary(Binary::LessEqual, parameter.id, high);
        let holds = self.build.binary(Binary::And, above, below);
        self.valid(parameter, holds, rule)
    }

    pub(super) fn width(&mut self, low: Parameter, high: Parameter) -> Outcome<Id> {
        let span = low.span.to(high.span);
        self.build.at = span;
        let id = self.build.binary(Binary::Sub, high.id, low.id);
        match self.build.known(low.id).zip(self.build.known(high.id)) {
            Some((a, b)) if a > b => {
                Err(catalogue::reversed_range(span, number(a), number(b)).into())
            }
            Some((a, b)) if (b - a).is_infinite() => {
                Err(catalogue::infinite(span, "`hi - lo`").into())
            }
            _ => self.not_negative(Parameter {
                name: "hi - lo",
                id,
                span,
                entry: None,
            }),
        }
    }

    /// The parameter, checked now if that can be done and guarded otherwise.
    fn valid(&mut self, parameter: Parameter, holds: Id, rule: &str) -> Outcome<Id> {
        if !self.build.is_zero(holds) {
            return Ok(self.build.guard(holds, parameter.id, rule, parameter.id));
        }
        let value = self.build.known(parameter.id);
        let value = value.map_or("never valid".into(), number);
        let found = match parameter.entry {
            Some(index) => format!("entry {} is {value}", index + 1),
            None => format!("this is {value}"),
        };
        Err(catalogue::invalid_parameter(parameter.span, rule, found).into())
    }
}

pub(super) fn parameter(name: &'static str, value: &Value, index: usize) -> Parameter {
    Parameter {
        name,
        id: value.spread(index),
        span: value.span,
        entry: (!value.shape.is_scalar()).then_some(index),
    }
}
