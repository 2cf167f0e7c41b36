//! The outcomes of a draw, in order, with the chance of being at or before each.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::counts::Cumulative;
use super::draws::{Draw, Kind};
use super::variate::Variate;
use crate::model::Graph;
use crate::model::law::Family;
use crate::proof::sweep::enclose::{EPS, Forks, Form, Frame, Interval, Program, SYMBOLS, Slot};

/// The most sets of outcomes that a thread remembers for one draw.
const REMEMBERED: usize = 4096;

pub struct Outcomes {
    /// For each outcome but the last, the chance of it and all before it.
    pub cumulative: Vec<Form>,
    /// At least the chance of a combination of thresholds that their order here leaves out.
    pub disorder: f64,
    values: Values,
}

enum Values {
    /// By outcome, then by leaf.
    Listed(Vec<Bin>),
    /// For each comparison, its place among the thresholds, and whether it holds below it.
    Ranked(Vec<(usize, bool)>),
}

/// What is known of a leaf, given an outcome.
#[derive(Clone, Copy)]
pub struct Bin {
    pub range: Interval,
    /// Its conditional mean, with `range` scaled to [-1, 1].
    pub mean: Interval,
}

/// A draw inside a program.
pub struct CompiledDraw {
    draw: Draw,
    leaves: Vec<Slot>,
    parameters: Vec<Slot>,
    /// The symbols of the first leaves. The others have none.
    pub symbols: std::ops::Range<usize>,
    constant: Option<Arc<Outcomes>>,
}

/// One thread's outcomes for the parameters that it has met.
pub type OutcomesCache = FxHashMap<Vec<u64>, Arc<Outcomes>>;

impl Draw {
    /// How many symbols it can use, when its source is cut at `edges`.
    pub fn symbols(&self, edges: &[f64]) -> usize {
        match self.kind {
            Kind::Continuous => 1,
            Kind::Rows(..) if !edges.is_empty() => self.leaves.len(),
            _ => 0,
        }
    }
}

impl CompiledDraw {
    /// `edges` cut the source's range into bins. For rows of data they are shares of the rows, and
    /// with none each row stands alone.
    pub fn new(
        draw: &Draw,
        graph: &Graph,
        program: &Program,
        edges: &[f64],
        symbols: std::ops::Range<usize>,
    ) -> Self {
        let constant = match draw.kind {
            Kind::Continuous => Some(bins(&draw.variate, edges)),
            Kind::Rows(count, row) => Some(groups(rows(graph, draw, count, row), edges)),
            _ => None,
        };
        let mut compiled = Self {
            draw: draw.clone(),
            leaves: program.slots(&draw.leaves),
            parameters: program.slots(&draw.parameters),
            symbols,
            constant: constant.map(Arc::new),
        };
        // With every input undefined, what is still defined is constant.
        compiled.constant =
            compiled.outcomes(program, &mut program.frame(), &mut OutcomesCache::default());
        compiled
    }

    /// At the inputs in `frame`. `None` where a parameter may be invalid.
    pub fn outcomes(
        &self,
        program: &Program,
        frame: &mut Frame,
        cache: &mut OutcomesCache,
    ) -> Option<Arc<Outcomes>> {
        if self.constant.is_some() {
            return self.constant.clone();
        }
        program.run(frame, &mut Forks::default());
        let parameters: Vec<Form> = self.parameters.iter().map(|&slot| frame[slot]).collect();
        if parameters.iter().any(|form| form.range.is_undefined()) {
            return None;
        }
        let family = match &self.draw.kind {
            Kind::Thresholds(holds_below) => {
                return Some(Arc::new(ranked(
                    &self.draw.variate,
                    &parameters,
                    holds_below,
                )));
            }
            Kind::Count(family) => *family,
            Kind::Continuous | Kind::Rows(..) => return None,
        };
        let key: Vec<u64> = parameters
            .iter()
            .flat_map(|form| [form.range.low.to_bits(), form.range.high.to_bits()])
            .collect();
        if !cache.contains_key(&key) {
            if cache.len() == REMEMBERED {
                cache.clear();
            }
            cache.insert(
                key.clone(),
                Arc::new(counts(family, parameters[0].range, parameters[1].range)?),
            );
        }
        cache.get(&key).cloned()
    }

    /// The outcomes, if they are the same at every state.
    #[inline]
    pub fn constant(&self) -> Option<&Outcomes> {
        self.constant.as_deref()
    }

