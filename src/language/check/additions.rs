//! Syntax that racheck 0.1 lacks. It could not read a certificate of a spec that has any.

use crate::language::syntax::ast::{Argument, Expr, ExprKind, Statement, StatementKind};

const FUNCTIONS_AND_LAWS: [&str; 19] = [
    "round", "ceil", "asin", "acos", "sinh", "cosh", "log10", "prod", "length", "kron", "det",
    "interp", "expm", "c2d", "read", "poisson", "binomial", "weibull", "choice",
];

pub fn in_statement(text: &str, statement: &Statement) -> bool {
    use StatementKind::*;
    let is_new = |expr: &Expr| in_expression(text, expr);
    // A type or a law that is followed by `in`.
    let has_range = |expr: &Expr| matches!(*expr.bare().kind, ExprKind::In(..)) || is_new(expr);
    match &statement.kind {
        Function(..) | Disturbance(..) | Extern(_) => true,
        Clause(word, expr) => matches!(word.text, "method" | "task") || is_new(expr),
        State(_, declared) | Action(_, declared) => has_range(declared),
        Noise { declared, law, .. } => has_range(law) || declared.iter().any(is_new),
        Initial(bindings) => bindings.iter().any(|binding| has_range(&binding.value)),
        Const(_, expr) | Let(_, expr) | Update(_, expr) | Budget(expr, _) => is_new(expr),
        Require { threshold, .. } => is_new(threshold),
        Samples(arguments) => arguments.iter().any(|argument| is_new(&argument.value)),
        Broken { .. } => false,
    }
}

pub fn in_expression(text: &str, expr: &Expr) -> bool {
    let picks_columns = |argument: &Argument| {
        matches!(
            argument.name.map(|name| name.text),
            Some("column" | "columns")
        )
    };
    let own = match &*expr.kind {
        ExprKind::Comprehension(_) | ExprKind::Reduction(..) => true,
        ExprKind::Call(name, arguments) => {
            FUNCTIONS_AND_LAWS.contains(&name.text) || arguments.iter().any(picks_columns)
        }
        // `1.` and `1.e-05`.
        ExprKind::Number(_) => text[expr.span.start..expr.span.end]
            .split_once('.')
            .is_some_and(|(_, rest)| !rest.starts_with(|c: char| c.is_ascii_digit())),
        _ => false,
    };
    own || (expr.kind.parts().iter()).any(|part| in_expression(text, part))
}
