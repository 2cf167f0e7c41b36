//! Finite sets: the values of an action or of a discrete mode.

use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::value::{Shape, abridge, show};
use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::catalogue;
use crate::language::syntax::ast::{Argument, Expr, ExprKind, Operator};
use crate::model::limits;
use crate::model::span::Span;
use crate::model::{Binary, Id, Input, Node, Unary};

/// How close to a member of its set a mode must come, relative to members above 1.
const MODE_TOLERANCE: f64 = 1e-9;

#[derive(Debug, Clone)]
pub struct FiniteSet {
    /// In the order written, without repeats. Never empty, and all of one length.
    pub members: Vec<Vec<f64>>,
    pub labels: Vec<(String, Vec<f64>)>,
}

impl FiniteSet {
    fn new(mut members: Vec<Vec<f64>>, labels: Vec<(String, Vec<f64>)>) -> Self {
        let mut seen = FxHashSet::default();
        members
            .retain(|member| seen.insert(member.iter().map(|v| v.to_bits()).collect::<Vec<_>>()));
        Self { members, labels }
    }

    pub fn width(&self) -> usize {
        self.members[0].len()
    }

    /// The sorted values of one coordinate.
    pub fn coordinate(&self, index: usize) -> Vec<f64> {
        let mut values: Vec<f64> = self.members.iter().map(|member| member[index]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    }

    pub fn show(&self) -> String {
        let members = self.members.iter().map(|member| show(member));
        format!("{{{}}}", abridge(members, ", "))
    }
}

/// Every way to take one item from each list, joined; the last list varies fastest.
pub fn product<'s, T: Clone + 's>(lists: impl IntoIterator<Item = &'s [Vec<T>]>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![Vec::new()], |heads, tails| {
        let join = |head: Vec<T>| tails.iter().map(move |tail| [&head[..], tail].concat());
        heads.into_iter().flat_map(join).collect()
    })
}

pub fn is_near(value: f64, member: f64) -> bool {
    (value - member).abs() <= tolerance(member)
}

