//! Finding a comparison that rounding decides against what was written.
//!
//! Eight steps of 0.1 add up to just under 0.8 in doubles, so `x >= 0.8` fails where its author
//! sees a tie. A pilot runs paths twice on the same noise: once in doubles, and once with every
//! comparison that falls within its rounding error read as a tie. A path that ends differently
//! shows that the intervals, which are about doubles, may not be about the spec.

mod reading;
#[cfg(test)]
mod tests;

use rand::RngExt;
use rayon::prelude::*;

use crate::kernel::Kernel;
use crate::language::diagnostic::quote;
use crate::language::text::Lines;
use crate::model::span::Span;
use crate::model::{Actions, Id, Input, Objective};
use crate::numeric::columns::{Column, TILE};
use crate::numeric::random::{Address, Generator, Purpose};
use crate::policy::StoredPolicy;
use crate::policy::guide::{Controller, Scratch};
use crate::proof::solution::Answer;
use reading::{Reader, Reading, Ties};

/// The operations that the pilot may evaluate, which take a few hundredths of a second.
const WORK: usize = 2_000_000;
/// It gets this many times as many once it has seen rounding overturn a tie.
const SUSPICION: usize = 8;
/// The tiles of paths for each `initial` line and each [`Steering`], if the work allows.
const ROUNDS: usize = 4;
/// Batches that run at once. It is fixed, so that the threads do not change what is found.
const SIDE_BY_SIDE: usize = 2;
/// Without a deadline, paths are cut at twice this length. Two readings of a path count only if one
/// ends within it, so that the cut does not part two that merely end a few steps apart.
const ENDLESS: usize = 250;
/// The ties between constants that a note names.
const MOST_NAMED: usize = 3;
/// What asking the policy for one real action costs, in operations.
const REAL_ACTION: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Steering {
    /// The policy's end of an interval rests on these paths. Any adversary acts at random.
    Policy,
    /// The other end rests on all paths. Each of these changes its action at its own rate, since a
    /// face is often met just in time by one action held throughout.
    Random,
}

#[derive(Debug, Clone, Copy)]
struct Ending {
    step: usize,
    is_paid: bool,
    /// An overturned tie that the path's sets depended on.
    cause: Option<Id>,
}

/// The note for a run whose `answers` rounding may have decided. `source` is the spec's text.
pub fn doubt(
    kernel: &Kernel,
    source: &str,
    policy: StoredPolicy,
    answers: &[Answer],
) -> Option<String> {
    let model = &kernel.model;
    if !model.rounded_ties.is_empty() {
        let places = model
            .rounded_ties
            .iter()
            .take(MOST_NAMED)
            .map(|&span| place(source, span));
        return Some(format!(
            "rounding decides {}: constants that tie as written miss by a rounding error, and that changes the model, so the intervals hold only for the model as doubles compute it; use `round`, or leave some slack, such as 1e-9",
            places.collect::<Vec<_>>().join(" and ")
        ));
    }
    let origin = model.origins.get(&overturned(kernel, policy, answers)?);
    Some(format!(
        "rounding decides {}: what is a tie as written is missed by a rounding error, and that changes how some paths end, so the intervals hold only for the model as doubles compute it; count in whole units with `int`, or leave some slack, such as 1e-9",
        origin.map_or("a comparison".into(), |origin| place(source, origin.span))
    ))
}

fn place(source: &str, span: Span) -> String {
    let line = Lines::new(source).locate(span.start).0 + 1;
    let text = source.get(span.start..span.end).unwrap_or_default();
    format!("`{}` on line {line}", quote(text))
}

