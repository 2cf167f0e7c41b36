//! What a run, a verification and a simulation found.

use std::time::Duration;

use super::layout::{Colour, Style, columns, printable};
use crate::certificate::verify::Verified;
use crate::certificate::{Certificate, Finding, HoldoutRecord, ResultRecord, StatusRecord};
use crate::language::diagnostic::number;
use crate::model::{Model, show};
use crate::output::claims;
use crate::output::results::{ResultTable, holdout_row};

/// A longer hold-out table shows only its two ends.
const HOLDOUT_ROWS: usize = 40;
/// One edit can falsify a field of every result.
const FINDINGS_SHOWN: usize = 12;

/// The result of running the spec called `name`.
pub fn run(colour: Colour, name: &str, model: &Model, certificate: &Certificate) -> String {
    let mut sections = vec![
        format!("{}: {}\n", printable(name), claims::question(model)),
        results(colour, model, &certificate.results),
    ];
    if let Some(found) = &certificate.holdout {
        sections.push(holdout(colour, model, found));
    }
    if let Some(found) = &certificate.apriori {
        let statement = statement(model, found.accuracy, &found.assumptions);
        let heading = "a-priori bound, from the theorem's own sample sizes:";
        sections.push(format!("{heading}\n{statement}"));
    }
    sections.push(status(colour, model, certificate) + &lines("note: ", &certificate.notes));
    sections.join("\n")
}

pub fn sweep_is_faster(needed: Duration) -> String {
    let seconds = show::significant(needed.as_secs_f64().max(0.1), 1, 0.1..1e6);
    format!(
        "note: `--method sweep` would be faster, at about {seconds} s, and would hold with certainty\n"
    )
}

pub fn rejection(colour: Colour, name: &str, findings: &[Finding]) -> String {
    let word = colour.paint(Style::Bad, "rejected");
    let shown = lines("  ", findings.iter().take(FINDINGS_SHOWN));
    let more = match findings.len().saturating_sub(FINDINGS_SHOWN) {
        0 => String::new(),
        more => format!("  and {more} more, which `--json` lists\n"),
    };
    format!("{word}: {}\n{shown}{more}", printable(name))
}

pub fn acceptance(colour: Colour, name: &str, verified: &Verified) -> String {
    let (certificate, model) = (&verified.opened.certificate, &verified.opened.kernel.model);
    let (spec, question) = (&certificate.spec, claims::question(model));
    let mut text = format!("{}: {question}\n", printable(&spec.name));
    text += &format!("  source sha256 {}\n", spec.sha256);
    let set = spec.overrides.set.iter();
    text += &lines(
        "  with --set ",
        set.map(|(name, to)| format!("{name}={to}")),
    );
    text += &format!("\n{}\n", results(colour, model, &certificate.results));
    let [accuracy, confidence] = [certificate.accuracy, certificate.confidence].map(number);
    let terms = match certificate.is_swept() {
        true => format!("at accuracy {accuracy}, with certainty"),
        false => format!("at accuracy {accuracy} and confidence {confidence}"),
    };
    let mut replay = match verified.deviation {
        _ if certificate.is_swept() => "sweeping again proves its intervals".into(),
        0.0 => "its samples replay exactly".into(),
        deviation => format!("its samples replay to within {deviation:.1e}"),
    };
    if let Some(fresh) = &verified.fresh {
        let (seed, status) = (fresh.seed, fresh.status.name());
        let table = results(colour, model, &fresh.results);
        text += &format!("on fresh samples, with seed {seed}: {status} {terms}\n{table}\n");
        replay += ", and fresh ones do not contradict them";
    }
    let word = colour.paint(Style::Good, "verified");
    let (name, status) = (printable(name), certificate.status.name());
    format!("{text}{word}: {name} is {status} {terms}; {replay}\n")
}

fn results(colour: Colour, model: &Model, results: &[ResultRecord]) -> String {
    let table = ResultTable::new(model, results);
    let fields = table.fields();
    let headings: Vec<&str> = fields.iter().map(|(_, heading)| &heading[..]).collect();
    let row = |line| fields.iter().map(|at| table.cell(line, at.0)).collect();
    let rows: Vec<_> = (0..results.len()).map(row).collect();
    columns(colour, &headings, &rows)
}

fn status(colour: Colour, model: &Model, certificate: &Certificate) -> String {
    let style = match certificate.status {
        StatusRecord::Certified => Style::Good,
        StatusRecord::Refuted => Style::Bad,
        StatusRecord::Inconclusive => Style::Doubtful,
    };
    let is_alone = certificate.results.len() == 1;
    format!(
        "{}: {} {}; {} is {} {}\nmethod: {}\n",
        colour.paint(style, certificate.status.name()),
        claims::intervals_hold(model),
        claims::assurance(certificate),
        if is_alone { "it" } else { "the widest" },
        claims::width_against_accuracy(model, &certificate.results),
        number(2.0 * model.settings.accuracy),
        claims::method(certificate),
    )
}

fn holdout(colour: Colour, model: &Model, found: &HoldoutRecord) -> String {
    let (points, successors) = (found.base_points, found.successors);
    let mut text =
        format!("hold-out bound, from N = {points} and M = {successors} fresh samples:\n");
    let mut rows: Vec<_> = found.steps.iter().rev().map(holdout_row).collect();
    if rows.len() > HOLDOUT_ROWS {
        let middle = HOLDOUT_ROWS / 2..rows.len() - HOLDOUT_ROWS / 2;
        rows.splice(middle, [vec!["...".to_owned(); 4]]);
    }
    if !rows.is_empty() {
        text += &columns(colour, &["step", "fit error", "bias", "propagated"], &rows);
    }
    match &found.accuracy {
        Some(accuracy) => text + &statement(model, accuracy.value(), &found.assumptions),
        None => text + &lines("  no accuracy follows: ", &found.reason),
    }
}

/// What one of the paper's bounds says of the estimates.
fn statement(model: &Model, accuracy: f64, assumptions: &[String]) -> String {
    let (within, is_useful) = (claims::estimates_within(model, accuracy), accuracy < 1.0);
    let vacuous = if is_useful { "" } else { ", which is vacuous" };
    format!("  {within} of the truth{vacuous}\n") + &lines("  assuming that ", assumptions)
}

/// Each item on a line of its own after `lead`, made printable.
fn lines<T: ToString>(lead: &str, items: impl IntoIterator<Item = T>) -> String {
    let line = |item: T| format!("{lead}{}\n", printable(&item.to_string()));
    items.into_iter().map(line).collect()
}
