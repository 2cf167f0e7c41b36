mod dual;
mod expectation;
mod sampling;
mod smoothing;

use crate::numeric::columns::Column;
use crate::policy::guide::{Guide, Mesh, Samples, Scratch};

/// Values that no fit should give, beside some that one might.
const WILD: [f64; 8] = [
    f64::NAN,
    0.9,
    -3.0,
    f64::INFINITY,
    0.2,
    7.0,
    f64::NEG_INFINITY,
    0.6,
];

/// Offers a plane for tables, and evaluates to something else, which a table must not mix in.
struct Bilinear(Mesh);

impl Guide for Bilinear {
    fn evaluate(&self, _: usize, _: Samples, _: &mut Scratch, out: &mut Column<f32>) {
        out.fill(1.0);
    }

    fn mesh(&self, _: usize) -> Option<Mesh> {
        Some(self.0.clone())
    }
}

/// Seven by five knots that take `values` in turn.
fn plane(low: [f64; 2], high: [f64; 2], values: &[f64]) -> Bilinear {
    let values = values
        .iter()
        .cycle()
        .take(35)
        .map(|&value| value as f32)
        .collect();
    Bilinear(Mesh {
        low: low.into(),
        high: high.into(),
        knots: vec![7, 5],
        values,
    })
}
