//! Each operation of the model on forms. Where one jumps inside the box, it takes one branch at a
//! time, since the hull of two branches is seldom of any use.

use super::form::Form;
use super::interval::Interval;
use crate::model::law::Family;
use crate::model::{Binary, Unary, op};

/// The most ways through one expression. Past it, a jump is enclosed by its hull.
const BRANCHES: usize = 64;
/// The error allowed to a law's distribution function, and to the probability that its quantile
/// answers. Both are good to about 1e-14, and to 1e-12 at the largest shapes.
const LAW_ERROR: f64 = 1e-10;

/// Counts through the ways that the jumps of an expression can go. A form found on one of them
/// holds at the points that go that way.
#[derive(Default)]
pub struct Forks {
    /// The branch taken at each jump so far, and how many it has.
    path: Vec<(usize, usize)>,
    depth: usize,
    /// The conditions that this way has settled, by their slots.
    settled: Vec<(usize, bool)>,
    is_allowed: bool,
    /// Whether any jump was met, taken or not.
    pub(super) is_met: bool,
}

impl Forks {
    /// The first way. One that is made by `default` takes no branches, and gives hulls.
    pub fn restart(&mut self) {
        self.path.clear();
        (self.depth, self.is_allowed) = (0, true);
    }

    /// Moves to the next way, if there is one.
    pub fn advance(&mut self) -> bool {
        self.depth = 0;
        while let Some((taken, count)) = self.path.pop() {
            if taken + 1 < count {
                self.path.push((taken + 1, count));
                return true;
            }
        }
        false
    }

    pub(super) fn begin(&mut self) {
        self.is_met = false;
        self.settled.clear();
    }

    /// Every choice on one condition goes the same way.
    #[inline]
    pub(super) fn truth(&mut self, slot: usize, condition: Interval) -> Option<bool> {
        if condition.is_point() {
            return Some(condition.low == 1.0);
        } else if let Some(&(_, holds)) = self.settled.iter().find(|settled| settled.0 == slot) {
            return Some(holds);
        }
        let holds = self.take(2.0)? == 1;
        self.settled.push((slot, holds));
        Some(holds)
    }

    fn take(&mut self, count: f64) -> Option<usize> {
        self.is_met = true;
        let ways: usize = self.path[..self.depth].iter().map(|fork| fork.1).product();
        if !(self.is_allowed && count * ways as f64 <= BRANCHES as f64) {
            return None;
        }
        if self.depth == self.path.len() {
            self.path.push((0, count as usize));
        }
        self.depth += 1;
        Some(self.path[self.depth - 1].0)
    }

    /// One of the whole numbers in `range`, whose ends are whole, or else all of them.
    fn whole(&mut self, range: Interval) -> Interval {
        // Beyond 2^53 the whole numbers are not all doubles.
        if range.is_point() || range.magnitude() >= 9e15 {
            return range;
        }
        let taken = self.take(range.high - range.low + 1.0);
        taken.map_or(range, |taken| Interval::point(range.low + taken as f64))
    }
}

pub fn unary(op: Unary, a: &Form, forks: &mut Forks) -> Form {
    match op {
        Unary::Holds if a.range.is_undefined() => Interval::UNIT.into(),
        _ if a.range.is_undefined() => Form::UNDEFINED,
        Unary::Holds => *a,
        Unary::Neg => -*a,
        Unary::Not => (Interval::point(1.0) - a.range).into(),
        Unary::Abs => a.abs(),
        Unary::Floor | Unary::Ceil | Unary::Round | Unary::Sign => {
            let steps = Interval::new(op.apply(a.range.low), op.apply(a.range.high));
            forks.whole(steps).into()
        }
        _ => a.smooth(op),
    }
}

#[inline(always)]
pub fn binary(op: Binary, a: &Form, b: &Form, forks: &mut Forks) -> Form {
    let (x, y) = (a.range, b.range);
    match op {
        Binary::And if x.is(0.0) || y.is(0.0) => Form::point(0.0),
        Binary::Or if x.is(1.0) || y.is(1.0) => Form::point(1.0),
        _ if x.is_undefined() | y.is_undefined() => Form::UNDEFINED,
        Binary::Add => *a + *b,
        Binary::Sub => *a - *b,
        Binary::Mul => *a * *b,
        _ => rare_binary(op, a, b, forks),
    }
}

