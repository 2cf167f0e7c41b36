//! Tapes against the graph's own evaluation, which applies the scalar definitions one at a time.

use crate::kernel::stage::inputs;
use crate::kernel::tape::Inputs;
use crate::kernel::{Edges, OPEN, Tape};
use crate::model::law::Family;
use crate::model::{Binary, Graph, Id, Input, Node, Unary};
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::random::{self, Generator};
use crate::testing::{address, between, kernel, on_every_instruction_set, shipped};

const UNARY: [Unary; 22] = {
    use Unary::*;
    [
        Neg,
        Not,
        Abs,
        Sqrt,
        Exp,
        Log,
        Sin,
        Cos,
        Tan,
        Atan,
        Tanh,
        Asin,
        Acos,
        Sinh,
        Cosh,
        Log10,
        Floor,
        Ceil,
        Round,
        Sign,
        Holds,
        PowerOfFour,
    ]
};
const ARITHMETIC: [Binary; 9] = {
    use Binary::*;
    [Add, Sub, Mul, Div, Pow, Atan2, Mod, Min, Max]
};
const COMPARISONS: [Binary; 3] = [Binary::Less, Binary::LessEqual, Binary::Equal];
const LOGIC: [Binary; 3] = [Binary::And, Binary::Or, Binary::Guard];

const INF: f64 = f64::INFINITY;
const NUMBERS: [f64; 16] = [
    f64::NAN,
    INF,
    -INF,
    0.0,
    -0.0,
    1.0,
    -1.0,
    2.0,
    0.5,
    -2.5,
    3.0,
    1.0 + f64::EPSILON,
    5e-324,
    f64::MAX,
    -1e300,
    4.5e15,
];
const CONDITIONS: [f64; 3] = [0.0, 1.0, f64::NAN];

/// The bits of a value, with all NaNs as one.
fn bits(value: f64) -> u64 {
    if value.is_nan() {
        u64::MAX
    } else {
        value.to_bits()
    }
}

/// Coordinates are given as columns, and the time as a scalar.
#[track_caller]
fn assert_agrees(graph: &mut Graph, outputs: &[Id], points: &[[f64; 3]], time: f64) {
    let states = inputs(graph, Input::State, 3);
    let scalars = &[graph.input(Input::Time)];
    let columns = [&states[..1], &states[1..]];
    let tape = Tape::compile(graph, Inputs { columns, scalars }, outputs);
    let (mut frame, mut given) = (tape.frame(), Column::zeros(3));
    for points in points.chunks(TILE) {
        let count = columns::load(&mut given, points.as_flattened());
        let found: Vec<Vec<u64>> = on_every_instruction_set(|| {
            let out = tape.run(&mut frame, [&given[..1], &given[1..]], &[time], count);
            let row = |sample| columns::row(out, sample).map(bits).collect();
            (0..count).map(row).collect()
        });
        for (point, found) in points.iter().zip(found) {
            let expected = graph.evaluate(outputs, |input| match input {
                Input::State(axis) => point[axis],
                _ => time,
            });
            for ((&id, expected), found) in outputs.iter().zip(expected).zip(found) {
                assert!(
                    found == bits(expected),
                    "{:?} at {point:?} and time {time} is {}, not {expected}",
                    graph.node(id),
                    f64::from_bits(found)
                );
            }
        }
    }
}

fn product(first: &[f64], second: &[f64], third: &[f64]) -> Vec<[f64; 3]> {
    let mut points = Vec::new();
    for &a in first {
        for &b in second {
            points.extend(third.iter().map(|&c| [a, b, c]));
        }
    }
    points
}

/// One sample that is further out would send its whole tile the slow way.
#[test]
fn a_wrap_matches_its_definition_within_one_period_of_its_range() {
    for period in [std::f64::consts::TAU, 1.0, 5e-324, f64::MAX, INF] {
        let mut graph = Graph::default();
        let (x, modulus) = (graph.input(Input::State(0)), graph.constant(period));
        let wrapped = graph.binary(Binary::Mod, x, modulus);
        let ends = [
            -period,
            -0.0,
            0.0,
            0.3 * period,
            period,
            1.7 * period,
            2.0 * period,
        ];
        for x in ends
            .into_iter()
            .flat_map(|x| [x.next_down(), x, x.next_up()])
        {
            assert_agrees(&mut graph, &[wrapped], &[[x, 0.0, 0.0]], 0.0);
        }
    }
}

#[test]
fn every_operation_matches_its_definition_on_columns_scalars_and_constants() {
    for special in NUMBERS {
        let mut graph = Graph::default();
        let mut operands = inputs(&mut graph, Input::State, 2);
        operands.extend([graph.input(Input::Time), graph.constant(special)]);
        let (table, mut outputs) = (graph.add_table(vec![7.0, -INF, 9.0]), operands.clone());
        for &a in &operands {
            outputs.extend(UNARY.map(|op| graph.unary(op, a)));
            outputs.push(graph.add(Node::Lookup(table, a)));
            for &b in &operands {
                let binary = ARITHMETIC.iter().chain(&COMPARISONS).chain(&LOGIC);
                outputs.extend(binary.map(|&op| graph.binary(op, a, b)));
                outputs.extend(operands.iter().map(|&c| graph.select(a, b, c)));
            }
        }
        assert_agrees(
            &mut graph,
            &outputs,
            &product(&NUMBERS, &NUMBERS, &[0.0]),
            special,
        );
    }
}

