//! Built-in functions against outside figures, and lowering against plain evaluation.

use rand::RngExt;

use super::expressions::assert_values;
use super::*;
use crate::model::geometry::bounding_box;
use crate::numeric::random::Generator;
use crate::testing::address;

#[test]
fn functions_follow_matlab() {
    use std::f64::consts::{FRAC_PI_3, FRAC_PI_6};
    assert_values(&[
        (
            "round([v[1] + 0.5, -v[1] - 0.5, 0.49999999999999994])",
            &[3.0, -3.0, 0.0],
        ),
        ("ceil([v[1] + 0.1, -v[1] - 0.9])", &[3.0, -2.0]),
        ("[asin(1 / v[1]), acos(1 / v[1])]", &[FRAC_PI_6, FRAC_PI_3]),
        (
            "[sinh(log(v[1])), cosh(log(v[1])), log10(500 * v[1])]",
            &[0.75, 1.25, 3.0],
        ),
        (
            "[prod(v), length(v), length(ones(2, 5)), sum(zeros(length(v)) + 1)]",
            &[6.0, 2.0, 5.0, 2.0],
        ),
        ("kron(v, [1, 10])", &[2.0, 20.0, 3.0, 30.0]),
        ("kron(A, [1, 10;])[2]", &[3.0, 30.0, 4.0, 40.0]),
        (
            "[det(A), det([A, v; 5, 6, 1]), det(kron(A, A))]",
            &[-2.0, 6.0, 16.0],
        ),
        ("det(kron(A, diag([1, 2, 3])))", &[-288.0]),
        ("det(kron([v, v;], eye(3)))", &[0.0]),
        (
            "interp([0, 2, 4], [10, 20, 0], [-9, v[1] / 4, v[1], v[2], inf])",
            &[10.0, 12.5, 20.0, 10.0, 0.0],
        ),
        (
            "interp(linspace(0, 99, 100), linspace(0, 99, 100).^2, [-1, v[1], 70 + v[2] / 6, 99, 200])",
            &[0.0, 4.0, 4970.5, 9801.0, 9801.0],
        ),
        (
            "linspace(-1e308, 1e308, 5) / 1e308",
            &[-1.0, -0.5, 0.0, 0.5, 1.0],
        ),
    ]);
    assert_eq!(codes(&spec(1, "const n = length(x)", "x + n")), [""; 0]);
}

/// The entries of a constant matrix with `columns` columns, row by row.
fn entries(matrix: &str, count: usize) -> Vec<f64> {
    let flat = format!(
        "[M[floor(i / c) + 1, mod(i, c) + 1] for i in 0..{}]",
        count - 1
    );
    let lines = format!("const M = {matrix}\nconst c = length(M)");
    step(&model(&spec(count, &lines, &flat)), &[], &[])
}

#[test]
#[expect(
    clippy::approx_constant,
    reason = "the figures are as SciPy printed them"
)]
fn exponentials_match_scipy() {
    // From scipy.linalg.expm and scipy.signal.cont2discrete, in SciPy 1.17.1.
    for (matrix, expected) in [
        (
            "expm([-49, 24; -64, 31])",
            &[
                -0.7357587581447559,
                0.5518190996580998,
                -1.4715175990882672,
                1.1036382407155778,
            ][..],
        ),
        (
            "expm([0, 30; -30, 0])",
            &[
                0.15425144988761408,
                -0.9880316240930501,
                0.9880316240930505,
                0.15425144988761358,
            ][..],
        ),
        (
            "expm([-1000, 999; 0, -1])",
            &[0.0, 0.36787944117144233, 0.0, 0.36787944117144233][..],
        ),
        (
            "expm([1, 1000000; 0, 1])",
            &[2.718281828459045, 2718281.828459045, 0.0, 2.718281828459045][..],
        ),
        (
            "expm([-2, 1, 1; 1, -2, 1; 1, 1, -2])",
            &[
                0.3665247122452444,
                0.31673764387737774,
                0.3167376438773778,
                0.3167376438773779,
                0.3665247122452443,
                0.3167376438773778,
                0.3167376438773779,
                0.31673764387737774,
                0.3665247122452444,
            ][..],
        ),
        (
            "c2d([0, 1; -2, -0.5], [0; 1], 0.25)",
            &[
                0.9406416963352426,
                0.2301420044667583,
                0.02967915183237867,
                -0.46028400893351656,
                0.8255706941018635,
                0.23014200446675828,
            ][..],
        ),
        (
            "c2d([0, 1; 0, 0], [0, 1; 1, 0], 0.1)",
            &[1.0, 0.1, 0.005000000000000001, 0.1, 0.0, 1.0, 0.1, 0.0][..],
        ),
        (
            "c2d([0, 1; -10000, -10001], [0; 10000], 0.05)",
            &[
                0.9513245569564001,
                9.513245569564017e-05,
                0.04867544304359013,
                -0.9513245569564,
                -9.513245569564015e-05,
                0.9513245569564098,
            ][..],
        ),
    ] {
        let size = expected
            .iter()
            .fold(0.0, |size: f64, entry: &f64| size.max(entry.abs()));
        let found = entries(matrix, expected.len());
        let agree = found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= 1e-12 * size);
        assert!(agree, "{matrix}: {found:?}");
    }
}

