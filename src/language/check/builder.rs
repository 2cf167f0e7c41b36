//! The graph under construction: notes where each node was written, and bounds the work done.

use rustc_hash::FxHashMap;

use super::constant_ties::ConstantTies;
use super::{Outcome, REPORTED};
use crate::model::limits;
use crate::model::span::Span;
use crate::model::{Binary, Graph, Id, Node, Origin, Unary};

#[derive(Default)]
pub struct Builder {
    pub graph: Graph,
    pub origins: FxHashMap<Id, Origin>,
    /// The text that new nodes come from.
    pub at: Span,
    pub ties: ConstantTies,
    work: usize,
    exhausted_at: Option<Span>,
}

impl Builder {
    pub fn new(graph: Graph, reads_ties_as_written: bool) -> Self {
        let mut builder = Self {
            graph,
            ..Self::default()
        };
        builder.ties.reads_as_written = reads_ties_as_written;
        builder
    }

    pub fn gave_up(&self) -> bool {
        self.exhausted_at.is_some()
    }

    pub fn exhausted_at(&self) -> Option<Span> {
        self.exhausted_at
    }

    /// Moves the blame for the work done so far to `span`.
    pub fn blame(&mut self, span: Span) {
        self.at = span;
        self.exhausted_at = self.exhausted_at.map(|_| span);
    }

    /// Pays for scalar operations before they are done.
    pub(super) fn charge(&mut self, work: usize) -> Outcome<()> {
        self.work = self.work.saturating_add(work);
        if self.work > limits::COMPILE_WORK || self.graph.len() > limits::GRAPH_NODES {
            self.exhausted_at.get_or_insert(self.at);
            return Err(REPORTED);
        }
        Ok(())
    }

    pub fn known(&self, id: Id) -> Option<f64> {
        self.graph.as_constant(id)
    }

    pub fn all_known(&self, ids: &[Id]) -> Option<Vec<f64>> {
        ids.iter().map(|&id| self.known(id)).collect()
    }

    pub fn is_zero(&self, id: Id) -> bool {
        self.known(id) == Some(0.0)
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.graph.constant(value)
    }

    /// Past the limits this gives a placeholder, and the spec is refused.
    pub fn node(&mut self, node: Node) -> Id {
        if self.charge(1).is_err() {
            return self.constant(1.0);
        }
        let id = self.graph.add(node);
        if !matches!(self.graph.node(id), Node::Constant(_) | Node::Input(_)) {
            self.note_origin(id);
        }
        id
    }

    pub fn note_origin(&mut self, id: Id) {
        let span = self.at;
        self.origins
            .entry(id)
            .or_insert(Origin { span, rule: None });
    }

    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        self.node(Node::Unary(op, a))
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        self.node(Node::Binary(op, a, b))
    }

    /// Like [`Builder::unary`], for an operation that the user wrote, which may meet a tie.
    pub fn written_unary(&mut self, op: Unary, a: Id) -> Id {
        match self.known(a).and_then(|a| self.ties.unary(op, a, self.at)) {
            Some(value) => self.constant(value),
            None => self.unary(op, a),
        }
    }

    /// The same for [`Builder::binary`].
    pub fn written(&mut self, op: Binary, a: Id, b: Id) -> Id {
        let known = self.known(a).zip(self.known(b));
        match known.and_then(|(a, b)| self.ties.binary(op, a, b, self.at)) {
            Some(value) => self.constant(value),
            None => self.binary(op, a, b),
        }
    }

    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        self.node(Node::Select(condition, yes, no))
    }

    /// `value` where `holds`, and a fault that cites `rule` and the value of `culprit` elsewhere.
    pub fn guard(&mut self, holds: Id, value: Id, rule: &str, culprit: Id) -> Id {
        let id = self.binary(Binary::Guard, holds, value);
        if id != value {
            self.note_rule(id, rule, culprit);
        }
        id
    }

    pub fn note_rule(&mut self, id: Id, rule: &str, culprit: Id) {
        if let Some(origin) = self.origins.get_mut(&id) {
            origin.rule.get_or_insert_with(|| (rule.into(), culprit));
        }
    }

    /// `empty` is the result for no items.
    pub fn fold(&mut self, op: Binary, items: &[Id], empty: f64) -> Id {
        let folded = items.iter().copied().reduce(|a, b| self.binary(op, a, b));
        folded.unwrap_or_else(|| self.constant(empty))
    }

    /// `coefficient * a`, where a zero coefficient means that `a` plays no part.
    pub fn scale(&mut self, coefficient: Id, a: Id) -> Id {
        if self.is_zero(coefficient) && self.known(a).is_none() {
            return coefficient;
        }
        self.binary(Binary::Mul, coefficient, a)
    }

    /// A sum of products, without the terms that have a constant zero factor.
    pub fn dot(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Id {
        // A negative zero changes nothing that it is added to.
        let (mut known, mut terms) = (-0.0, Vec::new());
        for (a, b) in pairs {
            match (self.known(a), self.known(b)) {
                (Some(a), Some(b)) => known += a * b + 0.0,
                (Some(0.0), _) | (_, Some(0.0)) => known += 0.0,
                _ => terms.push(self.binary(Binary::Mul, a, b)),
            }
        }
        terms.push(self.constant(if terms.is_empty() { known + 0.0 } else { known }));
        self.fold(Binary::Add, &terms, 0.0)
    }

    /// The value of the first case whose condition holds.
    pub fn first_of(&mut self, cases: &[(Id, Id)], otherwise: Id) -> Id {
        let case = |rest, &(condition, value): &(Id, Id)| self.select(condition, value, rest);
        cases.iter().rev().fold(otherwise, case)
    }

    /// Whether `a` is within `tolerance` of `b`.
    pub fn near(&mut self, a: Id, b: Id, tolerance: Id) -> Id {
        let difference = self.binary(Binary::Sub, a, b);
        let distance = self.unary(Unary::Abs, difference);
        self.binary(Binary::LessEqual, distance, tolerance)
    }
}
