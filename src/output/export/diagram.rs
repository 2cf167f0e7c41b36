//! Every rule that only compares coordinates with thresholds, as one decision diagram.
//!
//! A node cuts one coordinate at some edges, and has a child for each piece. Neighbouring pieces
//! with the same child are one piece, and equal nodes are stored once. So cells, rows and whole
//! steps that act alike are merged, and no action changes.

use rustc_hash::FxHashMap;

use crate::policy::cells::Partition;
use crate::policy::spline::{Axis, Grid};
use crate::policy::tree::{Node, Tree};
use crate::policy::{FirstAction, Runs, TableAxis};

/// A leaf's number, or the number of leaves plus the place of a node.
pub type Child = usize;

pub struct Diagram {
    leaves: usize,
    /// For each node: its coordinate, its number of edges, its first child, and then each edge's
    /// number with the child from that edge up.
    pub nodes: Vec<usize>,
    pub edges: Vec<f64>,
    places: FxHashMap<Vec<usize>, usize>,
    edge_numbers: FxHashMap<u64, usize>,
}

impl Diagram {
    pub fn new(leaves: usize) -> Diagram {
        Diagram {
            leaves,
            nodes: Vec::new(),
            edges: Vec::new(),
            places: FxHashMap::default(),
            edge_numbers: FxHashMap::default(),
        }
    }

    /// `pieces` gives the least value of each, in order. The first starts at minus infinity, and
    /// one that holds no finite value is left out.
    pub fn cut(&mut self, coordinate: usize, pieces: &[(f64, Child)]) -> Child {
        let ends = pieces[1..].iter().map(|piece| piece.0);
        let mut kept: Vec<(f64, Child)> = (pieces.iter().zip(ends.chain([f64::INFINITY])))
            .filter(|(piece, end)| piece.0 < *end)
            .map(|(piece, _)| *piece)
            .collect();
        kept.dedup_by_key(|piece| piece.1);
        if kept.len() == 1 {
            return kept[0].1;
        }
        let mut node = vec![coordinate, kept.len() - 1, kept[0].1];
        for &(start, child) in &kept[1..] {
            let number = self.edge_numbers.entry(start.to_bits()).or_insert_with(|| {
                self.edges.push(start);
                self.edges.len() - 1
            });
            node.extend([*number, child]);
        }
        let place = self.places.entry(node).or_insert_with_key(|node| {
            self.nodes.extend(node);
            self.nodes.len() - node.len()
        });
        self.leaves + *place
    }

    pub fn table(&mut self, axes: &[TableAxis], runs: &Runs) -> Child {
        self.slab(axes, runs, 0)
    }

    pub fn knots(&mut self, grid: &Grid, actions: &[u32]) -> Child {
        let starts = grid.axes.iter().map(|axis| match *axis {
            Axis::Mode(ref values) => values[1..].to_vec(),
            Axis::Real { low, high, knots } => {
                let last = (knots - 1) as f64;
                starts(knots, |x| {
                    ((x - low) * (last / (high - low))).min(last) + 0.5
                })
            }
        });
        self.dense(starts, actions)
    }

    pub fn cells(&mut self, partition: &Partition, actions: &[u32]) -> Child {
        let starts = partition.counts.iter().enumerate().map(|(axis, &count)| {
            let low = partition.low[axis];
            match partition.high[axis] - low {
                0.0 => vec![f64::INFINITY; count - 1],
                length => starts(count, |x| (x - low) / length * count as f64),
            }
        });
        self.dense(starts, actions)
    }

    pub fn tree(&mut self, tree: &Tree) -> Child {
        let mut made = vec![0; tree.nodes.len()];
        for (index, &node) in tree.nodes.iter().enumerate().rev() {
            made[index] = match node {
                Node::Leaf { action } => action as usize,
                Node::Split {
                    axis,
                    threshold,
                    below,
                    above,
                } => {
                    let above = (threshold.next_up(), made[above]);
                    self.cut(axis, &[(f64::NEG_INFINITY, made[below]), above])
                }
            };
        }
        made[0]
    }

    /// The action of the first of `firsts` whose state is exactly the given one, and `otherwise`
    /// elsewhere. They agree on the coordinates before `axis`.
    pub fn exceptions(&mut self, firsts: &[&FirstAction], axis: usize, otherwise: Child) -> Child {
        match firsts.first() {
            None => return otherwise,
            Some(first) if axis == first.state.len() => return first.action as usize,
            Some(_) => {}
        }
        // Adding 0 makes the two zeros sort as one.
        let value = |first: &FirstAction| first.state[axis] + 0.0;
        let mut sorted = firsts.to_vec();
        sorted.sort_by(|a, b| value(a).total_cmp(&value(b)));
        let mut pieces = vec![(f64::NEG_INFINITY, otherwise)];
        for same in sorted.chunk_by(|a, b| value(a) == value(b)) {
            let (at, child) = (value(same[0]), self.exceptions(same, axis + 1, otherwise));
            pieces.extend([(at, child), (at.next_up(), otherwise)]);
        }
        self.cut(axis, &pieces)
    }

    fn dense(&mut self, starts: impl Iterator<Item = Vec<f64>>, actions: &[u32]) -> Child {
        let axis = |(coordinate, starts)| TableAxis { coordinate, starts };
        let axes: Vec<TableAxis> = starts.enumerate().map(axis).collect();
        self.table(&axes, &Runs::of((0..).zip(actions.iter().copied())))
    }

