//! Trajectories and grids as CSV, written a row at a time.

use std::io::{self, Write};

use super::{Ending, Simulation, Standing, Trajectory, coordinate_name};
use crate::kernel::Halt;
use crate::model::{Model, Variable, show};

/// The most cells of a table, which then takes about a gigabyte.
const MOST_CELLS: usize = 200_000_000;
/// The most columns beside the state's and the action's.
const OWN_COLUMNS: usize = 5;

/// Rows of some leading counts, a point, the action taken there, and some trailing cells.
pub struct CsvTable<'a, W: Write> {
    model: &'a Model,
    /// Those whose columns follow the action's.
    disturbances: &'a [Variable],
    writer: csv::Writer<W>,
}

#[derive(Debug, thiserror::Error)]
#[error("the table could exceed {0} rows, which is the limit for this spec")]
pub struct TooManyRows(usize);

/// Refuses a table that could be too large.
pub fn check_size(model: &Model, rows: usize) -> Result<(), TooManyRows> {
    let controls = model.actions.dimension() + model.disturbances.dimension();
    let most = MOST_CELLS / (model.policy_dimension() + controls + OWN_COLUMNS);
    (rows <= most).then_some(()).ok_or(TooManyRows(most))
}

/// Every step of `runs` runs from each of `lines`.
pub fn write_runs(
    simulation: &Simulation,
    lines: &[usize],
    runs: usize,
    out: impl Write,
) -> io::Result<Result<(), Halt>> {
    let (model, leading) = (simulation.model(), ["initial", "run", "step"]);
    let mut table = CsvTable::new(model, out, &leading, true, &["status"])?;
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
    pub fn new(
        model: &'a Model,
        out: W,
        leading: &[&str],
        has_disturbances: bool,
        trailing: &[&str],
    ) -> io::Result<Self> {
        let disturbances = match has_disturbances {
            true => &model.disturbances.variables[..],
            false => &[],
        };
        let stage = model.task.iter().map(|it| coordinate_name(model, it.axis));
        let own = headings(&model.states).chain(stage);
        let own = own.chain(headings(&model.actions.variables));
        let own: Vec<String> = own.chain(headings(disturbances)).collect();
        // The user's names win a clash, and none of them has a dot.
        let fixed = |name: &&str| match own.iter().any(|own| own == name) {
            true => format!("racheck.{name}"),
            false => name.to_string(),
        };
        let names = leading.iter().map(fixed).chain(own.iter().cloned());
        let names = names.chain(["action_index"].iter().chain(trailing).map(fixed));
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(names).map_err(plain)?;
        Ok(CsvTable {
            model,
            disturbances,
            writer,
        })
    }

    /// `action` is its index, and its values followed by any disturbance's.
    pub fn row(
        &mut self,
        leading: &[usize],
        point: &[f64],
        action: Option<(u32, &[f64])>,
        trailing: &[String],
    ) -> io::Result<()> {
        let (model, controls) = (self.model, action.map(|action| action.1));
        let mut row: Vec<String> = leading.iter().map(usize::to_string).collect();
        row.extend(cells(&model.states, Some(point)));
        row.extend(model.task.iter().map(|task| exact(point[task.axis])));
        row.extend(cells(&model.actions.variables, controls));
        let answer = controls.map(|values| &values[model.actions.dimension()..]);
        row.extend(cells(self.disturbances, answer));
        row.push(action.map_or(String::new(), |action| action.0.to_string()));
        let row = row.iter().chain(trailing);
        self.writer.write_record(row).map_err(plain)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }

    /// `line` and `run` count from 0 here, and from 1 in the file.
    fn trajectory(&mut self, line: usize, run: usize, trajectory: &Trajectory) -> io::Result<()> {
        let width = self.model.actions.dimension() + self.model.disturbances.dimension();
        let points = trajectory.states.chunks(self.model.policy_dimension());
        for (step, point) in points.enumerate() {
            let action = trajectory.actions.get(step);
            let action = action.map(|&index| (index, &trajectory.controls[step * width..]));
            let status = match (action, trajectory.ending) {
                (Some(_), _) => status(Standing::Open),
                (None, Ending::Success) => status(Standing::Success),
                (None, Ending::Unsafe | Ending::OutOfTime) => status(Standing::Failure),
                (None, Ending::Unfinished) => "unfinished",
            };
            self.row(&[line + 1, run + 1, step], point, action, &[status.into()])?;
        }
        Ok(())
    }
}

/// Each variable's coordinates and any label, all empty if there are no values.
fn cells(variables: &[Variable], values: Option<&[f64]>) -> impl Iterator<Item = String> {
    variables.iter().flat_map(move |variable| {
        let number = move |index| values.map_or(String::new(), |values| exact(values[index]));
        let label = (!variable.labels.is_empty()).then(|| {
            let label = values.and_then(|values| show::label(variable, values));
            text(label.unwrap_or_default())
        });
        variable.coordinates().map(number).chain(label)
    })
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

pub fn status(standing: Standing) -> &'static str {
    match standing {
        Standing::Open => "open",
        Standing::Success => "success",
        Standing::Failure => "failure",
        Standing::Undefined => "undefined",
    }
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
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
