//! From a planned spec to its certificate. The library and the command line both come through here.

use super::plan_record;
use crate::certificate::{Certificate, SpecRecord};
use crate::kernel::Fault;
use crate::numeric::clock::Clock;
use crate::proof::solution::Grounds;
use crate::search::planned::PlannedSpec;
use crate::search::solve::{self, Progress};
use crate::search::ties;

/// Runs until the accuracy is met or `clock` is out. The certificate calls the spec `name`.
pub fn certify(
    planned: &PlannedSpec,
    name: &str,
    clock: &Clock,
    on_progress: &dyn Fn(Progress),
) -> Result<Certificate, Fault> {
    let model = &planned.kernel.model;
    let mut solution = solve::solve(&planned.kernel, &planned.plan, clock, on_progress)?;
    if let Some(node) = ties::overturned(&planned.kernel, &solution.policy, &solution.answers) {
        solution.doubt_rounding(ties::note(model, &planned.source, node));
    }
    let spec = SpecRecord::new(name, &planned.source, &planned.overrides, model);
    let plan = match &solution.grounds {
        Grounds::Sampled(sampled) => plan_record::of(&planned.plan, sampled.round),
    };
    Ok(Certificate::new(
        model,
        spec,
        plan,
        solution,
        clock.elapsed(),
    ))
}
