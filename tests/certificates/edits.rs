//! Edited certificates are rejected, with the field named.

use serde_json::{Value, json};

use crate::{fixture, resealed, verify};

enum Edit {
    Set(Value),
    Add(f64),
    /// In a string.
    Replace(&'static str, &'static str),
    RemoveLast,
    RepeatLast,
}
use Edit::*;

fn edited(name: &str, pointer: &str, edit: &Edit) -> Value {
    let mut certificate = fixture(name);
    let value = certificate.pointer_mut(pointer).expect(pointer);
    let before = value.clone();
    match edit {
        Set(new) => *value = new.clone(),
        Add(step) if value.is_f64() => *value = json!(value.as_f64().unwrap() + step),
        Add(step) => *value = json!(value.as_i64().unwrap() + *step as i64),
        Replace(old, new) => *value = json!(value.as_str().unwrap().replace(old, new)),
        RemoveLast => drop(value.as_array_mut().unwrap().pop()),
        RepeatLast => {
            let last = before.as_array().unwrap().last().unwrap();
            value.as_array_mut().unwrap().push(last.clone());
        }
    }
    assert_ne!(*value, before, "{pointer}");
    certificate
}

#[track_caller]
fn assert_rejected(certificate: &Value, field: &str) {
    let report = verify(certificate.to_string(), &["--json"]).json();
    let findings = report["findings"].as_array().into_iter().flatten();
    let is_named = findings.into_iter().any(|found| found["field"] == field);
    assert!(report["verified"] == false && is_named, "{field}: {report}");
}

/// Hashes are recomputed, so only the claims themselves can give these away.
fn assert_each_rejected(name: &str, cases: &[(&str, Edit, &str)]) {
    for (pointer, edit, field) in cases {
        assert_rejected(&resealed(edited(name, pointer, edit)), field);
    }
}

#[test]
#[rustfmt::skip]
fn claims_must_follow_from_the_samples() {
    assert_each_rejected("spline", &[
        ("/results/0/lower", Add(1e-6), "results[0].lower"),
        ("/results/0/lower", Add(-1e-3), "results[0].lower"),
        ("/results/0/upper", Add(-1e-6), "results[0].upper"),
        ("/results/0/estimate", Add(1e-4), "results[0].estimate"),
        ("/results/0/verdict", Set(json!("refuted")), "results[0].verdict"),
        ("/results/0/decided", Set(json!(true)), "results[0].decided"),
        ("/results/0/initial/level", Add(0.5), "results[0].initial.level"),
        ("/results/0/action/command", Add(-1.0), "results[0].action.command"),
        ("/results/0/labels/command", Set(json!("close")), "results[0].labels.command"),
        ("/results/0/rollouts", Set(Value::Null), "results[0].lower"),
        ("/results/0/dual", Set(Value::Null), "results[0].upper"),
        ("/results", RemoveLast, "results"),
        ("/results", RepeatLast, "results"),
        ("/confidence", Set(json!(0.99)), "confidence"),
        ("/confidence", Set(json!(1.5)), "confidence"),
        ("/accuracy", Set(json!(0.001)), "accuracy"),
        ("/accuracy", Set(json!(0.1)), "accuracy"),
        ("/status", Set(json!("refuted")), "status"),
        ("/objective", Set(json!("minimize")), "objective"),
    ]);
    assert_each_rejected("cut", &[("/status", Set(json!("certified")), "status")]);
    assert_each_rejected("tree", &[
        ("/status", Set(json!("certified")), "status"),
        ("/results/1/lower", Set(json!(0.0)), "results[1].lower"),
    ]);
    // Without a choice of action there is no dual, and none may be smuggled in.
    let dual = json!({"replicates": 1, "mean": 0.9, "bound": 0.9});
    assert_each_rejected("data", &[("/results/0/dual", Set(dual), "results[0].dual")]);
}

#[test]
fn an_override_does_not_excuse_a_stronger_claim() {
    for (key, value, field) in [
        ("confidence", 0.999, "results[0].lower"),
        ("accuracy", 0.001, "status"),
    ] {
        let mut certificate = fixture("spline");
        certificate[key] = json!(value);
        certificate["spec"]["overrides"][key] = json!(value);
        assert_rejected(&resealed(certificate), field);
    }
}

