//! Laws, lowered to arithmetic on fresh standard variates.
//!
//! Wherever a law allows it, a component is `location + scale * source`, which is the form that
//! the coupling analysis looks for. So a guard goes around a parameter, never around a variate.

use super::arguments::{Signature, choice, signature};
use super::draw::{Draw, Form, Variates};
use super::parameters::{Parameter, parameter};
use super::truncation::Range;
use super::value::{Shape, Value};
use super::{Checker, Outcome};
use crate::language::diagnostic::catalogue;
use crate::language::syntax::ast::{Argument, Expr, ExprKind};
use crate::model::law::{Family, Law};
use crate::model::span::Span;
use crate::model::{Binary, Id, Node, Unary};

#[rustfmt::skip]
pub const LAWS: &[Signature] = &[
    signature("normal", &["mean", "sd", "var", "cov"], "Gaussian, with one of `sd`, `var` and `cov`")
        .positional(1).required(1),
    signature("uniform", &["lo", "hi"], "uniform between two bounds"),
    signature("triangular", &["lo", "mode", "hi"], "triangular, with its peak at `mode`"),
    signature("laplace", &["mean", "scale"], "double exponential").positional(1),
    signature("exponential", &["rate"], "exponential, with mean 1 / rate").positional(0),
    signature("gamma", &["shape", "scale"], "gamma, with mean shape * scale").positional(0),
    signature("beta", &["a", "b"], "beta, between 0 and 1"),
    signature("lognormal", &["mu", "sd"], "the exponential of normal(mu, sd = sd)").positional(1),
    signature("student_t", &["df"], "Student's t, with `df` degrees of freedom"),
    signature("weibull", &["shape", "scale"], "Weibull, with P(w > x) = exp(-(x / scale)^shape)").positional(0),
    signature("poisson", &["mean"], "Poisson: the number of events, when `mean` are expected"),
    signature("binomial", &["n", "p"], "the number of successes in n trials, each with probability p"),
    signature("bernoulli", &["p"], "a condition that holds with probability p"),
    signature("categorical", &["weights"], "1, 2, ... with the given probabilities"),
    signature("choice", &["values", "weights"], "one of the values, or of a matrix's rows, with the given probabilities")
        .required(1),
    signature("empirical", &["file", "column", "columns"], "a row of a CSV file beside the spec, each equally likely")
        .positional(1).required(1),
];