/// A node whose result rounding changes on a path that matters to `answers`, if the pilot meets one.
fn overturned(kernel: &Kernel, policy: StoredPolicy, answers: &[Answer]) -> Option<Id> {
    let model = &kernel.model;
    let roots: Vec<Id> = model.target.into_iter().chain([model.safe]).collect();
    let deadline = model.horizon.deadline();
    let mut pilots = [(); SIDE_BY_SIDE].map(|()| Pilot {
        kernel,
        length: deadline.unwrap_or(2 * ENDLESS),
        policy,
        sets: Reader::new(&model.graph, &roots),
        updates: Reader::new(&model.graph, &model.updates),
        work: 0,
    });
    let mut batches = Vec::new();
    for (line, Answer { interval, .. }) in answers.iter().enumerate() {
        batches.push((line, Steering::Policy));
        if model.actions.offers_a_choice() && interval.as_probability(model).upper < 1.0 {
            batches.push((line, Steering::Random));
        }
    }
    let Pilot { sets, updates, .. } = &pilots[0];
    let path_cost = (sets.cost() + updates.cost()) * (deadline.unwrap_or(ENDLESS) + 1);
    let count = (WORK / batches.len() / path_cost).clamp(1, TILE);
    let (total, mut allowed, mut work) = (ROUNDS * batches.len(), WORK, 0);
    for first in (0..total).step_by(SIDE_BY_SIDE) {
        // Every line gets its first round, unless the model is so large that one path is too many.
        if work
            > if first < batches.len() {
                SUSPICION * WORK
            } else {
                allowed
            }
        {
            break;
        }
        let compare = |(pilot, index): (&mut Pilot, usize)| {
            let (line, steering) = batches[index % batches.len()];
            let address = Address::new(model.settings.seed, Purpose::Ties).at(index);
            pilot.work = work;
            (
                pilot.compare(line, steering, count, address),
                pilot.work - work,
            )
        };
        let found: Vec<_> = pilots
            .par_iter_mut()
            .zip(first..total)
            .map(compare)
            .collect();
        for (is_suspect, spent) in found {
            match is_suspect {
                Err(cause) => return Some(cause),
                Ok(true) => allowed = SUSPICION * WORK,
                Ok(false) => (),
            }
            work += spent;
        }
    }
    None
}

/// Off the policy's paths, only what could make some policy better matters: being paid, or being
/// left open where rounding ends the path unpaid.
fn matters(steering: Steering, written: Ending, rounded: Ending) -> bool {
    match steering {
        Steering::Policy => written.is_paid != rounded.is_paid,
        Steering::Random => !rounded.is_paid && (written.is_paid || written.step > rounded.step),
    }
}

struct Pilot<'k> {
    kernel: &'k Kernel,
    /// The step at which a path is stopped.
    length: usize,
    policy: StoredPolicy<'k>,
    /// The target, if there is one, and then `safe`.
    sets: Reader<'k>,
    updates: Reader<'k>,
    work: usize,
}

struct Path {
    /// Empty once the path has ended.
    state: Vec<Reading>,
    /// For each coordinate, the most that one step has added to its error.
    worst_step: Vec<f64>,
    action: Vec<f64>,
    disturbance: Vec<f64>,
    cause: Option<Id>,
}

