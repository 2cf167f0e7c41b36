use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::model::limits;

#[test]
fn a_spec_means_the_same_however_it_was_saved() {
    let meaning = |text: &str| {
        let model = check_at(&root().join("specs/any.ra"), text, &[])
            .model
            .unwrap();
        let roots = [&model.updates[..], &[model.safe], model.target.as_slice()].concat();
        let nodes = model.graph.reachable(&roots).into_iter();
        let nodes: Vec<_> = nodes.map(|id| model.graph.node(id)).collect();
        (
            nodes,
            model.actions.listed().to_vec(),
            model.horizon,
            model.initials.len(),
        )
    };
    for (_, text) in specs_in("specs") {
        for variant in [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', " \t\n\n"),
            text.replace(' ', "\t"),
            text.replace(' ', "\u{A0}"),
            format!("\u{FEFF}{}", text.trim_end()),
        ] {
            assert_eq!(meaning(&variant), meaning(&text));
        }
    }
}

/// The codes for `x' = update`, found on a thread with the least stack that anyone gives us.
fn codes_on_small_stack(update: String) -> Vec<&'static str> {
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    let run = thread.spawn(move || codes(&spec(1, "", &update)));
    run.unwrap().join().unwrap()
}

#[test]
fn nesting_is_accepted_up_to_its_limit_and_refused_beyond() {
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("sin(", ")"),
        ("x[", "]"),
        ("(1 + ", ")"),
        ("-", ""),
        ("x^", ""),
        ("if x > 0 then ", " else 1"),
        ("", "[1]"),
    ] {
        let nested = |depth: usize| format!("{}x{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(
            codes_on_small_stack(nested(limits::NESTING - 1)),
            [""; 0],
            "{open}"
        );
        assert_eq!(codes_on_small_stack(nested(50_000)), ["E0702"], "{open}");
    }
    let tall = "x or x and not x < x..x + x * -x^(".repeat(99) + "x" + &")".repeat(99);
    assert_eq!(codes_on_small_stack(tall), ["E0702"]);
    assert_eq!(
        codes_on_small_stack("not x + ".repeat(20_000) + "x"),
        ["E0702"]
    );
}

#[test]
fn long_sums_and_case_lists_are_not_nesting() {
    assert_eq!(
        codes_on_small_stack("2 * x + ".repeat(5_000) + "x"),
        [""; 0]
    );
    assert_eq!(
        codes_on_small_stack("if x < 1 then 2 else ".repeat(1_000) + "x"),
        [""; 0]
    );
    assert_eq!(
        codes_on_small_stack("x + ".repeat(limits::TERMS) + "x"),
        ["E0703"]
    );
}

#[test]
fn an_error_deep_inside_conditionals_is_found_without_backtracking() {
    let update = "if x > 0 then 1 else 1 + (".repeat(40) + "*" + &")".repeat(40);
    assert_eq!(codes_on_small_stack(update), ["E0101"]);
}

#[test]
fn sizes_past_the_limits_are_refused() {
    assert_eq!(codes(&" ".repeat(limits::SPEC_BYTES + 1)), ["E0701"]);
    let initials = "initial x = 0\n".repeat(limits::INITIAL_LINES);
    assert_eq!(codes(&spec(1, &initials, "x")), ["E0703"]);
    let products = "let A = outer(x, x)\nlet B = A * A * A";
    assert_eq!(codes(&spec(200, products, "B * x")), ["E0704"]);
    let errors = codes(&"$\n".repeat(1000));
    assert_eq!(errors[limits::ERRORS - 1..], ["E0109", "E0705"]);
    let rows = "1\n".repeat(limits::DATA_ROWS + 1);
    let text = spec(1, "noise w ~ empirical(\"w\")", "w");
    assert_eq!(
        compile(&text, &[], &|_| Ok(rows.clone())).diagnostics[0].code,
        "E0703"
    );
}

const PIECES: &str = "const let state action noise safe avoid target horizon initial require \
    probability budget samples class bound seed if then else and or not in x w u A time inf real \
    normal uniform triangular categorical bernoulli empirical rbf sd cov min norm inv diag eye \
    task next eventually always until eventually[0..2] disturbance extern method sweep \
    for int i f sum prod lambda def @ -> 1. 1..3 f(x) linspace clamp all dot zeros 0 1 2 0.5 1e308 1e-320 ( ) [ ] { } , ; : = ~ ' \"f\" \" + - * / ^ \
    .* .. . == <= > % // /* # && − é 😀 \n \n \r \t \u{1B}";

const TASK_PIECES: &str = "x > 0 |x > 0 |x < 1 |time == 1 |true |not |and |or |next |eventually |always|\
    until |until|eventually|[0..2] |[0..2] |[1..inf]|[1, 2]|[|]|(|)|\n|# é\n|-|> |U |F |if |then |else ";

fn soup() -> impl Strategy<Value = String> {
    let piece = (
        select(PIECES.split(' ').collect::<Vec<_>>()),
        select(&["", " "][..]),
    );
    let piece = piece.prop_map(|(piece, gap)| format!("{piece}{gap}"));
    prop::collection::vec(piece, 0..6).prop_map(|pieces| pieces.concat())
}

