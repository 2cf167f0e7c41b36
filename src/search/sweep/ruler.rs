//! Where the edges of one axis go: close together where runs meet a rough field.

use super::jumps::{Edge, sort};
use crate::proof::sweep::axis::Knot;
use crate::proof::sweep::enclose::Interval;

/// The density of edges is constant on pieces: so many of even width, cut again into so many with
/// an even share of the samples.
const EVEN_PIECES: usize = 16;
const SAMPLE_PIECES: usize = 20;
/// The share of the cells that is spread without regard to roughness, which was only sampled.
const BLIND_SHARE: f64 = 0.35;
/// The share that is spread evenly while it is not known where good runs go.
const LOST_SHARE: f64 = 0.7;
/// Cells between two knots, unless that makes more knots than this.
const CELLS_A_KNOT: f64 = 8.0;
const MOST_KNOTS: f64 = 48.0;
/// Beyond the core, each cell is wider than the last by a share: this over the core's cells, within
/// these limits. They reach so many widths of the core.
const TAIL_CELLS: f64 = 200.0;
const TAIL_GROWTH: (f64, f64) = (0.1, 2.0);
const TAIL_REACH: f64 = 8.0;
/// A sliver of this share of the core lies outside a bound, so that a set which touches the bound
/// does not touch the unbounded cell.
const MARGIN: f64 = 1e-9;

/// A measured curvature of a field along an axis, and where it was.
pub type Roughness = (f64, f64);

pub struct Ruler {
    /// The ends of the pieces, and the share of the cells that lies below each.
    ends: Vec<f64>,
    shares: Vec<f64>,
    /// The error that the axis causes is about this over the square of its cells. 0 if not known.
    pub difficulty: f64,
}

impl Ruler {
    /// `is_lost` says that a better policy may go anywhere in the core.
    pub fn new(
        core: Interval,
        mut visited: Vec<f64>,
        roughness: &[Roughness],
        is_lost: bool,
    ) -> Ruler {
        let length = core.high - core.low;
        visited.retain(|&value| core.contains(value));
        visited.sort_unstable_by(f64::total_cmp);
        let even =
            (1..EVEN_PIECES).map(|piece| core.low + length * piece as f64 / EVEN_PIECES as f64);
        let sampled = (1..SAMPLE_PIECES)
            .filter_map(|piece| visited.get(visited.len() * piece / SAMPLE_PIECES).copied());
        let mut ends: Vec<f64> = even.chain(sampled).collect();
        ends.sort_unstable_by(f64::total_cmp);
        // No piece is far narrower than the spread of the samples, even at an atom.
        let middle_half = visited
            .get(3 * visited.len() / 4)
            .map_or(0.0, |upper| upper - visited[visited.len() / 4]);
        let narrowest = if middle_half > 1e-6 * length {
            middle_half
        } else {
            length
        } / (2 * SAMPLE_PIECES) as f64;
        ends.insert(0, core.low);
        ends.dedup_by(|next, last| *next - *last < narrowest || core.high - *next < narrowest);
        ends.push(core.high);

        let pieces = ends.len() - 1;
        let piece = |value: f64| ends[1..pieces].partition_point(|&end| end <= value);
        let (mut counts, mut curvatures) = (vec![0.0; pieces], vec![0.0; pieces]);
        visited
            .iter()
            .for_each(|&value| counts[piece(value)] += 1.0);
        roughness
            .iter()
            .filter(|found| core.contains(found.0))
            .for_each(|&(at, curvature)| curvatures[piece(at)] += curvature);
        let widths: Vec<f64> = ends.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // An error that goes as the square of a cell's width is least when cells go as its cube root.
        let cells_for = |weights: &[f64]| {
            normalised(
                weights
                    .iter()
                    .zip(&widths)
                    .map(|(weight, width)| libm::cbrt(weight * width * width))
                    .collect(),
            )
        };
        let even = normalised(widths.clone()).unwrap_or_default();
        let blind = cells_for(&counts).map_or(even.clone(), |visited| mixed(&even, &visited, 0.5));
        let own = cells_for(&curvatures)
            .map_or(blind.clone(), |rough| mixed(&blind, &rough, BLIND_SHARE));
        let own = mixed(&even, &own, if is_lost { LOST_SHARE } else { 0.0 });
        let difficulty = (0..pieces)
            .map(|piece| curvatures[piece] * libm::pow(widths[piece] / own[piece], 2.0))
            .sum();
        let running = |sum: &mut f64, share: &f64| {
            *sum += share;
            Some(*sum)
        };
        Ruler {
            shares: [0.0].iter().chain(&own).scan(0.0, running).collect(),
            ends,
            difficulty,
        }
    }

