//! The built-in functions.

use super::arguments::{Signature, find, signature};
use super::laws::LAWS;
use super::matrix::transpose;
use super::value::{Shape, Value};
use super::{Checker, Outcome, REPORTED, SymbolKind};
use crate::language::diagnostic::{catalogue, number};
use crate::language::syntax::ast::{Argument, Name};
use crate::model::span::Span;
use crate::model::{Binary, Id, Unary};

#[rustfmt::skip]
pub const FUNCTIONS: &[Signature] = &[
    signature("abs", &["x"], "the absolute value of each entry"),
    signature("sqrt", &["x"], "the square root of each entry"),
    signature("exp", &["x"], "the exponential of each entry"),
    signature("log", &["x"], "the natural logarithm of each entry"),
    signature("log10", &["x"], "the logarithm to base 10 of each entry"),
    signature("sin", &["x"], "the sine of each entry, in radians"),
    signature("cos", &["x"], "the cosine of each entry, in radians"),
    signature("tan", &["x"], "the tangent of each entry, in radians"),
    signature("asin", &["x"], "the arcsine of each entry"),
    signature("acos", &["x"], "the arccosine of each entry"),
    signature("atan", &["x"], "the arctangent of each entry"),
    signature("atan2", &["y", "x"], "the angle of the point (x, y), from -pi to pi"),
    signature("sinh", &["x"], "the hyperbolic sine of each entry"),
    signature("cosh", &["x"], "the hyperbolic cosine of each entry"),
    signature("tanh", &["x"], "the hyperbolic tangent of each entry"),
    signature("floor", &["x"], "each entry rounded down"),
    signature("ceil", &["x"], "each entry rounded up"),
    signature("round", &["x"], "each entry rounded to the nearest whole number, halves away from zero"),
    signature("sign", &["x"], "-1, 0 or 1 for each entry"),
    signature("min", &["a", "b"], "the least of its arguments, or of one vector").required(1),
    signature("max", &["a", "b"], "the greatest of its arguments, or of one vector").required(1),
    signature("clamp", &["x", "lo", "hi"], "each entry, kept within the bounds"),
    signature("mod", &["a", "b"], "the remainder of a / b, with the sign of b"),
    signature("interp", &["xs", "ys", "x"], "straight lines through a constant table, level beyond its ends"),
    signature("length", &["v"], "the number of entries of a vector, or the longer side of a matrix"),
    signature("prod", &["v"], "the product of a vector's entries"),
    signature("sum", &["v"], "the sum of a vector's entries"),
    signature("norm", &["v", "p"], "the p-norm of a vector; p is 2 unless given").required(1),
    signature("dot", &["a", "b"], "the inner product of two vectors"),
    signature("outer", &["a", "b"], "the matrix a * transpose(b)"),
    signature("transpose", &["A"], "rows and columns exchanged"),
    signature("inv", &["A"], "the inverse of a square matrix"),
    signature("det", &["A"], "the determinant of a square matrix"),
    signature("kron", &["A", "B"], "the Kronecker product"),
    signature("expm", &["A"], "the exponential of a constant square matrix"),
    signature("c2d", &["A", "B", "dt"], "the zero-order hold [Ad, Bd] of dx/dt = A x + B u"),
    signature("read", &["file", "column", "columns"], "the numbers in a CSV file beside the spec")
        .positional(1).required(1),
    signature("diag", &["v"], "a diagonal matrix from a vector, or a matrix's diagonal"),
    signature("eye", &["n"], "the identity matrix"),
    signature("zeros", &["m", "n"], "a vector of m zeros, or an m×n matrix").required(1),
    signature("ones", &["m", "n"], "a vector of m ones, or an m×n matrix").required(1),
    signature("linspace", &["lo", "hi", "count"], "evenly spaced values, both ends included"),
    signature("all", &["conditions"], "whether every comparison holds"),
    signature("any", &["conditions"], "whether some comparison holds"),
];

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
        let entry = |index| self.build.binary(op, a.spread(index), b.spread(index));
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
