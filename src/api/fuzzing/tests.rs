use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

fn contents(folder: &str) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let entries = std::fs::read_dir(folder).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let read = |path| std::fs::read(path).unwrap();
    paths.iter().map(read).collect()
}

fn certificates() -> Vec<Vec<u8>> {
    ["tests/certificates/format-1", "tests/certificates/format-2"]
        .map(contents)
        .concat()
}

/// The JSON pointer of every value. Of a long list, the first few stand for all.
fn pointers(value: &Value, own: String, all: &mut Vec<String>) {
    match value {
        Value::Object(entries) => {
            (entries.iter()).for_each(|(key, value)| pointers(value, format!("{own}/{key}"), all))
        }
        Value::Array(items) => (items.iter().take(3).enumerate())
            .for_each(|(index, value)| pointers(value, format!("{own}/{index}"), all)),
        _ => {}
    }
    all.push(own);
}

/// A value of the same type, so that the edit gets past the reader.
fn extreme(value: &Value, choice: Index) -> Value {
    match value {
        Value::Number(number) if number.is_f64() => {
            json!(choice.get(&[0.0, -1.0, 0.5, 1.0, 3e38, -3e38, 1e308, -1e308, 5e-324]))
        }
        Value::Number(_) => json!(choice.get(&[0, 1, 2, 7, 1000, (1 << 32) - 1, u64::MAX])),
        Value::Array(items) => {
            let length = choice.index(items.len() + 3);
            items.iter().cycle().take(length).cloned().collect()
        }
        Value::String(_) => json!(choice.get(&["", "explore", "uniform", "bound", "assumption"])),
        Value::Bool(flag) => json!(!flag),
        Value::Null => json!(1),
        Value::Object(_) => Value::Null,
    }
}

fn edits() -> impl Strategy<Value = Vec<(Index, u8)>> {
    prop::collection::vec(any::<(Index, u8)>(), 1..4)
}

fn overwritten(mut bytes: Vec<u8>, edits: &[(Index, u8)]) -> Vec<u8> {
    for (place, byte) in edits {
        *place.get_mut(&mut bytes) = *byte;
    }
    bytes
}

proptest! {
    #![proptest_config(Config {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn edited_certificates_never_panic(
        bytes in select(certificates()),
        edits in prop::collection::vec(any::<(Index, Index)>(), 1..3),
    ) {
        let mut certificate: Value = serde_json::from_slice(&bytes).unwrap();
        for (place, choice) in edits {
            let mut all = Vec::new();
            pointers(&certificate, String::new(), &mut all);
            let value = certificate.pointer_mut(&all[place.index(all.len())]).unwrap();
            *value = extreme(value, choice);
        }
        super::certificate(certificate.to_string().as_bytes());
    }

    #[test]
    fn corrupt_certificates_never_panic(
        bytes in select(certificates()),
        edits in edits(),
    ) {
        super::certificate(&overwritten(bytes, &edits));
    }

    #[test]
    fn corrupt_specs_never_panic(
        bytes in select([contents("tests/certificates/specs"), contents(".fuzz/seeds")].concat()),
        edits in edits(),
    ) {
        let bytes = overwritten(bytes, &edits);
        super::parser(&bytes);
        super::checker(&bytes);
    }
}
