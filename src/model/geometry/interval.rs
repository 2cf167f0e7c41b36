//! Intervals that hold every value, other than NaN, that floating-point evaluation can give.
//!
//! Rounding is monotone, so evaluating at the ends needs no margin. Going back from a result to
//! an operand does: the exact result may lie just outside the interval of the rounded one.

use crate::model::{Binary, Unary};

const INFINITY: f64 = f64::INFINITY;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self::new(-INFINITY, INFINITY);

    /// A NaN end is read as no end.
    pub const fn new(low: f64, high: f64) -> Self {
        Self {
            low: low.max(-INFINITY),
            high: high.min(INFINITY),
        }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn meet(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn unary(self, op: Unary) -> Self {
        match op {
            Unary::Neg => Self::new(-self.high, -self.low),
            Unary::Abs => Self::new(self.low.max(-self.high).max(0.0), self.high.max(-self.low)),
            Unary::Sqrt => Self::new(self.low.max(0.0).sqrt(), self.high.sqrt()),
            Unary::Floor | Unary::Ceil | Unary::Round | Unary::Sign => self.map(|x| op.apply(x)),
            Unary::Exp | Unary::Log | Unary::Log10 | Unary::Atan | Unary::Tanh | Unary::Sinh => {
                self.map(|x| op.apply(x)).pad()
            }
            Unary::Cosh => self.unary(Unary::Abs).map(libm::cosh).pad(),
            Unary::Asin => self.map(|x| libm::asin(x.clamp(-1.0, 1.0))).pad(),
            Unary::Acos => self
                .map(|x| -libm::acos(x.clamp(-1.0, 1.0)))
                .pad()
                .unary(Unary::Neg),
            Unary::Sin | Unary::Cos => Self::new(-1.0, 1.0),
            Unary::Not | Unary::Tan | Unary::Holds | Unary::PowerOfFour => Self::ALL,
        }
    }

    pub fn binary(self, op: Binary, other: Self) -> Self {
        match op {
            Binary::Add => Self::new(self.low + other.low, self.high + other.high),
            Binary::Sub => Self::new(self.low - other.high, self.high - other.low),
            Binary::Mul => {
                self.corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
            }
            Binary::Div if other.is_divisor() => self.corners(other, |a, b| a / b),
            Binary::Min => Self::new(self.low.min(other.low), self.high.min(other.high)),
            Binary::Max => Self::new(self.low.max(other.low), self.high.max(other.high)),
            Binary::Pow => match other.as_even() {
                Some(power) => self.unary(Unary::Abs).map(|x| libm::pow(x, power)).pad(),
                None => Self::ALL,
            },
            Binary::Guard => other,
            _ => Self::ALL,
        }
    }

    /// With all that lies beyond an end, if the interval reaches that end.
    pub fn blurred_beyond(self, [low, high]: [f64; 2]) -> Self {
        Self::new(
            if self.low <= low {
                -INFINITY
            } else {
                self.low.min(high)
            },
            if self.high >= high {
                INFINITY
            } else {
                self.high.max(low)
            },
        )
    }

    pub fn square(self) -> Self {
        self.unary(Unary::Abs).map(|x| x * x)
    }

    /// Where `operand` can be, if `op` takes it into `self`.
    pub fn undo_unary(self, op: Unary, operand: Self) -> Self {
        match op {
            Unary::Neg => self.unary(op),
            Unary::Abs => self.either_sign(operand),
            Unary::Sqrt => Self::new(0.0, INFINITY).meet(self.unrounded().square()),
            Unary::Exp => self.pad().unary(Unary::Log),
            Unary::Log => self.pad().unary(Unary::Exp),
            Unary::Floor => Self::new(self.low, self.high + 1.0),
            Unary::Ceil => Self::new(self.low - 1.0, self.high),
            Unary::Round => Self::new(self.low - 0.5, self.high + 0.5),
            _ => Self::ALL,
        }
    }

    /// Where `a` and `b` can be, if `op` takes them into `self`.
    pub fn undo_binary(self, op: Binary, a: Self, b: Self) -> [Self; 2] {
        use Binary::*;
        let exact = self.unrounded();
        match op {
            Add => [exact.binary(Sub, b), exact.binary(Sub, a)],
            Sub => [exact.binary(Add, b), a.binary(Sub, exact)],
            Mul => [exact.binary(Div, b), exact.binary(Div, a)],
            Div if b.is_divisor() => [exact.binary(Mul, b), Self::ALL],
            Min => [Self::new(self.low, INFINITY); 2],
            Max => [Self::new(-INFINITY, self.high); 2],
            Pow => {
                let root = |power: f64| self.pad().map(|x| libm::pow(x.max(0.0), 1.0 / power));
                let base = b.as_even().map(|power| root(power).pad().either_sign(a));
                [base.unwrap_or(Self::ALL), Self::ALL]
            }
            Guard => [Self::ALL, self],
            _ => [Self::ALL; 2],
        }
    }

    pub fn undo_square(self, operand: Self) -> Self {
        self.unrounded().unary(Unary::Sqrt).either_sign(operand)
    }

    /// The part of `operand` whose magnitude can be in `self`.
    fn either_sign(self, operand: Self) -> Self {
        let positive = self.meet(Self::new(0.0, INFINITY));
        let (right, left) = (
            operand.meet(positive),
            operand.meet(positive.unary(Unary::Neg)),
        );
        match (left.is_empty(), right.is_empty()) {
            (true, _) => right,
            (_, true) => left,
            _ => left.hull(right),
        }
    }

    fn map(self, increasing: impl Fn(f64) -> f64) -> Self {
        Self::new(increasing(self.low), increasing(self.high))
    }

    fn corners(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let values = [self.low, self.high].map(|a| [f(a, other.low), f(a, other.high)]);
        let extreme = |pick: fn(f64, f64) -> f64| values.into_iter().flatten().fold(f64::NAN, pick);
        Self::new(extreme(f64::min), extreme(f64::max))
    }

    fn is_divisor(self) -> bool {
        (self.low > 0.0 && self.low.is_finite()) || (self.high < 0.0 && self.high.is_finite())
    }

    fn as_even(self) -> Option<f64> {
        (self.low == self.high && self.low > 0.0 && self.low % 2.0 == 0.0).then_some(self.low)
    }

    fn unrounded(self) -> Self {
        Self::new(self.low.next_down(), self.high.next_up())
    }

    /// A margin for functions that are not correctly rounded.
    fn pad(self) -> Self {
        let margin = |x: f64| 1e-12 * x.abs() + f64::MIN_POSITIVE;
        Self::new(self.low - margin(self.low), self.high + margin(self.high))
    }
}
