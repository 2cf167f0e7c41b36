//! Draws of the counting, Weibull, listed and truncated laws against closed forms.

use super::*;
use crate::model::law::Family;
use crate::numeric::columns::{Column, TILE};
use crate::testing::{address, assert_frequency, kernel, phi};

const DRAWS: usize = 32 * TILE;

fn noise(law: &str) -> Model {
    model(&spec(1, &format!("noise w ~ {law}"), "w"))
}

/// Draws at the state `x = 2`.
fn draws(law: &str) -> Vec<f64> {
    let kernel = kernel(&spec(1, &format!("noise w ~ {law}"), "w"));
    let (model, noise, mut stream) = (&kernel.model, &kernel.noise, address(1).stream());
    let (mut column, mut draws) = (Column::zeros(1), Vec::new());
    while draws.len() < DRAWS {
        noise.draw(&mut stream, &mut column, TILE);
        draws.extend(
            column[0]
                .iter()
                .map(|&source| step(model, &[2.0], &[source])[0]),
        );
    }
    draws
}

/// `P` in `law` is 2: once as a constant, and once as the state.
#[track_caller]
fn assert_law(law: &str, [low, high]: [f64; 2], points: &[f64], below: impl Fn(f64) -> f64) {
    for parameter in ["2", "x"] {
        let law = law.replace('P', parameter);
        let draws = draws(&law);
        assert!(
            draws.iter().all(|draw| (low..=high).contains(draw)),
            "{law}"
        );
        for &point in points {
            let hits = draws.iter().filter(|&&draw| draw <= point).count();
            assert_frequency(hits, DRAWS, below(point), &format!("{law} at {point}"));
        }
    }
}

/// `above` is the upper tail of the whole law.
#[track_caller]
fn assert_truncated(law: &str, [low, high]: [f64; 2], points: &[f64], above: fn(f64) -> f64) {
    let below = |x| (above(low) - above(x)) / (above(low) - above(high));
    assert_law(law, [low, high], points, below);
}

fn poisson(mean: f64, count: u32) -> f64 {
    (1..=count).fold((-mean).exp(), |mass, k| mass * mean / f64::from(k))
}

fn binomial(trials: u32, chance: f64, count: u32) -> f64 {
    let odds = |k| f64::from(trials + 1 - k) / f64::from(k) * chance / (1.0 - chance);
    (1..=count).fold((1.0 - chance).powf(f64::from(trials)), |mass, k| {
        mass * odds(k)
    })
}

const INF: f64 = f64::INFINITY;

#[test]
fn counting_and_weibull_laws_follow_their_closed_forms() {
    let counts = [0.0, 1.0, 2.5, 4.0, 7.0];
    assert_law("poisson(P)", [0.0, INF], &counts, |x| {
        (0..=x as u32).map(|k| poisson(2.0, k)).sum()
    });
    assert_law("binomial(5 * P, 0.6 / P)", [0.0, 10.0], &counts, |x| {
        (0..=x as u32).map(|k| binomial(10, 0.3, k)).sum()
    });
    assert_law(
        "weibull(shape = P, scale = 1.5 * P)",
        [0.0, INF],
        &counts,
        |x| 1.0 - (-x * x / 9.0).exp(),
    );
    assert_law("poisson(P - 2)", [0.0, 0.0], &[], |_| 1.0);
    assert_law("binomial(P, P / 2)", [2.0, 2.0], &[], |_| 1.0);
}

#[test]
fn both_tails_of_a_counting_law_keep_their_digits_and_invert() {
    type Mass = fn(u32) -> f64;
    let laws: [(Family, f64, f64, Mass); 2] = [
        (Family::Poisson, 30.0, 0.0, |k| poisson(30.0, k)),
        (Family::Binomial, 200.0, 0.2, |k| binomial(200, 0.2, k)),
    ];
    for (family, first, second, mass) in laws {
        for count in [0, 3, 29, 40, 60, 120] {
            let (below, above) = family.tails(first, second, f64::from(count) + 0.5);
            let sums: [f64; 2] = [0..=count, count + 1..=200].map(|part| part.map(mass).sum());
            assert_close(&[below / sums[0], above / sums[1]], &[1.0; 2], "tails");
            if above > 1e-9 {
                let found = [below, below.next_up()].map(|p| family.quantile(first, second, p));
                assert_eq!(found, [count, count + 1].map(f64::from));
            }
        }
    }
}

#[test]
fn a_choice_draws_its_values_or_its_rows() {
    let below = |x| if x < 2.0 { 0.3 } else { 0.4 };
    assert_law(
        "choice([7, -1, P], [0.6, 0.3, 0.2 / P])",
        [-1.0, 7.0],
        &[-1.0, 2.0],
        below,
    );
    assert_law("choice([P, 3, 4, 5])", [2.0, 5.0], &[2.0, 4.0], |x| {
        (x - 1.0) / 4.0
    });
    let rows = model(&spec(
        2,
        "noise w ~ choice([1, 2; 3, 4], [0.25, 0.75])",
        "w",
    ));
    assert_eq!(step(&rows, &[0.0; 2], &[0.2]), [1.0, 2.0]);
    assert_eq!(step(&rows, &[0.0; 2], &[0.3]), [3.0, 4.0]);
}

