//! How the cells are shared among the axes of the chain's grids.

use super::ruler::Ruler;
use super::survey::Site;

/// No axis gets less than this share of the cells of its grid's finest axis. A smoothed one gets
/// more, since its remainders follow the roughness before the smoothing, not that after it.
const LEAST_IN_GRID: f64 = 1.0 / 8.0;
const LEAST_IF_SMOOTHED: f64 = 1.0 / 3.0;
/// No grid's side is less than this share of the largest's. One grid's errors pass through the
/// others, which roughness does not show.
const LEAST_GRID: f64 = 0.5;
/// Bounds that are held at 0 or 1 hide most of their roughness, so the ratios that they suggest are
/// raised to this power.
const SATURATED_TRUST: f64 = 0.5;

/// By axis, its cells for each of the largest grid's along a side.
pub fn shares(rulers: &[Ruler], sites: &[Site], is_saturated: bool) -> Vec<f64> {
    let trust = if is_saturated { SATURATED_TRUST } else { 1.0 };
    // The errors of all axes are least together when they are equal.
    let wishes = |site: &Site| -> Vec<f64> {
        let wish = |&axis: &usize| rulers[axis].difficulty.sqrt();
        let finest = site.axes.iter().map(wish).fold(f64::MIN_POSITIVE, f64::max);
        let limited = |(place, axis)| {
            let is_smoothed = site.smoothed.contains(&place);
            let least = if is_smoothed {
                LEAST_IF_SMOOTHED
            } else {
                LEAST_IN_GRID
            };
            libm::pow(wish(axis).max(least * finest), trust)
        };
        site.axes.iter().enumerate().map(limited).collect()
    };
    let side = |wishes: &[f64]| {
        let logs = wishes.iter().map(|&wish| libm::log(wish));
        libm::exp(logs.sum::<f64>() / wishes.len().max(1) as f64)
    };
    let sides = sites.iter().map(|site| side(&wishes(site)));
    let largest = sides.fold(0.0, f64::max);
    let mut shares = vec![0.0; rulers.len()];
    for site in sites {
        let wishes = wishes(site);
        let side = side(&wishes);
        let size = match is_saturated {
            true => 1.0,
            false => (side / largest).max(LEAST_GRID),
        };
        for (&axis, wish) in site.axes.iter().zip(wishes) {
            shares[axis] = (size * wish / side).max(shares[axis]);
        }
    }
    shares
}
