//! One axis of a grid: cells that cover the whole line, each edge belonging to one side.

use std::ops::Range;

use super::enclose::Interval;

/// A cell this much narrower than a neighbour lies on a face of a set, or at another jump.
const SLIVER: f64 = 1e-5;
/// No slope is kept across a cell narrower than this, since dividing by it could overflow.
const NARROWEST: f64 = 1e-100;

/// An edge, and the even cells that follow it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Knot {
    pub at: f64,
    /// Whether the point `at` belongs to the cell below, as the 1 of `x <= 1` does.
    pub joins_below: bool,
    /// The number of cells up to the next knot. That of the last knot is not read.
    pub cells: u32,
}

#[derive(Debug)]
pub struct Axis {
    /// One more than the cells.
    pub edges: Vec<f64>,
    /// The least double in each cell but the first.
    pub starts: Vec<f64>,
    /// For each cell, 2 over its width, or 0 if a field is constant along it.
    pub scales: Vec<f64>,
    /// Even buckets narrow the search for a value: for each, the starts in earlier ones.
    buckets: Vec<u32>,
    bucket_origin: f64,
    bucket_scale: f64,
}

impl Axis {
    /// `None` unless the knots are finite and in order.
    pub fn new(knots: &[Knot]) -> Option<Axis> {
        let (mut edges, mut starts) = (vec![f64::NEG_INFINITY], Vec::new());
        for (index, knot) in knots.iter().enumerate() {
            edges.push(knot.at);
            starts.push(if knot.joins_below {
                knot.at.next_up()
            } else {
                knot.at
            });
            let Some(next) = knots.get(index + 1) else {
                break;
            };
            for cell in 1..knot.cells {
                let edge =
                    knot.at + (next.at - knot.at) * (f64::from(cell) / f64::from(knot.cells));
                edges.push(edge);
                starts.push(edge);
            }
        }
        edges.push(f64::INFINITY);
        let is_valid = edges.is_sorted()
            && starts.is_sorted()
            && starts.iter().all(|start| start.abs() < 1e150);
        is_valid.then(|| Axis::of(edges, starts))
    }

    /// A single cell, which need not be the whole line. Nothing may be looked up in it.
    pub fn only(range: Interval) -> Axis {
        Axis::of(vec![range.low, range.high], Vec::new())
    }

    /// Every second edge, between the same outermost ones. See [`Axis::parent`].
    pub fn coarser(&self) -> Axis {
        let kept = (1..self.len()).filter(|&edge| edge % 2 == 1 || edge == self.len() - 1);
        let (inner, starts): (Vec<f64>, _) = kept
            .map(|edge| (self.edges[edge], self.starts[edge - 1]))
            .unzip();
        Axis::of(
            [&self.edges[..1], &inner, &self.edges[self.len()..]].concat(),
            starts,
        )
    }

    /// The cell of the coarser axis that holds `cell`.
    #[inline]
    pub fn parent(&self, cell: usize) -> usize {
        cell.div_ceil(2) + usize::from(cell + 1 == self.len() && cell.is_multiple_of(2) && cell > 0)
    }

    /// The first and last of the cells that make up a cell of the coarser axis.
    pub fn children(&self, parent: usize) -> (usize, usize) {
        let last = self.len() - 1;
        match parent {
            0 => (0, 0),
            _ if parent == self.parent(last) => (last, last),
            _ => (2 * parent - 1, (2 * parent).min(last - 1)),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.scales.len()
    }

    /// A real number between two doubles lies in one of their cells, or in one between them.
    #[inline]
    pub fn locate(&self, value: f64) -> usize {
        let bucket = self.bucket(value);
        let (first, end) = (
            self.buckets[bucket] as usize,
            self.buckets[bucket + 1] as usize,
        );
        first + self.starts[first..end].partition_point(|&start| start <= value)
    }

    #[inline]
    pub fn span(&self, cells: &Range<usize>) -> Interval {
        Interval::new(self.edges[cells.start], self.edges[cells.end])
    }

    /// Whether the cell is unbounded or a sliver: where a field is likely to jump.
    pub fn is_odd(&self, cell: usize) -> bool {
        let width = |cell: usize| self.edges[cell + 1] - self.edges[cell];
        let near = (cell.saturating_sub(2)..self.len().min(cell + 3)).map(width);
        let widest = near.filter(|width| width.is_finite()).fold(0.0, f64::max);
        !width(cell).is_finite() || width(cell) <= SLIVER * widest
    }

    /// Stretches of at most `most` cells, with each odd cell on its own.
    pub fn stretches(&self, most: usize) -> Vec<Range<usize>> {
        let (mut stretches, mut start) = (Vec::new(), 0);
        for end in 1..=self.len() {
            if end == self.len() || self.is_odd(end) || self.is_odd(end - 1) {
                let (length, parts) = (end - start, (end - start).div_ceil(most));
                stretches.extend((0..parts).map(|part| {
                    start + length * part / parts..start + length * (part + 1) / parts
                }));
                start = end;
            }
        }
        stretches
    }

    fn of(edges: Vec<f64>, starts: Vec<f64>) -> Axis {
        let scales = edges
            .windows(2)
            .map(|pair| scale(Interval::new(pair[0], pair[1])))
            .collect();
        // The outer cells may be far wider than the rest, so the buckets leave them out.
        let trimmed = &starts[starts.len() / 10..starts.len() - starts.len() / 10];
        let (low, high) = (
            trimmed.first().unwrap_or(&0.0),
            trimmed.last().unwrap_or(&0.0),
        );
        let count = 2 * starts.len() + 1;
        let (bucket_origin, bucket_scale) = (*low, count as f64 / (high - low).max(NARROWEST));
        let mut axis = Axis {
            edges,
            starts,
            scales,
            buckets: vec![0; count + 1],
            bucket_origin,
            bucket_scale,
        };
        let earlier = |bucket| {
            axis.starts
                .partition_point(|&start| axis.bucket(start) < bucket) as u32
        };
        axis.buckets = (0..=count).map(earlier).collect();
        axis
    }

    /// Any function that never falls would be right here.
    #[inline]
    fn bucket(&self, value: f64) -> usize {
        (((value - self.bucket_origin) * self.bucket_scale) as u32 as usize)
            .min(self.buckets.len() - 2)
    }
}

/// 2 over the width of `span`, or 0 if a function on it must be constant.
#[inline]
pub fn scale(span: Interval) -> f64 {
    let width = span.high - span.low;
    if width > NARROWEST { 2.0 / width } else { 0.0 }
}
