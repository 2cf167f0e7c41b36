//! Independent draws from the paper's base distribution, on the states where a path goes on.

use crate::kernel::{Halt, Kernel, OPEN};
use crate::model::{Base, Model, geometry};
use crate::numeric::clock::Clock;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::random::{self, Address, Generator};
use crate::policy::guide::{Controller, Scratch};
use crate::proof::sample::rollouts::Runner;

/// Rejection gives up on a set that takes more tries than this for a point.
const PATIENCE: usize = 2000;

/// `count` points at `step`, one after another, or fewer if the open set is empty or very thin.
/// `Uniform` needs a bounded safe set. `Explore` is the law of runs under random actions, given
/// that they have not stopped.
pub fn draw(
    kernel: &Kernel,
    base: Base,
    step: usize,
    count: usize,
    address: Address,
    clock: &Clock,
) -> Result<Vec<f64>, Halt> {
    let (model, mut stream) = (&kernel.model, address.stream());
    let dimension = model.dimension();
    let (mut points, mut tries) = (Vec::new(), 0);
    let keep_open = |points: &mut Vec<f64>, states: &[Column], outcomes: &[f64]| {
        for sample in (0..outcomes.len()).filter(|&sample| outcomes[sample] == OPEN) {
            points.extend(columns::row(states, sample));
        }
    };
    let (mut frame, mut states) = (kernel.sets.frame(), Column::zeros(dimension));
    let actions = RandomActions(
        std::sync::Mutex::new(address.at(0).generator()),
        model.action_count(),
    );
    let mut runner = Runner::new(kernel, &actions, clock);
    let bounds = finite_safe_box(model, step);
    while points.len() < count * dimension && tries < PATIENCE * (points.len() / dimension + 100) {
        clock.check()?;
        tries += TILE;
        match (base, &bounds) {
            (Base::Uniform, None) => break,
            (Base::Uniform, Some(bounds)) => {
                for ((column, (low, high)), mode) in states.iter_mut().zip(bounds).zip(&model.modes)
                {
                    column.fill_with(|| match mode {
                        Some(values) => values[random::index(&mut stream.scalar, values.len())],
                        None => low + (high - low) * random::uniform(&mut stream.scalar),
                    });
                }
                let outcomes = kernel.outcomes(&mut frame, step, &states, TILE)?;
                keep_open(&mut points, &states, &outcomes[..]);
            }
            (Base::Explore, _) => {
                let mut lines = vec![0; model.initials.len()];
                (0..TILE).for_each(|_| {
                    lines[random::index(&mut stream.scalar, model.initials.len())] += 1
                });
                for (line, runs) in lines.into_iter().enumerate() {
                    runner.run(line, runs, &mut stream, |visit| {
                        if visit.step == step {
                            keep_open(&mut points, visit.states, visit.outcomes);
                        }
                    })?;
                }
            }
        }
    }
    // The last tile is in the order of the `initial` lines, so drop its surplus at random.
    while points.len() > count * dimension {
        let dropped = random::index(&mut stream.scalar, points.len() / dimension);
        let last = points.len() - dimension;
        points.copy_within(last.., dropped * dimension);
        points.truncate(last);
    }
    Ok(points)
}

/// A box round the safe set at `step`, whose ends may be infinite. `None` if the set is empty.
pub fn safe_box(model: &Model, step: usize) -> Option<Vec<(f64, f64)>> {
    let mut bounds = geometry::bounding_box(&model.graph, model.safe, model.dimension(), step)?;
    for (bound, mode) in bounds.iter_mut().zip(&model.modes) {
        if let Some(values) = mode {
            *bound = (values[0], values[values.len() - 1]);
        }
    }
    Some(bounds)
}

pub fn finite_safe_box(model: &Model, step: usize) -> Option<Vec<(f64, f64)>> {
    safe_box(model, step).filter(|sides| open_side(sides).is_none())
}

/// A coordinate along which the safe set has no finite bounds at some step. A box can be slow to
/// find, so a long horizon is only sampled; a step that is missed gets no base points.
pub fn unbounded_axis(model: &Model) -> Option<usize> {
    const LOOKS: usize = 32;
    let moves = model
        .graph
        .reads(&[model.safe], |input| input == crate::model::Input::Time);
    let steps = if moves { model.horizon.steps() } else { 1 };
    let looks = steps.min(LOOKS);
    let step = |look: usize| look * (steps - 1) / (looks - 1).max(1);
    (0..looks).find_map(|look| open_side(&safe_box(model, step(look))?))
}

fn open_side(sides: &[(f64, f64)]) -> Option<usize> {
    (sides.iter()).position(|(low, high)| !(high - low).is_finite())
}

struct RandomActions(std::sync::Mutex<Generator>, usize);

impl Controller for RandomActions {
    fn choose(&self, _: usize, _: &[Column], count: usize, _: &mut Scratch, out: &mut Column<u32>) {
        let mut generator = self
            .0
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner());
        out[..count].fill_with(|| random::index(&mut generator, self.1) as u32);
    }
}
