use std::f64::consts::PI;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Law::*;
use super::*;

type Cdf = fn(f64) -> f64;

/// Laws whose CDF has a closed form.
fn closed_forms() -> Vec<(Law, Cdf)> {
    vec![
        (Normal, |x| 0.5 + 0.5 * libm::erf(x / 2.0_f64.sqrt())),
        (Uniform, |x| x),
        (Triangular { mode: 0.0 }, |x| x * (2.0 - x)),
        (Triangular { mode: 1.0 }, |x| x * x),
        (Triangular { mode: 0.2 }, |x| {
            if x < 0.2 {
                x * x / 0.2
            } else {
                1.0 - (1.0 - x).powi(2) / 0.8
            }
        }),
        (Laplace, |x| {
            0.5 + 0.5 * x.signum() * (1.0 - (-x.abs()).exp())
        }),
        (Exponential, |x| 1.0 - (-x).exp()),
        (Gamma { shape: 0.5 }, |x| libm::erf(x.max(0.0).sqrt())),
        (Gamma { shape: 1.0 }, |x| 1.0 - (-x).exp()),
        (Gamma { shape: 3.0 }, |x| {
            1.0 - (-x).exp() * (1.0 + x + x * x / 2.0)
        }),
        (Beta { a: 0.5, b: 0.5 }, |x| x.sqrt().asin() * 2.0 / PI),
        (Beta { a: 0.02, b: 1.0 }, |x| x.powf(0.02)),
        (Beta { a: 0.6, b: 1.0 }, |x| x.max(0.0).powf(0.6)),
        (Beta { a: 1.0, b: 1.0 }, |x| x),
        (Beta { a: 1.0, b: 4.0 }, |x| 1.0 - (1.0 - x).powi(4)),
        (Beta { a: 2.0, b: 0.7 }, |x| {
            1.0 - (1.0 - x).max(0.0).powf(0.7) * (1.0 + 0.7 * x)
        }),
        (Beta { a: 3.0, b: 2.0 }, |x| x.powi(3) * (4.0 - 3.0 * x)),
        (Weibull { shape: 0.7 }, |x| {
            1.0 - (-x.max(0.0).powf(0.7)).exp()
        }),
        (Weibull { shape: 3.0 }, |x| 1.0 - (-x.powi(3)).exp()),
        (StudentT { df: 1.0 }, |x| 0.5 + x.atan() / PI),
        (StudentT { df: 2.0 }, |x| {
            0.5 + 0.5 * x / (2.0 + x * x).sqrt()
        }),
    ]
}

/// The Kolmogorov-Smirnov test at a level of about 1e-5.
fn assert_uniform(mut values: Vec<f64>, what: &str) {
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    for (rank, value) in values.iter().enumerate() {
        let gap = (value - (rank as f64 + 0.5) / count).abs();
        assert!(gap < 2.5 / count.sqrt(), "{what}: off by {gap}");
    }
}

#[test]
fn quantiles_match_mpmath() {
    let table = [
        (
            Normal,
            [
                -7.034483825301132,
                -1.8807936081512509,
                0.2533471031357997,
                4.753424308817087,
            ],
        ),
        (
            Gamma { shape: 0.1 },
            [
                6.073048362407975e-121,
                3.586074327518237e-16,
                0.003684450733662219,
                9.45702706045744,
            ],
        ),
        (
            Gamma { shape: 2.5 },
            [
                2.562321748415268e-05,
                0.4515279945060648,
                2.5659335372009107,
                17.94409343980521,
            ],
        ),
        (
            Gamma { shape: 300.0 },
            [
                193.80847799095295,
                268.2797421271332,
                304.073407568772,
                389.64230255477884,
            ],
        ),
        (
            Gamma { shape: 20000000.0 },
            [
                19968556.991424166,
                19991589.68111637,
                20001132.6907397,
                20021265.15856872,
            ],
        ),
        (
            Beta { a: 0.2, b: 0.7 },
            [
                1.7256168555278294e-60,
                4.193248914974255e-08,
                0.1297094938242783,
                0.9999999812280287,
            ],
        ),
        (
            Beta { a: 2.0, b: 5.0 },
            [
                2.581989786361007e-07,
                0.047687090383969406,
                0.30944442754531437,
                0.9555730480299243,
            ],
        ),
        (
            Beta { a: 400.0, b: 30.0 },
            [
                0.8126298901748973,
                0.9055287794576022,
                0.9339544038631314,
                0.9744831844214598,
            ],
        ),
        (
            Beta {
                a: 3.0,
                b: 1000000000.0,
            },
            [
                1.8172031444463761e-13,
                6.648041069160018e-10,
                3.105378589336283e-09,
                1.9129167986481218e-08,
            ],
        ),
        (
            StudentT { df: 0.3 },
            [
                -3.007185808790979e+38,
                -3584.4517984759805,
                0.502301282059305,
                3.0071858085027287e+18,
            ],
        ),
        (
            StudentT { df: 5.0 },
            [
                -393.95695957760375,
                -2.4215847093953276,
                0.26718086570414507,
                24.77102972037249,
            ],
        ),
        (
            StudentT { df: 1000000.0 },
            [
                -7.034572608411256,
                -1.880795741624631,
                0.2533471705378416,
                4.7534523482738695,
            ],
        ),
        (
            StudentT { df: 2000000000.0 },
            [
                -7.03448386969221,
                -1.8807936092179864,
                0.25334710316950076,
                4.753424322836744,
            ],
        ),
    ];
    for (law, expected) in table {
        let prepared = Prepared::new(law);
        for (p, expected) in [1e-12, 0.03, 0.6, 0.999999].into_iter().zip(expected) {
            for found in [law.quantile(p), prepared.quantile(p)] {
                assert!(
                    (found / expected - 1.0).abs() < 2e-13,
                    "{law:?} at {p}: {found}"
                );
            }
        }
    }
}

