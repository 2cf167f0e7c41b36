//! `racheck simulate` against known probabilities and the spec's own equations.

use serde_json::Value;

use crate::sandbox::{PHI_OF_1, PUSH, WALK};
use crate::support::{certified, number, phi, rows, shipped};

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

/// Within four standard errors.
#[track_caller]
fn assert_share(found: &Value, key: &str, chance: f64) {
    let runs = found["runs"].as_f64().unwrap();
    let share = found["results"][0][key].as_f64().unwrap() / runs;
    let error = (chance * (1.0 - chance) / runs).sqrt();
    assert!(
        (share - chance).abs() <= 4.0 * error,
        "{key} is not {chance} in {found}"
    );
}

#[test]
fn failures_are_split_into_unsafe_and_out_of_time() {
    // The next state is normal about 1.
    let sandbox = certified(&format!("{PUSH}safe x >= -0.5"), "");
    let found = sandbox
        .run("simulate model.cert.json --runs 1e5 --json")
        .exits(0)
        .json();
    assert_share(&found, "successes", 0.5);
    assert_share(&found, "unsafe", phi(-1.5));
    assert_share(&found, "out_of_time", 0.5 - phi(-1.5));
    assert_eq!(found["spec"], "model.ra");
    assert_eq!(
        found["property"],
        "safely reaching the target within 1 step"
    );
    assert_eq!(found["as_certified"], true);
    sandbox
        .run("simulate model.cert.json")
        .prints("reached  unsafe  out of time");
}

#[test]
fn other_states_and_plants_are_simulated_and_not_certified() {
    let sandbox = certified(
        &format!("{PUSH}safe x in -6..6"),
        "--method sweep --set goal=2",
    );
    for (flags, gap) in [
        ("--from x=0.5", 0.5),
        ("--set goal=0.25", -0.75),
        ("--from x=-goal --set goal=1", 1.0),
    ] {
        let command = format!("simulate model.cert.json --runs 5e4 {flags}");
        let found = sandbox.run(&format!("{command} --json")).exits(0).json();
        assert_share(&found, "successes", phi(-gap));
        let result = &found["results"][0];
        assert!(
            result["lower"].is_null() && result["agrees"].is_null(),
            "{found}"
        );
        assert_eq!(found["as_certified"], false);
        let shown = sandbox
            .run(&command)
            .prints("these rates are not certified");
        assert!(!shown.stdout.contains("certified interval"));
    }
    let piped = sandbox
        .run("simulate model.cert.json --runs 1 --from x=0.25 --from x~uniform(0,1) --csv -");
    let table = rows(
        &piped
            .says("not certified")
            .prints("\n2,1,0,0.25,1,shove,1,open\n")
            .stdout,
    );
    assert_eq!(table[2]["initial"], "3");
}

#[test]
fn changes_that_the_policy_does_not_fit_are_refused() {
    let spec =
        format!("const steps = 3\nconst count = 2\n{WALK}").replace("horizon 3", "horizon steps");
    let sandbox = certified(
        &spec.replace("{-0.5, 0.5}", "linspace(-0.5, 0.5, count)"),
        "--accuracy 0.2",
    );
    for (flags, cause) in [
        ("--set steps=4", "the stored policy has only 3 steps"),
        ("--set count=3", "change the number of actions"),
        ("--set gain=3", "gain"),
        ("--from y=1", "cannot start from `y=1`"),
        ("--from 0.5", "as in --from 'x = 0.5'"),
        ("--from x=1 --initial 1", "cannot be used with"),
        ("--steps 5", "only for `horizon inf`"),
    ] {
        sandbox
            .run(&format!("simulate model.cert.json {flags}"))
            .exits(2)
            .says(cause);
    }
    sandbox
        .run_with(&["simulate", "model.cert.json", "--from", "x = 0\nsafe x > 5"])
        .refuses("one line");
    sandbox
        .run("simulate model.cert.json --set steps=2")
        .exits(0);
}

