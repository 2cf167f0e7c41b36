//! Saying why a sweep fell short, and what it left out.

use std::time::Duration;

use super::route::lines_about_the_fit;
use crate::language::diagnostic::alternatives;
use crate::model::{Model, show};
use crate::proof::claim::{Verdict, allowed_width};
use crate::search::sweep::{End, Method, Swept};

/// How a run of the sweep ended.
pub struct Ending<'a> {
    pub best: Option<&'a Swept>,
    pub end: Option<End>,
    /// The further time that the accuracy would take.
    pub forecast: Option<Duration>,
    pub memory: usize,
    pub is_interrupted: bool,
}

pub fn of_sweep(model: &Model, run: &Ending) -> Vec<String> {
    let intervals = run.best.map_or(&[][..], |best| &best.intervals);
    let is_undecided = (intervals.iter()).any(|each| each.verdict(model) == Verdict::Undecided);
    let is_wide = run.best.map_or(1.0, Swept::widest) > allowed_width(model);
    let mut notes = Vec::new();
    if is_wide || is_undecided {
        notes.push(match run.is_interrupted {
            true => "the run was interrupted; the intervals are valid as they stand".into(),
            false => shortfall(run),
        });
    }
    let has_slack = matches!(run.end, Some(End::Stalled | End::Clock | End::Memory));
    if is_wide && has_slack && !intervals.is_empty() && model.horizon.deadline().is_none() {
        notes.push("without a deadline, the slack of each sweep adds up for as long as a path can linger, neither won nor lost; a finite `horizon` may give a narrower interval".into());
    }
    if is_undecided {
        notes.push("a `require` threshold lies inside an interval".into());
    }
    if run.best.is_some_and(|best| best.met_undefined) {
        notes.push("an update may be NaN or break a rule at some states where a path goes on; the intervals allow for any outcome from there. Guard it with `if`, `max` or `clamp`, or make such states unsafe".into());
    }
    let unread = lines_about_the_fit(model);
    if !unread.is_empty() {
        let lines = alternatives(unread);
        notes.push(format!(
            "the sweep fits no function, so it does not read {lines}"
        ));
    }
    notes
}

fn shortfall(run: &Ending) -> String {
    let is_listed = |best: &Swept| matches!(best.method, Method::States(_));
    match (run.end, run.best) {
        (Some(End::Memory), _) => format!(
            "a finer grid needs more than the {} of memory allowed; the intervals are valid, and `--memory` may narrow them",
            show::bytes(run.memory)
        ),
        (Some(End::Stalled | End::Met), Some(best)) if best.met_tie => "a comparison falls within rounding error at some state, so it counts both ways; give that set or condition some slack, or count in whole numbers".into(),
        (Some(End::Stalled | End::Met), Some(best)) if is_listed(best) => "every state was listed, so more time would not narrow the intervals".into(),
        (Some(End::Stalled | End::Met), _) => "finer grids no longer narrow the intervals, as when runs land exactly on a boundary, or the value jumps at an initial state".into(),
        (Some(End::Clock) | None, _) => {
            let needed = run.forecast.map(|time| show::significant(time.as_secs_f64(), 2, 1e-3..1e6));
            let needed = needed.map(|seconds| format!(": a grid that is fine enough may take {seconds} s"));
            format!(
                "the budget ran out, or leaves too little for a finer grid; the intervals are valid, and a longer `budget` may narrow them{}",
                needed.unwrap_or_default()
            )
        }
    }
}
