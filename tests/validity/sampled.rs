//! What sampling does beyond the reach of a grid: real actions, no deadline, tasks, and `require`.

use crate::phi;
use crate::run::{Run, SURE, Spec};

/// Three idle coordinates beside `x` put the model beyond the sweep.
fn beyond_grids(text: &str) -> Spec {
    let idle = "state idle: real[3]\nnoise v: real[3] ~ normal(0, sd = 1)\nidle' = v";
    Spec::new(&format!("state x: real\n{idle}\n{text}, idle = zeros(3)"))
}

fn has_note(run: &Run, words: &str) -> bool {
    let notes = run.certificate["notes"].as_array().unwrap();
    notes
        .iter()
        .any(|note| note.as_str().unwrap().contains(words))
}

/// The second step must cancel the first step's noise, in the right gear. No list of a few actions
/// comes close, and the middle of the range wins one run in four.
#[test]
fn real_actions_are_learnt_and_only_the_policy_is_bounded() {
    let text = "action gear: {0, 1}\naction u: real in -3..4\nnoise w ~ normal(0, sd = 1)
                x' = if time == 0 then w else x + gear * u + 0.1 * w\nhorizon 2\naccuracy 0.02";
    let best = 2.0 * phi(3.0) - 1.0;
    for (goal, end, other) in [
        ("target time == 2 and abs(x) < 0.3", 1, 1.0),
        (
            "target time == 2 and abs(x) >= 0.3\nobjective minimize",
            0,
            0.0,
        ),
    ] {
        let run = beyond_grids(&format!("{text}\n{goal}\ninitial x = 0")).run(&SURE);
        run.assert_certified();
        let interval = run.intervals()[0];
        assert!(
            interval[end] == other && (interval[1 - end] - other).abs() > 1.0 - best,
            "{run}"
        );
        assert!(has_note(&run, "real values of `u`"), "{run}");
        run.racheck(&["verify", "spec.cert.json", "--fresh"]);
    }
}

/// A step stops below 0 with probability `u`, and at 0.5 or more with `0.5 - u`.
#[test]
fn without_a_deadline_both_ends_hold_for_each_objective() {
    for (actions, objective, probability) in [
        ("{0.1, 0.3}", "maximize", 0.6),
        ("{0.1, 0.3}", "minimize", 0.2),
        ("{0.2}", "maximize", 0.4),
    ] {
        let text = format!(
            "state x: real\naction u: {actions}\nnoise w ~ uniform(0, 1)\nx' = w - u\nsafe x < 0.5
             target x < 0\nobjective {objective}\nhorizon inf\naccuracy 0.02\ninitial x = 0.2"
        );
        let run = Spec::new(&text).assert_certifies(&[probability]);
        assert_eq!(
            run.certificate["policy"]["rules"].as_array().unwrap().len(),
            1
        );
        run.racheck(&["verify", "spec.cert.json", "--fresh"]);
    }
}

/// A first step goes to the target with probability 0.3, fails with 0.2, or else stays for ever.
#[test]
fn runs_that_never_end_widen_the_interval_and_are_named() {
    let model = "state x: real\nnoise w ~ uniform(0, 1)\nx' = if x < 0 then w else x\nsafe x < 0.8
                 horizon inf\naccuracy 0.1\ninitial x = -1";
    for (goal, ends) in [("target x in 0..0.3", [0.3, 0.8]), ("", [0.0, 0.8])] {
        let run = Spec::new(&format!("{model}\n{goal}")).run(&SURE);
        ends.into_iter()
            .for_each(|end| run.assert_holds(0, end, 0.0));
        assert!(
            run.intervals()[0][1] < 0.9 && has_note(&run, "were still going"),
            "{run}"
        );
        run.assert_verifies();
    }
}

/// Staking nothing loses no value in any step. Any policy that goes on staking has the gambler's odds.
#[test]
fn without_a_deadline_the_policy_does_not_stand_still() {
    let text = "state n: int in 0..4\naction stake: {0, 1}\nnoise heads ~ bernoulli(0.6)
                n' = if heads then n + stake else n - stake\nsafe n > 0\ntarget n == 4
                horizon inf\naccuracy 0.25\ninitial n = 2";
    let odds = 0.4_f64 / 0.6;
    let run = Spec::new(text).assert_certifies(&[(1.0 - odds.powi(2)) / (1.0 - odds.powi(4))]);
    assert_eq!(run.number("/replay/round"), 0.0, "{run}");
}

/// The value jumps where the next position is 0. By Sparre Andersen's theorem it starts at 35/128.
#[test]
fn a_position_without_noise_does_not_keep_the_upper_end_loose() {
    let text = "state v1: real\naction drift: {-0.5, 0}\nnoise w ~ normal(0, sd = 1)\nx' = x + v1
                v1' = drift + w\nsafe x >= 0\nhorizon 5\naccuracy 0.02\ninitial x = 0, v1 = 0";
    let run = beyond_grids(text).assert_certifies(&[35.0 / 128.0]);
    assert!(run.number("/replay/round") <= 1.0, "{run}");
    run.assert_verifies();
}

/// The best policy pushes up until `x` has been positive, and then down.
#[test]
fn a_task_is_sampled_as_any_mode() {
    let text = "action u: {-1, 1}\nnoise w ~ normal(0, sd = 1)\nx' = u + w
                task eventually (x > 0 and eventually x < 0)\nhorizon 3\naccuracy 0.03\ninitial x = 0";
    let hit = phi(1.0);
    let run = beyond_grids(text).assert_certifies(&[hit * hit * (3.0 - 2.0 * hit)]);
    run.assert_verifies();
}

/// The probability is 0.999928, far closer to each threshold than the accuracy asks.
#[test]
fn a_require_is_decided_however_coarse_the_accuracy() {
    let model =
        "state x: real\nnoise w ~ normal(0, sd = 1)\nsafe x <= 3.8\nhorizon 1\ninitial x = 0";
    for (rest, status) in [
        ("x' = w\nrequire probability >= 0.9999", "certified"),
        ("x' = w\nrequire probability >= 0.99996", "refuted"),
        (
            "action u: {0, 1}\nx' = w + u\nrequire probability >= 0.9999",
            "certified",
        ),
        (
            "action u: {0, -1}\nx' = w + u\nobjective minimize\nrequire probability <= 0.99996",
            "certified",
        ),
    ] {
        let run = Spec::new(&format!("{model}\n{rest}")).run(&SURE);
        run.assert_holds(0, phi(3.8), 0.0);
        assert_eq!(run.certificate["status"], status, "{run}");
    }
}

#[test]
fn what_sampling_cannot_do_is_refused() {
    let model = "noise w ~ normal(0, sd = 1)\nx' = x + u + w\nsafe x in -3..3";
    for (lines, code) in [
        ("action u: {0, 1}\nhorizon inf\nbound holdout", "E0806"),
        ("action u: real in 0..1\nhorizon 2\nbound holdout", "E0806"),
        ("action u: real in 0..1\nhorizon 2\npolicy tree", "E0807"),
        ("disturbance u: {0, 1}\nhorizon 2\nmethod sample", "E0811"),
    ] {
        let output = beyond_grids(&format!("{lines}\n{model}\ninitial x = 0")).attempt(&[]);
        let said = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.code() == Some(2) && said.contains(code),
            "{said}"
        );
    }
}
