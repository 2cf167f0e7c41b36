//! Designing a mesh from the model, from where runs go and from how rough the last fields were.

use super::extent::{Extent, core, extents, hull, padded};
use super::jumps::{Edge, Scan};
use super::ruler::{Roughness, Ruler};
use super::shares::shares;
use super::survey::{Sample, Survey, Surveyor};
use crate::model::{Binary, Graph, Id, Input};
use crate::proof::sweep::axis::{Axis, Knot};
use crate::proof::sweep::chain::Chain;
use crate::proof::sweep::enclose::Interval;
use crate::proof::sweep::menu::MOST_HALVINGS;
use crate::proof::sweep::noise::{Draw, Kind};
use crate::proof::sweep::problem::{Player, Problem};
use crate::proof::sweep::recipe::{Binning, Mesh};

/// A table's core reaches this many widths beyond the image of the state's, whose extremes were
/// sampled on purpose.
const IMAGE_PADDING: f64 = 0.02;
/// Jumps are looked for this many widths beyond a state's core, and beyond a table's.
const SCAN_PADDING: f64 = 4.0;
const TABLE_SCAN_PADDING: f64 = 0.5;
/// No axis gets fewer cells than this.
const LEAST_CELLS: f64 = 4.0;
/// Bins for each cell that the middle two thirds of a source move the state across.
const BINS_A_CELL: f64 = 1.0;
const LEAST_BINS: f64 = 6.0;
/// The most combinations of bins, in the update and in an initial law, and of boxes of one player.
const MOST_BINS: f64 = 16384.0;
const MOST_INITIAL_BINS: f64 = 65536.0;
const MOST_BOXES: f64 = 262144.0;
/// A box of choices moves the state across about this many cells, if it has one side and if it has
/// more. Halving several sides multiplies the boxes that tie.
const CELLS_A_BOX: [f64; 2] = [1.0, 2.5];
/// Samples at which the reach of a source or of a choice is measured.
const PROBES: usize = 16;

pub struct Designer<'a> {
    problem: &'a Problem<'a>,
    chain: &'a Chain,
    pub surveyor: Surveyor<'a>,
    /// For each real coordinate.
    extents: Vec<Extent>,
    /// By axis, the range that was scanned and the jumps in it.
    jumps: Vec<(Interval, Vec<Edge>)>,
    /// By source.
    cuts: Vec<Vec<f64>>,
}

/// All of a design that does not depend on how fine it is.
pub struct Draft<'s> {
    rulers: Vec<Ruler>,
    /// By axis, its cells for each of the largest grid's along a side.
    shares: Vec<f64>,
    probes: Vec<&'s Sample>,
}

impl<'a> Designer<'a> {
    pub fn new(problem: &'a Problem<'a>, chain: &'a Chain) -> Self {
        Designer {
            surveyor: Surveyor::new(problem, chain),
            extents: extents(problem),
            jumps: vec![(Interval::UNDEFINED, Vec::new()); chain.axis_count],
            cuts: Vec::new(),
            problem,
            chain,
        }
    }

