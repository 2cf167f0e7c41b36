//! One block of cells: stopping, and choosing among actions or disturbances.
//!
//! The block is halved down to its cells, and boxes of real choices are halved with it. A bound on
//! a block holds on each of its cells. So a choice that cannot win on a block is not looked at
//! again: its bound is kept in the `rest`, which joins the maximum at the end. What decides that it
//! cannot win is only a guess, and a wrong guess widens the bound.

use std::array::from_fn;
use std::ops::Range;

use super::axis::scale;
use super::enclose::{Frame, Interval};
use super::field::Grid;
use super::menu::{Choice, Menu};
use super::plane::{AXES, Plane};
use super::problem::Event;
use super::pull::Puller;
use super::pyramid::View;
use super::stop::{Possible, Sets};
use crate::numeric::clock::Stopped;

/// By dimension, the most cells of a table that the image of a cell is compared with, and the most
/// for that of a block, which need not be bounded closely.
const CELLS_FOR_CELL: usize = 128;
const CELLS_FOR_BLOCK: [usize; AXES + 1] = [1, 5, 16, 36];
/// With one choice left, a smaller block is not worth testing for being flat.
const LEAST_FLAT_BLOCK: usize = 16;
/// A choice within this share of the tolerance of the best ties with it, and the first one wins.
/// That keeps a policy in large pieces where the action does not matter.
const TIE: f64 = 0.25;
/// By a block's size, the share of the best bound's own error that keeps a rival for the policy.
const DOUBT: [f64; 3] = [0.0, 0.0, 0.5];
/// A flat block is made level if that costs at most this share of the tolerance.
const LEVELLED: f64 = 0.25;

pub type Block = [Range<usize>; AXES];

/// What is found on each cell where paths go on.
#[derive(Clone, Copy)]
pub enum Task<'a> {
    Constant(f64),
    /// A bound for all choices.
    Highest(&'a Menu),
    /// A bound for the least over all choices.
    Least(&'a Menu),
    /// No bound, but the point whose bound seems lowest.
    Lowest(&'a Menu),
    /// The bound for the point given for each cell of each layer.
    Given(&'a Menu, &'a [Choice]),
}

/// What all blocks of a pass share.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub grid: &'a Grid,
    pub layers: &'a [Vec<Interval>],
    pub time: usize,
    /// Where paths stop, and what counts when they do.
    pub stop: Option<(&'a Sets, Event)>,
    pub task: Task<'a>,
    /// An adversary who answers each choice, and whether it raises the field.
    pub adversary: Option<(&'a Menu, bool)>,
    /// What may be given away on each cell to save work.
    pub tolerance: f64,
}

/// A block's results, with its last axis varying fastest.
#[derive(Default)]
pub struct Found {
    pub planes: Vec<Plane>,
    /// `None` where every path stops.
    pub choices: Vec<Option<Choice>>,
    /// Whether the map may be undefined on a whole cell.
    pub met_undefined: bool,
}

pub struct Chooser<'a> {
    pass: Pass<'a>,
    pub puller: Puller<'a>,
    sets: Option<Frame>,
    layer: usize,
    block: Block,
    found: Found,
    bounds: Vec<Plane>,
    /// The adversary's boxes and points, by the size of the boxes.
    answers: Vec<[Vec<Choice>; 2]>,
}

/// A block on the way down, and what is known of it from above.
struct Visit<'v> {
    block: Block,
    /// Its sides, and those of the boxes of choices, are at most 2 to this power.
    size: u32,
    choices: &'v [Choice],
    rest: Option<Plane>,
    possible: Possible,
}

impl Task<'_> {
    fn menu(&self) -> Option<&Menu> {
        match *self {
            Task::Constant(_) => None,
            Task::Highest(menu) | Task::Least(menu) | Task::Lowest(menu) | Task::Given(menu, _) => {
                Some(menu)
            }
        }
    }
}

impl<'a> Chooser<'a> {
    pub fn new(pass: Pass<'a>, puller: Puller<'a>) -> Self {
        let answers = pass.adversary.map_or(Vec::new(), |(menu, _)| {
            let boxes = (0..=menu.halvings).map(|size| menu.split(&menu.everything(), size));
            boxes.map(|boxes| [menu.corners(&boxes), boxes]).collect()
        });
        let sets = pass.stop.map(|(sets, _)| sets.frame());
        Chooser {
            pass,
            puller,
            sets,
            layer: 0,
            block: from_fn(|_| 0..0),
            found: Found::default(),
            bounds: Vec::new(),
            answers,
        }
    }

