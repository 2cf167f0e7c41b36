//! What a run adds to its bounds: the split of the risk, separate streams, and stopping early.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rand::Rng;

use super::{Obstacle, Outlook, merging, solve, solve_while};
use crate::numeric::clock::Clock;
use crate::proof::claim::{Interval, Status};
use crate::proof::sample::evidence::{Batch, Evidence, Replicates, Streams};
use crate::search::plan::plan;
use crate::testing::kernel;

/// The drift can only hurt, and without it Sparre Andersen's theorem gives 5/16.
const WALK: &str = "
    state x: real
    action drift: {-0.5, 0}
    noise w ~ normal(0, sd = 1)
    x' = x + drift + w
    safe x >= 0
    horizon 3
    initial x = 0";

/// With no failure in n runs, the lower end is the n-th root of the risk that it was given.
#[test]
fn every_look_that_a_run_may_take_is_paid_for() {
    for (actions, has_dual) in [("{-0.5, 0}", true), ("{0}", false)] {
        let text =
            WALK.replace("{-0.5, 0}", actions) + "\ninitial x = 1\ninitial x = 2\nconfidence 0.8";
        let kernel = kernel(&text);
        let plan = plan(&kernel).unwrap();
        let end = |successes| {
            let rollouts = Some(Batch {
                index: 0,
                runs: 10,
                successes,
                unfinished: 0,
            });
            Evidence {
                rollouts,
                ..Evidence::default()
            }
            .probability(&kernel.model, &plan.split)
        };
        let batch = end(10).lower.powi(10) + (1.0 - end(0).upper).powi(10);
        let dual = f64::from(has_dual) * plan.split.dual_risk();
        let total = (3 * plan.rounds.len()) as f64 * (plan.split.batches as f64 * batch + dual);
        assert!((0.199..=0.2).contains(&total), "{total}");
    }
}

#[test]
fn minimizing_swaps_the_ends_and_rounds_them_outwards() {
    let evidence = Evidence {
        decided: None,
        rollouts: Some(Batch {
            index: 0,
            runs: 1000,
            successes: 100,
            unfinished: 0,
        }),
        dual: Some(Replicates {
            count: 1000,
            mean: 0.2,
            bound: 0.3,
        }),
    };
    let [most, least] = ["maximize", "minimize"].map(|objective| {
        let kernel = kernel(&format!("{WALK}\nobjective {objective}"));
        evidence.probability(&kernel.model, &plan(&kernel).unwrap().split)
    });
    assert!(
        (0.05..0.1).contains(&most.lower) && most.upper == 0.3,
        "{most:?}"
    );
    // These subtractions are exact, since both ends are above 1/2.
    for margin in [
        1.0 - least.lower - most.upper,
        most.lower - (1.0 - least.upper),
    ] {
        assert!((0.0..1e-15).contains(&margin), "{least:?}");
    }
}

#[test]
fn a_status_needs_the_whole_interval() {
    use Status::*;
    let table = [
        (">= 0.5", [0.5, 0.515], Certified),
        (">= 0.5", [0.5, 0.525], Inconclusive),
        (">= 0.5", [0.499, 0.51], Inconclusive),
        (">= 0.5", [0.49, 0.5], Inconclusive),
        (">= 0.5", [0.1, 0.499], Refuted),
        ("<= 0.5", [0.49, 0.5], Certified),
        ("<= 0.5", [0.5, 0.51], Inconclusive),
        ("<= 0.5", [0.501, 0.9], Refuted),
    ];
    for (requirement, [lower, upper], expected) in table {
        let model = kernel(&format!("{WALK}\nrequire probability {requirement}")).model;
        let holds = Interval {
            lower: 0.5,
            upper: 0.5,
        };
        let found = Status::of(&model, &[holds, Interval { lower, upper }, holds], true);
        assert_eq!(found, expected, "{requirement} for {lower}..{upper}");
    }
}

#[test]
fn no_stream_serves_two_purposes() {
    let mut addresses = Vec::new();
    for (seed, round) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let streams = Streams { seed, round };
        addresses.extend([streams.first_actions(), streams.bounded_estimates()]);
        for index in 0..5 {
            addresses.extend([streams.dual(index), streams.holdout(index)]);
            addresses.extend((0..5).map(|batch| streams.rollouts(index, batch)));
        }
    }
    let parts = addresses
        .iter()
        .flat_map(|address| (0..5).map(|part| address.at(part)));
    let firsts: BTreeSet<u64> = parts.map(|part| part.generator().next_u64()).collect();
    assert_eq!(firsts.len(), 5 * addresses.len());
}

