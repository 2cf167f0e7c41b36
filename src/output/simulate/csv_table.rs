//! Trajectories and grids as CSV, written a row at a time.

use std::io::{self, Write};

use super::probe::Probe;
use super::{Simulation, Standing, Trajectory};
use crate::kernel::Halt;
use crate::model::{Model, Variable, show};

/// The most cells of a table, which then takes about a gigabyte.
const MOST_CELLS: usize = 200_000_000;
/// The most columns beside the state's and the action's.
const OWN_COLUMNS: usize = 5;

/// Rows of some leading counts, a state, the action taken there, and some trailing cells.
pub struct CsvTable<'a, W: Write> {
    model: &'a Model,
    writer: csv::Writer<W>,
}

#[derive(Debug, thiserror::Error)]
#[error("the table could exceed {0} rows, which is the limit for this spec")]
pub struct TooManyRows(usize);

/// Refuses a table that could be too large.
pub fn check_size(model: &Model, rows: usize) -> Result<(), TooManyRows> {
    let most = MOST_CELLS / (model.declared_dimension() + model.actions.dimension() + OWN_COLUMNS);
    (rows <= most).then_some(()).ok_or(TooManyRows(most))
}

/// Every step of `runs` runs from each of `lines`.
pub fn write_runs(
    simulation: &Simulation,
    lines: &[usize],
    runs: usize,
    out: impl Write,
) -> io::Result<Result<(), Halt>> {
    let (model, leading) = (&simulation.kernel.model, ["initial", "run", "step"]);
    let mut table = CsvTable::new(model, out, &leading, &["action_index", "status"])?;
    for &line in lines {
        for (run, trajectory) in simulation.trace(line, runs).enumerate() {
            match trajectory {
                Ok(trajectory) => table.trajectory(line, run, &trajectory)?,
                Err(halt) => return Ok(Err(halt)),
            }
        }
    }
    table.finish().map(Ok)
}

impl<'a, W: Write> CsvTable<'a, W> {
    /// `line` and `run` count from 0 here, and from 1 in the file.
    fn trajectory(&mut self, line: usize, run: usize, trajectory: &Trajectory) -> io::Result<()> {
        for (step, state) in trajectory
            .states
            .chunks(self.model.declared_dimension())
            .enumerate()
        {
            let action = trajectory.actions.get(step).copied();
            let standing = match (action, trajectory.is_success) {
                (Some(_), _) => Standing::Open,
                (None, true) => Standing::Success,
                (None, false) => Standing::Failure,
            };
            let leading = [line + 1, run + 1, step];
            self.row(&leading, state, action, &[status(standing)])?;
        }
        Ok(())
    }

    pub fn of_grid(model: &'a Model, out: W) -> io::Result<Self> {
        let trailing = ["action_index", "estimate", "status"];
        CsvTable::new(model, out, &["step"], &trailing)
    }

    /// Some points of a grid, one after another.
    pub fn points(&mut self, probe: &mut Probe, step: usize, points: &[f64]) -> io::Result<()> {
        let standings = probe.standings(step, points);
        let (estimates, actions) = match standings.contains(&Standing::Open) {
            true => (probe.estimates(step, points), probe.actions(step, points)),
            false => Default::default(),
        };
        for (index, state) in points.chunks(self.model.declared_dimension()).enumerate() {
            let standing = standings[index];
            let estimate = match standing {
                Standing::Open if probe.is_fitted(step) => show::number(estimates[index]),
                Standing::Success => "1".into(),
                Standing::Failure => "0".into(),
                Standing::Open | Standing::Undefined => String::new(),
            };
            let action = (standing == Standing::Open).then(|| actions[index]);
            self.row(&[step], state, action, &[&estimate, status(standing)])?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }

    fn new(model: &'a Model, out: W, leading: &[&str], trailing: &[&str]) -> io::Result<Self> {
        let variables = [&model.states, &model.actions.variables];
        let own: Vec<String> = variables
            .into_iter()
            .flat_map(|list| headings(list))
            .collect();
        // The user's names win a clash, and none of them has a dot.
        let fixed = |name: &&str| match own.iter().any(|own| own == name) {
            true => format!("racheck.{name}"),
            false => name.to_string(),
        };
        let names = leading.iter().map(fixed).chain(own.iter().cloned());
        let mut writer = csv::Writer::from_writer(out);
        writer
            .write_record(names.chain(trailing.iter().map(fixed)))
            .map_err(plain)?;
        Ok(CsvTable { model, writer })
    }

    fn row(
        &mut self,
        leading: &[usize],
        state: &[f64],
        action: Option<u32>,
        trailing: &[&str],
    ) -> io::Result<()> {
        let actions = &self.model.actions;
        let mut cells: Vec<String> = leading.iter().map(usize::to_string).collect();
        let index = action.map_or(String::new(), |index| index.to_string());
        let action = action.map(|action| &actions.listed()[action as usize][..]);
        for (variables, values) in [
            (&self.model.states, Some(state)),
            (&actions.variables, action),
        ] {
            for variable in variables {
                let number = |index| values.map_or(String::new(), |values| exact(values[index]));
                cells.extend(variable.coordinates().map(number));
                if !variable.labels.is_empty() {
                    let label = values.and_then(|values| show::label(variable, values));
                    cells.push(text(label.unwrap_or_default()));
                }
            }
        }
        cells.push(index);
        let cells = cells
            .iter()
            .map(String::as_str)
            .chain(trailing.iter().copied());
        self.writer.write_record(cells).map_err(plain)
    }
}

fn headings(variables: &[Variable]) -> impl Iterator<Item = String> {
    variables.iter().flat_map(|variable| {
        let numbers = variable
            .coordinates()
            .map(|index| show::coordinate(variables, index));
        let label = (!variable.labels.is_empty()).then(|| format!("{}.label", variable.name));
        numbers.chain(label).map(|name| text(&name))
    })
}

fn status(standing: Standing) -> &'static str {
    match standing {
        Standing::Open => "open",
        Standing::Success => "success",
        Standing::Failure => "failure",
        Standing::Undefined => "undefined",
    }
}

/// The shortest text that reads back as the same number.
fn exact(value: f64) -> String {
    let text = format!("{value:?}");
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

/// A cell that no spreadsheet takes for a formula.
fn text(cell: &str) -> String {
    match cell.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        true => format!("'{cell}"),
        false => cell.to_owned(),
    }
}

/// Keeps the kind of a failed write, by which a closed pipe is known.
fn plain(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_numbers_stay_exact() {
        assert_eq!(
            ["=1+1", "@SUM(A1)", "off"].map(text),
            ["'=1+1", "'@SUM(A1)", "off"]
        );
        assert_eq!(
            [-2.0, 0.1 + 0.2, 1e300].map(exact),
            ["-2", "0.30000000000000004", "1e300"]
        );
    }
}