#[test]
fn a_very_stiff_exponential_keeps_its_slow_mode() {
    let slow = (-1.0_f64).exp();
    let expected = [0.0, slow * 1e12 / (1e12 - 1.0), 0.0, slow];
    assert_close(
        &entries("expm([-1e12, 1e12; 0, -1])", 4),
        &expected,
        "stiff",
    );
    assert!(
        codes(&spec(1, "const M = expm(1e9 * ones(400, 400))", "x"))
            .iter()
            .any(|code| code.starts_with("E07"))
    );
}

#[test]
fn only_a_name_that_means_the_same_is_offered() {
    let fix = |line: String| {
        check(&spec(1, &line, "x")).diagnostics[0]
            .fixes
            .first()
            .map(|fix| fix.replacement.clone())
    };
    for (name, meant) in [
        ("arcsin", "asin"),
        ("interp1", "interp"),
        ("readmatrix", "read"),
        ("sqtr", "sqrt"),
        ("Sin", "sin"),
    ] {
        assert_eq!(fix(format!("let _a = {name}(x)")).as_deref(), Some(meant));
    }
    for name in [
        "expm1", "logm", "sqrtm", "log2", "asinh", "cot", "sinc", "erf", "rand", "real", "pinv",
        "rem", "d2c", "interp2", "cumprod", "eig", "mode", "diff", "normpdf", "coth",
    ] {
        assert_eq!(fix(format!("let _a = {name}(x)")), None, "{name}");
    }
    assert_eq!(
        fix("noise _w ~ poissrnd(1)".into()).as_deref(),
        Some("poisson")
    );
    for name in [
        "nbinomial",
        "multinomial",
        "zeta",
        "invgamma",
        "loguniform",
        "halfnormal",
    ] {
        assert_eq!(fix(format!("noise _w ~ {name}(1)")), None, "{name}");
    }
}

#[test]
fn a_constant_that_just_misses_a_tie_gets_a_warning() {
    for (constant, expected) in [
        ("floor(0.3 / 0.1)", &["W0122"][..]),
        ("3 * 0.1 <= 0.3", &["W0122"]),
        ("0.1 + 0.2 != 0.3", &["W0122"]),
        ("3 * 0.1 in 0..0.3", &["W0122"]),
        ("3 * 0.1 in {0.3}", &["W0122"]),
        ("mod(0.3, 0.1)", &["W0122"]),
        ("round(1.005 * 100)", &["W0122"]),
        ("sign(0.3 - 3 * 0.1)", &["W0122"]),
        ("0.1 + 0.2 - 0.3 > 0", &["W0122"]),
        ("mod(0.9, 0.3) == 0", &["W0122"]),
        ("1e-17 > 0", &[]),
        (
            "mod(0.35, 0.1) + mod(0.9, 0.3) + mod(-1, 3) + round(2.5)",
            &[],
        ),
        ("if false then floor(0.3 / 0.1) else 0", &[]),
        ("ceil(0.3 / 0.1)", &[]),
        ("3 * 0.1 >= 0.3", &[]),
        ("4e15 < 4e15 + 1", &[]),
    ] {
        assert_eq!(
            codes(&spec(1, &format!("const _c = {constant}"), "x")),
            expected,
            "{constant}"
        );
    }
}

