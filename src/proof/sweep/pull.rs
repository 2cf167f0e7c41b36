//! Bounding the expectation of tables at a map's outputs, over its draws and its branches.

use std::array::from_fn;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::enclose::{EPS, Forks, Frame, Interval, SYMBOLS};
use super::map::Map;
use super::noise::{Outcomes, OutcomesCache};
use super::plane::Sheet;
use super::pyramid::{Parts, Pyramid, Reading, View};
use crate::numeric::clock::{Clock, Stopped};

/// A key may be this wide, for its size: a rounded point, such as a square root.
const KEY_WIDTH: f64 = 1e-13;
/// Evaluations between two looks at the clock: about a millisecond's worth.
const BETWEEN_CHECKS: u32 = 4096;

/// The bits of both ends of each key.
pub type Key = Vec<[u64; 2]>;
pub type Tables = FxHashMap<Key, Arc<Pyramid>>;

pub fn key_values(key: &[[u64; 2]]) -> Vec<Interval> {
    key.iter()
        .map(|ends| Interval::new(f64::from_bits(ends[0]), f64::from_bits(ends[1])))
        .collect()
}

/// One thread's state for reading tables through a map.
pub struct Puller<'a> {
    pub map: &'a Map,
    pub frame: Frame,
    tables: &'a Tables,
    clock: &'a Clock,
    reading: Reading,
    /// The keys that were asked for and have no table yet. Such a table is read as top.
    pub missing: Vec<Key>,
    /// Whether an output was possibly undefined. It is read as top too.
    pub met_undefined: bool,
    key: Key,
    table: Option<&'a Pyramid>,
    forks: Forks,
    parts: Parts,
    caches: Vec<OutcomesCache>,
    evaluations: u32,
}

impl<'a> Puller<'a> {
    pub fn new(map: &'a Map, tables: &'a Tables, clock: &'a Clock) -> Self {
        Puller {
            frame: map.program.frame(),
            reading: Reading {
                view: View::Field,
                most_cells: 0,
                choices: map.choice_symbols.clone(),
                spare: map.spare,
            },
            missing: Vec::new(),
            met_undefined: false,
            key: vec![[0; 2]; map.keys.len()],
            table: None,
            forks: Forks::default(),
            parts: Parts::default(),
            caches: map.draws.iter().map(|_| OutcomesCache::default()).collect(),
            evaluations: 0,
            map,
            tables,
            clock,
        }
    }

    /// At the box and the choices that the frame holds.
    #[inline]
    pub fn expectation(&mut self, view: View, most_cells: usize) -> Result<Sheet, Stopped> {
        (self.reading.view, self.reading.most_cells) = (view, most_cells);
        self.over_draws(0)
    }

    #[inline]
    fn over_draws(&mut self, first: usize) -> Result<Sheet, Stopped> {
        let map = self.map;
        let Some(draw) = map.draws.get(first) else {
            return self.over_branches();
        };
        if let Some(outcomes) = draw.constant() {
            return self.over_outcomes(first, outcomes);
        }
        match draw.outcomes(&map.program, &mut self.frame, &mut self.caches[first]) {
            Some(outcomes) => self.over_outcomes(first, &outcomes),
            None => Ok(self.undefined()),
        }
    }

