//! Tokens, and where one statement ends and the next begins.

use pest::Parser;

use super::{Grammar, Rule};
use crate::model::span::Span;

pub const STATEMENT_WORDS: [&str; 25] = [
    "const",
    "state",
    "action",
    "disturbance",
    "noise",
    "extern",
    "let",
    "safe",
    "avoid",
    "target",
    "task",
    "horizon",
    "initial",
    "objective",
    "require",
    "method",
    "accuracy",
    "confidence",
    "budget",
    "seed",
    "class",
    "base",
    "samples",
    "policy",
    "bound",
];

/// The statement words that a new name follows.
pub const DECLARING_WORDS: [&str; 7] = [
    "const",
    "let",
    "state",
    "action",
    "disturbance",
    "noise",
    "extern",
];

/// Operators inside a `task`, and names elsewhere.
pub const TEMPORAL_WORDS: [&str; 4] = ["next", "eventually", "always", "until"];

pub const RESERVED_WORDS: [&str; 7] = ["if", "then", "else", "or", "and", "not", "in"];

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
    /// Whether it is a bracket round the bounds of a temporal operator.
    pub is_bound: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    Number,
    Name,
    /// A statement word at the start of a statement.
    Head,
    /// Punctuation, an operator, a reserved word, the `for` of a comprehension, or a temporal
    /// operator of a task.
    Symbol,
    Open,
    Close,
    Text,
    Newline,
    Comment,
    /// A comment in another language's spelling.
    ForeignComment,
    /// Not part of the language.
    Stray,
}

pub fn tokenize(text: &str) -> Vec<Token<'_>> {
    // `stray` takes any character, so this rule matches every text.
    let pairs = Grammar::parse(Rule::tokens, text).into_iter().flatten();
    let tokens = pairs.flat_map(|all| all.into_inner()).map(|pair| {
        let text = pair.as_str();
        let kind = match (pair.as_rule(), text) {
            (Rule::number, _) => TokenKind::Number,
            (Rule::word, _) if !RESERVED_WORDS.contains(&text) => TokenKind::Name,
            (Rule::symbol, "(" | "[" | "{") => TokenKind::Open,
            (Rule::symbol, ")" | "]" | "}") => TokenKind::Close,
            (Rule::symbol | Rule::word, _) => TokenKind::Symbol,
            (Rule::string, _) => TokenKind::Text,
            (Rule::newline, _) => TokenKind::Newline,
            (Rule::comment, _) => TokenKind::Comment,
            (Rule::foreign_comment, _) => TokenKind::ForeignComment,
            _ => TokenKind::Stray,
        };
        let span = Span::new(pair.as_span().start(), pair.as_span().end());
        Token {
            kind,
            text,
            span,
            is_bound: false,
        }
    });
    tokens.collect()
}

/// The tokens of each statement, without line ends and comments. None is empty.
pub fn split<'a>(tokens: &[Token<'a>]) -> Vec<Vec<Token<'a>>> {
    let mut statements: Vec<Vec<Token>> = Vec::new();
    // For each open bracket, whether it holds the bounds of a temporal operator.
    let mut open: Vec<bool> = Vec::new();
    for line in tokens.split(|token| token.kind == TokenKind::Newline) {
        let is_code =
            |token: &Token| !matches!(token.kind, TokenKind::Comment | TokenKind::ForeignComment);
        let mut line: Vec<Token> = line.iter().copied().filter(is_code).collect();
        let Some(first) = line.first() else { continue };
        let last = statements.last().and_then(|tokens| tokens.last());
        let continues = (!open.is_empty()
            || last.is_some_and(Token::wants_more)
            || matches!(first.text, "then" | "else"))
            && !must_start_statement(&line);
        if !continues {
            open.clear();
            let is_update = line.get(1).is_some_and(|second| second.text == "'");
            if STATEMENT_WORDS.contains(&line[0].text) && !is_update {
                line[0].kind = TokenKind::Head;
            }
        }
        let mut statement = statements.pop_if(|_| continues).unwrap_or_default();
        for mut token in line {
            let before = statement.last();
            let ends_term = !open.is_empty() && before.is_some_and(Token::ends_value);
            match token.kind {
                TokenKind::Name if token.text == "for" && ends_term => {
                    token.kind = TokenKind::Symbol
                }
                TokenKind::Name if TEMPORAL_WORDS.contains(&token.text) && is_task(&statement) => {
                    token.kind = TokenKind::Symbol;
                }
                TokenKind::Open => {
                    token.is_bound = token.text == "["
                        && before.is_some_and(|word| word.is_temporal() && word.touches(&token));
                    open.push(token.is_bound);
                }
                TokenKind::Close => token.is_bound = open.pop().unwrap_or(false),
                _ => {}
            }
            statement.push(token);
        }
        statements.push(statement);
    }
    statements
}

pub fn is_task(statement: &[Token]) -> bool {
    (statement.first()).is_some_and(|head| head.kind == TokenKind::Head && head.text == "task")
}

/// A piece of a spec on one line, without its comments.
pub fn on_one_line(text: &str) -> String {
    let mut tokens = tokenize(text);
    tokens.retain(|token| !matches!(token.kind, TokenKind::Newline | TokenKind::Comment));
    let mut line = String::new();
    for (index, token) in tokens.iter().enumerate() {
        if index > 0 && !tokens[index - 1].touches(token) {
            line.push(' ');
        }
        line.push_str(token.text);
    }
    line
}

impl Token<'_> {
    /// Whether an operator may follow.
    pub fn ends_value(&self) -> bool {
        use TokenKind::*;
        matches!(self.kind, Number | Name | Text | Close) && !self.is_bound
    }

    pub fn is_temporal(&self) -> bool {
        self.kind == TokenKind::Symbol && TEMPORAL_WORDS.contains(&self.text)
    }

    pub fn touches(&self, next: &Token) -> bool {
        self.span.end == next.span.start
    }

    fn wants_more(&self) -> bool {
        match self.kind {
            TokenKind::Symbol => !matches!(self.text, ";" | "'"),
            TokenKind::Stray => matches!(self.text, "&&" | "||" | "−" | "\\"),
            _ => self.is_bound,
        }
    }
}

/// Whether a line could not continue any expression. It then ends a statement that was left
/// open, so that one missing bracket does not swallow the rest of the file.
fn must_start_statement(line: &[Token]) -> bool {
    match line {
        [_, prime, equals, ..] if prime.text == "'" => equals.text == "=",
        [_, second, _, fourth, ..] if second.text == "for" && fourth.text == "in" => false,
        [first, second, ..] if STATEMENT_WORDS.contains(&first.text) => match second.kind {
            TokenKind::Name | TokenKind::Number => true,
            TokenKind::Open => !first.touches(second),
            _ => matches!(second.text, "not" | "if"),
        },
        _ => false,
    }
}
