//! How a sweep reached its result.

use maud::{Markup, html};

use super::markup::{self, cell, grouped};
use super::method;
use crate::certificate::Opened;
use crate::language::diagnostic::catalogue::count;
use crate::model::{Actions, Objective, show};
use crate::output::claims;
use crate::proof::solution::Enclosed;

pub fn section(opened: &Opened, enclosed: &Enclosed) -> Markup {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let (table, recipe) = (&enclosed.policy, enclosed.recipe.as_ref());
    let mesh = recipe.and_then(|recipe| recipe.mesh.as_ref());
    let mut rows = vec![("Method", claims::method(certificate))];
    if let Some(mesh) = mesh {
        let reals = table
            .axes
            .iter()
            .filter(|axis| model.modes[axis.coordinate].is_none());
        let sides = reals.map(|axis| {
            let name = show::coordinate(&model.states, axis.coordinate);
            format!("{} along {name}", grouped(axis.starts.len() as u64 + 1))
        });
        let sides = Vec::from_iter(sides).join(", ");
        rows.extend((!sides.is_empty()).then_some(("Cells", sides)));
        rows.extend(boxes(&model.actions, mesh.halvings[0]).map(|it| ("Real actions", it)));
        rows.extend(
            boxes(&model.disturbances, mesh.halvings[1]).map(|it| ("Real disturbances", it)),
        );
    }
    if let Some([any, one]) = recipe.and_then(|recipe| recipe.schedules) {
        let [any, one] = [any, one].map(|schedule| grouped(schedule.sweeps.into()));
        rows.push((
            "Sweeps",
            format!("{any} over all actions, and {one} of the stored policy"),
        ));
    }
    let (place, actions) = (
        mesh.map_or("state", |_| "cell"),
        count(table.actions.len(), "action"),
    );
    let policy = match model.horizon.deadline() {
        _ if !model.actions.offers_a_choice() => "none: there is no choice of action".into(),
        Some(_) => format!("one of {actions} for each {place} and step"),
        None => format!("one of {actions} for each {place}, the same at every step"),
    };
    rows.extend([("Policy", policy), ("Run", method::run(certificate))]);
    let row = |(name, value): &(&str, String)| vec![cell(name), cell(value)];
    let (policy_end, other_end) = match model.objective {
        Objective::Maximize => ("lower", "upper"),
        Objective::Minimize => ("upper", "lower"),
    };
    html! {
        (markup::table(&[("Item", "key"), ("Choice", "text")], rows.iter().map(row)))
        @if recipe.is_some() { p {
            @if mesh.is_some() {
                "The sweep is value iteration in which the value is bounded, on each cell of a grid, by an affine function. "
                "Every step keeps a bound a bound, rounding included, so the result holds at every state and with certainty."
            } @else {
                "The states are listed one by one and solved by dynamic programming, with a bound on its rounding. "
                "So the result is exact up to that bound, and holds with certainty."
            }
            @if model.actions.offers_a_choice() {
                " The " (policy_end) " end comes from sweeping the stored policy, and the " (other_end) " end from sweeping all actions."
            }
            " No samples are drawn."
        } }
    }
}

fn boxes(choices: &Actions, halvings: u32) -> Option<String> {
    let parts = grouped(2_u64.saturating_pow(halvings));
    (!choices.is_finite()).then(|| format!("each range is covered whole, in up to {parts} parts"))
}
