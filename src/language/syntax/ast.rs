//! A spec as written: no name is resolved and no shape is known.

use crate::model::span::Span;

#[derive(Debug)]
pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind<'a> {
    Const(Name<'a>, Expr<'a>),
    Let(Name<'a>, Expr<'a>),
    /// `let name(parameters) = body`.
    Function(Name<'a>, Vec<Name<'a>>, Expr<'a>),
    /// The expression is the type: `real`, `real[n]`, `int in lo..hi`, `real in lo..hi` or a set.
    State(Name<'a>, Expr<'a>),
    Action(Name<'a>, Expr<'a>),
    Disturbance(Name<'a>, Expr<'a>),
    Extern(Extern<'a>),
    Noise {
        name: Name<'a>,
        declared: Option<Expr<'a>>,
        law: Expr<'a>,
    },
    Update(Name<'a>, Expr<'a>),
    Initial(Vec<Binding<'a>>),
    Require {
        at_least: bool,
        threshold: Expr<'a>,
    },
    Budget(Expr<'a>, Option<Name<'a>>),
    Samples(Vec<Argument<'a>>),
    /// A word and one expression, such as `safe x in 0..1` or `class rbf(count = 9)`.
    Clause(Name<'a>, Expr<'a>),
    /// A statement with a syntax error. What it seems to be spares the user follow-on errors.
    Broken {
        word: Option<&'a str>,
        name: Option<Name<'a>>,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// `extern name(x: real[2], u: real): real[2]`.
#[derive(Debug)]
pub struct Extern<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Name<'a>>,
    /// One for each parameter.
    pub types: Vec<Expr<'a>>,
    pub result: Expr<'a>,
}

/// `x = value` or `x ~ law` on an `initial` line.
#[derive(Debug)]
pub struct Binding<'a> {
    pub name: Name<'a>,
    pub is_drawn: bool,
    pub value: Expr<'a>,
}

/// An argument of a call, or a member of a set.
#[derive(Debug)]
pub struct Argument<'a> {
    pub name: Option<Name<'a>>,
    pub value: Expr<'a>,
}

#[derive(Debug)]
pub struct Expr<'a> {
    pub kind: Box<ExprKind<'a>>,
    pub span: Span,
    /// The parser bounds this, which is what lets later passes recurse.
    pub height: usize,
    /// The number of expressions in it, itself included.
    pub size: usize,
}

#[derive(Debug)]
pub enum ExprKind<'a> {
    Number(f64),
    Text(&'a str),
    Name(&'a str),
    Group(Expr<'a>),
    Negate(Expr<'a>),
    Not(Expr<'a>),
    /// Operations applied from left to right, so that a long sum is not a deep tree.
    Chain(Expr<'a>, Vec<Link<'a>>),
    Range(Expr<'a>, Expr<'a>),
    In(Expr<'a>, Expr<'a>),
    /// Each condition with its value, then the value of the last `else`.
    If(Vec<(Expr<'a>, Expr<'a>)>, Expr<'a>),
    Call(Name<'a>, Vec<Argument<'a>>),
    Index(Expr<'a>, Vec<Expr<'a>>),
    /// `[a, b]`.
    List(Vec<Expr<'a>>),
    /// `[a, b; c, d]`.
    Rows(Vec<Vec<Expr<'a>>>),
    Set(Vec<Argument<'a>>),
    /// `[term for i in 1..n]`.
    Comprehension(Comprehension<'a>),
    /// `sum(term for i in 1..n)`.
    Reduction(Name<'a>, Comprehension<'a>),
    /// Only inside a `task`.
    Temporal(Temporal<'a>),
}

/// `next p`, `eventually[a..b] p`, `always[a..b] p` or `p until[a..b] q`.
#[derive(Debug)]
pub struct Temporal<'a> {
    /// What stands before `until`.
    pub left: Option<Expr<'a>>,
    pub word: Name<'a>,
    pub bounds: Option<Expr<'a>>,
    pub right: Expr<'a>,
}

#[derive(Debug)]
pub struct Comprehension<'a> {
    pub term: Expr<'a>,
    /// The outermost first. Never empty.
    pub loops: Vec<Loop<'a>>,
}

/// `index in values`.
#[derive(Debug)]
pub struct Loop<'a> {
    pub index: Name<'a>,
    pub values: Expr<'a>,
}

#[derive(Debug)]
pub struct Link<'a> {
    pub operator: Operator,
    /// The operator's own span.
    pub span: Span,
    pub operand: Expr<'a>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    MultiplyEach,
    DivideEach,
    PowerEach,
}

impl Operator {
    pub fn from_symbol(symbol: &str) -> Option<Self> {
        Some(match symbol {
            "or" => Self::Or,
            "and" => Self::And,
            "==" => Self::Equal,
            "!=" => Self::NotEqual,
            "<" => Self::Less,
            "<=" => Self::LessEqual,
            ">" => Self::Greater,
            ">=" => Self::GreaterEqual,
            "+" => Self::Add,
            "-" => Self::Subtract,
            "*" => Self::Multiply,
            "/" => Self::Divide,
            "^" => Self::Power,
            ".*" => Self::MultiplyEach,
            "./" => Self::DivideEach,
            ".^" => Self::PowerEach,
            _ => return None,
        })
    }

    pub fn is_ordering(self) -> bool {
        use Operator::*;
        matches!(self, Less | LessEqual | Greater | GreaterEqual)
    }
}

impl<'a> Statement<'a> {
    /// The name that the statement declares.
    pub fn declares(&self) -> Option<Name<'a>> {
        use StatementKind::*;
        match self.kind {
            Const(name, _) | Let(name, _) | State(name, _) | Action(name, _) => Some(name),
            Noise { name, .. } | Function(name, ..) | Disturbance(name, _) => Some(name),
            Extern(ref declared) => Some(declared.name),
            _ => None,
        }
    }
}

impl Argument<'_> {
    pub fn span(&self) -> Span {
        let value = self.value.span;
        self.name.map_or(value, |name| name.span.to(value))
    }
}

impl<'a> ExprKind<'a> {
    /// The expressions directly inside, in the order of the text.
    pub fn parts(&self) -> Vec<&Expr<'a>> {
        use ExprKind::*;
        use std::iter::once;
        match self {
            Number(_) | Text(_) | Name(_) => Vec::new(),
            Group(a) | Negate(a) | Not(a) => vec![a],
            Range(a, b) | In(a, b) => vec![a, b],
            Chain(first, links) => once(first)
                .chain(links.iter().map(|l| &l.operand))
                .collect(),
            If(branches, last) => branches
                .iter()
                .flat_map(|(a, b)| [a, b])
                .chain([last])
                .collect(),
            Call(_, items) | Set(items) => items.iter().map(|item| &item.value).collect(),
            Index(base, indices) => once(base).chain(indices).collect(),
            List(items) => items.iter().collect(),
            Rows(rows) => rows.iter().flatten().collect(),
            Temporal(of) => of
                .left
                .iter()
                .chain(&of.bounds)
                .chain([&of.right])
                .collect(),
            Comprehension(of) | Reduction(_, of) => once(&of.term)
                .chain(of.loops.iter().map(|l| &l.values))
                .collect(),
        }
    }
}

impl<'a> Expr<'a> {
    pub fn new(kind: ExprKind<'a>, span: Span) -> Self {
        let parts = kind.parts();
        let height = 1 + parts.iter().map(|part| part.height).max().unwrap_or(0);
        let size = 1 + parts.iter().map(|part| part.size).sum::<usize>();
        Self {
            kind: Box::new(kind),
            span,
            height,
            size,
        }
    }

    /// The expression without the round brackets around it.
    pub fn bare(&self) -> &Self {
        let mut expr = self;
        while let ExprKind::Group(inner) = &*expr.kind {
            expr = inner;
        }
        expr
    }

    /// `word` or `word(arguments)`.
    pub fn as_call(&self) -> Option<(Name<'a>, &[Argument<'a>])> {
        let span = self.span;
        match &*self.kind {
            ExprKind::Name(text) => Some((Name { text, span }, &[])),
            ExprKind::Call(name, arguments) => Some((*name, arguments)),
            _ => None,
        }
    }
}
