use std::collections::BTreeSet;

use rand::RngExt;

use super::*;
use crate::model::limits;
use crate::model::task::{Destination, Task};
use crate::numeric::random::Generator;
use crate::testing::address;

const NAMES: [&str; 3] = ["a", "b", "c"];
/// The bits of a letter say which of the three conditions hold.
const LETTERS: usize = 1 << NAMES.len();

fn task_spec(formula: &str) -> String {
    format!(
        "state x: real[3]\nx' = x\nlet a = x[1] > 0\nlet b = x[2] > 0\nlet c = x[3] > 0\n\
         task {formula}\nhorizon 9\ninitial x = zeros(3)\n"
    )
}

fn task(formula: &str) -> Task {
    model(&task_spec(formula)).task.unwrap()
}

fn errors(text: &str) -> Vec<&'static str> {
    let mut codes = codes(text);
    codes.retain(|code| code.starts_with('E'));
    codes
}

type Window = Option<(usize, usize)>;

enum Ltl {
    Condition(usize),
    Constant(bool),
    Not(Box<Ltl>),
    Next(Box<Ltl>),
    And(Box<Ltl>, Box<Ltl>),
    Or(Box<Ltl>, Box<Ltl>),
    Eventually(Window, Box<Ltl>),
    Always(Window, Box<Ltl>),
    Until(Window, Box<Ltl>, Box<Ltl>),
}

impl Ltl {
    /// A co-safe formula, if it stands under `wanted`, which is false below an odd number of `not`s.
    fn random(random: &mut Generator, depth: usize, wanted: bool) -> Box<Ltl> {
        let from = random.random_range(0..3);
        let bounded = Some((from, from + random.random_range(0..3)));
        let is_open = random.random_bool(0.5);
        let window = |may_be_open: bool| bounded.filter(|_| !(may_be_open && is_open));
        let kind = random.random_range(0..if depth == 0 { 2 } else { 12 });
        let leaf = random.random_range(0..32);
        let mut part = |wanted| Ltl::random(random, depth - 1, wanted);
        Box::new(match kind {
            0 | 1 if leaf < 30 => Ltl::Condition(leaf % NAMES.len()),
            0 | 1 => Ltl::Constant(leaf == 30),
            2 | 3 => Ltl::Not(part(!wanted)),
            4 => Ltl::Next(part(wanted)),
            5 | 6 => Ltl::And(part(wanted), part(wanted)),
            7 => Ltl::Or(part(wanted), part(wanted)),
            8 => Ltl::Eventually(window(wanted), part(wanted)),
            9 => Ltl::Always(window(!wanted), part(wanted)),
            _ => Ltl::Until(window(wanted), part(wanted), part(wanted)),
        })
    }

    /// With brackets only where the manual's precedence needs them. `least` is 0 under `or`, 1
    /// under `and`, 2 to the right of `until` and 3 elsewhere.
    fn text(&self, least: u8) -> String {
        let bounds = |window: &Window| window.map_or(String::new(), |(a, b)| format!("[{a}..{b}]"));
        let (own, text) = match self {
            Ltl::Condition(index) => (3, NAMES[*index].into()),
            Ltl::Constant(value) => (3, value.to_string()),
            Ltl::Not(p) => (3, format!("not {}", p.text(3))),
            Ltl::Next(p) => (3, format!("next {}", p.text(3))),
            Ltl::Eventually(w, p) => (3, format!("eventually{} {}", bounds(w), p.text(3))),
            Ltl::Always(w, p) => (3, format!("always{} {}", bounds(w), p.text(3))),
            Ltl::Until(w, p, q) => (2, format!("{} until{} {}", p.text(3), bounds(w), q.text(2))),
            Ltl::And(p, q) => (1, format!("{} and {}", p.text(1), q.text(2))),
            Ltl::Or(p, q) => (0, format!("{} or {}", p.text(0), q.text(1))),
        };
        if own < least {
            format!("({text})")
        } else {
            text
        }
    }

    /// The formula's value at `step` by the letters seen, in Kleene's logic: 2 for true, 0 for false
    /// and 1 where it hangs on a later step. This never pushes a `not` inwards.
    fn value(&self, seen: &[usize], step: usize) -> u8 {
        // The step after the last seen stands for all later ones.
        let steps = |window: &Window| match window {
            Some((from, to)) => step + from..=step + to,
            None => step..=step.max(seen.len()),
        };
        let known = |value: bool| 2 * u8::from(value);
        let result = match self {
            Ltl::Condition(index) => seen.get(step).map(|letter| known(letter >> index & 1 == 1)),
            Ltl::Constant(value) => seen.get(step).map(|_| known(*value)),
            Ltl::Not(p) => Some(2 - p.value(seen, step)),
            Ltl::Next(p) => Some(p.value(seen, step + 1)),
            Ltl::And(p, q) => Some(p.value(seen, step).min(q.value(seen, step))),
            Ltl::Or(p, q) => Some(p.value(seen, step).max(q.value(seen, step))),
            Ltl::Eventually(w, p) => steps(w).map(|at| p.value(seen, at)).max(),
            Ltl::Always(w, p) => steps(w).map(|at| p.value(seen, at)).min(),
            Ltl::Until(w, p, q) => {
                let until = |end| {
                    (step..end).fold(q.value(seen, end), |all, at| all.min(p.value(seen, at)))
                };
                steps(w).map(until).max()
            }
        };
        result.unwrap_or(1)
    }
}

