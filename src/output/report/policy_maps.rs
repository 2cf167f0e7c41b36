//! The policy over a slice.

use std::collections::BTreeSet;

use maud::Markup;

use super::curves;
use super::maps::{Map, layer};
use super::markup::Figures;
use super::outline::Point;
use super::paint::{self, CATEGORY_COUNT, Fill, WHITE};
use super::plot::{Line, Swatch};
use super::scale::Scale;
use super::slice::{Along, has_room};
use crate::model::{Actions, show};
use crate::output::simulate::Standing;
use crate::output::simulate::probe::{Action, Probe};

/// The most coordinates of an action that get a map each.
pub const ACTION_MAPS: usize = 6;
/// The most shades for one coordinate of an action.
const SHADES: usize = 21;

/// Whether the actions that are `used` are few enough to tell apart on one map.
pub fn are_few(actions: &Actions, used: &[u32]) -> bool {
    actions.is_finite() && used.len() <= CATEGORY_COUNT
}

impl Map<'_> {
    /// The index of each action that the policy takes somewhere in the open part.
    pub fn actions(&self) -> BTreeSet<u32> {
        let actions = self.slice.read(&self.open_points(), Probe::actions);
        actions.into_iter().map(|action| action.index).collect()
    }

    /// One map if `used` [`are_few`], and else one for each coordinate of the action. Along one
    /// axis, each coordinate is a curve.
    pub fn policy(&self, figures: &mut Figures, used: &[u32]) -> Vec<Markup> {
        let actions = &self.slice.model.actions;
        let is_curve = self.slice.along[1] == Along::Nothing;
        if are_few(actions, used) && !is_curve {
            return vec![self.by_action(figures, used)];
        }
        let scales =
            (0..actions.dimension()).filter_map(|index| Some((index, scale(actions, index)?)));
        let panel = |(index, scale)| match is_curve {
            true => curves::action(figures, self, index, scale),
            false => self.by_coordinate(figures, index, scale),
        };
        scales.take(ACTION_MAPS).map(panel).collect()
    }

    fn by_action(&self, figures: &mut Figures, used: &[u32]) -> Markup {
        let actions = &self.slice.model.actions;
        let names: Vec<&str> = actions
            .variables
            .iter()
            .map(|variable| &variable.name[..])
            .collect();
        let mut plot = self.plot(
            figures,
            &format!("{}: {}", self.at_step("Policy"), names.join(", ")),
        );
        let class = |action: Action| used.binary_search(&action.index).unwrap_or(0) as u32;
        let classify = |points: &[Point]| self.slice.classes(points, Probe::actions, class);
        // An action keeps its fill from one report to the next, if there are fills enough.
        let fill = |(rank, &action): (usize, &u32)| {
            Fill::category(if actions.listed().len() <= CATEGORY_COUNT {
                action as usize
            } else {
                rank
            })
        };
        let fills: Vec<Fill> = used.iter().enumerate().map(fill).collect();
        let (mut lattice, _) = layer(&mut plot, &fills, classify, |_| Line::solid("#4a5158", 0.6));
        for (class, &standing) in lattice.classes.iter_mut().zip(&self.sets.classes) {
            if standing != Standing::Open as u32 {
                *class = u32::MAX;
            }
        }
        let name = |action: u32| {
            let values = actions
                .variables
                .iter()
                .map(|variable| show::value(variable, &actions.listed()[action as usize]));
            values.collect::<Vec<_>>().join(", ")
        };
        for (class, fill) in (0..)
            .zip(&fills)
            .filter(|(class, _)| lattice.classes.contains(class))
        {
            plot.explain(Swatch::Area(fill.clone()), &name(used[class as usize]));
        }
        self.draw_sets(&mut plot, WHITE);
        self.slice.draw_starts(&mut plot);
        let hearts = lattice.hearts(|point| plot.clearance(point) > 5.0);
        for (class, (point, _)) in hearts.into_iter().filter(|&(class, _)| class != u32::MAX) {
            let name = name(used[class as usize]);
            if has_room(&plot, &lattice, point, &name) {
                plot.label(point, &name, &fills[class as usize]);
            }
        }
        plot.finish()
    }

    fn by_coordinate(&self, figures: &mut Figures, index: usize, bar: Scale) -> Markup {
        let name = show::coordinate(&self.slice.model.actions.variables, index);
        let mut plot = self.plot(figures, &format!("{}: {name}", self.at_step("Policy")));
        let shades = match &bar {
            Scale::Categories(values) => values.len(),
            _ => SHADES,
        };
        let shade = |action: Action| {
            ((bar.share(action.values[index]) * shades as f64) as u32).min(shades as u32 - 1)
        };
        let classify = |points: &[Point]| self.slice.classes(points, Probe::actions, shade);
        let fills: Vec<Fill> = (0..shades)
            .map(|shade| Fill::Plain(paint::QUANTITY.band(shade, shades)))
            .collect();
        layer(&mut plot, &fills, classify, |_| Line::solid("none", 0.0));
        self.draw_sets(&mut plot, WHITE);
        self.slice.draw_starts(&mut plot);
        plot.colour_bar(&fills, &bar.ticks(usize::MAX, 11));
        plot.finish()
    }
}

/// Spans the values of one coordinate of the action, unless it has only one.
fn scale(actions: &Actions, index: usize) -> Option<Scale> {
    if let Some(range) = actions.ranges().iter().find(|it| it.coordinate == index) {
        return Some(Scale::Linear(range.low, range.high));
    }
    let mut values = Vec::from_iter(actions.listed().iter().map(|values| values[index]));
    values.sort_by(f64::total_cmp);
    values.dedup();
    let [low, .., high] = values[..] else {
        return None;
    };
    // Three digits of the bar's range fit beside it.
    let unit = 10_f64.powf((high - low).log10().floor() - 2.0);
    let owner = actions
        .variables
        .iter()
        .find(|it| it.coordinates() == (index..index + 1));
    let named = |&value: &f64| {
        let label = owner.and_then(|owner| owner.labels.iter().find(|it| it.1 == [value]));
        let rounded = || show::number((value / unit).round() * unit).replace('-', "−");
        (value, label.map_or_else(rounded, |label| label.0.clone()))
    };
    Some(match values.len() > SHADES {
        true => Scale::Linear(low, high),
        false => Scale::Categories(values.iter().map(named).collect()),
    })
}
