//! The public Rust interface.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use racheck::{Certificate, ErrorKind, Method, Spec, Status};
use serde_json::Value;

use crate::sandbox::{ERRAND, PHI_OF_1, PUSH, RUIN, Sandbox, WALK, without_run};

#[test]
fn the_library_and_the_binary_write_the_same_certificate() {
    let spec = Spec::new(format!("\u{FEFF}{PUSH}"))
        .name("push.ra")
        .set("goal", "0.5");
    let problem = spec
        .accuracy(0.03)
        .confidence(0.99)
        .seed(5)
        .check()
        .unwrap();
    let ours: Value = serde_json::from_str(&problem.solve().unwrap().to_json()).unwrap();
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    let ran =
        sandbox.run("push.ra --json --set goal=0.5 --accuracy 0.03 --confidence 0.99 --seed 5");
    assert!(without_run(ours) == without_run(ran.exits(0).json()));
}

#[test]
fn a_certificate_read_back_steers_to_the_middle_on_any_thread() {
    let solved = Spec::new(WALK).check().unwrap().solve().unwrap();
    let certificate = Certificate::from_json(&solved.to_json()).unwrap();
    assert_eq!(certificate.answers(), solved.answers());
    assert_eq!((certificate.horizon(), certificate.confidence()), (3, 0.95));
    std::thread::scope(|scope| {
        for step in 0..3 {
            let shared = &certificate;
            scope.spawn(move || {
                assert_eq!(shared.action(step, &[0.6]).unwrap(), [-0.5]);
                assert_eq!(shared.action(step, &[-0.6]).unwrap(), [0.5]);
            });
        }
    });
    for (step, state) in [
        (3, &[0.0][..]),
        (0, &[]),
        (0, &[0.0, 0.0]),
        (0, &[f64::NAN]),
    ] {
        assert_eq!(
            certificate.action(step, state).unwrap_err().kind(),
            ErrorKind::Argument
        );
    }
}

#[test]
fn verify_rejects_an_edited_claim() {
    let certificate = Spec::new(PUSH).check().unwrap().solve().unwrap();
    certificate.verify().unwrap();
    let mut edited: Value = serde_json::from_str(&certificate.to_json()).unwrap();
    edited["confidence"] = 0.999_999.into();
    let error = Certificate::from_json(&edited.to_string())
        .unwrap()
        .verify()
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Rejected);
    assert!(error.to_string().contains("`confidence`"), "{error}");
    assert_eq!(
        Certificate::from_json("{").unwrap_err().kind(),
        ErrorKind::Unreadable
    );
}

#[test]
fn a_stopped_run_claims_nothing() {
    let problem = Spec::new(PUSH).check().unwrap();
    let certificate = problem
        .solve_until(Arc::new(AtomicBool::new(true)))
        .unwrap();
    let answer = certificate.answers()[0];
    assert_eq!(
        (certificate.status(), answer.lower, answer.upper),
        (Status::Inconclusive, 0.0, 1.0)
    );
    assert!(certificate.notes()[0].contains("interrupted"));
}

#[test]
fn mistakes_come_back_as_values() {
    let spec = || Spec::new(PUSH);
    for bad in [
        spec().accuracy(f64::NAN),
        spec().confidence(1.0),
        spec().budget(Duration::MAX),
    ] {
        assert_eq!(bad.check().unwrap_err().kind(), ErrorKind::Argument);
    }
    let unused = Spec::new(format!("const spare = 1\n{PUSH}"))
        .check()
        .unwrap();
    let warning = &unused.warnings()[0];
    assert_eq!(
        (warning.code(), warning.is_error(), warning.position()),
        ("W0101", false, Some((1, 7)))
    );

    let no_data = Spec::new(PUSH.replace("normal(0, sd = 1)", "empirical(\"w.csv\")"))
        .check()
        .unwrap_err();
    assert!(no_data.diagnostics()[0].message().contains("Spec::data"));

    let root = Spec::new(PUSH.replace("+ w", "+ sqrt(w)")).name("root.ra");
    let fault = root.check().unwrap().solve().unwrap_err();
    assert_eq!(fault.kind(), ErrorKind::Spec);
    assert!(fault.to_string().contains("root.ra:5:17"), "{fault}");
}

