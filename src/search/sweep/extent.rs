//! How far the axes of the state's grid reach.

use super::survey::open_set;
use crate::model::{Binary, Graph, Id, Input, Node, geometry};
use crate::proof::sweep::enclose::{Forks, Interval, Program, SYMBOLS};
use crate::proof::sweep::problem::Problem;

/// A state's core reaches this many widths of the samples beyond them, on each side. If its bound
/// is within so many, it reaches the bound.
const CORE_PADDING: f64 = 0.4;
const NEAR_BOUND: f64 = 3.0;
/// Steps at which a moving set's bounding box is found.
const BOXED_STEPS: usize = 64;

/// The ranges of one real coordinate.
#[derive(Clone, Copy)]
pub struct Extent {
    /// Where it may need fine cells.
    pub fine: Interval,
    /// Beyond this, every path has failed.
    pub faces: Interval,
}

pub fn extents(problem: &Problem) -> Vec<Extent> {
    let (model, mut graph) = (problem.model, problem.graph.clone());
    let open = open_set(problem, &mut graph);
    let either = |target| graph.binary(Binary::Or, model.safe, target);
    let unfailed = model.target.map_or(model.safe, either);
    // Where paths stop, a face needs one edge, but a slanted boundary needs cells all along it.
    let reads_one_axis = |id| {
        let behind = graph.reachable(&[id]);
        let is_read = |axis: &&usize| behind.contains(&problem.states[**axis]);
        problem.reals.iter().filter(is_read).count() <= 1
    };
    let has_only_faces = graph.reachable(&[unfailed]).into_iter().all(|id| {
        !matches!(
            graph.node(id),
            Node::Binary(Binary::Less | Binary::LessEqual, ..)
        ) || reads_one_axis(id)
    });
    let fine = if has_only_faces { open } else { unfailed };
    let extent = |(&axis, (fine, faces))| {
        let reach = reach(problem, axis);
        Extent {
            fine: unlimited(reach.within(fine)),
            faces: unlimited(reach.within(faces)),
        }
    };
    let [fine, faces] = [fine, unfailed].map(|set| bounding_box(problem, &graph, set));
    let sides = fine.into_iter().zip(faces);
    problem.reals.iter().zip(sides).map(extent).collect()
}

/// Its side along each real coordinate, over all steps.
fn bounding_box(problem: &Problem, graph: &Graph, set: Id) -> Vec<Interval> {
    let last = problem
        .deadline
        .filter(|_| graph.reads(&[set], |input| input == Input::Time))
        .unwrap_or(0);
    let steps = (0..=BOXED_STEPS.min(last)).map(|step| step * last / BOXED_STEPS.min(last).max(1));
    let boxes: Vec<_> = steps
        .filter_map(|step| geometry::bounding_box(graph, set, problem.states.len(), step))
        .collect();
    let side = |&axis: &usize| {
        let sides = boxes
            .iter()
            .map(|sides| Interval::new(sides[axis].0, sides[axis].1));
        sides.reduce(Interval::hull).unwrap_or(Interval::ALL)
    };
    problem.reals.iter().map(side).collect()
}

/// What the update or an initial line can give a coordinate.
fn reach(problem: &Problem, axis: usize) -> Interval {
    let (model, graph) = (problem.model, &problem.graph);
    let starts = model.initials.iter().map(|initial| initial.state[axis]);
    let roots: Vec<Id> = starts.clone().chain([model.updates[axis]]).collect();
    let mut leaves = graph.reachable(&roots);
    leaves.retain(|&id| matches!(graph.node(id), Node::Input(_)));
    let program = Program::compile(graph, &roots, std::slice::from_ref(&leaves), &[], SYMBOLS);
    let mut frame = program.frame();
    for slot in program.slots(&leaves) {
        program.set(&mut frame, slot, Interval::ALL.into());
    }
    program.run(&mut frame, &mut Forks::default());
    let range = |root: Id| frame[program.slot(root)].range;
    let image = Some(range(model.updates[axis])).filter(|range| !range.is_undefined());
    starts
        .map(range)
        .filter(|range| range.is_bounded())
        .fold(image.unwrap_or(Interval::ALL), Interval::hull)
}

/// An end that only overflow limits is none.
fn unlimited(range: Interval) -> Interval {
    let far = |end: f64| {
        if end.abs() < 1e100 {
            end
        } else {
            end * f64::INFINITY
        }
    };
    Interval::new(far(range.low), far(range.high))
}

/// Where a state's axis has its fine cells.
pub fn core(visited: &[f64], bounds: Interval) -> Interval {
    let seen = hull(visited);
    if bounds.is_bounded() && (seen.is_point() || visited.is_empty()) {
        return padded(bounds, 0.0);
    }
    let (near, far) = (
        padded(seen, CORE_PADDING).within(bounds),
        padded(seen, NEAR_BOUND),
    );
    let end = |bound: f64, otherwise: f64| {
        if far.contains(bound) {
            bound
        } else {
            otherwise
        }
    };
    padded(
        Interval::new(end(bounds.low, near.low), end(bounds.high, near.high)),
        0.0,
    )
}

pub fn hull(values: &[f64]) -> Interval {
    values
        .iter()
        .copied()
        .map(Interval::point)
        .reduce(Interval::hull)
        .unwrap_or(Interval::point(0.0))
}

/// Never so narrow that cells would not fit.
pub fn padded(range: Interval, share: f64) -> Interval {
    let width = range.high - range.low;
    let padding = if !range.is_bounded() {
        0.0
    } else if width > 1e-9 * range.magnitude() && width > 1e-60 {
        share * width
    } else {
        1e-3 * (1.0 + range.magnitude())
    };
    Interval::new(range.low - padding, range.high + padding)
}
