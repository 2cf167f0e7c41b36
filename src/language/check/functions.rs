//! The built-in functions.

use super::arguments::{Signature, find};
use super::laws::LAWS;
use super::matrix::transpose;
use super::signatures::FUNCTIONS;
use super::value::{Shape, Value};
use super::{Checker, Outcome, REPORTED, SymbolKind};
use crate::language::diagnostic::{catalogue, number};
use crate::language::syntax::ast::{Argument, Name};
use crate::model::span::Span;
use crate::model::{Binary, Id, Unary};

impl Checker<'_> {
    pub(super) fn call(&mut self, name: Name, given: &[Argument], span: Span) -> Outcome<Value> {
        let function = self.function(name)?;
        let is_variadic = matches!(function.name, "min" | "max")
            && given.len() > 2
            && given.iter().all(|argument| argument.name.is_none());
        let arguments = match is_variadic {
            true => given.iter().map(|argument| Some(&argument.value)).collect(),
            false => self.bind(function, given, span)?,
        };
        match (function.name, &arguments[..]) {
            ("read", given) => return self.read(given, span),
            ("length", &[Some(of)]) => {
                let Shape { rows, columns } = self.shape_of(of)?;
                return Ok(Value::scalar(
                    self.build.constant(rows.max(columns) as f64),
                    span,
                ));
            }
            _ => {}
        }
        let arguments = self.each(arguments.into_iter().flatten(), Self::expr)?;
        self.build.at = span;
        self.apply(function.name, &arguments, span)
    }

    fn function(&mut self, name: Name) -> Outcome<Signature> {
        let is_among = |known: &[Signature]| known.iter().any(|known| known.name == name.text);
        if is_among(FUNCTIONS) {
            return find(name, "function", FUNCTIONS);
        }
        match self.scope.mention(name) {
            Some(SymbolKind::Unknown) => Err(REPORTED),
            Some(_) => Err(catalogue::variable_called(name.span, name.text).into()),
            None if is_among(LAWS) => {
                Err(catalogue::law_in_expression(name.span, name.text).into())
            }
            None => find(name, "function", FUNCTIONS),
        }
    }

    fn apply(&mut self, name: &str, arguments: &[Value], span: Span) -> Outcome<Value> {
        let first = &arguments[0];
        self.build.charge(first.ids.len())?;
        if let "all" | "any" = name {
            self.want_conditions(first)?;
            let op = if name == "all" {
                Binary::And
            } else {
                Binary::Or
            };
            let holds = self.build.fold(op, &first.ids, 0.0);
            return Ok(Value::scalar(holds, span).conditions_if(true));
        }
        self.each(arguments, |checker, value| checker.want_numbers(value))?;
        if let Some(op) = unary(name) {
            return Ok(self.map(op, first));
        }
        let what = format!("the argument of `{name}`");
        match (name, arguments) {
            ("sum" | "prod" | "min" | "max", [vector]) => {
                self.want_vector(vector, &what)?;
                let op = binary(name).unwrap_or(Binary::Add);
                Ok(Value::scalar(self.build.fold(op, &vector.ids, 0.0), span))
            }
            ("clamp", [x, low, high]) => {
                let raised = self.by_entry(name, Binary::Max, x, low)?;
                let clamped = self.by_entry(name, Binary::Min, &raised, high)?;
                self.want_ordered(low, high)?;
                Ok(clamped)
            }
            ("norm", [vector, order @ ..]) => {
                self.want_vector(vector, &what)?;
                Ok(Value::scalar(self.norm(vector, order.first())?, span))
            }
            ("dot" | "outer", [a, b]) => {
                self.want_vector(a, &what)?;
                self.want_vector(b, &what)?;
                let [column_a, column_b] = [a, b].map(|v| Value::vector(v.ids.to_vec(), v.span));
                if name == "outer" {
                    return self.build.product(&column_a, &transpose(&column_b));
                }
                if a.ids.len() != b.ids.len() {
                    return Err(mismatch(name, a, b, span));
                }
                self.build.product(&transpose(&column_a), &column_b)
            }
            ("transpose", _) => Ok(transpose(first)),
            ("det", _) => self.determinant(first),
            ("kron", [left, right]) => self.build.kronecker(left, right),
            ("expm", _) => self.matrix_exponential(first),
            ("c2d", [a, b, dt]) => self.zero_order_hold(a, b, dt),
            ("interp", [xs, ys, x]) => self.interpolate(xs, ys, x),
            ("inv", _) => self.inverse(first),
            ("diag", _) if first.shape.is_flat() => {
                Shape::bounded(first.ids.len(), first.ids.len(), span)?;
                Ok(self.build.diagonal(&first.ids))
            }
            ("diag", _) => {
                let length = first.shape.rows.min(first.shape.columns);
                let diagonal = (0..length).map(|index| first.at(index, index));
                Ok(Value::vector(diagonal.collect(), span))
            }
            ("eye", _) => {
                let size = self.known_whole(first, "a size", 1)?;
                Shape::bounded(size, size, span)?;
                Ok(self.build.identity(size))
            }
            ("zeros" | "ones", sizes) => {
                let sizes = self.each(sizes, |c, size| c.known_whole(size, "a size", 1))?;
                let shape = Shape::bounded(sizes[0], sizes.get(1).copied().unwrap_or(1), span)?;
                let entry = self.build.constant(f64::from(name == "ones"));
                Ok(Value::numbers(shape, vec![entry; shape.size()], span))
            }
            ("linspace", [low, high, count]) => self.linspace(low, high, count, span),
            (_, arguments) => {
                let op = binary(name).expect("every other function works entry by entry");
                let combine = |result: Value, next| self.by_entry(name, op, &result, next);
                arguments[1..].iter().try_fold(first.clone(), combine)
            }
        }
    }

    fn by_entry(&mut self, name: &str, op: Binary, a: &Value, b: &Value) -> Outcome<Value> {
        let Some(shape) = a.shape.spread(b.shape) else {
            return Err(mismatch(name, a, b, self.build.at));
        };
        self.build.charge(shape.size())?;
        let entry = |index| self.build.written(op, a.spread(index), b.spread(index));
        let ids: Vec<Id> = (0..shape.size()).map(entry).collect();
        let span = if a.shape == shape { a.span } else { b.span };
        Ok(Value::numbers(shape, ids, span))
    }

    fn norm(&mut self, vector: &Value, order: Option<&Value>) -> Outcome<Id> {
        let p = order.map_or(Ok(2.0), |p| self.known_scalar(p, "the order of a norm"))?;
        if let Some(order) = order.filter(|_| p < 1.0) {
            let rule = "the order of a norm must be at least 1";
            return Err(catalogue::bad_setting(order.span, rule, number(p)).into());
        }
        Ok(self.build.norm(&vector.ids, p))
    }

    fn linspace(&mut self, low: &Value, high: &Value, count: &Value, span: Span) -> Outcome<Value> {
        for end in [low, high] {
            self.want_shape(end, Shape::SCALAR, "an end of `linspace`")?;
            self.want_finite(end, "an end of `linspace`")?;
        }
        let least = if low.ids == high.ids { 1 } else { 2 };
        let count = self.known_whole(count, "the count of `linspace`", least)?;
        Shape::bounded(count, 1, span)?;
        let (low, high, build) = (low.ids[0], high.ids[0], &mut self.build);
        let steps = count - 1;
        // Weighting the ends keeps a symmetric grid symmetric, with an exact zero in the middle.
        let point = |step: usize| match step {
            0 => low,
            _ if step == steps => high,
            _ => {
                let [before, after, total] =
                    [step, steps - step, steps].map(|weight| build.constant(weight as f64));
                let weighted = build.dot([(after, low), (before, high)]);
                let point = build.binary(Binary::Div, weighted, total);
                match [point, low, high].map(|id| build.graph.as_constant(id)) {
                    [Some(mut point), Some(low), Some(high)] => {
                        if !point.is_finite() {
                            let share = step as f64 / steps as f64;
                            point = (1.0 - share) * low + share * high;
                        }
                        build.constant(as_written(point, low.abs().max(high.abs())))
                    }
                    _ => point,
                }
            }
        };
        Ok(Value::vector((0..count).map(point).collect(), span))
    }
}

