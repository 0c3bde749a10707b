//! Splits C into tokens, dropping comments.

use crate::text::Span;
use crate::unknown::Name;

/// A stretch of one of the files that are read together.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub file: u32,
    pub start: u32,
    pub end: u32,
    pub line: u32,
}

impl Place {
    /// From the start of this place to the end of `last`, if that is later in the same file.
    pub fn to(self, last: Place) -> Place {
        if last.file == self.file { Place { end: self.end.max(last.end), ..self } } else { self }
    }

    pub fn span(self) -> Span {
        Span { start: self.start as usize, end: self.end as usize, line: self.line }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Token {
    /// A word, number, string, punctuator or newline.
    pub text: Name,
    /// For a token that came from a macro, where the macro was used.
    pub place: Place,
    /// Whether it named a macro inside that macro's own expansion, and so is never expanded.
    pub is_frozen: bool,
}

impl Token {
    pub fn new(text: &str, place: Place) -> Self {
        Self { text: text.into(), place, is_frozen: false }
    }

    pub fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub fn is_word(&self) -> bool {
        is_word(&self.text)
    }
}

pub(super) fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
}

/// Longer ones come before their prefixes.
#[rustfmt::skip]
const PUNCTUATORS: [&str; 24] = [
    "<<=", ">>=", "...", "::", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=",
    "*=", "/=", "%=", "&=", "|=", "^=", "##",
];

/// The tokens of `within`, in the text of the file with that number.
pub(super) fn tokens(text: &str, file: u32, within: Span) -> impl Iterator<Item = Token> {
    let (text, mut position, mut line) = (&text[..within.end], within.start, within.line);
    std::iter::from_fn(move || {
        loop {
            let rest = &text[position..];
            let (len, is_token) = match rest.as_bytes() {
                [] => return None,
                [b'\\', ..] if rest[1..].trim_start_matches([' ', '\t']).starts_with('\n') => {
                    (rest.find('\n')? + 1, false)
                }
                [b'/', b'/', ..] => (line_comment_len(rest), false),
                [b'/', b'*', ..] => (rest[2..].find("*/").map_or(rest.len(), |at| at + 4), false),
                [b'"' | b'\'', ..] => (quoted_len(rest), true),
                [b'R', b'"', ..] => (raw_string_len(rest), true),
                [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (number_len(rest), true),
                [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (
                    rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count(),
                    true,
                ),
                [b' ' | b'\t', ..] => (1, false),
                _ => match PUNCTUATORS.iter().find(|mark| rest.starts_with(*mark)) {
                    Some(mark) => (mark.len(), true),
                    None => {
                        rest.chars().next().map(|it| (it.len_utf8(), it == '\n' || !it.is_whitespace()))?
                    }
                },
            };
            let place = Place { file, start: position as u32, end: (position + len) as u32, line };
            position += len;
            line += rest[..len].bytes().filter(|&byte| byte == b'\n').count() as u32;
            if is_token {
                return Some(Token::new(&rest[..len], place));
            }
        }
    })
}

/// A sign after an exponent's letter is part of the number.
fn number_len(text: &str) -> usize {
    let bytes = text.as_bytes();
    let belongs = |&at: &usize| match bytes[at] {
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E' | b'p' | b'P'),
        byte => byte.is_ascii_alphanumeric() || b"_.'".contains(&byte),
    };
    1 + (1..bytes.len()).take_while(belongs).count()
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

/// C++'s `R"tag(…)tag"`, whose tag has at most 16 characters.
fn raw_string_len(text: &str) -> usize {
    let Some(open) = text.bytes().take(19).position(|byte| byte == b'(') else { return 1 };
    let close = format!("){}\"", &text[2..open]);
    text.find(&close).map_or(text.len(), |at| at + close.len())
}
