//! A good fit hides a wrong coupler, so each coupling's law is tested with no fit in sight.

mod cases;

use std::collections::BTreeSet;

use super::{Coupler, Coupling, Method};
use crate::kernel::{Edges, Kernel};
use crate::numeric::columns::{self, TILE};
use crate::testing::{SIGMAS, address, assert_frequency, between, kernel, phi};
use cases::{CASES, Case};

const STEP: usize = 2;
const LEVELS: usize = 120 * TILE;

/// Draws of one successor, by coordinate.
type Cloud = Vec<Vec<f64>>;

/// For each edge of `points`, its successor on each of many levels.
fn coupled(kernel: &Kernel, step: usize, points: &[f64], levels: usize) -> Vec<Cloud> {
    let (dimension, actions) = (kernel.model.dimension(), kernel.action_count());
    let total = points.len() / dimension * actions;
    let coupling = Coupling::find(&kernel.model);
    let (mut coupler, mut edges) = (Coupler::new(kernel, &coupling), Edges::new(dimension));
    let mut clouds = vec![vec![Vec::new(); dimension]; total];
    let mut generator = address(1).generator();
    for _ in 0..levels {
        coupler.draw(step, points, &mut edges, &mut generator);
        edges.load(points, actions, 0..total);
        let next = coupler.successors(&edges).unwrap();
        for (edge, cloud) in clouds.iter_mut().enumerate() {
            for (draws, value) in cloud.iter_mut().zip(columns::row(next, edge)) {
                draws.push(value);
            }
        }
    }
    clouds
}

/// Successors of one edge from the kernel's own sampler.
fn independent(
    kernel: &Kernel,
    step: usize,
    point: &[f64],
    action: usize,
    count: usize,
    seed: u64,
) -> Cloud {
    let (mut edges, mut cloud) = (Edges::new(point.len()), vec![Vec::new(); point.len()]);
    edges.count = columns::load(&mut edges.states, &point.repeat(TILE));
    edges.actions.fill(action as u32);
    let (mut stepper, mut stream) = (kernel.stepper(), address(seed).stream());
    for _ in 0..count / TILE {
        let next = stepper.advance(step, &edges, &mut stream).unwrap();
        for (draws, column) in cloud.iter_mut().zip(next) {
            draws.extend_from_slice(&column[..]);
        }
    }
    cloud
}

fn quantiles<const N: usize>(values: &[f64], shares: [f64; N]) -> [f64; N] {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    shares.map(|share| sorted[(share * sorted.len() as f64) as usize])
}

/// Numbers whose laws together pin the joint law: each coordinate, the sum of all, and each pair's
/// sum, difference and product. `pilot` sets the origin and the units.
fn features(cloud: &Cloud, pilot: &Cloud) -> Cloud {
    let standardise = |(draws, pilot): (&Vec<f64>, &Vec<f64>)| {
        let [low, middle, high] = quantiles(pilot, [0.1, 0.5, 0.9]);
        let unit = if high > low { high - low } else { 1.0 };
        draws.iter().map(|value| (value - middle) / unit).collect()
    };
    let mut all: Cloud = cloud.iter().zip(pilot).map(standardise).collect();
    let joins: [fn(f64, f64) -> f64; 3] = [|a, b| a + b, |a, b| a - b, |a, b| a * b];
    for second in 0..cloud.len() {
        for first in 0..second {
            for join in joins {
                all.push(
                    all[first]
                        .iter()
                        .zip(&all[second])
                        .map(|(&a, &b)| join(a, b))
                        .collect(),
                );
            }
        }
    }
    if cloud.len() > 2 {
        let sum = |draw: usize| all[..cloud.len()].iter().map(|draws| draws[draw]).sum();
        all.push((0..cloud[0].len()).map(sum).collect());
    }
    all
}

