//! Each property, objective and kind of model, on problems that can be solved by hand.

use std::f64::consts::TAU;

use crate::phi;
use crate::run::{SURE, Spec};

const MINIMIZE: &str = "objective minimize";
const WALK: &str = "
    state x: real
    action u: {-1, 0, 0.5}
    noise w ~ normal(0, sd = 1)
    x' = x + u + w";

#[track_caller]
fn assert_certifies(parts: &[&str], probabilities: &[f64]) {
    Spec::new(&parts.join("\n")).assert_certifies(probabilities);
}

fn mass(mean: f64, [low, high]: [f64; 2]) -> f64 {
    phi(high - mean) - phi(low - mean)
}

/// The chance that a walk from 0 is still at or above 0 after each of its steps. By Sparre
/// Andersen's theorem it is the same for every symmetric continuous law.
fn stays_above(steps: u32) -> f64 {
    (1..=steps).map(|k| 1.0 - 0.5 / f64::from(k)).product()
}

#[test]
fn a_start_in_the_target_gives_one_and_an_unsafe_start_zero() {
    // In the target; on its face; in it but unsafe; unsafe; in the obstacle.
    let starts = [1.5, 1.0, 2.5, -4.0, -1.0].map(|x| format!("initial x = {x}\n"));
    let sets = "safe x in -3..2\navoid x in -1..-0.5\ntarget x in 1..3";
    for horizon in ["horizon 0", "horizon 1", "horizon 5"] {
        for objective in ["", MINIMIZE] {
            let text = [WALK, sets, horizon, objective, &starts.concat()].join("\n");
            let exact = [1.0, 1.0, 1.0, 0.0, 0.0].map(|payoff| [payoff; 2]);
            assert_eq!(Spec::new(&text).run(&[]).intervals(), exact, "{text}");
        }
    }
}

#[test]
fn horizon_zero_asks_only_where_the_path_starts() {
    let rest = "safe x in -1..2\nhorizon 0\ninitial x = 0\ninitial x ~ normal(0.5, sd = 1)";
    for objective in ["", MINIMIZE] {
        assert_certifies(&[WALK, rest, objective], &[1.0, mass(0.5, [-1.0, 2.0])]);
        assert_certifies(
            &[WALK, rest, "target x in 1..3", objective],
            &[0.0, mass(0.5, [1.0, 3.0])],
        );
    }
}

#[test]
fn horizon_one_takes_the_best_action() {
    let rest = "horizon 1\ninitial x = -0.75\ninitial x = 0.9";
    let properties = [
        ("safe x in -1..1", [-1.0, 1.0]),
        ("target x >= 1", [1.0, f64::INFINITY]),
        ("safe x in -1..1.5\ntarget x in 1..3", [1.0, 3.0]),
    ];
    for (sets, wins) in properties {
        let values = [-0.75, 0.9].map(|x| [-1.0, 0.0, 0.5].map(|u| mass(x + u, wins)));
        let best = |pick: fn(f64, f64) -> f64| values.map(|[a, b, c]| pick(a, pick(b, c)));
        assert_certifies(&[WALK, sets, rest], &best(f64::max));
        assert_certifies(&[WALK, sets, rest, MINIMIZE], &best(f64::min));
    }
}

/// Two steps of sizes a and b both end at or above 0 with Sheppard's orthant probability. A large
/// step and then a small one is safest, and the reverse least safe.
#[test]
fn horizon_two_has_the_orthant_probability() {
    let model = "state x: real\naction size: {1, 2}\nnoise w ~ normal(0, sd = size)
                 x' = x + w\nhorizon 2\ninitial x = 0";
    let orthant = |a: f64, b: f64| 0.25 + (a / a.hypot(b)).asin() / TAU;
    let (most, least) = (orthant(2.0, 1.0), orthant(1.0, 2.0));
    assert_certifies(&[model, "safe x >= 0"], &[most]);
    assert_certifies(&[model, "avoid x < 0", MINIMIZE], &[least]);
    assert_certifies(&[model, "target x < 0"], &[1.0 - least]);
    assert_certifies(&[model, "target x < 0", MINIMIZE], &[1.0 - most]);
}

/// The drift can only hurt.
#[test]
fn every_symmetric_walk_stays_above_its_start_equally_often() {
    let steps = [
        ("normal(0, sd = 1)", "w"),
        ("uniform(0, 2)", "1 - w"),
        ("laplace(0, scale = 1)", "w"),
        ("triangular(-2, 0, 2)", "w"),
        ("student_t(3)", "w"),
        ("beta(0.5, 0.5)", "2 * w - 1"),
        ("normal(0, sd = 1)", "w^3"),
    ];
    for (law, step) in steps {
        let text = format!(
            "state x: real\naction drift: {{-0.5, 0}}\nnoise w ~ {law}\nx' = x + drift + {step}
             safe x >= 0\nhorizon 5\ninitial x = 0"
        );
        assert_certifies(&[&text], &[stays_above(5)]);
    }
}

