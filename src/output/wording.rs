//! How a result is worded and rounded, alike in the terminal, the report and exported source.

use crate::certificate::{ResultRecord, Value};
use crate::language::diagnostic::catalogue::count;
use crate::language::diagnostic::number;
use crate::model::{Model, Objective, Relation, Requirement, Variable, show};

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
    let steps = count(model.horizon, "step");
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

/// Enough decimals that rounding is small beside `accuracy`.
pub fn decimals(accuracy: f64) -> usize {
    (1.0 - libm::log10(accuracy)).ceil().clamp(4.0, 8.0) as usize
}

/// `[lower, upper]`, rounded outwards.
pub fn interval(lower: f64, upper: f64, decimals: usize) -> String {
    format!(
        "[{}, {}]",
        rounded(lower, decimals, -1.0),
        rounded_up(upper, decimals)
    )
}

pub fn rounded_up(value: f64, decimals: usize) -> String {
    rounded(value, decimals, 1.0)
}

/// Enough decimals, within reason, that rounding outwards makes no interval look too wide that is not.
pub fn decimals_for(accuracy: f64, results: &[ResultRecord]) -> usize {
    let (fewest, allowed) = (decimals(accuracy), 2.0 * accuracy);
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

/// Rounded up, at any size.
pub fn error_bound(error: f64) -> String {
    if error < 1e6 {
        let decimals = if error < 10.0 { 4 } else { 1 };
        rounded_up(error, decimals)
    } else if error.is_finite() {
        let exponent = libm::log10(error).floor();
        format!(
            "{}e{exponent}",
            rounded_up(error / libm::exp10(exponent), 2)
        )
    } else {
        "infinity".into()
    }
}

/// Scaling first could itself round across a decimal, so the nearest is found and then corrected.
fn rounded(value: f64, decimals: usize, direction: f64) -> String {
    let nearest: f64 = format!("{value:.decimals$}").parse().unwrap_or(value);
    let falls_short = (value - nearest) * direction > 0.0;
    let step = match falls_short {
        true => direction * libm::exp10(-(decimals as f64)),
        false => 0.0,
    };
    format!("{:.decimals$}", (nearest + step).max(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_round_outwards() {
        assert_eq!(interval(0.88199, 0.88501, 4), "[0.8819, 0.8851]");
        assert_eq!(interval(0.3, 0.7, 4), "[0.3000, 0.7000]");
        assert_eq!(interval(0.0, 1.0, 4), "[0.0000, 1.0000]");
        assert_eq!(interval(0.00009, 1e-300, 4), "[0.0000, 0.0001]");
        let (below, above) = (0.9_f64.next_down(), 0.9_f64.next_up());
        assert_eq!(interval(below, above, 4), "[0.8999, 0.9001]");
        assert_eq!(
            interval(1.0_f64.next_down(), 0.99999, 4),
            "[0.9999, 1.0000]"
        );
    }

    #[test]
    fn errors_round_up_at_any_size() {
        assert_eq!(error_bound(0.15), "0.1500");
        assert_eq!(error_bound(2100.01), "2100.1");
        assert_eq!(error_bound(1.231e40), "1.24e40");
        assert_eq!(error_bound(f64::INFINITY), "infinity");
    }
}
