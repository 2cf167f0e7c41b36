//! The grid on whose cells a condition is constant.

use rustc_hash::FxHashMap;

use super::Condition;
use crate::model::{Binary, Id, Input, Node, Unary};

pub fn find(condition: &Condition, dimension: usize) -> Option<Vec<Vec<f64>>> {
    let mut cuts = vec![Vec::new(); dimension];
    let mut forms: FxHashMap<Id, Form> = FxHashMap::default();
    for &id in &condition.live {
        let form = match (condition.constant(id), condition.branch(id)) {
            (Some(value), _) => Form::Constant(value),
            (_, Some(taken)) => forms[&taken],
            _ if condition.graph.as_rescued(id).is_some() => return None,
            _ => classify(condition.graph.node(id), &forms, &mut cuts)?,
        };
        forms.insert(id, form);
    }
    for axis in &mut cuts {
        axis.retain(|cut| cut.is_finite());
        axis.sort_by(f64::total_cmp);
        axis.dedup();
    }
    forms[&condition.root].is_cellwise().then_some(cuts)
}

#[derive(Clone, Copy)]
enum Form {
    Constant(f64),
    /// Defined and constant on each open cell.
    Cellwise,
    Ramp(Ramp),
}

/// `slope * x + offset`, or `slope * |x - corner| + offset`, for one coordinate `x`.
#[derive(Clone, Copy)]
struct Ramp {
    axis: usize,
    slope: f64,
    offset: f64,
    corner: Option<f64>,
}

impl Form {
    fn is_cellwise(self) -> bool {
        !matches!(self, Form::Ramp(_))
    }

    /// `scale * self + shift`, unless that leaves the finite numbers.
    fn map(self, scale: impl Fn(f64) -> f64, shift: f64) -> Option<Form> {
        let (slope, offset) = match self {
            Form::Constant(value) => (0.0, scale(value) + shift),
            Form::Ramp(ramp) => (scale(ramp.slope), scale(ramp.offset) + shift),
            Form::Cellwise => return None,
        };
        let form = match self {
            Form::Ramp(ramp) if slope != 0.0 => Form::Ramp(Ramp {
                slope,
                offset,
                ..ramp
            }),
            _ => Form::Constant(offset),
        };
        (slope.is_finite() && offset.is_finite()).then_some(form)
    }

    fn plus(self, other: Form) -> Option<Form> {
        match (self, other) {
            (form, Form::Constant(shift)) | (Form::Constant(shift), form) => form.map(|v| v, shift),
            (Form::Ramp(a), Form::Ramp(b)) if (a.axis, a.corner) == (b.axis, b.corner) => {
                let slope = a.slope + b.slope;
                Form::Ramp(Ramp { slope, ..a }).map(|v| v, b.offset)
            }
            _ => None,
        }
    }

    fn minus(self, other: Form) -> Option<Form> {
        self.plus(other.map(|v| -v, 0.0)?)
    }
}

fn classify(node: Node, forms: &FxHashMap<Id, Form>, cuts: &mut [Vec<f64>]) -> Option<Form> {
    use Binary::*;
    let cellwise = node.operands().all(|id| forms[&id].is_cellwise());
    match node {
        Node::Input(Input::State(axis)) if axis < cuts.len() => Some(Form::Ramp(Ramp {
            axis,
            slope: 1.0,
            offset: 0.0,
            corner: None,
        })),
        Node::Unary(Unary::Not, _)
        | Node::Select(..)
        | Node::Binary(And | Or | Less | LessEqual | Equal, ..)
            if cellwise =>
        {
            Some(Form::Cellwise)
        }
        Node::Unary(Unary::Neg, a) => forms[&a].map(|v| -v, 0.0),
        Node::Unary(Unary::Abs, a) => match forms[&a] {
            Form::Constant(value) => Some(Form::Constant(value.abs())),
            Form::Ramp(ramp) if ramp.corner.is_none() => Some(Form::Ramp(Ramp {
                axis: ramp.axis,
                slope: ramp.slope.abs(),
                offset: 0.0,
                corner: Some(Some(-ramp.offset / ramp.slope).filter(|x| x.is_finite())?),
            })),
            _ => None,
        },
        Node::Binary(op, a, b) => match (op, forms[&a], forms[&b]) {
            (Add, a, b) => a.plus(b),
            (Sub, a, b) => a.minus(b),
            (Mul, form, Form::Constant(c)) | (Mul, Form::Constant(c), form) => {
                form.map(|v| v * c, 0.0)
            }
            (Div, form, Form::Constant(c)) => form.map(|v| v / c, 0.0),
            (Less | LessEqual | Equal, a, b) => compare(a, b, cuts),
            _ => None,
        },
        _ => None,
    }
}

/// Cuts the grid wherever `a - b` is zero.
fn compare(a: Form, b: Form, cuts: &mut [Vec<f64>]) -> Option<Form> {
    let is_infinite = |form| matches!(form, Form::Constant(value) if value.is_infinite());
    if is_infinite(a) || is_infinite(b) {
        return Some(Form::Cellwise);
    }
    if let Form::Ramp(ramp) = a.minus(b)? {
        let root = -ramp.offset / ramp.slope + 0.0;
        match ramp.corner {
            None => cuts[ramp.axis].push(root),
            Some(corner) if root >= 0.0 => cuts[ramp.axis].extend([corner - root, corner + root]),
            Some(_) => {}
        }
    }
    Some(Form::Cellwise)
}
