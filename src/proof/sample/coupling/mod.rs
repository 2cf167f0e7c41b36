//! Drawing the successors of a whole level so that many coincide.
//!
//! **Why each successor has the kernel's law.** A coupling never builds a successor itself. It
//! chooses values for the *sources*, edge by edge, and runs the model's own update on them. Most
//! sources get one draw that the level shares. The rest, taken in a fixed order, go through
//! Wilson's layered multishift coupler: given a layer `(low, high)` and a `point` uniform on it,
//!
//! ```text
//! source = floor((s + high - point) / (high - low)) * (high - low) + point - s
//! ```
//!
//! is uniform on the layer too, and so has the source's law, for *any* `s` that does not depend
//! on this source's own draw. Here `s` reads the edge, the shared sources and the sources coupled
//! earlier, so the sources are independent with their own laws, and every expression that reads
//! one sees the same value. The analysis in [`sites`] only picks `s` so that a coordinate lands on
//! a lattice; were it wrong, fewer paths would merge and nothing would be false.
//!
//! **Why rounding to the lattice is harmless.** Paths merge on equal bits, so a site's lattice
//! point replaces its computed value. That must not break an event such as `x == 1` or `x >= y`
//! that holds exactly and with positive probability. Sites that share a source are therefore
//! rounded all together or not at all, and only on an edge where each went through its coupler
//! and lies within rounding error of its own lattice. They then have a joint density, and the real
//! coordinates read their sources through them alone. Modes are computed before any rounding.
//! The lattice point is itself cut to [`KEPT_BITS`] bits of a spacing, so that it has no low bits
//! that the update could not have made, and a later `1 - x` is as exact as it is in the kernel.

mod candidates;
#[cfg(test)]
mod exactness;
mod lookahead;
mod rotation;
mod sites;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use crate::kernel::stage::{EdgeFrame, EdgeTape, Edges, inputs};
use crate::kernel::{Fault, Kernel};
use crate::model::{Binary::*, Graph, Id, Input, Model, Node, Unary::*};
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::random::Generator;
use sites::{Found, Site};

pub use sites::Method;

pub struct Coupling {
    /// For each state coordinate, how its successors are made to coincide.
    pub methods: Vec<Method>,
    graph: Graph,
    /// The steps take these in turn.
    turns: Vec<Turn>,
}

/// The coupling of one step.
struct Turn {
    /// The value that each of the model's sources takes on an edge.
    sources: Vec<Id>,
    coupled: Vec<bool>,
    successors: EdgeTape,
    /// The normal sources whose scale varies from edge to edge, and a tape for those scales.
    varying: Vec<usize>,
    scales: EdgeTape,
}

/// One thread's draws for a level, and its registers.
pub struct Coupler<'k> {
    kernel: &'k Kernel,
    coupling: &'k Coupling,
    step: usize,
    /// The time, then the [`Draw`]s of each source.
    scalars: Vec<f64>,
    /// For each turn, the registers of its successors and of its scales.
    frames: Vec<[EdgeFrame; 2]>,
}

#[derive(Clone, Copy)]
enum Draw {
    Point,
    Low,
    High,
    /// The normal that supplies the variance beyond the lattice's.
    Extra,
    /// The smallest scale on the level.
    Least,
}

const DRAWS: usize = 5;
const KEPT_BITS: u32 = 32;

impl Draw {
    fn slot(self, source: usize) -> usize {
        1 + source * DRAWS + self as usize
    }

    fn node(self, graph: &mut Graph, source: usize) -> Id {
        graph.input(Input::Parameter(self.slot(source) - 1))
    }
}

impl Coupling {
    pub fn find(model: &Model) -> Coupling {
        let mut graph = model.graph.clone();
        let (methods, turns) = sites::find(model, &mut graph);
        let compile = |found| Turn::compile(model, &mut graph, found);
        let turns = turns.iter().map(compile).collect();
        Coupling {
            methods,
            graph,
            turns,
        }
    }
}

impl Turn {
    fn compile(model: &Model, graph: &mut Graph, found: &Found) -> Turn {
        let count = model.sources.len();
        let mut coupled = vec![false; count];
        found
            .sites
            .iter()
            .for_each(|site| coupled[site.source] = true);
        // A coupled source reads as 0 until its turn comes.
        let first_value = |source| match coupled[source] {
            true => graph.constant(0.0),
            false => Draw::Point.node(graph, source),
        };
        let mut values: Vec<Id> = (0..count).map(first_value).collect();

        let is_varying = |site: &&Site| {
            model.sources[site.source].is_gaussian() && graph.as_constant(site.slope).is_none()
        };
        let varying_sites = found.sites.iter().filter(is_varying);
        let (varying, scales): (Vec<_>, Vec<_>) =
            varying_sites.map(|s| (s.source, s.slope)).unzip();
        let scales = with_sources(graph, &scales, &values);

        let mut lattices = Vec::new();
        for site in &found.sites {
            let parts = with_sources(graph, &[site.affine, site.slope], &values);
            let couple = if varying.contains(&site.source) {
                on_rung
            } else {
                on_lattice
            };
            let (value, lattice) = couple(graph, site.source, parts[0], parts[1]);
            values[site.source] = value;
            lattices.push(lattice);
        }
        let successors = rounded_updates(model, graph, found, &lattices, &values);
        let sources = with_sources(graph, &found.sources, &values);
        let mut scalars = vec![graph.input(Input::Time)];
        scalars.extend(inputs(graph, Input::Parameter, count * DRAWS));
        Turn {
            successors: EdgeTape::compile(model, graph, &scalars, &successors),
            scales: EdgeTape::compile(model, graph, &scalars, &scales),
            sources,
            coupled,
            varying,
        }
    }
}

