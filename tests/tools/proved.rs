//! What `grid` and `report` say is proved, against closed forms.

use crate::sandbox::{PUSH, WALK};
use crate::support::{assert_in_order, certified, number, phi, read_page, rows, shipped};

const PROVED: &str = "#6aa5d8";

/// One step with no choice, from which staying safe has a closed form. A sliver is unsafe.
const SQUARE: &str = "\
state x: real[2]
noise w: real[2] ~ normal(0, sd = 0.5)
x' = x + w
safe x in -1..1
avoid x[1] in 0.1001..0.1002
horizon 1
initial x = [0, 0]
";

fn stays(mean: f64) -> f64 {
    phi((1.0 - mean) / 0.5) - phi((-1.0 - mean) / 0.5)
}

#[test]
fn the_bounds_of_a_grid_hold_the_closed_form() {
    for (objective, outwards) in [("maximize", -0.5), ("minimize", 0.5)] {
        let sandbox = certified(
            &format!("{WALK}objective {objective}"),
            "--method sweep --accuracy 0.002",
        );
        let ran = sandbox
            .run("grid model.cert.json --step 2,0,3 --range x=-1.5..1.5 --points 61")
            .exits(0);
        assert!(ran.stdout.starts_with(
            "step,x,u,action_index,estimate,status,lower,upper\n2,-1.5,,,0,failure,0,0\n"
        ));
        let table = rows(&ran.stdout);
        for row in table[..61].iter().filter(|row| row["status"] == "open") {
            let [x, lower, estimate, upper] =
                ["x", "lower", "estimate", "upper"].map(|it| number(row, it));
            let truth = stays(x + outwards * x.signum());
            assert!(
                lower <= truth && truth <= upper && upper - lower < 0.02,
                "{row:?}"
            );
            assert!(lower <= estimate && estimate <= upper, "{row:?}");
            // The stored action achieves its end.
            let achieved = stays(x + number(row, "u"));
            assert!(lower <= achieved && achieved <= upper, "{row:?}");
        }
        let (at_start, stated) = (
            &table[61 + 40],
            &sandbox.json("model.cert.json")["results"][0],
        );
        assert_eq!((&at_start["step"][..], &at_start["x"][..]), ("0", "0.5"));
        assert!((number(at_start, "lower") - stated["lower"].as_f64().unwrap()).abs() < 0.01);
        assert_eq!(table[122 + 30]["lower"], "1");
    }
}

#[test]
fn an_exact_grid_has_the_reference_values_and_admits_its_gaps() {
    let sandbox = certified(&shipped("specs/gambler_forever.ra"), "--method sweep");
    let table = rows(
        &sandbox
            .run("grid model.cert.json --step all")
            .exits(0)
            .stdout,
    );
    assert_eq!(table.len(), 101);
    // Bold play wins with one, two or three tosses.
    for (capital, truth) in [(50, 0.4), (25, 0.16), (75, 0.64)] {
        let [lower, upper] = ["lower", "upper"].map(|end| number(&table[capital], end));
        assert!(lower <= truth && truth <= upper && upper - lower < 1e-9);
    }
    assert_in_order(
        &read_page(&sandbox, ""),
        &[
            "What is proved",
            "Policy: stake",
            "solved by dynamic programming",
        ],
    );

    let hops = WALK.replace("normal(0, sd = 0.5)", "choice([-0.75, 0.75], [0.5, 0.5])");
    let sandbox = certified(&hops, "--method sweep");
    let ran = sandbox
        .run("grid model.cert.json --points 5")
        .says("nothing is proved at 4 points");
    ran.prints(",,open,0,1\n");
    assert_in_order(
        &read_page(&sandbox, ""),
        &["at step 1 of 3", "nothing is proved between them"],
    );
}

/// The corners of each ring of the first drawing's path with this `fill`, in pixels.
fn rings(page: &str, fill: &str) -> Vec<Vec<[f64; 2]>> {
    let before = page
        .split(&format!("\" fill=\"{fill}\" fill-rule"))
        .next()
        .unwrap();
    let rings = before.rsplit("d=\"").next().unwrap().split_terminator('Z');
    let ring = |ring: &str| {
        let numbers: Vec<f64> = ring[1..].split(' ').map(|it| it.parse().unwrap()).collect();
        numbers.as_chunks().0.to_vec()
    };
    rings.map(ring).collect()
}

