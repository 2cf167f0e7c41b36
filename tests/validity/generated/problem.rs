//! Random problems. Each part is written twice: in the spec's language, and in Rust for the oracle.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

use crate::laws::{CONTINUOUS, Cdf};

/// The data file of the `empirical` law.
pub const FILE: &str = "draws.csv";
pub const ROWS: &str = "-1\n-0.25\n0.5\n0.5\n";

pub struct Problem {
    pub horizon: usize,
    pub is_minimized: bool,
    pub actions: &'static [f64],
    pub noise: Noise,
    law: &'static str,
    pub update: Term<f64>,
    /// The lines that update the mode `m`, and the chance that it is next 1.
    pub mode: Option<Term<f64>>,
    pub safe: Option<Term<bool>>,
    pub target: Option<Term<bool>>,
    pub starts: Vec<Start>,
}

#[derive(Clone, Copy)]
pub enum Noise {
    Continuous(Cdf),
    /// Values and their probabilities.
    Atoms(&'static [(f64, f64)]),
}

/// Uniform from `x` to `x + width`.
pub struct Start {
    pub x: f64,
    pub width: f64,
    pub m: f64,
}

/// The values of the spec's names.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub x: f64,
    pub m: f64,
    pub u: f64,
    pub w: f64,
    pub time: f64,
}

pub struct Term<T> {
    text: String,
    meaning: Box<dyn Fn(Point) -> T>,
}

macro_rules! term {
    ($text:literal, $meaning:expr) => {
        Term {
            text: format!($text),
            meaning: Box::new($meaning),
        }
    };
}

/// The lines that define `w`, and its atoms.
const DISCRETE: [(&str, &[(f64, f64)]); 3] = [
    (
        "noise up ~ bernoulli(0.45)\nlet w = if up then 0.75 else -0.5",
        &[(0.75, 0.45), (-0.5, 0.55)],
    ),
    (
        "noise face ~ categorical([0.2, 0.5, 0.3])\nlet w = face - 2",
        &[(-1.0, 0.2), (0.0, 0.5), (1.0, 0.3)],
    ),
    (
        "noise w ~ empirical(\"draws.csv\")",
        &[(-1.0, 0.25), (-0.25, 0.25), (0.5, 0.5)],
    ),
];

const ACTIONS: [&[f64]; 6] = [
    &[0.25],
    &[0.0, 0.5],
    &[-0.5, 0.5],
    &[-0.75, 0.0],
    &[-0.5, 0.0, 0.75],
    &[-0.25, 0.0, 0.25, 1.0],
];

impl Problem {
    pub fn draw(generator: &mut Generator) -> Problem {
        let has_atoms = generator.random_bool(0.2);
        let (law, noise) = if has_atoms {
            let (lines, atoms) = pick(generator, &DISCRETE);
            (lines, Noise::Atoms(atoms))
        } else {
            let (law, cdf) = pick(generator, &CONTINUOUS);
            (law, Noise::Continuous(cdf))
        };
        let mode = generator.random_bool(0.35).then(|| mode(generator));
        let (horizon, has_mode) = (generator.random_range(1..=5), mode.is_some());
        let (has_safe, has_target) = pick(generator, &[(true, true), (true, false), (false, true)]);
        let start = |width| Start {
            x: eighths(generator, -8..=4),
            width,
            m: f64::from(has_mode && generator.random_bool(0.5)),
        };
        // Atoms make the value jump, so the oracle can follow them only from a node.
        let starts = [0.0, if has_atoms { 0.0 } else { 2.0 }].map(start).into();
        Problem {
            horizon,
            is_minimized: generator.random_bool(0.4),
            actions: pick(generator, &ACTIONS),
            noise,
            law,
            update: update(generator, has_atoms),
            mode,
            safe: has_safe.then(|| safe(generator, has_target)),
            target: has_target.then(|| target(generator, horizon as f64)),
            starts,
        }
    }

    pub fn text(&self) -> String {
        let actions: Vec<String> = self.actions.iter().map(f64::to_string).collect();
        let mut lines = vec![
            "state x: real".into(),
            format!("action u: {{{}}}", actions.join(", ")),
            match self.noise {
                Noise::Continuous(_) => format!("noise w ~ {}", self.law),
                Noise::Atoms(_) => self.law.into(),
            },
            match &self.mode {
                Some(mode) => format!("state m: {{0, 1}}\n{mode}"),
                None => "const m = 0".into(),
            },
            format!("x' = {}", self.update),
            format!("horizon {}", self.horizon),
        ];
        let sets = [&self.safe, &self.target].into_iter().flatten();
        lines.extend(sets.map(Term::to_string));
        lines.extend(self.is_minimized.then(|| "objective minimize".into()));
        for Start { x, width, m } in &self.starts {
            let mode = self
                .mode
                .as_ref()
                .map_or(String::new(), |_| format!(", m = {m}"));
            lines.push(match width {
                0.0 => format!("initial x = {x}{mode}"),
                _ => format!("initial x ~ uniform({x}, {}){mode}", x + width),
            });
        }
        lines.join("\n")
    }
}

impl<T> Term<T> {
    pub fn at(&self, point: Point) -> T {
        (self.meaning)(point)
    }
}

impl<T> std::fmt::Display for Term<T> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

fn pick<T: Copy>(generator: &mut Generator, from: &[T]) -> T {
    from[generator.random_range(0..from.len())]
}

fn eighths(generator: &mut Generator, range: std::ops::RangeInclusive<i32>) -> f64 {
    f64::from(generator.random_range(range)) / 8.0
}