impl<'k> Coupler<'k> {
    pub fn new(kernel: &'k Kernel, coupling: &'k Coupling) -> Self {
        let frames = |turn: &Turn| [turn.successors.frame(), turn.scales.frame()];
        Coupler {
            kernel,
            coupling,
            step: 0,
            scalars: vec![0.0; 1 + kernel.noise.count() * DRAWS],
            frames: coupling.turns.iter().map(frames).collect(),
        }
    }

    /// Makes the draws for the level whose open states are `points`. `edges` is scratch.
    pub fn draw(
        &mut self,
        step: usize,
        points: &[f64],
        edges: &mut Edges,
        generator: &mut Generator,
    ) {
        (self.step, self.scalars[0]) = (step, step as f64);
        let turn = step % self.frames.len();
        let Turn {
            coupled,
            varying,
            scales,
            ..
        } = &self.coupling.turns[turn];
        let laws = &self.kernel.noise.laws;
        for (source, (_, law)) in laws.iter().enumerate() {
            if coupled[source] {
                let layer = law.layer(generator);
                self.scalars[Draw::Point.slot(source)] = layer.point;
                self.scalars[Draw::Low.slot(source)] = layer.low;
                self.scalars[Draw::High.slot(source)] = layer.high;
            } else {
                self.scalars[Draw::Point.slot(source)] = law.sample(generator);
            }
        }
        if varying.is_empty() {
            return;
        }
        for &source in varying {
            self.scalars[Draw::Extra.slot(source)] = laws[source].1.sample(generator);
            self.scalars[Draw::Least.slot(source)] = f64::INFINITY;
        }
        let actions = self.kernel.action_count();
        let total = points.len() / edges.states.len() * actions;
        for start in (0..total).step_by(TILE) {
            edges.load(points, actions, start..total.min(start + TILE));
            for (&source, scales) in
                varying
                    .iter()
                    .zip(scales.run(&mut self.frames[turn][1], edges, &self.scalars))
            {
                let least = &mut self.scalars[Draw::Least.slot(source)];
                let usable = scales[..edges.count]
                    .iter()
                    .filter(|scale| scale.is_normal());
                *least = usable.fold(*least, |least, scale| least.min(scale.abs()));
            }
        }
    }

    pub fn successors(&mut self, edges: &Edges) -> Result<&[Column], Fault> {
        let (graph, turn) = (&self.coupling.graph, self.step % self.frames.len());
        let Turn {
            sources,
            successors,
            ..
        } = &self.coupling.turns[turn];
        let next = successors.run(&mut self.frames[turn][0], edges, &self.scalars);
        let Some(edge) = columns::first_not_finite(next, edges.count) else {
            return Ok(next);
        };
        let action = &self.kernel.actions()[edges.actions[edge] as usize];
        let sources = graph.evaluate(sources, |input| match input {
            Input::State(axis) => edges.states[axis][edge],
            Input::Action(axis) => action[axis],
            Input::Disturbance(_) => f64::NAN,
            Input::Parameter(index) => self.scalars[1 + index],
            Input::Time | Input::Source(_) => self.scalars[0],
        });
        Err(self.kernel.fault(self.step, edges, edge, sources))
    }
}

/// Where a site should land, and how far from there rounding may leave it.
#[derive(Clone, Copy)]
struct Lattice {
    point: Id,
    tolerance: Id,
    spacing: Id,
    /// False on an edge that bypasses the coupler.
    applies: Id,
}

/// The source for which `shift + scale * source` lies on the level's lattice.
fn on_lattice(graph: &mut Graph, source: usize, shift: Id, scale: Id) -> (Id, Lattice) {
    let [point, low, high] = [Draw::Point, Draw::Low, Draw::High].map(|d| d.node(graph, source));
    let width = graph.binary(Sub, high, low);
    let headroom = graph.binary(Sub, high, point);
    let position = graph.binary(Div, shift, scale);
    let raised = graph.binary(Add, position, headroom);
    let cells = graph.binary(Div, raised, width);
    let index = graph.unary(Floor, cells);
    let offset = graph.binary(Mul, index, width);
    let landed = graph.binary(Add, offset, point);
    let coupled = graph.binary(Sub, landed, position);

    // Far out, or with a scale of 0, the subtraction would lose the noise: use the shared point.
    // The test reads the layer but not the point, which is therefore still uniform on it.
    let (reach, distance) = (graph.constant(1e7), graph.unary(Abs, position));
    let limit = graph.binary(Mul, reach, width);
    let near = graph.binary(Less, distance, limit);
    let near = graph.unary(Holds, near);
    let value = graph.select(near, coupled, point);

    let (rounding, size) = (graph.constant(1e-12), graph.unary(Abs, scale));
    let unit = graph.binary(Mul, rounding, size);
    let extent = graph.binary(Add, distance, width);
    let lattice = Lattice {
        point: graph.binary(Mul, scale, landed),
        tolerance: graph.binary(Mul, unit, extent),
        spacing: graph.binary(Mul, size, width),
        applies: near,
    };
    (value, lattice)
}

