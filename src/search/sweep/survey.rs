//! Where runs go, in the coordinates of each of the chain's grids.

use rand::RngExt;

use crate::kernel::tape::Inputs;
use crate::kernel::{Noise, Tape};
use crate::model::{Graph, Id, Input};
use crate::numeric::columns::{Column, TILE};
use crate::numeric::random::{Address, Generator, Purpose};
use crate::policy::ActionTable;
use crate::proof::sweep::chain::{Chain, Cut, Sum};
use crate::proof::sweep::enclose::Interval;
use crate::proof::sweep::plane::AXES;
use crate::proof::sweep::problem::{Player, Problem};

/// Tiles of runs in one survey. The grids depend on the cube root of what they find, so few do.
const TILES: usize = 2;
/// Steps at which samples are kept, and the longest run without a deadline.
const KEPT_STEPS: usize = 24;
const LONGEST_RUN: usize = 480;
/// By the run's number modulo 4, the chance that it leaves the policy in a step. The bound for all
/// policies must be close wherever any action leads.
const STRAYING: [f64; 4] = [0.0, 0.0, 0.2, 1.0];
/// The chance that a random action is the one before, so that some runs go far.
const PERSISTENCE: f64 = 0.6;

/// The step of a difference quotient, for the size of the coordinate.
const NUDGE: f64 = 1e-8;

/// One grid of the chain.
pub struct Site {
    pub axes: Vec<usize>,
    /// The places among them of those that it was smoothed along.
    pub smoothed: Vec<usize>,
    /// Where its coordinates, and then its keys, are among a sample's values.
    pub columns: std::ops::Range<usize>,
}

/// A state at which a path goes on, with the choices and the noise of its step.
pub struct Sample {
    pub step: usize,
    /// Whether its action is one at random, where there was a policy to follow.
    pub has_strayed: bool,
    /// The values of [`Surveyor::inputs`].
    pub inputs: Vec<f64>,
    pub values: Vec<f64>,
    pub next_state: Vec<f64>,
}

#[derive(Default)]
pub struct Survey {
    pub samples: Vec<Sample>,
    /// The mean number of steps in a run of the policy.
    pub length: f64,
}

pub struct Surveyor<'a> {
    problem: &'a Problem<'a>,
    /// The states, the actions, the disturbances and the sources.
    pub inputs: Vec<Id>,
    /// The state's grid comes first.
    pub sites: Vec<Site>,
    /// Gives the next state, whether the path goes on at the old one, and the sites' values.
    tape: Tape,
    noise: Noise,
}

impl<'a> Surveyor<'a> {
    pub fn new(problem: &'a Problem<'a>, chain: &Chain) -> Self {
        let (model, mut graph) = (problem.model, chain.graph.clone());
        let (mut sites, mut values, mut silenced) = (Vec::new(), Vec::new(), Vec::new());
        let mut add =
            |graph: &mut Graph, axes: &[usize], cut: &Cut, sums: &[Sum], silenced: &[Id]| {
                let first = values.len();
                values.extend(graph.substitute(&cut.nodes(), |graph, input| {
                    match input {
                        Input::Parameter(_) => Some(graph.constant(1.0)),
                        _ => silenced
                            .contains(&graph.input(input))
                            .then(|| graph.constant(0.0)),
                    }
                }));
                sites.push(Site {
                    axes: axes.to_vec(),
                    smoothed: sums.iter().map(|sum| sum.along).collect(),
                    columns: first..values.len(),
                });
            };
        let (reals, keys) = problem.split(&problem.states);
        add(
            &mut graph,
            &Vec::from_iter(0..reals.len()),
            &Cut { reals, keys },
            &[],
            &[],
        );
        for link in &chain.links {
            match &link.map {
                Some(map) if map.is_disturbed => silenced.extend(&problem.disturbances.inputs),
                Some(map) => add(&mut graph, &map.axes, &map.inputs, &[], &silenced),
                None => (),
            }
            silenced.extend(
                link.sums
                    .iter()
                    .map(|sum| graph.input(Input::Source(sum.source))),
            );
            add(&mut graph, &link.axes, &link.cut, &link.sums, &silenced);
        }
        let sources = (0..model.sources.len())
            .map(|source| graph.input(Input::Source(source)))
            .collect();
        let inputs = [
            &problem.states,
            &problem.actions.inputs,
            &problem.disturbances.inputs,
            &sources,
        ]
        .map(Vec::as_slice)
        .concat();
        let goes_on = open_set(problem, &mut graph);
        let outputs = [&model.onward[..], &[goes_on], &values].concat();
        let tape = Tape::compile(
            &graph,
            Inputs {
                columns: [&inputs, &[]],
                scalars: &[problem.time],
            },
            &outputs,
        );
        Surveyor {
            problem,
            inputs,
            sites,
            tape,
            noise: Noise::new(&model.sources),
        }
    }

