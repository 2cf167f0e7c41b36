//! Cutting the update into a chain of maps, with noise that can be smoothed between them.
//!
//! If a source reaches the next state only through one sum `y = m + c w`, then the expectation
//! over it is a smoothing along `y`, with all else that is read after `y` held fixed. That rest is
//! made of further axes, and of *keys*: values that are few, each with a table of its own. The
//! same cut is then looked for in `m`. A certificate's grids are numbered as they are found here,
//! so a change to what is found needs a new format.

use rustc_hash::{FxHashMap, FxHashSet};

use super::noise::{Draw, Kind, Variate, find_draws};
use super::problem::Problem;
use super::respell::{in_logarithms, sheared};
use super::slopes::{dependents, unit};
use super::variety::{Variety, is_condition};
use crate::model::{Binary, Graph, Id, Input, Node};

/// The most tables in one link, or this many times the layers if that is more.
const TABLES: f64 = 256.0;
const TABLES_A_LAYER: f64 = 4.0;

/// The values at which a set of fields is read.
#[derive(Debug, Clone, PartialEq)]
pub struct Cut {
    pub reals: Vec<Id>,
    pub keys: Vec<Id>,
}

/// Makes tables from those of the link before it, or from the next step's fields.
#[derive(Debug, Clone)]
pub struct Link {
    /// How the earlier tables are read, unless they are taken as they are.
    pub map: Option<LinkMap>,
    /// The keys that the map or the earlier tables have. Each sum's coefficient follows them.
    pub kept_keys: usize,
    pub sums: Vec<Sum>,
    /// Where this link's tables are read, with its sources or disturbances taken as 0.
    pub cut: Cut,
    /// The numbers of its tables' axes.
    pub axes: Vec<usize>,
    /// About the most tables that it makes in one step.
    pub tables: f64,
}

#[derive(Debug, Clone)]
pub struct LinkMap {
    pub inputs: Cut,
    pub outputs: Cut,
    /// The numbers of the axes of its inputs.
    pub axes: Vec<usize>,
    /// Whether the adversary chooses in it.
    pub is_disturbed: bool,
}

#[derive(Debug, Clone)]
pub struct Sum {
    pub source: usize,
    /// Its place among the reals.
    pub along: usize,
    /// Roughly, if it is the same for every table.
    pub coefficient: Option<f64>,
}

pub struct Chain {
    pub graph: Graph,
    /// From the next state backwards.
    pub links: Vec<Link>,
    /// Where a state and an action read the last tables.
    pub cut: Cut,
    /// The noise that is not smoothed.
    pub draws: Vec<Draw>,
    /// The inputs that the links account for, and that `cut` takes as 0.
    pub silenced: Vec<Id>,
    pub unit: Id,
    /// The state's own axes are the first of so many.
    pub axis_count: usize,
}

/// A source that can be smoothed, the sum that it reaches, and its coefficient there.
#[derive(Clone, Copy)]
struct Candidate {
    source: usize,
    sum: Id,
    coefficient: Id,
}

impl Chain {
    pub fn find(problem: &Problem) -> Chain {
        let (model, mut graph) = (problem.model, problem.graph.clone());
        let (reals, keys) = problem.split(&model.updates);
        let plain = find_draws(&mut graph, &model.updates, &model.sources, &[]);
        let is_smooth = |draw: &&Draw| {
            matches!(draw.kind, Kind::Continuous)
                && draw.variate.has_mean()
                && draw.variate.is_steady()
        };
        let mut sources: Vec<usize> = plain
            .iter()
            .filter(is_smooth)
            .map(|draw| draw.source)
            .collect();
        sources.sort_unstable();
        let mut chain = Chain {
            unit: unit(&mut graph),
            graph,
            links: Vec::new(),
            cut: Cut { reals, keys },
            draws: Vec::new(),
            silenced: Vec::new(),
            axis_count: problem.reals.len(),
        };
        while let Some(link) = chain
            .peel_noise(problem, &sources)
            .or_else(|| chain.peel_respelled(problem, &sources))
        {
            sources.retain(|&source| link.sums.iter().all(|sum| sum.source != source));
            chain.push(link);
        }
        let roots = chain.cut.nodes();
        chain.draws = find_draws(&mut chain.graph, &roots, &model.sources, &chain.silenced);
        if let Some(link) = chain.peel_disturbances(problem) {
            chain.silenced.extend(&problem.disturbances.inputs);
            chain.push(link);
        }
        chain
    }

    /// What stands for a constant in the maps.
    pub fn fixed(&self) -> Vec<(Id, f64)> {
        self.silenced
            .iter()
            .map(|&id| (id, 0.0))
            .chain([(self.unit, 1.0)])
            .collect()
    }

    pub fn variate(problem: &Problem, sum: &Sum) -> Variate {
        Variate::of(&problem.model.sources[sum.source])
    }

    fn push(&mut self, link: Link) {
        for sum in &link.sums {
            self.silenced
                .push(self.graph.input(Input::Source(sum.source)));
        }
        self.cut = link.cut.clone();
        // A choice on a condition that is left open takes each way in turn. A bare one would be no key.
        let [one, zero] = [1.0, 0.0].map(|value| self.graph.constant(value));
        for key in &mut self.cut.keys {
            if is_condition(self.graph.node(*key)) {
                *key = self.graph.select(*key, one, zero);
            }
        }
        self.links.push(link);
    }

