//! Which pictures a model gets, and what their captions say.

use std::cell::RefCell;
use std::collections::BTreeSet;

use maud::{Markup, html};

use super::maps::{ACTION_MAPS, Levels, Map, OBLONG, SQUARE};
use super::markup::{Figures, shortened};
use super::paint::{self, CATEGORY_COUNT};
use super::slice::{Along, Slice};
use super::{curves, runs};
use crate::model::{Id, Input, Model};
use crate::output::claims;
use crate::output::simulate::Trajectory;
use crate::output::simulate::probe::Probe;
use crate::output::simulate::window::{Scouts, Window};

/// The most slices that are drawn.
const SLICES: usize = 4;
/// The most coordinates whose runs are drawn.
const TRACED_AXES: usize = 6;
const DRAWN_RUNS: usize = 24;
/// About two lines of a caption.
const HELD_CHARACTERS: usize = 240;
/// Three plots of this size fit across the page.
const SMALL: [f64; 2] = [226.0, 160.0];

pub struct Pictures<'a> {
    pub model: &'a Model,
    pub probe: &'a RefCell<Probe<'a>>,
    pub window: &'a Window,
    pub step: usize,
    /// Runs from some `initial` lines. The slices go through the first.
    pub scouts: &'a Scouts,
}

impl<'a> Pictures<'a> {
    /// The sets alone, for when there is no fit to show.
    pub fn sets(&self, figures: &mut Figures, reason: &str) -> Markup {
        let maps = self.maps();
        let draw = |map: &Map| {
            let mut axes = map.slice.clone();
            if let [along, Along::Nothing] = axes.along {
                axes.along = [Along::Steps(self.model.horizon.steps()), along];
            }
            let map = Map::new(axes, self.remark(&map.slice));
            let mut plot = map.plot(figures, &map.at_step("Sets"));
            map.draw_sets(&mut plot, paint::TARGET);
            map.slice.draw_starts(&mut plot);
            plot.finish()
        };
        let panels: Vec<Markup> = maps.iter().map(draw).collect();
        let caption = format!("The sets. {reason}{}", self.about_slices(&maps));
        figures.figure(&panels, caption)
    }

    /// The value function and the policy. The step is before the horizon. A fit `is_local` if
    /// it saw only the states that runs reach.
    pub fn fit(&self, figures: &mut Figures, is_local: bool) -> Markup {
        let (model, maps) = (self.model, self.maps());
        let is_curve = maps[0].slice.along[1] == Along::Nothing;
        // With one axis, the other is free to show every step of the policy.
        let over_steps = |map: &Map<'a>| {
            let along = [Along::Steps(model.horizon.steps() - 1), map.slice.along[0]];
            Map::new(
                Slice {
                    along,
                    ..map.slice.clone()
                },
                self.remark(&map.slice),
            )
        };
        let histories: Vec<Map> = maps.iter().filter(|_| is_curve).map(over_steps).collect();
        let policy_maps = if is_curve { &histories } else { &maps };
        let used: BTreeSet<u32> = policy_maps.iter().flat_map(Map::actions).collect();
        let (used, levels, mut panels) =
            (Vec::from_iter(used), Levels::spanning(&maps), Vec::new());
        for (map, policy_map) in maps.iter().zip(policy_maps) {
            panels.push(if is_curve {
                curves::value(figures, map)
            } else {
                map.value(figures, &levels)
            });
            if model.action_count() > 1 {
                panels.extend(policy_map.policy(figures, &used));
            }
        }

