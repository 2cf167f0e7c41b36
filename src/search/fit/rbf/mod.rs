//! Fitting sums of Gaussians.

pub mod basis;
mod least_squares;
#[cfg(test)]
mod tests;

use crate::numeric::columns::{self, Column, TILE};
use crate::policy::rbf::{Basis, Rbf};

/// Minimises the `norm`-norm of the residuals of each output, with a light ridge. `targets`
/// has `outputs` numbers for each point. `None` if interrupted.
///
/// All outputs share one factorisation at `norm` 2. Any other costs up to 30 for each output.
pub fn fit(
    basis: Basis,
    points: &[f64],
    targets: &[f32],
    outputs: usize,
    norm: f64,
    interrupted: &(dyn Fn() -> bool + Sync),
) -> Option<Rbf> {
    let problem = least_squares::Problem {
        basis: &basis,
        points,
        interrupted,
    };
    let weights = problem.solve(targets, outputs, norm)?;
    Some(Rbf { basis, weights })
}

/// The sum of the squared residuals of output 0, clipped to [0, 1].
pub fn squared_error(rbf: &Rbf, points: &[f64], targets: &[f32]) -> f32 {
    let mut states = Column::zeros(rbf.basis.axes.len());
    let (mut scratch, mut fitted, mut sum) = (Vec::new(), Column::default(), 0.0);
    for (points, targets) in points.chunks(TILE * states.len()).zip(targets.chunks(TILE)) {
        let count = columns::load(&mut states, points);
        rbf.evaluate(&states, count, &mut scratch, &mut fitted);
        for (fitted, target) in fitted.iter().zip(targets) {
            let residual = fitted.clamp(0.0, 1.0) - target;
            sum += residual * residual;
        }
    }
    sum
}
