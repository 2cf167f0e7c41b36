//! One spec for each way in which a grid could miss something, with a value that is known exactly.

use super::{MEMORY, model, proved, rounds};
use crate::numeric::clock::Clock;
use crate::policy::{ActionTable, Runs, TableAxis};
use crate::proof::sweep::recipe::{Binning, Mesh, Recipe};
use crate::proof::sweep::{Unproved, prove};
use crate::testing::wide::wide;
use crate::testing::{normal_mass, phi};

/// A state that starts at 0, far from two walls, and a standard normal noise.
const WALK: &str = "state x: real\nnoise w ~ normal(0, sd = 1)\ninitial x = 0\nsafe x in -12..12
    accuracy 0.0001\n";

/// Every round holds `value`, and the last is no wider than `width`.
#[track_caller]
fn assert_holds(text: &str, value: f64, width: f64) {
    let (model, mut last) = (model(&text.replace("; ", "\n")), 1.0);
    for swept in rounds(&model, 3) {
        let interval = proved(&model, &swept.recipe, &swept.policy, 0).initial[0];
        let holds = interval.lower <= value + 1e-15 && value - 1e-15 <= interval.upper;
        assert!(holds, "{interval:?} misses {value}:\n{text}");
        last = interval.width();
    }
    assert!(last <= width, "a width of {last} around {value}:\n{text}");
}

#[test]
fn an_atom_on_a_face_belongs_to_the_side_that_includes_it() {
    let clamped = format!("{WALK}x' = max(0, x + w); horizon 1; ");
    assert_holds(&format!("{clamped}safe x in 0..1"), phi(1.0), 1e-3);
    assert_holds(&format!("{clamped}safe x <= 0"), 0.5, 1e-3);
    let moved = clamped.replace("x = 0", "x = 0.5");
    assert_holds(&format!("{moved}safe x > 0"), phi(0.5), 1e-3);
    assert_holds(&format!("{moved}target x == 0"), phi(-0.5), 1e-3);
}

#[test]
fn a_set_far_thinner_than_a_cell_is_seen() {
    let thin = "horizon 1; target abs(x - 0.3) < 1e-7; x' = ";
    let value = normal_mass(0.0, 1.0, [0.3 - 1e-7, 0.3 + 1e-7]);
    assert_holds(&format!("{WALK}{thin}x + w"), value, 1e-3);
    assert_holds(
        &format!("{WALK}{thin}if w > 1 then 0.3 else x + w"),
        value + phi(-1.0),
        0.05,
    );
}

#[test]
fn noise_that_is_shared_is_not_taken_for_independent() {
    let pair = format!("state y: real\n{}", WALK.replace("x = 0", "x = 0, y = 0"));
    let shared = "x' = x + w; y' = y - w; horizon 1; safe y in -12..12; target x > 0.5 and y < -1";
    assert_holds(&format!("{pair}{shared}"), phi(-1.0), 0.25);
}

/// No point of a lattice is on the peak, so the width is at least 0.68.
#[test]
fn a_narrow_peak_of_a_real_action_is_never_missed() {
    for peak in [
        "exp(-((u - 0.3217) / 1e-6)^2)",
        "(if u == 0.3217 then 1 else 0)",
    ] {
        let lines = format!("action u: real in -1..1; x' = x + 2 * {peak} + w; horizon 1");
        assert_holds(&format!("{WALK}{lines}; target x >= 1"), phi(1.0), 0.75);
        assert_holds(
            &format!("{WALK}{lines}; safe x < 1; objective minimize"),
            phi(-1.0),
            0.75,
        );
        let adversary = lines.replace("action", "disturbance");
        assert_holds(&format!("{WALK}{adversary}; safe x < 1"), phi(-1.0), 0.75);
    }
}

#[test]
fn the_adversary_sees_the_action_and_not_the_noise() {
    let players = format!("{WALK}action u: {{-1, 1}}; disturbance d: {{-1, 1}}; horizon 1; ");
    assert_holds(
        &format!("{players}x' = u * d + w; target x > 0.5"),
        phi(-1.5),
        1e-3,
    );
    assert_holds(
        &format!("{players}x' = d * sign(w); target x > 0.5"),
        0.5,
        0.05,
    );
    let value = normal_mass(1.0, 1.0, [-1.5, 1.5]);
    assert_holds(
        &format!("{players}x' = d + w; safe x in -1.5..1.5"),
        value,
        1e-3,
    );
    assert_holds(
        &format!("{players}x' = d + w + 0 * sin(w); safe x in -1.5..1.5"),
        value,
        0.05,
    );
}

/// Waiting loses nothing in any one step, and never wins.
#[test]
fn a_policy_does_not_linger() {
    let waiting =
        format!("{WALK}action go: {{0, 1}}; x' = if go == 1 then w else x; horizon inf; ");
    let value = phi(-1.0) / (phi(-1.0) + phi(-0.5));
    let model = model(&format!("{waiting}safe x > -0.5; target x > 1").replace("; ", "\n"));
    for mut swept in rounds(&model, 2) {
        let interval = swept.intervals[0];
        assert!(
            value - 0.02 < interval.lower && interval.lower <= value,
            "{interval:?}"
        );
        assert!(value <= interval.upper, "{interval:?}");
        assert_eq!(swept.policy.action(0, |_| 0.0), 1);
        swept.policy.steps[0].actions.fill(0);
        assert_eq!(
            proved(&model, &swept.recipe, &swept.policy, 0).initial[0].lower,
            0.0
        );
    }
    assert_holds(&format!("{waiting}safe x > -0.5"), 1.0, 1.0);
}

