//! The values and the policy's actions on a grid, as CSV.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::simulate::bounds::{self, Allowance, SIDES};
use super::simulate::coverage::{Coverage, Seen};
use super::simulate::csv_table::{CsvTable, exact, status};
use super::simulate::probe::Probe;
use super::simulate::window::{Request, SCOUTED_STEPS, Unshown, Window};
use super::simulate::{Simulation, Standing, coordinate_name};
use crate::certificate::Opened;
use crate::kernel::Halt;
use crate::language::diagnostic::catalogue::count;
use crate::model::{Model, show};
use crate::numeric::clock::Clock;
use crate::numeric::columns::TILE;
use crate::proof::claim::Interval;
use crate::proof::sweep::{self, Proof, Unproved};

/// The most steps whose sets are measured to find the ends of the grid.
const MEASURED_STEPS: usize = 16;

/// Every combination of some values of each axis, the last varying fastest, at each of some steps.
pub struct Grid<'a> {
    opened: &'a Opened,
    model: &'a Model,
    window: Window,
    steps: &'a [usize],
    /// Along each real axis, and at least two. A mode has all its values.
    points: usize,
}

/// What a sweep proves at the points of a grid.
pub struct Proved<'a> {
    proof: Proof<'a, 'a>,
    /// By step, then by side, then by point.
    bounds: BTreeMap<usize, Vec<Vec<f64>>>,
}

