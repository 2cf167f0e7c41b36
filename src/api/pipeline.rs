//! From a planned spec to its certificate. The library and the command line both come through here.

use super::plan_record;
use crate::certificate::{Certificate, SpecRecord};
use crate::language::diagnostic::Diagnostic;
use crate::numeric::clock::Clock;
use crate::proof::solution::Grounds;
use crate::search::auto::{self, Progress};
use crate::search::planned::PlannedSpec;
use crate::search::ties;

/// Runs until the accuracy is met or `clock` is out. The certificate calls the spec `name`.
pub fn certify(
    planned: &PlannedSpec,
    name: &str,
    clock: &Clock,
    on_progress: &dyn Fn(Progress),
) -> Result<Certificate, Diagnostic> {
    let (kernel, model) = (&planned.kernel, &planned.kernel.model);
    let mut solution = auto::solve(kernel, &planned.route, planned.memory, clock, on_progress)?;
    if let Some(note) = ties::doubt(
        kernel,
        &planned.source,
        solution.policy(),
        &solution.answers,
    ) {
        solution.doubt_rounding(note);
    }
    let spec = SpecRecord::new(name, &planned.source, &planned.overrides, model);
    let plan = match (&solution.grounds, planned.route.plan()) {
        (Grounds::Sampled(sampled), Some(plan)) => Some(plan_record::of(
            plan.followed(sampled.is_rival),
            sampled.round,
        )),
        _ => None,
    };
    Ok(Certificate::new(
        model,
        spec,
        plan,
        solution,
        clock.elapsed(),
    ))
}
