//! When to stop sweeping without a deadline. Stopping early widens a bound, and no more.

use crate::proof::sweep::step::Fields;

/// Sweeps between two looks: at least so many, and this share of those so far.
const LEAST_SWEEPS: u32 = 6;
const SWEEP_SHARE: u32 = 5;
/// The mean of a field may still move by this share of what a bound may, since what is left to move
/// is often in a small part of it.
const MEAN_SHARE: f64 = 0.7;

/// A slow fall is taken to keep its speed for this share of the sweeps that it may still last.
const SLOW_SHARE: f64 = 0.3;

#[derive(Clone)]
pub struct Settling {
    pub sweeps: u32,
    most_sweeps: u32,
    /// The sweeps that the other side took. A fast fall at first can hide one that is as slow.
    slowest: u32,
    /// How far a bound may still be from its limit.
    slack: f64,
    /// The sweeps before the last look, and between it and the one before.
    gaps: [u32; 2],
    /// The values at the last look, and how fast they then moved.
    last: Vec<(f64, f64)>,
}

impl Settling {
    pub fn new(slack: f64, slowest: u32, most_sweeps: u32) -> Self {
        Settling {
            sweeps: 0,
            most_sweeps,
            slowest,
            slack,
            gaps: [0; 2],
            last: Vec::new(),
        }
    }

    pub fn next_sweeps(&mut self) -> u32 {
        self.gaps = [LEAST_SWEEPS.max(self.sweeps / SWEEP_SHARE), self.gaps[0]];
        self.sweeps += self.gaps[0];
        self.gaps[0]
    }

    pub fn is_spent(&self) -> bool {
        self.sweeps >= self.most_sweeps
    }

    /// Takes the movement to fall geometrically.
    pub fn is_settled(&mut self, fields: &Fields, bounds: &[f64]) -> bool {
        let centres = fields
            .iter()
            .flat_map(|field| &field.planes)
            .map(|plane| plane.centre);
        let mean = centres.clone().sum::<f64>() / centres.count() as f64;
        let values: Vec<f64> = bounds.iter().copied().chain([mean / MEAN_SHARE]).collect();
        self.last.resize(values.len(), (f64::NAN, f64::NAN));
        let (mut is_settled, gap) = (true, f64::from(self.gaps[0]));
        for (value, last) in values.into_iter().zip(&mut self.last) {
            let speed = (value - last.0).abs() / gap;
            let decay = libm::log(last.1 / speed) / (0.5 * f64::from(self.gaps[0] + self.gaps[1]));
            let is_still = speed * f64::from(self.most_sweeps) <= self.slack;
            is_settled &= is_still
                || (decay > 0.0
                    && speed * gap / libm::expm1(decay * gap) <= self.slack
                    && speed * SLOW_SHARE * f64::from(self.slowest.saturating_sub(self.sweeps))
                        <= self.slack
                    && speed * gap <= 4.0 * self.slack);
            *last = (value, speed);
        }
        is_settled || self.is_spent()
    }
}
