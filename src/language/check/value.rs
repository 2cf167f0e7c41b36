//! What an expression comes to: a grid of scalar nodes.

use std::fmt;
use std::rc::Rc;

use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::{Diagnostic, catalogue, number};
use crate::model::Id;
use crate::model::limits;
use crate::model::span::Span;

/// As in MATLAB, a scalar is 1×1 and a vector is a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
}

#[derive(Debug, Clone)]
pub struct Value {
    pub shape: Shape,
    pub is_condition: bool,
    /// Row by row, and never empty.
    pub ids: Rc<[Id]>,
    pub span: Span,
}

impl Shape {
    pub const SCALAR: Self = Self::vector(1);

    pub const fn vector(rows: usize) -> Self {
        Self { rows, columns: 1 }
    }

    /// A shape that is small enough to allocate.
    pub(super) fn bounded(rows: usize, columns: usize, span: Span) -> Outcome<Self> {
        let entries = rows.saturating_mul(columns);
        let what = "entries in one vector or matrix";
        at_most(entries, limits::MATRIX_ENTRIES, what, span)?;
        Ok(Self { rows, columns })
    }

    pub fn size(self) -> usize {
        self.rows * self.columns
    }

    pub fn is_scalar(self) -> bool {
        self == Self::SCALAR
    }

    /// Scalars included.
    pub fn is_vector(self) -> bool {
        self.columns == 1
    }

    /// A single row or a single column.
    pub fn is_flat(self) -> bool {
        self.rows == 1 || self.columns == 1
    }

    pub fn transposed(self) -> Self {
        Self {
            rows: self.columns,
            columns: self.rows,
        }
    }

    /// The shape of an entry-by-entry result, in which a scalar spreads.
    pub fn spread(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::SCALAR, shape) | (shape, Self::SCALAR) => Some(shape),
            _ => (self == other).then_some(self),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.rows, self.columns) {
            (1, 1) => write!(f, "a scalar"),
            (rows, 1) => write!(f, "a vector of length {rows}"),
            (rows, columns) => write!(f, "a matrix of size {rows}×{columns}"),
        }
    }
}

impl Value {
    pub fn numbers(shape: Shape, ids: impl Into<Rc<[Id]>>, span: Span) -> Self {
        Self {
            shape,
            is_condition: false,
            ids: ids.into(),
            span,
        }
    }

    pub fn scalar(id: Id, span: Span) -> Self {
        Self::numbers(Shape::SCALAR, [id], span)
    }

    pub fn vector(ids: Vec<Id>, span: Span) -> Self {
        Self::numbers(Shape::vector(ids.len()), ids, span)
    }

    pub fn conditions_if(mut self, is_condition: bool) -> Self {
        self.is_condition = is_condition;
        self
    }

    /// Entry `index`, or the only entry of a scalar.
    pub fn spread(&self, index: usize) -> Id {
        self.ids[if self.ids.len() == 1 { 0 } else { index }]
    }

    pub fn at(&self, row: usize, column: usize) -> Id {
        self.ids[row * self.shape.columns + column]
    }

    pub fn row(&self, row: usize) -> &[Id] {
        &self.ids[row * self.shape.columns..][..self.shape.columns]
    }

    pub fn describe(&self) -> String {
        match (self.is_condition, self.ids.len()) {
            (false, _) => self.shape.to_string(),
            (true, 1) => "a condition".into(),
            (true, _) => format!("{} of conditions", self.shape),
        }
    }
}

/// `3` or `[1, 2]`.
pub fn show(values: &[f64]) -> String {
    match values {
        [value] => number(*value),
        _ => format!("[{}]", abridge(values.iter().map(|&v| number(v)), ", ")),
    }
}

/// The first few items.
pub fn abridge(mut items: impl Iterator<Item = String>, separator: &str) -> String {
    let mut shown: Vec<String> = items.by_ref().take(12).collect();
    shown.extend(items.next().map(|_| "…".into()));
    shown.join(separator)
}

