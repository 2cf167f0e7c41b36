//! From a planned spec to its certificate. The library and the command line both come through here.

use super::{plan_record, probes};
use crate::certificate::{Certificate, SpecRecord};
use crate::language::diagnostic::Diagnostic;
use crate::numeric::clock::Clock;
use crate::proof::claim::Status;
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
    let externs = probes::fingerprints(model).map_err(|fault| fault.diagnostic())?;
    let mut solution = auto::solve(kernel, &planned.route, planned.memory, clock, on_progress)?;
    // A simulator may be slow, and a doubt could not lower the status.
    let is_late = !externs.is_empty() && clock.is_over() && solution.status == Status::Inconclusive;
    let (policy, answers) = (solution.policy(), &solution.answers);
    if !is_late && let Some(note) = ties::doubt(kernel, &planned.source, policy, answers) {
        solution.doubt_rounding(note);
    }
    probes::confirm(model, &externs).map_err(|fault| fault.diagnostic())?;
    solution.notes.extend(probes::notes(&externs));
    let spec = SpecRecord {
        externs,
        ..SpecRecord::new(name, &planned.source, &planned.overrides, model)
    };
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
