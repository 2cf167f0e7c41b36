//! The top of the page: the verdict and the intervals.

use maud::{Markup, html};

use super::markup::{self, capitalised, cell};
use super::paint::{BLUE, FAINT, INK};
use super::plot::tenths;
use crate::certificate::{Opened, ResultRecord, StatusRecord};
use crate::language::diagnostic::number;
use crate::model::Model;
use crate::output::claims;
use crate::output::results::{Field, ResultTable, verdict_word};
use crate::proof::claim::Verdict;

/// The length of the line from 0 to 1 beside each interval, and the room at each of its ends.
const BAR: f64 = 140.0;
const BAR_MARGIN: f64 = 5.0;
/// The bar follows the index, the initial state and the interval.
const BAR_COLUMN: usize = 3;

pub fn section(opened: &Opened) -> Markup {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let status = claims::status(opened);
    let symbol = match status {
        StatusRecord::Certified => '✓',
        StatusRecord::Refuted => '✗',
        StatusRecord::Inconclusive => '?',
    };
    let notes = certificate.notes.iter().map(|note| capitalised(note) + ".");
    let notes = notes.chain(claims::unfitted_policy(opened).map(String::from));
    html! {
        p.question { (capitalised(&claims::question(model))) }
        div.verdict.(status.name()) {
            strong { (symbol) " " (capitalised(status.name())) }
            p { (claims::guarantee(opened)) " " (reasons(model, &certificate.results)) }
            (markup::list(&Vec::from_iter(notes)))
        }
        (table(opened))
        p.small {
            "Intervals are rounded outwards."
            @if opened.sampled().is_some() {
                " An estimate is fitted value iteration’s own figure: it is no bound, and may lie outside its interval."
            }
            @if !model.requirements.is_empty() { " A dashed line marks a required threshold." }
        }
    }
}

/// How the intervals stand against the accuracy and the `require` lines.
fn reasons(model: &Model, results: &[ResultRecord]) -> Markup {
    let (allowed, all) = (2.0 * model.settings.accuracy, results.len());
    let verdict = |result| claims::ends(result).verdict(model);
    let verdicts = results.iter().map(verdict);
    let worst = verdicts.clone().max().unwrap_or(Verdict::Holds);
    let some = verdicts.filter(|&verdict| verdict == worst).count();
    html! {
        @if all == 1 { "The interval is " } @else { "The widest interval is " }
        (claims::width_against_accuracy(model, results))
        @if claims::widest(results) > allowed { " only" } " " (number(allowed)) "."
        @if !model.requirements.is_empty() {
            " The requirement that the probability be " (typeset(&claims::requirements(model)))
            @if worst != Verdict::Holds { " is" } " " (verdict_word(worst))
            @if some < all { " for " (some) " of the " (all) " initial states" }
            @else if all > 1 { " for every initial state" }
            "."
        }
    }
}

fn table(opened: &Opened) -> Markup {
    let table = ResultTable::of(opened);
    let (fields, mut headings) = (table.fields(), vec![(cell(""), "index")]);
    for (field, heading) in &fields {
        let class = match field {
            Field::Initial | Field::FirstAction => "text",
            Field::Interval => "claim",
            Field::Estimate => "number",
            Field::Verdict => "key",
        };
        headings.push((cell(capitalised(&typeset(heading))), class));
    }
    headings.insert(BAR_COLUMN, (ruler(), "bar"));
    let row = |(line, result): (usize, &ResultRecord)| {
        let mut row = vec![html! { (line + 1) }];
        row.extend(fields.iter().map(|at| cell(table.cell(line, at.0))));
        row.insert(BAR_COLUMN, bar(&opened.kernel.model, result));
        row
    };
    let results = opened.certificate.results.iter();
    markup::table(&headings, results.enumerate().map(row))
}

fn typeset(relations: &str) -> String {
    relations.replace(">=", "≥").replace("<=", "≤")
}

fn ruler() -> Markup {
    strip(html! {
        g font-size="11" font-weight="400" text-anchor="middle" fill=(FAINT) {
            @for value in [0.0, 0.5, 1.0] { text x=(along(value)) y="12" { (value) } }
        }
    })
}

/// The interval on the line from 0 to 1, wide enough to be seen.
fn bar(model: &Model, result: &ResultRecord) -> Markup {
    let (from, to) = (along(result.lower), along(result.upper));
    let (width, half) = ((to - from).max(2.0), BAR / 2.0);
    strip(html! {
        path d=(format!("M{BAR_MARGIN} 7h{BAR}m0 -3v6m-{half} 0v-6m-{half} 0v6")) fill="none" stroke="#b4bac1" {}
        rect x=(tenths(from.midpoint(to) - width / 2.0)) y="2" width=(tenths(width)) height="10" fill=(BLUE) {}
        @for requirement in &model.requirements {
            path d={ "M" (tenths(along(requirement.threshold))) " 0v14" } stroke=(INK) stroke-dasharray="2 2" {}
        }
    })
}

fn along(probability: f64) -> f64 {
    BAR_MARGIN + BAR * probability.clamp(0.0, 1.0)
}

fn strip(drawing: Markup) -> Markup {
    html! { svg width=(BAR + 2.0 * BAR_MARGIN) height="14" aria-hidden="true" { (drawing) } }
}
