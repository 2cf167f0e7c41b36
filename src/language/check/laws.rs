//! Laws, lowered to arithmetic on fresh standard variates.
//!
//! Wherever a law allows it, a component is `location + scale * source`, which is the form that
//! the coupling analysis looks for. So a guard goes around a parameter, never around a variate.

use super::arguments::{Signature, choice, signature};
use super::value::{Shape, Value};
use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::{catalogue, number};
use crate::language::syntax::ast::{Argument, Expr};
use crate::model::law::{Family, Law};
use crate::model::limits;
use crate::model::span::Span;
use crate::model::{Binary, Id, Input, Node, Source, Unary};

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
    signature("bernoulli", &["p"], "a condition that holds with probability p"),
    signature("categorical", &["weights"], "1, 2, ... with the given probabilities"),
    signature("empirical", &["file"], "a row of a CSV file beside the spec, each equally likely"),
];

/// How far a sum of weights may be from 1.
const WEIGHT_TOLERANCE: f64 = 1e-9;

/// One noise, or one state of an `initial` line, being drawn.
pub struct Draw<'d> {
    pub name: &'d str,
    /// The number of components, and where that was declared.
    pub declared: Option<(usize, Span)>,
    pub sources: &'d mut Vec<Source>,
}

/// One component of a parameter.
#[derive(Clone, Copy)]
struct Parameter {
    name: &'static str,
    id: Id,
    span: Span,
    /// Its index, if the parameter is a vector.
    entry: Option<usize>,
}

/// Where the variates of one component come from.
pub(super) struct Variates<'v> {
    name: String,
    sources: &'v mut Vec<Source>,
    law: Span,
}

impl Draw<'_> {
    pub(super) fn component(&mut self, index: usize, count: usize, law: Span) -> Variates<'_> {
        let name = match count {
            1 => self.name.into(),
            _ => format!("{}[{}]", self.name, index + 1),
        };
        let sources = &mut *self.sources;
        Variates { name, sources, law }
    }
}