#[test]
fn a_coloured_pixel_is_proved_for_every_state_in_it() {
    let sandbox = certified(SQUARE, "--method sweep --accuracy 0.005");
    read_page(
        &sandbox,
        "--level 0.7 --range x[1]=-1..1 --range x[2]=-1..1",
    );
    let page = sandbox.read("model.html");
    let [reaching, missing] = [PROVED, "url(#d1t0)"].map(|fill| rings(&page, fill));
    let (mut reached, mut missed) = (0, 0);
    for (column, row) in (0..330).flat_map(|x| (0..330).step_by(3).map(move |y| (x, y))) {
        let [x, y] = [column, row].map(f64::from);
        let is_in = |rings: &[Vec<[f64; 2]>]| {
            let sides = rings.iter().flat_map(|ring| ring.windows(2));
            let crosses = |it: &&[[f64; 2]]| {
                it[0][0] > x + 0.5 && (it[0][1] > y + 0.5) != (it[1][1] > y + 0.5)
            };
            sides.filter(crosses).count() % 2 == 1
        };
        // The value is monotone within a pixel, and the sliver takes less than 1e-4 from it.
        let [across, down] = [x, y].map(|at| [at, at + 1.0].map(|edge| edge / 165.0 - 1.0));
        let corners = across.map(|x| down.map(|y| stays(x) * stays(y))).concat();
        let has_sliver = across[0] <= 0.1002 && 0.1001 <= across[1];
        if is_in(&reaching) {
            assert!(
                !has_sliver && corners.iter().all(|&value| value >= 0.7),
                "{x} {y}"
            );
            reached += 1;
        } else if is_in(&missing) {
            assert!(corners.iter().all(|&value| value - 1e-4 < 0.7), "{x} {y}");
            missed += 1;
        }
    }
    assert!(
        reached > 8000 && reached + missed > 330 * 110 * 9 / 10,
        "{reached} {missed}"
    );
}

#[test]
fn a_swept_page_speaks_of_certainty_and_its_level() {
    let sandbox = certified(
        &format!("{WALK}require probability >= 0.6"),
        "--method sweep",
    );
    let text = read_page(&sandbox, "");
    let parts = [
        "With certainty",
        "proved ≥ 0.6",
        "undecided",
        "proved < 0.6",
        "stored policy achieves that",
        "Policy: u",
        "Method",
        "No samples are drawn",
    ];
    assert_in_order(&text, &parts);
    assert!(
        !text.contains("onfidence") && !text.contains("stimate"),
        "{text}"
    );
    assert_in_order(
        &read_page(&sandbox, "--level 0.25 --step 1,3"),
        &["proved ≥ 0.25", "At the horizon"],
    );
    sandbox
        .run("report model.cert.json --level 95")
        .refuses("a probability from 0 to 1");

    // The least probability is 1 - Φ(1), or 0.159.
    let sandbox = certified(
        &format!("{PUSH}safe x in -5..5\nobjective minimize"),
        "--method sweep",
    );
    assert_in_order(&read_page(&sandbox, ""), &["proved ≤ 0.2", "proved > 0.2"]);
    certified(PUSH, "")
        .run("report model.cert.json --level 0.5")
        .refuses("--method sweep");
}

#[test]
fn a_sweep_that_was_cut_before_any_result_claims_nothing() {
    let sandbox = certified(SQUARE, "--method sweep --budget 0.000001s");
    assert_in_order(
        &read_page(&sandbox, ""),
        &["Inconclusive", "so nothing is proved"],
    );
    sandbox
        .run("grid model.cert.json --points 3")
        .prints("0,0,0,0,,open,0,1\n");
    sandbox.run("simulate model.cert.json --runs 9").exits(0);
    sandbox.run("export model.cert.json --to c").exits(0);
}
