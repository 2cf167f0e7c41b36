//! How large a spec may be. Each limit is far above real use; past it comes a quick refusal
//! instead of an exhausted stack or memory.

use std::time::Duration;

/// Any file that is decoded as text.
pub const FILE_BYTES: usize = 32 << 20;
pub const SPEC_BYTES: usize = 2 << 20;
/// Brackets, `if`s, signs and powers inside one another.
pub const NESTING: usize = 100;
/// The height of an expression's tree, in which a sum or product of any length is one level.
pub const EXPRESSION_HEIGHT: usize = 200;
/// The terms of one sum, product or chain of conditions.
pub const TERMS: usize = 10_000;
pub const MATRIX_ENTRIES: usize = 250_000;
pub const STATE_DIMENSION: usize = 200;
/// The values of one coordinate of a mode whose set is listed.
pub const MODE_VALUES: usize = 1_000;
/// The values of one coordinate of an `int`.
pub const WHOLE_VALUES: usize = 1_000_000;
/// The size of an `int`'s bounds, below which halves are exact too.
pub const WHOLE_SIZE: f64 = 1e15;
/// The parameters of one function.
pub const PARAMETERS: usize = 100;
/// The expressions in a function, with those of every call written out.
pub const FUNCTION_SIZE: usize = 1_000_000;
pub const NOISE_SOURCES: usize = 1_000;
/// Joint actions, which is also the most members of any set.
pub const ACTIONS: usize = 100_000;
pub const ACTION_DIMENSION: usize = 200;
/// The scalars that an `extern` takes, and those that it gives.
pub const EXTERN_COORDINATES: usize = 1_000;
/// The stages of a task's minimal automaton.
pub const TASK_STAGES: usize = 1_024;
pub const TASK_EDGES: usize = 100_000;
pub const TASK_CONDITIONS: usize = 100;
pub const HORIZON: usize = 10_000;
pub const INITIAL_LINES: usize = 1_000;
pub const GRAPH_NODES: usize = 1_000_000;
/// Scalar operations that the checker may carry out.
pub const COMPILE_WORK: usize = 20_000_000;
pub const DATA_ROWS: usize = 1_000_000;
/// The numbers in all `empirical` files together.
pub const DATA_VALUES: usize = 5_000_000;
/// The cells of one data file, whether they are read or not.
pub const DATA_CELLS: usize = 12_000_000;
/// Errors reported for one file.
pub const ERRORS: usize = 100;

pub const RBF_COUNT: usize = 5_000;
/// Cells or knots on one axis.
pub const AXIS_COUNT: usize = 10_000;
pub const NETWORK_WIDTH: usize = 1_024;
pub const NETWORK_DEPTH: usize = 16;
pub const TREE_DEPTH: usize = 32;
/// The p of a fit's norm.
pub const FIT_NORM: f64 = 100.0;
pub const BASE_POINTS: usize = 10_000_000;
/// The coordinates of all the hold-out base points of one step.
pub const HOLDOUT_NUMBERS: usize = 50_000_000;
/// The paper's M and M0.
pub const SUCCESSORS: usize = 100_000_000;

pub const MIN_ACCURACY: f64 = 1e-9;
/// Finer than this takes over 10^10 paths, so only a sweep gets there.
pub const MIN_SAMPLED_ACCURACY: f64 = 1e-5;
pub const MAX_ACCURACY: f64 = 0.5;
pub const MAX_CONFIDENCE: f64 = 0.999_999_999_999;
pub const BUDGET: Duration = Duration::from_secs(30 * 24 * 3600);

/// The rule that a setting breaks.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum SettingError {
    #[error("accuracy must be between {MIN_ACCURACY:e} and {MAX_ACCURACY}")]
    Accuracy,
    #[error("confidence must be a probability between 0 and 1, such as 0.95")]
    Confidence,
    #[error("confidence must be at most {MAX_CONFIDENCE}: sampling never gives certainty")]
    Certainty,
    #[error("a probability must be between 0 and 1")]
    Probability,
    #[error("a budget is a number and a unit, such as 30s, 5min or 1h")]
    BudgetForm,
    #[error("`{0}` is not a unit of time: use s, min or h")]
    BudgetUnit(String),
    #[error("the budget must be more than zero and at most {} h", BUDGET.as_secs() / 3600)]
    BudgetRange,
}

pub fn validate_accuracy(accuracy: f64) -> Result<f64, SettingError> {
    let is_valid = (MIN_ACCURACY..=MAX_ACCURACY).contains(&accuracy);
    is_valid.then_some(accuracy).ok_or(SettingError::Accuracy)
}

pub fn validate_confidence(confidence: f64) -> Result<f64, SettingError> {
    match confidence > 0.0 && confidence <= 1.0 {
        true if confidence <= MAX_CONFIDENCE => Ok(confidence),
        true => Err(SettingError::Certainty),
        false => Err(SettingError::Confidence),
    }
}

/// Reads `30s`, `5 min` or `1h`. A bare number is seconds.
pub fn parse_budget(text: &str) -> Result<Duration, SettingError> {
    let text = text.trim();
    let amount = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[amount.len()..] {
        "" => "s",
        unit => unit,
    };
    match amount.trim().parse() {
        Ok(amount) => validate_budget(amount, unit),
        Err(_) => Err(SettingError::BudgetForm),
    }
}

pub fn validate_budget(amount: f64, unit: &str) -> Result<Duration, SettingError> {
    let seconds = match unit {
        "ms" => amount / 1000.0,
        "s" | "sec" | "secs" | "second" | "seconds" => amount,
        "m" | "min" | "mins" | "minute" | "minutes" => amount * 60.0,
        "h" | "hr" | "hour" | "hours" => amount * 3600.0,
        _ => return Err(SettingError::BudgetUnit(unit.into())),
    };
    match Duration::try_from_secs_f64(seconds) {
        Ok(budget) if !budget.is_zero() && budget <= BUDGET => Ok(budget),
        _ => Err(SettingError::BudgetRange),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn budgets_are_read_in_each_unit() {
        for (text, millis) in [
            ("30s", 30_000),
            ("1.5 min", 90_000),
            ("2h", 7_200_000),
            ("250ms", 250),
            ("45", 45_000),
            ("1e2s", 100_000),
        ] {
            assert_eq!(parse_budget(text), Ok(Duration::from_millis(millis)));
        }
    }

    #[test]
    fn senseless_settings_are_refused() {
        for text in ["", "s", "0s", "-1s", "nan s", "inf s", "1e30h", "3 weeks"] {
            assert!(parse_budget(text).is_err(), "{text}");
        }
        for value in [0.0, -0.1, 1.0, 95.0, f64::NAN] {
            assert!(validate_accuracy(value).is_err(), "{value}");
            assert!(validate_confidence(value).is_err(), "{value}");
        }
    }
}
