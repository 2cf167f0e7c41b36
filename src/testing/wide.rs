//! Numbers of about 30 digits, which show what a double's rounding has lost.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::model::{Binary, Unary};

/// The nearest double, and what is left.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Wide(pub f64, f64);

const ZERO: Wide = wide(0.0);
const ONE: Wide = wide(1.0);
const TWO: Wide = wide(2.0);
const TAU: Wide = Wide(std::f64::consts::TAU, 2.449_293_598_294_706_4e-16);
const LN_2: Wide = Wide(std::f64::consts::LN_2, 2.319_046_813_846_299_6e-17);

pub const fn wide(value: f64) -> Wide {
    Wide(value, 0.0)
}

impl Wide {
    pub fn abs(self) -> Wide {
        if self.0 < 0.0 { -self } else { self }
    }

    /// NaN where it is undefined. `None` where it is infinite, or too few of its digits are known.
    pub fn unary(self, op: Unary) -> Option<Wide> {
        let rough = op.apply(self.0);
        if rough.is_nan() || op == Unary::Holds {
            return Some(wide(rough));
        }
        let (x, y) = (self, wide(rough));
        // One step of Newton's method doubles the digits of an inverse function.
        let refined = |value: Wide, slope: f64| {
            let step = (x - value) / wide(slope);
            (step.0.abs() <= 1e-13 * rough.abs()).then(|| y + step)
        };
        let result = match op {
            _ if rough.is_infinite() || x.0.abs() > 1e4 => return None,
            Unary::Neg => -x,
            Unary::Not => ONE - x,
            Unary::Abs => x.abs(),
            Unary::Floor => x.floor(),
            Unary::Ceil => -(-x).floor(),
            Unary::Round => (x.abs() + wide(0.5)).floor() * wide(x.0.signum()),
            Unary::Sign => y,
            Unary::Sqrt if rough == 0.0 => y,
            Unary::Sqrt => refined(y * y, 2.0 * rough)?,
            Unary::Exp => x.exp(),
            Unary::Log => refined(y.exp(), x.0)?,
            Unary::Log10 => x.unary(Unary::Log)? / wide(10.0).unary(Unary::Log)?,
            Unary::Sin => x.wave(1),
            Unary::Cos => x.wave(0),
            Unary::Tan => x.wave(1) / x.wave(0),
            Unary::Asin => refined(y.wave(1), rough.cos())?,
            Unary::Acos => refined(y.wave(0), -rough.sin())?,
            Unary::Atan => refined(y.wave(1) / y.wave(0), 1.0 + x.0 * x.0)?,
            Unary::Sinh => (x.exp() - (-x).exp()) / TWO,
            Unary::Cosh => (x.exp() + (-x).exp()) / TWO,
            Unary::Tanh => ONE - TWO / ((x * TWO).exp() + ONE),
            _ => return None,
        };
        result.moderate()
    }

    /// As [`Wide::unary`].
    pub fn binary(self, op: Binary, other: Wide) -> Option<Wide> {
        let (a, b, rough) = (self, other, op.apply(self.0, other.0));
        let truth = |holds: bool| wide(holds.into());
        let result = match op {
            _ if rough.is_nan() => return Some(wide(rough)),
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            Binary::Div => a / b,
            // Past this quotient, too few digits are left for the remainder.
            Binary::Mod if (a.0 / b.0).abs() > 1e15 => return None,
            Binary::Mod => a - (a / b).floor() * b,
            Binary::Pow if a == ZERO => wide(rough),
            Binary::Pow if b == b.floor() && b.0.abs() < 100.0 => {
                let power = (0..b.0.abs() as u32).fold(ONE, |power, _| power * a);
                if b < ZERO { ONE / power } else { power }
            }
            Binary::Pow => (a.unary(Unary::Log)? * b).unary(Unary::Exp)?.moderate()?,
            Binary::Atan2 => {
                let (sine, cosine) = (wide(rough).wave(1), wide(rough).wave(0));
                wide(rough) + (a * cosine - b * sine) / (b * cosine + a * sine)
            }
            Binary::Min => [b, a][usize::from(a < b)],
            Binary::Max => [b, a][usize::from(a > b)],
            Binary::Less => truth(a < b),
            Binary::LessEqual => truth(a <= b),
            Binary::Equal => truth(a == b),
            Binary::And | Binary::Or => wide(rough),
            Binary::Guard => b,
        };
        result.moderate()
    }

    pub fn exp(self) -> Wide {
        let halvings = (self / LN_2).0.round();
        let x = self - wide(halvings) * LN_2;
        let term = |sum: Wide, order: u32| ONE + sum * x / wide(order.into());
        (1..24).rev().fold(ONE, term) * wide(halvings.exp2())
    }

    fn moderate(self) -> Option<Wide> {
        Some(self).filter(|value| *value == ZERO || (1e-60..1e60).contains(&value.0.abs()))
    }

    fn floor(self) -> Wide {
        match self.0.floor() {
            whole if whole == self.0 => sum(whole, self.1.floor()),
            whole => wide(whole),
        }
    }

    /// The cosine if the first power of its series is 0, and the sine if that is 1.
    fn wave(self, first: u32) -> Wide {
        let x = self - wide((self / TAU).0.round()) * TAU;
        let term = |sum: Wide, half: u32| {
            let order = f64::from(2 * half + first);
            ONE - sum * x * x / wide(order * (order - 1.0))
        };
        (1..24).rev().fold(ONE, term) * if first == 0 { ONE } else { x }
    }
}

fn sum(a: f64, b: f64) -> Wide {
    let sum = a + b;
    let from_b = sum - a;
    Wide(sum, (a - (sum - from_b)) + (b - from_b))
}

impl Neg for Wide {
    type Output = Wide;

    fn neg(self) -> Wide {
        Wide(-self.0, -self.1)
    }
}

impl Add for Wide {
    type Output = Wide;

    fn add(self, other: Wide) -> Wide {
        let (high, low) = (sum(self.0, other.0), sum(self.1, other.1));
        let most = sum(high.0, high.1 + low.0);
        sum(most.0, most.1 + low.1)
    }
}

impl Sub for Wide {
    type Output = Wide;

    fn sub(self, other: Wide) -> Wide {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Wide;

    fn mul(self, other: Wide) -> Wide {
        let product = self.0 * other.0;
        let lost = self.0.mul_add(other.0, -product);
        sum(product, lost + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Div for Wide {
    type Output = Wide;

    fn div(self, other: Wide) -> Wide {
        let first = self.0 / other.0;
        sum(first, (self - other * wide(first)).0 / other.0)
    }
}
