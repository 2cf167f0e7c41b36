//! The public Rust interface.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use racheck::{Certificate, ErrorKind, Spec, Status};
use serde_json::Value;

use crate::sandbox::{PUSH, Sandbox, WALK, without_run};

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
