//! The values of a discrete mode, and keeping its next value among them.

use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::players::{Choice, Values};
use super::sets::FiniteSet;
use super::value::show;
use super::{Checker, Outcome};
use crate::language::diagnostic::{catalogue, number};
use crate::model::{Binary, Id, Input, Node, Unary, limits};

/// How close to a member of its set a mode must come, relative to members above 1.
const MODE_TOLERANCE: f64 = 1e-9;
/// However large the members, the tolerance is at most the gap between them over this.
const GAP_PARTS: f64 = 1000.0;

#[derive(Debug, Clone)]
pub enum ModeSet {
    Listed(FiniteSet),
    /// The range of each coordinate of an `int`.
    Whole(Vec<WholeRange>),
}

/// The whole numbers from `low` to `high`, of which there is at least one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WholeRange {
    pub low: f64,
    pub high: f64,
}

/// A new value of one state coordinate.
#[derive(Debug, Clone)]
pub struct Next {
    /// NaN where a mode leaves its set.
    pub confined: Id,
    /// `None` if it cannot leave one.
    pub exit: Option<Exit>,
}

/// How a mode may leave its set.
#[derive(Debug, Clone)]
pub struct Exit {
    pub is_inside: Id,
    /// The member that the value is near, or else the value itself.
    pub value: Id,
    pub rule: String,
}

impl From<Id> for Next {
    fn from(confined: Id) -> Self {
        let exit = None;
        Self { confined, exit }
    }
}

impl WholeRange {
    pub fn count(self) -> usize {
        ((self.high - self.low) as usize).saturating_add(1)
    }

    pub fn values(self) -> impl Iterator<Item = f64> {
        (0..self.count()).map(move |step| self.low + step as f64)
    }
}

impl ModeSet {
    /// The sorted values of one coordinate.
    pub fn coordinate(&self, index: usize) -> Vec<f64> {
        match self {
            Self::Listed(set) => set.coordinate(index),
            Self::Whole(ranges) => ranges[index].values().collect(),
        }
    }

    pub fn first(&self) -> Vec<f64> {
        match self {
            Self::Listed(set) => set.members[0].clone(),
            Self::Whole(ranges) => ranges.iter().map(|range| range.low).collect(),
        }
    }

    pub fn show(&self) -> String {
        match self {
            Self::Listed(set) => set.show(),
            Self::Whole(ranges) if ranges.iter().all(|range| *range == ranges[0]) => {
                format!("{}..{}", number(ranges[0].low), number(ranges[0].high))
            }
            Self::Whole(ranges) => {
                let highs: Vec<f64> = ranges.iter().map(|range| range.high).collect();
                format!("{}..{}", show(&self.first()), show(&highs))
            }
        }
    }

    /// The first of `values` that is near no value of one coordinate.
    pub fn stray(&self, index: usize, values: &[f64]) -> Option<f64> {
        let is_near = |value: f64, member: f64| (value - member).abs() <= tolerance(member);
        let mut values = values.iter().copied();
        match self {
            Self::Whole(ranges) => {
                let WholeRange { low, high } = ranges[index];
                values.find(|&value| !is_near(value, value.round().clamp(low, high)))
            }
            Self::Listed(set) => {
                let members = set.coordinate(index);
                values.find(|&value| {
                    let above = members.partition_point(|&member| member < value);
                    let mut neighbours = members.iter().skip(above.saturating_sub(1)).take(2);
                    !neighbours.any(|&member| is_near(value, member))
                })
            }
        }
    }
}

