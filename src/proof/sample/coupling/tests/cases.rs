//! One model for each way in which noise can enter. The action `u` is 0 or 1.

use crate::proof::sample::coupling::Method::{self, *};

pub struct Case {
    pub name: &'static str,
    pub lines: &'static [&'static str],
    /// The open states of a level, one after another.
    pub points: &'static [f64],
    pub methods: &'static [Method],
    /// Whether the neighbours of the first point must share their successors.
    pub merges: bool,
}

#[rustfmt::skip]
pub const CASES: &[Case] = &[
    // Additive Gaussian noise of fixed covariance.
    Case {
        name: "a normal with a mean, subtracted",
        lines: &["state x: real", "noise w ~ normal(0.4, sd = 0.5)", "x' = 0.9 * x + u - 2 * w"],
        points: &[0.7, -2.3], methods: &[Gaussian], merges: true,
    },
    Case {
        name: "two normals in one coordinate",
        lines: &[
            "state x: real", "noise w ~ normal(0, sd = 1)", "noise v ~ normal(0, sd = 0.5)",
            "x' = (x + w - 3 * v) / 2 + sin(u + time)",
        ],
        points: &[0.7, -2.3], methods: &[Gaussian], merges: true,
    },
    Case {
        name: "a correlated pair",
        lines: &[
            "state x: real[2]", "noise w ~ normal([0, 1], cov = [1, -0.8; -0.8, 2])",
            "x' = x + u + w",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Gaussian, Gaussian], merges: true,
    },
    Case {
        name: "a mixed triple",
        lines: &[
            "state x: real[3]", "noise w ~ normal(zeros(3), sd = [1, 0.2, 3])",
            "x' = x + u + [1, 2, 0; -1, 1, 1; 0.5, 0, -1] * w",
        ],
        points: &[0.7, 0.4, -1.1], methods: &[Gaussian, Gaussian, Gaussian], merges: true,
    },
    Case {
        name: "more normals than coordinates",
        lines: &[
            "state x: real[2]", "noise w ~ normal(zeros(3), sd = 1)",
            "x' = x + u + [1, 2, 1; -1, 1, 1] * w",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Gaussian, Gaussian], merges: true,
    },
    Case {
        name: "scales far apart",
        lines: &[
            "state x: real[2]", "noise w ~ normal([0, 0], cov = [1e-8, 0.6; 0.6, 1e8])",
            "x' = x .* [1e-4, 1e4] + w + [0, u]",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Gaussian, Gaussian], merges: true,
    },
    Case {
        name: "states far beyond the noise",
        lines: &["state x: real", "noise w ~ normal(0, sd = 1)", "x' = x + u + w"],
        points: &[0.7, 2.5e7, -1e12], methods: &[Gaussian], merges: true,
    },
    Case {
        name: "a singular covariance",
        lines: &[
            "state x: real[2]", "noise w ~ normal([0, 0], cov = [1, -2; -2, 4])",
            "x' = x + u + w",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Shared, Shared], merges: false,
    },
    Case {
        name: "a nearly singular covariance",
        lines: &[
            "state x: real[2]", "noise w ~ normal(0, sd = 1)", "noise v ~ normal(0, sd = 0.5)",
            "x' = x + u + [w + v, w + 1.00001 * v]",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Gaussian, Gaussian], merges: false,
    },
    Case {
        name: "a coordinate without noise",
        lines: &[
            "state x: real", "state y: real", "noise w ~ normal(0, sd = 1)",
            "x' = x + y", "y' = y + u + w",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Delayed, Gaussian], merges: false,
    },
    Case {
        name: "a pendulum with a uniform torque and a speed limit",
        lines: &[
            "state x: real", "state y: real", "noise w ~ uniform(-1, 2)",
            "x' = x + 0.3 * y", "y' = clamp(y + sin(x) + u - w, -9, 9)",
        ],
        points: &[0.7, 0.4, -2.3, 8.5], methods: &[Delayed, Unimodal], merges: false,
    },
    Case {
        name: "one force on position and speed",
        lines: &[
            "state x: real", "state y: real", "noise w ~ normal(0, sd = 1)",
            "y' = y + 0.5 * (u + w)", "x' = x + 0.5 * y + 0.125 * (u + w)",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Gaussian, Delayed], merges: false,
    },
    // Gaussian noise whose scale varies.
    Case {
        name: "a scale that state and action set",
        lines: &[
            "state x: real", "noise w ~ normal(0.03, sd = 0.15)",
            "x' = x * (1 + (0.25 + u) * w)",
        ],
        points: &[0.7, -2.3, 0.02], methods: &[ScaledGaussian], merges: true,
    },
    Case {
        name: "a scale that is 0 on some edges",
        lines: &["state x: real", "noise w ~ normal(0, sd = u * abs(x))", "x' = x + w"],
        points: &[0.7, 0.0, -2.3], methods: &[ScaledGaussian], merges: false,
    },
    Case {
        name: "a scale that is 0 on every edge",
        lines: &["state x: real", "noise w ~ normal(0, sd = abs(time - 2))", "x' = x + u + w"],
        points: &[0.7, -2.3], methods: &[ScaledGaussian], merges: false,
    },
    Case {
        name: "scales from tiny to huge",
        lines: &["state x: real", "noise w ~ normal(0, sd = 1)", "x' = x * (u + w)"],
        points: &[1.0, 1e-200, -1e150], methods: &[ScaledGaussian], merges: false,
    },
    Case {
        name: "a scale that another noise sets",
        lines: &[
            "state x: real", "noise calm ~ bernoulli(0.3)", "noise w ~ normal(0, sd = if calm then 0.1 else 1)",
            "x' = x + u + w",
        ],
        points: &[0.7, -2.3], methods: &[ScaledGaussian], merges: true,
    },
    Case {
        name: "a fixed normal beside a varying one",
        lines: &[
            "state x: real", "noise w ~ normal(0, sd = 1)", "noise v ~ normal(0, sd = 0.5)",
            "x' = x + u + x * w + v",
        ],
        points: &[0.7, -2.3], methods: &[Gaussian], merges: false,
    },
    Case {
        name: "a product of two normals",
        lines: &[
            "state x: real", "noise w ~ normal(0, sd = 1)", "noise v ~ normal(0, sd = 0.5)",
            "x' = x + u + w * v",
        ],
        points: &[0.7, -2.3], methods: &[ScaledGaussian], merges: true,
    },
    Case {
        name: "a covariance that varies",
        lines: &[
            "state x: real[2]", "noise w ~ normal([0, 0], cov = [1, u - 0.4; u - 0.4, 1 + x[1]^2])",
            "x' = x + w",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[ScaledGaussian, ScaledGaussian], merges: false,
    },
    Case {
        name: "a lognormal factor",
        lines: &["state x: real", "noise w ~ lognormal(0.1, sd = 0.4)", "x' = (x + u) * w"],
        points: &[0.7, -2.3, 0.0], methods: &[Gaussian], merges: true,
    },
    Case {
        name: "a lognormal factor and a term",
        lines: &["state x: real", "noise w ~ lognormal(0.1, sd = 0.4)", "x' = x * w + u"],
        points: &[0.7, -2.3], methods: &[Shared], merges: false,
    },
    // Additive noise of other unimodal laws.
    Case {
        name: "a gamma, subtracted",
        lines: &["state x: real", "noise w ~ gamma(shape = 4, scale = 1)", "x' = x + 4 * u - w"],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    Case {
        name: "a gamma with a pole",
        lines: &["state x: real", "noise w ~ gamma(shape = 0.6, scale = 2)", "x' = x + u + w"],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    Case {
        name: "a uniform",
        lines: &["state x: real", "noise w ~ uniform(-1, 2)", "x' = x + u - 0.5 * w"],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    Case {
        name: "a triangular",
        lines: &["state x: real", "noise w ~ triangular(-1, 1.5, 2)", "x' = x + u + w / -2"],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    Case {
        name: "a Laplace",
        lines: &["state x: real", "noise w ~ laplace(1, scale = 0.5)", "x' = -(x + u + w)"],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    Case {
        name: "a beta",
        lines: &["state x: real", "noise w ~ beta(0.7, 3)", "x' = x + u - 3 * w"],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    Case {
        name: "a Student t",
        lines: &["state x: real", "noise w ~ student_t(1.5)", "x' = x + u + w"],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    Case {
        name: "an exponential whose sign and scale vary",
        lines: &["state x: real", "noise w ~ exponential(rate = 2)", "x' = 1 + x * u * w"],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: false,
    },
    Case {
        name: "an exponential and a normal in one coordinate",
        lines: &[
            "state x: real", "noise w ~ exponential(rate = 1)", "noise v ~ normal(0, sd = 0.5)",
            "x' = x + u - w + v",
        ],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    // Noise inside a clamp or a branch.
    Case {
        name: "a clamp",
        lines: &["state x: real", "noise w ~ normal(0, sd = 1)", "x' = clamp(x + u + w, -2, 1)"],
        points: &[0.7, -2.3], methods: &[Gaussian], merges: true,
    },
    Case {
        name: "a floor under a gamma",
        lines: &[
            "state x: real", "noise w ~ gamma(shape = 2, scale = 0.5)",
            "x' = max(0, x + u - w)",
        ],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    Case {
        name: "a reflection",
        lines: &["state x: real", "noise w ~ normal(0, sd = 1)", "x' = abs(x + u + w)"],
        points: &[0.7, -2.3], methods: &[Gaussian], merges: true,
    },
    Case {
        name: "a branch on the state",
        lines: &[
            "state x: real", "noise w ~ exponential(rate = 1)",
            "x' = if x > 0 then x - w else x + u + 2 * w",
        ],
        points: &[0.7, -2.3], methods: &[Unimodal], merges: true,
    },
    Case {
        name: "a branch on the noise itself",
        lines: &[
            "state x: real", "noise w ~ normal(0, sd = 1)",
            "x' = if w > 0.5 then x + w else u - w",
        ],
        points: &[0.7, -2.3], methods: &[Shared], merges: false,
    },
    // Noise that is read twice.
    Case {
        name: "one gamma in two updates",
        lines: &[
            "state x: real", "state y: real", "noise w ~ gamma(shape = 2, scale = 1)",
            "x' = x + u - w", "y' = y + w",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Shared, Shared], merges: false,
    },
    Case {
        name: "a normal that a second update squares",
        lines: &[
            "state x: real", "state y: real", "noise w ~ normal(0, sd = 1)", "noise v ~ normal(0, sd = 0.5)",
            "x' = x + u + w", "y' = y + w^2 + v",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[ScaledGaussian, Gaussian], merges: false,
    },
    Case {
        name: "two normals that each update reads",
        lines: &[
            "state x: real", "state y: real", "noise w ~ normal(0, sd = 1)", "noise v ~ normal(0, sd = 0.5)",
            "x' = x + w + sin(3 * v)", "y' = y + u + v + sin(3 * w)",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Shared, Shared], merges: false,
    },
    Case {
        name: "two uniforms that each update reads",
        lines: &[
            "state x: real", "state y: real", "noise w ~ uniform([0, 0], [1, 2])",
            "x' = x + w[1] + w[2]", "y' = y + u + w[1] - w[2]",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Shared, Shared], merges: false,
    },
    Case {
        name: "a noise that sets another's spread",
        lines: &[
            "state x: real", "state y: real", "noise w ~ normal(0, sd = 1)", "noise v ~ normal(0, sd = exp(w))",
            "x' = x + u + w", "y' = y + v",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[ScaledGaussian, ScaledGaussian], merges: false,
    },
    Case {
        name: "a noise that sets another's shape",
        lines: &[
            "state x: real", "state y: real", "noise w ~ uniform(0.5, 4)", "noise v ~ gamma(shape = w, scale = 1)",
            "x' = x + u + w", "y' = y + v",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Shared, Shared], merges: false,
    },
    Case {
        name: "a noise that sets a mode",
        lines: &[
            "state x: real", "state m: {0, 1}", "noise w ~ normal(0, sd = 1)",
            "x' = x + u + w", "m' = if w > 0.3 then 1 else 0",
        ],
        points: &[0.7, 0.0, -2.3, 1.0], methods: &[Gaussian, Mode], merges: true,
    },
    Case {
        name: "a normal that a clamp hides from the analysis",
        lines: &[
            "state x: real", "state y: real", "noise w ~ normal(0, sd = 1)", "noise v ~ normal(0, sd = 0.5)",
            "x' = x + u + w + v", "y' = y * tanh(w - v)",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Shared, Shared], merges: false,
    },
    // Noise that no coupler takes.
    Case {
        name: "a mode that sometimes obeys",
        lines: &[
            "state x: real", "state m: {0, 1}", "noise obeys ~ bernoulli(0.8)", "noise w ~ normal(0, sd = 1)",
            "x' = x + m + w", "m' = if obeys then u else m",
        ],
        points: &[0.7, 0.0, 0.7, 1.0], methods: &[Gaussian, Mode], merges: true,
    },
    Case {
        name: "a chain of modes",
        lines: &[
            "state m: {0, 1, 2}", "noise w ~ categorical([0.2, 0.1 + 0.3 * u, 0.7 - 0.3 * u])",
            "m' = mod(m + w, 3)",
        ],
        points: &[0.0, 2.0], methods: &[Mode], merges: true,
    },
    Case {
        name: "a U-shaped law",
        lines: &["state x: real", "noise w ~ beta(0.4, 0.6)", "x' = x + u - w"],
        points: &[0.7, -2.3], methods: &[Shared], merges: false,
    },
    Case {
        name: "a shape that varies",
        lines: &["state x: real", "noise w ~ gamma(shape = 1 + u + x^2, scale = 1)", "x' = x - w"],
        points: &[0.7], methods: &[Shared], merges: false,
    },
    Case {
        name: "noise that is not additive",
        lines: &["state x: real", "noise w ~ normal(0, sd = 1)", "x' = x + u * w + w^3"],
        points: &[0.7, -2.3], methods: &[Shared], merges: false,
    },
    Case {
        name: "rows of a file",
        lines: &[
            "state x: real[2]", "noise w: real[2] ~ empirical(\"rows.csv\")",
            "x' = x + u + w",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Shared, Shared], merges: false,
    },
    Case {
        name: "rows of a file and a normal",
        lines: &[
            "state x: real", "state y: real", "noise w: real[2] ~ empirical(\"rows.csv\")", "noise v ~ normal(0, sd = 0.5)",
            "x' = x + u + w[1] + v", "y' = w[2]",
        ],
        points: &[0.7, 0.4, -2.3, 1.9], methods: &[Gaussian, Shared], merges: true,
    },
];
