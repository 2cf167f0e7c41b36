//! Certificates that no run writes, but that agree with themselves in every field.

use super::claims::Claims;
use super::replay::Sampler;
use super::*;
use crate::api::pipeline;
use crate::certificate::{Certificate, Checksums, RolloutsRecord};
use crate::language::Overrides;
use crate::model::limits;
use crate::proof::sample::evidence::Streams;
use crate::search::planned::PlannedSpec;

/// The probability is 1/2.
const COIN: &str = "state x: real\nnoise w ~ normal(0, sd = 1)\nx' = w\ntarget x > 0\nhorizon 1\n\
    initial x = -1\n";
const STEERED: &str = "state x: real\naction u: {-1, 1}\nnoise w ~ normal(0, sd = 1)\n\
    x' = x + u + w\nsafe x in -2..2\nhorizon 2\ninitial x = 0.5\nclass spline(count = 16)\n";

fn certify(source: &str) -> Certificate {
    let planned =
        PlannedSpec::new(source.into(), Overrides::default(), &|_| Err(String::new())).unwrap();
    let clock = Clock::unlimited().within(limits::BUDGET);
    pipeline::certify(&planned, "", &clock, &|_| {}).unwrap()
}

fn with_sampler<T>(certificate: &Certificate, work: impl FnOnce(&Sampler) -> T) -> T {
    let opened = Opened::new(certificate.clone()).unwrap();
    let clock = Clock::unlimited();
    let sampled = opened.sampled().unwrap();
    let claims = Claims::new(&sampled).unwrap();
    work(&Sampler::new(&claims, &clock, &|_| {}).unwrap())
}

/// With its claims and hashes derived again from its stated samples.
fn restated(mut certificate: Certificate) -> Certificate {
    let derived = with_sampler(&certificate, |Sampler { claims, .. }| {
        let result = claims.result(0, claims.evidence[0], &claims.split);
        (result, claims.status(&claims.evidence), claims.split.into())
    });
    (
        certificate.results[0],
        certificate.status,
        certificate.plan.as_mut().unwrap().split,
    ) = derived;
    certificate.checksums = Checksums::of(&certificate);
    certificate
}

fn rollouts(certificate: &mut Certificate) -> &mut RolloutsRecord {
    certificate.results[0].rollouts.as_mut().unwrap()
}

/// Draws the stated batch for real.
fn roll_out(certificate: &mut Certificate) {
    let (seed, round) = (certificate.seed, certificate.replay.as_ref().unwrap().round);
    rollouts(certificate).successes = with_sampler(certificate, |sampler| {
        let like = sampler.claims.evidence[0].rollouts.unwrap();
        let batch = sampler.roll_out(0, like, Streams { seed, round });
        batch.unwrap().successes
    });
}

/// The deviation, or the first field rejected.
fn judged(certificate: &Certificate, fresh_seed: Option<u64>) -> Result<f64, String> {
    let text = certificate.to_json();
    match verify(
        &text,
        &Default::default(),
        fresh_seed,
        0,
        &Clock::unlimited(),
        &|_| {},
    )
    .unwrap()
    {
        Outcome::Verified(verified) => Ok(verified.deviation),
        Outcome::Rejected(findings) => Err(findings[0].field.clone()),
        Outcome::Unfinished => unreachable!("the clock is unlimited"),
    }
}

#[test]
fn a_few_flipped_rollouts_are_tolerated_and_no_more() {
    let mut honest = certify(COIN);
    rollouts(&mut honest).runs = 1_000_000;
    roll_out(&mut honest);
    let flipped = |count| {
        let mut certificate = honest.clone();
        rollouts(&mut certificate).successes += count;
        judged(&restated(certificate), None)
    };
    // The interval is about 0.0026 wide, so the tolerance is 26 rollouts.
    assert_eq!(flipped(0), Ok(0.0));
    assert!((flipped(20).unwrap() - 2e-5).abs() < 1e-8);
    assert_eq!(flipped(30), Err("results[0].rollouts.successes".into()));
}

#[test]
fn the_tolerance_cannot_decide_a_requirement() {
    let mut honest = certify(COIN);
    rollouts(&mut honest).runs = 1_000_000;
    roll_out(&mut honest);
    let threshold = restated(honest.clone()).results[0].lower + 1e-6;
    honest.spec.source += &format!("require probability >= {threshold}");
    honest.spec.sha256 = certificate::sha256(&honest.spec.source);
    assert_eq!(judged(&restated(honest.clone()), None), Ok(0.0));
    rollouts(&mut honest).successes += 2;
    assert_eq!(judged(&restated(honest), None), Err("status".into()));
}

#[test]
fn a_plan_that_this_planner_would_not_make_verifies() {
    let mut other = certify(COIN);
    let plan = other.plan.as_mut().unwrap();
    let rung = &mut plan.rounds[0];
    (rung.base_points, plan.base_points) = (77, 77);
    plan.rounds = vec![rung.clone(); 9];
    (plan.split.rounds, plan.split.batches) = (9, 2);
    (
        other.replay.as_mut().unwrap().round,
        other.results[0].estimate,
    ) = (8, None);
    (rollouts(&mut other).batch, rollouts(&mut other).runs) = (1, 12_345);
    rollouts(&mut other).successes = 0;
    roll_out(&mut other);
    assert_eq!(judged(&restated(other), None), Ok(0.0));
}

#[test]
fn a_cherry_picked_seed_replays_but_fails_on_fresh_samples() {
    // Under `minimize`, the runs that go the controller's way are those that miss the target.
    for (objective, wanted, field) in [
        ("maximize", 10, "results[0].lower"),
        ("maximize", 0, "results[0].upper"),
        ("minimize", 10, "results[0].upper"),
    ] {
        let mut lucky = certify(&format!("{COIN}objective {objective}"));
        lucky.results[0].estimate = None;
        (rollouts(&mut lucky).runs, rollouts(&mut lucky).successes) = (10, 5);
        while rollouts(&mut lucky).successes != wanted {
            lucky.seed += 1;
            roll_out(&mut lucky);
        }
        let lucky = restated(lucky);
        assert!(!(lucky.results[0].lower..=lucky.results[0].upper).contains(&0.5));
        assert_eq!(judged(&lucky, None), Ok(0.0));
        assert_eq!(judged(&lucky, Some(1)), Err(field.into()));
    }
}

#[test]
fn fresh_replicates_expose_a_dual_that_is_too_low() {
    let mut low = certify(STEERED);
    low.results[0].rollouts = None;
    let dual = low.results[0].dual.as_mut().unwrap();
    (dual.replicates, dual.bound) = (4000, dual.mean - 0.02);
    match with_sampler(&low, |sampler| fresh::certify(sampler, 1)) {
        Err(Failure::Findings(findings)) => assert_eq!(findings[0].field, "results[0].upper"),
        other => panic!("{other:?}"),
    }
}

#[test]
fn fresh_intervals_hold_and_an_honest_certificate_is_never_rejected() {
    let steered = certify(&format!("{STEERED}accuracy 0.03"));
    let coin = certify(&format!("{COIN}accuracy 0.03\nconfidence 0.8"));
    for seed in 0..20 {
        assert_eq!(judged(&steered, Some(seed)), Ok(0.0));
    }
    let mut misses = 0;
    for seed in 0..200 {
        let fresh = with_sampler(&coin, |sampler| fresh::certify(sampler, seed)).unwrap();
        misses += u32::from(!(fresh.results[0].lower..=fresh.results[0].upper).contains(&0.5));
    }
    // 40 are allowed on average, with a standard deviation below 6.
    assert!((20..=58).contains(&misses), "{misses}");
}