#[test]
fn units_do_not_matter() {
    for (unit, origin) in [(1e-9, 0.0), (1e9, 0.0), (1e-3, 1e3)] {
        let text = format!(
            "state x: real\naction drift: {{-0.5, 0}}\nnoise w ~ normal(0, sd = {unit})
             x' = x + {unit} * drift + w\nsafe x >= {origin}\nhorizon 4\ninitial x = {origin}"
        );
        assert_certifies(&[&text], &[stays_above(4)]);
    }
}

#[test]
fn walks_in_several_dimensions() {
    let model = |size: i32, noise: &str| {
        format!(
            "state x: real[{size}]\naction drift: {{-0.5, 0}}\nnoise w ~ normal(zeros({size}), {noise})
             x' = x + drift + w\nsafe all(x >= 0)\ninitial x = zeros({size})"
        )
    };
    for size in [2, 3] {
        assert_certifies(
            &[&model(size, "sd = 1"), "horizon 3\naccuracy 0.02"],
            &[stays_above(3).powi(size)],
        );
    }
    // Under a singular covariance the second coordinate is twice the first.
    assert_certifies(
        &[&model(2, "cov = [1, 2; 2, 4]"), "horizon 3\naccuracy 0.02"],
        &[stays_above(3)],
    );
    let orthant = 0.25 + (-0.6_f64).asin() / TAU;
    assert_certifies(
        &[&model(2, "cov = [1, -1.2; -1.2, 4]"), "horizon 1"],
        &[orthant],
    );
}

/// The last position is normal: each push and gust counts once for each step that it has acted.
#[test]
fn noise_reaches_a_position_through_its_velocity() {
    let model =
        "state x: real\nstate v: real\naction push: {0, 0.25}\nnoise gust ~ normal(0, sd = 1)
                 v' = v + push + gust\ntarget time == 3 and x > 0\nhorizon 3\ninitial x = 0, v = 0";
    let updates = [
        ("x' = x + v", [2.0, 1.0, 0.0]),
        ("x' = x + v + (push + gust) / 2", [2.5, 1.5, 0.5]),
    ];
    for (update, weights) in updates {
        let deviation = weights.iter().map(|w| w * w).sum::<f64>().sqrt();
        let mean = 0.25 * weights.iter().sum::<f64>();
        assert_certifies(&[model, update], &[phi(mean / deviation)]);
        assert_certifies(&[model, update, MINIMIZE], &[0.5]);
    }
}

/// Stock lasts for four demands if at least four events of a Poisson process fall within it.
#[test]
fn a_subtracted_demand_keeps_its_sign() {
    let model = "state stock: real\naction rate: {1, 2}\nnoise demand ~ exponential(rate = rate)
                 stock' = stock - demand\nsafe stock >= 0\nhorizon 4\ninitial stock = 2.5";
    let lasts =
        |mean: f64| 1.0 - (-mean).exp() * (1.0 + mean + mean * mean / 2.0 + mean.powi(3) / 6.0);
    assert_certifies(&[model], &[lasts(5.0)]);
    assert_certifies(&[model, MINIMIZE], &[lasts(2.5)]);
}

/// In an unfair game it is best to stake all that is needed (Dubins and Savage).
#[test]
fn bold_play_is_best_and_lands_exactly_on_the_faces() {
    let text = "
        state x: real
        action stake: {0.125, 0.25, 0.5}
        noise wins ~ bernoulli(0.4)
        let bet = min(stake, x, 1 - x)
        x' = if wins then x + bet else x - bet
        safe x > 0
        target x >= 1
        horizon 4
        initial x = 0.25
        initial x = 0.75";
    let exact = [0.4 * 0.4, 0.4 + 0.6 * 0.4];
    assert_certifies(&[&text.replace("real", "linspace(0, 1, 9)")], &exact);
    assert_certifies(&[text], &exact);
}

/// A controller that saw the next draw, or could not see the current one, would do differently.
#[test]
fn a_policy_sees_the_present_and_not_the_future() {
    let text = "
        state x: real
        action choice: {keep = 0, redraw = 1}
        noise w ~ uniform(0, 1)
        x' = if choice == 0 then x else w
        target time == 3 and x > 0.8
        horizon 3
        initial x = 0";
    assert_certifies(&[text], &[1.0 - 0.8_f64.powi(3)]);
    let guess = "
        state x: real
        action side: {-1, 1}
        noise w ~ normal(0, sd = 1)
        x' = side * w
        safe x >= 0
        horizon 3
        initial x = 0";
    assert_certifies(&[guess], &[0.125]);
}

/// The action must be the sign of the drawn start, and then E[phi(|x|)] is 3/4.
#[test]
fn the_first_action_answers_a_drawn_start() {
    let text = "
        state x: real
        action side: {-1, 1}
        noise w ~ normal(0, sd = 1)
        x' = side * x + w
        target time == 1 and x > 0
        horizon 1
        initial x ~ normal(0, sd = 1)
        initial x = -1";
    assert_certifies(&[text], &[0.75, phi(1.0)]);
    assert_certifies(&[text, MINIMIZE], &[0.25, phi(-1.0)]);
}