#[test]
fn quantiles_of_varying_shape_match_their_definition() {
    let mut graph = Graph::default();
    let given = inputs(&mut graph, Input::State, 3);
    let (time, mut outputs) = (graph.input(Input::Time), Vec::new());
    for family in [
        Family::Triangular,
        Family::Gamma,
        Family::Beta,
        Family::StudentT,
        Family::Weibull,
        Family::Normal,
        Family::Poisson,
        Family::Binomial,
    ] {
        for first in [given[0], time] {
            outputs.push(graph.add(Node::Quantile(family, first, given[1], given[2])));
            outputs.push(graph.add(Node::Cdf(family, first, given[1], given[2])));
        }
        let [first, second] = [4.0, 0.3].map(|value| graph.constant(value));
        outputs.push(graph.add(Node::Quantile(family, first, second, given[2])));
    }
    let shapes = [f64::NAN, INF, -1.0, 0.0, 0.3, 4.0];
    let points = product(&shapes, &shapes, &[f64::NAN, 0.0, 1e-9, 0.4, 1.0, 2.0]);
    assert_agrees(&mut graph, &outputs, &points, 0.7);
}

#[test]
fn fused_ranges_match_the_comparisons_they_replace() {
    let ends = [-INF, -1.0, 0.0, 2.0, INF, f64::NAN];
    for [low, high, time] in product(&ends, &ends, &CONDITIONS) {
        let mut graph = Graph::default();
        let given = inputs(&mut graph, Input::State, 3);
        let (low, high, scalar) = (
            graph.constant(low),
            graph.constant(high),
            graph.input(Input::Time),
        );
        let mut outputs = Vec::new();
        // Only the first two pairs are ranges; the third tests one value above and another below.
        for (x, y) in [(given[0], given[0]), (scalar, scalar), (given[0], given[1])] {
            for test in [Binary::LessEqual, Binary::Less] {
                let above = graph.binary(Binary::LessEqual, low, x);
                let below = graph.binary(test, y, high);
                let range = graph.binary(Binary::And, above, below);
                outputs.push(range);
                for rest in [given[2], scalar] {
                    let chain = graph.binary(Binary::And, rest, above);
                    for (a, b) in [(rest, range), (range, rest), (chain, below)] {
                        outputs.push(graph.binary(Binary::And, a, b));
                    }
                }
            }
        }
        assert_agrees(
            &mut graph,
            &outputs,
            &product(&NUMBERS, &[0.5, 3.0], &CONDITIONS),
            time,
        );
    }
}

fn pick<T: Copy>(generator: &mut Generator, from: &[T]) -> T {
    from[random::index(generator, from.len())]
}

/// Long tapes reuse registers, and outputs may repeat or feed one another.
#[test]
fn random_expressions_match_at_every_count() {
    for seed in 0..200 {
        let (generator, mut graph) = (&mut address(seed).generator(), Graph::default());
        let mut numbers = inputs(&mut graph, Input::State, 3);
        numbers.push(graph.input(Input::Time));
        let constants = [-1.5, 0.25, 2.0].map(|value| graph.constant(value));
        numbers.extend(constants);
        let mut conditions = vec![graph.binary(Binary::Less, numbers[0], numbers[1])];
        for _ in 0..60 {
            let [a, b, c] = [(); 3].map(|()| pick(generator, &numbers));
            let [p, q] = [(); 2].map(|()| pick(generator, &conditions));
            match random::index(generator, 9) {
                0 => numbers.push(graph.unary(pick(generator, &UNARY[..13]), a)),
                1 => numbers.push(graph.select(p, a, b)),
                2 => conditions.push(graph.binary(pick(generator, &COMPARISONS), a, b)),
                3 => conditions.push(graph.binary(pick(generator, &LOGIC), p, q)),
                4 => {
                    let above = graph.binary(Binary::LessEqual, pick(generator, &constants), a);
                    let below = graph.binary(Binary::LessEqual, a, pick(generator, &constants));
                    let chain = graph.binary(Binary::And, p, above);
                    conditions.extend([chain, graph.binary(Binary::And, chain, below)]);
                }
                5 => {
                    let product = graph.binary(Binary::Mul, a, b);
                    numbers.push(graph.binary(Binary::Add, c, product));
                }
                _ => numbers.push(graph.binary(pick(generator, &ARITHMETIC), a, b)),
            }
        }
        numbers.extend(conditions);
        let outputs: Vec<Id> = (0..12).map(|_| pick(generator, &numbers)).collect();
        let count = pick(generator, &[1, 7, 8, 9, 63, TILE - 1, TILE + 3]);
        let mut coordinate = |_| match random::index(generator, 8) {
            0 => pick(generator, &NUMBERS),
            _ => between(generator, -3.0, 3.0),
        };
        let points: Vec<[f64; 3]> = (0..count)
            .map(|_| std::array::from_fn(&mut coordinate))
            .collect();
        assert_agrees(&mut graph, &outputs, &points, 2.0);
    }
}

