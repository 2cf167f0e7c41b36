//! The disturbance that a simulation plays against the policy.
//!
//! It looks one step ahead. Of some candidates it takes the one after which the proved bound on the
//! policy's failure is highest, on average over fixed draws of the noise. The true worst may be worse.

use rustc_hash::FxHashMap;

use super::bounds::{self, Allowance};
use crate::certificate::Opened;
use crate::kernel::stage::inputs;
use crate::kernel::tape::Inputs;
use crate::kernel::{Edges, Frame, Kernel, Tape};
use crate::model::{Actions, Input};
use crate::numeric::clock::{Clock, Stopped};
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::random::{self, Address, Purpose, Stream};
use crate::policy::best_action;
use crate::proof::sweep::problem::Side;
use crate::proof::sweep::{Bound, Proof, Unproved};

/// The values tried across each real range, ends included, by the number of ranges.
const VALUES_TRIED: [usize; 5] = [1, 5, 3, 3, 2];
/// Draws of the noise behind each average. Where states repeat, choices are remembered, and a
/// whole tile of draws costs little.
const DRAWS: usize = 32;
const MOST_REMEMBERED: usize = 1 << 18;

pub struct Adversary<'a> {
    candidates: Vec<Vec<f64>>,
    /// Without it, candidates are drawn at random.
    sight: Option<Sight<'a>>,
}

struct Sight<'a> {
    proof: Proof<'a, 'a>,
    /// Latest first. Some steps are left out if all would not fit the memory.
    bounds: Vec<Bound>,
    /// The next state from columns of sources and disturbances, given the time, state and action.
    successors: Tape,
    /// The same draws over and over.
    sources: Vec<Column>,
    states_repeat: bool,
}

/// One thread's working memory.
#[derive(Default)]
pub struct Mind {
    frame: Option<Frame>,
    /// By the step and the state.
    remembered: FxHashMap<Vec<u64>, usize>,
}

impl<'a> Adversary<'a> {
    pub fn random(disturbances: &Actions) -> Self {
        let ranges = disturbances.ranges();
        let count = VALUES_TRIED[ranges.len().min(VALUES_TRIED.len() - 1)];
        let mut candidates = disturbances.listed().to_vec();
        for range in ranges {
            let moved = |(values, place): (&Vec<f64>, usize)| {
                let (mut values, share) = (values.clone(), place as f64 / (count - 1) as f64);
                let value = range.low + (range.high - range.low) * share;
                values[range.coordinate] = value.min(range.high);
                values
            };
            let pairs = candidates.iter();
            let pairs = pairs.flat_map(|values| (0..count).map(move |place| (values, place)));
            candidates = pairs.map(moved).collect();
        }
        let sight = None;
        Adversary { candidates, sight }
    }

    /// Against `plant`, by the bounds of `opened`. It is random if there are none.
    pub fn worst(
        opened: &'a Opened,
        plant: &Kernel,
        allowance: Allowance,
    ) -> Result<Self, Unproved> {
        let mut adversary = Adversary::random(&plant.model.disturbances);
        if adversary.candidates.len() > 1
            && let Some(proof) = bounds::proof(opened, allowance.memory)?
        {
            let bounds = policy_bounds(&proof, allowance)?;
            let is_listed = opened.certificate.sweep.iter().any(|it| it.mesh.is_none());
            adversary.sight = Some(Sight::new(proof, bounds, plant, is_listed));
        }
        Ok(adversary)
    }

    pub fn is_random(&self) -> bool {
        self.sight.is_none() && self.candidates.len() > 1
    }

    /// Gives a disturbance to each edge, which has its action.
    pub fn answer(
        &self,
        step: usize,
        edges: &mut Edges,
        mind: &mut Mind,
        stream: &mut Stream,
        clock: &Clock,
    ) -> Result<(), Stopped> {
        let first = edges.controls.len() - self.candidates[0].len();
        if first == edges.controls.len() {
            return Ok(());
        }
        for edge in 0..edges.count {
            let chosen = match &self.sight {
                None => random::index(&mut stream.scalar, self.candidates.len()),
                Some(sight) => {
                    clock.check()?;
                    let given = [step as f64].into_iter();
                    let given = given.chain(columns::row(&edges.states, edge));
                    let given = given.chain(columns::row(&edges.controls[..first], edge));
                    sight.choose(step, &Vec::from_iter(given), &self.candidates, mind)
                }
            };
            for (column, &value) in edges.controls[first..]
                .iter_mut()
                .zip(&self.candidates[chosen])
            {
                column[edge] = value;
            }
        }
        Ok(())
    }
}

