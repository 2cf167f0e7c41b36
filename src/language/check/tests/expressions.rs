use super::*;

/// Checks each expression twice: folded at compile time, and with `v = [2, 3]` as a state.
#[track_caller]
pub(super) fn assert_values(cases: &[(&str, &[f64])]) {
    for &(expression, expected) in cases {
        for v in ["const v = [2, 3]", "state v: real[2]\nv' = v"] {
            let declarations = format!("{v}\nlet A = [1, v[1]; v[2], 4]");
            let mut text = spec(expected.len(), &declarations, expression);
            if v.starts_with("state") {
                text = format!("{}, v = [0, 0]", text.trim_end());
            }
            let state = [&vec![0.0; expected.len()][..], &[2.0, 3.0]].concat();
            let next = step(&model(&text), &state, &[]);
            assert_close(&next[..expected.len()], expected, expression);
        }
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    assert_values(&[
        ("1 + v[1] * 3", &[7.0]),
        ("10 - v[1] - 3", &[5.0]),
        ("12 / v[1] / 3", &[2.0]),
        ("12 / v[1] * 3", &[18.0]),
        ("1/50", &[0.02]),
        ("-v[2]^2", &[-9.0]),
        ("v[1]^3^2", &[512.0]),
        ("v[1]^-1 * 6", &[3.0]),
        ("v[1]^-v[1] + 1", &[1.25]),
        ("2 * -v[2] + 1", &[-5.0]),
        ("1 - -v[1] + +1", &[4.0]),
        ("(1 + v[1]) * 3 - 1", &[8.0]),
        ("2.*v", &[4.0, 6.0]),
        (".5e1 + 1E-1", &[5.1]),
        ("1 + if v[1] > 2 then 1 else 2 + 4", &[7.0]),
        ("if v[1] < 1 then 1 else if v[1] < 3 then 2 else 3", &[2.0]),
        ("if v[1] < 3 then if v[2] < 3 then 1 else 2 else 3", &[2.0]),
        ("if v[1] < 1\n  then 1\n  else v[1] + # why\n\n  5", &[7.0]),
    ]);
}

#[test]
fn conditions_hold_where_they_should() {
    for (condition, holds) in [
        ("v[1] == 2 or v[1] == 0 and v[2] == 0", true),
        ("not v[1] == 2 and v[2] == 0", false),
        ("not v[1] > 2 or v[1] == 2", true),
        ("v[1] != 2", false),
        ("v[1] >= 2 and v[1] <= 2", true),
        ("v[1] > 2 or v[1] < 2", false),
        ("v[2] > v[1]", true),
        ("v in 1 + 1..6 / 2", true),
        ("v in [2, 3.5]..9", false),
        ("v in -inf..[2, inf]", true),
        ("v in 0..2", false),
        ("v[2] in {1, 3}", true),
        ("v in {[3, 2], [2, 2]}", false),
        ("all(A * v <= [8, 18])", true),
        ("all(v > 2)", false),
        ("any(v > 2)", true),
        ("(v[1] > 0) == (v[2] < 0)", false),
    ] {
        let expression = format!("if {condition} then 1 else 0");
        assert_values(&[(&expression, &[f64::from(holds)])]);
    }
}

#[test]
fn vectors_are_columns_and_matrices_are_written_by_rows() {
    assert_values(&[
        ("A * v", &[8.0, 18.0]),
        ("[[1, 2], [3, 4]] * v", &[8.0, 18.0]),
        ("transpose(A) * v", &[11.0, 16.0]),
        ("[1, 10;] * v", &[32.0]),
        ("transpose(v) * A * v", &[70.0]),
        ("A^2 * [1, 0]", &[7.0, 15.0]),
        ("A^-1 * [8, 18]", &[2.0, 3.0]),
        ("(A .^ 2) * [1, 0]", &[1.0, 9.0]),
        ("inv(A) * [8, 18]", &[2.0, 3.0]),
        (
            "inv([0, v[1], 0; 0, 0, v[2]; 1, 1, 0]) * [4, 9, 3]",
            &[1.0, 2.0, 3.0],
        ),
        ("inv(diag([1e-9, 1e9])) * v", &[2e9, 3e-9]),
        ("6 ./ v - 1", &[2.0, 1.0]),
        ("v .* v / 2", &[2.0, 4.5]),
        ("[v; 1]", &[2.0, 3.0, 1.0]),
        ("[A, v; zeros(1, 2), 1] * [0, 1, 1]", &[4.0, 7.0, 1.0]),
        ("[v[1] - 1, v[1]-1]", &[1.0, 1.0]),
        ("outer(v, [1, 10, 100]) * [0, 1, 1]", &[220.0, 330.0]),
    ]);
}

#[test]
fn indices_start_at_one() {
    assert_values(&[
        ("A[1, 2]", &[2.0]),
        ("A[2]", &[3.0, 4.0]),
        ("A[1..2, 2]", &[2.0, 4.0]),
        ("v[[2, 1]]", &[3.0, 2.0]),
        ("[5, 6, 7][2..3]", &[6.0, 7.0]),
        ("[5, 6, 7][v[2]]", &[7.0]),
        ("[5, 6, 7][time + 1]", &[6.0]),
        ("A[v[1], v[2] -2]", &[3.0]),
        ("[[1, 2], [3, 4]][time + 1]", &[3.0, 4.0]),
        ("if 2 > 3 then v[3] else v[1]", &[2.0]),
    ]);
}

#[test]
fn functions_match_their_definitions() {
    use std::f64::consts::{E, PI};
    assert_values(&[
        (
            "[abs(-v[1]), sqrt(8 * v[1]), exp(v[1]), log(exp(v[2]))]",
            &[2.0, 4.0, E * E, 3.0],
        ),
        (
            "[sin(pi / v[1]), cos(pi / v[2]), tan(pi / 4)]",
            &[1.0, 0.5, 1.0],
        ),
        (
            "[atan(1), atan2(v[1], 0), tanh(log(v[1]))]",
            &[PI / 4.0, PI / 2.0, 0.6],
        ),
        (
            "[floor(-v[2] / 2), sign(-v[1]), mod(-1, v[2])]",
            &[-2.0, -1.0, 2.0],
        ),
        (
            "[min(v), max(v), sum(v), max(1, v[2], 2)]",
            &[2.0, 3.0, 5.0, 3.0],
        ),
        ("min(v, 2.5) + clamp(v, 2.25, [9, 2.75])", &[4.25, 5.25]),
        (
            "[norm(v + 1), norm(-v, 1), norm(-v, inf), dot(v, [1, 10])]",
            &[5.0, 5.0, 3.0, 32.0],
        ),
        ("diag(A) + eye(2) * v + ones(2)", &[4.0, 8.0]),
        ("linspace(v[1], v[2], 5)", &[2.0, 2.25, 2.5, 2.75, 3.0]),
    ]);
}

#[test]
fn zero_entries_read_nothing() {
    for update in ["[1, 0; 0, 1] * x", "[1, 0] * x[1] + [0, 1] .* x[2]"] {
        let model = model(&spec(2, "", update));
        let reads_second = |input| input == Input::State(1);
        assert!(!model.graph.reads(&model.updates[..1], reads_second));
    }
}

#[test]
fn a_bad_index_at_run_time_is_a_fault_with_its_rule() {
    for update in ["[5, 6][x]", "[x, 2 * x][x]"] {
        let text = spec(1, "", update);
        let model = model(&text);
        for index in [0.0, 1.5, 3.0] {
            assert!(step(&model, &[index], &[])[0].is_nan());
        }
        let origin = &model.origins[&model.updates[0]];
        assert_eq!(&text[origin.span.start..origin.span.end], update);
        assert!(origin.rule.as_ref().unwrap().0.contains("from 1 to 2"));
    }
}

#[test]
fn a_schedule_must_last_only_as_long_as_it_is_read() {
    let with =
        |set: &str, update: &str| codes(&spec(1, &format!("const c = [1, 2]\n{set}"), update));
    assert_eq!(with("", "c[time + 1]"), [""; 0]);
    assert_eq!(with("", "c[time + 2]"), ["E0307"]);
    assert_eq!(with("", "c[time]"), ["E0307"]);
    assert_eq!(with("", "(c * x)[time]"), ["E0307"]);
    assert_eq!(with("", "if time > 0 then c[time] else 0"), [""; 0]);
    assert_eq!(with("safe x < c[time + 1]", "x"), ["E0307"]);
    assert_eq!(with("safe time == 2 or x < c[time + 1]", "x"), [""; 0]);
    assert_eq!(with("avoid time < 2 and x > c[time + 1]", "x"), [""; 0]);
}
