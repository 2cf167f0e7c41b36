//! `task FORMULA`: from the text to a formula in negation normal form, then to its minimal
//! automaton, which becomes one more mode of the model.

mod automaton;
mod diagram;
mod formula;
mod lower;
mod numbering;

use rustc_hash::FxHashMap;

pub use lower::Automaton;

use super::scope::Context;
use super::stopping::fallible;
use super::value::Value;
use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::{Diagnostic, catalogue};
use crate::language::syntax::ast::{Expr, ExprKind, Link, Operator, Temporal};
use crate::language::syntax::token::on_one_line;
use crate::model::span::Span;
use crate::model::task::Condition;
use crate::model::{Binary, Graph, Id, Node, Unary, limits};
use diagram::Test;
use formula::{Formula, FormulaId, Formulas, Joint, NEVER, Timed};

/// A formula while it is being read.
#[derive(Default)]
struct Reading {
    formulas: Formulas,
    conditions: Vec<Condition>,
    /// By [`essence`]: the test, and whether its condition is the negation of that node.
    tests: FxHashMap<Node, (Test, bool)>,
}

impl<'a> Checker<'a> {
    pub(super) fn task(&mut self, expr: &Expr, statement: Span) -> Outcome<()> {
        self.once("task", statement)?;
        let mut reading = Reading::default();
        let read = |checker: &mut Self| checker.formula(&mut reading, expr, false);
        let root = self.within(Context::State("task"), read).0?;
        let too_large = || catalogue::task_too_large(expr.span, limits::TASK_STAGES);
        let minimal = automaton::minimal(reading.formulas, root, &reading.conditions);
        let minimal = minimal.map_err(|automaton::TooLarge| too_large())?;
        if minimal.is_hopeless {
            self.diagnostics.push(catalogue::hopeless_task(expr.span));
        }
        self.parts.task = Some(Automaton {
            formula: on_one_line(self.source(expr.span)),
            span: expr.span,
            conditions: reading.conditions,
            minimal,
        });
        Ok(())
    }

    /// `expr`, or its negation, with every `not` pushed in to the conditions.
    fn formula(
        &mut self,
        reading: &mut Reading,
        expr: &Expr,
        is_negated: bool,
    ) -> Outcome<FormulaId> {
        let expr = expr.bare();
        let outcome = self.deeper(expr.span, |checker| match &*expr.kind {
            ExprKind::Not(operand) => checker.formula(reading, operand, !is_negated),
            ExprKind::Temporal(of) => checker.temporal(reading, of, is_negated),
            ExprKind::Chain(first, links) => checker.joined(reading, first, links, is_negated),
            kind => {
                let value = checker.expr(expr)?;
                checker.literal(
                    reading,
                    &value,
                    matches!(kind, ExprKind::If(..)),
                    is_negated,
                )
            }
        });
        self.settle(outcome)
    }

    /// A chain is read from left to right: `x > 0 and p and q or r` has four links.
    fn joined(
        &mut self,
        reading: &mut Reading,
        first: &Expr,
        links: &[Link],
        is_negated: bool,
    ) -> Outcome<FormulaId> {
        let joint = |link: &Link| match link.operator {
            Operator::And => Some(Joint::And.flipped_if(is_negated)),
            Operator::Or => Some(Joint::Or.flipped_if(is_negated)),
            _ => None,
        };
        let plain = links.iter().rposition(|link| joint(link).is_none());
        let (plain, logical) = links.split_at(plain.map_or(0, |last| last + 1));
        let head = match plain {
            [] => self.formula(reading, first, is_negated),
            _ => (self.chain(first, plain))
                .and_then(|value| self.literal(reading, &value, false, is_negated)),
        };
        let head = self.settle(head);
        let rest = self.each(logical, |checker, link| {
            Ok((
                joint(link),
                checker.formula(reading, &link.operand, is_negated)?,
            ))
        })?;
        let mut whole = head?;
        for run in rest.chunk_by(|a, b| a.0 == b.0) {
            let parts = std::iter::once(whole).chain(run.iter().map(|&(_, part)| part));
            let joint = run[0].0.expect("only `and` and `or` are left");
            whole = reading
                .formulas
                .add(Formula::Joined(joint, parts.collect()));
        }
        Ok(whole)
    }

