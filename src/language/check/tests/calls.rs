//! Functions and comprehensions.

use super::*;
use crate::language::check::SymbolKind;
use crate::language::format::format;
use crate::model::limits;

const AT: [f64; 3] = [2.0, 3.0, 5.0];

#[track_caller]
fn assert_gives(declarations: &str, update: &str, expected: [f64; 3]) {
    let found = step(&model(&spec(3, declarations, update)), &AT, &[]);
    assert_close(&found, &expected, update);
}

#[test]
fn a_call_is_its_body_with_the_arguments_in_place() {
    let f = "let f(v, gain) = gain * v + time";
    assert_gives(f, "f(x, 2)", [5.0, 7.0, 11.0]);
    assert_gives(f, "f(gain = 2, v = x) + f(1, gain = 3)", [9.0, 11.0, 15.0]);
    assert_gives("let f() = x", "f()", AT);
    let positive = "let big(v) = v > 2.5\nlet pick(c, a) = if c then a else 0";
    assert_gives(positive, "[pick(big(v), v) for v in x]", [0.0, 3.0, 5.0]);
    assert_gives("let f(n) = ones(n)\nconst c = f(3)", "c", [1.0; 3]);
}

#[test]
fn a_name_means_what_it_does_where_it_is_written() {
    assert_gives(
        "let f(x, time, pi) = x * time + pi",
        "f(x, 2, 1)",
        [5.0, 7.0, 11.0],
    );
    let outer = "const a = 10\nlet f(v) = a * v\nlet g(a) = f(a)";
    assert_gives(outer, "[g(a) + f(1) for a in 1..3]", [20.0, 30.0, 40.0]);
    assert_gives("", "[sum(i for i in 1..i) for i in 1..3]", [1.0, 3.0, 6.0]);
    let hiding = "let before(v) = abs(v)\nlet abs(v) = 7 * v";
    assert_gives(hiding, "before(-x) + abs(x)", [16.0, 24.0, 40.0]);
    assert_eq!(
        codes(&spec(3, "let f(v) = v + i", "[f(1) for i in 1..3]")),
        ["E0201"]
    );
    assert_eq!(codes(&spec(3, "", "[i for i in 1..3] + i")), ["E0201"]);
}

#[test]
fn no_new_word_is_reserved() {
    let names = "const for = 2\nconst int = 3\nconst lambda = 4\nconst def = 1\nconst range = 1";
    assert_gives(names, "[for, int, lambda * def * range]", [2.0, 3.0, 4.0]);
    assert_gives("", "[for for for in 1..3]", [1.0, 2.0, 3.0]);
    assert_gives("const base = 4", "[\nbase for i in 1..3\n]", [4.0; 3]);
    assert_gives(
        "const max = 4\nlet f(min) = min(min, max)",
        "f(x)",
        [2.0, 3.0, 4.0],
    );
}

#[test]
fn the_first_index_of_a_matrix_is_its_row() {
    for matrix in [
        "[10 * i + j for i in 1..3, j in 1..3]",
        "[[10 * i + j for j in 1..3] for i in 1..3]",
    ] {
        assert_gives("", &format!("{matrix} * [0, 1, 0]"), [12.0, 22.0, 32.0]);
    }
    assert_gives(
        "",
        "[if i > 1 then x[i - 1] else 0 for i in 1..3]",
        [0.0, 2.0, 3.0],
    );
}

#[test]
fn reductions_take_their_terms_without_brackets() {
    let truth = |condition: &str| format!("if {condition} then 1 else 0");
    for (term, expected) in [
        ("sum(x[i] * x[j] for i in 1..3, j in i + 1..3)".into(), 31.0),
        ("prod(v for v in x)".into(), 30.0),
        ("min(x[i] for i in {2, 3})".into(), 3.0),
        ("max(-x[i] for i in 1..3)".into(), -2.0),
        (
            "sum(x[i] for i in 1..0) + 7 * prod(x[i] for i in 1..0)".into(),
            7.0,
        ),
        (truth("all(x[i] > 2 for i in 1..3)"), 0.0),
        (truth("any(x[i] > 4 for i in 1..3)"), 1.0),
        (
            truth("all(false for i in 1..0) and not any(true for i in 1..0)"),
            1.0,
        ),
    ] {
        assert_gives("", &format!("({term}) * ones(3)"), [expected; 3]);
    }
    assert_gives("", "sum(k * x for k in 1..3)", [12.0, 18.0, 30.0]);
}

