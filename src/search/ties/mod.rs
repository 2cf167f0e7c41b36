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

use crate::kernel::Kernel;
use crate::language::diagnostic::quote;
use crate::language::text::Lines;
use crate::model::{Id, Input, Model, Objective};
use crate::numeric::columns::{Column, TILE};
use crate::numeric::random::{Address, Purpose};
use crate::policy::guide::{Controller, Scratch};
use crate::proof::solution::Answer;
use reading::{Reader, Reading, Ties};

/// The operations that the pilot may evaluate, which take a few hundredths of a second.
const WORK: usize = 2_000_000;
/// It gets this many times as many once it has seen rounding overturn a tie.
const SUSPICION: usize = 8;
/// The tiles of paths for each `initial` line and each [`Steering`], if the work allows.
const ROUNDS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Steering {
    /// The policy's end of an interval rests on these paths.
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

/// A node whose result rounding changes on a path that matters to `answers`, if the pilot meets one.
pub fn overturned(kernel: &Kernel, policy: &dyn Controller, answers: &[Answer]) -> Option<Id> {
    let model = &kernel.model;
    let sets: Vec<Id> = model.target.into_iter().chain([model.safe]).collect();
    let mut pilot = Pilot {
        kernel,
        policy,
        sets: Reader::new(&model.graph, &sets),
        updates: Reader::new(&model.graph, &model.updates),
        work: 0,
    };
    let mut batches = Vec::new();
    for (line, Answer { interval, .. }) in answers.iter().enumerate() {
        batches.push((line, Steering::Policy));
        if kernel.action_count() > 1 && interval.as_probability(model).upper < 1.0 {
            batches.push((line, Steering::Random));
        }
    }
    let path_cost = (pilot.sets.cost() + pilot.updates.cost()) * (kernel.steps() + 1);
    let count = (WORK / batches.len() / path_cost).clamp(1, TILE);
    let mut allowed = WORK;
    let all = batches.iter().cycle().take(ROUNDS * batches.len());
    for (index, &(line, steering)) in all.enumerate() {
        // Every line gets its first round, unless the model is so large that one path is too many.
        if pilot.work
            > if index < batches.len() {
                SUSPICION * WORK
            } else {
                allowed
            }
        {
            break;
        }
        let address = Address::new(model.settings.seed, Purpose::Ties).at(index);
        let written = pilot.run(line, steering, count, address, Ties::AsWritten);
        if written
            .iter()
            .flatten()
            .all(|ending| ending.cause.is_none())
        {
            continue;
        }
        allowed = SUSPICION * WORK;
        let rounded = pilot.run(line, steering, count, address, Ties::AsRounded);
        let mut pairs = written.iter().zip(&rounded).filter_map(|(a, b)| a.zip(*b));
        if let Some(cause) = pairs.find_map(|(written, rounded)| {
            written
                .cause
                .filter(|_| matters(steering, written, rounded))
        }) {
            return Some(cause);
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

/// Names the node that [`overturned`] found, in the spec's `source`.
pub fn note(model: &Model, source: &str, node: Id) -> String {
    let place = model.origins.get(&node).and_then(|origin| {
        let text = source.get(origin.span.start..origin.span.end)?;
        let line = Lines::new(source).locate(origin.span.start).0 + 1;
        Some(format!("`{}` on line {line}", quote(text)))
    });
    format!(
        "rounding decides {}: what is a tie as written is missed by a rounding error, and that changes how some paths end, so the intervals hold only for the model as doubles compute it; count in whole units with `int`, or leave some slack, such as 1e-9",
        place.as_deref().unwrap_or("a comparison")
    )
}

struct Pilot<'k> {
    kernel: &'k Kernel,
    policy: &'k dyn Controller,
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
    action: usize,
    cause: Option<Id>,
}

impl Pilot<'_> {
    /// How each of `count` paths ends, unless it meets a fault. The draws depend on `address` alone.
    fn run(
        &mut self,
        line: usize,
        steering: Steering,
        count: usize,
        address: Address,
        ties: Ties,
    ) -> Vec<Option<Ending>> {
        let (kernel, dimension) = (self.kernel, self.kernel.model.dimension());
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
            action: 0,
            cause: None,
        };
        let mut paths: Vec<Path> = (0..count).map(start).collect();
        for step in 0..=kernel.steps() {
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
            if steering == Steering::Policy && kernel.action_count() > 1 {
                self.policy
                    .choose(step, &states, count, &mut scratch, &mut chosen);
            }
            kernel.noise.draw(&mut stream, &mut sources, count);
            for (index, path) in paths.iter_mut().enumerate() {
                let changes = chooser.random_range(0..count * count) < index * index || step == 0;
                let other = chooser.random_range(0..kernel.action_count());
                path.action = match steering {
                    Steering::Policy => chosen[index] as usize,
                    Steering::Random if changes => other,
                    Steering::Random => path.action,
                };
                if !path.state.is_empty() {
                    self.advance(path, step, |source| sources[source][index], ties);
                }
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
            _ if step == self.kernel.steps() => Some(model.target.is_none()),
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
        let action = &self.kernel.actions()[path.action];
        self.work += self.updates.cost();
        let next = self.updates.read(ties, |input| match input {
            Input::State(axis) => path.state[axis],
            Input::Action(axis) => Reading::constant(action[axis]),
            Input::Disturbance(_) => Reading::exact(f64::NAN),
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
