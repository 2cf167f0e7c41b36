//! pest's pairs to expressions, with the precedence of the operators.

use std::cell::RefCell;
use std::sync::LazyLock;

use pest::iterators::Pair;
use pest::pratt_parser::{Assoc, Op, PrattParser};
use rustc_hash::FxHashMap;

use super::ast::{Argument, Comprehension, Expr, ExprKind, Link, Loop, Operator, Temporal};
use super::{Built, Rule, Source};
use crate::language::diagnostic::{catalogue, quote};
use crate::model::limits;
use crate::model::span::Span;

/// From loosest to tightest.
static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let left = |rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(left(Rule::or))
        .op(left(Rule::and))
        .op(Op::infix(Rule::until, Assoc::Right))
        .op(Op::prefix(Rule::not) | Op::prefix(Rule::temporal))
        .op(left(Rule::comparison) | left(Rule::within))
        .op(left(Rule::range))
        .op(left(Rule::sum))
        .op(left(Rule::product))
        .op(Op::prefix(Rule::negate) | Op::prefix(Rule::plus))
        .op(Op::infix(Rule::power, Assoc::Right))
        .op(Op::postfix(Rule::index))
});

/// The bounds of temporal operators, by the span of the operator with its brackets.
type Windows<'a> = RefCell<FxHashMap<Span, Expr<'a>>>;

impl<'a> Source<'a> {
    pub(super) fn expression(self, pair: Pair<'a, Rule>) -> Built<Expr<'a>> {
        // Operands are built first, so that the Pratt parser's frames are not on the stack
        // once for each level of brackets.
        let (mut operands, mut indices) = (Vec::new(), Vec::new());
        let windows = Windows::default();
        for part in pair.clone().into_inner() {
            use Rule::*;
            match part.as_rule() {
                index => indices.push(self.expressions(part)?),
                temporal | until => {
                    if let Some(brackets) = part.clone().into_inner().nth(1) {
                        let window = self.expressions(brackets)?.remove(0);
                        windows.borrow_mut().insert(self.span(&part), window);
                    }
                }
                number | string | name | call | group | list | set | conditional => {
                    operands.push(self.primary(part)?);
                }
                _ => {}
            }
        }
        self.check_runs(&pair)?;
        self.combine(pair, operands, indices, &windows)
    }

    pub(super) fn arguments(
        self,
        pairs: impl Iterator<Item = Pair<'a, Rule>>,
    ) -> Built<Vec<Argument<'a>>> {
        let mut arguments = Vec::new();
        for pair in pairs.filter(|pair| pair.as_rule() == Rule::argument) {
            let mut name = None;
            for part in pair.into_inner() {
                match part.as_rule() {
                    Rule::name => name = Some(self.name(&part)),
                    Rule::expression => {
                        let value = self.expression(part)?;
                        arguments.push(Argument { name, value });
                    }
                    _ => {}
                }
            }
        }
        Ok(arguments)
    }