    /// The results mean nothing if the puller then has keys missing.
    pub fn solve(&mut self, layer: usize, block: &Block) -> Result<Found, Stopped> {
        let Pass {
            task, time, layers, ..
        } = self.pass;
        self.puller
            .map
            .set_layer(&mut self.puller.frame, time, &layers[layer]);
        (self.layer, self.block, self.found) = (layer, block.clone(), Found::default());
        match task {
            Task::Lowest(_) => self.found.choices.resize(cells(block), None),
            _ => self.found.planes.resize(cells(block), Plane::TOP),
        }
        let longest = block.iter().map(Range::len).max().unwrap_or(1);
        let size = longest
            .next_power_of_two()
            .ilog2()
            .max(task.menu().map_or(0, |menu| menu.halvings));
        let choices = match task {
            Task::Highest(menu) | Task::Least(menu) | Task::Lowest(menu) => menu.everything(),
            Task::Constant(_) | Task::Given(..) => Vec::new(),
        };
        let possible = if self.pass.stop.is_some() {
            Possible::ANYTHING
        } else {
            Possible::GOES_ON
        };
        self.visit(Visit {
            block: block.clone(),
            size,
            choices: &choices,
            rest: None,
            possible,
        })?;
        Ok(std::mem::take(&mut self.found))
    }

    fn visit(&mut self, visit: Visit) -> Result<(), Stopped> {
        let (split, only);
        let mut visit = Visit { ..visit };
        let (task, spans, is_cell) = (
            self.pass.task,
            self.spans(&visit.block),
            cells(&visit.block) == 1,
        );
        if let Some(((sets, _), frame)) = self
            .pass
            .stop
            .zip(self.sets.as_mut())
            .filter(|_| !visit.possible.is_decided())
        {
            visit.possible =
                sets.over(frame, self.pass.time, &spans, &self.pass.layers[self.layer]);
        }
        let pays = self
            .pass
            .stop
            .is_some_and(|(_, event)| visit.possible.includes(event));
        let is_settled = is_cell || visit.possible.is_decided();
        let menu = match task {
            _ if !self.puller.missing.is_empty() => return Ok(()),
            // A cell that may pay has top for its bound, but it still needs an action.
            _ if is_settled
                && (!visit.possible.goes_on || (pays && !matches!(task, Task::Lowest(_)))) =>
            {
                self.fill(&visit.block, Plane::constant(pays.into()));
                return Ok(());
            }
            Task::Constant(value) if is_settled => {
                self.fill(&visit.block, Plane::constant(value));
                return Ok(());
            }
            Task::Constant(_) => return self.descend(&visit, &spans),
            Task::Highest(menu) | Task::Least(menu) | Task::Lowest(menu) | Task::Given(menu, _) => {
                menu
            }
        };
        if let Task::Given(_, given) = task {
            let Some(choice) = self.shared_choice(&visit.block, given) else {
                return self.descend(&visit, &spans);
            };
            only = [choice];
            visit.choices = &only;
        } else if !menu.ranges.is_empty() {
            split = menu.split(visit.choices, visit.size);
            visit.choices = &split;
        }
        let has_boxes = !menu.ranges.is_empty() && !matches!(task, Task::Given(..));
        if is_cell && (visit.size == 0 || !has_boxes) {
            self.puller.map.set_box(&mut self.puller.frame, &spans);
            return self.finish(&visit, menu);
        } else if visit.choices.len() == 1
            && !has_boxes
            && matches!(task, Task::Lowest(_))
            && is_settled
        {
            self.assign(&visit.block, visit.choices[0]);
            return Ok(());
        } else if visit.choices.len() == 1 && cells(&visit.block) < LEAST_FLAT_BLOCK {
            return self.descend(&visit, &spans);
        }
        self.puller.map.set_box(&mut self.puller.frame, &spans);
        match self.prune(&mut visit, menu, is_settled)? {
            Some(choices) => self.descend(
                &Visit {
                    choices: &choices,
                    ..visit
                },
                &spans,
            ),
            None => Ok(()),
        }
    }

