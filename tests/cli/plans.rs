//! `racheck plan`.

use serde_json::json;

use crate::sandbox::{PUSH, Sandbox, WALK};

#[test]
fn the_plan_of_each_example() {
    insta::glob!(env!("CARGO_MANIFEST_DIR"), "specs/*.ra", |path| {
        let (sandbox, full) = (Sandbox::with(&[]), path.to_str().unwrap());
        let ran = sandbox.run_with(&["plan", full]).exits(0);
        assert_eq!(ran.stderr, "");
        let plan = ran
            .stdout
            .replace(full, path.file_name().unwrap().to_str().unwrap());
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!("plan", plan);
        });
    });
}

#[test]
fn json_gives_the_factors_or_null() {
    let uniform = WALK.replace("normal(0, sd = 0.5)", "uniform(-1, 1)");
    let sandbox = Sandbox::with(&[("walk.ra", WALK), ("uniform.ra", &uniform)]);
    let plan = &sandbox.run("plan walk.ra --json").exits(0).json()["plan"];
    // The safe set's length times the density's peak.
    let exact = 2.0 / (0.5 * std::f64::consts::TAU.sqrt());
    assert!((exact..exact * 1.001).contains(&plan["B0"].as_f64().unwrap()));
    assert!(plan["apriori"]["N"].as_f64().unwrap() > plan["N"].as_f64().unwrap());

    let plan = &sandbox.run("plan uniform.ra --json").exits(0).json()["plan"];
    for key in ["B", "B0", "apriori"] {
        assert!(plan.get(key).unwrap().is_null(), "{key}");
    }
    assert_eq!(sandbox.listing(), ["uniform.ra", "walk.ra"]);
}

#[test]
fn the_plan_follows_flags_and_declared_sizes() {
    let sized = format!("{WALK}samples N = 601, M = 77, M0 = 999\nbound holdout(B = 3)");
    let sandbox = Sandbox::with(&[("push.ra", PUSH), ("sized.ra", &sized)]);
    let rollouts = |flags| {
        let document = sandbox
            .run(&format!("plan push.ra --json {flags}"))
            .exits(0)
            .json();
        document["plan"]["rollouts"].as_u64().unwrap()
    };
    assert!(rollouts("--accuracy 0.005") > rollouts(""));
    let ran = sandbox
        .run("plan sized.ra")
        .exits(0)
        .prints("601  77")
        .prints("999");
    ran.prints("3, an assumption: declared in the spec");
}

#[test]
fn the_plan_names_the_provers_and_what_the_sweep_does_with_each_noise() {
    let mixed = WALK.replace("+ w", "+ w + sin(v) * sin(x + v) + (if k then 1 else 0)");
    let mixed = format!("noise v ~ uniform(0, 1)\nnoise k ~ bernoulli(0.1)\n{mixed}");
    let wide = WALK.replace("state x: real", "state x: real[4]");
    let wide = wide
        .replace("x = 0.5", "x = ones(4)")
        .replace("initial x = -0.9", "");
    let sandbox = Sandbox::with(&[("mixed.ra", &mixed), ("wide.ra", &wide)]);
    let document = sandbox.run("plan mixed.ra --json").exits(0).json();
    assert_eq!(document["methods"], json!(["sample", "sweep"]));
    let chain = [
        "stop",
        "smooth w",
        "pull back",
        "sum over the noise",
        "choose the action",
    ];
    let sweep = json!({
        "listed": false, "chain": chain, "smoothed": ["w"], "binned": ["v"], "enumerated": ["k"],
    });
    assert_eq!(document["sweep"], sweep);

    let swept = sandbox
        .run("plan mixed.ra --json --method sweep")
        .exits(0)
        .json();
    assert_eq!([&swept["plan"], &swept["sweep"]], [&json!(null), &sweep]);
    let ran = sandbox.run("plan mixed.ra --method sweep").exits(0);
    ran.prints(&chain.join(", ")).prints("binned      v");

    let document = sandbox.run("plan wide.ra --json").exits(0).json();
    assert_eq!(document["methods"], json!(["sample"]));
    assert!(document["sweep_reason"].as_str().unwrap().contains("has 4"));
}
