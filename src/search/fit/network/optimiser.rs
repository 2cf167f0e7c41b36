//! Adam in the eigenvectors of a layer's gradients, after SOAP (Vyas and others, 2024).
//!
//! The units of a small network are strongly correlated, so plain Adam crawls along the directions
//! that tell them apart. Turning the gradient first costs a few small products an update.

use crate::numeric::simd::{self, vectorised};
use crate::policy::network::product::{Bias, LANES, Left, Product};

const MOMENTUM: f32 = 0.9;
const SQUARE_MOMENTUM: f32 = 0.99;
/// How much of a side's second moments each update keeps.
const MEMORY: f32 = 0.97;
/// Updates between two searches for eigenvectors, once the first few have settled them.
const REFRESH: usize = 24;
/// A longer side is not turned, as that would cost more than the minibatch.
const LONGEST_TURNED: usize = 160;
/// As a share of the trace. It keeps directions without any gradient apart from the others.
const RIDGE: f32 = 1e-6;
/// The longest step in any direction, in learning rates. Moments lag when the directions move.
const LONGEST_STEP: f32 = 2.0;
/// Subnormal numbers are slow, so nothing may decay into them.
const NEGLIGIBLE: f32 = 1e-15;

/// For one matrix, whose rows are padded to `stride`.
pub struct Optimiser {
    stride: usize,
    rows: Option<Side>,
    columns: Option<Side>,
    /// The moments of the turned gradient.
    means: Vec<f32>,
    squares: Vec<f32>,
    scratch: Vec<f32>,
    updates: usize,
    /// Each momentum to the power of `updates`.
    decays: [f32; 2],
}

/// Square matrices over the rows, or over the columns, padded to `stride`.
struct Side {
    size: usize,
    stride: usize,
    moments: Vec<f32>,
    /// One direction a row, and one a column.
    directions: Vec<f32>,
    transposed: Vec<f32>,
}

impl Optimiser {
    pub fn new(rows: usize, columns: usize) -> Optimiser {
        let stride = columns.next_multiple_of(LANES);
        Optimiser {
            stride,
            rows: Side::new(rows),
            columns: Side::new(columns),
            means: vec![0.0; rows * stride],
            squares: vec![0.0; rows * stride],
            scratch: vec![0.0; rows * stride],
            updates: 0,
            decays: [1.0; 2],
        }
    }

    /// Replaces `gradient` by the step against it, at a learning rate of 1.
    pub fn step(&mut self, gradient: &mut Vec<f32>) {
        self.observe(gradient);
        self.updates += 1;
        let is_settling = self.updates < REFRESH && self.updates.is_power_of_two();
        if is_settling || self.updates.is_multiple_of(REFRESH) {
            let mut means = std::mem::take(&mut self.means);
            self.turn(&mut means, Way::Back);
            self.rows
                .iter_mut()
                .chain(&mut self.columns)
                .for_each(Side::refresh);
            self.turn(&mut means, Way::Forth);
            self.means = means;
        }
        self.turn(gradient, Way::Forth);
        self.decays = [self.decays[0] * MOMENTUM, self.decays[1] * SQUARE_MOMENTUM].map(flushed);
        let unbiasing = (1.0 - self.decays[1]).sqrt() / (1.0 - self.decays[0]);
        vectorised(
            #[inline(always)]
            || {
                let moments = self.means.iter_mut().zip(&mut self.squares);
                for (entry, (mean, square)) in gradient.iter_mut().zip(moments) {
                    *mean = flushed(MOMENTUM * *mean + (1.0 - MOMENTUM) * *entry);
                    let fresh = (1.0 - SQUARE_MOMENTUM) * *entry * *entry;
                    *square = SQUARE_MOMENTUM * *square + fresh + 10.0 * NEGLIGIBLE;
                    *entry = (unbiasing * *mean / square.sqrt()).clamp(-LONGEST_STEP, LONGEST_STEP);
                }
            },
        );
        self.turn(gradient, Way::Back);
    }

    fn observe(&mut self, gradient: &[f32]) {
        let stride = self.stride;
        if let Some(side) = &mut self.columns {
            side.observe(Left::new(gradient, 1, stride), gradient);
        }
        if let Some(side) = &mut self.rows {
            let columns = self.columns.as_ref().map_or(stride, |side| side.size);
            let mut transposed = vec![0.0; columns * side.stride];
            transpose(gradient, stride, &mut transposed, side.stride);
            side.observe(Left::new(gradient, stride, 1), &transposed);
        }
    }

