//! Generated specs, swept on designed and on random meshes. No interval may conflict with rollouts of
//! the stored policy, or with nested quadrature, at initial states or at others.

use super::plain::{Plain, above, choices, mean};
use super::{model, proved, rounds, specs};
use crate::model::{Model, Objective};
use crate::policy::{ActionTable, Runs};
use crate::proof::claim::Interval;
use crate::proof::sweep::chain::Chain;
use crate::proof::sweep::layout::Layout;
use crate::proof::sweep::problem::{Event, Problem};
use crate::proof::sweep::recipe::{Recipe, Schedule};
use crate::testing::sweep::{Dice, seeds};

/// Ever more rollouts, and the error allowed to the most: four standard errors, at worst.
const ROLLOUTS: [u32; 3] = [512, 4096, 65536];
const ROLLOUT_ERROR: f64 = 0.008;
/// The same for the points of a quadrature, in each of two steps.
const POINTS: [u32; 3] = [24, 96, 512];
const QUADRATURE_ERROR: f64 = 0.015;
/// Without a deadline, a rollout is cut here, and then counts for neither event.
const LONGEST_RUN: usize = 30;
/// With more pairs of an action and a disturbance, the quadrature covers only the last step.
const MOST_NESTED_PAIRS: usize = 6;

struct Case<'a> {
    plain: Plain<'a>,
    recipe: &'a Recipe,
    policy: &'a ActionTable,
    context: &'a str,
}

/// The event that the objective seeks, and the other.
fn events(model: &Model) -> [Event; 2] {
    match model.objective {
        Objective::Maximize => [Event::Success, Event::Failure],
        Objective::Minimize => [Event::Failure, Event::Success],
    }
}

fn most_chance(event: Event, interval: Interval) -> f64 {
    match event {
        Event::Success => interval.upper,
        Event::Failure => 1.0 - interval.lower,
    }
}

impl Case<'_> {
    fn rollout(
        &self,
        event: Event,
        from: usize,
        mut state: Vec<f64>,
        answer: &[f64],
        run: u32,
    ) -> f64 {
        let deadline = self.plain.model.horizon.deadline();
        for time in from..from + LONGEST_RUN {
            if let Some(payoff) = self.plain.stopped(event, time, &state) {
                return payoff;
            } else if deadline == Some(time) {
                return self.plain.unfinished(event);
            }
            let action =
                &self.policy.actions[self.policy.action(time, |axis| state[axis]) as usize];
            state = self.plain.next(time, &state, [action, answer], run);
        }
        0.0
    }

    /// The policy's end holds against any adversary, and the other end only against the best.
    fn check_rollouts(&self, interval: Interval, step: usize, start: &dyn Fn(u32) -> Vec<f64>) {
        let model = self.plain.model;
        let events = events(model)
            .into_iter()
            .skip(model.has_disturbance().into());
        for event in events {
            for answer in choices(&model.disturbances, 2) {
                let value = |run| self.rollout(event, step, start(run), &answer, run);
                let bound = most_chance(event, interval) + ROLLOUT_ERROR;
                let excess = above(bound, &ROLLOUTS, |runs| mean(runs, value));
                let place = (event, interval, step, start(0));
                assert_eq!(excess, None, "rollouts: {place:?}. {}", self.context);
            }
        }
    }

    /// The chance of `event` when both players do their best, among evenly spaced choices.
    fn best(
        &self,
        event: Event,
        time: usize,
        state: &[f64],
        menus: &[Vec<Vec<f64>>; 2],
        points: u32,
    ) -> f64 {
        let (plain, model) = (&self.plain, self.plain.model);
        if let Some(payoff) = plain.stopped(event, time, state) {
            return payoff;
        } else if model.horizon.deadline() == Some(time) {
            return plain.unfinished(event);
        }
        let mut players = [f64::max, f64::min];
        players.rotate_left(usize::from(event != events(model)[0]));
        let answered = |action: &Vec<f64>| {
            let given = |answer: &Vec<f64>| {
                let next = |run| plain.next(time, state, [action, answer], run);
                mean(points, |run| {
                    self.best(event, time + 1, &next(run), menus, points)
                })
            };
            menus[1].iter().map(given).reduce(players[1]).unwrap()
        };
        menus[0].iter().map(answered).reduce(players[0]).unwrap()
    }

    /// Returns what is proved for the `initial` lines.
    fn check(&self, dice: &mut Dice) -> Vec<Interval> {
        let model = self.plain.model;
        let first = proved(model, self.recipe, self.policy, 0);
        for (line, &interval) in first.initial.iter().enumerate() {
            self.check_rollouts(interval, 0, &self.plain.starts(line));
        }
        let menus = [&model.actions, &model.disturbances].map(|player| choices(player, 4));
        let depth = 1 + usize::from(menus[0].len() * menus[1].len() <= MOST_NESTED_PAIRS);
        let step = model
            .horizon
            .deadline()
            .map(|last| last.saturating_sub(depth));
        let later = step.filter(|&step| step > 0);
        let later = later.map(|step| proved(model, self.recipe, self.policy, step));
        for _ in 0..6 {
            let state = self.plain.state(dice, |dice, _| dice.place(1.25));
            self.check_rollouts(first.at(&state), 0, &|_| state.clone());
            let Some(step) = step else { continue };
            let interval = later.as_ref().unwrap_or(&first).at(&state);
            // A player held to a few points of a range does worse than the bound on the other knows.
            let is_exact = [model.disturbances.is_finite(), model.actions.is_finite()];
            for (event, _) in events(model)
                .into_iter()
                .zip(is_exact)
                .filter(|pair| pair.1)
            {
                let bound = most_chance(event, interval) + QUADRATURE_ERROR;
                let excess = above(bound, &POINTS, |n| {
                    self.best(event, step, &state, &menus, n)
                });
                let place = (event, interval, step, &state);
                assert_eq!(excess, None, "quadrature: {place:?}. {}", self.context);
            }
        }
        first.initial
    }
}

