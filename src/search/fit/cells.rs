//! The best constant on each cell, in any p-norm.

use rayon::prelude::*;

use crate::numeric::columns::{self, Column, TILE};
use crate::policy::cells::Partition;

/// A little more than the bits of an `f32`.
const BISECTIONS: usize = 26;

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
    for _ in 0..if least < most { BISECTIONS } else { 0 } {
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
}