#[test]
fn the_gambler_with_no_deadline_reaches_the_lower_end() {
    let sandbox = certified(&shipped("specs/gambler_forever.ra"), "--method sweep");
    let references = rows(&shipped("specs/reference.csv"));
    let own = references
        .iter()
        .filter(|row| row["spec"] == "gambler_forever");
    assert_eq!(own.clone().count(), 2);
    for (line, reference) in (1..).zip(own) {
        let found = sandbox
            .run(&format!(
                "simulate model.cert.json --runs 2e5 --initial {line} --json"
            ))
            .json();
        assert_share(&found, "successes", number(reference, "probability"));
        assert_share(&found, "unfinished", 0.0);
    }
}

#[test]
fn runs_that_are_cut_are_reported_as_unfinished() {
    let spec = "state n: int in 0..1\nnoise ends ~ bernoulli(0.1)\nn' = if ends then 1 else 0\nhorizon inf\ninitial n = 0\n";
    for (property, successes) in [("target n == 1", 1.0 - 0.729), ("safe n == 0", 0.729)] {
        let sandbox = certified(&format!("{spec}{property}"), "--method sweep");
        let found = sandbox
            .run("simulate model.cert.json --steps 3 --json --csv runs.csv")
            .exits(0)
            .json();
        assert_share(&found, "unfinished", 0.729);
        assert_share(&found, "successes", successes);
        // The true probabilities are 1 and 0, which the rates are far from.
        assert_eq!(found["results"][0]["agrees"], true);
        let cut = rows(&sandbox.read("runs.csv"))
            .into_iter()
            .filter(|row| row["status"] == "unfinished");
        assert_eq!(
            found["results"][0]["unfinished"],
            cut.filter(|row| row["step"] == "3").count()
        );
        sandbox
            .run("simulate model.cert.json --steps 3")
            .prints("had not ended when cut after 3 steps");
    }
}

#[test]
fn the_worst_disturbance_is_played() {
    // The worst lies inside the range when the aim is to avoid a band, and at an end to reach it.
    let spec = "state x: real\ndisturbance d: real in -1..1\nnoise w ~ normal(0, sd = 0.5)\nx' = x + d + w\n\
                safe x in -5..5\nhorizon 1\ninitial x = 0.5\n";
    let band = |mean: f64| phi((0.3 - mean) / 0.5) - phi((-0.3 - mean) / 0.5);
    for (property, worst, chance) in [
        ("avoid x in -0.3..0.3", "-0.5", 1.0 - band(0.0)),
        (
            "target x in -0.3..0.3\nobjective minimize",
            "-0.5",
            band(0.0),
        ),
        ("target x <= 0.3", "1", phi(-2.4)),
    ] {
        let sandbox = certified(&format!("{spec}{property}"), "--method sweep");
        let found = sandbox
            .run("simulate model.cert.json --json --csv runs.csv")
            .exits(0)
            .json();
        assert_share(&found, "successes", chance);
        assert_eq!(rows(&sandbox.read("runs.csv"))[0]["d"], worst);
        sandbox
            .run("simulate model.cert.json --runs 9")
            .prints("the disturbance is the worst found");
    }
}

#[test]
fn a_finite_adversary_looks_beyond_the_step() {
    // A push left costs nothing at once, but then a second one fails the run unless the coin helps.
    let spec = "state n: int in 0..9\ndisturbance d: {right = 1, left = -1}\nnoise helps ~ bernoulli(0.25)\n\
                n' = min(n + (if helps then 0 else d), 9)\nsafe n >= 0\nhorizon 2\ninitial n = 1\n";
    let sandbox = certified(spec, "--method sweep");
    let found = sandbox
        .run("simulate model.cert.json --json")
        .exits(0)
        .json();
    assert_share(&found, "unsafe", 0.75 * 0.75);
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
