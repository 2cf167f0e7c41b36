//! What the page says, and that every kind of model gets its pictures.

use crate::sandbox::{PUSH, WALK};
use crate::support::{assert_in_order, certified, read_page, shipped};

#[track_caller]
fn assert_shows(spec: &str, parts: &[&str]) {
    assert_in_order(&read_page(&certified(spec, "--accuracy 0.3"), ""), parts);
}

#[test]
fn the_page_leads_with_the_verdict_and_ends_with_the_spec() {
    let sandbox = certified(&shipped("specs/two_room.ra"), "--accuracy 0.05");
    let first = &sandbox.json("model.cert.json")["results"][0];
    let shown = sandbox
        .run("simulate model.cert.json --runs 1 --initial 1")
        .stdout;
    let interval = shown[shown.rfind('[').unwrap()..].trim_end();
    let (lower, upper) = interval.trim_matches(['[', ']']).split_once(", ").unwrap();
    for (shown, end, outwards) in [(lower, "lower", -1.0), (upper, "upper", 1.0)] {
        let rounding = shown.parse::<f64>().unwrap() - first[end].as_f64().unwrap();
        assert!((0.0..1e-4).contains(&(outwards * rounding)), "{interval}");
    }
    let text = read_page(&sandbox, "--step 9,1");
    assert_in_order(
        &text,
        &[
            "✓ Certified",
            "x = [19, 19]",
            interval,
            "heat = [1, 1]",
            "Value function and policy",
            "Policy at step 9: heat",
            "at step 9 of 10: an |estimate|, not a bound",
            "at step 1 of 10",
            "Sample trajectories",
            "Plan",
            "Assumptions",
            "Spec",
            "--accuracy 0.05",
            "target x in 19.25..20.25",
        ],
    );
    assert!(!text.contains("Hold-out"));
    assert_eq!(text, read_page(&sandbox, "--step 9,1"));
}

#[test]
fn the_verdict_follows_the_intervals_and_not_an_edited_status() {
    let sandbox = certified(&format!("{PUSH}require probability >= 0.9"), "");
    let edited = sandbox
        .read("model.cert.json")
        .replacen("\"refuted\"", "\"certified\"", 1);
    sandbox.write("model.cert.json", edited);
    assert_in_order(
        &read_page(&sandbox, ""),
        &["✗ Refuted", "be ≥ 0.9 is refuted"],
    );
}

#[test]
fn the_policy_is_drawn_where_it_acts() {
    // Each action is labelled inside its own region, and the upper half of the axis needs -0.5.
    let sandbox = certified(&WALK.replace("{-0.5, 0.5}", "{down = -0.5, up = 0.5}"), "");
    sandbox
        .run("report model.cert.json --out page.html")
        .exits(0);
    let page = sandbox.read("page.html");
    let depth = |label: &str| -> f64 {
        let before = page.split(&format!(">{label}</text>")).next().unwrap();
        before
            .rsplit(" y=\"")
            .next()
            .unwrap()
            .split('"')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    };
    assert!(depth("down") < 100.0 && (130.0..230.0).contains(&depth("up")));
}

#[test]
fn both_error_bounds_are_shown_with_their_assumptions() {
    let holdout = format!("{WALK}class cells(count = 8)\nbound holdout(N = 200, M = 50, B = 40)");
    assert_shows(
        &holdout,
        &[
            "Hold-out bound",
            "vacuous",
            "fit error",
            "bias",
            "Propagated error bound",
            "B is at most 40",
        ],
    );
    let apriori = read_page(
        &certified(&shipped("specs/apriori.ra"), "--accuracy 0.5"),
        "",
    );
    assert_in_order(
        &apriori,
        &[
            "A-priori bound",
            "within 0.5000",
            "which this run used",
            "Bellman error",
        ],
    );
}

#[test]
fn a_run_cut_before_any_fit_shows_the_sets_and_no_estimate() {
    for name in ["inventory", "two_room", "rooms_10", "thermostat", "robot"] {
        let sandbox = certified(&shipped(&format!("specs/{name}.ra")), "--budget 0.000001s");
        let text = read_page(&sandbox, "");
        assert_in_order(
            &text,
            &[
                "? Inconclusive",
                "No fit was finished",
                "[0.0000, 1.0000]",
                "holds no fitted function",
            ],
        );
        assert!(!text.contains("Estimated probability"));
    }
}

