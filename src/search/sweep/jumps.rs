//! Finding where expressions jump along one input, so that no cell lies across a face.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Binary, Graph, Id, Node, Unary};
use crate::proof::sweep::enclose::{Forks, Form, Interval, Program};

/// Operations spent on one input: about a tenth of a second.
const WORK: usize = 4_000_000;
/// The most jumps kept on one input. More would cost more cells than they save.
const MOST_JUMPS: usize = 256;
/// Settings of the other inputs that are tried, if some of those are real and if none is.
const REAL_CONTEXTS: usize = 16;
const DISCRETE_CONTEXTS: usize = 256;

/// An edge, and whether it belongs to the cell below.
pub type Edge = (f64, bool);

pub struct Scan<'a> {
    pub input: Id,
    pub range: Interval,
    /// The inputs that are given, and whether each is real. `input` itself may be among them.
    pub others: &'a [(Id, bool)],
    /// Values for `others`.
    pub contexts: &'a [Vec<f64>],
    pub fixed: &'a [(Id, f64)],
}

impl Scan<'_> {
    /// Two edges for each jump, with a sliver between them where rounding leaves it open. A jump that
    /// moves with another real input is not parallel to the grid, and gets none.
    pub fn edges(&self, graph: &mut Graph, roots: &[Id]) -> Vec<Edge> {
        let is_leaf = |id| id == self.input || self.others.iter().any(|other| other.0 == id);
        let (mut edges, mut work) = (Vec::new(), 0);
        let mut seen = BTreeSet::new();
        let nodes: Vec<Id> = roots
            .iter()
            .flat_map(|&root| graph.reachable_until(&[root], is_leaf))
            .filter(|&id| !is_leaf(id) && seen.insert(id))
            .collect();
        for id in nodes {
            let Some(switch) = switch(graph, id) else {
                continue;
            };
            let behind = graph.reachable_until(&[switch], is_leaf);
            work += behind.len();
            if work > WORK {
                break;
            } else if behind.contains(&self.input) {
                let found = self.jumps_of(graph, switch, &behind, &mut work);
                if edges.len() + 2 * found.len() <= 2 * MOST_JUMPS {
                    edges.extend(
                        found
                            .into_iter()
                            .flat_map(|(last, first)| [(last, true), (first, false)]),
                    );
                    sort(&mut edges);
                }
            }
        }
        edges
    }

    fn jumps_of(
        &self,
        graph: &Graph,
        switch: Id,
        behind: &[Id],
        work: &mut usize,
    ) -> Vec<(f64, f64)> {
        let read: Vec<usize> = (0..self.others.len())
            .filter(|&other| {
                self.others[other].0 != self.input && behind.contains(&self.others[other].0)
            })
            .collect();
        let is_real = read.iter().any(|&other| self.others[other].1);
        let inputs = [
            vec![self.input],
            read.iter().map(|&other| self.others[other].0).collect(),
        ];
        let program = Program::compile(graph, &[switch], &inputs, self.fixed, 1);
        let (mut frame, mut tried, mut counts) =
            (program.frame(), BTreeSet::new(), BTreeMap::new());
        for context in self.contexts {
            if tried.len()
                == if is_real {
                    REAL_CONTEXTS
                } else {
                    DISCRETE_CONTEXTS
                }
                || *work > WORK
            {
                break;
            } else if !tried.insert(Vec::from_iter(
                read.iter().map(|&other| context[other].to_bits()),
            )) {
                continue;
            }
            for &other in &read {
                program.set(
                    &mut frame,
                    program.slot(self.others[other].0),
                    Form::point(context[other]),
                );
            }
            let value = |low: i64, high: i64| {
                *work += behind.len();
                let span = Form::spanning(Interval::new(value_of(low), value_of(high)), Some(0));
                program.set(&mut frame, program.slot(self.input), span);
                program.run(&mut frame, &mut Forks::default());
                Some(frame[program.slot(switch)].range)
                    .filter(|range| range.is_point())
                    .map(|range| range.low)
            };
            for jump in scan(rank(self.range.low), rank(self.range.high), value) {
                *counts.entry(jump).or_insert(0) += 1;
            }
        }
        let steady = counts
            .into_iter()
            .filter(|&(_, count)| count > if is_real { REAL_CONTEXTS / 4 } else { 0 });
        steady
            .map(|((last, first), _)| (value_of(last), value_of(first)))
            .collect()
    }
}

pub fn sort(edges: &mut Vec<Edge>) {
    edges.sort_by(|a, b| (a.0 + 0.0).total_cmp(&(b.0 + 0.0)).then(a.1.cmp(&b.1)));
    edges.dedup();
}

/// A node whose value is constant between the jumps of `id`, if it has any.
fn switch(graph: &mut Graph, id: Id) -> Option<Id> {
    match graph.node(id) {
        Node::Binary(Binary::Less | Binary::LessEqual | Binary::Equal, ..) => Some(id),
        Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round | Unary::Sign, _) => Some(id),
        Node::Quantile(family, ..) if family.is_discrete() => Some(id),
        Node::Binary(Binary::Mod, a, b) => {
            let turns = graph.binary(Binary::Div, a, b);
            Some(graph.unary(Unary::Floor, turns))
        }
        _ => None,
    }
}

/// For each jump, the last double before it and the first after it. `value` gives the one value
/// over a stretch of doubles, if it can prove that there is one.
fn scan(
    mut from: i64,
    end: i64,
    mut value: impl FnMut(i64, i64) -> Option<f64>,
) -> Vec<(i64, i64)> {
    let (mut jumps, mut before) = (Vec::new(), None);
    for _ in 0..MOST_JUMPS + 1 {
        // Doubling steps find the near end of an open stretch even if there are others beyond it.
        let mut steps = (0..63).map(|power| from.saturating_add((1 << power) - 1).min(end));
        let Some(clear) = steps.find(|&at| value(at, at).is_some()) else {
            break;
        };
        let first = last_true(from - 1, clear, |at| value(at, at).is_none()) + 1;
        let level = value(first, first);
        jumps.extend(
            before
                .filter(|&(last, earlier)| earlier != level || first > last + 1)
                .map(|(last, _)| (last, first)),
        );
        if value(first, end).is_some() {
            return jumps;
        }
        let last = last_true(first, end, |at| value(first, at).is_some());
        (before, from) = (Some((last, level)), last + 1);
    }
    if jumps.len() < MOST_JUMPS {
        jumps
    } else {
        Vec::new()
    }
}

/// By bisection, given that `holds` is true at `low` and false at `high`.
fn last_true(mut low: i64, mut high: i64, mut holds: impl FnMut(i64) -> bool) -> i64 {
    while low.abs_diff(high) > 1 {
        let middle = low.midpoint(high);
        *(if holds(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

/// Numbers the doubles in order.
fn rank(value: f64) -> i64 {
    let size = value.abs().to_bits() as i64;
    if value < 0.0 { -size } else { size }
}

fn value_of(rank: i64) -> f64 {
    f64::from_bits(rank.unsigned_abs()).copysign(rank as f64)
}
