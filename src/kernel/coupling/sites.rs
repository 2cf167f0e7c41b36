//! Choosing, for each state coordinate, the source that will put it on a lattice.
//!
//! Validity rests on two things here: an orthogonal change of standard normals keeps their law,
//! and no real coordinate reads a coupled source except through a site. The rest is a matter of
//! how many paths merge.

use nalgebra::DVector;
use rustc_hash::FxHashSet;

use crate::kernel::affine::{Slope, slopes};
use crate::kernel::stage::inputs;
use crate::law::Law;
use crate::model::{Binary, Graph, Id, Input, Model, Node, Unary};

/// How one state coordinate's successors are made to coincide.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// Additive Gaussian noise of fixed covariance.
    Gaussian,
    /// Additive Gaussian noise whose scale varies.
    ScaledGaussian,
    /// Additive noise of another unimodal law.
    Unimodal,
    /// A discrete mode: equal values merge.
    Mode,
    /// No noise of its own that a coupler can use: only equal values merge.
    Shared,
}

/// A part of an update that a source puts on a lattice.
pub struct Site {
    pub node: Id,
    /// `shift + slope * source`: the node itself or, under lognormal noise, the log of its size.
    pub affine: Id,
    pub source: usize,
    pub slope: Id,
    /// Sites that are linked by reading a coupled source have the same group.
    pub group: usize,
}

pub struct Found {
    /// The updates, and the model's sources, in terms of the sources that `sites` name.
    pub updates: Vec<Id>,
    pub sources: Vec<Id>,
    /// In the order of coupling.
    pub sites: Vec<Site>,
    pub methods: Vec<Method>,
}

/// A coordinate's outermost expression that is affine in a source that can be coupled.
struct Candidate {
    axis: usize,
    node: Id,
    affine: Id,
    slopes: Vec<Slope>,
}

/// Sites in terms of the model's sources, of which those in `block` are yet to be turned to `basis`.
struct Choice {
    sites: Vec<Site>,
    methods: Vec<Method>,
    block: Vec<usize>,
    basis: Vec<DVector<f64>>,
}

pub fn find(model: &Model, graph: &mut Graph) -> Found {
    let candidates = candidates(model, graph);
    let mut shared = vec![false; model.sources.len()];
    let choice = loop {
        let choice = choose(model, graph, &candidates, &shared);
        let mut leaked = read_outside(model, graph, &choice.sites);
        leaked.retain(|&source| !shared[source]);
        if leaked.is_empty() {
            break choice;
        }
        leaked.into_iter().for_each(|source| shared[source] = true);
    };
    let mut sites = choice.sites;
    let sources = rotated_sources(graph, model.sources.len(), &choice.block, choice.basis);
    let mut roots = model.updates.clone();
    roots.extend(sites.iter().flat_map(|s| [s.node, s.affine, s.slope]));
    let mut updates = graph.substitute(&roots, |_, input| match input {
        Input::Source(source) => Some(sources[source]),
        _ => None,
    });
    let parts = updates.split_off(model.dimension());
    for (site, parts) in sites.iter_mut().zip(parts.chunks(3)) {
        (site.node, site.affine, site.slope) = (parts[0], parts[1], parts[2]);
    }
    link(graph, &mut sites);
    Found {
        updates,
        sources,
        sites,
        methods: choice.methods,
    }
}

