//! What a certificate claims, worded once for the terminal, the report and exported source.

use super::rounding;
use super::simulate::probe::is_fitted;
use crate::certificate::{Certificate, Opened, Proof, ResultRecord, StatusRecord};
use crate::language::diagnostic::catalogue::count;
use crate::language::diagnostic::number;
use crate::model::{Model, Objective, Relation, Requirement, show};
use crate::proof::claim::Interval;

/// "the highest probability of staying safe for 10 steps".
pub fn question(model: &Model) -> String {
    let adversary = model
        .has_disturbance()
        .then_some(", against the worst disturbance");
    let (best, property) = (best(model), property(model));
    format!(
        "the {best}probability of {property}{}",
        adversary.unwrap_or_default()
    )
}

/// "staying safe for 10 steps".
pub fn property(model: &Model) -> String {
    let is_always_safe = model.graph.as_constant(model.safe) == Some(1.0);
    let event = match model.target {
        _ if model.task.is_some() => "doing the task",
        None => "staying safe",
        Some(_) if is_always_safe => "reaching the target",
        Some(_) => "safely reaching the target",
    };
    let time = match (model.horizon.deadline(), model.target) {
        (Some(steps), None) => format!(" for {}", count(steps, "step")),
        (Some(steps), Some(_)) => format!(" within {}", count(steps, "step")),
        (None, None) => " for ever".into(),
        (None, Some(_)) => ", with no deadline".into(),
    };
    format!("{event}{time}")
}

/// "with certainty", or "at confidence 0.95".
pub fn assurance(certificate: &Certificate) -> String {
    match certificate.is_swept() {
        true => "with certainty".into(),
        false => format!("at confidence {}", number(certificate.confidence)),
    }
}

/// "sweep, over 20736 cells": the word of `results[].method`, and how much was swept.
pub fn method(certificate: &Certificate) -> String {
    match &certificate.sweep {
        Some(sweep) if sweep.mesh.is_some() => format!("sweep, over {}", count(sweep.size, "cell")),
        Some(sweep) => format!("exact, by a sweep over {}", count(sweep.size, "state")),
        None if certificate.is_swept() => "sweep, stopped before its first result".into(),
        None => "sample".into(),
    }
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
        _ if !model.actions.offers_a_choice() => "",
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

pub fn ends(result: &ResultRecord) -> Interval {
    result.interval()
}

/// Says so if there is a choice of action, but the run ended before any fit could make it.
pub fn unfitted_policy(opened: &Opened) -> Option<&'static str> {
    let model = &opened.kernel.model;
    let steps = model.horizon.deadline().unwrap_or(1);
    let remark = match &opened.proof {
        Proof::Sampled(fit) if !(0..steps).any(|step| is_fitted(fit, step)) => {
            "No fit was finished, so the policy always takes the first action."
        }
        Proof::Swept(enclosed) if enclosed.recipe.is_none() => {
            "No sweep was finished, so the policy always takes the first action."
        }
        _ => return None,
    };
    (steps > 0 && model.actions.offers_a_choice()).then_some(remark)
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
    let width = rounding::width(
        widest(results),
        rounding::decimals_needed(accuracy, results),
    );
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
pub fn guarantee(opened: &Opened) -> String {
    let (model, mut assurance) = (&opened.kernel.model, assurance(&opened.certificate));
    assurance[..1].make_ascii_uppercase();
    let holds = intervals_hold(model);
    let is_alone = model.initials.len() == 1;
    let each = if is_alone { "the" } else { "each" };
    let of_policy = match model.objective {
        _ if !model.actions.offers_a_choice() => String::new(),
        Objective::Maximize => format!(", and the policy achieves at least {each} lower end"),
        Objective::Minimize => format!(", and the policy keeps to at most {each} upper end"),
    };
    format!("{assurance} {holds}{of_policy}.")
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
