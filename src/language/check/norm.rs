//! The p-norm of a vector.

use super::builder::Builder;
use crate::model::{Binary, Id, Unary};

/// A sum of powers between these has lost nothing to underflow or overflow.
const ORDINARY_SUMS: [f64; 2] = [1e-305, 1e308];

impl Builder {
    /// `order` is at least 1. The plain formula serves where it is right, since it is the one that
    /// the geometry of sets can follow. Elsewhere the entries are first divided by the largest.
    pub(super) fn norm(&mut self, entries: &[Id], order: f64) -> Id {
        if order == f64::INFINITY || entries.len() == 1 {
            return self.largest(entries);
        }
        let plain = self.root_of_powers(entries, order);
        if order == 1.0 {
            return plain;
        }
        let [least, most] =
            [f64::MIN_POSITIVE * f64::EPSILON, f64::MAX].map(|end| self.constant(end));
        let unit = self.largest(entries);
        let unit = self.binary(Binary::Max, unit, least);
        let unit = self.binary(Binary::Min, unit, most);
        let shares: Vec<Id> = entries
            .iter()
            .map(|&entry| self.binary(Binary::Div, entry, unit))
            .collect();
        let relative = self.root_of_powers(&shares, order);
        let careful = self.binary(Binary::Mul, unit, relative);
        let ends = ORDINARY_SUMS.map(|sum| libm::pow(sum, 1.0 / order));
        let norm = self.graph.rescue(plain, ends, careful);
        if self.known(norm).is_none() {
            self.note_origin(norm);
        }
        norm
    }

    fn largest(&mut self, entries: &[Id]) -> Id {
        let sizes: Vec<Id> = entries
            .iter()
            .map(|&entry| self.unary(Unary::Abs, entry))
            .collect();
        self.fold(Binary::Max, &sizes, 0.0)
    }

    fn root_of_powers(&mut self, entries: &[Id], order: f64) -> Id {
        if order == 2.0 {
            let squares = self.dot(entries.iter().map(|&entry| (entry, entry)));
            return self.unary(Unary::Sqrt, squares);
        }
        let (power, root) = (self.constant(order), self.constant(1.0 / order));
        let raise = |&entry: &Id| {
            let size = self.unary(Unary::Abs, entry);
            self.binary(Binary::Pow, size, power)
        };
        let powers: Vec<Id> = entries.iter().map(raise).collect();
        let total = self.fold(Binary::Add, &powers, 0.0);
        self.binary(Binary::Pow, total, root)
    }
}
