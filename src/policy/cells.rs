//! Functions that are constant on each cell of a regular grid.

use crate::numeric::columns::{Column, TILE};
use crate::numeric::simd;
use crate::policy::Malformed;

/// A box cut into `counts` equal slices along each axis. The outer cells extend to infinity.
#[derive(Debug, Clone, PartialEq)]
pub struct Partition {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    pub counts: Vec<usize>,
}

impl Partition {
    /// The number of cells.
    pub fn len(&self) -> usize {
        self.counts.iter().product()
    }

    /// Once this passes, `locate` cannot panic and gives only cells below `len`.
    pub fn validate(&self, dimension: usize) -> Result<(), Malformed> {
        if dimension == 0 || [self.low.len(), self.high.len(), self.counts.len()] != [dimension; 3]
        {
            return Err(Malformed::PartitionAxes(dimension));
        }
        let is_range = |(low, high): (&f64, &f64)| low <= high && (high - low).is_finite();
        if !self.low.iter().zip(&self.high).all(is_range) {
            return Err(Malformed::PartitionSide);
        }
        let cells = self
            .counts
            .iter()
            .fold(1_usize, |cells, &count| cells.saturating_mul(count));
        if !(1..=u32::MAX as usize).contains(&cells) {
            return Err(Malformed::CellCount(u32::MAX));
        }
        Ok(())
    }

    /// The cell of each sample, with the last axis fastest. NaN counts as the first slice.
    pub fn locate(&self, states: &[Column], count: usize, out: &mut Column<u32>) {
        simd::vectorised(
            #[inline(always)]
            || self.locate_inline(states, count, out),
        );
    }

    #[inline(always)]
    fn locate_inline(&self, states: &[Column], count: usize, out: &mut Column<u32>) {
        /// Adding this leaves a whole number in the low bits; a cast would not vectorise.
        const SHIFT: f64 = (1_u64 << 52) as f64;
        let out = &mut out[..count.min(TILE)];
        out.fill(0);
        for (axis, (&slices, state)) in self.counts.iter().zip(states).enumerate() {
            let (low, length) = (self.low[axis], self.high[axis] - self.low[axis]);
            let last = if length > 0.0 {
                (slices - 1) as f64
            } else {
                0.0
            };
            for (cell, x) in out.iter_mut().zip(state.iter()) {
                let index = ((x - low) / length * slices as f64).floor();
                let index = if index > 0.0 { index } else { 0.0 };
                let index = if index < last { index } else { last };
                *cell = *cell * slices as u32 + (index + SHIFT).to_bits() as u32;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::columns;
    use crate::testing::on_every_instruction_set;

    fn partition() -> Partition {
        Partition {
            low: vec![0.0, 5.0, -1.0],
            high: vec![1.0, 5.0, 2.0],
            counts: vec![4, 2, 3],
        }
    }

    #[test]
    fn every_instruction_set_locates_by_the_definition() {
        let cases = [
            ([0.0, 5.0, -1.0], 0),
            ([0.25, 9.0, 0.5], 7),
            ([1.0, 1.0, 2.0], 20),
            ([-1e300, 5.0, f64::INFINITY], 2),
            ([0.7, f64::NAN, f64::NAN], 12),
        ]
        .repeat(40);
        let mut states = Column::zeros(3);
        let count = columns::load(
            &mut states,
            &cases.iter().flat_map(|case| case.0).collect::<Vec<_>>(),
        );
        let cells = on_every_instruction_set(|| {
            let mut cells = Column::default();
            partition().locate(&states, count, &mut cells);
            cells.0
        });
        assert!(cells.iter().zip(&cases).all(|(&cell, case)| cell == case.1));
    }

    #[test]
    fn damage_is_rejected() {
        let edits: [fn(&mut Partition); 5] = [
            |partition| partition.counts[1] = 0,
            |partition| partition.counts[1] = usize::MAX,
            |partition| partition.low[0] = f64::NAN,
            |partition| partition.high[2] = -2.0,
            |partition| partition.high.clear(),
        ];
        assert_eq!(partition().validate(3), Ok(()));
        for edit in edits {
            let mut damaged = partition();
            edit(&mut damaged);
            assert!(damaged.validate(3).is_err(), "{damaged:?}");
        }
    }
}
