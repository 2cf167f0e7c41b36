//! `expm` and `c2d`, which take constants.

use super::value::{Shape, Value};
use super::{Checker, Outcome};
use crate::language::diagnostic::{catalogue, number};
use crate::model::Id;
use crate::numeric::exponential::Exponential;

/// A multiplication inside an exponential is this much cheaper than making a node.
const DISCOUNT: usize = 8;

impl Checker<'_> {
    pub(super) fn matrix_exponential(&mut self, matrix: &Value) -> Outcome<Value> {
        let what = "the argument of `expm`";
        self.want_square(matrix, what)?;
        let entries = self.finite_numbers(matrix, what)?;
        self.exponential(&entries, 1.0, matrix.shape)
    }

    /// `[Ad, Bd]`: the top rows of the exponential of `[A, B; 0, 0] * dt` (Van Loan, 1978).
    pub(super) fn zero_order_hold(&mut self, a: &Value, b: &Value, dt: &Value) -> Outcome<Value> {
        self.want_square(a, "`A`")?;
        let rows = a.shape.rows;
        if b.shape.rows != rows {
            let error = catalogue::input_rows(b.span, rows, b.shape).label(a.span, a.describe());
            return Err(match b.shape.columns == rows {
                true => error
                    .fix(b.span, format!("transpose({})", self.source(b.span)))
                    .into(),
                false => error.into(),
            });
        }
        let (own, inputs) = (
            self.finite_numbers(a, "`A`")?,
            self.finite_numbers(b, "`B`")?,
        );
        let period = self.known_scalar(dt, "`dt`")?;
        self.want_finite(dt, "`dt`")?;
        if period <= 0.0 {
            let found = format!("this is {}", number(period));
            return Err(
                catalogue::invalid_parameter(dt.span, "`dt` must be positive", found).into(),
            );
        }
        let columns = rows + b.shape.columns;
        let whole = Shape::bounded(columns, columns, self.build.at)?;
        let sides = own.chunks(rows).zip(inputs.chunks(b.shape.columns));
        let mut entries: Vec<f64> = sides.flat_map(|(a, b)| [a, b].concat()).collect();
        entries.resize(whole.size(), 0.0);
        self.exponential(&entries, period, Shape { rows, columns })
    }

    fn finite_numbers(&self, value: &Value, what: &str) -> Outcome<Vec<f64>> {
        self.want_finite(value, what)?;
        self.known_numbers(value, what)
    }

    /// The top rows of the exponential, as many as `shape` has.
    fn exponential(&mut self, entries: &[f64], factor: f64, shape: Shape) -> Outcome<Value> {
        let span = self.build.at;
        let overflow = || catalogue::exponential_overflows(span);
        let exponential = Exponential::new(shape.columns, entries, factor).ok_or_else(overflow)?;
        self.build.charge(exponential.cost() / DISCOUNT)?;
        let entries = &exponential.entries()[..shape.size()];
        if !entries.iter().all(|entry| entry.is_finite()) {
            return Err(overflow().into());
        }
        let ids: Vec<Id> = entries
            .iter()
            .map(|&entry| self.build.constant(entry))
            .collect();
        Ok(Value::numbers(shape, ids, span))
    }
}