#[test]
#[rustfmt::skip]
fn sample_counts_and_the_split_must_be_those_used() {
    assert_each_rejected("spline", &[
        ("/results/0/rollouts/runs", Add(1.0), "results[0].lower"),
        ("/results/0/rollouts/successes", Add(1.0), "results[0].lower"),
        ("/results/0/rollouts/successes", Add(1e9), "results[0].rollouts.successes"),
        ("/results/0/rollouts/batch", Set(json!(4)), "results[0].rollouts.successes"),
        ("/results/0/rollouts/batch", Set(json!(5)), "results[0].rollouts.batch"),
        ("/results/0/dual/replicates", Add(100.0), "results[0].dual.bound"),
        ("/results/0/dual/mean", Add(-1e-3), "results[0].dual.mean"),
        ("/seed", Add(1.0), "results[0].rollouts.successes"),
        ("/replay/round", Set(json!(5)), "replay.round"),
        ("/replay/dual", Set(Value::Null), "replay.dual"),
        ("/replay/dual/node_limit", Set(json!(1)), "results[0].dual.bound"),
        ("/replay/dual/expectation", Set(json!({"tabulated": {"resolution": 4}})), "replay.dual.expectation"),
        ("/plan/N", Add(1.0), "plan.N"),
        ("/plan/M", Add(1.0), "plan.M"),
        ("/plan/M0", Add(100.0), "results[0].estimate"),
        ("/plan/split/rounds", Set(json!(1)), "plan.split.rounds"),
        ("/plan/split/batches", Set(json!(50)), "plan.split.batch_risk"),
        ("/plan/split/initial_states", Add(1.0), "plan.split.initial_states"),
        ("/plan/split/dual_risk", Add(0.01), "plan.split.dual_risk"),
    ]);
    assert_each_rejected("rbf", &[("/plan/M0", Add(1.0), "plan.M0")]);
}

