//! Where expressions are affine in an input, with slopes that no rounding has touched.

use rustc_hash::FxHashMap;

use crate::kernel::affine::{Slope, derive};
use crate::model::{Graph, Id, Input};

/// A node that stands for 1. Slopes start from it, since those that start from the constant would
/// be folded in doubles.
pub fn unit(graph: &mut Graph) -> Id {
    graph.input(Input::Parameter(0))
}

/// The nodes of `order` that read `input`, operands first, each with its slope if it is affine.
pub fn dependents(graph: &mut Graph, order: &[Id], input: Id) -> Vec<(Id, Option<Id>)> {
    let (mut known, mut found) = (FxHashMap::default(), Vec::new());
    for &id in order {
        let slope = if id == input {
            Slope::Affine(unit(graph))
        } else if graph
            .node(id)
            .operands()
            .any(|operand| known.contains_key(&operand))
        {
            derive(graph, id, |operand| {
                *known.get(&operand).unwrap_or(&Slope::Independent)
            })
        } else {
            continue;
        };
        known.insert(id, slope);
        found.push((
            id,
            if let Slope::Affine(slope) = slope {
                Some(slope)
            } else {
                None
            },
        ));
    }
    found
}
