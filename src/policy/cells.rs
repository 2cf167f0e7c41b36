//! Functions that are constant on each cell of a regular grid.

use rayon::prelude::*;

use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::simd;

/// A box cut into `counts` equal slices along each axis. The outer cells extend to infinity.
#[derive(Debug, Clone, PartialEq)]
pub struct Partition {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    pub counts: Vec<usize>,
}

/// For each cell in turn, the `outputs` constants that minimise the `norm`-norm of the residuals of
/// its points. An empty cell takes the mean over all points.
pub fn fit(
    partition: &Partition,
    points: &[f64],
    targets: &[f32],
    outputs: usize,
    norm: f64,
) -> Vec<f32> {
    let mut states = Column::zeros(partition.counts.len());
    let mut located = Column::default();
    let mut cells: Vec<u32> = Vec::with_capacity(points.len() / states.len());
    for points in points.chunks(TILE * states.len()) {
        let count = columns::load(&mut states, points);
        partition.locate(&states, count, &mut located);
        cells.extend(&located[..count]);
    }
    // A counting sort: filling each cell from its end leaves `starts` at the cells' beginnings.
    let mut starts = vec![0; partition.len() + 1];
    cells.iter().for_each(|&cell| starts[cell as usize] += 1);
    (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
    let mut order = vec![0; cells.len()];
    for (point, &cell) in cells.iter().enumerate().rev() {
        starts[cell as usize] -= 1;
        order[starts[cell as usize]] = point;
    }

    let overall: Vec<f32> = (0..outputs)
        .map(|output| mean(targets.iter().skip(output).step_by(outputs)))
        .collect();
    let mut values = overall.repeat(partition.len());
    values
        .par_iter_mut()
        .enumerate()
        .for_each_init(Vec::new, |own, (index, value)| {
            let (cell, output) = (index / outputs, index % outputs);
            own.clear();
            own.extend(
                order[starts[cell]..starts[cell + 1]]
                    .iter()
                    .map(|point| targets[point * outputs + output]),
            );
            if !own.is_empty() {
                *value = minimiser(own, norm);
            }
        });
    values
}

impl Partition {
    /// The number of cells.
    pub fn len(&self) -> usize {
        self.counts.iter().product()
    }

    /// Once this passes, `locate` cannot panic and gives only cells below `len`.
    pub fn validate(&self, dimension: usize) -> Result<(), String> {
        if dimension == 0 || [self.low.len(), self.high.len(), self.counts.len()] != [dimension; 3]
        {
            return Err(format!("the partition does not have {dimension} axes"));
        }
        let is_range = |(low, high): (&f64, &f64)| low <= high && (high - low).is_finite();
        if !self.low.iter().zip(&self.high).all(is_range) {
            return Err("a side of the partition is reversed or not finite".into());
        }
        let cells = self
            .counts
            .iter()
            .fold(1_usize, |cells, &count| cells.saturating_mul(count));
        if !(1..=u32::MAX as usize).contains(&cells) {
            return Err(format!("a partition has from 1 to {} cells", u32::MAX));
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

fn mean<'a>(values: impl ExactSizeIterator<Item = &'a f32>) -> f32 {
    let count = values.len().max(1) as f64;
    (values.map(|&value| f64::from(value)).sum::<f64>() / count) as f32
}

/// The constant nearest to `values` in the `norm`-norm, to the precision of `f32`.
fn minimiser(values: &mut [f32], norm: f64) -> f32 {
    if norm == 2.0 {
        return mean(values.iter());
    }
    if norm == 1.0 {
        let count = values.len();
        let mut ranked = |rank| *values.select_nth_unstable_by(rank, f32::total_cmp).1;
        return ranked((count - 1) / 2).midpoint(ranked(count / 2));
    }
    let least = f64::from(values.iter().copied().fold(f32::INFINITY, f32::min));
    let most = f64::from(values.iter().copied().fold(f32::NEG_INFINITY, f32::max));
    // The loss is convex, so the sign of its slope says on which side the minimiser lies.
    let (mut low, mut high) = (least, most);
    for _ in 0..if least < most { 26 } else { 0 } {
        let middle = low.midpoint(high);
        let largest = (most - middle).max(middle - least);
        let pull = |&value: &f32| {
            let residual = (f64::from(value) - middle) / largest;
            libm::pow(residual.abs(), norm - 1.0).copysign(residual)
        };
        if values.iter().map(pull).sum::<f64>() > 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    low.midpoint(high) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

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
        for (name, arch) in simd::available() {
            let mut cells = Column::default();
            simd::vectorised_on(
                arch,
                #[inline(always)]
                || partition().locate_inline(&states, count, &mut cells),
            );
            assert!(
                cells.iter().zip(&cases).all(|(&cell, case)| cell == case.1),
                "{name}"
            );
        }
    }

    #[test]
    fn each_cell_gets_its_minimiser() {
        let line = Partition {
            low: vec![0.0],
            high: vec![3.0],
            counts: vec![3],
        };
        let points = [0.1, 2.5, 0.2, 0.3, 0.4];
        let targets = [0.0, 2.0, 4.0, 2.0, 0.0, 2.0, 1.0, 2.0, 0.0, 2.0];
        // For 0, 0, 0, 1 the minimiser is 1 / (1 + 3^(1 / (p - 1))), and the median at p = 1.
        for (norm, first) in [
            (1.0, 0.0),
            (1.5, 0.1),
            (2.0, 0.25),
            (3.0, 0.366_025_4),
            (1e9, 0.5),
        ] {
            let found = fit(&line, &points, &targets, 2, norm);
            assert!((found[0] - first).abs() < 1e-7, "{norm}: {found:?}");
            assert_eq!(found[1..], [2.0, 1.0, 2.0, 4.0, 2.0]);
        }
        assert_eq!(fit(&line, &[], &[], 1, 1.0), [0.0; 3]);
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