#[test]
fn an_override_may_call_a_function_and_resize_a_comprehension() {
    let text = spec(
        3,
        "let f(v) = v^2 + [1, 2][v]\nconst n = 1",
        "sum(x for i in 1..n)",
    );
    let with = |value: &str| check_at(root(), &text, &[("n".into(), value.into())]);
    let model = with("sum(f(i) for i in 1..2)").model.unwrap();
    assert_eq!(step(&model, &AT, &[]), [16.0, 24.0, 40.0]);
    assert_eq!(with("f(3)").diagnostics[0].code, "E0604");
}

#[test]
fn calls_and_loops_count_against_the_limits() {
    let chain = |count: usize, body: &str| {
        let line = |i: usize| {
            format!(
                "let f{}(v) = {}\n",
                i + 1,
                body.replace('F', &format!("f{i}"))
            )
        };
        let functions: String = (0..count).map(line).collect();
        spec(
            1,
            &format!("let f0(v) = v\n{functions}"),
            &format!("f{count}(x)"),
        )
    };
    let on_small_stack = |text: String| {
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        thread.spawn(move || codes(&text)).unwrap().join().unwrap()
    };
    assert_eq!(codes(&chain(60, "F(v) + F(v)")), ["E0704"]);
    assert_eq!(codes(&chain(60, "F(F(v))")), ["E0704"]);
    assert_eq!(codes(&chain(8, "F(F(v))")), [""; 0]);
    assert_eq!(
        on_small_stack(chain(limits::EXPRESSION_HEIGHT - 2, "F(v)")),
        [""; 0]
    );
    for body in [
        "F(v)",
        "sum(F(v) for i in 1..1)",
        "[sin(F(v)) for i in 1..1]",
    ] {
        assert_eq!(on_small_stack(chain(2000, body)), ["E0702"], "{body}");
    }
    let long = "i + ".repeat(100);
    assert_eq!(
        codes(&spec(1, "", &format!("sum({long}x for i in 1..250000)"))),
        ["E0704"]
    );
}

#[test]
fn one_mistake_in_a_term_is_reported_once() {
    assert_eq!(codes(&spec(3, "", "[x[i + 5] for i in 1..3]")), ["E0306"]);
    assert_eq!(
        codes(&spec(3, "", "sum([x, x][i] for i in 1..2)")),
        ["W0107"]
    );
}

#[test]
fn each_use_of_a_name_is_recorded_once() {
    let text = spec(
        3,
        "const a = 1\nlet f(v) = a * v * v",
        "[f(i) + f(x[i]) for i in 1..3]",
    );
    let symbols = check(&text).symbols;
    let uses = |symbol: &super::super::Symbol| (symbol.kind, symbol.references.len());
    let expected = [
        (SymbolKind::Const, 1),
        (SymbolKind::Parameter, 2),
        (SymbolKind::Function, 2),
        (SymbolKind::Index, 2),
    ];
    assert_eq!(symbols[1..].iter().map(uses).collect::<Vec<_>>(), expected);
}

#[test]
fn numbers_may_end_with_their_point() {
    assert_gives("", "[1., 1.e-05, 2.E1] + 2.*x", [5.0, 6.00001, 30.0]);
    assert_gives(
        "",
        "2.^x + 6./x[1..1] + 1. * [i for i in 0..2.]",
        [7.0, 12.0, 37.0],
    );
}

#[test]
fn the_formatter_lays_out_the_additions() {
    let messy =
        "let f ( v,u )=[v[ i ]*u for  i in 1 .. 3,j in[1,2]]\nstate n:int[2]in 0. .. 2. ^ 3\n";
    let tidy =
        "let f(v, u) = [v[i] * u for i in 1..3, j in [1, 2]]\nstate n: int[2] in 0. ..2. ^3\n";
    assert_eq!(format(messy).as_deref(), Ok(tidy));
}
