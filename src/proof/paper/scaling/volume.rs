//! Bounds on the volume of the set that base points cover.

use super::Budget;
use crate::model::{Graph, Id, Input, geometry};
use crate::proof::paper::NoBound;

/// The most node evaluations spent on one exact volume.
const MOST_WORK: usize = 200_000;

#[derive(Debug, Clone, Copy)]
pub struct Volume {
    pub least: f64,
    pub most: f64,
}

impl Volume {
    pub fn name(self) -> &'static str {
        if self.least == self.most {
            "the volume of safe minus target"
        } else {
            "the volume of a box round safe minus target"
        }
    }
}

/// Exact for a small union of boxes. `condition` must not read the time.
pub fn of(
    graph: &Graph,
    condition: Id,
    dimension: usize,
    budget: &mut Budget,
) -> Result<Volume, NoBound> {
    let nodes = graph.reachable(&[condition]).len();
    budget.spend(20 * nodes)?;
    let sides = geometry::bounding_box(graph, condition, dimension, 0).ok_or(NoBound::NoVolume)?;
    if sides.iter().any(|(low, high)| !(high - low).is_finite()) {
        return Err(NoBound::Unbounded);
    }
    if sides.iter().any(|(low, high)| low >= high) {
        return Err(NoBound::NoVolume);
    }
    let outer = Volume {
        least: 0.0,
        most: libm::exp(sides.iter().map(|(low, high)| libm::log(high - low)).sum())
            .max(f64::MIN_POSITIVE),
    };
    let Some(mut edges) = geometry::cuts(graph, condition, dimension, 0) else {
        return Ok(outer);
    };
    for (cuts, &(low, high)) in edges.iter_mut().zip(&sides) {
        cuts.retain(|&cut| low < cut && cut < high);
        cuts.insert(0, low);
        cuts.push(high);
    }
    let cells = edges
        .iter()
        .fold(1_usize, |cells, axis| cells.saturating_mul(axis.len() - 1));
    if cells.saturating_mul(nodes) > MOST_WORK || budget.spend(cells * nodes).is_err() {
        return Ok(outer);
    }
    let mut centre = vec![0.0; dimension];
    let mut total = 0.0;
    for mut cell in 0..cells {
        let mut size = 1.0;
        for (centre, axis) in centre.iter_mut().zip(&edges) {
            let index = cell % (axis.len() - 1);
            cell /= axis.len() - 1;
            *centre = axis[index].midpoint(axis[index + 1]);
            size *= axis[index + 1] - axis[index];
        }
        let at_centre = |input| {
            if let Input::State(axis) = input {
                centre[axis]
            } else {
                f64::NAN
            }
        };
        if graph.evaluate(&[condition], at_centre)[0] == 1.0 {
            total += size;
        }
    }
    if total > 0.0 {
        Ok(Volume {
            least: total,
            most: total,
        })
    } else {
        Err(NoBound::NoVolume)
    }
}