/// Where the model's own sets and update lead from a stage.
fn follow(model: &Model, stage: usize, letter: usize) -> Destination {
    let mut state: Vec<f64> = (0..NAMES.len())
        .map(|bit| (letter >> bit & 1) as f64)
        .collect();
    state.push(stage as f64);
    let roots = [
        model.target.unwrap(),
        model.safe,
        model.updates[NAMES.len()],
    ];
    let input = |input| match input {
        Input::State(axis) => state[axis],
        _ => f64::NAN,
    };
    match model.graph.evaluate(&roots, input)[..] {
        [1.0, ..] => Destination::Won,
        [0.0, 0.0, _] => Destination::Lost,
        [0.0, 1.0, next] => Destination::Stage(next as usize),
        ref other => panic!("{other:?}"),
    }
}

/// By stage and letter. It fails unless the edges that the model describes say the same.
fn transitions(model: &Model) -> Vec<[Destination; LETTERS]> {
    let task = model.task.as_ref().unwrap();
    let one = |stage: usize, letter: usize| {
        let is_met = |&(condition, wanted): &(usize, bool)| {
            let bit = NAMES
                .iter()
                .position(|name| *name == task.conditions[condition].name);
            (letter >> bit.unwrap() & 1 == 1) == wanted
        };
        let edges = task.stages[stage].edges.iter();
        let ends: Vec<_> = edges
            .filter(|edge| edge.when.iter().all(is_met))
            .map(|edge| edge.to)
            .collect();
        assert_eq!(ends, [follow(model, stage, letter)]);
        ends[0]
    };
    let row = |stage| std::array::from_fn(|letter| one(stage, letter));
    (0..task.stages.len()).map(row).collect()
}

fn after(table: &[[Destination; LETTERS]], from: Destination, letter: usize) -> Destination {
    match from {
        Destination::Stage(stage) => table[stage][letter],
        stopped => stopped,
    }
}

/// Whether some letters win from one of two starts and not from the other.
fn differ(tables: [&[[Destination; LETTERS]]; 2], starts: [Destination; 2]) -> bool {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![starts]);
    while let Some(pair) = pending.pop() {
        if (pair[0] == Destination::Won) != (pair[1] == Destination::Won) {
            return true;
        } else if seen.insert(pair) {
            let next = |letter| [0, 1].map(|side| after(tables[side], pair[side], letter));
            pending.extend((0..LETTERS).map(next));
        }
    }
    false
}

#[test]
fn the_automaton_agrees_with_a_direct_evaluator() {
    let mut random = address(13).generator();
    let (mut wins, mut losses, mut most_stages) = (0, 0, 0);
    for _ in 0..3000 {
        let depth = random.random_range(1..=4);
        let formula = Ltl::random(&mut random, depth, true);
        let text = formula.text(0);
        let table = transitions(&model(&task_spec(&text)));
        most_stages = most_stages.max(table.len());
        for _ in 0..12 {
            // Each condition has its own rate, or long runs of one value would never come up.
            let rates = NAMES.map(|_| [0.1, 0.5, 0.9][random.random_range(0..3)]);
            let (mut seen, mut at) = (Vec::new(), Destination::Stage(0));
            while seen.len() < 10 && at != Destination::Won {
                let bits =
                    (0..NAMES.len()).map(|bit| usize::from(random.random_bool(rates[bit])) << bit);
                seen.push(bits.sum());
                at = after(&table, at, seen[seen.len() - 1]);
                let value = formula.value(&seen, 0);
                assert_eq!(at == Destination::Won, value == 2, "{text} on {seen:?}");
                assert!(value > 0 || at == Destination::Lost, "{text} on {seen:?}");
            }
            wins += usize::from(at == Destination::Won);
            losses += usize::from(at == Destination::Lost);
        }
    }
    assert!(
        wins > 10_000 && losses > 10_000 && most_stages > 30,
        "{wins} {losses} {most_stages}"
    );
}