#[track_caller]
fn assert_same_law(found: &Cloud, expected: &Cloud, pilot: &Cloud, what: &str) {
    let shares = [
        0.004, 0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.98, 0.996,
    ];
    let [found, expected, pilot] = [found, expected, pilot].map(|cloud| features(cloud, pilot));
    for (feature, pilot) in pilot.iter().enumerate() {
        // The nudges put a cut on each side of an atom, and clear of rounding.
        let cuts = quantiles(pilot, shares).map(|cut| [cut - 1e-7, cut + 1e-7]);
        for &cut in cuts.as_flattened() {
            let below = |cloud: &Cloud| cloud[feature].iter().filter(|&&value| value < cut).count();
            let (a, b) = (below(&found) as f64, below(&expected) as f64);
            let variance = (a + b) * (1.0 - (a + b) / (2 * LEVELS) as f64);
            assert!(
                (a - b).abs() <= (SIGMAS + 0.4) * variance.sqrt(),
                "{what}: feature {feature} is below {cut} in {a} draws, against {b}"
            );
        }
    }
}

#[test]
fn each_successor_has_the_law_of_the_kernels_own_sampler() {
    let turns = |case: &'static Case| {
        (0..Coupling::find(&case.kernel().model).turns.len()).map(move |turn| (case, STEP + turn))
    };
    for (case, step) in CASES.iter().flat_map(turns) {
        let kernel = case.kernel();
        let (dimension, actions) = (kernel.model.dimension(), kernel.action_count());
        for (edge, found) in coupled(&kernel, step, case.points, LEVELS)
            .iter()
            .enumerate()
        {
            let point = &case.points[edge / actions * dimension..][..dimension];
            let action = edge % actions;
            let expected = independent(&kernel, step, point, action, LEVELS, 2);
            let pilot = independent(&kernel, step, point, action, 4 * TILE, 3);
            let what = format!("{} from {point:?} under action {action}", case.name);
            assert_same_law(found, &expected, &pilot, &what);
        }
    }
}

#[test]
fn successors_have_their_closed_form_laws() {
    /// The chance that the successor of `x` is at most `y`.
    type Cdf = fn(f64, f64) -> f64;
    let table: [(&str, &str, Cdf); 6] = [
        (
            "normal(1, sd = 2)",
            "x - w",
            |x, y| phi((y - x + 1.0) / 2.0),
        ),
        ("normal(0.1, sd = 0.5)", "x * (1 + w)", |x, y| {
            phi((y - 1.1 * x) / (0.5 * x.abs()))
        }),
        ("exponential(rate = 2)", "x - 3 * w", |x, y| {
            ((y - x) / 1.5).exp().min(1.0)
        }),
        ("gamma(shape = 2, scale = 1)", "x - w", |x, y| {
            let w = (x - y).max(0.0);
            (1.0 + w) * (-w).exp()
        }),
        ("uniform(-1, 3)", "max(0, x + w)", |x, y| {
            f64::from(y >= 0.0) * ((y - x + 1.0) / 4.0).clamp(0.0, 1.0)
        }),
        ("lognormal(0.2, sd = 0.5)", "abs(x) * w", |x, y| {
            phi(((y.max(0.0) / x.abs()).ln() - 0.2) / 0.5)
        }),
    ];
    let points = [0.3, -0.7, 2.9];
    for (law, update, cdf) in table {
        let kernel = kernel(&format!(
            "state x: real\nnoise w ~ {law}\nx' = {update}\nsafe x < 9\nhorizon 3\ninitial x = 0"
        ));
        for (x, cloud) in points
            .into_iter()
            .zip(coupled(&kernel, STEP, &points, 4 * LEVELS))
        {
            for y in (-24..=24).map(|step| f64::from(step) / 4.0) {
                let hits = cloud[0].iter().filter(|&&value| value <= y).count();
                let what = format!("{update} with {law}, from {x} to at most {y}");
                assert_frequency(hits, 4 * LEVELS, cdf(x, y), &what);
            }
        }
    }
}

#[test]
fn the_analysis_picks_the_method() {
    let mismatch = |case: &Case| {
        let found = Coupling::find(&case.kernel().model).methods.clone();
        (found != case.methods).then_some((case.name, found))
    };
    assert_eq!(CASES.iter().filter_map(mismatch).collect::<Vec<_>>(), []);
}