/// A normal whose scale varies is the sum of two: one coupled at a scale that many edges share
/// (the level's least times a power of 4), and an ordinary one for the remaining variance.
fn on_rung(graph: &mut Graph, source: usize, shift: Id, scale: Id) -> (Id, Lattice) {
    let [point, extra, least] =
        [Draw::Point, Draw::Extra, Draw::Least].map(|d| d.node(graph, source));
    let (zero, one) = (graph.constant(0.0), graph.constant(1.0));
    let size = graph.unary(Abs, scale);
    let multiple = graph.binary(Div, size, least);
    let power = graph.unary(PowerOfFour, multiple);
    let rung = graph.binary(Mul, least, power);
    let share = graph.binary(Div, rung, size);
    let share = graph.binary(Min, share, one);
    let square = graph.binary(Mul, share, share);
    let rest = graph.binary(Sub, one, square);
    let rest = graph.unary(Sqrt, rest);
    let ordinary = graph.binary(Mul, rest, extra);
    let moved = graph.binary(Mul, size, ordinary);
    let shift = graph.binary(Add, shift, moved);
    let (coupled, mut lattice) = on_lattice(graph, source, shift, rung);
    let coupled = graph.binary(Mul, share, coupled);
    let sum = graph.binary(Add, ordinary, coupled);
    let sign = graph.unary(Sign, scale);
    let value = graph.binary(Mul, sign, sum);

    let has_share = graph.binary(Less, zero, share);
    let has_size = graph.binary(Less, zero, size);
    let usable = graph.binary(And, has_share, has_size);
    let usable = graph.unary(Holds, usable);
    lattice.applies = graph.binary(And, usable, lattice.applies);
    (graph.select(usable, value, point), lattice)
}

/// The updates at these values of the sources, with the sites rounded to their lattices.
fn rounded_updates(
    model: &Model,
    graph: &mut Graph,
    found: &Found,
    lattices: &[Lattice],
    values: &[Id],
) -> Vec<Id> {
    let mut all_agree = vec![graph.constant(1.0); found.sites.len()];
    let mut choices = FxHashMap::default();
    for (site, lattice) in found.sites.iter().zip(lattices) {
        let Some(group) = site.group else { continue };
        let computed = with_sources(graph, &[site.node], values)[0];
        let Lattice {
            mut point,
            mut tolerance,
            mut spacing,
            applies,
        } = *lattice;
        if site.affine != site.node {
            let (sign, size) = (graph.unary(Sign, computed), graph.unary(Exp, point));
            point = graph.binary(Mul, sign, size);
            tolerance = graph.binary(Mul, size, tolerance);
            spacing = graph.binary(Mul, size, spacing);
        }
        let error = graph.binary(Sub, computed, point);
        let error = graph.unary(Abs, error);
        let is_close = graph.binary(Less, error, tolerance);
        let agrees = graph.binary(And, applies, is_close);
        all_agree[group] = graph.binary(And, all_agree[group], agrees);
        choices.insert(site.node, (group, cut(graph, point, spacing), computed));
    }
    let exact = with_sources(graph, &found.updates, values);
    let rounded = graph.rewrite(&found.updates, |graph, old, new| {
        match (choices.get(&old), graph.node(old)) {
            (Some(&(group, point, computed)), _) => {
                let is_rounded = graph.unary(Holds, all_agree[group]);
                graph.select(is_rounded, point, computed)
            }
            (None, Node::Input(Input::Source(source))) => values[source],
            (None, _) => new,
        }
    });
    let choose = |axis: usize| match model.modes[axis] {
        Some(_) => exact[axis],
        None => rounded[axis],
    };
    (0..model.dimension()).map(choose).collect()
}

/// Adding a large number and taking it away again drops the bits that it has no room for.
fn cut(graph: &mut Graph, point: Id, spacing: Id) -> Id {
    let factor = graph.constant(f64::from(1 << (52 - KEPT_BITS)));
    let large = graph.binary(Mul, spacing, factor);
    // Where that would overflow, it is too small to drop anything.
    let most = graph.constant(1e200);
    let large = graph.binary(Min, large, most);
    let raised = graph.binary(Add, point, large);
    graph.binary(Sub, raised, large)
}

fn with_sources(graph: &mut Graph, roots: &[Id], values: &[Id]) -> Vec<Id> {
    graph.substitute(roots, |_, input| match input {
        Input::Source(source) => Some(values[source]),
        _ => None,
    })
}