    /// `roughness` is by axis, and may be empty. `is_saturated` says that it was measured on bounds
    /// that were mostly 0 or 1.
    pub fn draft<'s>(
        &mut self,
        survey: &'s Survey,
        roughness: &[Vec<Roughness>],
        is_saturated: bool,
    ) -> Draft<'s> {
        let (sites, reals) = (&self.surveyor.sites, self.problem.reals.len());
        let values = |samples: &[Sample], axis: usize| -> Vec<f64> {
            let site = sites.iter().find_map(|site| {
                Some(site.columns.start + site.axes.iter().position(|&own| own == axis)?)
            });
            samples
                .iter()
                .filter_map(|sample| Some(sample.values[site?]))
                .collect()
        };
        // A set that only the next state meets needs its edges too.
        let visited = |axis: usize| -> Vec<f64> {
            let coordinate = self.problem.reals.get(axis);
            let next = coordinate.iter().flat_map(|&&at| {
                survey
                    .samples
                    .iter()
                    .map(move |sample| sample.next_state[at])
            });
            let next = next
                .filter(|&value| value.abs() < 1e100 && self.extents[axis].fine.contains(value));
            next.chain(values(&survey.samples, axis)).collect()
        };
        let state_core = |axis: usize| core(&visited(axis), self.extents[axis].fine);
        let mut cores: Vec<Interval> = (0..reals).map(state_core).collect();
        let spread = self.surveyor.everywhere(&cores, false);
        for axis in reals..self.chain.axis_count {
            cores.push(padded(
                hull(&[values(&spread, axis), values(&survey.samples, axis)].concat()),
                IMAGE_PADDING,
            ));
        }
        let ruler = |axis: usize| {
            Ruler::new(
                cores[axis],
                visited(axis),
                roughness.get(axis).map_or(&[], Vec::as_slice),
                is_saturated && self.extents.iter().all(|extent| extent.fine.is_bounded()),
            )
        };
        let rulers: Vec<Ruler> = (0..cores.len()).map(ruler).collect();
        let shares = shares(&rulers, sites, is_saturated);
        self.find_jumps(&cores);
        let probes = survey
            .samples
            .iter()
            .step_by(survey.samples.len().div_ceil(PROBES).max(1))
            .collect();
        Draft {
            rulers,
            shares,
            probes,
        }
    }

    /// The largest grid has about `detail` cells along each side.
    pub fn mesh(&self, draft: &Draft, detail: f64, tolerance: f64) -> Mesh {
        let (problem, model) = (self.problem, self.problem.model);
        let knots = |axis: usize| {
            let bounds = self
                .extents
                .get(axis)
                .map_or(Interval::ALL, |extent| extent.fine);
            draft.rulers[axis].knots(
                (detail * draft.shares[axis]).max(LEAST_CELLS),
                &self.jumps[axis].1,
                bounds,
            )
        };
        let mut axes: Vec<Vec<Knot>> = (0..self.chain.axis_count).map(knots).collect();
        let mut read: Vec<usize> = (0..problem.reals.len()).collect();
        for link in &self.chain.links {
            let earlier = std::mem::replace(&mut read, link.axes.clone());
            // A coordinate that a map passes on keeps its edges, so that little is lost along it.
            if let Some(map) = &link.map {
                for (input, &axis) in map.inputs.reals.iter().zip(&map.axes) {
                    if let Some(place) = map.outputs.reals.iter().position(|id| id == input) {
                        axes[axis] = axes[earlier[place]].clone();
                    }
                }
            }
        }
        let read: Vec<Axis> = read
            .iter()
            .filter_map(|&axis| Axis::new(&axes[axis]))
            .collect();

        let binned: Vec<&Draw> = self
            .chain
            .draws
            .iter()
            .filter(|draw| matches!(draw.kind, Kind::Continuous | Kind::Rows(..)))
            .collect();
        let mut bins = vec![Binning::default(); model.sources.len()];
        for draw in &binned {
            let input = self.surveyor.inputs.len() - model.sources.len() + draw.source;
            let reach = self.reach(
                draft,
                &read,
                input,
                &[0.16, 0.84].map(|chance| draw.variate.quantile(chance)),
            );
            // A source that moves no real coordinate may still move a mode, and rows are not in order.
            let is_unknown = reach == 0.0 || matches!(draw.kind, Kind::Rows(..));
            let count = if is_unknown {
                reach.max(detail / 4.0)
            } else {
                BINS_A_CELL * reach
            };
            let count = (count + LEAST_BINS)
                .min(libm::pow(MOST_BINS, 1.0 / binned.len() as f64))
                .max(2.0);
            bins[draw.source] = Binning {
                count: count as u32,
                cuts: self.cuts[draw.source].clone(),
            };
        }
        let halvings = |player: &Player, first_input: usize| {
            let reaches = player.menu.ranges.iter().map(|&(coordinate, range)| {
                let stops = [0.0, 0.25, 0.5, 0.75, 1.0]
                    .map(|share| range.low + share * (range.high - range.low));
                self.reach(draft, &read, first_input + coordinate, &stops)
            });
            let most = libm::pow(
                MOST_BOXES / player.menu.listed.len() as f64,
                1.0 / player.menu.ranges.len().max(1) as f64,
            );
            let cells_a_box = CELLS_A_BOX[usize::from(player.menu.ranges.len() > 1)];
            let boxes = (reaches.fold(detail / 8.0, f64::max) / cells_a_box)
                .min(most)
                .max(2.0);
            if player.menu.ranges.is_empty() {
                0
            } else {
                (libm::log2(boxes).round() as u32).min(MOST_HALVINGS)
            }
        };
        let initial_sources = model
            .initials
            .iter()
            .map(|initial| initial.sources.len())
            .fold(1, usize::max);
        Mesh {
            initial_bins: (4.0 * detail)
                .min(libm::pow(MOST_INITIAL_BINS, 1.0 / initial_sources as f64))
                as u32,
            halvings: [
                halvings(&problem.actions, model.dimension()),
                halvings(
                    &problem.disturbances,
                    model.dimension() + problem.actions.inputs.len(),
                ),
            ],
            axes,
            bins,
            tolerance,
        }
    }

    /// The mean number of cells of `axes` that are crossed as one input goes through `stops`.
    fn reach(&self, draft: &Draft, axes: &[Axis], input: usize, stops: &[f64]) -> f64 {
        let (graph, inputs) = (&self.chain.graph, &self.surveyor.inputs);
        let cells = |sample: &Sample, stop: f64| -> Vec<usize> {
            let value = |which: Input| match inputs
                .iter()
                .position(|&id| graph.node(id) == crate::model::Node::Input(which))
            {
                Some(own) if own == input => stop,
                Some(other) if !self.chain.silenced.contains(&inputs[other]) => {
                    sample.inputs[other]
                }
                Some(_) => 0.0,
                None => sample.step as f64,
            };
            graph
                .evaluate(&self.chain.cut.reals, value)
                .into_iter()
                .zip(axes)
                .map(|(value, axis)| axis.locate(value))
                .collect()
        };
        let crossed = |sample: &&Sample| -> usize {
            let path: Vec<Vec<usize>> = stops.iter().map(|&stop| cells(sample, stop)).collect();
            path.windows(2)
                .map(|pair| {
                    pair[0]
                        .iter()
                        .zip(&pair[1])
                        .map(|(a, b)| a.abs_diff(*b))
                        .max()
                        .unwrap_or(0)
                })
                .sum()
        };
        draft.probes.iter().map(crossed).sum::<usize>() as f64 / draft.probes.len().max(1) as f64
    }

    fn find_jumps(&mut self, cores: &[Interval]) {
        let (problem, chain, model) = (self.problem, self.chain, self.problem.model);
        let is_scanned = |(core, (scanned, _)): (&Interval, &(Interval, _))| {
            scanned.contains(core.low) && scanned.contains(core.high)
        };
        if cores.iter().zip(&self.jumps).all(is_scanned) && self.cuts.len() == model.sources.len() {
            return;
        }
        let (mut graph, fixed) = (chain.graph.clone(), chain.fixed());
        let sets: Vec<Id> = model.target.into_iter().chain([model.safe]).collect();
        let next_sets = graph.substitute(&sets, |graph, input| match input {
            Input::State(axis) => Some(model.updates[axis]),
            Input::Time => {
                let one = graph.constant(1.0);
                Some(graph.binary(Binary::Add, problem.time, one))
            }
            _ => None,
        });
        // In an order that mixes the steps, the last of which is the deadline.
        let mut samples = self
            .surveyor
            .everywhere(&cores[..problem.reals.len()], true);
        samples.sort_by_key(|sample| {
            sample.inputs.iter().fold(0u64, |hash, value| {
                (hash ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            })
        });
        let times = |index: usize| (index % (problem.deadline.unwrap_or(0) + 1)) as f64;
        let scan = |graph: &mut Graph,
                    roots: &[Id],
                    input,
                    range,
                    leaves: &[(Id, bool)],
                    values: &dyn Fn(&Sample) -> Vec<f64>| {
            let others: Vec<(Id, bool)> = leaves
                .iter()
                .copied()
                .chain([(problem.time, false)])
                .collect();
            let contexts: Vec<Vec<f64>> = samples
                .iter()
                .enumerate()
                .map(|(index, sample)| [values(sample), vec![times(index)]].concat())
                .collect();
            Scan {
                input,
                range,
                others: &others,
                contexts: &contexts,
                fixed: &fixed,
            }
            .edges(graph, roots)
        };

        let kinds = |player: &'a Player| {
            player
                .inputs
                .iter()
                .enumerate()
                .map(|(at, &id)| (id, player.menu.ranges.iter().any(|range| range.0 == at)))
        };
        let states = problem
            .states
            .iter()
            .zip(&model.modes)
            .map(|(&id, values)| (id, values.is_none()));
        let inputs: Vec<(Id, bool)> = states
            .chain(kinds(&problem.actions))
            .chain(kinds(&problem.disturbances))
            .collect();
        let of_inputs = |sample: &Sample| sample.inputs[..inputs.len()].to_vec();
        let mut roots = [&sets[..], &chain.cut.nodes()].concat();
        roots.extend(chain.draws.iter().flat_map(|draw| &draw.parameters));
        for (axis, &coordinate) in problem.reals.iter().enumerate() {
            let faces = padded(self.extents[axis].faces.hull(cores[axis]), IMAGE_PADDING);
            let range = padded(cores[axis], SCAN_PADDING).within(faces);
            self.jumps[axis] = (
                range,
                scan(
                    &mut graph,
                    &roots,
                    problem.states[coordinate],
                    range,
                    &inputs,
                    &of_inputs,
                ),
            );
        }
        for (jumps, &core) in self.jumps.iter_mut().zip(cores).skip(problem.reals.len()) {
            jumps.0 = padded(core, TABLE_SCAN_PADDING);
        }
        let mut read: Vec<usize> = (0..problem.reals.len()).collect();
        for link in &chain.links {
            let earlier = std::mem::replace(&mut read, link.axes.clone());
            let Some(map) = link.map.as_ref().filter(|map| !map.is_disturbed) else {
                continue;
            };
            let Some(site) = self
                .surveyor
                .sites
                .iter()
                .find(|site| site.axes == map.axes)
            else {
                continue;
            };
            let leaves: Vec<_> = map
                .inputs
                .nodes()
                .into_iter()
                .map(|id| (id, map.inputs.reals.contains(&id)))
                .collect();
            // What the map reads jumps where an output meets a jump of its axis.
            let mut roots = map.outputs.nodes();
            for (&output, &axis) in map.outputs.reals.iter().zip(&earlier) {
                for &(at, joins_below) in &self.jumps[axis].1 {
                    let op = if joins_below {
                        Binary::LessEqual
                    } else {
                        Binary::Less
                    };
                    let at = graph.constant(at);
                    roots.push(graph.binary(op, output, at));
                }
            }
            for (&axis, &input) in map.axes.iter().zip(&map.inputs.reals) {
                self.jumps[axis].1 = scan(
                    &mut graph,
                    &roots,
                    input,
                    self.jumps[axis].0,
                    &leaves,
                    &|sample| sample.values[site.columns.clone()].to_vec(),
                );
            }
        }
        self.cuts = vec![Vec::new(); model.sources.len()];
        for draw in chain
            .draws
            .iter()
            .filter(|draw| matches!(draw.kind, Kind::Continuous))
        {
            let range = Interval::new(
                draw.variate.quantile(1e-12),
                draw.variate.quantile(1.0 - 1e-12),
            );
            let roots = [
                &chain.cut.nodes()[..],
                if chain.links.is_empty() {
                    &next_sets
                } else {
                    &[]
                },
            ]
            .concat();
            let edges = if range.is_bounded() {
                scan(
                    &mut graph,
                    &roots,
                    draw.leaves[0],
                    range,
                    &inputs,
                    &of_inputs,
                )
            } else {
                Vec::new()
            };
            self.cuts[draw.source] = edges.into_iter().map(|edge| edge.0).collect();
        }
    }
}