/// Without merging, each of the 64 neighbours would keep successors of its own.
#[test]
fn neighbours_merge_where_a_coupler_serves_them() {
    const NEIGHBOURS: usize = 64;
    const TRIALS: usize = 200;
    for case in CASES.iter().filter(|case| case.merges) {
        let (kernel, generator) = (case.kernel(), &mut address(4).generator());
        let mut points = Vec::new();
        for _ in 0..NEIGHBOURS {
            for (&value, mode) in case.points.iter().zip(&kernel.model.modes) {
                points.push(value + f64::from(mode.is_none()) * between(generator, 0.0, 0.01));
            }
        }
        let clouds = coupled(&kernel, STEP, &points, TRIALS);
        let nodes = |level: usize| {
            let bits = |cloud: &Cloud| cloud.iter().map(|draws| draws[level].to_bits()).collect();
            clouds
                .iter()
                .map(bits)
                .collect::<BTreeSet<Vec<u64>>>()
                .len()
        };
        let mean = (0..TRIALS).map(nodes).sum::<usize>() as f64 / TRIALS as f64;
        assert!(mean < 4.0, "{}: {mean} nodes a level", case.name);
    }
}

#[test]
fn noise_that_arrives_a_step_late_merges_over_two_steps() {
    const NEIGHBOURS: usize = 120;
    for case in CASES
        .iter()
        .filter(|case| case.methods.contains(&Method::Delayed))
    {
        let (kernel, mut generator) = (case.kernel(), address(5).generator());
        let coupling = Coupling::find(&kernel.model);
        let (mut coupler, mut edges) = (Coupler::new(&kernel, &coupling), Edges::new(2));
        let mut nodes = 0;
        for _ in 0..100 {
            let near = |index: usize| case.points[index % 2] + between(&mut generator, 0.0, 0.01);
            let mut points: Vec<f64> = (0..2 * NEIGHBOURS).map(near).collect();
            for step in 0..2 {
                coupler.draw(step, &points, &mut edges, &mut generator);
                edges.count = columns::load(&mut edges.states, &points);
                edges.actions.fill(0);
                let next = coupler.successors(&edges).unwrap();
                points = (0..NEIGHBOURS)
                    .flat_map(|edge| columns::row(next, edge))
                    .collect();
            }
            let bits = points
                .chunks(2)
                .map(|point| (point[0].to_bits(), point[1].to_bits()));
            nodes += bits.collect::<BTreeSet<_>>().len();
        }
        assert!(nodes < 100 * NEIGHBOURS / 4, "{}: {nodes}", case.name);
    }
}

/// Wilson's layers for a normal law are never narrower than 2.35 standard deviations.
#[test]
fn normal_successors_lie_on_a_coarse_lattice() {
    let kernel = kernel(
        "state x: real\nnoise w ~ normal(0, sd = 0.5)\nx' = x + w\nsafe x < 9\nhorizon 3\ninitial x = 0",
    );
    let points: Vec<f64> = (0..200).map(|step| f64::from(step) * 0.05).collect();
    let clouds = coupled(&kernel, STEP, &points, 500);
    for level in 0..500 {
        for pair in clouds.windows(2) {
            let gap = pair[1][0][level] - pair[0][0][level];
            assert!(gap == 0.0 || gap > 2.35 * 0.5, "{gap}");
        }
    }
}

impl Case {
    /// Each state starts at 0, and there are two actions.
    fn kernel(&self) -> Kernel {
        let declared = self
            .lines
            .iter()
            .filter_map(|line| line.strip_prefix("state "));
        let starts: Vec<String> = declared
            .map(|line| match line.split_once(": ").unwrap() {
                (name, "real[2]") => format!("{name} = zeros(2)"),
                (name, "real[3]") => format!("{name} = zeros(3)"),
                (name, _) => format!("{name} = 0"),
            })
            .collect();
        let (lines, starts) = (self.lines.join("\n"), starts.join(", "));
        kernel(&format!(
            "action u: {{0, 1}}\n{lines}\nsafe true\nhorizon 3\ninitial {starts}"
        ))
    }
}
