use std::path::{Path, PathBuf};

use super::*;

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[test]
fn the_published_schema_is_current() {
    let schema = serde_json::to_string_pretty(&schemars::schema_for!(Certificate)).unwrap() + "\n";
    let path = in_project("schema/certificate-2.json");
    if std::env::var_os("UPDATE_SCHEMA").is_some() {
        std::fs::write(&path, &schema).unwrap();
    }
    let published = std::fs::read_to_string(path).unwrap().replace('\r', "");
    assert!(published == schema, "run this test with UPDATE_SCHEMA=1");
}

#[test]
fn format_2_has_every_key_of_format_1() {
    let [first, second] = [1, 2].map(|format| {
        let text =
            std::fs::read_to_string(in_project(&format!("schema/certificate-{format}.json")));
        serde_json::from_str::<serde_json::Value>(&text.unwrap()).unwrap()
    });
    let types = first["$defs"].as_object().unwrap().keys();
    for pointer in types
        .map(|name| format!("/$defs/{name}"))
        .chain([String::new()])
    {
        let [old, new] =
            [&first, &second].map(|schema| &schema.pointer(&pointer).unwrap()["properties"]);
        for key in old.as_object().into_iter().flat_map(|keys| keys.keys()) {
            assert!(new.get(key).is_some(), "{pointer}: {key}");
        }
    }
}

#[test]
fn a_stored_fit_comes_back_bit_for_bit() {
    for entry in std::fs::read_dir(in_project("tests/certificates/format-1")).unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let Opened {
            mut certificate,
            proof: Proof::Sampled(fit),
            ..
        } = open(&text).unwrap()
        else {
            panic!("format 1 is sampled")
        };
        certificate.policy = PolicyRecord::new(&fit.policy, &fit.values);
        certificate.values = Some(
            fit.values
                .functions
                .iter()
                .map(FunctionRecord::from)
                .collect(),
        );
        assert_eq!(certificate.to_json(), text.replace('\r', ""));
    }
}

#[test]
fn single_precision_is_rounded_only_once() {
    // The first is the one number whose shortest digits change on the way through a double.
    for value in [7.038531e-26, f32::MAX, f32::MIN_POSITIVE, 1e-45, 0.1] {
        let record = FunctionRecord::Constant(value);
        let text = json::laid_out(&record);
        assert_eq!(serde_json::from_str(&text).ok(), Some(record));
    }
}

#[test]
fn a_checksum_is_of_compact_json_with_floats_as_bits() {
    let record = ("a", 3, 1.0_f64, -2.0_f32, -0.0_f32, [None::<u8>]);
    let by_hand = r#"["a",3,3ff0000000000000,c0000000,00000000,[null]]"#;
    assert_eq!(json::checksum(&record), sha256(by_hand));
}

#[test]
fn deep_values_stay_on_one_line() {
    let value = serde_json::json!({"a": [{"b": {"c": [1, 2], "d": []}}], "e": []});
    let expected = r#"{
  "a": [
    {
      "b": {"c": [1, 2], "d": []}
    }
  ],
  "e": []
}
"#;
    assert_eq!(json::laid_out(&value), expected);
}
