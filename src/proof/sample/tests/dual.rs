//! The dual's mean must be at least the optimum, whatever W is.

use super::{WILD, plane};
use crate::kernel::Kernel;
use crate::numeric::clock::Clock;
use crate::numeric::columns::{self, Column};
use crate::policy::guide::{Guide, Samples, Scratch};
use crate::proof::sample::betting::RANGE;
use crate::proof::sample::dual::{Dual, Effort, Inner, Replicate};
use crate::proof::sample::level::Level;
use crate::testing::{
    Average, Formula, address, kernel, normal_mass, on_every_instruction_set, shipped,
};

/// Where paths without a deadline are cut.
const CUT: usize = 3;
const ROUGH: Effort = sampled(8, 512);
const TABULATED: Effort = Effort {
    node_limit: 512,
    inner: Inner::Tabulated { resolution: 4 },
    is_thrifty: false,
};

const fn sampled(points: usize, node_limit: usize) -> Effort {
    Effort {
        node_limit,
        inner: Inner::Sampled { points, tie: 0.01 },
        is_thrifty: false,
    }
}

const fn thrifty(effort: Effort) -> Effort {
    Effort {
        is_thrifty: true,
        ..effort
    }
}

/// Past this horizon, replicates under a useless fit take seconds, and only give 1.
const LONGEST: usize = 40;

/// A row of `specs/reference.csv`.
struct Reference {
    spec: String,
    kernel: Kernel,
    line: usize,
    probability: f64,
    tolerance: f64,
}

/// The rows whose spec `wanted` picks.
fn references(wanted: impl Fn(&str) -> bool) -> Vec<Reference> {
    let table = shipped("reference.csv");
    let rows = table
        .lines()
        .skip(1)
        .map(|row| row.split(',').collect::<Vec<_>>());
    let parse = |cells: Vec<&str>| Reference {
        spec: cells[0].into(),
        kernel: kernel(&shipped(&format!("{}.ra", cells[0]))),
        line: cells[1].parse::<usize>().unwrap() - 1,
        probability: cells[2].parse().unwrap(),
        tolerance: cells[3].parse().unwrap(),
    };
    let mut found: Vec<Reference> = rows.filter(|cells| wanted(cells[0])).map(parse).collect();
    found.retain(|Reference { kernel, .. }| {
        let model = &kernel.model;
        model.actions.is_finite()
            && !model.has_disturbance()
            && model
                .horizon
                .deadline()
                .is_some_and(|steps| steps <= LONGEST)
    });
    assert!(!found.is_empty());
    found
}

fn replicates(
    kernel: &Kernel,
    line: usize,
    guide: &dyn Guide,
    effort: Effort,
    count: usize,
) -> Vec<Replicate> {
    let (clock, mut all) = (Clock::unlimited(), Vec::new());
    let dual = Dual::new(kernel, guide, effort, CUT, &clock)
        .unwrap()
        .unwrap();
    dual.replicates(line, address(1), 0..count as u64, &clock, |one| {
        all.push(one)
    })
    .unwrap();
    assert_eq!(all.len(), count);
    assert!(
        all.iter()
            .all(|one| one.value.is_finite() && one.value <= RANGE)
    );
    all
}

fn average(replicates: &[Replicate]) -> Average {
    Average::of(&replicates.iter().map(|one| one.value).collect::<Vec<_>>())
}

impl Reference {
    #[track_caller]
    fn assert_below_dual(&self, guide: &dyn Guide, effort: Effort) -> Vec<Replicate> {
        let model = &self.kernel.model;
        let count =
            (40_000 / (model.action_count().pow(2) * model.horizon.steps())).clamp(16, 2000);
        let all = replicates(&self.kernel, self.line, guide, effort, count);
        let found = average(&all);
        let payoff = crate::proof::claim::as_probability(model, self.probability);
        assert!(
            found.mean + found.margin >= payoff - self.tolerance,
            "{} line {} with {effort:?}: {found:?} is below {}",
            self.spec,
            self.line + 1,
            self.probability
        );
        all
    }
}

/// Jumps between the [`WILD`] values, and so do its forecasts.
struct Wild {
    actions: usize,
}

fn wild(step: usize, state: &[f64]) -> f64 {
    let stripe = (1.7 * state.iter().sum::<f64>()).floor() as i64 + step as i64;
    WILD[stripe.rem_euclid(8) as usize]
}

