//! Solving a model whose states have been listed.

use std::sync::atomic::{AtomicU32, Ordering};

use super::{Method, Swept};
use crate::numeric::clock::{Clock, Stopped};
use crate::policy::{ActionTable, Runs};
use crate::proof::claim::allowed_width;
use crate::proof::sweep::enclose::Interval;
use crate::proof::sweep::finite::{Process, Rule, Values};
use crate::proof::sweep::problem::{Problem, Side};
use crate::proof::sweep::recipe::{Recipe, Schedule};

/// An action must be better by this share of the bound to replace another. Less is rounding.
const STRICTLY: f64 = 1e-14;
/// Without a deadline, a guess climbs by this in each sweep, and sweeping stops once no bound moves
/// by as much. The bounds are then off by about this times the length of a run.
const STILL: f64 = 1e-14;
/// A model that settles slowly may stop at this share of the allowed width in place of that, once
/// so many arcs have been swept.
const COARSE_STILL: f64 = 1e-7;
const PATIENT_ARCS: usize = 50_000_000;

/// `None` if a policy's table could not number the states.
pub fn solve(
    problem: &Problem,
    process: &Process,
    clock: &Clock,
) -> Result<Option<Swept>, Stopped> {
    let axes = problem.table_axes((0..problem.reals.len()).map(|axis| starts(process, axis)));
    if ActionTable::cells(&axes).is_none() {
        return Ok(None);
    }
    let blank = ActionTable {
        axes,
        actions: problem.actions.menu.listed.clone(),
        steps: Vec::new(),
    };
    let Rule::Table(_, cells) = Rule::table(process, problem, &blank) else {
        return Ok(None);
    };
    let runs = |step: usize, action: &dyn Fn(usize) -> u32| {
        let mut chosen: Vec<(u64, u32)> = process
            .reached(step)
            .filter_map(|node| Some((cells[node]?, action(node))))
            .collect();
        chosen.sort_by_key(|&(cell, _)| cell);
        chosen.dedup_by_key(|&mut (cell, _)| cell);
        Runs::of(chosen)
    };
    let unfinished = problem.unfinished(Side::OnePolicy);
    let mut steps = Vec::new();
    let mut is_cut = false;
    if let Some(deadline) = problem.deadline {
        let mut values = Values::new(process, problem, Side::OnePolicy, deadline, unfinished);
        let actions: Vec<AtomicU32> = process.nodes.iter().map(|_| AtomicU32::new(0)).collect();
        for step in (0..deadline).rev() {
            values.replace(step, clock, |values, node| {
                let (action, bound) = improve(problem, values, node, 0);
                actions[node].store(action, Ordering::Relaxed);
                bound
            })?;
            steps.push(runs(step, &|node| actions[node].load(Ordering::Relaxed)));
        }
        steps.reverse();
    } else {
        let mut values = Values::new(process, problem, Side::OnePolicy, usize::MAX, unfinished);
        let mut actions = vec![0; process.nodes.len()];
        let (_, is_settled) = repeat(
            problem,
            process,
            &clock.within(clock.remaining() / 3),
            || {
                let sweep = process.reached(usize::MAX).rev().map(|node| {
                    let bound;
                    (actions[node], bound) = improve(problem, &values, node, actions[node]);
                    (bound - std::mem::replace(&mut values.bounds[node], bound)).abs()
                });
                sweep.fold(0.0, f64::max)
            },
        );
        is_cut |= !is_settled;
        steps.push(runs(usize::MAX, &|node| actions[node]));
    }
    let policy = ActionTable {
        steps,
        ..blank.clone()
    };
    let rules = [Rule::Any, Rule::Table(&policy, cells)];
    let (bounds, schedules) = if let Some(deadline) = problem.deadline {
        let bound = |rule| {
            Values::backwards(process, problem, rule, deadline, 0, clock)
                .map(|values| values.initial())
        };
        ([bound(&rules[0])?, bound(&rules[1])?], None)
    } else {
        let any = stationary(
            problem,
            process,
            &rules[0],
            Side::AnyPolicy,
            &clock.within(clock.remaining() / 2),
            &mut is_cut,
        );
        let one = stationary(
            problem,
            process,
            &rules[1],
            Side::OnePolicy,
            clock,
            &mut is_cut,
        );
        ([any.0, one.0], Some([any.1, one.1]))
    };
    let states = process.nodes.len() - 1;
    let swept = Swept::new(
        problem,
        bounds,
        policy.clone(),
        Recipe {
            mesh: None,
            schedules,
        },
        Method::States(states),
    );
    Ok(Some(Swept {
        met_undefined: process.met_undefined,
        met_tie: process.met_tie,
        is_cut,
        ..swept
    }))
}

