//! States whose path ends in one way within a few steps, whatever the actions and the noise.
//!
//! A position with no noise of its own makes such states, and the value jumps at their edge. No
//! network can follow a jump, and the dual seeks out its errors. So the model gives the value there,
//! and the network is fitted on the rest. This is part of W, and no bound needs it to be right.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::kernel::stage::inputs;
use crate::kernel::tape::{Frame, Inputs, Tape};
use crate::model::{Binary, Graph, Id, Input, Model, Node, Objective, Unary};
use crate::numeric::columns::Column;

// Stored certificates replay only with these three values.
/// Enough for a position, its velocity and its acceleration.
const STEPS_AHEAD: usize = 3;
/// More operations than this would cost as much as the network that they correct.
const MOST_OPERATIONS: usize = 1024;
/// The operations that are copied for all the actions, most of which turn out to be the same.
const MOST_COPIED: usize = 64 * MOST_OPERATIONS;

#[derive(Clone)]
pub struct Foresight(Arc<Tape>);

/// Two conditions, of which at most one holds: that a path is paid 0, and that it is paid 1.
type Fates = [Id; 2];

impl Foresight {
    /// `None` if the model has no such states, or if the a-priori theorem fixes the class.
    pub fn of(model: &Model) -> Option<Foresight> {
        let mut graph = model.graph.clone();
        let stops = stops(model, &mut graph);
        let mut ahead = [graph.constant(0.0); 2];
        for _ in 0..STEPS_AHEAD {
            let next = [0, 1].map(|payoff| {
                let goes_on = graph.unary(Unary::Not, stops[1 - payoff]);
                let later = graph.binary(Binary::And, goes_on, ahead[payoff]);
                graph.binary(Binary::Or, stops[payoff], later)
            });
            let further = before(model, &mut graph, next);
            if graph.reachable(&further).len() > MOST_OPERATIONS {
                break;
            }
            ahead = further;
        }
        let reads_state = graph.reads(&ahead, |input| matches!(input, Input::State(_)));
        if !reads_state || model.settings.apriori.is_some() {
            return None;
        }
        let [loses, wins] = ahead.map(|fate| graph.unary(Unary::Holds, fate));
        let [zero, one, unknown] = [0.0, 1.0, f64::NAN].map(|value| graph.constant(value));
        let unless_won = graph.select(loses, zero, unknown);
        let payoff = graph.select(wins, one, unless_won);
        let states = inputs(&mut graph, Input::State, model.dimension());
        let given = Inputs {
            columns: [&states, &[]],
            scalars: &[graph.input(Input::Time)],
        };
        Some(Foresight(Arc::new(Tape::compile(&graph, given, &[payoff]))))
    }

    /// For each state from which a path goes on at `step`, its payoff, or NaN if that is not fixed.
    pub fn payoffs<'f>(
        &self,
        frame: &'f mut Option<Frame>,
        step: usize,
        states: &[Column],
        count: usize,
    ) -> &'f [f64] {
        let frame = frame.get_or_insert_with(|| self.0.frame());
        &self.0.run(frame, [states, &[]], &[step as f64], count)[0][..count]
    }
}

impl std::fmt::Debug for Foresight {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Foresight")
    }
}

