//! The result of a run, for a reader.

use super::table;
use super::terminal::{Stream, Style, printable};
use crate::certificate::{Certificate, ResultRecord, Value, Verdict};
use crate::diagnostic::number;
use crate::job::Job;
use crate::model::{Model, Objective, Relation, Requirement, Variable, show};
use crate::solve::paper::{Apriori, Holdout};
use crate::solve::{Solution, Status};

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

/// "the highest probability of staying safe for 10 steps".
pub fn question(model: &Model) -> String {
    let best = match model.objective {
        _ if model.action_count() == 1 => "",
        Objective::Maximize => "highest ",
        Objective::Minimize => "lowest ",
    };
    let event = match (model.target, model.graph.as_constant(model.safe)) {
        (None, _) => "staying safe for",
        (Some(_), Some(1.0)) => "reaching the target within",
        (Some(_), _) => "safely reaching the target within",
    };
    let steps = crate::diagnostic::catalogue::count(model.horizon, "step");
    format!("the {best}probability of {event} {steps}")
}

/// ">= 0.9 and <= 0.99".
pub fn requirements(model: &Model) -> String {
    let one = |requirement: &Requirement| {
        let relation = match requirement.relation {
            Relation::AtLeast => ">=",
            Relation::AtMost => "<=",
        };
        format!("{relation} {}", number(requirement.threshold))
    };
    let all: Vec<String> = model.requirements.iter().map(one).collect();
    all.join(" and ")
}

pub fn results(model: &Model, results: &[ResultRecord]) -> String {
    let decimals = decimals(model.settings.accuracy, results);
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
            table::interval(result.lower, result.upper, decimals),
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

/// Enough, within reason, that rounding outwards makes no interval look too wide that is not.
fn decimals(accuracy: f64, results: &[ResultRecord]) -> usize {
    let (fewest, allowed) = (table::decimals(accuracy), 2.0 * accuracy);
    let looks_narrow = |result: &ResultRecord, decimals: usize| {
        let scale = libm::exp10(decimals as f64);
        let units = (result.upper * scale).ceil() - (result.lower * scale).floor();
        units <= (allowed * scale).round()
    };
    let narrow = results
        .iter()
        .filter(|result| result.upper - result.lower <= allowed);
    let suffices = |&decimals: &usize| narrow.clone().all(|result| looks_narrow(result, decimals));
    (fewest..fewest + 3).find(suffices).unwrap_or(fewest + 3)
}

/// `x = [19, 19], heater = on`, in the spec's order.
pub fn named<'a>(
    variables: &[Variable],
    result: &ResultRecord,
    value_of: impl Fn(&str) -> Option<&'a Value>,
) -> String {
    let one = |Variable { name, .. }: &Variable| {
        Some(match (result.labels.get(name), value_of(name)?) {
            (Some(label), _) => format!("{name} = {label}"),
            (None, Value::Scalar(value)) => format!("{name} = {}", show::number(*value)),
            (None, Value::Vector(values)) => format!("{name} = {}", show::numbers(values, true)),
            (None, Value::Drawn { law }) => format!("{name} ~ {law}"),
        })
    };
    variables
        .iter()
        .filter_map(one)
        .collect::<Vec<_>>()
        .join(", ")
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
        table::rounded_up(widest, table::decimals(settings.accuracy)),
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

/// Rounded up, at any size.
pub fn error_bound(error: f64) -> String {
    if error < 1e6 {
        let decimals = if error < 10.0 { 4 } else { 1 };
        table::rounded_up(error, decimals)
    } else if error.is_finite() {
        let exponent = libm::log10(error).floor();
        format!(
            "{}e{exponent}",
            table::rounded_up(error / libm::exp10(exponent), 2)
        )
    } else {
        "infinity".into()
    }
}
