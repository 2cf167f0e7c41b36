//! Lists of edges: base points, each with some actions.

use std::ops::Range;

use crate::kernel::Edges;
use crate::model::Model;
use crate::numeric::columns::Column;
use crate::numeric::random::{self, Generator};

/// Random positions reach this far past the ends of a range, so that the ends are often taken.
const OVERSHOOT: f64 = 1.25;

/// Edges are numbered with those of one point together.
pub struct Moves<'a> {
    pub points: &'a [f64],
    /// Edges from each point.
    pub each: usize,
    /// Each edge's listed action. Empty if every point takes them all in turn.
    pub listed: Vec<u32>,
    /// For each edge, where each real coordinate lies in its range, from -1 to 1.
    pub positions: Vec<f32>,
}

/// One thread's tile of moves.
pub struct Loader<'m> {
    model: &'m Model,
    pub edges: Edges,
    positions: Vec<Column<f32>>,
}

impl<'a> Moves<'a> {
    /// Every listed action from every point.
    pub fn every(model: &Model, points: &'a [f64], positions: Vec<f32>) -> Self {
        Moves {
            points,
            each: model.action_count(),
            listed: Vec::new(),
            positions,
        }
    }

    pub fn count(&self, model: &Model) -> usize {
        self.points.len() / model.dimension() * self.each
    }
}

impl<'m> Loader<'m> {
    pub fn new(model: &'m Model) -> Self {
        Loader {
            model,
            edges: Edges::for_actions(model),
            positions: Column::zeros(model.actions.ranges().len()),
        }
    }

    /// At most a tile.
    pub fn load(&mut self, moves: &Moves, range: Range<usize>) -> &Edges {
        self.edges.load(moves.points, moves.each, range.clone());
        if let Some(listed) = moves.listed.get(range.clone()) {
            self.edges.actions[..listed.len()].copy_from_slice(listed);
        }
        let reals = self.positions.len();
        for (real, column) in self.positions.iter_mut().enumerate() {
            for (entry, edge) in column.iter_mut().zip(range.clone()) {
                *entry = moves.positions[edge * reals + real];
            }
        }
        self.edges.place(&self.model.actions, &self.positions);
        &self.edges
    }
}

/// Anywhere in its range.
pub fn any_position(generator: &mut Generator) -> f32 {
    near(0.0, OVERSHOOT, generator)
}

/// Within `reach` of `centre`, and in its range.
pub fn near(centre: f32, reach: f64, generator: &mut Generator) -> f32 {
    let offset = reach * (2.0 * random::uniform(generator) - 1.0);
    (centre.clamp(-1.0, 1.0) + offset as f32).clamp(-1.0, 1.0)
}

/// About `count` of the points, taken evenly from first to last.
pub fn thinned<T: Copy>(points: &[T], dimension: usize, count: usize) -> Vec<T> {
    let total = points.len() / dimension;
    let count = count.min(total);
    let point = |place: usize| &points[place * total / count * dimension..][..dimension];
    (0..count).flat_map(point).copied().collect()
}