impl Guide for Wild {
    fn evaluate(
        &self,
        step: usize,
        samples: Samples,
        scratch: &mut Scratch,
        out: &mut Column<f32>,
    ) {
        Formula(wild).evaluate(step, samples, scratch, out);
    }

    fn forecast(
        &self,
        step: usize,
        states: &[Column],
        count: usize,
        _: &mut Scratch,
        out: &mut Vec<f32>,
    ) {
        for &x in &states[0][..count] {
            out.extend((0..self.actions).map(|action| wild(step + action, &[x]) as f32));
        }
    }
}

fn constant(value: f64) -> impl Guide {
    Formula(move |_, _: &[f64]| value)
}

/// It has the model and the rows of `two_room`.
fn is_distinct(spec: &str) -> bool {
    spec != "two_room_paper"
}

#[test]
fn stays_above_every_reference_with_w_zero() {
    for reference in references(is_distinct) {
        reference.assert_below_dual(&constant(0.0), ROUGH);
    }
}

#[test]
fn stays_above_every_reference_with_w_one() {
    for reference in references(is_distinct) {
        reference.assert_below_dual(&constant(1.0), ROUGH);
    }
}

#[test]
fn stays_above_every_reference_with_a_wild_w() {
    for reference in references(is_distinct) {
        let actions = reference.kernel.action_count();
        reference.assert_below_dual(&Wild { actions }, sampled(16, 512));
    }
}

#[test]
fn stays_above_the_references_when_thrifty_with_any_w() {
    let specs = [
        "inventory",
        "thermostat",
        "portfolio",
        "double_integrator",
        "battery",
    ];
    for reference in references(|spec| specs.contains(&spec)) {
        let actions = reference.kernel.action_count();
        for guide in [
            &constant(0.0) as &dyn Guide,
            &constant(1.0),
            &Wild { actions },
            &Formula(wild),
        ] {
            reference.assert_below_dual(guide, thrifty(ROUGH));
        }
    }
}

/// W holds the first state to be worthless and the next to be good, so that edge gets no q. If it
/// were charged its W all the same, the mean would fall by nearly a third.
#[test]
fn an_edge_without_q_is_unbiased_and_takes_no_samples() {
    let kernel = kernel(
        "state x: real\nnoise w ~ normal(0, sd = 1)\nx' = x + w\nsafe x >= 0\nhorizon 3\ninitial x = 0",
    );
    let guide = Formula(|step, _: &[f64]| if step == 2 { 0.8 } else { 0.0 });
    let [plain, spared] = [sampled(64, 512), thrifty(sampled(64, 512))]
        .map(|effort| replicates(&kernel, 0, &guide, effort, 40_000));
    // Sparre Andersen's theorem.
    average(&spared).assert_near(5.0 / 16.0, 0.0, "thrifty");
    let work = |all: &[Replicate]| all.iter().map(|one| one.work).sum::<u64>();
    assert!(work(&spared) < work(&plain) * 5 / 6);
}

/// Once past the first step every path stays safe, and W knows it.
#[test]
fn a_node_that_is_sure_to_be_paid_is_closed_at_no_cost() {
    let kernel = kernel(
        "state x: real\naction u: {0, 1}\nnoise w ~ uniform(-1, 1)\nx' = if time == 0 then w else x + u
         safe x >= -0.5\nhorizon 9\ninitial x = 0",
    );
    let all = replicates(&kernel, 0, &constant(1.0), thrifty(sampled(1024, 512)), 200);
    assert!(all.iter().all(|one| one.nodes == 1));
    average(&all).assert_near(0.75, 1e-4, "the chance of the first step");
}

#[test]
fn stays_above_the_references_with_tables_of_any_plane() {
    let planar = [
        "two_room",
        "double_integrator",
        "car_parking",
        "van_der_pol",
        "robot",
    ];
    for reference in references(|spec| planar.contains(&spec)) {
        let model = &reference.kernel.model;
        let start = model
            .initial_point(&model.initials[reference.line])
            .unwrap();
        let [low, high] = [-2.0, 2.0].map(|offset| [start[0] + offset, start[1] + offset]);
        for values in [&[0.0][..], &[1.0], &WILD] {
            reference.assert_below_dual(&plane(low, high, values), TABULATED);
        }
        reference.assert_below_dual(&plane(low, high, &WILD), thrifty(TABULATED));
    }
}

