//! One step of a task's automaton as straight-line code, with the meaning that `model/op.rs` gives
//! each operation. An undefined condition makes the result NaN.

use super::program::{Entries, Program};
use super::{Language, Unexportable};
use crate::model::task::{Destination, Edge, Task};
use crate::model::{Binary, Graph, Id, Input, Model, Node, Unary};

use Language::{C, Matlab, Python};

/// What exported code has for a stage once the task is decided.
pub const WON: i32 = -1;
pub const LOST: i32 = -2;

/// Each variable with its expression, in order, and then the expression of the next stage.
pub struct NextStage {
    pub assignments: Vec<(String, String)>,
    pub result: String,
}

impl NextStage {
    /// Adds the tables that the conditions look into to `program`.
    pub fn of(
        model: &Model,
        task: &Task,
        language: Language,
        program: &mut Program,
    ) -> Result<NextStage, Unexportable> {
        let mut graph = model.graph.clone();
        let root = transitions(&mut graph, task);
        let name = |id: Id| match graph.node(id) {
            Node::Constant(bits) => language.literal(f64::from_bits(bits)),
            Node::Input(Input::State(axis)) => language.coordinate(axis),
            Node::Input(Input::Time) => language.coordinate(model.policy_dimension()),
            _ => format!("v{}", id.index()),
        };
        let (mut assignments, mut tables) = (Vec::new(), Vec::new());
        for id in graph.reachable(&[root]) {
            let node = graph.node(id);
            let operands: Vec<String> = node.operands().map(name).collect();
            let expression = match (node, &operands[..]) {
                (Node::Constant(_) | Node::Input(Input::State(_) | Input::Time), _) => continue,
                (Node::Unary(op, _), [a]) => language.unary(op, a).ok_or(Unexportable)?,
                (Node::Binary(op, ..), [a, b]) => language.binary(op, a, b),
                (Node::Select(..), [test, yes, no]) => {
                    let chosen = language.pick(&format!("{test} == 1"), yes, no);
                    language.defined(&[test], &chosen)
                }
                (Node::Lookup(table, _), [index]) => {
                    let (entries, known) = (graph.table(table), tables.len());
                    let number = tables.iter().position(|&it| it == table).unwrap_or(known);
                    let name = format!("lookup{number}");
                    if number == known {
                        tables.push(table);
                        program.add(&name, Entries::Reals(entries.to_vec()));
                    }
                    language.lookup(&name, entries.len(), index)
                }
                _ => return Err(Unexportable),
            };
            assignments.push((name(id), expression));
        }
        Ok(NextStage {
            assignments,
            result: name(root),
        })
    }
}

/// Exactly one edge of a stage applies, so the last needs no test.
fn transitions(graph: &mut Graph, task: &Task) -> Id {
    let destination = |graph: &mut Graph, edge: &Edge| match edge.to {
        Destination::Stage(stage) => graph.constant(stage as f64),
        Destination::Won => graph.constant(WON.into()),
        Destination::Lost => graph.constant(LOST.into()),
    };
    let (stage, mut next) = (graph.input(Input::State(task.axis)), None);
    for (number, own) in task.stages.iter().enumerate().rev() {
        let mut chosen = None;
        for edge in own.edges.iter().rev() {
            let to = destination(graph, edge);
            chosen = Some(chosen.map_or(to, |otherwise| {
                let applies = applies(graph, task, edge);
                graph.select(applies, to, otherwise)
            }));
        }
        let number = graph.constant(number as f64);
        let chosen = chosen.unwrap_or(number);
        next = Some(next.map_or(chosen, |otherwise| {
            let is_here = graph.binary(Binary::Equal, stage, number);
            graph.select(is_here, chosen, otherwise)
        }));
    }
    next.unwrap_or(stage)
}

fn applies(graph: &mut Graph, task: &Task, edge: &Edge) -> Id {
    let mut all = None;
    for &(condition, is_wanted) in &edge.when {
        let holds = task.conditions[condition].holds;
        let own = match is_wanted {
            true => holds,
            false => graph.unary(Unary::Not, holds),
        };
        all = Some(all.map_or(own, |all| graph.binary(Binary::And, all, own)));
    }
    all.unwrap_or_else(|| graph.constant(1.0))
}

/// Operands are names and literals. Where C gives NaN or an infinity, Python raises and MATLAB
/// turns complex, so each is told what to give.
impl Language {
    fn literal(self, value: f64) -> String {
        let (nan, infinity) = match self {
            C => ("NAN", "INFINITY"),
            Python => ("math.nan", "math.inf"),
            Matlab => ("NaN", "Inf"),
        };
        match value {
            _ if value.is_nan() => nan.into(),
            _ if value.is_sign_negative() => format!("(-{})", self.literal(-value)),
            f64::INFINITY => infinity.into(),
            _ => format!("{value:?}"),
        }
    }

    fn coordinate(self, axis: usize) -> String {
        match self {
            C | Python => format!("point[{axis}]"),
            Matlab => format!("points(:, {})", axis + 1),
        }
    }

    fn pick(self, test: &str, yes: &str, no: &str) -> String {
        match self {
            C => format!("({test} ? {yes} : {no})"),
            Python => format!("({yes} if {test} else {no})"),
            Matlab => format!("pick({test}, {yes}, {no})"),
        }
    }

    fn either(self, tests: &[String]) -> String {
        tests.join(match self {
            C => " || ",
            Python => " or ",
            Matlab => " | ",
        })
    }