    fn expressions(self, pair: Pair<'a, Rule>) -> Built<Vec<Expr<'a>>> {
        let mut expressions = Vec::new();
        for part in pair.into_inner() {
            if part.as_rule() == Rule::expression {
                expressions.push(self.expression(part)?);
            }
        }
        Ok(expressions)
    }

    fn primary(self, pair: Pair<'a, Rule>) -> Built<Expr<'a>> {
        let (text, mut span) = (pair.as_str(), self.span(&pair));
        let kind = match pair.as_rule() {
            Rule::number => ExprKind::Number(number(text, span)?),
            Rule::string => ExprKind::Text(&text[1..text.len() - 1]),
            Rule::name => ExprKind::Name(text),
            Rule::group => ExprKind::Group(self.expressions(pair)?.remove(0)),
            Rule::set => ExprKind::Set(self.arguments(pair.into_inner())?),
            Rule::list => self.list(pair)?,
            Rule::call => self.call(pair)?,
            _ => {
                let mut parts = self.expressions(pair)?.into_iter();
                let last = parts.next_back().expect("an `if` ends with `else`");
                span.end = last.span.end;
                let branches = std::iter::from_fn(|| parts.next().zip(parts.next()));
                ExprKind::If(branches.collect(), last)
            }
        };
        bounded(Expr::new(kind, span))
    }

    fn call(self, pair: Pair<'a, Rule>) -> Built<ExprKind<'a>> {
        let mut parts = pair.clone().into_inner();
        let name = self.name(&parts.next().expect("a call starts with a name"));
        let mut arguments = self.arguments(parts)?;
        let loops = self.loops(pair)?;
        let Some(argument) = arguments.pop_if(|_| !loops.is_empty()) else {
            return Ok(ExprKind::Call(name, arguments));
        };
        if let Some(label) = argument.name {
            let span = Span::new(label.span.start, argument.value.span.start);
            return Err(catalogue::named_term(span).fix(span, "").into());
        }
        let term = argument.value;
        Ok(ExprKind::Reduction(name, Comprehension { term, loops }))
    }

    fn loops(self, pair: Pair<'a, Rule>) -> Built<Vec<Loop<'a>>> {
        let mut loops = Vec::new();
        for part in pair.into_inner().filter(|p| p.as_rule() == Rule::one_loop) {
            let first = part.clone().into_inner().next();
            let index = self.name(&first.expect("a loop starts with its index"));
            if loops.len() == limits::NESTING {
                return Err(catalogue::too_deep(index.span, limits::NESTING).into());
            }
            let values = self.expressions(part)?.remove(0);
            loops.push(Loop { index, values });
        }
        Ok(loops)
    }

    fn list(self, pair: Pair<'a, Rule>) -> Built<ExprKind<'a>> {
        let loops = self.loops(pair.clone())?;
        let (mut rows, mut has_semicolon) = (Vec::new(), false);
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::row => rows.push(self.expressions(part)?),
                rule => has_semicolon |= rule == Rule::semicolon,
            }
        }
        if !loops.is_empty() {
            if let [first, .., last] = &rows[0][..] {
                let span = first.span.to(last.span);
                let meant = format!("[{}]", self.slice(span));
                return Err(catalogue::several_terms(span, quote(&meant))
                    .fix(span, meant)
                    .into());
            }
            let term = rows[0].remove(0);
            return Ok(ExprKind::Comprehension(Comprehension { term, loops }));
        }
        Ok(if has_semicolon {
            ExprKind::Rows(rows)
        } else {
            ExprKind::List(rows.remove(0))
        })
    }

    /// Signs, powers, `not`s and temporal operators make the Pratt parser recurse without any bracket.
    fn check_runs(self, pair: &Pair<'a, Rule>) -> Built<()> {
        let (mut under_not, mut run) = (0, 0);
        for part in pair.clone().into_inner() {
            match part.as_rule() {
                Rule::negate | Rule::plus | Rule::power => run += 1,
                Rule::not | Rule::temporal | Rule::until => {
                    (under_not, run) = (under_not + run + 1, 0)
                }
                Rule::and | Rule::or => (under_not, run) = (0, 0),
                Rule::sum | Rule::product | Rule::comparison | Rule::within | Rule::range => {
                    run = 0
                }
                _ => {}
            }
            if under_not + run > limits::NESTING {
                return Err(catalogue::too_deep(self.span(&part), limits::NESTING).into());
            }
        }
        Ok(())
    }

    fn combine(
        self,
        pair: Pair<'a, Rule>,
        operands: Vec<Expr<'a>>,
        indices: Vec<Vec<Expr<'a>>>,
        windows: &Windows<'a>,
    ) -> Built<Expr<'a>> {
        let (mut operands, mut indices) = (operands.into_iter(), indices.into_iter());
        let temporal = |left, operator: Pair<'a, Rule>, right| {
            let bounds = windows.borrow_mut().remove(&self.span(&operator));
            let word = self.name(&operator.into_inner().next().expect("a word comes first"));
            ExprKind::Temporal(Temporal {
                left,
                word,
                bounds,
                right,
            })
        };
        PRECEDENCE
            .map_primary(|_| Ok(operands.next().expect("each operand was built")))
            .map_prefix(|operator, operand: Built<Expr>| {
                let operand = operand?;
                let span = self.span(&operator).to(operand.span);
                let kind = match operator.as_rule() {
                    Rule::negate => ExprKind::Negate(operand),
                    Rule::not => ExprKind::Not(operand),
                    Rule::temporal => temporal(None, operator, operand),
                    _ => ExprKind::Group(operand),
                };
                bounded(Expr::new(kind, span))
            })
            .map_postfix(|base, brackets| {
                let indices = indices.next().expect("each index was built");
                let (base, brackets) = (base?, self.span(&brackets));
                if base.span.end != brackets.start {
                    let gap = Span::new(base.span.end, brackets.start);
                    return Err(catalogue::space_before_index(gap).fix(gap, "").into());
                }
                let span = base.span.to(brackets);
                bounded(Expr::new(ExprKind::Index(base, indices), span))
            })
            .map_infix(|left, operator, right| {
                let (left, right) = (left?, right?);
                if operator.as_rule() != Rule::until {
                    return self.infix(left, &operator, right);
                }
                let span = left.span.to(right.span);
                bounded(Expr::new(temporal(Some(left), operator, right), span))
            })
            .parse(pair.into_inner())
    }

    fn infix(self, mut left: Expr<'a>, pair: &Pair<Rule>, right: Expr<'a>) -> Built<Expr<'a>> {
        let whole = left.span.to(right.span);
        let Some(operator) = Operator::from_symbol(pair.as_str()) else {
            let kind = match pair.as_rule() {
                Rule::range => ExprKind::Range(left, right),
                _ => ExprKind::In(left, right),
            };
            return bounded(Expr::new(kind, whole));
        };
        let link = Link {
            operator,
            span: self.span(pair),
            operand: right,
        };
        let ExprKind::Chain(_, links) = &mut *left.kind else {
            return bounded(Expr::new(ExprKind::Chain(left, vec![link]), whole));
        };
        if let Some(last) = links.last()
            && last.operator.is_ordering()
            && operator.is_ordering()
        {
            let (first, middle) = (self.slice(left.span), self.slice(last.operand.span));
            let rest = self.slice(link.span.to(link.operand.span));
            let meant = format!("{first} and {middle} {rest}");
            let error = catalogue::chained_comparison(link.span, quote(&meant));
            return Err(error.fix(whole, meant).into());
        }
        if links.len() + 1 >= limits::TERMS {
            let what = "terms in one expression";
            return Err(catalogue::too_many(link.span, what, limits::TERMS).into());
        }
        left.height = left.height.max(link.operand.height + 1);
        left.size += link.operand.size;
        left.span = whole;
        links.push(link);
        bounded(left)
    }
}

fn number(text: &str, span: Span) -> Built<f64> {
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => Err(catalogue::number_too_large(span).into()),
    }
}

fn bounded(expr: Expr) -> Built<Expr> {
    if expr.height > limits::EXPRESSION_HEIGHT {
        return Err(catalogue::too_deep(expr.span, limits::EXPRESSION_HEIGHT).into());
    }
    Ok(expr)
}
