//! The top of the page: the verdict and the intervals.

use super::claims;
use super::markup::{self, capitalised, escape};
use super::paint::{BLUE, FAINT, INK};
use crate::certificate::{Opened, ResultRecord, Status};
use crate::language::diagnostic::number;
use crate::model::Model;
use crate::output::wording;
use crate::proof::sample::evidence::Verdict;

/// The length of the line from 0 to 1 beside each interval, and the room at each of its ends.
const BAR: f64 = 140.0;
const BAR_MARGIN: f64 = 5.0;

pub fn section(opened: &Opened) -> String {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let status = claims::status(opened);
    let symbol = match status {
        Status::Certified => '✓',
        Status::Refuted => '✗',
        Status::Inconclusive => '?',
    };
    let notes = certificate.notes.iter().map(|note| capitalised(note) + ".");
    let notes = notes.chain(claims::unfitted_policy(opened).map(String::from));
    let threshold = if model.requirements.is_empty() {
        ""
    } else {
        " A dashed line marks a required threshold."
    };
    format!(
        "<p class=\"question\">{}</p>\n\
         <div class=\"verdict {}\"><strong>{symbol} {}</strong>\n<p>{} {}</p>\n{}</div>\n{}\
         <p class=\"small\">Intervals are rounded outwards. An estimate is fitted value iteration’s own figure: it is no bound, and may lie outside its interval.{threshold}</p>\n",
        capitalised(&wording::question(model)),
        status.name(),
        capitalised(status.name()),
        claims::guarantee(model),
        escape(&reasons(opened)),
        markup::list(notes),
        table(opened),
    )
}

/// How the intervals stand against the accuracy and the `require` lines.
fn reasons(opened: &Opened) -> String {
    let (model, results) = (&opened.kernel.model, &opened.certificate.results);
    let (accuracy, intervals) = (model.settings.accuracy, || results.iter().map(claims::ends));
    let widest = intervals()
        .map(|interval| interval.width())
        .fold(0.0, f64::max);
    let mut text = format!(
        "{} is {} wide, and accuracy {} allows {}{}.",
        if results.len() == 1 {
            "The interval"
        } else {
            "The widest interval"
        },
        wording::rounded_up(widest, claims::decimals(opened)),
        number(accuracy),
        if widest > 2.0 * accuracy { "only " } else { "" },
        number(2.0 * accuracy),
    );
    let verdicts: Vec<Verdict> = intervals()
        .map(|interval| interval.verdict(model))
        .collect();
    if let Some(&worst) = verdicts
        .iter()
        .max()
        .filter(|_| !model.requirements.is_empty())
    {
        let place = match (
            verdicts.iter().filter(|&&verdict| verdict == worst).count(),
            results.len(),
        ) {
            (_, 1) => String::new(),
            (some, all) if some == all => " for every initial state".into(),
            (some, all) => format!(" for {some} of the {all} initial states"),
        };
        let verb = if worst == Verdict::Holds { "" } else { "is " };
        text += &format!(
            " The requirement that the probability be {} {verb}{}{place}.",
            required(model),
            word(worst)
        );
    }
    text
}

fn table(opened: &Opened) -> String {
    let (model, results) = (&opened.kernel.model, &opened.certificate.results);
    let decimals = claims::decimals(opened);
    let (acts, requires) = (
        !model.actions.variables.is_empty(),
        !model.requirements.is_empty(),
    );
    let (ruler, require) = (ruler(), format!("Require {}", escape(&required(model))));
    let mut headings = vec![
        ("", "index"),
        ("Initial state", "text"),
        ("Interval", "claim"),
        (&ruler, "bar"),
        ("Estimate", "number"),
    ];
    headings.extend(acts.then_some(("First action", "text")));
    headings.extend(requires.then_some((&require[..], "key")));
    let row = |(line, result): (usize, &ResultRecord)| {
        let mut row = vec![
            (line + 1).to_string(),
            escape(&claims::initial(model, result)),
            claims::bounds(result, decimals),
            bar(model, result),
            result
                .estimate
                .map_or("–".into(), |estimate| format!("{estimate:.decimals$}")),
        ];
        row.extend(acts.then(|| match &result.action {
            Some(action) => escape(&wording::named(&model.actions.variables, result, |name| {
                action.get(name)
            })),
            None if result.decided || model.horizon == 0 => "–".into(),
            None => "depends on the state".into(),
        }));
        row.extend(requires.then(|| word(claims::ends(result).verdict(model)).into()));
        row
    };
    markup::table(&headings, results.iter().enumerate().map(row))
}

fn required(model: &Model) -> String {
    wording::requirements(model)
        .replace(">=", "≥")
        .replace("<=", "≤")
}

fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Undecided => "undecided",
        Verdict::Refuted => "refuted",
    }
}

fn ruler() -> String {
    let label = |value: f64| format!("<text x=\"{}\" y=\"12\">{value}</text>", along(value));
    let labels = [0.0, 0.5, 1.0].map(label).concat();
    strip(&format!(
        "<g font-size=\"11\" font-weight=\"400\" text-anchor=\"middle\" fill=\"{FAINT}\">{labels}</g>"
    ))
}

/// The interval on the line from 0 to 1, wide enough to be seen.
fn bar(model: &Model, result: &ResultRecord) -> String {
    let (from, to) = (along(result.lower), along(result.upper));
    let width = (to - from).max(2.0);
    let mut drawing = format!(
        "<path d=\"M{BAR_MARGIN} 7h{BAR}m0 -3v6m-{half} 0v-6m-{half} 0v6\" fill=\"none\" stroke=\"#b4bac1\"/>\
         <rect x=\"{:.1}\" y=\"2\" width=\"{width:.1}\" height=\"10\" fill=\"{BLUE}\"/>",
        from.midpoint(to) - width / 2.0,
        half = BAR / 2.0,
    );
    for requirement in &model.requirements {
        let x = along(requirement.threshold);
        drawing += &format!("<path d=\"M{x:.1} 0v14\" stroke=\"{INK}\" stroke-dasharray=\"2 2\"/>");
    }
    strip(&drawing)
}

fn along(probability: f64) -> f64 {
    BAR_MARGIN + BAR * probability.clamp(0.0, 1.0)
}

fn strip(drawing: &str) -> String {
    let width = BAR + 2.0 * BAR_MARGIN;
    format!("<svg width=\"{width}\" height=\"14\" aria-hidden=\"true\">{drawing}</svg>")
}
