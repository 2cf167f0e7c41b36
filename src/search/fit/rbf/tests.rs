use super::*;
use crate::model::law::normal_cdf;
use crate::policy::rbf::tests::{fitted, plain, uniform};

fn mean_error(rbf: &Rbf, points: &[f64], truth: impl Fn(&[f64]) -> f64) -> f64 {
    let points = points.chunks(rbf.basis.axes.len());
    let count = points.len() as f64;
    points
        .map(|point| (plain(rbf, point) - truth(point)).abs())
        .sum::<f64>()
        / count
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
        let basis = basis::choose(train, 2, 50, Some(0.7));
        assert_eq!(basis.len(), 50);
        let targets: Vec<f32> = values[..600].iter().map(|&value| value as f32).collect();
        let rbf = fit(basis, train, &targets, 1, 2.0, &|| false).unwrap();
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
    let basis = basis::choose(&points, 2, 50, None);
    assert_eq!(fit(basis, &points, &[0.0, 1.0], 1, 2.0, &|| true), None);
}
