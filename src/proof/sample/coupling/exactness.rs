//! Events that hold exactly must survive the coupler: a successor that is off by one bit can turn
//! a probability of 1 into a false upper end.

use super::{Coupler, Coupling, Method};
use crate::kernel::{Edges, Kernel};
use crate::language::{self, Overrides};
use crate::numeric::columns;
use crate::numeric::random::{Address, Purpose};

fn kernel(model: &str, initial: &str) -> Kernel {
    let text = format!("{model}\nsafe true\nhorizon 1\ninitial {initial}");
    match language::compile(&text, &Overrides::default(), &|_| Err(String::new())) {
        Ok((model, _)) => Kernel::compile(model),
        Err(errors) => panic!("{}", errors[0].render("spec", &text, false)),
    }
}

/// For many levels, the successors of every action at `points`, actions fastest.
fn levels(kernel: &Kernel, points: &[f64]) -> Vec<Vec<Vec<f64>>> {
    let (dimension, actions) = (kernel.model.dimension(), kernel.action_count());
    let coupling = Coupling::find(&kernel.model);
    let (mut coupler, mut edges) = (Coupler::new(kernel, &coupling), Edges::new(dimension));
    let mut generator = Address::new(1, Purpose::Dual).generator();
    let level = |_| {
        coupler.draw(0, points, &mut edges, &mut generator);
        edges.load(points, actions, 0..points.len() / dimension * actions);
        let next = coupler.successors(&edges).unwrap();
        let rows = (0..edges.count).map(|edge| columns::row(next, edge).collect());
        rows.collect()
    };
    (0..2000).map(level).collect()
}

fn share_merged(levels: &[Vec<Vec<f64>>], first: usize, second: usize) -> f64 {
    let merged = levels.iter().filter(|level| level[first] == level[second]);
    merged.count() as f64 / levels.len() as f64
}

#[test]
fn a_state_without_exposure_keeps_its_bits_and_the_others_merge() {
    for update in ["x * exp(u * w)", "x * (1 + u * w)", "x + u * w"] {
        let model = format!(
            "state x: real\naction u: {{0, 1}}\nnoise w ~ normal(0, sd = 0.1)\nx' = {update}"
        );
        let points = [80.0, 80.01, 1.0, 0.3];
        let levels = levels(&kernel(&model, "x = 1"), &points);
        for level in &levels {
            let unexposed = level.iter().step_by(2).map(|next| next[0]);
            assert!(unexposed.eq(points), "{update}: {level:?}");
        }
        if !update.contains("(1 +") {
            assert!(share_merged(&levels, 1, 3) > 0.9, "{update}");
        }
    }
}

#[test]
fn far_from_the_origin_a_step_stays_in_its_support() {
    let model = "state x: real\naction u: {0, 1}\nnoise w ~ uniform(0, 1)\nx' = x + u + w";
    let levels = levels(&kernel(model, "x = 0"), &[1e11 + 0.25]);
    let steps = levels.iter().map(|level| level[0][0] - (1e11 + 0.25));
    assert!(steps.clone().all(|step| (0.0..=1.0).contains(&step)));
    assert!(steps.clone().any(|step| step < 0.01) && steps.clone().any(|step| step > 0.99));
}

#[test]
fn coordinates_that_share_their_noise_stay_tied() {
    for updates in [
        "x' = x * (1 + u * w)\ny' = y * (1 + w)",
        "x' = x * exp(u * w)\ny' = y * exp(w)",
        "x' = x * u + w\ny' = y + w",
        "x' = x * u + w + v\ny' = y + w + v",
        "x' = x + w + (1 - u) * v\ny' = y + w",
    ] {
        let model = format!(
            "state x: real\nstate y: real\naction u: {{0.5, 1}}\n\
             noise w ~ normal(0.03, sd = 0.15)\nnoise v ~ uniform(-1, 1)\n{updates}"
        );
        for level in levels(&kernel(&model, "x = 1, y = 1"), &[1.0, 1.0, 0.7, 0.7]) {
            for next in [&level[1], &level[3]] {
                assert_eq!(next[0], next[1], "{updates}");
            }
        }
    }
}

#[test]
fn a_mode_sees_the_tie_that_the_kernel_sees() {
    let model = "state x: real\nstate ahead: {0, 1}\naction u: {0, 0.001}\n\
                 noise w ~ normal(0, sd = 1)\n\
                 x' = x + u + w\nahead' = if x + u + w >= w + x then 1 else 0";
    let levels = levels(&kernel(model, "x = 0, ahead = 0"), &[0.3, 0.0]);
    assert!(levels.iter().all(|level| level[0][1] == 1.0));
    assert!(share_merged(&levels, 0, 1) > 0.9);
}

#[test]
fn a_noise_that_is_also_stored_is_shared_and_another_is_coupled() {
    let model = "state x: real\nstate last: real\naction u: {0, 0.001}\n\
                 noise w ~ normal(0, sd = 1)\nnoise gust ~ normal(0, sd = 2)\n\
                 x' = x + u + w + gust\nlast' = gust";
    let kernel = kernel(model, "x = 0, last = 0");
    assert_eq!(
        Coupling::find(&kernel.model).methods,
        [Method::Gaussian, Method::Shared]
    );
    assert!(share_merged(&levels(&kernel, &[0.3, 0.0]), 0, 1) > 0.9);
}

/// Near 1 - 0.9 the kernel makes only multiples of 2^-53, for which `1 - x` is exact.
#[test]
fn a_rounded_successor_has_no_bits_that_the_kernel_lacks() {
    let model =
        "state x: real\naction u: {0, 0.00001}\nnoise w ~ normal(-0.9, sd = 0.01)\nx' = x + u + w";
    let levels = levels(&kernel(model, "x = 1"), &[1.0]);
    assert!(
        levels
            .iter()
            .all(|level| 1.0 - (1.0 - level[0][0]) == level[0][0])
    );
    assert!(share_merged(&levels, 0, 1) > 0.9);
}
