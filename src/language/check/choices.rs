//! Laws on a list of values: `categorical` and `choice`.

use super::draw::{Draw, Variates};
use super::parameters::parameter;
use super::truncation::Range;
use super::value::{Shape, Value};
use super::{Checker, Outcome, REPORTED};
use crate::language::diagnostic::{catalogue, number};
use crate::model::law::Law;
use crate::model::span::Span;
use crate::model::{Binary, Id};

/// How far a sum of weights may be from 1.
const WEIGHT_TOLERANCE: f64 = 1e-9;

/// The outcomes that can be drawn, by their index in the list.
struct Thresholds {
    /// Each is drawn if a uniform variate is below its threshold, and no earlier one is drawn.
    cases: Vec<(Id, usize)>,
    /// This one takes what rounding leaves.
    last: usize,
    /// Whether the weights sum to 1, and their sum.
    sums_to_one: Id,
    total: Id,
}

impl Checker<'_> {
    /// Independent draws of an entry of `values`, or one draw of a row if it is a matrix. Without
    /// `values` they are 1, 2, ...; without `weights` they are equally likely.
    pub(super) fn listed(
        &mut self,
        [values, weights]: [Option<&Value>; 2],
        bounds: Option<&[Value; 2]>,
        draw: &mut Draw,
        span: Span,
    ) -> Outcome<Vec<Id>> {
        let values = match (values, weights) {
            (Some(values), _) if !values.shape.is_flat() => values.clone(),
            (Some(values), _) => Value::vector(values.ids.to_vec(), values.span),
            (None, weights) => {
                let weights = weights.ok_or(REPORTED)?;
                let numbers = (1..=weights.ids.len()).map(|n| self.build.constant(n as f64));
                Value::vector(numbers.collect(), weights.span)
            }
        };
        let Shape { rows, columns } = values.shape;
        let weights = weights.cloned().unwrap_or_else(|| {
            Value::vector(vec![self.build.constant(1.0 / rows as f64); rows], span)
        });
        self.want_vector(&weights, "`weights`")?;
        if weights.ids.len() != rows {
            let error = catalogue::weight_count(weights.span, weights.ids.len(), rows);
            return Err(error.label(values.span, values.describe()).into());
        }
        let weight = |index| self.not_negative(parameter("weights", &weights, index));
        let checked = (0..rows).map(weight).collect::<Outcome<Vec<Id>>>()?;
        let whole = self.thresholds(&checked, weights.span)?;

        let row = Value::vector(values.row(0).to_vec(), values.span);
        let count = self
            .components(&[("values", row)], bounds, draw)?
            .unwrap_or(1);
        let together = if columns == 1 { 1 } else { count };
        let mut drawn = Vec::new();
        for start in (0..count).step_by(together) {
            let ranges: Option<Vec<Range>> = (start..start + together)
                .map(|index| Range::of(bounds, index))
                .collect();
            let kept = ranges.map(|ranges| self.kept(&whole, &checked, &values, &ranges));
            let from = &mut draw.component(start, count / together, span);
            drawn.extend(self.drawn_row(
                kept.transpose()?.as_ref().unwrap_or(&whole),
                &values,
                from,
            )?);
        }
        Ok(drawn)
    }

    fn thresholds(&mut self, weights: &[Id], span: Span) -> Outcome<Thresholds> {
        let (mut cases, total) = self.running_sums(weights);
        let [one, tolerance] = [1.0, WEIGHT_TOLERANCE].map(|value| self.build.constant(value));
        let sums_to_one = self.build.near(total, one, tolerance);
        if let Some(sum) = self
            .build
            .known(total)
            .filter(|_| self.build.is_zero(sums_to_one))
        {
            return Err(catalogue::weights_sum(span, number(sum)).into());
        }
        let (_, last) = cases.pop().ok_or(REPORTED)?;
        Ok(Thresholds {
            cases,
            last,
            sums_to_one,
            total,
        })
    }

    /// The sum up to each weight that is not a constant zero, and the sum of all.
    fn running_sums(&mut self, weights: &[Id]) -> (Vec<(Id, usize)>, Id) {
        let (mut sums, mut total) = (Vec::new(), None);
        for (index, &weight) in weights.iter().enumerate() {
            if !self.build.is_zero(weight) {
                let sum = total.map_or(weight, |total| {
                    self.build.binary(Binary::Add, total, weight)
                });
                sums.push((sum, index));
                total = Some(sum);
            }
        }
        (sums, total.unwrap_or_else(|| self.build.constant(0.0)))
    }

    /// The law given that each entry of the row is in its range.
    fn kept(
        &mut self,
        whole: &Thresholds,
        weights: &[Id],
        values: &Value,
        ranges: &[Range],
    ) -> Outcome<Thresholds> {
        self.build.at = ranges[0].span;
        self.build.charge(values.ids.len())?;
        let zero = self.build.constant(0.0);
        let keep = |(row, &weight): (usize, &Id)| {
            let entries = values.row(row).iter().zip(ranges);
            let tests: Vec<Id> = entries
                .map(|(&value, &range)| self.is_within(value, range))
                .collect();
            let is_inside = self.build.fold(Binary::And, &tests, 1.0);
            self.build.select(is_inside, weight, zero)
        };
        let weights: Vec<Id> = weights.iter().enumerate().map(keep).collect();
        let (mut cases, mass) = self.running_sums(&weights);
        let has_mass = self.build.binary(Binary::Less, zero, mass);
        let mass = self.with_mass(has_mass, mass, ranges[0])?;
        for (sum, _) in &mut cases {
            *sum = self.build.binary(Binary::Div, *sum, mass);
        }
        // A lone outcome keeps its test, which is what carries the guard.
        let last = cases.last().ok_or(REPORTED)?.1;
        cases.truncate((cases.len() - 1).max(1));
        Ok(Thresholds {
            cases,
            last,
            ..*whole
        })
    }

    fn drawn_row(
        &mut self,
        law: &Thresholds,
        values: &Value,
        from: &mut Variates,
    ) -> Outcome<Vec<Id>> {
        let guard = |checker: &mut Self, id| {
            checker
                .build
                .guard(law.sums_to_one, id, catalogue::WEIGHTS_RULE, law.total)
        };
        let mut cases = law.cases.clone();
        let mut last = values.row(law.last).to_vec();
        // The first test is made on every draw.
        match cases.first_mut() {
            Some((first, _)) => *first = guard(self, *first),
            None => last
                .iter_mut()
                .for_each(|value| *value = guard(self, *value)),
        }
        let uniform = self.variate(Law::Uniform, from)?;
        self.build.charge(cases.len() * last.len())?;
        for (threshold, _) in &mut cases {
            *threshold = self.build.binary(Binary::Less, uniform, *threshold);
        }
        let component = |(column, &last): (usize, &Id)| {
            let case = |&(test, row): &(Id, usize)| (test, values.at(row, column));
            let cases: Vec<_> = cases.iter().map(case).collect();
            self.build.first_of(&cases, last)
        };
        Ok(last.iter().enumerate().map(component).collect())
    }
}