#[test]
fn an_interrupt_at_any_stage_leaves_a_valid_interval() {
    for (rest, exact) in [
        ("safe x >= 0", 0.3125),
        ("target x < 0\nobjective minimize", 0.6875),
    ] {
        let kernel =
            kernel(&(WALK.replace("safe x >= 0", rest) + "\nconfidence 0.999999\naccuracy 0.02"));
        let (plan, mut widths) = (plan(&kernel).unwrap(), Vec::new());
        for last_event in 0.. {
            let (interrupt, events) = (Arc::new(AtomicBool::new(false)), Cell::new(0));
            let clock = Clock::start(Duration::from_secs(3600), interrupt.clone());
            let on_progress = |_| {
                interrupt.store(events.get() >= last_event, Ordering::Relaxed);
                events.set(events.get() + 1);
            };
            let solution = solve(&kernel, &plan, &clock, &on_progress).unwrap();
            let interval = solution.answers[0].interval;
            assert!(
                (interval.lower..=interval.upper).contains(&exact),
                "{interval:?}"
            );
            widths.push(interval.width());
            if !clock.is_interrupted() {
                assert_eq!(solution.status, Status::Certified);
                break;
            }
            let expected = match interval.width() <= 0.04 {
                true => Status::Certified,
                false => Status::Inconclusive,
            };
            assert!(solution.is_cut && solution.status == expected);
        }
        // A later stop never loses what an earlier one had.
        assert!(
            widths[0] == 1.0 && widths.is_sorted_by(|a, b| a >= b),
            "{widths:?}"
        );
        assert!(
            widths.iter().any(|width| (0.04..0.5).contains(width)),
            "{widths:?}"
        );
    }
}

#[test]
fn a_caller_sees_the_figures_and_can_stop_the_run() {
    let kernel = kernel(&format!("{WALK}\naccuracy 0.001\nconfidence 0.999999"));
    let (plan, seen) = (plan(&kernel).unwrap(), RefCell::new(Vec::new()));
    let goes_on = |outlook: &Outlook| {
        seen.borrow_mut().push(*outlook);
        seen.borrow().len() < 2
    };
    let solution = solve_while(&kernel, &plan, &Clock::unlimited(), &|_| {}, &goes_on).unwrap();
    let ([before_dual, judged], interval) = (
        seen.take().try_into().unwrap(),
        solution.answers[0].interval,
    );
    assert_eq!(before_dual.obstacle, Some(Obstacle::Samples));
    assert!(judged.width == interval.width() && judged.width <= before_dual.width);
    assert!(
        judged.gap < 0.02 && (0.3..=0.3125).contains(&interval.lower),
        "{judged:?}"
    );
}

#[test]
fn a_class_that_cannot_improve_is_not_fitted_five_times() {
    let kernel = kernel(
        "state x: real\naction side: {-1, 1}\nnoise w ~ normal(0, sd = 1)\nx' = side * x + w
         safe x in -7..7\ntarget time == 2 and x > 0\nhorizon 2\ninitial x = 0\nclass cells(count = 1)",
    );
    let last_round = Cell::new(0);
    let on_progress =
        |progress: super::Progress| last_round.set(progress.round.max(last_round.get()));
    let solution = solve(
        &kernel,
        &plan(&kernel).unwrap(),
        &Clock::unlimited(),
        &on_progress,
    )
    .unwrap();
    assert!(last_round.get() <= 2, "{}", last_round.get());
    assert!(
        solution.notes[0].contains("the size in `class`"),
        "{:?}",
        solution.notes
    );
}

#[test]
fn the_cause_of_paths_that_stay_apart_is_named() {
    let cause = |updates: &str| {
        let model = kernel(&format!(
            "state err: real\nstate draw: real\naction p: {{-1, 0}}\nnoise e ~ normal(0, sd = 0.2)
             {updates}\nsafe draw in -0.4..1.1\nhorizon 6\ninitial err = 0, draw = 0"
        ))
        .model;
        let last = merging::apart(&model).pop().unwrap();
        assert_eq!(last.axis, 1);
        format!("{}; {}", last.cause, last.advice)
    };
    let shared = cause("err' = 0.8 * err + e\ndraw' = 1 + 0.8 * err + e + p");
    assert!(
        shared.starts_with("shares the noise `e` with `err`; no update reads `draw`"),
        "{shared}"
    );
    assert!(cause("err' = err + e\ndraw' = draw + p").starts_with("has no noise of its own"));
    assert!(cause("err' = err + p\ndraw' = draw + e * e * e").starts_with("has no additive"));
}