    fn new_axes(&mut self, count: usize) -> Vec<usize> {
        self.axis_count += count;
        (self.axis_count - count..self.axis_count).collect()
    }

    fn peel_respelled(&mut self, problem: &Problem, sources: &[usize]) -> Option<Link> {
        let cut = self.cut.clone();
        for &source in sources.iter().rev() {
            let (graph, nodes) = (&mut self.graph, cut.nodes());
            let input = graph.input(Input::Source(source));
            let spellings = [
                sheared(graph, &nodes, input, &self.silenced),
                in_logarithms(graph, &nodes, input),
            ];
            for mut reals in spellings.into_iter().flatten() {
                let keys = reals.split_off(cut.reals.len());
                self.cut = Cut { reals, keys };
                if let Some(link) = self.peel_noise(problem, &[source]) {
                    return Some(link);
                }
            }
        }
        self.cut = cut;
        None
    }

    fn peel_noise(&mut self, problem: &Problem, sources: &[usize]) -> Option<Link> {
        let order = self.graph.reachable(&self.cut.nodes());
        let sums: Vec<Vec<Candidate>> = sources
            .iter()
            .map(|&source| self.sums(&order, source))
            .collect();
        let coefficients = sums.iter().flatten().map(|candidate| candidate.coefficient);
        let roots: Vec<Id> = self.cut.nodes().into_iter().chain(coefficients).collect();
        let variety = Variety::of(problem, &self.graph, &self.fixed(), &roots);
        let last_sum = |sums: &Vec<Candidate>| {
            sums.iter()
                .copied()
                .rfind(|found| variety.is_few(found.coefficient))
        };
        let mut candidates: Vec<Candidate> = sums.iter().filter_map(last_sum).collect();
        // A sum that feeds another waits for the next link.
        candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.sum));
        let (mut chosen, mut found) = (Vec::<Candidate>::new(), None);
        for candidate in candidates {
            let feeds = |other: &Candidate| {
                other.sum != candidate.sum
                    && self.graph.reachable(&[other.sum]).contains(&candidate.sum)
            };
            if chosen.iter().any(feeds) {
                continue;
            }
            chosen.push(candidate);
            match self.cut_at(problem, &order, &chosen, &variety) {
                Some(cut) => found = Some(cut),
                None => drop(chosen.pop()),
            }
        }
        let (inputs, tables) = found?;
        let outputs = self.cut.clone();
        let earlier_axes = self
            .links
            .last()
            .map_or((0..problem.reals.len()).collect(), |link| link.axes.clone());
        let map = (inputs != outputs || self.is_read_after(&order, &chosen)).then(|| LinkMap {
            axes: self.new_axes(inputs.reals.len()),
            inputs: inputs.clone(),
            outputs,
            is_disturbed: false,
        });
        let mut axes = map.as_ref().map_or(earlier_axes, |map| map.axes.clone());
        for (axis, id) in axes.iter_mut().zip(&inputs.reals) {
            if chosen.iter().any(|candidate| candidate.sum == *id) {
                *axis = self.new_axes(1)[0];
            }
        }
        let sum = |&Candidate {
                       source,
                       sum,
                       coefficient,
                   }: &Candidate| {
            let value = self.graph.evaluate(&[coefficient], |input| {
                if let Input::Parameter(_) = input {
                    1.0
                } else {
                    f64::NAN
                }
            })[0];
            let along = inputs.reals.iter().position(|&id| id == sum)?;
            Some(Sum {
                source,
                along,
                coefficient: Some(value).filter(|value| value.is_finite()),
            })
        };
        let sums = chosen.iter().map(sum).collect::<Option<_>>()?;
        let (kept_keys, mut cut) = (inputs.keys.len(), inputs);
        cut.keys
            .extend(chosen.iter().map(|candidate| candidate.coefficient));
        Some(Link {
            map,
            kept_keys,
            sums,
            cut,
            axes,
            tables,
        })
    }

    /// The nodes that are affine in a source, and through which alone it reaches the cut.
    fn sums(&mut self, order: &[Id], source: usize) -> Vec<Candidate> {
        let input = self.graph.input(Input::Source(source));
        let readers = dependents(&mut self.graph, order, input);
        let mut last_use: FxHashMap<Id, usize> = FxHashMap::default();
        for (place, (id, _)) in readers.iter().enumerate() {
            last_use.extend(
                self.graph
                    .node(*id)
                    .operands()
                    .map(|operand| (operand, place)),
            );
        }
        last_use.extend(self.cut.nodes().into_iter().map(|root| (root, usize::MAX)));
        let (mut needed_until, mut found) = (0, Vec::new());
        for (place, &(sum, slope)) in readers.iter().enumerate() {
            if let Some(coefficient) = slope.filter(|_| needed_until <= place) {
                found.push(Candidate {
                    source,
                    sum,
                    coefficient,
                });
            }
            needed_until = needed_until.max(last_use[&sum]);
        }
        found
    }

    /// The nodes that read one of the sums.
    fn after(&self, order: &[Id], chosen: &[Candidate]) -> FxHashSet<Id> {
        let mut after = FxHashSet::default();
        for &id in order {
            let is_late = |operand| {
                after.contains(&operand) || chosen.iter().any(|candidate| candidate.sum == operand)
            };
            if self.graph.node(id).operands().any(is_late) {
                after.insert(id);
            }
        }
        after
    }

    fn is_read_after(&self, order: &[Id], chosen: &[Candidate]) -> bool {
        !self.after(order, chosen).is_empty()
    }

    /// The sums and all that is read beside them, unless that needs too many axes or tables.
    fn cut_at(
        &self,
        problem: &Problem,
        order: &[Id],
        chosen: &[Candidate],
        variety: &Variety,
    ) -> Option<(Cut, f64)> {
        let (after, nodes) = (self.after(order, chosen), self.cut.nodes());
        let is_sum = |id: Id| chosen.iter().any(|candidate| candidate.sum == id);
        let is_one_axis = |candidate: &Candidate| {
            nodes.iter().filter(|&&id| id == candidate.sum).count() == 1
                && self.cut.reals.contains(&candidate.sum)
        };
        let cut_before = |is_end: &dyn Fn(Id) -> bool| {
            let is_leaf =
                |id| is_sum(id) || (!after.contains(&id) && (variety.is_few(id) || is_end(id)));
            let leaves = self
                .graph
                .reachable_until(&nodes, is_leaf)
                .into_iter()
                .filter(|&id| is_leaf(id));
            let varying = leaves.filter(|&id| is_sum(id) || !self.is_fixed(id));
            let (reals, keys) = varying.partition(|&id| is_sum(id) || !variety.is_few(id));
            Cut { reals, keys }
        };
        let cut = match after.is_empty() && chosen.iter().all(is_one_axis) {
            true => self.cut.clone(),
            // The rest is read as late as can be, or else as the inputs that it comes from.
            false => [
                cut_before(&|_| true),
                cut_before(&|id| matches!(self.graph.node(id), Node::Input(_))),
            ]
            .into_iter()
            .min_by_key(|cut| cut.reals.len())?,
        };
        let coefficients = chosen.iter().map(|candidate| candidate.coefficient);
        let tables = variety.together(cut.keys.iter().copied().chain(coefficients))?;
        let most_tables = TABLES.max(TABLES_A_LAYER * problem.layers() as f64);
        (cut.reals.len() <= problem.reals.len() && tables <= most_tables).then_some((cut, tables))
    }

    /// Whether a node has one value in each step.
    fn is_fixed(&self, id: Id) -> bool {
        let varies = |id| matches!(self.graph.node(id), Node::Input(input) if input != Input::Time && id != self.unit && !self.silenced.contains(&id));
        !self.graph.reachable(&[id]).into_iter().any(varies)
    }

    /// A disturbance that only shifts the last tables is applied to them once, for all actions. That
    /// needs all the noise to be in the tables already, since the adversary must not see it.
    fn peel_disturbances(&mut self, problem: &Problem) -> Option<Link> {
        let disturbances = &problem.disturbances.inputs;
        if disturbances.is_empty() || !self.draws.is_empty() {
            return None;
        }
        let (cut, order) = (self.cut.clone(), self.graph.reachable(&self.cut.nodes()));
        let mut placeholder = (1..).map(Input::Parameter);
        let mut fresh = |ids: &[Id]| -> Vec<Id> {
            ids.iter()
                .zip(&mut placeholder)
                .map(|(_, input)| self.graph.input(input))
                .collect()
        };
        let inputs = Cut {
            reals: fresh(&cut.reals),
            keys: fresh(&cut.keys),
        };
        let mut outputs = inputs.clone();
        for &disturbance in disturbances {
            let slopes: FxHashMap<Id, Option<Id>> =
                dependents(&mut self.graph, &order, disturbance)
                    .into_iter()
                    .collect();
            if cut.keys.iter().any(|key| slopes.contains_key(key)) {
                return None;
            }
            for (output, slope) in outputs
                .reals
                .iter_mut()
                .zip(&cut.reals)
                .filter_map(|(output, id)| Some((output, *slopes.get(id)?)))
            {
                let slope = slope.filter(|&slope| self.is_fixed(slope))?;
                let shift = self.graph.binary(Binary::Mul, slope, disturbance);
                *output = self.graph.binary(Binary::Add, *output, shift);
            }
        }
        let axes = self.new_axes(cut.reals.len());
        let tables = self
            .links
            .last()
            .map_or(problem.layers() as f64, |link| link.tables);
        let map = LinkMap {
            inputs,
            outputs,
            axes: axes.clone(),
            is_disturbed: true,
        };
        Some(Link {
            map: Some(map),
            kept_keys: cut.keys.len(),
            sums: Vec::new(),
            cut,
            axes,
            tables,
        })
    }
}

impl Cut {
    pub fn nodes(&self) -> Vec<Id> {
        [&self.reals[..], &self.keys].concat()
    }
}
