//! One step backwards: from the next step's fields, through the chain's tables, to this step's.

use std::sync::Arc;

use rayon::prelude::*;

use super::axis::Axis;
use super::chain::Chain;
use super::choose::{Block, Chooser, Found, Pass, Task, each_cell};
use super::enclose::Interval;
use super::field::{Field, Grid};
use super::layout::{Layout, Start};
use super::map::Map;
use super::menu::{Choice, Menu};
use super::plane::{AXES, Plane};
use super::problem::Side;
use super::pull::{Key, Puller, Tables, key_values};
use super::pyramid::{Pyramid, View};
use super::smooth::Scaled;
use crate::numeric::clock::{Clock, Stopped};
use crate::numeric::parallel;

/// By dimension, the longest side of a block: a few hundred cells, which share the first look at
/// every action.
const BLOCK_SIDE: [usize; AXES + 1] = [1, 64, 16, 8];
/// The most cells of a field that a bin of an initial law is compared with.
const CELLS_FOR_BIN: usize = 256;
/// The fewest cells that are worth a thread to allocate.
const PIECE: usize = 1 << 15;

/// A field for each layer.
pub type Fields = Vec<Arc<Field>>;

/// Is shown each set of fields as it is made, with the step and the numbers of their axes.
pub type Watch<'w> = &'w dyn Fn(usize, &[usize], &[Arc<Field>]);

/// What all steps of one side share.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub layout: &'a Layout<'a>,
    pub side: Side,
    pub clock: &'a Clock,
    pub watch: Watch<'a>,
}

pub struct Step<'a> {
    sweep: Sweep<'a>,
    pub time: usize,
    next: Fields,
    /// Those made so far from the next step's fields, and by each link.
    tables: Vec<Tables>,
    /// Whether the update may be undefined on a whole cell.
    pub met_undefined: bool,
}

impl<'a> Sweep<'a> {
    /// `next` is empty at a step that reads none.
    pub fn step(self, time: usize, next: Fields) -> Step<'a> {
        let tables = vec![Tables::default(); self.layout.chain.links.len() + 1];
        Step {
            sweep: self,
            time,
            next,
            tables,
            met_undefined: false,
        }
    }
}

impl<'a> Step<'a> {
    /// This step's fields.
    pub fn bound(&mut self, task: Task) -> Result<Fields, Stopped> {
        let layout = self.sweep.layout;
        let pass = self.pass(&layout.grid, &layout.layers, task);
        let fields = self.fields_of(&layout.map, self.tables.len() - 1, pass)?;
        (self.sweep.watch)(
            self.time,
            &Vec::from_iter(0..layout.grid.dimension),
            &fields,
        );
        Ok(fields)
    }

    /// For each cell of each layer, the action that seems to give the lowest bound.
    pub fn lowest(&mut self, menu: &Menu) -> Result<Vec<Option<Choice>>, Stopped> {
        let layout = self.sweep.layout;
        let pass = self.pass(&layout.grid, &layout.layers, Task::Lowest(menu));
        let found = self.run(&layout.map, self.tables.len() - 1, pass)?;
        Ok(gather(&pass, &found, |found| &found.choices, None).concat())
    }

    /// What a task finds at one state. If it gives a choice for each cell, the state's own is taken.
    pub fn at(&mut self, state: &[f64], task: Task) -> Result<Found, Stopped> {
        let layout = self.sweep.layout;
        let (reals, modes) = layout
            .problem
            .split(&Vec::from_iter(state.iter().copied().map(Interval::point)));
        let grid = Grid::new(reals.into_iter().map(|value| Arc::new(Axis::only(value))));
        let task = match task {
            Task::Given(menu, all) => Task::Given(menu, &all[layout.cell_of(state).unwrap_or(0)..]),
            task => task,
        };
        let layers = [modes];
        let pass = self.pass(&grid, &layers, task);
        Ok(self
            .run(&layout.map, self.tables.len() - 1, pass)?
            .swap_remove(0)
            .2)
    }