#[test]
fn quantiles_invert_closed_forms() {
    for (law, cdf) in closed_forms() {
        let prepared = Prepared::new(law);
        for p in (1..4000).map(|step| f64::from(step) / 4000.0) {
            for found in [law.quantile(p), prepared.quantile(p)] {
                assert!((cdf(found) - p).abs() < 1e-12, "{law:?} at {p}: {found}");
            }
        }
    }
}

#[test]
fn extreme_shapes_give_ordered_quantiles() {
    let shapes = [1e-300, 1e-20, 1e-3, 0.9, 40.0, 9e6, 9e9, 1e11, 1e30, 1e300];
    let probabilities = [0.0, 1e-300, 1e-17, 1e-3, 0.4, 0.5, 0.7, 1.0 - 1e-15, 1.0];
    for family in [Family::Gamma, Family::Beta, Family::StudentT] {
        for (a, b) in shapes.into_iter().flat_map(|a| shapes.map(|b| (a, b))) {
            let found = probabilities.map(|p| family.quantile(a, b, p));
            assert!(found.is_sorted(), "{family:?}({a:e}, {b:e}): {found:?}");
            if a >= 9e6 && b >= 9e6 && family == Family::Beta {
                assert!(
                    (found[5] / (a / (a + b)) - 1.0).abs() < 1e-6,
                    "{a:e}, {b:e}: {found:?}"
                );
            }
        }
    }
}

#[test]
fn very_lopsided_beta_is_a_scaled_gamma() {
    for (a, b) in [(0.5, 1e20), (7.0, 1e200), (2e10, 1e40)] {
        for p in [1e-9, 0.3, 0.99] {
            let ratio = b * Beta { a, b }.quantile(p) / Gamma { shape: a }.quantile(p);
            assert!((ratio - 1.0).abs() < 1e-12, "{a} {b} {p}: {ratio}");
        }
    }
}

#[test]
fn invalid_arguments_give_nan() {
    for shape in [-1.0, f64::NAN, f64::INFINITY] {
        for family in [
            Family::Triangular,
            Family::Gamma,
            Family::Beta,
            Family::StudentT,
        ] {
            assert!(family.quantile(shape, 1.0, 0.5).is_nan());
        }
    }
    for p in [-0.1, 1.1, f64::NAN] {
        assert!(Prepared::new(Normal).quantile(p).is_nan());
    }
}

#[test]
fn samples_have_the_law() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for (law, cdf) in closed_forms() {
        let prepared = Prepared::new(law);
        let ranks = (0..50_000).map(|_| cdf(prepared.sample(&mut rng)));
        assert_uniform(ranks.collect(), &format!("{law:?}"));
    }
}

