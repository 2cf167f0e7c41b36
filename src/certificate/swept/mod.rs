//! What the sweep stores: its policy, and the recipe that fixes its proof.

mod recipe;
mod runs;
mod table;

pub use recipe::SweepRecord;
pub use table::TableRecord;

use super::Finding;
use crate::model::Model;
use crate::proof::solution::Enclosed;

/// The policy cannot panic on any state of `model`. The recipe may still be one that proves nothing.
pub fn restore(
    model: &Model,
    table: &TableRecord,
    sweep: Option<&SweepRecord>,
) -> Result<Enclosed, Finding> {
    let recipe = sweep.map(SweepRecord::restore).transpose()?;
    Ok(Enclosed {
        policy: table.restore(model, recipe.as_ref())?,
        size: sweep.map_or(0, |sweep| sweep.size),
        recipe,
    })
}
