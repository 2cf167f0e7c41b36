//! Growing a tree from states to actions that loses as little value as it can.

use rayon::prelude::*;

use crate::policy::best_action;
use crate::policy::tree::{Node, Tree};

/// A gain below this for each point is rounding error.
const LEAST_GAIN: f64 = 1e-12;

/// A tree with at most `depth` tests on any path. `scores` has, for each point, the estimated
/// value of each action.
pub fn grow(
    points: &[f64],
    dimension: usize,
    scores: &[f32],
    actions: usize,
    depth: usize,
) -> Tree {
    let data = Data {
        points,
        dimension,
        scores,
        actions,
    };
    let mut nodes = vec![Node::Leaf { action: 0 }];
    let mut pending = vec![(0, (0..points.len() / dimension).collect::<Vec<_>>(), depth)];
    while let Some((index, members, depth)) = pending.pop() {
        let totals = data.totals(&members);
        let action = best_action(&totals);
        nodes[index] = Node::Leaf { action };
        let is_content = |&point: &usize| {
            let scores = data.scores(point);
            scores.iter().all(|&score| score <= scores[action as usize])
        };
        if depth == 0 || members.iter().all(is_content) {
            continue;
        }
        if let Some(cut) = data.best_cut(&members, &totals, depth) {
            let (axis, threshold) = (cut.axis, cut.threshold);
            let (below, above) = (nodes.len(), nodes.len() + 1);
            nodes.extend([nodes[index]; 2]);
            nodes[index] = Node::Split {
                axis,
                threshold,
                below,
                above,
            };
            let (left, right) = members
                .iter()
                .partition(|&&point| data.coordinate(point, axis) <= threshold);
            pending.extend([(below, left, depth - 1), (above, right, depth - 1)]);
        }
    }
    Tree {
        nodes: pruned(nodes),
    }
}

struct Data<'a> {
    points: &'a [f64],
    dimension: usize,
    scores: &'a [f32],
    actions: usize,
}

struct Cut {
    axis: usize,
    threshold: f64,
    merit: f64,
}

impl Data<'_> {
    fn coordinate(&self, point: usize, axis: usize) -> f64 {
        self.points[point * self.dimension + axis]
    }

    fn scores(&self, point: usize) -> &[f32] {
        &self.scores[point * self.actions..][..self.actions]
    }

    fn add(&self, totals: &mut [f64], point: usize) {
        totals
            .iter_mut()
            .zip(self.scores(point))
            .for_each(|(total, &score)| *total += f64::from(score));
    }

    fn totals(&self, members: &[usize]) -> Vec<f64> {
        let mut totals = vec![0.0; self.actions];
        members
            .iter()
            .for_each(|&point| self.add(&mut totals, point));
        totals
    }

    /// The cut that gains most value if each side takes its best action. Where none gains, one with
    /// more levels to come separates the points whose preferences differ most.
    fn best_cut(&self, members: &[usize], totals: &[f64], depth: usize) -> Option<Cut> {
        let count = members.len() as f64;
        let largest = |values: &mut dyn Iterator<Item = f64>| values.fold(f64::MIN, f64::max);
        let uncut = largest(&mut totals.iter().copied());
        let gain = |below: &[f64], _| {
            let above = largest(&mut totals.iter().zip(below).map(|(total, below)| total - below));
            largest(&mut below.iter().copied()) + above - uncut - LEAST_GAIN * count
        };
        let contrast = |below: &[f64], size: f64| {
            let shifts = below
                .iter()
                .zip(totals)
                .map(|(below, total)| below - total * size / count);
            let common = shifts.clone().sum::<f64>() / self.actions as f64;
            shifts
                .map(|shift| (shift - common) * (shift - common))
                .sum::<f64>()
                / (size * (count - size))
        };
        self.search(members, gain)
            .or_else(|| (depth > 1).then(|| self.search(members, contrast))?)
    }

    /// The cut with the largest positive merit, given the totals and the number of points below it.
    fn search(&self, members: &[usize], merit: impl Fn(&[f64], f64) -> f64 + Sync) -> Option<Cut> {
        let along = |axis: usize| {
            let mut sorted: Vec<(f64, usize)> = members
                .iter()
                .map(|&point| (self.coordinate(point, axis), point))
                .collect();
            sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut below = vec![0.0; self.actions];
            let mut best = Cut {
                axis,
                threshold: 0.0,
                merit: 0.0,
            };
            for (rank, pair) in sorted.windows(2).enumerate() {
                self.add(&mut below, pair[0].1);
                let threshold = pair[0].0.midpoint(pair[1].0);
                let merit = merit(&below, (rank + 1) as f64);
                if merit > best.merit && threshold < pair[1].0 && threshold.is_finite() {
                    best = Cut {
                        axis,
                        threshold,
                        merit,
                    };
                }
            }
            best
        };
        let cuts: Vec<Cut> = (0..self.dimension).into_par_iter().map(along).collect();
        cuts.into_iter()
            .filter(|cut| cut.merit > 0.0)
            .max_by(|a, b| a.merit.total_cmp(&b.merit))
    }
}

