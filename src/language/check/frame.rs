//! A function of the spec, and the local names of a call or a loop.

use super::value::Value;
use crate::language::syntax::ast::{Expr, Name};

#[derive(Clone, Copy)]
pub struct Function<'a> {
    pub name: &'a str,
    pub parameters: &'a [Name<'a>],
    pub body: &'a Expr<'a>,
    /// The spec, which is not the text being checked when a `--set` makes the call.
    pub text: &'a str,
    pub symbol: usize,
    /// The expressions in the body, with every call written out.
    pub size: usize,
}

/// The local names of the expression being checked.
#[derive(Default)]
pub struct Frame {
    /// The innermost last.
    pub locals: Vec<(String, Value)>,
    /// The symbol of the function whose body this is.
    pub function: Option<usize>,
    pub is_resolved: bool,
}

impl Frame {
    pub fn local(&self, name: &str) -> Option<&Value> {
        let found = self.locals.iter().rfind(|(own, _)| own == name);
        found.map(|(_, value)| value)
    }
}