/// Expressions that parse, so that the checker meets every mix of shapes.
fn expression() -> impl Strategy<Value = String> {
    let leaves =
        "x|x[1]|u|time|0|1|2|-1|0.5|inf|1e308|1e-320|[1, 2]|eye(2)|[1, 2;]|x[1] > 0|{0, 1}";
    let forms = "(A + B)|(A * B)|(A / B)|(A^B)|(A .* B)|(A <= B)|(A and B)|(A in B..C)|(A in B)|-A|\
        [A, B]|[A; B]|[A, B; B, C]|(A)[B]|(A)[B, C]|(A)[B..C]|(if A then B else C)|min(A, B)|\
        norm(A, B)|inv(A)|diag(A)|zeros(A, B)|clamp(A, B, C)|linspace(A, B, C)|dot(A, B)|\
        outer(A, B)|any(A)|log(A)|{A, B}|f(A, B)|g(A)|[A for u in B..C]|[A for u in 1..2, x in B]|\
        sum(A for x in 0..B)|all(A for u in B)|max(A for time in B..2)";
    let leaf = select(leaves.split('|').collect::<Vec<_>>()).prop_map(String::from);
    leaf.prop_recursive(3, 12, 3, move |inner| {
        let form = select(forms.split('|').collect::<Vec<_>>());
        (form, [inner.clone(), inner.clone(), inner]).prop_map(|(form, parts)| fill(form, parts))
    })
}

fn fill(form: &str, [a, b, c]: [String; 3]) -> String {
    form.replace('A', &a).replace('B', &b).replace('C', &c)
}

/// Leaves out the specs that go to a limit, which are slow, and the empty one.
fn is_small((path, text): &(PathBuf, String)) -> bool {
    !text.is_empty()
        && !path
            .file_name()
            .unwrap()
            .to_string_lossy()
            .starts_with("limit_")
}

fn assert_sound(text: &str, data: &str) {
    let checked = compile(text, &[], &|_| Ok(data.into()));
    let has_error = checked.diagnostics.iter().any(|found| found.is_error());
    assert_eq!(checked.model.is_none(), has_error);
    for found in &checked.diagnostics {
        let labels = found.labels.iter().map(|label| label.span);
        for span in labels.chain(found.fixes.iter().map(|fix| fix.span)) {
            assert!(text.get(span.start..span.end).is_some());
        }
        let shown = found.render("spec.ra", text, false);
        assert!(!shown.contains(|c: char| c.is_control() && c != '\n'));
        assert!(!shown.contains("Failed to read"), "{shown}");
    }
    if let Ok(formatted) = crate::language::format::format(text) {
        assert_eq!(crate::language::format::format(&formatted), Ok(formatted));
    } else {
        let is_syntax = |code: &str| code.starts_with("E01") || code.starts_with("E07");
        assert!(
            checked
                .diagnostics
                .iter()
                .any(|found| is_syntax(found.code))
        );
    }
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn token_soup_never_panics(lines in prop::collection::vec(soup(), 0..8)) {
        assert_sound(&lines.concat(), "1");
        check_at(root(), "const A = 1", &[("A".into(), lines.concat())]);
    }

    #[test]
    fn mutated_examples_never_panic(
        (_, text) in select([specs_in("specs"), specs_in(".fuzz/seeds"), specs_in("tests/errors")].concat().into_iter().filter(is_small).collect::<Vec<_>>()),
        edits in prop::collection::vec((any::<Index>(), 0..6_usize, soup()), 1..3),
    ) {
        let mut characters: Vec<char> = text.chars().collect();
        for (place, removed, inserted) in edits {
            let start = place.index(characters.len());
            characters.splice(start..characters.len().min(start + removed), inserted.chars());
        }
        assert_sound(&String::from_iter(characters), "1");
    }

    #[test]
    fn any_mix_of_shapes_never_panics(
        form in select(&[
            "let y = A", "safe A", "target A", "initial x = A", "action v: A", "state m: A\nm' = B",
            "state n: int in A..B\nn' = C", "action k: int[A] in B..C", "avoid A\ntarget B",
            "action r: real[A] in B..C", "disturbance d: A\nsafe B", "task A until[0..B] next C",
            "extern e(y: real[A]): real\navoid e(B) > C",
            "let h(x, v) = A\nconst c = h(B, C)",
            "noise w ~ normal(A, cov = B)", "noise w ~ triangular(A, B, C)",
            "noise w: real[2] ~ categorical(A)", "initial x ~ gamma(shape = A, scale = B)",
        ][..]),
        parts in [expression(), expression(), expression()],
    ) {
        let shared = "action u: {0, 1}\nlet f(a, b) = a * b + x\nlet g(a) = [f(a, i) for i in 1..2]";
        assert_sound(&spec(2, &format!("{shared}\n{}", fill(form, parts)), "x"), "1");
    }

    #[test]
    fn any_data_file_never_panics(
        data in "[0-9.,;\t \"\n\r#a−e-]{0,30}",
        reader in select(&["noise w ~ empirical", "const w = read"][..]),
        columns in select(&["", "", ", column = \"a\"", ", columns = [2, \"e\"]"][..]),
    ) {
        assert_sound(&spec(1, &format!("{reader}(\"w\"{columns})"), "sum(w)"), &data);
        crate::language::check::as_first_read(&data);
    }

    #[test]
    fn any_task_never_panics(pieces in prop::collection::vec(select(TASK_PIECES.split('|').collect::<Vec<_>>()), 1..12)) {
        assert_sound(&spec(1, &format!("task {}", pieces.concat()), "x"), "1");
    }
}