    /// The bound for each `initial` line, where `task` at this step gave `fields`.
    pub fn initial_bounds(&mut self, task: Task, fields: &Fields) -> Result<Vec<f64>, Stopped> {
        let sweep = self.sweep;
        let mut before = Step {
            time: self.time.wrapping_sub(1),
            ..sweep.step(0, fields.clone())
        };
        let bound = |start: &Start| match start {
            Start::Point(state) => Ok(self.at(state, task)?.planes[0].centre),
            Start::Law(map) => loop {
                let mut puller = Puller::new(map, &before.tables[0], sweep.clock);
                let bound = puller.expectation(View::Field, CELLS_FOR_BIN)?.plane(0);
                match puller.missing {
                    missing if missing.is_empty() => return Ok(bound.settled([0.0; AXES]).centre),
                    missing => before.stock(0, missing)?,
                }
            },
        };
        sweep.layout.starts.iter().map(bound).collect()
    }

    /// A pass over states.
    fn pass<'p>(&self, grid: &'p Grid, layers: &'p [Vec<Interval>], task: Task<'p>) -> Pass<'p>
    where
        'a: 'p,
    {
        let Sweep { layout, side, .. } = self.sweep;
        let inputs = &layout.problem.disturbances.inputs;
        let is_disturbed = inputs.iter().any(|id| !layout.chain.silenced.contains(id));
        Pass {
            stop: Some((&layout.sets, layout.problem.event(side))),
            adversary: is_disturbed.then_some((&layout.disturbances, side == Side::OnePolicy)),
            time: self.time,
            tolerance: layout.mesh.tolerance,
            grid,
            layers,
            task,
        }
    }

    /// Each block with its layer and results. A block that asks for a table that is not made yet is
    /// done again once it is.
    fn run(
        &mut self,
        map: &Map,
        level: usize,
        pass: Pass,
    ) -> Result<Vec<(usize, Block, Found)>, Stopped> {
        let [first, second, third] = pass
            .grid
            .axes
            .each_ref()
            .map(|axis| axis.stretches(BLOCK_SIDE[pass.grid.dimension]));
        let mut pending: Vec<(usize, Block)> = Vec::new();
        for layer in 0..pass.layers.len() {
            for (a, b) in first
                .iter()
                .flat_map(|a| second.iter().map(move |b| (a, b)))
            {
                pending.extend(
                    third
                        .iter()
                        .map(|c| (layer, [a.clone(), b.clone(), c.clone()])),
                );
            }
        }
        if map.keys.is_empty() && !matches!(pass.task, Task::Constant(_)) {
            self.stock(level, vec![Key::new()])?;
        }
        let (mut done, clock) = (Vec::with_capacity(pending.len()), self.sweep.clock);
        while !pending.is_empty() {
            let tables = &self.tables[level];
            let chooser = || Chooser::new(pass, Puller::new(map, tables, clock));
            let results = parallel::map(pending.len(), chooser, |chooser, index| {
                clock.check()?;
                let found = chooser.solve(pending[index].0, &pending[index].1)?;
                Ok((found, std::mem::take(&mut chooser.puller.missing)))
            })?;
            let mut missing = Vec::new();
            for ((layer, block), (found, keys)) in
                std::mem::take(&mut pending).into_iter().zip(results)
            {
                if keys.is_empty() {
                    self.met_undefined |= found.met_undefined;
                    done.push((layer, block, found));
                } else {
                    pending.push((layer, block));
                    missing.extend(keys);
                }
            }
            self.stock(level, missing)?;
        }
        Ok(done)
    }

    fn fields_of(&mut self, map: &Map, level: usize, pass: Pass) -> Result<Fields, Stopped> {
        let (grid, found) = (pass.grid, self.run(map, level, pass)?);
        let layers = gather(&pass, &found, |found| &found.planes, Plane::TOP);
        let field = |planes| {
            Arc::new(Field {
                grid: grid.clone(),
                planes,
            })
        };
        Ok(layers.into_iter().map(field).collect())
    }

    /// Makes the tables for `keys`, after `level` links.
    fn stock(&mut self, level: usize, mut keys: Vec<Key>) -> Result<(), Stopped> {
        keys.retain(|key| !self.tables[level].contains_key(key));
        keys.sort_unstable();
        keys.dedup();
        if !keys.is_empty() {
            let values: Vec<_> = keys.iter().map(|key| key_values(key)).collect();
            let pyramids: Vec<_> = self
                .after_links(level, &values)?
                .into_par_iter()
                .map(|field| Arc::new(Pyramid::new(field)))
                .collect();
            self.tables[level].extend(keys.into_iter().zip(pyramids));
        }
        Ok(())
    }

    fn after_links(&mut self, level: usize, keys: &[Vec<Interval>]) -> Result<Fields, Stopped> {
        let Sweep {
            layout,
            side,
            clock,
            watch,
        } = self.sweep;
        let Some(link) = level.checked_sub(1).map(|index| &layout.chain.links[index]) else {
            return keys.iter().map(|modes| self.next_layer(modes)).collect();
        };
        let kept: Vec<_> = keys
            .iter()
            .map(|key| key[..link.kept_keys].to_vec())
            .collect();
        let mut fields = match link.map.as_ref().zip(layout.link_maps[level - 1].as_ref()) {
            None => self.after_links(level - 1, &kept)?,
            Some((link_map, (map, grid))) => {
                let nothing = Menu::listed(vec![Vec::new()]);
                let task = match (link_map.is_disturbed, side) {
                    (true, Side::AnyPolicy) => Task::Least(&layout.disturbances),
                    (true, Side::OnePolicy) => Task::Highest(&layout.disturbances),
                    (false, _) => Task::Highest(&nothing),
                };
                let pass = Pass {
                    stop: None,
                    adversary: None,
                    ..self.pass(grid, &kept, task)
                };
                let fields = self.fields_of(map, level - 1, pass)?;
                watch(self.time, &link_map.axes, &fields);
                fields
            }
        };
        for (place, sum) in link.sums.iter().enumerate() {
            let variate = Chain::variate(layout.problem, sum);
            let prepare = |(field, key): (Arc<Field>, &Vec<Interval>)| {
                let coefficient = key[link.kept_keys + place];
                let (noise, dimension) = (
                    Scaled {
                        variate,
                        coefficient: coefficient.middle(),
                    },
                    field.grid.dimension,
                );
                if coefficient.is(0.0) {
                    return (field, None);
                } else if let Some(value) = field.as_constant() {
                    return (Arc::new(Field::constant(dimension, value)), None);
                }
                match layout.smoother(
                    sum.source,
                    noise,
                    &field.grid.axes[sum.along],
                    link.axes[sum.along],
                ) {
                    Some(smoother) => (field, Some(smoother)),
                    None => (Arc::new(Field::top(dimension)), None),
                }
            };
            let prepared: Vec<_> = fields.into_iter().zip(keys).map(prepare).collect();
            let smooth = |(field, smoother): (Arc<Field>, Option<Arc<super::smooth::Smoother>>)| {
                match smoother {
                    Some(smoother) => smoother.apply(&field, sum.along, clock).map(Arc::new),
                    None => Ok(field),
                }
            };
            fields = prepared
                .into_par_iter()
                .map(smooth)
                .collect::<Result<_, _>>()?;
        }
        if !link.sums.is_empty() {
            watch(self.time, &link.axes, &fields);
        }
        Ok(fields)
    }

    /// A mode may leave its set where the path stops. Nothing is known of any other such state.
    fn next_layer(&mut self, modes: &[Interval]) -> Result<Arc<Field>, Stopped> {
        let layout = self.sweep.layout;
        if let Some(index) = layout.problem.layer_index(modes) {
            return Ok(self.next[index].clone());
        }
        let layers = [modes.to_vec()];
        let pass = Pass {
            time: self.time.wrapping_add(1),
            ..self.pass(&layout.grid, &layers, Task::Constant(1.0))
        };
        Ok(self
            .fields_of(&layout.map, self.tables.len() - 1, pass)?
            .swap_remove(0))
    }
}

/// From the blocks' results to those of each layer's cells.
fn gather<T: Copy + Send + Sync>(
    pass: &Pass,
    blocks: &[(usize, Block, Found)],
    results: impl Fn(&Found) -> &[T],
    blank: T,
) -> Vec<Vec<T>> {
    let (grid, last) = (pass.grid, pass.grid.dimension.saturating_sub(1));
    let blank =
        |_| Vec::from_par_iter(rayon::iter::repeat_n(blank, grid.cells()).with_min_len(PIECE));
    let mut layers = Vec::from_iter(pass.layers.iter().map(blank));
    for (layer, block, found) in blocks {
        let mut firsts = block.clone();
        firsts[last].end = firsts[last].start + 1;
        for (first, row) in each_cell(&firsts).zip(results(found).chunks(block[last].len())) {
            layers[*layer][grid.index(first)..][..row.len()].copy_from_slice(row);
        }
    }
    layers
}
