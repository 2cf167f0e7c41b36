//! The result of a run, for a reader.

use super::table;
use super::terminal::{Stream, Style, printable};
use crate::certificate::{Certificate, ResultRecord, Verdict};
use crate::job::Job;
use crate::language::diagnostic::number;
use crate::model::Model;
use crate::output::wording::{self, error_bound, named, question, requirements};
use crate::search::solve::paper::{Apriori, Holdout};
use crate::search::solve::{Solution, Status};

/// A longer hold-out table shows only its two ends.
const HOLDOUT_ROWS: usize = 40;

pub fn describe(name: &str, job: &Job, solution: &Solution, certificate: &Certificate) -> String {
    let model = &job.kernel.model;
    let mut sections = vec![
        format!("{}: {}\n", printable(name), question(model)),
        results(model, &certificate.results),
    ];
    sections.extend(solution.holdout.as_ref().map(|found| holdout(model, found)));
    sections.extend(solution.apriori.as_ref().map(|found| apriori(model, found)));
    let notes = solution
        .notes
        .iter()
        .map(|note| format!("note: {}\n", printable(note)));
    sections.push(status(model, solution) + &notes.collect::<String>());
    sections.join("\n")
}

pub fn results(model: &Model, results: &[ResultRecord]) -> String {
    let decimals = wording::decimals_for(model.settings.accuracy, results);
    let (acts, requires) = (
        !model.actions.variables.is_empty(),
        !model.requirements.is_empty(),
    );
    let require = format!("require {}", requirements(model));
    let mut headings = vec!["initial state", "interval", "estimate"];
    headings.extend(acts.then_some("first action"));
    headings.extend(requires.then_some(require.as_str()));
    let row = |result: &ResultRecord| {
        let estimate = result
            .estimate
            .map(|estimate| format!("{estimate:.decimals$}"));
        let mut row = vec![
            named(&model.states, result, |name| result.initial.get(name)),
            wording::interval(result.lower, result.upper, decimals),
            estimate.unwrap_or_else(|| "-".into()),
        ];
        row.extend(acts.then(|| match &result.action {
            Some(action) => named(&model.actions.variables, result, |name| action.get(name)),
            None if result.decided => "-".into(),
            None => "depends on the state".into(),
        }));
        row.extend(result.verdict.map(|verdict| match verdict {
            Verdict::Holds => "holds".into(),
            Verdict::Undecided => "undecided".into(),
            Verdict::Refuted => "refuted".into(),
        }));
        row
    };
    table::columns(&headings, &results.iter().map(row).collect::<Vec<_>>())
}

fn status(model: &Model, solution: &Solution) -> String {
    let settings = &model.settings;
    let (style, word) = match solution.status {
        Status::Certified => (Style::Good, "certified"),
        Status::Refuted => (Style::Bad, "refuted"),
        Status::Inconclusive => (Style::Doubtful, "inconclusive"),
    };
    let widths = solution
        .answers
        .iter()
        .map(|answer| answer.interval.width());
    let widest = widths.fold(0.0, f64::max);
    let (holds, which) = match solution.answers.len() {
        1 => ("the interval holds", "it"),
        _ => ("the intervals hold together", "the widest"),
    };
    format!(
        "{}: {holds} at confidence {}; {which} is {} wide, and accuracy {} allows {}\n",
        Stream::Output.paint(style, word),
        number(settings.confidence),
        wording::rounded_up(widest, wording::decimals(settings.accuracy)),
        number(settings.accuracy),
        number(2.0 * settings.accuracy),
    )
}

fn holdout(model: &Model, found: &Holdout) -> String {
    let (points, successors) = (found.sizes.base_points, found.sizes.successors);
    let mut text =
        format!("hold-out bound, from N = {points} and M = {successors} fresh samples:\n");
    let row = |index: usize| {
        let step = found.steps[index];
        vec![
            (index + 1).to_string(),
            format!("{:.4}", step.fit_error),
            format!("{:.4}", step.bias),
            found
                .propagated
                .get(index)
                .map_or("-".into(), |&error| error_bound(error)),
        ]
    };
    let mut rows: Vec<_> = (0..found.steps.len()).rev().map(row).collect();
    if rows.len() > HOLDOUT_ROWS {
        let middle = HOLDOUT_ROWS / 2..rows.len() - HOLDOUT_ROWS / 2;
        rows.splice(middle, [vec!["...".to_owned(); 4]]);
    }
    if !rows.is_empty() {
        text += &table::columns(&["step", "fit error", "bias", "propagated"], &rows);
    }
    match &found.accuracy {
        Ok(accuracy) => text + &statement(model, *accuracy, &found.assumptions),
        Err(reason) => format!("{text}  no accuracy follows: {}\n", printable(reason)),
    }
}

fn apriori(model: &Model, found: &Apriori) -> String {
    let statement = statement(model, found.accuracy, &found.assumptions);
    format!("a-priori bound, from the theorem's own sample sizes:\n{statement}")
}

/// What one of the paper's bounds says of the estimates.
fn statement(model: &Model, accuracy: f64, assumptions: &[String]) -> String {
    let vacuous = match accuracy < 1.0 {
        true => "",
        false => ", which is vacuous",
    };
    let mut text = format!(
        "  at confidence {}, each estimate is within {} of the truth{vacuous}\n",
        number(model.settings.confidence),
        error_bound(accuracy),
    );
    for assumption in assumptions {
        text += &format!("  assuming that {}\n", printable(assumption));
    }
    text
}
