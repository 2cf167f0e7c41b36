//! `law in lo..hi`: a law conditioned on a closed range.
//!
//! Where the range is constant in the units of the standard variate, the source itself is
//! truncated, and the noise keeps the form that can be coupled. Any other range is drawn from by
//! inverting the law's CDF between its ends.

use super::draw::{Form, Variates};
use super::value::Value;
use super::{Checker, Outcome};
use crate::language::diagnostic::catalogue;
use crate::model::law::{Family, LEAST_MASS, LEAST_SHARE, Law, Truncated};
use crate::model::span::Span;
use crate::model::{Binary, Id, Node, Unary};

const INFINITY: f64 = f64::INFINITY;

/// One component's range, in the noise's own units.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub low: Id,
    pub high: Id,
    pub span: Span,
}

/// How far an end of a range lies from a law's location.
enum Offset {
    Fixed(f64),
    /// This many times the scale.
    Scales(f64),
}

impl Range {
    pub(super) fn of(bounds: Option<&[Value; 2]>, component: usize) -> Option<Self> {
        bounds.map(|[low, high]| Self {
            low: low.spread(component),
            high: high.spread(component),
            span: low.span.to(high.span),
        })
    }
}

impl Checker<'_> {
    pub(super) fn truncated(
        &mut self,
        form: Form,
        range: Range,
        from: &mut Variates,
    ) -> Outcome<Id> {
        self.build.at = range.span;
        if self.build.is_zero(form.scale) {
            let value = self.placed(form, form.scale);
            let is_inside = self.is_within(value, range);
            return self.with_mass(is_inside, value, range);
        }
        let shape = self
            .build
            .known(form.first)
            .zip(self.build.known(form.second));
        let law = shape.and_then(|(first, second)| form.family.law(first, second));
        if let Some((law, ends)) = law.zip(self.fixed_ends(form, range)) {
            Truncated::new(law, ends).ok_or_else(|| catalogue::no_mass(range.span))?;
            let (least, most) = law.support();
            let ends = (ends.0.max(least), ends.1.min(most));
            let standard =
                self.source_within(law, Some(ends).filter(|&ends| ends != (least, most)), from)?;
            return Ok(self.placed(form, standard));
        }
        let uniform = self.variate(Law::Uniform, from)?;
        self.build.at = range.span;
        let mut ends = self.standard_ends(form, range);
        let mut kept = range;
        if form.family.is_discrete() {
            kept.low = self.build.unary(Unary::Ceil, range.low);
            kept.high = self.build.unary(Unary::Floor, range.high);
            let one = self.build.constant(1.0);
            ends = [self.build.binary(Binary::Sub, kept.low, one), kept.high];
        }
        let standard = self.between_ends(form, ends, uniform, range)?;
        let value = self.placed(form, standard);
        let raised = self.build.binary(Binary::Max, value, kept.low);
        Ok(self.build.binary(Binary::Min, raised, kept.high))
    }

    /// The part of `low..high` that lies in `range`, as its start and its width.
    pub(super) fn narrowed(
        &mut self,
        low: Id,
        high: Id,
        width: Id,
        range: Range,
    ) -> Outcome<(Id, Id)> {
        self.build.at = range.span;
        let build = &mut self.build;
        let start = build.binary(Binary::Max, low, range.low);
        let end = build.binary(Binary::Min, high, range.high);
        let kept = build.binary(Binary::Sub, end, start);
        let zero = build.constant(0.0);
        let is_wide = build.binary(Binary::Less, zero, width);
        let [some, point] =
            [Binary::Less, Binary::LessEqual].map(|test| build.binary(test, zero, kept));
        let has_mass = build.select(is_wide, some, point);
        Ok((start, self.with_mass(has_mass, kept, range)?))
    }

    pub(super) fn is_within(&mut self, value: Id, range: Range) -> Id {
        let above = self.build.binary(Binary::LessEqual, range.low, value);
        let below = self.build.binary(Binary::LessEqual, value, range.high);
        self.build.binary(Binary::And, above, below)
    }

    /// `value`, checked now if that can be done and guarded otherwise.
    pub(super) fn with_mass(&mut self, holds: Id, value: Id, range: Range) -> Outcome<Id> {
        if self.build.known(holds).is_some_and(|holds| holds != 1.0) {
            return Err(catalogue::no_mass(range.span).into());
        }
        Ok(self.build.guard(holds, value, catalogue::MASS_RULE, value))
    }

    /// The range in standard units, if that is constant. Each end is moved in until rounding
    /// cannot carry the noise past the end as written.
    fn fixed_ends(&self, form: Form, range: Range) -> Option<(f64, f64)> {
        let known = |id| self.build.known(id);
        let end = |bound: Id, inward: f64| {
            let (location, bound) = match known(bound) {
                Some(bound) if bound.is_infinite() => return Some(bound),
                Some(bound) if form.is_exponent && bound <= 0.0 => return Some(-INFINITY),
                Some(bound) if form.is_exponent || !self.build.is_zero(form.location) => {
                    (known(form.location)?, bound)
                }
                _ if form.is_exponent => return None,
                _ => match self.offset(bound, form)? {
                    Offset::Fixed(0.0) => return Some(0.0),
                    Offset::Fixed(offset) => (0.0, offset),
                    Offset::Scales(count) => return Some(count),
                },
            };
            let scale = known(form.scale)?;
            let (inner, outer): (f64, fn(f64) -> f64) = match form.is_exponent {
                true => (libm::log(bound), libm::exp),
                false => (bound, std::convert::identity),
            };
            let mut end = (inner - location) / scale;
            let mut stride = (f64::EPSILON * end.abs()).max(f64::MIN_POSITIVE);
            while end.is_finite() && inward * outer(location + scale * end) < inward * bound {
                end += inward * stride;
                stride *= 2.0;
            }
            Some(end)
        };
        end(range.low, 1.0).zip(end(range.high, -1.0))
    }

    /// Reads `location + 2`, `location - 3 * scale` and the like.
    fn offset(&self, bound: Id, form: Form) -> Option<Offset> {
        let (graph, location) = (&self.build.graph, form.location);
        let (sign, rest) = match graph.node(bound) {
            _ if self.build.is_zero(location) => (1.0, bound),
            _ if bound == location => return Some(Offset::Fixed(0.0)),
            Node::Binary(Binary::Add, a, rest) | Node::Binary(Binary::Add, rest, a)
                if a == location =>
            {
                (1.0, rest)
            }
            Node::Binary(Binary::Sub, a, rest) if a == location => (-1.0, rest),
            _ => return None,
        };
        let scale = match graph.node(form.scale) {
            Node::Binary(Binary::Guard, _, scale) => scale,
            _ => form.scale,
        };
        let count = match graph.node(rest) {
            Node::Constant(bits) => return Some(Offset::Fixed(sign * f64::from_bits(bits))),
            _ if rest == scale => 1.0,
            Node::Unary(Unary::Neg, a) if a == scale => -1.0,
            Node::Binary(Binary::Mul, a, count) | Node::Binary(Binary::Mul, count, a)
                if a == scale =>
            {
                graph.as_constant(count)?
            }
            _ => return None,
        };
        Some(Offset::Scales(sign * count))
    }

    /// The range in standard units. Under a scale of 0 it is everything or nothing.
    fn standard_ends(&mut self, form: Form, range: Range) -> [Id; 2] {
        let build = &mut self.build;
        let [zero, least, most] = [0.0, -INFINITY, INFINITY].map(|value| build.constant(value));
        let has_spread = build.binary(Binary::Less, zero, form.scale);
        let ends = [(range.low, Binary::LessEqual), (range.high, Binary::Less)];
        ends.map(|(mut end, is_before)| {
            if form.is_exponent {
                end = build.binary(Binary::Max, end, zero);
                end = build.unary(Unary::Log, end);
            }
            if build.known(end).is_some_and(f64::is_infinite) {
                return end;
            }
            let offset = build.binary(Binary::Sub, end, form.location);
            let standard = build.binary(Binary::Div, offset, form.scale);
            let is_before = build.binary(is_before, offset, zero);
            let limit = build.select(is_before, least, most);
            build.select(has_spread, standard, limit)
        })
    }

    /// A standard variate above `low` and at most `high`. Doubles resolve a CDF only in its lower
    /// tail, so a range in the upper tail is moved there if the law allows it.
    fn between_ends(
        &mut self,
        form: Form,
        [low, high]: [Id; 2],
        uniform: Id,
        range: Range,
    ) -> Outcome<Id> {
        let zero = self.build.constant(0.0);
        match form.family {
            Family::Normal | Family::Laplace | Family::StudentT => {
                let is_upper = self.build.binary(Binary::Less, zero, low);
                let ends = [(low, high), (high, low)].map(|(end, other)| {
                    let mirrored = self.build.unary(Unary::Neg, other);
                    self.build.select(is_upper, mirrored, end)
                });
                let drawn = self.inverted(form, ends, uniform, range)?;
                let mirrored = self.build.unary(Unary::Neg, drawn);
                Ok(self.build.select(is_upper, mirrored, drawn))
            }
            Family::Exponential => {
                let start = self.build.binary(Binary::Max, low, zero);
                let width = self.build.binary(Binary::Sub, high, start);
                let excess = self.inverted(form, [zero, width], uniform, range)?;
                Ok(self.build.binary(Binary::Add, start, excess))
            }
            _ => self.inverted(form, [low, high], uniform, range),
        }
    }

    fn inverted(&mut self, form: Form, ends: [Id; 2], uniform: Id, range: Range) -> Outcome<Id> {
        let Form {
            family,
            first,
            second,
            ..
        } = form;
        let build = &mut self.build;
        let [under, to_high] = ends.map(|end| build.node(Node::Cdf(family, first, second, end)));
        let mass = build.binary(Binary::Sub, to_high, under);
        let [share, least, almost_one] =
            [LEAST_SHARE, LEAST_MASS, 1.0_f64.next_down()].map(|value| build.constant(value));
        let resolved = build.binary(Binary::Mul, share, to_high);
        let needed = build.binary(Binary::Max, resolved, least);
        let is_enough = build.binary(Binary::LessEqual, needed, mass);
        let mass = self.with_mass(is_enough, mass, range)?;
        let build = &mut self.build;
        let within = build.binary(Binary::Mul, mass, uniform);
        let probability = build.binary(Binary::Add, under, within);
        // The sum can round up to 1, where a quantile is infinite.
        let probability = build.binary(Binary::Min, probability, almost_one);
        Ok(build.node(Node::Quantile(family, first, second, probability)))
    }
}
