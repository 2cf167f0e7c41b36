//! A chain on a mesh: its grids, its compiled maps and its smoothers.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::axis::Axis;
use super::chain::{Chain, Cut};
use super::enclose::Interval;
use super::field::Grid;
use super::map::{Map, Parts};
use super::menu::Menu;
use super::noise::{Draw, find_draws};
use super::problem::Problem;
use super::recipe::{Binning, Mesh};
use super::smooth::{Scaled, Smoother};
use super::stop::Sets;
use crate::model::{Graph, Initial, Source};
use crate::policy::TableAxis;

/// Smoothers are made afresh past this many bytes, as when a coefficient changes with the time.
const SMOOTHER_BYTES: usize = 256 << 20;

pub struct Layout<'a> {
    pub problem: &'a Problem<'a>,
    pub chain: &'a Chain,
    pub mesh: &'a Mesh,
    axes: Vec<Arc<Axis>>,
    pub grid: Grid,
    pub layers: Vec<Vec<Interval>>,
    pub sets: Sets,
    /// From a state and an action to the last link's tables.
    pub map: Map,
    /// For each link that has one, its map and the grid of its inputs.
    pub link_maps: Vec<Option<(Map, Grid)>>,
    pub starts: Vec<Start>,
    pub actions: Menu,
    pub disturbances: Menu,
    /// By the source, the input axis's address and the coefficient's bits.
    smoothers: RefCell<FxHashMap<(usize, usize, u64), Arc<Smoother>>>,
}

/// One `initial` line.
pub enum Start {
    Point(Vec<f64>),
    /// From no inputs to the state.
    Law(Box<Map>),
}

impl<'a> Layout<'a> {
    /// `None` if the mesh is not one for this chain.
    pub fn new(problem: &'a Problem<'a>, chain: &'a Chain, mesh: &'a Mesh) -> Option<Self> {
        let model = problem.model;
        let axes: Vec<Arc<Axis>> = mesh
            .axes
            .iter()
            .map(|knots| Axis::new(knots).map(Arc::new))
            .collect::<Option<_>>()?;
        if axes.len() != chain.axis_count
            || mesh.bins.len() != model.sources.len()
            || !(0.0..=1.0).contains(&mesh.tolerance)
        {
            return None;
        }
        let (reals, keys) = problem.split(&problem.states);
        let (fixed, edges) = (
            chain.fixed(),
            edges(
                &chain.draws,
                &model.sources,
                |source| mesh.bins[source].clone(),
                mesh,
            ),
        );
        let is_peeled = chain
            .silenced
            .iter()
            .any(|id| problem.disturbances.inputs.contains(id));
        let players = [&problem.actions, &problem.disturbances];
        let parts = Parts {
            graph: &chain.graph,
            time: problem.time,
            inputs: &Cut { reals, keys },
            outputs: &chain.cut,
            players: &players[..if is_peeled { 1 } else { 2 }],
            draws: &chain.draws,
            edges: &edges,
            fixed: &fixed,
        };
        let link_maps = chain.links.iter().map(|link| {
            let map = link.map.as_ref()?;
            let players = if map.is_disturbed { &players[1..] } else { &[] };
            let compiled = Map::compile(&Parts {
                inputs: &map.inputs,
                outputs: &map.outputs,
                players,
                draws: &[],
                ..parts
            });
            Some((
                compiled,
                Grid::new(map.axes.iter().map(|&axis| axes[axis].clone())),
            ))
        });
        let mut graph = chain.graph.clone();
        Some(Layout {
            grid: Grid::new(axes[..problem.reals.len()].iter().cloned()),
            layers: (0..problem.layers())
                .map(|index| problem.layer(index))
                .collect(),
            sets: Sets::new(problem),
            map: Map::compile(&parts),
            link_maps: link_maps.collect(),
            starts: model
                .initials
                .iter()
                .map(|initial| Start::new(problem, &mut graph, initial, Some(mesh)))
                .collect(),
            actions: problem.actions.menu.halved(mesh.halvings[0]),
            disturbances: problem.disturbances.menu.halved(mesh.halvings[1]),
            smoothers: RefCell::default(),
            problem,
            chain,
            mesh,
            axes,
        })
    }

