//! Why a stored function or rule cannot be used.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Malformed {
    #[error("there must be {0} finite values")]
    Values(usize),
    #[error("there must be {expected} actions, each below {actions}")]
    Actions { expected: usize, actions: usize },
    #[error("there must be {dimension} coordinates and an action below {actions}")]
    FirstAction { dimension: usize, actions: usize },
    #[error("there are more than {0} {1}")]
    TooMany(usize, &'static str),

    #[error("node {0} of the tree has {1}")]
    Node(usize, &'static str),
    #[error("the tree has no nodes")]
    EmptyTree,
    #[error("the partition does not have {0} axes")]
    PartitionAxes(usize),
    #[error("a side of the partition is reversed or not finite")]
    PartitionSide,
    #[error("a partition has from 1 to {0} cells")]
    CellCount(u32),
    #[error("the grid must have {0} axes with finite, rising knots")]
    GridAxes(usize),
    #[error("a grid has at most {0} knots and {1} real axes")]
    GridSize(usize, usize),
    #[error("there are {0} weights for {1} outputs of {2} functions")]
    WeightCount(usize, usize, usize),
    #[error("a weight is not finite")]
    Weight,
    #[error("the basis has {0} axes, not {1}")]
    BasisAxes(usize, usize),
    #[error("the basis has more than {0} levels")]
    LevelCount(usize),
    #[error("the basis's rows do not fit its axes")]
    BasisRows,
    #[error("axis {0} of the basis has a number that is not finite")]
    BasisNumber(usize),
    #[error("a centre names a level that axis {0} does not have")]
    UnknownLevel(usize),
    #[error("each layer must have one finite weight for each input and output")]
    Layer,
    #[error("the network must have {0} inputs and {1} outputs")]
    NetworkShape(usize, usize),
    #[error("`values` has no network at this step")]
    NoValueNetwork,
}