#[test]
fn every_stage_is_needed_and_says_what_is_left() {
    let mut random = address(14).generator();
    for _ in 0..300 {
        let text = Ltl::random(&mut random, 3, true).text(0);
        let whole = model(&task_spec(&text));
        let table = transitions(&whole);
        for (stage, described) in whole.task.unwrap().stages.iter().enumerate() {
            let here = Destination::Stage(stage);
            assert!(
                stage == 0 || table[..stage].iter().flatten().any(|to| *to == here),
                "{text}"
            );
            let mut others = (0..stage)
                .map(Destination::Stage)
                .chain([Destination::Lost]);
            assert!(
                table.len() == 1 || others.all(|other| differ([&table, &table], [here, other])),
                "{text}"
            );
            if !described.remaining.ends_with('…') {
                let rest = transitions(&model(&task_spec(&described.remaining)));
                assert!(
                    !differ([&table, &rest], [here, Destination::Stage(0)]),
                    "{text}: {described:?}"
                );
            }
        }
    }
}

#[test]
fn overlapping_windows_stay_small() {
    for (formula, stages) in [
        ("eventually a", 1),
        ("eventually (a and (not b until c))", 2),
        ("eventually a and eventually b and eventually c", 7),
        // Waiting, and each count of steps left since the latest `a`.
        ("eventually (a and eventually[0..60] b)", 61),
        ("eventually (a and always[0..60] b)", 61),
        ("eventually always[0..99] a", 100),
        ("eventually[2..inf] a", 3),
        ("eventually[0..300] a", 301),
        ("x[1] < 1 until x[1] >= 1", 1),
    ] {
        assert_eq!(task(formula).stages.len(), stages, "{formula}");
    }
    let described = task("eventually (a and  # first\n eventually x[2] >= 3)");
    assert_eq!(described.formula, "eventually (a and eventually x[2] >= 3)");
    assert_eq!(described.stages[1].remaining, "eventually x[2] >= 3");
}

#[test]
fn a_task_past_the_limits_is_refused() {
    let visits = |count: usize| {
        let visit = |place| format!("eventually x[1] == {place}");
        (0..count).map(visit).collect::<Vec<_>>().join(" and ")
    };
    assert_eq!(errors(&task_spec(&visits(40))), ["E0706"]);
    assert_eq!(
        errors(&task_spec(&visits(limits::TASK_CONDITIONS + 1))),
        ["E0703"]
    );
    assert_eq!(
        errors(&task_spec("eventually (a and eventually[40..40] b)")),
        ["E0706"]
    );
    for deep in ["next ", "a until ", "eventually[0..1] not ", "eventually[("] {
        let closed = if deep.ends_with('(') {
            ")]".repeat(5000)
        } else {
            String::new()
        };
        assert_eq!(
            errors(&task_spec(&format!("{}a{closed}", deep.repeat(5000)))),
            ["E0702"]
        );
    }
    // Each level must be parsed once, though the innermost fails.
    let nested = format!(
        "{}*{}",
        "eventually[if a then b else c until[".repeat(30),
        "]]".repeat(30)
    );
    assert_eq!(errors(&task_spec(&nested)), ["E0101"]);
}

#[test]
fn a_guarded_condition_may_be_undefined() {
    for formula in [
        "x[1] > 0 and log(x[1] - 0.5) < 1",
        "log(x[1] - 0.5) < 1 and x[1] > 0",
    ] {
        let model = model(&task_spec(&format!("eventually ({formula})")));
        assert_eq!(follow(&model, 0, 0), Destination::Stage(0));
        assert_eq!(follow(&model, 0, 1), Destination::Won);
    }
}

#[test]
fn a_line_continues_after_a_temporal_operator_and_formats() {
    let tidy = "task eventually\n    a until[0..2]\n    always[1..2] (b) or next [x[1], 0] in -1..1 or eventually[0..1] -x[1] > 0\n";
    let messy = "task  eventually\na  until[ 0 .. 2 ]\nalways[1..2](b)or next  [x[1],0]in-1..1 or eventually[0..1]- x[1]>0";
    assert_eq!(crate::language::format::format(messy).as_deref(), Ok(tidy));
    assert_eq!(task(&messy["task".len()..]).conditions.len(), 4);
}

#[test]
fn a_mode_may_leave_its_set_where_the_task_ends() {
    let text = "state n: int in 0..2\nn' = n + 1\nsafe n + time < 99\n\
        task eventually (n == 1 and eventually n > 2)\nhorizon 5\ninitial n = 0";
    let model = model(text);
    assert_eq!(step(&model, &[1.0, 0.0], &[]), [2.0, 1.0]);
    assert_eq!(step(&model, &[2.0, 1.0], &[]), [3.0, 1.0]);
    assert!(step(&model, &[2.0, 0.0], &[])[0].is_nan());
}