/// The short decimal that `value` misses by the rounding of numbers of size `scale`, if there is
/// one. It makes the fourth point of `linspace(0, 0.9, 10)` equal to `0.3`.
fn as_written(value: f64, scale: f64) -> f64 {
    let places = (11.0 - libm::log10(scale).floor()).clamp(0.0, 340.0) as usize;
    match format!("{value:.places$}").parse::<f64>() {
        // Adding 0 turns -0 into 0.
        Ok(short) if (short - value).abs() <= 4.0 * f64::EPSILON * scale => short + 0.0,
        _ => value,
    }
}

fn mismatch(name: &str, a: &Value, b: &Value, call: Span) -> super::Failure {
    let callee = Span::new(call.start, call.start + name.len());
    catalogue::operand_shapes(callee, name, a.shape, b.shape)
        .label(a.span, a.describe())
        .label(b.span, b.describe())
        .into()
}

fn unary(name: &str) -> Option<Unary> {
    Some(match name {
        "abs" => Unary::Abs,
        "sqrt" => Unary::Sqrt,
        "exp" => Unary::Exp,
        "log" => Unary::Log,
        "sin" => Unary::Sin,
        "cos" => Unary::Cos,
        "tan" => Unary::Tan,
        "atan" => Unary::Atan,
        "tanh" => Unary::Tanh,
        "asin" => Unary::Asin,
        "acos" => Unary::Acos,
        "sinh" => Unary::Sinh,
        "cosh" => Unary::Cosh,
        "log10" => Unary::Log10,
        "ceil" => Unary::Ceil,
        "round" => Unary::Round,
        "floor" => Unary::Floor,
        "sign" => Unary::Sign,
        _ => return None,
    })
}

fn binary(name: &str) -> Option<Binary> {
    Some(match name {
        "prod" => Binary::Mul,
        "min" => Binary::Min,
        "max" => Binary::Max,
        "mod" => Binary::Mod,
        "atan2" => Binary::Atan2,
        _ => return None,
    })
}
