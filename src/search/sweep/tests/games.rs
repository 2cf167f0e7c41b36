//! Small finite games, many with end components, against brute force over all strategies.

use super::{model, proved, rounds};
use crate::policy::ActionTable;
use crate::proof::claim::Interval;
use crate::proof::sweep::recipe::{Binning, Mesh, Recipe, Schedule};
use crate::testing::sweep::{Dice, seeds};

const ACTIONS: usize = 2;
/// Without a deadline, 2 to this many steps stand for all: a path that can leave has by then.
const SQUARINGS: usize = 17;
const BRUTE_FORCE_ERROR: f64 = 1e-10;

/// Paths go on from the states below `open`. State `open` is unsafe, and the next is the target if
/// there is one, or else safe for good.
struct Game {
    open: usize,
    answers: usize,
    /// By state, action and answer: two successors, and the chance of the first.
    moves: Vec<([usize; 2], f64)>,
    has_target: bool,
    maximises: bool,
    deadline: Option<usize>,
}

/// Each way to pick one of `options` in each of `places`.
fn strategies(options: usize, places: usize) -> impl Iterator<Item = Vec<usize>> {
    let digits =
        move |number: usize| (0..places as u32).map(move |at| number / options.pow(at) % options);
    (0..options.pow(places as u32)).map(move |number| digits(number).collect())
}

impl Game {
    fn random(dice: &mut Dice) -> Game {
        let deadline = dice.pick(&[None, None, None, Some(0), Some(2), Some(3)]);
        let answers = if deadline == Some(3) {
            1
        } else {
            1 + dice.below(2)
        };
        let open = if deadline.is_some() { 3 } else { 4 };
        let step = |_| {
            let reach = dice.pick(&[open, open + 2]);
            (
                [dice.below(reach), dice.below(reach)],
                dice.pick(&[0.25, 0.5, 1.0]),
            )
        };
        Game {
            moves: (0..open * ACTIONS * answers).map(step).collect(),
            has_target: dice.chance(0.5),
            maximises: dice.chance(0.5),
            open,
            answers,
            deadline,
        }
    }

    fn spec(&self, is_real: bool) -> String {
        let Game { open, answers, .. } = *self;
        let [first, second] =
            [0, 1].map(|k| Vec::from_iter(self.moves.iter().map(|step| step.0[k])));
        let chances = Vec::from_iter(self.moves.iter().map(|step| step.1));
        let kind = if is_real {
            "real".into()
        } else {
            format!("int in 0..{}", open + 1)
        };
        let adversary = if answers > 1 {
            "disturbance d: {0, 1}"
        } else {
            "const d = 0"
        };
        let target = if self.has_target {
            format!("target s > {open}")
        } else {
            String::new()
        };
        let objective = if self.maximises {
            "maximize"
        } else {
            "minimize"
        };
        let horizon = self
            .deadline
            .map_or("inf".into(), |steps| steps.to_string());
        let initials: String = (0..open).map(|s| format!("initial s = {s}\n")).collect();
        format!(
            "const first = {first:?}\nconst second = {second:?}\nconst chances = {chances:?}
            state s: {kind}\naction a: {{0, 1}}\n{adversary}
            let row = 1 + (min(s, {open} - 1) * {ACTIONS} + a) * {answers} + d
            noise coin ~ bernoulli(chances[row])
            s' = if s >= {open} then s else if coin then first[row] else second[row]
            avoid s == {open}\n{target}\nobjective {objective}\nhorizon {horizon}
            accuracy 1e-9\n{initials}"
        )
    }

    /// The chance of the property from each open state. Strategies are by step, then by state.
    fn chances(&self, policy: &[usize], adversary: &[usize]) -> Vec<f64> {
        let size = self.open + 2;
        let matrix = |step: usize| {
            let mut matrix = vec![0.0; size * size];
            for state in 0..size {
                let (to, chance) = if state < self.open {
                    let at = step * self.open + state;
                    self.moves[(state * ACTIONS + policy[at]) * self.answers + adversary[at]]
                } else {
                    ([state; 2], 1.0)
                };
                matrix[state * size + to[0]] += chance;
                matrix[state * size + to[1]] += 1.0 - chance;
            }
            matrix
        };
        let times = |a: Vec<f64>, b: Vec<f64>| {
            let entry = |at: usize| {
                (0..size)
                    .map(|k| a[at / size * size + k] * b[k * size + at % size])
                    .sum()
            };
            Vec::from_iter((0..size * size).map(entry))
        };
        let whole = match self.deadline {
            Some(0) => return vec![(!self.has_target).into(); self.open],
            Some(steps) => (1..steps).map(matrix).fold(matrix(0), times),
            None => (0..SQUARINGS).fold(matrix(0), |power, _| times(power.clone(), power)),
        };
        let chance = |row: &[f64]| {
            if self.has_target {
                row[self.open + 1]
            } else {
                1.0 - row[self.open]
            }
        };
        whole.chunks(size).take(self.open).map(chance).collect()
    }

