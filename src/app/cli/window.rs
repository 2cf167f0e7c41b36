//! The flags by which `report` and `grid` choose a part of the state space.

use super::flags::FlagError;
use crate::output::simulate::window::Request;

#[derive(clap::Args)]
#[command(next_help_heading = "The part of the state space")]
pub struct WindowFlags {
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

impl WindowFlags {
    pub fn request(self) -> Request {
        Request {
            initial: Some(self.initial),
            axes: self.axes,
            ranges: self.range,
            fixed: self.at,
        }
    }
}

fn range(text: &str) -> Result<(String, f64, f64), FlagError> {
    let parts = || {
        let (name, ends) = text.split_once('=')?;
        let (low, high) = ends.split_once("..").filter(|_| !ends.contains("..."))?;
        Some((
            name.into(),
            low.trim().parse().ok()?,
            high.trim().parse().ok()?,
        ))
    };
    parts().ok_or(FlagError::Expected(
        "a coordinate and two numbers, such as x[1]=17.5..22",
    ))
}

fn held(text: &str) -> Result<(String, String), FlagError> {
    let parts = text
        .split_once('=')
        .map(|(name, value)| (name.into(), value.into()));
    parts.ok_or(FlagError::Expected(
        "a coordinate and its value, such as x[3]=19",
    ))
}
