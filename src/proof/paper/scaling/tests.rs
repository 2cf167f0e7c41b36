use super::*;
use crate::model::Binary::*;
use crate::model::law::Law;
use crate::model::span::Span;
use crate::model::{ActionSpace, Actions, Horizon, Initial, Objective, Settings, Source};

/// `x' = a x + gain .* u + sd w` with `x` safe in `low..high`.
fn linear(
    a: &[&[f64]],
    gain: &[f64],
    sd: f64,
    actions: &[&[f64]],
    (low, high): (f64, f64),
) -> Model {
    let mut graph = Graph::default();
    let mut updates = Vec::new();
    for (axis, row) in a.iter().enumerate() {
        let states = row
            .iter()
            .enumerate()
            .map(|(from, &entry)| (entry, Input::State(from)));
        let mut sum = graph.constant(0.2);
        for (scale, input) in
            states.chain([(gain[axis], Input::Action(axis)), (sd, Input::Source(axis))])
        {
            let (scale, input) = (graph.constant(scale), graph.input(input));
            let term = graph.binary(Mul, scale, input);
            sum = graph.binary(Add, sum, term);
        }
        updates.push(sum);
    }
    let source = Source {
        law: Law::Normal,
        range: None,
        name: "w".into(),
    };
    let state = vec![graph.constant(low); a.len()];
    Model {
        safe: cube(&mut graph, a.len(), low, high),
        graph,
        states: Vec::new(),
        hidden: Vec::new(),
        task: None,
        rounded_ties: Vec::new(),
        externs: Vec::new(),
        disturbances: Actions::default(),
        has_new_syntax: false,
        onward: Vec::new(),
        modes: vec![None; a.len()],
        actions: Actions {
            variables: Vec::new(),
            space: ActionSpace::Finite(actions.iter().map(|action| action.to_vec()).collect()),
        },
        sources: vec![source; a.len()],
        updates,
        target: None,
        horizon: Horizon::Steps(10),
        initials: vec![Initial {
            state,
            sources: Vec::new(),
            laws: Vec::new(),
            span: Span::default(),
        }],
        objective: Objective::Maximize,
        requirements: Vec::new(),
        settings: Settings::default(),
        origins: Default::default(),
        data: Default::default(),
    }
}

fn cube(graph: &mut Graph, dimension: usize, low: f64, high: f64) -> Id {
    let (low, high) = (graph.constant(low), graph.constant(high));
    (0..dimension).fold(graph.constant(1.0), |all, axis| {
        let x = graph.input(Input::State(axis));
        let above = graph.binary(LessEqual, low, x);
        let below = graph.binary(LessEqual, x, high);
        let within = graph.binary(And, above, below);
        graph.binary(And, all, within)
    })
}

fn scalar(a: f64, sd: f64, high: f64) -> Model {
    linear(&[&[a]], &[1.0], sd, &[&[0.0], &[2.0]], (0.0, high))
}

/// Multiplies the update by `input + 1`.
fn scaled_by(mut model: Model, input: Input) -> Model {
    let (input, one) = (model.graph.input(input), model.graph.constant(1.0));
    let scale = model.graph.binary(Add, input, one);
    model.updates[0] = model.graph.binary(Mul, model.updates[0], scale);
    model
}

fn assert_factors(model: &Model, expected: [f64; 2]) {
    let Factors { step, initial } = bound(model);
    for (found, expected) in [step, initial].into_iter().zip(expected) {
        let found = found.unwrap().value;
        assert!(
            expected <= found && found <= expected * 1.0002,
            "{found} for {expected}"
        );
    }
}

/// The standard normal density at 0, and the mass within one standard deviation.
const PEAK: f64 = 0.398_942_280;
const CORE: f64 = 0.682_689_492;

#[test]
fn two_rooms_have_the_integral_over_the_plane() {
    let a: [&[f64]; 2] = [&[0.9, 0.0625], &[0.0625, 0.9125]];
    let heat: [&[f64]; 4] = [&[0.0, 0.0], &[0.0, 1.0], &[1.0, 0.0], &[1.0, 1.0]];
    let mut model = linear(&a, &[0.65, 0.6], 0.5, &heat, (17.5, 22.0));
    model.target = Some(cube(&mut model.graph, 2, 19.25, 20.25));
    assert!(is_linear_gaussian(&model));
    assert_factors(&model, [1.484_307 * 1.451_493 / 0.817_343_75, 12.254_93]);
    assert_eq!(bound(&model).initial.unwrap().value, 12.255);
}

#[test]
fn one_dimension_has_closed_forms() {
    assert_factors(
        &scalar(-0.5, 1.0, 100.0),
        [2.0 * (1.0 + CORE), 100.0 * PEAK],
    );
    assert_factors(&scalar(0.5, 1.0, 1.0), [PEAK, PEAK]);
    // The second action triples the slope and the noise, so the two integrals add up.
    let switched = scaled_by(scalar(0.5, 1.0, 100.0), Input::Action(0));
    assert_factors(&switched, [1.0 / 0.5 + 1.0 / 1.5, 100.0 * PEAK]);
    // Step 0 has the unscaled noise, and step 1, which doubles the slope, is the worst for B.
    let growing = scaled_by(scalar(0.5, 1.0, 100.0), Input::Time);
    assert_factors(&growing, [1.0 + CORE, 100.0 * PEAK]);
}

#[test]
fn moving_sets_count_their_growth() {
    // Safe is 0..100 * time, which doubles from step 1 to step 2.
    let mut model = scalar(0.5, 1.0, 100.0);
    model.safe = model.graph.substitute(&[model.safe], |graph, input| {
        let (x, time) = (graph.input(input), graph.input(Input::Time));
        Some(graph.binary(Div, x, time))
    })[0];
    assert_factors(&model, [4.0 * (1.0 + CORE), 100.0 * PEAK]);
}

#[test]
fn what_cannot_be_bounded_gets_a_reason() {
    let edited = |edit: fn(&mut Model)| {
        let mut model = scalar(0.5, 1.0, 1.0);
        edit(&mut model);
        model
    };
    let cases = [
        (scalar(0.5, 0.0, 1.0), "no usable density"),
        (scalar(0.5, 1.0, f64::INFINITY), "bounded"),
        (scalar(0.5, 1.0, 0.0), "no volume"),
        (
            scaled_by(scalar(0.5, 1.0, 1.0), Input::State(0)),
            "not linear",
        ),
        (
            edited(|model| model.sources[0].law = Law::Laplace),
            "`w` is not Gaussian",
        ),
        (
            edited(|model| model.modes[0] = Some(vec![0.0])),
            "discrete mode",
        ),
    ];
    for (model, reason) in cases {
        let Factors { step, initial } = bound(&model);
        assert!(
            step.unwrap_err().to_string().contains(reason)
                && initial.unwrap_err().to_string().contains(reason)
        );
    }
    let drawn = bound(&edited(|model| {
        model.initials[0].sources = model.sources.clone()
    }));
    assert!(
        drawn.step.is_ok()
            && drawn
                .initial
                .unwrap_err()
                .to_string()
                .contains("distribution")
    );
    let singular = bound(&linear(
        &[&[0.1, 0.3], &[0.3, 0.9]],
        &[1.0; 2],
        1.0,
        &[&[0.0; 2]],
        (0.0, 1.0),
    ));
    assert!(
        singular.initial.is_ok() && singular.step.unwrap_err().to_string().contains("singular")
    );
}
