//! The outlines of regions of the unit square, from a function that sorts points into classes.
//!
//! Marching squares finds which edges of a lattice a boundary crosses, and bisection finds where.
//! So one method draws the contours of a smooth function and the straight sides of a set.

use std::collections::BTreeMap;

pub type Point = [f64; 2];
pub type Ring = Vec<Point>;

/// Lattice points along each side.
const SIDE: usize = 161;
const BISECTIONS: usize = 6;
/// How far a simplified outline may stray.
const TOLERANCE: f64 = 4e-4;

/// The class of each lattice point.
pub struct Lattice {
    pub classes: Vec<u32>,
}

/// A lattice point, counted from 1 so that a frame of points outside every region surrounds them.
type Node = [usize; 2];

impl Lattice {
    pub fn points() -> Vec<Point> {
        (0..SIDE * SIDE)
            .map(|index| place([index / SIDE + 1, index % SIDE + 1]))
            .collect()
    }

    /// The class of the nearest lattice point, or `None` outside the square.
    pub fn at(&self, point: Point) -> Option<u32> {
        let [column, row] = point.map(|share| (share * (SIDE - 1) as f64).round() as usize);
        let is_inside = point.iter().all(|share| (0.0..=1.0).contains(share));
        is_inside.then(|| self.classes[column * SIDE + row])
    }

    /// The boundary of the region whose classes `belong`, to be filled by the even-odd rule.
    /// `classify` is the function that the lattice came from.
    pub fn outline(
        &self,
        belong: impl Fn(u32) -> bool,
        classify: impl Fn(&[Point]) -> Vec<u32>,
    ) -> Vec<Ring> {
        let is_in = |node: Node| {
            node.iter().all(|index| (1..=SIDE).contains(index))
                && belong(self.classes[(node[0] - 1) * SIDE + node[1] - 1])
        };
        // A crossed edge is its inner and its outer end. Each leads to the next along the boundary.
        let mut next = BTreeMap::new();
        for (x, y) in (0..=SIDE).flat_map(|x| (0..=SIDE).map(move |y| (x, y))) {
            let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
            let inside = corners.map(is_in);
            for first in (0..4).filter(|&corner| inside[corner] && !inside[(corner + 3) % 4]) {
                let last = (first..first + 4)
                    .find(|corner| !inside[(corner + 1) % 4])
                    .unwrap_or(first);
                next.insert(
                    [corners[first], corners[(first + 3) % 4]],
                    [corners[last % 4], corners[(last + 1) % 4]],
                );
            }
        }
        let (mut brackets, mut lengths) = (Vec::new(), Vec::new());
        while let Some((_, mut edge)) = next.pop_first() {
            let start = brackets.len();
            brackets.push(edge.map(place));
            while let Some(following) = next.remove(&edge) {
                edge = following;
                brackets.push(edge.map(place));
            }
            lengths.push(brackets.len() - start);
        }
        let middle = |[inner, outer]: &[Point; 2]| {
            [inner[0].midpoint(outer[0]), inner[1].midpoint(outer[1])]
        };
        for _ in 0..BISECTIONS {
            let middles: Vec<Point> = brackets.iter().map(middle).collect();
            for ((bracket, class), middle) in
                brackets.iter_mut().zip(classify(&middles)).zip(middles)
            {
                bracket[usize::from(!belong(class))] = middle;
            }
        }
        let mut crossings = brackets.iter().map(middle);
        let ring =
            |length| simplified(&squared(&crossings.by_ref().take(length).collect::<Ring>()));
        lengths.into_iter().map(ring).collect()
    }

    /// For each class, the point deepest inside it, and the half side of a square about that point
    /// that holds no other class. Points that are not `free` count as another class.
    pub fn hearts(&self, free: impl Fn(Point) -> bool) -> BTreeMap<u32, (Point, f64)> {
        let (points, mut depths) = (Lattice::points(), vec![0_usize; SIDE * SIDE]);
        let is_inner = |index: usize| {
            [index / SIDE, index % SIDE]
                .iter()
                .all(|at| (1..SIDE - 1).contains(at))
        };
        let inner: Vec<usize> = (0..SIDE * SIDE)
            .filter(|&index| is_inner(index) && free(points[index]))
            .collect();
        let mut deepen = |index: usize, neighbours: [usize; 4], is_first_pass: bool| {
            let beside = |other: usize| {
                if self.classes[other] == self.classes[index] {
                    depths[other] + 1
                } else {
                    0
                }
            };
            let own = if is_first_pass {
                usize::MAX
            } else {
                depths[index]
            };
            depths[index] = neighbours.map(beside).into_iter().fold(own, usize::min);
        };
        let offsets = [1, SIDE - 1, SIDE, SIDE + 1];
        inner
            .iter()
            .for_each(|&index| deepen(index, offsets.map(|offset| index - offset), true));
        inner
            .iter()
            .rev()
            .for_each(|&index| deepen(index, offsets.map(|offset| index + offset), false));

        let mut ridges: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for &index in &inner {
            let ridge = ridges.entry(self.classes[index]).or_default();
            ridge.retain(|&other| depths[other] >= depths[index]);
            if ridge
                .first()
                .is_none_or(|&other| depths[other] == depths[index])
            {
                ridge.push(index);
            }
        }
        let heart = |(class, ridge): (u32, Vec<usize>)| {
            let index = ridge[ridge.len() / 2];
            (class, (points[index], depths[index] as f64 / SIDE as f64))
        };
        ridges.into_iter().map(heart).collect()
    }
}