    fn places(&self) -> usize {
        self.open * self.deadline.unwrap_or(1)
    }

    /// Against the worst adversary.
    fn value_of(&self, policy: &[usize]) -> Vec<f64> {
        let all =
            strategies(self.answers, self.places()).map(|answers| self.chances(policy, &answers));
        best(all, !self.maximises)
    }

    fn value(&self) -> Vec<f64> {
        let all = strategies(ACTIONS, self.places()).map(|policy| self.value_of(&policy));
        best(all, self.maximises)
    }

    fn stored(&self, table: &ActionTable) -> Vec<usize> {
        let action = |at: usize| table.action(at / self.open, |_| (at % self.open) as f64) as usize;
        (0..self.places()).map(action).collect()
    }
}

fn best(all: impl Iterator<Item = Vec<f64>>, is_highest: bool) -> Vec<f64> {
    let better = if is_highest { f64::max } else { f64::min };
    let each = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| better(a, b)).collect();
    all.reduce(each).unwrap()
}

#[track_caller]
fn assert_hold(intervals: &[Interval], values: &[f64], context: &str) {
    assert_eq!(intervals.len(), values.len());
    for (interval, value) in intervals.iter().zip(values) {
        let holds = (interval.lower - value).max(value - interval.upper) <= BRUTE_FORCE_ERROR;
        assert!(holds, "{intervals:?} against {values:?}. {context}");
    }
}

#[test]
fn finite_games_are_solved_exactly_and_any_schedule_gives_true_bounds() {
    for seed in seeds(120) {
        let dice = &mut Dice::new(seed);
        let (game, is_real) = (Game::random(dice), dice.chance(0.25));
        let text = game.spec(is_real);
        let (model, context) = (model(&text), &format!("Seed {seed}:\n{text}"));
        let swept = rounds(&model, 1).remove(0);
        let (value, achieved) = (game.value(), game.value_of(&game.stored(&swept.policy)));
        let again = proved(&model, &swept.recipe, &swept.policy, 0).initial;
        for intervals in [&swept.intervals, &again] {
            assert_hold(intervals, &value, context);
            assert_hold(intervals, &achieved, context);
            let is_exact = intervals.iter().all(|interval| interval.width() <= 2e-9);
            assert!(is_exact, "{intervals:?} against {value:?}. {context}");
        }

        // With no real coordinate, a mesh has one cell in each layer, and takes the same policy.
        let mesh = Mesh {
            axes: Vec::new(),
            bins: vec![Binning::default(); model.sources.len()],
            initial_bins: 0,
            halvings: [0; 2],
            tolerance: 1e-9,
        };
        for mesh in [None, Some(mesh).filter(|_| !is_real)]
            .into_iter()
            .cycle()
            .take(8)
        {
            let schedule = |_| Schedule {
                sweeps: dice.pick(&[0, 1, 2, 5, 30]),
                bonus: dice.pick(&[
                    None,
                    Some(0.0),
                    Some(1e-3),
                    Some(0.1),
                    Some(-0.1),
                    Some(f64::NAN),
                ]),
            };
            let schedules = game.deadline.is_none().then(|| [0, 1].map(schedule));
            let mut policy = swept.policy.clone();
            let actions = policy.steps.iter_mut().flat_map(|runs| &mut runs.actions);
            actions.for_each(|action| *action ^= u32::from(dice.chance(0.2)));
            let intervals = proved(&model, &Recipe { mesh, schedules }, &policy, 0).initial;
            assert_hold(&intervals, &value, context);
            assert_hold(&intervals, &game.value_of(&game.stored(&policy)), context);
        }
    }
}
