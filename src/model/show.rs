//! States and actions in the user's own names.

use super::Variable;

/// `x = [19, 19], heater = on`.
pub fn values(variables: &[Variable], coordinates: &[f64]) -> String {
    let one = |variable: &Variable| format!("{} = {}", variable.name, value(variable, coordinates));
    variables.iter().map(one).collect::<Vec<_>>().join(", ")
}

/// One variable's part of `coordinates`, by its label if it has one.
pub fn value(variable: &Variable, coordinates: &[f64]) -> String {
    match label(variable, coordinates) {
        Some(label) => label.to_owned(),
        None => numbers(
            &coordinates[variable.coordinates()],
            variable.length.is_some(),
        ),
    }
}

pub fn label<'a>(variable: &'a Variable, coordinates: &[f64]) -> Option<&'a str> {
    let own = &coordinates[variable.coordinates()];
    let found = variable.labels.iter().find(|(_, value)| value == own);
    found.map(|(label, _)| label.as_str())
}

pub fn numbers(entries: &[f64], bracketed: bool) -> String {
    let list = entries.iter().map(|&entry| member(entry));
    let list = list.collect::<Vec<_>>().join(", ");
    if bracketed { format!("[{list}]") } else { list }
}

/// Like [`number`], but with every digit of a whole number, which may be a mode's value.
pub fn member(value: f64) -> String {
    match value.fract() == 0.0 && value.abs() <= super::limits::WHOLE_SIZE {
        true => (value + 0.0).to_string(),
        false => number(value),
    }
}

/// "one of 0, 0.5, 1" or "a whole number from 0 to 100", for the sorted values of a mode.
pub fn among(values: &[f64]) -> String {
    /// A list of up to this many reads as easily as a range.
    const LISTED: usize = 12;
    let is_run = values.windows(2).all(|two| two[0] + 1.0 == two[1]);
    match *values {
        [first, .., last] if is_run && first.fract() == 0.0 && values.len() > LISTED => {
            format!("a whole number from {} to {}", member(first), member(last))
        }
        _ => format!("one of {}", numbers(values, false)),
    }
}

/// `x[2]` or `stock`.
pub fn coordinate(variables: &[Variable], index: usize) -> String {
    match variables
        .iter()
        .find(|variable| variable.coordinates().contains(&index))
    {
        Some(variable) if variable.length.is_some() => {
            format!("{}[{}]", variable.name, index - variable.offset + 1)
        }
        Some(variable) => variable.name.clone(),
        None => String::new(),
    }
}

/// At most six significant digits.
pub fn number(value: f64) -> String {
    significant(value, 6, 1e-4..1e9)
}

/// At most `digits` significant digits, with an exponent unless the size is in `plain`.
pub fn significant(value: f64, digits: usize, plain: std::ops::Range<f64>) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match rounded == 0.0 || plain.contains(&rounded.abs()) {
        // Adding 0 drops the sign of -0.
        true => (rounded + 0.0).to_string(),
        false => format!("{rounded:e}"),
    }
}

/// A count that may be far beyond `f64`, from its natural logarithm.
pub fn from_logarithm(ln: f64) -> String {
    let digits = ln / std::f64::consts::LN_10;
    if digits < 7.0 {
        return format!("{:.0}", libm::exp(ln).ceil().max(1.0));
    }
    format!("{:.2}e{:.0}", libm::exp10(digits.fract()), digits.trunc())
}

/// "2 GB" or "500 MB", in powers of 1024.
pub fn bytes(bytes: usize) -> String {
    let (size, unit) = match bytes >> 30 {
        0 => (1 << 20, "MB"),
        _ => (1 << 30, "GB"),
    };
    format!("{} {unit}", number(bytes as f64 / f64::from(size)))
}
