//! Sampled q against closed forms.

use crate::kernel::{Edges, Kernel};
use crate::numeric::clock::Clock;
use crate::numeric::columns::Column;
use crate::policy::guide::Guide;
use crate::proof::sample::expectation::{Draws, Estimator, OnFault};
use crate::testing::{Average, Formula, address, kernel, normal_mass, on_every_instruction_set};

const STEP: usize = 3;
const POINTS: [f64; 3] = [0.4, -1.0, 1.5];
/// The blocks of each edge: the fewest, some that straddle a tile, and more than a tile.
const WINDOWS: [std::ops::Range<u32>; 6] = [0..1, 0..4, 30..35, 0..1, 0..40, 7..8];

/// For each edge, many estimates from `independent` draws, or else from batches.
fn estimates(
    kernel: &Kernel,
    guide: &dyn Guide,
    independent: Option<usize>,
    trials: usize,
) -> Vec<Vec<f64>> {
    let (clock, mut stream) = (Clock::unlimited(), address(1).stream());
    let mut estimator = Estimator::new(kernel, guide, &clock, OnFault::Stop);
    let (mut edges, mut out, mut all) = (Edges::new(1), Column::default(), vec![Vec::new(); 6]);
    edges.load(&POINTS, 2, 0..6);
    for _ in 0..trials {
        estimator.renew_batch(&mut stream.scalar);
        let draws = independent.map_or(Draws::Batch(&WINDOWS), |count| {
            Draws::Independent(&mut stream, count)
        });
        estimator.estimate(STEP, &edges, draws, &mut out).unwrap();
        all.iter_mut()
            .zip(out.iter())
            .for_each(|(all, &q)| all.push(q));
    }
    all
}

/// `exact` takes the state and the action.
#[track_caller]
fn assert_unbiased(kernel: &Kernel, guide: &dyn Guide, exact: impl Fn(f64, f64) -> f64) {
    for independent in [None, Some(1), Some(8), Some(13), Some(300)] {
        let trials = if independent == Some(300) {
            1000
        } else {
            10_000
        };
        for (edge, all) in estimates(kernel, guide, independent, trials)
            .iter()
            .enumerate()
        {
            assert!(all.iter().all(|q| (0.0..=1.0).contains(q)));
            let expected = exact(POINTS[edge / 2], (edge % 2) as f64);
            Average::of(all).assert_near(expected, 1e-6, &format!("edge {edge}, {independent:?}"));
        }
    }
    on_every_instruction_set(|| [None, Some(13)].map(|draws| estimates(kernel, guide, draws, 5)));
}

#[test]
fn is_unbiased_for_a_smooth_w_of_two_noises() {
    let kernel = kernel(
        "state x: real\naction u: {0, 1}\nnoise w ~ normal(0, sd = 0.3 + 0.1 * time * u)
         noise v ~ laplace(0, scale = 0.5)\nx' = x + u + w - v
         safe x < inf\nhorizon 9\ninitial x = 0",
    );
    let guide = Formula(|step, x: &[f64]| 0.5 + 0.5 * (x[0] + step as f64).cos());
    // The cosine is damped by the two characteristic functions at 1.
    assert_unbiased(&kernel, &guide, |x, u| {
        let damping = (-0.5 * (0.3 + 0.3 * u).powi(2)).exp() / 1.25;
        0.5 + 0.5 * damping * (x + u + 4.0).cos()
    });
}

#[test]
fn is_unbiased_for_payoffs_and_a_w_that_needs_clipping() {
    let kernel = kernel(
        "state x: real\naction u: {0, 1}\nnoise w ~ normal(0, sd = 1)\nx' = x - u + w
         safe x > -2\ntarget x > time / 2\nhorizon 9\ninitial x = 0",
    );
    let guide = Formula(|_, x: &[f64]| match x[0] {
        ..-1.0 => 7.0,
        ..0.0 => f64::NAN,
        ..1.0 => 0.25,
        _ => -3.0,
    });
    assert_unbiased(&kernel, &guide, |x, u| {
        let mass = |set| normal_mass(x - u, 1.0, set);
        mass([-2.0, -1.0]) + 0.25 * mass([0.0, 1.0]) + mass([2.0, f64::INFINITY])
    });
}

/// The paper's Hoeffding bounds count independent draws, whose mean has variance p (1 - p) / M.
#[test]
fn independent_draws_have_the_binomial_variance_and_batches_less() {
    let kernel = kernel(
        "state x: real\naction u: {0, 1}\nnoise w ~ normal(0, sd = 1)\nx' = w
         safe x > 0\nhorizon 9\ninitial x = 1",
    );
    let squared_errors = |independent| {
        let all = estimates(&kernel, &Formula(|_, _: &[f64]| 1.0), independent, 4000);
        Average::of(&all[4].iter().map(|q| (q - 0.5).powi(2)).collect::<Vec<_>>())
    };
    for count in [3, 13, 320] {
        squared_errors(Some(count)).assert_near(0.25 / count as f64, 0.0, "the variance");
    }
    assert!(squared_errors(None).mean < 0.01 * 0.25 / 320.0);
}