fn rare_binary(op: Binary, a: &Form, b: &Form, forks: &mut Forks) -> Form {
    let (x, y) = (a.range, b.range);
    match op {
        Binary::Div => a.divided(b),
        Binary::Pow => a.power(b),
        Binary::Atan2 => atan2(a, b, forks),
        Binary::Mod if y.contains(0.0) || !y.is_bounded() => Form::UNDEFINED,
        Binary::Mod => {
            let turns = unary(Unary::Floor, &a.divided(b), forks);
            (*a - turns * *b).within(y.hull(Interval::point(0.0)))
        }
        Binary::Min => a.min(b),
        Binary::Max => a.max(b),
        Binary::Less | Binary::LessEqual | Binary::Equal => {
            let known = compare(op, x, y);
            let by_difference = || compare(op, (*a - *b).range, Interval::point(0.0));
            known
                .or_else(by_difference)
                .map_or(Interval::UNIT.into(), |holds| Form::point(holds.into()))
        }
        Binary::And => Interval::new(x.low.min(y.low), x.high.min(y.high)).into(),
        Binary::Or => Interval::new(x.low.max(y.low), x.high.max(y.high)).into(),
        Binary::Guard if x.is(1.0) => *b,
        _ => Form::UNDEFINED,
    }
}

fn compare(op: Binary, x: Interval, y: Interval) -> Option<bool> {
    let (holds, fails) = match op {
        Binary::Less => (x.high < y.low, x.low >= y.high),
        Binary::LessEqual => (x.high <= y.low, x.low > y.high),
        _ => (x.is_point() && x == y, x.high < y.low || x.low > y.high),
    };
    (holds || fails).then_some(holds)
}

fn atan2(y: &Form, x: &Form, forks: &mut Forks) -> Form {
    let any_angle = || Interval::PI.hull(-Interval::PI).into();
    if x.range.low > 0.0 {
        y.angle(x, 0.0)
    } else if !y.range.contains(0.0) {
        -x.angle(y, -0.5 * y.range.low.signum())
    } else if x.range.high < 0.0 {
        // On the cut itself the sign of a zero decides, so both sides count.
        forks
            .take(2.0)
            .map_or_else(any_angle, |side| y.angle(x, [1.0, -1.0][side]))
    } else {
        any_angle()
    }
}

/// The hull of a choice whose condition is left open.
pub fn either(yes: &Form, no: &Form) -> Form {
    match yes.range.is_undefined() || no.range.is_undefined() {
        true => Form::UNDEFINED,
        false => yes.range.hull(no.range).into(),
    }
}

pub fn lookup(table: &[f64], index: &Form) -> Form {
    match index.range.is_point() {
        true => Form::point(op::lookup(table, index.range.low)),
        false => Form::UNDEFINED,
    }
}

pub fn quantile(family: Family, [a, b, p]: [Interval; 3], forks: &mut Forks) -> Form {
    if p.is_undefined() {
        return Form::UNDEFINED;
    }
    let p = (p + Interval::around(0.0, LAW_ERROR)).within(Interval::UNIT);
    let values = over_corners([a, b, p], |a, b, p| family.quantile(a, b, p));
    match family {
        _ if values.is_undefined() => Form::UNDEFINED,
        _ if family.is_discrete() => forks.whole(values).into(),
        _ => (values * Interval::around(1.0, LAW_ERROR)).into(),
    }
}

pub fn distribution(family: Family, arguments: [Interval; 3]) -> Form {
    let values = over_corners(arguments, |a, b, x| family.tails(a, b, x).0);
    match values.is_undefined() {
        true => Form::UNDEFINED,
        false => (values + Interval::around(0.0, LAW_ERROR))
            .within(Interval::UNIT)
            .into(),
    }
}

/// The range of a function that is monotone in each argument while the others are held.
fn over_corners(ranges: [Interval; 3], function: impl Fn(f64, f64, f64) -> f64) -> Interval {
    let ends = |range: Interval| {
        [range.low, range.high]
            .into_iter()
            .skip(range.is_point().into())
    };
    let mut found = Interval::new(f64::INFINITY, f64::NEG_INFINITY);
    for a in ends(ranges[0]) {
        for b in ends(ranges[1]) {
            for c in ends(ranges[2]) {
                match function(a, b, c) {
                    value if value.is_nan() => return Interval::UNDEFINED,
                    value => found = found.hull(Interval::point(value)),
                }
            }
        }
    }
    found
}