    fn turn(&mut self, matrix: &mut Vec<f32>, way: Way) {
        if let Some(side) = &self.rows {
            let (left, _) = side.pair(way);
            let left = Left::new(left, side.stride, 1);
            multiply(left, matrix, &mut self.scratch, self.stride);
            std::mem::swap(matrix, &mut self.scratch);
        }
        if let Some(side) = &self.columns {
            let (_, right) = side.pair(way);
            let left = Left::new(matrix, self.stride, 1);
            multiply(left, right, &mut self.scratch, self.stride);
            std::mem::swap(matrix, &mut self.scratch);
        }
    }
}

#[derive(Clone, Copy)]
enum Way {
    Forth,
    Back,
}

impl Side {
    fn new(size: usize) -> Option<Side> {
        let stride = size.next_multiple_of(LANES);
        (2..=LONGEST_TURNED).contains(&size).then(|| {
            let is_diagonal = |index: usize| f32::from(index / stride == index % stride);
            let identity: Vec<f32> = (0..size * stride).map(is_diagonal).collect();
            Side {
                size,
                stride,
                moments: vec![0.0; identity.len()],
                directions: identity.clone(),
                transposed: identity,
            }
        })
    }

    /// What turns a matrix from the left, and what from the right.
    fn pair(&self, way: Way) -> (&[f32], &[f32]) {
        match way {
            Way::Forth => (&self.directions, &self.transposed),
            Way::Back => (&self.transposed, &self.directions),
        }
    }

    fn observe(&mut self, left: Left, right: &[f32]) {
        let mut fresh = vec![0.0; self.moments.len()];
        multiply(left, right, &mut fresh, self.stride);
        for (moment, fresh) in self.moments.iter_mut().zip(fresh) {
            *moment = flushed(MEMORY * *moment + fresh);
        }
    }

    /// One step of orthogonal iteration.
    fn refresh(&mut self) {
        let (size, stride) = (self.size, self.stride);
        let trace: f32 = self.moments.iter().step_by(stride + 1).sum();
        if !trace.is_normal() {
            return;
        }
        let mut moved = vec![0.0; size * stride];
        let left = Left::new(&self.directions, stride, 1);
        multiply(left, &self.moments, &mut moved, stride);
        for (entry, old) in moved.iter_mut().zip(&self.directions) {
            *entry = *entry / trace + RIDGE * old;
        }
        if vectorised(
            #[inline(always)]
            || orthonormalise(&mut moved, stride),
        ) {
            transpose(&moved, stride, &mut self.transposed, stride);
            self.directions = moved;
        }
    }
}

/// Gram-Schmidt on the rows, twice over as they differ greatly in length. False if one vanishes.
#[inline(always)]
fn orthonormalise(matrix: &mut [f32], stride: usize) -> bool {
    for start in (0..matrix.len()).step_by(stride) {
        let (done, rest) = matrix.split_at_mut(start);
        let row = &mut rest[..stride];
        for _ in 0..2 {
            for earlier in done.chunks_exact(stride) {
                let share = dot(earlier, row);
                for (entry, earlier) in row.iter_mut().zip(earlier) {
                    *entry -= share * earlier;
                }
            }
        }
        let length = dot(row, row).sqrt();
        if !length.is_normal() {
            return false;
        }
        for entry in row {
            *entry = flushed(*entry / length);
        }
    }
    true
}

/// Summed in one order on every instruction set.
#[inline(always)]
fn dot(first: &[f32], second: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (first, second) in first
        .as_chunks::<LANES>()
        .0
        .iter()
        .zip(second.as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            sums[lane] += first[lane] * second[lane];
        }
    }
    let quarters: [f32; 4] = std::array::from_fn(|lane| {
        (sums[lane] + sums[lane + 4]) + (sums[lane + 8] + sums[lane + 12])
    });
    (quarters[0] + quarters[1]) + (quarters[2] + quarters[3])
}

#[inline(always)]
fn flushed(value: f32) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}

pub fn multiply(left: Left, right: &[f32], out: &mut [f32], columns: usize) {
    simd::arch().dispatch(Product {
        bias: Bias::None,
        left,
        right,
        out,
        columns,
    });
}

/// As much of `matrix` as `out` has room for.
pub fn transpose(matrix: &[f32], stride: usize, out: &mut [f32], out_stride: usize) {
    for (column, out) in out.chunks_exact_mut(out_stride).enumerate() {
        for (entry, row) in out.iter_mut().zip(matrix.chunks_exact(stride)) {
            *entry = row[column];
        }
    }
}
