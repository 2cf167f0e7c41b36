use super::*;
use crate::model::law::Law;

fn noise(length: usize, law: &str) -> Model {
    model(&spec(
        length,
        &format!("noise w: real[{length}] ~ {law}"),
        "w",
    ))
}

#[test]
fn each_law_is_arithmetic_on_its_standard_source() {
    for (law, source, expected) in [
        ("normal(1, sd = 4)", Law::Normal, 2.0),
        ("normal(1, var = 4)", Law::Normal, 1.5),
        ("normal(cov = 4, mean = 1)", Law::Normal, 1.5),
        ("uniform(-1, 7)", Law::Uniform, 1.0),
        ("triangular(2, 5, 6)", Law::Triangular { mode: 0.75 }, 3.0),
        ("laplace(1, scale = 2)", Law::Laplace, 1.5),
        ("exponential(rate = 2)", Law::Exponential, 0.125),
        (
            "gamma(scale = 2, shape = 3)",
            Law::Gamma { shape: 3.0 },
            0.5,
        ),
        ("beta(2, 5)", Law::Beta { a: 2.0, b: 5.0 }, 0.25),
        ("lognormal(0.5, sd = 2)", Law::Normal, std::f64::consts::E),
        ("student_t(4)", Law::StudentT { df: 4.0 }, 0.25),
    ] {
        let model = noise(1, law);
        let laws: Vec<Law> = model.sources.iter().map(|source| source.law).collect();
        assert_eq!(laws, [source], "{law}");
        assert_close(&step(&model, &[0.0], &[0.25]), &[expected], law);
    }
}

#[test]
fn scalar_parameters_spread_over_independent_components() {
    let model = noise(3, "normal(1, sd = [2, 0, 3])");
    let names: Vec<&str> = model.sources.iter().map(|s| s.name.as_str()).collect();
    assert_eq!(names, ["w[1]", "w[3]"]);
    assert_eq!(step(&model, &[0.0; 3], &[1.0, 10.0]), [3.0, 1.0, 31.0]);
}

#[test]
fn discrete_laws_cut_the_unit_interval() {
    let categorical = noise(1, "categorical([0.2, 0, 0.5, 0.3, 0])");
    for (uniform, category) in [(0.1, 1.0), (0.2, 3.0), (0.69, 3.0), (0.71, 4.0), (1.0, 4.0)] {
        assert_eq!(step(&categorical, &[0.0], &[uniform]), [category]);
    }
    let bernoulli = model(&spec(1, "noise b ~ bernoulli(0.3)", "if b then 5 else 6"));
    assert_eq!(step(&bernoulli, &[0.0], &[0.29]), [5.0]);
    assert_eq!(step(&bernoulli, &[0.0], &[0.31]), [6.0]);
}

#[test]
fn a_varying_shape_goes_through_the_quantile_function() {
    // Closed forms at x = 1 and probability 1/4.
    for (law, expected) in [
        ("gamma(shape = x, scale = 2)", -2.0 * 0.75_f64.ln()),
        ("beta(2 * x, x)", 0.5),
        ("student_t(x)", -1.0),
        ("triangular(-1, x, 1)", 0.0),
    ] {
        let model = noise(1, law);
        assert_eq!(model.sources[0].law, Law::Uniform);
        let found = step(&model, &[1.0], &[0.25])[0];
        assert!((found - expected).abs() < 1e-8, "{law}: {found}");
    }
}

