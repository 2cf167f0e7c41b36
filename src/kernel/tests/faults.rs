//! Every way of drawing a successor must stop at a fault, and blame the right edge and expression.

use crate::kernel::{Edges, Fault, Halt};
use crate::numeric::clock::Clock;
use crate::numeric::columns::Column;
use crate::proof::sample::coupling::{Coupler, Coupling};
use crate::proof::sample::expectation::{Draws, Estimator, OnFault};
use crate::testing::{Formula, address, kernel};

/// Only the last action at the second point can fail, and only on 2% of the draws.
const RARE: &str = "
    state x: real
    state y: real
    action u: {0, 1, 2}
    noise w ~ normal(0, sd = 1)
    noise v ~ normal(0, sd = 1)
    x' = x + v
    y' = log(100 - 49 * u * x + w) + sqrt(abs(w))
    safe x in -9..9
    horizon 9
    initial x = 0, y = 0";
const POINTS: [f64; 6] = [0.0, 5.0, 1.0, 6.0, 0.5, 7.0];

#[track_caller]
fn assert_blames_the_logarithm(mut attempt: impl FnMut() -> Option<Fault>) {
    let faults: Vec<Fault> = (0..2000).filter_map(|_| attempt()).collect();
    assert!(faults.len() >= 10, "{}", faults.len());
    for diagnostic in faults.iter().map(Fault::diagnostic) {
        for part in ["`y`", "NaN", "step 4", "x = 1, y = 6", "u = 2"] {
            assert!(diagnostic.message.contains(part), "{}", diagnostic.message);
        }
        let span = diagnostic.span().unwrap();
        assert_eq!(&RARE[span.start..span.end], "log(100 - 49 * u * x + w)");
    }
}

fn edges() -> Edges {
    let mut edges = Edges::new(2);
    edges.load(&POINTS, 3, 0..9);
    edges
}

#[test]
fn a_plain_step_stops() {
    let (kernel, mut stream) = (kernel(RARE), address(1).stream());
    let mut stepper = kernel.stepper();
    assert_blames_the_logarithm(|| stepper.advance(4, &edges(), &mut stream).err());
}

#[test]
fn a_coupled_step_stops() {
    let (kernel, mut generator) = (kernel(RARE), address(2).generator());
    let coupling = Coupling::find(&kernel.model);
    let mut coupler = Coupler::new(&kernel, &coupling);
    assert_blames_the_logarithm(|| {
        coupler.draw(4, &POINTS, &mut Edges::new(2), &mut generator);
        coupler.successors(&edges()).err()
    });
}

#[test]
fn an_estimate_stops() {
    let (kernel, clock, mut stream) = (kernel(RARE), Clock::unlimited(), address(3).stream());
    let (guide, windows) = (Formula(|_, _: &[f64]| 0.5), vec![31..34; 9]);
    let mut estimator = Estimator::new(&kernel, &guide, &clock, OnFault::Stop);
    for is_batch in [false, true] {
        assert_blames_the_logarithm(|| {
            estimator.renew_batch(&mut stream.scalar);
            let draws = match is_batch {
                true => Draws::Batch(&windows),
                false => Draws::Independent(&mut stream, 13),
            };
            match estimator.estimate(4, &edges(), draws, &mut Column::default()) {
                Err(Halt::Fault(fault)) => Some(fault),
                _ => None,
            }
        });
    }
}