    /// Those of a policy on this grid.
    pub fn table_axes(&self) -> Vec<TableAxis> {
        self.problem
            .table_axes(self.grid.axes.iter().map(|axis| axis.starts.clone()))
    }

    /// The place of a state among the cells of all layers, unless a mode is outside its set.
    pub fn cell_of(&self, state: &[f64]) -> Option<usize> {
        let (reals, modes) = self.problem.split(state);
        let modes: Vec<Interval> = modes.into_iter().map(Interval::point).collect();
        Some(
            self.problem.layer_index(&modes)? * self.grid.cells()
                + self.grid.index(self.grid.locate(&reals)),
        )
    }

    /// From `input` to axis number `output`. `None` if either has no edge.
    pub fn smoother(
        &self,
        source: usize,
        noise: Scaled,
        input: &Arc<Axis>,
        output: usize,
    ) -> Option<Arc<Smoother>> {
        let output =
            Some(&self.axes[output]).filter(|output| output.len() > 1 && input.len() > 1)?;
        // Every axis with an edge is one of `self.axes`, so its address is never used again.
        let key = (
            source,
            Arc::as_ptr(input) as usize,
            noise.coefficient.to_bits(),
        );
        let mut smoothers = self.smoothers.borrow_mut();
        if !smoothers.contains_key(&key)
            && smoothers
                .values()
                .map(|smoother| smoother.bytes())
                .sum::<usize>()
                > SMOOTHER_BYTES
        {
            smoothers.clear();
        }
        let new = || {
            Arc::new(Smoother::new(
                noise,
                input,
                output.clone(),
                self.mesh.tail(),
            ))
        };
        Some(smoothers.entry(key).or_insert_with(new).clone())
    }
}

impl Start {
    /// With no mesh, each continuous source is one bin.
    pub fn new(
        problem: &Problem,
        graph: &mut Graph,
        initial: &Initial,
        mesh: Option<&Mesh>,
    ) -> Start {
        match problem.model.initial_point(initial) {
            Some(point) => Start::Point(point),
            None => Start::Law(Box::new(initial_map(problem, graph, initial, mesh))),
        }
    }
}

/// From no inputs to the state that an `initial` line gives.
pub fn initial_map(
    problem: &Problem,
    graph: &mut Graph,
    initial: &Initial,
    mesh: Option<&Mesh>,
) -> Map {
    let draws = find_draws(graph, &initial.state, &initial.sources, &[]);
    let of_mesh = |mesh: &Mesh| {
        edges(
            &draws,
            &initial.sources,
            |_| Binning {
                count: mesh.initial_bins,
                cuts: Vec::new(),
            },
            mesh,
        )
    };
    let ((reals, keys), unit) = (problem.split(&initial.state), super::slopes::unit(graph));
    Map::compile(&Parts {
        graph,
        time: problem.time,
        inputs: &Cut {
            reals: Vec::new(),
            keys: Vec::new(),
        },
        outputs: &Cut { reals, keys },
        players: &[],
        draws: &draws,
        edges: &mesh.map_or(Vec::new(), of_mesh),
        fixed: &[(unit, 1.0)],
    })
}

fn edges(
    draws: &[Draw],
    sources: &[Source],
    binning: impl Fn(usize) -> Binning,
    mesh: &Mesh,
) -> Vec<Vec<f64>> {
    let mut edges = vec![Vec::new(); sources.len()];
    for draw in draws {
        edges[draw.source] =
            binning(draw.source).edges(draw, sources[draw.source].law, mesh.tail());
    }
    edges
}