    fn descend(&mut self, visit: &Visit, spans: &[Interval; AXES]) -> Result<(), Stopped> {
        let size = visit.size.saturating_sub(1);
        let halves = |side: &Range<usize>| {
            let middle = if side.len() > 1 << size {
                side.start + side.len() / 2
            } else {
                side.end
            };
            [side.start..middle, middle..side.end]
                .into_iter()
                .filter(|half| !half.is_empty())
        };
        for a in halves(&visit.block[0]) {
            for b in halves(&visit.block[1]) {
                for c in halves(&visit.block[2]) {
                    let block = [a.clone(), b.clone(), c];
                    let rest = visit
                        .rest
                        .map(|rest| rest.restricted(spans, &self.spans(&block)));
                    self.visit(Visit {
                        block,
                        size,
                        rest,
                        ..*visit
                    })?;
                }
            }
        }
        Ok(())
    }

    /// The choices that may still win, or `None` if the block is done.
    fn prune(
        &mut self,
        visit: &mut Visit,
        menu: &Menu,
        is_settled: bool,
    ) -> Result<Option<Vec<Choice>>, Stopped> {
        let task = self.pass.task;
        let view = match task {
            Task::Least(_) | Task::Lowest(_) => View::Negated,
            _ => View::Field,
        };
        let most_cells = CELLS_FOR_BLOCK[self.puller.map.reals.len()];
        let best = self.best(menu, visit.choices, view, visit.size, most_cells, 1.0)?;
        let bounds = std::mem::take(&mut self.bounds);
        // What the best is sure to reach on the block.
        let points = menu.corners(&visit.choices[best..=best]);
        let point = self.best(menu, &points, view.other(), visit.size, most_cells, -1.0)?;
        let floor = self.bounds[point].negated();
        // On a small block all bounds err alike, which is enough for a choice that proves nothing.
        let doubt = DOUBT
            .get(visit.size as usize)
            .filter(|_| matches!(task, Task::Lowest(_)));
        let excused = doubt.map_or(0.0, |doubt| {
            (1.0 - doubt) * (bounds[best].centre - floor.centre)
        });
        let is_beaten = |bound: &Plane| bound.excess(&floor) <= self.pass.tolerance + excused;

        let is_flat = is_settled && bounds.iter().all(is_beaten);
        let (mut kept, mut beaten) = (Vec::new(), Vec::from_iter(visit.rest));
        for (index, (bound, &choice)) in bounds.iter().zip(visit.choices).enumerate() {
            match is_flat || (index != best && is_beaten(bound)) {
                true => beaten.push(*bound),
                false => kept.push(choice),
            }
        }
        self.bounds = bounds;
        let allowed = LEVELLED * self.pass.tolerance;
        match (is_flat, task) {
            (true, Task::Lowest(_)) => self.assign(&visit.block, points[point]),
            (true, Task::Least(_)) => self.fill(&visit.block, floor.negated().levelled(allowed)),
            (true, _) => self.fill(&visit.block, Plane::envelope(&beaten).levelled(allowed)),
            (false, Task::Least(_) | Task::Lowest(_)) => (),
            // The rest takes the floor's slopes, so that it stays below the winner.
            (false, _) => {
                visit.rest = beaten
                    .iter()
                    .map(|bound| bound.excess(&floor))
                    .reduce(f64::max)
                    .map(|lift| floor.raised(lift))
            }
        }
        Ok((!is_flat).then_some(kept))
    }

    fn finish(&mut self, visit: &Visit, menu: &Menu) -> Result<(), Stopped> {
        if let Task::Lowest(_) = self.pass.task {
            let points = menu.corners(visit.choices);
            let best = match points.len() {
                1 => 0,
                _ => self.best(menu, &points, View::Field, 0, CELLS_FOR_CELL, -1.0)?,
            };
            self.assign(&visit.block, points[best]);
            return Ok(());
        }
        if let Task::Least(_) = self.pass.task {
            let points = menu.corners(visit.choices);
            self.best(menu, &points, View::Field, 0, CELLS_FOR_CELL, -1.0)?;
            self.fill(&visit.block, Plane::least(&self.bounds));
            return Ok(());
        }
        self.puller.met_undefined = false;
        self.best(menu, visit.choices, View::Field, 0, CELLS_FOR_CELL, 1.0)?;
        let is_odd = |axis: usize| self.pass.grid.axes[axis].is_odd(visit.block[axis].start);
        self.found.met_undefined |=
            self.puller.met_undefined && !(0..self.pass.grid.dimension).any(is_odd);
        self.bounds.extend(visit.rest);
        self.fill(&visit.block, Plane::envelope(&self.bounds));
        Ok(())
    }