    /// Gives the leaves their values in one outcome, and returns the bins of those with symbols.
    #[inline]
    pub fn assume<'o>(
        &self,
        outcomes: &'o Outcomes,
        outcome: usize,
        program: &Program,
        frame: &mut Frame,
    ) -> &'o [Bin] {
        match &outcomes.values {
            Values::Listed(all) => {
                let bins = &all[outcome * self.leaves.len()..][..self.leaves.len()];
                let mut symbols = self.symbols.clone();
                for (&slot, bin) in self.leaves.iter().zip(bins) {
                    program.set(frame, slot, Form::spanning(bin.range, symbols.next()));
                }
                &bins[..self.symbols.len()]
            }
            Values::Ranked(ranks) => {
                for (&slot, &(rank, holds_below)) in self.leaves.iter().zip(ranks) {
                    program.update(
                        frame,
                        slot,
                        Form::point(((outcome <= rank) == holds_below).into()),
                    );
                }
                &[]
            }
        }
    }
}

impl Outcomes {
    pub fn count(&self) -> usize {
        self.cumulative.len() + 1
    }

    /// Whether an outcome is a tail without end, on which an update may only seem undefined.
    pub fn is_unbounded(&self, outcome: usize) -> bool {
        let Values::Listed(all) = &self.values else {
            return false;
        };
        all.len() == self.count() && !all[outcome].range.is_bounded()
    }

    /// At least the chance of one outcome.
    pub fn most_chance(&self, outcome: usize) -> f64 {
        let up_to = self
            .cumulative
            .get(outcome)
            .map_or(Interval::point(1.0), |form| form.range);
        let before = outcome
            .checked_sub(1)
            .map_or(Interval::point(0.0), |last| self.cumulative[last].range);
        (up_to - before).high.clamp(0.0, 1.0)
    }

    fn listed(mut cumulative: Vec<Form>, bins: Vec<Bin>) -> Self {
        cumulative.pop();
        Self {
            cumulative,
            disorder: 0.0,
            values: Values::Listed(bins),
        }
    }
}

impl Bin {
    fn new(range: Interval, mean: Interval) -> Bin {
        let (any, point) = (Interval::new(-1.0, 1.0), Interval::point);
        if !(range.is_bounded() && mean.is_bounded()) {
            return Bin { range, mean: any };
        }
        let share = (mean - point(range.low)) / (point(range.high) - point(range.low));
        Bin {
            range,
            mean: (share + share - point(1.0)).within(any),
        }
    }
}

fn bins(variate: &Variate, edges: &[f64]) -> Outcomes {
    let Interval { low, high } = variate.support;
    let mut ends: Vec<f64> = edges
        .iter()
        .copied()
        .filter(|&edge| low < edge && edge < high)
        .chain([low, high])
        .collect();
    ends.sort_by(f64::total_cmp);
    let bin = |pair: &[f64]| {
        let moment =
            |z: f64| Interval::around(variate.mean_above(z), variate.error * variate.size(z));
        let (range, mass) = (
            Interval::new(pair[0], pair[1]),
            variate.below(pair[1]) - variate.below(pair[0]),
        );
        let is_known = range.is_bounded() && variate.has_mean() && variate.error < 1.0;
        Bin::new(
            range,
            if is_known {
                (moment(pair[0]) - moment(pair[1])) / mass
            } else {
                Interval::ALL
            },
        )
    };
    let cumulative = ends[1..].iter().map(|&end| variate.below(end).into());
    Outcomes::listed(cumulative.collect(), ends.windows(2).map(bin).collect())
}

/// The leaves' values in each row of data.
fn rows(graph: &Graph, draw: &Draw, count: usize, row: crate::model::Id) -> Vec<Vec<Interval>> {
    let program = Program::compile(graph, &draw.leaves, &[vec![row]], &[], SYMBOLS);
    let (mut frame, leaves) = (program.frame(), program.slots(&draw.leaves));
    let values = |index| {
        program.set(&mut frame, program.slot(row), Form::point(index as f64));
        program.run(&mut frame, &mut Forks::default());
        leaves.iter().map(|&slot| frame[slot].range).collect()
    };
    (0..count).map(values).collect()
}

