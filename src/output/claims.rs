//! What a certificate claims, worded once for the terminal, the report and exported source.

use super::rounding;
use super::simulate::probe::is_fitted;
use crate::certificate::{Opened, ResultRecord, StatusRecord};
use crate::language::diagnostic::catalogue::count;
use crate::language::diagnostic::number;
use crate::model::{Model, Objective, Relation, Requirement, show};
use crate::proof::claim::Interval;

/// "the highest probability of staying safe for 10 steps".
pub fn question(model: &Model) -> String {
    let event = match (model.target, model.graph.as_constant(model.safe)) {
        (None, _) => "staying safe for",
        (Some(_), Some(1.0)) => "reaching the target within",
        (Some(_), _) => "safely reaching the target within",
    };
    let steps = count(model.horizon.steps(), "step");
    format!("the {}probability of {event} {steps}", best(model))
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

/// "highest ", "lowest ", or nothing where there is no choice to make.
pub fn best(model: &Model) -> &'static str {
    match model.objective {
        _ if model.action_count() == 1 => "",
        Objective::Maximize => "highest ",
        Objective::Minimize => "lowest ",
    }
}

/// The status that the intervals give. The file's own is outside its checksums.
pub fn status(opened: &Opened) -> StatusRecord {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);

    let intervals: Vec<Interval> = certificate.results.iter().map(ends).collect();
    certificate.status_of(model, &intervals)
}

pub fn ends(&ResultRecord { lower, upper, .. }: &ResultRecord) -> Interval {
    Interval { lower, upper }
}

/// Says so if there is a choice of action, but the run ended before any fit could make it.
pub fn unfitted_policy(opened: &Opened) -> Option<&'static str> {
    let model = &opened.kernel.model;
    let is_blank = !(0..model.horizon.steps()).any(|step| is_fitted(&opened.fit, step));
    (is_blank && model.horizon.steps() > 0 && model.action_count() > 1)
        .then_some("No fit was finished, so the policy always takes the first action.")
}

/// "the interval holds", or its plural.
pub fn intervals_hold(model: &Model) -> &'static str {
    match model.initials.len() {
        1 => "the interval holds",
        _ => "the intervals hold together",
    }
}

pub fn widest(results: &[ResultRecord]) -> f64 {
    let widths = results.iter().map(|result| ends(result).width());
    widths.fold(0.0, f64::max)
}

/// "0.0096 wide, and accuracy 0.005 allows". The caller adds twice the accuracy.
pub fn width_against_accuracy(model: &Model, results: &[ResultRecord]) -> String {
    let accuracy = model.settings.accuracy;
    let width = rounding::rounded_up(widest(results), rounding::decimals(accuracy));
    format!("{width} wide, and accuracy {} allows", number(accuracy))
}

/// How the chance of a miss is shared out.
pub fn risk(model: &Model, rounds: usize) -> String {
    let risk = show::number(1.0 - model.settings.confidence);
    let states = count(model.initials.len(), "initial state");
    let rounds = count(rounds, "round");
    format!("{risk}, split evenly over {states}, 2 ends and {rounds}")
}

/// What one of the paper's bounds says, up to "of the truth".
pub fn estimates_within(model: &Model, accuracy: f64) -> String {
    let confidence = number(model.settings.confidence);
    let error = rounding::error_bound(accuracy);
    format!("at confidence {confidence}, each estimate is within {error}")
}

/// What the intervals say of the stored policy.
pub fn guarantee(model: &Model) -> String {
    let confidence = number(model.settings.confidence);
    let holds = intervals_hold(model);
    let is_alone = model.initials.len() == 1;
    let each = if is_alone { "the" } else { "each" };
    let of_policy = match model.objective {
        _ if model.action_count() == 1 => String::new(),
        Objective::Maximize => format!(", and the policy achieves at least {each} lower end"),
        Objective::Minimize => format!(", and the policy keeps to at most {each} upper end"),
    };
    format!("At confidence {confidence} {holds}{of_policy}.")
}

/// The flags that changed the spec, as they were given.
pub fn overrides(opened: &Opened) -> Vec<String> {
    let given = &opened.certificate.spec.overrides;
    let constants = given.set.iter();
    let constants = constants.map(|(name, value)| format!("--set {name}={value}"));
    let settings = [
        ("accuracy", given.accuracy),
        ("confidence", given.confidence),
    ];
    let flag = |(name, value): (&str, Option<f64>)| Some(format!("--{name} {}", number(value?)));
    constants
        .chain(settings.into_iter().filter_map(flag))
        .collect()
}