/// The same tree without the tests whose outcome does not matter.
fn pruned(mut nodes: Vec<Node>) -> Vec<Node> {
    for index in (0..nodes.len()).rev() {
        if let Node::Split { below, above, .. } = nodes[index]
            && nodes[below] == nodes[above]
        {
            nodes[index] = nodes[below];
        }
    }
    let mut kept = vec![nodes[0]];
    let mut index = 0;
    while index < kept.len() {
        let next = kept.len();
        if let Node::Split { below, above, .. } = &mut kept[index] {
            let children = [nodes[*below], nodes[*above]];
            (*below, *above) = (next, next + 1);
            kept.extend(children);
        }
        index += 1;
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::columns::{self, Column};

    /// Fits to a 16 x 16 grid on the unit square, and returns the tree and the mean value lost.
    fn fit_grid(depth: usize, score: impl Fn(f64, f64) -> [f32; 2]) -> (Tree, f32) {
        let points: Vec<f64> = (0..256)
            .flat_map(|i| [i / 16, i % 16])
            .map(|i| (f64::from(i) + 0.5) / 16.0)
            .collect();
        let scores: Vec<f32> = points.chunks(2).flat_map(|x| score(x[0], x[1])).collect();
        let tree = grow(&points, 2, &scores, 2, depth);
        assert_eq!(tree.validate(2, 2), Ok(()));
        let (mut states, mut chosen) = (Column::zeros(2), Column::default());
        let count = columns::load(&mut states, &points);
        tree.choose(&states, count, &mut chosen);
        let lost = scores
            .chunks(2)
            .zip(chosen.iter())
            .map(|(s, &action)| s[0].max(s[1]) - s[action as usize]);
        (tree, lost.sum::<f32>() / 256.0)
    }

    #[test]
    fn a_threshold_takes_one_test() {
        let (tree, _) = fit_grid(8, |_, y| [0.25, y as f32]);
        let split = Node::Split {
            axis: 1,
            threshold: 0.25,
            below: 1,
            above: 2,
        };
        assert_eq!(
            tree.nodes,
            [split, Node::Leaf { action: 0 }, Node::Leaf { action: 1 }]
        );
    }

    #[test]
    fn a_few_costly_points_outweigh_many_cheap_ones() {
        let (tree, _) = fit_grid(0, |x, _| if x < 0.9 { [0.51, 0.5] } else { [0.0, 1.0] });
        assert_eq!(tree.nodes, [Node::Leaf { action: 1 }]);
    }

    #[test]
    fn an_island_is_found_though_no_single_test_gains() {
        let island =
            |x: f64, y: f64| [0.5, f32::from((x - 0.5).abs().max((y - 0.5).abs()) < 0.125)];
        assert_eq!(fit_grid(4, island).1, 0.0);
        assert_eq!(fit_grid(2, island).0.nodes, [Node::Leaf { action: 0 }]);
    }

    #[test]
    fn depth_closes_in_on_a_diagonal() {
        let losses = [1, 3, 8].map(|depth| fit_grid(depth, |x, y| [x as f32, y as f32]).1);
        assert!(
            losses[0] > losses[1] && losses[1] > losses[2] && losses[2] < 1e-3,
            "{losses:?}"
        );
    }
}
