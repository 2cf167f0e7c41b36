use std::f64::consts::E;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const SMALL: Problem = Problem {
    accuracy: 0.31,
    confidence: 0.97,
    horizon: 2,
    actions: 2,
    initial_states: 1,
    norm: 1.0,
    pseudo_dimension: 4.0,
    step_factor: 1.0,
    initial_factor: 1.0,
    bellman_error: 0.0,
};

fn counts(sizes: &Sizes) -> [f64; 3] {
    [
        sizes.base_points(),
        sizes.successors(),
        sizes.initial_samples(),
    ]
}

#[test]
fn a_given_split_has_the_known_sizes() {
    let sizes = SMALL.sizes([0.01, 0.05, 0.1].map(log), [0.01; 3]);
    assert_eq!(counts(&sizes), [456_630.0, 3805.0, 29_958.0]);
    assert_eq!(sizes.total_samples(), 2.0 * (456_630.0 * 3805.0 + 29_958.0));
    assert!(Sizes::meet(&SMALL, 456_630.0, 3805.0, 29_958.0));
    for base_points in [300_000.0, 0.0, f64::NAN, f64::INFINITY] {
        assert!(!Sizes::meet(&SMALL, base_points, 3805.0, 29_958.0));
    }
}

#[test]
fn no_split_on_a_grid_needs_fewer_samples() {
    let best = solve(&SMALL).unwrap().total_samples();
    for e0 in [1e-4, 3e-4, 1e-3, 3e-3, 1e-2] {
        for share in [0.4, 0.45, 0.48, 0.5, 0.55] {
            for d1 in [0.01, 0.015, 0.02, 0.025] {
                let rest = (0.31 - e0) / 2.0;
                let errors = [e0, share * rest, (1.0 - share) * rest].map(log);
                assert!(best <= SMALL.sizes(errors, [1e-4, d1, 0.0299 - d1]).total_samples());
            }
        }
    }
}

#[test]
fn short_horizons_need_no_fit() {
    let with = |horizon| Problem {
        horizon,
        bellman_error: 0.9,
        ..SMALL
    };
    assert_eq!(counts(&solve(&with(0)).unwrap()), [0.0; 3]);
    // ln(2 * 2 / 0.03) / (2 * 0.31^2) = 25.46
    assert_eq!(counts(&solve(&with(1)).unwrap()), [0.0, 0.0, 26.0]);
    assert!(Sizes::meet(&with(1), 0.0, 0.0, 26.0) && !Sizes::meet(&with(1), 0.0, 0.0, 25.0));
    assert!((solve(&with(3)).unwrap_err().floor - 1.8).abs() < 1e-12);
}

#[test]
fn the_best_accuracy_is_at_the_limit() {
    let accuracy = best_accuracy(&SMALL, 1e10, 1e8).unwrap();
    let total = solve(&Problem { accuracy, ..SMALL })
        .unwrap()
        .total_samples();
    assert!((0.999e10..=1e10).contains(&total), "{total}");
    assert_eq!(best_accuracy(&SMALL, 1e10, 100.0), None);
}

#[test]
fn sizes_past_f64_keep_their_logarithms() {
    let problem = Problem {
        horizon: 10_000,
        step_factor: 3.0,
        ..SMALL
    };
    let sizes = solve(&problem).unwrap();
    assert_eq!(sizes.total_samples(), f64::INFINITY);
    assert!((sizes.ln_base_points / (2e4 * log(3.0)) - 1.0).abs() < 0.01);
    assert!(sizes.dominant(&problem).contains("9999 fitted steps"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn sizes_satisfy_the_theorem(
        (accuracy, confidence) in (0.001..0.9, 0.5..0.9999),
        (horizon, actions, initial_states) in (2..70_usize, 1..500_usize, 1..9_usize),
        (norm, pseudo_dimension) in (1.0..3.0, 1.0..500.0),
        (ln_step, ln_initial, used) in (-2.0..3.0, -8.0..4.0, 0.0..0.9),
    ) {
        let (step_factor, initial_factor) = (exp(ln_step), exp(ln_initial));
        let powers = (0..horizon - 1).map(|k| step_factor.powf(k as f64 / norm));
        let gain = initial_factor * powers.sum::<f64>();
        let bellman_error = used * accuracy / gain;
        let problem = Problem {
            accuracy, confidence, horizon, actions, initial_states, norm, pseudo_dimension,
            step_factor, initial_factor, bellman_error,
        };
        let sizes = solve(&problem).unwrap();
        let [n, m, m0] = counts(&sizes);
        let [e0, e1, e2] = sizes.ln_errors.map(exp);
        prop_assert!(e0 + gain * (bellman_error + 2.0 * (e1 + e2)) <= accuracy * (1.0 + 1e-12));

        let (a, d) = (actions as f64, pseudo_dimension);
        let any_of = |count: f64, chance: f64| -expm1(count * log1p(-chance));
        let d0 = any_of(a, 2.0 * exp(-2.0 * m0 * e0 * e0));
        let d1 = any_of(a * n, 2.0 * exp(-2.0 * m * e1 * e1));
        let ln_cover = log(4.0 * E * (d + 1.0)) + d * log(32.0 * E * norm / e2.powf(norm));
        let d2 = exp(ln_cover - n * e2.powf(2.0 * norm) / 128.0);
        let risk = initial_states as f64 * d0 + (horizon - 1) as f64 * (d1 + d2);
        prop_assert!(risk <= 1.0 - confidence, "{risk} for {sizes:?}");

        prop_assert!(Sizes::meet(&problem, n, m, m0));
        prop_assert!(e1.max(e2) > 0.1 || !Sizes::meet(&problem, n * 0.9, m * 0.9, m0 * 0.9));
    }
}
