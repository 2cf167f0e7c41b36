//! `racheck SPEC...`.

use serde_json::json;

use crate::sandbox::{PHI_OF_1, PUSH, Sandbox, WALK, assert_holds, interval, without_run};

#[test]
fn a_run_prints_its_result_and_writes_the_certificate_in_the_current_folder() {
    let sandbox = Sandbox::with(&[("models/push.ra", PUSH)]);
    let ran = sandbox
        .run("models/push.ra")
        .exits(0)
        .says("plan for models/push.ra");
    let ran = ran.prints("push = shove").prints("\ncertified: ");
    assert_eq!(sandbox.listing(), ["models", "push.cert.json"]);
    let certificate = sandbox.json("push.cert.json");
    assert_eq!(certificate["status"], "certified");
    assert_eq!(certificate["spec"]["name"], "push.ra");
    assert_holds(&certificate, 0.5);

    let shown = ran.stdout.split(['[', ']']).nth(1).unwrap().split(", ");
    let shown: Vec<f64> = shown.map(|end| end.parse().unwrap()).collect();
    let [lower, upper] = interval(&certificate);
    assert!(lower - 1e-4 < shown[0] && shown[0] <= lower, "{shown:?}");
    assert!(upper <= shown[1] && shown[1] < upper + 1e-4, "{shown:?}");
}

#[test]
fn json_prints_the_certificate_and_quiet_prints_nothing_else() {
    let sandbox = Sandbox::with(&[("push.ra", &format!("const spare = 1\n{PUSH}"))]);
    sandbox.run("push.ra").exits(0).says("W0101");
    let ran = sandbox
        .run("push.ra --json --quiet --out mine.json")
        .exits(0);
    assert_eq!(ran.stdout, sandbox.read("mine.json"));
    assert_eq!(ran.stderr, "");
}

#[test]
fn flags_beat_the_spec() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    let flags = "--accuracy 0.008 --confidence 0.9999 --seed 7 --budget 1h --threads 1";
    let certificate = sandbox
        .run(&format!("push.ra --json {flags}"))
        .exits(0)
        .json();
    let [lower, upper] = interval(&certificate);
    assert!(upper - lower <= 0.016);
    assert_eq!(certificate["accuracy"], 0.008);
    assert_eq!(certificate["confidence"], 0.9999);
    assert_eq!(certificate["seed"], 7);
    assert_eq!(certificate["run"]["budget_seconds"], 3600.0);
    assert_eq!(certificate["run"]["threads"], 1);
}

#[test]
fn set_replaces_a_constant() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    let certificate = sandbox
        .run("push.ra --json --set goal=9 --set goal=1+1")
        .exits(0)
        .json();
    assert_holds(&certificate, 1.0 - PHI_OF_1);
    assert_eq!(
        certificate["spec"]["overrides"]["set"],
        json!({ "goal": "1+1" })
    );
    sandbox
        .run("push.ra --set gaol=0 --set goal=0")
        .refuses("did you mean `goal`?");
    sandbox.run("push.ra --set goal=[1,2]").refuses("E060");
}

#[test]
fn require_has_three_verdicts() {
    for (line, code, status, verdict) in [
        (">= 0.4", 0, "certified", "holds"),
        (">= 0.6", 1, "refuted", "refuted"),
        ("<= 0.4", 1, "refuted", "refuted"),
        (">= 0.5", 3, "inconclusive", "undecided"),
    ] {
        let sandbox = Sandbox::with(&[("push.ra", &format!("{PUSH}require probability {line}"))]);
        let ran = sandbox
            .run("push.ra --accuracy 0.04 --budget 2s")
            .exits(code);
        ran.prints(&format!("require {line}\n"))
            .prints(&format!(" {verdict}\n\n{status}: "));
        assert_eq!(sandbox.json("push.cert.json")["status"], status);
    }
}