#[test]
fn no_rounding_error_is_left_out_of_a_sum_over_outcomes() {
    for chance in (1..60).map(|step| f64::from(step) / 61.0) {
        let model = model(&format!(
            "state n: int in 0..2\nnoise coin ~ bernoulli({chance})\ninitial n = 0
            n' = if coin then min(n + 1, 2) else n\ntarget n == 2\nhorizon 3"
        ));
        let p = wide(chance);
        let value = p * p * (wide(3.0) - p - p);
        let mesh = Mesh {
            axes: Vec::new(),
            bins: vec![Binning::default()],
            initial_bins: 0,
            halvings: [0; 2],
            tolerance: 0.0,
        };
        let policy = rounds(&model, 1).remove(0).policy;
        for mesh in [None, Some(mesh)] {
            let recipe = Recipe {
                mesh,
                schedules: None,
            };
            let interval = proved(&model, &recipe, &policy, 0).initial[0];
            let holds = wide(interval.lower) <= value && value <= wide(interval.upper);
            assert!(
                holds && interval.width() < 1e-12,
                "{interval:?} at {chance}"
            );
        }
    }
}

/// The double nearest 0.8 is exactly eight times that nearest 0.1, though a rounded sum falls short.
#[test]
fn a_tie_that_rounding_hides_goes_both_ways() {
    let counting = "state x: real; initial x = 0; horizon 9; target x > 4; x' = ";
    assert_holds(
        &format!("{counting}if x >= 0.8 then 5 else x + 0.1"),
        1.0,
        1.0,
    );
    assert_holds(
        &format!("{counting}if x < 0.8 and x > 0.75 then 5 else x + 0.1"),
        0.0,
        1.0,
    );

    let text = format!("action u: {{0, 1}}; {counting}if u == 1 then 5 else x + 0.1");
    let model = model(&text.replace("; ", "\n"));
    let policy = ActionTable {
        axes: vec![TableAxis {
            coordinate: 0,
            starts: vec![0.75, 0.8],
        }],
        actions: model.actions.listed().to_vec(),
        steps: vec![Runs::of([(0, 0), (1, 1), (2, 0)]); 9],
    };
    let listed = Recipe {
        mesh: None,
        schedules: None,
    };
    assert_eq!(proved(&model, &listed, &policy, 0).initial[0].lower, 0.0);
}

#[test]
fn nothing_is_claimed_of_a_path_whose_update_is_undefined() {
    let model = model(&format!(
        "{WALK}x' = sqrt(1 - x) + w\nhorizon 2\nsafe x < 9"
    ));
    let swept = rounds(&model, 2).pop().unwrap();
    assert!(
        swept.met_undefined && swept.intervals[0].lower <= 0.5,
        "{swept:?}"
    );
}

#[test]
fn a_recipe_or_a_policy_that_does_not_fit_is_refused() {
    let lines = "action u: real in -1..1\nx' = x + u + w\nhorizon 2\nsafe x in -2..2";
    let model = model(&format!("{WALK}{lines}"));
    let swept = rounds(&model, 1).remove(0);
    let refusal = |damage: &dyn Fn(&mut Recipe, &mut ActionTable)| {
        let (mut recipe, mut policy) = (swept.recipe.clone(), swept.policy.clone());
        damage(&mut recipe, &mut policy);
        prove(&model, &recipe, &policy, 0, MEMORY, &Clock::unlimited()).err()
    };
    assert_eq!(refusal(&|_, _| ()), None);
    let policies: [fn(&mut ActionTable); 8] = [
        |policy| policy.actions[0][0] = 1.0f64.next_up(),
        |policy| policy.actions[0][0] = f64::NAN,
        |policy| policy.actions[0].push(0.0),
        |policy| policy.axes[0].starts[3] = policy.axes[0].starts[3].next_up(),
        |policy| policy.axes[0].coordinate = 1,
        |policy| policy.steps[0].actions[0] = policy.actions.len() as u32,
        |policy| policy.steps[0].starts.push(0),
        |policy| policy.steps.truncate(1),
    ];
    for (index, damage) in policies.iter().enumerate() {
        assert_eq!(
            refusal(&|_, policy| damage(policy)),
            Some(Unproved::Policy),
            "{index}"
        );
    }
    let meshes: [fn(&mut Mesh); 8] = [
        |mesh| mesh.axes[1].reverse(),
        |mesh| mesh.axes[1][0].at = f64::NAN,
        |mesh| mesh.axes[1][0].at = f64::NEG_INFINITY,
        |mesh| mesh.axes.truncate(1),
        |mesh| mesh.bins.clear(),
        |mesh| mesh.tolerance = -0.1,
        |mesh| mesh.tolerance = f64::NAN,
        |mesh| mesh.halvings[0] = 16,
    ];
    for (index, damage) in meshes.iter().enumerate() {
        let refusal = refusal(&|recipe, _| damage(recipe.mesh.as_mut().unwrap()));
        assert_eq!(refusal, Some(Unproved::Recipe), "{index}");
    }
    let huge = refusal(&|recipe, _| recipe.mesh.as_mut().unwrap().axes[1][0].cells = u32::MAX);
    assert_eq!(huge, Some(Unproved::Memory));
}