    /// Summed by parts, as the last outcome's bound plus each cumulative chance times the step to the
    /// next. An error in a chance then costs only the difference that it makes.
    fn over_outcomes(&mut self, index: usize, outcomes: &Outcomes) -> Result<Sheet, Stopped> {
        let mut current = self.given(index, outcomes, 0)?;
        let (mut total, mut size, mut variation) = (Sheet::constant(0.0), 0.0, 0.0);
        for (outcome, chance) in (1..).zip(&outcomes.cumulative) {
            let next = self.given(index, outcomes, outcome)?;
            let step = Sheet {
                centre: current.centre - next.centre,
                slopes: from_fn(|i| current.slopes[i] - next.slopes[i]),
            };
            let (step_size, unsure) = (step.centre.abs() + step.spread(), chance.spread());
            total.centre +=
                chance.centre * step.centre + unsure * step.spread() + chance.error * step_size;
            total.slopes = from_fn(|i| {
                total.slopes[i] + chance.centre * step.slopes[i] + step.centre * chance.slopes[i]
            });
            size += (chance.centre.abs() + unsure + chance.error) * step_size;
            variation += step_size;
            current = next;
        }
        let count = outcomes.count() as f64;
        let rounding =
            (2.0 * count + 32.0) * EPS * (size + current.centre.abs() + current.spread());
        total.centre += current.centre + rounding + outcomes.disorder * (count + 2.0 * variation);
        total.slopes = from_fn(|i| total.slopes[i] + current.slopes[i]);
        let (total, top) = (
            total.without(self.map.spare..SYMBOLS),
            self.reading.view.top(),
        );
        Ok(if total.centre < top {
            total
        } else {
            Sheet::constant(top)
        })
    }

    /// The bound is affine in a bin's symbol, so its expectation is its value at the symbol's mean.
    #[inline]
    fn given(
        &mut self,
        index: usize,
        outcomes: &Outcomes,
        outcome: usize,
    ) -> Result<Sheet, Stopped> {
        let draw = &self.map.draws[index];
        let bins = draw.assume(outcomes, outcome, &self.map.program, &mut self.frame);
        let was_undefined = self.met_undefined;
        let mut sheet = self.over_draws(index + 1)?;
        self.met_undefined =
            was_undefined || (self.met_undefined && !outcomes.is_unbounded(outcome));
        for (symbol, bin) in draw.symbols.clone().zip(bins) {
            let slope = std::mem::take(&mut sheet.slopes[symbol]);
            sheet = sheet.raised((slope * bin.mean.low).max(slope * bin.mean.high));
        }
        Ok(sheet)
    }

    fn over_branches(&mut self) -> Result<Sheet, Stopped> {
        self.forks.restart();
        let mut sheet = self.branch()?;
        while self.forks.advance() {
            sheet = Sheet::envelope(&[sheet, self.branch()?]);
        }
        Ok(sheet)
    }

    #[inline]
    fn branch(&mut self) -> Result<Sheet, Stopped> {
        self.evaluations = self.evaluations.wrapping_add(1);
        if self.evaluations.is_multiple_of(BETWEEN_CHECKS) {
            self.clock.check()?;
        }
        let (map, top) = (self.map, Sheet::constant(self.reading.view.top()));
        map.program.run(&mut self.frame, &mut self.forks);
        if map
            .reals
            .iter()
            .chain(&map.keys)
            .any(|&slot| self.frame[slot].range.is_undefined())
        {
            return Ok(self.undefined());
        }
        for (key, &slot) in self.key.iter_mut().zip(&map.keys) {
            let range = self.frame[slot].range;
            if !range.is_bounded() || range.high - range.low > KEY_WIDTH * range.magnitude() {
                return Ok(top);
            }
            // Adding zero takes the sign off a zero.
            let ends = [(range.low + 0.0).to_bits(), (range.high + 0.0).to_bits()];
            if std::mem::replace(key, ends) != ends {
                self.table = None;
            }
        }
        self.table = self
            .table
            .or_else(|| self.tables.get(&self.key).map(|table| &**table));
        let Some(table) = self.table else {
            if !self.missing.contains(&self.key) {
                self.missing.push(self.key.clone());
            }
            return Ok(top);
        };
        let frame = &self.frame;
        Ok(table.bound(
            |axis| &frame[map.reals[axis]],
            &self.reading,
            &mut self.parts,
        ))
    }

    fn undefined(&mut self) -> Sheet {
        self.met_undefined = true;
        Sheet::constant(self.reading.view.top())
    }
}
