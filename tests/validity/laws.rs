//! Each law as a spec writes it, against its textbook CDF.

use std::f64::consts::PI;

use crate::phi;
use crate::run::Spec;

pub type Cdf = fn(f64) -> f64;

/// Each is about as spread out as a normal law with a standard deviation of 1/2 to 1.
pub const CONTINUOUS: [(&str, Cdf); 13] = [
    ("normal(0.2, sd = 0.7)", |w| phi((w - 0.2) / 0.7)),
    ("normal(0, var = 0.25)", |w| phi(2.0 * w)),
    ("uniform(-1, 1.5)", |w| ((w + 1.0) / 2.5).clamp(0.0, 1.0)),
    ("triangular(-1, -0.5, 2)", |w| match w.clamp(-1.0, 2.0) {
        w @ ..-0.5 => (w + 1.0).powi(2) / 1.5,
        w => 1.0 - (2.0 - w).powi(2) / 7.5,
    }),
    ("laplace(-0.1, scale = 0.5)", |w| {
        0.5 + 0.5 * (w + 0.1).signum() * (1.0 - (-2.0 * (w + 0.1).abs()).exp())
    }),
    ("exponential(rate = 1.5)", |w| {
        1.0 - (-1.5 * w.max(0.0)).exp()
    }),
    ("gamma(shape = 2, scale = 0.4)", |w| {
        let z = w.max(0.0) / 0.4;
        1.0 - (1.0 + z) * (-z).exp()
    }),
    ("gamma(shape = 0.5, scale = 1.2)", |w| {
        libm::erf((w.max(0.0) / 1.2).sqrt())
    }),
    ("beta(2, 1)", |w| w.clamp(0.0, 1.0).powi(2)),
    ("beta(0.5, 0.5)", |w| {
        w.clamp(0.0, 1.0).sqrt().asin() * 2.0 / PI
    }),
    ("lognormal(-0.5, sd = 0.6)", |w| {
        phi((w.max(0.0).ln() + 0.5) / 0.6)
    }),
    ("student_t(1)", |w| 0.5 + w.atan() / PI),
    ("student_t(2)", |w| 0.5 + 0.5 * w / (2.0 + w * w).sqrt()),
];

const CUTS: [f64; 4] = [-0.75, 0.1, 0.6, 1.25];

/// From each of [`CUTS`], asks for the chance that `draw` is at most that start. The estimate
/// is not wanted, so the fit gets few samples.
fn below_cuts(noise: &str, draw: &str) -> Spec {
    let starts = CUTS.map(|cut| format!("initial x = {cut}\n")).concat();
    Spec::new(&format!(
        "state x: real\n{noise}\nx' = x - ({draw})\ntarget time == 1 and x >= 0
         horizon 1\nsamples N = 20, M = 1, M0 = 1\n{starts}"
    ))
}

#[test]
fn each_continuous_law_has_its_cdf_as_noise_and_as_a_start() {
    for (law, cdf) in CONTINUOUS {
        below_cuts(&format!("noise w ~ {law}"), "w").assert_certifies(&CUTS.map(cdf));
        let start = format!("state x: real\nx' = x\nsafe x <= 0.4\nhorizon 1\ninitial x ~ {law}");
        Spec::new(&start).assert_certifies(&[cdf(0.4)]);
    }
}

#[test]
fn discrete_and_dependent_laws_have_their_cdfs() {
    let table: [(&str, &str, Cdf); 7] = [
        (
            "noise w ~ bernoulli(0.3)",
            "if w then 0 else 1",
            |x| match x {
                ..0.0 => 0.0,
                ..1.0 => 0.3,
                _ => 1.0,
            },
        ),
        (
            "noise w ~ categorical([0.1, 0, 0.6, 0.3])",
            "w - 3",
            |x| match x {
                ..0.0 => 0.1,
                ..1.0 => 0.7,
                _ => 1.0,
            },
        ),
        (
            "noise w ~ normal([1, 0], cov = [2, 1.5; 1.5, 3])",
            "w[1] - w[2]",
            |x| phi((x - 1.0) / 2.0_f64.sqrt()),
        ),
        ("noise w: real[2] ~ uniform(0, 1)", "max(w)", |x| {
            x.clamp(0.0, 1.0).powi(2)
        }),
        (
            "noise v ~ normal(0, sd = 0.6)\nnoise w ~ normal(v, sd = 0.8)",
            "w",
            phi,
        ),
        ("noise w ~ beta(1 + x^2, 1)", "w", |x| {
            x.clamp(0.0, 1.0).powf(1.0 + x * x)
        }),
        (
            "noise rate ~ exponential(rate = 1)\nnoise w ~ gamma(shape = 1, scale = 1 / rate)",
            "w",
            |x| x.max(0.0) / (1.0 + x.max(0.0)),
        ),
    ];
    for (noise, draw, cdf) in table {
        below_cuts(noise, draw).assert_certifies(&CUTS.map(cdf));
    }
}
