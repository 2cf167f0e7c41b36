//! Reads `x' = A x + G w + offset` off a model's graph.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Budget;
use crate::model::{Binary, Graph, Id, Input, Model, Node, Unary};
use crate::proof::paper::NoBound;

/// The proof that a model's updates are affine in the state and in normal sources.
pub struct Structure<'a> {
    model: &'a Model,
    /// The nodes that read the state or a source.
    affine: FxHashSet<Id>,
    /// The other nodes that scale or choose among those.
    coefficients: Vec<Id>,
    /// Holds `offsets`, the updates with state and sources at zero.
    graph: Graph,
    offsets: Vec<Id>,
    pub reads_time: bool,
}

/// The actions that share their matrices.
pub struct System {
    /// A.
    pub dynamics: DMatrix<f64>,
    /// G.
    pub noise: DMatrix<f64>,
    /// One for each action.
    pub offsets: Vec<DVector<f64>>,
}

impl<'a> Structure<'a> {
    pub fn of(model: &'a Model) -> Result<Self, NoBound> {
        use Binary::*;
        if model.modes.iter().any(Option::is_some) {
            return Err(NoBound::Mode);
        }
        let mut affine = FxHashSet::default();
        let mut coefficients = Vec::new();
        for id in model.graph.reachable(&model.updates) {
            let node = model.graph.node(id);
            let is_fixed = |operand: Id| !affine.contains(&operand);
            match node {
                Node::Input(Input::Source(index)) if !model.sources[index].is_gaussian() => {
                    return Err(NoBound::NotGaussian(model.sources[index].name.clone()));
                }
                Node::Input(Input::State(_) | Input::Source(_)) => {}
                _ if node.operands().all(is_fixed) => continue,
                Node::Unary(Unary::Neg, _) | Node::Binary(Add | Sub, ..) => {}
                Node::Binary(Mul | Guard, fixed, _)
                | Node::Binary(Mul | Div, _, fixed)
                | Node::Select(fixed, ..)
                    if is_fixed(fixed) =>
                {
                    coefficients.push(fixed);
                }
                _ => {
                    return Err(NoBound::NotLinear);
                }
            }
            affine.insert(id);
        }
        let mut graph = model.graph.clone();
        let offsets = graph.substitute(&model.updates, |graph, input| {
            matches!(input, Input::State(_) | Input::Source(_)).then(|| graph.constant(0.0))
        });
        coefficients.retain(|&id| graph.as_constant(id).is_none());
        let reads_time = graph.reads(&model.updates, |input| input == Input::Time);
        Ok(Self {
            model,
            affine,
            coefficients,
            graph,
            offsets,
            reads_time,
        })
    }

    pub fn systems(&self, step: usize, budget: &mut Budget) -> Result<Vec<System>, NoBound> {
        let roots = [&self.offsets[..], &self.coefficients].concat();
        let work = self.graph.reachable(&roots).len();
        budget.spend(work.saturating_mul(self.model.action_count()))?;
        let mut systems: Vec<System> = Vec::new();
        let mut by_coefficients = FxHashMap::default();
        for action in self.model.actions.listed() {
            let values = self.graph.trace(&roots, |input| match input {
                Input::Action(index) => action[index],
                Input::Time => step as f64,
                _ => f64::NAN,
            });
            let key: Vec<u64> = self
                .coefficients
                .iter()
                .map(|id| values[id].to_bits())
                .collect();
            let index = match by_coefficients.get(&key) {
                Some(&index) => index,
                None => {
                    let new = self.matrices(&values, budget)?;
                    budget.spend(systems.len())?;
                    let is_same =
                        |old: &System| old.dynamics == new.dynamics && old.noise == new.noise;
                    systems.iter().position(is_same).unwrap_or_else(|| {
                        systems.push(new);
                        systems.len() - 1
                    })
                }
            };
            by_coefficients.insert(key, index);
            let offset = DVector::from_vec(self.offsets.iter().map(|id| values[id]).collect());
            if !offset.iter().all(|entry| entry.is_finite()) {
                return Err(NoBound::Undefined);
            }
            systems[index].offsets.push(offset);
        }
        Ok(systems)
    }

    /// Differentiates each update backwards, given the coefficients that are not constants.
    fn matrices(
        &self,
        values: &FxHashMap<Id, f64>,
        budget: &mut Budget,
    ) -> Result<System, NoBound> {
        let dimension = self.model.dimension();
        budget.spend(dimension.saturating_mul(dimension + self.model.sources.len()))?;
        let mut dynamics = DMatrix::zeros(dimension, dimension);
        let mut noise = DMatrix::zeros(dimension, self.model.sources.len());
        let value = |id: Id| self.graph.as_constant(id).unwrap_or_else(|| values[&id]);
        for (row, &update) in self.model.updates.iter().enumerate() {
            let mut pending = BTreeMap::from([(update, 1.0)]);
            while let Some((id, slope)) = pending.pop_last() {
                budget.spend(1)?;
                if slope == 0.0 || !self.affine.contains(&id) {
                    continue;
                }
                let mut pass =
                    |operand: Id, slope: f64| *pending.entry(operand).or_default() += slope;
                match self.graph.node(id) {
                    Node::Input(Input::State(axis)) => dynamics[(row, axis)] = slope,
                    Node::Input(Input::Source(index)) => noise[(row, index)] = slope,
                    Node::Unary(_, a) => pass(a, -slope),
                    Node::Binary(Binary::Mul, a, b) if self.affine.contains(&a) => {
                        pass(a, slope * value(b))
                    }
                    Node::Binary(Binary::Mul, a, b) => pass(b, slope * value(a)),
                    Node::Binary(Binary::Div, a, b) => pass(a, slope / value(b)),
                    Node::Binary(Binary::Guard, _, b) => pass(b, slope),
                    Node::Binary(op, a, b) => {
                        pass(a, slope);
                        pass(b, if op == Binary::Sub { -slope } else { slope });
                    }
                    Node::Select(test, yes, no) => {
                        pass(if value(test) == 1.0 { yes } else { no }, slope)
                    }
                    _ => {}
                }
            }
        }
        Ok(System {
            dynamics,
            noise,
            offsets: Vec::new(),
        })
    }
}