#[test]
#[rustfmt::skip]
fn counts_past_their_limits_are_refused_before_any_replay() {
    let huge = || Set(json!(u64::MAX));
    assert_each_rejected("rbf", &[
        ("/results/0/rollouts/runs", huge(), "results[0].rollouts.runs"),
        ("/results/0/rollouts/runs", Set(json!(0)), "results[0].rollouts.runs"),
        ("/results/1/dual/replicates", huge(), "results[1].dual.replicates"),
        ("/replay/dual/node_limit", huge(), "replay.dual.node_limit"),
        ("/replay/dual/expectation/sampled/points", huge(), "replay.dual.expectation.sampled.points"),
        ("/plan/M0", huge(), "plan.M0"),
        ("/plan/split/batches", huge(), "plan.split.batches"),
        ("/holdout/N", huge(), "holdout.N"),
        ("/holdout/M", huge(), "holdout.M"),
        ("/values/0/rbf/run", huge(), "values[0]"),
    ]);
    assert_each_rejected("table", &[
        ("/replay/dual/expectation/tabulated/resolution", huge(), "replay.dual.expectation.tabulated.resolution"),
        ("/values/1/spline/axes/0/real/knots", huge(), "values[1]"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_hash_reveals_even_the_smallest_edit() {
    for (name, pointer, edit, field) in [
        ("data", "/spec/source", Replace("# No", "# no"), "spec.source"),
        ("data", "/spec/sha256", Set(json!("0")), "spec.source"),
        ("data", "/spec/data/steps.csv", Replace("step", "Step"), "spec"),
        ("rbf", "/policy/rules/1/rbf/weights/0", Add(1e-4), "policy"),
        ("rbf", "/values/0/rbf/weights/0", Add(1e-4), "values"),
        ("rbf", "/results/0/dual/replicates", Add(1.0), "results"),
        ("rbf", "/plan/rollouts", Add(1.0), "plan"),
    ] {
        assert_rejected(&edited(name, pointer, &edit), field);
    }
}

#[test]
#[rustfmt::skip]
fn another_model_or_policy_does_not_replay() {
    const REPLAY: &str = "results[0].rollouts.successes";
    assert_each_rejected("spline", &[
        ("/spec/source", Replace("sd = 0.3", "sd = 0.35"), REPLAY),
        ("/spec/source", Replace(">= 0.5", ">= 0.99"), "status"),
        ("/spec/source", Replace("horizon 3", "horizon 4"), "values"),
        ("/spec/source", Replace("horizon 3", "horizon"), "spec.source"),
        ("/spec/source", Replace("+ w", "+ sqrt(w)"), "spec.source"),
        ("/policy/rules/1", Set(json!({"constant": 0})), REPLAY),
        ("/policy/rules/1", Set(json!({"constant": 2})), "policy.rules[1]"),
        ("/policy/rules/1", Set(json!("value_network")), "policy.rules[1]"),
        ("/policy/rules", RemoveLast, "policy.rules"),
        ("/policy/first_actions/0/action", Add(-1.0), "results[0].action.command"),
        ("/policy/first_actions/0/action", Add(9.0), "policy.first_actions[0]"),
        ("/values/1", Set(json!({"constant": 0.0})), "results[0].dual.bound"),
        ("/values/1/spline/values", RemoveLast, "values[1]"),
    ]);
    assert_each_rejected("data", &[
        ("/spec/overrides/set/limit", Set(json!("1")), REPLAY),
        ("/spec/data/steps.csv", Replace("1", "2"), REPLAY),
        ("/spec/data", Set(json!({})), "spec.source"),
    ]);
}

#[test]
#[rustfmt::skip]
fn the_papers_bounds_must_follow_too() {
    assert_each_rejected("rbf", &[
        ("/holdout/accuracy", Add(-0.01), "holdout.accuracy"),
        ("/holdout/accuracy", Set(json!("Infinity")), "holdout.accuracy"),
        ("/holdout/steps/0/fit_error", Set(json!(0.0)), "holdout.accuracy"),
        ("/holdout/steps/1/k", Add(1.0), "holdout.steps[1].k"),
        ("/holdout/steps", RepeatLast, "holdout.steps"),
        ("/holdout/N", Add(1.0), "holdout.N"),
        ("/holdout/M", Add(1.0), "holdout.M"),
        ("/holdout/B", Add(-0.1), "holdout.B"),
        ("/holdout", Set(Value::Null), "status"),
        ("/plan/B0", Add(-0.1), "plan.B0"),
        ("/results/1/estimate", Set(Value::Null), "results[1].estimate"),
        ("/spec/source", Replace("bound holdout", "# "), "holdout"),
    ]);
    assert_each_rejected("cells", &[
        ("/apriori/accuracy", Add(-0.1), "apriori.accuracy"),
        ("/apriori/assumptions", RemoveLast, "apriori.assumptions"),
        ("/plan/N", Set(json!(1000)), "apriori.accuracy"),
        ("/plan/class/count", Set(json!(2)), "plan.class"),
        ("/plan/scaling/B0/basis", Set(json!("bound")), "plan.B0"),
    ]);
}

#[test]
#[rustfmt::skip]
fn swept_claims_must_be_implied_by_sweeping_again() {
    assert_each_rejected("sweep-plain", &[
        ("/results/0/lower", Add(1e-3), "results[0].lower"),
        ("/results/0/upper", Add(-1e-3), "results[0].upper"),
        ("/results/0/lower", Set(json!(-0.5)), "results[0].lower"),
        ("/results/0/lower", Set(json!(0.0)), "status"),
        ("/results/0/method", Set(json!("exact")), "results[0].method"),
        ("/results/0/estimate", Set(json!(0.5)), "results[0].estimate"),
        ("/results/0/verdict", Set(json!("refuted")), "results[0].verdict"),
        ("/results/0/decided", Set(json!(true)), "results[0].decided"),
        ("/results/0/initial/x", Add(0.1), "results[0].initial.x"),
        ("/results/0/action/u", Add(1.0), "results[0].action.u"),
        ("/results", RepeatLast, "results"),
        ("/confidence", Set(json!(0.95)), "confidence"),
        ("/accuracy", Set(json!(1e-9)), "accuracy"),
        ("/objective", Set(json!("minimize")), "objective"),
        ("/status", Set(json!("refuted")), "status"),
        ("/spec/source", Replace("sd = 0.5", "sd = 0.55"), "results[0].lower"),
        ("/spec/source", Replace("sd = 0.5", "sd = 0.45"), "results[0].upper"),
    ]);
    assert_each_rejected("exact-deadline", &[
        ("/results/0/lower", Add(1e-11), "results[0].lower"),
        ("/results/0/upper", Add(-1e-11), "results[0].upper"),
    ]);
    assert_each_rejected("sweep-stopped", &[("/results/0/lower", Add(1e-9), "results[0].lower")]);
}

#[test]
fn a_swept_claim_may_be_weaker_than_what_is_proved() {
    let weaker = edited("exact-deadline", "/results/0/lower", &Add(-1e-6));
    verify(resealed(weaker).to_string(), &[]).expect(0);
}

#[test]
#[rustfmt::skip]
fn another_table_or_recipe_does_not_prove_the_claims() {
    const TABLE: &str = "policy.table.steps[1]";
    assert_each_rejected("sweep-plain", &[
        ("/policy/table/steps/1", Set(json!("A")), "results[0].lower"),
        ("/policy/table/steps/1", Set(json!("C")), TABLE),
        ("/policy/table/steps/1", Set(json!("A////AB")), TABLE),
        ("/policy/table/steps", RemoveLast, "policy.table.steps"),
        ("/policy/table/actions", Set(json!([[-0.5], [9]])), "policy.table.actions"),
        ("/policy/table/axes", Set(json!([{"coordinate": 1, "starts": []}])), "policy.table.axes[0]"),
        ("/sweep/mesh/axes/0/0/cells", Set(json!(u32::MAX)), "policy.table.axes"),
        ("/sweep/mesh/axes/0/0/at", Add(100.0), "sweep.mesh.axes[0]"),
        ("/sweep/mesh/axes/1", Set(json!([])), "results[0].upper"),
        ("/sweep/mesh/axes", RemoveLast, "sweep"),
        ("/sweep/mesh/bins", RemoveLast, "sweep"),
        ("/sweep/mesh/tolerance", Set(json!(-1.0)), "sweep.mesh.tolerance"),
        ("/sweep/mesh", Set(Value::Null), "policy.table.axes"),
    ]);
    assert_each_rejected("sweep-real-action", &[
        ("/policy/table/actions/0/0", Set(json!(1.001)), "policy.table.actions[0]"),
        ("/sweep/mesh/action_halvings", Set(json!(64)), "sweep.mesh.action_halvings"),
    ]);
    assert_each_rejected("exact-game", &[
        ("/sweep/schedules/any_policy/sweeps", Set(json!(1)), "results[0].upper"),
        ("/sweep/schedules/stored_policy/sweeps", Set(json!(1)), "results[0].lower"),
        ("/sweep/schedules/stored_policy/sweeps", Set(json!(u32::MAX)), "sweep.schedules.stored_policy.sweeps"),
        ("/sweep/schedules/any_policy/bonus", Set(json!(-0.1)), "sweep.schedules.any_policy.bonus"),
        ("/sweep/schedules", Set(Value::Null), "sweep"),
        ("/policy/table/steps/0", Set(json!("A")), "results[0].action.stake"),
    ]);
    assert_rejected(&edited("sweep-plain", "/sweep/size", &Add(1.0)), "sweep");
}

#[test]
fn hold_out_errors_are_replayed() {
    // The bound reads only their sum.
    let mut certificate = fixture("rbf");
    let step = &mut certificate["holdout"]["steps"][1];
    (step["fit_error"], step["bias"]) = (step["bias"].take(), step["fit_error"].take());
    assert_rejected(&certificate, "holdout.steps[1].fit_error");
}

#[test]
fn a_rejection_exits_with_1_and_names_the_field_first() {
    let certificate = edited("spline", "/results/0/lower", &Set(json!(0.99)));
    let printed = verify(certificate.to_string(), &[]).expect(1).stdout;
    let start = "rejected: some.cert.json\n  `results[0].lower` is 0.99, but ";
    assert!(printed.starts_with(start), "{printed}");
}
