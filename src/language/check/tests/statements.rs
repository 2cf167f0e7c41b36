use std::time::Duration;

use super::*;
use crate::model::{Base, ClassKind, Objective, PolicyKind, Relation};

#[test]
fn actions_form_a_product_whose_last_coordinate_varies_fastest() {
    let actions = "action a: {off = 0, on = 1}^2\naction b: linspace(-1, 1, 3)";
    let actions = model(&spec(1, actions, "a[1] + b")).actions;
    assert_eq!(actions.listed().len(), 12);
    assert_eq!(actions.listed()[1], [0.0, 0.0, 0.0]);
    assert_eq!(actions.listed()[5], [0.0, 1.0, 1.0]);
    assert_eq!(
        actions.variables[0].labels[1],
        ("[off, on]".into(), vec![0.0, 1.0])
    );
    assert_eq!(actions.variables[1].coordinates(), 2..3);
    assert_eq!(model(&spec(1, "", "x")).actions.listed(), [[0.0; 0]]);
}

#[test]
fn a_state_is_safe_when_every_safe_holds_and_no_avoid_does() {
    let model = model(&spec(1, "safe x > -5\navoid x in 1..2\navoid x > 7", "x"));
    let is_safe = |x| model.graph.evaluate(&[model.safe], |_| x)[0];
    assert_eq!(
        [-6.0, 0.0, 1.0, 3.0, 8.0].map(is_safe),
        [0.0, 1.0, 0.0, 1.0, 0.0]
    );
}

#[test]
fn a_mode_snaps_onto_its_set_or_is_a_fault() {
    let model =
        model("state m: {0.3, 0.1, 0.2}\nm' = m + 0.1\nsafe m < 1\nhorizon 1\ninitial m = 0.1");
    assert_eq!(model.modes, [Some(vec![0.1, 0.2, 0.3])]);
    assert_eq!(step(&model, &[0.2], &[]), [0.3]);
    assert!(step(&model, &[0.3], &[])[0].is_nan());
}

#[test]
fn a_vector_mode_must_stay_among_its_listed_members() {
    let text = |start| {
        format!(
            "state m: {{[1, 0], [0, 1]}}\nm' = [m[1], 1]\nsafe true\nhorizon 1\ninitial m = {start}"
        )
    };
    let model = model(&text("[0, 1]"));
    assert_eq!(step(&model, &[0.0, 1.0], &[]), [0.0, 1.0]);
    assert!(step(&model, &[1.0, 0.0], &[])[0].is_nan());
    assert_eq!(codes(&text("[1, 1]")), ["E0508"]);
}

#[test]
fn initial_lines_follow_the_order_of_the_states_and_own_their_sources() {
    let model = model(
        "state x: real[2]\nstate m: {0, 1}\nnoise w ~ normal(0, sd = 1)\nx' = x + w\nm' = m\n\
         safe x in -9..9\nhorizon 0.3 / 0.1\ninitial m = 1, x = [2, 3]\n\
         initial m ~ bernoulli(0.5), x ~ uniform(0,  [2, 4])",
    );
    let [point, drawn] = &model.initials[..] else {
        panic!()
    };
    assert_eq!(model.initial_point(point), Some(vec![2.0, 3.0, 1.0]));
    assert_eq!(drawn.laws[0].as_deref(), Some("uniform(0, [2, 4])"));
    assert_eq!(
        (
            drawn.sources.len(),
            model.sources.len(),
            model.horizon.steps()
        ),
        (3, 1, 3)
    );
    assert_eq!(
        model.graph.evaluate(&drawn.state, |_| 0.25),
        [0.5, 1.0, 1.0]
    );
}

#[test]
fn statement_words_are_ordinary_names_elsewhere() {
    let model = model(
        "const seed = 2\nconst order = 3\nstate target: real\ntarget' = target *\n seed + order\n\
         target target > 9\nhorizon 1\ninitial target = 0",
    );
    assert_eq!(step(&model, &[5.0], &[]), [13.0]);
}