#[test]
fn a_sweep_bounds_any_state_and_samples_do_not() {
    let solve = |method| Spec::new(PUSH).method(method).check().unwrap().solve();
    let swept = solve(Method::Sweep).unwrap();
    assert_eq!((swept.method(), swept.confidence()), (Method::Sweep, 1.0));
    assert_eq!(swept.action(0, &[0.0]).unwrap(), [1.0]);
    let bounds = swept.bounds(0, 0, &[0.0, -1.0, 1.0]).unwrap();
    for (found, truth) in bounds.iter().zip([0.5, 1.0 - PHI_OF_1, 1.0]) {
        assert!(found.lower <= truth && truth <= found.upper, "{found:?}");
    }
    assert!(bounds[0].upper - bounds[0].lower < 0.1 && bounds[2].lower == 1.0);
    assert_eq!(swept.bounds(1, 0, &[0.5]).unwrap()[0].upper, 0.0);

    let sampled = solve(Method::Sample).unwrap();
    for refused in [
        swept.bounds(2, 0, &[0.0]),
        swept.bounds(0, 1, &[0.0]),
        swept.bounds(0, 0, &[f64::NAN]),
        sampled.bounds(0, 0, &[0.0]),
    ] {
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Argument);
    }
    swept.verify().unwrap();
    let starved = swept.memory(1);
    assert_eq!(starved.verify().unwrap_err().kind(), ErrorKind::Unfinished);
    let stopped = sampled.until(Arc::new(AtomicBool::new(true)));
    assert_eq!(stopped.verify().unwrap_err().kind(), ErrorKind::Unfinished);
}

#[test]
fn a_caller_carries_the_stage_of_a_task() {
    let certificate = Spec::new(ERRAND).check().unwrap().solve().unwrap();
    assert_eq!(certificate.control(0, 0, &[0.75]).unwrap(), [1.0]);
    assert_eq!(certificate.next_stage(0, 0, &[0.75]).unwrap(), Some(0));
    assert_eq!(certificate.control(1, 0, &[1.75]).unwrap(), [0.0]);
    let stage = certificate.next_stage(1, 0, &[1.75]).unwrap().unwrap();
    assert_ne!(stage, 0);
    assert_eq!(certificate.next_stage(2, stage, &[0.1]).unwrap(), None);
    let error = certificate.action(0, &[0.75]).unwrap_err();
    assert!(error.to_string().contains("`control`"), "{error}");
}

#[test]
fn a_policy_may_be_stationary_or_real() {
    let ruin = Spec::new(RUIN).check().unwrap().solve().unwrap();
    assert_eq!(ruin.horizon(), usize::MAX);
    assert_eq!(ruin.action(1_000_000, &[9.0]).unwrap(), [1.0]);

    let text = PUSH.replace("{rest = 0, shove = 1}", "real in -1..0.7");
    let real = Spec::new(text)
        .accuracy(1e-4)
        .check()
        .unwrap()
        .solve()
        .unwrap();
    let push = real.action(0, &[0.0]).unwrap()[0];
    assert!((0.699..=0.7).contains(&push), "{push}");
}

#[test]
fn a_sweep_that_is_stopped_keeps_its_best_round() {
    let problem = Spec::new(WALK).accuracy(1e-9).check().unwrap();
    for round in [0, 2] {
        let (stop, seen) = (Arc::new(AtomicBool::new(false)), std::cell::Cell::new(None));
        let certificate = problem.solve_watched(stop.clone(), |progress| {
            assert_eq!(progress.method, Method::Sweep);
            stop.store(progress.round == round, Ordering::Relaxed);
            seen.set(progress.width);
        });
        let certificate = certificate.unwrap();
        let widths = certificate
            .answers()
            .iter()
            .map(|each| each.upper - each.lower);
        assert_eq!(widths.reduce(f64::max), seen.get());
        assert_eq!(seen.get() < Some(0.1), round > 0);
        assert!(certificate.notes()[0].contains("interrupted"));
        certificate.verify().unwrap();
    }
}

#[test]
fn values_replace_a_constant_bit_for_bit() {
    let values = [
        0.1 + 0.2,
        -5e-324,
        f64::MAX,
        1.0 / 3.0,
        -1e-7,
        2f64.powi(60),
    ];
    for (declared, columns, read) in [
        ("zeros(6)", 1, "c"),
        ("zeros(2, 3)", 3, "[c[1]; c[2]]"),
        ("zeros(1, 6)", 6, "[c[1, i] for i in 1..6]"),
    ] {
        let text = format!(
            "const c = {declared}\nstate x: real[6]\nx' = x\nsafe x[1] < 0\nhorizon 0\ninitial x = {read}"
        );
        let spec = Spec::new(text).set_values("c", columns, &values);
        let json = spec.check().unwrap().solve().unwrap().to_json();
        let certificate: Value = serde_json::from_str(&json).unwrap();
        assert_eq!(
            certificate["results"][0]["initial"]["x"],
            serde_json::json!(values)
        );
    }
    for (columns, values) in [(0, &[1.0][..]), (2, &[1.0]), (1, &[]), (1, &[f64::NAN])] {
        let refused = Spec::new(PUSH).set_values("goal", columns, values).check();
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Argument);
    }
}
