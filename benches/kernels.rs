//! The inner kernels, on one thread. Set `RACHECK_SIMD` to compare instruction sets.

use divan::Bencher;
use divan::counter::ItemsCount;
use racheck::bench::{TILE, Workload};

const TWO_ROOM: &str = include_str!("../specs/two_room.ra");

fn main() {
    divan::main();
}

fn per_tile(bencher: Bencher, kernel: impl FnMut()) {
    bencher.counter(ItemsCount::new(TILE)).bench_local(kernel);
}

#[divan::bench(args = ["normal(0, sd = 1)", "uniform(0, 1)", "gamma(shape = 3, scale = 1)"])]
fn noise(bencher: Bencher, law: &str) {
    let spec =
        format!("state x: real\nnoise w ~ {law}\nx' = w\nsafe x < 1\nhorizon 1\ninitial x = 0");
    per_tile(bencher, Workload::new(&spec).noise());
}

#[divan::bench(args = ["two_room", "van_der_pol", "scaling_14d"])]
fn transitions(bencher: Bencher, name: &str) {
    let path = format!("{}/specs/{name}.ra", env!("CARGO_MANIFEST_DIR"));
    let spec = std::fs::read_to_string(path).expect("the spec is in specs/");
    per_tile(bencher, Workload::new(&spec).transitions());
}

#[divan::bench(args = ["rbf(count = 50, width = 0.7)", "spline", "cells", "network(width = 64)"])]
fn values(bencher: Bencher, class: &str) {
    let workload = Workload::new(&format!("{TWO_ROOM}\nclass {class}"));
    per_tile(bencher, workload.values());
}