/// Its update has parts that read every mixture of state, action, time and noise.
const MIXED: &str = "
    state x: real[2]
    state m: {1, 2}
    action u: linspace(-1, 1, 300)
    noise flips ~ bernoulli(0.3)
    noise w ~ gamma(shape = 2 + u^2, scale = 1 + time)
    noise v ~ normal(0, sd = 1)
    x' = [sin(u) * time + x[2] * v + exp(v * time), cos(u) + w * m + time^2]
    m' = if flips then 3 - m else m
    safe x in -9..9
    horizon 5
    initial x = [0, 1], m = 1";

#[test]
fn a_step_in_three_parts_is_the_whole_update() {
    let names = [
        "robot.ra",
        "switched.ra",
        "rooms_6.ra",
        "portfolio.ra",
        "van_der_pol.ra",
    ];
    for text in names.map(shipped).into_iter().chain([MIXED.into()]) {
        let kernel = kernel(&text);
        let (model, generator) = (&kernel.model, &mut address(1).generator());
        let (dimension, actions) = (model.dimension(), model.action_count());
        let points: Vec<f64> = (0..TILE * dimension)
            .map(|entry| match &model.modes[entry % dimension] {
                Some(values) => pick(generator, values),
                None => between(generator, -2.0, 2.0),
            })
            .collect();
        // The tile starts part of the way through one point's actions.
        let range = actions * 3 / 2..actions * 3 / 2 + 201;
        let mut edges = Edges::new(dimension);
        edges.load(&points, actions, range.clone());
        let mut sources = Column::zeros(kernel.noise.count());
        kernel
            .noise
            .draw(&mut address(2).stream(), &mut sources, edges.count);
        let found: Vec<Vec<f64>> = on_every_instruction_set(|| {
            let mut stepper = kernel.stepper();
            let next = stepper
                .advance(3, &edges, &mut address(2).stream())
                .unwrap();
            (0..edges.count)
                .map(|sample| columns::row(next, sample).collect())
                .collect()
        });
        for (sample, edge) in range.enumerate() {
            let expected = model.graph.evaluate(&model.updates, |input| match input {
                Input::State(axis) => points[edge / actions * dimension + axis],
                Input::Action(axis) => model.actions.listed()[edge % actions][axis],
                Input::Source(source) => sources[source][sample],
                _ => 3.0,
            });
            assert_eq!(found[sample], expected, "{text}");
        }
    }
}

#[test]
fn outcomes_follow_the_table_of_payoffs() {
    // In the target and unsafe; on the target's face; safe; on the safe set's face; unsafe.
    let points = [5.0, 3.0, 1.0, 0.0, -1e-300];
    let (target, minimize) = ("target x in 3..6\n", "objective minimize\n");
    let table = [
        (["", ""], [0.0, OPEN, OPEN, OPEN, 0.0], 1.0),
        (["", minimize], [1.0, OPEN, OPEN, OPEN, 1.0], 0.0),
        ([target, ""], [1.0, 1.0, OPEN, OPEN, 0.0], 0.0),
        ([target, minimize], [0.0, 0.0, OPEN, OPEN, 1.0], 1.0),
    ];
    for (lines, early, time_is_up) in table {
        let lines = lines.concat();
        let kernel = kernel(&format!(
            "state x: real\nx' = x\nsafe x in 0..4\n{lines}horizon 2\ninitial x = 1"
        ));
        let (mut frame, mut states) = (kernel.sets.frame(), Column::zeros(1));
        let count = columns::load(&mut states, &points);
        let last = early.map(|outcome| if outcome == OPEN { time_is_up } else { outcome });
        for (step, expected) in [early, early, last].into_iter().enumerate() {
            let found = kernel
                .sets
                .outcomes_or_nan(&mut frame, step, &states, count);
            assert_eq!(found[..count], expected, "{lines} at step {step}");
        }
    }
}

#[test]
fn only_samples_in_use_can_be_found_not_finite() {
    for bad in [f64::NAN, -f64::NAN, INF, -INF] {
        for place in [0, 7, 8, 100, TILE - 1] {
            let mut columns = [Column([f64::MAX; TILE]); 2];
            columns[1][place] = bad;
            let found = on_every_instruction_set(|| {
                [place, place + 1].map(|count| columns::first_not_finite(&columns, count))
            });
            assert_eq!(found, [None, Some(place)]);
        }
    }
}