#[test]
fn coupled_successors_have_the_law_at_every_shift() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let (coupled, refused): (Vec<_>, Vec<_>) = closed_forms()
        .into_iter()
        .partition(|(law, _)| law.can_couple());
    let refused: Vec<Law> = refused.iter().map(|&(law, _)| law).collect();
    assert_eq!(refused, [Beta { a: 0.5, b: 0.5 }, Beta { a: 0.02, b: 1.0 }]);
    for (law, cdf) in coupled {
        let prepared = Prepared::new(law);
        let layers: Vec<Layer> = (0..40_000).map(|_| prepared.layer(&mut rng)).collect();
        for shift in [0.0, 0.13, -0.5, 1.7, -40.3] {
            let rank = |&Layer { point, low, high }| {
                let index = f64::floor((shift + high - point) / (high - low));
                cdf(index * (high - low) + point - shift)
            };
            assert_uniform(
                layers.iter().map(rank).collect(),
                &format!("{law:?} + {shift}"),
            );
        }
        if law == Normal {
            assert!(layers.iter().all(|layer| layer.high - layer.low > 2.35));
        }
    }
}

/// Certificates replay from seeds, so a change in any of these is a change of format.
#[test]
fn first_samples_are_pinned() {
    let laws = [
        Normal,
        Uniform,
        Triangular { mode: 0.3 },
        Laplace,
        Exponential,
        Gamma { shape: 0.7 },
        Gamma { shape: 2.5 },
        Beta { a: 2.0, b: 5.0 },
        Beta { a: 0.5, b: 0.8 },
        StudentT { df: 4.0 },
    ];
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let found = laws.map(|law| format!("{:.12}", Prepared::new(law).sample(&mut rng)));
    assert_eq!(
        found,
        [
            "-0.292803298605",
            "0.382239296512",
            "0.330471841782",
            "-3.776137354464",
            "0.232895438068",
            "0.012745326591",
            "1.363602331050",
            "0.095316236347",
            "0.182307520887",
            "-0.554060694505"
        ]
    );
}

#[test]
fn tails_and_densities_match_closed_forms() {
    for (law, cdf) in closed_forms() {
        for probability in [0.3, 0.5, 0.9] {
            let x = law.quantile(probability);
            let (below, above) = law.tails(x);
            assert!((below - cdf(x)).abs() < 1e-13, "{law:?} at {x}");
            assert!((above - (1.0 - cdf(x))).abs() < 1e-13, "{law:?} at {x}");
            let nudge = 1e-6 * if x == 0.0 { 1.0 } else { x };
            let slope = (cdf(x + nudge) - cdf(x - nudge)) / (2.0 * nudge);
            assert!(
                (law.density(x) / slope - 1.0).abs() < 1e-5,
                "{law:?} at {x}"
            );
        }
        assert_eq!(law.tails(f64::NEG_INFINITY), (0.0, 1.0));
        assert_eq!(law.tails(f64::INFINITY), (1.0, 0.0));
    }
}

#[test]
fn far_tails_keep_their_digits() {
    let gap = 0.5_f64.powi(40);
    for (found, expected) in [
        (Normal.tails(20.0).1, 2.7536241186062337e-89),
        (Exponential.tails(1e-30).0, 1e-30),
        (Weibull { shape: 2.0 }.tails(20.0).1, (-400.0_f64).exp()),
        (
            Gamma { shape: 2.0 }.tails(300.0).1,
            301.0 * (-300.0_f64).exp(),
        ),
        (Beta { a: 1.0, b: 4.0 }.tails(1.0 - gap).1, gap.powi(4)),
        (
            Triangular { mode: 1.0 }.tails(1.0 - gap).1,
            gap * (2.0 - gap),
        ),
        (StudentT { df: 1.0 }.tails(-1e40).0, 1e-40 / PI),
    ] {
        assert!(
            (found / expected - 1.0).abs() < 1e-12,
            "{found:e} is not {expected:e}"
        );
    }
}

#[test]
fn the_coupler_keeps_a_truncated_law() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    for (law, cdf) in closed_forms()
        .into_iter()
        .filter(|(law, _)| law.can_couple())
    {
        for [from, to] in [[0.1, 0.7], [0.9, 0.999]] {
            let range = (law.quantile(from), law.quantile(to));
            let prepared = Prepared::within(law, range);
            let coupled = |_| {
                let (Layer { point, low, high }, shift) = (prepared.layer(&mut rng), 0.37);
                let width = high - low;
                let x = ((shift + high - point) / width).floor() * width + point - shift;
                (cdf(x) - from) / (to - from)
            };
            assert_uniform(
                (0..3000).map(coupled).collect(),
                &format!("{law:?} in {range:?}"),
            );
        }
    }
}
