//! A model run in plain doubles, one state at a time, on evenly spread noise.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::model::{Actions, Hidden, Id, Input, Model, Node, Source, op};
use crate::proof::sweep::problem::Event;
use crate::testing::sweep::Dice;

/// Each source takes the middle of one of so many parts of its law, all equally likely.
const QUANTILES: usize = 4096;

pub struct Plain<'m> {
    pub model: &'m Model,
    step: Vec<Id>,
    sets: Vec<Id>,
    quantiles: Vec<Arc<[f64]>>,
    values: RefCell<Vec<f64>>,
    /// Quantiles are slow, and most are asked for again.
    known: RefCell<FxHashMap<(Id, [u64; 3]), f64>>,
}

/// An action and a disturbance.
pub type Controls<'a> = [&'a [f64]; 2];

impl<'m> Plain<'m> {
    pub fn new(model: &'m Model) -> Self {
        let sets = Vec::from_iter(model.target.into_iter().chain([model.safe]));
        Plain {
            step: model.graph.reachable(&model.updates),
            sets: model.graph.reachable(&sets),
            quantiles: model.sources.iter().map(quantiles).collect(),
            values: RefCell::new(vec![0.0; model.graph.len()]),
            known: RefCell::default(),
            model,
        }
    }

    /// Whether `event` has happened, if the path stops here for any reason but the deadline. An
    /// undefined state counts as either event, since nothing may be claimed of it.
    pub fn stopped(&self, event: Event, time: usize, state: &[f64]) -> Option<f64> {
        if state.iter().any(|value| value.is_nan()) {
            return Some(1.0);
        }
        let values = self.run(&self.sets, |input| match input {
            Input::State(axis) => state[axis],
            _ => time as f64,
        });
        let is_reached = self
            .model
            .target
            .is_some_and(|id| values[id.index()] == 1.0);
        let stops = is_reached || values[self.model.safe.index()] == 0.0;
        stops.then(|| (is_reached == (event == Event::Success)).into())
    }

    /// Whether `event` has happened to a path that is never stopped.
    pub fn unfinished(&self, event: Event) -> f64 {
        (self.model.target.is_some() == (event == Event::Failure)).into()
    }

    /// The successor on run number `run`.
    pub fn next(&self, time: usize, state: &[f64], controls: Controls, run: u32) -> Vec<f64> {
        let values = self.run(&self.step, |input| match input {
            Input::State(axis) => state[axis],
            Input::Action(at) => controls[0][at],
            Input::Disturbance(at) => controls[1][at],
            Input::Source(source) => self.quantiles[source][place(run, source, time + 1)],
            _ => time as f64,
        });
        self.model
            .updates
            .iter()
            .map(|id| values[id.index()])
            .collect()
    }

    /// Draws from an `initial` line, for each run's number.
    pub fn starts(&self, line: usize) -> impl Fn(u32) -> Vec<f64> {
        let initial = &self.model.initials[line];
        let tables = Vec::from_iter(initial.sources.iter().map(quantiles));
        let order = self.model.graph.reachable(&initial.state);
        move |run| {
            let values = self.run(&order, |input| match input {
                Input::Source(source) => tables[source][place(run, source, 0)],
                _ => f64::NAN,
            });
            initial.state.iter().map(|id| values[id.index()]).collect()
        }
    }

    /// Each real coordinate comes from `real`, which is given its place among them.
    pub fn state(&self, dice: &mut Dice, real: impl Fn(&mut Dice, usize) -> f64) -> Vec<f64> {
        let mut reals = 0..;
        let mut state = Vec::from_iter(self.model.modes.iter().map(|values| match values {
            Some(values) => dice.pick(values),
            None => real(dice, reals.next().unwrap()),
        }));
        if self.model.hidden.contains(&Hidden::BrokenStep) {
            *state.last_mut().unwrap() = 0.0;
        }
        state
    }

    fn run(&self, order: &[Id], input: impl Fn(Input) -> f64) -> std::cell::RefMut<'_, Vec<f64>> {
        let (graph, mut values) = (&self.model.graph, self.values.borrow_mut());
        for &id in order {
            let of = |id: Id| values[id.index()];
            values[id.index()] = match graph.node(id) {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::Input(which) => input(which),
                Node::Unary(op, a) => op.apply(of(a)),
                Node::Binary(op, a, b) => op.apply(of(a), of(b)),
                Node::Select(a, b, c) => op::select(of(a), of(b), of(c)),
                Node::Lookup(table, a) => op::lookup(graph.table(table), of(a)),
                Node::Quantile(family, a, b, p) => *(self.known.borrow_mut())
                    .entry((id, [a, b, p].map(|id| of(id).to_bits())))
                    .or_insert_with(|| family.quantile(of(a), of(b), of(p))),
                Node::Cdf(family, a, b, x) => family.tails(of(a), of(b), of(x)).0,
                Node::Arguments(..) | Node::Call(..) => f64::NAN,
            };
        }
        values
    }
}

/// Every listed choice, with each real coordinate at the ends of `parts` equal parts of its range.
pub fn choices(of: &Actions, parts: u32) -> Vec<Vec<f64>> {
    let mut all = of.listed().to_vec();
    for range in of.ranges() {
        let moved = |choice: &Vec<f64>, place: u32| {
            let (mut choice, share) = (choice.clone(), f64::from(place) / f64::from(parts));
            choice[range.coordinate] = range.low + (range.high - range.low) * share;
            choice
        };
        let spread = |choice| (0..=parts).map(move |place| moved(choice, place));
        all = all.iter().flat_map(spread).collect();
    }
    all
}

pub fn mean(runs: u32, value: impl Fn(u32) -> f64) -> f64 {
    (0..runs).map(value).sum::<f64>() / f64::from(runs)
}

/// The last of ever better estimates, if every one is above `bound`. So only a near miss is costly.
pub fn above(bound: f64, sizes: &[u32], estimate: impl Fn(u32) -> f64) -> Option<f64> {
    let is_above = |value: &f64| *value > bound;
    let start = Some(1.0).filter(is_above)?;
    sizes
        .iter()
        .try_fold(start, |_, &size| Some(estimate(size)).filter(is_above))
}

/// Scrambled Sobol' points, which are independent from step to step.
fn place(run: u32, source: usize, step: usize) -> usize {
    (sobol_burley::sample(run, source as u32, step as u32) * QUANTILES as f32) as usize
}

fn quantiles(source: &Source) -> Arc<[f64]> {
    static KNOWN: Mutex<BTreeMap<String, Arc<[f64]>>> = Mutex::new(BTreeMap::new());
    let quantile = |part| source.quantile((part as f64 + 0.5) / QUANTILES as f64);
    let (mut known, name) = (
        KNOWN.lock().unwrap(),
        format!("{:?}", (source.law, source.range)),
    );
    known
        .entry(name)
        .or_insert_with(|| (0..QUANTILES).map(quantile).collect())
        .clone()
}