#[test]
fn every_setting_reaches_the_model() {
    let lines = "objective minimize\nrequire probability <= 0.2\naccuracy 0.02\nconfidence 0.9\n\
        budget 1.5min\nseed 18446744073709551615\nclass spline(count = 9, p = 1)\nbase explore\n\
        samples M0 = 3,\n N = 1e3\npolicy tree\nbound holdout(M = 7, B0 = 2)\n\
        bound apriori(bellman_error = 0.01, B = 3)";
    let model = model(&spec(1, lines, "x"));
    assert_eq!(model.objective, Objective::Minimize);
    assert_eq!(model.requirements[0].relation, Relation::AtMost);
    let s = model.settings;
    assert_eq!((s.accuracy, s.confidence, s.seed), (0.02, 0.9, u64::MAX));
    assert_eq!(s.budget, Duration::from_secs(90));
    let class = s.class.unwrap().value;
    assert_eq!(
        (class.kind, class.norm),
        (ClassKind::Spline { count: Some(9) }, 1.0)
    );
    assert_eq!(s.base.unwrap().value, Base::Explore);
    let samples = s.samples.unwrap().value;
    assert_eq!(
        [
            samples.base_points,
            samples.successors,
            samples.initial_samples
        ],
        [Some(1000), None, Some(3)]
    );
    assert_eq!(s.policy, PolicyKind::Tree { depth: None });
    let (holdout, apriori) = (s.holdout.unwrap().value, s.apriori.unwrap().value);
    assert_eq!(
        (holdout.successors, holdout.assumed.initial),
        (Some(7), Some(2.0))
    );
    assert_eq!(
        (apriori.bellman_error, apriori.assumed.step),
        (0.01, Some(3.0))
    );
}

#[test]
fn an_override_stands_in_the_place_of_its_constant() {
    let text = spec(1, "const a = 1\nconst b = 2\nconst c = 10 * b", "a + c");
    let set = |name: &str, value: &str| check_at(root(), &text, &[(name.into(), value.into())]);
    assert_eq!(
        step(&set("b", " a + 2 ").model.unwrap(), &[0.0], &[]),
        [31.0]
    );
    let far = format!("{}nope", " ".repeat(1000));
    for (name, value, code) in [
        ("d", "1", "E0602"),
        ("x", "1", "E0602"),
        ("b", "[1, 2]", "E0603"),
        ("b", "1 +", "E0604"),
        ("b", "", "E0604"),
        ("b", "c", "E0604"),
        ("b", "0/0", "E0604"),
        ("b", &far, "E0604"),
    ] {
        let found: Vec<_> = set(name, value)
            .diagnostics
            .iter()
            .map(|d| d.code)
            .collect();
        assert_eq!(found, [code], "{name}={value}");
    }
}

#[test]
fn linspace_hits_the_decimals_that_a_user_would_write() {
    for (set, expected) in [
        (
            "linspace(0, 0.9, 10)",
            &[0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9][..],
        ),
        ("linspace(-0.1, 0.3, 5)", &[-0.1, 0.0, 0.1, 0.2, 0.3]),
        ("linspace(0, 9e-21, 4)", &[0.0, 3e-21, 6e-21, 9e-21]),
        ("linspace(0, 1, 4)", &[0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]),
    ] {
        let model = model(&spec(1, &format!("action u: {set}"), "x + u"));
        assert_eq!(model.actions.listed().concat(), expected, "{set}");
    }
}

#[test]
fn a_mode_with_many_values_moves_onto_the_nearest_or_stops_the_run() {
    let model = model(
        "state m: linspace(-0.3, 0.4, 8)\nnoise w ~ normal(0, sd = 1)\nm' = m + w\n\
         safe m > -1\nhorizon 2\ninitial m = 0",
    );
    for (shift, expected) in [
        (0.2, 0.3),
        (-0.4 - 1e-12, -0.3),
        (0.3 + 1e-12, 0.4),
        (-0.1, 0.0),
    ] {
        assert_eq!(step(&model, &[0.1], &[shift]), [expected]);
    }
    for shift in [0.05, 0.4, -0.5, 1e-6, 1e300, f64::NAN] {
        assert!(step(&model, &[0.1], &[shift])[0].is_nan(), "{shift}");
    }
}
