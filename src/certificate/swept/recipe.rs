//! The `sweep` key.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::certificate::Finding;
use crate::proof::sweep::axis::Knot;
use crate::proof::sweep::menu::MOST_HALVINGS;
use crate::proof::sweep::recipe::{Binning, Mesh, Recipe, Schedule};

/// Sizing an axis takes time that grows as the square of its knots.
const KNOTS: usize = 20_000;

/// With the spec and the policy, this fixes the proof. Any recipe gives valid bounds, so `verify`
/// only asks whether those of this one imply the claims.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SweepRecord {
    /// The cells of the grid over all modes, or the states that were listed. It is no claim.
    pub size: usize,
    /// Null if the states are listed one by one.
    pub mesh: Option<MeshRecord>,
    /// Null if there is a deadline.
    pub schedules: Option<Schedules>,
}

/// How states, noise and real choices are cut into cells.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct MeshRecord {
    /// One for each real state coordinate, then those of the tables within a step.
    pub axes: Vec<Vec<KnotRecord>>,
    /// One for each source of noise in the update. It is read for those that are not smoothed.
    pub bins: Vec<BinsRecord>,
    /// The bins for each source of an initial law.
    pub initial_bins: u32,
    /// How often the range of each real action is halved into boxes.
    pub action_halvings: u32,
    /// The same for each real disturbance.
    pub disturbance_halvings: u32,
    /// What one operator may give away on a cell, to save work.
    #[schemars(range(min = 0, max = 1))]
    pub tolerance: f64,
}

/// An edge between two cells. The cells before the first and after the last are unbounded.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct KnotRecord {
    pub at: f64,
    /// True if the point `at` belongs to the cell below it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub joins_below: bool,
    /// The even cells up to the next knot: cell `i`, from 0, starts at `at + (next - at) * (i / cells)`.
    pub cells: u32,
}

/// How the range of one source of noise is cut.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct BinsRecord {
    pub count: u32,
    /// Further edges, in the source's standard units.
    pub cuts: Vec<f64>,
}

/// How each end is reached without a deadline.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Schedules {
    /// For the end that holds for every policy.
    pub any_policy: ScheduleRecord,
    /// For the end that the stored policy achieves.
    pub stored_policy: ScheduleRecord,
}

/// The sweeps of one end.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ScheduleRecord {
    pub sweeps: u32,
    /// Null if they start from the bound that says nothing. Otherwise a guess starts from the other
    /// extreme, gains this much in each sweep, and is a bound once a sweep leaves it standing.
    #[schemars(range(min = 0, max = 1))]
    pub bonus: Option<f64>,
}

impl SweepRecord {
    pub fn new(recipe: &Recipe, size: usize) -> SweepRecord {
        let schedule = |Schedule { sweeps, bonus }| ScheduleRecord { sweeps, bonus };
        SweepRecord {
            size,
            mesh: recipe.mesh.as_ref().map(MeshRecord::new),
            schedules: recipe.schedules.map(|[any, stored]| Schedules {
                any_policy: schedule(any),
                stored_policy: schedule(stored),
            }),
        }
    }

    pub(super) fn restore(&self) -> Result<Recipe, Finding> {
        let both = |both: Schedules| {
            let any = both.any_policy.restore("any_policy")?;
            Ok([any, both.stored_policy.restore("stored_policy")?])
        };
        Ok(Recipe {
            mesh: self.mesh.as_ref().map(MeshRecord::restore).transpose()?,
            schedules: self.schedules.map(both).transpose()?,
        })
    }
}

impl MeshRecord {
    fn new(mesh: &Mesh) -> MeshRecord {
        let knot = |knot: &Knot| KnotRecord {
            at: knot.at,
            joins_below: knot.joins_below,
            cells: knot.cells,
        };
        let axis = |knots: &Vec<Knot>| knots.iter().map(knot).collect();
        let bins = |binning: &Binning| BinsRecord {
            count: binning.count,
            cuts: binning.cuts.clone(),
        };
        MeshRecord {
            axes: mesh.axes.iter().map(axis).collect(),
            bins: mesh.bins.iter().map(bins).collect(),
            initial_bins: mesh.initial_bins,
            action_halvings: mesh.halvings[0],
            disturbance_halvings: mesh.halvings[1],
            tolerance: mesh.tolerance,
        }
    }

    fn restore(&self) -> Result<Mesh, Finding> {
        let refuse = |key: &str, message| Err(Finding::new(format!("sweep.mesh.{key}"), message));
        for (index, knots) in self.axes.iter().enumerate() {
            if knots.len() > KNOTS || !knots.is_sorted_by_key(|knot| knot.at) {
                let message = format!("must have at most {KNOTS} knots, in rising order");
                return refuse(&format!("axes[{index}]"), message);
            }
        }
        for (key, halvings) in [
            ("action_halvings", self.action_halvings),
            ("disturbance_halvings", self.disturbance_halvings),
        ] {
            if halvings > MOST_HALVINGS {
                return refuse(key, format!("must be at most {MOST_HALVINGS}"));
            }
        }
        if !(0.0..=1.0).contains(&self.tolerance) {
            return refuse("tolerance", "must be from 0 to 1".into());
        }
        let knot = |knot: &KnotRecord| Knot {
            at: knot.at,
            joins_below: knot.joins_below,
            cells: knot.cells,
        };
        let axis = |knots: &Vec<KnotRecord>| knots.iter().map(knot).collect();
        let binning = |bins: &BinsRecord| Binning {
            count: bins.count,
            cuts: bins.cuts.clone(),
        };
        Ok(Mesh {
            axes: self.axes.iter().map(axis).collect(),
            bins: self.bins.iter().map(binning).collect(),
            initial_bins: self.initial_bins,
            halvings: [self.action_halvings, self.disturbance_halvings],
            tolerance: self.tolerance,
        })
    }
}

impl ScheduleRecord {
    fn restore(self, name: &str) -> Result<Schedule, Finding> {
        let field = |key| format!("sweep.schedules.{name}.{key}");
        let ScheduleRecord { sweeps, bonus } = self;
        if sweeps > Schedule::MOST_SWEEPS {
            let message = format!("must be at most {}", Schedule::MOST_SWEEPS);
            return Err(Finding::new(field("sweeps"), message));
        }
        // A guess below 0 would be no bound, even if no sweep raised it.
        if bonus.is_some_and(|bonus| !(0.0..=1.0).contains(&bonus)) {
            return Err(Finding::new(field("bonus"), "must be from 0 to 1"));
        }
        Ok(Schedule { sweeps, bonus })
    }
}