#[test]
fn the_seed_changes_the_certificate_and_the_thread_count_does_not() {
    let sandbox = Sandbox::with(&[("walk.ra", WALK)]);
    let run = |flags| {
        without_run(
            sandbox
                .run(&format!("walk.ra --json {flags}"))
                .exits(0)
                .json(),
        )
    };
    let alone = run("--threads 1");
    assert!(alone == run("--threads 2"));
    assert_ne!(alone["results"], run("--seed 1")["results"]);
}

#[test]
fn a_spent_budget_gives_a_valid_inconclusive_certificate() {
    let sandbox = Sandbox::with(&[("push.ra", PUSH)]);
    // This accuracy takes tens of billions of rollouts.
    for budget in ["1ms", "400ms"] {
        let ran = sandbox.run(&format!(
            "push.ra --method sample --accuracy 0.00001 --budget {budget}"
        ));
        ran.exits(3)
            .prints("inconclusive")
            .prints("the budget ran out");
        assert_holds(&sandbox.json("push.cert.json"), 0.5);
        sandbox.run("verify push.cert.json").exits(0);
    }
}

#[test]
fn several_specs_give_one_document_and_the_worst_exit_code() {
    let sandbox = Sandbox::with(&[
        ("good.ra", PUSH),
        (
            "open.ra",
            &PUSH.replace("budget 10 min", "budget 1 s\nrequire probability >= 0.5"),
        ),
        ("false.ra", &format!("{PUSH}require probability >= 0.9")),
        ("broken.ra", &PUSH.replace("+ w", "+ v")),
    ]);
    sandbox.run("open.ra good.ra").exits(3);
    sandbox.run("false.ra open.ra").exits(1);
    let documents = sandbox
        .run("broken.ra false.ra good.ra --json")
        .exits(2)
        .json();
    assert_eq!(documents.as_array().unwrap().len(), 3);
    assert_eq!(documents[0]["diagnostics"][0]["file"], "broken.ra");
    assert_eq!(documents[1], sandbox.json("false.cert.json"));
    assert_eq!(documents[2], sandbox.json("good.cert.json"));
}

#[test]
fn a_fault_in_the_dynamics_points_at_its_expression_and_writes_nothing() {
    let sandbox = Sandbox::with(&[("root.ra", &PUSH.replace("+ w", "+ sqrt(w)"))]);
    let ran = sandbox.run("root.ra --json").exits(2).says("root.ra:5:17");
    assert_eq!(ran.json()["diagnostics"][0]["code"], "E0901");
    assert_eq!(sandbox.listing(), ["root.ra"]);
}

#[test]
fn the_table_names_laws_and_needs_no_actions() {
    let spec =
        "state x: real\nx' = x\nsafe x >= 0\nhorizon 1\ninitial x ~ uniform(-1, 3)\ninitial x = -1";
    let sandbox = Sandbox::with(&[("still.ra", spec)]);
    let ran = sandbox
        .run("still.ra --budget 1h --confidence 0.999")
        .exits(0);
    let ran = ran
        .prints("the probability of staying safe for 1 step\n")
        .prints("x ~ uniform(-1, 3)  [0.7");
    assert!(!ran.stdout.contains("action"));
    assert_holds(&sandbox.json("still.cert.json"), 0.75);
}

#[test]
fn the_papers_bounds_are_shown_with_what_they_assume() {
    let holdout = format!("{WALK}bound holdout(N = 50, M = 50, B = 40, B0 = 40)");
    let apriori = format!("{PUSH}bound apriori(bellman_error = 0.01)");
    let sandbox = Sandbox::with(&[("holdout.ra", &holdout), ("apriori.ra", &apriori)]);
    let ran = sandbox
        .run("holdout.ra")
        .exits(0)
        .prints("step  fit error  bias");
    ran.prints("which is vacuous")
        .prints("assuming that B is at most 40");
    let ran = sandbox
        .run("apriori.ra")
        .exits(0)
        .prints("within 0.0200 of the truth\n");
    ran.prints("assuming that the inherent Bellman error of the class is at most 0.01");
}
