//! Normal variates in double precision, without branches so that they vectorise.

use std::f64::consts::{FRAC_PI_2, LN_2, SQRT_2};

use crate::numeric::columns::Column;
use crate::numeric::random::{Wide, unit};

/// Independent standard normals by the Box-Muller transform.
#[inline(always)]
pub fn fill(wide: &mut Wide, out: &mut Column, count: usize) {
    #[expect(
        clippy::redundant_closure,
        reason = "only a closure is sure to be inlined"
    )]
    wide.fill(
        out,
        count,
        #[inline(always)]
        |radius, angle| pair(radius, angle),
    );
}

/// The angle is drawn in one quadrant; three spare low bits reflect it round the circle.
#[inline(always)]
pub(super) fn pair(radius_bits: u64, angle_bits: u64) -> [f64; 2] {
    let radius = (-2.0 * ln(unit(radius_bits))).sqrt();
    let (sine, cosine) = sin_cos((unit(angle_bits) - 0.5) * FRAC_PI_2);
    let cosine = f64::from_bits(cosine.to_bits() ^ (angle_bits >> 10) << 63);
    let (first, second) = if angle_bits & 1 << 11 == 0 {
        (sine, cosine)
    } else {
        (cosine, sine)
    };
    [radius * first, radius * second]
}

/// The inverse of the normal CDF on (0, 1), by Wichura's algorithm AS 241 (1988), which is good
/// to about one part in 1e16.
#[inline(always)]
pub fn quantile(probability: f64) -> f64 {
    let centred = probability - 0.5;
    let square = centred.mul_add(-centred, 0.180625);
    let tail = if centred < 0.0 {
        probability
    } else {
        1.0 - probability
    };
    let depth = (-ln(tail)).sqrt();
    let (above, below) = if centred.abs() <= 0.425 {
        let (above, below) = ratio(&CENTRE, square);
        (above * centred.abs(), below)
    } else if depth <= 5.0 {
        ratio(&TAIL, depth - 1.6)
    } else {
        ratio(&FAR_TAIL, depth - 5.0)
    };
    (above / below).copysign(centred)
}

/// The logarithm of a positive normal number, from the series of atanh.
#[inline(always)]
fn ln(x: f64) -> f64 {
    // The exponent is kept positive and converted through its bits: AVX2 has neither a signed
    // shift nor a conversion for 64-bit integers.
    const BIAS: u64 = 1024;
    const WHOLE: f64 = (1u64 << 52) as f64;
    let biased = (x
        .to_bits()
        .wrapping_add((BIAS << 52) - (SQRT_2 / 2.0).to_bits()))
        >> 52;
    let exponent = f64::from_bits(biased | WHOLE.to_bits()) - (WHOLE + BIAS as f64);
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(BIAS) << 52));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent.mul_add(LN_2, s * polynomial(&ATANH, s * s))
}

/// Taylor series, for angles within a quarter of pi.
#[inline(always)]
fn sin_cos(angle: f64) -> (f64, f64) {
    let square = angle * angle;
    let sine = angle * polynomial(&SINE, square);
    (sine, polynomial(&COSINE, square))
}

#[inline(always)]
fn ratio([above, below]: &[[f64; 8]; 2], x: f64) -> (f64, f64) {
    (polynomial(above, x), polynomial(below, x))
}

/// Coefficients run from the constant term up.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let mut sum = coefficients[N - 1];
    for index in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[index]);
    }
    sum
}

const ATANH: [f64; 10] = {
    let (mut terms, mut index) = ([0.0; 10], 0);
    while index < terms.len() {
        terms[index] = 2.0 / (2 * index + 1) as f64;
        index += 1;
    }
    terms
};
const SINE: [f64; 8] = alternating_factorials(1);
const COSINE: [f64; 9] = alternating_factorials(0);

const fn alternating_factorials<const N: usize>(first_power: usize) -> [f64; N] {
    let (mut terms, mut index) = ([1.0; N], 1);
    while index < N {
        let power = first_power + 2 * index;
        terms[index] = -terms[index - 1] / (power * (power - 1)) as f64;
        index += 1;
    }
    terms
}

const CENTRE: [[f64; 8]; 2] = [
    [
        3.3871328727963665,
        133.14166789178438,
        1971.5909503065513,
        13731.69376550946,
        45921.95393154987,
        67265.7709270087,
        33430.57558358813,
        2509.0809287301227,
    ],
    [
        1.0,
        42.31333070160091,
        687.1870074920579,
        5394.196021424751,
        21213.794301586597,
        39307.89580009271,
        28729.085735721943,
        5226.495278852854,
    ],
];
const TAIL: [[f64; 8]; 2] = [
    [
        1.4234371107496835,
        4.630337846156546,
        5.769497221460691,
        3.6478483247632045,
        1.2704582524523684,
        0.2417807251774506,
        0.022723844989269184,
        0.0007745450142783414,
    ],
    [
        1.0,
        2.053191626637759,
        1.6763848301838038,
        0.6897673349851,
        0.14810397642748008,
        0.015198666563616457,
        0.0005475938084995345,
        1.0507500716444169e-09,
    ],
];
const FAR_TAIL: [[f64; 8]; 2] = [
    [
        6.657904643501103,
        5.463784911164114,
        1.7848265399172913,
        0.29656057182850487,
        0.026532189526576124,
        0.0012426609473880784,
        2.7115555687434876e-05,
        2.0103343992922881e-07,
    ],
    [
        1.0,
        0.599832206555888,
        0.1369298809227358,
        0.014875361290850615,
        0.0007868691311456133,
        1.8463183175100548e-05,
        1.421511758316446e-07,
        2.0442631033899397e-15,
    ],
];
