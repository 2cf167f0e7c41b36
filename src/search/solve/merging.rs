//! Why a coordinate keeps the dual's paths apart, and what would let them merge.

use crate::kernel::affine::{Slope, slopes};
use crate::model::{Input, Model, show};
use crate::proof::sample::coupling::{Coupling, Method};

/// Each phrase has the coordinate for its subject.
#[derive(Debug, Clone, PartialEq)]
pub struct Apart {
    pub axis: usize,
    /// Such as "shares the noise `e` with `draw`".
    pub cause: String,
    pub advice: String,
}

/// One for each declared coordinate whose successors merge only where they are equal.
pub fn apart(model: &Model) -> Vec<Apart> {
    let methods = Coupling::find(model).methods;
    let axes = (0..model.declared_dimension()).filter(|&axis| methods[axis] == Method::Shared);
    axes.map(|axis| explain(model, axis)).collect()
}

fn explain(model: &Model, axis: usize) -> Apart {
    let name = |axis| format!("`{}`", show::coordinate(&model.states, axis));
    let reads = |roots: &[_], wanted| model.graph.reads(roots, |input| input == wanted);
    let (own, update) = (name(axis), &model.updates[axis..=axis]);
    let sources = (0..model.sources.len()).filter(|&source| reads(update, Input::Source(source)));
    let sources: Vec<usize> = sources.collect();
    let by_source = slopes(&mut model.graph.clone(), update, model.sources.len());
    let is_additive = |&&source: &&usize| {
        matches!(by_source[source][0], Slope::Affine(_)) && model.sources[source].law.can_couple()
    };
    let shared = sources.iter().filter(is_additive).find_map(|&source| {
        let mut reals =
            (0..model.dimension()).filter(|&other| other != axis && model.modes[other].is_none());
        let other =
            reals.find(|&other| reads(&model.updates[other..=other], Input::Source(source)))?;
        Some((&model.sources[source].name, other))
    });
    let (cause, advice) = match (shared, sources.first()) {
        (Some((noise, other)), _) => {
            let is_output = |&axis: &usize| !reads(&model.updates, Input::State(axis));
            let advice = match [axis, other].into_iter().find(is_output) {
                Some(output) => format!(
                    "no update reads {}, so make it a `let`: `safe` and `avoid` may read the action and the noise",
                    name(output)
                ),
                None => format!(
                    "if the noises are separate, declare one for each; if not, take as a state the combination of {} and {} that `{noise}` leaves alone",
                    name(axis.min(other)),
                    name(axis.max(other))
                ),
            };
            (
                format!("shares the noise `{noise}` with {}", name(other)),
                advice,
            )
        }
        _ if !model.graph.reads(update, |input| {
            matches!(input, Input::State(_) | Input::Action(_))
        }) =>
        {
            ("is the same on every path".into(), String::new())
        }
        (None, Some(&source)) => (
            format!(
                "has no additive, continuous, unimodal noise: it takes `{}`",
                model.sources[source].name
            ),
            format!("if {own} takes few values, declare them as its set"),
        ),
        (None, None) => (
            "has no noise of its own".into(),
            format!(
                "if {own} takes few values, declare them as its set; if it is uncertain, add its noise"
            ),
        ),
    };
    Apart {
        axis,
        cause,
        advice,
    }
}
