//! A seed that survives jq and JavaScript, which hold every number as a double.
//!
//! `seed` stays a number, for the scripts that read it. A seed that a double may not hold is
//! written as a string too, and that is the one in force. No other integer of a certificate is
//! so large, and every other number is read and hashed by its value, however it is spelt.

use serde::de::{Deserialize, Deserializer, Error};

/// Below this, a double holds every whole number, and no other number rounds to one of them.
const EXACT_BELOW: u64 = 1 << 53;

/// The `seed_digits` of a certificate with this seed.
pub fn digits(seed: u64) -> Option<String> {
    (seed >= EXACT_BELOW).then(|| seed.to_string())
}

/// The seed in force. `None` if `stated` is not `digits` rounded.
pub fn restored(stated: u64, digits: Option<&str>) -> Option<u64> {
    let exact = digits.map_or(Ok(stated), str::parse).ok()?;
    (exact as f64 == stated as f64).then_some(exact)
}

/// Takes a seed as a tool leaves it: perhaps with an exponent, or rounded up to 2^64.
pub fn read<'de, D: Deserializer<'de>>(input: D) -> Result<u64, D::Error> {
    let number = serde_json::Number::deserialize(input)?;
    let is_seed = |value: &f64| value.fract() == 0.0 && (0.0..=u64::MAX as f64).contains(value);
    let rounded = number.as_f64().filter(is_seed).map(|value| value as u64);
    let refusal = || D::Error::custom(format!("{number} is not a whole number from 0 to 2^64"));
    number.as_u64().or(rounded).ok_or_else(refusal)
}
