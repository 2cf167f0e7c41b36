//! What the Python package needs beyond the public interface. None of it is part of the API.

use serde_json::json;

use super::certificate::{argument, unproved};
use super::{Certificate, Diagnostic, Error, ErrorKind};
use crate::certificate::Opened;
use crate::kernel::{Fault, Halt};
use crate::model::{Variable, show};
use crate::numeric::clock::Clock;
use crate::output::export;
use crate::output::grid::Grid;
use crate::output::rates::Rates;
use crate::output::report;
use crate::output::simulate::adversary::Adversary;
use crate::output::simulate::bounds::Allowance;
use crate::output::simulate::plant::{Changes, Plant, PlantError};
use crate::output::simulate::probe::Probe;
use crate::output::simulate::window::{self, Unshown};
use crate::output::simulate::{DEFAULT_CUT, Simulation, csv_table};
use crate::output::terminal::layout::Colour;
use crate::output::terminal::outcome;
use crate::proof::sweep::Unproved;

pub use super::problem::literal;
pub use crate::model::limits::parse_budget;
pub use crate::output::report::Options as Drawing;
pub use crate::output::simulate::window::Request;

/// As the flags of `racheck simulate`.
pub struct Runs {
    pub count: usize,
    pub initial: Option<usize>,
    pub from: Vec<String>,
    pub set: Vec<(String, String)>,
    pub steps: Option<usize>,
    pub seed: Option<u64>,
    pub is_traced: bool,
}

/// What the commands other than `verify` make of a certificate.
pub struct Outputs<'a>(pub &'a Certificate);