    /// `result`, unless an operand is NaN.
    fn defined(self, operands: &[&str], result: &str) -> String {
        let module = if self == Python { "math." } else { "" };
        let is_nan = |operand| format!("{module}isnan({operand})");
        let tests: Vec<String> = operands.iter().map(is_nan).collect();
        self.pick(&self.either(&tests), &self.literal(f64::NAN), result)
    }

    fn unary(self, op: Unary, a: &str) -> Option<String> {
        let logarithm = || format!("-math.inf if {a} == 0 else math.nan");
        let (positive, small) = (format!("{a} >= 0"), format!("abs({a}) <= 1"));
        // The function, what it gives where Python raises, and where MATLAB's is real.
        let (function, otherwise, domain) = match op {
            Unary::Neg => return Some(format!("-{a}")),
            Unary::Not => return Some(format!("1 - {a}")),
            Unary::Holds => return Some(self.pick(&format!("{a} == 1"), "1", "0")),
            Unary::Sign => return Some(self.defined(&[a], &format!("({a} > 0) - ({a} < 0)"))),
            Unary::Abs if self == C => return Some(format!("fabs({a})")),
            Unary::Abs => return Some(format!("abs({a})")),
            Unary::Round if self == Python => return Some(format!("_round({a})")),
            Unary::Round => ("round", a.into(), None),
            Unary::Floor => ("floor", a.into(), None),
            Unary::Ceil => ("ceil", a.into(), None),
            Unary::Sqrt => ("sqrt", "math.nan".into(), Some(positive)),
            Unary::Log => ("log", logarithm(), Some(positive)),
            Unary::Log10 => ("log10", logarithm(), Some(positive)),
            Unary::Asin => ("asin", "math.nan".into(), Some(small)),
            Unary::Acos => ("acos", "math.nan".into(), Some(small)),
            Unary::Exp => ("exp", "math.inf".into(), None),
            Unary::Cosh => ("cosh", "math.inf".into(), None),
            Unary::Sinh => ("sinh", format!("{a} * math.inf"), None),
            Unary::Sin => ("sin", "math.nan".into(), None),
            Unary::Cos => ("cos", "math.nan".into(), None),
            Unary::Tan => ("tan", "math.nan".into(), None),
            Unary::Atan => ("atan", "math.nan".into(), None),
            Unary::Tanh => ("tanh", "math.nan".into(), None),
            Unary::PowerOfFour => return None,
        };
        Some(match (self, domain) {
            (Python, _) => format!("_total(math.{function}, [{a}], {otherwise})"),
            (Matlab, Some(domain)) => format!("{function}(pick({domain}, {a}, NaN))"),
            _ => format!("{function}({a})"),
        })
    }

    fn binary(self, op: Binary, a: &str, b: &str) -> String {
        let point = if self == Matlab { "." } else { "" };
        let defined = |result: String| self.defined(&[a, b], &result);
        let either_is = |value| self.either(&[a, b].map(|side| format!("{side} == {value}")));
        match (op, self) {
            (Binary::Add, _) => format!("{a} + {b}"),
            (Binary::Sub, _) => format!("{a} - {b}"),
            (Binary::Mul, _) => format!("{a} {point}* {b}"),
            (Binary::Div, Python) => {
                format!("{a} / {b} if {b} else {a} * math.copysign(math.inf, {b})")
            }
            (Binary::Div, _) => format!("{a} {point}/ {b}"),
            (Binary::Pow, C) => defined(format!("pow({a}, {b})")),
            (Binary::Pow, Python) => defined(format!("_power({a}, {b})")),
            (Binary::Pow, Matlab) => {
                defined(format!("pick({a} >= 0 | {b} == fix({b}), {a}, NaN) .^ {b}"))
            }
            (Binary::Atan2, Python) => format!("math.atan2({a}, {b})"),
            (Binary::Atan2, _) => format!("atan2({a}, {b})"),
            (Binary::Mod, C) => {
                let rest = format!("fmod({a}, {b})");
                format!("{rest} != 0 && ({rest} < 0) != ({b} < 0) ? {rest} + {b} : {rest}")
            }
            (Binary::Mod, Python) => format!("{a} % {b} if {b} else math.nan"),
            (Binary::Mod, Matlab) => format!("exact_mod({a}, {b})"),
            (Binary::Min, _) => defined(self.pick(&format!("{a} < {b}"), a, b)),
            (Binary::Max, _) => defined(self.pick(&format!("{a} > {b}"), a, b)),
            (Binary::Less, _) => defined(format!("{a} < {b}")),
            (Binary::LessEqual, _) => defined(format!("{a} <= {b}")),
            (Binary::Equal, _) => defined(format!("{a} == {b}")),
            (Binary::And, _) => self.pick(&either_is(0), "0", &format!("{a} {point}* {b}")),
            (Binary::Or, _) => self.pick(&either_is(1), "1", &format!("{a} + {b}")),
            (Binary::Guard, _) => self.pick(&format!("{a} == 1"), b, &self.literal(f64::NAN)),
        }
    }

    fn lookup(self, table: &str, length: usize, at: &str) -> String {
        match self {
            C => format!(
                "{at} >= 1 && {at} <= {length} && {at} == (long){at} ? racheck_{table}[(long){at} - 1] : NAN"
            ),
            Python => format!(
                "_{table}[int({at}) - 1] if 1 <= {at} <= {length} and {at} % 1 == 0 else math.nan"
            ),
            Matlab => format!("look_up(tables.{table}, {at})"),
        }
    }
}