#[test]
fn stays_above_the_references_under_a_tiny_node_limit() {
    for reference in references(|spec| ["inventory", "thermostat", "car_parking"].contains(&spec)) {
        for (node_limit, value) in [(1, 0.0), (1, 1.0), (2, 0.5)] {
            let all = reference.assert_below_dual(&constant(value), sampled(8, node_limit));
            let most = node_limit * reference.kernel.steps();
            assert!(all.iter().all(|one| one.nodes <= most));
            assert!(all.iter().any(|one| one.is_limited));
        }
    }
}

/// With one action, only a score above 1 closes a node. Under W = 1 no edge raises a score, and in
/// a safety problem a W of at most 0.1 raises it by at most that.
#[test]
fn is_unbiased_for_one_action_when_no_node_is_closed() {
    let faint = Formula(|step, state: &[f64]| 0.1 * wild(step, state).min(1.0));
    for Reference {
        spec,
        kernel,
        line,
        probability,
        tolerance,
    } in references(|spec| ["switched", "scaling_14d"].contains(&spec))
    {
        let one = constant(1.0);
        let guides: &[&dyn Guide] = if kernel.model.target.is_some() {
            &[&one]
        } else {
            &[&one, &faint]
        };
        for &guide in guides {
            let found = average(&replicates(&kernel, line, guide, ROUGH, 20_000));
            assert!(found.margin < 0.03, "{found:?}");
            found.assert_near(probability, tolerance, &spec);
        }
    }
}

/// Each state is a fresh draw, so the optimum has a closed form. No score exceeds 1 after one step.
#[test]
fn is_unbiased_over_two_steps_with_a_wild_w() {
    let kernel = kernel(
        "state x: real[2]\nnoise w: real[2] ~ normal(0, sd = [1, 0.5])\nx' = w + [0.5 * time, 0]
         safe x in -1..2\ntarget x in 0..1\nhorizon 2\ninitial x ~ uniform([-2, -1], [0, 0])",
    );
    let inside = |mean, set| normal_mass(mean, 1.0, set) * normal_mass(0.0, 0.5, set);
    let (target, safe) = ([0.0, 1.0], [-1.0, 2.0]);
    let open = inside(0.0, safe) - inside(0.0, target);
    let exact = 0.5 * (inside(0.0, target) + open * inside(0.5, target));
    let table = plane([-1.0; 2], [2.0; 2], &WILD);
    for (guide, effort) in [
        (&Wild { actions: 1 } as &dyn Guide, sampled(64, 1)),
        (&table, TABULATED),
    ] {
        let found = average(&replicates(&kernel, 0, guide, effort, 100_000));
        // Each step's table adds its error, which is below 3e-4.
        found.assert_near(exact, 6e-4, &format!("{effort:?}"));
    }
}

#[test]
fn is_the_optimum_on_every_replicate_when_w_and_q_are_exact() {
    let [reference] = &references(|spec| spec == "apriori")[..] else {
        panic!("one row")
    };
    let exact = Formula(|_, x: &[f64]| {
        let reaches = |push: f64| normal_mass(0.5 * x[0] + push, 1.0, [1.0, 2.0]);
        reaches(0.0).max(reaches(0.5))
    });
    let all = replicates(&reference.kernel, 0, &exact, sampled(4096, 512), 200);
    assert!(
        all.iter()
            .all(|one| (one.value - reference.probability).abs() < 3e-3)
    );
    average(&all).assert_near(reference.probability, 1e-4, "the mean");
}

/// All paths agree on the real coordinate, and only the one that arms can succeed.
#[test]
fn keeps_apart_paths_that_differ_only_in_a_mode() {
    let kernel = kernel(
        "state x: real\nstate armed: {0, 1}\naction arm: {0, 1}\nnoise w ~ normal(0, sd = 1)
         x' = w\narmed' = if time == 0 then arm else armed
         target time == 3 and armed == 1 and x > 0\nhorizon 3\ninitial x = 0, armed = 0",
    );
    let found = average(&replicates(
        &kernel,
        0,
        &constant(0.0),
        sampled(64, 512),
        200,
    ));
    found.assert_near(0.5, 0.02, "arming at once");
}

#[test]
fn a_path_that_stops_at_its_start_is_paid_at_once() {
    for (objective, payoffs) in [("maximize", [1.0, 0.0]), ("minimize", [0.0, 1.0])] {
        // From either start, the next state would be paid the opposite.
        let kernel = kernel(&format!(
            "state x: real\naction u: {{0, 0.1}}\nx' = u - x\nsafe x > 0\ntarget x > 2
             objective {objective}\nhorizon 2\ninitial x = 5\ninitial x = -5"
        ));
        for (line, payoff) in payoffs.into_iter().enumerate() {
            let all = replicates(&kernel, line, &constant(0.5), ROUGH, 4);
            assert!(all.iter().all(|one| one.value == payoff && one.nodes == 0));
        }
    }
}

