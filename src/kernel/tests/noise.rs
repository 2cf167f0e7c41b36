//! The vector samplers against plain definitions and the normal CDF.

use rand::Rng;

use crate::kernel::{BATCH_LIMIT, Noise, gaussian};
use crate::model::Source;
use crate::model::law::Law;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::random::unit;
use crate::testing::{address, assert_frequency, on_every_instruction_set, phi};

const LAWS: [Law; 4] = [Law::Normal, Law::Uniform, Law::Normal, Law::Exponential];

fn noise(laws: &[Law]) -> Noise {
    let source = |&law| Source {
        range: None,
        law,
        name: "w".into(),
    };
    Noise::new(&laws.iter().map(source).collect::<Vec<_>>())
}

fn cdf(law: Law, value: f64) -> f64 {
    match law {
        Law::Normal => phi(value),
        Law::Exponential => 1.0 - (-value).exp(),
        _ => value,
    }
}

/// Every pair of entries must fall evenly on a 4 by 4 grid.
#[track_caller]
fn assert_independent_uniforms(rows: &[Vec<f64>]) {
    for second in 0..rows[0].len() {
        for first in 0..second {
            let mut counts = [0; 16];
            for row in rows {
                counts[(row[first] * 4.0) as usize * 4 + (row[second] * 4.0) as usize] += 1;
            }
            let what = format!("entries {first} and {second}");
            for count in counts {
                assert_frequency(count, rows.len(), 1.0 / 16.0, &what);
            }
        }
    }
}

#[test]
fn normal_draws_have_the_normal_law_far_into_the_tails() {
    const TILES: usize = 1 << 17;
    let (noise, mut stream, mut out) =
        (noise(&[Law::Normal]), address(1).stream(), Column::zeros(1));
    // Bins an eighth wide, from -6 to 6.
    let mut counts = [0; 96];
    for _ in 0..TILES {
        noise.draw(&mut stream, &mut out, TILE);
        for value in out[0].iter() {
            counts[((value * 8.0 + 48.0) as usize).min(95)] += 1;
        }
    }
    let (edge, mut below) = (|bin: usize| bin as f64 / 8.0 - 6.0, 0);
    for (bin, count) in counts.into_iter().enumerate() {
        below += count;
        let (what, upper) = (format!("from {}", edge(bin)), phi(edge(bin + 1)));
        assert_frequency(count, TILES * TILE, upper - phi(edge(bin)), &what);
        assert_frequency(below, TILES * TILE, upper, &what);
    }
}

#[test]
fn a_normal_pair_is_the_box_muller_transform() {
    let mut generator = address(2).generator();
    let mut words: Vec<[u64; 2]> = (0..64)
        .map(|shift| [u64::MAX >> shift, 1 << shift])
        .collect();
    words.extend((0..20_000).map(|_| [generator.next_u64(), generator.next_u64()]));
    for [radius_bits, angle_bits] in words {
        let radius = (-2.0 * unit(radius_bits).ln()).sqrt();
        let angle = (unit(angle_bits) - 0.5) * std::f64::consts::FRAC_PI_2;
        let [a, b] = gaussian::pair(radius_bits, angle_bits).map(f64::abs);
        let errors = [
            a.min(b) - radius * angle.sin().abs(),
            a.max(b) - radius * angle.cos(),
        ];
        assert!(
            errors.iter().all(|error| error.abs() < 1e-14 * radius),
            "{errors:?}"
        );
    }
}

#[test]
fn the_normal_quantile_inverts_the_cdf_in_both_tails() {
    let even = (1..2000).map(|step| f64::from(step) / 4000.0);
    for tail in even.chain((8..=424).map(|step| (-f64::from(step) / 8.0).exp2())) {
        let below = phi(gaussian::quantile(tail));
        assert!((below / tail - 1.0).abs() < 1e-12, "{tail}");
        let (high, above) = (1.0 - tail, phi(-gaussian::quantile(1.0 - tail)));
        assert!((above / (1.0 - high) - 1.0).abs() < 1e-12, "{high}");
    }
}

