//! Whole numbers, modes that leave their set, and conditions on steps.

use super::*;
use crate::model::Hidden;

fn counter(values: &str, update: &str, sets: &str) -> Model {
    model(&format!(
        "state n: {values}\nstate x: real\nn' = {update}\nx' = x + 1\n{sets}\n\
         horizon 3\ninitial n = 0, x = 0"
    ))
}

/// Whether `state` is safe, and whether it is in the target, at time 1.
fn standing(model: &Model, state: &[f64]) -> Vec<f64> {
    let sets: Vec<_> = [model.safe].into_iter().chain(model.target).collect();
    model.graph.evaluate(&sets, |input| match input {
        Input::State(index) => state[index],
        _ => 1.0,
    })
}

#[test]
fn a_million_values_take_no_more_nodes_than_ten() {
    let [small, large] =
        ["int in -1..8", "int in -1..999998"].map(|set| counter(set, "n + x", "safe x < 9"));
    let nodes = |model: &Model| model.graph.reachable(&model.updates).len();
    assert!(nodes(&large) <= nodes(&small) + 1);
    let values = large.modes[0].as_ref().unwrap();
    assert!(values.iter().copied().eq((-1..=999_998).map(f64::from)));
}

#[test]
fn an_int_is_moved_onto_a_whole_number_only_from_within_rounding() {
    let model = counter("int in -3..100000", "x", "safe true");
    let next = |value: f64| step(&model, &[0.0, value], &[])[0];
    assert_eq!([0.3 / 0.1, -3.0 - 1e-12, 1e5].map(next), [3.0, -3.0, 1e5]);
    assert_eq!(next(-0.0).to_bits(), 0);
    for outside in [2.5, 1e-6, -4.0, 100_001.0, f64::INFINITY] {
        assert!(next(outside).is_nan(), "{outside}");
    }
}

#[test]
fn int_actions_are_every_combination_and_bounds_may_be_vectors() {
    let model = model(&spec(2, "action k: int[2] in [0, -1]..[1, 0]", "x + k"));
    assert_eq!(
        model.actions.listed(),
        [[0.0, -1.0], [0.0, 0.0], [1.0, -1.0], [1.0, 0.0]]
    );
    assert_eq!(codes(&spec(2, "action k: int[9] in 0..9", "x")), ["E0703"]);
}

#[test]
fn a_mode_may_leave_its_set_only_where_the_next_state_stops_the_path() {
    for set in ["int in 0..2", "{0, 1, 2}", "linspace(0, 2, 9)"] {
        // The step is from n = 0 and x = 4 at time 1.
        let next = |sets| step(&counter(set, "n - 1", sets), &[0.0, 4.0], &[])[0];
        for sets in [
            "safe n >= 0",
            "target n < 0",
            "avoid x == 5",
            "safe time != 2",
        ] {
            assert_eq!(next(sets), -1.0, "{set}: {sets}");
        }
        for sets in [
            "safe n >= -1",
            "target n == 0",
            "avoid x == 4",
            "safe time != 1",
            "safe sqrt(n) > 1",
        ] {
            assert!(next(sets).is_nan(), "{set}: {sets}");
        }
    }
}

#[test]
fn a_vector_mode_may_stop_on_a_combination_outside_its_set() {
    let next = |safe: &str| {
        let text = format!(
            "state m: {{[0, 0], [0, 1], [1, 0]}}\nm' = m + [1, 0]\nsafe {safe}\nhorizon 1\ninitial m = [0, 1]"
        );
        step(&model(&text), &[0.0, 1.0], &[])
    };
    assert_eq!(next("sum(m) < 2"), [1.0, 1.0]);
    assert!(next("sum(m) < 3")[0].is_nan());
}

#[test]
fn a_step_that_breaks_a_condition_fails_wherever_it_leads() {
    for condition in ["safe u <= x", "let short = u > x\navoid short"] {
        let model = model(&format!(
            "state x: real\nstate n: int in 0..5\naction u: {{0, 1}}\nx' = sqrt(x - u)\nn' = n - u\n\
             {condition}\ntarget x <= 1\nhorizon 2\ninitial x = 5, n = 1"
        ));
        assert_eq!(model.hidden, [Hidden::BrokenStep]);
        assert_eq!(
            model.initial_point(&model.initials[0]).unwrap(),
            [5.0, 1.0, 0.0]
        );
        assert_eq!(step(&model, &[5.0, 1.0, 0.0], &[]), [2.0, 0.0, 0.0]);
        // The root is undefined, `n` leaves its set, and the state is in the target.
        let broken = step(&model, &[0.5, 0.0, 0.0], &[]);
        assert!(broken.iter().all(|value| value.is_finite()));
        assert_eq!(standing(&model, &broken), [0.0, 0.0]);
        // A step that keeps the condition has no such excuse.
        assert!(step(&model, &[5.0, 0.0, 0.0], &[])[1].is_nan());
    }
}

#[test]
fn a_condition_on_steps_reads_the_old_time() {
    let text = |limits| {
        spec(
            1,
            &format!("action u: {{0, 1}}\nsafe u <= {limits}[time + 1]"),
            "x + u",
        )
    };
    assert_eq!(step(&model(&text("[1, 0]")), &[0.0, 0.0], &[]), [1.0, 1.0]);
    assert_eq!(step(&model(&text("[0, 1]")), &[0.0, 0.0], &[]), [1.0, 0.0]);
    assert_eq!(codes(&text("[1]")), ["E0307"]);
}

#[test]
fn a_drawn_state_is_no_parameter_if_it_changes_or_no_policy_reads_it() {
    let text = |action, update| {
        format!(
            "state m: real\n{action}\nm' = {update}\nsafe m > 0\nhorizon 1\ninitial m ~ uniform(1, 2)"
        )
    };
    assert_eq!(codes(&text("action _u: {0, 1}", "m")), ["W0110"]);
    assert_eq!(codes(&text("action _u: {0, 1}", "m + 1")), [""; 0]);
    assert_eq!(codes(&text("", "m")), [""; 0]);
}
