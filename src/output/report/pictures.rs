//! Which pictures a model gets, and what their captions say.

use std::cell::RefCell;

use maud::{Markup, html};

use super::maps::{Map, OBLONG, SQUARE};
use super::markup::{Figures, shortened};
use super::paint;
use super::plot::{Plot, PlotAxis};
use super::scale::Scale;
use super::slice::{Along, REGIONS, Slice};
use super::{automaton, runs};
use crate::model::task::Task;
use crate::model::{Id, Input, Model};
use crate::output::simulate::Trajectory;
use crate::output::simulate::probe::Probe;
use crate::output::simulate::window::{SCOUTED_STEPS, Scouts, Window};

/// The most stages of a task that get maps of their own.
const STAGES: usize = 6;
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
                axes.along = [Along::Steps(self.window.last_step), along];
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

    /// The automaton beside the regions that it reads, and its stages as a table.
    pub fn task(&self, figures: &mut Figures, task: &Task) -> Markup {
        let mut panels = vec![automaton::drawing(task)];
        let mut slices = Vec::from_iter(self.maps().into_iter().map(|map| map.slice));
        slices.dedup_by_key(|slice| slice.along);
        for slice in slices {
            let size = if slice.along[1] == Along::Nothing {
                OBLONG
            } else {
                SQUARE
            };
            let mut axes = slice.axes();
            if slice.along[1] == Along::Nothing {
                axes[1] = PlotAxis::new("", Scale::Categories(vec![(0.0, String::new())]));
            }
            let mut plot = Plot::new(figures.name(), "Regions", axes, size);
            slice.draw_regions(&mut plot, true);
            slice.draw_starts(&mut plot);
            panels.push(plot.finish());
        }
        let caption = html! {
            "The automaton of " code { (task.formula) } ", and the regions that it reads. A run starts in stage 0. "
            "At each step the policy sees the state and the stage, and then the state selects an arrow; with none, the stage stays."
            @if let Some(omissions) = automaton::omissions(task) { (omissions) }
            @if task.conditions.len() > REGIONS { " Only " (REGIONS) " regions are drawn." }
        };
        html! { (figures.figure(&panels, caption)) (automaton::table(task)) }
    }

    /// With one axis and a deadline, the other is free to show every step of the policy.
    pub fn over_steps(&self, map: &Map<'a>) -> Option<Map<'a>> {
        let deadline = self.model.horizon.deadline();
        let last = deadline.filter(|_| map.slice.along[1] == Along::Nothing)? - 1;
        let slice = Slice {
            along: [Along::Steps(last), map.slice.along[0]],
            ..map.slice.clone()
        };
        Some(Map::new(slice, self.remark(&map.slice)))
    }

    /// `is_random` says that the runs did not meet the worst disturbance.
    pub fn runs(&self, figures: &mut Figures, is_random: bool) -> Markup {
        let model = self.model;
        let each = (DRAWN_RUNS / self.scouts.len()).min(self.scouts[0].1.len());
        let first = |count: usize| {
            self.scouts
                .iter()
                .flat_map(move |(_, runs)| runs.iter().take(count))
        };
        let (drawn, all): (Vec<&Trajectory>, Vec<&Trajectory>) =
            (first(each).collect(), first(usize::MAX).collect());
        let declared = self
            .window
            .axes
            .iter()
            .filter(|&&axis| axis < model.declared_dimension());
        let whole = match Vec::from_iter(declared.copied())[..] {
            _ if model.declared_dimension() == 1 => {
                Some([Along::Steps(self.window.last_step), Along::Coordinate(0)])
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
            if let Some(task) = &model.task {
                about_sets += &format!(
                    " The sets are those of stage {}.",
                    self.window.anchor[task.axis]
                );
            }
        }
        if model.has_disturbance() {
            about_sets += match is_random {
                true => " The disturbance is drawn at random.",
                false => {
                    " The disturbance is the worst found by looking one step ahead in the proved bounds."
                }
            };
        }
        if model.horizon.deadline().is_none() {
            about_sets +=
                &format!(" There is no deadline, so runs are cut after {SCOUTED_STEPS} steps.");
        }
        panels.push(runs::outcomes(
            figures,
            model,
            &all,
            self.window.last_step,
            size,
        ));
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
            text += if model.target.is_some() && model.task.is_none() {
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

    /// Each slice, at each of the first stages of a task.
    pub fn maps(&self) -> Vec<Map<'a>> {
        let mut axes = self.window.axes.clone();
        let task = self.model.task.as_ref();
        let task = task.filter(|task| axes.contains(&task.axis) && axes.len() > 1);
        axes.retain(|&axis| task.is_none_or(|task| axis != task.axis));
        let mut maps = Vec::new();
        for mut slice in self.slices(&axes) {
            for stage in 0..task.map_or(1, |task| task.stages.len().min(STAGES)) {
                if let Some(task) = task {
                    slice.anchor[task.axis] = stage as f64;
                }
                maps.push(Map::new(slice.clone(), self.remark(&slice)));
            }
        }
        maps
    }

    /// Real coordinates go in pairs. A single pair, or a single coordinate, is repeated for each
    /// value of the modes, if those are few.
    fn slices(&self, varied: &[usize]) -> Vec<Slice<'a>> {
        let (model, window) = (self.model, self.window);
        let (reals, modes): (Vec<usize>, Vec<usize>) = varied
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
            0 | 1 if !is_repeated => &varied[..varied.len().min(2)],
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
        slices.collect()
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

    pub fn about_slices(&self, maps: &[Map]) -> String {
        let is_held = |axis: usize| {
            let slices = || maps.iter().map(|map| &map.slice);
            slices().all(|slice| slice.anchor[axis] == self.window.anchor[axis])
                && slices().any(|slice| !slice.along.contains(&Along::Coordinate(axis)))
        };
        let held = self
            .slice([Along::Nothing; 2], self.window.anchor.clone())
            .held(is_held);
        let mut text = String::new();
        if !held.is_empty() {
            let held = shortened(&held, HELD_CHARACTERS);
            text += &format!(" The coordinates that a slice does not vary are held at {held}.");
        }
        if let Some(task) = self
            .model
            .task
            .as_ref()
            .filter(|task| task.stages.len() > STAGES && self.window.axes.contains(&task.axis))
        {
            text += &format!(
                " Only {STAGES} of the {} stages are shown.",
                task.stages.len()
            );
        }
        text
    }
}