impl Checker<'_> {
    pub(super) fn law(&mut self, expr: &Expr, draw: &mut Draw) -> Outcome<Value> {
        let span = expr.span;
        let (law, arguments) = choice(expr, "law", LAWS)?;
        if law.name == "normal" {
            self.refuse_decimal_comma(law, arguments)?;
            self.want_one_spread(arguments, span)?;
        }
        let bound = self.bind(law, arguments, span)?;
        let given = law.parameters.iter().zip(bound);
        let given: Vec<_> = given.filter_map(|(&name, e)| Some((name, e?))).collect();
        if law.name == "empirical" {
            return self.empirical(given[0].1, draw, span);
        }
        let given = self.each(given, |checker, (name, expr)| {
            let value = checker.expr(expr)?;
            checker.want_numbers(&value)?;
            checker.want_finite(&value, &format!("`{name}`"))?;
            Ok((name, value))
        })?;
        let ids = match &given[..] {
            [("weights", weights)] => self.categorical(weights, draw, span)?,
            [_, ("cov", cov)] if !cov.shape.is_scalar() => {
                let count = self
                    .components(&given[..1], draw)?
                    .unwrap_or(cov.shape.rows);
                self.correlated(&given[0].1, cov, count, draw, span)?
            }
            _ => self.independent(law.name, &given, draw, span)?,
        };
        let value = Value::vector(ids, span).conditions_if(law.name == "bernoulli");
        self.want_finite(&value, "a draw")?;
        Ok(value)
    }

    pub(super) fn variate(&mut self, law: Law, from: &mut Variates) -> Outcome<Id> {
        let index = from.sources.len();
        at_most(
            index + 1,
            limits::NOISE_SOURCES,
            "noise components",
            from.law,
        )?;
        let name = from.name.clone();
        from.sources.push(Source { law, name });
        self.build.at = from.law;
        Ok(self.build.graph.input(Input::Source(index)))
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

    /// The number of components, if the type or a parameter fixes it.
    fn components(&self, given: &[(&str, Value)], draw: &Draw) -> Outcome<Option<usize>> {
        let mut fixed = draw.declared;
        for (name, value) in given.iter().filter(|(_, value)| !value.shape.is_scalar()) {
            let what = format!("`{name}`");
            if !value.shape.is_vector() {
                let error =
                    catalogue::wrong_shape(value.span, what, "a scalar or a vector", value.shape);
                return Err(match *name {
                    "sd" | "var" => error.hint(catalogue::COVARIANCE_SHAPE).into(),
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
        draw: &mut Draw,
        span: Span,
    ) -> Outcome<Vec<Id>> {
        let count = self.components(given, draw)?.unwrap_or(1);
        let component = |index| {
            let parameters = given
                .iter()
                .map(|(name, value)| parameter(name, value, index));
            let parameters: Vec<Parameter> = parameters.collect();
            self.component(law, &parameters, &mut draw.component(index, count, span))
        };
        (0..count).map(component).collect()
    }

    fn component(&mut self, law: &str, given: &[Parameter], from: &mut Variates) -> Outcome<Id> {
        let (zero, one) = (self.build.constant(0.0), self.build.constant(1.0));
        match (law, given) {
            ("normal" | "lognormal", &[mean, spread]) => {
                let mut sd = self.not_negative(spread)?;
                if spread.name != "sd" {
                    sd = self.build.unary(Unary::Sqrt, sd);
                }
                let normal = self.affine(mean.id, sd, Law::Normal, from)?;
                Ok(match law {
                    "normal" => normal,
                    _ => self.build.unary(Unary::Exp, normal),
                })
            }
            ("uniform", &[low, high]) => {
                let width = self.width(low, high)?;
                self.affine(low.id, width, Law::Uniform, from)
            }
            ("triangular", &[low, mode, high]) => {
                let width = self.width(low, high)?;
                let rule = "`mode` must lie between `lo` and `hi`";
                let mode = self.between(mode, low.id, high.id, rule)?;
                let rise = self.build.binary(Binary::Sub, mode, low.id);
                let relative = self.build.binary(Binary::Div, rise, width);
                let is_wide = self.build.binary(Binary::Less, zero, width);
                let relative = self.build.select(is_wide, relative, zero);
                let standard = self.shaped(Family::Triangular, relative, zero, from)?;
                let offset = self.build.scale(width, standard);
                Ok(self.build.binary(Binary::Add, low.id, offset))
            }
            ("laplace", &[mean, scale]) => {
                let scale = self.not_negative(scale)?;
                self.affine(mean.id, scale, Law::Laplace, from)
            }
            ("exponential", &[rate]) => {
                let rate = self.positive(rate)?;
                let mean = self.build.binary(Binary::Div, one, rate);
                self.affine(zero, mean, Law::Exponential, from)
            }
            ("gamma", &[shape, scale]) => {
                let (shape, scale) = (self.positive(shape)?, self.not_negative(scale)?);
                let standard = self.shaped(Family::Gamma, shape, zero, from)?;
                Ok(self.build.scale(scale, standard))
            }
            ("beta", &[a, b]) => {
                let (a, b) = (self.positive(a)?, self.positive(b)?);
                self.shaped(Family::Beta, a, b, from)
            }
            ("student_t", &[df]) => {
                let df = self.positive(df)?;
                self.shaped(Family::StudentT, df, zero, from)
            }
            ("bernoulli", &[p]) => {
                let p = self.between(p, zero, one, "`p` must lie between 0 and 1")?;
                let uniform = self.variate(Law::Uniform, from)?;
                Ok(self.build.binary(Binary::Less, uniform, p))
            }
            _ => unreachable!("the arguments were bound to the signature of `{law}`"),
        }
    }

    fn affine(&mut self, location: Id, scale: Id, law: Law, from: &mut Variates) -> Outcome<Id> {
        if self.build.is_zero(scale) {
            return Ok(location);
        }
        let standard = self.variate(law, from)?;
        let offset = self.build.binary(Binary::Mul, scale, standard);
        Ok(self.build.binary(Binary::Add, location, offset))
    }

    /// A standard variate of a law with a shape: a source of its own if the shape is constant.
    fn shaped(
        &mut self,
        family: Family,
        first: Id,
        second: Id,
        from: &mut Variates,
    ) -> Outcome<Id> {
        let Some((a, b)) = self.build.known(first).zip(self.build.known(second)) else {
            let uniform = self.variate(Law::Uniform, from)?;
            return Ok(self
                .build
                .node(Node::Quantile(family, first, second, uniform)));
        };
        let law = match family {
            Family::Triangular => Law::Triangular { mode: a },
            Family::Gamma => Law::Gamma { shape: a },
            Family::Beta => Law::Beta { a, b },
            Family::StudentT => Law::StudentT { df: a },
        };
        self.variate(law, from)
    }

    fn categorical(&mut self, weights: &Value, draw: &mut Draw, span: Span) -> Outcome<Vec<Id>> {
        self.want_vector(weights, "`weights`")?;
        let mut total = self.build.constant(0.0);
        let mut thresholds = Vec::new();
        for index in 0..weights.ids.len() {
            let weight = self.not_negative(parameter("weights", weights, index))?;
            if !self.build.is_zero(weight) {
                total = self.build.binary(Binary::Add, total, weight);
                thresholds.push((total, self.build.constant((index + 1) as f64)));
            }
        }
        let [one, tolerance] = [1.0, WEIGHT_TOLERANCE].map(|value| self.build.constant(value));
        let sums_to_one = self.build.near(total, one, tolerance);
        if let Some(sum) = self
            .build
            .known(total)
            .filter(|_| self.build.is_zero(sums_to_one))
        {
            return Err(catalogue::weights_sum(weights.span, number(sum)).into());
        }
        // The last category takes what rounding leaves. The first test is made on every draw.
        let (_, mut last) = thresholds.pop().ok_or(super::REPORTED)?;
        let first = thresholds
            .first_mut()
            .map_or(&mut last, |first| &mut first.0);
        *first = self
            .build
            .guard(sums_to_one, *first, catalogue::WEIGHTS_RULE, total);
        let count = draw.declared.map_or(1, |(count, _)| count);
        let component = |index| {
            let uniform = self.variate(Law::Uniform, &mut draw.component(index, count, span))?;
            self.build.charge(thresholds.len())?;
            let case = |&(up_to, category): &(Id, Id)| {
                (self.build.binary(Binary::Less, uniform, up_to), category)
            };
            let cases: Vec<_> = thresholds.iter().map(case).collect();
            Ok(self.build.first_of(&cases, last))
        };
        (0..count).map(component).collect()
    }

    fn not_negative(&mut self, parameter: Parameter) -> Outcome<Id> {
        self.above_zero(parameter, Binary::LessEqual, "must not be negative")
    }

    fn positive(&mut self, parameter: Parameter) -> Outcome<Id> {
        self.above_zero(parameter, Binary::Less, "must be positive")
    }

    fn above_zero(&mut self, parameter: Parameter, test: Binary, rule: &str) -> Outcome<Id> {
        self.build.at = parameter.span;
        let zero = self.build.constant(0.0);
        let holds = self.build.binary(test, zero, parameter.id);
        self.valid(parameter, holds, &format!("`{}` {rule}", parameter.name))
    }

    fn between(&mut self, parameter: Parameter, low: Id, high: Id, rule: &str) -> Outcome<Id> {
        self.build.at = parameter.span;
        let above = self.build.binary(Binary::LessEqual, low, parameter.id);
        let below = self.build.binary(Binary::LessEqual, parameter.id, high);
        let holds = self.build.binary(Binary::And, above, below);
        self.valid(parameter, holds, rule)
    }

    fn width(&mut self, low: Parameter, high: Parameter) -> Outcome<Id> {
        let span = low.span.to(high.span);
        self.build.at = span;
        let id = self.build.binary(Binary::Sub, high.id, low.id);
        match self.build.known(low.id).zip(self.build.known(high.id)) {
            Some((a, b)) if a > b => {
                Err(catalogue::reversed_range(span, number(a), number(b)).into())
            }
            Some((a, b)) if (b - a).is_infinite() => {
                Err(catalogue::infinite(span, "`hi - lo`").into())
            }
            _ => self.not_negative(Parameter {
                name: "hi - lo",
                id,
                span,
                entry: None,
            }),
        }
    }

    /// The parameter, checked now if that can be done and guarded otherwise.
    fn valid(&mut self, parameter: Parameter, holds: Id, rule: &str) -> Outcome<Id> {
        if !self.build.is_zero(holds) {
            return Ok(self.build.guard(holds, parameter.id, rule, parameter.id));
        }
        let value = self.build.known(parameter.id);
        let value = value.map_or("never valid".into(), number);
        let found = match parameter.entry {
            Some(index) => format!("entry {} is {value}", index + 1),
            None => format!("this is {value}"),
        };
        Err(catalogue::invalid_parameter(parameter.span, rule, found).into())
    }
}

fn parameter(name: &'static str, value: &Value, index: usize) -> Parameter {
    Parameter {
        name,
        id: value.spread(index),
        span: value.span,
        entry: (!value.shape.is_scalar()).then_some(index),
    }
}