#[test]
fn an_invalid_parameter_is_an_error_if_constant_and_a_fault_if_not() {
    for law in [
        "normal(0, sd = P)",
        "normal(0, var = P)",
        "uniform(0, P)",
        "triangular(0, P, 1)",
        "laplace(0, scale = P)",
        "exponential(rate = P)",
        "gamma(shape = P, scale = 1)",
        "gamma(shape = 1, scale = P)",
        "beta(1, P)",
        "lognormal(0, sd = P)",
        "student_t(P)",
        "weibull(shape = P, scale = 1)",
        "poisson(P)",
        "binomial(3, P)",
        "binomial(2 * P, 0.5)",
        "binomial(P / 2 + 0.75, 0.5)",
        "choice([4, 5], [P, 1 - P])",
        "categorical([P, 1 - P])",
        "categorical([abs(P) * abs(P), 0.75])",
    ] {
        let constant = spec(1, &format!("noise w ~ {}", law.replace('P', "(-1)")), "w");
        assert!(check(&constant).model.is_none(), "{law}");
        let varying = noise(1, &law.replace('P', "x"));
        assert!(step(&varying, &[-1.0], &[0.5])[0].is_nan(), "{law}");
        assert!(step(&varying, &[0.5], &[0.5])[0].is_finite(), "{law}");
        assert!(varying.origins.values().any(|o| o.rule.is_some()), "{law}");
    }
}

/// The covariance that the lowered noise has at `state`, row by row.
fn covariance(model: &Model, state: &[f64]) -> Vec<f64> {
    let (size, count) = (state.len(), model.sources.len());
    let unit = |k| (0..count).map(|j| f64::from(j == k)).collect::<Vec<_>>();
    let columns: Vec<_> = (0..count).map(|k| step(model, state, &unit(k))).collect();
    let entry = |i| columns.iter().map(|c| c[i / size] * c[i % size]).sum();
    (0..size * size).map(entry).collect()
}

#[test]
fn a_covariance_is_reproduced_with_as_many_sources_as_its_rank() {
    let cases: [(&str, usize, [f64; 9]); 4] = [
        (
            "[4, 2, 1; 2, 5, 3; 1, 3, 6]",
            3,
            [4.0, 2.0, 1.0, 2.0, 5.0, 3.0, 1.0, 3.0, 6.0],
        ),
        (
            "outer([0.1, 0.3, 0.7], [0.1, 0.3, 0.7])",
            1,
            [0.01, 0.03, 0.07, 0.03, 0.09, 0.21, 0.07, 0.21, 0.49],
        ),
        (
            "[0, 0, 0; 0, 1, 1; 0, 1, 2]",
            2,
            [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0, 2.0],
        ),
        (
            "[1e20, 0.5, 0; 0.5, 1e-20, 0; 0, 0, 1]",
            3,
            [1e20, 0.5, 0.0, 0.5, 1e-20, 0.0, 0.0, 0.0, 1.0],
        ),
    ];
    for (cov, rank, expected) in cases {
        let model = noise(3, &format!("normal(0, cov = {cov})"));
        assert_eq!(model.sources.len(), rank, "{cov}");
        for (found, expected) in covariance(&model, &[0.0; 3]).iter().zip(expected) {
            assert!(
                (found - expected).abs() <= 1e-12 * expected,
                "{cov}: {found}"
            );
        }
    }
}

#[test]
fn an_indefinite_covariance_is_refused_at_any_scale() {
    for cov in [
        "[1e-20, 2; 2, 1e20]",
        "[0, 1e-9; 1e-9, 1]",
        "[1, 0; 0, -1e-30]",
    ] {
        let text = spec(2, &format!("noise w ~ normal(0, cov = {cov})"), "w");
        assert_eq!(codes(&text), ["E0404"], "{cov}");
    }
}

#[test]
fn a_varying_covariance_is_factorised_at_run_time() {
    let model = noise(2, "normal(0, cov = [x[1], x[2]; x[2], 4])");
    for [a, b] in [[2.0, 1.0], [1.0, -2.0], [0.0, 0.0]] {
        assert_close(&covariance(&model, &[a, b]), &[a, b, b, 4.0], "cov");
    }
    for state in [[-1.0, 0.0], [1.0, 3.0], [0.0, 1.0]] {
        assert!(step(&model, &state, &[1.0, 1.0]).iter().any(|x| x.is_nan()));
    }
}