    /// Runs from the initial states, under `policy` and straying from it.
    pub fn runs(&self, policy: Option<&ActionTable>) -> Survey {
        let (problem, dimension) = (self.problem, self.problem.states.len());
        let steps = problem.deadline.unwrap_or(LONGEST_RUN);
        let (mut samples, mut taken) = (Vec::new(), 0);
        for tile in 0..TILES {
            let mut stream = Address::new(0, Purpose::Explore).at(tile).stream();
            let (mut columns, mut frame) = (Column::zeros(self.inputs.len()), self.tape.frame());
            for run in 0..TILE {
                let initial = &problem.model.initials
                    [(tile * TILE + run) / STRAYING.len() % problem.model.initials.len()];
                let draws: Vec<f64> = initial
                    .sources
                    .iter()
                    .map(|source| source.quantile(stream.scalar.random()))
                    .collect();
                let state = problem.graph.evaluate(&initial.state, |input| {
                    if let Input::Source(source) = input {
                        draws[source]
                    } else {
                        0.0
                    }
                });
                columns
                    .iter_mut()
                    .zip(state)
                    .for_each(|(column, value)| column[run] = value);
            }
            let mut alive: Vec<usize> = (0..TILE).collect();
            let mut strays = [false; TILE];
            for step in 0..steps {
                for &run in &alive {
                    let generator = &mut stream.scalar;
                    strays[run] =
                        policy.is_some() && generator.random_bool(STRAYING[run % STRAYING.len()]);
                    match policy.filter(|_| !strays[run]) {
                        Some(table) => {
                            let action = &table.actions
                                [table.action(step, |axis| columns[axis][run]) as usize];
                            columns[dimension..]
                                .iter_mut()
                                .zip(action)
                                .for_each(|(column, &value)| column[run] = value);
                        }
                        None if step > 0 && generator.random_bool(PERSISTENCE) => (),
                        None => choose(&problem.actions, generator, &mut columns[dimension..], run),
                    }
                    choose(
                        &problem.disturbances,
                        generator,
                        &mut columns[dimension + problem.actions.inputs.len()..],
                        run,
                    );
                }
                self.noise.draw(
                    &mut stream,
                    &mut columns[self.inputs.len() - self.noise.count()..],
                    TILE,
                );
                let outputs = self
                    .tape
                    .run(&mut frame, [&columns, &[]], &[step as f64], TILE);
                alive.retain(|&run| outputs[dimension][run] == 1.0);
                taken += alive
                    .iter()
                    .filter(|&&run| STRAYING[run % STRAYING.len()] == 0.0)
                    .count();
                // Counted from the end, where the fields are roughest.
                let is_kept = match problem.deadline {
                    Some(_) => (steps - 1 - step) % steps.div_ceil(KEPT_STEPS) == 0 || step == 0,
                    None => step % (1 + step / 8) == 0,
                };
                samples.extend(alive.iter().filter(|_| is_kept).filter_map(|&run| {
                    Some(Sample {
                        has_strayed: strays[run],
                        ..sample(step, &columns, outputs, dimension, run)?
                    })
                }));
                alive.retain(|&run| {
                    outputs[..dimension]
                        .iter()
                        .all(|column| column[run].is_finite())
                });
                columns[..dimension].copy_from_slice(&outputs[..dimension]);
                if alive.is_empty() {
                    break;
                }
            }
        }
        samples.sort_by_key(|sample| sample.step);
        Survey {
            samples,
            length: (2 * taken) as f64 / (TILES * TILE) as f64,
        }
    }

