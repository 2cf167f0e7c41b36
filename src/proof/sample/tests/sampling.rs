//! Rollouts, base points and hold-out errors against closed forms.

use std::time::Duration;

use super::WILD;
use crate::kernel::{Edges, Halt, Kernel};
use crate::model::Base;
use crate::numeric::clock::Clock;
use crate::numeric::columns::{Column, TILE};
use crate::policy::guide::{Controller, Scratch};
use crate::proof::paper::base_distribution;
use crate::proof::paper::holdout::{self, Sizes};
use crate::proof::sample::rollouts::{Ends, Rollouts};
use crate::testing::{Average, Formula, address, assert_frequency, kernel, normal_mass};

/// The second action where the first coordinate is positive, at even steps; the reverse at odd.
struct BySign;

impl Controller for BySign {
    fn choose(
        &self,
        step: usize,
        states: &[Column],
        count: usize,
        _: &mut Scratch,
        out: &mut Column<u32>,
    ) {
        for (out, &x) in out.iter_mut().zip(&states[0][..count]) {
            *out = u32::from((x > 0.0) == step.is_multiple_of(2));
        }
    }
}

fn ends(
    kernel: &Kernel,
    length: usize,
    runs: usize,
    seed: u64,
    clock: &Clock,
) -> Result<Ends, Halt> {
    let rollouts = Rollouts {
        kernel,
        policy: &BySign,
        length,
        clock,
    };
    rollouts.ends(0, runs as u64, address(seed))
}

fn successes(kernel: &Kernel, runs: usize, seed: u64) -> usize {
    let ends = ends(kernel, kernel.steps(), runs, seed, &Clock::unlimited()).unwrap();
    assert_eq!(ends.unfinished, 0);
    ends.successes as usize
}

/// A run fails unless each action answers its own state, and `copy` stays with its own `x`. Other
/// runs stop all the time, so a mix-up between neighbours would show.
fn guessing_game(safe: &str) -> Kernel {
    kernel(&format!(
        "state x: real\nstate copy: real\naction u: {{0, 1}}\nnoise w ~ normal(0, sd = 1)
         let wanted = if copy > 0 then 1 - mod(time, 2) else mod(time, 2)
         x' = if u == wanted then w else -99\ncopy' = w
         safe {safe}\nhorizon 4\ninitial x = 0.5, copy = 0.5"
    ))
}

#[test]
fn every_run_is_counted_once() {
    let kernel = guessing_game("x > -90");
    for runs in [0, 1, 255, 257, 1024, 1025, 5000] {
        assert_eq!(successes(&kernel, runs, 1), runs);
    }
}

#[test]
fn successes_are_binomial() {
    let kernel = guessing_game("x in -1..2");
    let chance = normal_mass(0.0, 1.0, [-1.0, 2.0]).powi(4);
    assert_frequency(
        successes(&kernel, 2_000_000, 1),
        2_000_000,
        chance,
        "one batch",
    );
    // Runs that shared draws, within a tile or between streams, would spread the counts wider.
    let squared_error = |seed| (successes(&kernel, 2100, seed) as f64 - 2100.0 * chance).powi(2);
    let variance = Average::of(&(0..1000).map(squared_error).collect::<Vec<_>>());
    variance.assert_near(2100.0 * chance * (1.0 - chance), 0.0, "the variance");
}

#[test]
fn a_batch_that_is_cut_short_counts_for_nothing() {
    let clock = Clock::unlimited().within(Duration::ZERO);
    let cut = ends(&guessing_game("x > 0"), 4, 5000, 1, &clock);
    assert!(matches!(cut, Err(Halt::Stopped)));
}

/// Each step hits the target with probability 0.1, and leaves the safe set with 0.2.
#[test]
fn a_run_that_is_cut_is_no_success_under_any_objective() {
    for (sets, paid, goes_on) in [
        ("safe x < 0.8\ntarget x < 0.1", 0.1, 0.7),
        ("safe x < 0.8\ntarget x < 0.1\nobjective minimize", 0.2, 0.7),
        ("safe x < 0.8", 0.0, 0.8),
        ("safe x < 0.8\nobjective minimize", 0.2, 0.8),
    ] {
        let kernel = kernel(&format!(
            "state x: real\nnoise w ~ uniform(0, 1)\nx' = w\n{sets}\nhorizon inf\ninitial x = 0.5"
        ));
        let (runs, unfinished) = (100_000, f64::powi(goes_on, 3));
        let found = ends(&kernel, 3, runs, 1, &Clock::unlimited()).unwrap();
        let chance = paid * (1.0 - unfinished) / (1.0 - goes_on);
        assert_frequency(found.successes as usize, runs, chance, sets);
        assert_frequency(found.unfinished as usize, runs, unfinished, sets);
    }
}