impl<'a> Grid<'a> {
    /// There is at least one step.
    pub fn new(
        opened: &'a Opened,
        request: &Request,
        steps: &'a [usize],
        points: usize,
        clock: &Clock,
    ) -> Result<Self, Unshown> {
        let scouts =
            &Simulation::new(opened, &opened.kernel, SCOUTED_STEPS, clock).scout(request)?;
        // All steps share one grid, so that the rows reshape into an array.
        let model = &opened.kernel.model;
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
            opened,
            model,
            window,
            steps,
            points,
        })
    }

    pub fn rows(&self) -> usize {
        self.size().saturating_mul(self.steps.len())
    }

    /// `x[3] = 19` for each coordinate that does not vary.
    pub fn held(&self) -> Vec<String> {
        let held =
            (0..self.model.policy_dimension()).filter(|axis| !self.window.axes.contains(axis));
        let one = |axis| {
            let name = coordinate_name(self.model, axis);
            format!("{name} = {}", show::number(self.window.anchor[axis]))
        };
        held.map(one).collect()
    }

    /// Sweeps again, once for all the steps. `None` unless the certificate is of a finished sweep.
    pub fn prove(&self, allowance: Allowance) -> Result<Option<Proved<'a>>, Unproved> {
        let Some(proof) = bounds::proof(self.opened, allowance.memory)? else {
            return Ok(None);
        };
        let own = self
            .steps
            .iter()
            .map(|&it| (proof.own_step(it), Vec::new()));
        let mut bounds: BTreeMap<usize, Vec<Vec<f64>>> = own.collect();
        let until = self.steps.iter().copied().min().unwrap_or(0);
        proof.sweep(&SIDES, until, allowance.clock, &mut |_, bound| {
            if let Some(sides) = bounds.get_mut(&bound.step) {
                let state = |index| bounds::completed(&proof, &self.point(index), 0.0);
                let at = |index| bound.at(&proof.problem, &state(index));
                sides.push((0..self.size()).map(at).collect());
            }
        })?;
        Ok(Some(Proved { proof, bounds }))
    }

    /// Returns how many open points the fit or the sweep does not cover.
    /// `proved` is what [`Grid::prove`] gave.
    pub fn write(
        &self,
        proved: Option<&Proved>,
        clock: &Clock,
        out: impl Write,
    ) -> io::Result<Result<usize, Halt>> {
        let sampled = self.opened.sampled();
        let coverage = match sampled.map(|sampled| Coverage::of(sampled, self.steps, clock)) {
            Some(Err(halt)) => return Ok(Err(halt)),
            Some(Ok(coverage)) => coverage,
            None => None,
        };
        let mut trailing = vec!["estimate", "status"];
        trailing.extend(
            sampled
                .is_none()
                .then_some(["lower", "upper"])
                .into_iter()
                .flatten(),
        );
        trailing.extend(coverage.as_ref().map(|_| "extrapolated"));
        let mut table = CsvTable::new(self.model, out, &["step"], false, &trailing)?;
        let (mut probe, mut uncovered) = (Probe::new(self.opened, None), 0);
        for &step in self.steps {
            let seen = coverage.as_ref().map(|coverage| coverage.at(step));
            for start in (0..self.size()).step_by(TILE) {
                if let Err(stopped) = clock.check() {
                    return Ok(Err(stopped.into()));
                }
                let tile = Tile {
                    step,
                    start,
                    proved,
                    seen: seen.as_ref(),
                };
                uncovered += self.write_tile(tile, &mut probe, &mut table)?;
            }
        }
        table.finish().map(|()| Ok(uncovered))
    }

    /// What to say of so many points, as [`Grid::write`] counts them.
    pub fn about_uncovered(&self, points: usize) -> String {
        let (points, certificate) = (count(points, "point"), &self.opened.certificate);
        match &certificate.sweep {
            _ if !certificate.is_swept() => format!(
                "the column `extrapolated` marks {points} far from any that the fit saw, where the estimate may be anything"
            ),
            Some(sweep) if sweep.mesh.is_none() => format!(
                "nothing is proved at {points}: an exact sweep solves only the states that runs can reach"
            ),
            _ => format!("nothing is proved at {points}, whose bounds are 0 and 1"),
        }
    }

    fn write_tile(
        &self,
        Tile {
            step,
            start,
            proved,
            seen,
        }: Tile,
        probe: &mut Probe,
        table: &mut CsvTable<impl Write>,
    ) -> io::Result<usize> {
        let indices = start..self.size().min(start + TILE);
        let points = Vec::from_iter(indices.flat_map(|index| self.point(index)));
        let standings = probe.standings(step, &points);
        let (estimates, actions) = match standings.contains(&Standing::Open) {
            true => (probe.values(step, &points), probe.actions(step, &points)),
            false => Default::default(),
        };
        let mut uncovered = 0;
        for (index, point) in points.chunks(self.model.policy_dimension()).enumerate() {
            let (standing, is_open) = (standings[index], standings[index] == Standing::Open);
            let interval = proved.map_or(Proved::NOTHING, |it| it.at(step, start + index));
            let estimate = match standing {
                Standing::Open if probe.is_fitted(step) => show::number(estimates[index]),
                Standing::Open if interval != Proved::NOTHING => {
                    // With fewer digits it could fall outside a narrow interval.
                    exact(interval.lower.midpoint(interval.upper))
                }
                Standing::Success => "1".into(),
                Standing::Failure => "0".into(),
                Standing::Open | Standing::Undefined => String::new(),
            };
            let mut trailing = vec![estimate, status(standing).into()];
            if self.opened.swept().is_some() {
                uncovered += usize::from(is_open && interval == Proved::NOTHING);
                trailing.extend(match standing {
                    Standing::Open => [interval.lower, interval.upper].map(exact),
                    _ => [trailing[0].clone(), trailing[0].clone()],
                });
            }
            if let Some(seen) = seen {
                let is_far = is_open && probe.is_fitted(step) && !seen.holds(point);
                uncovered += usize::from(is_far);
                trailing.push(u8::from(is_far).to_string());
            }
            let action = is_open.then(|| (actions[index].index, &actions[index].values[..]));
            table.row(&[step], point, action, &trailing)?;
        }
        Ok(uncovered)
    }

    /// The points at one step.
    fn size(&self) -> usize {
        let counts = self.window.axes.iter().map(|&axis| self.count(axis));
        counts.fold(1, usize::saturating_mul)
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

/// Some points of one step, and what is known of them.
struct Tile<'a> {
    step: usize,
    start: usize,
    proved: Option<&'a Proved<'a>>,
    seen: Option<&'a Seen<'a>>,
}

impl Proved<'_> {
    const NOTHING: Interval = Interval {
        lower: 0.0,
        upper: 1.0,
    };

    fn at(&self, step: usize, index: usize) -> Interval {
        let sides = &self.bounds[&self.proof.own_step(step)];
        sweep::interval(&self.proof.problem, [sides[0][index], sides[1][index]])
    }
}
