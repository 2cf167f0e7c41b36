//! Probabilities and errors as decimals, rounded so that what is shown claims no more than was proved.

use crate::certificate::ResultRecord;

/// The decimals that may be added so that a narrow interval looks narrow.
const SPARE_DECIMALS: usize = 3;
/// From here down, a width has an exponent. No sampled one is shown to so many decimals.
const TINY_WIDTH: f64 = 1e-5;
const TINY_DECIMALS: usize = 6;

/// Enough decimals that rounding is small beside `accuracy`.
pub fn decimals(accuracy: f64) -> usize {
    (1.0 - libm::log10(accuracy)).ceil().clamp(4.0, 10.0) as usize
}

/// The same, but a sweep may come far inside the accuracy, and then shows what it proved.
pub fn decimals_needed(accuracy: f64, results: &[ResultRecord]) -> usize {
    let widths = results
        .iter()
        .filter(|result| result.is_swept())
        .map(|result| result.interval().width());
    let widest = widths.filter(|&width| width > 0.0).reduce(f64::max);
    decimals(widest.map_or(accuracy, |widest| widest.min(accuracy)))
}

/// Rounded up, with an exponent where the zeros would be hard to count.
pub fn width(width: f64, decimals: usize) -> String {
    match width > 0.0 && width < TINY_WIDTH && decimals > TINY_DECIMALS {
        true => with_exponent(width, 1),
        false => rounded_up(width, decimals),
    }
}

/// `[lower, upper]`, rounded outwards.
pub fn interval(lower: f64, upper: f64, decimals: usize) -> String {
    let lower = rounded(lower, decimals, -1.0);
    format!("[{lower}, {}]", rounded_up(upper, decimals))
}

pub fn rounded_down(value: f64, decimals: usize) -> String {
    rounded(value, decimals, -1.0)
}

pub fn rounded_up(value: f64, decimals: usize) -> String {
    rounded(value, decimals, 1.0)
}

/// Enough decimals, within reason, that rounding outwards makes no interval look too wide that is not.
pub fn decimals_for(accuracy: f64, results: &[ResultRecord]) -> usize {
    let (fewest, allowed) = (decimals_needed(accuracy, results), 2.0 * accuracy);
    let looks_narrow = |result: &ResultRecord, decimals: usize| {
        let scale = libm::exp10(decimals as f64);
        let units = (result.upper * scale).ceil() - (result.lower * scale).floor();
        units <= (allowed * scale).round()
    };
    let narrow = results
        .iter()
        .filter(|result| result.upper - result.lower <= allowed);
    let suffices = |&decimals: &usize| narrow.clone().all(|result| looks_narrow(result, decimals));
    let most = fewest + SPARE_DECIMALS;
    (fewest..most).find(suffices).unwrap_or(most)
}

/// Rounded up, at any size.
pub fn error_bound(error: f64) -> String {
    if error < 1e6 {
        let decimals = if error < 10.0 { 4 } else { 1 };
        rounded_up(error, decimals)
    } else if error.is_finite() {
        with_exponent(error, 2)
    } else {
        "infinity".into()
    }
}

fn with_exponent(value: f64, decimals: usize) -> String {
    let exponent = libm::log10(value).floor();
    rounded_up(value / libm::exp10(exponent), decimals) + &format!("e{exponent}")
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
    fn the_finest_accuracy_shows_in_ends_and_widths() {
        let decimals = decimals(1e-9);
        let shown = interval(0.064_983_039_999_9, 0.064_983_040_000_1, decimals);
        assert_eq!(shown, "[0.0649830399, 0.0649830401]");
        assert_eq!(width(2.01e-13, decimals), "2.1e-13");
        assert_eq!(width(0.000_123_41, 5), "0.00013");
    }

    #[test]
    fn errors_round_up_at_any_size() {
        assert_eq!(error_bound(0.15), "0.1500");
        assert_eq!(error_bound(2100.01), "2100.1");
        assert_eq!(error_bound(1.231e40), "1.24e40");
        assert_eq!(error_bound(f64::INFINITY), "infinity");
    }
}
