//! The table of results, as plain text in cells. It reads only what every prover gives: intervals,
//! first actions and perhaps estimates.

use std::collections::BTreeMap;

use super::{claims, rounding};
use crate::certificate::{HoldoutStep, Opened, ResultRecord, Value};
use crate::model::{Model, Variable, show};
use crate::proof::claim::Verdict;

/// A cell that has nothing to say.
pub const BLANK: &str = "-";

/// One row for each `initial` line.
pub struct ResultTable<'a> {
    model: &'a Model,
    results: &'a [ResultRecord],
    /// Of every probability.
    pub decimals: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Initial,
    Interval,
    Estimate,
    FirstAction,
    Verdict,
}

impl<'a> ResultTable<'a> {
    pub fn new(model: &'a Model, results: &'a [ResultRecord]) -> Self {
        Self {
            model,
            results,
            decimals: rounding::decimals_for(model.settings.accuracy, results),
        }
    }

    pub fn of(opened: &'a Opened) -> Self {
        Self::new(&opened.kernel.model, &opened.certificate.results)
    }

    /// The columns that the spec has a use for, with their headings.
    pub fn fields(&self) -> Vec<(Field, String)> {
        let mut fields = vec![
            (Field::Initial, "initial state".into()),
            (Field::Interval, "interval".into()),
        ];
        if !self.results.iter().any(ResultRecord::is_swept) {
            fields.push((Field::Estimate, "estimate".into()));
        }
        if !self.model.actions.variables.is_empty() {
            fields.push((Field::FirstAction, "first action".into()));
        }
        if !self.model.requirements.is_empty() {
            let required = claims::requirements(self.model);
            fields.push((Field::Verdict, format!("require {required}")));
        }
        fields
    }

    pub fn cell(&self, line: usize, field: Field) -> String {
        let (model, result, decimals) = (self.model, &self.results[line], self.decimals);
        match field {
            Field::Initial => named(&model.states, &result.initial, result),
            Field::Interval => rounding::interval(result.lower, result.upper, decimals),
            Field::Estimate => match result.estimate {
                Some(estimate) => format!("{estimate:.decimals$}"),
                None => BLANK.into(),
            },
            Field::FirstAction => match &result.action {
                Some(action) => named(&model.actions.variables, action, result),
                None if result.decided || model.horizon.deadline() == Some(0) => BLANK.into(),
                None => "depends on the state".into(),
            },
            Field::Verdict => verdict_word(claims::ends(result).verdict(model)).into(),
        }
    }
}

pub fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Undecided => "undecided",
        Verdict::Refuted => "refuted",
    }
}

/// The step, its fit error, its bias and the error propagated back to it.
pub fn holdout_row(step: &HoldoutStep) -> Vec<String> {
    let propagated = step.propagated.as_ref();
    vec![
        step.k.to_string(),
        format!("{:.4}", step.fit_error),
        format!("{:.4}", step.bias),
        propagated.map_or(BLANK.into(), |bound| rounding::error_bound(bound.value())),
    ]
}

/// `x = [19, 19], heater = on`, in the spec's order.
fn named(variables: &[Variable], values: &BTreeMap<String, Value>, of: &ResultRecord) -> String {
    let one = |Variable { name, .. }: &Variable| {
        Some(match (of.labels.get(name), values.get(name)?) {
            (Some(label), _) => format!("{name} = {label}"),
            (None, Value::Scalar(value)) => format!("{name} = {}", show::number(*value)),
            (None, Value::Vector(values)) => format!("{name} = {}", show::numbers(values, true)),
            (None, Value::Drawn { law }) => format!("{name} ~ {law}"),
        })
    };
    let all: Vec<String> = variables.iter().filter_map(one).collect();
    all.join(", ")
}
