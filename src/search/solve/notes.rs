//! Saying why a run fell short.

use super::line::Line;
use super::session::Session;
use super::trial::Trial;
use crate::model::{Objective, show};
use crate::proof::claim::{Verdict, allowed_width};
use crate::proof::sample::coupling::{Coupling, Method};

/// The node limit is blamed once it sets one replicate in this many.
const LIMITED_ONE_IN: u64 = 10;

pub fn explain(session: Session, trial: &Trial, has_paper_bounds: bool) -> Vec<String> {
    let (model, mut notes) = (session.model(), Vec::new());
    let width = allowed_width(model);
    let is_wide = |line: &&Line| line.interval.width() > width;
    let wide: Vec<&Line> = trial.lines.iter().filter(is_wide).collect();
    let (policy_end, dual_end) = match model.objective {
        Objective::Maximize => ("lower", "upper"),
        Objective::Minimize => ("upper", "lower"),
    };
    if session.clock.is_interrupted() {
        notes.push("the run was interrupted; the intervals are valid as they stand".into());
    } else if session.is_cut.get() && !wide.is_empty() {
        notes.push("the budget ran out before the accuracy was met, or leaves too little for a better fit; the intervals are valid, and a longer `budget` may narrow them".into());
    }
    let split = &session.plan.split;
    if (wide.iter()).any(|line| line.evidence.is_crossed(model, split)) {
        notes.push(format!(
            "the two ends of an interval crossed, so the {dual_end} end is withheld; chance does that in fewer runs than the confidence allows, but if another `seed` does it too, it is a fault in racheck"
        ));
    } else if wide
        .iter()
        .any(|line| line.limited * LIMITED_ONE_IN > line.replicates())
    {
        let methods = Coupling::find(model).methods.into_iter().enumerate();
        let apart: Vec<String> = methods
            .filter(|(_, method)| *method == Method::Shared)
            .map(|(axis, _)| format!("`{}`", show::coordinate(&model.states, axis)))
            .collect();
        let cause = match &apart[..] {
            [] => "too few paths merge, as the noise is small beside the actions' effect or the states are many".into(),
            [one] => format!("paths cannot merge, as {one} has no additive continuous noise of its own"),
            many => format!("paths cannot merge, as {} have no additive continuous noise of their own", many.join(", ")),
        };
        notes.push(format!(
            "the {dual_end} end stays loose: {cause}, so the dual met its limit of {} nodes a step; the {policy_end} end still certifies the policy",
            trial.effort.node_limit
        ));
    } else if wide.iter().any(|line| line.gap() > width) {
        notes.push(format!(
            "the fit leaves a gap of about {:.3} between the policy and the dual, which more samples cannot close; the {policy_end} end still certifies the policy",
            trial.widest_gap()
        ));
    } else if !wide.is_empty() && notes.is_empty() {
        notes.push("the plan's last round ended before the accuracy was met".into());
    }
    if trial
        .lines
        .iter()
        .any(|line| line.interval.verdict(model) == Verdict::Undecided)
    {
        notes.push(
            "a `require` threshold lies inside an interval; a smaller `accuracy` may decide it"
                .into(),
        );
    }
    if !has_paper_bounds {
        notes.push(
            "a `bound` that the spec asks for is missing: its samples could not all be drawn"
                .into(),
        );
    }
    notes
}
