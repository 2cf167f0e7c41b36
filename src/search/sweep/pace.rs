//! How fine the next mesh should be, from how the last ones went.

use std::time::Duration;

/// By the number of real coordinates, the cells along a side of the first mesh, which takes a few
/// milliseconds, and the most that one round multiplies them by. A larger leap would rest on a
/// poorer idea of where the field is rough.
const FIRST_DETAIL: [f64; 4] = [32.0, 48.0, 20.0, 10.0];
const MOST_GROWTH: [f64; 4] = [8.0, 6.0, 3.5, 2.3];
/// The first mesh is coarser still if it would take more evaluations than this, a second's worth.
const FIRST_WORK: f64 = 2e6;
const LEAST_DETAIL: f64 = 4.0;
/// The width that the first mesh is expected to give.
const FIRST_WIDTH: f64 = 0.1;
/// What the bands of smoothing, which grow with the detail, add to the power of the time.
const SMOOTHING_ORDER: f64 = 0.25;
/// A round of fewer seconds is mostly overhead, and says nothing of how time grows.
const TIMEABLE: f64 = 0.3;
/// A round that gains less than this is not worth its time.
const LEAST_GROWTH: f64 = 1.12;
/// A round aims at this share of the width that is needed, since a near miss costs a whole round.
const AIM: f64 = 0.85;
/// The width falls as a power of the cell's side: 2 where noise is smoothed, and 1 elsewhere.
const ORDERS: (f64, f64) = (0.9, 2.0);
/// Above this, a width is held by the ends of [0, 1], and says nothing of its order.
const SATURATED: f64 = 0.6;
/// The share of the time left that a round may be expected to take. One that overruns is lost.
const TIME_SHARE: f64 = 0.8;
/// If a round would take more than this share, no larger one could follow it, so it is the last.
const LAST_ROUND_SHARE: f64 = 0.2;
/// While the bounds say nothing, a round within that share comes first if it can grow by this much.
const LEAST_SCOUTING: f64 = 1.4;
/// A round that leaves this share of the width or more has not gained.
const STUCK: f64 = 0.7;
/// Refining stops when cells this much narrower have taken less than this share off the width.
const STALLED_GROWTH: f64 = 30.0;
const STALLED_GAIN: f64 = 0.05;

/// A finished round.
#[derive(Debug, Clone, Copy)]
pub struct Lap {
    pub detail: f64,
    pub width: f64,
    pub seconds: f64,
}

pub struct Pace {
    dimension: usize,
    first_detail: f64,
    most_cost_order: f64,
    pub laps: Vec<Lap>,
}

pub struct Stride {
    pub detail: f64,
    /// The width that it is expected to give.
    pub width: f64,
    /// Whether the time left chose it.
    pub is_cut: bool,
}

impl Pace {
    /// `binned` sources are cut more finely along with the cells. `work_a_cell` counts evaluations.
    pub fn new(dimension: usize, binned: usize, work_a_cell: f64) -> Self {
        let affordable = libm::pow(FIRST_WORK / work_a_cell, 1.0 / dimension.max(1) as f64);
        Pace {
            dimension,
            first_detail: affordable.clamp(LEAST_DETAIL, FIRST_DETAIL[dimension]),
            most_cost_order: (dimension + binned.min(2)).max(1) as f64 + SMOOTHING_ORDER,
            laps: Vec::new(),
        }
    }