fn place(node: Node) -> Point {
    node.map(|index| (index.clamp(1, SIDE) - 1) as f64 / (SIDE - 1) as f64)
}

/// Puts back the corner that a lattice cuts off between an upright side and a level one.
fn squared(ring: &[Point]) -> Ring {
    let mut out = Vec::new();
    for index in 0..ring.len() {
        let [before, from, to, after] =
            [0, 1, 2, 3].map(|offset| ring[(index + offset) % ring.len()]);
        out.push(from);
        if before[0] == from[0] && to[1] == after[1] {
            out.push([from[0], to[1]]);
        } else if before[1] == from[1] && to[0] == after[0] {
            out.push([to[0], from[1]]);
        }
    }
    out
}

/// Douglas and Peucker's simplification. The ends stay.
pub fn simplified(points: &[Point]) -> Vec<Point> {
    let (mut kept, mut pending) = (
        Vec::new(),
        Vec::from_iter(points.len().checked_sub(1).map(|last| (0, last))),
    );
    while let Some((first, last)) = pending.pop() {
        let strays = (first + 1..last)
            .map(|index| (distance(points[index], points[first], points[last]), index));
        match strays.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((stray, index)) if stray > TOLERANCE => {
                pending.extend([(index, last), (first, index)])
            }
            _ => kept.push(points[first]),
        }
    }
    kept.extend(points.last());
    kept
}

/// From `point` to the segment between `from` and `to`.
fn distance(point: Point, from: Point, to: Point) -> f64 {
    let ([x, y], [dx, dy]) = (
        [point[0] - from[0], point[1] - from[1]],
        [to[0] - from[0], to[1] - from[1]],
    );
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (x - along * dx).hypot(y - along * dy)
}

#[cfg(test)]
mod tests {
    use super::*;

    type Region = fn(Point) -> bool;

    fn areas(is_in: Region) -> Vec<f64> {
        let classify = |points: &[Point]| {
            points
                .iter()
                .map(|&point| u32::from(is_in(point)))
                .collect()
        };
        let lattice = Lattice {
            classes: classify(&Lattice::points()),
        };
        let area = |ring: &Ring| {
            let sides = ring.iter().zip(ring.iter().cycle().skip(1));
            sides
                .map(|(a, b)| a[0] * b[1] - a[1] * b[0])
                .sum::<f64>()
                .abs()
                / 2.0
        };
        lattice
            .outline(|class| class == 1, classify)
            .iter()
            .map(area)
            .collect()
    }

    #[test]
    fn outlines_enclose_the_right_areas() {
        let cases: [(Region, &[f64]); 4] = [
            (|_| false, &[]),
            (|_| true, &[1.0]),
            (
                |[x, y]| x > 0.333 && (0.111..0.777).contains(&y),
                &[0.667 * 0.666],
            ),
            (
                |[x, y]| (0.2..0.4).contains(&(x - 0.5).hypot(y - 0.5)),
                &[0.50265, 0.12566],
            ),
        ];
        for (is_in, expected) in cases {
            let found = areas(is_in);
            assert_eq!(found.len(), expected.len());
            assert!(
                found
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 1e-3),
                "{found:?}"
            );
        }
    }

    #[test]
    fn the_heart_of_a_square_is_its_centre() {
        let is_in = |point: &Point| {
            u32::from((0.1..0.5).contains(&point[0]) && (0.5..0.9).contains(&point[1]))
        };
        let lattice = Lattice {
            classes: Lattice::points().iter().map(is_in).collect(),
        };
        let ([x, y], depth) = lattice.hearts(|_| true)[&1];
        assert!((x - 0.3).abs() < 0.01 && (y - 0.7).abs() < 0.01 && (depth - 0.2).abs() < 0.02);
    }
}