/// Quotients such as `0.3 / 0.1` miss a whole number by a rounding error.
pub fn as_whole(value: f64) -> Option<f64> {
    ((value - value.round()).abs() <= 1e-9).then_some(value.round())
}

impl Checker<'_> {
    pub(super) fn want_numbers(&self, value: &Value) -> Outcome<()> {
        if !value.is_condition {
            return Ok(());
        }
        let error = catalogue::condition_as_number(value.span, self.quote(value.span));
        let meant = format!("(if {} then 1 else 0)", self.source(value.span));
        Err(match value.shape {
            Shape::SCALAR => error.fix(value.span, meant).into(),
            _ => error.hint(catalogue::CONDITIONS_AS_NUMBERS).into(),
        })
    }

    pub(super) fn want_conditions(&self, value: &Value) -> Outcome<()> {
        if value.is_condition {
            return Ok(());
        }
        Err(catalogue::number_as_condition(value.span, value.shape).into())
    }

    pub(super) fn want_condition(&self, value: &Value) -> Outcome<Id> {
        self.want_conditions(value)?;
        let (span, text) = (value.span, self.source(value.span));
        match *value.ids {
            [id] => Ok(id),
            _ => Err(
                catalogue::several_conditions(span, value.ids.len(), self.quote(span))
                    .fix(span, format!("all({text})"))
                    .fix(span, format!("any({text})"))
                    .into(),
            ),
        }
    }

    pub(super) fn want_shape(&self, value: &Value, shape: Shape, what: &str) -> Outcome<()> {
        self.want_numbers(value)?;
        if value.shape != shape {
            return Err(self.wrong_shape(value, shape, what).into());
        }
        Ok(())
    }

    pub(super) fn wrong_shape(&self, value: &Value, shape: Shape, what: &str) -> Diagnostic {
        let error = catalogue::wrong_shape(value.span, what, shape, value.shape);
        let text = self.source(value.span);
        let meant = if value.shape == shape.transposed() {
            format!("transpose({text})")
        } else if value.shape.is_scalar() && shape.is_vector() {
            let is_simple = text.chars().all(|c| c.is_alphanumeric() || c == '.');
            let (open, close) = if is_simple { ("", "") } else { ("(", ")") };
            format!("{open}{text}{close} * ones({})", shape.rows)
        } else {
            return error;
        };
        catalogue::suggest(error, value.span, &meant)
    }

    pub(super) fn want_vector(&self, value: &Value, what: &str) -> Outcome<()> {
        self.want_numbers(value)?;
        if !value.shape.is_flat() {
            return Err(catalogue::wrong_shape(value.span, what, "a vector", value.shape).into());
        }
        Ok(())
    }

    pub(super) fn want_finite(&self, value: &Value, what: &str) -> Outcome<()> {
        let is_infinite = |&id: &Id| self.build.known(id).is_some_and(f64::is_infinite);
        if value.ids.iter().any(is_infinite) {
            return Err(catalogue::infinite(value.span, what).into());
        }
        Ok(())
    }

    pub(super) fn known_numbers(&self, value: &Value, what: &str) -> Outcome<Vec<f64>> {
        self.want_numbers(value)?;
        let varies = || catalogue::not_constant(value.span, what, self.quote(value.span), "varies");
        Ok(self.build.all_known(&value.ids).ok_or_else(varies)?)
    }

    pub(super) fn known_scalar(&self, value: &Value, what: &str) -> Outcome<f64> {
        self.want_shape(value, Shape::SCALAR, what)?;
        Ok(self.known_numbers(value, what)?[0])
    }

    pub(super) fn known_whole(&self, value: &Value, what: &str, least: usize) -> Outcome<usize> {
        let found = self.known_scalar(value, what)?;
        match as_whole(found) {
            Some(whole) if whole >= least as f64 => Ok(whole as usize),
            _ => Err(catalogue::not_whole(value.span, what, least, number(found)).into()),
        }
    }
}
