//! What a certificate keeps of an `extern` function: its results at a few probes.
//!
//! A fingerprint tells a wrong function from the right one at once. No claim rests on it: the
//! replay, which calls the function wherever the run did, is what checks the intervals.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::finding::Finding;
use crate::model::Model;
use crate::model::external::{Supplied, Wobble};

/// Another machine may round this many times worse than the run's own was seen to.
const SLACK: f64 = 10.0;

/// An `extern` function, by its results at fixed probes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ExternRecord {
    pub name: String,
    /// Each is the coordinates of all arguments, as met by runs under random actions.
    pub probes: Vec<Vec<f64>>,
    /// The result at each probe.
    pub values: Vec<Vec<f64>>,
    /// The most that a result moved with the batch that it was in, relative to its size.
    pub rounding: f64,
}

/// Whether the model's functions, all of which are supplied, are those of `records`.
pub fn check(records: &[ExternRecord], model: &Model) -> Result<(), Finding> {
    let declared = model.externs.iter().map(|declared| &declared.name);
    if !declared.eq(records.iter().map(|record| &record.name)) {
        let message = "does not list the `extern` functions of the spec";
        return Err(Finding::new("spec.externs", message));
    }
    for (index, (record, function)) in records.iter().zip(model.graph.supplied()).enumerate() {
        let field = format!("spec.externs[{index}]");
        (record.mismatch(function)).map_or(Ok(()), |cause| Err(Finding::new(field, cause)))?;
    }
    Ok(())
}

impl ExternRecord {
    fn mismatch(&self, function: &Supplied) -> Option<String> {
        let (declared, name) = (&function.declared, &self.name);
        let all_have = |rows: &[Vec<f64>], length| rows.iter().all(|row| row.len() == length);
        if self.probes.len() != self.values.len()
            || !all_have(&self.probes, declared.takes())
            || !all_have(&self.values, declared.gives())
        {
            return Some(format!("does not fit the declaration of `{name}`"));
        }
        let (gives, stated) = (declared.gives(), self.values.concat());
        let found = function.evaluate(&self.probes.concat());
        let size = |values: &mut dyn Iterator<Item = &f64>| {
            values.fold(0.0, |size: f64, value| size.max(value.abs()))
        };
        let of_axis = |axis| size(&mut stated.iter().skip(axis).step_by(gives));
        let (sizes, tolerance) = (Vec::from_iter((0..gives).map(of_axis)), self.tolerance());
        let agrees = |&at: &usize| {
            let terms = size(&mut self.probes[at / gives].iter());
            (found[at] - stated[at]).abs() <= tolerance * sizes[at % gives] + Wobble::DOUBLE * terms
        };
        let at = (0..stated.len()).find(|at| !agrees(at))?;
        Some(format!(
            "is of another function than this `{name}`, which gives {:?} and not {:?} in {}",
            found[at],
            stated[at],
            declared.call_text(&self.probes[at / gives])
        ))
    }

    /// Relative to the size of a coordinate.
    fn tolerance(&self) -> f64 {
        let is_single = |&value: &f64| f64::from(value as f32) == value;
        match self.values.iter().flatten().all(is_single) {
            true => Wobble::SINGLE,
            false => SLACK * self.rounding.clamp(Wobble::DOUBLE, Wobble::SINGLE),
        }
    }
}