impl Checker<'_> {
    pub(super) fn law(&mut self, expr: &Expr, draw: &mut Draw) -> Outcome<Value> {
        let (expr, range) = match &*expr.kind {
            ExprKind::In(law, range) => (law.bare(), Some(range)),
            _ => (expr, None),
        };
        let span = expr.span;
        let (law, arguments) = choice(expr, "law", LAWS)?;
        if law.name == "normal" {
            self.refuse_decimal_comma(law, arguments)?;
            self.want_one_spread(arguments, span)?;
        }
        let bound = self.bind(law, arguments, span)?;
        let given = law.parameters.iter().zip(bound.iter().copied());
        let given: Vec<_> = given.filter_map(|(&name, e)| Some((name, e?))).collect();
        let bounds = range
            .map(|range| self.bounds(law, &given, range))
            .transpose()?;
        let bounds = bounds.as_ref();
        if law.name == "empirical" {
            return self.empirical(&bound, draw, span);
        }
        let given = self.each(given, |checker, (name, expr)| {
            let value = checker.expr(expr)?;
            checker.want_numbers(&value)?;
            checker.want_finite(&value, &format!("`{name}`"))?;
            Ok((name, value))
        })?;
        let ids = match &given[..] {
            [("weights", weights)] => self.listed([None, Some(weights)], bounds, draw, span)?,
            [("values", values), weights @ ..] => {
                let weights = weights.first().map(|(_, weights)| weights);
                self.listed([Some(values), weights], bounds, draw, span)?
            }
            [_, ("cov", cov)] if !cov.shape.is_scalar() => {
                let count = self
                    .components(&given[..1], None, draw)?
                    .unwrap_or(cov.shape.rows);
                self.correlated(&given[0].1, cov, count, draw, span)?
            }
            _ => self.independent(law.name, &given, bounds, draw, span)?,
        };
        let value = Value::vector(ids, span).conditions_if(law.name == "bernoulli");
        self.want_finite(&value, "a draw")?;
        Ok(value)
    }

    /// The ends of the range that a law is conditioned on.
    fn bounds(
        &mut self,
        law: Signature,
        given: &[(&str, &Expr)],
        range: &Expr,
    ) -> Outcome<[Value; 2]> {
        let refuse =
            |what, instead| Err(catalogue::cannot_truncate(range.span, what, instead).into());
        match (law.name, given) {
            ("empirical", _) => return refuse("`empirical`", catalogue::INSTEAD_OF_EMPIRICAL),
            ("bernoulli", _) => return refuse("`bernoulli`", catalogue::INSTEAD_OF_BERNOULLI),
            (_, [_, ("cov", _)]) => return refuse("a law with `cov`", catalogue::INSTEAD_OF_COV),
            _ => {}
        }
        let ExprKind::Range(low, high) = &*range.bare().kind else {
            return Err(catalogue::expected_law_range(range.span).into());
        };
        let (low, high) = (self.expr(low), self.expr(high));
        let (low, high) = (low?, high?);
        self.each([&low, &high], |checker, end| checker.want_numbers(end))?;
        if low.shape.spread(high.shape).is_some() {
            self.want_ordered(&low, &high)?;
        }
        Ok([low, high])
    }

    fn want_one_spread(&self, arguments: &[Argument], call: Span) -> Outcome<()> {
        if let [mean, spread] = arguments
            && spread.name.is_none()
        {
            let span = spread.span();
            let error = catalogue::unnamed_spread(span, self.quote(mean.span()), self.quote(span));
            let named = |name| format!("{name} = {}", self.source(span));
            let forms = ["sd", "var", "cov"].into_iter();
            return Err(forms.fold(error, |e, name| e.fix(span, named(name))).into());
        }
        let names = || arguments.iter().filter_map(|argument| argument.name);
        if let Some(second) = names()
            .filter(|n| matches!(n.text, "sd" | "var" | "cov"))
            .nth(1)
        {
            return Err(catalogue::several_spreads(second.span).into());
        }
        if arguments.len() < 2 && names().all(|name| name.text == "mean") {
            return Err(catalogue::missing_spread(call).into());
        }
        Ok(())
    }

    /// The number of components, if the type, a parameter or the range fixes it.
    pub(super) fn components(
        &self,
        given: &[(&str, Value)],
        bounds: Option<&[Value; 2]>,
        draw: &Draw,
    ) -> Outcome<Option<usize>> {
        let mut fixed = draw.declared;
        let given = given
            .iter()
            .map(|(name, value)| (format!("`{name}`"), value));
        let ends = bounds
            .into_iter()
            .flatten()
            .map(|end| ("an end of the range".into(), end));
        for (what, value) in given
            .chain(ends)
            .filter(|(_, value)| !value.shape.is_scalar())
        {
            if !value.shape.is_vector() {
                let error =
                    catalogue::wrong_shape(value.span, &what, "a scalar or a vector", value.shape);
                return Err(match &*what {
                    "`sd`" | "`var`" => error.hint(catalogue::COVARIANCE_SHAPE).into(),
                    _ => error.into(),
                });
            }
            let (count, origin) = *fixed.get_or_insert((value.shape.rows, value.span));
            if count != value.shape.rows {
                let shape = Shape::vector(count);
                let error = self.wrong_shape(value, shape, &what);
                return Err(error.label(origin, shape.to_string()).into());
            }
        }
        Ok(fixed.map(|(count, _)| count))
    }

    fn independent(
        &mut self,
        law: &str,
        given: &[(&'static str, Value)],
        bounds: Option<&[Value; 2]>,
        draw: &mut Draw,
        span: Span,
    ) -> Outcome<Vec<Id>> {
        let count = self.components(given, bounds, draw)?.unwrap_or(1);
        let component = |index| {
            let parameters = given
                .iter()
                .map(|(name, value)| parameter(name, value, index));
            let parameters: Vec<Parameter> = parameters.collect();
            self.component(
                law,
                &parameters,
                Range::of(bounds, index),
                &mut draw.component(index, count, span),
            )
        };
        (0..count).map(component).collect()
    }

    fn component(
        &mut self,
        law: &str,
        given: &[Parameter],
        range: Option<Range>,
        from: &mut Variates,
    ) -> Outcome<Id> {
        match (law, given) {
            ("uniform", &[low, high]) => {
                let (mut start, mut width) = (low.id, self.width(low, high)?);
                if let Some(range) = range {
                    (start, width) = self.narrowed(low.id, high.id, width, range)?;
                }
                if self.build.is_zero(width) {
                    return Ok(start);
                }
                let standard = self.variate(Law::Uniform, from)?;
                Ok(self.affine(start, width, standard))
            }
            ("bernoulli", &[p]) => {
                let p = self.probability(p)?;
                let uniform = self.variate(Law::Uniform, from)?;
                Ok(self.build.binary(Binary::Less, uniform, p))
            }
            _ => {
                let form = self.form(law, given)?;
                if let Some(range) = range {
                    return self.truncated(form, range, from);
                }
                let standard = self.standard(form, from)?;
                Ok(self.placed(form, standard))
            }
        }
    }

    fn form(&mut self, law: &str, given: &[Parameter]) -> Outcome<Form> {
        let (zero, one) = (self.build.constant(0.0), self.build.constant(1.0));
        let (family, [first, second], [location, scale]) = match (law, given) {
            ("normal" | "lognormal", &[mean, spread]) => {
                let mut sd = self.not_negative(spread)?;
                if spread.name != "sd" {
                    sd = self.build.unary(Unary::Sqrt, sd);
                }
                (Family::Normal, [zero; 2], [mean.id, sd])
            }
            ("triangular", &[low, mode, high]) => {
                let width = self.width(low, high)?;
                let rule = "`mode` must lie between `lo` and `hi`";
                let mode = self.between(mode, low.id, high.id, rule)?;
                let rise = self.build.binary(Binary::Sub, mode, low.id);
                let relative = self.build.binary(Binary::Div, rise, width);
                let is_wide = self.build.binary(Binary::Less, zero, width);
                let relative = self.build.select(is_wide, relative, zero);
                (Family::Triangular, [relative, zero], [low.id, width])
            }
            ("laplace", &[mean, scale]) => (
                Family::Laplace,
                [zero; 2],
                [mean.id, self.not_negative(scale)?],
            ),
            ("exponential", &[rate]) => {
                let rate = self.positive(rate)?;
                let mean = self.build.binary(Binary::Div, one, rate);
                (Family::Exponential, [zero; 2], [zero, mean])
            }
            ("gamma" | "weibull", &[shape, scale]) => {
                let family = if law == "gamma" {
                    Family::Gamma
                } else {
                    Family::Weibull
                };
                (
                    family,
                    [self.positive(shape)?, zero],
                    [zero, self.not_negative(scale)?],
                )
            }
            ("beta", &[a, b]) => (
                Family::Beta,
                [self.positive(a)?, self.positive(b)?],
                [zero, one],
            ),
            ("student_t", &[df]) => (Family::StudentT, [self.positive(df)?, zero], [zero, one]),
            ("poisson", &[mean]) => (
                Family::Poisson,
                [self.expected_count(mean)?, zero],
                [zero, one],
            ),
            ("binomial", &[n, p]) => (
                Family::Binomial,
                [self.trials(n)?, self.probability(p)?],
                [zero, one],
            ),
            _ => unreachable!("the arguments were bound to the signature of `{law}`"),
        };
        let is_exponent = law == "lognormal";
        Ok(Form {
            family,
            first,
            second,
            location,
            scale,
            is_exponent,
        })
    }

    /// A source of its own if the law is continuous and its shape is constant.
    fn standard(&mut self, form: Form, from: &mut Variates) -> Outcome<Id> {
        let Form {
            family,
            first,
            second,
            scale,
            ..
        } = form;
        // Certificates fix which laws use up a source although their scale is 0.
        if self.build.is_zero(scale)
            && matches!(
                family,
                Family::Normal | Family::Laplace | Family::Exponential
            )
        {
            return Ok(scale);
        }
        let shape = self.build.known(first).zip(self.build.known(second));
        if let Some(law) = shape.and_then(|(first, second)| family.law(first, second)) {
            return self.variate(law, from);
        }
        let uniform = self.variate(Law::Uniform, from)?;
        Ok(self
            .build
            .node(Node::Quantile(family, first, second, uniform)))
    }

    /// The noise, from its standard variate.
    pub(super) fn placed(&mut self, form: Form, standard: Id) -> Id {
        let value = self.affine(form.location, form.scale, standard);
        match form.is_exponent {
            true => self.build.unary(Unary::Exp, value),
            false => value,
        }
    }

    fn affine(&mut self, location: Id, scale: Id, standard: Id) -> Id {
        if self.build.is_zero(scale) {
            return location;
        }
        let offset = self.build.binary(Binary::Mul, scale, standard);
        self.build.binary(Binary::Add, location, offset)
    }
}
