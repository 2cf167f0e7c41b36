//! The name, parameters and description of each built-in function.

use super::arguments::{Signature, signature};

#[rustfmt::skip]
pub const FUNCTIONS: &[Signature] = &[
    signature("abs", &["x"], "the absolute value of each entry"),
    signature("sqrt", &["x"], "the square root of each entry"),
    signature("exp", &["x"], "the exponential of each entry"),
    signature("log", &["x"], "the natural logarithm of each entry"),
    signature("sin", &["x"], "the sine of each entry, in radians"),
    signature("cos", &["x"], "the cosine of each entry, in radians"),
    signature("tan", &["x"], "the tangent of each entry, in radians"),
    signature("atan", &["x"], "the arctangent of each entry"),
    signature("atan2", &["y", "x"], "the angle of the point (x, y), from -pi to pi"),
    signature("tanh", &["x"], "the hyperbolic tangent of each entry"),
    signature("floor", &["x"], "each entry rounded down"),
    signature("sign", &["x"], "-1, 0 or 1 for each entry"),
    signature("min", &["a", "b"], "the least of its arguments, or of one vector").required(1),
    signature("max", &["a", "b"], "the greatest of its arguments, or of one vector").required(1),
    signature("clamp", &["x", "lo", "hi"], "each entry, kept within the bounds"),
    signature("mod", &["a", "b"], "the remainder of a / b, with the sign of b"),
    signature("sum", &["v"], "the sum of a vector's entries"),
    signature("norm", &["v", "p"], "the p-norm of a vector; p is 2 unless given").required(1),
    signature("dot", &["a", "b"], "the inner product of two vectors"),
    signature("outer", &["a", "b"], "the matrix a * transpose(b)"),
    signature("transpose", &["A"], "rows and columns exchanged"),
    signature("inv", &["A"], "the inverse of a square matrix"),
    signature("diag", &["v"], "a diagonal matrix from a vector, or a matrix's diagonal"),
    signature("eye", &["n"], "the identity matrix"),
    signature("zeros", &["m", "n"], "a vector of m zeros, or an m×n matrix").required(1),
    signature("ones", &["m", "n"], "a vector of m ones, or an m×n matrix").required(1),
    signature("linspace", &["lo", "hi", "count"], "evenly spaced values, both ends included"),
    signature("all", &["conditions"], "whether every comparison holds"),
    signature("any", &["conditions"], "whether some comparison holds"),
];
