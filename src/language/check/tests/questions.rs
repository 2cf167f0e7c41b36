//! Real choices, disturbances, endless horizons, methods and externs.

use super::*;
use crate::model::external::Output;
use crate::model::{Hidden, Horizon, Method, Node, RealRange};

#[test]
fn real_and_finite_choices_join() {
    let lines = "action gear: {1, 2}\naction u: real[3] in [0, 4, -1]..[1, 4, 3]\n\
        disturbance d: real in -1..0\ndisturbance e: int in 0..2";
    let model = model(&spec(1, lines, "x + gear + sum(u) + d * e"));
    let range = |coordinate, low, high| RealRange {
        coordinate,
        low,
        high,
    };
    assert_eq!(
        model.actions.listed(),
        [[1.0, 0.5, 4.0, 1.0], [2.0, 0.5, 4.0, 1.0]]
    );
    assert_eq!(
        model.actions.ranges(),
        [range(1, 0.0, 1.0), range(3, -1.0, 3.0)]
    );
    assert_eq!(
        model.disturbances.listed(),
        [[-0.5, 0.0], [-0.5, 1.0], [-0.5, 2.0]]
    );
    assert_eq!(model.disturbances.ranges(), [range(0, -1.0, 0.0)]);
    let next = model.graph.evaluate(&model.updates, |input| match input {
        Input::Disturbance(index) => [-0.25, 2.0][index],
        _ => 1.0,
    });
    assert_eq!(next, [4.5]);
}

#[test]
fn a_real_choice_can_take_a_mode_out_of_its_set() {
    for word in ["action", "disturbance"] {
        let text = format!(
            "state m: {{0, 1, 2}}\n{word} u: real in 0..2\nm' = u\nsafe m < 9\nhorizon 1\ninitial m = 0"
        );
        let model = model(&text);
        assert!(model.graph.evaluate(&model.updates, |_| 0.5)[0].is_nan());
    }
}

#[test]
fn a_condition_on_a_disturbance_is_one_on_steps() {
    let text = "state x: real\ndisturbance d: {0, 1}\nx' = x\nsafe d <= x\ntask next x > 0\nhorizon 1\ninitial x = 0";
    let model = model(text);
    assert_eq!(model.hidden, [Hidden::TaskStage, Hidden::BrokenStep]);
    assert_eq!(
        (model.declared_dimension(), model.policy_dimension()),
        (1, 2)
    );
    assert_eq!(step(&model, &[0.0; 3], &[]), [0.0, 1.0, 1.0]);
}

#[test]
fn a_constant_may_lift_the_deadline() {
    let text = "const n = 5\nstate x: real\nx' = x\nsafe x < 1\nhorizon n\ninitial x = 0\nmethod sweep\nclass auto";
    let endless = check_at(root(), text, &[("n".into(), "inf".into())])
        .model
        .unwrap();
    assert_eq!(
        (model(text).horizon, endless.horizon),
        (Horizon::Steps(5), Horizon::Infinite)
    );
    assert_eq!(endless.settings.method, Method::Sweep);
    assert_eq!(codes(&text.replace("= 5", "= -inf")), ["E0311"]);
}

#[test]
fn a_call_of_an_extern_lists_its_arguments() {
    let lines = "extern first(a: real): real\nextern plant(s: real[2], u: real): real[2]\nlet twice(s) = plant(u = first(3), s = s)";
    let model = model(&spec(2, lines, "twice(x)"));
    let graph = &model.graph;
    let (Node::Call(output, list), Node::Call(_, same)) =
        (graph.node(model.updates[1]), graph.node(model.updates[0]))
    else {
        panic!("not a call");
    };
    assert_eq!(
        (output, list),
        (
            Output {
                function: 1,
                coordinate: 1
            },
            same
        )
    );
    let arguments: Vec<Node> = graph
        .arguments(list)
        .iter()
        .map(|&id| graph.node(id))
        .collect();
    assert_eq!(
        arguments[..2],
        [0, 1].map(|axis| Node::Input(Input::State(axis)))
    );
    assert!(matches!(arguments[2], Node::Call(_, three) if graph.as_constant(three) == Some(3.0)));
    assert_eq!(model.externs[1].parameters[1].coordinates(), 2..3);
}

#[test]
fn no_new_word_is_reserved() {
    let words =
        "int for task until next eventually always method disturbance extern read round sweep real";
    for word in words.split(' ') {
        let text = format!(
            "state {word}: real[2]\n{word}' = [1 +\n{word}[1],\n{word}[2] * 0]\nsafe {word} in -9..9 and\n\
             {word}[1] < 3\nhorizon 2\ninitial {word} = [0, 0]"
        );
        let model = model(&text);
        assert_eq!(step(&model, &[4.0, 1.0], &[]), [5.0, 0.0], "{word}");
        assert!(!model.uses_additions(), "{word}");
    }
}

#[test]
fn additions_are_told_from_the_first_language() {
    for line in [
        "method auto",
        "accuracy 1e-6",
        "action u: real in 0..1",
        "action k: int in 0..1",
        "disturbance d: {0}",
        "task eventually x > 1",
        "extern f(a: real): real",
        "let f(a) = a",
        "const a = 1.e-3",
        "const a = [i for i in 1..2]",
        "const a = 2 * round(1)",
        "noise w ~ poisson(1)",
        "noise w ~ normal(0, sd = 1) in 0..1",
        "noise w ~ uniform(0, 1)\nsafe w < x",
    ] {
        assert!(model(&spec(1, line, "x")).uses_additions(), "{line}");
    }
    for (path, text) in specs_in("tests/certificates/specs") {
        let stored = path.with_extension("cert.json");
        let later = stored
            .to_string_lossy()
            .replace("certificates/specs", "certificates/format-2");
        if std::path::Path::new(&later).exists() {
            continue;
        }
        assert!(
            !check_at(&path, &text, &[]).model.unwrap().uses_additions(),
            "{path:?}"
        );
    }
}
