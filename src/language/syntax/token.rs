//! Tokens, and where one statement ends and the next begins.

use pest::Parser;

use super::{Grammar, Rule};
use crate::model::span::Span;

pub const STATEMENT_WORDS: [&str; 21] = [
    "const",
    "state",
    "action",
    "noise",
    "let",
    "safe",
    "avoid",
    "target",
    "horizon",
    "initial",
    "objective",
    "require",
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

pub const RESERVED_WORDS: [&str; 7] = ["if", "then", "else", "or", "and", "not", "in"];

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    Number,
    Name,
    /// A statement word at the start of a statement.
    Head,
    /// Punctuation, an operator, a reserved word, or the `for` of a comprehension.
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
        Token { kind, text, span }
    });
    tokens.collect()
}

/// The tokens of each statement, without line ends and comments. None is empty.
pub fn split<'a>(tokens: &[Token<'a>]) -> Vec<Vec<Token<'a>>> {
    let mut statements: Vec<Vec<Token>> = Vec::new();
    let mut depth = 0_usize;
    for line in tokens.split(|token| token.kind == TokenKind::Newline) {
        let is_code =
            |token: &Token| !matches!(token.kind, TokenKind::Comment | TokenKind::ForeignComment);
        let mut line: Vec<Token> = line.iter().copied().filter(is_code).collect();
        let Some(first) = line.first() else { continue };
        let last = statements.last().and_then(|tokens| tokens.last());
        let continues = (depth > 0
            || last.is_some_and(Token::wants_more)
            || matches!(first.text, "then" | "else"))
            && !must_start_statement(&line);
        if !continues {
            depth = 0;
        }
        let mut follows_value = continues && last.is_some_and(Token::ends_value);
        for token in &mut line {
            match token.kind {
                TokenKind::Name if token.text == "for" && depth > 0 && follows_value => {
                    token.kind = TokenKind::Symbol;
                }
                TokenKind::Open => depth += 1,
                TokenKind::Close => depth = depth.saturating_sub(1),
                _ => {}
            }
            follows_value = token.ends_value();
        }
        match statements.last_mut() {
            Some(statement) if continues => statement.append(&mut line),
            _ => {
                let is_update = line.get(1).is_some_and(|second| second.text == "'");
                if STATEMENT_WORDS.contains(&line[0].text) && !is_update {
                    line[0].kind = TokenKind::Head;
                }
                statements.push(line);
            }
        }
    }
    statements
}

impl Token<'_> {
    /// Whether an operator may follow.
    pub fn ends_value(&self) -> bool {
        use TokenKind::*;
        matches!(self.kind, Number | Name | Text | Close)
    }

    pub fn touches(&self, next: &Token) -> bool {
        self.span.end == next.span.start
    }

    fn wants_more(&self) -> bool {
        match self.kind {
            TokenKind::Symbol => !matches!(self.text, ";" | "'"),
            TokenKind::Stray => matches!(self.text, "&&" | "||" | "−" | "\\"),
            _ => false,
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
