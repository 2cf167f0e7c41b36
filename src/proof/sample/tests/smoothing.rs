//! The tabulated expectation against Gauss-Legendre quadrature of the same V.

use super::{Bilinear, WILD, plane};
use crate::kernel::{Kernel, OPEN};
use crate::numeric::columns::{self, Column, TILE};
use crate::policy::guide::{Guide, Mesh, Samples, Scratch};
use crate::proof::sample::smoothing::Smoothed;
use crate::testing::{address, between, kernel, normal_mass, on_every_instruction_set};

const DEVIATIONS: [f64; 2] = [0.5, 0.13];
/// Every coordinate at which a set below has a face, at steps 1 and 2.
const FACES: [f64; 8] = [-2.0, -1.0, -0.5, 0.1, 0.15, 0.5, 1.0, 2.0];

/// The payoff at a step and a point, if a path stops there.
type Payoff = fn(usize, [f64; 2]) -> Option<f64>;

fn model(sets: &str) -> Kernel {
    kernel(&format!(
        "state x: real[2]\nnoise w: real[3] ~ normal(0, sd = [0.3, 0.4, 0.13])
         x' = x + [w[1] - w[2], -w[3]]\n{sets}\nhorizon 2\ninitial x = [0, 0]"
    ))
}

fn knots(plane: &Mesh, axis: usize) -> Vec<f64> {
    let spacing = (plane.high[axis] - plane.low[axis]) / (plane.knots[axis] - 1) as f64;
    (0..plane.knots[axis])
        .map(|knot| plane.low[axis] + knot as f64 * spacing)
        .collect()
}

/// The knot at or below a coordinate, and the share of the way to the next.
fn locate(knots: &[f64], x: f64) -> (usize, f64) {
    let knot = knots[..knots.len() - 1]
        .iter()
        .rposition(|&knot| knot <= x)
        .unwrap_or(0);
    (
        knot,
        ((x - knots[knot]) / (knots[knot + 1] - knots[knot])).clamp(0.0, 1.0),
    )
}

fn fitted(plane: &Mesh, (row, down): (usize, f64), (column, across): (usize, f64)) -> f64 {
    let at = |i: usize, j: usize| match plane.values[(row + i) * plane.knots[1] + column + j] {
        value if value.is_nan() => 0.0,
        value => f64::from(value.clamp(0.0, 1.0)),
    };
    (1.0 - down) * ((1.0 - across) * at(0, 0) + across * at(0, 1))
        + down * ((1.0 - across) * at(1, 0) + across * at(1, 1))
}

/// Nodes and weights for a normal law, in pieces that no knot or face cuts.
fn rule(mean: f64, deviation: f64, knots: &[f64]) -> Vec<(f64, f64)> {
    const GAUSS: [(f64, f64); 2] = [
        (0.339_981_043_584_856_3, 0.652_145_154_862_546_1),
        (0.861_136_311_594_052_6, 0.347_854_845_137_453_9),
    ];
    let mut ends: Vec<f64> = (-10..=10)
        .map(|step| mean + 0.65 * deviation * f64::from(step))
        .collect();
    ends.extend(
        knots
            .iter()
            .chain(&FACES)
            .filter(|&cut| (cut - mean).abs() < 6.5 * deviation),
    );
    ends.sort_by(f64::total_cmp);
    let mut nodes = Vec::new();
    for piece in ends.windows(2) {
        let (middle, half) = (0.5 * (piece[0] + piece[1]), 0.5 * (piece[1] - piece[0]));
        for (offset, weight) in GAUSS {
            for x in [middle - half * offset, middle + half * offset] {
                let bell = (-0.5 * ((x - mean) / deviation).powi(2)).exp();
                nodes.push((
                    x,
                    half * weight * bell / (deviation * std::f64::consts::TAU.sqrt()),
                ));
            }
        }
    }
    nodes
}

fn quadrature(plane: &Mesh, payoff: impl Fn([f64; 2]) -> Option<f64>, mean: &[f64]) -> f64 {
    let [first, second] = [0, 1].map(|axis| {
        let knots = knots(plane, axis);
        let nodes = rule(mean[axis], DEVIATIONS[axis], &knots).into_iter();
        nodes
            .map(|(x, weight)| (x, weight, locate(&knots, x)))
            .collect::<Vec<_>>()
    });
    let mut sum = 0.0;
    for &(x, down, row) in &first {
        for &(y, across, column) in &second {
            sum += down * across * payoff([x, y]).unwrap_or_else(|| fitted(plane, row, column));
        }
    }
    sum
}

