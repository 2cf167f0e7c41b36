//! Multilinear splines: values at the knots of a grid, constant beyond its ends.

use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::simd::vectorised;
use crate::policy::Malformed;
use crate::policy::guide::Mesh;

/// The most real axes: a value costs two to this power of lookups.
pub const REAL_AXES: usize = 4;
pub const KNOT_LIMIT: usize = 1 << 24;

/// Knots are numbered with the last axis fastest.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    pub axes: Vec<Axis>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Axis {
    /// At least two evenly spaced knots. A coordinate's position among them is
    /// `(x - low) * ((knots - 1) / (high - low))`, clamped; the nearest is `floor(position + 0.5)`.
    Real { low: f64, high: f64, knots: usize },
    /// The sorted values of a mode, or of a coordinate that takes few. A coordinate belongs to the last that is not above it, or else
    /// to the first.
    Mode(Vec<f64>),
}

impl Axis {
    pub fn len(&self) -> usize {
        match self {
            Axis::Real { knots, .. } => *knots,
            Axis::Mode(values) => values.len(),
        }
    }

    pub fn knot(&self, index: usize) -> f64 {
        match *self {
            Axis::Real { low, high, knots } => {
                (low + (high - low) * index as f64 / (knots - 1) as f64).min(high)
            }
            Axis::Mode(ref values) => values[index],
        }
    }

    /// Calls `take` with each sample and its position, counted in knots.
    #[inline(always)]
    fn positions(&self, column: &Column, count: usize, mut take: impl FnMut(usize, f64)) {
        let samples = column[..count].iter().zip(0..TILE);
        match *self {
            Axis::Real { low, high, knots } => {
                let last = (knots - 1) as f64;
                let scale = last / (high - low);
                for (x, sample) in samples {
                    let position = (x - low) * scale;
                    let position = if position > 0.0 { position } else { 0.0 };
                    take(sample, if position < last { position } else { last });
                }
            }
            Axis::Mode(ref values) => {
                for (x, sample) in samples {
                    take(
                        sample,
                        f64::from(values[1..].partition_point(|value| value <= x) as u32),
                    );
                }
            }
        }
    }
}

impl Grid {
    pub fn len(&self) -> usize {
        self.axes
            .iter()
            .map(Axis::len)
            .fold(1, usize::saturating_mul)
    }

    /// The coordinates of every knot, one knot after another.
    pub fn points(&self) -> Vec<f64> {
        let mut points = vec![0.0; self.len() * self.axes.len()];
        for (mut rest, point) in points.chunks_mut(self.axes.len()).enumerate() {
            for (coordinate, axis) in point.iter_mut().zip(&self.axes).rev() {
                (*coordinate, rest) = (axis.knot(rest % axis.len()), rest / axis.len());
            }
        }
        points
    }

    pub fn validate(&self, dimension: usize) -> Result<(), Malformed> {
        let is_sound = |axis: &Axis| match axis {
            Axis::Real { low, high, knots } => {
                low < high && (high - low).is_normal() && *knots >= 2
            }
            Axis::Mode(values) => {
                !values.is_empty() && values.is_sorted() && values.iter().all(|v| v.is_finite())
            }
        };
        if self.axes.len() != dimension || !self.axes.iter().all(is_sound) {
            return Err(Malformed::GridAxes(dimension));
        }
        if self.len() > KNOT_LIMIT || self.real_axes() > REAL_AXES {
            return Err(Malformed::GridSize(KNOT_LIMIT, REAL_AXES));
        }
        Ok(())
    }

    pub fn nearest(&self, states: &[Column], count: usize, out: &mut Column<u32>) {
        vectorised(
            #[inline(always)]
            || {
                out[..count].fill(0);
                for (axis, column) in self.axes.iter().zip(states) {
                    let size = axis.len() as u32;
                    axis.positions(
                        column,
                        count,
                        #[inline(always)]
                        |sample, position| {
                            out[sample] =
                                out[sample] * size + columns::whole((position + 0.5).floor());
                        },
                    );
                }
            },
        );
    }

    pub fn interpolate(
        &self,
        values: &[f32],
        states: &[Column],
        count: usize,
        out: &mut Column<f32>,
    ) {
        match self.real_axes() {
            0 => self.interpolate_in::<0, 1>(values, states, count, out),
            1 => self.interpolate_in::<1, 2>(values, states, count, out),
            2 => self.interpolate_in::<2, 4>(values, states, count, out),
            3 => self.interpolate_in::<3, 8>(values, states, count, out),
            _ => self.interpolate_in::<4, 16>(values, states, count, out),
        }
    }

    pub fn mesh(&self, values: &[f32]) -> Option<Mesh> {
        let real = |axis: &Axis| match *axis {
            Axis::Real { low, high, knots } => Some((low, high, knots)),
            Axis::Mode(_) => None,
        };
        let (low, high, knots) = self.axes.iter().map(real).collect::<Option<_>>()?;
        Some(Mesh {
            low,
            high,
            knots,
            values: values.to_vec(),
        })
    }

    fn real_axes(&self) -> usize {
        self.axes
            .iter()
            .filter(|axis| matches!(axis, Axis::Real { .. }))
            .count()
    }

    fn interpolate_in<const REAL: usize, const CORNERS: usize>(
        &self,
        values: &[f32],
        states: &[Column],
        count: usize,
        out: &mut Column<f32>,
    ) {
        vectorised(
            #[inline(always)]
            || {
                let (mut first, mut shares) = ([0u32; TILE], [[0f32; TILE]; REAL]);
                let (mut offsets, mut stride, mut real) = ([0; CORNERS], 1, 0);
                for (axis, column) in self.axes.iter().zip(states).rev() {
                    if let Axis::Real { knots, .. } = axis {
                        let (shares, last) = (&mut shares[real], (knots - 2) as f64);
                        axis.positions(
                            column,
                            count,
                            #[inline(always)]
                            |sample, position| {
                                let knot = if position < last {
                                    position.floor()
                                } else {
                                    last
                                };
                                shares[sample] = (position - knot) as f32;
                                first[sample] += columns::whole(knot) * stride;
                            },
                        );
                        for (corner, offset) in offsets.iter_mut().enumerate() {
                            *offset += stride as usize * (corner >> real & 1);
                        }
                        real += 1;
                    } else {
                        axis.positions(column, count, |sample, position| {
                            first[sample] += columns::whole(position) * stride
                        });
                    }
                    stride *= axis.len() as u32;
                }
                let mut corners = [[0f32; TILE]; CORNERS];
                for (corner, offset) in corners.iter_mut().zip(offsets) {
                    let values = &values[offset..];
                    let Some(last) = values.len().checked_sub(1) else {
                        return;
                    };
                    for (entry, &first) in corner.iter_mut().zip(&first[..count]) {
                        *entry = values[last.min(first as usize)];
                    }
                }
                for (real, shares) in shares.iter().enumerate().rev() {
                    let (low, high) = corners.split_at_mut(1 << real);
                    for (low, high) in low.iter_mut().zip(high) {
                        for ((low, high), share) in low.iter_mut().zip(high).zip(&shares[..count]) {
                            *low = (*high - *low).mul_add(*share, *low);
                        }
                    }
                }
                out[..count].copy_from_slice(&corners[0][..count]);
            },
        );
    }
}
