//! Enclosures of random expressions hold their values in 30-digit arithmetic, at random points.

use super::{Forks, Form, Interval, Program, SYMBOLS};
use crate::model::law::Family;
use crate::model::{Binary, Graph, Id, Input, Node, Unary, op};
use crate::testing::sweep::{Dice, seeds, symbol};
use crate::testing::wide::{Wide, wide};

const SMOOTH: [Unary; 13] = {
    use Unary::*;
    [
        Sqrt, Exp, Log, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh,
    ]
};
const ROUGH: [Unary; 6] = {
    use Unary::*;
    [Neg, Abs, Floor, Ceil, Round, Sign]
};
const ARITHMETIC: [Binary; 9] = {
    use Binary::*;
    [Add, Sub, Mul, Div, Pow, Atan2, Mod, Min, Max]
};
/// What the wide arithmetic may be off by, in a value of size 1.
const WIDE_ERROR: f64 = 1e-25;

fn inputs(graph: &mut Graph) -> [Id; 2] {
    [0, 1].map(|axis| graph.input(Input::State(axis)))
}

fn exactly(graph: &Graph, root: Id, point: [f64; 2]) -> Option<Wide> {
    let mut values = vec![wide(f64::NAN); graph.len()];
    for id in graph.reachable(&[root]) {
        let of = |id: Id| values[id.index()];
        values[id.index()] = match graph.node(id) {
            Node::Input(Input::State(axis)) => wide(point[axis]),
            Node::Constant(bits) if f64::from_bits(bits).is_finite() => wide(f64::from_bits(bits)),
            Node::Unary(op, a) => of(a).unary(op)?,
            Node::Binary(op, a, b) => of(a).binary(op, of(b))?,
            Node::Select(condition, ..) if of(condition).0.is_nan() => of(condition),
            Node::Select(condition, yes, no) => of(if of(condition).0 == 1.0 { yes } else { no }),
            Node::Lookup(table, a) => wide(op::lookup(graph.table(table), of(a).0)),
            Node::Quantile(family, a, b, p) => wide(family.quantile(of(a).0, of(b).0, of(p).0)),
            Node::Cdf(family, a, b, x) => wide(family.tails(of(a).0, of(b).0, of(x).0).0),
            _ => return None,
        };
    }
    Some(values[root.index()]).filter(|value| !value.0.is_infinite())
}

fn holds(form: &Form, symbols: [Wide; 2], value: Wide) -> bool {
    if form.range.is_undefined() || value.0.is_nan() {
        return form.range.is_undefined();
    }
    let slack = wide(WIDE_ERROR * (1.0 + value.0.abs()));
    let rise = |axis: usize| wide(form.slopes[axis]) * symbols[axis];
    let miss = (value - wide(form.centre) - rise(0) - rise(1)).abs();
    let spare = form.slopes[2..].iter();
    let allowed = spare.fold(wide(form.error), |sum, slope| sum + wide(slope.abs()));
    wide(form.range.low) <= value + slack
        && value - slack <= wide(form.range.high)
        && (form.error == f64::INFINITY || miss <= allowed + slack)
}

fn side(dice: &mut Dice) -> Interval {
    let reach = dice.pick(&[1.0, 1.0, 4.0, 40.0]);
    let (low, most) = (
        dice.place(reach),
        dice.pick(&[0.0, 1e-11, 1e-7, 0.01, 0.3, 1.0, 8.0]),
    );
    let width = dice.inside(0.0, most);
    match dice.below(30) {
        0 => Interval::new(low, f64::INFINITY),
        1 => Interval::new(f64::NEG_INFINITY, low),
        _ => Interval::new(low, low + width),
    }
}

