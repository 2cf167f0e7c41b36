//! Seeded specs and meshes, made to meet the sweep's traps: atoms on faces, shared noise, thin sets,
//! wraps, jumps inside cells, and noise that only looks as if it could be smoothed.

use crate::proof::sweep::axis::Knot;
use crate::proof::sweep::chain::Chain;
use crate::proof::sweep::problem::Problem;
use crate::proof::sweep::recipe::{Binning, Mesh};
use crate::testing::sweep::Dice;

const LAWS: &[&str] = &[
    "normal(0, sd = 0.4)",
    "normal(0.1, sd = 0.15)",
    "uniform(-0.5, 0.75)",
    "triangular(-1, -0.25, 1)",
    "laplace(0, scale = 0.3)",
    "exponential(rate = 3)",
    "gamma(shape = 0.6, scale = 0.5)",
    "gamma(shape = 3, scale = 0.1)",
    "beta(2, 3)",
    "beta(0.5, 0.7)",
    "lognormal(-1.5, sd = 0.7)",
    "student_t(3)",
    "student_t(1)",
    "weibull(shape = 1.5, scale = 0.4)",
    "normal(0, sd = 0.5) in -0.25..1",
    "normal(0.2 * x, sd = 0.3)",
    "normal(0, sd = 0.2 + 0.1 * abs(x))",
    "normal(0, sd = 0.2 + 0.1 * TIME)",
    "normal(x / 4, sd = 0.5) in -0.5..1",
    "uniform(-0.5, 0.25 + abs(x) / 2)",
    "triangular(-1, 0.5 * tanh(x), 1)",
    "poisson(0.4)",
    "poisson(0.3 + abs(x) / 4)",
    "binomial(2, 0.3 + 0.2 * tanh(x))",
    "choice([-0.5, 0, 0.25], [0.25, 0.25, 0.5])",
    "choice([-0.3, 0.1, 0.7], [0.3 + 0.3 * sin(3 * x), 0.3 - 0.3 * sin(3 * x), 0.4])",
    "empirical(\"rows.csv\", column = 1)",
];

/// `X` is the coordinate itself, and `Y` the next one. A capital word is a constant in a spec without it.
const DRIFTS: &[&str] = &[
    "X",
    "0.75 * X",
    "0.25 - 0.5 * Y",
    "X + 0.3 * sin(3 * Y)",
    "X - 0.2 * X * Y",
    "tanh(2 * X) - 0.1 * TIME",
    "abs(X) - 0.5",
    "(if X > 0.25 then X - 0.5 else 0.5 * Y)",
    "(if X + 0.7 * Y <= 0.1 then 0.6 else -X)",
    "floor(2 * X) / 2",
    "X - 0.25 * sign(Y)",
    "0.3 * atan2(X, Y - 0.5)",
    "interp([-1, 0, 0.5], [0.5, -0.5, 0.75], X)",
    "sqrt(X + 1.1) - 1",
    "norm([X, Y - 0.25]) - 0.5",
    "X + 0.5 * PHASE - 0.25",
];

/// `M` is the drift with the choices, and `W` and `V` are noises.
const UPDATES: &[&str] = &[
    "M + W",
    "M + W",
    "M - 0.5 * W",
    "max(0, M + W)",
    "clamp(M + W, -1, 0.75)",
    "mod(M + W + 1, 2) - 1",
    "M + (W - V) / 2",
    "min(M + W, 1) + V / 2",
    "(M) * exp(W / 2)",
    "M + W * V",
    "M + W + 0.3 * sin(4 * W)",
    "M + PHASE * W",
    "M + (if CONTROL > 0 then 1 else -0.5) * W",
    "M + (if V > 0.1 then 1 else 0.25) * W",
    "M + (1 + GUST / 2) * W",
    "if coin then M + W else X",
    "if W > X / 2 then M else X + 0.5",
    "if W < 0.2 then M + W else M - 0.25",
    "if W < X then M - 0.5 else if W < 0.3 - X then M else 1",
    "if X + 0.3 * Y > 0.1 then max(0, M + W) else M + W",
    "round(4 * (M + W)) / 4",
    "if coin then M else 0.5 * X + 0.25",
    "M",
];

const SAFE: &[&str] = &[
    "safe x in -1..1",
    "safe x > 0 or x < -0.25",
    "safe x >= 0 and x < 1.5",
    "safe x in -1.25..0.75\navoid x == 0",
    "safe x <= 1.5 - 0.25 * TIME and Y > -1.25",
    "safe x^2 + Y^2 <= 2",
    "safe x + 0.5 * Y in -1.5..1.25",
    "safe x in -1.5..1.5 and Y in -1..1\navoid x in 0.3..0.33",
    "safe x in -1.5..1.5\nsafe x + CONTROL + w <= 1.5",
    "safe x in -2..1 + 0.5 * PHASE",
];

const GOALS: &[&str] = &[
    "",
    "",
    "",
    "target x >= 0.75",
    "target x <= 0",
    "target x in 0.25..0.5 and Y > -0.5",
    "target abs(x - 0.6) < 0.02",
    "target (x - 0.5)^2 + Y^2 < 0.4",
    "target x > 0.5 and PHASE == 0",
    "task eventually (x > 0.4 and eventually x < 0.1)",
    "task (Y < 0.8) until[1..2] (x < 0)",
];

