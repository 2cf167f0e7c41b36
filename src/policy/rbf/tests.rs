use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::model::law::normal_cdf;
use crate::numeric::columns::{self, TILE};

fn uniform(seed: u64, count: usize, range: Range<f64>) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count)
        .map(|_| rng.random_range(range.clone()))
        .collect()
}

fn fitted(points: &[f64], dimension: usize, count: usize, norm: f64, targets: &[f32]) -> Rbf {
    let basis = Basis::choose(points, dimension, count, None);
    assert!(basis.len() <= count);
    let rbf = Rbf::fit(basis, points, targets, 1, norm, &|| false).unwrap();
    assert_eq!(rbf.validate(dimension, 1), Ok(()));
    rbf
}

/// The definition of output 0, in `f64`.
fn plain(rbf: &Rbf, point: &[f64]) -> f64 {
    let Basis { axes, rows, run } = &rbf.basis;
    let levels: Vec<f32> = axes.iter().flat_map(|axis| axis.levels.clone()).collect();
    let gaussian = |index: usize| {
        let square = |(number, axis): (usize, &Axis)| {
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

fn mean_error(rbf: &Rbf, points: &[f64], truth: impl Fn(&[f64]) -> f64) -> f64 {
    let points = points.chunks(rbf.basis.axes.len());
    let count = points.len() as f64;
    points
        .map(|point| (plain(rbf, point) - truth(point)).abs())
        .sum::<f64>()
        / count
}

#[test]
fn every_instruction_set_gives_the_definition_and_the_same_bits() {
    for (dimension, count) in [(1, 9), (1, 40), (2, 50), (3, 70), (6, 40), (2, 1)] {
        let points = uniform(1, 200 * dimension, -3.0..3.0);
        let basis = Basis::choose(&points, dimension, count, None);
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
        for (name, arch) in simd::available() {
            let (mut other_values, mut other_best) = (Column::default(), Column::default());
            simd::vectorised_on(
                arch,
                #[inline(always)]
                || {
                    rbf.evaluate_inline(&states, TILE, &mut scratch, &mut other_values);
                    rbf.best_inline(&states, TILE, &mut scratch, &mut other_best);
                },
            );
            other_values.reverse();
            other_best.reverse();
            assert_eq!(
                (&values[..203], &best[..203]),
                (&other_values[..203], &other_best[..203]),
                "{name}"
            );
        }
    }
}

/// The two-room value functions for 1 to 9 steps to go, by quadrature on cells of 1/8.
fn two_room_values(points: &[f64]) -> Vec<Vec<f64>> {
    let centre =
        |cell: usize| [cell / 36, cell % 36].map(|index| 17.5 + (index as f64 + 0.5) / 8.0);
    let masses = |mean: f64| {
        let below: [f64; 37] =
            std::array::from_fn(|edge| normal_cdf((17.5 + edge as f64 / 8.0 - mean) / 0.5));
        std::array::from_fn::<f64, 36, _>(|cell| below[cell + 1] - below[cell])
    };
    let backup = |next: &[f64], x: &[f64]| {
        let first = [0.0, 0.65].map(|heat| masses(0.9 * x[0] + 0.0625 * x[1] + 0.225 + heat));
        let second = [0.0, 0.6].map(|heat| masses(0.0625 * x[0] + 0.9125 * x[1] + 0.15 + heat));
        let expect = |action: usize| {
            (0..36 * 36)
                .map(|cell| {
                    next[cell] * first[action / 2][cell / 36] * second[action % 2][cell % 36]
                })
                .sum()
        };
        (0..4).map(expect).fold(0.0, f64::max)
    };
    let mut next: Vec<f64> = (0..36 * 36)
        .map(|cell| f64::from(in_target(&centre(cell))))
        .collect();
    let step = |_| {
        let values = points.chunks(2).map(|point| backup(&next, point)).collect();
        let value = |cell| {
            if in_target(&centre(cell)) {
                1.0
            } else {
                backup(&next, &centre(cell))
            }
        };
        next = (0..36 * 36).map(value).collect();
        values
    };
    (0..9).map(step).collect()
}

fn in_target(point: &[f64]) -> bool {
    point.iter().all(|x| (19.25..=20.25).contains(x))
}

#[test]
fn the_two_room_value_functions_are_fitted_as_in_the_paper() {
    let all = uniform(3, 4000, 17.5..22.0);
    let points: Vec<f64> = all
        .chunks(2)
        .filter(|point| !in_target(point))
        .flatten()
        .copied()
        .collect();
    let (train, test) = points.split_at(1200);
    let mut by_step = Vec::new();
    for values in two_room_values(&points) {
        let basis = Basis::choose(train, 2, 50, Some(0.7));
        assert_eq!(basis.len(), 50);
        let targets: Vec<f32> = values[..600].iter().map(|&value| value as f32).collect();
        let rbf = Rbf::fit(basis, train, &targets, 1, 2.0, &|| false).unwrap();
        let errors = test
            .chunks(2)
            .zip(&values[600..])
            .map(|(point, value)| (plain(&rbf, point) - value).abs());
        by_step.push(errors.sum::<f64>() / (test.len() / 2) as f64);
    }
    // The paper's errors lie between 0.003 and 0.005.
    assert!(
        by_step.iter().sum::<f64>() / 9.0 < 0.005 && by_step[8] < 0.003,
        "{by_step:?}"
    );
}

#[test]
fn badly_scaled_and_constant_coordinates_are_fitted() {
    let unit = uniform(4, 3000, -1.0..1.0);
    let points: Vec<f64> = unit
        .chunks(2)
        .flat_map(|u| [1e9 + u[0], 7.0, 1e-9 * u[1]])
        .collect();
    let truth = |x: &[f64]| (2.0 * (x[0] - 1e9)).sin() * (1e9 * x[2]).cos();
    let targets: Vec<f32> = points.chunks(3).map(|x| truth(x) as f32).collect();
    assert!(mean_error(&fitted(&points, 3, 65, 2.0, &targets), &points, truth) < 0.003);
}

#[test]
fn scattered_centres_fit_in_many_dimensions() {
    let points = uniform(5, 6 * 4000, -1.0..1.0);
    let truth = |x: &[f64]| (-0.3 * x.iter().map(|x| (x - 0.2).powi(2)).sum::<f64>()).exp();
    let targets: Vec<f32> = points.chunks(6).map(|x| truth(x) as f32).collect();
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| fitted(&points, 6, 200, 2.0, &targets))
    };
    assert_eq!(on(1), on(2));
    assert!(mean_error(&on(1), &uniform(6, 6000, -1.0..1.0), truth) < 0.005);
}

#[test]
fn the_norm_decides_the_constant() {
    // For targets 0, 0, 0, 1 the minimiser is 1 / (1 + 3^(1 / (p - 1))), and the median at p = 1.
    for (norm, expected) in [
        (1.0, 0.0),
        (1.5, 0.1),
        (2.0, 0.25),
        (3.0, 0.366_025),
        (9.0, 0.465_722),
    ] {
        let rbf = fitted(&[5.0; 4], 1, 10, norm, &[0.0, 0.0, 0.0, 1.0]);
        assert!(
            (rbf.weights[0] - expected).abs() < 2e-3,
            "{norm}: {:?}",
            rbf.weights
        );
    }
}

#[test]
fn few_points_give_a_valid_fit_and_an_interruption_none() {
    assert_eq!(fitted(&[], 2, 50, 1.0, &[]).weights, [0.0]);
    let points = [0.0, 0.0, 1.0, 1.0];
    assert!(mean_error(&fitted(&points, 2, 50, 2.0, &[0.0, 1.0]), &points, |x| x[0]) < 1e-4);
    let basis = Basis::choose(&points, 2, 50, None);
    assert_eq!(
        Rbf::fit(basis, &points, &[0.0, 1.0], 1, 2.0, &|| true),
        None
    );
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