impl Checker<'_> {
    pub(super) fn finite_set(&mut self, expr: &Expr) -> Outcome<FiniteSet> {
        let set = match &*expr.bare().kind {
            ExprKind::Set(members) => self.listed_set(members)?,
            ExprKind::Call(name, _) if name.text == "linspace" => {
                let points = self.member(expr)?;
                FiniteSet::new(points.iter().map(|&p| vec![p]).collect(), Vec::new())
            }
            ExprKind::Chain(base, links)
                if links.len() == 1 && links[0].operator == Operator::Power =>
            {
                let base = self.finite_set(base)?;
                let power = self.whole(&links[0].operand, "the power of a set", 1)?;
                self.power_set(&base, power, expr.span)?
            }
            _ => return Err(catalogue::expected_set(expr.span).into()),
        };
        bound_set(set.members.len(), set.width(), expr.span)?;
        Ok(set)
    }

    fn member(&mut self, expr: &Expr) -> Outcome<Vec<f64>> {
        const WHAT: &str = "a member of a set";
        let value = self.constant(expr, WHAT)?;
        self.want_vector(&value, WHAT)?;
        self.want_finite(&value, WHAT)?;
        self.build.charge(value.ids.len())?;
        // Adding zero turns -0 into 0.
        let numbers = self.known_numbers(&value, WHAT)?;
        Ok(numbers.iter().map(|number| number + 0.0).collect())
    }

    fn listed_set(&mut self, written: &[Argument]) -> Outcome<FiniteSet> {
        self.warn_of_decimal_commas(written.iter().map(|member| &member.value));
        let members = self.each(written, |checker, member| checker.member(&member.value))?;
        let (mut labels, mut taken) = (Vec::new(), FxHashSet::default());
        for (member, value) in written.iter().zip(&members) {
            if value.len() != members[0].len() {
                let [expected, found] = [&members[0], value].map(|m| Shape::vector(m.len()));
                let what = "each member of this set";
                let error = catalogue::wrong_shape(member.value.span, what, expected, found);
                return Err(error
                    .label(written[0].value.span, expected.to_string())
                    .into());
            }
            if let Some(label) = member.name {
                if !taken.insert(label.text) {
                    return Err(catalogue::declared_twice(label.span, label.text).into());
                }
                labels.push((label.text.to_owned(), value.clone()));
            }
        }
        Ok(FiniteSet::new(members, labels))
    }

    fn power_set(&mut self, base: &FiniteSet, power: usize, span: Span) -> Outcome<FiniteSet> {
        let exponent = u32::try_from(power).unwrap_or(u32::MAX);
        let count = base.members.len().saturating_pow(exponent);
        let width = base.width().saturating_mul(power);
        bound_set(count, width, span)?;
        self.build.at = span;
        self.build.charge(count * width)?;
        let members = product(vec![&base.members[..]; power]);
        let mut labels = Vec::new();
        if base.labels.len() == base.members.len() {
            let longest = base.labels.iter().map(|(name, _)| name.len()).max();
            self.build
                .charge(count * power * longest.unwrap_or(0) / 8)?;
            let singles: Vec<Vec<_>> = base.labels.iter().map(|label| vec![label]).collect();
            for joint in product(vec![&singles[..]; power]) {
                let names: Vec<&str> = joint.iter().map(|(name, _)| name.as_str()).collect();
                let values = joint.iter().flat_map(|(_, values)| values).copied();
                labels.push((format!("[{}]", names.join(", ")), values.collect()));
            }
        }
        Ok(FiniteSet { members, labels })
    }

    /// The value of the mode `name`: moved onto its set if rounding took it off, and a fault if
    /// it is not near it.
    pub(super) fn confine(&mut self, ids: &[Id], set: &FiniteSet, name: &str) -> Outcome<Vec<Id>> {
        let outside =
            |value: &[f64], at| catalogue::outside_mode(at, name, show(value), set.show());
        let rule = catalogue::mode_rule(name, &set.show());
        let (mut confined, mut combinations) = (Vec::new(), 1_usize);
        self.build.charge(set.members.len() * ids.len())?;
        for (index, &id) in ids.iter().enumerate() {
            let values = set.coordinate(index);
            combinations = combinations.saturating_mul(values.len());
            if self.stays_among(id, &values) {
                confined.push(id);
                continue;
            }
            let snapped = self.build.snap(id, &values, &rule);
            if self.build.known(snapped).is_some_and(f64::is_nan) {
                let value = self.build.all_known(ids).or(self.build.all_known(&[id]));
                return Err(outside(&value.unwrap_or_default(), self.build.at).into());
            }
            confined.push(snapped);
        }
        if combinations > set.members.len() {
            let mut holds = self.build.is_member(&confined, set)?;
            if let Some(value) = self.build.all_known(&confined) {
                return match self.build.is_zero(holds) {
                    true => Err(outside(&value, self.build.at).into()),
                    false => Ok(confined),
                };
            }
            // The model lists a mode's values by coordinate, so a fit may try a combination that
            // no run reaches. That is no fault of the spec.
            if let Some(was_outside) = self.mode_is_outside(name, set, &confined)? {
                holds = self.build.binary(Binary::Or, holds, was_outside);
            }
            confined[0] = self.build.guard(holds, confined[0], &rule, confined[0]);
        }
        Ok(confined)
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
        Ok(Some(self.build.unary(crate::model::Unary::Not, was_inside)))
    }

    /// Whether every branch of `id` is plainly one of the sorted `values`.
    fn stays_among(&self, id: Id, values: &[f64]) -> bool {
        let is_member = |value: &f64| values.binary_search_by(|v| v.total_cmp(value)).is_ok();
        self.outcomes(id)
            .is_some_and(|all| all.iter().all(is_member))
    }

    /// The values that `id` can take, if it only chooses among constants, modes and actions.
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
                    values.extend(
                        state
                            .set
                            .as_ref()?
                            .coordinate(index - state.variable.offset),
                    );
                }
                Node::Input(Input::Action(index)) => {
                    let mut actions = self.parts.actions.iter();
                    let (action, set) = actions.find(|(a, _)| a.coordinates().contains(&index))?;
                    values.extend(set.coordinate(index - action.offset));
                }
                _ => return None,
            }
        }
        Some(values)
    }
}

impl Builder {
    pub(super) fn is_member(&mut self, ids: &[Id], set: &FiniteSet) -> Outcome<Id> {
        self.charge(set.members.len() * ids.len())?;
        let mut matches = Vec::new();
        for member in &set.members {
            let equal = |(&id, &value): (&Id, &f64)| {
                let value = self.constant(value);
                self.binary(Binary::Equal, id, value)
            };
            let tests: Vec<Id> = ids.iter().zip(member).map(equal).collect();
            matches.push(self.fold(Binary::And, &tests, 1.0));
        }
        Ok(self.fold(Binary::Or, &matches, 0.0))
    }

    fn snap(&mut self, id: Id, values: &[f64], rule: &str) -> Id {
        let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
        let closest = gaps.fold(f64::INFINITY, f64::min);
        let tolerance = |value: f64| tolerance(value).min(closest / 1000.0);
        if let Some(index) = self.place_among(id, values) {
            let tolerances = values.iter().copied().map(tolerance).collect();
            let [nearest, tolerance] = [values.to_vec(), tolerances].map(|entries| {
                let table = self.graph.add_table(entries);
                self.node(Node::Lookup(table, index))
            });
            let is_near = self.near(id, nearest, tolerance);
            return self.guard(is_near, nearest, rule, id);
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
        let snapped = self.first_of(&cases[..last], cases[last].1);
        self.guard(is_near, snapped, rule, id)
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

fn tolerance(member: f64) -> f64 {
    MODE_TOLERANCE * member.abs().max(1.0)
}

fn bound_set(members: usize, width: usize, span: Span) -> Outcome<usize> {
    at_most(members, limits::ACTIONS, "members in a set", span)?;
    let what = "coordinates in a member of a set";
    at_most(width, limits::ACTION_DIMENSION, what, span)
}
