//! One side's upper bound at one step, read at a state or over a box of states.

use std::array::from_fn;
use std::sync::Arc;

use super::enclose::Interval;
use super::field::Field;
use super::finite::Process;
use super::plane::{AXES, Plane};
use super::problem::Problem;
use super::step::Fields;

/// States have every coordinate, hidden ones too. One that the proof did not cover gets 1.
#[derive(Clone)]
pub struct Bound {
    pub step: usize,
    pub(super) known: Known,
}

#[derive(Clone)]
pub(super) enum Known {
    Fields(Fields),
    /// One number for each node that is reached at the step.
    Nodes(Arc<Process>, Vec<f64>),
}

impl Bound {
    pub fn at(&self, problem: &Problem, state: &[f64]) -> f64 {
        match &self.known {
            Known::Fields(fields) => {
                let point: [f64; AXES] =
                    from_fn(|axis| problem.reals.get(axis).map_or(0.0, |&real| state[real]));
                layer(problem, state).map_or(1.0, |layer| fields[layer].at(&point))
            }
            Known::Nodes(process, bounds) => {
                let (reals, modes) = problem.split(state);
                let node = Vec::from_iter(reals.into_iter().chain(modes).map(Interval::point));
                let step = listed_step(problem, self.step);
                let first = process.reached(step).start;
                process
                    .find(step, &node, problem.reals.len())
                    .map_or(1.0, |node| bounds[node - first])
            }
        }
    }

    /// Holds at every state of a finite box. A mode takes each of its values in its side.
    pub fn over(&self, problem: &Problem, sides: &[Interval]) -> f64 {
        let mut states = vec![Vec::from_iter(sides.iter().map(|side| side.low))];
        for &(axis, values) in &problem.modes {
            let first = values.partition_point(|&value| value < sides[axis].low);
            let end = values.partition_point(|&value| value <= sides[axis].high);
            let set =
                |state: &[f64], value| [&state[..axis], &[value], &state[axis + 1..]].concat();
            states = states
                .iter()
                .flat_map(|state| values[first..end].iter().map(move |&to| set(state, to)))
                .collect();
        }
        let (reals, _) = problem.split(sides);
        let in_layer = |state: &Vec<f64>| match &self.known {
            Known::Fields(fields) => {
                layer(problem, state).map_or(1.0, |layer| highest(&fields[layer], &reals))
            }
            Known::Nodes(..) if reals.iter().all(|side| side.is_point()) => self.at(problem, state),
            Known::Nodes(..) => 1.0,
        };
        states.iter().map(in_layer).reduce(f64::max).unwrap_or(1.0)
    }

    /// The states at which a path may act at this step, if the proof listed its states.
    pub fn listed_states(&self, problem: &Problem) -> Option<Vec<Vec<f64>>> {
        let Known::Nodes(process, _) = &self.known else {
            return None;
        };
        let modes = problem.modes.iter().map(|&(axis, _)| axis);
        let order = Vec::from_iter(problem.reals.iter().copied().chain(modes));
        let nodes = process.nodes[process.reached(listed_step(problem, self.step))].iter();
        let states = nodes.filter(|node| node.acts()).map(|node| {
            let mut state = vec![0.0; order.len()];
            for (&axis, side) in order.iter().zip(&node.state) {
                state[axis] = side.middle();
            }
            state
        });
        Some(states.collect())
    }

    /// The memory that keeping it takes.
    pub fn bytes(&self) -> usize {
        match &self.known {
            Known::Fields(fields) => {
                let planes = fields.iter().map(|field| field.planes.len());
                planes.sum::<usize>() * size_of::<Plane>() + fields.len() * size_of::<Field>()
            }
            Known::Nodes(_, bounds) => size_of_val(&bounds[..]),
        }
    }
}

/// Without a deadline, a node has the same bound however late it is first reached.
pub(super) fn listed_step(problem: &Problem, step: usize) -> usize {
    problem.deadline.map_or(usize::MAX, |_| step)
}

/// As [`Problem::layer_index`], with no allocation: simulation asks millions of times.
fn layer(problem: &Problem, state: &[f64]) -> Option<usize> {
    problem.modes.iter().try_fold(0, |index, &(axis, values)| {
        let place = values.partition_point(|&value| value < state[axis]);
        (*values.get(place)? == state[axis]).then(|| index * values.len() + place)
    })
}

/// The most that `field` reaches on the part of each cell that lies in a box.
fn highest(field: &Field, sides: &[Interval]) -> f64 {
    let grid = &field.grid;
    let sides: [Interval; AXES] = from_fn(|axis| *sides.get(axis).unwrap_or(&Interval::point(0.0)));
    let [first, last] = [sides.map(|side| side.low), sides.map(|side| side.high)]
        .map(|corner| grid.locate(&corner));
    let mut most = 0.0_f64;
    for x in first[0]..=last[0] {
        for y in first[1]..=last[1] {
            for z in first[2]..=last[2] {
                let spans = grid.spans([x, y, z]);
                let part = from_fn(|axis| {
                    let (span, side) = (spans[axis], sides[axis]);
                    let clamped = |end: f64| end.clamp(span.low, span.high);
                    Interval::new(clamped(side.low), clamped(side.high))
                });
                let plane = field.planes[grid.index([x, y, z])].restricted(&spans, &part);
                most = most.max(plane.without(0..AXES).centre);
            }
        }
    }
    most.min(1.0)
}
