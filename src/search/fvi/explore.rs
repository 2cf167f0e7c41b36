//! Where runs from the initial states go.
//!
//! Populations of particles are stepped together, and those that stop are replaced by further
//! successors of the others, so late steps are as well covered as early ones.

use super::moves;
use crate::kernel::{Edges, Frame, Halt, Kernel, OPEN, Stepper};
use crate::model::Base;
use crate::numeric::clock::Clock;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::{self, Address, Stream};
use crate::policy::Foresight;
use crate::policy::guide::{Controller, Scratch};
use crate::proof::paper::base_distribution;

/// For each population in turn, the chance that a particle ignores the policy at a step.
const DEVIATIONS: [f64; 4] = [0.25, 0.5, 0.1, 1.0];
/// For each population in turn, the chance that a random action is the last one again. Held
/// actions reach the far states that fresh ones average away.
const HOLDS: [f64; 3] = [0.0, 0.6, 0.95];
/// Successors that may be tried for each one wanted.
const PATIENCE: usize = 8;
/// Enough to learn the way to a far goal, and few enough to keep the fit sharp where runs go.
const SCATTERED_ONE_IN: usize = 3;

/// About `count` states at each of the first `steps` steps, one after another. All are empty if every
/// run stops at step 0. After that, a run stops too where `foresight` knows its payoff.
pub fn clouds(
    kernel: &Kernel,
    policy: Option<&dyn Controller>,
    foresight: Option<&Foresight>,
    [steps, count]: [usize; 2],
    address: Address,
    clock: &Clock,
) -> Result<Vec<Vec<f64>>, Halt> {
    let (model, lines) = (&kernel.model, kernel.model.initials.len());
    let kinds = DEVIATIONS.len() * HOLDS.len();
    let populations = (count.div_ceil(4 * TILE).next_multiple_of(kinds * lines))
        .min(count.div_ceil(16).max(lines));
    let size = count.div_ceil(populations);
    let explorer = || Explorer {
        kernel,
        policy,
        foresight,
        clock,
        steps,
        positions: Column::zeros(model.actions.ranges().len()),
        stepper: kernel.stepper(),
        sets: kernel.sets.frame(),
        edges: Edges::for_actions(model),
        scratch: Scratch::default(),
    };
    let histories = parallel::map(populations, explorer, |explorer, index| {
        let kind = index / lines;
        let wandering = Wandering {
            deviation: DEVIATIONS[kind % DEVIATIONS.len()],
            hold: HOLDS[kind % HOLDS.len()],
        };
        explorer.history(
            index % lines,
            size,
            wandering,
            &mut address.at(index).stream(),
        )
    })?;
    let mut clouds = vec![Vec::new(); steps];
    for history in histories {
        for (cloud, states) in clouds.iter_mut().zip(history) {
            cloud.extend(states);
        }
    }
    Ok(clouds)
}

/// As many clouds again, each of `count` states from all the steps. Early steps count for more, as
/// most runs have stopped by the late ones.
pub fn mixed(
    clouds: &[Vec<f64>],
    dimension: usize,
    count: usize,
    address: Address,
) -> Vec<Vec<f64>> {
    let generator = &mut address.generator();
    let mut state = || {
        let share = random::uniform(generator);
        let cloud = &clouds[(share * share * clouds.len() as f64) as usize];
        let mut states = cloud.chunks(dimension);
        states
            .nth(random::index(generator, states.len()))
            .unwrap_or_default()
    };
    let cloud = |_| (0..count).flat_map(|_| state()).copied().collect();
    (0..clouds.len()).map(cloud).collect()
}

/// Replaces some states of each cloud by states from anywhere in the safe set, if that is bounded.
/// No run may get as far as a task's later stages, or a goal without a deadline.
pub fn scatter(kernel: &Kernel, clouds: &mut [Vec<f64>], address: Address, clock: &Clock) {
    let (dimension, deadline) = (kernel.model.dimension(), kernel.model.horizon.deadline());
    for (index, cloud) in clouds.iter_mut().enumerate() {
        if clock.is_over() {
            return;
        }
        let (step, count) = (
            deadline.map_or(0, |_| index),
            cloud.len() / dimension / SCATTERED_ONE_IN,
        );
        let drawn =
            base_distribution::draw(kernel, Base::Uniform, step, count, address.at(index), clock);
        // A set that is undefined where no run goes is no fault.
        let points = drawn.unwrap_or_default();
        let replaced = cloud.chunks_mut(dimension).step_by(SCATTERED_ONE_IN);
        for (own, point) in replaced.zip(points.chunks(dimension)) {
            own.copy_from_slice(point);
        }
    }
}

/// How one population strays: one of [`DEVIATIONS`], and one of [`HOLDS`].
#[derive(Clone, Copy)]
struct Wandering {
    deviation: f64,
    hold: f64,
}

