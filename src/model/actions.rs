//! What a controller, or an adversary, may choose at each step.

use super::Variable;

/// The product of all `action` sets, or of all `disturbance` sets.
#[derive(Debug, Clone, PartialEq)]
pub struct Actions {
    pub variables: Vec<Variable>,
    pub space: ActionSpace,
}

#[derive(Debug, Clone, PartialEq)]
pub enum ActionSpace {
    /// Each joint action, flattened; the last coordinate varies fastest. A spec without actions
    /// has one, which is empty.
    Finite(Vec<Vec<f64>>),
    /// Any entry of `listed`, with each coordinate of `ranges` moved anywhere in its range. In
    /// `listed` those hold the middle of their range.
    Real {
        listed: Vec<Vec<f64>>,
        /// In the order of their coordinates, and never empty.
        ranges: Vec<RealRange>,
    },
}

/// The closed range of a real coordinate. Its ends and its width are finite, and `low < high`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RealRange {
    pub coordinate: usize,
    pub low: f64,
    pub high: f64,
}

impl Actions {
    /// The joint values of the finite coordinates, in the order in which a policy numbers them.
    /// These are all the actions only if there are no [`Actions::ranges`].
    pub fn listed(&self) -> &[Vec<f64>] {
        let (ActionSpace::Finite(listed) | ActionSpace::Real { listed, .. }) = &self.space;
        listed
    }

    /// The real coordinates.
    pub fn ranges(&self) -> &[RealRange] {
        match &self.space {
            ActionSpace::Finite(_) => &[],
            ActionSpace::Real { ranges, .. } => ranges,
        }
    }

    /// The number of coordinates in a joint action.
    pub fn dimension(&self) -> usize {
        self.listed()[0].len()
    }

    pub fn is_finite(&self) -> bool {
        self.ranges().is_empty()
    }

    /// Whether there is more than one joint action.
    pub fn offers_a_choice(&self) -> bool {
        self.listed().len() > 1 || !self.is_finite()
    }
}

impl Default for Actions {
    /// Nothing to choose.
    fn default() -> Self {
        Self {
            variables: Vec::new(),
            space: ActionSpace::Finite(vec![Vec::new()]),
        }
    }
}