/// Each of these multiplies the work. A spec with many is left to the random meshes, which are small.
fn affordable_rounds(model: &Model) -> usize {
    let problem = Problem::new(model).unwrap();
    let players = [&model.actions, &model.disturbances];
    let burdens = 2 * (problem.reals.len() - 1)
        + Chain::find(&problem).draws.len()
        + players.iter().filter(|player| !player.is_finite()).count()
        + 2 * usize::from(problem.deadline.is_none());
    match burdens {
        0..=1 => 2,
        2..=3 => 1,
        _ => 0,
    }
}

#[test]
fn designed_meshes_give_true_claims_that_their_recipes_prove_again() {
    let mut narrow = 0;
    for seed in seeds(25) {
        let dice = &mut Dice::new(seed);
        let text = specs::spec(dice);
        let (model, context) = (model(&text), &format!("Seed {seed}:\n{text}"));
        let results = rounds(&model, affordable_rounds(&model));
        for swept in &results {
            let (plain, recipe, policy) = (Plain::new(&model), &swept.recipe, &swept.policy);
            let again = Case {
                plain,
                recipe,
                policy,
                context,
            }
            .check(dice);
            for (claim, again) in swept.intervals.iter().zip(again) {
                let is_implied = claim.lower <= again.lower && again.upper <= claim.upper;
                assert!(is_implied, "{again:?} does not imply {claim:?}. {context}");
            }
        }
        narrow += usize::from(results.last().is_some_and(|swept| swept.widest() < 0.1));
    }
    assert!(4 * narrow >= seeds(25).count(), "only {narrow} are narrow");
}

/// As a damaged certificate might hold.
#[test]
fn any_mesh_schedule_and_policy_give_true_intervals() {
    for seed in seeds(25) {
        let dice = &mut Dice::new(!seed);
        let text = specs::spec(dice);
        let (model, context) = (model(&text), &format!("Seed {seed}:\n{text}"));
        let problem = Problem::new(&model).unwrap();
        let chain = Chain::find(&problem);
        let mesh = specs::mesh(dice, &problem, &chain);
        let axes = Layout::new(&problem, &chain, &mesh).unwrap().table_axes();
        let (cells, actions) = (
            ActionTable::cells(&axes).unwrap(),
            choices(&model.actions, 3),
        );
        let runs = |_| Runs::of((0..cells).map(|cell| (cell, dice.below(actions.len()) as u32)));
        let steps = (0..problem.deadline.unwrap_or(1)).map(runs).collect();
        let schedule = |_| Schedule {
            sweeps: dice.below(8) as u32,
            bonus: dice.pick(&[None, Some(0.0), Some(0.03), Some(-0.2), Some(f64::NAN)]),
        };
        let recipe = &Recipe {
            schedules: problem.deadline.is_none().then(|| [0, 1].map(schedule)),
            mesh: Some(mesh.clone()),
        };
        let (plain, policy) = (
            Plain::new(&model),
            &ActionTable {
                axes,
                actions,
                steps,
            },
        );
        Case {
            plain,
            recipe,
            policy,
            context,
        }
        .check(dice);
    }
}