/// Each state is a fresh draw, so the steps are separate problems. `time` is the old state's step
/// in an update, and the tested state's step in a set.
#[test]
fn sets_and_updates_move_with_time() {
    let model = "
        const centre = [0, 1, -1, 2]
        state x: real
        action u: {-1, 0, 1}
        noise w ~ normal(0, sd = 1)
        x' = u + 0.3 * time + w
        safe abs(x - centre[time + 1]) <= 1 + time / 4
        horizon 3
        initial x = 0
        initial x ~ uniform(0, 4)";
    let stays = mass(1.0, [-0.25, 2.25]) * mass(-0.7, [-2.5, 0.5]) * mass(1.6, [0.25, 3.75]);
    assert_certifies(&[model], &[stays, 0.25 * stays]);
    let arrives = mass(1.0, [-0.25, 2.25]) * mass(1.3, [1.0, f64::INFINITY]);
    assert_certifies(
        &[model, "target time == 2 and x > 1"],
        &[arrives, 0.25 * arrives],
    );
}

/// Only the mode tells the paths apart, and there are three chances to arm it.
#[test]
fn a_mode_is_part_of_the_state() {
    let text = "
        state x: real
        state armed: {0, 1}
        action arm: {0, 1}
        noise obeys ~ bernoulli(0.3)
        noise w ~ normal(0, sd = 1)
        x' = w
        armed' = if obeys then arm else armed
        target time == 3 and armed == 1 and x > -1
        horizon 3
        initial x = 0, armed = 0
        initial x = 0, armed ~ bernoulli(0.4)";
    let fails = 0.7_f64.powi(3);
    assert_certifies(
        &[text],
        &[(1.0 - fails) * phi(1.0), (1.0 - 0.6 * fails) * phi(1.0)],
    );
    assert_certifies(&[text, MINIMIZE], &[0.0, 0.4 * fails * phi(1.0)]);
}

/// What leaves one tank enters the other, so their sum is the sum of the actions. Drawn apart,
/// the flows would seldom cancel.
#[test]
fn two_updates_read_the_same_draw() {
    let text = "
        state a: real
        state b: real
        action fill: {0, 1}
        noise flow ~ exponential(rate = 1)
        a' = a + fill - flow
        b' = b + flow
        target time == 2 and a + b in 1.5..2.5 and b <= 2
        horizon 2
        initial a = 0, b = 0";
    assert_certifies(&[text], &[1.0 - 3.0 * (-2.0_f64).exp()]);
}

/// The columns of a row stay together: drawn apart, the first would be at least the second
/// 17 times in 25, not 20.
#[test]
fn empirical_noise_draws_whole_rows() {
    let text = "
        state x: real
        action column: {1, 2}
        noise w: real[2] ~ empirical(\"gusts.csv\")
        x' = w[column] - w[3 - column]
        safe x >= 0
        horizon 2
        initial x = 0";
    let rows = "left,right\n1,0\n2,1\n3,2\n3,2\n0,3\n";
    for (objective, step) in [("", 0.8), (MINIMIZE, 0.2)] {
        Spec::new(&[text, objective].join("\n"))
            .with_file("gusts.csv", rows)
            .assert_certifies(&[step * step]);
    }
}

#[test]
fn every_class_and_policy_certifies_the_same_answer() {
    let model = "state x: real\naction side: {-1, 1}\nnoise w ~ normal(0, sd = 1)\nx' = side * x + w
                 safe x in -7..7\ntarget time == 2 and x > 0\nhorizon 2\ninitial x = 0\naccuracy 0.02";
    let choices = [
        "class rbf",
        "class rbf(p = 1)\nbase explore",
        "class cells",
        "class spline",
        "class network(width = 16)",
        "policy tree(depth = 3)",
    ];
    for choice in choices {
        let run = Spec::new(&[model, choice].join("\n")).assert_certifies(&[0.75]);
        let estimate = run.number("/results/0/estimate");
        assert!((estimate - 0.75).abs() < 0.02, "{estimate}: {run}");
        run.assert_verifies();
    }
}

/// One cell cannot tell the sign of the state, so its policy wins half of the time.
#[test]
fn a_useless_fit_gives_a_wide_interval_and_no_verdict() {
    let text = "state x: real\naction side: {-1, 1}\nnoise w ~ normal(0, sd = 1)\nx' = side * x + w
                safe x in -7..7\ntarget time == 2 and x > 0\nhorizon 2\ninitial x = 0
                class cells(count = 1)\nsamples N = 4, M = 1, M0 = 1\nrequire probability >= 0.6";
    let run = Spec::new(text).run(&SURE);
    run.assert_holds(0, 0.75, 0.0);
    run.assert_holds(0, 0.5, 0.0);
    assert_eq!(run.certificate["status"], "inconclusive");
    run.assert_verifies();
}
