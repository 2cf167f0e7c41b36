//! Text to [`ast`]. pest's types never leave this module.

pub mod ast;
mod explain;
mod expression;
mod foreign;
mod statement;
mod temporal_mistakes;
pub mod token;
mod token_mistakes;

use pest::Parser;
use pest::iterators::Pair;

use crate::language::diagnostic::{Diagnostic, catalogue};
use crate::model::limits;
use crate::model::span::Span;
use ast::{Expr, Name, Statement};
use token::{Token, TokenKind};

pub struct Parsed<'a> {
    pub statements: Vec<Statement<'a>>,
    pub diagnostics: Vec<Diagnostic>,
    /// False if the parser gave up before the end of the text.
    pub is_complete: bool,
}

pub fn parse(text: &str) -> Parsed<'_> {
    let mut parsed = Parsed {
        statements: Vec::new(),
        diagnostics: Vec::new(),
        is_complete: false,
    };
    if text.len() > limits::SPEC_BYTES {
        let limit = limits::SPEC_BYTES >> 20;
        parsed.diagnostics.push(catalogue::spec_too_large(limit));
        return parsed;
    }
    let tokens = token::tokenize(text);
    let foreign = token_mistakes::foreign_comments(&tokens);
    let mut errors = 0;
    for tokens in token::split(&tokens) {
        if errors > limits::ERRORS {
            break;
        }
        let span = extent(&tokens);
        let source = Source::new(text, span);
        // What looked like a comment may have been meant as an operator, so the rest means little.
        let outcome = if foreign.iter().any(|error| cuts_short(text, span, error)) {
            Err(Vec::new())
        } else {
            source
                .read(Rule::statement, &tokens)
                .and_then(|pair| source.statement(pair).map_err(|error| vec![*error]))
        };
        let kind = outcome.unwrap_or_else(|found| {
            errors += found.len();
            parsed.diagnostics.extend(found);
            statement::guess(&tokens)
        });
        parsed.statements.push(Statement { kind, span });
    }
    parsed.is_complete = errors.max(foreign.len()) <= limits::ERRORS;
    parsed.diagnostics.extend(foreign);
    parsed
}

/// Parses the right side of `--set NAME=EXPR`.
pub fn parse_expression(text: &str) -> Result<Expr<'_>, Vec<Diagnostic>> {
    if text.len() > limits::SPEC_BYTES {
        return Err(vec![catalogue::spec_too_large(limits::SPEC_BYTES >> 20)]);
    }
    let mut tokens = token::tokenize(text);
    let foreign = token_mistakes::foreign_comments(&tokens);
    if !foreign.is_empty() {
        return Err(foreign);
    }
    tokens.retain(|token| !matches!(token.kind, TokenKind::Newline | TokenKind::Comment));
    let source = Source::new(text, Span::new(0, text.len()));
    let pair = source.read(Rule::lone_expression, &tokens)?;
    source.expression(pair).map_err(|error| vec![*error])
}

/// Each statement's parse tree without its white space: equal outlines mean equal specs.
pub fn outline(text: &str) -> Vec<Option<Vec<String>>> {
    let node = |pair: Pair<Rule>| match pair.clone().into_inner().count() {
        0 => format!("{:?} {}", pair.as_rule(), pair.as_str()),
        children => format!("{:?} of {children}", pair.as_rule()),
    };
    let tree = |tokens: &Vec<Token>| {
        let source = Source::new(text, extent(tokens));
        let root = source.read(Rule::statement, tokens).ok()?;
        let nodes = std::iter::once(root.clone()).chain(root.into_inner().flatten());
        Some(nodes.map(node).collect())
    };
    token::split(&token::tokenize(text))
        .iter()
        .map(tree)
        .collect()
}

#[derive(pest_derive::Parser)]
#[grammar = "grammar/ra.pest"]
struct Grammar;

type Built<T> = Result<T, Box<Diagnostic>>;

/// The part of a text that pest is given.
#[derive(Clone, Copy)]
struct Source<'a> {
    text: &'a str,
    part: Span,
}

impl<'a> Source<'a> {
    fn new(text: &'a str, part: Span) -> Self {
        Self { text, part }
    }

    fn read(self, rule: Rule, tokens: &[Token]) -> Result<Pair<'a, Rule>, Vec<Diagnostic>> {
        let errors = token_mistakes::screen(self.text, tokens);
        if !errors.is_empty() {
            return Err(errors);
        }
        match Grammar::parse(rule, self.slice(self.part)) {
            Ok(mut pairs) => Ok(pairs.next().expect("both entry rules yield a pair")),
            Err(error) => Err(vec![explain::explain(self, rule, tokens, &error)]),
        }
    }

    fn slice(self, span: Span) -> &'a str {
        &self.text[span.start..span.end]
    }

    fn span(self, pair: &Pair<Rule>) -> Span {
        let (span, offset) = (pair.as_span(), self.part.start);
        Span::new(offset + span.start(), offset + span.end())
    }

    fn name(self, pair: &Pair<'a, Rule>) -> Name<'a> {
        Name {
            text: pair.as_str(),
            span: self.span(pair),
        }
    }
}

fn extent(tokens: &[Token]) -> Span {
    let spans = tokens.iter().map(|token| token.span);
    spans.reduce(Span::to).unwrap_or_default()
}

/// Whether a foreign comment starts on the last line of `statement`, or inside it.
fn cuts_short(text: &str, statement: Span, comment: &Diagnostic) -> bool {
    comment.span().is_some_and(|comment| {
        let between = text.get(statement.end..comment.start).unwrap_or("");
        comment.start > statement.start
            && between
                .chars()
                .all(|c| c.is_whitespace() && !matches!(c, '\n' | '\r'))
    })
}
