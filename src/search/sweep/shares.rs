//! How the cells of each of the chain's grids are shared among its axes.
//!
//! All grids get about as many cells. A grid loses to the roughness of the tables that it reads,
//! which its own does not show, so it would be wrong to starve a smooth one.

use super::ruler::Ruler;
use super::survey::Site;

/// No axis gets less than this share of the cells of its grid's finest axis. A smoothed one gets
/// more, since its remainders follow the roughness before the smoothing, not that after it.
const LEAST_SHARE: f64 = 1.0 / 8.0;
const LEAST_IF_SMOOTHED: f64 = 1.0 / 3.0;
/// Bounds that are held at 0 or 1 hide most of their roughness, so the ratios that they suggest are
/// raised to this power.
const SATURATED_TRUST: f64 = 0.5;

/// By axis, its cells for each of a square grid's along a side.
pub fn shares(rulers: &[Ruler], sites: &[Site], is_saturated: bool) -> Vec<f64> {
    let trust = if is_saturated { SATURATED_TRUST } else { 1.0 };
    let mut shares = vec![0.0; rulers.len()];
    for site in sites {
        // The errors of all axes are least together when they are equal.
        let wish = |&axis: &usize| rulers[axis].difficulty.sqrt();
        let finest = site.axes.iter().map(wish).fold(f64::MIN_POSITIVE, f64::max);
        let logarithm = |(place, axis)| {
            let least = match site.smoothed.contains(&place) {
                true => LEAST_IF_SMOOTHED,
                false => LEAST_SHARE,
            };
            trust * libm::log((wish(axis) / finest).max(least))
        };
        let logarithms: Vec<f64> = site.axes.iter().enumerate().map(logarithm).collect();
        let mean = logarithms.iter().sum::<f64>() / logarithms.len() as f64;
        for (&axis, logarithm) in site.axes.iter().zip(logarithms) {
            shares[axis] = libm::exp(logarithm - mean).max(shares[axis]);
        }
    }
    shares
}