#[test]
fn a_tie_between_constants_counts_only_if_it_changes_the_model() {
    let ties = |lines: &str, set: &str| {
        let text = format!("const n = 3\nstate x: real\nx' = x + 1\ninitial x = 0\n{lines}");
        let checked = check_at(root(), &text, &[("n".into(), set.into())]);
        let spans = checked.model.unwrap().rounded_ties.into_iter();
        spans
            .map(|span| text[span.start..span.end].to_owned())
            .collect::<Vec<_>>()
    };
    let tie = "floor(0.3 / 0.1)";
    assert_eq!(ties(&format!("target x >= n\nhorizon {tie}"), "3"), [tie]);
    assert_eq!(ties(&format!("target x >= {tie}\nhorizon n"), "3"), [tie]);
    assert_eq!(
        ties(&format!("target x >= [1, 2][{tie}]\nhorizon n"), "3"),
        [tie]
    );
    assert_eq!(ties("target x >= 3\nhorizon n", tie), ["n"]);
    assert_eq!(
        ties(&format!("target x >= min(1, {tie})\nhorizon n"), "3"),
        [""; 0]
    );
}

#[test]
fn a_norm_is_right_at_every_scale() {
    for (order, unit) in [
        (2.0, 5.0),
        (3.0, 91.0_f64.cbrt()),
        (200.0, 4.0),
        (1e30, 4.0),
    ] {
        let norm = format!("norm(x, {order:e})");
        let model = model(&spec(
            2,
            "",
            &format!("[{norm}, if {norm} <= 1 then 1 else 0]"),
        ));
        for scale in [1e-300, 1e-160, 1e-3, 1.0, 50.0, 1e160, 1e300] {
            let next = step(&model, &[3.0 * scale, -4.0 * scale], &[]);
            assert_close(
                &[next[0] / scale, next[1]],
                &[unit, f64::from(scale < 0.1)],
                &norm,
            );
        }
        assert_eq!(step(&model, &[0.0, 0.0], &[]), [0.0, 1.0]);
    }
}

#[test]
fn the_box_of_a_set_sees_through_a_norm() {
    let sides = |set: &str| {
        let model = model(&format!(
            "state x: real[2]\nx' = x\nsafe {set}\nhorizon 1\ninitial x = [0, 0]"
        ));
        bounding_box(&model.graph, model.safe, 2, 1).unwrap()[0]
    };
    let (low, high) = sides("norm(x) + time <= 3");
    assert_close(&[low, high], &[-2.0, 2.0], "a disc");
    assert_eq!(
        sides("norm(x, 200) >= 0.001 and x in -0.002..0.002"),
        (-0.002, 0.002)
    );
}

/// A random expression in `x[1]` and `x[2]`, and its value by plain evaluation at `x`.
fn expression(random: &mut Generator, depth: u32, x: [f64; 2]) -> (String, f64) {
    const CONSTANTS: [f64; 8] = [0.0, 0.0, -0.0, 1.0, -1.0, 2.0, 1e-200, 1e200];
    if depth == 0 {
        return match random.random_range(0..2 * CONSTANTS.len()) {
            pick if pick < CONSTANTS.len() => (format!("({:e})", CONSTANTS[pick]), CONSTANTS[pick]),
            pick => (format!("x[{}]", pick % 2 + 1), x[pick % 2]),
        };
    }
    let [(s, a), (t, b)] =
        [depth - 1, random.random_range(0..depth)].map(|depth| expression(random, depth, x));
    let (text, value) = match random.random_range(0..10) {
        0 | 1 => (format!("({s} + {t})"), a + b),
        2 => (format!("({s} - {t})"), a - b),
        3 => (format!("({s} * {t})"), a * b),
        4 => (format!("({t} / {s})"), b / a),
        5 => (format!("(-{s})"), -a),
        6 => (format!("atan2({s}, {t})"), libm::atan2(a, b)),
        7 => (format!("({s}^(-1))"), libm::pow(a, -1.0)),
        8 => (format!("sum([{t}, {s}])"), b + a),
        _ => (format!("({s}^2)"), a * a),
    };
    (text, value)
}

#[test]
fn lowering_changes_no_value() {
    const STATES: [f64; 6] = [0.0, -0.0, 0.0, -3.0, 1e-200, 1e200];
    let (mut random, mut compared) = (address(1).generator(), 0);
    for _ in 0..600 {
        let x = [(); 2].map(|()| STATES[random.random_range(0..STATES.len())]);
        let (text, expected) = expression(&mut random, 3, x);
        // The second coordinate would read the sign of a zero in the first, a step later.
        let checked = check(&spec(2, "", &format!("[{text}, atan2(x[1], -1)]")));
        let Some(model) = checked.model.filter(|_| !expected.is_nan()) else {
            continue;
        };
        assert_eq!(
            step(&model, &x, &[])[0].to_bits(),
            expected.to_bits(),
            "{text} at {x:?}"
        );
        compared += 1;
    }
    assert!(compared > 400, "{compared}");
}