/// With atoms, only the first few forms of each part are used: they keep to multiples of 1/8.
fn update(generator: &mut Generator, has_atoms: bool) -> Term<f64> {
    let mut form =
        |exact: u32, all: u32| generator.random_range(0..if has_atoms { exact } else { all });
    let drift: Term<f64> = match form(4, 7) {
        0 => term!("x + u + 0.5 * m", |p| p.x + p.u + 0.5 * p.m),
        1 => term!("u - x - 0.25 * m", |p| p.u - p.x - 0.25 * p.m),
        2 => term!("x + u * (1 - 2 * m)", |p| p.x + p.u * (1.0 - 2.0 * p.m)),
        3 => term!("x - u + (time - m) / 4", |p| p.x - p.u
            + (p.time - p.m) / 4.0),
        4 => term!("0.7 * x + u - 0.6 * m", |p| 0.7 * p.x + p.u - 0.6 * p.m),
        5 => term!("x * (0.8 + u) + 0.3 * m", |p| p.x * (0.8 + p.u) + 0.3 * p.m),
        _ => term!("x + sin(2 * x + m) * u", |p| p.x
            + (2.0 * p.x + p.m).sin() * p.u),
    };
    let noise: Term<f64> = match form(3, 9) {
        0 | 3 => term!("w", |p| p.w),
        1 => term!("(1 + m) * w", |p| (1.0 + p.m) * p.w),
        2 => term!("(if u > 0 then -2 else 1) * w", |p| if p.u > 0.0 {
            -2.0 * p.w
        } else {
            p.w
        }),
        4 => term!("(0.8 + u) * w", |p| (0.8 + p.u) * p.w),
        5 => term!("(0.4 + 0.3 * abs(x)) * w", |p| (0.4 + 0.3 * p.x.abs())
            * p.w),
        6 => term!("(x + 1.7) * (0.3 + u^2) * w", |p| (p.x + 1.7)
            * (0.3 + p.u * p.u)
            * p.w),
        7 => term!("(w + u * tanh(w)^2)", |p| p.w + p.u * p.w.tanh().powi(2)),
        _ => term!("w / (1 + time / 2)", |p| p.w / (1.0 + p.time / 2.0)),
    };
    let sum: Term<f64> = match form(2, 2) {
        0 => term!("{drift} + {noise}", move |p| drift.at(p) + noise.at(p)),
        _ => term!("{drift} - {noise}", move |p| drift.at(p) - noise.at(p)),
    };
    match form(7, 7) {
        0 => term!("max(-1, {sum})", move |p| sum.at(p).max(-1.0)),
        1 => term!("clamp({sum}, -1.5, 1.5)", move |p| sum
            .at(p)
            .clamp(-1.5, 1.5)),
        2 => term!("abs({sum}) - 1", move |p| sum.at(p).abs() - 1.0),
        _ => sum,
    }
}

fn mode(generator: &mut Generator) -> Term<f64> {
    match generator.random_range(0..4) {
        0 => term!(
            "noise flips ~ bernoulli(0.3)\nm' = if flips then 1 - m else m",
            |p| { 0.3 + 0.4 * p.m }
        ),
        1 => term!(
            "noise obeys ~ bernoulli(0.8)\nm' = if not obeys then m else if u > 0 then 1 else 0",
            |p| 0.2 * p.m + 0.8 * f64::from(p.u > 0.0)
        ),
        2 => term!(
            "noise on ~ bernoulli(0.5 + 0.4 * tanh(x + u))\nm' = if on then 1 else 0",
            |p| { 0.5 + 0.4 * (p.x + p.u).tanh() }
        ),
        _ => term!("m' = if w > 0.25 then 1 else 0", |p| f64::from(p.w > 0.25)),
    }
}

/// With a target to reach, the safe set is wider.
fn safe(generator: &mut Generator, has_target: bool) -> Term<bool> {
    let low = eighths(generator, -16..=-8);
    let high = eighths(generator, 8..=16) + f64::from(has_target);
    match generator.random_range(0..6) {
        0 => term!("safe x in {low}..{high}", move |p| (low..=high)
            .contains(&p.x)),
        1 => term!("safe x > {low} and x < {high}", move |p| p.x > low
            && p.x < high),
        2 => term!("avoid x <= {low}", move |p| p.x > low),
        3 => term!("safe abs(x - m / 2) <= {high}", move |p| (p.x - p.m / 2.0)
            .abs()
            <= high),
        4 => term!("safe x in {low} + time / 4..{high}", move |p| {
            (low + p.time / 4.0..=high).contains(&p.x)
        }),
        _ => term!(
            "safe x in {low}..{high}\navoid x in 0.625..0.875",
            move |p| { (low..=high).contains(&p.x) && !(0.625..=0.875).contains(&p.x) }
        ),
    }
}

fn target(generator: &mut Generator, horizon: f64) -> Term<bool> {
    let low = eighths(generator, 6..=12);
    let high = low + eighths(generator, 3..=12);
    match generator.random_range(0..6) {
        0 => term!("target x in {low}..{high}", move |p| (low..=high)
            .contains(&p.x)),
        1 => term!("target x >= {low}", move |p| p.x >= low),
        2 => term!("target abs(x) > {high}", move |p| p.x.abs() > high),
        3 => term!("target x > {low} - m or x < -2", move |p| p.x > low - p.m
            || p.x < -2.0),
        4 => term!("target time == {horizon} and abs(x) < {low}", move |p| {
            p.time == horizon && p.x.abs() < low
        }),
        _ => term!("target x + time / 4 in {low}..{high}", move |p| {
            (low..=high).contains(&(p.x + p.time / 4.0))
        }),
    }
}
