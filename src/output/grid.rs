//! The estimated values and the policy's actions on a grid, as CSV.

use std::io::{self, Write};

use super::simulate::csv_table::CsvTable;
use super::simulate::probe::Probe;
use super::simulate::window::{Request, RequestError, Scouts, Window};
use crate::certificate::Opened;
use crate::kernel::Halt;
use crate::model::{Model, show};
use crate::numeric::clock::Clock;
use crate::numeric::columns::TILE;

/// The most steps whose sets are measured to find the ends of the grid.
const MEASURED_STEPS: usize = 16;

/// Every combination of some values of each axis, the last varying fastest, at each of some steps.
pub struct Grid<'a> {
    model: &'a Model,
    window: Window,
    steps: &'a [usize],
    /// Along each real axis, and at least two. A mode has all its values.
    points: usize,
}

impl<'a> Grid<'a> {
    /// There is at least one step.
    pub fn new(
        model: &'a Model,
        request: &Request,
        scouts: &Scouts,
        steps: &'a [usize],
        points: usize,
    ) -> Result<Self, RequestError> {
        // All steps share one grid, so that the rows reshape into an array.
        let mut window = Window::new(model, request, steps[0], scouts)?;
        let stride = steps.len().div_ceil(MEASURED_STEPS);
        for &step in steps[1..].iter().step_by(stride).chain(steps.iter().max()) {
            let other = Window::new(model, request, step, scouts)?;
            for (own, other) in window.ranges.iter_mut().zip(other.ranges) {
                *own = (own.0.min(other.0), own.1.max(other.1));
            }
        }
        if request.axes.is_empty() {
            // A plane, with the modes and any axis whose range the user gave.
            let plane = window.axes[..window.axes.len().min(2)].to_vec();
            window.axes.retain(|&axis| {
                plane.contains(&axis) || model.modes[axis].is_some() || window.is_given[axis]
            });
        }
        Ok(Grid {
            model,
            window,
            steps,
            points,
        })
    }

    pub fn rows(&self) -> usize {
        let counts = self.window.axes.iter().map(|&axis| self.count(axis));
        counts.fold(self.steps.len(), usize::saturating_mul)
    }

    /// `x[3] = 19` for each coordinate that does not vary.
    pub fn held(&self) -> Vec<String> {
        let held =
            (0..self.model.declared_dimension()).filter(|axis| !self.window.axes.contains(axis));
        let one = |axis| {
            let name = show::coordinate(&self.model.states, axis);
            format!("{name} = {}", show::number(self.window.anchor[axis]))
        };
        held.map(one).collect()
    }

    pub fn write(
        &self,
        opened: &Opened,
        clock: &Clock,
        out: impl Write,
    ) -> io::Result<Result<(), Halt>> {
        let mut probe = Probe::new(&opened.kernel, opened.sampled().unwrap().fit);
        let mut table = CsvTable::of_grid(self.model, out)?;
        let size = self.rows() / self.steps.len();
        for &step in self.steps {
            for start in (0..size).step_by(TILE) {
                if let Err(stopped) = clock.check() {
                    return Ok(Err(stopped.into()));
                }
                let points = (start..size.min(start + TILE)).flat_map(|index| self.point(index));
                table.points(&mut probe, step, &points.collect::<Vec<_>>())?;
            }
        }
        table.finish().map(Ok)
    }

    fn count(&self, axis: usize) -> usize {
        let mode = self.model.modes[axis].as_ref();
        mode.map_or(self.points, Vec::len)
    }

    fn point(&self, mut rest: usize) -> Vec<f64> {
        let mut point = self.window.anchor.clone();
        for &axis in self.window.axes.iter().rev() {
            let ((low, high), count) = (self.window.ranges[axis], self.count(axis));
            let index = rest % count;
            point[axis] = match &self.model.modes[axis] {
                Some(values) => values[index],
                None if index + 1 == count => high,
                // This order of operations keeps round values round.
                None => low + (high - low) * index as f64 / (count - 1) as f64,
            };
            rest /= count;
        }
        point
    }
}
