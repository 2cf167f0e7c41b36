use serde_json::Value;

use super::{ACCURACY, Misses, allowances, cases, claimed_ends};

#[test]
fn misses_are_within_the_confidence() {
    for case in cases::all() {
        let misses = Misses::count(&case, 30, claimed_ends);
        assert!(misses.are_allowed(), "{}: {misses:?}", case.name);
        // Intervals that said nothing would never miss.
        let is_poor = case.name == cases::poor_fit().name;
        let most = if is_poor { 0.4 } else { 2.0 * ACCURACY };
        assert!(misses.width <= most, "{}: {misses:?}", case.name);
    }
}

/// The share of rollouts that succeeded, and its standard error.
fn simulated(result: &Value) -> (f64, f64) {
    let [successes, runs] =
        ["successes", "runs"].map(|key| result["rollouts"][key].as_f64().unwrap());
    let share = successes / runs;
    (share, (share * (1.0 - share) / runs).sqrt())
}

/// One standard error on each side has a confidence of 0.68.
#[test]
fn a_margin_that_is_too_small_is_caught() {
    let broken = |_: &Value, result: &Value| {
        let (share, error) = simulated(result);
        [share - error, share + error]
    };
    let [sound, broken] =
        [claimed_ends, broken].map(|ends| Misses::count(&cases::no_choice(), 500, ends));
    assert!(
        sound.are_allowed() && !broken.are_allowed(),
        "{sound:?} {broken:?}"
    );
}

#[test]
fn an_upper_end_that_trusts_the_policy_is_caught() {
    let broken = |_: &Value, result: &Value| {
        let (share, error) = simulated(result);
        [share - 5.0 * error, share + 5.0 * error]
    };
    let misses = Misses::count(&cases::poor_fit(), 10, broken);
    assert!(!misses.are_allowed() && misses.lower == 0, "{misses:?}");
}

#[test]
fn allowances_match_scipys_binomial_quantiles() {
    let table = [
        (1, [1, 1]),
        (30, [10, 15]),
        (500, [77, 134]),
        (100000, [10355, 20472]),
    ];
    for (runs, expected) in table {
        assert_eq!(allowances(runs), expected, "{runs}");
    }
}
