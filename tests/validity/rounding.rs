//! Specs on which doubles and the text part ways: the certificate is about the text, or says not.

use crate::run::Spec;

#[test]
fn a_norm_of_high_order_does_not_underflow() {
    let text = "state x: real[2]\nnoise w: real[2] ~ uniform(-0.002, 0.002)\nx' = w
                safe norm(x, 200) <= 0.001\nhorizon 1\ninitial x = [0, 0]";
    Spec::new(text).assert_certifies(&[0.25]);
}

#[test]
fn adding_zero_makes_a_zero_positive() {
    let text = "const offset = 0\nstate y: real\nstate heading: real\ny' = y
                heading' = atan2(-2 * y + offset, -1)
                safe heading >= 0\nhorizon 1\ninitial y = 0, heading = 0";
    Spec::new(text).assert_certifies(&[1.0]);
}

#[test]
fn a_tie_that_rounding_overturns_is_neither_certified_nor_refuted() {
    let spec = |target: &str| {
        Spec::new(&format!(
            "state x: real\nnoise moves ~ bernoulli(0.9)\nx' = if moves then x + 0.1 else x
             target {target}\nhorizon 8\ninitial x = 0\nrequire probability >= 0.3"
        ))
    };
    let run = spec("x >= 0.8").run(&[]);
    assert_eq!(run.certificate["status"], "inconclusive");
    assert!(
        run.certificate["notes"][0]
            .as_str()
            .unwrap()
            .contains("`x >= 0.8` on line 4")
    );
    run.assert_verifies();
    spec("x >= 0.8 - 1e-9").assert_certifies(&[0.43046721]);
}

#[test]
fn a_truncated_normal_is_not_coupled_as_a_whole_one() {
    // With the best action, both draws must lie within 0.5 of 0.
    let inside = libm::erf(0.5 / 2.0_f64.sqrt()) / libm::erf(1.0 / 2.0_f64.sqrt());
    let text = "state x: real[2]\naction u: {0, 0.3}\nnoise w: real[2] ~ normal(0, sd = 1) in -1..1
                x' = u + w\nsafe x in -0.5..0.5\nhorizon 1\ninitial x = [0, 0]\naccuracy 0.02";
    Spec::new(text).assert_certifies(&[inside * inside]);
}