impl Checker<'_> {
    /// The value of the mode `name`: moved onto its set if rounding took it off, and a fault if
    /// it is not near it.
    pub(super) fn confine(&mut self, ids: &[Id], set: &ModeSet, name: &str) -> Outcome<Vec<Next>> {
        let rule = catalogue::mode_rule(name, &set.show());
        let mut next = Vec::new();
        for (index, &id) in ids.iter().enumerate() {
            let exit = match set {
                ModeSet::Whole(_) if self.is_own_value(id, name, index) => None,
                ModeSet::Whole(ranges) => Some(self.build.round_into(id, ranges[index], &rule)),
                ModeSet::Listed(set) => {
                    self.build.charge(set.members.len())?;
                    let values = set.coordinate(index);
                    (!self.stays_among(id, &values)).then(|| self.build.snap(id, &values, &rule))
                }
            };
            let coordinate = exit.unwrap_or(id.into());
            if self
                .build
                .known(coordinate.confined)
                .is_some_and(f64::is_nan)
            {
                let value = self.build.all_known(ids).or(self.build.all_known(&[id]));
                let value = show(&value.unwrap_or_default());
                return Err(catalogue::outside_mode(self.build.at, name, value, set.show()).into());
            }
            next.push(coordinate);
        }
        if let ModeSet::Listed(set) = set {
            self.confine_jointly(&mut next, set, name, rule)?;
        }
        Ok(next)
    }

    /// A listed set need not hold every combination of its coordinates' values.
    fn confine_jointly(
        &mut self,
        next: &mut [Next],
        set: &FiniteSet,
        name: &str,
        rule: String,
    ) -> Outcome<()> {
        let counts = (0..set.width()).map(|index| set.coordinate(index).len());
        if counts.fold(1, usize::saturating_mul) <= set.members.len() {
            return Ok(());
        }
        let confined: Vec<Id> = next.iter().map(|next| next.confined).collect();
        let mut holds = self.build.is_member(&confined, set)?;
        if let Some(value) = self.build.all_known(&confined) {
            let outside = || catalogue::outside_mode(self.build.at, name, show(&value), set.show());
            return match self.build.is_zero(holds) {
                true => Err(outside().into()),
                false => Ok(()),
            };
        }
        // The model lists a mode's values by coordinate, so a fit may try a combination that
        // no run reaches. That is no fault of the spec.
        if let Some(was_outside) = self.mode_is_outside(name, set, &confined)? {
            holds = self.build.binary(Binary::Or, holds, was_outside);
        }
        let guarded = self.build.guard(holds, confined[0], &rule, confined[0]);
        let (is_inside, value) = match &next[0].exit {
            Some(own) => (
                self.build.binary(Binary::And, own.is_inside, holds),
                own.value,
            ),
            None => (holds, confined[0]),
        };
        next[0] = Next {
            confined: guarded,
            exit: Some(Exit {
                is_inside,
                value,
                rule,
            }),
        };
        Ok(())
    }

    /// Whether the old value of a mode is outside its set, if `new` depends on the state at all.
    fn mode_is_outside(&mut self, name: &str, set: &FiniteSet, new: &[Id]) -> Outcome<Option<Id>> {
        let state = self.parts.states.iter().find(|s| s.variable.name == name);
        let graph = &mut self.build.graph;
        let Some(state) = state.filter(|_| graph.reads(new, |i| matches!(i, Input::State(_))))
        else {
            return Ok(None);
        };
        let coordinates = state.variable.coordinates();
        let old: Vec<Id> = coordinates.map(|i| graph.input(Input::State(i))).collect();
        let was_inside = self.build.is_member(&old, set)?;
        Ok(Some(self.build.unary(Unary::Not, was_inside)))
    }

    /// Whether `id` is the old value of coordinate `index` of the state `name`.
    fn is_own_value(&self, id: Id, name: &str, index: usize) -> bool {
        let mut variables = self.parts.states.iter().map(|state| &state.variable);
        let own = |offset| Node::Input(Input::State(offset + index));
        variables.any(|v| v.name == name && self.build.graph.node(id) == own(v.offset))
    }

    /// Whether every branch of `id` is plainly one of the sorted `values`.
    fn stays_among(&self, id: Id, values: &[f64]) -> bool {
        let is_member = |value: &f64| values.binary_search_by(|v| v.total_cmp(value)).is_ok();
        self.outcomes(id)
            .is_some_and(|all| all.iter().all(is_member))
    }

    /// The values that `id` can take, if it only chooses among constants, actions and modes of
    /// few values.
    pub(super) fn outcomes(&self, id: Id) -> Option<Vec<f64>> {
        let (mut pending, mut seen, mut values) = (vec![id], FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            match self.build.graph.node(id) {
                Node::Constant(bits) => values.push(f64::from_bits(bits)),
                Node::Select(_, yes, no) => pending.extend([yes, no]),
                Node::Lookup(table, _) => values.extend(self.build.graph.table(table).iter()),
                Node::Input(Input::State(index)) => {
                    let mut states = self.parts.states.iter();
                    let state = states.find(|s| s.variable.coordinates().contains(&index))?;
                    let own = index - state.variable.offset;
                    match state.set.as_ref()? {
                        ModeSet::Whole(ranges) if ranges[own].count() > limits::MODE_VALUES => {
                            return None;
                        }
                        set => values.extend(set.coordinate(own)),
                    }
                }
                Node::Input(Input::Action(index)) => {
                    values.extend(listed(&self.parts.actions, index)?)
                }
                Node::Input(Input::Disturbance(index)) => {
                    values.extend(listed(&self.parts.disturbances, index)?)
                }
                _ => return None,
            }
        }
        Some(values)
    }
}