/// Returns how many values were held by a bounded enclosure. One frame serves all the boxes, which
/// change a side at a time, so a value that is wrongly kept shows too.
fn check(graph: &mut Graph, root: Id, dice: &mut Dice, boxes: usize) -> usize {
    let inputs = inputs(graph);
    let program = Program::compile(graph, &[root], &inputs.map(|id| vec![id]), &[], 2);
    let (mut frame, mut sides, mut held) = (program.frame(), [side(dice), side(dice)], 0);
    for _ in 0..boxes {
        sides[dice.below(2)] = side(dice);
        for axis in 0..2 {
            let form = Form::spanning(sides[axis], Some(axis));
            program.update(&mut frame, program.slot(inputs[axis]), form);
        }
        let (mut forks, mut ways) = (Forks::default(), Vec::new());
        if dice.chance(0.7) {
            forks.restart();
        }
        while ways.is_empty() || forks.advance() {
            program.run(&mut frame, &mut forks);
            ways.push(frame[program.slot(root)]);
        }
        for _ in 0..5 {
            let point = sides.map(|side| dice.inside(side.low.max(-60.0), side.high.min(60.0)));
            let Some(value) = exactly(graph, root, point) else {
                continue;
            };
            let symbols = [0, 1].map(|k| symbol(sides[k].low, sides[k].high, wide(point[k])));
            assert!(
                ways.iter().any(|form| holds(form, symbols, value)),
                "{value:?} at {point:?} in {sides:?} is in none of {ways:?}, for {:?}",
                Vec::from_iter(
                    graph
                        .reachable(&[root])
                        .into_iter()
                        .map(|id| (id, graph.node(id)))
                )
            );
            held += usize::from(ways.iter().all(|form| form.range.is_bounded()));
        }
    }
    held
}

#[test]
fn each_operation_is_enclosed() {
    for seed in seeds(1) {
        let (mut graph, dice) = (Graph::default(), &mut Dice::new(seed));
        let [x, y] = inputs(&mut graph);
        let mut nodes = Vec::from_iter(SMOOTH.iter().chain(&ROUGH).map(|&op| Node::Unary(op, x)));
        let comparisons = [Binary::Less, Binary::LessEqual, Binary::Equal];
        for op in ARITHMETIC.into_iter().chain(comparisons) {
            nodes.extend([Node::Binary(op, x, y), Node::Binary(op, x, x)]);
        }
        for power in [0.0, 3.0, 4.0, -1.0, -2.0, 0.5, -1.5, 67.0, -70.0] {
            nodes.push(Node::Binary(Binary::Pow, x, graph.constant(power)));
        }
        for node in nodes {
            let root = graph.add(node);
            assert!(check(&mut graph, root, dice, 300) > 100, "{node:?}");
        }
    }
}

#[test]
fn random_expressions_are_enclosed() {
    let mut held = 0;
    for seed in seeds(1200) {
        let (mut graph, dice) = (Graph::default(), &mut Dice::new(seed));
        let mut pool = inputs(&mut graph).repeat(2);
        pool.push(graph.constant(dice.place(3.0)));
        let table = graph.add_table(vec![0.3, -2.0, 1.0]);
        for _ in 0..2 + dice.below(7) {
            let [a, b, c] = [pool[pool.len() - 1], dice.pick(&pool), dice.pick(&pool)];
            let [a, b] = dice.pick(&[[a, b], [b, a]]);
            let mut condition = graph.binary(dice.pick(&[Binary::Less, Binary::LessEqual]), a, c);
            if dice.chance(0.4) {
                let other = graph.binary(Binary::Less, dice.pick(&pool), b);
                let other = graph.unary(dice.pick(&[Unary::Not, Unary::Holds]), other);
                condition = graph.binary(dice.pick(&[Binary::And, Binary::Or]), condition, other);
            }
            let node = match dice.below(20) {
                0..4 => Node::Unary(dice.pick(&SMOOTH), a),
                4..6 => Node::Unary(dice.pick(&ROUGH), a),
                6..12 => Node::Binary(dice.pick(&ARITHMETIC[..3]), a, b),
                12..16 => Node::Binary(dice.pick(&ARITHMETIC), a, b),
                16..18 => Node::Select(condition, b, dice.pick(&pool)),
                18 => Node::Binary(Binary::Guard, condition, b),
                _ => Node::Lookup(table, graph.unary(Unary::Ceil, a)),
            };
            pool.push(graph.add(node));
        }
        held += check(&mut graph, pool[pool.len() - 1], dice, 10);
    }
    assert!(held > 20 * seeds(1200).count(), "{held}");
}

