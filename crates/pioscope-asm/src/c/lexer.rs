//! Splits C into tokens, dropping comments and `#if 0` branches and collecting `#define`s.

use crate::text::{SourceText, Span};

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    /// A word, number, string or single mark. A conditional or `#include` line leaves just its `#`.
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    }
}

pub(super) struct Define<'a> {
    pub name: Token<'a>,
    pub value: Vec<Token<'a>>,
}

#[derive(Default)]
pub(super) struct Scan<'a> {
    pub tokens: Vec<Token<'a>>,
    pub defines: Vec<Define<'a>>,
}

/// What is known of the branch that an open `#if` is in.
#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Unknown,
    Taken,
    NotYetTaken,
    /// An earlier branch was taken, or the whole `#if` is in a dead one.
    Dead,
}

pub(super) fn scan(file: &SourceText, within: Span) -> Scan<'_> {
    let mut lexer = Lexer { text: &file.text[..within.end], position: within.start, line: within.line };
    let mut scan = Scan::default();
    let mut branches = Vec::new();
    while let Some(token) = lexer.next() {
        let live = !matches!(branches.last(), Some(Branch::NotYetTaken | Branch::Dead));
        match token.text {
            "#" => {
                let line: Vec<Token> = lexer.by_ref().take_while(|token| token.text != "\n").collect();
                match line.as_slice() {
                    [keyword, name, value @ ..] if live && keyword.text == "define" => {
                        scan.defines.push(Define { name: *name, value: value.to_vec() });
                    }
                    [keyword, condition @ ..] => {
                        let decided = follow(&mut branches, keyword.text, condition, live);
                        scan.tokens.extend((live && !decided).then_some(token));
                    }
                    [] => {}
                }
            }
            "\n" => {}
            _ if live => scan.tokens.push(token),
            _ => {}
        }
    }
    scan
}

/// Follows one directive, and says whether its effect is fully known.
fn follow(branches: &mut Vec<Branch>, keyword: &str, condition: &[Token], live: bool) -> bool {
    let tested = match condition {
        [only] if only.text == "0" => Branch::NotYetTaken,
        [only] if only.text == "1" => Branch::Taken,
        _ => Branch::Unknown,
    };
    let next = match keyword {
        "if" | "ifdef" | "ifndef" if live => tested,
        "if" | "ifdef" | "ifndef" => Branch::Dead,
        "elif" | "else" => match branches.pop() {
            Some(Branch::NotYetTaken) if keyword == "else" => Branch::Taken,
            Some(Branch::NotYetTaken) => tested,
            Some(Branch::Taken | Branch::Dead) => Branch::Dead,
            Some(Branch::Unknown) | None => Branch::Unknown,
        },
        "endif" => return branches.pop().is_some_and(|branch| branch != Branch::Unknown),
        _ => return false,
    };
    branches.push(next);
    next != Branch::Unknown
}

struct Lexer<'a> {
    text: &'a str,
    position: usize,
    line: u32,
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        loop {
            let rest = &self.text[self.position..];
            let (len, is_token) = match rest.as_bytes() {
                [] => return None,
                [b'\\', b'\n', ..] => (2, false),
                [b'/', b'/', ..] => (line_comment_len(rest), false),
                [b'/', b'*', ..] => (rest[2..].find("*/").map_or(rest.len(), |at| at + 4), false),
                [b'"' | b'\'', ..] => (quoted_len(rest), true),
                [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (word_len(rest, b"_.'"), true),
                [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (word_len(rest, b"_"), true),
                _ => rest.chars().next().map(|it| (it.len_utf8(), it == '\n' || !it.is_whitespace()))?,
            };
            let span = Span { start: self.position, end: self.position + len, line: self.line };
            let text = &rest[..len];
            self.position = span.end;
            self.line += text.bytes().filter(|&byte| byte == b'\n').count() as u32;
            if is_token {
                return Some(Token { text, span });
            }
        }
    }
}

fn word_len(text: &str, marks: &[u8]) -> usize {
    text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || marks.contains(byte)).count()
}

/// A backslash carries the comment on to the next line.
fn line_comment_len(text: &str) -> usize {
    text.match_indices('\n').map(|(at, _)| at).find(|&at| !text[..at].ends_with('\\')).unwrap_or(text.len())
}

/// An unclosed quote, as in the prose of an `#error`, ends with its line.
fn quoted_len(text: &str) -> usize {
    let quote = text.as_bytes()[0];
    let mut escaped = false;
    for (at, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'\n' => return at,
            _ if byte == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}

/// The comma-separated items of the bracketed list that `tokens` starts with, and the tokens that the
/// list takes up. `None` if it is never closed.
pub(super) fn items<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(Vec<&'t [Token<'a>]>, usize)> {
    let (mut items, mut start, mut depth) = (Vec::new(), 1, 0_usize);
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" if depth > 1 => depth -= 1,
            ")" | "]" | "}" => {
                items.extend(tokens.get(start..at).filter(|last| !last.is_empty()));
                return Some((items, at + 1));
            }
            "," if depth == 1 => {
                items.push(&tokens[start..at]);
                start = at + 1;
            }
            ";" => break,
            _ => {}
        }
    }
    None
}