#[test]
fn truncated_continuous_laws_follow_their_closed_forms() {
    let normal = |x: f64| phi((1.0 - x) / 2.0);
    assert_truncated(
        "normal(1, sd = P) in -1..P",
        [-1.0, 2.0],
        &[0.0, 1.5],
        normal,
    );
    assert_truncated(
        "normal(1, var = 2 * P) in 61..inf",
        [61.0, INF],
        &[61.02, 61.1],
        |x| libm::erfc((x - 1.0) / 8.0_f64.sqrt()),
    );
    assert_truncated(
        "lognormal(0, sd = P) in 0.5..3",
        [0.5, 3.0],
        &[1.0, 2.0],
        |x| phi(-x.ln() / 2.0),
    );
    assert_truncated(
        "laplace(P, scale = 1) in 90..92",
        [90.0, 92.0],
        &[90.5, 91.0],
        |x| (-x).exp(),
    );
    assert_truncated(
        "exponential(rate = P) in 100..inf",
        [100.0, INF],
        &[100.3],
        |x| (-2.0 * x).exp(),
    );
    assert_truncated("uniform(0, P) in 1..5", [1.0, 2.0], &[1.2], |x| -x);
    assert_truncated("triangular(0, 0, P) in 1..5", [1.0, 2.0], &[1.2], |x| {
        (2.0 - x).powi(2)
    });
    assert_truncated(
        "gamma(shape = P, scale = 1) in 1..3",
        [1.0, 3.0],
        &[1.5],
        |x| (1.0 + x) * (-x).exp(),
    );
    assert_truncated("beta(P, 1) in 0.2..0.7", [0.2, 0.7], &[0.4], |x| -x * x);
    assert_truncated("student_t(P) in 3..9", [3.0, 9.0], &[4.0], |x| {
        -x / (2.0 + x * x).sqrt()
    });
    assert_truncated(
        "weibull(shape = P, scale = 1) in 1..2",
        [1.0, 2.0],
        &[1.2],
        |x| (-x * x).exp(),
    );
    assert_law("normal(P, sd = P - 2) in 2..3", [2.0, 2.0], &[], |_| 1.0);
}

#[test]
fn truncated_discrete_laws_keep_both_ends() {
    let sum = |to: f64| (2..=to as u32).map(|k| poisson(2.0, k)).sum::<f64>();
    assert_law("poisson(P) in P..4.5", [2.0, 4.0], &[2.0, 3.0], |x| {
        sum(x) / sum(4.0)
    });
    assert_law("binomial(P, 0.5) in 0.5..2", [1.0, 2.0], &[1.0], |_| {
        2.0 / 3.0
    });
    assert_law(
        "categorical([0.5, 0.1, 0.3, 0.1]) in P..3",
        [2.0, 3.0],
        &[2.0],
        |_| 0.25,
    );
    assert_law(
        "choice([P, 9, 0], [0.2, 0.5, 0.3]) in 0..2",
        [0.0, 2.0],
        &[0.0],
        |_| 0.6,
    );
}

#[test]
fn a_range_that_is_fixed_in_standard_units_truncates_the_source() {
    for (law, range) in [
        ("normal(1, sd = 2) in -3..5", (-2.0, 2.0)),
        ("normal(x, sd = 2) in x - 1..x + 4", (-0.5, 2.0)),
        ("normal(0, sd = x) in -x..3 * x", (-1.0, 3.0)),
        ("normal(0, sd = x) in 0..inf", (0.0, INF)),
        ("exponential(rate = 2) in -5..1", (0.0, 2.0)),
    ] {
        let source = &noise(law).sources[0];
        assert_eq!(
            (source.range, source.is_gaussian()),
            (Some(range), false),
            "{law}"
        );
    }
    assert!(noise("normal(0, sd = 1) in -inf..inf").sources[0].is_gaussian());
}

#[test]
fn rounding_never_carries_a_draw_past_the_range_as_written() {
    for tenths in 1..40 {
        let (low, high) = (f64::from(tenths) / 10.0, f64::from(tenths + 3) / 10.0);
        for law in ["normal(0.7, sd = 0.3)", "lognormal(0.1, sd = 0.7)"] {
            let model = noise(&format!("{law} in {low}..{high}"));
            let (first, last) = model.sources[0].range.unwrap();
            let ends = [first, last].map(|end| step(&model, &[0.0], &[end])[0]);
            assert!(low <= ends[0] && ends[1] <= high, "{law}: {ends:?}");
            assert_close(&ends, &[low, high], law);
        }
    }
}

#[test]
fn a_range_without_mass_is_an_error_if_constant_and_a_fault_if_not() {
    for law in [
        "normal(0, sd = 1) in 50 * P..inf",
        "normal(0, sd = 1) in P..2",
        "normal(P, sd = 0) in 3..4",
        "uniform(0, P) in 2..3",
        "beta(2, 2) in P..3",
        "poisson(P) in 0.2..0.8",
        "poisson(P) in 80..90",
        "choice([1, P]) in 3..4",
    ] {
        let constant = spec(1, &format!("noise w ~ {}", law.replace('P', "2")), "w");
        assert!(codes(&constant).contains(&"E0410"), "{law}");
        assert!(
            step(&noise(&law.replace('P', "x")), &[2.0], &[0.5])[0].is_nan(),
            "{law}"
        );
    }
}
