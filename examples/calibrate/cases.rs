//! Specs whose probabilities are known, one for each way in which an interval is made.

use std::f64::consts::TAU;

pub struct Case {
    pub name: &'static str,
    pub text: String,
    /// One for each `initial` line.
    pub probabilities: Vec<f64>,
}

/// By Sparre Andersen's theorem, a symmetric walk from 0 is at or above 0 after each of three
/// steps with this probability.
const STAYS_ABOVE: f64 = 5.0 / 16.0;

/// The best action is the sign of the state, and E[Phi(|x|)] is 3/4 for a standard normal x.
const SIGNS: &str = "
    state x: real
    action side: {-1, 1}
    noise w ~ normal(0, sd = 1)
    x' = side * x + w
    safe x in -7..7
    horizon 2
    target time == 2 and x > 0
    initial x = 0";

pub fn all() -> Vec<Case> {
    vec![
        no_choice(),
        // The confidence must hold for all of them together.
        case(
            "eight starts",
            &("state x: real\nnoise w ~ uniform(0, 1)\nx' = x * w\nsafe x > 1\nhorizon 1\n".to_owned()
                + &(2..10).map(|x| format!("initial x = {x}\n")).collect::<String>()),
            &(2..10).map(|x| 1.0 - 1.0 / f64::from(x)).collect::<Vec<_>>(),
        ),
        // Sheppard's orthant probability, for a large step and then a small one.
        case(
            "scaled noise",
            "state x: real\naction size: {1, 2}\nnoise w ~ normal(0, sd = size)\nx' = x + w
             safe x >= 0\nhorizon 2\ninitial x = 0",
            &[0.25 + (2.0 / 5.0_f64.sqrt()).asin() / TAU],
        ),
        // At the lower rate, three or more events of a Poisson process with mean 2.
        case(
            "demand, minimized",
            "state stock: real\naction rate: {1, 2}\nnoise demand ~ exponential(rate = rate)
             stock' = stock - demand\nsafe stock >= 0\nhorizon 3\ninitial stock = 2\nobjective minimize",
            &[1.0 - 5.0 * (-2.0_f64).exp()],
        ),
        // Three chances to arm, and then an even one.
        case(
            "modes, drawn start",
            "state x: real\nstate armed: {0, 1}\naction arm: {0, 1}\nnoise obeys ~ bernoulli(0.3)
             noise w ~ normal(0, sd = 1)\nx' = w\narmed' = if obeys then arm else armed
             target time == 3 and armed == 1 and x > 0\nhorizon 3\ninitial x = 0, armed ~ bernoulli(0.4)",
            &[0.5 * (1.0 - 0.6 * 0.7_f64.powi(3))],
        ),
        // The drift can only hurt.
        case(
            "plane, tabulated",
            "state x: real[2]\naction drift: {-0.5, 0}\nnoise w: real[2] ~ normal(0, sd = 1)
             x' = x + drift + w\nsafe all(x >= 0)\nhorizon 3\ninitial x = [0, 0]",
            &[STAYS_ABOVE * STAYS_ABOVE],
        ),
        // Half of the steps stop the path, and of those at most 0.3 / 0.5 in the target.
        case(
            "no deadline",
            "state x: real\naction u: {0.1, 0.3}\nnoise w ~ uniform(0, 1)\nx' = w - u
             safe x < 0.5\ntarget x < 0\nhorizon inf\ninitial x = 0.2",
            &[0.6],
        ),
        // The same walk, a step late. Its network has foresight, and its dual is thrifty.
        case(
            "position and velocity",
            "state x: real\nstate v: real\naction drift: {-0.5, 0}\nnoise w ~ normal(0, sd = 1)
             x' = x + v\nv' = drift + w\nsafe x >= 0\nhorizon 4\ninitial x = 0, v = 0\nclass network",
            &[STAYS_ABOVE],
        ),
        case("sign of the state", SIGNS, &[0.75]),
        poor_fit(),
        shipped("inventory", include_str!("../../specs/inventory.ra")),
        shipped("two_room", include_str!("../../specs/two_room.ra")),
    ]
}

pub fn no_choice() -> Case {
    let text = "state x: real\nnoise w ~ laplace(0, scale = 1)\nx' = x + w
                safe x >= 0\nhorizon 3\ninitial x = 0";
    case("no choice", text, &[STAYS_ABOVE])
}

/// One cell cannot tell the sign of the state, so its policy wins half of the time.
pub fn poor_fit() -> Case {
    let fit = "\nclass cells(count = 1)\nsamples N = 4, M = 1, M0 = 1";
    case("the same, in one cell", &[SIGNS, fit].concat(), &[0.75])
}

fn case(name: &'static str, text: &str, probabilities: &[f64]) -> Case {
    Case {
        name,
        text: text.into(),
        probabilities: probabilities.into(),
    }
}

/// The references' own error, below 1e-4, is ignored.
fn shipped(name: &'static str, text: &str) -> Case {
    let table = include_str!("../../specs/reference.csv");
    let rows = table.lines().map(|row| row.split(',').collect::<Vec<_>>());
    let own = rows.filter(|cells| cells[0] == name);
    let probabilities: Vec<f64> = own
        .map(|cells| cells[2].parse().expect("a number"))
        .collect();
    case(name, text, &probabilities)
}