/// Leaves the `shared` sources uncoupled.
fn choose(model: &Model, graph: &mut Graph, candidates: &[Candidate], shared: &[bool]) -> Choice {
    let is_fixed = |slope: Slope| match slope {
        Slope::Independent => true,
        Slope::Affine(slope) => graph.as_constant(slope).is_some_and(f64::is_finite),
        Slope::Other => false,
    };
    let in_block = |&source: &usize| {
        model.sources[source].law == Law::Normal
            && !shared[source]
            && candidates
                .iter()
                .all(|candidate| is_fixed(candidate.slopes[source]))
    };
    let block: Vec<usize> = (0..model.sources.len()).filter(in_block).collect();
    let row = |candidate: &Candidate| {
        let entries = block
            .iter()
            .map(|&source| constant(graph, candidate.slopes[source]));
        DVector::from_iterator(block.len(), entries.map(|entry| entry.unwrap_or(0.0)))
    };

    let mut methods: Vec<Method> = (model.modes.iter())
        .map(|mode| mode.as_ref().map_or(Method::Shared, |_| Method::Mode))
        .collect();
    // A site's shift may read only sources that are shared or coupled before it.
    let (mut before, mut after, mut whitened) = (Vec::new(), Vec::new(), Vec::new());
    let mut taken: Vec<bool> = (0..model.sources.len())
        .map(|s| shared[s] || block.contains(&s))
        .collect();
    let mut basis: Vec<DVector<f64>> = Vec::new();
    for candidate in candidates {
        let row = row(candidate);
        let direction = new_direction(&basis, &row);
        let spread = direction
            .as_ref()
            .map_or(0.0, |direction| direction.dot(&row));
        let own = widest_source(model, graph, candidate, &taken).filter(|(_, wide)| *wide > spread);
        if let Some((site, _)) = own {
            methods[candidate.axis] = match model.sources[site.source].law {
                Law::Normal => Method::ScaledGaussian,
                _ => Method::Unimodal,
            };
            if row.amax() == 0.0 {
                &mut before
            } else {
                &mut after
            }
            .push(site);
        } else if let Some(direction) = direction {
            methods[candidate.axis] = Method::Gaussian;
            whitened.push((candidate, block[basis.len()], spread));
            basis.push(direction);
        } else {
            continue;
        }
        for (taken, slope) in taken.iter_mut().zip(&candidate.slopes) {
            *taken |= *slope != Slope::Independent;
        }
    }
    let mut sites = before;
    for (candidate, source, spread) in whitened {
        sites.push(candidate.site(source, graph.constant(spread)));
    }
    sites.append(&mut after);
    Choice {
        sites,
        methods,
        block,
        basis,
    }
}

impl Candidate {
    fn site(&self, source: usize, slope: Id) -> Site {
        Site {
            node: self.node,
            affine: self.affine,
            source,
            slope,
            group: 0,
        }
    }
}

/// The sources that some real coordinate reads other than through a site.
fn read_outside(model: &Model, graph: &Graph, sites: &[Site]) -> Vec<usize> {
    let real = (0..model.dimension()).filter(|&axis| model.modes[axis].is_none());
    let updates: Vec<Id> = real.map(|axis| model.updates[axis]).collect();
    let nodes: FxHashSet<Id> = sites.iter().map(|site| site.node).collect();
    let outside = graph.reachable_until(&updates, |id| nodes.contains(&id));
    sources_among(graph, outside).collect()
}

/// Sets each site's group.
fn link(graph: &Graph, sites: &mut [Site]) {
    let mut groups: Vec<usize> = (0..sites.len()).collect();
    for (reader, site) in sites.iter().enumerate() {
        for source in sources_among(graph, graph.reachable(&[site.node])) {
            if let Some(owner) = sites.iter().position(|site| site.source == source) {
                let (from, to) = (groups[reader], groups[owner]);
                let members = groups.iter_mut().filter(|group| **group == from);
                members.for_each(|group| *group = to);
            }
        }
    }
    for (site, group) in sites.iter_mut().zip(groups) {
        site.group = group;
    }
}

fn sources_among(graph: &Graph, nodes: Vec<Id>) -> impl Iterator<Item = usize> {
    nodes.into_iter().filter_map(|id| match graph.node(id) {
        Node::Input(Input::Source(source)) => Some(source),
        _ => None,
    })
}

/// `log|a| + b` for `a * exp(b)`: multiplicative lognormal noise is additive in the exponent.
fn logarithm(graph: &mut Graph, id: Id) -> Option<Id> {
    let Node::Binary(Binary::Mul, a, b) = graph.node(id) else {
        return None;
    };
    for (factor, power) in [(a, b), (b, a)] {
        if let Node::Unary(Unary::Exp, exponent) = graph.node(power)
            && graph.reads(&[exponent], |input| matches!(input, Input::Source(_)))
            && graph.reads(&[factor], reads_edge)
        {
            let size = graph.unary(Unary::Abs, factor);
            let log = graph.unary(Unary::Log, size);
            return Some(graph.binary(Binary::Add, log, exponent));
        }
    }
    None
}