/// A declaration, and the term that reads it.
const ACTIONS: &[(&str, &str)] = &[
    ("", "0"),
    ("action u: {-1, 1}", "u"),
    ("action u: {-1, 0, 1}", "u"),
    ("action u: linspace(-1, 1, 6)", "u"),
    ("action u: real in -1..1", "u"),
    (
        "action u: real in 0..2\naction way: {-1, 1}",
        "(way * sin(2 * u))",
    ),
];
const DISTURBANCES: &[(&str, &str)] = &[
    ("disturbance d: {-1, 0.5}", "d"),
    ("disturbance d: {-1, 0, 1}", "(d * x)"),
    ("disturbance d: real in -1..1", "d"),
    ("disturbance d: real in -1..1", "cos(4 * d)"),
];
const MODES: &[&str] = &[
    "state m: {0, 1}\nm' = if coin then 1 - m else m",
    "state m: {0, 1}\nm' = if x + w > 0.25 then 1 else 0",
    "state m: {0, 1}\nm' = if CONTROL > x then 1 else 0",
    "state m: int in 0..2\nm' = if coin then m + 1 else max(m - 1, 0)\nsafe m <= 2",
];
const JOINT_NOISES: &[&str] = &[
    "normal([0, 0], cov = [0.2, 0.1; 0.1, 0.15])",
    "normal([0, 0], cov = [0.16, -0.08; -0.08, 0.04])",
    "empirical(\"rows.csv\")",
];

pub fn spec(dice: &mut Dice) -> String {
    let names = &["x", "y", "z"][..dice.pick(&[1, 1, 1, 1, 2, 2, 2, 3])];
    let mut lines = Vec::from_iter(names.iter().map(|name| format!("state {name}: real")));
    let (action, control) = dice.pick(ACTIONS);
    let (disturbance, gust) = if dice.chance(0.3) {
        dice.pick(DISTURBANCES)
    } else {
        ("", "0")
    };
    lines.extend([action, disturbance].map(String::from));
    if names.len() > 1 && dice.chance(0.25) {
        let law = dice.pick(JOINT_NOISES);
        lines.push(format!(
            "noise pair ~ {law}\nlet w = pair[1]\nlet v = pair[2]"
        ));
    } else {
        lines.push(format!("noise w ~ {}", dice.pick(LAWS)));
        lines.push(format!("noise v ~ {}", dice.pick(&LAWS[..5])));
    }
    let chance = dice.pick(&["0.7", "0.5 + 0.4 * tanh(2 * x)", "0.4 + 0.25 * CONTROL"]);
    lines.push(format!("noise coin ~ bernoulli({chance})"));
    let has_mode = dice.chance(0.3);
    lines.extend(has_mode.then(|| dice.pick(MODES).into()));
    for (axis, name) in names.iter().enumerate() {
        let mean = format!("{} + 0.5 * CONTROL + 0.25 * GUST", dice.pick(DRIFTS));
        let noises = dice.pick(&[["w", "v"], ["v", "w"], ["v", "w"]][..1 + 2 * axis.min(1)]);
        let update = match axis {
            // As a position moves by the new speed.
            1 if dice.chance(0.2) => "X + 0.5 * next_x".into(),
            0 => dice.pick(UPDATES).replace('M', &mean),
            _ => dice.pick(&UPDATES[..6]).replace('M', &mean),
        };
        let update = (update.replace('X', name))
            .replace('Y', names[(axis + 1) % names.len()])
            .replace('W', noises[0])
            .replace('V', noises[1]);
        lines.push(format!("let next_{name} = {update}\n{name}' = next_{name}"));
    }
    lines.extend([dice.pick(SAFE), dice.pick(GOALS)].map(String::from));
    let horizon = dice.pick(&["1", "2", "2", "3", "4", "inf"]);
    lines.push(format!("horizon {horizon}\naccuracy 0.0001"));
    lines.extend(dice.chance(0.3).then(|| "objective minimize".into()));
    for laws in [0.0, 0.6] {
        let start = |name: &&str| match dice.chance(laws / names.len() as f64) {
            true => format!(
                "{name} ~ {}",
                dice.pick(&[&LAWS[..6], &LAWS[24..25]].concat())
            ),
            false => format!("{name} = {}", dice.place(0.8)),
        };
        let mut parts = Vec::from_iter(names.iter().map(start));
        parts.extend(has_mode.then(|| dice.pick(&["m = 0", "m = 1"]).into()));
        lines.push(format!("initial {}", parts.join(", ")));
    }
    (lines.join("\n").replace('Y', names[names.len() - 1]))
        .replace("TIME", if horizon == "inf" { "1" } else { "time" })
        .replace("PHASE", if has_mode { "m" } else { "1" })
        .replace("CONTROL", control)
        .replace("GUST", gust)
}

/// One that knows nothing of the model's faces, with a tolerance that may be far too large.
pub fn mesh(dice: &mut Dice, problem: &Problem, chain: &Chain) -> Mesh {
    let is_tiny = dice.chance(0.2);
    let between = [1, 40, 7, 3][problem.reals.len()];
    let axis = |_| {
        if is_tiny {
            return dice.knots(1.5, 4, 1);
        }
        let end = |at, cells| Knot {
            at,
            joins_below: false,
            cells,
        };
        let mut knots = dice.knots(1.75, 5, between);
        knots.insert(0, end(-2.5, between as u32));
        knots.last_mut().unwrap().cells = between as u32;
        knots.push(end(2.5, 1));
        knots
    };
    let axes = (0..chain.axis_count).map(axis).collect();
    let most_bins = [1, 24, 6, 3][problem.reals.len()] / chain.draws.len().max(1);
    let binning = |_| Binning {
        count: dice.below(most_bins + 2) as u32,
        cuts: vec![dice.place(1.0)],
    };
    Mesh {
        bins: (0..problem.model.sources.len()).map(binning).collect(),
        initial_bins: dice.below(12) as u32,
        halvings: [dice.below(4) as u32, dice.below(3) as u32],
        tolerance: dice.pick(&[1e-6, 1e-3, 0.02, 0.3]),
        axes,
    }
}