/// Entries that come from one pair of words, one lane or one place in the tile are the suspects.
#[test]
fn draws_are_independent_across_samples_sources_and_calls() {
    let (noise, mut out) = (noise(&LAWS), Column::zeros(LAWS.len()));
    for count in [1, 2, 7, 64] {
        let mut stream = address(3).at(count).stream();
        let mut samples = vec![0, 1.min(count - 1), count.div_ceil(2) % count, count - 1];
        samples.sort_unstable();
        samples.dedup();
        let row = |_| {
            let mut row = Vec::new();
            for _ in 0..2 {
                noise.draw(&mut stream, &mut out, count);
                for (law, column) in LAWS.into_iter().zip(&out) {
                    row.extend(samples.iter().map(|&sample| cdf(law, column[sample])));
                }
            }
            row
        };
        assert_independent_uniforms(&(0..10_000).map(row).collect::<Vec<_>>());
    }
}

#[test]
fn streams_at_neighbouring_addresses_are_independent() {
    let (noise, mut out) = (noise(&[Law::Uniform]), Column::zeros(1));
    let row = |seed| {
        let (root, mut row) = (address(seed), Vec::new());
        for place in [
            root,
            root.at(0),
            root.at(1),
            root.at(0).at(1),
            root.at(1).at(0),
        ] {
            let mut stream = place.stream();
            noise.draw(&mut stream, &mut out, 1);
            row.extend([out[0][0], unit(stream.scalar.next_u64())]);
        }
        row
    };
    assert_independent_uniforms(&(0..4000).map(row).collect::<Vec<_>>());
}

#[test]
fn every_instruction_set_draws_the_same_bits() {
    let noise = noise(&LAWS);
    on_every_instruction_set(|| {
        let (mut stream, mut out) = (address(4).stream(), Column::zeros(LAWS.len()));
        let (mut shift, mut drawn) = (Vec::new(), Vec::new());
        for count in 1..=TILE {
            noise.draw(&mut stream, &mut out, count);
            drawn.extend((0..count).flat_map(|sample| columns::row(&out, sample)));
            noise.shift(&mut stream.scalar, &mut shift);
            noise.shifted(&shift, count % 3, &mut out, count);
            drawn.extend((0..count).flat_map(|sample| columns::row(&out, sample)));
        }
        drawn
    });
}

#[test]
fn each_point_of_a_batch_has_the_joint_law() {
    let (noise, mut generator) = (noise(&LAWS), address(5).generator());
    let (mut shift, mut out) = (Vec::new(), Column::zeros(LAWS.len()));
    for (tile, point) in [(0, 0), (0, 5), (BATCH_LIMIT / TILE - 1, 2)] {
        let row = |_| {
            noise.shift(&mut generator, &mut shift);
            noise.shifted(&shift, tile, &mut out, point + 1);
            LAWS.iter()
                .zip(&out)
                .map(|(&law, column)| cdf(law, column[point]))
                .collect()
        };
        assert_independent_uniforms(&(0..50_000).map(row).collect::<Vec<_>>());
    }
}

#[test]
fn a_batch_is_stratified_on_every_source() {
    let (noise, mut shift, mut out) = (noise(&LAWS), Vec::new(), Column::zeros(LAWS.len()));
    noise.shift(&mut address(6).generator(), &mut shift);
    let mut counts = [[0; 2 * TILE]; LAWS.len()];
    for tile in 0..2 {
        noise.shifted(&shift, tile, &mut out, TILE);
        for ((law, column), counts) in LAWS.into_iter().zip(&out).zip(&mut counts) {
            for &value in column.iter() {
                counts[(cdf(law, value) * (2 * TILE) as f64) as usize] += 1;
            }
        }
    }
    assert!(counts.as_flattened().iter().all(|&count| count == 1));
}
