//! What `report`, `grid` and `simulate` share: choosing a part of the state space, and their errors.

use std::io;

use super::destination::Destination;
use super::{Error, Exit};
use crate::certificate::Opened;
use crate::language::diagnostic::catalogue::count;
use crate::model::Model;
use crate::numeric::clock::{Clock, Halt};
use crate::output::simulate::Simulation;
use crate::output::simulate::grid::{Request, Scouts, Window};

#[derive(clap::Args)]
#[command(next_help_heading = "The part of the state space")]
pub struct Slice {
    /// The coordinates that vary, such as 'x[1],x[3]' [default: the first real ones, and the modes]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    axes: Vec<String>,
    /// The ends of an axis; may be repeated [default: the safe set's, or as far as runs go]
    #[arg(long, value_name = "NAME=LO..HI", value_parser = range)]
    range: Vec<(String, f64, f64)>,
    /// Hold a coordinate at a value; may be repeated [default: its initial value]
    #[arg(long, value_name = "NAME=VALUE", value_parser = held)]
    at: Vec<(String, String)>,
    /// The `initial` line, from 1, that gives the coordinates that do not vary
    #[arg(long, value_name = "NUMBER", default_value_t = 1)]
    initial: usize,
}

impl Slice {
    pub fn has_axes(&self) -> bool {
        !self.axes.is_empty()
    }

    pub fn scout(&self, opened: &Opened, clock: &Clock) -> Result<Scouts, Error> {
        let line = initial_line(&opened.kernel.model, self.initial)?;
        let simulation = Simulation::of(opened, opened.certificate.seed, clock);
        simulation.scout(line).map_err(|halt| halted(opened, halt))
    }

    pub fn window(&self, model: &Model, step: usize, scouts: &Scouts) -> Result<Window, Error> {
        if step > model.horizon {
            let horizon = model.horizon;
            return Err(Error::new(format!(
                "there is no step {step}: steps run from 0 to the horizon, {horizon}"
            )));
        }
        let request = Request {
            axes: &self.axes,
            ranges: &self.range,
            fixed: &self.at,
        };
        Window::new(model, &request, step, scouts).map_err(Error::new)
    }
}

/// The index of the `initial` line that the user calls `number`.
pub fn initial_line(model: &Model, number: usize) -> Result<usize, Error> {
    let lines = model.initials.len();
    let missing = || {
        let known = count(lines, "`initial` line");
        Error::new(format!(
            "there is no initial state {number}: the spec has {known}, counted from 1"
        ))
    };
    number
        .checked_sub(1)
        .filter(|&line| line < lines)
        .ok_or_else(missing)
}

pub fn halted(opened: &Opened, halt: Halt) -> Error {
    let spec = &opened.certificate.spec;
    match halt {
        Halt::Fault(fault) => Error::in_spec(&spec.name, &spec.source, vec![fault.diagnostic()]),
        Halt::Stopped => {
            Error::new("interrupted; no file was changed").with_exit(Exit::Inconclusive)
        }
    }
}

/// Writes what `produce` gives, unless it halts. Then an earlier file stays as it was.
pub fn write_unless_halted(
    opened: &Opened,
    destination: &Destination,
    produce: impl FnOnce(&mut dyn io::Write) -> io::Result<Result<(), Halt>>,
) -> Result<(), Error> {
    let mut halt = None;
    let written = destination.write_with(|out| {
        produce(out)?.map_err(|cause| {
            halt = Some(cause);
            io::ErrorKind::Other.into()
        })
    });
    halt.map_or(written, |halt| Err(halted(opened, halt)))
}

fn range(text: &str) -> Result<(String, f64, f64), &'static str> {
    let parts = || {
        let (name, ends) = text.split_once('=')?;
        let (low, high) = ends.split_once("..").filter(|_| !ends.contains("..."))?;
        Some((
            name.into(),
            low.trim().parse().ok()?,
            high.trim().parse().ok()?,
        ))
    };
    parts().ok_or("expected a coordinate and two numbers, such as x[1]=17.5..22")
}

fn held(text: &str) -> Result<(String, String), &'static str> {
    let parts = text
        .split_once('=')
        .map(|(name, value)| (name.into(), value.into()));
    parts.ok_or("expected a coordinate and its value, such as x[3]=19")
}
