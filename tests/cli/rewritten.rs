//! Certificates that have passed through a tool that holds every number as a double.

use serde_json::Value;

use crate::sandbox::{PUSH, Sandbox, WALK};

/// With sorted keys, `1` for `1.0`, `0` for `-0.0`, and an exponent from `exponent_from` up.
fn through_doubles(value: &Value, exponent_from: f64) -> String {
    let again = |value| through_doubles(value, exponent_from);
    match value {
        Value::Number(number) => match number.as_f64().unwrap() + 0.0 {
            double if double.abs() >= exponent_from => format!("{double:e}"),
            double => double.to_string(),
        },
        Value::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(again)).join(",")),
        Value::Object(entries) => {
            let entries = entries
                .iter()
                .map(|(key, value)| format!("{key:?}:{}", again(value)));
            format!("{{{}}}", Vec::from_iter(entries).join(","))
        }
        other => other.to_string(),
    }
}

/// Where each tool starts to write exponents.
const JQ: f64 = 1e17;
const JAVASCRIPT: f64 = 1e21;

#[test]
fn any_seed_survives_jq_and_javascript() {
    let sandbox = Sandbox::with(&[("walk.ra", WALK)]);
    for seed in [7, (1 << 53) + 1, 10_u64.pow(19) + 1, u64::MAX] {
        sandbox
            .run(&format!("walk.ra --accuracy 0.2 --seed {seed}"))
            .exits(0);
        let written = sandbox.json("walk.cert.json");
        assert_eq!(written["seed"], seed);
        assert_eq!(written.get("seed_digits").is_none(), seed == 7);
        for tool in [JQ, JAVASCRIPT] {
            sandbox.write("copy.json", through_doubles(&written, tool));
            sandbox
                .run("verify copy.json")
                .exits(0)
                .prints("replay exactly");
            let simulated = sandbox.run("simulate copy.json --runs 1 --json").json();
            assert_eq!(simulated["seed"], seed);
        }
    }
}

#[test]
fn a_large_seed_without_its_digits_is_read_whole_or_suspected() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    sandbox.run("push.ra --seed 9007199254740993").exits(0);
    let mut certificate = sandbox.json("push.cert.json");
    certificate["seed_digits"] = "12".into();
    sandbox.write("copy.json", certificate.to_string());
    sandbox.run("verify copy.json").refuses("different numbers");

    certificate.as_object_mut().unwrap().remove("seed_digits");
    sandbox.write("copy.json", certificate.to_string());
    sandbox.run("verify copy.json").exits(0);
    sandbox.write("copy.json", through_doubles(&certificate, JQ));
    sandbox
        .run("verify copy.json")
        .exits(1)
        .prints("may have rounded it");
}
