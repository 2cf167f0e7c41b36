//! Splines and networks, as the bounds see them, against plain definitions.

use std::sync::Arc;

use super::network::{INPUT_LIMIT, Layer, Network};
use super::spline::{Axis, Grid};
use super::{Function, Policy, Rule, Values};
use crate::kernel::OPEN;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::random::{self, Generator};
use crate::policy::guide::{Controller, Guide, Samples, Scratch};
use crate::testing::{address, between, on_every_instruction_set};

/// Most lie in -3..3; the rest are as far out as a state can be.
fn points(dimension: usize, generator: &mut Generator) -> Vec<f64> {
    let coordinate = |_| match random::index(generator, 30) {
        0 => f64::MAX,
        1 => -1e300,
        2 => 2.0,
        _ => between(generator, -3.0, 3.0),
    };
    (0..TILE * dimension).map(coordinate).collect()
}

/// W and the action at each point. The bounds are valid only if neither depends on the point's
/// place in a tile or on its company, so that is checked too, to the bit.
fn answers(function: Function, rule: Rule, points: &[f64]) -> Vec<(f32, u32)> {
    let (values, dimension) = (Values::of(vec![function]), points.len() / TILE);
    let policy = Policy {
        first_actions: Vec::new(),
        rules: vec![rule],
        steering: Vec::new(),
    };
    let (mut scratch, mut states) = (Scratch::default(), Column::zeros(dimension));
    let mut ask = |points: &[f64], outcomes: &Column| {
        let count = columns::load(&mut states, points);
        let (mut fitted, mut chosen) = (Column::default(), Column::default());
        let samples = Samples::new(&states, outcomes, count);
        values.evaluate(0, samples, &mut scratch, &mut fitted);
        policy.choose(0, &states, count, &mut scratch, &mut chosen);
        (0..count)
            .map(|sample| (fitted[sample], chosen[sample]))
            .collect::<Vec<_>>()
    };
    let some_stopped = Column(std::array::from_fn(|sample| {
        [OPEN, 0.0, OPEN, 1.0, OPEN][sample % 5]
    }));
    on_every_instruction_set(|| {
        let whole = ask(points, &Column([OPEN; TILE]));
        for part in [255..256, 3..10, 100..133, 1..256] {
            let found = ask(
                &points[part.start * dimension..part.end * dimension],
                &some_stopped,
            );
            for ((found, expected), &outcome) in
                found.iter().zip(&whole[part]).zip(some_stopped.iter())
            {
                assert!(
                    outcome != OPEN || found == expected,
                    "{found:?} was {expected:?}"
                );
            }
        }
        whole
    })
}

/// The weight of each of an axis's knots at `x`.
fn hats(axis: &Axis, x: f64) -> Vec<f64> {
    let position = match axis {
        &Axis::Real { low, high, knots } => {
            (x.clamp(low, high) - low) / (high - low) * (knots - 1) as f64
        }
        Axis::Mode(values) => values.iter().rposition(|&value| value <= x).unwrap_or(0) as f64,
    };
    (0..axis.len())
        .map(|knot| (1.0 - (position - knot as f64).abs()).max(0.0))
        .collect()
}

#[test]
fn a_spline_is_a_sum_of_hats_and_acts_as_its_nearest_knot() {
    let real = |knots| Axis::Real {
        low: -2.1,
        high: 2.0,
        knots,
    };
    let mode = || Axis::Mode(vec![-1.0, 0.5, 2.0]);
    let grids = [
        vec![mode(), mode()],
        vec![real(2)],
        vec![real(700)],
        vec![real(9), real(4)],
        vec![real(5), mode(), real(3)],
        vec![mode(), real(3), real(2), real(4)],
        vec![real(3), real(4), real(2), real(3), mode()],
    ];
    for axes in grids {
        let (grid, generator) = (Grid { axes }, &mut address(1).generator());
        let values: Vec<f32> = (0..grid.len())
            .map(|_| random::uniform(generator) as f32)
            .collect();
        let points = points(grid.axes.len(), generator);
        let rule = Rule::Knots(grid.clone(), (0..grid.len() as u32).collect());
        let found = answers(
            Function::Spline(grid.clone(), values.clone()),
            rule,
            &points,
        );
        for (point, (value, knot)) in points.chunks(grid.axes.len()).zip(found) {
            let mut weights = vec![1.0];
            for (axis, &x) in grid.axes.iter().zip(point) {
                let hats = hats(axis, x);
                weights = weights
                    .iter()
                    .flat_map(|weight| hats.iter().map(move |hat| weight * hat))
                    .collect();
            }
            let exact: f64 = weights
                .iter()
                .zip(&values)
                .map(|(weight, &value)| weight * f64::from(value))
                .sum();
            assert!(
                (f64::from(value) - exact).abs() < 1e-6,
                "{grid:?} at {point:?}"
            );
            assert!(
                weights
                    .iter()
                    .all(|&weight| weight <= weights[knot as usize] + 1e-9)
            );
        }
    }
}

/// Each action's value, in double precision.
fn plain(network: &Network, point: &[f64]) -> Vec<f64> {
    let standardise = |(axis, x): (usize, &f64)| {
        ((x - network.centre[axis]) * network.scale[axis]).clamp(-INPUT_LIMIT, INPUT_LIMIT)
    };
    let mut signal: Vec<f64> = point.iter().enumerate().map(standardise).collect();
    for (depth, Layer { weights, biases }) in network.layers.iter().enumerate() {
        let unit = |output: usize| {
            let own = weights.iter().skip(output).step_by(biases.len());
            let sum = own
                .zip(&signal)
                .fold(f64::from(biases[output]), |sum, (&w, x)| {
                    sum + f64::from(w) * x
                });
            let gate = (sum / 5.0 + 0.5).clamp(0.0, 1.0);
            match depth + 1 < network.layers.len() {
                true => sum * gate * gate * (3.0 - 2.0 * gate),
                false => 1.0 / (1.0 + (-sum).exp()),
            }
        };
        signal = (0..biases.len()).map(unit).collect();
    }
    signal
}

#[test]
fn a_network_gives_the_value_and_the_index_of_its_best_output() {
    for sizes in [
        &[1, 1][..],
        &[2, 7, 3],
        &[10, 64, 64, 4],
        &[3, 17, 5, 33, 441],
        &[70, 9, 2],
    ] {
        let generator = &mut address(2).generator();
        let layer = |pair: &[usize]| {
            let reach = 2.0 / (pair[0] as f64).sqrt();
            let mut draw = |count| {
                (0..count)
                    .map(|_| between(generator, -reach, reach) as f32)
                    .collect()
            };
            Layer {
                weights: draw(pair[0] * pair[1]),
                biases: draw(pair[1]),
            }
        };
        let network = Arc::new(Network {
            layers: sizes.windows(2).map(layer).collect(),
            centre: (0..sizes[0])
                .map(|_| between(generator, -1.0, 1.0))
                .collect(),
            scale: (0..sizes[0])
                .map(|_| between(generator, 0.5, 2.0))
                .collect(),
        });
        let points = points(sizes[0], generator);
        let found = answers(
            Function::Network(network.clone()),
            Rule::Network(network.clone()),
            &points,
        );
        for (point, (value, action)) in points.chunks(sizes[0]).zip(found) {
            let exact = plain(&network, point);
            let best = exact.iter().copied().fold(0.0, f64::max);
            assert!(
                (f64::from(value) - best).abs() < 2e-5,
                "{sizes:?} at {point:?}"
            );
            assert!(
                exact[action as usize] > best - 2e-5,
                "{sizes:?} at {point:?}"
            );
        }
    }
}