/// Those that read the fewest sources come first, as they have the least choice.
fn candidates(model: &Model, graph: &mut Graph) -> Vec<Candidate> {
    let mut places: Vec<(usize, Id, Id)> = Vec::new();
    for axis in (0..model.dimension()).filter(|&axis| model.modes[axis].is_none()) {
        for node in outer_values(graph, model.updates[axis]) {
            places.push((axis, node, logarithm(graph, node).unwrap_or(node)));
        }
    }
    let nodes: Vec<Id> = places.iter().map(|place| place.2).collect();
    let by_source = slopes(graph, &nodes, model.sources.len());
    let mut found: Vec<Candidate> = Vec::new();
    for (place, (axis, node, affine)) in places.into_iter().enumerate() {
        let slopes: Vec<Slope> = by_source.iter().map(|by_place| by_place[place]).collect();
        let can_couple = |(slope, source): (&Slope, &crate::model::Source)| {
            matches!(slope, Slope::Affine(_)) && source.law.can_couple()
        };
        if found.last().is_none_or(|last| last.axis != axis)
            && slopes.iter().zip(&model.sources).any(can_couple)
            && graph.reads(&[node], reads_edge)
        {
            found.push(Candidate {
                axis,
                node,
                affine,
                slopes,
            });
        }
    }
    let is_read = |slope: &&Slope| **slope != Slope::Independent;
    found.sort_by_key(|candidate| candidate.slopes.iter().filter(is_read).count());
    found
}

/// An update and what lies just inside it, so that `max(0, x + w)` is coupled at `x + w`.
fn outer_values(graph: &Graph, update: Id) -> Vec<Id> {
    const MOST: usize = 12;
    let (mut found, mut next) = (vec![update], 0);
    while next < found.len() && found.len() < MOST {
        let is_constant = |id| graph.as_constant(id).is_some();
        match graph.node(found[next]) {
            Node::Select(_, a, b) | Node::Binary(Binary::Min | Binary::Max, a, b) => {
                found.extend([a, b])
            }
            Node::Unary(_, a) | Node::Binary(Binary::Guard, _, a) => found.push(a),
            Node::Binary(_, a, b) if is_constant(a) => found.push(b),
            Node::Binary(_, a, b) if is_constant(b) => found.push(a),
            _ => {}
        }
        next += 1;
    }
    found
}

fn reads_edge(input: Input) -> bool {
    matches!(input, Input::State(_) | Input::Action(_))
}

fn constant(graph: &Graph, slope: Slope) -> Option<f64> {
    match slope {
        Slope::Affine(slope) => graph.as_constant(slope),
        _ => None,
    }
}

/// The free source that gives the coarsest lattice, and its spread. A varying scale counts as
/// narrower than any fixed one.
fn widest_source(
    model: &Model,
    graph: &Graph,
    candidate: &Candidate,
    taken: &[bool],
) -> Option<(Site, f64)> {
    let option = |(source, slope): (usize, &Slope)| {
        let law = model.sources[source].law;
        let (&Slope::Affine(slope), true) = (slope, !taken[source] && law.can_couple()) else {
            return None;
        };
        let spread = graph.as_constant(slope).map_or(f64::MIN_POSITIVE, |scale| {
            scale.abs() * (law.quantile(0.84) - law.quantile(0.16)) / 2.0
        });
        Some((candidate.site(source, slope), spread))
    };
    let options = candidate.slopes.iter().enumerate().filter_map(option);
    options.max_by(|a, b| a.1.total_cmp(&b.1))
}

/// The unit vector along the part of `row` that is orthogonal to `basis`, unless that is nothing.
fn new_direction(basis: &[DVector<f64>], row: &DVector<f64>) -> Option<DVector<f64>> {
    if row.is_empty() || !row.amax().is_normal() {
        return None;
    }
    let mut rest = (row / row.amax()).normalize();
    // Gram-Schmidt is orthogonal to rounding error when it is done twice.
    for direction in basis.iter().chain(basis) {
        rest -= direction * direction.dot(&rest);
    }
    rest.try_normalize(1e-6)
}

/// The model's sources in terms of new ones, where those of `block` run along `basis`.
fn rotated_sources(
    graph: &mut Graph,
    count: usize,
    block: &[usize],
    mut basis: Vec<DVector<f64>>,
) -> Vec<Id> {
    for axis in 0..block.len() {
        let unit = DVector::from_fn(block.len(), |row, _| f64::from(row == axis));
        basis.extend(new_direction(&basis, &unit));
    }
    let fresh = inputs(graph, Input::Source, count);
    let mut sources = fresh.clone();
    for (axis, &source) in block.iter().enumerate() {
        sources[source] = graph.constant(0.0);
        for (direction, &along) in basis.iter().zip(block) {
            if direction[axis].abs() > 1e-15 {
                let weight = graph.constant(direction[axis]);
                let term = graph.binary(Binary::Mul, weight, fresh[along]);
                sources[source] = graph.binary(Binary::Add, sources[source], term);
            }
        }
    }
    sources
}