impl PartialEq for Foresight {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// Where a path stops at once.
fn stops(model: &Model, graph: &mut Graph) -> Fates {
    let (time, never) = (graph.input(Input::Time), graph.constant(0.0));
    let is_up = model.horizon.deadline().map_or(never, |steps| {
        let horizon = graph.constant(steps as f64);
        graph.binary(Binary::LessEqual, horizon, time)
    });
    let is_unsafe = graph.unary(Unary::Not, model.safe);
    let [failure, success] = match model.target {
        None => [is_unsafe, graph.binary(Binary::And, model.safe, is_up)],
        Some(target) => {
            let outside = graph.unary(Unary::Not, target);
            let is_over = graph.binary(Binary::Or, is_unsafe, is_up);
            [graph.binary(Binary::And, outside, is_over), target]
        }
    };
    match model.objective {
        Objective::Maximize => [failure, success],
        Objective::Minimize => [success, failure],
    }
}

/// Where every action and every noise lead to a state that has the fate.
fn before(model: &Model, graph: &mut Graph, fates: Fates) -> Fates {
    let (time, one) = (graph.input(Input::Time), graph.constant(1.0));
    let later = graph.binary(Binary::Add, time, one);
    let stepped = graph.substitute(&fates, |_, input| match input {
        Input::State(axis) => Some(model.updates[axis]),
        Input::Time => Some(later),
        _ => None,
    });
    let is_given = |input| matches!(input, Input::State(_) | Input::Time);
    let of_edge = surely(graph, [stepped[0], stepped[1]], |input| {
        is_given(input) || matches!(input, Input::Action(_))
    });
    let for_all = for_every_action(model, graph, of_edge);
    for_all.unwrap_or_else(|| surely(graph, of_edge, is_given))
}

/// `None` if the actions are too many to go through.
fn for_every_action(model: &Model, graph: &mut Graph, of_edge: Fates) -> Option<Fates> {
    let (actions, one) = (model.actions.listed(), graph.constant(1.0));
    if !model.actions.is_finite() || actions.len() * graph.reachable(&of_edge).len() > MOST_COPIED {
        return None;
    }
    let of_action = |action: &Vec<f64>| {
        graph.substitute(&of_edge, |graph, input| match input {
            Input::Action(axis) => Some(graph.constant(action[axis])),
            _ => None,
        })
    };
    let of_actions: Vec<_> = actions.iter().map(of_action).collect();
    let fates = [0, 1].map(|payoff| {
        let mut each: Vec<Id> = of_actions.iter().map(|fates| fates[payoff]).collect();
        each.sort_unstable();
        each.dedup();
        (each.into_iter()).fold(one, |all, fate| graph.binary(Binary::And, all, fate))
    });
    (graph.reachable(&fates).len() <= MOST_OPERATIONS).then_some(fates)
}

/// For each fate, a condition on the known inputs alone that implies it.
fn surely(graph: &mut Graph, fates: Fates, is_known: impl Fn(Input) -> bool) -> Fates {
    let never = graph.constant(0.0);
    // For each node that reads what is unknown: where it is surely false, and where surely true.
    let mut unknown: FxHashMap<Id, [Id; 2]> = FxHashMap::default();
    for id in graph.reachable(&fates) {
        let node = graph.node(id);
        let is_unknown = match node {
            Node::Input(input) => !is_known(input),
            // An `extern` is too dear to call for this.
            Node::Arguments(..) | Node::Call(..) => true,
            _ => node.operands().any(|id| unknown.contains_key(&id)),
        };
        if !is_unknown {
            continue;
        }
        let mut sides = |id: Id| match unknown.get(&id) {
            Some(&sides) => sides,
            None => [graph.unary(Unary::Not, id), id],
        };
        let (joins, a, b) = match node {
            Node::Binary(Binary::And, a, b) => ([Binary::Or, Binary::And], sides(a), sides(b)),
            Node::Binary(Binary::Or, a, b) => ([Binary::And, Binary::Or], sides(a), sides(b)),
            Node::Unary(Unary::Not, a) => {
                let [fails, holds] = sides(a);
                ([Binary::Or; 2], [holds, fails], [never; 2])
            }
            _ => ([Binary::Or; 2], [never; 2], [never; 2]),
        };
        let own = [0, 1].map(|side| graph.binary(joins[side], a[side], b[side]));
        unknown.insert(id, own);
    }
    fates.map(|id| unknown.get(&id).map_or(id, |sides| sides[1]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::columns;
    use crate::testing::kernel;

    /// The payoff foreseen at each state, with -1 for none.
    fn foreseen<const N: usize>(spec: &str, step: usize, points: &[[f64; N]]) -> Vec<f64> {
        let foresight = Foresight::of(&kernel(spec).model).unwrap();
        let mut states = Column::zeros(N);
        let count = columns::load(&mut states, points.as_flattened());
        let payoffs = foresight.payoffs(&mut None, step, &states, count).to_vec();
        payoffs.into_iter().map(|payoff| payoff.max(-1.0)).collect()
    }

    const CART: &str =
        "state p: real\nstate v: real\naction u: {-1, 1}\nnoise w ~ normal(0, sd = 1)
        v' = v + u + w\nsafe p in -3..3 and v in -9..9\nhorizon 4\ninitial p = 0, v = 0\n";

    #[test]
    fn a_position_without_noise_decides_the_next_step() {
        let spec = format!("{CART}p' = p + v\ntarget p in 1..2");
        let points = [[0.0, 3.5], [0.0, 1.5], [0.0, 0.5], [-2.0, -1.0]];
        assert_eq!(foreseen(&spec, 0, &points), [0.0, 1.0, -1.0, -1.0]);
        assert_eq!(foreseen(&spec, 3, &points), [0.0, 1.0, 0.0, 0.0]);
        let flipped = format!("{spec}\nobjective minimize");
        assert_eq!(foreseen(&flipped, 0, &points), [1.0, 0.0, -1.0, -1.0]);
        assert_eq!(foreseen(&flipped, 3, &points), [1.0, 0.0, 1.0, 1.0]);
    }

    #[test]
    fn one_action_that_escapes_leaves_the_payoff_open() {
        let spec = format!("{CART}p' = p + v + u / 2");
        let points = [[0.0, 3.6], [0.0, 3.4], [0.0, -3.4], [0.0, -3.6]];
        assert_eq!(foreseen(&spec, 0, &points), [0.0, -1.0, -1.0, 0.0]);
    }

    #[test]
    fn many_actions_share_what_they_have_in_common() {
        let spec = "state p: real[3]\nstate v: real[3]\naction u: linspace(-1, 1, 5)^3
            noise w: real[3] ~ normal(0, sd = 1)\np' = p + v + u / 2\nv' = v + u + w
            safe p in -3..3\nhorizon 4\ninitial p = zeros(3), v = zeros(3)";
        let points = [3.6, 3.4].map(|speed| [0.0, 0.0, 0.0, -3.4, 0.0, speed]);
        assert_eq!(foreseen(spec, 0, &points), [0.0, -1.0]);
    }

    #[test]
    fn a_chain_of_integrators_is_followed_until_the_deadline() {
        let spec = "state x: real[3]\nnoise w ~ normal(0, sd = 1)\nsafe x[1] <= 1\nhorizon 4
            x' = [x[1] + x[2], x[2] + x[3], x[3] + w]\ninitial x = zeros(3)";
        // The first leaves the safe set after two steps, and the second does not.
        let points = [[0.0, 0.0, 2.0], [0.0, 0.0, 0.5]];
        assert_eq!(foreseen(spec, 0, &points), [0.0, -1.0]);
        assert_eq!(foreseen(spec, 2, &points), [0.0, 1.0]);
        assert_eq!(foreseen(spec, 3, &points), [1.0, 1.0]);
    }

    #[test]
    fn there_is_none_where_noise_reaches_every_face() {
        let spec = format!("{CART}p' = p + v + w\ntarget time == 4 and p in 1..2");
        assert_eq!(Foresight::of(&kernel(&spec).model), None);
    }
}
