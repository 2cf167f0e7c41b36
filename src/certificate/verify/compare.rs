//! Naming the fields in which a stated record differs from the one that follows.

use serde::Serialize;
use serde_json::Value;

use crate::certificate::{Certificate, Finding};
use crate::model::Model;

/// Relative. It allows for the last digits of arithmetic, and for nothing that is sampled.
pub const ROUNDING: f64 = 1e-9;

pub const SPEC_SAYS: &str = "the spec and its overrides give";

#[derive(Default)]
pub struct Findings(pub Vec<Finding>);

impl Findings {
    pub fn add(&mut self, field: impl Into<String>, message: impl AsRef<str>) {
        self.0.push(Finding::new(field, message));
    }

    /// `source` leads up to the expected value: "the spec says", "its samples give".
    pub fn expect<T: Serialize>(&mut self, field: &str, stated: &T, source: &str, expected: &T) {
        let [stated, expected] =
            [stated, expected].map(|record| serde_json::to_value(record).unwrap_or_default());
        self.compare(field.into(), &stated, source, &expected);
    }

    /// Whether the certificate answers the spec's question, at this confidence.
    pub fn question(&mut self, stated: &Certificate, model: &Model, confidence: f64) {
        let source = if stated.is_swept() {
            "a sweep gives"
        } else {
            SPEC_SAYS
        };
        for (field, stated, source, expected) in [
            (
                "accuracy",
                stated.accuracy,
                SPEC_SAYS,
                model.settings.accuracy,
            ),
            ("confidence", stated.confidence, source, confidence),
        ] {
            // Exactly: at many nines, the last digits of a confidence are all that it says.
            if stated != expected {
                self.add(field, format!("is {stated}, but {source} {expected}"));
            }
        }
        self.expect(
            "objective",
            &stated.objective,
            SPEC_SAYS,
            &model.objective.into(),
        );
    }

    fn compare(&mut self, field: String, stated: &Value, source: &str, expected: &Value) {
        match (stated, expected) {
            (Value::Object(stated), Value::Object(expected))
                if stated.keys().eq(expected.keys()) =>
            {
                for ((key, stated), expected) in stated.iter().zip(expected.values()) {
                    self.compare(format!("{field}.{key}"), stated, source, expected);
                }
            }
            (Value::Array(stated), Value::Array(expected)) if stated.len() == expected.len() => {
                for (index, (stated, expected)) in stated.iter().zip(expected).enumerate() {
                    self.compare(format!("{field}[{index}]"), stated, source, expected);
                }
            }
            _ if stated == expected || is_rounding(stated, expected) => {}
            _ => self.add(field, format!("is {stated}, but {source} {expected}")),
        }
    }
}

fn is_rounding(stated: &Value, expected: &Value) -> bool {
    let real = |value: &Value| value.as_f64().filter(|_| value.is_f64());
    real(stated)
        .zip(real(expected))
        .is_some_and(|(stated, expected)| (stated - expected).abs() <= ROUNDING * expected.abs())
}