impl Outputs<'_> {
    /// The small keys of the file, the names of the coordinates, and the table of results, as JSON.
    pub fn summary(&self) -> String {
        let (stated, model) = (&self.0.opened.certificate, self.0.model());
        let names = |variables: &[Variable]| {
            let all = variables.iter().flat_map(Variable::coordinates);
            Vec::from_iter(all.map(|index| show::coordinate(variables, index)))
        };
        let summary = json!({
            "status": stated.status,
            "method": self.0.method().name(),
            "accuracy": stated.accuracy,
            "confidence": stated.confidence,
            "seed": stated.seed,
            "notes": stated.notes,
            "results": stated.results,
            "horizon": model.horizon.deadline(),
            "states": names(&model.states),
            "actions": names(&model.actions.variables),
            "externs": Vec::from_iter(model.externs.iter().map(|declared| &declared.name)),
            "table": outcome::run(Colour(false), &stated.spec.name, model, stated),
        });
        summary.to_string()
    }

    /// [`Certificate::control`] for each of `states`, one after another.
    pub fn controls(&self, step: usize, stage: usize, states: &[f64]) -> Result<Vec<f64>, Error> {
        let (model, mut points) = (self.0.model(), Vec::new());
        self.0.check_step(step)?;
        for state in states.chunks(model.declared_dimension()) {
            points.extend(&self.0.complete(stage, state)?[..model.policy_dimension()]);
        }
        let actions = Probe::new(&self.0.opened, None).actions(step, &points);
        Ok(actions.into_iter().flat_map(|it| it.values).collect())
    }

    /// What `simulate --json` prints, and if the runs are traced what `--csv` writes.
    pub fn simulate(&self, runs: Runs) -> Result<(String, Vec<u8>), Error> {
        let (opened, clock) = (&*self.0.running()?, &self.0.clock());
        let spec = &opened.certificate.spec;
        let (from, set) = (runs.from, runs.set);
        let plant = Plant::of(opened, Changes { from, set }).map_err(|cause| match cause {
            PlantError::Constants(found) => {
                Error::in_spec(Diagnostic::all(&spec.name, &spec.source, &found))
            }
            _ => argument(cause),
        })?;
        let kernel = plant.as_ref().map_or(&opened.kernel, |plant| &plant.kernel);
        let source = plant.as_ref().map_or(&spec.source, |plant| &plant.source);
        let (model, halted) = (&kernel.model, |halt| halted(&spec.name, source, halt));
        let lines: Vec<usize> = match (runs.initial, &plant) {
            (Some(number), _) => vec![window::initial_line(model, number).map_err(argument)?],
            (None, Some(plant)) => plant.lines.clone().collect(),
            (None, None) => (0..model.initials.len()).collect(),
        };
        if runs.steps.is_some() && model.horizon.deadline().is_some() {
            return Err(argument("`steps` is only for `horizon inf`"));
        }
        let mut simulation =
            Simulation::new(opened, kernel, runs.steps.unwrap_or(DEFAULT_CUT), clock);
        simulation.seed = runs.seed.unwrap_or(simulation.seed);
        if model.has_disturbance() {
            let worst = Adversary::worst(opened, kernel, self.allowance(clock));
            simulation.adversary = worst.map_err(unproved)?;
        }
        let tallies = lines.iter().map(|&line| simulation.count(line, runs.count));
        let (tallies, mut table) = (
            tallies.collect::<Result<Vec<_>, _>>().map_err(halted)?,
            Vec::new(),
        );
        if runs.is_traced {
            let rows = tallies.iter().map(|tally| tally.states).sum();
            csv_table::check_size(model, rows).map_err(argument)?;
            let written = csv_table::write_runs(&simulation, &lines, runs.count, &mut table);
            written.map_err(argument)?.map_err(halted)?;
        }
        Fault::in_functions(model).map_err(|fault| halted(fault.into()))?;
        let rates = Rates {
            opened,
            plant: plant.as_ref(),
            simulation: &simulation,
            tallies: &tallies,
        };
        Ok((rates.json().to_string(), table))
    }

    /// What `racheck grid` writes. There is at least one step, and there are at least two points.
    pub fn grid(
        &self,
        request: &Request,
        steps: &[usize],
        points: usize,
    ) -> Result<Vec<u8>, Error> {
        let (opened, clock) = (&*self.0.running()?, &self.0.clock());
        let unshown = |cause| unshown(opened, cause);
        let grid = Grid::new(opened, request, steps, points, clock).map_err(unshown)?;
        csv_table::check_size(&opened.kernel.model, grid.rows()).map_err(argument)?;
        let (proved, mut table) = (grid.prove(self.allowance(clock)), Vec::new());
        let written = grid.write(proved.map_err(unproved)?.as_ref(), clock, &mut table);
        (written.map_err(argument)?).map_err(|halt| unshown(Unshown::Halt(halt)))?;
        unless_failed(opened, table)
    }

    /// What `racheck report` writes.
    pub fn page(&self, drawing: &Drawing) -> Result<String, Error> {
        let (opened, clock) = (&*self.0.running()?, &self.0.clock());
        let page = report::page(opened, drawing, self.allowance(clock));
        unless_failed(opened, page.map_err(|cause| unshown(opened, cause))?)
    }

    /// What `racheck export` writes. `name` is the prefix in C, or the function's in MATLAB.
    pub fn export(&self, language: &str, name: Option<&str>) -> Result<String, Error> {
        fn parsed<T: Default + std::str::FromStr<Err: ToString>>(
            name: Option<&str>,
        ) -> Result<T, Error> {
            name.map_or(Ok(T::default()), |name| name.parse().map_err(argument))
        }
        let opened = &self.0.opened;
        let source = match (language, name) {
            ("c", _) => export::to_c(opened, &parsed(name)?),
            ("matlab", _) => export::to_matlab(opened, &parsed(name)?),
            ("python", None) => export::to_python(opened),
            ("python", _) => return Err(argument("a Python module takes its file's name")),
            _ => return Err(argument("the language is `c`, `python` or `matlab`")),
        };
        source.map_err(argument)
    }

    /// The same certificate, holding no function.
    pub fn detached(&self) -> Certificate {
        Certificate {
            functions: Default::default(),
            ..self.0.clone()
        }
    }

    fn allowance<'c>(&self, clock: &'c Clock) -> Allowance<'c> {
        let memory = self.0.memory;
        Allowance { memory, clock }
    }
}

/// Pictures pass over a NaN, which is all that a failed function leaves.
fn unless_failed<T>(opened: &Opened, output: T) -> Result<T, Error> {
    let checked = Fault::in_functions(&opened.kernel.model);
    checked.map_err(|fault| unshown(opened, Unshown::Halt(fault.into())))?;
    Ok(output)
}

fn unshown(opened: &Opened, cause: Unshown) -> Error {
    let spec = &opened.certificate.spec;
    match cause {
        Unshown::Request(cause) => argument(cause),
        Unshown::Halt(halt) => halted(&spec.name, &spec.source, halt),
        Unshown::Unproved(cause) => unproved(cause),
    }
}

fn halted(name: &str, source: &str, halt: Halt) -> Error {
    match halt {
        Halt::Fault(fault) => Error::at_run_time(name, source, fault.diagnostic()),
        Halt::Stopped => Error::new(ErrorKind::Unfinished, Unproved::Stopped),
    }
}
