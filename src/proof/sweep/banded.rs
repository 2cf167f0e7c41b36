//! Banded matrices times many vectors: the inner loop of smoothing.

use std::ops::Range;

use rayon::prelude::*;

use crate::numeric::simd::vectorised;

/// Rows that are summed side by side, in two vector registers.
pub const ROWS: usize = 8;
/// Vectors that share each load of the matrix. Their sums take half of AVX2's registers.
const VECTORS: usize = 4;

pub struct Banded {
    /// For each `ROWS` rows, their first column and their entries by column.
    tiles: Vec<(usize, Vec<[f64; ROWS]>)>,
    columns: usize,
}

impl Banded {
    /// `N` matrices of one shape. `row` gives a row's first column, and the entries from there on.
    pub fn several<const N: usize>(
        rows: usize,
        columns: usize,
        row: impl Fn(usize) -> (usize, Vec<[f64; N]>) + Sync,
    ) -> [Banded; N] {
        let tile = |tile: usize| {
            let rows: Vec<_> = (tile * ROWS..rows.min((tile + 1) * ROWS))
                .map(&row)
                .collect();
            let spans = rows
                .iter()
                .filter(|row| !row.1.is_empty())
                .map(|(first, entries)| *first..first + entries.len());
            let span: Range<usize> = spans
                .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
                .unwrap_or(0..0);
            let mut tiles: [_; N] =
                std::array::from_fn(|_| (span.start, vec![[0.0; ROWS]; span.len()]));
            for (lane, (first, entries)) in rows.iter().enumerate() {
                for (column, entry) in (*first..).zip(entries) {
                    for (tile, &value) in tiles.iter_mut().zip(entry) {
                        tile.1[column - span.start][lane] = value;
                    }
                }
            }
            tiles
        };
        let mut tiles: Vec<_> = (0..rows.div_ceil(ROWS)).into_par_iter().map(tile).collect();
        std::array::from_fn(|matrix| Banded {
            tiles: tiles
                .iter_mut()
                .map(|tile| std::mem::take(&mut tile[matrix]))
                .collect(),
            columns,
        })
    }

    /// The length of a product, which is the number of rows rounded up.
    pub fn height(&self) -> usize {
        self.tiles.len() * ROWS
    }

    /// The most terms in one sum.
    pub fn band(&self) -> usize {
        self.tiles
            .iter()
            .map(|tile| tile.1.len())
            .max()
            .unwrap_or(0)
    }

    pub fn bytes(&self) -> usize {
        self.tiles.iter().map(|tile| size_of_val(&tile.1[..])).sum()
    }

    /// Adds the product with each of `vectors`, which lie end to end, to `sums`, which do too. Each
    /// sum is taken in the order of its columns, so every processor gives the same bits.
    pub fn accumulate(&self, vectors: &[f64], sums: &mut [f64]) {
        let (columns, height) = (self.columns, self.height());
        let count = vectors.len() / columns.max(1);
        vectorised(
            #[inline(always)]
            || {
                for (tile, (first, entries)) in self.tiles.iter().enumerate() {
                    let vector =
                        |index: usize| &vectors[index * columns + first..][..entries.len()];
                    let mut add = |index: usize, part: [f64; ROWS]| {
                        let sums = &mut sums[index * height + tile * ROWS..][..ROWS];
                        sums.iter_mut()
                            .zip(part)
                            .for_each(|(sum, part)| *sum += part);
                    };
                    for start in (0..count - count % VECTORS).step_by(VECTORS) {
                        let parts = products(
                            entries,
                            [
                                vector(start),
                                vector(start + 1),
                                vector(start + 2),
                                vector(start + 3),
                            ],
                        );
                        (start..)
                            .zip(parts)
                            .for_each(|(index, part)| add(index, part));
                    }
                    for index in count - count % VECTORS..count {
                        add(index, products(entries, [vector(index)])[0]);
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn products<const N: usize>(entries: &[[f64; ROWS]], vectors: [&[f64]; N]) -> [[f64; ROWS]; N] {
    let mut sums = [[0.0; ROWS]; N];
    for (column, entry) in entries.iter().enumerate() {
        for vector in 0..N {
            let factor = vectors[vector][column];
            for row in 0..ROWS {
                sums[vector][row] += entry[row] * factor;
            }
        }
    }
    sums
}
