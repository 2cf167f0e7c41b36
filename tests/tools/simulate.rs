//! `racheck simulate` against known probabilities and the spec's own equations.

use crate::sandbox::{PHI_OF_1, PUSH, WALK};
use crate::support::{certified, number, rows, shipped};

#[test]
fn rates_agree_with_the_reference_values() {
    let references = rows(&shipped("specs/reference.csv"));
    for name in ["inventory", "switched", "thermostat"] {
        let sandbox = certified(&shipped(&format!("specs/{name}.ra")), "--accuracy 0.03");
        let found = sandbox
            .run("simulate model.cert.json --runs 2e5 --json")
            .exits(0)
            .json();
        let own: Vec<_> = references
            .iter()
            .filter(|row| row["spec"] == name)
            .collect();
        assert_eq!(found["results"].as_array().unwrap().len(), own.len());
        for (line, reference) in own.into_iter().enumerate() {
            let result = &found["results"][line];
            // Four standard errors, and a little more below for a policy short of the best.
            let error = result["rate"].as_f64().unwrap() - number(reference, "probability");
            assert!((-0.007..0.0045).contains(&error), "{name}: {result}");
            assert_eq!(result["agrees"], true);
        }
    }
}

#[test]
fn under_minimize_the_rate_is_still_that_of_the_property() {
    let sandbox = certified(&format!("{PUSH}objective minimize"), "");
    let found = sandbox
        .run("simulate model.cert.json --runs 50000 --json --csv runs.csv")
        .exits(0)
        .json();
    let figure = |key: &str| found["results"][0][key].as_f64().unwrap();
    assert!(
        (figure("rate_lower")..figure("rate_upper")).contains(&(1.0 - PHI_OF_1)),
        "{found}"
    );
    // 3.29 standard errors on each side, at confidence 0.999.
    assert!(
        (figure("rate_upper") - figure("rate_lower") - 0.01075).abs() < 3e-4,
        "{found}"
    );
    let ends = rows(&sandbox.read("runs.csv"));
    let reached = ends.iter().filter(|row| number(row, "x") >= 1.0);
    assert!(reached.clone().all(|row| row["status"] == "success"));
    assert_eq!(reached.count() as f64, figure("successes"));
}

#[test]
fn trajectories_follow_the_spec() {
    let spec = WALK.replace("normal(0, sd = 0.5)", "uniform(-0.9, 0.9)");
    let sandbox = certified(&spec, "");
    let ran = sandbox
        .run("simulate model.cert.json --runs 700 --csv -")
        .exits(0);
    assert!(
        ran.stdout
            .starts_with("initial,run,step,x,u,action_index,status\n1,1,0,0.5,-0.5,0,open\n")
    );
    let table = rows(&ran.stdout);
    let runs: Vec<_> = table.chunk_by(|a, b| a["run"] == b["run"]).collect();
    assert_eq!(runs.len(), 1400);
    for (index, run) in runs.iter().enumerate() {
        let first = ["initial", "run", "x"].map(|column| number(&run[0], column));
        assert_eq!(
            first,
            [
                (index / 700 + 1) as f64,
                (index % 700 + 1) as f64,
                [0.5, -0.9][index / 700]
            ]
        );
        for (step, row) in run.iter().enumerate() {
            let status = match number(row, "x").abs() <= 1.0 {
                false => "failure",
                true if step == 3 => "success",
                true => "open",
            };
            assert_eq!(
                (number(row, "step"), &row["status"][..]),
                (step as f64, status)
            );
            assert_eq!(status == "open", step + 1 < run.len());
            assert_eq!(status == "open", !row["u"].is_empty());
        }
        for pair in run.windows(2) {
            let noise = number(&pair[1], "x") - number(&pair[0], "x") - number(&pair[0], "u");
            assert!(noise.abs() <= 0.9 + 1e-12, "{pair:?}");
        }
    }
}

#[test]
fn runs_depend_on_the_seed_and_on_nothing_else() {
    let sandbox = certified(WALK, "");
    let results = |flags: &str| {
        sandbox
            .run(&format!(
                "simulate model.cert.json --runs 1e5 --json {flags}"
            ))
            .exits(0)
            .json()["results"]
            .clone()
    };
    assert_eq!(results("--threads 1"), results("--threads 3"));
    assert_eq!(results("")[1], results("--initial 2")[0]);
    assert_ne!(results(""), results("--seed 1"));
    let successes = &results("")[0]["successes"];
    let shown = sandbox.run("simulate model.cert.json --runs 1e5").exits(0);
    shown
        .prints("certified interval")
        .prints(&format!("x = 0.5        {successes}"));
}

#[test]
fn runs_that_contradict_the_certificate_are_pointed_out() {
    let sandbox = certified(PUSH, "");
    let mut certificate = sandbox.json("model.cert.json");
    certificate["results"][0]["lower"] = 0.7.into();
    certificate["results"][0]["upper"] = 0.8.into();
    sandbox.write("false.cert.json", certificate.to_string());
    // The refusal gives the checksum that a forger would need.
    let refusal = sandbox
        .run("simulate false.cert.json")
        .exits(1)
        .says("altered")
        .stderr;
    certificate["checksums"]["results"] = refusal.split_whitespace().last().into();
    sandbox.write("false.cert.json", certificate.to_string());
    sandbox
        .run("simulate false.cert.json")
        .exits(0)
        .prints("disagree with its interval");
    assert_eq!(
        sandbox.run("simulate false.cert.json --json").json()["results"][0]["agrees"],
        false
    );
}

#[test]
fn bad_requests_are_refused_with_their_cause() {
    let sandbox = certified(WALK, "");
    for (flags, cause) in [
        ("--runs 0", "a whole number from 1"),
        ("--runs 2.5", "a whole number from 1"),
        ("--runs 1e10", "a whole number from 1"),
        ("--initial 0", "no initial state 0"),
        ("--initial 3", "no initial state 3"),
        ("--runs 1e9 --csv runs.csv", "could exceed"),
        ("--csv model.cert.json", "an input"),
    ] {
        sandbox
            .run(&format!("simulate model.cert.json {flags}"))
            .refuses(cause);
    }
    sandbox.run("simulate model.ra").refuses("it is a spec");
    let both = sandbox
        .run("simulate model.cert.json --json --csv -")
        .exits(2)
        .json();
    assert!(
        both["error"]
            .as_str()
            .unwrap()
            .contains("both need standard output")
    );
    assert_eq!(sandbox.listing(), ["model.cert.json", "model.ra"]);
}

#[test]
fn a_fault_in_a_run_points_into_the_spec() {
    let sandbox = certified(
        &WALK.replace("x + u + w", "x + u + sqrt(w)"),
        "--budget 0.000001s",
    );
    sandbox
        .run("simulate model.cert.json")
        .exits(2)
        .says("x' = x + u + sqrt(w)");
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_an_earlier_table_as_it_was() {
    let sandbox = certified(WALK, "");
    for command in [
        "simulate model.cert.json --runs 3e6 --csv",
        "grid model.cert.json --points 25000000 --out",
    ] {
        sandbox.write("table.csv", "earlier");
        let script = format!(
            "\"$0\" {command} table.csv &
            until [ -n \"$(find . -name '.racheck-*' -size +1)\" ] || ! kill -0 $!; do sleep 0.02; done
            kill -TERM $!; wait $!"
        );
        sandbox.shell(&script).exits(3).says("interrupted");
        assert_eq!(sandbox.read("table.csv"), "earlier");
        assert_eq!(
            sandbox.listing(),
            ["model.cert.json", "model.ra", "table.csv"]
        );
    }
}