/// Each step pays 1 with probability 0.1 or 0.3 and goes on with 1/2, so the best policy that is
/// paid 1 for being cut after three steps gets 0.3 (1 + 1/2 + 1/4) + 1/8.
#[test]
fn a_path_that_is_cut_is_credited_in_full() {
    for sets in [
        "safe x < 0.5\ntarget x < 0",
        "safe x >= 0\ntarget x >= 0.5\nobjective minimize",
    ] {
        let kernel = kernel(&format!(
            "state x: real\naction u: {{0.1, 0.3}}\nnoise w ~ uniform(0, 1)\nx' = w - u
             {sets}\nhorizon inf\ninitial x = 0.2"
        ));
        let exact = Formula(|step, _: &[f64]| [0.65, 0.7, 0.8, 1.0][step]);
        let found = average(&replicates(&kernel, 0, &exact, sampled(1024, 512), 500));
        found.assert_near(0.65, 1e-3, sets);
        for guide in [
            &constant(0.0) as &dyn Guide,
            &constant(0.6),
            &Wild { actions: 2 },
        ] {
            let found = average(&replicates(&kernel, 0, guide, sampled(64, 512), 5000));
            assert!(found.mean + found.margin >= 0.65, "{sets}: {found:?}");
        }
    }
}

#[test]
fn there_is_no_dual_over_real_actions_or_an_adversary() {
    for choice in ["action u: real in 0..1", "disturbance u: {0, 1}"] {
        let kernel = kernel(&format!(
            "state x: real\n{choice}\nx' = x + u\nsafe x < 1\nhorizon 2\ninitial x = 0"
        ));
        let (guide, clock) = (constant(0.0), Clock::unlimited());
        assert!(
            Dual::new(&kernel, &guide, ROUGH, CUT, &clock)
                .unwrap()
                .is_none()
        );
    }
}

/// The tree has 4^9 leaves.
#[test]
fn two_rooms_need_few_nodes() {
    let all = replicates(
        &kernel(&shipped("two_room.ra")),
        0,
        &constant(0.5),
        ROUGH,
        200,
    );
    assert!(all.iter().map(|one| one.nodes).sum::<usize>() < 200 * 80);
}

#[test]
fn a_replicate_depends_on_its_index_alone() {
    let kernel = kernel(&shipped("portfolio.ra"));
    let clock = Clock::unlimited();
    let guide = Wild { actions: 3 };
    let dual = Dual::new(&kernel, &guide, sampled(64, 512), CUT, &clock)
        .unwrap()
        .unwrap();
    let values = |range| {
        let mut values = Vec::new();
        dual.replicates(0, address(2), range, &clock, |one| values.push(one.value))
            .unwrap();
        values
    };
    let singly: Vec<f64> = (0..50).flat_map(|index| values(index..index + 1)).collect();
    assert_eq!(values(0..50), singly);
    assert!(singly.iter().any(|&value| value != singly[0]));
}

#[test]
fn a_level_merges_equal_states_only_and_keeps_the_higher_score() {
    // 600 states, each met five times. Some differ in the last bit, or in the last coordinate.
    let state = |node: usize| {
        [
            f64::from_bits(1f64.to_bits() + node as u64 % 20),
            7.0,
            (node / 20) as f64,
        ]
    };
    let score = |visit: usize| (visit * 37 % 101) as f64 - 50.0;
    let found = on_every_instruction_set(|| {
        let (mut level, mut states) = (Level::new(3), Column::zeros(3));
        for first in (0..3000).step_by(250) {
            let points: Vec<f64> = (first..first + 250)
                .flat_map(|visit| state(visit % 600))
                .collect();
            columns::load(&mut states, &points);
            level.merge(
                &states,
                &(first..first + 250).map(score).collect::<Vec<_>>(),
            );
        }
        (level.states, level.scores)
    });
    let best = |node: usize| {
        (node..3000)
            .step_by(600)
            .map(score)
            .fold(f64::MIN, f64::max)
    };
    assert_eq!(
        found,
        (
            (0..600).flat_map(state).collect(),
            (0..600).map(best).collect()
        )
    );
}