    /// Leaves the bound of each choice in `bounds`. Returns the one whose centre times `sign` is highest.
    fn best(
        &mut self,
        menu: &Menu,
        choices: &[Choice],
        view: View,
        size: u32,
        most_cells: usize,
        sign: f64,
    ) -> Result<usize, Stopped> {
        self.bounds.clear();
        let mut best = (0, f64::NEG_INFINITY);
        for (index, &choice) in choices.iter().enumerate() {
            self.puller
                .map
                .set_choice(&mut self.puller.frame, 0, menu, choice);
            let bound = self.answered(view, size, most_cells)?;
            if sign * bound.centre > best.1 + TIE * self.pass.tolerance {
                best = (index, sign * bound.centre);
            }
            self.bounds.push(bound);
        }
        Ok(best.0)
    }

    /// The bound of the choice in the frame, after the adversary has answered it.
    #[inline]
    fn answered(&mut self, view: View, size: u32, most_cells: usize) -> Result<Plane, Stopped> {
        let dimension = self.pass.grid.dimension;
        let Some((menu, raises_field)) = self.pass.adversary else {
            return Ok(self.puller.expectation(view, most_cells)?.plane(dimension));
        };
        let raises = raises_field == (view == View::Field);
        let answers = &self.answers[size.min(menu.halvings) as usize][usize::from(raises)];
        let mut bounds = Vec::with_capacity(answers.len());
        for &answer in answers {
            self.puller
                .map
                .set_choice(&mut self.puller.frame, 1, menu, answer);
            bounds.push(self.puller.expectation(view, most_cells)?.plane(dimension));
        }
        Ok(if raises {
            Plane::envelope(&bounds)
        } else {
            Plane::least(&bounds)
        })
    }

    fn shared_choice(&self, block: &Block, given: &[Choice]) -> Option<Choice> {
        let grid = self.pass.grid;
        let given = &given[self.layer * grid.cells()..];
        let first = given[grid.index(from_fn(|axis| block[axis].start))];
        each_cell(block)
            .all(|cell| given[grid.index(cell)] == first)
            .then_some(first)
    }

    fn fill(&mut self, block: &Block, bound: Plane) {
        let (grid, spans, is_cell) = (self.pass.grid, self.spans(block), cells(block) == 1);
        let bound = bound.settled(spans.map(scale));
        if self.found.planes.is_empty() {
            return;
        }
        let is_same = is_cell || bound.spread() == 0.0;
        if is_same && *block == self.block {
            return self.found.planes.fill(bound);
        }
        for cell in each_cell(block) {
            let place = self.place(cell);
            self.found.planes[place] = match is_same {
                true => bound,
                false => bound
                    .restricted(&spans, &grid.spans(cell))
                    .settled(grid.scales(cell)),
            };
        }
    }

    fn assign(&mut self, block: &Block, point: Choice) {
        for cell in each_cell(block) {
            let place = self.place(cell);
            self.found.choices[place] = Some(point);
        }
    }

    fn place(&self, cell: [usize; AXES]) -> usize {
        (0..AXES).fold(0, |place, axis| {
            place * self.block[axis].len() + (cell[axis] - self.block[axis].start)
        })
    }

    fn spans(&self, block: &Block) -> [Interval; AXES] {
        from_fn(|axis| self.pass.grid.axes[axis].span(&block[axis]))
    }
}

fn cells(block: &Block) -> usize {
    block.iter().map(Range::len).product()
}

/// With the last axis varying fastest.
#[inline]
pub fn each_cell(block: &Block) -> impl Iterator<Item = [usize; AXES]> + use<> {
    let (mut next, mut left) = (block.clone().map(|side| side.start), cells(block));
    let block = block.clone();
    std::iter::from_fn(move || {
        let cell = next;
        left = left.checked_sub(1)?;
        for axis in (0..AXES).rev() {
            next[axis] += 1;
            if next[axis] < block[axis].end {
                break;
            }
            next[axis] = block[axis].start;
        }
        Some(cell)
    })
}
