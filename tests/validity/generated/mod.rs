//! Random specs with one real state, each solved a second time on a grid.

mod oracle;
mod problem;

use std::ops::Range;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::run::{Run, SURE, Spec};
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

/// How many intervals there were of each kind. Only a narrow one around a probability well inside
/// (0, 1) could show a small error.
#[derive(Debug, Default)]
struct Census {
    lines: usize,
    /// The probability is well inside (0, 1), and the oracle is sure of it to 0.002.
    telling: usize,
    /// Telling, and at most 0.03 wide with the default fit.
    narrow: usize,
    /// Telling, and with the useless fit wider than 0.15, yet with neither end at 0 or 1.
    loose: usize,
}

fn check(seeds: Range<u64>) -> Census {
    let mut census = Census::default();
    for seed in seeds {
        let problem = Problem::draw(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let truths = oracle::solve(&problem);
        let solve = |fit: &str| -> Run {
            let text = format!("{}\n{fit}\nseed {seed}", problem.text());
            let run = Spec::new(&text)
                .with_file(problem::FILE, problem::ROWS)
                .run(&SURE);
            for (line, truth) in truths.iter().enumerate() {
                run.assert_holds(line, truth.probability, truth.tolerance);
            }
            run
        };
        let good = solve(match problem.noise {
            Noise::Continuous(_) => "accuracy 0.015",
            // The value jumps at the very states that occur, so a fit is slow to get close.
            Noise::Atoms(_) => "accuracy 0.05",
        })
        .intervals();
        let useless = USELESS[seed as usize % USELESS.len()];
        let bad = solve(&format!("{useless}\naccuracy 0.12")).intervals();
        for ((truth, good), bad) in truths.iter().zip(good).zip(bad) {
            census.lines += 1;
            if (0.03..0.97).contains(&truth.probability) && truth.tolerance <= 0.002 {
                census.telling += 1;
                census.narrow += usize::from(good[1] - good[0] <= 0.03);
                census.loose += usize::from(bad[1] - bad[0] > 0.15 && bad[0] > 0.0 && bad[1] < 1.0);
            }
        }
    }
    census
}

#[track_caller]
fn assert_valid_and_telling(seeds: Range<u64>) {
    let census = check(seeds);
    println!("{census:?}");
    assert!(census.telling * 3 >= census.lines, "{census:?}");
    assert!(census.narrow * 3 >= census.telling * 2, "{census:?}");
    assert!(census.loose * 10 >= census.telling, "{census:?}");
}

#[test]
fn the_truth_is_inside_the_interval_whatever_the_fit() {
    assert_valid_and_telling(0..30);
}

#[test]
#[ignore = "takes minutes"]
fn the_truth_is_inside_the_interval_for_many_more_specs() {
    assert_valid_and_telling(30..230);
}
