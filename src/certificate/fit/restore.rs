//! From the file's fit to one that is safe to use.

use std::sync::Arc;

use super::*;
use crate::certificate::Finding;
use crate::model::{Model, limits};
use crate::policy::cells::Partition;
use crate::policy::network::{Layer, Network};
use crate::policy::rbf::{self, Basis, Rbf};
use crate::policy::spline::{Axis, Grid};
use crate::policy::tree::{Node, Tree};
use crate::policy::{FirstAction, Fit, Function, Malformed, Policy, Rule, Values};

/// The result cannot panic on any state of `model`, and takes a bounded time for each.
pub fn restore(
    model: &Model,
    policy: &PolicyRecord,
    values: &[FunctionRecord],
) -> Result<Fit, Finding> {
    let (dimension, actions) = (model.policy_dimension(), model.action_count());
    let stored_rules = policy.rules.as_deref().unwrap_or_default();
    let steered = ("policy.steering", policy.steering.len());
    let counts = [
        ("values", values.len()),
        ("policy.rules", stored_rules.len()),
    ];
    for (field, steps) in counts.into_iter().chain((steered.1 > 0).then_some(steered)) {
        if steps != Fit::steps(model) {
            let message = match model.horizon.deadline() {
                Some(deadline) => format!("has {steps} steps, but the horizon is {deadline}"),
                None => format!("has {steps} steps, but one serves for all under `horizon inf`"),
            };
            return Err(Finding::new(field, message));
        }
    }
    let steering = each("policy.steering", &policy.steering, |_, record| {
        let network = Arc::unwrap_or_clone(network(record)?);
        let outputs = actions * model.actions.ranges().len();
        network.validate(dimension, outputs).map(|()| network)
    })?;
    let values = each("values", values, |_, record| {
        let function = function(record)?;
        function.validate(dimension, actions).map(|()| function)
    })?;
    let rules = each("policy.rules", stored_rules, |step, record| {
        let rule = rule(record, &values[step])?;
        rule.validate(dimension, actions)?;
        match &rule {
            Rule::Tree(tree) => at_most(depth(tree), limits::TREE_DEPTH, "levels").map(|()| rule),
            _ => Ok(rule),
        }
    })?;
    let first_actions = each(
        "policy.first_actions",
        policy.first_actions.as_deref().unwrap_or_default(),
        |index, FirstActionRecord { state, action }| {
            // A policy without a deadline is the same at every step.
            let most = model
                .horizon
                .deadline()
                .map_or(0, |_| limits::INITIAL_LINES);
            at_most(index + 1, most, "first actions")?;
            if state.len() != dimension || *action as usize >= actions {
                return Err(Malformed::FirstAction { dimension, actions });
            }
            let (state, action) = (state.clone(), *action);
            Ok(FirstAction { state, action })
        },
    )?;
    Ok(Fit {
        values: Values::of(values),
        policy: Policy {
            first_actions,
            rules,
            steering,
        },
    })
}

fn each<R, T>(
    field: &str,
    records: &[R],
    restore: impl Fn(usize, &R) -> Result<T, Malformed>,
) -> Result<Vec<T>, Finding> {
    let one = |(index, record)| {
        restore(index, record).map_err(|cause| {
            Finding::new(format!("{field}[{index}]"), format!("is unusable: {cause}"))
        })
    };
    records.iter().enumerate().map(one).collect()
}

fn at_most(count: usize, limit: usize, what: &'static str) -> Result<(), Malformed> {
    if count > limit {
        return Err(Malformed::TooMany(limit, what));
    }
    Ok(())
}

fn function(record: &FunctionRecord) -> Result<Function, Malformed> {
    Ok(match record {
        FunctionRecord::Constant(value) => Function::Constant(*value),
        FunctionRecord::Rbf(record) => Function::Rbf(gaussians(record)?),
        FunctionRecord::Network(record) => Function::Network(network(record)?),
        FunctionRecord::Cells { axes, values } => Function::Cells(partition(axes), values.clone()),
        FunctionRecord::Spline { axes, values } => Function::Spline(grid(axes), values.clone()),
    })
}

fn rule(record: &RuleRecord, function: &Function) -> Result<Rule, Malformed> {
    Ok(match (record, function) {
        (RuleRecord::Constant(action), _) => Rule::Constant(*action),
        (RuleRecord::Rbf(record), _) => Rule::Rbf(gaussians(record)?),
        (RuleRecord::Network(record), _) => Rule::Network(network(record)?),
        (RuleRecord::ValueNetwork, Function::Network(network)) => Rule::Network(network.clone()),
        (RuleRecord::ValueNetwork, _) => return Err(Malformed::NoValueNetwork),
        (RuleRecord::Cells { axes, actions }, _) => Rule::Cells(partition(axes), actions.clone()),
        (RuleRecord::Knots { axes, actions }, _) => Rule::Knots(grid(axes), actions.clone()),
        (RuleRecord::Tree(nodes), _) => Rule::Tree(Tree {
            nodes: nodes.iter().map(node).collect(),
        }),
    })
}

fn partition(axes: &[Slices]) -> Partition {
    Partition {
        low: axes.iter().map(|axis| axis.low).collect(),
        high: axes.iter().map(|axis| axis.high).collect(),
        counts: axes.iter().map(|axis| axis.count).collect(),
    }
}

fn grid(axes: &[GridAxis]) -> Grid {
    let axes = axes.iter().map(|axis| match *axis {
        GridAxis::Real { low, high, knots } => Axis::Real { low, high, knots },
        GridAxis::Mode(ref values) => Axis::Mode(values.clone()),
    });
    Grid {
        axes: axes.collect(),
    }
}

fn gaussians(record: &RbfRecord) -> Result<Rbf, Malformed> {
    let count = (record.rows.len() / record.axes.len().max(1)).saturating_mul(record.run);
    at_most(count, limits::RBF_COUNT, "Gaussians")?;
    let axes = record.axes.iter().map(|axis| rbf::Levels {
        origin: axis.origin,
        scale: axis.scale,
        levels: axis.levels.clone(),
    });
    let basis = Basis {
        axes: axes.collect(),
        rows: record.rows.clone(),
        run: record.run,
    };
    let weights = record.weights.clone();
    Ok(Rbf { basis, weights })
}

fn network(record: &NetworkRecord) -> Result<Arc<Network>, Malformed> {
    let hidden = record.layers.iter().rev().skip(1);
    at_most(hidden.len(), limits::NETWORK_DEPTH, "hidden layers")?;
    let widest = hidden.map(|layer| layer.biases.len()).max().unwrap_or(0);
    at_most(widest, limits::NETWORK_WIDTH, "units in a layer")?;
    let layers = record.layers.iter().map(|layer| Layer {
        weights: layer.weights.clone(),
        biases: layer.biases.clone(),
    });
    Ok(Arc::new(Network {
        centre: record.centre.clone(),
        scale: record.scale.clone(),
        layers: layers.collect(),
    }))
}

fn node(record: &NodeRecord) -> Node {
    match *record {
        NodeRecord::Action(action) => Node::Leaf { action },
        NodeRecord::Split {
            axis,
            threshold,
            below,
            above,
        } => Node::Split {
            axis,
            threshold,
            below,
            above,
        },
    }
}

/// The most tests on a path of a valid tree.
fn depth(tree: &Tree) -> usize {
    let mut depths = vec![0; tree.nodes.len()];
    for (index, node) in tree.nodes.iter().enumerate().rev() {
        if let Node::Split { below, above, .. } = *node {
            depths[index] = 1 + usize::max(depths[below], depths[above]);
        }
    }
    depths[0]
}
