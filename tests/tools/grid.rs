//! `racheck grid` against a closed form, and its choice of points.

use crate::sandbox::WALK;
use crate::support::{Row, certified, number, rows};

const BOX: &str = "\
state x: real[3]
state gear: {slow = 1, fast = 2}
noise w: real[3] ~ normal(0, sd = 0.3)
x' = x / gear + w
gear' = gear
safe x in [0, -1, -2]..[1, 1, 2]
horizon 1
initial x = [0.5, 0.25, 1], gear = 1
initial x = [0.5, 0.25, -1], gear = 2
accuracy 0.2
class cells(count = 2)
";

fn column(table: &[Row], name: &str) -> String {
    let cells: Vec<&str> = table.iter().map(|row| &row[name][..]).collect();
    cells.join(" ")
}

#[test]
fn the_last_step_matches_the_closed_form() {
    let stays = |mean: f64| {
        (libm::erf((1.0 - mean) / 0.5 / 2_f64.sqrt())
            + libm::erf((1.0 + mean) / 0.5 / 2_f64.sqrt()))
            / 2.0
    };
    for (objective, outwards) in [("maximize", -0.5), ("minimize", 0.5)] {
        let sandbox = certified(&format!("{WALK}objective {objective}"), "");
        let ran = sandbox
            .run("grid model.cert.json --step 2 --range x=-1.5..1.5 --points 60")
            .exits(0);
        assert!(
            ran.stdout
                .starts_with("step,x,u,action_index,estimate,status\n2,-1.5,,,0,failure\n")
        );
        let table = rows(&ran.stdout);
        assert_eq!(table.len(), 60);
        for row in &table {
            let x = number(row, "x");
            assert_eq!(
                row["status"],
                if x.abs() <= 1.0 { "open" } else { "failure" }
            );
            if (0.1..=1.0).contains(&x.abs()) {
                let best = outwards * x.signum();
                assert_eq!(number(row, "u"), best, "{row:?}");
                assert!(
                    (number(row, "estimate") - stays(x + best)).abs() < 0.01,
                    "{row:?}"
                );
            }
        }
    }
}

#[test]
fn estimates_far_from_every_base_point_are_marked() {
    // Runs stay within a few tenths of the origin, and from 40 out no step is safe.
    let spec = "state x: real[2]\nnoise w: real[2] ~ normal(0, sd = 0.1)\nx' = [2 * x[1], 0] + w\n\
                safe x in -50..50\nhorizon 2\ninitial x = [0, 0]\nbase explore\n";
    for class in [
        "rbf(count = 9)\nsamples N = 200, M = 8",
        "network(width = 4)\nsamples N = 200, M = 8",
    ] {
        let sandbox = certified(&format!("{spec}class {class}"), "--accuracy 0.3");
        let ran = sandbox
            .run("grid model.cert.json --step 1 --axes x[1] --points 5 --range x[1]=-80..80");
        let table = rows(&ran.exits(0).says("marks 2 points far from").stdout);
        assert_eq!(column(&table, "status"), "failure open open open failure");
        assert_eq!(column(&table, "extrapolated"), "0 1 0 1 0");
    }
}

#[test]
fn flags_choose_the_points() {
    let sandbox = certified(BOX, "");
    let grid = |flags: &str| {
        sandbox
            .run(&format!("grid model.cert.json {flags}"))
            .exits(0)
    };

    let table = rows(&grid("--points 2").says("holds x[3] = 1").stdout);
    assert_eq!(column(&table, "x[1]"), "0 0 0 0 1 1 1 1");
    assert_eq!(column(&table, "x[2]"), "-1 -1 1 1 -1 -1 1 1");
    assert_eq!(column(&table, "x[3]"), "1 1 1 1 1 1 1 1");
    assert_eq!(column(&table[..2], "gear.label"), "slow fast");

    let table = rows(
        &grid("--axes x[3],x[1] --points 2 --range x[3]=-3..0.5 --at gear=fast --step 1,0").stdout,
    );
    assert_eq!(column(&table, "step"), "1 1 1 1 0 0 0 0");
    assert_eq!(column(&table[..4], "x[3]"), "-3 -3 0.5 0.5");
    assert_eq!(column(&table[..4], "gear"), "2 2 2 2");
    assert_eq!(
        column(&table[2..], "status"),
        "success success failure failure open open"
    );

    let table = rows(&grid("--axes x[1] --points 3 --initial 2").stdout);
    assert_eq!(
        [column(&table, "x[1]"), column(&table, "x[3]")],
        ["0 0.5 1", "-1 -1 -1"]
    );
}

#[test]
fn a_step_with_no_fit_has_no_estimates() {
    let sandbox = certified(WALK, "--budget 0.000001s");
    let ran = sandbox.run("grid model.cert.json --points 2").exits(0);
    ran.prints("0,-1,-0.5,0,,open\n0,1,-0.5,0,,open\n");
}

#[test]
fn bad_requests_are_refused_with_their_cause() {
    let sandbox = certified(BOX, "");
    for (flags, cause) in [
        ("--step 2", "there is no step 2"),
        ("--axes y", "it has x[1], x[2], x[3], gear"),
        ("--axes x[1],x[1]", "twice"),
        ("--axes x[1] --at x[1]=0", "both an axis and fixed"),
        ("--axes x[1] --range x[2]=0..1", "not an axis"),
        ("--range x[1]=1..0", "lower end first"),
        ("--range x[1]=0..inf", "must be finite"),
        ("--range x[1]=0...5", "two numbers"),
        ("--range gear=1..2", "is a mode"),
        ("--at gear=3", "is one of 1, 2"),
        ("--at x[1]=nan", "a finite number"),
        ("--initial 3", "no initial state 3"),
    ] {
        for command in ["grid", "report"] {
            sandbox
                .run(&format!("{command} model.cert.json {flags}"))
                .refuses(cause);
        }
    }
    sandbox
        .run("grid model.cert.json --points 1")
        .refuses("--points");
    sandbox
        .run("grid model.cert.json --points 4000000000")
        .refuses("could exceed");
    assert_eq!(sandbox.listing(), ["model.cert.json", "model.ra"]);
}
