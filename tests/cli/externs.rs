//! Functions that the calling program supplies.

use std::sync::atomic::{AtomicUsize, Ordering};

use racheck::{Batch, Certificate, ErrorKind, Method, Spec, Status};
use serde_json::Value;

use crate::sandbox::Sandbox;

type Results = Result<Vec<f64>, Box<dyn std::error::Error + Send + Sync>>;

/// Pushing puts the mean on the target's edge, so the truth is 1/2.
const PUSH: &str = "extern plant(x: real, u: real): real
state x: real
action push: {0, 1}
noise w ~ normal(0, sd = 1)
x' = plant(x, push) + w
target x >= 1
horizon 1
initial x = 0
accuracy 0.05
confidence 0.9999
";

fn each(batch: Batch, result: impl Fn(&[f64]) -> f64) -> Results {
    Ok(batch.samples().map(result).collect())
}

fn plant(batch: Batch) -> Results {
    each(batch, |sample| sample[0] + sample[1])
}

fn solved(spec: Spec) -> Certificate {
    spec.check().unwrap().solve().unwrap()
}

fn results(certificate: &Certificate) -> Value {
    let stated: Value = serde_json::from_str(&certificate.to_json()).unwrap();
    let evidence =
        |result: &Value| Value::from(["rollouts", "dual"].map(|key| result[key].clone()));
    let results = stated["results"].as_array().unwrap();
    results.iter().map(evidence).collect()
}

#[test]
fn with_noise_added_outside_a_function_is_certified_as_its_formula_is() {
    let text = |drift| {
        format!(
            "{drift}
            state x: real[2]
            action u: {{0, 1}}^2
            noise w: real[2] ~ normal(0, sd = 0.5)
            x' = drift(x, u) + w
            safe x in -1..2
            target x in 0.5..1.5
            horizon 3
            initial x = [0, 0]
            accuracy 0.05"
        )
    };
    let formula = Spec::new(text("let drift(x, u) = 0.5 * x + u")).method(Method::Sample);
    let external = Spec::new(text("extern drift(x: real[2], u: real[2]): real[2]"));
    let external = solved(external.function("drift", |batch| {
        let drift = |it: &[f64]| [0.5 * it[0] + it[2], 0.5 * it[1] + it[3]];
        Ok(batch.samples().flat_map(drift).collect())
    }));
    assert_eq!(external.status(), Status::Certified);
    assert_eq!(results(&external), results(&solved(formula)));
    assert!(external.to_json().contains("tabulated"));
    external.verify().unwrap();
}

#[test]
fn calls_may_be_nested_and_read_any_mix_of_inputs() {
    let text = |f, g| {
        format!(
            "{f}
            {g}
            state x: real[2]
            action u: {{0.25}}
            noise w ~ normal(0, sd = 0.5)
            let pair = g(x, u, w, x[1])
            x' = [f(pair[2], time) + f(u, 1) + f(w, 2), 0.5 * (x[1] + 1) * pair[1] - f(time, 3)]
            safe f(x[1], x[2]) <= 0.5 and g(x, 1, 2, 3)[2] <= 9
            horizon 3
            initial x = [0, 0]
            accuracy 0.05"
        )
    };
    let formula = text(
        "let f(a, b) = a - 0.125 * b",
        "let g(x, u, w, y) = [x[2] * u - w, x[1] - y * w]",
    );
    let external = text(
        "extern f(a: real, b: real): real",
        "extern g(x: real[2], u: real, w: real, y: real): real[2]",
    );
    let external = Spec::new(external)
        .function("f", |batch| each(batch, |it| it[0] - 0.125 * it[1]))
        .function("g", |batch| {
            let g = |it: &[f64]| [it[1] * it[2] - it[3], it[0] - it[4] * it[3]];
            Ok(batch.samples().flat_map(g).collect())
        });
    let (external, formula) = (solved(external), Spec::new(formula).method(Method::Sample));
    assert_eq!(results(&external), results(&solved(formula)));
    let answer = external.answers()[0];
    assert!(0.05 < answer.lower && answer.upper < 0.95, "{answer:?}");
}

