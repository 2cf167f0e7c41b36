//! Finding a policy on a mesh, and its bound.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::settle::Settling;
use crate::numeric::clock::Stopped;
use crate::policy::{ActionTable, Runs};
use crate::proof::sweep::choose::Task;
use crate::proof::sweep::field::Field;
use crate::proof::sweep::iterate::{Actor, Reached, backwards};
use crate::proof::sweep::layout::{Layout, Start};
use crate::proof::sweep::menu::Choice;
use crate::proof::sweep::problem::Side;
use crate::proof::sweep::step::{Step, Sweep};

/// Without a deadline, a sweep that looks for better actions is followed by much cheaper ones: this
/// share of the sweeps so far, and one more.
const LOOK_SPACING: u32 = 8;

/// Builds a table a step at a time, latest first.
pub struct Recorder<'a> {
    layout: &'a Layout<'a>,
    table: ActionTable,
    /// The point behind each of the table's actions, and the reverse.
    points: Vec<Choice>,
    numbers: FxHashMap<Choice, u32>,
}

impl<'a> Recorder<'a> {
    pub fn new(layout: &'a Layout<'a>) -> Self {
        let table = ActionTable {
            axes: layout.table_axes(),
            actions: Vec::new(),
            steps: Vec::new(),
        };
        let mut recorder = Recorder {
            layout,
            table,
            points: Vec::new(),
            numbers: FxHashMap::default(),
        };
        let listed = if layout.actions.ranges.is_empty() {
            layout.actions.listed.len()
        } else {
            1
        };
        for entry in 0..listed as u32 {
            recorder.number(Choice::listed(entry));
        }
        recorder
    }

    /// Returns the choices as the table has them, which gives one to every cell.
    pub fn record(&mut self, choices: &[Option<Choice>]) -> Arc<[Choice]> {
        let mut last = None;
        let changes = (0..).zip(choices).filter_map(|(cell, choice)| {
            Some((
                cell,
                choice.filter(|_| last.replace(*choice) != Some(*choice))?,
            ))
        });
        let runs = Runs::of(changes.map(|(cell, choice)| (cell, self.number(choice))));
        let filled = runs
            .expand(choices.len())
            .into_iter()
            .map(|action| self.points[action as usize])
            .collect();
        self.table.steps.push(runs);
        filled
    }

    pub fn finish(mut self) -> ActionTable {
        self.table.steps.reverse();
        self.table
    }

    fn number(&mut self, point: Choice) -> u32 {
        *self.numbers.entry(point).or_insert_with(|| {
            self.points.push(point);
            self.table.actions.push(self.layout.actions.values(point));
            self.points.len() as u32 - 1
        })
    }
}

/// The greedy policy for its own bound, with that bound.
pub fn with_deadline(sweep: Sweep, deadline: usize) -> Result<(ActionTable, Reached), Stopped> {
    let (layout, menu) = (sweep.layout, &sweep.layout.actions);
    let mut recorder = Recorder::new(layout);
    let mut choose = |step: &mut Step| {
        let mut choices = step.lowest(menu)?;
        // What is best for a cell may not be best at the initial point in it.
        for start in layout
            .starts
            .iter()
            .filter(|_| step.time == 0)
            .collect::<Vec<_>>()
        {
            if let Start::Point(state) = start
                && let Some(cell) = layout.cell_of(state)
            {
                choices[cell] = step.at(state, Task::Lowest(menu))?.choices[0].or(choices[cell]);
            }
        }
        Ok(recorder.record(&choices))
    };
    let reached = backwards(sweep, &mut Actor::Policy(menu, &mut choose), deadline, 0)?;
    Ok((recorder.finish(), reached))
}

/// It starts from what going on for ever gives, and changes a cell's action only for a strictly
/// better one. A policy that is merely greedy could linger for ever, losing no value in any step.
pub fn stationary(sweep: Sweep, mut settling: Settling) -> Result<Vec<Option<Choice>>, Stopped> {
    let (layout, menu) = (sweep.layout, &sweep.layout.actions);
    let mut fields = sweep
        .step(0, Vec::new())
        .bound(Task::Constant(layout.problem.unfinished(Side::OnePolicy)))?;
    let mut choices = sweep.step(0, fields.clone()).lowest(menu)?;
    let filled = |choices: &[Option<Choice>]| {
        Vec::from_iter(choices.iter().map(|choice| choice.unwrap_or_default()))
    };
    let mut next_look = 0;
    loop {
        for count in settling.sweeps..settling.sweeps + settling.next_sweeps() {
            let mut step = sweep.step(0, fields);
            fields = step.bound(Task::Given(menu, &filled(&choices)))?;
            if count < next_look {
                continue;
            }
            next_look = count + 2 + count / LOOK_SPACING;
            let offered = step.lowest(menu)?;
            let rivals = step.bound(Task::Given(menu, &filled(&offered)))?;
            let cells = layout.grid.cells();
            for (layer, (field, rival)) in fields.iter_mut().zip(rivals).enumerate() {
                let Field { planes, .. } = Arc::make_mut(field);
                for (cell, (plane, rival)) in
                    (layer * cells..).zip(planes.iter_mut().zip(&rival.planes))
                {
                    if rival.centre < plane.centre - layout.mesh.tolerance {
                        (*plane, choices[cell]) = (*rival, offered[cell]);
                    }
                }
            }
        }
        if settling.is_settled(&fields, &[]) {
            return Ok(choices);
        }
    }
}
