use super::*;
use crate::numeric::columns::{self, Column, TILE};
use crate::testing::{address, between, on_every_instruction_set, phi};

/// The worst error, at new points, of a network that is trained on `truth` in three coordinates.
fn worst_error(truth: impl Fn(&[f64]) -> f64, loss: Loss, updates: usize) -> (f64, Network) {
    let generator = &mut address(1).generator();
    let points: Vec<f64> = (0..3 * 4096)
        .map(|_| between(generator, 9.0, 11.0))
        .collect();
    let targets: Vec<f32> = points.chunks(3).map(|point| truth(point) as f32).collect();
    let data = Data {
        points: &points,
        dimension: 3,
        targets: &targets,
        outputs: 1,
        loss,
    };
    let start = random(&data, 20, 2, generator);
    let network = trained(start, &data, updates, generator, &|| false).unwrap();
    let fresh: Vec<f64> = (0..3 * TILE)
        .map(|_| between(generator, 9.1, 10.9))
        .collect();
    let (mut states, mut found) = (Column::zeros(3), Vec::new());
    let count = columns::load(&mut states, &fresh);
    match loss {
        Loss::Values { .. } => network.values(&states, count, &mut Vec::new(), &mut found),
        Loss::Positions { .. } => network.outputs(&states, count, &mut Vec::new(), &mut found),
    }
    let error = |(point, found): (&[f64], f32)| truth(point) - f64::from(found.clamp(-1.0, 1.0));
    let errors = fresh.chunks(3).zip(found).map(error);
    (errors.map(f64::abs).fold(0.0, f64::max), network)
}

fn ridge(x: &[f64]) -> f64 {
    phi(2.0 * (x[0] - x[1]) + 1.0) * phi(3.0 * (10.5 - x[2]))
}

#[test]
fn a_few_hundred_updates_learn_a_smooth_value() {
    let (error, _) = worst_error(ridge, Loss::Values { norm: 2.0 }, 900);
    assert!(error < 0.01, "{error}");
}

#[test]
fn a_position_may_saturate() {
    let saturating = |x: &[f64]| (3.0 * (x[0] - x[2])).clamp(-1.0, 1.0);
    let weights = &[1.0; 4096];
    let (error, _) = worst_error(saturating, Loss::Positions { weights }, 2000);
    assert!(error < 0.02, "{error}");
}

#[test]
fn training_gives_the_same_bits_on_every_instruction_set() {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let train = || worst_error(ridge, Loss::Values { norm: 2.0 }, 30).1;
    let alone = one_thread
        .unwrap()
        .install(|| on_every_instruction_set(train));
    assert_eq!(alone, train());
}

#[test]
fn a_widened_network_is_the_same_function() {
    let (loss, points) = (
        Loss::Values { norm: 2.0 },
        [9.5, 10.0, 10.2, 11.0, 9.0, 9.7],
    );
    let (_, narrow) = worst_error(ridge, loss, 30);
    let data = Data {
        points: &points,
        dimension: 3,
        targets: &[],
        outputs: 1,
        loss,
    };
    let wide = widened(&narrow, &data, 48, &mut address(2).generator());
    let [before, after] = [&narrow, &wide].map(|network| {
        let (mut states, mut found) = (Column::zeros(3), Vec::new());
        let count = columns::load(&mut states, &points);
        network.outputs(&states, count, &mut Vec::new(), &mut found);
        found
    });
    assert!(before == after && before[0] != before[1] && wide.layers[1].biases.len() == 48);
}
