//! Random specs with one real state, each solved a second time on a grid.

mod oracle;
mod problem;

use std::ops::Range;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::run::{SURE, Spec, sized};
use oracle::Truth;
use problem::{Noise, Problem};

/// Fits too small, or from too few samples, to say anything of the problem.
const USELESS: [&str; 6] = [
    "class cells(count = 1)\nsamples N = 1, M = 1, M0 = 1",
    "class cells(count = 40)\nsamples N = 12, M = 1, M0 = 1\npolicy tree(depth = 1)",
    "class rbf(count = 30, width = 0.02)\nsamples N = 30, M = 1, M0 = 1",
    "class rbf(count = 8, width = 3)\nsamples N = 8, M = 1, M0 = 1\nbase explore",
    "class spline(count = 2)\nsamples N = 4, M = 1, M0 = 1",
    "class network(width = 1, depth = 1)\nsamples N = 2, M = 1, M0 = 1",
];

/// One `initial` line, whose probability both intervals hold.
struct Line {
    truth: Truth,
    good: [f64; 2],
    useless: [f64; 2],
}

fn check(seed: u64) -> Vec<Line> {
    let problem = Problem::draw(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
    let truths = oracle::solve(&problem);
    let solve = |settings: &str| {
        let spec = Spec::new(&format!("{}\n{settings}\nseed {seed}", problem.text()));
        let run = spec.with_file(problem::FILE, problem::ROWS).run(&SURE);
        for (line, truth) in truths.iter().enumerate() {
            run.assert_holds(line, truth.probability, truth.tolerance);
        }
        run.intervals()
    };
    let good = solve(match problem.noise {
        Noise::Continuous(_) => "accuracy 0.015",
        // The value jumps at the very states that occur, so a fit is slow to get close.
        Noise::Atoms(_) => "accuracy 0.05",
    });
    let fit = USELESS[seed as usize % USELESS.len()];
    let useless = solve(&format!("{fit}\naccuracy 0.12"));
    let line = |((truth, good), useless)| Line {
        truth,
        good,
        useless,
    };
    truths
        .into_iter()
        .zip(good)
        .zip(useless)
        .map(line)
        .collect()
}

/// An interval could hardly miss a probability of 0 or 1, or one that the oracle is unsure of, so
/// enough lines must be of another kind, and their intervals must say something.
#[track_caller]
fn assert_valid(seeds: Range<u64>) {
    let mut lines: Vec<Line> = seeds.into_par_iter().flat_map(check).collect();
    let all = lines.len();
    lines.retain(|Line { truth, .. }| {
        (0.03..0.97).contains(&truth.probability) && truth.tolerance <= 0.002
    });
    let count = |holds: fn(&&Line) -> bool| lines.iter().filter(holds).count();
    let narrow = count(|line| line.good[1] - line.good[0] <= 0.03);
    let two_sided = count(|line| line.useless[0] > 0.0 && line.useless[1] < 1.0);
    let telling = lines.len();
    println!("{all} lines, {telling} telling: {narrow} narrow, {two_sided} two-sided when useless");
    assert!(telling * 2 >= all && narrow * 3 >= telling * 2 && two_sided * 2 >= telling);
}

#[test]
fn the_truth_is_inside_the_interval_whatever_the_fit() {
    assert_valid(0..sized(34, 230));
}