/// A run fails if it is ever given an action that the spec does not allow.
#[test]
fn a_wild_steering_gives_only_actions_of_the_spec() {
    struct Wild;
    impl Controller for Wild {
        fn choose(
            &self,
            step: usize,
            x: &[Column],
            count: usize,
            scratch: &mut Scratch,
            out: &mut Column<u32>,
        ) {
            BySign.choose(step, x, count, scratch, out);
        }

        fn steer(&self, step: usize, _: &Edges, _: &mut Scratch, out: &mut [Column<f32>]) {
            out.fill(Column([WILD[step] as f32; TILE]));
        }
    }
    let kernel = kernel(
        "state x: real\naction u: real in 0.1..0.3\naction gear: {2, 5}\nnoise w ~ normal(0, sd = 1)
         let wanted = if x > 0 then 5 - 3 * mod(time, 2) else 2 + 3 * mod(time, 2)
         x' = if u in 0.1..0.3 and gear == wanted then w else -99
         safe x > -90\nhorizon 8\ninitial x = 0",
    );
    let rollouts = Rollouts {
        kernel: &kernel,
        policy: &Wild,
        length: 8,
        clock: &Clock::unlimited(),
    };
    assert_eq!(rollouts.ends(0, 300, address(1)).unwrap().successes, 300);
}

fn base_points(text: &str, base: Base, step: usize, count: usize) -> Vec<f64> {
    base_distribution::draw(
        &kernel(text),
        base,
        step,
        count,
        address(2),
        &Clock::unlimited(),
    )
    .unwrap()
}

#[test]
fn uniform_base_points_cover_the_open_set_of_their_step_evenly() {
    let text = "state x: real\nstate m: {0, 1, 5}\nx' = x\nm' = m\nsafe x in 0..2 + time
                target x in 1..2 and m == 5\nhorizon 3\ninitial x = 0.5, m = 0";
    let points = base_points(text, Base::Uniform, 2, 50_001);
    assert_eq!(points.len(), 2 * 50_001);
    for (cell, mode) in
        (0..12).map(|index| (f64::from(index / 3), [0.0, 1.0, 5.0][index as usize % 3]))
    {
        let hits = points
            .chunks(2)
            .filter(|point| point[0].floor() == cell && point[1] == mode)
            .count();
        let chance = if (cell, mode) == (1.0, 5.0) {
            0.0
        } else {
            1.0 / 11.0
        };
        assert_frequency(
            hits,
            50_001,
            chance,
            &format!("x from {cell} in mode {mode}"),
        );
    }
    let nothing_open = text.replace("x in 1..2 and m == 5", "time == 2");
    assert!(base_points(&nothing_open, Base::Uniform, 2, 10).is_empty());
}

#[test]
fn explored_base_points_are_the_runs_that_go_on_under_random_actions() {
    let text = "state x: real\naction u: {0, 1}\nnoise w ~ normal(0, sd = 1)\nx' = x + u + w
                safe x > 0\nhorizon 3\ninitial x = 0.1\ninitial x = 2";
    let points = base_points(text, Base::Explore, 1, 50_000);
    let below = |cut| {
        [0.1, 1.1, 2.0, 3.0]
            .map(|mean| normal_mass(mean, 1.0, [0.0, cut]))
            .iter()
            .sum::<f64>()
    };
    for cut in [0.0, 0.5, 1.0, 2.0, 3.0, 4.5] {
        let hits = points.iter().filter(|&&x| x <= cut).count();
        assert_frequency(hits, 50_000, below(cut) / below(f64::INFINITY), "explored");
    }
}

#[test]
fn holdout_errors_have_their_closed_forms() {
    const POINTS: usize = 40_000;
    // At the last step the two actions succeed with probabilities x and x / 2.
    let kernel = kernel(
        "state x: real\naction u: {0.5, 1}\nnoise wins ~ bernoulli(u * x)\nx' = if wins then 2 else -1
         safe x in 0..1\ntarget x > 1.5\nhorizon 2\ninitial x = 0.5",
    );
    let measure = |guess: f64, successors| {
        let sizes = Sizes {
            base: Base::Uniform,
            base_points: POINTS,
            successors,
        };
        let guide = Formula(move |_, _: &[f64]| guess);
        holdout::measure(&kernel, &guide, 1, sizes, address(3), &Clock::unlimited())
            .unwrap()
            .unwrap()
    };
    // Each term lies in [0, 1], so its standard deviation is at most 1/2.
    let margin = crate::testing::SIGMAS * 0.5 / (POINTS as f64).sqrt();
    // From one draw each, the best estimate is 0 with probability (1 - x)(1 - x/2), and both pairs
    // agree with probability (1 - 2x(1 - x))(1 - x(1 - x/2)).
    let single = measure(1.0, 1);
    assert!((single.fit_error - 5.0 / 12.0).abs() < margin, "{single:?}");
    assert!((single.bias - 11.0 / 20.0).abs() < margin, "{single:?}");
    // With many draws the best is x, whose mean distance from 1/4 is 5/16.
    let many = measure(0.25, 400);
    assert!(
        (many.fit_error - 5.0 / 16.0).abs() < margin && many.bias < 0.05,
        "{many:?}"
    );
}
