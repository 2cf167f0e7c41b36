//! The figures of one step: what is fitted or proved there, and the policy.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::curves;
use super::maps::{Levels, Map, Quantity};
use super::markup::Figures;
use super::pictures::Pictures;
use super::policy_maps::{ACTION_MAPS, are_few};
use super::proved::{self, Level};
use super::slice::Along;
use crate::model::{Model, Objective};
use crate::output::claims;
use crate::output::simulate::bounds::Bounds;

/// The policy's panels for each map, and what to say of them.
struct Policy {
    panels: Vec<Vec<Markup>>,
    /// "at every step".
    when: &'static str,
    remarks: Markup,
}

/// A fit `is_local` if it saw only the states that runs reach.
pub fn fitted(pictures: &Pictures, figures: &mut Figures, is_local: bool) -> Markup {
    let (model, maps) = (pictures.model, pictures.maps());
    let (levels, policy) = (
        Levels::spanning(&maps),
        Policy::of(pictures, &maps, figures),
    );
    let mut panels = Vec::new();
    for (index, map) in maps.iter().enumerate() {
        panels.push(match is_curve(map) {
            true => curves::value(figures, map),
            false => map.value(figures, &levels, Quantity::Estimate),
        });
        panels.extend(policy.iter().flat_map(|it| it.panels[index].clone()));
    }
    let caption = html! {
        "The fitted value function" (at_step(pictures)) ": an " em { "estimate" } ", not a bound, of "
        (probability(model)) " from each state."
        @if let Some(policy) = policy { " With it, the action of the stored policy " (policy.when) "." (policy.remarks) }
        (pictures.about_slices(&maps))
        @if is_local {
            " The fit saw only states that runs can reach at this step; far from those it is extrapolated."
        }
    };
    figures.figure(&panels, caption)
}

pub fn proved(pictures: &Pictures, figures: &mut Figures, bounds: &Bounds, level: Level) -> Markup {
    let (model, maps) = (pictures.model, pictures.maps());
    let is_scattered = bounds.scattered(pictures.step).is_some();
    let levels = (!is_scattered && !is_curve(&maps[0])).then(|| Levels::spanning(&maps));
    let end = match model.objective {
        Objective::Maximize => Quantity::LowerBound,
        Objective::Minimize => Quantity::UpperBound,
    };
    let mut panels = Vec::new();
    for map in &maps {
        panels.push(proved::panel(figures, map, bounds, level));
        panels.extend(
            levels
                .as_ref()
                .map(|levels| map.value(figures, levels, end)),
        );
    }
    let [reaches, misses] = level.sides();
    let unit = if is_scattered {
        "at a blue dot"
    } else {
        "in a blue pixel"
    };
    let caption = html! {
        "What is proved" (at_step(pictures)) ", with certainty, of " (probability(model)) ". "
        "From every state " (unit) " it is " (reaches)
        @if model.actions.offers_a_choice() && level.is_sought(model.objective) { ", and the stored policy achieves that" }
        @if is_scattered {
            ". At a cross it is " (misses) ". Only the states that runs can reach were solved, and nothing is proved between them."
        } @else {
            ". From every state in a dotted one it is " (misses) ". In the yellow band between, neither is proved for the whole pixel."
        }
        @if levels.is_some() { " The contours of the " (end.title().to_lowercase()) " are traced through points of it, as a guide." }
        (pictures.about_slices(&maps))
    };
    let sets = figures.figure(&panels, caption);
    let Some(policy) = Policy::of(pictures, &maps, figures) else {
        return sets;
    };
    let caption = html! {
        "The action of the stored policy " (policy.when) "." (policy.remarks)
        @if is_scattered { " It is arbitrary at states that no run can reach." }
    };
    html! { (sets) (figures.figure(&policy.panels.concat(), caption)) }
}

impl Policy {
    /// `None` if there is no choice to make.
    fn of<'a>(pictures: &Pictures<'a>, maps: &[Map<'a>], figures: &mut Figures) -> Option<Policy> {
        let actions = Some(&pictures.model.actions).filter(|it| it.offers_a_choice())?;
        let histories = Vec::from_iter(maps.iter().filter_map(|map| pictures.over_steps(map)));
        let maps = if histories.is_empty() {
            maps
        } else {
            &histories
        };
        let used = Vec::from_iter(BTreeSet::from_iter(maps.iter().flat_map(Map::actions)));
        Some(Policy {
            panels: maps.iter().map(|map| map.policy(figures, &used)).collect(),
            when: match pictures.model.horizon.deadline() {
                Some(_) if histories.is_empty() => "at that step",
                _ => "at every step",
            },
            remarks: html! {
                @if !are_few(actions, &used) && actions.dimension() > ACTION_MAPS {
                    " Only " (ACTION_MAPS) " coordinates of the action are shown."
                }
                " Where actions are almost equally good, the choice among them is arbitrary."
            },
        })
    }
}

fn is_curve(map: &Map) -> bool {
    map.slice.along[1] == Along::Nothing
}

fn at_step(pictures: &Pictures) -> String {
    let deadline = pictures.model.horizon.deadline();
    deadline.map_or(String::new(), |end| {
        format!(" at step {} of {end}", pictures.step)
    })
}

/// "the highest probability of staying safe".
fn probability(model: &Model) -> String {
    let event = match model.target {
        _ if model.task.is_some() => "doing the task",
        Some(_) => "reaching the target safely",
        None => "staying safe",
    };
    let against = model
        .has_disturbance()
        .then_some(" against the worst disturbance");
    format!(
        "the {}probability of {event}{}",
        claims::best(model),
        against.unwrap_or_default()
    )
}
