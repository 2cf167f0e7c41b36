//! Dynamic programming on a grid. It shares no code with racheck.
//!
//! A continuous noise becomes equally likely quantiles. Successors are tested against the sets
//! exactly, and only the value of going on is interpolated. A model that keeps to multiples of 1/8
//! never leaves the nodes, and is solved exactly.

use super::problem::{Noise, Point, Problem, Start};

pub struct Truth {
    pub probability: f64,
    /// Twice the change from a grid half as fine, and a little more.
    pub tolerance: f64,
}

/// One for each start.
pub fn solve(problem: &Problem) -> Vec<Truth> {
    let (few, many) = (draws(&problem.noise, 1000), draws(&problem.noise, 2048));
    let (mut coarse, mut fine) = (Grid::new(problem, 32, &few), Grid::new(problem, 64, &many));
    let truth = |start: &Start| {
        let probability = fine.start(start);
        let tolerance = 2.0 * (probability - coarse.start(start)).abs() + 5e-4;
        Truth {
            probability,
            tolerance,
        }
    };
    problem.starts.iter().map(truth).collect()
}

fn draws(noise: &Noise, quantiles: u32) -> Vec<(f64, f64)> {
    let cdf = match noise {
        Noise::Atoms(atoms) => return atoms.to_vec(),
        Noise::Continuous(cdf) => cdf,
    };
    let weight = 1.0 / f64::from(quantiles);
    let quantile = |index: u32| {
        let (share, mut low, mut high) = ((f64::from(index) + 0.5) * weight, -1e4, 1e4);
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            *(if cdf(middle) < share {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        (high, weight)
    };
    (0..quantiles).map(quantile).collect()
}

struct Grid<'a> {
    problem: &'a Problem,
    nodes_per_unit: f64,
    /// Nodes are evenly spaced within this distance of 0. As many again cover the rest of the line.
    core: f64,
    /// Values of the noise, and their probabilities.
    draws: &'a [(f64, f64)],
    /// By step, mode and node: the value of going on, once it has been needed.
    known: Vec<[Vec<Option<f64>>; 2]>,
}

impl<'a> Grid<'a> {
    fn new(problem: &'a Problem, nodes_per_unit: u32, draws: &'a [(f64, f64)]) -> Self {
        let nodes_per_unit = f64::from(nodes_per_unit);
        let core = match problem.noise {
            Noise::Continuous(_) => 3.0,
            Noise::Atoms(_) => 32.0,
        };
        let nodes = vec![None; (4.0 * core * nodes_per_unit) as usize + 2];
        Grid {
            problem,
            nodes_per_unit,
            core,
            draws,
            known: vec![[nodes.clone(), nodes]; problem.horizon],
        }
    }

    /// In nodes from the left.
    fn position(&self, x: f64) -> f64 {
        let (core, size) = (self.core, x.abs());
        let squeezed = if size <= core {
            size
        } else {
            2.0 * core - core * core / size
        };
        (2.0 * core + squeezed.copysign(x)) * self.nodes_per_unit
    }

    fn state(&self, node: usize) -> f64 {
        let squeezed = node as f64 / self.nodes_per_unit - 2.0 * self.core;
        let (core, size) = (self.core, squeezed.abs());
        let size = if size <= core {
            size
        } else {
            core * core / (2.0 * core - size).max(1e-4)
        };
        size.copysign(squeezed)
    }

    fn value(&mut self, point: Point) -> f64 {
        let problem = self.problem;
        if problem
            .target
            .as_ref()
            .is_some_and(|target| target.at(point))
        {
            return 1.0;
        }
        if problem.safe.as_ref().is_some_and(|safe| !safe.at(point)) {
            return 0.0;
        }
        if point.time == problem.horizon as f64 {
            return f64::from(problem.target.is_none());
        }
        let position = self.position(point.x);
        let (node, share) = (position as usize, position.fract());
        (1.0 - share) * self.going_on(point, node) + share * self.going_on(point, node + 1)
    }

    /// From `node`, at the step and in the mode of `point`.
    fn going_on(&mut self, point: Point, node: usize) -> f64 {
        let (problem, step, mode) = (self.problem, point.time as usize, point.m as usize);
        if let Some(value) = self.known[step][mode][node] {
            return value;
        }
        let x = self.state(node);
        let values = (problem.actions.iter()).map(|&u| self.expectation(Point { x, u, ..point }));
        let best = if problem.is_minimized {
            f64::min
        } else {
            f64::max
        };
        let value = values.reduce(best).unwrap();
        self.known[step][mode][node] = Some(value);
        value
    }

    fn expectation(&mut self, from: Point) -> f64 {
        let (problem, mut sum) = (self.problem, 0.0);
        for &(w, weight) in self.draws {
            let point = Point { w, ..from };
            let (x, time) = (problem.update.at(point), from.time + 1.0);
            let on = problem.mode.as_ref().map_or(0.0, |mode| mode.at(point));
            for (m, chance) in [(0.0, 1.0 - on), (1.0, on)] {
                if chance > 0.0 {
                    sum += weight
                        * chance
                        * self.value(Point {
                            x,
                            m,
                            time,
                            ..point
                        });
                }
            }
        }
        sum
    }

    fn start(&mut self, start: &Start) -> f64 {
        let count = if start.width == 0.0 { 1 } else { 4096 };
        let value = |piece: u32| {
            let x = start.x + start.width * (f64::from(piece) + 0.5) / f64::from(count);
            self.value(Point {
                x,
                m: start.m,
                ..Point::default()
            })
        };
        (0..count).map(value).sum::<f64>() / f64::from(count)
    }
}
