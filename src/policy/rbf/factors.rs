//! The factor of each level of each axis, for a tile of samples.

use super::{BLOCK, Basis};
use crate::numeric::columns::{Column, TILE};
use crate::numeric::fast_exp::{bell, exp2};

/// A recurrence keeps two numbers a sample, so it takes half a block to stay in registers.
const STRIP: usize = BLOCK / 2;
type Strip = [f32; STRIP];

/// `2^(-t^2)` is a normal number up to this `t`, and negligible past half of it.
const FAR: f32 = 11.0;
/// The floor of [`bell`].
const LEAST: f32 = 1.0 / (1 << 30) as f32;

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    /// One exponential for each level.
    Direct,
    /// Three exponentials for a whole axis, where its levels are few and evenly spaced.
    Fastest,
}

impl Basis {
    /// Fills one column for each level of each axis.
    #[inline(always)]
    pub fn factors(
        &self,
        states: &[Column],
        count: usize,
        method: Method,
        columns: &mut Vec<Column<f32>>,
    ) {
        if columns.len() < self.level_count() {
            columns.resize(self.level_count(), Column::default());
        }
        let mut first = 0;
        for (axis, state) in self.axes.iter().zip(states) {
            let columns = &mut columns[first..][..axis.levels.len()];
            first += axis.levels.len();
            let spacing = even_spacing(&axis.levels).filter(|_| method == Method::Fastest);
            let count = count.min(TILE).next_multiple_of(BLOCK);
            let mut scaled = Column::<f32>::default();
            for (scaled, state) in scaled.iter_mut().zip(&state[..count]) {
                *scaled = ((state - axis.origin) * axis.scale) as f32;
            }
            if let Some(spacing) = spacing {
                let middle = axis.levels[axis.levels.len() / 2];
                from_the_middle(&mut scaled[..count], middle, spacing, columns);
                continue;
            }
            for (&level, column) in axis.levels.iter().zip(columns) {
                for (factor, scaled) in column.iter_mut().zip(&scaled[..count]) {
                    *factor = bell(scaled - level);
                }
            }
        }
    }
}

/// The spacing of levels that [`from_the_middle`] can reach without overflow.
#[inline(always)]
fn even_spacing(levels: &[f32]) -> Option<f32> {
    let &[first, _, _, .., last] = levels else {
        return None;
    };
    let spacing = (last - first) / (levels.len() - 1) as f32;
    let is_near =
        (0.0..=2.0).contains(&spacing) && spacing * (levels.len() / 2) as f32 <= 0.5 * FAR;
    let is_even = |pair: &[f32]| (pair[1] - pair[0] - spacing).abs() <= 1e-6;
    (is_near && levels.windows(2).all(is_even)).then_some(spacing)
}

/// At a distance `t` from a level, the next level's factor is `2^(2 t h - h^2)` times as large,
/// and that ratio shrinks by `2^(-2 h^2)` with each further step of `h`.
#[inline(always)]
fn from_the_middle(scaled: &mut [f32], middle: f32, spacing: f32, columns: &mut [Column<f32>]) {
    let shrink = exp2(-2.0 * spacing * spacing);
    let (below, rest) = columns.split_at_mut(columns.len() / 2);
    let ([centre, above @ ..], [.., under]) = (rest, &mut *below) else {
        return;
    };
    // The ratios wait in `scaled` and in the column of the level below, until each walk loads them.
    for ((scaled, central), down) in scaled
        .iter_mut()
        .zip(centre.iter_mut())
        .zip(under.iter_mut())
    {
        let t = *scaled - middle;
        let t = if t > -FAR { t } else { -FAR };
        let t = if t < FAR { t } else { FAR };
        *central = exp2(-(t * t));
        *scaled = exp2(t.mul_add(2.0 * spacing, -spacing * spacing));
        *down = exp2(t.mul_add(-2.0 * spacing, -spacing * spacing));
    }
    for (strip, &up) in scaled.as_chunks::<STRIP>().0.iter().enumerate() {
        let central = centre.as_chunks::<STRIP>().0[strip];
        let down = below[below.len() - 1].as_chunks::<STRIP>().0[strip];
        store(central, centre, strip);
        walk(central, up, shrink, above.iter_mut(), strip);
        walk(central, down, shrink, below.iter_mut().rev(), strip);
    }
}

#[inline(always)]
fn walk<'a>(
    mut factor: Strip,
    mut ratio: Strip,
    shrink: f32,
    columns: impl Iterator<Item = &'a mut Column<f32>>,
    strip: usize,
) {
    for column in columns {
        for lane in 0..STRIP {
            factor[lane] *= ratio[lane];
            ratio[lane] *= shrink;
        }
        store(factor, column, strip);
    }
}

#[inline(always)]
fn store(factor: Strip, column: &mut Column<f32>, strip: usize) {
    let out = &mut column.as_chunks_mut::<STRIP>().0[strip];
    for lane in 0..STRIP {
        out[lane] = if factor[lane] > LEAST {
            factor[lane]
        } else {
            LEAST
        };
    }
}
