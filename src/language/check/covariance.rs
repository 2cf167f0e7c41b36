//! `normal(mean, cov = C)` as `mean + L z`, with `L L' = C`.
//!
//! The factorisation is Cholesky's without pivoting, so component i reads only the first i sources.
//! Every tolerance is relative to the variances of the components involved, so units do not
//! matter. The same code serves a covariance that varies: a test that constants cannot decide
//! becomes a guard.

use super::draw::Draw;
use super::matrix::CONSTANT_DISCOUNT;
use super::value::{Shape, Value};
use super::{Checker, Outcome};
use crate::language::diagnostic::{Diagnostic, catalogue, number};
use crate::model::law::Law;
use crate::model::span::Span;
use crate::model::{Binary, Id, Unary};

const ASYMMETRY: f64 = 1e-9;
/// A component that keeps less than this share of its variance, given the earlier components,
/// is a combination of them.
const NEGLIGIBLE_VARIANCE: f64 = 1e-12;
/// The most covariance that such a component can still have with a later one.
const NEGLIGIBLE_COVARIANCE: f64 = 1e-6;
/// How far below zero rounding may push the share that is kept.
const ROUNDING: f64 = 1e-9;

impl Checker<'_> {
    pub(super) fn correlated(
        &mut self,
        mean: &Value,
        cov: &Value,
        count: usize,
        draw: &mut Draw,
        span: Span,
    ) -> Outcome<Vec<Id>> {
        let (rows, columns) = (count, count);
        if cov.shape != (Shape { rows, columns }) {
            let mut error = self.wrong_shape(cov, Shape { rows, columns }, "`cov`");
            if let Some((_, declared)) = draw.declared {
                error = error.label(declared, Shape::vector(count).to_string());
            }
            return Err(error.hint(catalogue::COVARIANCE_SHAPE).into());
        }
        let factor = self.cholesky(cov)?;
        let mut sources = Vec::new();
        for (index, row) in factor.iter().enumerate() {
            sources.push(match self.build.is_zero(row[index]) {
                true => row[index],
                false => self.variate(Law::Normal, &mut draw.component(index, count, span))?,
            });
        }
        self.build.at = span;
        let component = |(index, row): (usize, &Vec<Id>)| {
            let offset = self
                .build
                .dot(row.iter().copied().zip(sources.iter().copied()));
            self.build.binary(Binary::Add, mean.spread(index), offset)
        };
        Ok(factor.iter().enumerate().map(component).collect())
    }

    /// The rows of L, each up to its diagonal.
    fn cholesky(&mut self, cov: &Value) -> Outcome<Vec<Vec<Id>>> {
        let size = cov.shape.rows;
        self.build.at = cov.span;
        self.build.charge(size.pow(3) / CONSTANT_DISCOUNT)?;
        let variances = (0..size).map(|index| self.variance(cov, index));
        let variances = variances.collect::<Outcome<Vec<Id>>>()?;
        let root = |&variance: &Id| self.build.unary(Unary::Sqrt, variance);
        let sds: Vec<Id> = variances.iter().map(root).collect();
        let zero = self.build.constant(0.0);
        let mut factor = vec![Vec::new(); size];
        for column in 0..size {
            let known = factor[column].clone();
            let diagonal = self.pivot(variances[column], &known, column, cov.span)?;
            let is_free = self.build.binary(Binary::Less, zero, diagonal);
            factor[column].push(diagonal);
            for row in column + 1..size {
                let entry = self.symmetric_entry(cov, row, column, &sds)?;
                let pairs = factor[row].iter().copied().zip(known.iter().copied());
                let explained = self.build.dot(pairs);
                let rest = self.build.binary(Binary::Sub, entry, explained);
                if self.build.is_zero(rest) {
                    factor[row].push(zero);
                    continue;
                }
                let mut loading = self.build.binary(Binary::Div, rest, diagonal);
                if self.build.known(is_free) != Some(1.0) {
                    let tolerance = self.tolerance(NEGLIGIBLE_COVARIANCE, sds[row], sds[column]);
                    let is_small = self.build.near(rest, zero, tolerance);
                    let is_sound = self.build.binary(Binary::Or, is_free, is_small);
                    let error = || overcorrelated(cov.span, row);
                    let nothing = self.definite(is_sound, zero, rest, error)?;
                    loading = self.build.select(is_free, loading, nothing);
                }
                factor[row].push(loading);
            }
            self.build.charge(0)?;
        }
        Ok(factor)
    }

    fn variance(&mut self, cov: &Value, index: usize) -> Outcome<Id> {
        let (variance, zero) = (cov.at(index, index), self.build.constant(0.0));
        let holds = self.build.binary(Binary::LessEqual, zero, variance);
        let value = self.build.known(variance).unwrap_or_default();
        let error = || catalogue::negative_variance(cov.span, index + 1, number(value));
        self.definite(holds, variance, variance, error)
    }

    /// The diagonal entry that completes `row` of L.
    fn pivot(&mut self, variance: Id, row: &[Id], index: usize, span: Span) -> Outcome<Id> {
        let explained = self.build.dot(row.iter().map(|&entry| (entry, entry)));
        if self.build.is_zero(explained) {
            return Ok(self.build.unary(Unary::Sqrt, variance));
        }
        let kept = self.build.binary(Binary::Sub, variance, explained);
        let [floor, negligible] = [-ROUNDING, NEGLIGIBLE_VARIANCE].map(|share| {
            let share = self.build.constant(share);
            self.build.binary(Binary::Mul, share, variance)
        });
        let holds = self.build.binary(Binary::LessEqual, floor, kept);
        let kept = self.definite(holds, kept, kept, || overcorrelated(span, index))?;
        let is_free = self.build.binary(Binary::Less, negligible, kept);
        let (root, zero) = (
            self.build.unary(Unary::Sqrt, kept),
            self.build.constant(0.0),
        );
        Ok(self.build.select(is_free, root, zero))
    }

    fn symmetric_entry(
        &mut self,
        cov: &Value,
        row: usize,
        column: usize,
        sds: &[Id],
    ) -> Outcome<Id> {
        let (lower, upper) = (cov.at(row, column), cov.at(column, row));
        if lower == upper {
            return Ok(lower);
        }
        let tolerance = self.tolerance(ASYMMETRY, sds[row], sds[column]);
        let holds = self.build.near(lower, upper, tolerance);
        if self.build.is_zero(holds) {
            let [upper, lower] = [upper, lower].map(|id| self.build.known(id).unwrap_or_default());
            let (upper, lower) = (number(upper), number(lower));
            return Err(catalogue::asymmetric(cov.span, column + 1, row + 1, upper, lower).into());
        }
        let gap = self.build.binary(Binary::Sub, lower, upper);
        Ok(self
            .build
            .guard(holds, lower, catalogue::SYMMETRY_RULE, gap))
    }

    fn tolerance(&mut self, share: f64, first_sd: Id, second_sd: Id) -> Id {
        let share = self.build.constant(share);
        self.build
            .fold(Binary::Mul, &[share, first_sd, second_sd], 1.0)
    }

    fn definite(
        &mut self,
        holds: Id,
        value: Id,
        culprit: Id,
        error: impl FnOnce() -> Diagnostic,
    ) -> Outcome<Id> {
        // Constants that overflowed leave the test undefined, which is a failure too.
        if self.build.known(holds).is_some_and(|holds| holds != 1.0) {
            return Err(error().into());
        }
        Ok(self
            .build
            .guard(holds, value, catalogue::DEFINITE_RULE, culprit))
    }
}

fn overcorrelated(span: Span, index: usize) -> Diagnostic {
    catalogue::overcorrelated(span, index + 1)
}
