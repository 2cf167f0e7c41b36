//! `interp(xs, ys, x)`: straight lines between the points of a table, level beyond its ends.

use super::builder::Builder;
use super::value::Value;
use super::{Checker, Outcome};
use crate::language::diagnostic::{catalogue, number};
use crate::model::{Binary, Id, Node};

/// Up to this many points, each piece is written out, which interval arithmetic follows closely.
/// A longer table is searched by halving, so that its cost grows only with its logarithm.
const MOST_WRITTEN_OUT: usize = 32;

/// Where a piece starts and how far it goes: in x, then in y.
type Piece<T> = [T; 4];

impl Checker<'_> {
    pub(super) fn interpolate(&mut self, xs: &Value, ys: &Value, x: &Value) -> Outcome<Value> {
        self.want_vector(xs, "`xs`")?;
        self.want_vector(ys, "`ys`")?;
        if xs.ids.len() != ys.ids.len() {
            let error = catalogue::table_lengths(xs.span, xs.shape, ys.shape);
            return Err(error.label(ys.span, ys.describe()).into());
        }
        let (across, up) = (
            self.known_numbers(xs, "`xs`")?,
            self.known_numbers(ys, "`ys`")?,
        );
        if let Some(index) = across.windows(2).position(|pair| pair[0] >= pair[1]) {
            let [before, after] = [index, index + 1].map(|index| number(across[index]));
            return Err(catalogue::table_order(xs.span, index + 2, after, before).into());
        }
        let last = across.len() - 1;
        let piece = |i: usize| match i < last {
            true => [
                across[i],
                across[i + 1] - across[i],
                up[i],
                up[i + 1] - up[i],
            ],
            false => [across[i], 1.0, up[i], 0.0],
        };
        let pieces: Vec<Piece<f64>> = (0..=last).map(piece).collect();
        if !pieces.as_flattened().iter().all(|entry| entry.is_finite()) {
            return Err(catalogue::infinite(xs.span.to(ys.span), "each step of the table").into());
        }
        self.build.charge(pieces.len())?;
        let ids = match pieces.len() <= MOST_WRITTEN_OUT {
            true => x
                .ids
                .iter()
                .map(|&x| self.build.written_out(&pieces, x))
                .collect(),
            false => self.build.searched(&pieces, &x.ids),
        };
        Ok(Value::numbers(x.shape, ids, x.span))
    }
}

impl Builder {
    fn written_out(&mut self, pieces: &[Piece<f64>], x: Id) -> Id {
        let first = self.constant(pieces[0][2]);
        pieces.iter().fold(first, |before, piece| {
            let piece = piece.map(|entry| self.constant(entry));
            let is_reached = self.binary(Binary::LessEqual, piece[0], x);
            let here = self.along(piece, x);
            self.select(is_reached, here, before)
        })
    }

    fn searched(&mut self, pieces: &[Piece<f64>], xs: &[Id]) -> Vec<Id> {
        let tables = [0, 1, 2, 3].map(|part| {
            self.graph
                .add_table(pieces.iter().map(|piece| piece[part]).collect())
        });
        let search = |&x: &Id| {
            // The piece is among the `count` from `index` on.
            let (mut index, mut count) = (self.constant(1.0), pieces.len());
            while count > 1 {
                let half = self.constant((count / 2) as f64);
                let middle = self.binary(Binary::Add, index, half);
                let start = self.node(Node::Lookup(tables[0], middle));
                let is_reached = self.binary(Binary::LessEqual, start, x);
                (index, count) = (self.select(is_reached, middle, index), count - count / 2);
            }
            let piece = tables.map(|table| self.node(Node::Lookup(table, index)));
            self.along(piece, x)
        };
        xs.iter().map(search).collect()
    }

    /// Exact at the start of the piece, and all along a level one.
    fn along(&mut self, [start, run, height, rise]: Piece<Id>, x: Id) -> Id {
        if self.is_zero(rise) {
            return height;
        }
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        let gone = self.binary(Binary::Sub, x, start);
        let share = self.binary(Binary::Div, gone, run);
        let share = self.binary(Binary::Max, share, zero);
        let share = self.binary(Binary::Min, share, one);
        let risen = self.binary(Binary::Mul, share, rise);
        self.binary(Binary::Add, height, risen)
    }
}
