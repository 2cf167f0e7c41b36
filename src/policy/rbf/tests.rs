use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::numeric::columns::{self, TILE};
use crate::search::fit::rbf::{basis::choose, fit};
use crate::testing::on_every_instruction_set;

pub fn uniform(seed: u64, count: usize, range: Range<f64>) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count)
        .map(|_| rng.random_range(range.clone()))
        .collect()
}

pub fn fitted(points: &[f64], dimension: usize, count: usize, norm: f64, targets: &[f32]) -> Rbf {
    let basis = choose(points, dimension, count, None);
    assert!(basis.len() <= count);
    let rbf = fit(basis, points, targets, 1, norm, &|| false).unwrap();
    assert_eq!(rbf.validate(dimension, 1), Ok(()));
    rbf
}

/// The definition of output 0, in `f64`.
pub fn plain(rbf: &Rbf, point: &[f64]) -> f64 {
    let Basis { axes, rows, run } = &rbf.basis;
    let levels: Vec<f32> = axes.iter().flat_map(|axis| axis.levels.clone()).collect();
    let gaussian = |index: usize| {
        let square = |(number, axis): (usize, &Levels)| {
            let along = if number + 1 == axes.len() {
                index % run
            } else {
                0
            };
            let level = levels[rows[index / run * axes.len() + number] as usize + along];
            ((point[number] - axis.origin) * axis.scale - f64::from(level)).powi(2)
        };
        (-axes.iter().enumerate().map(square).sum::<f64>()).exp2()
    };
    let terms =
        (1..rbf.basis.len()).map(|index| f64::from(rbf.weights[index]) * gaussian(index - 1));
    f64::from(rbf.weights[0]) + terms.sum::<f64>()
}

#[test]
fn every_instruction_set_gives_the_definition_and_the_same_bits() {
    for (dimension, count) in [(1, 9), (1, 40), (2, 50), (3, 70), (6, 40), (2, 1)] {
        let points = uniform(1, 200 * dimension, -3.0..3.0);
        let basis = choose(&points, dimension, count, None);
        let weights = uniform(2, 3 * basis.len(), -1.0..1.0)
            .iter()
            .map(|&w| w as f32)
            .collect();
        let rbf = Rbf { basis, weights };
        assert_eq!(rbf.validate(dimension, 3), Ok(()));
        let mut states = Column::zeros(dimension);
        columns::load(&mut states, &points);
        states[0][200..203].copy_from_slice(&[f64::NAN, f64::INFINITY, -1e300]);
        let (mut scratch, mut values, mut best) =
            (Vec::new(), Column::default(), Column::default());
        rbf.evaluate(&states, 203, &mut scratch, &mut values);
        rbf.best(&states, 203, &mut scratch, &mut best);
        assert!(values[..203].iter().all(|value| value.is_finite()));
        for (sample, point) in points.chunks(dimension).enumerate() {
            let exact = [0, 1, 2].map(|output| plain(&rbf.output(output), point));
            assert!((f64::from(values[sample]) - exact[0]).abs() < 3e-6);
            assert!(
                exact
                    .iter()
                    .all(|&other| other < exact[best[sample] as usize] + 1e-5)
            );
        }
        // Reversed, so that a result that depended on its position would show.
        states.iter_mut().for_each(|column| column.reverse());
        let reversed = on_every_instruction_set(|| {
            let (mut values, mut best) = (Column::default(), Column::default());
            rbf.evaluate(&states, TILE, &mut scratch, &mut values);
            rbf.best(&states, TILE, &mut scratch, &mut best);
            values.reverse();
            best.reverse();
            (values[..203].to_vec(), best[..203].to_vec())
        });
        assert_eq!(reversed, (values[..203].to_vec(), best[..203].to_vec()));
    }
}

#[test]
fn damage_is_rejected() {
    let edits: [fn(&mut Rbf); 10] = [
        |rbf| rbf.basis.axes[1].levels.resize(70_000, 0.0),
        |rbf| rbf.weights[3] = f32::NAN,
        |rbf| rbf.weights.push(0.0),
        |rbf| rbf.basis.run = 0,
        |rbf| rbf.basis.run = usize::MAX,
        |rbf| rbf.basis.rows[0] = 3,
        |rbf| rbf.basis.rows[1] += 1,
        |rbf| rbf.basis.rows.push(0),
        |rbf| rbf.basis.axes.clear(),
        |rbf| rbf.basis.axes[1].scale = f64::INFINITY,
    ];
    for (index, edit) in edits.into_iter().enumerate() {
        let mut rbf = fitted(&[0.0, 0.0, 1.0, 1.0], 2, 10, 2.0, &[0.0, 1.0]);
        edit(&mut rbf);
        assert!(rbf.validate(2, 1).is_err(), "{index}");
    }
}
