//! A spline's values, from the estimates at its knots.

use crate::policy::spline::{Axis, Grid};

/// Five decimals are beyond any fit's accuracy, and keep the certificate small.
const UNITS: f32 = 1e5;
/// Below what rounding keeps, and above what the dual holds to be worthless.
const TRACE: f32 = 2e-6;
/// A knot's few successors reach about two standard deviations, and the dual's many this much further.
const FRINGE_DEVIATIONS: f64 = 2.0;

/// Where a policy must not linger, no value is rounded up: standing still would then gain.
pub fn rounded(estimates: &[f32], is_impatient: bool) -> Vec<f32> {
    let round = if is_impatient { f32::floor } else { f32::round };
    let of = |estimate: &f32| round(estimate.clamp(0.0, 1.0) * UNITS) / UNITS;
    estimates.iter().map(of).collect()
}

/// Gives a trace of value to each knot that has none, but is within the noise's reach of some.
pub fn add_fringe(grid: &Grid, spreads: &[f64], values: &mut [f32]) {
    let mut stride = values.len();
    for (axis, spread) in grid.axes.iter().zip(spreads) {
        stride /= axis.len();
        let Axis::Real { low, high, knots } = *axis else {
            continue;
        };
        let reach = (FRINGE_DEVIATIONS * spread / (high - low) * (knots - 1) as f64).ceil();
        for block in values.chunks_mut(knots * stride) {
            for line in 0..stride {
                spread_along(block[line..].iter_mut().step_by(stride), reach as usize);
                spread_along(
                    block[line..].iter_mut().step_by(stride).rev(),
                    reach as usize,
                );
            }
        }
    }
}

fn spread_along<'a>(values: impl Iterator<Item = &'a mut f32>, reach: usize) {
    let mut left = 0;
    for value in values {
        if *value > 0.0 {
            left = reach;
        } else if left > 0 {
            (*value, left) = (TRACE, left - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fringe_is_a_box_of_two_deviations_within_one_mode() {
        let real = |knots| Axis::Real {
            low: 0.0,
            high: (knots - 1) as f64,
            knots,
        };
        let grid = Grid {
            axes: vec![real(9), Axis::Mode(vec![0.0, 1.0]), real(5)],
        };
        let mut values = vec![0.0; grid.len()];
        values[3 * 10 + 5 + 4] = 0.5;
        add_fringe(&grid, &[1.0, 1.0, 0.3], &mut values);
        for (point, value) in grid.points().chunks(3).zip(values) {
            let is_near = (point[0] - 3.0).abs() <= 2.0 && point[1] == 1.0 && point[2] >= 3.0;
            let expected = match point == [3.0, 1.0, 4.0] {
                true => 0.5,
                false => TRACE * f32::from(is_near),
            };
            assert_eq!(value, expected, "{point:?}");
        }
    }
}
