//! The parser's place among the tokens, and its syntax errors.

use std::sync::Arc;

use super::lexer::{DIRECTIVES, Dialect, Flaw, Kind, Lexer, Token};
use crate::diagnostic::{Diagnostic, did_you_mean, list, quote};
use crate::instruction::Keyword;
use crate::limits::MAX_NAME_BYTES;
use crate::text::{SourceText, Span};

pub(super) struct Cursor<'a> {
    pub file: &'a Arc<SourceText>,
    /// The next token to be taken.
    pub token: Token,
    /// The span of the last token taken.
    pub previous: Span,
    /// The expression terms read so far.
    pub terms: usize,
    lexer: Lexer<'a>,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a Arc<SourceText>) -> Self {
        Self::with(file, Lexer::new(&file.text, &file.text, Span::whole(file), Dialect::Pioasm))
    }

    pub fn with(file: &'a Arc<SourceText>, mut lexer: Lexer<'a>) -> Self {
        let token = lexer.next_token();
        Self { file, token, previous: token.span, terms: 0, lexer }
    }

    pub fn dialect(&self) -> Dialect {
        self.lexer.dialect
    }

    /// The tokens after the next.
    pub fn tokens(&self) -> Lexer<'a> {
        self.lexer.clone()
    }

    pub fn advance(&mut self) -> Span {
        self.previous = self.token.span;
        self.token = self.lexer.next_token();
        self.previous
    }

    /// The kind of the token after the next.
    pub fn second(&self) -> Kind {
        self.tokens().next_token().kind
    }

    pub fn text(&self) -> &'a str {
        self.token.span.text(self.file)
    }

    pub fn at(&self, fixed: &'static str) -> bool {
        self.token.kind == Kind::Fixed(fixed)
    }

    pub fn at_line_end(&self) -> bool {
        matches!(self.token.kind, Kind::Newline | Kind::End)
    }

    pub fn eat(&mut self, fixed: &'static str) -> bool {
        self.eat_any(&[fixed]).is_some()
    }

    pub fn eat_any(&mut self, choices: &[Keyword]) -> Option<Keyword> {
        let found = choices.iter().copied().find(|choice| self.at(choice))?;
        self.advance();
        Some(found)
    }

    pub fn expect(&mut self, fixed: &'static str) -> Result<(), Diagnostic> {
        if self.eat(fixed) { Ok(()) } else { Err(self.unexpected(&quote(fixed), &[fixed])) }
    }

    /// Takes one of `choices`, which together are known as `what`.
    pub fn choose(&mut self, what: &str, choices: &[Keyword]) -> Result<Keyword, Diagnostic> {
        self.eat_any(choices).ok_or_else(|| {
            let mut error = self.unexpected(what, choices);
            error.hint.get_or_insert_with(|| format!("write {}", list(choices, "or")));
            error
        })
    }

    /// Takes the name of a program, define or label.
    pub fn name(&mut self, what: &str) -> Result<Span, Diagnostic> {
        if self.token.kind == Kind::Name {
            return Ok(self.advance());
        }
        Err(self.explain_reserved(self.unexpected(what, &[])))
    }

    /// Adds a hint if the next token looks like a name but cannot be one.
    pub fn explain_reserved(&self, error: Diagnostic) -> Diagnostic {
        if error.hint.is_none() && self.text().starts_with(|first: char| first.is_ascii_alphabetic()) {
            return error.hint(format!("{} is a reserved word, so it cannot be a name", quote(self.text())));
        }
        error
    }

    /// Checks that the statement is over. `optional` are the words that could have continued it.
    pub fn end_of_line(&self, optional: &[Keyword]) -> Result<(), Diagnostic> {
        if self.at_line_end() {
            return Ok(());
        }
        let error = self.unexpected("the end of the line", optional);
        Err(match self.token.kind {
            Kind::Fixed("+" | "-" | "*" | "/" | "&" | "|" | "^" | "<<" | ">>") => {
                error.hint("arithmetic here needs parentheses, as in `(N - 1)`")
            }
            Kind::Fixed(",") => error.hint("remove this comma"),
            _ => error,
        })
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(span.locate(self.file))
    }

    /// The next token is not the `expected` one, though it may misspell one of `known`.
    pub fn unexpected(&self, expected: &str, known: &[Keyword]) -> Diagnostic {
        let found = match self.token.kind {
            Kind::Invalid(flaw) => return self.flaw(flaw),
            Kind::Newline | Kind::End => {
                let after = Span { start: self.previous.end, ..self.previous };
                return self.error(after, format!("expected {expected}, but the line ends"));
            }
            _ => quote(self.text()),
        };
        let error = self.error(self.token.span, format!("expected {expected}, found {found}"));
        let is_word = self.text().starts_with(|first: char| first.is_ascii_alphabetic());
        let others = known.iter().copied().filter(|word| is_word && !self.at(word));
        Diagnostic { hint: did_you_mean(self.text(), others), ..error }
    }

    fn flaw(&self, flaw: Flaw) -> Diagnostic {
        let text = self.text();
        let (message, hint) = match flaw {
            Flaw::Character => stray_character(text.chars().next().unwrap_or_default()),
            Flaw::UnknownDirective => (
                format!("unknown directive {}", quote(text)),
                did_you_mean(text, DIRECTIVES)
                    .or_else(|| Some(format!("the directives are {}", list(&DIRECTIVES, "and")))),
            ),
            Flaw::HugeInteger => (
                format!("{} is too large", quote(text)),
                Some("numbers are signed and 32 bits wide, so the largest is 0x7fffffff".to_owned()),
            ),
            Flaw::LongName => (format!("this name is longer than the limit of {MAX_NAME_BYTES} bytes"), None),
            Flaw::UnclosedBlock => (
                "this code block is never closed".to_owned(),
                Some("end it with `%}`, unindented and alone on its line".to_owned()),
            ),
        };
        Diagnostic { hint, ..self.error(self.token.span, message) }
    }
}

fn stray_character(character: char) -> (String, Option<String>) {
    let hint = match character {
        '#' => Some("a comment starts with `;` or `//`, and a constant with `.define`"),
        '%' => Some("a code block starts with `% c-sdk {`, and there is no remainder operator"),
        '=' => Some("a constant is written `.define NAME 3`, with no `=`"),
        '{' | '}' => Some("C belongs between `% c-sdk {` and `%}`"),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some("this is a typographic dash; type `-` or `--` instead"),
        _ if character.is_whitespace() => Some("this only looks like a space; type one instead"),
        _ => None,
    };
    let code = u32::from(character);
    let message = match character {
        '!'..='~' => format!("unexpected character `{character}`"),
        _ => format!("unexpected character U+{code:04X}"),
    };
    (message, hint.map(str::to_owned))
}
