use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::model::{Binary::*, Unary::*};

/// Builds a condition on `x`, `y` and the time `t` from reverse Polish notation.
fn build(text: &str) -> (Graph, Id) {
    let binary = [
        ("+", Add),
        ("-", Sub),
        ("*", Mul),
        ("/", Div),
        ("^", Pow),
        ("min", Min),
        ("max", Max),
        ("<", Less),
        ("<=", LessEqual),
        ("==", Equal),
        ("and", And),
        ("or", Or),
    ];
    let unary = [
        ("not", Not),
        ("neg", Neg),
        ("abs", Abs),
        ("sqrt", Sqrt),
        ("exp", Exp),
        ("log", Log),
        ("floor", Floor),
    ];
    let mut graph = Graph::default();
    let mut stack = Vec::new();
    for word in text.split_whitespace() {
        let mut pop = || stack.pop().unwrap();
        let id = if let Some(&(_, op)) = binary.iter().find(|(name, _)| *name == word) {
            let b = pop();
            graph.binary(op, pop(), b)
        } else if let Some(&(_, op)) = unary.iter().find(|(name, _)| *name == word) {
            graph.unary(op, pop())
        } else {
            match word {
                "x" => graph.input(Input::State(0)),
                "y" => graph.input(Input::State(1)),
                "t" => graph.input(Input::Time),
                "if" => {
                    let (no, yes) = (pop(), pop());
                    graph.select(pop(), yes, no)
                }
                number => graph.constant(number.parse().unwrap()),
            }
        };
        stack.push(id);
    }
    (graph, stack[0])
}

fn box_of(text: &str) -> Option<Vec<(f64, f64)>> {
    let (graph, condition) = build(text);
    bounding_box(&graph, condition, 2, 3)
}

fn cuts_of(text: &str) -> Option<Vec<Vec<f64>>> {
    let (graph, condition) = build(text);
    cuts(&graph, condition, 2, 3)
}

#[test]
fn common_shapes_get_their_own_boxes() {
    let inf = f64::INFINITY;
    let cases = [
        ("1 x <= x 2 <= and", [1.0, 2.0, -inf, inf]),
        ("x abs 1 <= y t - abs 2 < and", [-1.0, 1.0, 1.0, 5.0]),
        ("x 1 - 2 ^ y 2 ^ + sqrt 2 <=", [-1.0, 3.0, -2.0, 2.0]),
        ("4 x * x * y 4 ^ + 16 <=", [-2.0, 2.0, -2.0, 2.0]),
        ("0 x <= 0 y <= and x 2 y * + 4 <= and", [0.0, 4.0, 0.0, 2.0]),
        ("x y + abs 1 <= x y - abs 1 <= and", [-1.0, 1.0, -1.0, 1.0]),
        (
            "x 0 < 1 x < or not 0 x * y + 5 <= and",
            [0.0, 1.0, -inf, 5.0],
        ),
        ("x abs 1 <= x 5 - abs 1 <= or", [-1.0, 6.0, -inf, inf]),
        ("t 3 == x abs 1 <= y abs 1 <= if", [-1.0, 1.0, -inf, inf]),
        ("y 0 < x abs 1 <= x abs 2 <= if", [-2.0, 2.0, -inf, inf]),
    ];
    for (text, expected) in cases {
        let found = box_of(text).unwrap();
        let ends = found.iter().flat_map(|&(low, high)| [low, high]);
        for (end, expected) in ends.zip(expected) {
            assert!(
                end == expected || (end - expected).abs() < 1e-5,
                "{text}: {found:?}"
            );
        }
    }
}

#[test]
fn empty_sets_get_no_box() {
    for text in [
        "x 0 <= 1 x <= and",
        "t 5 == x 1 <= and",
        "x 2 ^ -1 <=",
        "x abs 0 <",
    ] {
        assert_eq!(box_of(text), None, "{text}");
    }
}

#[test]
fn cuts_are_the_thresholds() {
    let text = "x 2 * 1 - abs t <= 0 x * y + 4 / 1 < not or y inf <= and x 2 <= and";
    assert_eq!(cuts_of(text), Some(vec![vec![-1.0, 2.0], vec![4.0]]));
    assert_eq!(
        cuts_of("t 5 == x sqrt 1 <= and"),
        Some(vec![vec![], vec![]])
    );
    for text in [
        "x y <=",
        "x sqrt 1 <=",
        "x 0 / 1 <=",
        "x nan <=",
        "x abs x + 1 <=",
    ] {
        assert_eq!(cuts_of(text), None, "{text}");
    }
}

fn random_text(rng: &mut Xoshiro256PlusPlus, is_condition: bool, depth: usize) -> String {
    let forms: &[&str] = match (is_condition, depth) {
        (true, 0) => &["N N <", "N N <=", "N 1 <=", "N N =="],
        (true, _) => &["C C and", "C C and", "C C or", "C not", "C C C if"],
        (false, 0) => &["x", "y", "x", "y", "t", "0", "0.3", "-2", "inf"],
        (false, _) => &[
            "N N +",
            "N N -",
            "N N *",
            "N N /",
            "N N min",
            "N N max",
            "N abs",
            "N neg",
            "N sqrt",
            "N exp",
            "N log",
            "N floor",
            "N 2 ^",
            "N 4 ^",
            "x 0 < N N if",
            "x",
            "y",
            "0.7",
        ],
    };
    let words = forms[rng.random_range(0..forms.len())].split(' ');
    let expand = |word: &str| match word {
        "C" => random_text(rng, true, depth - 1),
        "N" => random_text(rng, false, if is_condition { 2 } else { depth - 1 }),
        word => word.to_string(),
    };
    words.map(expand).collect::<Vec<_>>().join(" ")
}

#[test]
fn random_conditions_agree_with_evaluation() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut inside, mut gridded) = (0, 0);
    for round in 0..3000 {
        let text = random_text(&mut rng, true, round % 3);
        let (graph, condition) = build(&text);
        let (sides, grid) = (box_of(&text), cuts_of(&text));
        let mut cells = FxHashMap::default();
        for sample in 0..60 {
            let mut point = [0, 1].map(|_| rng.random_range(-4.0..4.0_f64));
            let on_lattice = sample % 2 == 0;
            if on_lattice {
                point = point.map(f64::round);
            }
            let value = graph.evaluate(&[condition], |input| match input {
                Input::State(axis) => point[axis],
                _ => 3.0,
            })[0];
            if value == 1.0 {
                inside += 1;
                let sides = sides.as_ref().expect(&text);
                let holds = |axis: usize| (sides[axis].0..=sides[axis].1).contains(&point[axis]);
                assert!(holds(0) && holds(1), "{text} at {point:?}: {sides:?}");
            }
            if let Some(grid) = grid.as_ref().filter(|_| !on_lattice) {
                gridded += 1;
                let cell = [0, 1].map(|axis| grid[axis].partition_point(|&cut| cut < point[axis]));
                assert_eq!(*cells.entry(cell).or_insert(value), value, "{text}");
            }
        }
    }
    assert!(inside > 10_000 && gridded > 1000, "{inside} {gridded}");
}
