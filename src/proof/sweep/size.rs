//! The memory that a mesh needs, known before any of it is allocated.

use super::axis::Knot;
use super::chain::Chain;
use super::menu::MOST_HALVINGS;
use super::plane::Plane;
use super::problem::Problem;
use super::recipe::Mesh;
use super::smooth::Scaled;

/// For each cell of a state's layer: the next step's field, this step's in blocks and in one piece,
/// the other side's last one, and the choices.
const STATE_COPIES: f64 = 5.0;
/// For each cell of a link's tables: the table before and after a smoothing, and its coarser copies.
const TABLE_COPIES: [f64; 4] = [4.0, 4.0, 2.8, 2.4];
/// For a layer beside its cells, for an edge of an axis, for a bin and for a box of choices.
const LAYER_BYTES: f64 = 600.0;
const EDGE_BYTES: f64 = 100.0;
const BIN_BYTES: f64 = 200.0;
const BOX_BYTES: f64 = 100.0;
/// For each entry of a smoother's band, in its three matrices.
const BAND_BYTES: f64 = 28.0;

pub fn cells(knots: &[Knot]) -> f64 {
    knots
        .iter()
        .rev()
        .skip(1)
        .map(|knot| f64::from(knot.cells.max(1)))
        .sum::<f64>()
        + 2.0
}

/// An estimate, on the high side. `None` if the mesh is not one for this chain.
pub fn bytes_needed(problem: &Problem, chain: &Chain, mesh: &Mesh) -> Option<f64> {
    if mesh.axes.len() != chain.axis_count
        || mesh
            .halvings
            .iter()
            .any(|&halvings| halvings > MOST_HALVINGS)
    {
        return None;
    }
    let sizes: Vec<f64> = mesh.axes.iter().map(|knots| cells(knots)).collect();
    let volume = |axes: &[usize]| {
        axes.iter().map(|&axis| sizes[axis]).product::<f64>() * size_of::<Plane>() as f64
    };
    let (mut axes, layers) = (
        Vec::from_iter(0..problem.reals.len()),
        problem.layers() as f64,
    );
    let mut bytes = layers * (LAYER_BYTES + STATE_COPIES * volume(&axes));
    for link in &chain.links {
        if let Some(map) = &link.map {
            bytes += layers * volume(&axes) + 2.0 * link.tables * volume(&map.axes);
            axes.clone_from(&map.axes);
        }
        for sum in &link.sums {
            let (input, output) = (axes[sum.along], link.axes[sum.along]);
            let noise = |coefficient| Scaled {
                variate: Chain::variate(problem, sum),
                coefficient,
            };
            let width = |coefficient| 2.0 * noise(coefficient).band(mesh.tail()).radius();
            let band = sum.coefficient.map_or(sizes[input], |coefficient| {
                most_cells_within(&mesh.axes[input], width(coefficient))
            });
            bytes += BAND_BYTES * sizes[output] * band;
        }
        axes.clone_from(&link.axes);
        bytes += link.tables * (LAYER_BYTES + TABLE_COPIES[axes.len()] * volume(&axes));
    }
    let bins = mesh
        .bins
        .iter()
        .map(|binning| f64::from(binning.count) + binning.cuts.len() as f64)
        .sum::<f64>();
    let initial_sources = problem
        .model
        .initials
        .iter()
        .map(|initial| initial.sources.len())
        .sum::<usize>() as f64;
    let players = [&problem.actions, &problem.disturbances]
        .into_iter()
        .zip(mesh.halvings);
    let boxes = players.map(|(player, halvings)| {
        player.menu.listed.len() as f64
            * libm::exp2(f64::from(halvings) * player.menu.ranges.len() as f64)
    });
    Some(
        bytes
            + EDGE_BYTES * sizes.iter().sum::<f64>()
            + BIN_BYTES * (bins + initial_sources * f64::from(mesh.initial_bins))
            + BOX_BYTES * boxes.sum::<f64>(),
    )
}

/// About the most cells in any stretch of an axis that is `width` long.
pub fn most_cells_within(knots: &[Knot], width: f64) -> f64 {
    let from = |first: usize| {
        let pairs = knots[first..]
            .windows(2)
            .take_while(|pair| pair[0].at - knots[first].at <= width);
        pairs
            .map(|pair| {
                f64::from(pair[0].cells)
                    * ((knots[first].at + width - pair[0].at) / (pair[1].at - pair[0].at)).min(1.0)
            })
            .sum::<f64>()
    };
    (0..knots.len()).map(from).fold(0.0, f64::max) + super::banded::ROWS as f64
}
