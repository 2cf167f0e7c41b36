//! The certificate's spec with other constants or other initial states, for its policy to drive.

use std::ops::Range;

use crate::certificate::Opened;
use crate::kernel::Kernel;
use crate::language::diagnostic::Diagnostic;
use crate::language::{self, Overrides};
use crate::model::{Actions, Model, Variable};

#[derive(Default)]
pub struct Changes {
    /// Each is what would follow `initial` in the spec.
    pub from: Vec<String>,
    /// A constant's name, and its new expression.
    pub set: Vec<(String, String)>,
}

/// Nothing is certified of it.
pub struct Plant {
    pub kernel: Kernel,
    /// The spec, and then an `initial` line for each of [`Changes::from`].
    pub source: String,
    /// Those lines, or if there are none the spec's own.
    pub lines: Range<usize>,
    pub changes: Changes,
}

#[derive(Debug, thiserror::Error)]
pub enum PlantError {
    /// They point into the certificate's spec.
    #[error("the spec does not compile with the new constants")]
    Constants(Vec<Diagnostic>),
    #[error("cannot start from `{text}`: {cause}")]
    Start { text: String, cause: String },
    #[error("the new constants change {0}, so the stored policy does not fit the plant")]
    Misfit(&'static str),
    #[error("the new horizon is {new}, but the stored policy has only {stored} steps")]
    Horizon { new: usize, stored: usize },
}

impl Plant {
    /// `None` if there are no changes.
    pub fn of(opened: &Opened, changes: Changes) -> Result<Option<Plant>, PlantError> {
        if changes.from.is_empty() && changes.set.is_empty() {
            return Ok(None);
        }
        let spec = &opened.certificate.spec;
        let constants = spec
            .overrides
            .set
            .clone()
            .into_iter()
            .chain(changes.set.clone());
        let overrides = Overrides {
            constants: constants.collect(),
            ..Overrides::default()
        };
        let read_data = |name: &str| {
            let text = spec.data.get(name).cloned();
            text.ok_or_else(|| "the certificate does not hold it".to_owned())
        };
        let compile = |source: &str| language::compile(source, &overrides, &read_data);
        let mut source = spec.source.clone();
        let (mut model, _) = compile(&source).map_err(PlantError::Constants)?;
        check_fit(&opened.kernel.model, &model)?;
        let own = model.initials.len();
        for text in &changes.from {
            let refuse = |cause: String| PlantError::Start {
                text: text.clone(),
                cause,
            };
            if text.contains(['\n', '\r']) {
                return Err(refuse("it must be one line".into()));
            }
            source += &format!("\ninitial {text}");
            (model, _) = compile(&source).map_err(|found| {
                let error = found.into_iter().find(Diagnostic::is_error);
                refuse(error.map(|error| error.message).unwrap_or_default())
            })?;
        }
        let first = if changes.from.is_empty() { 0 } else { own };
        Ok(Some(Plant {
            lines: first..model.initials.len(),
            kernel: Kernel::compile(model.supplied(&opened.kernel.model.functions())),
            source,
            changes,
        }))
    }
}

/// A policy reads coordinates by their place, and picks listed actions by theirs.
fn check_fit(stored: &Model, new: &Model) -> Result<(), PlantError> {
    let lengths = |variables: &[Variable]| Vec::from_iter(variables.iter().map(|it| it.length));
    let shape = |it: &Actions| (lengths(&it.variables), it.listed().len());
    let edges = |model: &Model| {
        let stages = model.task.iter().flat_map(|task| &task.stages);
        Vec::from_iter(stages.map(|stage| stage.edges.clone()))
    };
    let misfits = [
        (
            lengths(&stored.states) != lengths(&new.states),
            "the size of the state",
        ),
        (
            shape(&stored.actions) != shape(&new.actions),
            "the number of actions",
        ),
        (
            stored.actions.ranges() != new.actions.ranges(),
            "the range of a real action",
        ),
        (
            !stored.actions.is_finite() && stored.actions.listed() != new.actions.listed(),
            "the actions",
        ),
        (edges(stored) != edges(new), "the stages of the task"),
        (stored.hidden != new.hidden, "the conditions on steps"),
    ];
    if let Some(&(_, what)) = misfits.iter().find(|(is_misfit, _)| *is_misfit) {
        return Err(PlantError::Misfit(what));
    }
    match (stored.horizon.deadline(), new.horizon.deadline()) {
        (Some(stored), Some(new)) if new > stored => Err(PlantError::Horizon { new, stored }),
        (Some(_), None) => Err(PlantError::Misfit("the horizon")),
        _ => Ok(()),
    }
}
