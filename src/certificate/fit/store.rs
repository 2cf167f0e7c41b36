//! From the engine's fit to the file's.

use super::*;
use crate::policy::cells::Partition;
use crate::policy::network::Network;
use crate::policy::rbf::Rbf;
use crate::policy::spline::{Axis, Grid};
use crate::policy::tree::Node;
use crate::policy::{Function, Policy, Rule, Values};

impl PolicyRecord {
    pub(in crate::certificate) fn new(policy: &Policy, values: &Values) -> PolicyRecord {
        let first_actions = policy.first_actions.iter().map(|first| FirstActionRecord {
            state: first.state.clone(),
            action: first.action,
        });
        PolicyRecord {
            first_actions: Some(first_actions.collect()),
            rules: Some(
                policy
                    .rules
                    .iter()
                    .zip(&values.functions)
                    .map(rule)
                    .collect(),
            ),
            steering: policy.steering.iter().map(network).collect(),
            table: None,
        }
    }
}

impl From<&Function> for FunctionRecord {
    fn from(function: &Function) -> Self {
        match function {
            Function::Constant(value) => FunctionRecord::Constant(*value),
            Function::Rbf(sums) => FunctionRecord::Rbf(rbf(sums)),
            Function::Network(outputs) => FunctionRecord::Network(network(outputs)),
            Function::Cells(partition, values) => FunctionRecord::Cells {
                axes: slices(partition),
                values: values.clone(),
            },
            Function::Spline(grid, values) => FunctionRecord::Spline {
                axes: axes(grid),
                values: values.clone(),
            },
        }
    }
}

fn rule((rule, function): (&Rule, &Function)) -> RuleRecord {
    match (rule, function) {
        (Rule::Constant(action), _) => RuleRecord::Constant(*action),
        (Rule::Rbf(scores), _) => RuleRecord::Rbf(rbf(scores)),
        (Rule::Network(own), Function::Network(values)) if own == values => {
            RuleRecord::ValueNetwork
        }
        (Rule::Network(scores), _) => RuleRecord::Network(network(scores)),
        (Rule::Cells(partition, actions), _) => RuleRecord::Cells {
            axes: slices(partition),
            actions: actions.clone(),
        },
        (Rule::Knots(grid, actions), _) => RuleRecord::Knots {
            axes: axes(grid),
            actions: actions.clone(),
        },
        (Rule::Tree(tree), _) => RuleRecord::Tree(tree.nodes.iter().map(node).collect()),
    }
}

fn slices(partition: &Partition) -> Vec<Slices> {
    let along = |axis: usize| Slices {
        low: partition.low[axis],
        high: partition.high[axis],
        count: partition.counts[axis],
    };
    (0..partition.counts.len()).map(along).collect()
}

fn axes(grid: &Grid) -> Vec<GridAxis> {
    let axis = |axis: &Axis| match *axis {
        Axis::Real { low, high, knots } => GridAxis::Real { low, high, knots },
        Axis::Mode(ref values) => GridAxis::Mode(values.clone()),
    };
    grid.axes.iter().map(axis).collect()
}

fn rbf(Rbf { basis, weights }: &Rbf) -> RbfRecord {
    let axes = basis.axes.iter().map(|axis| RbfAxis {
        origin: axis.origin,
        scale: axis.scale,
        levels: axis.levels.clone(),
    });
    RbfRecord {
        axes: axes.collect(),
        rows: basis.rows.clone(),
        run: basis.run,
        weights: weights.clone(),
    }
}

fn network(network: &Network) -> NetworkRecord {
    let layers = network.layers.iter().map(|layer| LayerRecord {
        weights: layer.weights.clone(),
        biases: layer.biases.clone(),
    });
    NetworkRecord {
        centre: network.centre.clone(),
        scale: network.scale.clone(),
        layers: layers.collect(),
    }
}

fn node(node: &Node) -> NodeRecord {
    match *node {
        Node::Leaf { action } => NodeRecord::Action(action),
        Node::Split {
            axis,
            threshold,
            below,
            above,
        } => NodeRecord::Split {
            axis,
            threshold,
            below,
            above,
        },
    }
}