    /// The cells that `axes` number from `first`. It takes time for each run, not for each cell.
    fn slab(&mut self, axes: &[TableAxis], runs: &Runs, first: u64) -> Child {
        let Some((axis, inner)) = axes.split_first() else {
            return runs.action(first) as usize;
        };
        let size: u64 = inner.iter().map(|it| it.starts.len() as u64 + 1).product();
        let (mut pieces, mut place) = (Vec::new(), 0);
        while place <= axis.starts.len() as u64 {
            let cell = first + place * size;
            let start = place.checked_sub(1).map(|edge| axis.starts[edge as usize]);
            let child = self.slab(inner, runs, cell);
            pieces.push((start.unwrap_or(f64::NEG_INFINITY), child));
            let next_run = runs.starts.partition_point(|&start| start <= cell);
            let end = runs.starts.get(next_run).unwrap_or(&u64::MAX);
            place = ((end - first) / size).max(place + 1);
        }
        self.cut(axis.coordinate, &pieces)
    }
}

/// For each whole number from 1 and below `count`, the least double whose `position` reaches it.
/// Rounding never makes a position fall, so bisection finds the very edge that racheck uses.
fn starts(count: usize, position: impl Fn(f64) -> f64) -> Vec<f64> {
    // Doubles in the order of whole numbers. The map is its own inverse.
    let flipped = |bits: i64| if bits < 0 { bits ^ i64::MAX } else { bits };
    let double = |rank: i64| f64::from_bits(flipped(rank) as u64);
    let least = |whole: usize| {
        let ends = [f64::NEG_INFINITY, f64::INFINITY];
        let [mut below, mut above] = ends.map(|end| flipped(end.to_bits() as i64));
        while below + 1 < above {
            let middle = below.midpoint(above);
            match position(double(middle)) >= whole as f64 {
                true => above = middle,
                false => below = middle,
            }
        }
        double(above)
    };
    (1..count).map(least).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::numeric::columns::{self, Column};
    use crate::numeric::random::Generator;
    use crate::policy::ActionTable;

    /// By a linear search, where exported code bisects.
    fn decide(diagram: &Diagram, mut child: Child, point: &[f64]) -> usize {
        while let Some(place) = child.checked_sub(diagram.leaves) {
            let node = &diagram.nodes[place..];
            let pieces = node[3..][..2 * node[1]].chunks(2);
            let passed = pieces.take_while(|piece| diagram.edges[piece[0]] <= point[node[0]]);
            child = passed.last().map_or(node[2], |piece| piece[1]);
        }
        child
    }

    fn beside(edges: &[f64]) -> Vec<f64> {
        let near = edges.iter().flat_map(|&x| [x.next_down(), x, x.next_up()]);
        near.chain([f64::MIN, f64::MAX, 0.0, -0.0]).collect()
    }

    #[test]
    fn a_table_keeps_its_action_on_both_sides_of_every_edge() {
        let mut generator = Generator::seed_from_u64(1);
        let starts = [vec![-1.0, 0.0, 0.0, 5e-324, 2.0], vec![], vec![0.1, 0.3]];
        let axis = |(place, coordinate): (usize, usize)| TableAxis {
            coordinate,
            starts: starts[place].clone(),
        };
        let axes = [(0, 2), (1, 0), (2, 1)].map(axis);
        for sparseness in [1, 2, 5, 20].repeat(20) {
            let mut cells =
                Vec::from_iter((0..18).map(|cell| (cell, generator.random_range(0..3))));
            cells.retain(|_| generator.random_range(0..sparseness) == 0);
            let (runs, mut diagram) = (Runs::of(cells), Diagram::new(3));
            let root = diagram.table(&axes, &runs);
            for z in beside(&starts[0]) {
                for y in beside(&starts[2]) {
                    let own = runs.action(ActionTable::cell(&axes, |axis| [0.0, y, z][axis]));
                    assert_eq!(decide(&diagram, root, &[0.0, y, z]), own as usize);
                }
            }
        }
    }

    #[test]
    fn even_grids_keep_their_action_on_both_sides_of_every_edge() {
        for (low, high) in [(-1.0, 1.0), (17.5, 22.0), (0.0, 0.7), (-1e300, 1e-3)] {
            let actions = Vec::from_iter(0..14);
            let grid = Grid {
                axes: vec![Axis::Real {
                    low,
                    high,
                    knots: 14,
                }],
            };
            let partition = Partition {
                low: vec![low],
                high: vec![high],
                counts: vec![14],
            };
            let mut diagram = Diagram::new(14);
            let roots = [
                diagram.knots(&grid, &actions),
                diagram.cells(&partition, &actions),
            ];
            let (points, mut states) = (beside(&diagram.edges), Column::zeros(1));
            let (count, mut own) = (columns::load(&mut states, &points), [Column::default(); 2]);
            grid.nearest(&states, count, &mut own[0]);
            partition.locate(&states, count, &mut own[1]);
            for (root, own) in roots.into_iter().zip(own) {
                let found = points.iter().map(|&x| decide(&diagram, root, &[x]) as u32);
                assert_eq!(found.collect::<Vec<_>>(), own[..count]);
            }
        }
    }

    #[test]
    fn what_acts_alike_is_stored_once() {
        let axes = [0, 1].map(|coordinate| TableAxis {
            coordinate,
            starts: (1..1000).map(f64::from).collect(),
        });
        let action = |cell: u64| u32::from(cell / 1000 >= 500 && cell % 1000 >= 300);
        let runs = Runs::of((0..1_000_000).map(|cell| (cell, action(cell))));
        let mut diagram = Diagram::new(2);
        assert_eq!(diagram.table(&axes, &runs), diagram.table(&axes, &runs));
        assert_eq!(
            (diagram.nodes.len(), diagram.edges),
            (10, vec![300.0, 500.0])
        );
    }
}