impl Pilot<'_> {
    /// Whether rounding overturned a tie on some path. Fails with one that changed an ending.
    fn compare(
        &mut self,
        line: usize,
        steering: Steering,
        count: usize,
        address: Address,
    ) -> Result<bool, Id> {
        let written = self.run(line, steering, count, address, Ties::AsWritten);
        if written
            .iter()
            .flatten()
            .all(|ending| ending.cause.is_none())
        {
            return Ok(false);
        }
        let rounded = self.run(line, steering, count, address, Ties::AsRounded);
        let last = self.kernel.model.horizon.deadline().unwrap_or(ENDLESS);
        let mut pairs = written.iter().zip(&rounded).filter_map(|(a, b)| a.zip(*b));
        let cause = pairs.find_map(|(written, rounded)| {
            let counts =
                written.step.min(rounded.step) <= last && matters(steering, written, rounded);
            written.cause.filter(|_| counts)
        });
        cause.map_or(Ok(true), Err)
    }

    /// How each of `count` paths ends, unless it meets a fault. The draws depend on `address` alone.
    fn run(
        &mut self,
        line: usize,
        steering: Steering,
        count: usize,
        address: Address,
        ties: Ties,
    ) -> Vec<Option<Ending>> {
        let (kernel, model) = (self.kernel, &self.kernel.model);
        let (actions, dimension) = (&model.actions, model.dimension());
        let (mut stream, mut chooser) = (address.at(0).stream(), address.at(1).generator());
        let (mut states, mut sources) = (
            Column::zeros(dimension),
            Column::zeros(kernel.noise.count()),
        );
        let (mut chosen, mut scratch) = (Column::<u32>::default(), Scratch::default());
        let mut endings = vec![None; count];
        if kernel
            .draw_initial(line, &mut stream, &mut states, count)
            .is_err()
        {
            return endings;
        }
        let start = |index: usize| Path {
            state: states
                .iter()
                .map(|column| Reading::constant(column[index]))
                .collect(),
            worst_step: vec![0.0; dimension],
            action: Vec::new(),
            disturbance: Vec::new(),
            cause: None,
        };
        let mut paths: Vec<Path> = (0..count).map(start).collect();
        for step in 0..=self.length {
            for (index, path) in paths
                .iter_mut()
                .enumerate()
                .filter(|(_, path)| !path.state.is_empty())
            {
                endings[index] = self.test(path, step, ties);
                for (column, reading) in states.iter_mut().zip(&path.state) {
                    column[index] = reading.value;
                }
            }
            if paths.iter().all(|path| path.state.is_empty()) || self.work > 2 * SUSPICION * WORK {
                break;
            }
            if steering == Steering::Policy && actions.is_finite() && actions.offers_a_choice() {
                self.policy
                    .choose(step, &states, count, &mut scratch, &mut chosen);
            }
            kernel.noise.draw(&mut stream, &mut sources, count);
            for (index, path) in paths.iter_mut().enumerate() {
                let changes = chooser.random_range(0..count * count) < index * index || step == 0;
                let other = any_of(actions, &mut chooser);
                let against = model
                    .has_disturbance()
                    .then(|| any_of(&model.disturbances, &mut chooser));
                if path.state.is_empty() {
                    continue;
                }
                if let Some(against) = against.filter(|_| changes) {
                    path.disturbance = against;
                }
                match steering {
                    Steering::Random if changes => path.action = other,
                    Steering::Random => {}
                    Steering::Policy if actions.is_finite() => path
                        .action
                        .clone_from(&actions.listed()[chosen[index] as usize]),
                    Steering::Policy => {
                        let state: Vec<f64> =
                            path.state.iter().map(|reading| reading.value).collect();
                        path.action = self.policy.action(model, step, &state);
                        self.work += REAL_ACTION;
                    }
                }
                self.advance(path, step, |source| sources[source][index], ties);
            }
        }
        endings
    }

    /// Ends the path if its sets stop it or are undefined.
    fn test(&mut self, path: &mut Path, step: usize, ties: Ties) -> Option<Ending> {
        let model = &self.kernel.model;
        self.work += self.sets.cost();
        let sets = self.sets.read(ties, |input| match input {
            Input::State(axis) => path.state[axis],
            _ => Reading::exact(step as f64),
        });
        path.cause = path.cause.or(sets.iter().find_map(|set| set.cause));
        let is_won = match *sets {
            [Reading { value: 1.0, .. }, _] => Some(true),
            _ if sets.iter().any(|set| set.value.is_nan()) => None,
            [.., Reading { value: 0.0, .. }] => Some(false),
            _ if step == self.length => Some(model.target.is_none()),
            _ => return None,
        };
        path.state.clear();
        is_won.map(|is_won| Ending {
            step,
            is_paid: is_won == (model.objective == Objective::Maximize),
            cause: path.cause,
        })
    }

    fn advance(&mut self, path: &mut Path, step: usize, source: impl Fn(usize) -> f64, ties: Ties) {
        self.work += self.updates.cost();
        let next = self.updates.read(ties, |input| match input {
            Input::State(axis) => path.state[axis],
            Input::Action(axis) => Reading::constant(path.action[axis]),
            Input::Disturbance(axis) => Reading::constant(path.disturbance[axis]),
            Input::Source(index) => Reading::exact(source(index)),
            Input::Time | Input::Parameter(_) => Reading::exact(step as f64),
        });
        path.state.clear();
        if next.iter().all(|reading| reading.value.is_finite()) {
            let stored = next
                .iter()
                .zip(&mut path.worst_step)
                .map(|(reading, worst)| reading.stored(worst));
            path.state.extend(stored);
        }
    }
}

/// A random choice. A real coordinate takes an end of its range or the middle, since other values
/// make no tie.
fn any_of(choices: &Actions, chooser: &mut Generator) -> Vec<f64> {
    let mut choice = choices.listed()[chooser.random_range(0..choices.listed().len())].clone();
    for range in choices.ranges() {
        let value = &mut choice[range.coordinate];
        *value = [range.low, *value, range.high][chooser.random_range(0..3)];
    }
    choice
}