#[test]
fn a_failure_stops_only_its_own_run_and_names_the_function() {
    type Broken = fn(Batch) -> Results;
    let cases: [(Broken, &str); 5] = [
        (|_| Err("no licence".into()), "failed: no licence"),
        (|_| panic!("a slip"), "panicked"),
        (|_| Ok(Vec::new()), "gave 0 numbers"),
        (|batch| each(batch, |_| f64::NAN), "NaN"),
        (
            |batch| each(batch, |_| batch.samples().len() as f64),
            "different answers",
        ),
    ];
    for (broken, cause) in cases {
        let spec = Spec::new(PUSH).function("plant", broken);
        let error = spec.check().unwrap().solve().unwrap_err();
        let message = error.diagnostics()[0].message();
        assert_eq!(error.kind(), ErrorKind::Function);
        assert!(
            message.contains("`plant`") && message.contains(cause),
            "{message}"
        );
    }

    let calls = AtomicUsize::new(0);
    let once = move |batch: Batch| match calls.fetch_add(1, Ordering::Relaxed) {
        30 => Err("a hiccup".into()),
        _ => plant(batch),
    };
    let problem = Spec::new(PUSH).function("plant", once).check().unwrap();
    assert_eq!(problem.solve().unwrap_err().kind(), ErrorKind::Function);
    assert_eq!(problem.solve().unwrap().status(), Status::Certified);
}

#[test]
fn a_nan_that_no_run_uses_is_harmless() {
    let text = PUSH.replace(
        "plant(x, push) + w",
        "(if push > 0 then plant(x, push) else x) + w",
    );
    let partial = |batch: Batch| each(batch, |it| it[0] + (2.0 * it[1] - 1.0).sqrt());
    let answer = solved(Spec::new(text).function("plant", partial)).answers()[0];
    assert!(answer.lower <= 0.5 && 0.5 <= answer.upper);
}

#[test]
fn a_tie_that_a_functions_rounding_misses_is_noticed() {
    let text = "extern plant(x: real, u: real): real
        state x: real
        x' = plant(x, 0.1)
        target x >= 0.8
        horizon 8
        initial x = 0";
    let certificate = solved(Spec::new(text).function("plant", plant));
    assert_eq!(certificate.status(), Status::Inconclusive);
    assert!(certificate.notes().concat().contains("rounding decides"));
}

#[test]
fn a_certificate_needs_its_own_function_again() {
    let text = solved(Spec::new(PUSH).function("plant", plant)).to_json();
    let stated: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(stated["format"], 2);
    assert_eq!(stated["spec"]["externs"][0]["name"], "plant");
    let read = Certificate::from_json(&text).unwrap();
    assert_eq!(read.verify().unwrap_err().kind(), ErrorKind::Function);
    read.clone().function("plant", plant).verify().unwrap();
    let other = read.function("plant", |batch| each(batch, |it| it[0] + 1.01 * it[1]));
    let error = other.verify().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Rejected);
    assert!(
        error
            .to_string()
            .contains("another function than this `plant`")
    );

    let sandbox = Sandbox::with(&[("push.ra", PUSH), ("made.cert.json", &text)]);
    let uses = ["verify", "simulate", "grid", "report"].map(|it| format!("{it} made.cert.json"));
    for arguments in uses.iter().map(String::as_str).chain(["push.ra"]) {
        let ran = sandbox.run(arguments).exits(2);
        ran.says("the function `plant` is needed").says("Python");
    }
    for arguments in [
        "check push.ra",
        "plan push.ra",
        "export made.cert.json --to c",
    ] {
        sandbox.run(arguments).exits(0);
    }
    let swept = sandbox.run("push.ra --method sweep").exits(2);
    swept.says("cannot enclose").says("push.ra:1:8");
    assert_eq!(sandbox.listing(), ["made.cert.json", "push.ra"]);
}
