//! A class for each pixel, and outlines that follow the pixels' own edges.
//!
//! An outline through probed points can miss what lies between them. This one is for classes that
//! have been proved for whole pixels.

use std::collections::BTreeMap;

use super::outline::{Point, Ring};

pub struct Raster<T> {
    /// Columns and rows.
    size: [usize; 2],
    /// Rows vary fastest, from the bottom.
    classes: Vec<T>,
}

impl<T: PartialEq> Raster<T> {
    /// `classify` gets a pixel's column and row.
    pub fn new(size: [usize; 2], classify: impl Fn([usize; 2]) -> T) -> Self {
        let pixels = (0..size[0] * size[1]).map(|index| [index / size[1], index % size[1]]);
        let classes = pixels.map(classify).collect();
        Raster { size, classes }
    }

    /// Around the pixels of `class`, in the unit square, to be filled by the even-odd rule.
    pub fn outline(&self, class: T) -> Vec<Ring> {
        let [columns, rows] = self.size;
        let is_in =
            |x: usize, y: usize| x < columns && y < rows && self.classes[x * rows + y] == class;
        // Each edge of the boundary, from corner to corner with the class on its left.
        let mut next: BTreeMap<[usize; 2], Vec<[usize; 2]>> = BTreeMap::new();
        for (x, y) in (0..columns).flat_map(|x| (0..rows).map(move |y| (x, y))) {
            let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]];
            let beside = [
                [x, y.wrapping_sub(1)],
                [x + 1, y],
                [x, y + 1],
                [x.wrapping_sub(1), y],
            ];
            for (edge, other) in corners.windows(2).zip(beside) {
                if is_in(x, y) && !is_in(other[0], other[1]) {
                    next.entry(edge[0]).or_default().push(edge[1]);
                }
            }
        }
        let mut rings = Vec::new();
        for start in Vec::from_iter(next.keys().copied()) {
            let mut corners = vec![start];
            while let Some(to) = next.get_mut(&corners[corners.len() - 1]).and_then(Vec::pop) {
                if let [.., before, _] = corners[..]
                    && (before[0] == to[0] || before[1] == to[1])
                {
                    corners.pop();
                }
                corners.push(to);
            }
            let place = |[x, y]: [usize; 2]| -> Point {
                [x as f64 / columns as f64, y as f64 / rows as f64]
            };
            rings.extend((corners.len() > 1).then(|| corners.into_iter().map(place).collect()));
        }
        rings
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::numeric::random::Generator;

    #[test]
    fn an_outline_encloses_exactly_its_pixels() {
        let mut generator = Generator::seed_from_u64(2);
        for size in [[1, 1], [9, 1], [7, 5]].repeat(30) {
            let truth = Vec::from_iter((0..35).map(|_| generator.random_bool(0.5)));
            let class = |[x, y]: [usize; 2]| truth[x * size[1] + y];
            let rings = Raster::new(size, class).outline(true);
            for pixel in (0..size[0]).flat_map(|x| (0..size[1]).map(move |y| [x, y])) {
                let [x, y] = [0, 1].map(|axis| (pixel[axis] as f64 + 0.5) / size[axis] as f64);
                let sides = rings.iter().flat_map(|ring| ring.windows(2));
                let crossed = sides.filter(|it| it[0][0] > x && (it[0][1] > y) != (it[1][1] > y));
                assert_eq!(crossed.count() % 2 == 1, class(pixel));
            }
        }
    }
}
