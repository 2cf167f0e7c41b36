//! A model as the sweep sees it: real axes, layers of modes, and what each player may choose.

use super::enclose::Interval;
use super::menu::{MOST_RANGES, Menu};
use super::plane::AXES;
use crate::model::{Actions, Graph, Hidden, Id, Input, Model, Objective};
use crate::policy::TableAxis;

/// The most sources of noise. Each is analysed over the whole update.
const MOST_SOURCES: usize = 64;

/// Why a model cannot be swept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unsweepable {
    /// It has this many real coordinates, and its states cannot be listed.
    RealCoordinates(usize),
    /// It has this many real coordinates of actions, or of disturbances.
    RealChoices(usize),
    /// Its noise has too many sources, or too many outcomes, that cannot be smoothed.
    Noise,
    /// Even the coarsest grid, over all values of its modes, does not fit the memory allowed.
    Memory,
    /// It calls a function of which nothing is known but its values at points.
    Extern,
}

/// A bound is on the chance of one of these, from above. The other gives the interval's other end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    /// The property holds.
    Success,
    Failure,
}

/// Which end of the interval is being proved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The payoff under any actions, against one disturbance.
    AnyPolicy,
    /// One less the payoff, under the stored policy and any disturbance.
    OnePolicy,
}

pub struct Problem<'m> {
    pub model: &'m Model,
    /// The model's graph, with a node for every input.
    pub graph: Graph,
    pub time: Id,
    pub states: Vec<Id>,
    /// The real state coordinates.
    pub reals: Vec<usize>,
    /// The modes and their values, from the slowest to vary among the layers to the fastest.
    pub modes: Vec<(usize, &'m [f64])>,
    pub actions: Player,
    pub disturbances: Player,
    pub deadline: Option<usize>,
}

pub struct Player {
    pub inputs: Vec<Id>,
    pub menu: Menu,
}

impl<'m> Problem<'m> {
    pub fn new(model: &'m Model) -> Result<Self, Unsweepable> {
        if !model.externs.is_empty() {
            return Err(Unsweepable::Extern);
        }
        let mut graph = model.graph.clone();
        let mut inputs = |kind: fn(usize) -> Input, count| -> Vec<Id> {
            (0..count).map(|index| graph.input(kind(index))).collect()
        };
        let states = inputs(Input::State, model.dimension());
        let mut player = |kind, of: &Actions| {
            let ranges = of.ranges().iter();
            let ranges = ranges.map(|each| (each.coordinate, Interval::new(each.low, each.high)));
            Player {
                inputs: inputs(kind, of.dimension()),
                menu: Menu {
                    ranges: ranges.collect(),
                    ..Menu::listed(of.listed().to_vec())
                },
            }
        };
        let actions = player(Input::Action, &model.actions);
        let disturbances = player(Input::Disturbance, &model.disturbances);
        let most_ranges = actions
            .menu
            .ranges
            .len()
            .max(disturbances.menu.ranges.len());
        let most_sources = model
            .initials
            .iter()
            .map(|initial| initial.sources.len())
            .fold(model.sources.len(), usize::max);
        if most_ranges > MOST_RANGES {
            return Err(Unsweepable::RealChoices(most_ranges));
        } else if most_sources > MOST_SOURCES {
            return Err(Unsweepable::Noise);
        }
        inputs(Input::Source, most_sources);
        let kinds = || model.modes.iter().enumerate();
        Ok(Problem {
            time: graph.input(Input::Time),
            reals: kinds()
                .filter(|(_, values)| values.is_none())
                .map(|(axis, _)| axis)
                .collect(),
            modes: kinds()
                .rev()
                .filter_map(|(axis, values)| Some((axis, values.as_deref()?)))
                .collect(),
            deadline: model.horizon.deadline(),
            model,
            graph,
            states,
            actions,
            disturbances,
        })
    }

    pub fn fits_a_grid(&self) -> Result<(), Unsweepable> {
        match self.reals.len() {
            0..=AXES => Ok(()),
            count => Err(Unsweepable::RealCoordinates(count)),
        }
    }

    pub fn event(&self, side: Side) -> Event {
        match (side, self.model.objective) {
            (Side::AnyPolicy, Objective::Maximize) | (Side::OnePolicy, Objective::Minimize) => {
                Event::Success
            }
            _ => Event::Failure,
        }
    }

    /// What a path adds to the bound of `side` if time runs out, or if it goes on for ever.
    pub fn unfinished(&self, side: Side) -> f64 {
        (self.model.target.is_none() == (self.event(side) == Event::Success)).into()
    }

    /// The number of values that the modes take together. It saturates.
    pub fn layers(&self) -> usize {
        self.modes
            .iter()
            .fold(1, |count, (_, values)| count.saturating_mul(values.len()))
    }

    /// The modes' values in a layer.
    pub fn layer(&self, mut index: usize) -> Vec<Interval> {
        let mut layer = vec![Interval::UNDEFINED; self.modes.len()];
        for (value, (_, values)) in layer.iter_mut().zip(&self.modes).rev() {
            *value = Interval::point(values[index % values.len()]);
            index /= values.len();
        }
        layer
    }

    /// `None` unless each mode has one of its values.
    pub fn layer_index(&self, layer: &[Interval]) -> Option<usize> {
        layer
            .iter()
            .zip(&self.modes)
            .try_fold(0usize, |index, (value, (_, values))| {
                let place = values.partition_point(|&member| member < value.low);
                value
                    .is(*values.get(place)?)
                    .then(|| index.saturating_mul(values.len()).saturating_add(place))
            })
    }

    /// A state's real coordinates, and its modes.
    pub fn split<T: Copy>(&self, state: &[T]) -> (Vec<T>, Vec<T>) {
        let reals = self.reals.iter().map(|&axis| state[axis]);
        (
            reals.collect(),
            self.modes.iter().map(|&(axis, _)| state[axis]).collect(),
        )
    }

    /// The axes of a policy whose cells start at `starts` on each real axis. It numbers its cells
    /// as the layers of a grid do, and leaves out the last ones, where a step was broken.
    pub fn table_axes(&self, starts: impl IntoIterator<Item = Vec<f64>>) -> Vec<TableAxis> {
        let unread = usize::from(self.model.hidden.contains(&Hidden::BrokenStep));
        let modes = self.modes[unread..]
            .iter()
            .map(|&(axis, values)| (axis, values[1..].to_vec()));
        let all = modes.chain(self.reals.iter().copied().zip(starts));
        all.map(|(coordinate, starts)| TableAxis { coordinate, starts })
            .collect()
    }
}