fn is_in(point: [f64; 2], low: f64, high: f64) -> bool {
    point.iter().all(|x| (low..=high).contains(x))
}

/// Most are near the sets; some are beyond the table on one axis or both.
fn points() -> Vec<f64> {
    let generator = &mut address(1).generator();
    let reach = |entry: usize| if entry.is_multiple_of(7) { 9.0 } else { 2.5 };
    (0..2 * TILE)
        .map(|entry| between(generator, -reach(entry), reach(entry)))
        .collect()
}

#[test]
fn a_table_is_never_below_the_expectation_and_close_to_it() {
    let cases: [(&str, Payoff); 3] = [
        (
            "safe x in -2..2\navoid x in 0.1..0.15\ntarget x in 0.5..1",
            |step, x| {
                let is_open = step < 2 && is_in(x, -2.0, 2.0) && !is_in(x, 0.1, 0.15);
                (is_in(x, 0.5, 1.0) || !is_open).then_some(f64::from(is_in(x, 0.5, 1.0)))
            },
        ),
        ("safe x[1] < time or x[2] >= -0.5", |step, [x, y]| {
            let is_safe = x < step as f64 || y >= -0.5;
            (step == 2 || !is_safe).then_some(f64::from(is_safe))
        }),
        (
            "target x[2] <= -time / 2\nobjective minimize",
            |step, [_, y]| {
                let has_hit = y <= step as f64 / -2.0;
                (step == 2 || has_hit).then_some(f64::from(!has_hit))
            },
        ),
    ];
    let (points, mut means) = (points(), Column::zeros(2));
    columns::load(&mut means, &points);
    for (sets, payoff) in cases {
        let (kernel, guide) = (model(sets), plane([-1.7, -0.8], [2.3, 0.9], &WILD));
        for step in [1, 2] {
            let exact = |mean| quadrature(&guide.0, |point| payoff(step, point), mean);
            let exact: Vec<f64> = points.chunks(2).map(exact).collect();
            for (resolution, slack) in [(1, 0.15), (4, 6e-4), (16, 7e-6)] {
                let found = on_every_instruction_set(|| {
                    let table = Smoothed::new(&kernel, &guide, step, resolution);
                    let mut out = Column::default();
                    table.unwrap().at_least(&means, TILE, &mut out);
                    out.0
                });
                for ((q, exact), mean) in found.into_iter().zip(&exact).zip(points.chunks(2)) {
                    assert!(
                        q <= 1.0 && (-1e-8..slack).contains(&(q - exact)),
                        "{sets}: {q} for {exact} at {mean:?}, step {step}, resolution {resolution}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_table_charges_the_w_that_it_integrates() {
    let Bilinear(plane) = &plane([-1.7, -0.8], [2.3, 0.9], &WILD);
    let table = Smoothed::new(&model("safe x in -9..9"), &Bilinear(plane.clone()), 1, 2).unwrap();
    let (points, mut states, mut out) = (points(), Column::zeros(2), Column::default());
    let count = columns::load(&mut states, &points);
    let samples = Samples::new(&states, &Column([OPEN; TILE]), count);
    table.evaluate(1, samples, &mut Scratch::default(), &mut out);
    for (point, &found) in points.chunks(2).zip(out.iter()) {
        let [row, column] = [0, 1].map(|axis| locate(&knots(plane, axis), point[axis]));
        assert!(
            (f64::from(found) - fitted(plane, row, column)).abs() < 1e-7,
            "{point:?}"
        );
    }
}

#[test]
fn there_is_no_table_where_its_closed_form_does_not_hold() {
    let (normal, square) = ("normal([0, 0], sd = 1)", "x in -1..1");
    let cases = [
        (normal, "x + w", "norm(x) < 1"),
        (normal, "x + w", "x[1] + x[2] < 1"),
        (normal, "x + w", "x in -1e4..1e4"),
        (normal, "x + [w[1], 0]", square),
        (normal, "x + [w[1], w[1] + w[2]]", square),
        (normal, "x + x .* w", square),
        (normal, "x + (1 + time) * w", square),
        (normal, "x + [w[1], w[1] * w[2]]", square),
        (normal, "max(x + w, 0)", square),
        ("normal([0, 0], cov = [1, 0.5; 0.5, 1])", "x + w", square),
        ("laplace([0, 0], scale = 1)", "x + w", square),
    ];
    let has_table = |(law, update, safe): (&str, &str, &str)| {
        let kernel = kernel(&format!(
            "state x: real[2]\nnoise w ~ {law}\nx' = {update}\nsafe {safe}\nhorizon 2\ninitial x = [0, 0]"
        ));
        Smoothed::new(&kernel, &plane([-1.0; 2], [1.0; 2], &[0.5]), 1, 4).is_some()
    };
    assert!(has_table((normal, "x + w", square)));
    for case in cases {
        assert!(!has_table(case), "{case:?}");
    }
}

/// W is a product of one piecewise linear factor an axis and the sets are boxes, so the expectation
/// is a sum of products of integrals along one axis.
#[test]
fn a_table_in_three_coordinates_is_never_below_the_expectation_and_close_to_it() {
    const SPREADS: [f64; 3] = [0.5, 0.3, 0.8];
    let kernel = kernel(
        "state x: real[3]\nnoise w: real[3] ~ normal(0, sd = [0.5, 0.3, 0.8])\nx' = x + w
         safe x in -2..2\ntarget x in 0.5..1\nhorizon 2\ninitial x = zeros(3)",
    );
    let factors: [&[f64]; 3] = [&[0.25, 1.0, 0.5], &[1.0, 0.0, 0.75, 0.5], &[0.5, 1.0]];
    let products = factors.iter().fold(vec![1.0], |products, factor| {
        let times =
            |product: &f32| Vec::from_iter(factor.iter().map(|&value| product * value as f32));
        products.iter().flat_map(times).collect()
    });
    let guide = Bilinear(Mesh {
        low: vec![-1.7, -0.8, -1.0],
        high: vec![2.3, 0.9, 0.3],
        knots: vec![3, 4, 2],
        values: products,
    });
    let factor = |axis: usize, x: f64| {
        let (knot, share) = locate(&knots(&guide.0, axis), x);
        (1.0 - share) * factors[axis][knot] + share * factors[axis][knot + 1]
    };
    let exact = |mean: &[f64]| {
        let fitted_on = |low: f64, high: f64| -> f64 {
            let along = |axis: usize| -> f64 {
                let nodes = rule(mean[axis], SPREADS[axis], &knots(&guide.0, axis)).into_iter();
                let inside = nodes.filter(|(x, _)| (low..=high).contains(x));
                inside.map(|(x, weight)| weight * factor(axis, x)).sum()
            };
            (0..3).map(along).product()
        };
        let hits = (0..3).map(|axis| normal_mass(mean[axis], SPREADS[axis], [0.5, 1.0]));
        fitted_on(-2.0, 2.0) - fitted_on(0.5, 1.0) + hits.product::<f64>()
    };
    let (points, mut means) = (&points()[..510], Column::zeros(3));
    let count = columns::load(&mut means, points);
    for (resolution, slack) in [(1, 0.25), (4, 1.1e-3)] {
        let table = Smoothed::new(&kernel, &guide, 1, resolution).unwrap();
        let found = on_every_instruction_set(|| {
            let mut out = Column::default();
            table.at_least(&means, count, &mut out);
            out.0
        });
        let (mut charged, open) = (Column::default(), Column([OPEN; TILE]));
        let samples = Samples::new(&means, &open, count);
        table.evaluate(1, samples, &mut Scratch::default(), &mut charged);
        for (sample, mean) in points.chunks(3).enumerate() {
            let excess = found[sample] - exact(mean);
            assert!((0.0..slack).contains(&excess), "{excess} at {mean:?}");
            let fitted: f64 = (0..3).map(|axis| factor(axis, mean[axis])).product();
            assert!(
                (f64::from(charged[sample]) - fitted).abs() < 1e-7,
                "{mean:?}"
            );
        }
    }
}
