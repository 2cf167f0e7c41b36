//! What a certificate claims, in plain sentences, for the page and for exported source.

use crate::certificate::{Opened, ResultRecord, Status};
use crate::language::diagnostic::number;
use crate::model::{Model, Objective};
use crate::output::simulate::probe::is_fitted;
use crate::output::wording;
use crate::proof::sample::evidence::Interval;
use crate::search::solve::{self};

/// The status that the intervals give. The file's own is outside its checksums.
pub fn status(opened: &Opened) -> Status {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let is_whole = certificate.holdout.is_some() == model.settings.holdout.is_some()
        && certificate.apriori.is_some() == model.settings.apriori.is_some();
    let intervals: Vec<Interval> = certificate.results.iter().map(ends).collect();
    solve::Status::of(model, &intervals, is_whole).into()
}

pub fn ends(&ResultRecord { lower, upper, .. }: &ResultRecord) -> Interval {
    Interval { lower, upper }
}

/// Says so if there is a choice of action, but the run ended before any fit could make it.
pub fn unfitted_policy(opened: &Opened) -> Option<&'static str> {
    let model = &opened.kernel.model;
    let is_blank = !(0..model.horizon).any(|step| is_fitted(&opened.fit, step));
    (is_blank && model.horizon > 0 && model.action_count() > 1)
        .then_some("No fit was finished, so the policy always takes the first action.")
}

/// `x = [19, 19], heater = on`.
pub fn initial(model: &Model, result: &ResultRecord) -> String {
    wording::named(&model.states, result, |name| result.initial.get(name))
}

/// The decimals of every probability, as in the terminal.
pub fn decimals(opened: &Opened) -> usize {
    wording::decimals_for(
        opened.kernel.model.settings.accuracy,
        &opened.certificate.results,
    )
}

/// `[0.8819, 0.8851]`, rounded outwards.
pub fn bounds(result: &ResultRecord, decimals: usize) -> String {
    wording::interval(result.lower, result.upper, decimals)
}

/// What the intervals say of the stored policy.
pub fn guarantee(model: &Model) -> String {
    let confidence = number(model.settings.confidence);
    let (holds, each) = match model.initials.len() {
        1 => ("the interval holds", "the"),
        _ => ("the intervals hold together", "each"),
    };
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