#[test]
fn laws_with_varying_parameters_are_enclosed() {
    use Family::*;
    let (mut graph, dice) = (Graph::default(), &mut Dice::new(0));
    let [x, y] = inputs(&mut graph);
    let [first, last] = [x, y].map(|id| graph.unary(Unary::Abs, id));
    let one = graph.constant(1.0);
    let last = graph.binary(Binary::Min, last, one);
    let (trials, chance) = (graph.constant(7.0), graph.constant(0.3));
    let continuous = [
        Triangular,
        Gamma,
        Beta,
        StudentT,
        Weibull,
        Normal,
        Laplace,
        Exponential,
    ];
    let of_first = continuous.into_iter().chain([Poisson]);
    let all = of_first.map(|family| (family, first, chance));
    for (family, a, b) in all.chain([(Beta, trials, first), (Binomial, trials, first)]) {
        for node in [
            Node::Quantile(family, a, b, last),
            Node::Cdf(family, a, b, y),
        ] {
            let root = graph.add(node);
            assert!(check(&mut graph, root, dice, 120) > 30, "{node:?}");
        }
    }
}

#[test]
fn the_error_of_a_smooth_function_falls_as_the_square_of_the_width() {
    for function in SMOOTH {
        let over =
            |width| Form::spanning(Interval::new(0.5, 0.5 + width), Some(0)).smooth(function);
        assert!(over(1e-3).error < over(1e-2).error / 80.0, "{function:?}");
    }
}

#[test]
fn errors_are_added_upwards() {
    let dice = &mut Dice::new(0);
    for _ in 0..100 {
        let vague = |_| Form {
            error: dice.between(0.0, 0.3),
            ..Interval::new(-9.0, 9.0).into()
        };
        let [a, b] = [0, 1].map(vague);
        assert!(wide((a + b).error) >= wide(a.error) + wide(b.error));
    }
}

#[test]
fn a_pole_between_two_neighbouring_doubles_is_seen() {
    let below = std::f64::consts::FRAC_PI_2;
    let across = Form::from(Interval::new(below, below.next_up()));
    assert!(across.smooth(Unary::Tan).range.is_undefined());
}

#[test]
fn whole_numbers_and_clamped_ends_stay_exact() {
    let (three, seven) = (Form::point(3.0), Form::point(7.0));
    assert!((three * seven - three).divided(&three).range.is(6.0));
    assert!(three.power(&seven).range.is(2187.0));
    let level = Form::spanning(Interval::new(-0.1, 0.3), Some(SYMBOLS - 1));
    assert_eq!(level.max(&Form::point(0.0)).range.low, 0.0);
    assert_eq!(level.min(&Form::point(0.2)).range.high, 0.2);
}

#[test]
fn overflow_and_underflow_keep_their_side_of_every_double() {
    let (tiny, huge) = (Interval::point(1e-200), Interval::point(1e200));
    let exp = |x| Form::point(x).smooth(Unary::Exp).range;
    let power = |p| Form::point(0.1).power(&Form::point(p)).range;
    for small in [tiny * tiny, tiny / huge, exp(-800.0), power(400.5)] {
        assert!(small.low <= 0.0 && small.high > 0.0, "{small:?}");
    }
    let most = Interval::point(f64::MAX);
    for large in [
        huge * huge,
        huge / tiny,
        most + most,
        exp(800.0),
        power(-400.5),
    ] {
        assert!(
            large.low.is_finite() && large.high == f64::INFINITY,
            "{large:?}"
        );
    }
}

#[test]
fn a_product_or_a_quotient_does_not_turn_what_is_undefined_into_a_number() {
    let (unknown, two) = (Interval::UNDEFINED, Interval::new(1.0, 2.0));
    for result in [unknown * two, two * unknown, unknown / two, two / unknown] {
        assert_eq!(result, Interval::ALL);
    }
}
