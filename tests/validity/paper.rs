//! The paper's case study, and a run at its theorem's sizes.

use std::fs;

use crate::run::{Run, Spec, sized, specs};
use crate::shipped::{assert_in_the_manual, assert_sound, references};

#[track_caller]
fn assert_estimates_within(error: f64, name: &str, run: &Run) {
    for row in references().iter().filter(|row| row.spec == name) {
        let estimate = run.number(&format!("/results/{}/estimate", row.line));
        assert!(
            (estimate - row.probability).abs() <= error,
            "{estimate} on line {}",
            row.line
        );
    }
}

#[track_caller]
fn assert_reproduces_the_case_study(run: &Run) {
    assert_sound("two_room_paper", run);
    assert_estimates_within(0.03, "two_room_paper", run);
    let [n, m, m0, b, b0] =
        ["N", "M", "M0", "B", "B0"].map(|key| run.number(&format!("/plan/{key}")));
    assert_eq!([n, m, m0], [600.0, 1000.0, 1000.0]);
    // Numerical integration gives 2.32, and the paper 3.07.
    assert!((2.32..=3.07).contains(&b), "{b}");
    // The peak of the noise's density, times the area of the safe set outside the target.
    let exact = (4.5 * 4.5 - 1.0) / (std::f64::consts::TAU * 0.25);
    assert!((exact..=12.26).contains(&b0), "{b0}");

    assert_eq!(
        run.certificate["holdout"]["steps"]
            .as_array()
            .unwrap()
            .len(),
        9
    );
    for step in 0..9 {
        // The paper's lie between 0.003 and 0.005.
        for error in ["fit_error", "bias"] {
            let found = run.number(&format!("/holdout/steps/{step}/{error}"));
            assert!(
                (0.001..0.008).contains(&found),
                "{error} {found} in entry {step}"
            );
        }
    }
    assert!(
        run.number("/holdout/accuracy") >= 1.0,
        "the paper's own is vacuous"
    );
}

/// The hold-out errors are means over base points, so fewer of those estimate the same figures.
#[test]
fn the_case_study_is_reproduced() {
    let text = fs::read_to_string(specs().join("two_room_paper.ra")).unwrap();
    assert!(text.contains("holdout(N = 4000,"));
    let holdout = format!("holdout(N = {},", sized(200, 4000));
    let run = Spec::new(&text.replace("holdout(N = 4000,", &holdout)).run(&[]);
    assert_reproduces_the_case_study(&run);
    assert_in_the_manual("two_room_paper", &run);
    for row in references()
        .iter()
        .filter(|row| row.spec == "two_room_paper")
    {
        run.assert_quoted("paper.md", &format!("{:.4}", row.probability), row.line, 3);
    }
}

#[test]
fn the_apriori_bound_runs_at_the_theorems_sizes() {
    let run = Spec::shipped("apriori").run(&[]);
    assert_sound("apriori", &run);
    assert_in_the_manual("apriori", &run);
    for size in ["N", "M", "M0"] {
        let theorem = run.number(&format!("/plan/apriori/{size}"));
        assert_eq!(run.number(&format!("/plan/{size}")), theorem, "{size}");
    }
    let accuracy = run.number("/apriori/accuracy");
    assert!(accuracy <= 0.15, "{accuracy}");
    assert_estimates_within(accuracy, "apriori", &run);
    let assumptions = run.certificate["apriori"]["assumptions"].to_string();
    assert!(
        assumptions.contains("Bellman") && assumptions.contains("0.015"),
        "{assumptions}"
    );
}
