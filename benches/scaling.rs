//! What more work costs in each stage, as ratios within one run.

use std::hint::black_box;
use std::time::Instant;

use racheck::bench::{Workload, sweeps};

const TWO_ROOM: &str = include_str!("../specs/two_room.ra");
const REPEATS: usize = 7;
/// Cells along a side. Each round halves the cells of the one before.
const DETAILS: [f64; 5] = [40.0, 80.0, 160.0, 320.0, 640.0];

fn main() {
    sweep();
    sampling();
}

fn sweep() {
    println!(
        "| Cells | Width | Seconds | Peak MB | Times the cells | narrower | the time | the memory |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let mut before: Option<[f64; 4]> = None;
    sweeps(TWO_ROOM, &DETAILS, |round| {
        let (start, mut found) = (Instant::now(), (0, 0.0));
        let peak = peak_kilobytes(|| found = round()).map_or(f64::NAN, |peak| peak as f64 / 1e3);
        let ((cells, width), seconds) = (found, start.elapsed().as_secs_f64());
        let now = [cells as f64, 1.0 / width, seconds, peak];
        let ratio =
            |at: usize| before.map_or(String::new(), |then| format!("{:.1}", now[at] / then[at]));
        let ratios = [0, 1, 2, 3].map(ratio).join(" | ");
        println!("| {cells} | {width:.1e} | {seconds:.2} | {peak:.0} | {ratios} |");
        before = Some(now);
    });
    println!();
}

fn sampling() {
    println!("| Stage | Size | Seconds | At ten times the size | Ratio |\n|---|---|---|---|---|");
    let plain = rooms(10, 600);
    let (longer, denser) = (rooms(100, 600), rooms(10, 6000));
    compare("FVI", "horizon 10", || plain.fvi(), || longer.fvi());
    compare("FVI", "N = 600", || plain.fvi(), || denser.fvi());
    let rollouts = |runs| plain.rollouts(runs);
    compare(
        "rollouts",
        "500,000",
        || rollouts(500_000),
        || rollouts(5_000_000),
    );
    let dual = |replicates| plain.dual(replicates);
    compare("dual", "5,000 replicates", || dual(5_000), || dual(50_000));

    let peaks = [5_000, 50_000].map(|replicates| peak_kilobytes(|| dual(replicates)));
    match peaks {
        [Some(small), Some(large)] => println!(
            "\nPeak memory in the dual: {small} kB, and {large} kB at ten times the replicates."
        ),
        _ => println!("\nPeak memory is measured on Linux only."),
    }
}

fn rooms(horizon: usize, base_points: usize) -> Workload {
    let model = TWO_ROOM.replace("horizon 10", &format!("horizon {horizon}"));
    Workload::new(&format!(
        "{model}\nclass rbf(count = 50, width = 0.7)\nsamples N = {base_points}, M = 1000"
    ))
}

/// The fastest of several turns each.
fn compare<T>(stage: &str, size: &str, small: impl Fn() -> T, large: impl Fn() -> T) {
    let mut best = [f64::INFINITY; 2];
    for _ in 0..REPEATS {
        for (best, work) in best.iter_mut().zip([&small as &dyn Fn() -> T, &large]) {
            let start = Instant::now();
            black_box(work());
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    let [small, large] = best;
    println!(
        "| {stage} | {size} | {small:.3} | {large:.3} | {:.1} |",
        large / small
    );
}

/// The process's largest resident size while `work` runs.
fn peak_kilobytes<T>(work: impl FnOnce() -> T) -> Option<u64> {
    // Writing 5 resets the kernel's high-water mark.
    let reset = std::fs::write("/proc/self/clear_refs", "5");
    black_box(work());
    reset.ok()?;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM"))?;
    line.split_whitespace().nth(1)?.parse().ok()
}
