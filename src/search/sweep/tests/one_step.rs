//! Stopping, pulling back, smoothing and choosing together: one step of a generated spec, from rough
//! random fields on a random mesh, against quadrature at random states.

use std::sync::Arc;

use super::plain::{Plain, above, choices, mean};
use super::{model, specs};
use crate::numeric::clock::Clock;
use crate::proof::sweep::chain::Chain;
use crate::proof::sweep::choose::Task;
use crate::proof::sweep::enclose::Interval;
use crate::proof::sweep::layout::Layout;
use crate::proof::sweep::problem::{Problem, Side};
use crate::proof::sweep::step::{Fields, Sweep};
use crate::testing::sweep::{Dice, seeds};

/// The points of ever finer quadratures, and the error allowed to the last.
const SIZES: [u32; 4] = [64, 512, 4096, 65536];
const QUADRATURE_ERROR: f64 = 2e-3;
/// The parts of a real choice's range. Every mesh's lattice is among their ends.
const PARTS: u32 = 12;
/// The most choices that are tried at one state, where the bound is for all of them.
const MOST_TRIED: usize = 4;

fn value_at(problem: &Problem, fields: &Fields, state: &[f64]) -> Option<f64> {
    let (reals, modes) = problem.split(state);
    let layer = problem.layer_index(&Vec::from_iter(modes.into_iter().map(Interval::point)))?;
    Some(fields[layer].at(&reals))
}

fn some_of(dice: &mut Dice, mut all: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    while all.len() > MOST_TRIED {
        all.swap_remove(dice.below(all.len()));
    }
    all
}

/// Returns at how many states the path went on and the bound was below 1.
fn check(layout: &Layout, side: Side, dice: &mut Dice, context: &str) -> usize {
    let (problem, plain) = (layout.problem, Plain::new(layout.problem.model));
    let (event, time) = (
        problem.event(side),
        dice.below(problem.deadline.unwrap_or(1)),
    );
    let next: Fields = (layout.layers.iter())
        .map(|_| Arc::new(dice.field(&layout.grid)))
        .collect();
    let menu = &layout.actions;
    let points = menu.corners(&menu.split(&menu.everything(), 0));
    let (mut choice, changes) = (points[0], dice.pick(&[0.003, 0.5]));
    let given = Vec::from_iter((0..layout.grid.cells() * next.len()).map(|_| {
        choice = if dice.chance(changes) {
            dice.pick(&points)
        } else {
            choice
        };
        choice
    }));
    let task = match side {
        Side::AnyPolicy => Task::Highest(menu),
        Side::OnePolicy => Task::Given(menu, &given),
    };
    let sweep = Sweep {
        layout,
        side,
        clock: &Clock::unlimited(),
        watch: &|_, _, _| (),
    };
    let mut step = sweep.step(time, next.clone());
    let fields = step.bound(task).unwrap();

    // A mode that has left its set has no field, and the path stops there.
    let later = |state: &[f64]| match value_at(problem, &next, state) {
        Some(value) if !state.iter().any(|value| value.is_nan()) => value,
        _ => plain.stopped(event, time + 1, state).unwrap(),
    };
    let is_noisy = !plain.model.sources.is_empty();
    let sizes = if is_noisy { &SIZES[..] } else { &[1] };
    let (answers, mut informative) = (choices(&plain.model.disturbances, PARTS), 0);
    for _ in 0..30 {
        let state = plain.state(dice, |dice, axis| {
            let places = [dice.along(&layout.grid.axes[axis]), dice.place(1.25)];
            dice.pick(&places)
        });
        let at_point = step.at(&state, task).unwrap().planes[0].centre;
        let bound = value_at(problem, &fields, &state).unwrap().min(at_point);
        let context =
            || format!("{side:?} at {state:?}, step {time}: {bound}, {at_point}. {context}");
        if let Some(payoff) = plain.stopped(event, time, &state) {
            assert!(bound >= payoff, "{}", context());
            continue;
        }
        informative += usize::from(bound < 1.0);
        let actions = match side {
            Side::AnyPolicy => some_of(dice, choices(&plain.model.actions, PARTS)),
            Side::OnePolicy => vec![menu.values(given[layout.cell_of(&state).unwrap()])],
        };
        let answers = match side {
            Side::AnyPolicy => answers.clone(),
            Side::OnePolicy => some_of(dice, answers.clone()),
        };
        for action in &actions {
            let mut excesses = answers.iter().map(|answer| {
                let value = |run| later(&plain.next(time, &state, [action, answer], run));
                above(bound + QUADRATURE_ERROR, sizes, |runs| mean(runs, value))
            });
            let excess = match side {
                Side::AnyPolicy => excesses.try_fold(1.0, |least, next| Some(next?.min(least))),
                Side::OnePolicy => excesses.find_map(|excess| excess),
            };
            assert_eq!(excess, None, "{action:?} gives more for {}", context());
        }
    }
    informative
}

/// Both sides, each on a mesh of its own.
fn check_spec(text: &str, seed: u64, dice: &mut Dice) -> usize {
    let model = model(text);
    let problem = Problem::new(&model).unwrap();
    let chain = Chain::find(&problem);
    let of_side = |side| {
        let mesh = specs::mesh(dice, &problem, &chain);
        let layout = Layout::new(&problem, &chain, &mesh).unwrap();
        check(&layout, side, dice, &format!("Seed {seed}:\n{text}"))
    };
    [Side::AnyPolicy, Side::OnePolicy].map(of_side).iter().sum()
}

#[test]
fn a_step_is_above_the_expectation_of_any_field() {
    let of_seed = |seed| {
        let dice = &mut Dice::new(seed);
        check_spec(&specs::spec(dice), seed, dice)
    };
    let informative: usize = seeds(50).map(of_seed).sum();
    assert!(informative > 12 * seeds(50).count(), "{informative}");
}

/// In a generated spec, the slack of one term hides the want of another.
#[test]
fn a_step_that_rests_on_one_error_term_is_above_the_expectation() {
    for lines in [
        // A chance times a bound, both sloped.
        "noise coin ~ bernoulli(0.5 + 0.2 * x)\nx' = if coin then 0.3 + x / 3 else 0.3 - x / 3",
        // A chance that is not affine, or is known only to lie in a range.
        "noise coin ~ bernoulli(0.5 + 0.4 * sin(3 * x))\nx' = if coin then -1 else 1",
        "noise n ~ binomial(1, 0.5 + 0.2 * x)\nx' = if n == 0 then -1 else 1",
        // Thresholds that change places inside a cell.
        "noise w ~ uniform(-3, 3)\nx' = if w < sin(5 * x) and w > -sin(5 * x) then 1 else -1",
        // Actions that are set aside on a block, and win on one of its cells.
        "action u: {-1, -0.3, 0.4, 1}\nx' = u * x / 2 + u",
        // The worst disturbance lies inside a box, or the best action does.
        "disturbance d: real in -1..1\nx' = x / 4 + sin(3 * d)",
        "disturbance d: real in -1..1\nx' = x / 4 + d",
        "action u: real in -1..1\nx' = x / 4 + sin(3 * u)",
    ] {
        let text = format!("state x: real\n{lines}\nsafe x in -2.5..2.5\nhorizon 1\ninitial x = 0");
        let of_seed = |seed| check_spec(&text, seed, &mut Dice::new(seed));
        assert!(seeds(40).map(of_seed).sum::<usize>() > 0, "{text}");
    }
}