    /// `excess` is how many times too wide the intervals are. `None` if no useful round fits the time.
    pub fn next(&self, excess: f64, left: Duration) -> Option<Stride> {
        let Some(last) = self.laps.last() else {
            return Some(self.stride_to(self.first_detail));
        };
        let (needed, most) = (self.growth_needed(excess), MOST_GROWTH[self.dimension]);
        // The last leap is the longest, so that the rounds before it cost the least.
        let leaps = (libm::log(needed) / libm::log(most)).ceil().max(1.0);
        let mut growth = (needed / libm::pow(most, leaps - 1.0)).max(if leaps > 1.0 {
            2.0
        } else {
            LEAST_GROWTH
        });
        if last.width > SATURATED {
            growth = most.min(3.0);
        }
        let affordable = |share: f64| {
            libm::pow(
                share * left.as_secs_f64() / last.seconds,
                1.0 / self.cost_order(),
            )
        };
        let is_final = growth >= needed;
        let is_cut = growth
            > affordable(if is_final {
                TIME_SHARE
            } else {
                LAST_ROUND_SHARE
            });
        if is_cut {
            // A mesh that is designed from bounds which say nothing is a poor use of the last round.
            let scouting = affordable(LAST_ROUND_SHARE);
            growth = match last.width > SATURATED && scouting >= LEAST_SCOUTING {
                true => scouting,
                false => affordable(TIME_SHARE).min(needed.max(growth)),
            };
        }
        (growth
            >= LEAST_GROWTH
                .min(needed * libm::pow(AIM, 1.0 / self.order()))
                .max(1.03))
        .then(|| Stride {
            is_cut,
            ..self.stride_to(last.detail * growth)
        })
    }

    pub fn stride_to(&self, detail: f64) -> Stride {
        let expected =
            |last: &Lap| last.width.min(SATURATED) * libm::pow(last.detail / detail, self.order());
        Stride {
            detail,
            width: self.laps.last().map_or(FIRST_WIDTH, expected),
            is_cut: false,
        }
    }

    /// That of the coarsest mesh that is worth a round.
    pub fn least_detail(&self) -> f64 {
        self.laps
            .last()
            .map_or(LEAST_DETAIL, |last| LEAST_GROWTH * last.detail)
    }

    /// How long the round that meets the accuracy would take.
    pub fn forecast(&self, excess: f64) -> Option<Duration> {
        let last = self.laps.last().filter(|last| last.width <= SATURATED)?;
        Duration::try_from_secs_f64(
            last.seconds * libm::pow(self.growth_needed(excess), self.cost_order()),
        )
        .ok()
    }

    pub fn is_saturated(&self) -> bool {
        self.laps.last().is_none_or(|last| last.width > SATURATED)
    }

    /// Whether finer meshes have not been seen to narrow the intervals.
    pub fn is_stuck(&self) -> bool {
        !matches!(self.laps[..], [.., before, last] if last.width < STUCK * before.width)
    }

    pub fn has_stalled(&self) -> bool {
        let Some(last) = self.laps.last() else {
            return false;
        };
        let far_coarser = self
            .laps
            .iter()
            .rev()
            .find(|lap| lap.detail * STALLED_GROWTH <= last.detail);
        far_coarser.is_some_and(|lap| {
            last.width > (1.0 - STALLED_GAIN) * lap.width
                && (last.width < SATURATED || self.dimension < 2)
        })
    }

    fn growth_needed(&self, excess: f64) -> f64 {
        libm::pow(excess / AIM, 1.0 / self.order())
    }

    /// The time of a round goes as this power of its detail. Finer cells rule more actions out, so it
    /// starts lower and climbs towards that of the number of cells.
    fn cost_order(&self) -> f64 {
        let most = self.most_cost_order;
        match self.laps[..] {
            [.., before, last] if before.seconds >= TIMEABLE => {
                let seen = libm::log(last.seconds / before.seconds)
                    / libm::log(last.detail / before.detail);
                most.midpoint(seen.clamp(0.5 * most, most))
            }
            _ => most,
        }
    }

    fn order(&self) -> f64 {
        match self.laps[..] {
            [.., before, last] if before.width <= SATURATED && last.width > 0.0 => {
                (libm::log(before.width / last.width) / libm::log(last.detail / before.detail))
                    .clamp(ORDERS.0, ORDERS.1)
            }
            _ => ORDERS.1,
        }
    }
}