    /// About `cells` cells in the core, cut at `jumps`, and wider ones from there to `bounds`.
    pub fn knots(&self, cells: f64, jumps: &[Edge], bounds: Interval) -> Vec<Knot> {
        let (low, high) = (self.ends[0], self.ends[self.ends.len() - 1]);
        let margin = (MARGIN * (high - low)).max(4.0 * f64::EPSILON * low.abs().max(high.abs()));
        let mut edges = jumps.to_vec();
        let growth = 1.0 + (TAIL_CELLS / cells).clamp(TAIL_GROWTH.0, TAIL_GROWTH.1);
        for (end, bound, outwards, inner) in [
            (low, bounds.low, -1.0, 1.0 / cells),
            (high, bounds.high, 1.0, 1.0 - 1.0 / cells),
        ] {
            let (mut at, mut width) = (end, (end - self.position(inner)).abs());
            while (bound - at) * outwards > width && (at - end).abs() < TAIL_REACH * (high - low) {
                edges.push((at, false));
                width *= growth;
                at += outwards * width;
            }
            if bound.is_finite() {
                let has_sliver = edges
                    .iter()
                    .map(|edge| (edge.0 - bound) * outwards)
                    .any(|beyond| 0.0 < beyond && beyond <= margin);
                edges.push((bound, outwards > 0.0));
                edges.extend((!has_sliver).then_some((bound + outwards * margin, false)));
            }
        }
        sort(&mut edges);
        let mut knots = Vec::new();
        for (index, &(at, joins_below)) in edges.iter().enumerate() {
            let next = edges.get(index + 1).map_or(at, |edge| edge.0);
            let (from, to) = (self.share(at), self.share(next));
            // Cells stay wide enough for their edges to be different doubles.
            let room = (next - at) / (64.0 * f64::EPSILON * at.abs().max(next.abs())).max(1e-90);
            let count = ((to - from) * cells).round().min(room).max(1.0);
            let parts = (count / CELLS_A_KNOT.max(cells / MOST_KNOTS)).ceil();
            let before = |part: f64| (count * part / parts).floor();
            for part in (0..parts as usize).map(|part| part as f64) {
                let inner = self.position(from + (to - from) * before(part) / count);
                let (at, joins_below) = if part == 0.0 {
                    (at, joins_below)
                } else {
                    (inner, false)
                };
                knots.push(Knot {
                    at,
                    joins_below,
                    cells: (before(part + 1.0) - before(part)) as u32,
                });
            }
        }
        knots
    }

    fn share(&self, position: f64) -> f64 {
        interpolate(&self.ends, &self.shares, position)
    }

    fn position(&self, share: f64) -> f64 {
        interpolate(&self.shares, &self.ends, share)
    }
}

fn interpolate(from: &[f64], to: &[f64], value: f64) -> f64 {
    let piece = from[1..from.len() - 1].partition_point(|&end| end <= value);
    let share = ((value - from[piece]) / (from[piece + 1] - from[piece])).clamp(0.0, 1.0);
    to[piece] + share * (to[piece + 1] - to[piece])
}

fn normalised(weights: Vec<f64>) -> Option<Vec<f64>> {
    let total: f64 = weights.iter().sum();
    (total > 0.0 && total.is_finite())
        .then(|| weights.iter().map(|weight| weight / total).collect())
}

fn mixed(first: &[f64], second: &[f64], share_of_first: f64) -> Vec<f64> {
    first
        .iter()
        .zip(second)
        .map(|(a, b)| share_of_first * a + (1.0 - share_of_first) * b)
        .collect()
}