/// Keeps every second step, as often as it takes to stay within a part of the memory.
fn policy_bounds(proof: &Proof, allowance: Allowance) -> Result<Vec<Bound>, Unproved> {
    let (last, mut stride) = (proof.own_step(usize::MAX), 1);
    let (mut bounds, mut bytes) = (Vec::<Bound>::new(), 0);
    proof.sweep(&[Side::OnePolicy], 1, allowance.clock, &mut |_, bound| {
        if (last - bound.step) % stride == 0 {
            bytes += bound.bytes();
            bounds.push(bound);
        }
        if bytes > allowance.memory / 2 && bounds.len() > 2 {
            stride *= 2;
            bounds.retain(|bound| (last - bound.step) % stride == 0);
            bytes = bounds.iter().map(Bound::bytes).sum();
        }
    })?;
    Ok(bounds)
}

impl<'a> Sight<'a> {
    fn new(proof: Proof<'a, 'a>, bounds: Vec<Bound>, plant: &Kernel, is_listed: bool) -> Self {
        let (model, mut graph) = (&plant.model, plant.model.graph.clone());
        let mut given = vec![graph.input(Input::Time)];
        given.extend(inputs(&mut graph, Input::State, model.dimension()));
        given.extend(inputs(&mut graph, Input::Action, model.actions.dimension()));
        let drawn = inputs(&mut graph, Input::Source, model.sources.len());
        let tried = inputs(
            &mut graph,
            Input::Disturbance,
            model.disturbances.dimension(),
        );
        let inputs = Inputs {
            columns: [&drawn, &tried],
            scalars: &given,
        };
        let mut sight = Sight {
            successors: Tape::compile(&graph, inputs, &model.updates),
            sources: Column::zeros(drawn.len()),
            states_repeat: is_listed || proof.problem.reals.is_empty(),
            proof,
            bounds,
        };
        let (draws, mut shift) = (sight.draws(), Vec::new());
        let mut generator = Address::new(0, Purpose::Simulation).generator();
        plant.noise.shift(&mut generator, &mut shift);
        plant.noise.shifted(&shift, 0, &mut sight.sources, draws);
        for column in &mut sight.sources {
            (draws..TILE).for_each(|sample| column[sample] = column[sample - draws]);
        }
        sight
    }

    fn draws(&self) -> usize {
        if self.states_repeat { TILE } else { DRAWS }
    }

    /// `given` is the time, the state and the action.
    fn choose(
        &self,
        step: usize,
        given: &[f64],
        candidates: &[Vec<f64>],
        mind: &mut Mind,
    ) -> usize {
        let frame = mind.frame.get_or_insert_with(|| self.successors.frame());
        if !self.states_repeat {
            return self.look_ahead(step, given, candidates, frame);
        } else if mind.remembered.len() > MOST_REMEMBERED {
            mind.remembered.clear();
        }
        let mut key = Vec::from_iter(given.iter().map(|value| value.to_bits()));
        key[0] = self.proof.problem.deadline.map_or(0, |_| key[0]);
        let entry = mind.remembered.entry(key);
        *entry.or_insert_with(|| self.look_ahead(step, given, candidates, frame))
    }

    fn look_ahead(
        &self,
        step: usize,
        given: &[f64],
        candidates: &[Vec<f64>],
        frame: &mut Frame,
    ) -> usize {
        let later = self.bounds.partition_point(|bound| bound.step > step);
        let (bound, draws) = (&self.bounds[later.saturating_sub(1)], self.draws());
        let (mut tried, mut harms) = (Column::zeros(candidates[0].len()), Vec::new());
        let mut state = vec![0.0; self.proof.problem.model.dimension()];
        for group in candidates.chunks(TILE / draws) {
            for (axis, column) in tried.iter_mut().enumerate() {
                for (part, values) in column.chunks_mut(draws).zip(group) {
                    part.fill(values[axis]);
                }
            }
            let count = group.len() * draws;
            let next = self
                .successors
                .run(frame, [&self.sources, &tried], given, count);
            let mut harm = |sample: usize| {
                state
                    .iter_mut()
                    .zip(next)
                    .for_each(|(own, column)| *own = column[sample]);
                match state.iter().all(|value| value.is_finite()) {
                    true => bound.at(&self.proof.problem, &state),
                    false => 1.0,
                }
            };
            for first in (0..count).step_by(draws) {
                harms.push((first..first + draws).map(&mut harm).sum::<f64>());
            }
        }
        best_action(&harms) as usize
    }
}