/// The best action and its bound. `current` stays unless another is strictly better.
fn improve(problem: &Problem, values: &Values, node: usize, current: u32) -> (u32, f64) {
    let mut best = (current, values.after(node, current as usize, 0.0));
    for action in 0..problem.actions.menu.listed.len() {
        let bound = values.after(node, action, 0.0);
        if bound < best.1 * (1.0 - STRICTLY) {
            best = (action as u32, bound);
        }
    }
    (best.0, values.stopped(node).unwrap_or(best.1))
}

fn stationary(
    problem: &Problem,
    process: &Process,
    rule: &Rule,
    side: Side,
    clock: &Clock,
    is_cut: &mut bool,
) -> (Vec<f64>, Schedule) {
    if problem.unfinished(side) == 0.0 {
        for bonus in [STILL, COARSE_STILL * allowed_width(problem.model)] {
            let mut values = Values::new(process, problem, side, usize::MAX, 0.0);
            let clock = clock.within(clock.remaining() / 2);
            let mut sweeps = 0;
            while !clock.is_over()
                && sweeps < Schedule::MOST_SWEEPS
                && (bonus != STILL || sweeps as usize * process.arcs() < PATIENT_ARCS)
            {
                sweeps += 1;
                if values.sweep(rule, bonus) <= 0.5 * bonus && values.is_not_raised(rule) {
                    return (
                        values.initial(),
                        Schedule {
                            sweeps,
                            bonus: Some(bonus),
                        },
                    );
                }
            }
            *is_cut |= clock.is_over();
        }
    }
    let mut values = Values::new(process, problem, side, usize::MAX, 1.0);
    let (sweeps, is_settled) = repeat(problem, process, clock, || values.sweep(rule, 0.0));
    *is_cut |= !is_settled;
    (
        values.initial(),
        Schedule {
            sweeps,
            bonus: None,
        },
    )
}

/// Sweeps until nothing moves. Returns how many there were, and whether that came in time.
fn repeat(
    problem: &Problem,
    process: &Process,
    clock: &Clock,
    mut sweep: impl FnMut() -> f64,
) -> (u32, bool) {
    for sweeps in 1..=Schedule::MOST_SWEEPS {
        let is_patient = sweeps as usize * process.arcs() < PATIENT_ARCS;
        let still = if is_patient {
            STILL
        } else {
            STILL.max(COARSE_STILL * allowed_width(problem.model))
        };
        if sweep() <= still {
            return (sweeps, true);
        } else if clock.is_over() {
            return (sweeps, false);
        }
    }
    (Schedule::MOST_SWEEPS, false)
}

/// Edges halfway between the values that a real coordinate takes.
fn starts(process: &Process, axis: usize) -> Vec<f64> {
    let mut values: Vec<Interval> = process
        .nodes
        .iter()
        .filter(|node| node.acts())
        .map(|node| node.state[axis])
        .collect();
    values.sort_unstable_by(|a, b| a.low.total_cmp(&b.low));
    let (mut starts, mut reached) = (Vec::new(), values.first().map_or(0.0, |value| value.high));
    for value in values {
        if value.low > reached {
            starts.push(reached.midpoint(value.low).max(reached.next_up()));
        }
        reached = reached.max(value.high);
    }
    starts
}