#[test]
fn every_shipped_spec_has_a_page() {
    let specs = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/specs")).unwrap();
    let specs = specs.map(|entry| entry.unwrap().path());
    let specs: Vec<_> = specs
        .filter(|path| path.extension().is_some_and(|end| end == "ra"))
        .collect();
    assert!(specs.len() >= 18);
    // Each of these takes many seconds, and has the shape of a quicker one.
    let slow = [
        "mountain_car",
        "package_delivery",
        "van_der_pol_forever",
        "windy_robot",
        "long_watch",
        "package_rush",
        "drone",
        "swing_up",
        "vehicle",
    ];
    let is_full = std::env::var("RACHECK_FULL_TESTS").as_deref() == Ok("1");
    for path in specs {
        if !is_full && slow.iter().any(|name| path.ends_with(format!("{name}.ra"))) {
            continue;
        }
        // The smallest of fits, since only the shape of the model matters here.
        let spec = std::fs::read_to_string(path).unwrap();
        let is_model = |line: &&str| {
            !["class ", "samples ", "bound ", "require "]
                .iter()
                .any(|word| line.starts_with(word))
        };
        let model: Vec<&str> = spec.lines().filter(is_model).collect();
        let small = model.join("\n") + "\nclass rbf(count = 10)\nsamples N = 100, M = 8, M0 = 8";
        // Samples cannot bound an adversary, and are slow over many steps.
        let is_long = |steps: &str| steps == "inf" || steps.parse().is_ok_and(|it: u32| it >= 40);
        let is_swept = |line: &&str| {
            line.starts_with("disturbance ") || line.strip_prefix("horizon ").is_some_and(is_long)
        };
        if model.iter().any(is_swept) {
            let swept = certified(&model.join("\n"), "--method sweep --accuracy 0.5");
            let parts = ["What is proved", "Sample runs", "Method"];
            assert_in_order(&read_page(&swept, ""), &parts);
            continue;
        }
        let text = read_page(&certified(&small, "--accuracy 0.5"), "");
        assert_in_order(&text, &["Estimated probability", "Sample runs", "Plan"]);
    }
}

#[test]
fn beyond_two_dimensions_slices_go_through_the_initial_state() {
    let sandbox = certified(&shipped("tests/tools/specs/five_axes.ra"), "");
    let parts = [
        "|x[1]|",
        "|x[2]|",
        "|x[3]|",
        "|x[4]|",
        "|x[5]|",
        "x[4] = 0.4, x[5] = 0.5",
        "extrapolated",
    ];
    assert_in_order(&read_page(&sandbox, ""), &parts);
    let text = read_page(&sandbox, "--axes x[5],x[2] --at x[1]=-0.7");
    assert_in_order(
        &text,
        &[
            "|x[5]|",
            "|x[2]|",
            "at x[1] = -0.7, x[3] = 0.3, x[4] = 0.4.",
        ],
    );
}

#[test]
fn odd_models_get_pictures_too() {
    assert_shows(
        &PUSH.replace("horizon 1", "horizon 0"),
        &["within 0 steps", "No action is taken at the horizon"],
    );
    assert_shows(
        &format!("{PUSH}objective minimize"),
        &[
            "lowest probability",
            "at most the upper end",
            "at step 0 of 1",
        ],
    );
    assert_shows(
        &PUSH.replace("initial x = 0", "initial x = 5"),
        &["[1.0000, 1.0000]", "Sample runs"],
    );
    assert_shows(
        &PUSH.replace("x = 0\n", "x ~ student_t(1)\n"),
        &["x ~ student_t(1)", "depends on the state", "Policy: push"],
    );
    assert_shows(
        &WALK.replace("{-0.5, 0.5}", "linspace(-1, 1, 300)"),
        &["Policy: u", "among 300 actions"],
    );
    assert_shows(
        &WALK
            .replace(" + w", " + 0 * w")
            .replace("horizon 3", "horizon 400"),
        &["at step 0 of 400"],
    );
    assert_shows(
        &shipped("specs/double_integrator.ra"),
        &["extent of the target", "Sample runs: x[2]", "In the plane"],
    );
    assert_shows(
        &shipped("specs/switched.ra"),
        &["Value function|", "target", "no choice of action"],
    );
    assert_shows(
        &shipped("specs/thermostat.ra"),
        &["(heater = 0)", "(heater = 1)"],
    );
    assert_shows(
        &shipped("tests/tools/specs/modes_only.ra"),
        &["|good|", "|broken|", "Policy at step 0: care"],
    );
}