/// Equal rows are one outcome. If that leaves more than `edges` make bins, near rows are too.
fn groups(mut rows: Vec<Vec<Interval>>, edges: &[f64]) -> Outcomes {
    let (count, width) = (rows.len(), rows[0].len());
    rows.sort_by_cached_key(|row| {
        row.iter()
            .map(|value| value.low.to_bits())
            .collect::<Vec<u64>>()
    });
    let mut ends: Vec<usize> = (1..count)
        .filter(|&next| rows[next] != rows[next - 1])
        .collect();
    if !edges.is_empty() && ends.len() > edges.len() {
        ends = edges
            .iter()
            .map(|share| (share * count as f64) as usize)
            .filter(|end| (1..count).contains(end))
            .collect();
        ends.sort_unstable();
        ends.dedup();
        gather(&mut rows, 0, &ends, 0);
    }
    let (mut cumulative, mut bins, mut start) = (Vec::new(), Vec::new(), 0);
    let whole = |number: usize| Interval::point(number as f64);
    for end in ends.into_iter().chain([count]) {
        cumulative.push((whole(end) / whole(count)).into());
        for leaf in 0..width {
            let values = || rows[start..end].iter().map(|row| row[leaf]);
            bins.push(match values().any(Interval::is_undefined) {
                true => Bin::new(Interval::UNDEFINED, Interval::ALL),
                false => Bin::new(
                    values().fold(rows[start][leaf], Interval::hull),
                    values().fold(whole(0), |sum, value| sum + value) / whole(end - start),
                ),
            });
        }
        start = end;
    }
    Outcomes::listed(cumulative, bins)
}

/// Orders rows so that those between two `ends` are near each other, halving by each leaf in turn.
fn gather(rows: &mut [Vec<Interval>], offset: usize, ends: &[usize], leaf: usize) {
    let middle = ends.len() / 2;
    if let Some(&end) = ends.get(middle) {
        let next = (leaf + 1) % rows[0].len();
        rows.select_nth_unstable_by(end - offset, |a, b| a[leaf].low.total_cmp(&b[leaf].low));
        let (before, after) = rows.split_at_mut(end - offset);
        gather(before, offset, &ends[..middle], next);
        gather(after, end, &ends[middle + 1..], next);
    }
}

fn ranked(variate: &Variate, thresholds: &[Form], holds_below: &[bool]) -> Outcomes {
    let chances: Vec<Form> = thresholds.iter().map(|at| variate.below_form(at)).collect();
    let mut order: Vec<usize> = (0..chances.len()).collect();
    order.sort_by(|&a, &b| chances[a].centre.total_cmp(&chances[b].centre));
    let mut ranks = vec![(0, false); order.len()];
    for (rank, &leaf) in order.iter().enumerate() {
        ranks[leaf] = (rank, holds_below[leaf]);
    }
    let cumulative: Vec<Form> = order.iter().map(|&leaf| chances[leaf]).collect();
    // No threshold is below an earlier one by more than all the steps down together.
    let steps_down = cumulative
        .windows(2)
        .map(|pair| (pair[0] - pair[1]).range.high.max(0.0));
    let disorder = steps_down.sum::<f64>() * (1.0 + order.len() as f64 * EPS);
    Outcomes {
        cumulative,
        disorder,
        values: Values::Ranked(ranks),
    }
}

/// A count only grows with its parameters, so their two ends enclose its distribution function.
fn counts(family: Family, a: Interval, b: Interval) -> Option<Outcomes> {
    if family == Family::Binomial && !a.is_point() {
        return None;
    }
    let (least, most) = (
        Cumulative::of(family, a.low, b.low)?,
        Cumulative::of(family, a.high, b.high)?,
    );
    let (first, last) = (least.first.min(most.first), least.last().max(most.last()));
    if last - first > (1 << 18) as f64 {
        return None;
    }
    let singles = (0..=(last - first) as usize).map(|step| Interval::point(first + step as f64));
    let before = (first > 0.0).then(|| Interval::new(0.0, first - 1.0));
    let after = (most.at(last).low < 1.0).then(|| Interval::new(last + 1.0, f64::INFINITY));
    let ranges: Vec<Interval> = before.into_iter().chain(singles).chain(after).collect();
    let cumulative = ranges
        .iter()
        .map(|range| Interval::new(most.at(range.high).low, least.at(range.high).high).into());
    let bins = ranges.iter().map(|&range| Bin::new(range, Interval::ALL));
    Some(Outcomes::listed(cumulative.collect(), bins.collect()))
}