struct Explorer<'a> {
    kernel: &'a Kernel,
    policy: Option<&'a dyn Controller>,
    foresight: Option<&'a Foresight>,
    clock: &'a Clock,
    steps: usize,
    /// Those of the edges' real actions.
    positions: Vec<Column<f32>>,
    stepper: Stepper<'a>,
    sets: Frame,
    edges: Edges,
    scratch: Scratch,
}

#[derive(Default)]
struct Population {
    states: Vec<f64>,
    last_actions: Vec<u32>,
    last_positions: Vec<f32>,
}

impl Population {
    fn admit(
        &mut self,
        size: usize,
        states: &[Column],
        outcomes: &[f64],
        (actions, positions): (&[u32], &[Column<f32>]),
    ) {
        for (sample, &outcome) in outcomes.iter().enumerate() {
            if outcome == OPEN && self.last_actions.len() < size {
                self.states.extend(columns::row(states, sample));
                self.last_actions.push(actions[sample]);
                self.last_positions
                    .extend(positions.iter().map(|column| column[sample]));
            }
        }
    }
}

impl Explorer<'_> {
    fn history(
        &mut self,
        line: usize,
        size: usize,
        wandering: Wandering,
        stream: &mut Stream,
    ) -> Result<Vec<Vec<f64>>, Halt> {
        let model = &self.kernel.model;
        let (mut history, mut living): (Vec<Vec<f64>>, _) = (Vec::new(), Population::default());
        for step in 0..self.steps {
            let mut next = Population::default();
            let mut tried = 0;
            while next.last_actions.len() < size
                && tried < PATIENCE * size
                && (step == 0 || !living.states.is_empty())
            {
                self.clock.check()?;
                let count = TILE.min(size);
                let states = if step == 0 {
                    self.kernel
                        .draw_initial(line, stream, &mut self.edges.states, count)?;
                    self.edges.actions.fill_with(|| {
                        random::index(&mut stream.scalar, self.kernel.action_count()) as u32
                    });
                    for column in &mut self.positions {
                        column.fill_with(|| moves::any_position(&mut stream.scalar));
                    }
                    &self.edges.states[..]
                } else {
                    self.act(step - 1, &living, tried..tried + count, wandering, stream);
                    self.stepper.advance(step - 1, &self.edges, stream)?
                };
                let mut outcomes = *self.kernel.outcomes(&mut self.sets, step, states, count)?;
                if let Some(foresight) = self.foresight.filter(|_| step > 0) {
                    let frame = &mut self.scratch.foresight;
                    let payoffs = foresight.payoffs(frame, step, states, count);
                    // A payoff is above `OPEN`, and a NaN is passed over.
                    (outcomes.iter_mut().zip(payoffs)).for_each(|(own, &it)| *own = own.max(it));
                }
                next.admit(
                    size,
                    states,
                    &outcomes[..count],
                    (&self.edges.actions[..], &self.positions),
                );
                tried += count;
            }
            // A population that has died out leaves its last states as a guess.
            let has_died = next.states.is_empty();
            let guess = history.last().filter(|_| has_died);
            history.push(guess.unwrap_or(&next.states).clone());
            living = next;
        }
        // A single initial point is too little to fit on, so step 0 borrows from step 1.
        if let [first, second, ..] = &mut history[..]
            && model.initials[line].sources.is_empty()
        {
            let borrowed =
                first.len().min(second.len()) / model.dimension() * 7 / 8 * model.dimension();
            first[..borrowed].copy_from_slice(&second[..borrowed]);
        }
        Ok(history)
    }

    /// Loads the edges of some parents, which are counted round and round the population.
    fn act(
        &mut self,
        step: usize,
        living: &Population,
        parents: std::ops::Range<usize>,
        Wandering { deviation, hold }: Wandering,
        stream: &mut Stream,
    ) {
        let (edges, generator) = (&mut self.edges, &mut stream.scalar);
        let (dimension, actions) = (edges.states.len(), self.kernel.action_count());
        edges.count = parents.len();
        let parents = parents
            .map(|parent| parent % living.last_actions.len())
            .enumerate();
        for (sample, parent) in parents.clone() {
            let state = &living.states[parent * dimension..];
            for (column, &value) in edges.states.iter_mut().zip(state) {
                column[sample] = value;
            }
        }
        if let Some(policy) = self.policy {
            let scratch = &mut self.scratch;
            policy.choose(
                step,
                &edges.states,
                edges.count,
                scratch,
                &mut edges.actions,
            );
            policy.steer(step, edges, scratch, &mut self.positions);
        }
        let reals = self.positions.len();
        for (sample, parent) in parents {
            if self.policy.is_some() && random::uniform(generator) >= deviation {
                continue;
            }
            let holds = random::uniform(generator) < hold;
            edges.actions[sample] = match holds {
                true => living.last_actions[parent],
                false => random::index(generator, actions) as u32,
            };
            for (real, column) in self.positions.iter_mut().enumerate() {
                column[sample] = match holds {
                    true => living.last_positions[parent * reals + real],
                    false => moves::any_position(generator),
                };
            }
        }
        edges.place(&self.kernel.model.actions, &self.positions);
    }
}