    /// For each sample, how fast the last site's coordinates move with a real one of the state.
    pub fn slopes(&self, samples: &[Sample], axis: usize) -> Vec<[f64; AXES]> {
        let (coordinate, site) = (self.problem.reals[axis], &self.sites[self.sites.len() - 1]);
        let sizes = samples.iter().map(|sample| sample.inputs[coordinate].abs());
        let nudge = NUDGE * sizes.sum::<f64>() / samples.len() as f64;
        let (mut columns, mut frame) = (Column::zeros(self.inputs.len()), self.tape.frame());
        let mut slopes = Vec::with_capacity(samples.len());
        let steps = samples.chunk_by(|a, b| a.step == b.step);
        for tile in steps.flat_map(|samples| samples.chunks(TILE)) {
            for (run, sample) in tile.iter().enumerate() {
                for (column, &value) in columns.iter_mut().zip(&sample.inputs) {
                    column[run] = value;
                }
                columns[coordinate][run] += nudge;
            }
            let time = [tile[0].step as f64];
            let outputs = self
                .tape
                .run(&mut frame, [&columns, &[]], &time, tile.len());
            let values = &outputs[self.problem.states.len() + 1..];
            slopes.extend(tile.iter().enumerate().map(|(run, sample)| {
                let columns = site.columns.clone().take(site.axes.len());
                let mut moves = columns.map(|at| (values[at][run] - sample.values[at]) / nudge);
                std::array::from_fn(|_| {
                    moves
                        .next()
                        .filter(|slope| slope.is_finite())
                        .unwrap_or(0.0)
                })
            }));
        }
        slopes
    }

    /// Single steps from all over `ranges` of the real axes, and from their ends.
    pub fn everywhere(&self, ranges: &[Interval], keeps_stopped: bool) -> Vec<Sample> {
        let (problem, dimension) = (self.problem, self.problem.states.len());
        let mut stream = Address::new(1, Purpose::Explore).stream();
        let (mut columns, mut frame) = (Column::zeros(self.inputs.len()), self.tape.frame());
        let steps = problem.deadline.unwrap_or(1).max(1);
        let batches = steps.clamp(4, 64);
        let (count, mut samples) = (4 * TILE / batches, Vec::new());
        for step in (0..batches).map(|batch| batch * (steps - 1) / (batches - 1)) {
            for run in 0..count {
                let generator = &mut stream.scalar;
                for (&axis, &range) in problem.reals.iter().zip(ranges) {
                    columns[axis][run] = within(range, generator);
                }
                for &(axis, values) in &problem.modes {
                    columns[axis][run] = values[generator.random_range(0..values.len())];
                }
                choose(&problem.actions, generator, &mut columns[dimension..], run);
                choose(
                    &problem.disturbances,
                    generator,
                    &mut columns[dimension + problem.actions.inputs.len()..],
                    run,
                );
            }
            self.noise.draw(
                &mut stream,
                &mut columns[self.inputs.len() - self.noise.count()..],
                count,
            );
            let outputs = self
                .tape
                .run(&mut frame, [&columns, &[]], &[step as f64], count);
            let wanted = (0..count).filter(|&run| keeps_stopped || outputs[dimension][run] == 1.0);
            samples
                .extend(wanted.filter_map(|run| sample(step, &columns, outputs, dimension, run)));
        }
        samples
    }
}

/// True where a path goes on, if there is time.
pub fn open_set(problem: &Problem, graph: &mut Graph) -> Id {
    let model = problem.model;
    let outside = model
        .target
        .map(|target| graph.unary(crate::model::Unary::Not, target));
    outside.map_or(model.safe, |outside| {
        graph.binary(crate::model::Binary::And, model.safe, outside)
    })
}

fn sample(
    step: usize,
    inputs: &[Column],
    outputs: &[Column],
    dimension: usize,
    run: usize,
) -> Option<Sample> {
    let row = |columns: &[Column]| Vec::from_iter(columns.iter().map(|column| column[run]));
    let values = row(&outputs[dimension + 1..]);
    values
        .iter()
        .all(|value| value.abs() < 1e100)
        .then(|| Sample {
            step,
            has_strayed: false,
            inputs: row(inputs),
            values,
            next_state: row(&outputs[..dimension]),
        })
}

/// A fifth of the draws are near each end, where the extremes of a map usually are.
fn within(range: Interval, generator: &mut Generator) -> f64 {
    let share: f64 = generator.random_range(-0.3..1.3);
    range.low + (range.high - range.low) * share.clamp(1e-4, 1.0 - 1e-4)
}

fn choose(player: &Player, generator: &mut Generator, columns: &mut [Column], run: usize) {
    let listed = &player.menu.listed[generator.random_range(0..player.menu.listed.len())];
    columns
        .iter_mut()
        .zip(listed)
        .for_each(|(column, &value)| column[run] = value);
    for &(coordinate, range) in &player.menu.ranges {
        columns[coordinate][run] = within(range, generator);
    }
}
