//! An automaton as one more mode of a model.
//!
//! The stage `q` is where the automaton stands before it reads the state `x`. So `delta(q, x)`
//! winning is the target, losing is unsafe, and otherwise it is the next stage. Each of the three is
//! a nest of choices that tests a condition at most once on its way down, so a condition that is
//! known on a cell rules out exactly the branches that it should.

use super::automaton::{FIRST_STAGE, LOST, Minimal, WON};
use super::diagram::{Branch, DiagramId};
use crate::model::span::Span;
use crate::model::task::{Condition, Destination, Edge, Stage, Task};
use crate::model::{Binary, Graph, Hidden, Id, Input, Model, Origin, Unary};

pub struct Automaton {
    pub(super) formula: String,
    pub(super) span: Span,
    pub(super) conditions: Vec<Condition>,
    pub(super) minimal: Minimal,
}

impl Automaton {
    /// Adds the mode [`Hidden::TaskStage`], and gives its update.
    pub fn lower_into(self, model: &mut Model) -> Id {
        let axis = model.dimension();
        let graph = &mut model.graph;
        let stage = graph.input(Input::State(axis));
        let won = self.truths(graph, |state| state == WON);
        let alive = self.truths(graph, |state| state != LOST);
        let next = self.next_stages(graph);
        let [won, alive] = [won, alive].map(|each| by_stage(graph, stage, 0, &each, choose_truth));
        let next = by_stage(graph, stage, 0, &next, Graph::select);

        model.target = Some(won);
        model.safe = graph.binary(Binary::And, model.safe, alive);
        model.updates.push(next);
        model.onward.push(next);
        let count = self.minimal.steps.len();
        model
            .modes
            .push(Some((0..count).map(|stage| stage as f64).collect()));
        model.hidden.push(Hidden::TaskStage);
        for initial in &mut model.initials {
            initial.state.push(graph.constant(0.0));
        }
        let span = self.span;
        model
            .origins
            .entry(next)
            .or_insert(Origin { span, rule: None });
        model.task = Some(self.describe(axis));
        next
    }

    /// For each stage, whether the state that follows it is one that `counts`.
    fn truths(&self, graph: &mut Graph, counts: impl Fn(usize) -> bool) -> Vec<Id> {
        self.minimal
            .diagrams
            .fold(&self.minimal.steps, |branch| match branch {
                Branch::Leaf(state) => graph.constant(counts(state).into()),
                Branch::Fork(test, yes, no) => {
                    choose_truth(graph, self.conditions[test.condition].holds, yes, no)
                }
            })
    }

    /// For each stage, the one that follows it. Where the path stops any will do, so those branches
    /// are left out: a cell across the edge of the target then has one next stage, not two.
    fn next_stages(&self, graph: &mut Graph) -> Vec<Id> {
        let Minimal {
            diagrams, steps, ..
        } = &self.minimal;
        let next = diagrams.fold(steps, |branch: Branch<Option<Id>>| match branch {
            Branch::Leaf(state) => Some(graph.constant(state.checked_sub(FIRST_STAGE)? as f64)),
            Branch::Fork(test, Some(yes), Some(no)) if yes != no => {
                Some(graph.select(self.conditions[test.condition].holds, yes, no))
            }
            Branch::Fork(_, yes, no) => yes.or(no),
        });
        let or_stay = |(stage, next): (usize, Option<Id>)| {
            next.unwrap_or_else(|| graph.constant(stage as f64))
        };
        next.into_iter().enumerate().map(or_stay).collect()
    }

    fn describe(self, axis: usize) -> Task {
        let stage = |(&step, remaining): (&DiagramId, &String)| Stage {
            remaining: remaining.clone(),
            edges: self.edges(step),
        };
        let stages = self.minimal.steps.iter().zip(&self.minimal.remaining);
        Task {
            axis,
            stages: stages.map(stage).collect(),
            formula: self.formula,
            span: self.span,
            conditions: self.conditions,
        }
    }

    /// One for each way down a diagram.
    fn edges(&self, step: DiagramId) -> Vec<Edge> {
        let (mut edges, mut pending) = (Vec::new(), vec![(step, Vec::new())]);
        while let Some((id, when)) = pending.pop() {
            let to = match self.minimal.diagrams[id] {
                Branch::Leaf(LOST) => Destination::Lost,
                Branch::Leaf(WON) => Destination::Won,
                Branch::Leaf(state) => Destination::Stage(state - FIRST_STAGE),
                Branch::Fork(test, yes, no) => {
                    let with = |holds| [&when[..], &[(test.condition, holds)]].concat();
                    pending.extend([(no, with(false)), (yes, with(true))]);
                    continue;
                }
            };
            edges.push(Edge { when, to });
        }
        edges
    }
}

/// The entry of `each` for the present `stage`, where the first is that of stage `first`.
fn by_stage(
    graph: &mut Graph,
    stage: Id,
    first: usize,
    each: &[Id],
    choose: fn(&mut Graph, Id, Id, Id) -> Id,
) -> Id {
    if each.iter().all(|&id| id == each[0]) {
        return each[0];
    }
    let (early, late) = each.split_at(each.len() / 2);
    let middle = first + early.len();
    let last_early = graph.constant((middle - 1) as f64);
    let is_early = graph.binary(Binary::LessEqual, stage, last_early);
    let early = by_stage(graph, stage, first, early, choose);
    let late = by_stage(graph, stage, middle, late, choose);
    choose(graph, is_early, early, late)
}

/// `if test then yes else no` for conditions, with `and` and `or` where those say the same.
fn choose_truth(graph: &mut Graph, test: Id, yes: Id, no: Id) -> Id {
    let (op, is_negated, other) = match (graph.as_constant(yes), graph.as_constant(no)) {
        _ if yes == no => return yes,
        (_, Some(0.0)) => (Binary::And, false, yes),
        (Some(1.0), _) => (Binary::Or, false, no),
        (Some(_), _) => (Binary::And, true, no),
        (_, Some(_)) => (Binary::Or, true, yes),
        _ => return graph.select(test, yes, no),
    };
    let test = if is_negated {
        graph.unary(Unary::Not, test)
    } else {
        test
    };
    graph.binary(op, test, other)
}
