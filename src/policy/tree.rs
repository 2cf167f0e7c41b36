//! A classification tree from states to actions.

use crate::numeric::columns::Column;
use crate::policy::Malformed;

/// The root comes first, and children come after their parent.
#[derive(Debug, Clone, PartialEq)]
pub struct Tree {
    pub nodes: Vec<Node>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Node {
    Leaf {
        action: u32,
    },
    /// Goes to node `below` if `x[axis] <= threshold`, and otherwise, NaN included, to `above`.
    Split {
        axis: usize,
        threshold: f64,
        below: usize,
        above: usize,
    },
}

impl Tree {
    /// Once this passes, `choose` ends, cannot panic and gives only actions below `actions`.
    pub fn validate(&self, dimension: usize, actions: usize) -> Result<(), Malformed> {
        if self.nodes.is_empty() {
            return Err(Malformed::EmptyTree);
        }
        let mut has_parent = vec![false; self.nodes.len()];
        for (index, &node) in self.nodes.iter().enumerate() {
            let mut adopt = |child: usize| {
                (index + 1..self.nodes.len()).contains(&child)
                    && !std::mem::replace(&mut has_parent[child], true)
            };
            let fault = match node {
                Node::Leaf { action } if action as usize >= actions => {
                    "an action that does not exist"
                }
                Node::Split { axis, .. } if axis >= dimension => "an axis that does not exist",
                Node::Split { threshold, .. } if !threshold.is_finite() => {
                    "a threshold that is not finite"
                }
                Node::Split { below, above, .. } if !(adopt(below) && adopt(above)) => {
                    "a child that is not a later node of its own"
                }
                _ => continue,
            };
            return Err(Malformed::Node(index, fault));
        }
        Ok(())
    }

    pub fn choose(&self, states: &[Column], count: usize, out: &mut Column<u32>) {
        for (sample, out) in out.iter_mut().enumerate().take(count) {
            let mut index = 0;
            *out = loop {
                match self.nodes[index] {
                    Node::Leaf { action } => break action,
                    Node::Split {
                        axis,
                        threshold,
                        below,
                        above,
                    } => {
                        index = if states[axis][sample] <= threshold {
                            below
                        } else {
                            above
                        };
                    }
                }
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damage_is_rejected() {
        let leaf = Node::Leaf { action: 1 };
        let split = |axis, threshold, below, above| Node::Split {
            axis,
            threshold,
            below,
            above,
        };
        let roots = [
            Node::Leaf { action: 2 },
            split(2, 0.0, 1, 2),
            split(0, f64::NAN, 1, 2),
            split(0, 0.0, 0, 2),
            split(0, 0.0, 1, 1),
            split(0, 0.0, 1, 3),
        ];
        for root in roots {
            assert!(
                Tree {
                    nodes: vec![root, leaf, leaf]
                }
                .validate(2, 2)
                .is_err(),
                "{root:?}"
            );
        }
        assert!(Tree { nodes: Vec::new() }.validate(2, 2).is_err());
    }
}
