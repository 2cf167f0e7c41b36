//! Finite sets: the values of an action or of a discrete mode.

use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::value::{Shape, abridge, show};
use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::catalogue;
use crate::language::syntax::ast::{Argument, Expr, ExprKind, Operator};
use crate::model::limits;
use crate::model::span::Span;
use crate::model::{Binary, Id};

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
}

impl Builder {
    pub(super) fn is_member(&mut self, ids: &[Id], set: &FiniteSet) -> Outcome<Id> {
        self.charge(set.members.len() * ids.len())?;
        let mut matches = Vec::new();
        for member in &set.members {
            let equal = |(&id, &value): (&Id, &f64)| {
                let value = self.constant(value);
                self.written(Binary::Equal, id, value)
            };
            let tests: Vec<Id> = ids.iter().zip(member).map(equal).collect();
            matches.push(self.fold(Binary::And, &tests, 1.0));
        }
        Ok(self.fold(Binary::Or, &matches, 0.0))
    }
}

pub(super) fn bound_set(members: usize, width: usize, span: Span) -> Outcome<usize> {
    at_most(members, limits::ACTIONS, "members in a set", span)?;
    let what = "coordinates in a member of a set";
    at_most(width, limits::ACTION_DIMENSION, what, span)
}
