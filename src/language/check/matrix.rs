//! Linear algebra on values.

use nalgebra::DMatrix;

use super::builder::Builder;
use super::value::{Shape, Value};
use super::{Checker, Outcome};
use crate::language::diagnostic::catalogue;
use crate::model::{Binary, Id, Unary};

/// Multiplying two constants makes no node, and is this much cheaper than making one.
pub const CONSTANT_DISCOUNT: usize = 16;

impl Builder {
    /// The inner sizes must agree.
    pub(super) fn product(&mut self, left: &Value, right: &Value) -> Outcome<Value> {
        let shape = Shape::bounded(left.shape.rows, right.shape.columns, self.at)?;
        self.charge(shape.size() * left.shape.columns / CONSTANT_DISCOUNT + shape.size())?;
        let right = transpose(right);
        let mut ids = Vec::with_capacity(shape.size());
        for row in 0..shape.rows {
            for column in 0..shape.columns {
                let (a, b) = (left.row(row), right.row(column));
                ids.push(self.dot(a.iter().copied().zip(b.iter().copied())));
            }
            self.charge(0)?;
        }
        Ok(Value::numbers(shape, ids, self.at))
    }

    pub fn identity(&mut self, size: usize) -> Value {
        let one = self.constant(1.0);
        self.diagonal(&vec![one; size])
    }

    pub fn diagonal(&mut self, entries: &[Id]) -> Value {
        let (rows, columns) = (entries.len(), entries.len());
        let mut ids = vec![self.constant(0.0); rows * columns];
        for (index, &entry) in entries.iter().enumerate() {
            ids[index * columns + index] = entry;
        }
        Value::numbers(Shape { rows, columns }, ids, self.at)
    }

    /// Gauss-Jordan elimination that picks its pivots at run time.
    fn varying_inverse(&mut self, matrix: &Value) -> Outcome<Vec<Id>> {
        let size = matrix.shape.rows;
        let identity = self.identity(size);
        let augment = |row| [matrix.row(row), identity.row(row)].concat();
        let mut rows: Vec<Vec<Id>> = (0..size).map(augment).collect();
        for column in 0..size {
            for other in column + 1..size {
                let [here, there] =
                    [column, other].map(|r| self.unary(Unary::Abs, rows[r][column]));
                if self.is_zero(there) {
                    continue;
                }
                let swap = self.binary(Binary::Less, here, there);
                let (above, below) = rows.split_at_mut(other);
                for (a, b) in above[column].iter_mut().zip(&mut below[0]).skip(column) {
                    if a != b {
                        (*a, *b) = (self.select(swap, *b, *a), self.select(swap, *a, *b));
                    }
                }
            }
            let pivot = rows[column][column];
            for entry in &mut rows[column][column + 1..] {
                if !self.is_zero(*entry) {
                    *entry = self.binary(Binary::Div, *entry, pivot);
                }
            }
            let pivot_row = rows[column].clone();
            for (_, row) in rows.iter_mut().enumerate().filter(|&(r, _)| r != column) {
                let factor = row[column];
                for (entry, &above) in row.iter_mut().zip(&pivot_row).skip(column + 1) {
                    let removed = self.dot([(factor, above)]);
                    *entry = self.binary(Binary::Sub, *entry, removed);
                }
                self.charge(0)?;
            }
        }
        Ok(rows.iter().flat_map(|row| &row[size..]).copied().collect())
    }
}

pub fn transpose(value: &Value) -> Value {
    let shape = value.shape.transposed();
    let entry = |index| value.at(index % shape.columns, index / shape.columns);
    Value {
        shape,
        ids: (0..shape.size()).map(entry).collect(),
        ..*value
    }
}

impl Checker<'_> {
    pub(super) fn inverse(&mut self, matrix: &Value) -> Outcome<Value> {
        let Shape { rows, columns } = matrix.shape;
        if rows != columns {
            let (what, expected) = ("the argument of `inv`", "a square matrix");
            return Err(catalogue::wrong_shape(matrix.span, what, expected, matrix.shape).into());
        }
        self.build.charge(rows.pow(3) / CONSTANT_DISCOUNT)?;
        let ids = match self.build.all_known(&matrix.ids) {
            Some(entries) => {
                let inverse = constant_inverse(rows, &entries);
                let inverse = inverse.ok_or_else(|| catalogue::singular(matrix.span))?;
                inverse.iter().map(|&x| self.build.constant(x)).collect()
            }
            None => self.build.varying_inverse(matrix)?,
        };
        Ok(Value::numbers(matrix.shape, ids, matrix.span))
    }
}

fn constant_inverse(size: usize, entries: &[f64]) -> Option<Vec<f64>> {
    /// Beyond this, rounding leaves too few correct digits.
    const WORST_CONDITION: f64 = 1e12;
    let matrix = DMatrix::from_row_slice(size, size, entries);
    let transposed = matrix.clone().lu().try_inverse()?.transpose();
    // The trace of |A| |inv(A)| is a condition number that no choice of units changes.
    let condition: f64 = matrix.component_mul(&transposed).abs().sum();
    (condition <= WORST_CONDITION).then(|| transposed.as_slice().to_vec())
}
