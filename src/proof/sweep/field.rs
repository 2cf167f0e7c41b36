//! A grid with an affine bound on each cell.

use std::array::from_fn;
use std::sync::Arc;

use super::axis::Axis;
use super::enclose::Interval;
use super::plane::{AXES, Plane};

/// The axes past `dimension` have one cell.
#[derive(Debug, Clone)]
pub struct Grid {
    pub axes: [Arc<Axis>; AXES],
    pub dimension: usize,
    /// How far apart the neighbours along each axis are stored.
    pub strides: [usize; AXES],
}

/// Every plane is [`Plane::settled`], and bounds the lesser of 1 and some function from above.
#[derive(Debug, Clone)]
pub struct Field {
    pub grid: Grid,
    pub planes: Vec<Plane>,
}

impl Grid {
    /// The last axis varies fastest.
    pub fn new(axes: impl IntoIterator<Item = Arc<Axis>>) -> Grid {
        let given: Vec<_> = axes.into_iter().collect();
        let whole = || Arc::new(Axis::only(Interval::ALL));
        let axes: [Arc<Axis>; AXES] =
            from_fn(|axis| given.get(axis).cloned().unwrap_or_else(whole));
        let strides = [axes[1].len() * axes[2].len(), axes[2].len(), 1];
        Grid {
            axes,
            dimension: given.len(),
            strides,
        }
    }

    pub fn cells(&self) -> usize {
        self.axes.iter().map(|axis| axis.len()).product()
    }

    #[inline]
    pub fn index(&self, cell: [usize; AXES]) -> usize {
        (0..AXES).map(|axis| cell[axis] * self.strides[axis]).sum()
    }

    pub fn cell(&self, index: usize) -> [usize; AXES] {
        from_fn(|axis| index / self.strides[axis] % self.axes[axis].len())
    }

    /// The next cell, with the last axis varying fastest.
    #[inline]
    pub fn after(&self, mut cell: [usize; AXES]) -> [usize; AXES] {
        for axis in (0..self.dimension).rev() {
            cell[axis] += 1;
            if cell[axis] < self.axes[axis].len() {
                break;
            }
            cell[axis] = 0;
        }
        cell
    }

    pub fn locate(&self, point: &[f64]) -> [usize; AXES] {
        from_fn(|axis| {
            point
                .get(axis)
                .map_or(0, |&value| self.axes[axis].locate(value))
        })
    }

    #[inline]
    pub fn scales(&self, cell: [usize; AXES]) -> [f64; AXES] {
        from_fn(|axis| self.axes[axis].scales[cell[axis]])
    }

    #[inline]
    pub fn spans(&self, cell: [usize; AXES]) -> [Interval; AXES] {
        from_fn(|axis| self.axes[axis].span(&(cell[axis]..cell[axis] + 1)))
    }
}

impl Field {
    /// It knows nothing, anywhere in `dimension` coordinates.
    pub fn top(dimension: usize) -> Field {
        Field::constant(dimension, 1.0)
    }

    pub fn constant(dimension: usize, value: f64) -> Field {
        Field {
            grid: Grid {
                dimension,
                ..Grid::new([])
            },
            planes: vec![Plane::constant(value)],
        }
    }

    pub fn as_constant(&self) -> Option<f64> {
        let level = Plane::constant(self.planes[0].centre);
        self.planes
            .iter()
            .all(|plane| *plane == level)
            .then_some(level.centre)
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        let cell = self.grid.locate(point);
        let inner = from_fn(|axis| Interval::point(point.get(axis).copied().unwrap_or(0.0)));
        let plane = self.planes[self.grid.index(cell)];
        plane
            .restricted(&self.grid.spans(cell), &inner)
            .centre
            .clamp(0.0, 1.0)
    }
}