    fn temporal(
        &mut self,
        reading: &mut Reading,
        of: &Temporal,
        is_negated: bool,
    ) -> Outcome<FormulaId> {
        let window = self.window(of);
        let window = self.settle(window);
        let left = of
            .left
            .as_ref()
            .map(|left| self.formula(reading, left, is_negated));
        let right = self.formula(reading, &of.right, is_negated);
        let ((from, to), left, right) = (window?, left.transpose()?, right?);
        let joint = match of.word.text {
            "next" => Joint::Or,
            "always" => Joint::And.flipped_if(is_negated),
            _ => Joint::Or.flipped_if(is_negated),
        };
        if joint == Joint::And && to == NEVER {
            return Err(self.endless(of).into());
        }
        let idle = Formula::Constant(joint == Joint::Or);
        let left = left.unwrap_or_else(|| reading.formulas.add(idle));
        Ok(reading.formulas.add(Formula::Timed(Timed {
            joint,
            left,
            right,
            from,
            to,
        })))
    }

    fn endless(&self, of: &Temporal) -> Diagnostic {
        let word = of.word;
        if word.text != "always" {
            return catalogue::endless_always(word.span, format!("a negated `{}`", word.text));
        }
        let error = catalogue::endless_always(word.span, "`always`");
        let line = self.parts.seen["task"];
        let is_whole = self
            .source(Span::new(line.start, word.span.start))
            .trim_end()
            == "task"
            && of.right.span.end == line.end;
        match is_whole && of.bounds.is_none() {
            true => error.fix(Span::new(line.start, word.span.end), "safe"),
            false => error,
        }
    }

    /// The first and the last step of an operator, counted from where it is read.
    fn window(&mut self, of: &Temporal) -> Outcome<(usize, usize)> {
        const WHAT: &str = "a bound of a temporal operator";
        let bounds = match (of.word.text, &of.bounds) {
            ("next", None) => return Ok((1, 1)),
            ("next", Some(bounds)) => return Err(catalogue::bounded_next(bounds.span).into()),
            (_, None) => return Ok((0, NEVER)),
            (_, Some(bounds)) => bounds,
        };
        let ExprKind::Range(low, high) = &*bounds.bare().kind else {
            let start = Span::new(bounds.span.start, bounds.span.start);
            return Err(catalogue::expected_bounds(bounds.span)
                .fix(start, "0..")
                .into());
        };
        let ends = self.each([low, high], |checker, end| checker.constant(end, WHAT))?;
        let steps = |end: &Value| {
            at_most(
                self.known_whole(end, WHAT, 0)?,
                limits::HORIZON,
                "steps",
                end.span,
            )
        };
        let from = steps(&ends[0])?;
        let to = match self.known_scalar(&ends[1], WHAT)? {
            f64::INFINITY => NEVER,
            _ => steps(&ends[1])?,
        };
        self.want_ordered(&ends[0], &ends[1])?;
        Ok((from, to))
    }

    /// A condition that is loosely bound, such as an `if`, gets brackets round its name.
    fn literal(
        &mut self,
        reading: &mut Reading,
        value: &Value,
        is_loose: bool,
        is_negated: bool,
    ) -> Outcome<FormulaId> {
        let holds = self.want_condition(value)?;
        if let Some(known) = self.build.known(holds) {
            return Ok(reading
                .formulas
                .add(Formula::Constant((known == 1.0) != is_negated)));
        }
        let graph = &self.build.graph;
        let (node, is_opposite) = essence(graph, holds);
        let (test, was_opposite) = *reading.tests.entry(node).or_insert_with(|| {
            let name = on_one_line(self.source(value.span));
            let name = if is_loose { format!("({name})") } else { name };
            reading.conditions.push(Condition { name, holds });
            let test = Test {
                is_fallible: fallible(graph, &[holds])[&holds],
                condition: reading.conditions.len() - 1,
            };
            (test, is_opposite)
        });
        let what = "conditions in a task";
        at_most(
            reading.conditions.len(),
            limits::TASK_CONDITIONS,
            what,
            value.span,
        )?;
        let wanted = (is_opposite == was_opposite) != is_negated;
        Ok(reading.formulas.add(Formula::Literal(test, wanted)))
    }
}

/// One node for a condition and for its negation, such as `x < 1` and `x >= 1`, and whether `id`
/// is the negation.
fn essence(graph: &Graph, mut id: Id) -> (Node, bool) {
    let mut is_opposite = false;
    loop {
        match graph.node(id) {
            Node::Unary(Unary::Not, operand) => (id, is_opposite) = (operand, !is_opposite),
            Node::Binary(Binary::LessEqual, a, b) => {
                return (Node::Binary(Binary::Less, b, a), !is_opposite);
            }
            node => return (node, is_opposite),
        }
    }
}
