//! Linear algebra on values.

use nalgebra::DMatrix;

use super::builder::Builder;
use super::value::{Shape, Value};
use super::{Checker, Outcome};
use crate::language::diagnostic::catalogue;
use crate::model::{Binary, Id, Unary};

/// Multiplying two constants makes no node, and is this much cheaper than making one.
pub const CONSTANT_DISCOUNT: usize = 16;
/// A determinant up to this size is a sum of products, which is exact for whole numbers.
const MOST_EXPANDED: usize = 4;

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

    pub(super) fn kronecker(&mut self, left: &Value, right: &Value) -> Outcome<Value> {
        let Shape { rows, columns } = right.shape;
        let shape = Shape::bounded(
            left.shape.rows * rows,
            left.shape.columns * columns,
            self.at,
        )?;
        let entry = |index| {
            let (row, column) = (index / shape.columns, index % shape.columns);
            self.dot([(
                left.at(row / rows, column / columns),
                right.at(row % rows, column % columns),
            )])
        };
        let ids: Vec<Id> = (0..shape.size()).map(entry).collect();
        Ok(Value::numbers(shape, ids, self.at))
    }

    /// Laplace's expansion along the first row.
    fn expanded_determinant(&mut self, rows: Vec<Vec<Id>>) -> Id {
        if rows.len() == 1 {
            return rows[0][0];
        }
        let term = |column: usize| {
            let without = |row: &Vec<Id>| [&row[..column], &row[column + 1..]].concat();
            let minor = self.expanded_determinant(rows[1..].iter().map(without).collect());
            let cofactor = if column % 2 == 1 {
                self.unary(Unary::Neg, minor)
            } else {
                minor
            };
            (rows[0][column], cofactor)
        };
        let terms: Vec<(Id, Id)> = (0..rows.len()).map(term).collect();
        self.dot(terms)
    }

    /// Gaussian elimination that picks its pivots at run time.
    fn varying_determinant(&mut self, mut rows: Vec<Vec<Id>>) -> Outcome<Id> {
        let [zero, one, minus_one] = [0.0, 1.0, -1.0].map(|value| self.constant(value));
        let mut factors = Vec::new();
        for column in 0..rows.len() {
            for swap in self.raise_pivot(&mut rows, column) {
                factors.push(self.select(swap, minus_one, one));
            }
            let (above, below) = rows.split_at_mut(column + 1);
            let pivot = above[column][column];
            factors.push(pivot);
            // Below a pivot of 0 there are only zeros.
            let is_singular = self.binary(Binary::Equal, pivot, zero);
            let divisor = self.select(is_singular, one, pivot);
            for row in below {
                if self.is_zero(row[column]) {
                    continue;
                }
                let factor = self.binary(Binary::Div, row[column], divisor);
                for (entry, &above) in row.iter_mut().zip(&above[column]).skip(column + 1) {
                    let removed = self.dot([(factor, above)]);
                    *entry = self.binary(Binary::Sub, *entry, removed);
                }
                self.charge(0)?;
            }
        }
        Ok(self.fold(Binary::Mul, &factors, 1.0))
    }

    /// Brings the largest entry on or below the diagonal of `column` onto it. Gives the condition
    /// of each exchange of rows.
    fn raise_pivot(&mut self, rows: &mut [Vec<Id>], column: usize) -> Vec<Id> {
        let mut swaps = Vec::new();
        for other in column + 1..rows.len() {
            let [here, there] = [column, other].map(|r| self.unary(Unary::Abs, rows[r][column]));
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
            swaps.push(swap);
        }
        swaps
    }

    /// Gauss-Jordan elimination that picks its pivots at run time.
    fn varying_inverse(&mut self, matrix: &Value) -> Outcome<Vec<Id>> {
        let size = matrix.shape.rows;
        let identity = self.identity(size);
        let augment = |row| [matrix.row(row), identity.row(row)].concat();
        let mut rows: Vec<Vec<Id>> = (0..size).map(augment).collect();
        for column in 0..size {
            self.raise_pivot(&mut rows, column);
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
    /// Gives the number of rows.
    pub(super) fn want_square(&self, matrix: &Value, what: &str) -> Outcome<usize> {
        match matrix.shape {
            Shape { rows, columns } if rows == columns => Ok(rows),
            found => {
                Err(catalogue::wrong_shape(matrix.span, what, "a square matrix", found).into())
            }
        }
    }

    pub(super) fn determinant(&mut self, matrix: &Value) -> Outcome<Value> {
        let size = self.want_square(matrix, "the argument of `det`")?;
        self.build.charge(size.pow(3) / CONSTANT_DISCOUNT)?;
        let rows = (0..size).map(|row| matrix.row(row).to_vec()).collect();
        let id = match self.build.all_known(&matrix.ids) {
            _ if size <= MOST_EXPANDED => self.build.expanded_determinant(rows),
            Some(entries) => self.build.constant(constant_determinant(size, &entries)),
            None => self.build.varying_determinant(rows)?,
        };
        Ok(Value::scalar(id, matrix.span))
    }

    pub(super) fn inverse(&mut self, matrix: &Value) -> Outcome<Value> {
        let rows = self.want_square(matrix, "the argument of `inv`")?;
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

/// The product of the pivots, with their exponents kept apart so that it cannot overflow midway.
fn constant_determinant(size: usize, entries: &[f64]) -> f64 {
    let factors = DMatrix::from_row_slice(size, size, entries).lu();
    let times = |(product, exponent): (f64, i32), &pivot: &f64| {
        let (fraction, own) = libm::frexp(pivot);
        (product * fraction, exponent + own)
    };
    let (product, exponent) = factors
        .u()
        .diagonal()
        .iter()
        .fold((factors.p().determinant(), 0), times);
    libm::scalbn(product, exponent) + 0.0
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
