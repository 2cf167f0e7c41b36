//! The scalar definition of every operation. Faster evaluators are tested against these.
//!
//! A condition is 1, 0, or NaN for "undefined". No operation of the language turns a NaN that
//! matters into a number, so a fault always reaches an output, where it is reported.
//! Transcendental functions come from `libm`, which gives the same bits on every platform.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Not,
    Abs,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Atan,
    Tanh,
    Asin,
    Acos,
    Sinh,
    Cosh,
    Log10,
    Floor,
    Ceil,
    /// Halves go away from zero.
    Round,
    Sign,
    /// A condition with "undefined" read as false. No spec can write it.
    Holds,
    /// The largest power of 4 that is at most a positive normal number. Only couplings use it.
    PowerOfFour,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Atan2,
    /// The result has the divisor's sign, as in MATLAB and Julia.
    Mod,
    Min,
    Max,
    Less,
    LessEqual,
    Equal,
    /// False if either side is false, even when the other is undefined.
    And,
    /// True if either side is true, even when the other is undefined.
    Or,
    /// The right side where the condition on the left is true, and NaN elsewhere.
    Guard,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Neg => -a,
            Self::Not => 1.0 - a,
            Self::Abs => a.abs(),
            Self::Sqrt => a.sqrt(),
            Self::Exp => libm::exp(a),
            Self::Log => libm::log(a),
            Self::Sin => libm::sin(a),
            Self::Cos => libm::cos(a),
            Self::Tan => libm::tan(a),
            Self::Atan => libm::atan(a),
            Self::Tanh => libm::tanh(a),
            Self::Asin => libm::asin(a),
            Self::Acos => libm::acos(a),
            Self::Sinh => libm::sinh(a),
            Self::Cosh => libm::cosh(a),
            Self::Log10 => libm::log10(a),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Round => a.round(),
            Self::Sign => defined(a, a, truth(a > 0.0) - truth(a < 0.0)),
            Self::Holds => truth(a == 1.0),
            Self::PowerOfFour => {
                // The exponent is stored with a bias of 1023, so powers of 4 store an odd one.
                let stored = (a.to_bits() >> 52) & 0x7ff;
                f64::from_bits(((stored.max(1) - 1) | 1) << 52)
            }
        }
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow => defined(a, b, libm::pow(a, b)),
            Self::Atan2 => libm::atan2(a, b),
            Self::Mod => {
                let rest = libm::fmod(a, b);
                pick((rest != 0.0) & ((rest < 0.0) != (b < 0.0)), rest + b, rest)
            }
            Self::Min => defined(a, b, pick(a < b, a, b)),
            Self::Max => defined(a, b, pick(a > b, a, b)),
            Self::Less => defined(a, b, truth(a < b)),
            Self::LessEqual => defined(a, b, truth(a <= b)),
            Self::Equal => defined(a, b, truth(a == b)),
            Self::And => pick((a == 0.0) | (b == 0.0), 0.0, a * b),
            Self::Or => pick((a == 1.0) | (b == 1.0), 1.0, a + b),
            Self::Guard => pick(a == 1.0, b, f64::NAN),
        }
    }
}

/// `if condition then yes else no`. The branch not taken may be undefined.
#[inline(always)]
pub fn select(condition: f64, yes: f64, no: f64) -> f64 {
    defined(condition, condition, pick(condition == 1.0, yes, no))
}

/// Entry `index` of `table`, counted from 1. NaN unless the index is a whole number in range.
#[inline(always)]
pub fn lookup(table: &[f64], index: f64) -> f64 {
    let whole = index as usize;
    match table.get(whole.wrapping_sub(1)) {
        Some(&entry) if whole as f64 == index => entry,
        _ => f64::NAN,
    }
}

#[inline(always)]
fn pick(first: bool, a: f64, b: f64) -> f64 {
    if first { a } else { b }
}

#[inline(always)]
fn truth(holds: bool) -> f64 {
    pick(holds, 1.0, 0.0)
}

#[inline(always)]
fn defined(a: f64, b: f64, result: f64) -> f64 {
    pick(a.is_nan() | b.is_nan(), f64::NAN, result)
}