        let caption = html! {
            "The fitted value function at step " (self.step) " of " (model.horizon.steps()) ": an "
            em { "estimate" } ", not a bound, of the " (claims::best(model)) "probability of "
            @if model.target.is_some() { "reaching the target safely" } @else { "staying safe" }
            " from each state."
            @if model.action_count() > 1 {
                @if is_curve { " Beside it, the action of the stored policy at every step." }
                @else { " With it, the action of the stored policy at that step." }
                @if used.len() > CATEGORY_COUNT && model.actions.dimension() > ACTION_MAPS {
                    " Only " (ACTION_MAPS) " coordinates of the action are shown."
                }
                " Where actions are almost equally good, the choice among them is arbitrary."
            }
            (self.about_slices(&maps))
            @if is_local {
                " The fit saw only states that runs can reach at this step; far from those it is extrapolated."
            }
        };
        figures.figure(&panels, caption)
    }

    pub fn runs(&self, figures: &mut Figures) -> Markup {
        let model = self.model;
        let each = (DRAWN_RUNS / self.scouts.len()).min(self.scouts[0].1.len());
        let first = |count: usize| {
            self.scouts
                .iter()
                .flat_map(move |(_, runs)| runs.iter().take(count))
        };
        let (drawn, all): (Vec<&Trajectory>, Vec<&Trajectory>) =
            (first(each).collect(), first(usize::MAX).collect());
        let whole = match self.window.axes[..] {
            _ if model.declared_dimension() == 1 => {
                Some([Along::Steps(model.horizon.steps()), Along::Coordinate(0)])
            }
            [x, y] if model.modes[..model.declared_dimension()] == [None, None] => {
                Some([x, y].map(Along::Coordinate))
            }
            _ => None,
        };
        let sets: Vec<Id> = model.target.into_iter().chain([model.safe]).collect();
        let is_moving_plane = model.declared_dimension() == 2
            && model.graph.reads(&sets, |input| input == Input::Time);
        let (mut panels, mut about_sets, mut size) = (Vec::new(), String::new(), OBLONG);
        if whole.is_none() || is_moving_plane {
            let axes = self.traced_axes();
            if whole.is_none() && axes.len() > 1 {
                size = SMALL;
            }
            let panel = |&axis: &usize| {
                runs::of_coordinate(figures, model, self.window, axis, &drawn, size)
            };
            panels.extend(axes.iter().map(panel));
            about_sets = self.about_extents(&axes);
        }
        if let Some(along) = whole {
            let map = Map::new(self.slice(along, self.window.anchor.clone()), String::new());
            panels.push(runs::over_map(figures, &map, &drawn));
            if model.declared_dimension() == 2 {
                size = SQUARE;
            }
            if is_moving_plane {
                about_sets += &format!(" In the plane, the sets are those of step {}.", self.step);
            }
        }
        panels.push(runs::outcomes(figures, model, &all, size));
        let origin = match (model.initials.len(), self.scouts.len()) {
            (1, _) => " of them".into(),
            (lines, scouted) if lines == scouted => " from each initial state".into(),
            (_, scouted) => format!(" from each of {scouted} initial states"),
        };
        let caption = format!(
            "Simulated runs, {each}{origin}, with a dot or a cross where each is decided, if that is in view.{about_sets} The last panel counts {} runs. They are an illustration, and no part of the certificate.",
            all.len()
        );
        figures.figure(&panels, &caption)
    }

    /// The first real axes, or if there are none the modes.
    fn traced_axes(&self) -> Vec<usize> {
        let is_real = |axis: &usize| self.model.modes[*axis].is_none();
        let (axes, has_real) = (
            self.window.axes.iter().copied(),
            self.window.axes.iter().any(is_real),
        );
        axes.filter(|axis| is_real(axis) || !has_real)
            .take(TRACED_AXES)
            .collect()
    }

    fn about_extents(&self, traced: &[usize]) -> String {
        let (model, mut text) = (self.model, String::new());
        if model.modes[traced[0]].is_none() {
            text += " Along each coordinate, hatching lies beyond the extent of the safe set";
            text += if model.target.is_some() {
                ", and shading is the extent of the target."
            } else {
                "."
            };
        }
        if traced.len() < model.declared_dimension() {
            text += &format!(
                " The state has {} coordinates in all.",
                model.declared_dimension()
            );
        }
        text
    }

    /// Real coordinates go in pairs. A single pair, or a single coordinate, is repeated for each
    /// value of the modes, if those are few.
    fn maps(&self) -> Vec<Map<'a>> {
        let (model, window) = (self.model, self.window);
        let (reals, modes): (Vec<usize>, Vec<usize>) = window
            .axes
            .iter()
            .partition(|&&axis| model.modes[axis].is_none());
        let mut anchors = vec![window.anchor.clone()];
        for (axis, values) in modes
            .iter()
            .filter_map(|&axis| Some((axis, model.modes[axis].as_ref()?)))
        {
            let set = |anchor: &Vec<f64>, value: f64| {
                [&anchor[..axis], &[value], &anchor[axis + 1..]].concat()
            };
            anchors = anchors
                .iter()
                .flat_map(|anchor| values.iter().map(move |&value| set(anchor, value)))
                .take(SLICES + 1)
                .collect();
        }
        let is_repeated = (1..=2).contains(&reals.len()) && anchors.len() <= SLICES;
        let axes = match reals.len() {
            0 | 1 if !is_repeated => &window.axes[..window.axes.len().min(2)],
            _ => &reals[..reals.len().min(2 * (SLICES - 1))],
        };
        if !is_repeated {
            anchors = vec![window.anchor.clone()];
        }
        let along = |pair: &[usize]| match *pair {
            [x, y] => [x, y].map(Along::Coordinate),
            _ if axes.len() == 1 => [Along::Coordinate(pair[0]), Along::Nothing],
            _ => [axes[axes.len() - 2], pair[0]].map(Along::Coordinate),
        };
        let slices = axes.chunks(2).flat_map(|pair| {
            anchors
                .iter()
                .map(move |anchor| self.slice(along(pair), anchor.clone()))
        });
        slices
            .map(|slice| Map::new(slice.clone(), self.remark(&slice)))
            .collect()
    }

    fn slice(&self, along: [Along; 2], anchor: Vec<f64>) -> Slice<'a> {
        Slice {
            model: self.model,
            probe: self.probe,
            window: self.window,
            along,
            step: self.step,
            anchor,
        }
    }

    /// The modes that a slice holds, for its title.
    fn remark(&self, slice: &Slice) -> String {
        let held = slice.held(|axis| self.model.modes[axis].is_some());
        if held.is_empty() {
            held
        } else {
            format!(" ({held})")
        }
    }

    fn about_slices(&self, maps: &[Map]) -> String {
        let is_held = |axis: usize| {
            let slices = || maps.iter().map(|map| &map.slice);
            slices().all(|slice| slice.anchor[axis] == self.window.anchor[axis])
                && slices().any(|slice| !slice.along.contains(&Along::Coordinate(axis)))
        };
        let held = self
            .slice([Along::Nothing; 2], self.window.anchor.clone())
            .held(is_held);
        match held.is_empty() {
            true => held,
            false => format!(
                " The coordinates that a slice does not vary are held at {}.",
                shortened(&held, HELD_CHARACTERS)
            ),
        }
    }
}
