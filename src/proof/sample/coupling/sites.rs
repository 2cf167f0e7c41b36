//! Choosing, for each state coordinate, the source that will put it on a lattice.
//!
//! Validity rests on one thing here: [`link`] lets a site be rounded only if no real coordinate
//! reads the sources of its group except through a site. The rest is a matter of how many paths
//! merge.

use nalgebra::DVector;
use rustc_hash::FxHashSet;

use super::candidates::{self, Candidate};
use super::lookahead;
use super::rotation::{new_direction, rotated_sources};
use crate::kernel::affine::Slope;
use crate::model::{Graph, Id, Input, Model, Node};

/// How one state coordinate's successors are made to coincide.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// Additive Gaussian noise of fixed covariance.
    Gaussian,
    /// Additive Gaussian noise whose scale varies.
    ScaledGaussian,
    /// Additive noise of another unimodal law.
    Unimodal,
    /// No noise of its own, but another coordinate's reaches it a step later.
    Delayed,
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
    /// Sites that are linked by reading a coupled source have the same group. `None` for a site
    /// that may not be rounded.
    pub group: Option<usize>,
}

/// The coupling of one step.
pub struct Found {
    /// The updates, and the model's sources, in terms of the sources that `sites` name.
    pub updates: Vec<Id>,
    pub sources: Vec<Id>,
    /// In the order of coupling.
    pub sites: Vec<Site>,
}

/// Sites in terms of the model's sources, of which those in `block` are yet to be turned to `basis`.
struct Choice {
    sites: Vec<Site>,
    methods: Vec<Method>,
    block: Vec<usize>,
    basis: Vec<DVector<f64>>,
}

/// Each coordinate's method, and the couplings that the steps take in turn.
pub fn find(model: &Model, graph: &mut Graph) -> (Vec<Method>, Vec<Found>) {
    let updates = real_updates(model, &model.updates);
    let candidates = candidates::find(model, graph, &updates);
    let mut shared = vec![false; model.sources.len()];
    let mut direct = choose(model, graph, &candidates, &shared);

    let sited: Vec<&Candidate> = (candidates.iter())
        .filter(|candidate| direct.methods[candidate.axis] != Method::Shared)
        .collect();
    let ahead = lookahead::expressions(model, graph, &updates, &sited);
    let mut early = candidates::find(model, graph, &ahead);
    let mut delayed: Vec<usize> = early.iter().map(|candidate| candidate.axis).collect();
    early.extend(sited.into_iter().cloned());
    let early = choose(model, graph, &early, &shared);
    delayed.retain(|&axis| early.methods[axis] != Method::Shared);
    if !delayed.is_empty() {
        let mut methods = direct.methods.clone();
        for axis in delayed {
            methods[axis] = Method::Delayed;
        }
        let turns = [early, direct].map(|choice| finish(model, graph, choice));
        return (methods, turns.into());
    }

    // A site that may not be rounded seldom merges, so another source is tried for it.
    loop {
        let mut leaked = read_outside(model, graph, &model.updates, &direct.sites);
        leaked.retain(|&source| !shared[source]);
        if leaked.is_empty() {
            return (direct.methods.clone(), vec![finish(model, graph, direct)]);
        }
        leaked.into_iter().for_each(|source| shared[source] = true);
        direct = choose(model, graph, &candidates, &shared);
    }
}

fn finish(model: &Model, graph: &mut Graph, choice: Choice) -> Found {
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
    link(model, graph, &updates, &mut sites);
    Found {
        updates,
        sources,
        sites,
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
        model.sources[source].is_gaussian()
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
            methods[candidate.axis] = match model.sources[site.source].is_gaussian() {
                true => Method::ScaledGaussian,
                false => Method::Unimodal,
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
            group: None,
        }
    }
}

fn real_updates(model: &Model, updates: &[Id]) -> Vec<(usize, Id)> {
    let all = updates.iter().copied().enumerate();
    all.filter(|&(axis, _)| model.modes[axis].is_none())
        .collect()
}

/// The sources that some real coordinate reads other than through a site.
fn read_outside(model: &Model, graph: &Graph, updates: &[Id], sites: &[Site]) -> Vec<usize> {
    let updates: Vec<Id> = real_updates(model, updates)
        .into_iter()
        .map(|(_, id)| id)
        .collect();
    let nodes: FxHashSet<Id> = sites.iter().map(|site| site.node).collect();
    let outside = graph.reachable_until(&updates, |id| nodes.contains(&id));
    sources_among(graph, outside).collect()
}

/// Sets each site's group.
fn link(model: &Model, graph: &Graph, updates: &[Id], sites: &mut [Site]) {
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
    let outside = read_outside(model, graph, updates, sites);
    let leaking: FxHashSet<usize> = (sites.iter().zip(&groups))
        .filter_map(|(site, &group)| outside.contains(&site.source).then_some(group))
        .collect();
    for (site, group) in sites.iter_mut().zip(groups) {
        site.group = Some(group).filter(|group| !leaking.contains(group));
    }
}

fn sources_among(graph: &Graph, nodes: Vec<Id>) -> impl Iterator<Item = usize> {
    nodes.into_iter().filter_map(|id| match graph.node(id) {
        Node::Input(Input::Source(source)) => Some(source),
        _ => None,
    })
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
        let variate = &model.sources[source];
        let (&Slope::Affine(slope), true) = (slope, !taken[source] && variate.law.can_couple())
        else {
            return None;
        };
        let spread = graph.as_constant(slope).map_or(f64::MIN_POSITIVE, |scale| {
            scale.abs() * (variate.quantile(0.84) - variate.quantile(0.16)) / 2.0
        });
        Some((candidate.site(source, slope), spread))
    };
    let options = candidate.slopes.iter().enumerate().filter_map(option);
    options.max_by(|a, b| a.1.total_cmp(&b.1))
}