impl Builder {
    /// Takes the same few nodes however long the range is.
    fn round_into(&mut self, id: Id, range: WholeRange, rule: &str) -> Next {
        let [half, one, relative, widest, low, high] = [
            0.5,
            1.0,
            MODE_TOLERANCE,
            1.0 / GAP_PARTS,
            range.low,
            range.high,
        ]
        .map(|value| self.constant(value));
        let raised = self.binary(Binary::Add, id, half);
        let nearest = self.unary(Unary::Floor, raised);
        let size = self.unary(Unary::Abs, nearest);
        let size = self.binary(Binary::Max, size, one);
        let tolerance = self.binary(Binary::Mul, relative, size);
        let tolerance = self.binary(Binary::Min, tolerance, widest);
        let is_whole = self.near(id, nearest, tolerance);
        let above = self.binary(Binary::LessEqual, low, nearest);
        let below = self.binary(Binary::LessEqual, nearest, high);
        let is_inside = self.fold(Binary::And, &[is_whole, above, below], 1.0);
        let value = self.select(is_whole, nearest, id);
        let rule = rule.to_owned();
        Next {
            confined: self.guard(is_inside, nearest, &rule, id),
            exit: Some(Exit {
                is_inside,
                value,
                rule,
            }),
        }
    }

    fn snap(&mut self, id: Id, values: &[f64], rule: &str) -> Next {
        let (is_inside, nearest) = self.nearest_among(id, values);
        let confined = self.guard(is_inside, nearest, rule, id);
        let (value, rule) = (self.select(is_inside, nearest, id), rule.to_owned());
        let exit = Some(Exit {
            is_inside,
            value,
            rule,
        });
        Next { confined, exit }
    }

    /// Whether `id` is near one of `values`, and if so which.
    fn nearest_among(&mut self, id: Id, values: &[f64]) -> (Id, Id) {
        let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
        let closest = gaps.fold(f64::INFINITY, f64::min);
        let tolerance = |value: f64| tolerance(value).min(closest / GAP_PARTS);
        if let Some(index) = self.place_among(id, values) {
            let tolerances = values.iter().copied().map(tolerance).collect();
            let [nearest, tolerance] = [values.to_vec(), tolerances].map(|entries| {
                let table = self.graph.add_table(entries);
                self.node(Node::Lookup(table, index))
            });
            return (self.near(id, nearest, tolerance), nearest);
        }
        let mut cases = Vec::new();
        for &value in values {
            let tolerance = tolerance(value);
            let (value, tolerance) = (self.constant(value), self.constant(tolerance));
            cases.push((self.near(id, value, tolerance), value));
        }
        let tests: Vec<Id> = cases.iter().map(|&(test, _)| test).collect();
        let is_near = self.fold(Binary::Or, &tests, 0.0);
        let last = cases.len() - 1;
        (is_near, self.first_of(&cases[..last], cases[last].1))
    }

    /// The index of the value that `id` is near, if any is. `None` unless the values are so many
    /// and so even that a division beats comparing each.
    fn place_among(&mut self, id: Id, values: &[f64]) -> Option<Id> {
        let (first, count) = (values[0], values.len() as f64);
        let step = (values[values.len() - 1] - first) / (count - 1.0);
        let is_even =
            |(place, value): (usize, &f64)| ((value - first) / step - place as f64).abs() < 0.25;
        if values.len() < 6 || !values.iter().enumerate().all(is_even) {
            return None;
        }
        let [first, step, rounding, one, count] =
            [first, step, 1.5, 1.0, count].map(|value| self.constant(value));
        let offset = self.binary(Binary::Sub, id, first);
        let steps = self.binary(Binary::Div, offset, step);
        let raised = self.binary(Binary::Add, steps, rounding);
        let index = self.unary(Unary::Floor, raised);
        let index = self.binary(Binary::Max, index, one);
        Some(self.binary(Binary::Min, index, count))
    }
}

/// The values of one coordinate of a player's choice, unless it is real.
fn listed(choices: &[Choice], index: usize) -> Option<Vec<f64>> {
    let choice = choices
        .iter()
        .find(|choice| choice.variable.coordinates().contains(&index))?;
    match &choice.values {
        Values::Listed(set) => Some(set.coordinate(index - choice.variable.offset)),
        Values::Box(_) => None,
    }
}

fn tolerance(member: f64) -> f64 {
    MODE_TOLERANCE * member.abs().max(1.0)
}
