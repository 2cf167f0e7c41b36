//! The one layout of a spec.
//!
//! The formatter changes only white space. It keeps the author's line breaks, since they carry the
//! rows of a matrix, and it refuses to return a text that parses to anything else.

use crate::language::diagnostic::{Diagnostic, catalogue};
use crate::language::syntax;
use crate::language::syntax::token::{self, Token, TokenKind};

const INDENT: usize = 4;
/// Beyond this column, lining up under a bracket wastes more room than it is worth.
const WIDEST_ALIGNMENT: usize = 60;

/// Needs a spec without syntax errors; other errors do not matter.
pub fn format(text: &str) -> Result<String, Vec<Diagnostic>> {
    let errors = syntax::parse(text).diagnostics;
    if !errors.is_empty() {
        return Err(errors);
    }
    let tokens = token::tokenize(text);
    let statements = token::split(&tokens);
    let mut code = statements
        .iter()
        .flat_map(|tokens| (0..tokens.len()).map(move |index| (tokens, index)));
    let mut printer = Printer::default();
    for token in &tokens {
        match token.kind {
            TokenKind::Newline => printer.line_breaks += 1,
            TokenKind::Comment => {
                let continues = code.clone().next().is_some_and(|(_, index)| index > 0);
                printer.comment(token.text, continues);
            }
            _ => {
                if let Some((statement, index)) = code.next() {
                    printer.code(statement, index);
                }
            }
        }
    }
    let mut output = printer.output;
    if !output.is_empty() {
        output.push('\n');
    }
    // A file keeps its kind of line ending, so that formatting does not touch every line.
    if text.find('\n').is_some_and(|at| text[..at].ends_with('\r')) {
        output = output.replace('\n', "\r\n");
    }
    if syntax::outline(&output) != syntax::outline(text) {
        return Err(vec![catalogue::cannot_format()]);
    }
    Ok(output)
}

#[derive(Default)]
struct Printer<'a> {
    output: String,
    column: usize,
    /// That of the line being printed.
    indentation: usize,
    /// The line breaks read since the last thing printed.
    line_breaks: usize,
    /// The last token of this statement, and whether it is a sign rather than an operator.
    previous: Option<(Token<'a>, bool)>,
    brackets: Vec<Bracket>,
}

struct Bracket {
    /// The indentation of the line that opens it.
    outer: usize,
    /// The indentation of the lines inside it.
    inner: usize,
}

impl<'a> Printer<'a> {
    fn comment(&mut self, text: &str, is_inside_statement: bool) {
        if self.line_breaks == 0 && !self.output.is_empty() {
            self.print("  ");
        } else {
            let indent = if is_inside_statement {
                self.indent()
            } else {
                0
            };
            self.start_line(indent);
        }
        self.print(text.trim_end());
    }

    fn code(&mut self, statement: &[Token<'a>], index: usize) {
        let token = statement[index];
        if index == 0 {
            self.previous = None;
            self.start_line(0);
        } else if self.line_breaks > 0 {
            let closed = self
                .brackets
                .last()
                .filter(|_| token.kind == TokenKind::Close);
            let indent = closed.map(|bracket| bracket.outer);
            let indent = indent.unwrap_or_else(|| self.indent());
            self.start_line(indent);
        } else if self.is_spaced(token) && !is_inside_fraction(statement, index) {
            self.print(" ");
        }
        self.print(token.text);
        match token.kind {
            TokenKind::Open => self.brackets.push(Bracket {
                outer: self.indentation,
                inner: self.column.min(WIDEST_ALIGNMENT),
            }),
            TokenKind::Close => drop(self.brackets.pop()),
            _ => {}
        }
        let follows_value = self.previous.is_some_and(|(before, _)| before.ends_value());
        self.previous = Some((token, matches!(token.text, "+" | "-") && !follows_value));
    }

    /// The indentation of a line that continues the statement.
    fn indent(&mut self) -> usize {
        let just_opened = self
            .previous
            .is_some_and(|(t, _)| t.kind == TokenKind::Open);
        match self.brackets.last_mut() {
            Some(bracket) if just_opened => {
                bracket.inner = bracket.outer + INDENT;
                bracket.inner
            }
            Some(bracket) => bracket.inner,
            None => INDENT,
        }
    }

    fn is_spaced(&self, token: Token) -> bool {
        let Some((before, is_sign)) = self.previous else {
            return false;
        };
        match (before.text, token.text) {
            // `1...5` would not read as a range.
            ("..", after) if after.starts_with('.') => true,
            // Nor would `1.^2` or `0...1` keep the point with its number.
            (_, "^" | "..") if before.kind == TokenKind::Number && before.text.ends_with('.') => {
                true
            }
            (_, "," | ";" | ":" | "'") => false,
            (_, "[") if token.is_bound => false,
            _ if is_sign || before.kind == TokenKind::Open || token.kind == TokenKind::Close => {
                false
            }
            ("^" | "..", _) | (_, "^" | "..") => false,
            _ => !(token.kind == TokenKind::Open && before.ends_value()),
        }
    }

    fn start_line(&mut self, indent: usize) {
        if !self.output.is_empty() {
            self.output
                .push_str(&"\n".repeat(self.line_breaks.clamp(1, 2)));
        }
        (self.line_breaks, self.column, self.indentation) = (0, 0, indent);
        self.print(&" ".repeat(indent));
    }

    fn print(&mut self, text: &str) {
        self.output.push_str(text);
        self.column += text.chars().count();
    }
}

/// `1/50`, written without spaces, is meant as one number.
fn is_inside_fraction(statement: &[Token], index: usize) -> bool {
    let nearby = &statement[index.saturating_sub(2)..statement.len().min(index + 2)];
    nearby.windows(3).any(|three| {
        let (above, slash, below) = (&three[0], &three[1], &three[2]);
        let are_numbers = above.kind == TokenKind::Number && below.kind == TokenKind::Number;
        are_numbers && slash.text == "/" && above.touches(slash) && slash.touches(below)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_examples_are_already_formatted() {
        insta::glob!(env!("CARGO_MANIFEST_DIR"), "specs/*.ra", |path| {
            let text = std::fs::read_to_string(path).unwrap();
            assert_eq!(format(&text), Ok(text));
        });
    }

    #[test]
    fn spacing_is_made_regular_and_comments_stay() {
        let messy = "\n\n  # top  \nconst\tA=[1,-2;   # row 1\n# between\n 3 , 4]\n\n\n\
            const B = [\n[1/3, a/2],\n   ]\nstate x : real[ 2 ]\n\
            x ' = - A*x ^ 2+\nsin ( x ).*2.*x#why\nsafe[x]in - 1 .. .5 and not(x<-1)\nbudget 90s";
        let tidy = "# top\nconst A = [1, -2;  # row 1\n           # between\n           3, 4]\n\n\
            const B = [\n    [1/3, a / 2],\n]\nstate x: real[2]\n\
            x' = -A * x^2 +\n    sin(x) .* 2 .* x  #why\nsafe [x] in -1.. .5 and not (x < -1)\nbudget 90 s\n";
        assert_eq!(format(messy).as_deref(), Ok(tidy));
        assert_eq!(format(tidy).as_deref(), Ok(tidy));
    }

    #[test]
    fn windows_line_endings_stay() {
        assert_eq!(format("seed  1\r\n#\r\n").as_deref(), Ok("seed 1\r\n#\r\n"));
    }

    #[test]
    fn a_syntax_error_stops_the_formatter() {
        assert_eq!(format("const A = [1 -1]").unwrap_err()[0].code, "E0104");
    }
}
