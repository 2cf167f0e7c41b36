//! Where the Gaussians sit, and how wide they are.

use crate::policy::Malformed;

/// Each level takes a column of scratch, so a stored basis must not name millions.
const MOST_LEVELS: usize = 1 << 16;

/// A constant and a list of Gaussians.
///
/// Number the levels of all axes in one sequence. A row names one level of each axis, and stands
/// for `run` Gaussians: the product of those levels' factors, and the same with the last level
/// replaced by each of the next `run - 1`.
#[derive(Debug, Clone, PartialEq)]
pub struct Basis {
    pub axes: Vec<Levels>,
    /// One row after another.
    pub rows: Vec<u32>,
    pub run: usize,
}

/// The factor of a level at `x` is `2^(-t^2)`, with `t = (x - origin) * scale - level`.
#[derive(Debug, Clone, PartialEq)]
pub struct Levels {
    pub origin: f64,
    pub scale: f64,
    pub levels: Vec<f32>,
}

impl Basis {
    /// The number of functions, the constant included.
    pub fn len(&self) -> usize {
        1 + self.rows.len() / self.axes.len() * self.run
    }

    pub fn level_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.levels.len()).sum()
    }

    pub fn validate(&self, dimension: usize) -> Result<(), Malformed> {
        if dimension == 0 || self.axes.len() != dimension {
            return Err(Malformed::BasisAxes(self.axes.len(), dimension));
        }
        if self.level_count() > MOST_LEVELS {
            return Err(Malformed::LevelCount(MOST_LEVELS));
        }
        if !(1..=self.level_count().max(1)).contains(&self.run)
            || !self.rows.len().is_multiple_of(dimension)
        {
            return Err(Malformed::BasisRows);
        }
        let mut first = 0;
        for (index, axis) in self.axes.iter().enumerate() {
            let is_finite = axis.origin.is_finite() && axis.scale.is_finite();
            if !is_finite || !axis.levels.iter().all(|level| level.is_finite()) {
                return Err(Malformed::BasisNumber(index + 1));
            }
            let end = first + axis.levels.len();
            let reach = usize::from(index + 1 == dimension) * (self.run - 1);
            let is_known =
                |&level: &u32| (first..end.saturating_sub(reach)).contains(&(level as usize));
            let mut named = self.rows.iter().skip(index).step_by(dimension);
            if !named.all(is_known) {
                return Err(Malformed::UnknownLevel(index + 1));
            }
            first = end;
        }
        Ok(())
    }
}
