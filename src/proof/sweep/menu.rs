//! What a controller or an adversary may choose: one of a list, and a point of a box.

use super::enclose::Interval;

/// The most real coordinates of a choice. A box of them splits into 2 to this many.
pub const MOST_RANGES: usize = 4;
/// So that a place on the lattice fits 16 bits.
pub const MOST_HALVINGS: u32 = 15;

#[derive(Debug, Clone)]
pub struct Menu {
    /// Joint choices. Their real coordinates are not read.
    pub listed: Vec<Vec<f64>>,
    /// The real coordinates, and their ranges.
    pub ranges: Vec<(usize, Interval)>,
    /// Each range is cut into 2 to this many parts, whose ends make a lattice.
    pub halvings: u32,
}

/// An entry of the list, and a cube of the lattice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Choice {
    pub entry: u32,
    corner: [u16; MOST_RANGES],
    /// 0 for a single point.
    side: u16,
}

impl Choice {
    pub fn listed(entry: u32) -> Choice {
        Choice {
            entry,
            ..Choice::default()
        }
    }
}

impl Menu {
    pub fn listed(listed: Vec<Vec<f64>>) -> Menu {
        Menu {
            listed,
            ranges: Vec::new(),
            halvings: 0,
        }
    }

    pub fn halved(&self, halvings: u32) -> Menu {
        Menu {
            halvings: if self.ranges.is_empty() {
                0
            } else {
                halvings.min(MOST_HALVINGS)
            },
            ..self.clone()
        }
    }

    /// Choices that cover all that is allowed.
    pub fn everything(&self) -> Vec<Choice> {
        let side = if self.ranges.is_empty() {
            0
        } else {
            1 << self.halvings
        };
        (0..self.listed.len() as u32)
            .map(|entry| Choice {
                side,
                ..Choice::listed(entry)
            })
            .collect()
    }

    /// Whether `values` is a choice that is allowed.
    pub fn allows(&self, values: &[f64]) -> bool {
        let range = |coordinate| {
            self.ranges
                .iter()
                .find(|range| range.0 == coordinate)
                .map(|range| range.1)
        };
        let fits = |entry: &Vec<f64>| {
            let fits_at = |at: usize| {
                range(at).map_or(entry[at] == values[at], |range| range.contains(values[at]))
            };
            entry.len() == values.len() && (0..values.len()).all(fits_at)
        };
        self.listed.iter().any(fits)
    }

    /// The same choices, in cubes whose sides are at most 2 to the power of `size`.
    pub fn split(&self, choices: &[Choice], size: u32) -> Vec<Choice> {
        let mut choices = choices.to_vec();
        while choices
            .first()
            .is_some_and(|choice| u32::from(choice.side) > 1 << size)
        {
            let halves = |choice: &Choice| self.offsets(*choice, choice.side / 2, choice.side / 2);
            choices = choices.iter().flat_map(halves).collect();
        }
        choices
    }

    /// The points at the corners of `choices`, each once.
    pub fn corners(&self, choices: &[Choice]) -> Vec<Choice> {
        let mut points: Vec<Choice> = choices
            .iter()
            .flat_map(|&choice| self.offsets(choice, choice.side, 0))
            .collect();
        points.sort_unstable();
        points.dedup();
        points
    }

    /// What `choice` allows of real coordinate number `range`.
    #[inline]
    pub fn range(&self, choice: Choice, range: usize) -> Interval {
        let (whole, parts) = (self.ranges[range].1, 1u32 << self.halvings);
        let at = |place: u32| match place < parts {
            true => (whole.low + (whole.high - whole.low) * (f64::from(place) / f64::from(parts)))
                .min(whole.high),
            false => whole.high,
        };
        let corner = u32::from(choice.corner[range]);
        Interval::new(at(corner), at(corner + u32::from(choice.side)))
    }

    /// The joint value of a single point.
    pub fn values(&self, point: Choice) -> Vec<f64> {
        let mut values = self.listed[point.entry as usize].clone();
        for (range, &(coordinate, _)) in self.ranges.iter().enumerate() {
            values[coordinate] = self.range(point, range).low;
        }
        values
    }

    fn offsets(&self, from: Choice, step: u16, side: u16) -> impl Iterator<Item = Choice> + use<> {
        (0..1u16 << self.ranges.len()).map(move |bits| Choice {
            corner: std::array::from_fn(|range| from.corner[range] + (bits >> range & 1) * step),
            side,
            entry: from.entry,
        })
    }
}
