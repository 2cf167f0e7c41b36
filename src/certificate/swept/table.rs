//! The `policy.table` key.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::runs;
use crate::certificate::Finding;
use crate::model::Model;
use crate::policy::{ActionTable, TableAxis};
use crate::proof::sweep::axis::Axis;
use crate::proof::sweep::problem::Problem;
use crate::proof::sweep::recipe::Recipe;
use crate::proof::sweep::size;

/// A grid with more edges has them written out, so that a small file never unfolds into much memory.
const IMPLIED_EDGES: f64 = (1 << 22) as f64;

/// An action for each cell of a grid. Cells are numbered from 0, with the last axis fastest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TableRecord {
    /// Null for the grid of the proof: the modes from the last to the first, with a cell for each
    /// value, and then the real coordinates, cut as in `sweep.mesh.axes`.
    pub axes: Option<Vec<TableAxisRecord>>,
    /// The joint actions that `steps` number. Null if they are the product of the action sets.
    pub actions: Option<Vec<Vec<f64>>>,
    /// One for each step, or one for all if there is no deadline. Each lists the action of cell 0,
    /// then for each change of action the cells since the last change and the new action. A number
    /// is in base 32, highest digit first, with its last digit from the first half of the base64
    /// alphabet and any others from the second half.
    pub steps: Vec<String>,
}

/// The cells along one state coordinate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TableAxisRecord {
    /// Counted from 0.
    pub coordinate: usize,
    /// The least value in each cell but the first.
    pub starts: Vec<f64>,
}

impl TableRecord {
    pub fn new(model: &Model, table: &ActionTable, recipe: Option<&Recipe>) -> TableRecord {
        let axis = |axis: &TableAxis| TableAxisRecord {
            coordinate: axis.coordinate,
            starts: axis.starts.clone(),
        };
        let is_implied = implied_axes(model, recipe).as_ref() == Some(&table.axes);
        TableRecord {
            axes: (!is_implied).then(|| table.axes.iter().map(axis).collect()),
            actions: (!model.actions.is_finite()).then(|| table.actions.clone()),
            steps: table.steps.iter().map(runs::encode).collect(),
        }
    }

    pub(super) fn restore(
        &self,
        model: &Model,
        recipe: Option<&Recipe>,
    ) -> Result<ActionTable, Finding> {
        let (axes, actions) = (self.axes(model, recipe)?, self.actions(model)?);
        let cells = ActionTable::cells(&axes).ok_or_else(|| fault("axes", "has too many cells"))?;
        let (stated, needed) = (self.steps.len(), model.horizon.deadline().unwrap_or(1));
        if stated != needed {
            let message = format!("has {stated} entries, but the horizon needs {needed}");
            return Err(fault("steps", message));
        }
        let step = |(step, text): (usize, &String)| {
            runs::decode(text, cells, actions.len()).ok_or_else(|| {
                let count = actions.len();
                let message = format!("does not give one of {count} actions to {cells} cells");
                fault(&format!("steps[{step}]"), message)
            })
        };
        let steps = self.steps.iter().enumerate().map(step);
        Ok(ActionTable {
            steps: steps.collect::<Result<_, _>>()?,
            axes,
            actions,
        })
    }

    fn axes(&self, model: &Model, recipe: Option<&Recipe>) -> Result<Vec<TableAxis>, Finding> {
        let Some(axes) = &self.axes else {
            let message = "is null, but `sweep.mesh` is no grid for this spec's policy";
            return implied_axes(model, recipe).ok_or_else(|| fault("axes", message));
        };
        let mut is_read = vec![false; model.policy_dimension()];
        let axis = |(index, axis): (usize, &TableAxisRecord)| {
            let was_read = is_read.get_mut(axis.coordinate);
            if was_read.is_none_or(|was| std::mem::replace(was, true)) || !axis.starts.is_sorted() {
                let message = "must have a state coordinate of its own, and rising `starts`";
                return Err(fault(&format!("axes[{index}]"), message));
            }
            Ok(TableAxis {
                coordinate: axis.coordinate,
                starts: axis.starts.clone(),
            })
        };
        axes.iter().enumerate().map(axis).collect()
    }

    fn actions(&self, model: &Model) -> Result<Vec<Vec<f64>>, Finding> {
        match (&self.actions, model.actions.is_finite()) {
            (None, true) => Ok(model.actions.listed().to_vec()),
            (Some(actions), false) => {
                let menu = Problem::new(model).ok().map(|problem| problem.actions.menu);
                let is_allowed = |action: &Vec<f64>| menu.iter().any(|menu| menu.allows(action));
                match actions.iter().position(|action| !is_allowed(action)) {
                    Some(at) => Err(fault(
                        &format!("actions[{at}]"),
                        "is not allowed by the spec",
                    )),
                    None => Ok(actions.clone()),
                }
            }
            _ => Err(fault(
                "actions",
                "must be null exactly when no action is real",
            )),
        }
    }
}

fn fault(key: &str, message: impl AsRef<str>) -> Finding {
    Finding::new(format!("policy.table.{key}"), message)
}

fn implied_axes(model: &Model, recipe: Option<&Recipe>) -> Option<Vec<TableAxis>> {
    let (mesh, problem) = (recipe?.mesh.as_ref()?, Problem::new(model).ok()?);
    let axes = mesh.axes.get(..problem.reals.len())?;
    if axes.iter().map(|knots| size::cells(knots)).sum::<f64>() > IMPLIED_EDGES {
        return None;
    }
    let starts = axes.iter().map(|knots| Some(Axis::new(knots)?.starts));
    Some(problem.table_axes(starts.collect::<Option<Vec<_>>>()?))
}
